//! The results of a run.

use crate::{metrics::MetricId, trace};

/// The results of one run, as `cooplab run --json` prints them.
#[derive(Debug, Clone, PartialEq)]
pub struct Summary(pub(super) trace::Summary);

impl Summary {
    /// The metric at a path of `run --json`, such as `latency_ms.mean` or `messages.by_kind.ask`.
    ///
    /// It is `None` if the path is no metric, or if the run has no value for it, as for a mean
    /// over no queries. A kind of message that was never sent counts 0.
    pub fn metric(&self, path: &str) -> Option<f64> {
        MetricId::find(path)?.read(&self.0)
    }

    /// A hash of the events. Runs with one digest did the same.
    pub fn digest(&self) -> &str {
        &self.0.digest
    }

    /// Whether this is of a whole run, and not of its beginning or of a cut trace's intact part.
    pub fn is_complete(&self) -> bool {
        self.0.complete
    }

    /// The object that `cooplab run --json` prints for this run.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(&self.0).unwrap_or_default()
    }
}
