//! A study with every point checked, and which of its runs are still missing.

use std::{
    collections::{BTreeMap, BTreeSet},
    str::FromStr,
    sync::{LazyLock, Mutex, PoisonError},
};

use anyhow::{Context, anyhow};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{Xxh3, xxh3_64_with_seed};

use super::{
    Results, Store, Study, estimate::Estimate, metric::Metric, schema::PROGRAM, store::Key,
};
use crate::{
    lab::{Lab, Run},
    scenario::{Draft, ModelKind, Script},
};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Plan {
    pub study: Study,
    /// What identifies each scheme at each point, whatever the seed.
    setups: Vec<Vec<u128>>,
    /// Warnings about the input files.
    #[serde(skip)]
    pub warnings: BTreeSet<String>,
}

/// One run of one of several plans.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Job {
    pub seed: u64,
    pub plan: usize,
    pub point: usize,
    pub scheme: usize,
}

impl Job {
    pub fn key(self, plans: &[Plan]) -> Key {
        plans[self.plan].key(self.point, self.scheme, self.seed)
    }

    /// Whether `plans`, which were read from a file, have this run.
    pub(super) fn is_of(self, plans: &[Plan]) -> bool {
        plans
            .get(self.plan)
            .is_some_and(|Plan { study, setups, .. }| {
                let schemes = setups
                    .get(self.point)
                    .map_or(0, Vec::len)
                    .min(study.schemes.len());
                self.scheme < schemes && study.axes.iter().all(|axis| !axis.values.is_empty())
            })
    }
}

/// A hash of all in the header that can bear on the events, but for the seed: the resolved
/// scenario, the scheme, the model's version and the input files' hashes. Other schemes' keys and
/// keys at their defaults are left out, so that a program with more of either still knows its runs.
pub(super) fn setup_of(run: &Run) -> u128 {
    static DEFAULTS: LazyLock<BTreeMap<String, String>> = LazyLock::new(|| {
        Lab::default()
            .resolve(&Draft::default())
            .map(|scenario| scenario.values.0)
            .unwrap_or_default()
    });

    let mut header = run.header();
    let own: Vec<String> = run
        .declarations()
        .map(|declaration| declaration.section())
        .collect();
    header.scenario.retain(|key, value| {
        let bears = ModelKind::own_section_of(key)
            .is_none_or(|section| own.iter().any(|own| own == section));
        bears && DEFAULTS.get(key) != Some(value)
    });
    // A metric does not bear on the events, so adding one to the program must change no hash.
    // But the runs under each setting of its keys have their own values of it.
    for metric in &run.metrics {
        for key in metric.declaration.keys {
            let name = format!("{}.{}", metric.declaration.section(), key.name);
            let value = &run.scenario.values.0[&name];
            if key.standardise(key.default).ok().as_ref() != Some(value) {
                header.scenario.insert(name, value.clone());
            }
        }
    }
    let mut hasher = Xxh3::new();
    let setup = (
        header.model_version,
        &header.scheme,
        &header.scenario,
        &header.inputs,
    );
    hasher.update(&serde_json::to_vec(&setup).unwrap_or_default());

    // The model's version does not cover a user's own scheme or model, whose code may change at any
    // time.
    let scripts: Vec<Script> = run.declarations().filter_map(|it| it.script).collect();
    if scripts.is_empty() && run.declarations().any(|declaration| declaration.is_own) {
        hasher.update(&PROGRAM.to_le_bytes());
    }
    for script in scripts {
        hasher.update(&script.fingerprint.to_le_bytes());
    }
    hasher.digest128()
}

impl Plan {
    /// Checks every scheme at every point. The error is that of the first point that is wrong.
    pub fn new(study: Study, lab: &Lab) -> anyhow::Result<Self> {
        let warnings = Mutex::new(BTreeSet::new());
        let setups = |point| {
            let runs = lab.runs(&study.draft(point));
            let runs = runs.with_context(|| format!("at {}", study.describe(point, None)))?;
            let own = runs
                .iter()
                .take(1)
                .flat_map(|run| run.scenario.inputs.warnings.clone());
            warnings
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .extend(own);
            Ok(runs.iter().map(setup_of).collect())
        };
        let setups: Vec<anyhow::Result<_>> =
            (0..study.points()).into_par_iter().map(setups).collect();
        let warnings = warnings
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner);
        Ok(Self {
            setups: setups.into_iter().collect::<Result<_, _>>()?,
            study,
            warnings,
        })
    }

    /// The metrics that `plans` ask for, each once.
    pub(super) fn metrics(plans: &[Self]) -> Vec<Metric> {
        let asked = plans.iter().flat_map(|plan| &plan.study.metrics);
        Vec::from_iter(BTreeSet::from_iter(asked.copied()))
    }

    fn key(&self, point: usize, scheme: usize, seed: u64) -> Key {
        Key {
            setup: self.setups[point][scheme],
            seed,
        }
    }

    /// The seeds that `point` needs, as far as `store` tells. Each further round follows from the
    /// rounds before it alone, so that the count does not depend on what else has been saved.
    fn seeds(&self, point: usize, store: &Store) -> Vec<u64> {
        let first = |count| Vec::from_iter(self.study.endless_seeds(point).take(count));
        let mut seeds = first(self.study.seeds.len());
        let Some(precision) = self.study.precision else {
            return seeds;
        };
        loop {
            let mut needed = 0.0_f64;
            for scheme in 0..self.study.schemes.len() {
                let outcomes = seeds
                    .iter()
                    .map(|seed| store.get(self.key(point, scheme, *seed)));
                let Some(outcomes) = outcomes.collect::<Option<Vec<_>>>() else {
                    return seeds;
                };
                let estimate = Estimate::of(
                    outcomes
                        .iter()
                        .filter_map(|run| run.value(self.study.metrics[0])),
                );
                // A margin shrinks with the root of the seeds.
                let excess = estimate.map_or(0.0, |estimate| precision.excess(estimate));
                needed = needed.max(seeds.len() as f64 * excess * excess);
            }
            let count = (needed.ceil() as usize)
                .min(2 * seeds.len())
                .min(precision.max_seeds);
            let more = first(count);
            if more.len() <= seeds.len() {
                return seeds;
            }
            seeds = more;
        }
    }

    /// Every run that `plans` need as far as `store` tells, of one shard or of all. They are
    /// shuffled, so that the pace of the first is the pace of the rest.
    pub fn jobs(plans: &[Self], store: &Store, shard: Option<Shard>) -> Vec<Job> {
        let mut jobs = Vec::new();
        let mut dealt = 0;
        for (index, plan) in plans.iter().enumerate() {
            // The seeds that a precision adds follow from all runs of a point, so one shard has
            // them all.
            let by_run = plan.study.precision.is_none();
            for point in 0..plan.study.points() {
                let seeds = plan.seeds(point, store);
                for scheme in 0..plan.study.schemes.len() {
                    for &seed in &seeds {
                        if shard.is_none_or(|shard| dealt % shard.of == shard.number - 1) {
                            jobs.push(Job {
                                seed,
                                plan: index,
                                point,
                                scheme,
                            });
                        }
                        dealt += usize::from(by_run);
                    }
                }
                dealt += usize::from(!by_run);
            }
        }
        jobs.sort_by_cached_key(|job| {
            let Key { setup, seed } = job.key(plans);
            xxh3_64_with_seed(&setup.to_le_bytes(), seed)
        });
        jobs
    }

    /// What `store` has of this plan.
    pub fn results(&self, store: &Store) -> Results {
        let mut results = Results::new(self.study.clone());
        for point in 0..self.study.points() {
            let seeds = self.seeds(point, store);
            for scheme in 0..self.study.schemes.len() {
                for &seed in &seeds {
                    let key = self.key(point, scheme, seed);
                    match (store.get(key), store.failure(key)) {
                        (Some(outcome), _) => results.add(point, scheme, seed, outcome.clone()),
                        (None, why) => results.failures.push(format!(
                            "{}, seed {seed}: {}",
                            self.study.describe_cell(point, scheme),
                            why.unwrap_or("it was not run")
                        )),
                    }
                }
            }
        }
        results
    }
}

/// One of several equal parts of the runs.
#[derive(Debug, Clone, Copy)]
pub struct Shard {
    /// The shard's number, counted from 1.
    number: usize,
    of: usize,
}

impl FromStr for Shard {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> anyhow::Result<Self> {
        let parts = text.split_once('/');
        let shard = parts.and_then(|(number, of)| {
            Some(Self {
                number: number.parse().ok()?,
                of: of.parse().ok()?,
            })
        });
        shard
            .filter(|shard| (1..=shard.of).contains(&shard.number))
            .ok_or_else(|| anyhow!("write it like 2/8; shards count from 1"))
    }
}
