//! How two traces differ: in their scenarios, their metrics, their events and their queries.

mod cause;
mod chart;
mod divergence;
mod document;
mod hops;
mod json;
mod pairing;
mod setup;
#[cfg(test)]
mod tests;
mod tolerance;
mod trail;

pub use self::{
    cause::{Explanation, explain},
    chart::{Mark, chart},
    divergence::{Divergence, line},
    document::{Document, Listed, markdown_report, pairing_table, query_document},
    json::query_json,
    pairing::{Pair, Pairing, Unpairable},
    setup::setup_differences,
    tolerance::{Tolerance, Tolerances},
    trail::Trail,
};
use crate::{
    replay::summary_of,
    report::{self, Row},
    trace::{Summary, Trace, TraceError},
};

/// All that `cooplab diff` says about two traces.
pub struct Diff<'a> {
    pub traces: [&'a Trace; 2],
    summaries: [Summary; 2],
    tolerances: &'a Tolerances,
    pub verdict: Verdict,
    divergence: Option<Divergence>,
    /// The queries of both side by side, unless the traces are the same.
    pairing: Option<Result<Pairing, Unpairable>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Same,
    /// The events differ, but no metric by more than its tolerance.
    Within,
    Beyond,
    Different,
    /// A trace that is not whole is never the same as another.
    Incomplete,
}

#[derive(Debug, thiserror::Error)]
pub enum DiffError {
    #[error(transparent)]
    Trace(#[from] TraceError),
    #[error("--within: neither trace has the metric `{0}`; `cooplab info` shows those of a trace")]
    NoMetric(String),
}

impl Verdict {
    pub fn passes(self) -> bool {
        matches!(self, Self::Same | Self::Within)
    }
}

impl<'a> Diff<'a> {
    pub fn new(traces: [&'a Trace; 2], tolerances: &'a Tolerances) -> Result<Self, DiffError> {
        let [a, b] = traces;
        let summaries = [summary_of(a)?, summary_of(b)?];
        for metric in tolerances.named().filter(|metric| metric.is_own()) {
            if !summaries
                .iter()
                .any(|run| run.metrics.contains_key(metric.name()))
            {
                return Err(DiffError::NoMetric(metric.path().into()));
            }
        }
        let mut diff = Self {
            traces,
            summaries,
            tolerances,
            verdict: Verdict::Same,
            divergence: None,
            pairing: None,
        };
        diff.verdict = if a.flaw.is_some() || b.flaw.is_some() {
            Verdict::Incomplete
        } else if diff.summaries[0].digest == diff.summaries[1].digest {
            return Ok(diff);
        } else if tolerances.is_empty() {
            Verdict::Different
        } else if diff.rows().iter().all(|row| !tolerances.is_beyond(row)) {
            Verdict::Within
        } else {
            Verdict::Beyond
        };
        diff.divergence = Divergence::find(a, b, || false)?;
        diff.pairing = Some(Pairing::of(a, b, |_| true)?);
        Ok(diff)
    }

    /// The usual rows, and one for each other metric that was given a tolerance.
    fn rows(&self) -> Vec<Row> {
        let runs = self.summaries.each_ref();
        let mut rows = report::rows(&runs);
        for metric in self.tolerances.named() {
            if rows.iter().all(|row| row.key != metric.path()) {
                rows.push(Row::new(metric, &runs));
            }
        }
        rows
    }
}
