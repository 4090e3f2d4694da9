//! The results of a run.

use crate::trace;

/// The results of one run, as `cooplab run --json` prints them.
#[derive(Debug, Clone, PartialEq)]
pub struct Summary(pub(super) trace::Summary);

impl Summary {
    /// The number at a path of `run --json`, such as `latency_ms.mean`. `None` if there is none.
    pub fn metric(&self, path: &str) -> Option<f64> {
        let json = serde_json::to_value(&self.0).ok()?;
        path.split('.')
            .try_fold(&json, |json, name| json.get(name))?
            .as_f64()
    }

    /// A hash of the events. Runs with one digest did the same.
    pub fn digest(&self) -> &str {
        &self.0.digest
    }
}
