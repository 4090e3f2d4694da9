//! `info`.

use std::path::PathBuf;

use serde_json::json;

use super::{Status, console};
use crate::{
    input::{Content, InputFile, Kind, Options, written_date},
    lab::Lab,
    replay::summary_of,
    report,
    scenario::Draft,
    text::{self, Table},
    trace,
    units::Time,
};

/// Movement that begins after this is worth a warning.
const LATE: Time = Time::from_millis(3_600_000);

/// Say what a trace is, or what cooplab understands of an input file
#[derive(clap::Args)]
#[command(after_help = "Example: cooplab info requests.csv --set workload.columns.item=2")]
pub struct Args {
    /// A trace; or an input file, or a folder or a pattern of such
    file: PathBuf,
    /// Say how to read an input file, with the keys of a scenario, like --set links.format=haggle
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Print JSON; for a trace, the object that `run --json` printed
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn execute(self, lab: &Lab) -> anyhow::Result<Status> {
        let ending = self
            .file
            .extension()
            .unwrap_or_default()
            .to_ascii_lowercase();
        if trace::is_trace(&self.file) || ending == trace::EXTENSION || ending == "partial" {
            self.describe_trace()?;
        } else if ending == "toml" {
            self.describe_scenario(lab)?;
        } else {
            self.describe_input(lab)?;
        }
        Ok(Status::Fine)
    }

    fn with_changes(&self, mut draft: Draft) -> anyhow::Result<Draft> {
        for assignment in &self.set {
            draft.assign(assignment, "--set")?;
        }
        Ok(draft)
    }

    fn describe_scenario(&self, lab: &Lab) -> anyhow::Result<()> {
        let hosts = lab
            .resolve(&self.with_changes(Draft::load(&self.file)?)?)?
            .hosts
            .count;
        if self.json {
            return console::print_json(&json!({"format": "scenario", "hosts": hosts}));
        }
        let file = console::shown(&self.file);
        let hosts = text::counted(hosts.into(), "host");
        console::print(format!(
            "{file} is a scenario with {hosts}; `cooplab show` prints its keys\n"
        ))
    }

    fn describe_input(&self, lab: &Lab) -> anyhow::Result<()> {
        let keys = lab.outline(&self.with_changes(Draft::named("--set"))?)?;
        // The keys that are set say which kind of file it is.
        let shared = keys.options(None);
        let has_keys = |options: &Options| {
            Options {
                kind: None,
                ..options.clone()
            } != shared
        };
        let mut keyed: Vec<Options> = Kind::ALL.map(|kind| keys.options(Some(kind))).into();
        keyed.retain(has_keys);
        let open = |options: &Options| {
            let kind = options.format.map(|format| format.kind()).or(options.kind);
            InputFile::open(
                &self.file,
                &Options {
                    kind,
                    ..options.clone()
                },
            )
        };
        let first = open(keyed.first().unwrap_or(&shared));
        let file = first.or_else(|error| {
            keyed
                .iter()
                .skip(1)
                .find_map(|options| open(options).ok())
                .ok_or(error)
        })?;
        if let Content::Movement(movement) = &file.content
            && let Some(first) = movement
                .first_move(Time::ZERO)
                .filter(|first| *first > LATE)
            && written_date(first).is_none()
        {
            let first = first.decimal_secs();
            let advice = format!("a run begins at 0 s unless you add --set run.start={first}s");
            console::say(
                "warning",
                format!(
                    "{}: nobody moves until {first} s; {advice}",
                    self.file.display()
                ),
            );
        }
        for warning in &file.report.warnings {
            console::say("warning", format!("{}: {warning}", self.file.display()));
        }
        if self.json {
            console::print_json(&file.to_json())
        } else {
            console::print(file.to_text())
        }
    }

    fn describe_trace(&self) -> anyhow::Result<()> {
        let trace = console::open(&self.file)?;
        let summary = summary_of(&trace)?;
        let header = &trace.header;
        if self.json {
            return console::print_json(&summary);
        }
        let mut facts = Table::new(2, ["trace", &console::shown(&self.file)]);
        let hosts = text::counted(header.clients().into(), "host");
        let chunks = text::counted(trace.chunk_count() as u64, "chunk");
        let size = text::bytes(self.file.metadata()?.len());
        let keyframes = text::counted(trace.keyframes().len() as u64, "keyframe");
        let state = trace
            .flaw
            .as_ref()
            .map_or("whole".into(), ToString::to_string);
        facts.row([
            "run",
            &format!(
                "{} in {}, seed {}, {hosts}",
                header.scheme, header.name, header.seed
            ),
        ]);
        facts.row([
            "made by",
            &format!(
                "cooplab {}, model version {}",
                header.tool_version, header.model_version
            ),
        ]);
        facts.row(["file", &format!("{size}, {chunks}, {keyframes}, {state}")]);
        for input in &header.inputs {
            facts.row([
                "input",
                &format!("{} = {} ({})", input.key, input.name, input.hash),
            ]);
        }
        if let Some(piece) = &header.piece {
            facts.row([
                "piece",
                &format!(
                    "{} to {} of the run {}",
                    piece.from.clock(),
                    piece.to.clock(),
                    piece.parent
                ),
            ]);
        }
        facts.row(["digest", &summary.digest]);
        console::print(format!(
            "{}\n{}",
            facts.plain(),
            report::table(&[&summary]).plain()
        ))
    }
}
