//! `tournament`.

use std::{collections::BTreeSet, ops::ControlFlow, path::PathBuf};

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

/// A warning names this many scenarios.
const NAMED: usize = 8;

/// Run every scheme under every preset; rank the schemes, and plot their latency against their
/// costs
#[derive(clap::Args)]
#[command(after_help = "Example: cooplab tournament demo afsr --quick --out runs/league")]
pub struct Args {
    /// Presets, scenario files, or study files, whose every point is a scenario [default: every
    /// preset except `single`]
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
    /// Leave this scheme untuned, and compare it with the best rival in each scenario
    #[arg(long, value_name = "SCHEME")]
    challenger: Option<String>,
    #[command(flatten)]
    batch: Batch,
}

impl Args {
    pub fn execute(self, lab: &Lab) -> anyhow::Result<Status> {
        let mut left_out = Vec::new();
        let studies = self.studies(lab, &mut left_out);
        for omission in &left_out {
            console::say("warning", omission);
        }
        let mut studies = studies?;
        let mut tunings = Vec::new();
        if self.tuned {
            for study in &studies {
                let goal = Goal::read(&study.metrics[0].path(), &[], &lab.own_metrics())?;
                tunings.extend(Tuning::of_each(study, &goal, self.budget, &[], lab)?);
            }
            tunings.retain(|tuning| Some(tuning.scheme()) != self.challenger.as_deref());
            if let ControlFlow::Break(status) = self.batch.tune(&mut tunings, lab)? {
                return Ok(status);
            }
            for study in &mut studies {
                *study = Tuning::apply(&tunings, study)?;
            }
        }
        self.batch.run_studies(studies, lab, |results| {
            let tournament = Tournament::new(
                results,
                self.tuned.then_some(self.budget),
                self.challenger.as_deref(),
                &left_out,
            );
            Tuning::publish(&tunings, &self.batch.out)?;
            tournament.publish(&self.batch.out)?;
            let tables = tournament
                .summary()
                .into_iter()
                .map(|(title, table)| format!("{title}\n\n{}", table.plain()));
            let paragraphs = [tournament.terms() + "\n"].into_iter().chain(tables);
            console::print(Vec::from_iter(paragraphs).join("\n"))?;
            let warned = results.iter().filter(|it| !it.warnings().is_empty());
            let names: Vec<&str> = warned.map(|results| &*results.study.name).collect();
            let named = match names.split_at_checked(NAMED) {
                Some((first, more @ [_, ..])) => {
                    format!("{} and {} more", first.join(", "), more.len())
                }
                _ => names.join(", "),
            };
            if !names.is_empty() {
                console::say("warning", format!("the report has a warning about {named}"));
            }
            Ok(())
        })
    }

    /// Adds to `left_out` each scenario that cannot take part, and why.
    fn studies(&self, lab: &Lab, left_out: &mut Vec<String>) -> anyhow::Result<Vec<Study>> {
        let presets = PRESETS
            .iter()
            .filter(|preset| !preset.is_single_cache())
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
        if let Some(challenger) = &self.challenger {
            ensure!(
                schemes.contains(challenger),
                "--challenger: `{}` is not in the tournament; {}",
                text::harmless(challenger),
                text::suggest(challenger, schemes.iter().map(String::as_str))
            );
            ensure!(
                schemes.len() > 1,
                "--challenger needs a rival; name more schemes"
            );
        }
        let seeds = self.seeds.clone().or(self.quick.then(|| "3".into()));
        let options = Options {
            seeds,
            ..Options::default()
        };
        let mut studies: Vec<Study> = Vec::new();
        let mut folders = BTreeSet::from([SAVED.to_owned()]);
        for source in &sources {
            let scenarios =
                tournament::scenarios(self.changes.draft(source, lab)?, &schemes, &options, lab)?;
            for point in &scenarios.invalid {
                left_out.push(format!("leaving out the invalid point {point}"));
            }
            for (draft, options) in scenarios.points {
                let name = draft.name.clone();
                let Some(study) = tournament::study(draft, &schemes, &options, self.quick, lab)?
                else {
                    left_out.push(format!("none of the schemes suits {name}"));
                    continue;
                };
                let folder = text::file_name(&study.name);
                ensure!(
                    folders.insert(folder.clone()),
                    "the name `{folder}` is taken; rename that scenario"
                );
                studies.push(study);
            }
        }
        ensure!(!studies.is_empty(), "there is nothing to run");
        if let Some(challenger) = &self.challenger {
            let takes_part = studies.iter().any(|it| it.schemes.contains(challenger));
            ensure!(
                takes_part,
                "--challenger: {challenger} suits none of the scenarios"
            );
        }
        Ok(studies)
    }
}
