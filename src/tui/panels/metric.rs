//! A metric of one column, and how it compares with A's.

use ratatui::text::Span;

use super::View;
use crate::{
    metrics::{MetricId, Unit},
    text,
    tui::theme::{BAD, FAINT, GOOD},
};

#[derive(Debug, Clone, Copy)]
pub struct Compared {
    pub unit: Unit,
    pub value: Option<f64>,
    /// The value in column A, if that is another column and the two can be compared.
    pub baseline: Option<f64>,
}

impl Compared {
    pub fn of(view: View, metric: MetricId) -> Self {
        let baseline = view.app.runs.baseline();
        let is_comparable = view.index > 0 && baseline.warming_up == view.column.warming_up;
        Self {
            unit: metric.definition().unit,
            value: metric.read(&view.column.summary),
            baseline: metric.read(&baseline.summary).filter(|_| is_comparable),
        }
    }

    /// The value, and then its change. Less is better, and the sign says so without colour.
    pub fn spans(self) -> [Span<'static>; 2] {
        let style = match self.unit.change(self.baseline, self.value) {
            Some(change) if change < 0.0 => GOOD,
            Some(change) if change > 0.0 => BAD,
            _ => FAINT,
        };
        let mut change = self.unit.show_change(self.baseline, self.value);
        if !change.is_empty() {
            change.insert(0, ' ');
        }
        [
            self.unit.show(self.value).into(),
            Span::styled(change, style),
        ]
    }
}

/// The share of queries that failed, which goes wherever latency is shown.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Failures(f64);

impl Failures {
    pub fn of(view: View) -> Option<Self> {
        view.column
            .summary
            .served
            .failed
            .filter(|share| *share > 0.0)
            .map(Self)
    }

    pub fn span(self) -> Span<'static> {
        Span::styled(format!("{} failed", text::percent(self.0)), BAD)
    }
}
