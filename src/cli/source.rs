//! The arguments that name a scenario, and `show`.

use std::path::{Path, PathBuf};

use super::{Status, console};
use crate::{
    lab::{self, Lab},
    scenario::Draft,
    study::{self, Study},
    trace::{self, Trace},
};

#[derive(clap::Args, Default)]
pub struct Changes {
    /// The schemes to run, instead of the scenario's own
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub scheme: Vec<String>,
    /// The seed of every random draw
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Change a key, like --set "cache.capacity=80 items"; `cooplab show demo` lists the keys
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

impl Changes {
    pub fn is_empty(&self) -> bool {
        self.scheme.is_empty() && self.seed.is_none() && self.set.is_empty()
    }

    /// The same changes as arguments again.
    pub fn arguments(&self) -> Vec<String> {
        let schemes = (!self.scheme.is_empty()).then(|| ("--scheme", self.scheme.join(",")));
        let seed = self.seed.map(|seed| ("--seed", seed.to_string()));
        let options = schemes
            .into_iter()
            .chain(seed)
            .chain(self.set.iter().map(|set| ("--set", set.clone())));
        options
            .flat_map(|(flag, value)| [flag.into(), value])
            .collect()
    }

    /// The scenario of a preset, a TOML file or a trace, with these changes.
    pub fn draft(&self, source: &Path, lab: &Lab) -> anyhow::Result<Draft> {
        let mut draft = if trace::is_trace(source) {
            let header = Trace::header_of(source)?;
            let mut draft = lab.draft_of(&header, &console::shown(source));
            if let Err(problem) = lab::find_inputs(&mut draft, &header, &usual_folders(source), 0) {
                console::say("warning", format!("{}: {problem}", source.display()));
            }
            draft
        } else if study::is_sweep(source) {
            Study::open(source)?.draft(0)
        } else {
            Draft::load(source)?
        };
        for assignment in &self.set {
            draft.assign(assignment, "--set")?;
        }
        if !self.scheme.is_empty() {
            draft.set("run.schemes", &self.scheme.join(","), "--scheme");
        }
        if let Some(seed) = self.seed {
            draft.set("run.seed", &seed.to_string(), "--seed");
        }
        Ok(draft)
    }
}

/// Where the input files of a trace are sought: beside it, and in the working directory.
pub fn usual_folders(trace: &Path) -> [&Path; 2] {
    [trace.parent().unwrap_or(trace), Path::new("")]
}

/// Print a scenario as commented TOML with every key, ready to edit and run
#[derive(clap::Args)]
#[command(after_help = "Example: cooplab show coca > mine.toml")]
pub struct ShowArgs {
    /// A preset's name, a TOML file, or a trace
    scenario: PathBuf,
    #[command(flatten)]
    changes: Changes,
}

impl ShowArgs {
    pub fn execute(self, lab: &Lab) -> anyhow::Result<Status> {
        let draft = self.changes.draft(&self.scenario, lab)?;
        // A trace has the values that its files set, so it can be shown without them.
        let is_settled = trace::is_trace(&self.scenario) && self.changes.is_empty();
        let scenario = if is_settled {
            lab.outline(&draft)?
        } else {
            lab.resolve(&draft)?
        };
        console::print(scenario.to_toml())?;
        Ok(Status::Fine)
    }
}
