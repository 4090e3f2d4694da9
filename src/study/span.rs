//! The values that a sampled key may take: the numbers between two ends, or a list of choices.

use super::axis::{self, BadList};
use crate::scenario::{Key, ValueError};

/// Ends that are at least this factor apart get a logarithmic scale.
const WIDE: f64 = 10.0;

/// What is wrong with a range.
#[derive(Debug, thiserror::Error)]
pub enum BadSpan {
    #[error("it has no range; write it like 10..100, or list choices like lru,fifo")]
    Missing,
    #[error("`{0}` is a single value; give a range or several choices, or fix it with --set")]
    Single(String),
    #[error("the ends of `{0}` are no numbers of one kind; write it like 0.5..2 s")]
    Ends(String),
    #[error("`{0}` is no scale; a sampled range has no step, and may end in :log or :linear")]
    Scale(String),
    #[error("`{0}` cannot have a logarithmic scale, as it does not start above zero")]
    LogOfZero(String),
    #[error(transparent)]
    List(#[from] BadList),
    #[error("{0}")]
    Value(ValueError),
}

#[derive(Debug, Clone)]
pub enum Span {
    Numbers(Interval),
    Choices(Vec<String>),
}

#[derive(Debug, Clone)]
pub struct Interval {
    low: f64,
    high: f64,
    unit: String,
    is_logarithmic: bool,
    is_whole: bool,
}

impl Span {
    /// Reads `LOW..HIGH`, perhaps with `:log` or `:linear`, or choices between commas. `key` must
    /// take both ends, or every choice.
    pub fn read(text: &str, key: &Key) -> Result<Self, BadSpan> {
        match &axis::entries(text)[..] {
            [""] => Err(BadSpan::Missing),
            [one] => Interval::read(one, key).map(Self::Numbers),
            choices if choices.contains(&"") => Err(BadList::EmptyValue(text.into()).into()),
            choices => {
                let standard = choices.iter().map(|choice| key.standardise(choice));
                let standard = standard.collect::<Result<_, _>>().map_err(BadSpan::Value)?;
                axis::distinct(standard)?;
                Ok(Self::Choices(
                    choices.iter().map(|it| (*it).into()).collect(),
                ))
            }
        }
    }

    /// The value at `share` of the way through, which is at least 0 and below 1.
    pub fn at(&self, share: f64) -> String {
        match self {
            Self::Numbers(interval) => interval.at(share),
            Self::Choices(choices) => choices[(share * choices.len() as f64) as usize].clone(),
        }
    }

    /// The range with its scale, for a reader of the results.
    pub fn in_words(&self) -> String {
        match self {
            Self::Choices(choices) => choices.join(", "),
            Self::Numbers(interval) => {
                let scale = if interval.is_logarithmic {
                    ", log scale"
                } else {
                    ""
                };
                format!(
                    "{} to {}{scale}",
                    interval.low,
                    interval.written(interval.high)
                )
            }
        }
    }
}

impl Interval {
    fn read(text: &str, key: &Key) -> Result<Self, BadSpan> {
        let (ends, scale) = text.split_once(':').unwrap_or((text, ""));
        let (low, high) = ends
            .split_once("..")
            .ok_or_else(|| BadSpan::Single(text.into()))?;
        // Ends of different kinds, such as seconds and metres, must not be converted.
        let has_unit = |end: &&str| axis::quantity(end).is_some_and(|(_, unit)| !unit.is_empty());
        for end in [low, high].into_iter().filter(has_unit) {
            key.standardise(end).map_err(BadSpan::Value)?;
        }
        let ([low, high], unit) =
            in_one_unit(low, high).ok_or_else(|| BadSpan::Ends(text.into()))?;
        if low > high {
            return Err(BadList::Reversed(text.into()).into());
        }
        if low == high {
            return Err(BadSpan::Single(text.into()));
        }
        let is_logarithmic = match scale.trim() {
            "" => low > 0.0 && high >= WIDE * low,
            "log" if low <= 0.0 => return Err(BadSpan::LogOfZero(text.into())),
            "log" => true,
            "linear" => false,
            other => return Err(BadSpan::Scale(other.into())),
        };
        let mut interval = Self {
            low,
            high,
            unit,
            is_logarithmic,
            is_whole: false,
        };
        for end in [low, high] {
            key.standardise(&interval.written(end))
                .map_err(BadSpan::Value)?;
        }
        let has_whole_ends = low.fract() == 0.0 && high.fract() == 0.0;
        interval.is_whole =
            has_whole_ends && key.standardise(&interval.written(low + 0.5)).is_err();
        Ok(interval)
    }

    fn at(&self, share: f64) -> String {
        // Each whole number stands for the stretch up to the next, so the last is as likely as any.
        let end = self.high + f64::from(self.is_whole);
        let number = if self.is_logarithmic {
            self.low * libm::pow(end / self.low, share)
        } else {
            self.low + (end - self.low) * share
        };
        let number = if self.is_whole {
            number.floor()
        } else {
            self.rounded(number)
        };
        self.written(number.clamp(self.low, self.high))
    }

    /// `number` with as few digits as keep some hundred values apart.
    fn rounded(&self, number: f64) -> f64 {
        let width = self.high - self.low;
        let scale = if self.is_logarithmic {
            number.min(width)
        } else {
            width
        };
        let decimals = (2.0 - libm::log10(scale).floor()).clamp(0.0, 15.0) as usize;
        format!("{number:.decimals$}").parse().unwrap_or(number)
    }

    fn written(&self, number: f64) -> String {
        format!("{number} {}", self.unit)
            .trim_end()
            .replace(" %", "%")
    }
}

/// Both ends as numbers of one unit. An end without a unit has that of the other.
fn in_one_unit(low: &str, high: &str) -> Option<([f64; 2], String)> {
    let ends = [axis::quantity(low)?, axis::quantity(high)?];
    match ends.map(|(_, unit)| unit) {
        ["", unit] | [unit, ""] => Some((ends.map(|(number, _)| number), unit.into())),
        _ => {
            let texts = [low.trim().to_owned(), high.trim().to_owned()];
            let (numbers, unit) = axis::numbers(&texts)?;
            Some(([numbers[0], numbers[1]], unit.into()))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lab::Lab;

    fn read(key: &str, text: &str) -> Result<Span, BadSpan> {
        Span::read(text, Lab::default().key(key).unwrap())
    }

    fn quarters(key: &str, text: &str) -> [String; 4] {
        let span = read(key, text).unwrap();
        [0.0, 0.25, 0.5, 0.999_999].map(|share| span.at(share))
    }

    #[test]
    fn a_range_is_linear_unless_it_spans_a_factor_of_ten() {
        assert_eq!(quarters("workload.zipf", "0..1"), ["0", "0.25", "0.5", "1"]);
        // The fourth root of 100 is 3.162.
        assert_eq!(
            quarters("workload.think", "1..100 s"),
            ["1 s", "3.16 s", "10 s", "100 s"]
        );
        assert_eq!(
            quarters("workload.think", "1..101 s:linear"),
            ["1 s", "26 s", "51 s", "101 s"]
        );
        assert_eq!(
            quarters("workload.think", "1..4 s:log"),
            ["1 s", "1.41 s", "2 s", "4 s"]
        );
        assert_eq!(quarters("workload.think", "500 ms..2 s")[2], "1250 ms");
    }

    #[test]
    fn whole_numbers_and_choices_are_equally_likely() {
        assert_eq!(quarters("scheme.coca.hops", "1..4"), ["1", "2", "3", "4"]);
        assert_eq!(quarters("cache.capacity", "2..5 items")[1], "3 items");
        assert_eq!(
            quarters("cache.policy", "lru,fifo"),
            ["lru", "lru", "fifo", "fifo"]
        );
    }

    #[test]
    fn a_range_that_makes_no_sense_says_why() {
        let wrong = [
            ("", "has no range"),
            ("5 s", "single value"),
            ("5..5 s", "single value"),
            ("9..5 s", "is empty"),
            ("1 s..5 KB", "KB"),
            ("1..", "no numbers of one kind"),
            ("1..5 s:2", "has no step"),
            ("0..5 s:log", "above zero"),
            ("1..5", "unit"),
            ("1 s,,2 s", "empty value"),
            ("60 s,1 min", "twice"),
        ];
        for (text, why) in wrong {
            let error = read("workload.think", text).unwrap_err().to_string();
            assert!(error.contains(why), "{text}: {error}");
        }
    }
}
