//! The one list of metrics, which serves `run`, `diff`, `sweep`, the screen and the library.
//!
//! A built-in metric is counted in `replay/metrics.rs`, has a field in `trace/summary.rs`, and a
//! line in `list.rs` and `meanings.rs`. One that follows from other fields needs only those lines.

mod definition;
mod list;
mod meanings;
#[cfg(test)]
mod tests;
mod unit;

use std::{
    borrow::Cow,
    collections::BTreeSet,
    sync::{Mutex, PoisonError},
};

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use self::list::{LIST, OWN_PATH};
pub use self::{
    definition::{Better, Definition, Reader},
    unit::Unit,
};
use crate::{event::short_name, text, trace::Summary};

/// One metric: a line of the list, and for a member of a family its name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct MetricId<'a> {
    line: usize,
    name: &'a str,
}

/// A path that is not in the list.
#[derive(Debug, thiserror::Error)]
#[error("`{path}` is no metric; {suggestion}")]
pub struct UnknownMetric {
    path: String,
    suggestion: String,
}

impl UnknownMetric {
    /// `own` are the names of the metrics that the program adds.
    pub fn new(path: &str, own: &[&str]) -> Self {
        let listed = LIST.iter().filter(|line| line.path != OWN_PATH);
        let mut known: Vec<String> = listed.map(|line| line.path.replace('*', "NAME")).collect();
        known.extend(own.iter().map(|name| MetricId::own(name).path().into()));
        // The bare name of a user's metric is too far from its path to be suggested by spelling.
        let sought = match text::nearest(path, own.iter().copied()) {
            Some(name) => MetricId::own(name).path(),
            None => path.into(),
        };
        Self {
            path: short_name(path),
            suggestion: text::suggest(&sought, known.iter().map(String::as_str)),
        }
    }
}

impl<'a> MetricId<'a> {
    /// How many lines the list has.
    pub const LINES: usize = LIST.len();

    /// The metric for a constant, where a wrong path does not compile.
    pub const fn known(path: &str) -> Self {
        let mut line = 0;
        while !LIST[line].path.eq_ignore_ascii_case(path) {
            line += 1;
        }
        Self { line, name: "" }
    }

    /// The metric that a user's crate has added under `name`.
    pub fn own(name: &'a str) -> Self {
        const { MetricId::known(OWN_PATH) }.named(name)
    }

    pub fn find(path: &'a str) -> Option<Self> {
        Self::lines().find_map(|line| Some(line.named(line.definition().name_in(path)?)))
    }

    /// Each line of the list. That of a family has no name.
    pub fn lines() -> impl Iterator<Item = Self> {
        (0..LIST.len()).map(|line| Self { line, name: "" })
    }

    /// The member `name` of this family.
    pub fn named(self, name: &str) -> MetricId<'_> {
        MetricId {
            line: self.line,
            name,
        }
    }

    /// The same metric, to be kept. Each distinct name is stored once, until the program ends.
    pub fn interned(self) -> MetricId<'static> {
        static NAMES: Mutex<BTreeSet<&'static str>> = Mutex::new(BTreeSet::new());
        let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
        let known = names.get(self.name).copied();
        let name = known.unwrap_or_else(|| short_name(self.name).leak());
        names.insert(name);
        self.named(name)
    }

    pub fn definition(self) -> &'static Definition {
        &LIST[self.line]
    }

    /// The metric's place in [`Self::lines`].
    pub fn line(self) -> usize {
        self.line
    }

    /// The metric's name within its family. It is empty for a single metric.
    pub fn name(self) -> &'a str {
        self.name
    }

    pub fn is_own(self) -> bool {
        self.line == Self::own("").line
    }

    pub fn path(self) -> Cow<'static, str> {
        self.fill(self.definition().path)
    }

    pub fn label(self) -> Cow<'static, str> {
        self.fill(self.definition().label)
    }

    /// Puts the metric's name in the place of the `*` in `text`.
    pub fn fill(self, text: &'static str) -> Cow<'static, str> {
        if self.name.is_empty() {
            text.into()
        } else {
            text.replace('*', self.name).into()
        }
    }

    /// What the metric counts, in a sentence or two. A user's own metric has its docs instead.
    pub fn meaning(self) -> Option<&'static str> {
        meanings::of(self.definition().path)
    }

    /// The symbol of the metric's unit.
    pub fn unit(self) -> &'static str {
        self.definition().unit.symbol()
    }

    /// The label with the unit.
    pub fn heading(self) -> String {
        match self.unit() {
            "" => self.label().into(),
            unit => format!("{} ({unit})", self.label()),
        }
    }

    /// The metric's value in `run`, if it has one there.
    pub fn read(self, run: &Summary) -> Option<f64> {
        match self.definition().reader {
            Reader::Single(read) => read(run),
            Reader::Family {
                read, otherwise, ..
            } => read(run, self.name).or(otherwise),
            Reader::PerHost(read) => read(run, self.name.parse().ok()?),
            Reader::Sweep => None,
        }
    }
}

impl Serialize for MetricId<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.path().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for MetricId<'static> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let path = String::deserialize(deserializer)?;
        let metric = MetricId::find(&path).map(MetricId::interned);
        metric.ok_or_else(|| de::Error::custom(UnknownMetric::new(&path, &[])))
    }
}
