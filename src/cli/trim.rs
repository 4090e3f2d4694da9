//! `trim`.

use std::path::PathBuf;

use anyhow::{Context, ensure};

use super::{Status, console};
use crate::{
    replay::{summary_of, trim},
    text,
    trace::{self, Piece},
    units::Moment,
};

/// Cut a piece out of a trace, small enough to send, that plays by itself
#[derive(clap::Args)]
#[command(
    after_help = "Example: cooplab trim runs/x/core.ctrace --from 2:10 --to 2:20 --out piece.ctrace"
)]
pub struct Args {
    /// The trace to cut from; it stays as it is
    trace: PathBuf,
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
    /// The file to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

impl Args {
    pub fn execute(self) -> anyhow::Result<Status> {
        let trace = console::open(&self.trace)?;
        let out = console::shown(&self.out);
        let [(from, early), (to, late)] =
            [self.from, self.to].map(|moment| moment.between(trace.start(), trace.end()));
        let start = trace.start().clock();
        let end = trace.end().clock();
        ensure!(
            from < to,
            "there is nothing from --from to --to; the trace goes from {start} to {end}"
        );
        if early.or(late).is_some() {
            console::say(
                "note",
                format!("the trace goes from {start} to {end}, and the piece is kept within that"),
            );
        }
        if let Ok(existing) = self.out.canonicalize() {
            ensure!(
                existing != self.trace.canonicalize()?,
                "{out} is the trace itself; name another file"
            );
            ensure!(
                trace::is_trace(&existing),
                "{out} is there already and is not a trace; name another file"
            );
        }
        let parent = match &trace.header.piece {
            Some(piece) => piece.parent.clone(),
            None => summary_of(&trace)?.digest,
        };
        let summary = trim(&trace, &Piece { parent, from, to }, &self.out).context(out.clone())?;
        console::print(format!(
            "{out}: {} to {}, {}, {}\n",
            from.clock(),
            to.clock(),
            text::counted(summary.events, "event"),
            text::bytes(self.out.metadata()?.len())
        ))?;
        Ok(Status::Fine)
    }
}
