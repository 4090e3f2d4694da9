//! What a study keeps of one run.

use std::{collections::BTreeMap, io, panic, sync::Arc};

use super::{
    metric::Metric,
    schema::{Schema, Slot},
    steady::{Drift, DriftDetector},
};
use crate::{
    event::{Event, NameTable, Sink},
    lab::{Run, RunError},
    metrics::Reader,
    replay::Tally,
    scenario::ScenarioError,
    sim::ProgressHandle,
    trace::Summary,
    units::Time,
};

#[derive(Debug, Clone)]
pub struct Outcome {
    pub digest: Box<str>,
    pub steady: bool,
    pub(super) schema: Arc<Schema>,
    /// The values in the order of the schema. One that is not finite does not exist.
    pub(super) values: Box<[f64]>,
}

/// Why one run of a study has no outcome.
#[derive(Debug, thiserror::Error)]
pub enum RunFailure {
    #[error(transparent)]
    Scenario(#[from] ScenarioError),
    #[error(transparent)]
    Run(#[from] RunError),
    #[error("an input file or the program has changed since the sweep began")]
    Changed,
    #[error("it panicked: {0}")]
    Panicked(String),
}

impl Outcome {
    /// Simulates `run`, and keeps every metric; of those for single hosts, only the `asked` ones.
    /// An error or a panic is this run's alone.
    pub fn of(run: &Run, asked: &[Metric], handle: &ProgressHandle) -> Result<Self, RunFailure> {
        let simulate = || {
            let mut sink = OutcomeSink {
                tally: Tally::new(run.scenario.all_nodes()),
                detector: DriftDetector::default(),
            };
            let metrics = run.simulate(&mut sink, handle)?;
            let summary = Summary {
                metrics,
                ..sink.tally.summary(&run.header())
            };
            let deadline = run.scenario.workload.deadline;
            Ok(Self::measure(
                &summary,
                sink.detector.drift(),
                deadline,
                asked,
            ))
        };
        panic::catch_unwind(panic::AssertUnwindSafe(simulate)).unwrap_or_else(|panic| {
            let formatted = panic.downcast_ref::<String>().map(String::as_str);
            let message = formatted.or(panic.downcast_ref().copied());
            Err(RunFailure::Panicked(message.unwrap_or("no message").into()))
        })
    }

    fn measure(summary: &Summary, drift: Drift, deadline: Time, asked: &[Metric]) -> Self {
        let mut measured = Vec::with_capacity(2 * Metric::LINES);
        for line in Metric::lines() {
            match line.definition().reader {
                Reader::Single(read) => measured.push((line, read(summary))),
                Reader::Sweep if line == Metric::WITH_FAILURES => {
                    measured.push((line, latency_with_failures(summary, deadline)));
                }
                Reader::Sweep => measured.push((line, drift.amount(line))),
                Reader::PerHost(_) => {
                    let members = asked.iter().filter(|metric| metric.line() == line.line());
                    measured.extend(members.map(|metric| (*metric, metric.read(summary))));
                }
                Reader::Family { names, .. } => {
                    for name in names(summary) {
                        let member = line.named(&name).interned();
                        measured.push((member, member.read(summary)));
                    }
                    // A run has shown all of its kinds and classes, but a program may gain metrics.
                    if !line.is_own() {
                        measured.push((line, None));
                    }
                }
            }
        }
        Self::new(&summary.digest, drift.steady, measured)
    }

    pub fn new(digest: &str, steady: bool, measured: Vec<(Metric, Option<f64>)>) -> Self {
        let schema = Schema::shared(&measured);
        let mut values = Vec::with_capacity(schema.values);
        values.extend(measured.iter().filter_map(|(_, value)| *value));
        Self {
            digest: digest.into(),
            steady,
            schema,
            values: values.into(),
        }
    }

    /// Whether `metric` was measured, even if it has no value.
    pub fn has(&self, metric: Metric) -> bool {
        self.schema.slot(metric) != Slot::NotMeasured
    }

    pub fn value(&self, metric: Metric) -> Option<f64> {
        match (self.schema.slot(metric), metric.definition().reader) {
            (Slot::At(place), _) => self.values.get(place).copied().filter(|it| it.is_finite()),
            (Slot::Empty, Reader::Family { otherwise, .. }) => otherwise,
            _ => None,
        }
    }

    /// Whether every metric of `other` was measured here too.
    pub fn covers(&self, other: &Self) -> bool {
        self.schema.id == other.schema.id || other.schema.measured().all(|metric| self.has(metric))
    }

    /// The metrics of two simulations of the same run together.
    pub fn joined(self, other: &Self) -> Self {
        if self.covers(other) {
            return self;
        }
        let mut measured = BTreeMap::new();
        for outcome in [other, &self] {
            for metric in outcome.schema.measured() {
                let has_value = outcome.schema.slot(metric) != Slot::Empty;
                measured.insert(metric, outcome.value(metric).filter(|_| has_value));
            }
        }
        Self::new(&self.digest, self.steady, measured.into_iter().collect())
    }
}

/// The mean latency in ms if each failed query counts as its deadline, however early it was given
/// up.
fn latency_with_failures(summary: &Summary, deadline: Time) -> Option<f64> {
    let failed = summary.served.failed?;
    Some((1.0 - failed) * summary.latency_ms.mean.unwrap_or(0.0) + failed * deadline.millis())
}

struct OutcomeSink {
    tally: Tally,
    detector: DriftDetector,
}

impl Sink for OutcomeSink {
    fn declare(&mut self, table: NameTable, name: &str) {
        self.tally.declare(table, name);
    }

    fn accept(&mut self, events: &mut Vec<Event>) -> io::Result<()> {
        self.detector.absorb(events);
        self.tally.accept(events)
    }

    fn wants_detail(&self) -> bool {
        false
    }
}
