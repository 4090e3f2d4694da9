//! What a study keeps of one run.

use std::{io, panic};

use serde_json::Value;

use super::{
    metric::Metric,
    steady::{Drift, Watch},
};
use crate::{
    event::{Event, NameTable, Sink},
    lab::Run,
    replay::Tally,
    sim::ProgressHandle,
    trace::Summary,
};

#[derive(Debug, Clone)]
pub struct Outcome {
    pub digest: String,
    pub steady: bool,
    /// By [`Metric::all`], with NaN for a figure that does not exist: half the room of options.
    pub values: Box<[f64]>,
    /// How many messages there were of each kind.
    pub kinds: Vec<(String, u64)>,
}

impl Outcome {
    /// Simulates `run`. An error, or a panic in a scheme, is this run's alone.
    pub fn of(run: &Run, handle: &ProgressHandle) -> Result<Self, String> {
        let simulate = || {
            let mut sink = Watched(Tally::new(run.scenario.nodes()), Watch::default());
            run.simulate(&mut sink, handle)
                .map_err(|error| error.to_string())?;
            Ok(Self::new(sink.0.summary(&run.header()), sink.1.drift()))
        };
        panic::catch_unwind(panic::AssertUnwindSafe(simulate)).unwrap_or_else(|panic| {
            let message = panic
                .downcast_ref::<String>()
                .map(String::as_str)
                .or(panic.downcast_ref().copied());
            Err(format!("it panicked: {}", message.unwrap_or("no message")))
        })
    }

    fn new(summary: Summary, drift: Drift) -> Self {
        let (json, messages) = (
            serde_json::to_value(&summary).unwrap_or_default(),
            &summary.messages,
        );
        let per_query =
            |amount: u64| (summary.queries > 0).then(|| amount as f64 / summary.queries as f64);
        let value = |metric: Metric| match metric {
            Metric::WITHOUT_HELLOS => {
                per_query(messages.total - messages.by_kind.get("hello").unwrap_or(&0))
            }
            Metric::TRAFFIC => per_query(messages.bytes_on_air),
            Metric::LATENCY_DRIFT => drift.amounts[0],
            Metric::HITS_DRIFT => drift.amounts[1],
            _ => metric
                .key()
                .split('.')
                .try_fold(&json, |json, name| json.get(name))
                .and_then(Value::as_f64),
        };
        Self {
            values: Metric::all()
                .map(|metric| value(metric).unwrap_or(f64::NAN))
                .collect(),
            steady: drift.steady,
            digest: summary.digest,
            kinds: summary.messages.by_kind.into_iter().collect(),
        }
    }

    pub fn value(&self, metric: Metric) -> Option<f64> {
        self.values
            .get(metric.index())
            .copied()
            .filter(|value| value.is_finite())
    }
}

struct Watched(Tally, Watch);

impl Sink for Watched {
    fn declare(&mut self, table: NameTable, name: &str) {
        self.0.declare(table, name);
    }

    fn accept(&mut self, events: &mut Vec<Event>) -> io::Result<()> {
        self.1.absorb(events);
        self.0.accept(events)
    }

    fn wants_detail(&self) -> bool {
        false
    }
}
