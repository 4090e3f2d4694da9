//! `tune`.

use std::{ops::ControlFlow, path::PathBuf};

use anyhow::{Context, ensure};
use clap::builder::RangedU64ValueParser;

use super::{Status, batch::Batch, console, source::Changes};
use crate::{
    lab::Lab,
    study::{self, Estimate, Goal, Options, Paired, Results, Study, Tuning},
    text::{NOT_AVAILABLE, Table},
};

/// The sweep folder of the settings before the tuning.
const GIVEN: &str = "given";

/// Find each scheme's best settings, with the same number of runs for all
#[derive(clap::Args)]
#[command(
    after_help = "Example: cooplab tune demo --scheme coca,core --bound \"messages.per_query<=5\" --out runs/tuned"
)]
pub struct Args {
    /// A preset's name, a scenario file, or a trace
    scenario: PathBuf,
    #[command(flatten)]
    changes: Changes,
    /// What to improve, as a path of `run --json`, perhaps after min: or max: [default: the mean
    /// latency with failures; the hit ratio of hosts that are cut off]
    #[arg(long, value_name = "PATH")]
    metric: Option<String>,
    /// A bound that a setting must keep, like "messages.bytes_on_air_per_query<=5000"
    #[arg(long, value_name = "PATH<=N")]
    bound: Vec<String>,
    /// How many runs each scheme gets
    #[arg(long, value_name = "RUNS", default_value_t = 256, value_parser = budget())]
    budget: usize,
    /// Another range for a scheme's key than the one it declares, like scheme.coca.hops=1..16
    #[arg(long, value_name = "KEY=LOW..HIGH")]
    range: Vec<String>,
    /// How many seeds the result is then measured on; or which, like 11..20 [default: 5]
    #[arg(long, value_name = "N")]
    seeds: Option<String>,
    #[command(flatten)]
    batch: Batch,
}

/// Reads a `--budget`.
pub fn budget() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(2..=20_000)
}

impl Args {
    pub fn execute(self, lab: &Lab) -> anyhow::Result<Status> {
        let options = Options {
            seeds: self.seeds.clone(),
            ..Options::default()
        };
        let mut given = Study::new(self.changes.draft(&self.scenario, lab)?, &options, lab)?;
        let usual = given.metrics[0].for_ranking().path();
        let goal = Goal::read(
            self.metric.as_deref().unwrap_or(&usual),
            &self.bound,
            &lab.own_metrics(),
        )?;
        given.metrics = goal.metrics();
        let mut tunings = Tuning::of_each(&given, &goal, self.budget, &self.range, lab)?;
        ensure!(
            tunings.iter().any(Tuning::has_choice),
            "no key of {} has a range to try; give one with --range, or declare it with `try`",
            given.schemes.join(" or ")
        );
        if let ControlFlow::Break(status) = self.batch.tune(&mut tunings, lab)? {
            return Ok(status);
        }
        let tuned = Tuning::apply(&tunings, &given)?;
        self.batch.run_studies(vec![given, tuned], lab, |results| {
            let [given, tuned] = results.first_chunk().context("a study is missing")?;
            for (scheme, tuning) in tunings.iter().enumerate() {
                let broken = goal.broken_bounds(tuned, 0, scheme);
                ensure!(tuning.has_choice() || broken.is_empty(), "{} has nothing to tune, and {}", tuning.scheme(), broken.join("; "));
            }
            let out = &self.batch.out;
            given.publish(&out.join(GIVEN))?;
            tuned.publish(out)?;
            Tuning::publish(&tunings, out)?;
            let scenario = out.join(study::TUNED);
            study::write_text(&scenario, &lab.resolve(&tuned.study.draft(0))?.to_toml())?;
            console::print(format!(
                "{}: {}, after up to {} runs of tuning for each scheme; means of {} that the tuning did not use\n\n{}",
                tuned.study.title,
                goal.metric.heading(),
                self.budget,
                tuned.seeds_in_words(),
                table(&tunings, given, tuned).plain()
            ))?;
            for warning in tuned.warnings().into_iter().chain(tuned.failure_warning()) {
                console::say("warning", warning);
            }
            for (scheme, name) in tuned.study.schemes.iter().enumerate() {
                for bound in goal.broken_bounds(tuned, 0, scheme) {
                    console::say("warning", format!("{name} misses a bound on these seeds: {bound}"));
                }
            }
            console::say("scenario", console::shown(&scenario));
            Ok(())
        })
    }
}

fn table(tunings: &[Tuning], given: &Results, tuned: &Results) -> Table {
    let metric = tuned.study.metrics[0];
    let mut table = Table::new(
        2,
        ["scheme", "best settings", "as given", "tuned", "change"],
    );
    for (scheme, tuning) in tunings.iter().enumerate() {
        let pairs = tuned.runs(0, scheme).iter().filter_map(|(seed, run)| {
            Some([
                run.value(metric)?,
                given.runs(0, scheme).get(seed)?.value(metric)?,
            ])
        });
        let change = Paired::of(&Vec::from_iter(pairs)).and_then(|paired| paired.percent);
        table.row([
            tuning.scheme().into(),
            tuning.best_in_words(),
            metric.show(given.estimate(0, scheme, metric)),
            metric.show(tuned.estimate(0, scheme, metric)),
            change.map_or(NOT_AVAILABLE.into(), Estimate::show_percent),
        ]);
    }
    table
}
