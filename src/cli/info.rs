//! `info`.

use std::path::PathBuf;

use super::{Status, console};
use crate::{
    replay::summary_of,
    report,
    text::{self, Table},
};

/// Say what a trace is, and give its figures
#[derive(clap::Args)]
#[command(after_help = "Example: cooplab info runs/x/core.ctrace --json")]
pub struct Args {
    /// A trace
    file: PathBuf,
    /// Print the object that `run --json` printed for it
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn execute(self) -> anyhow::Result<Status> {
        let trace = console::open(&self.file)?;
        let (summary, header) = (summary_of(&trace)?, &trace.header);
        if self.json {
            return console::print_json(&summary).map(|()| Status::Fine);
        }
        let mut facts = Table::new(2, ["trace", &console::shown(&self.file)]);
        let (hosts, chunks) = (
            text::counted(header.clients().into(), "host"),
            text::counted(trace.chunk_count() as u64, "chunk"),
        );
        let (size, keyframes) = (
            text::bytes(self.file.metadata()?.len()),
            text::counted(trace.keyframes().len() as u64, "keyframe"),
        );
        let state = trace.flaw.as_ref().map_or("whole".into(), ToString::to_string);
        facts.row(["run", &format!("{} in {}, seed {}, {hosts}", header.scheme, header.name, header.seed)]);
        facts.row([
            "made by",
            &format!("cooplab {}, model version {}", header.tool_version, header.model_version),
        ]);
        facts.row(["file", &format!("{size}, {chunks}, {keyframes}, {state}")]);
        header
            .inputs
            .iter()
            .for_each(|input| facts.row(["input", &format!("{} ({})", input.name, input.hash)]));
        facts.row(["digest", &summary.digest]);
        console::print(format!("{}\n{}", facts.plain(), report::table(&[&summary]).plain()))?;
        Ok(Status::Fine)
    }
}
