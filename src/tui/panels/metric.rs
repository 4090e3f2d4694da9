//! A metric of one column, and how it compares with its reference's.

use ratatui::text::Span;

use super::View;
use crate::{
    metrics::{MetricId, Unit},
    text,
    trace::Summary,
    tui::{
        letter,
        theme::{BAD, FAINT, GOOD},
    },
};

#[derive(Debug, Clone, Copy)]
pub struct Compared {
    pub unit: Unit,
    pub value: Option<f64>,
    /// The value in the column that this one is compared with, if the two can be compared.
    pub baseline: Option<f64>,
    /// The letter of that column, unless it is A.
    pub against: Option<char>,
}

impl Compared {
    pub fn of(view: View, metric: MetricId) -> Self {
        Self::of_value(view, metric.definition().unit, |summary| {
            metric.read(summary)
        })
    }

    pub fn of_value(view: View, unit: Unit, read: impl Fn(&Summary) -> Option<f64>) -> Self {
        let reference = view.reference().filter(|reference| {
            let is_level = !view.is_behind() && !reference.is_behind();
            is_level && reference.column.warming_up == view.column.warming_up
        });
        Self {
            unit,
            value: read(&view.column.summary),
            baseline: reference.and_then(|reference| read(&reference.column.summary)),
            against: reference
                .map(|reference| letter(reference.index))
                .filter(|name| *name != 'A'),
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
            if let Some(against) = self.against {
                change += &format!(" vs {against}");
            }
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
