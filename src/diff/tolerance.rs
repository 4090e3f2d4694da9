//! `--within`: how far each metric may move.

use std::str::FromStr;

use crate::{
    metrics::{MetricId, Reader, UnknownMetric},
    report::Row,
    text,
};

/// Names for several of the usual metrics at once, and what their paths start with.
const GROUPS: [(&str, &str); 2] = [("latency", "latency_ms"), ("served", "served")];

/// `[METRIC=]PERCENT`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tolerance {
    scope: Scope,
    percent: f64,
}

/// The metrics that a tolerance holds for, from the least specific to the most.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Scope {
    /// The usual metrics, which are those with a short name.
    Usual,
    /// The usual metrics whose paths start so.
    Group(&'static str),
    One(MetricId<'static>),
}

#[derive(Debug, thiserror::Error)]
pub enum BadTolerance {
    #[error("there is no metric `{name}`; {suggestion}, or a path of `run --json`")]
    UnknownName { name: String, suggestion: String },
    #[error(transparent)]
    UnknownPath(UnknownMetric),
    #[error("only a sweep measures `{0}`; a trace does not have it")]
    OnlyInSweeps(String),
    #[error("`{0}` is not a percentage of 0 or more; write 2% or p99=10%")]
    Percentage(String),
}

impl Scope {
    fn named(name: &str) -> Result<Self, BadTolerance> {
        if let Some((_, prefix)) = GROUPS.iter().find(|(a, b)| name == *a || name == *b) {
            return Ok(Self::Group(prefix));
        }
        let short = MetricId::lines().find(|line| line.definition().short_name == Some(name));
        match short.or(MetricId::find(name)) {
            Some(metric) if matches!(metric.definition().reader, Reader::Sweep) => {
                Err(BadTolerance::OnlyInSweeps(name.into()))
            }
            Some(metric) => Ok(Self::One(metric.interned())),
            None if name.contains('.') => {
                Err(BadTolerance::UnknownPath(UnknownMetric::new(name, &[])))
            }
            None => {
                let short = MetricId::lines().filter_map(|line| line.definition().short_name);
                Err(BadTolerance::UnknownName {
                    name: name.into(),
                    suggestion: text::suggest(name, short.chain(GROUPS.map(|(name, _)| name))),
                })
            }
        }
    }

    fn covers(self, metric: MetricId) -> bool {
        let is_usual = metric.definition().short_name.is_some();
        match self {
            Self::Usual => is_usual,
            Self::Group(prefix) => is_usual && metric.path().starts_with(prefix),
            Self::One(one) => one == metric,
        }
    }
}

impl FromStr for Tolerance {
    type Err = BadTolerance;

    fn from_str(text: &str) -> Result<Self, BadTolerance> {
        let (scope, number) = match text.rsplit_once('=') {
            Some((name, number)) => (Scope::named(name.trim())?, number),
            None => (Scope::Usual, text),
        };
        match number.trim().trim_end_matches('%').parse() {
            Ok(percent) if (0.0..f64::INFINITY).contains(&percent) => Ok(Self { scope, percent }),
            _ => Err(BadTolerance::Percentage(number.into())),
        }
    }
}

#[derive(Debug, Clone, Default)]
pub struct Tolerances(pub Vec<Tolerance>);

/// How the two values of a row stand to its tolerance, in percent or percentage points.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Closeness {
    Unchecked,
    Within(f64),
    Beyond(f64),
}

impl Tolerances {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The metrics that were named one by one.
    pub fn named(&self) -> impl Iterator<Item = MetricId<'static>> {
        self.0.iter().filter_map(|tolerance| match tolerance.scope {
            Scope::One(metric) => Some(metric),
            _ => None,
        })
    }

    /// Holds `row` to the most specific tolerance that covers it.
    pub fn judge(&self, row: &Row) -> Closeness {
        let metric = MetricId::find(&row.key);
        let covers = |tolerance: &&Tolerance| metric.is_some_and(|it| tolerance.scope.covers(it));
        let covering = self.0.iter().filter(covers);
        let Some(&Tolerance { percent, .. }) = covering.max_by_key(|it| it.scope) else {
            return Closeness::Unchecked;
        };
        let is_within = match row.unit.change(row.values[0], row.values[1]) {
            Some(change) => change.abs() <= percent,
            None => row.values[0] == row.values[1],
        };
        if is_within {
            Closeness::Within(percent)
        } else {
            Closeness::Beyond(percent)
        }
    }

    pub fn is_beyond(&self, row: &Row) -> bool {
        matches!(self.judge(row), Closeness::Beyond(_))
    }
}
