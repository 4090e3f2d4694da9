//! The runs of a study, and the estimates that follow from them.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use super::{
    Study,
    estimate::{Estimate, Paired},
    metric::Metric,
    outcome::Outcome,
    steady,
};
use crate::{metrics::Unit, sim::MODEL_VERSION, text};

/// A warning names this many cases.
const NAMED: usize = 3;

/// A cell is one scheme at one point.
#[derive(Debug, Clone)]
pub struct Results {
    pub study: Study,
    pub model_version: u32,
    /// Each run that failed, and why.
    pub failures: Vec<String>,
    /// For each cell, its runs by seed.
    cells: Vec<BTreeMap<u64, Arc<Outcome>>>,
    /// The members of families of metrics that any run has, such as its kinds of message.
    pub(super) members: BTreeSet<Metric>,
    /// The schemas whose members are among those.
    schemas: BTreeSet<u64>,
}

impl Results {
    pub(super) fn new(study: Study) -> Self {
        let cells = vec![BTreeMap::new(); study.points() * study.schemes.len()];
        Self {
            study,
            model_version: MODEL_VERSION,
            failures: Vec::new(),
            cells,
            members: BTreeSet::new(),
            schemas: BTreeSet::new(),
        }
    }

    pub(super) fn add(&mut self, point: usize, scheme: usize, seed: u64, outcome: Arc<Outcome>) {
        if self.schemas.insert(outcome.schema.id) {
            self.members.extend(outcome.schema.members());
        }
        self.cells[point * self.study.schemes.len() + scheme].insert(seed, outcome);
    }

    /// Every point with every scheme.
    pub fn cells(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let schemes = self.study.schemes.len();
        (0..self.cells.len()).map(move |cell| (cell / schemes, cell % schemes))
    }

    pub fn runs(&self, point: usize, scheme: usize) -> &BTreeMap<u64, Arc<Outcome>> {
        &self.cells[point * self.study.schemes.len() + scheme]
    }

    pub(super) fn outcomes(&self) -> impl Iterator<Item = &Outcome> {
        self.cells
            .iter()
            .flat_map(BTreeMap::values)
            .map(Arc::as_ref)
    }

    /// Whether `metric` is other than zero in any run.
    pub fn has(&self, metric: Metric) -> bool {
        self.outcomes()
            .any(|outcome| outcome.value(metric).is_some_and(|value| value != 0.0))
    }

    /// The metrics of the tables: the usual ones, those that were asked for, and a user's own.
    pub fn columns(&self) -> Vec<Metric> {
        let mut columns: Vec<Metric> = Metric::usual_columns().collect();
        let own = self.members.iter().filter(|metric| metric.is_own());
        for metric in self.study.metrics.iter().chain(own) {
            if !columns.contains(metric) {
                columns.push(*metric);
            }
        }
        columns
    }

    /// The study's metrics; and wherever latency is shown, so are failures.
    pub fn shown_metrics(&self) -> Vec<Metric> {
        let mut metrics = self.study.metrics.clone();
        let has_latency = metrics
            .iter()
            .any(|metric| metric.definition().unit == Unit::Millis);
        if has_latency && !metrics.contains(&Metric::FAILED) && self.has(Metric::FAILED) {
            metrics.push(Metric::FAILED);
        }
        metrics
    }

    /// The mean over the seeds that have this metric.
    pub fn estimate(&self, point: usize, scheme: usize, metric: Metric) -> Option<Estimate> {
        Estimate::of(
            self.runs(point, scheme)
                .values()
                .filter_map(|outcome| outcome.value(metric)),
        )
    }

    /// One cell against the cell `base`, over the seeds that both have.
    pub fn paired(
        &self,
        cell: (usize, usize),
        base: (usize, usize),
        metric: Metric,
    ) -> Option<Paired> {
        let pair = |(seed, outcome): (&u64, &Arc<Outcome>)| {
            Some([
                outcome.value(metric)?,
                self.runs(base.0, base.1).get(seed)?.value(metric)?,
            ])
        };
        Paired::of(
            &self
                .runs(cell.0, cell.1)
                .iter()
                .filter_map(pair)
                .collect::<Vec<_>>(),
        )
    }

    /// False if half the cell's runs drifted, or if its seeds agree on a drift that none shows
    /// alone.
    pub fn is_steady(&self, point: usize, scheme: usize) -> bool {
        let runs = self.runs(point, scheme);
        let drifts = |(metric, limit): (Metric, f64)| {
            let drift = self.estimate(point, scheme, metric);
            drift.is_some_and(|drift| {
                drift
                    .margin()
                    .is_some_and(|margin| steady::matters(drift.mean, margin, limit))
            })
        };
        2 * runs.values().filter(|run| !run.steady).count() < runs.len().max(1)
            && !steady::LIMITS.into_iter().any(drifts)
    }

    /// `5 seeds`, or `5 to 40 seeds`.
    pub fn seeds_in_words(&self) -> String {
        let counts = || self.cells.iter().map(|runs| runs.len() as u64);
        let least = counts().min().unwrap_or(0);
        let most = counts().max().unwrap_or(0);
        format!(
            "{}{}",
            if least < most {
                format!("{least} to ")
            } else {
                String::new()
            },
            text::counted(most, "seed")
        )
    }

    /// What a reader of the results should know.
    pub fn warnings(&self) -> Vec<String> {
        let lead = self.study.metrics[0];
        let mut warnings = self.sample_warnings();
        let mut warn = |what: &str, advice: &str, applies: &dyn Fn(usize, usize) -> bool| {
            let cases: Vec<_> = self
                .cells()
                .filter(|(point, scheme)| applies(*point, *scheme))
                .collect();
            let named = cases
                .iter()
                .take(NAMED)
                .map(|(point, scheme)| self.study.describe_cell(*point, *scheme));
            let more = cases
                .len()
                .checked_sub(NAMED + 1)
                .map(|more| format!("and {} more", more + 1));
            if !cases.is_empty() {
                warnings.push(format!(
                    "{what} for {}. {advice}",
                    named.chain(more).collect::<Vec<_>>().join("; ")
                ));
            }
        };
        warn(
            "no steady state",
            "Latency or cache hits were still changing after the warm-up: raise workload.warmup, unless the network is overloaded",
            &|point, scheme| !self.is_steady(point, scheme),
        );
        warn(
            &format!("there is no {}", lead.path()),
            "See workload.queries, workload.warmup and run.duration, or choose other --metrics",
            &|point, scheme| {
                !self.runs(point, scheme).is_empty() && self.estimate(point, scheme, lead).is_none()
            },
        );
        if let Some(precision) = self.study.precision {
            warn(
                &format!(
                    "{} is not within {}%",
                    lead.path(),
                    (precision.share * 1e8).round() / 1e6
                ),
                &format!(
                    "The cap is {} seeds; --max-seeds raises it",
                    precision.max_seeds
                ),
                &|point, scheme| {
                    self.estimate(point, scheme, lead)
                        .is_some_and(|mean| precision.excess(mean) > 1.0)
                },
            );
        }
        warnings.extend(
            self.study
                .metrics
                .iter()
                .filter_map(|metric| self.unseen(*metric)),
        );
        warnings.extend(self.scale_warnings());
        if self.cells.iter().all(|runs| runs.len() == 1) {
            warnings.push("one seed gives no intervals; --seeds adds more".into());
        }
        warnings
    }

    /// The warning for a kind of message or a class of peer that was asked for and that no run has.
    fn unseen(&self, metric: Metric) -> Option<String> {
        let is_seen = metric.name().is_empty() || self.members.contains(&metric);
        if is_seen || self.outcomes().next().is_none() {
            return None;
        }
        let siblings = self.members.iter().filter(|it| it.line() == metric.line());
        let names: Vec<&str> = siblings.map(|sibling| sibling.name()).collect();
        let advice = if names.is_empty() {
            "there is nothing of that sort in this study".into()
        } else {
            text::suggest(metric.name(), names)
        };
        Some(format!("no run has {}; {advice}", metric.path()))
    }
}
