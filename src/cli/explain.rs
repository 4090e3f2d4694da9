//! `explain`.

use super::{Status, console};
use crate::{
    explain::{self, Explanation},
    lab::Lab,
};

/// The widest line that is printed, so that a paragraph stays readable in a wide terminal.
const MAX_WIDTH: usize = 100;
const MIN_WIDTH: usize = 40;

/// Explain a scheme, a preset, a cache policy, a model, a key or a metric, with its source
#[derive(clap::Args)]
#[command(after_help = "Example: cooplab explain core")]
pub struct Args {
    /// Such as coca, demo, lru, cache.capacity or latency_ms.p99. Where a scheme and a preset share
    /// a name, scheme.NAME and preset.NAME choose one
    name: String,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn execute(self, lab: &Lab) -> anyhow::Result<Status> {
        let explanations = explain::explain(lab, &self.name)?;
        if self.json {
            console::print_json(&explanations)?;
        } else {
            let width = line_width();
            let wrap = |explanation: &Explanation| explanation.wrapped(width);
            let texts: Vec<String> = explanations.iter().map(wrap).collect();
            console::print(texts.join("\n\n"))?;
        }
        Ok(Status::Fine)
    }
}

fn line_width() -> usize {
    use std::io::{IsTerminal, stdout};
    let size = stdout().is_terminal().then(crossterm::terminal::size);
    match size {
        Some(Ok((columns, _))) => usize::from(columns).clamp(MIN_WIDTH, MAX_WIDTH),
        _ => MAX_WIDTH,
    }
}
