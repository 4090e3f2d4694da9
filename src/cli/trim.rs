//! `trim`.

use std::{
    fs,
    path::{self, Path, PathBuf},
};

use anyhow::{Context, ensure};

use super::{Status, console, verify::traces_in};
use crate::{
    replay::{summary_of, trim},
    text,
    trace::{self, Piece, Trace},
    units::{Moment, Time},
};

/// Cut a piece out of each trace, small enough to send, that plays by itself
#[derive(clap::Args)]
#[command(after_help = "Example: cooplab trim runs/x --from 2:10 --to 2:20 --out pieces")]
pub struct Args {
    /// The traces to cut from, or their folder; they stay as they are
    #[arg(required = true, value_name = "TRACE|DIR")]
    traces: Vec<PathBuf>,
    /// Where the piece starts: 90, 90s, 1:30.5, 25%
    #[arg(
        long,
        value_name = "TIME",
        default_value = "start",
        allow_hyphen_values = true
    )]
    from: Moment,
    /// Where it ends
    #[arg(
        long,
        value_name = "TIME",
        default_value = "end",
        allow_hyphen_values = true
    )]
    to: Moment,
    /// The folder for the pieces, which keep their traces' names; or for one trace, a file
    #[arg(long, value_name = "DIR|FILE")]
    out: PathBuf,
}

/// A piece that has been checked, and is yet to be written.
struct Cut<'a> {
    trace: &'a Trace,
    from: Time,
    to: Time,
    out: PathBuf,
}

impl Args {
    pub fn execute(self) -> anyhow::Result<Status> {
        let paths = traces_in(&self.traces, 0)?;
        let traces = paths.iter().map(|path| console::open(path));
        let traces: Vec<Trace> = traces.collect::<anyhow::Result<_>>()?;
        let cuts = self.cuts(&traces)?;
        if self.writes_folder() {
            fs::create_dir_all(&self.out)
                .with_context(|| format!("cannot make the folder {}", self.out.display()))?;
        }
        for cut in cuts {
            cut.write()?;
        }
        Ok(Status::Fine)
    }

    fn writes_folder(&self) -> bool {
        let is_one_file = matches!(&self.traces[..], [path] if !path.is_dir());
        let has_separator = self.out.to_string_lossy().ends_with(path::is_separator);
        !is_one_file || has_separator || self.out.is_dir()
    }

    /// The same stretch of each of `traces`. Nothing is written unless all of them are in order.
    fn cuts<'a>(&self, traces: &'a [Trace]) -> anyhow::Result<Vec<Cut<'a>>> {
        let (start, end) = span(traces);
        let [(from, early), (to, late)] =
            [self.from, self.to].map(|moment| moment.between(start, end));
        let mut cuts: Vec<Cut> = Vec::new();
        for trace in traces {
            let cut = Cut {
                trace,
                from: from.max(trace.start()),
                to: to.min(trace.end()),
                out: match trace.path.file_name().filter(|_| self.writes_folder()) {
                    Some(name) => self.out.join(name),
                    None => self.out.clone(),
                },
            };
            let source = console::shown(&trace.path);
            ensure!(
                cut.from < cut.to,
                "there is nothing from --from to --to in {source}; the trace goes from {} to {}",
                trace.start().clock(),
                trace.end().clock()
            );
            ensure!(
                cuts.iter().all(|other| other.out != cut.out),
                "two pieces would be {}; trim {source} into another folder",
                console::shown(&cut.out)
            );
            check_replaceable(&cut.out, traces)?;
            cuts.push(cut);
        }
        if early.or(late).is_some() {
            let [start, end] = [start, end].map(Time::clock);
            console::say(
                "note",
                format!("the trace goes from {start} to {end}, and the piece is kept within that"),
            );
        }
        Ok(cuts)
    }
}

/// The earliest start and the latest end of `traces`. A time such as `25%` is taken of that, so
/// that it is the same instant in all.
pub fn span(traces: &[Trace]) -> (Time, Time) {
    let start = traces.iter().map(Trace::start).min();
    let end = traces.iter().map(Trace::end).max();
    (start.unwrap_or_default(), end.unwrap_or_default())
}

fn check_replaceable(out: &Path, sources: &[Trace]) -> anyhow::Result<()> {
    let Ok(existing) = out.canonicalize() else {
        return Ok(());
    };
    let out = console::shown(out);
    for source in sources {
        ensure!(
            existing != source.path.canonicalize()?,
            "{out} is the trace itself; name another file or folder"
        );
    }
    ensure!(
        trace::is_trace(&existing),
        "{out} is there already and is not a trace; name another file"
    );
    Ok(())
}

impl Cut<'_> {
    fn write(&self) -> anyhow::Result<()> {
        let Self {
            trace, from, to, ..
        } = *self;
        let out = console::shown(&self.out);
        let parent = match &trace.header.piece {
            Some(piece) => piece.parent.clone(),
            None => summary_of(trace)?.digest,
        };
        let replaces_run = Trace::header_of(&self.out).is_ok_and(|old| old.piece.is_none());
        let summary = trim(trace, &Piece { parent, from, to }, &self.out).context(out.clone())?;
        if replaces_run {
            console::say("replaced", format!("{out}, which was a whole run"));
        }
        console::print(format!(
            "{out}: {} to {}, {}, {}\n",
            from.clock(),
            to.clock(),
            text::counted(summary.events, "event"),
            text::bytes(self.out.metadata()?.len())
        ))
    }
}
