//! The search for one scheme's best settings, as a series of studies.

use std::{collections::BTreeSet, path::Path};

use anyhow::{bail, ensure};

use super::{
    Estimate, Results, Study,
    axis::Axis,
    folder,
    goal::Goal,
    halving::Halving,
    sample::{self, Sample},
    span::Span,
    spec, tables,
};
use crate::{
    lab::Lab,
    scenario::{Key, Place, ScenarioError},
};

/// Tuning has the seeds from this one on, and no reported result has.
pub const FIRST_SEED: u64 = 9_000_000_000_000_001;
/// A small space repeats itself, so this many points are drawn for each candidate at most.
const DRAWS: usize = 8;

/// One scheme's tuning in one scenario.
pub struct Tuning {
    /// The study of the scheme alone, without points or seeds.
    base: Study,
    goal: Goal,
    keys: Vec<String>,
    /// The scenario's own settings come first.
    candidates: Vec<Candidate>,
    halving: Halving,
    /// Why the best candidate will not do.
    objection: Option<String>,
    /// Each setting that was drawn and is no valid scenario, and why.
    pub invalid: Vec<String>,
}

struct Candidate {
    values: Vec<String>,
    /// The goal's metric, as of the candidate's last round.
    estimate: Option<Estimate>,
}

fn origin() -> Place {
    Place::Named("the tuning".into())
}

impl Tuning {
    /// A tuning for each scheme of `study`, all with the same `budget` of runs. The `--range` flags
    /// in `ranges` replace the ranges that the schemes declare.
    pub fn of_each(
        study: &Study,
        goal: &Goal,
        budget: usize,
        ranges: &[String],
        lab: &Lab,
    ) -> anyhow::Result<Vec<Self>> {
        ensure!(
            study.axes.is_empty(),
            "{} varies keys; tuning takes a single scenario",
            study.name
        );
        if let Some(seed) = study.seeds.iter().find(|seed| **seed >= FIRST_SEED) {
            bail!(
                "seed {seed} cannot be reported, as the seeds from {FIRST_SEED} on are those of the tuning"
            );
        }
        let ranges = spec::lists(&mut study.scenario.clone(), "range", ranges)?;
        for (key, _, place) in &ranges {
            lab.key(key)
                .map_err(|problem| place.error(Some(key), problem))?;
            if study.is_set(key) {
                return Err(place
                    .error(Some(key), "--set fixes it too; choose one of the two")
                    .into());
            }
            let is_of = |scheme: &String| key.starts_with(&format!("scheme.{scheme}."));
            if !study.schemes.iter().any(is_of) {
                let problem = "only the keys of the schemes that are tuned can have a range";
                return Err(place.error(Some(key), problem).into());
            }
        }
        let tuning = |scheme: &String| Self::new(study, scheme, goal, budget, &ranges, lab);
        study.schemes.iter().map(tuning).collect()
    }

    fn new(
        study: &Study,
        scheme: &str,
        goal: &Goal,
        budget: usize,
        ranges: &[sample::Range],
        lab: &Lab,
    ) -> anyhow::Result<Self> {
        let mut base = study.clone();
        base.scenario.put("run.schemes", scheme, origin());
        base.schemes = vec![scheme.into()];
        base.metrics = goal.metrics();
        base.precision = None;
        let spans = spans(&base, scheme, ranges, lab)?;
        let given = lab.resolve(&base.scenario)?.values.0;
        let own: Vec<String> = spans.iter().map(|(name, ..)| given[name].clone()).collect();
        let spelt_out = spans.iter().map(|(name, key, _)| match key.overrides() {
            Some(shared) if given[name] == "auto" => given[shared].clone(),
            _ => given[name].clone(),
        });
        let mut seen = BTreeSet::from([own.clone(), spelt_out.collect()]);
        let mut settings = vec![own];
        let mut invalid = Vec::new();
        let capacity = Halving::capacity(budget);
        for index in 0..(DRAWS * capacity) as u32 {
            if settings.len() == capacity {
                break;
            }
            let mut draft = base.scenario.clone();
            let mut values = Vec::new();
            for (dimension, (name, key, span)) in spans.iter().enumerate() {
                let value = span.at(sample::share(index, dimension, FIRST_SEED));
                let value = key.standardise(&value).unwrap_or(value);
                draft.put(name, &value, origin());
                values.push(value);
            }
            if seen.insert(values.clone()) {
                match lab.runs(&draft) {
                    Ok(_) => settings.push(values),
                    Err(error) => invalid.push(error.to_string()),
                }
            }
        }
        let untried = |values| Candidate {
            values,
            estimate: None,
        };
        Ok(Self {
            base,
            goal: goal.clone(),
            keys: spans.into_iter().map(|(name, ..)| name).collect(),
            halving: Halving::new(settings.len(), budget),
            candidates: settings.into_iter().map(untried).collect(),
            objection: None,
            invalid,
        })
    }

    pub fn scheme(&self) -> &str {
        &self.base.schemes[0]
    }

    /// Whether there is anything to choose from.
    pub fn has_choice(&self) -> bool {
        self.candidates.len() > 1
    }

    /// The study of the next round, with a point for each candidate that is left.
    pub fn round(&self) -> Option<Study> {
        let (alive, seeds) = self.halving.round()?;
        let axis = |(index, key): (usize, &String)| Axis {
            key: key.clone(),
            values: alive
                .iter()
                .map(|it| self.candidates[*it].values[index].clone())
                .collect(),
            origin: origin(),
        };
        Some(Study {
            axes: self.keys.iter().enumerate().map(axis).collect(),
            sample: Some(Sample {
                ranges: vec![String::new(); self.keys.len()],
                invalid: Vec::new(),
                seed_step: 0,
            }),
            seeds: (FIRST_SEED..).take(seeds).collect(),
            ..self.base.clone()
        })
    }

    /// Ends the round that gave `results`.
    pub fn judge(&mut self, results: &Results) {
        let alive = self
            .halving
            .round()
            .map_or(Vec::new(), |(alive, _)| alive.into());
        for (point, candidate) in alive.iter().enumerate() {
            self.candidates[*candidate].estimate = results.estimate(point, 0, self.goal.metric);
        }
        let losses = (0..alive.len()).map(|point| self.goal.loss(results, point));
        self.halving.judge(losses.collect());
        let best = alive
            .iter()
            .position(|it| *it == self.halving.best())
            .unwrap_or(0);
        let is_acceptable = self.goal.loss(results, best).is_acceptable();
        self.objection = (!is_acceptable).then(|| self.objection_to(results, best));
    }

    fn objection_to(&self, results: &Results, point: usize) -> String {
        let broken = self.goal.broken_bounds(results, point, 0);
        match results.failures.first() {
            Some(failure) if results.runs(point, 0).len() < results.study.seeds.len() => {
                format!("its runs fail, such as {failure}")
            }
            _ if broken.is_empty() => format!("it has no {}", self.goal.metric.path()),
            _ => format!("at the nearest, {}", broken.join("; ")),
        }
    }

    /// Each tuned key with its best value.
    pub fn best(&self) -> anyhow::Result<Vec<(&str, &str)>> {
        if let Some(objection) = &self.objection {
            bail!(
                "found no setting of {} that will do in {}: {objection}",
                self.scheme(),
                self.base.name
            );
        }
        let values = &self.candidates[self.halving.best()].values;
        Ok(self
            .keys
            .iter()
            .zip(values)
            .map(|(key, value)| (&**key, &**value))
            .collect())
    }

    /// `study` with the best settings of those `tunings` that are of its scenario.
    pub fn apply(tunings: &[Self], study: &Study) -> anyhow::Result<Study> {
        let mut tuned = study.clone();
        for tuning in tunings.iter().filter(|it| it.base.name == study.name) {
            for (key, value) in tuning.best()? {
                tuned.scenario.put(key, value, origin());
            }
        }
        Ok(tuned)
    }

    /// The best settings without their heading, like `hops=3, policy=lfu`.
    pub fn best_in_words(&self) -> String {
        self.in_words(&self.candidates[self.halving.best()])
    }

    fn in_words(&self, candidate: &Candidate) -> String {
        let setting = |(key, value): (&String, &String)| {
            format!("{}={value}", key.rsplit('.').next().unwrap_or(key))
        };
        Vec::from_iter(self.keys.iter().zip(&candidate.values).map(setting)).join(", ")
    }

    /// Writes every candidate of `tunings` to `tuning.csv` in `out`.
    pub fn publish(tunings: &[Self], out: &Path) -> anyhow::Result<()> {
        let heading = [
            "scenario", "scheme", "settings", "chosen", "metric", "n", "mean",
        ];
        let mut rows = vec![heading.map(String::from)];
        for tuning in tunings {
            for (index, candidate) in tuning.candidates.iter().enumerate() {
                rows.push([
                    tuning.base.name.clone(),
                    tuning.scheme().into(),
                    tuning.in_words(candidate),
                    (index == tuning.halving.best()).to_string(),
                    tuning.goal.metric.path().into(),
                    candidate.estimate.map_or(0, |it| it.samples).to_string(),
                    tables::number(candidate.estimate.map(|it| it.mean)),
                ]);
            }
        }
        folder::write(&out.join(folder::TUNING), |file| tables::csv(file, rows))
    }
}

/// Each key of `scheme` that has a range, with its full name. One that `--set` has fixed has none.
fn spans(
    study: &Study,
    scheme: &str,
    ranges: &[sample::Range],
    lab: &Lab,
) -> Result<Vec<(String, &'static Key, Span)>, ScenarioError> {
    let mut spans = Vec::new();
    let Some(declaration) = lab.scheme(scheme).map(|scheme| scheme.declaration()) else {
        return Ok(spans);
    };
    for key in declaration.all_keys() {
        let name = format!("{}.{}", declaration.section(), key.name);
        let is_fixed =
            study.is_set(&name) || key.overrides().is_some_and(|shared| study.is_set(shared));
        let (range, place) = match (
            ranges.iter().find(|(ranged, ..)| *ranged == name),
            key.trials,
        ) {
            (Some((_, range, place)), _) => (range.as_str(), place.clone()),
            (None, Some(trials)) if !is_fixed => (trials, Place::Named("its `try`".into())),
            _ => continue,
        };
        let span = Span::read(range, key).map_err(|problem| place.error(Some(&name), problem))?;
        spans.push((name, key, span));
    }
    match spans.get(sample::MAX_KEYS) {
        Some((name, ..)) => Err(origin().error(Some(name), "the scheme has too many keys to tune")),
        None => Ok(spans),
    }
}
