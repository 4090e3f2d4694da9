//! What the list says of each metric.

use super::Unit;
use crate::trace::Summary;

/// A metric, or a family of metrics whose path has a `*` for a name that only a run knows.
#[derive(Debug, Clone, Copy)]
pub struct Definition {
    /// The path in `run --json`, where the metric is there.
    pub path: &'static str,
    /// The label that stands alone, as in a plot. A `*` is the name in a family.
    pub label: &'static str,
    pub unit: Unit,
    /// `None` for a metric that only describes a run.
    pub better: Option<Better>,
    pub reader: Reader,
    /// The metric's row in the tables of `run`, `info`, `diff` and the screen.
    pub row: Option<RowRule>,
    /// Whether the tables of every sweep have the metric.
    pub is_column: bool,
    /// The metric's short name, if `diff --within` checks it without being told to.
    pub short_name: Option<&'static str>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Better {
    Less,
    More,
}

/// How a metric is read from a summary.
#[derive(Debug, Clone, Copy)]
pub enum Reader {
    Single(fn(&Summary) -> Option<f64>),
    Family {
        /// The names that a run has.
        names: fn(&Summary) -> Vec<String>,
        read: fn(&Summary, &str) -> Option<f64>,
        /// The value under any other name.
        otherwise: Option<f64>,
    },
    /// A family with a member for each host. A sweep keeps only those that it is asked for.
    PerHost(fn(&Summary, usize) -> Option<f64>),
    /// A sweep measures the metric while it simulates. No summary has it.
    Sweep,
}

#[derive(Debug, Clone, Copy)]
pub struct RowRule {
    /// An indented label continues the row above it.
    pub label: &'static str,
    /// Whether the row stays when it is zero or absent in every run.
    pub shows_zero: bool,
    /// A table has the row only if this holds for one of its runs.
    pub applies: fn(&Summary) -> bool,
}

impl Definition {
    pub const fn new(path: &'static str, label: &'static str, unit: Unit, reader: Reader) -> Self {
        Self {
            path,
            label,
            unit,
            better: None,
            reader,
            row: None,
            is_column: false,
            short_name: None,
        }
    }

    pub const fn best(mut self, better: Better) -> Self {
        self.better = Some(better);
        self
    }

    /// Gives the metric a row, which is left out while it is zero unless it is a share.
    pub const fn row(self, label: &'static str) -> Self {
        self.row_if(label, |_| true)
    }

    pub const fn row_if(mut self, label: &'static str, applies: fn(&Summary) -> bool) -> Self {
        self.row = Some(RowRule {
            label,
            shows_zero: matches!(self.unit, Unit::Share),
            applies,
        });
        self
    }

    /// Gives the metric a row that every table has.
    pub const fn fixed_row(mut self, label: &'static str) -> Self {
        self.row = Some(RowRule {
            label,
            shows_zero: true,
            applies: |_| true,
        });
        self
    }

    pub const fn column(mut self) -> Self {
        self.is_column = true;
        self
    }

    pub const fn within(mut self, short_name: &'static str) -> Self {
        self.short_name = Some(short_name);
        self
    }

    /// What comes before and after the name in the paths of a family.
    pub fn affixes(&self) -> Option<(&'static str, &'static str)> {
        self.path.split_once('*')
    }

    /// The name by which `path` is of this definition. It is empty for a single metric.
    pub(super) fn name_in<'a>(&self, path: &'a str) -> Option<&'a str> {
        let Some((before, after)) = self.affixes() else {
            return (path == self.path).then_some("");
        };
        let name = path.strip_prefix(before)?.strip_suffix(after)?;
        let fits = match self.reader {
            Reader::PerHost(_) => name.parse::<u32>().is_ok(),
            _ => !name.is_empty(),
        };
        fits.then_some(name)
    }
}

/// A field of a summary that is a metric.
pub(super) trait Number {
    fn number(self) -> Option<f64>;
}

impl Number for u64 {
    fn number(self) -> Option<f64> {
        Some(self as f64)
    }
}

impl Number for f64 {
    fn number(self) -> Option<f64> {
        Some(self)
    }
}

impl Number for Option<f64> {
    fn number(self) -> Option<f64> {
        self
    }
}
