//! `tournament`.

use std::{ops::ControlFlow, path::PathBuf};

use anyhow::ensure;

use super::{Status, batch::Batch, console, source::Changes, tune};
use crate::{
    lab::Lab,
    scenario::PRESETS,
    study::{
        Goal, Options, SAVED, Study, Tuning,
        tournament::{self, Tournament},
    },
    text,
};

/// Run every scheme under every preset; print the league table, and plot what each pays for its
/// place
#[derive(clap::Args)]
#[command(after_help = "Example: cooplab tournament demo afsr --quick --out runs/league")]
pub struct Args {
    /// Presets or scenario files [default: every preset that needs no input file]
    #[arg(value_name = "SCENARIO")]
    scenarios: Vec<PathBuf>,
    #[command(flatten)]
    changes: Changes,
    /// How many seeds; or which, like 11..20 or 3,5,8 [default: 5, or 3 if quick]
    #[arg(long, value_name = "N")]
    seeds: Option<String>,
    /// Few seeds, and long runs cut to a quarter
    #[arg(long)]
    quick: bool,
    /// First tune every scheme in every scenario, with the same number of runs for all
    #[arg(long)]
    tuned: bool,
    /// How many runs each scheme gets for its tuning in each scenario
    #[arg(long, value_name = "RUNS", default_value_t = 16, value_parser = tune::budget(), requires = "tuned")]
    budget: usize,
    #[command(flatten)]
    batch: Batch,
}

impl Args {
    pub fn execute(self, lab: &Lab) -> anyhow::Result<Status> {
        let mut studies = self.studies(lab)?;
        let mut tunings = Vec::new();
        if self.tuned {
            for study in &studies {
                let goal = Goal::read(&study.metrics[0].path(), &[], &lab.own_metrics())?;
                tunings.extend(Tuning::of_each(study, &goal, self.budget, &[], lab)?);
            }
            if let ControlFlow::Break(status) = self.batch.tune(&mut tunings, lab)? {
                return Ok(status);
            }
            for study in &mut studies {
                *study = Tuning::apply(&tunings, study)?;
            }
        }
        self.batch.run_studies(studies, lab, |results| {
            let tournament = Tournament::new(results, self.tuned.then_some(self.budget));
            Tuning::publish(&tunings, &self.batch.out)?;
            tournament.publish(&self.batch.out)?;
            let tables = tournament
                .tables()
                .into_iter()
                .map(|(title, table)| format!("{title}\n\n{}", table.plain()));
            let paragraphs = [tournament.terms() + "\n"].into_iter().chain(tables);
            console::print(Vec::from_iter(paragraphs).join("\n"))?;
            for results in results
                .iter()
                .filter(|results| !results.warnings().is_empty())
            {
                console::say(
                    "warning",
                    format!("the report has a warning about {}", results.study.name),
                );
            }
            Ok(())
        })
    }

    fn studies(&self, lab: &Lab) -> anyhow::Result<Vec<Study>> {
        let presets = PRESETS
            .iter()
            .filter(|preset| !preset.needs_file())
            .map(|preset| preset.name.into());
        let sources = if self.scenarios.is_empty() {
            presets.collect()
        } else {
            self.scenarios.clone()
        };
        let all = || {
            lab.schemes()
                .iter()
                .map(|scheme| scheme.name.to_owned())
                .collect()
        };
        let schemes: Vec<String> = if self.changes.scheme.is_empty() {
            all()
        } else {
            self.changes.scheme.clone()
        };
        let seeds = self.seeds.clone().or(self.quick.then(|| "3".into()));
        let options = Options {
            seeds,
            ..Options::default()
        };
        let mut studies: Vec<Study> = Vec::new();
        for source in &sources {
            match tournament::study(
                self.changes.draft(source, lab)?,
                &schemes,
                &options,
                self.quick,
                lab,
            )? {
                Some(study) => {
                    let folder = text::file_name(&study.name);
                    let is_new = studies
                        .iter()
                        .all(|other| text::file_name(&other.name) != folder);
                    ensure!(
                        is_new && folder != SAVED,
                        "the name `{folder}` is taken; rename that scenario"
                    );
                    studies.push(study);
                }
                None => console::say(
                    "note",
                    format!("none of the schemes suits {}", console::shown(source)),
                ),
            }
        }
        ensure!(!studies.is_empty(), "there is nothing to run");
        Ok(studies)
    }
}
