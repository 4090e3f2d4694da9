//! The units of metrics, and how a value or a change is written in each.

use crate::text::{self, NOT_AVAILABLE};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    Count,
    /// From 0 to 1 in files, and in percent for people.
    Share,
    Millis,
    Seconds,
    /// A plain number that need not be whole.
    Ratio,
    Bytes,
    Joules,
    Millijoules,
}

impl Unit {
    /// What follows a label in a heading. It is empty for plain numbers.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Count | Self::Ratio => "",
            Self::Share => "%",
            Self::Millis => "ms",
            Self::Seconds => "s",
            Self::Bytes => "B",
            Self::Joules => "J",
            Self::Millijoules => "mJ",
        }
    }

    pub fn show(self, value: Option<f64>) -> String {
        value.map_or(NOT_AVAILABLE.into(), |value| match self {
            Self::Count => text::count(value as u64),
            Self::Share => text::percent(value),
            Self::Millis => text::millis(value),
            Self::Seconds => text::millis(value * 1e3),
            Self::Ratio => text::rounded(value),
            Self::Bytes => text::bytes(value as u64),
            Self::Joules => text::joules(value),
            Self::Millijoules => text::joules(value / 1e3),
        })
    }

    /// The change in percentage points for a share, and in percent otherwise.
    pub fn change(self, before: Option<f64>, after: Option<f64>) -> Option<f64> {
        let before = before?;
        let after = after?;
        Some(if self == Self::Share {
            (after - before) * 100.0
        } else {
            text::percent_change(before, after)
        })
    }

    /// What follows a number that [`Self::change`] gave.
    pub fn change_suffix(self) -> &'static str {
        if self == Self::Share { " pt" } else { "%" }
    }

    pub fn show_change(self, before: Option<f64>, after: Option<f64>) -> String {
        let suffix = self.change_suffix();
        match self.change(before, after) {
            None => String::new(),
            Some(0.0) => "=".into(),
            Some(change) if !change.is_finite() => "from 0".into(),
            Some(change) if change.abs() < 0.05 => format!("{change:+.3}{suffix}"),
            Some(change) if change.abs() < 99.95 => format!("{change:+.1}{suffix}"),
            Some(change) => format!("{change:+.0}{suffix}"),
        }
    }
}
