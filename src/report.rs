//! The metrics of several runs as rows, for every table that shows runs side by side.

use std::collections::BTreeSet;

pub use crate::metrics::Unit;
use crate::{
    metrics::{MetricId, Reader},
    text::{self, Table},
    trace::Summary,
};

/// One metric of several runs.
#[derive(Debug, Clone)]
pub struct Row {
    /// The metric's path in the JSON of a summary.
    pub key: String,
    pub label: String,
    pub unit: Unit,
    pub values: Vec<Option<f64>>,
    shows_zero: bool,
}

impl Row {
    /// The row of any metric, under a label that stands alone. It is shown even if it is zero.
    pub fn new(metric: MetricId, runs: &[&Summary]) -> Self {
        Self {
            key: metric.path().into(),
            label: metric.label().into(),
            unit: metric.definition().unit,
            values: runs.iter().map(|run| metric.read(run)).collect(),
            shows_zero: true,
        }
    }

    /// The row that the list gives `metric` in a table of `runs`, if it gives one.
    fn listed(metric: MetricId, runs: &[&Summary]) -> Option<Self> {
        let rule = metric.definition().row?;
        runs.iter().any(|run| (rule.applies)(run)).then(|| Self {
            label: metric.fill(rule.label).into(),
            shows_zero: rule.shows_zero,
            ..Self::new(metric, runs)
        })
    }

    /// Whether the row is zero or absent in every run, and no part of the usual picture.
    pub fn is_idle(&self) -> bool {
        !self.shows_zero && self.is_zero()
    }

    pub fn is_zero(&self) -> bool {
        self.values.iter().all(|value| value.unwrap_or(0.0) == 0.0)
    }
}

pub fn rows(runs: &[&Summary]) -> Vec<Row> {
    let lines: Vec<MetricId> = MetricId::lines().collect();
    let prefix = |line: &MetricId| line.definition().affixes().map(|(prefix, _)| prefix);
    let mut rows = Vec::new();
    // Families with one prefix have the same names, and the rows of one name stay together.
    for group in lines.chunk_by(|a, b| prefix(a).is_some() && prefix(a) == prefix(b)) {
        let names: BTreeSet<String> = match group[0].definition().reader {
            Reader::Family { names, .. } => runs.iter().flat_map(|run| names(run)).collect(),
            _ => [String::new()].into(),
        };
        for name in &names {
            let members = group.iter().map(|line| line.named(name));
            rows.extend(members.filter_map(|metric| Row::listed(metric, runs)));
        }
    }
    rows
}

/// The runs side by side.
pub fn table(runs: &[&Summary]) -> Table {
    let schemes = runs.iter().map(|run| run.scheme.as_str());
    let mut table = Table::new(1, [""].into_iter().chain(schemes));
    for row in rows(runs).iter().filter(|row| !row.is_idle()) {
        let cells = row.values.iter().map(|value| row.unit.show(*value));
        table.row([row.label.clone()].into_iter().chain(cells));
    }
    let mut add = |label: &str, cell: fn(&Summary) -> String| {
        let cells = runs.iter().map(|run| cell(run));
        table.row([label.into()].into_iter().chain(cells));
    };
    add("simulated", |run| {
        format!("{} s", text::rounded(run.simulated_s))
    });
    add("events", |run| text::count(run.events));
    add("digest", Summary::short_digest);
    table
}
