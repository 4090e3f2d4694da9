//! `export`.

use std::{
    io::{self, IsTerminal},
    path::PathBuf,
};

use anyhow::{Context, bail, ensure};
use clap::ValueEnum;

use super::{Status, console, trim::span, verify::traces_in};
use crate::{
    export::{ExportError, Format, Origins, Subject, export},
    text,
    trace::Trace,
    units::Moment,
};

/// Write the queries, messages, caches, positions or events of traces as one table
#[derive(clap::Args)]
#[command(
    override_usage = "cooplab export [OPTIONS] <TRACE|DIR>... <TABLE>",
    after_help = format!("{}\nExample: cooplab export runs/x queries > queries.csv", tables())
)]
pub struct Args {
    /// A trace; or several, or their folder, whose rows then begin with their scheme. Last comes
    /// the table
    // They are one list, as clap would otherwise allow no option between a trace and the table.
    #[arg(required = true, value_name = "TRACE|DIR")]
    operands: Vec<PathBuf>,
    /// Caches and positions at this time, or the rest up to it: 90, 90s, 1:30.5, 25%
    #[arg(
        long,
        value_name = "TIME",
        default_value = "end",
        allow_hyphen_values = true
    )]
    at: Moment,
    #[arg(long, default_value = "csv")]
    format: Format,
}

/// Each table's name and what it has, for the help.
fn tables() -> String {
    let mut help = String::from("Tables:\n");
    for table in Subject::value_variants()
        .iter()
        .filter_map(Subject::to_possible_value)
    {
        let about = table.get_help().map(ToString::to_string);
        help += &format!("  {:10} {}\n", table.get_name(), about.unwrap_or_default());
    }
    help
}

impl Args {
    /// The traces or folders, and the table.
    fn operands(&self) -> anyhow::Result<(&[PathBuf], Subject)> {
        let (last, paths) = self.operands.split_last().context("name a trace")?;
        let name = last.to_string_lossy();
        let Ok(subject) = Subject::from_str(&name, false) else {
            let tables = Subject::value_variants()
                .iter()
                .filter_map(Subject::to_possible_value);
            let tables: Vec<_> = tables.collect();
            let advice = text::suggest(&name, tables.iter().map(|table| table.get_name()));
            bail!("the last argument must be a table, and `{name}` is none; {advice}");
        };
        ensure!(!paths.is_empty(), "name a trace before the table `{name}`");
        Ok((paths, subject))
    }

    pub fn execute(self) -> anyhow::Result<Status> {
        let (operands, subject) = self.operands()?;
        ensure!(
            self.format.is_text() || !io::stdout().is_terminal(),
            "this format is not for a terminal; send it to a file with `> FILE`"
        );
        let paths = traces_in(operands, 0)?;
        let traces = paths.iter().map(|path| console::open(path));
        let traces: Vec<Trace> = traces.collect::<anyhow::Result<_>>()?;
        let (start, end) = span(&traces);
        let (time, note) = self.at.between(start, end);
        if let Some(note) = note {
            console::say("note", note);
        }
        for trace in traces.iter().filter(|_| start < time && time < end) {
            if let (_, Some(note)) = Moment::At(time).between(trace.start(), trace.end()) {
                console::say("note", format!("{}: {note}", console::shown(&trace.path)));
            }
        }
        let origins = match operands {
            [path] if !path.is_dir() => Origins::Unnamed,
            _ => Origins::Named,
        };
        match export(&traces, origins, subject, time, self.format, io::stdout()) {
            Ok(()) => Ok(Status::Fine),
            Err(ExportError::Output(error)) => {
                Err(anyhow::Error::new(error).context("cannot write the table"))
            }
            Err(error) => Err(error.into()),
        }
    }
}
