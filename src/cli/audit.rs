//! `audit`.

use std::path::{Path, PathBuf};

use super::{Status, console, verify::traces_in};
use crate::{
    audit::{Invariant, audit},
    text,
};

/// Check that the events of traces are possible, whatever scheme made them
#[derive(clap::Args)]
#[command(after_help = "Example: cooplab audit runs/x/core.ctrace")]
pub struct Args {
    /// Traces, or folders to search for them
    #[arg(required = true, value_name = "TRACE")]
    paths: Vec<PathBuf>,
}

impl Args {
    pub fn execute(self) -> anyhow::Result<Status> {
        let mut worst = Status::Fine;
        for path in traces_in(&self.paths, usize::MAX)? {
            worst = worst.max(check(&path).unwrap_or_else(|error| super::fail(&error)));
        }
        Ok(worst)
    }
}

fn check(path: &Path) -> anyhow::Result<Status> {
    let trace = console::open(path)?;
    let findings = audit(&trace)?;
    let path = console::shown(path);
    let events = text::counted(findings.events, "event");
    let part = if trace.flaw.is_some() {
        " of its intact part"
    } else {
        ""
    };
    if findings.breaches.is_empty() {
        let invariants = match trace.header.piece {
            None => format!("all {} invariants", Invariant::ALL.len()),
            Some(_) => {
                let shown = Invariant::ALL
                    .iter()
                    .filter(|invariant| !invariant.needs_the_past())
                    .count();
                format!("the {shown} invariants that a piece can show")
            }
        };
        console::print(format!(
            "ok      {path}: {invariants} hold over {events}{part}\n"
        ))?;
    } else {
        console::print(format!("BROKEN  {path}, over {events}{part}\n"))?;
    }
    for breach in &findings.breaches {
        let times = text::counted(breach.times, "time");
        console::print(format!(
            "  \"{}\" is broken {times}; first:\n    {}\n",
            breach.invariant.statement(),
            breach.first
        ))?;
    }
    Ok(Status::fine_if(findings.breaches.is_empty()))
}
