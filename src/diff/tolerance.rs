//! `--within`: how far each metric may move.

use std::str::FromStr;

use crate::{report::Row, text};

/// The metrics that can be held to a tolerance: the name for `--within`, and the key in a summary.
const METRICS: [(&str, &str); 10] = [
    ("mean", "latency_ms.mean"),
    ("p50", "latency_ms.p50"),
    ("p90", "latency_ms.p90"),
    ("p99", "latency_ms.p99"),
    ("messages", "messages.per_query"),
    ("local", "served.local"),
    ("peer", "served.peer"),
    ("broadcast", "served.broadcast"),
    ("server", "served.server"),
    ("failed", "served.failed"),
];
/// Names for several at once, and what their keys start with.
const GROUPS: [(&str, &str); 2] = [("latency", "latency_ms"), ("served", "served")];

/// `[METRIC=]PERCENT`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tolerance {
    /// It holds for the keys that start so.
    prefix: &'static str,
    percent: f64,
}

impl FromStr for Tolerance {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, number) = text
            .split_once('=')
            .map_or((None, text), |(name, number)| (Some(name.trim()), number));
        let known = || METRICS.iter().chain(&GROUPS);
        let prefix = name.map_or(Ok(""), |name| {
            let metric = known()
                .find(|(short, key)| name == *short || name == *key)
                .map(|(_, key)| *key);
            metric.ok_or_else(|| {
                format!(
                    "there is no metric `{name}`; {}",
                    text::suggest(name, known().map(|(name, _)| *name))
                )
            })
        })?;
        let percent = number
            .trim()
            .trim_end_matches('%')
            .parse()
            .ok()
            .filter(|percent| (0.0..f64::INFINITY).contains(percent));
        let percent = percent.ok_or_else(|| {
            format!("`{number}` is not a percentage of 0 or more; write 2% or p99=10%")
        })?;
        Ok(Self { prefix, percent })
    }
}

#[derive(Debug, Clone, Default)]
pub struct Tolerances(pub Vec<Tolerance>);

impl Tolerances {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The most specific tolerance for `row`, if it has any.
    pub fn of(&self, row: &Row) -> Option<f64> {
        METRICS.iter().find(|(_, key)| *key == row.key)?;
        let matching = self
            .0
            .iter()
            .filter(|tolerance| row.key.starts_with(tolerance.prefix));
        matching
            .max_by_key(|tolerance| tolerance.prefix.len())
            .map(|tolerance| tolerance.percent)
    }

    /// Whether the two values of `row` are close enough. `None` if it is not held to anything.
    pub fn allow(&self, row: &Row) -> Option<bool> {
        let (tolerance, before, after) = (self.of(row)?, row.values[0], row.values[1]);
        Some(
            row.unit
                .change(before, after)
                .map_or(before == after, |change| change.abs() <= tolerance),
        )
    }
}
