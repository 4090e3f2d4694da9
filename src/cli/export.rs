//! `export`.

use std::{io, path::PathBuf};

use super::{Status, console};
use crate::{
    export::{ExportError, Format, Subject, export},
    units::Moment,
};

/// Write a trace's queries, messages, caches, positions or events as a table
#[derive(clap::Args)]
#[command(after_help = "Example: cooplab export runs/x/core.ctrace queries > queries.csv")]
pub struct Args {
    trace: PathBuf,
    #[arg(value_name = "TABLE")]
    subject: Subject,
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

impl Args {
    pub fn execute(self) -> anyhow::Result<Status> {
        let trace = console::open(&self.trace)?;
        let (time, note) = self.at.between(trace.start(), trace.end());
        if let Some(note) = note {
            console::say("note", note);
        }
        match export(&trace, self.subject, time, self.format, io::stdout().lock()) {
            Ok(()) => Ok(Status::Fine),
            Err(ExportError::Output(error)) => {
                Err(anyhow::Error::new(error).context("cannot write the table"))
            }
            Err(error) => Err(error.into()),
        }
    }
}
