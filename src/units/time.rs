//! Simulated time.

use std::{fmt, ops, str::FromStr};

use serde::{Deserialize, Serialize};

use super::{
    QuantityError,
    notation::{Units, from_str_by_parse},
};

const SECOND: u64 = 1_000_000_000;

const UNITS: Units = Units {
    names: &[
        ("ns", 1),
        ("us", 1_000),
        ("µs", 1_000),
        ("ms", 1_000_000),
        ("s", SECOND),
        ("min", 60 * SECOND),
        ("h", 3_600 * SECOND),
        ("d", 86_400 * SECOND),
    ],
    usual: "s",
};

/// An instant since the start of a run, or a span, in nanoseconds. Arithmetic saturates.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Time(pub u64);

impl Time {
    /// The start of a run, or no time at all.
    pub const ZERO: Self = Self(0);
    /// No run goes on beyond this, which is about 146 years.
    pub const MAX: Self = Self(1 << 62);

    /// The time of `millis` milliseconds.
    pub const fn from_millis(millis: u64) -> Self {
        Self(millis.saturating_mul(1_000_000))
    }

    /// The time of `seconds`, to the nearest nanosecond, and within `ZERO..=MAX`.
    pub fn from_secs(seconds: f64) -> Self {
        Self((seconds * 1e9 + 0.5) as u64).min(Self::MAX)
    }

    /// The time in seconds.
    pub fn secs(self) -> f64 {
        self.0 as f64 / 1e9
    }

    /// The time in milliseconds.
    pub fn millis(self) -> f64 {
        self.0 as f64 / 1e6
    }

    /// The time from `earlier` until this one. Unlike `-`, which stops at zero, it is a fault for
    /// `earlier` to be later, and a build with debug assertions panics at that.
    #[track_caller]
    pub(crate) fn since(self, earlier: Self) -> Self {
        debug_assert!(
            earlier <= self,
            "time runs backwards, from {earlier:?} to {self:?}"
        );
        self - earlier
    }

    pub(crate) fn parse(text: &str) -> Result<Self, QuantityError> {
        UNITS.whole(text).map(Self)
    }

    /// The time as a player shows it: `02:14.350`, or `1:02:14.350` after an hour.
    pub(crate) fn clock(self) -> String {
        let seconds = self.0 / SECOND;
        let millis = self.0 / 1_000_000 % 1_000;
        let hours = if seconds >= 3_600 {
            format!("{}:", seconds / 3_600)
        } else {
            String::new()
        };
        format!(
            "{hours}{:02}:{:02}.{millis:03}",
            seconds / 60 % 60,
            seconds % 60
        )
    }

    /// The time as a decimal number of `unit`, which is a power of ten, with no digit lost.
    pub(crate) fn decimal(self, unit: Time) -> String {
        let text = format!(
            "{}.{:02$}",
            self.0 / unit.0,
            self.0 % unit.0,
            unit.0.ilog10() as usize
        );
        text.trim_end_matches('0').trim_end_matches('.').to_owned()
    }

    /// The time in seconds, with no digit lost.
    pub(crate) fn decimal_secs(self) -> String {
        self.decimal(Self(SECOND))
    }
}

impl ops::Add for Time {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0)).min(Self::MAX)
    }
}

impl ops::Sub for Time {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl ops::Mul<u64> for Time {
    type Output = Self;
    fn mul(self, times: u64) -> Self {
        Self(self.0.saturating_mul(times)).min(Self::MAX)
    }
}

from_str_by_parse!(Time);

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&UNITS.write(self.0))
    }
}

/// A place in a run as a user names it: `90`, `90 s`, `1:30.5`, `25%`, `start` or `end`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Moment {
    At(Time),
    BeforeStart,
    Share(f64),
}

impl Moment {
    /// The time in a run, or a piece of one, from `start` to `end`; and a note if it had to be
    /// moved inside.
    pub fn between(self, start: Time, end: Time) -> (Time, Option<String>) {
        match self {
            Self::At(Time::ZERO) => (start, None),
            Self::At(time) if time < start => (
                start,
                Some(format!(
                    "{} is before this piece; showing its start, {}",
                    time.clock(),
                    start.clock()
                )),
            ),
            Self::At(time) if time > end => (
                end,
                Some(format!(
                    "{} is after the run; showing its end, {}",
                    time.clock(),
                    end.clock()
                )),
            ),
            Self::At(time) => (time, None),
            Self::BeforeStart => (
                start,
                Some("that is before the run; showing its start".into()),
            ),
            Self::Share(share) if share >= 1.0 => (end, None),
            Self::Share(share) => (start + Time(((end - start).0 as f64 * share) as u64), None),
        }
    }
}

impl FromStr for Moment {
    type Err = QuantityError;

    fn from_str(text: &str) -> Result<Self, QuantityError> {
        let text = text.trim();
        let unsigned = text.strip_prefix('-').unwrap_or(text);
        let percent = text
            .strip_suffix('%')
            .and_then(|number| number.trim().parse::<f64>().ok());
        match (
            text,
            percent,
            unsigned.parse().ok().or_else(|| read_clock(unsigned)),
        ) {
            ("start", ..) => Ok(Self::At(Time::ZERO)),
            ("end", ..) => Ok(Self::Share(1.0)),
            (_, Some(percent @ 0.0..=100.0), _) => Ok(Self::Share(percent / 100.0)),
            (.., Some(time)) if unsigned == text => Ok(Self::At(time)),
            (.., Some(_)) => Ok(Self::BeforeStart),
            _ => Err(QuantityError::NoMoment(text.into())),
        }
    }
}

/// Reads `[[hours:]minutes:]seconds`.
fn read_clock(text: &str) -> Option<Time> {
    let parts: Vec<&str> = text.rsplit(':').collect();
    let times = parts
        .iter()
        .zip(["s", "min", "h"])
        .map(|(part, unit)| format!("{part} {unit}").parse().ok());
    times
        .into_iter()
        .try_fold(Time::ZERO, |sum, time| Some(sum + time?))
        .filter(|_| parts.len() <= 3)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimals_are_read_exactly() {
        for (text, nanos) in [
            ("8.64ms", 8_640_000),
            ("0.1 s", 100_000_000),
            ("1e3 us", 1_000_000),
            ("0", 0),
        ] {
            assert_eq!(text.parse(), Ok(Time(nanos)), "{text}");
        }
        assert_eq!(
            "12345678.123456789 s".parse(),
            Ok(Time(12_345_678_123_456_789))
        );
    }

    #[test]
    fn what_is_no_time_is_refused_with_the_reason() {
        for (text, reason) in [
            ("10", "needs a unit"),
            ("-1 s", "negative"),
            ("1,5 s", "comma"),
            ("3 parsecs", "not a unit"),
            ("1e99 d", "too large"),
            ("soon", "does not start with a number"),
        ] {
            assert!(text.parse::<Time>().unwrap_err().contains(reason), "{text}");
        }
    }

    #[test]
    fn a_moment_has_many_spellings_and_stays_inside_the_run() {
        let end = Time::from_millis(360_000);
        for text in ["90", "90s", "1.5 min", "1:30", "0:01:30.000", "25%"] {
            assert_eq!(
                text.parse::<Moment>().unwrap().between(Time::ZERO, end),
                (Time::from_millis(90_000), None),
                "{text}"
            );
        }
        for (text, clamped) in [("1h", end), ("-5s", Time::ZERO)] {
            let (time, note) = text.parse::<Moment>().unwrap().between(Time::ZERO, end);
            assert_eq!((time, note.is_some()), (clamped, true));
        }
        assert!(
            ["", "1:2:3:4", "101%", "1::2"]
                .iter()
                .all(|text| text.parse::<Moment>().is_err())
        );
    }

    #[test]
    fn times_are_written_for_people_and_for_programs() {
        assert_eq!(Time::from_millis(3_734_350).clock(), "1:02:14.350");
        assert_eq!(Time(10_000_000_500).decimal_secs(), "10.0000005");
        assert_eq!(Time::from_millis(10_000).decimal_secs(), "10");
        assert_eq!(Time::from_millis(120_000).to_string(), "2 min");
    }
}
