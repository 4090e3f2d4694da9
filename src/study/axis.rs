//! A key that a study varies, and how its values are written: lists and ranges.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use crate::{
    scenario::Place,
    units::{Bytes, Metres, Rate, Speed, Time},
};

const MAX_VALUES: usize = 100_000;

/// What is wrong with a list of values.
#[derive(Debug, thiserror::Error)]
pub enum BadList {
    #[error("`{0}` has an empty value; write it like 10,20,50")]
    EmptyValue(String),
    #[error("these are more than {MAX_VALUES} values")]
    TooLong,
    #[error("`{0}` is in the list twice")]
    Twice(String),
    #[error("`{0}` has no step; write it like 100..500:100, or 1..64:x2")]
    BadStep(String),
    #[error("`{0}` mixes units; write a range in one, like 500..2000:500 ms")]
    MixedUnits(String),
    #[error("the range `{0}` is empty; put the least first")]
    Reversed(String),
    #[error("`{0}` needs a step, as in 0..1:0.25")]
    NeedsStep(String),
    #[error("the range `{0}` never gets to its end; take a larger step")]
    Endless(String),
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Axis {
    pub key: String,
    /// The values as they were written, and as `--set` takes them.
    pub values: Vec<String>,
    #[serde(skip, default = "saved")]
    pub origin: Place,
}

pub(super) fn saved() -> Place {
    Place::Named("the saved study".into())
}

impl Axis {
    /// The values as numbers of one unit, if they are quantities.
    pub fn numbers(&self) -> Option<(Vec<f64>, &str)> {
        numbers(&self.values)
    }

    /// The values, each once, in the order of their first appearance.
    pub fn choices(&self) -> IndexSet<&str> {
        self.values.iter().map(String::as_str).collect()
    }
}

/// `values` as numbers of one unit, if they are quantities.
pub(super) fn numbers(values: &[String]) -> Option<(Vec<f64>, &str)> {
    let written: Vec<(f64, &str)> = values
        .iter()
        .map(|value| quantity(value))
        .collect::<Option<_>>()?;
    // Zero needs no unit.
    let (_, unit) = *written
        .iter()
        .find(|(number, _)| *number != 0.0)
        .or(written.first())?;
    if written
        .iter()
        .all(|(number, own)| *own == unit || *number == 0.0)
    {
        return Some((written.iter().map(|(number, _)| *number).collect(), unit));
    }
    let one = in_base_unit(&format!("1 {unit}"))?;
    let numbers = values.iter().map(|value| Some(in_base_unit(value)? / one));
    Some((numbers.collect::<Option<_>>()?, unit))
}

fn in_base_unit(text: &str) -> Option<f64> {
    let whole = text
        .parse()
        .map(|Time(nanos)| nanos)
        .or(text.parse().map(|Bytes(bytes)| bytes));
    let whole = whole
        .or(text.parse().map(|Rate(rate)| rate))
        .map(|whole| whole as f64);
    whole
        .or(text.parse().map(|Metres(metres)| metres))
        .or(text.parse().map(|Speed(speed)| speed))
        .ok()
}

/// A plain number, and the unit after it.
pub(super) fn quantity(text: &str) -> Option<(f64, &str)> {
    let text = text.trim();
    let (number, unit) = text.split_at(
        text.find(|c: char| !"0123456789.-_".contains(c))
            .unwrap_or(text.len()),
    );
    let is_unit = !unit.starts_with('/')
        && unit
            .trim()
            .chars()
            .all(|c| c.is_alphabetic() || "/%".contains(c));
    Some((
        number
            .replace('_', "")
            .parse()
            .ok()
            .filter(|number: &f64| is_unit && number.is_finite())?,
        unit.trim(),
    ))
}

/// The values of a list, with its ranges spelt out. `is_value` tells whether the key takes a text
/// such as `1..5 m/s` as one value.
pub fn values_of(list: &str, is_value: impl Fn(&str) -> bool) -> Result<Vec<String>, BadList> {
    let mut values = Vec::new();
    for entry in entries(list) {
        match Range::read(entry)? {
            _ if entry.is_empty() => {
                return Err(BadList::EmptyValue(list.into()));
            }
            Some(range) if entry.contains(':') || !is_value(entry) => {
                values.extend(range.values(entry)?)
            }
            _ => values.push(entry.into()),
        }
        if values.len() > MAX_VALUES {
            return Err(BadList::TooLong);
        }
    }
    Ok(values)
}

pub(super) fn distinct<T: Ord + ToString>(values: Vec<T>) -> Result<Vec<T>, BadList> {
    let mut seen = BTreeSet::new();
    match values
        .iter()
        .find(|value| !seen.insert(*value))
        .map(T::to_string)
    {
        Some(twice) => Err(BadList::Twice(twice)),
        None => Ok(values),
    }
}

/// Splits at the commas outside brackets, and takes off the brackets around the whole.
pub fn entries(list: &str) -> Vec<&str> {
    fn split(list: &str) -> Vec<&str> {
        let mut depth = 0;
        let parts = list.split(|c| {
            depth += i32::from(c == '[') - i32::from(c == ']');
            c == ',' && depth <= 0
        });
        parts.map(str::trim).collect()
    }
    match &split(list)[..] {
        [one] => split(
            one.strip_prefix('[')
                .and_then(|one| one.strip_suffix(']'))
                .unwrap_or(one),
        ),
        several => several.into(),
    }
}

/// `FROM..TO`, `FROM..TO:STEP` or `FROM..TO:xFACTOR`, with both ends included.
struct Range<'a> {
    from: f64,
    to: f64,
    step: Option<f64>,
    multiplies: bool,
    unit: &'a str,
}

impl<'a> Range<'a> {
    /// `None` for what does not start like a range of numbers.
    fn read(text: &'a str) -> Result<Option<Self>, BadList> {
        let Some((from, rest)) = text.split_once("..") else {
            return Ok(None);
        };
        let (to, step) = rest
            .split_once(':')
            .map_or((rest, None), |(to, step)| (to, Some(step.trim())));
        let Some((from, to)) = quantity(from).zip(quantity(to)) else {
            return Ok(None);
        };
        let multiplies = step.is_some_and(|step| step.starts_with('x'));
        let no_step = || BadList::BadStep(text.into());
        let step = step
            .map(|step| quantity(step.trim_start_matches('x')).ok_or_else(no_step))
            .transpose()?;
        let mut units = [from.1, to.1, step.map_or("", |step| step.1)]
            .into_iter()
            .filter(|unit| !unit.is_empty());
        let unit = units.next().unwrap_or("");
        match units.all(|other| other == unit) {
            true => Ok(Some(Self {
                from: from.0,
                to: to.0,
                step: step.map(|step| step.0),
                multiplies,
                unit,
            })),
            false if step.is_none() => Ok(None),
            false => Err(BadList::MixedUnits(text.into())),
        }
    }

    fn values(&self, text: &str) -> Result<Vec<String>, BadList> {
        let step = match self.step {
            _ if self.from > self.to => {
                return Err(BadList::Reversed(text.into()));
            }
            None if self.from.fract() == 0.0 && self.to.fract() == 0.0 => 1.0,
            None => return Err(BadList::NeedsStep(text.into())),
            Some(step)
                if step > f64::from(self.multiplies) && (self.from > 0.0 || !self.multiplies) =>
            {
                step
            }
            Some(_) => {
                return Err(BadList::Endless(text.into()));
            }
        };
        let nth = |n: usize| match self.multiplies {
            true => self.from * libm::pow(step, n as f64),
            false => self.from + step * n as f64,
        };
        // Fifteen digits make 0.3 of three times 0.1.
        let numbers =
            (0..=MAX_VALUES).filter_map(|n| format!("{:.14e}", nth(n)).parse::<f64>().ok());
        let written = |number| {
            format!("{number} {}", self.unit)
                .trim_end()
                .replace(" %", "%")
        };
        Ok(numbers
            .take_while(|number| *number <= self.to)
            .map(written)
            .collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spelt(list: &str) -> String {
        values_of(list, |value| value.ends_with("m/s"))
            .map_or_else(|problem| problem.to_string(), |values| values.join("|"))
    }

    #[test]
    fn lists_and_ranges_are_spelt_out() {
        assert_eq!(spelt("flat, disks"), "flat|disks");
        assert_eq!(spelt("1..3,10..30:10"), "1|2|3|10|20|30");
        assert_eq!(spelt("0..0.35:0.1"), "0|0.1|0.2|0.3");
        assert_eq!(
            spelt("[10 items..45 items:x2, 0]"),
            "10 items|20 items|40 items|0"
        );
        assert_eq!(spelt("10..30:10%"), "10%|20%|30%");
        assert_eq!(spelt("[4,2,1],[3,1]"), spelt("[[4,2,1], [3,1]]"));
        assert_eq!(spelt("[4,2,1],[3,1]"), "[4,2,1]|[3,1]");
    }

    #[test]
    fn a_key_that_takes_a_range_keeps_it_whole_unless_it_has_a_step() {
        assert_eq!(
            spelt("1..3 m/s,100 B..7 KiB,../a.csv"),
            "1..3 m/s|100 B..7 KiB|../a.csv"
        );
        assert_eq!(spelt("1..3:1 m/s"), "1 m/s|2 m/s|3 m/s");
    }

    #[test]
    fn a_range_that_makes_no_sense_says_why() {
        let wrong = [
            ("5..1", "is empty"),
            ("0..1:0", "never gets"),
            ("0..8:x2", "never gets"),
            ("0.1..0.5", "needs a step"),
            ("1..5:", "no step"),
            ("1 s..5 min:1 s", "mixes units"),
            ("1,,2", "empty value"),
            ("0..1:0.0000000001", "more than 100000"),
        ];
        for (list, why) in wrong {
            assert!(spelt(list).contains(why), "{list}: {}", spelt(list));
        }
    }

    #[test]
    fn quantities_come_to_the_unit_of_the_first() {
        let axis = |list| Axis {
            key: String::new(),
            values: values_of(list, |_| true).unwrap(),
            origin: saved(),
        };
        assert_eq!(
            axis("0,30 s,2 min").numbers(),
            Some((vec![0.0, 30.0, 120.0], "s"))
        );
        assert_eq!(axis("0,5 items").numbers(), Some((vec![0.0, 5.0], "items")));
        assert_eq!(
            [
                axis("lru,fifo").numbers(),
                axis("1/3,1/2").numbers(),
                axis("1..5 m").numbers()
            ],
            [const { None }; 3]
        );
    }
}
