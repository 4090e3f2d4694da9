//! From samples to a verdict. Every check asks whether one series lies within some percent of
//! another.

use std::{collections::BTreeMap, ops::Range};

use crate::{
    study::estimate::{Estimate, Paired},
    text::{self, NOT_AVAILABLE},
};

/// Changes in percent, without their ends.
pub const LESS: Range<f64> = f64::NEG_INFINITY..0.0;
pub const MORE: Range<f64> = 0.0..f64::INFINITY;
/// Our reading of "close to" and "flat".
pub const ABOUT_EQUAL: Range<f64> = -5.0..5.0;

/// One metric under each seed.
#[derive(Debug, Clone)]
pub struct Samples(pub BTreeMap<u64, f64>);

impl Samples {
    fn pairs(&self, base: &Self) -> impl Iterator<Item = (u64, [f64; 2])> {
        self.0
            .iter()
            .filter_map(|(seed, value)| Some((*seed, [*value, *base.0.get(seed)?])))
    }

    pub fn over(&self, base: &Self) -> Self {
        let ratios = self
            .pairs(base)
            .map(|(seed, [value, base])| (seed, value / base));
        Self(ratios.filter(|(_, ratio)| ratio.is_finite()).collect())
    }

    pub fn minus(&self, base: &Self) -> Self {
        Self(
            self.pairs(base)
                .map(|(seed, [value, base])| (seed, value - base))
                .collect(),
        )
    }

    pub fn map(&self, change: impl Fn(f64) -> f64) -> Self {
        Self(
            self.0
                .iter()
                .map(|(seed, value)| (*seed, change(*value)))
                .collect(),
        )
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Answer {
    Refuted,
    /// The interval reaches to both sides.
    Open,
    Confirmed,
}

impl Answer {
    pub fn word(self) -> &'static str {
        ["refuted", "open", "confirmed"][self as usize]
    }
}

#[derive(Debug, Clone)]
pub struct Check {
    /// Which point and schemes.
    pub case: String,
    pub claimed: Range<f64>,
    /// The change in percent.
    pub change: Option<Estimate>,
    pub answer: Answer,
    /// How many seeds have both values.
    seeds: usize,
}

impl Check {
    /// Whether `samples` differ from `base` by a percentage within `claimed`. Each bound is a
    /// paired t test of its own, on the samples less the base scaled to that bound.
    pub fn new(case: String, samples: &Samples, claimed: &Range<f64>, base: &Samples) -> Self {
        let pairs: Vec<[f64; 2]> = samples.pairs(base).map(|(_, pair)| pair).collect();
        let beyond = |bound: f64, sign: f64| {
            let gaps = pairs
                .iter()
                .map(|[value, base]| sign * (value - base - base.abs() * bound / 100.0));
            match Estimate::of(gaps).and_then(Estimate::interval) {
                _ if bound.is_infinite() => Answer::Confirmed,
                Some([low, _]) if low > 0.0 => Answer::Confirmed,
                Some([_, high]) if high <= 0.0 => Answer::Refuted,
                _ => Answer::Open,
            }
        };
        Self {
            case,
            claimed: claimed.clone(),
            change: Paired::of(&pairs).and_then(|paired| paired.percent),
            seeds: pairs.len(),
            answer: beyond(claimed.start, 1.0).min(beyond(claimed.end, -1.0)),
        }
    }

    /// How far the mean change is inside each end of what is claimed; negative outside.
    fn rooms(&self) -> [f64; 2] {
        self.change.map_or([0.0; 2], |change| {
            [
                change.mean - self.claimed.start,
                self.claimed.end - change.mean,
            ]
        })
    }

    /// The same for the nearer end.
    pub fn room(&self) -> f64 {
        let [above_start, below_end] = self.rooms();
        above_start.min(below_end)
    }

    pub fn claimed_in_words(&self) -> String {
        match (self.claimed.start, self.claimed.end) {
            (f64::NEG_INFINITY, end) => format!("below {end}%"),
            (start, f64::INFINITY) => format!("above {start}%"),
            (start, end) => format!("from {start}% to {end}%"),
        }
    }
}

/// The checks of one statement within a claim.
#[derive(Debug, Clone)]
pub struct Part {
    pub name: &'static str,
    pub checks: Vec<Check>,
}

impl Part {
    /// How far one seed may be off by chance, in points of percent: twice the deviation between the
    /// seeds of the median check.
    fn noise(&self) -> f64 {
        let deviations = self
            .checks
            .iter()
            .filter_map(|check| check.change?.deviation);
        let mut deviations: Vec<f64> = deviations.collect();
        deviations.sort_by(f64::total_cmp);
        2.0 * deviations.get(deviations.len() / 2).unwrap_or(&0.0)
    }

    /// Judges a part that has one seed, and so no intervals. It is confirmed if its checks are
    /// within the claim on average, and none is outside by more than the noise of `usual`, which is
    /// the same part with many seeds. To ask it of every check would let chance refute a true claim.
    pub fn under_one_seed(&self, usual: &Self) -> Answer {
        let checks = || self.checks.iter().filter(|check| check.seeds > 0);
        let is_inside = |end: usize| checks().map(|check| check.rooms()[end]).sum::<f64>() > 0.0;
        let is_near = checks().all(|check| check.room() >= -usual.noise());
        if checks().next().is_none() {
            Answer::Open
        } else if is_inside(0) && is_inside(1) && is_near {
            Answer::Confirmed
        } else {
            Answer::Refuted
        }
    }
}

pub fn part(name: &'static str, checks: impl IntoIterator<Item = Vec<Check>>) -> Part {
    Part {
        name,
        checks: checks.into_iter().flatten().collect(),
    }
}

/// All checks of a claim.
#[derive(Debug, Clone)]
pub struct Finding(pub Vec<Part>);

impl Finding {
    pub fn count(&self, answer: Answer) -> usize {
        self.0
            .iter()
            .flat_map(|part| &part.checks)
            .filter(|check| check.answer == answer)
            .count()
    }

    /// Whether some check has no value, as when a run ends within its warm-up.
    pub fn has_gaps(&self) -> bool {
        let mut checks = self.0.iter().flat_map(|part| &part.checks);
        checks.any(|check| check.seeds == 0)
    }

    pub fn verdict(&self) -> &'static str {
        match [Answer::Confirmed, Answer::Refuted, Answer::Open]
            .map(|answer| self.count(answer) > 0)
        {
            [true, false, false] => "holds",
            [true, true, _] => "partly",
            [false, true, _] => "fails",
            [_, false, _] => "undecided",
        }
    }

    /// For each part, the least and the greatest of its mean changes.
    pub fn effect(&self) -> String {
        let signed = |percent: f64| match percent.abs() {
            ..9.95 => format!("{percent:+.1}%"),
            _ => format!(
                "{}{}%",
                if percent > 0.0 { "+" } else { "-" },
                text::count(percent.abs().round() as u64)
            ),
        };
        let effect = |part: &Part| {
            let changes = || {
                part.checks
                    .iter()
                    .filter_map(|check| Some(check.change?.mean))
            };
            let mut ends: Vec<String> = [changes().reduce(f64::min), changes().reduce(f64::max)]
                .into_iter()
                .flatten()
                .map(signed)
                .collect();
            ends.dedup();
            format!(
                "{}: {}",
                part.name,
                if ends.is_empty() {
                    NOT_AVAILABLE.into()
                } else {
                    ends.join(" to ")
                }
            )
        };
        self.0.iter().map(effect).collect::<Vec<_>>().join("; ")
    }
}
