//! Written dates, as times since 1970. One without a zone is in UTC, wherever we run.

use jiff::{
    Timestamp, civil,
    fmt::{strtime, temporal::Pieces},
    tz::Offset,
};

use super::{
    Fault,
    clock::{duration, time_of_day, whole},
    quoted,
};
use crate::units::Time;

/// Which comes first in `03/04/2024` or in `03/04/24`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DateOrder {
    Day,
    Month,
    Year,
}

impl DateOrder {
    pub const ALL: [Self; 3] = [Self::Day, Self::Month, Self::Year];

    pub fn name(self) -> &'static str {
        ["day-first", "month-first", "year-first"][self as usize]
    }
}

/// The forms of a day with the name of its month.
const DAYS: [&str; 9] = [
    "%d/%b/%Y",
    "%d %b %Y",
    "%d %B %Y",
    "%d-%b-%Y",
    "%b %d, %Y",
    "%B %d, %Y",
    "%a, %d %b %Y",
    "%Y-%b-%d",
    "%b %d %Y",
];
/// The forms in which the year follows the time, as Twitter and C's `ctime` write them.
const YEAR_LAST: [&str; 2] = ["%a %b %d %H:%M:%S %z %Y", "%a %b %e %H:%M:%S %Y"];
/// A length that no date reaches.
const LONGEST: usize = 64;

pub struct Calendar {
    /// The order of dates whose year has four digits, and of those where it has two.
    order: Option<DateOrder>,
    short_order: Option<DateOrder>,
    /// Whether the order of the short ones is only the likelier, and whether one has been read.
    is_in_doubt: bool,
    has_read_short: bool,
    /// The form of the last date in `DAYS`, which is tried first.
    form: usize,
    /// Logs repeat a time over many rows.
    last: (String, Time),
}

/// A date in any form that needs no `DateOrder`.
pub fn date_of(text: &str) -> Option<Time> {
    Calendar::new("", None).read(text).ok()
}

/// Whether `text` is a date in any order, a time of day, or a duration.
pub fn is_written_time(text: &str) -> bool {
    let has_marks = text.contains([':', '/', '-', '.', ' ']) || text.starts_with("PT");
    let reads = |order| Calendar::new("", Some(order)).parse(text).is_some();
    has_marks && text.len() <= LONGEST && DateOrder::ALL.into_iter().any(reads)
}

/// The date of `20240131`, `202401310930` or `20240131093000`.
pub fn date_in_digits(number: u64) -> Option<Time> {
    let full = match number.checked_ilog10()? + 1 {
        8 => number * 1_000_000,
        12 => number * 100,
        14 => number,
        _ => return None,
    };
    let pair = |place: u32| (full / 100u64.pow(place) % 100) as i8;
    let year = Some((full / 10_000_000_000) as i16).filter(|year| (1970..2116).contains(year))?;
    let date = civil::DateTime::new(year, pair(4), pair(3), pair(2), pair(1), pair(0), 0).ok()?;
    let nanos = Offset::UTC.to_timestamp(date).ok()?.as_nanosecond();
    nanos.try_into().ok().map(Time)
}

/// `time` as a date in UTC, if it is late enough to be meant as one: from 1973 on.
pub fn written_date(time: Time) -> Option<String> {
    let stamp = Timestamp::from_nanosecond(time.0.into())
        .ok()
        .filter(|stamp| stamp.as_second() >= 100_000_000)?;
    Some(stamp.strftime("%Y-%m-%d %H:%M:%S%.f").to_string())
}

/// Three numbers between slashes, dashes or dots.
#[derive(Clone, Copy)]
struct Numerals {
    numbers: [u32; 3],
    mark: char,
    year: Year,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Year {
    First,
    Last,
    Short,
}

impl Numerals {
    /// Those at the start of `text`, and the rest of it.
    fn of(text: &str) -> Option<(Self, &str)> {
        let mark = text
            .chars()
            .find(|c| !c.is_ascii_digit())
            .filter(|c| "/-.".contains(*c))?;
        let (first, rest) = text.split_once(mark)?;
        let (second, rest) = rest.split_once(mark)?;
        let (third, rest) = rest.split_at(
            rest.find(|c: char| !c.is_ascii_digit())
                .unwrap_or(rest.len()),
        );
        let year = match [first, second, third].map(str::len) {
            [4, ..=2, ..=2] => Year::First,
            [..=2, ..=2, 4] => Year::Last,
            [..=2, ..=2, 2] => Year::Short,
            _ => return None,
        };
        let numbers = [whole(first)?, whole(second)?, whole(third)?];
        Some((
            Self {
                numbers,
                mark,
                year,
            },
            rest,
        ))
    }

    /// The order that a day after the 12th shows.
    fn shown_order(&self) -> Option<DateOrder> {
        match self.numbers {
            [13..=31, 1..=12, _] => Some(DateOrder::Day),
            [1..=12, 13..=31, _] if self.mark != '.' => Some(DateOrder::Month),
            _ => None,
        }
    }
}

/// The order of `dates` with years of two digits, and whether it is only the likelier. Days change
/// within a file, and years seldom do.
fn short_order_of(dates: &[Numerals]) -> (Option<DateOrder>, bool) {
    let shows = |order| dates.iter().any(|date| date.shown_order() == Some(order));
    let varies = |at: usize| {
        dates
            .iter()
            .any(|date| date.numbers[at] != dates[0].numbers[at])
    };
    let is_year = |at: usize| dates.iter().any(|date| date.numbers[at] > 31);
    let all_have = |mark: char| dates.iter().all(|date| date.mark == mark);
    if shows(DateOrder::Month) {
        (Some(DateOrder::Month), false)
    } else if is_year(0) {
        (Some(DateOrder::Year), false)
    } else if dates.is_empty() || !(shows(DateOrder::Day) || all_have('.')) {
        (None, false)
    } else if is_year(2) || (varies(0) && !varies(2)) {
        (Some(DateOrder::Day), false)
    } else if varies(2) && !varies(0) {
        (Some(DateOrder::Year), true)
    } else {
        (Some(DateOrder::Day).filter(|_| !all_have('-')), true)
    }
}

impl Calendar {
    /// Without an `order`, the dates in `head` settle it.
    pub fn new(head: &str, order: Option<DateOrder>) -> Self {
        let words = head.split(|c: char| !c.is_ascii_digit() && !matches!(c, '/' | '-' | '.'));
        let dates = words
            .filter(|word| word.len() >= 6)
            .filter_map(Numerals::of);
        let (short, long): (Vec<Numerals>, Vec<Numerals>) = dates
            .filter(|(date, rest)| rest.is_empty() && date.year != Year::First)
            .map(|(date, _)| date)
            .partition(|date| date.year == Year::Short);
        let shown = long
            .iter()
            .filter(|date| date.mark != '.')
            .find_map(Numerals::shown_order);
        let (short_order, is_in_doubt) = match order.or(shown) {
            Some(order) => (Some(order), false),
            None => short_order_of(&short),
        };
        Self {
            order: order.or(shown),
            short_order,
            is_in_doubt,
            has_read_short: false,
            form: 0,
            last: Default::default(),
        }
    }

    pub fn doubt(&self) -> Option<String> {
        let order = self
            .short_order
            .filter(|_| self.is_in_doubt && self.has_read_short)?;
        Some(format!(
            "its years have two digits, and its dates are read {}; files.dates settles it",
            order.name()
        ))
    }

    pub fn read(&mut self, text: &str) -> Result<Time, Fault> {
        if text.is_empty() || text != self.last.0 {
            let nanos = (text.len() <= LONGEST).then(|| self.parse(text)).flatten();
            let nanos = nanos.ok_or_else(|| self.refusal(text))?;
            let time = u64::try_from(nanos)
                .ok()
                .map(Time)
                .filter(|time| *time < Time::MAX);
            self.last.1 = time.ok_or_else(|| {
                Fault::damaged(format!("{} is not between 1970 and 2116", quoted(text)))
            })?;
            text.clone_into(&mut self.last.0);
        }
        Ok(self.last.1)
    }

    fn refusal(&self, text: &str) -> Fault {
        let is_date = is_written_time(text);
        match Numerals::of(text).map(|(date, _)| date.year) {
            Some(Year::Last) if is_date && self.order.is_none() => Fault::fatal(format!(
                "{} may have the day or the month first; set files.dates to day-first or month-first",
                quoted(text)
            )),
            Some(Year::Short) if is_date && self.short_order.is_none() => Fault::fatal(format!(
                "{} may have the day, the month or the year first; set files.dates to day-first, \
                 month-first or year-first",
                quoted(text)
            )),
            _ => Fault::damaged(format!(
                "{} is not a time: a number, or a date like 2024-01-31 09:30:00",
                quoted(text)
            )),
        }
    }

    /// The nanoseconds since 1970, or those of a duration.
    fn parse(&mut self, text: &str) -> Option<i128> {
        let text = ["UTC", "GMT"]
            .iter()
            .fold(text, |text, zone| text.trim_end_matches(zone))
            .trim_end();
        if let Some((numerals, rest)) = Numerals::of(text) {
            let date = self.date_of(numerals)?;
            return on_day(date, rest).or_else(|| in_iso_form(text));
        }
        let is_clock = |c: char| !c.is_alphabetic() || "AaPpMmZ".contains(c);
        let as_clock =
            || time_of_day(text).filter(|_| text.contains(':') && text.chars().all(is_clock));
        duration(text)
            .or_else(as_clock)
            .or_else(|| self.with_month_name(text))
    }

    fn date_of(&mut self, numerals: Numerals) -> Option<civil::Date> {
        let order = match numerals.year {
            Year::First => DateOrder::Year,
            Year::Last if numerals.mark == '.' => DateOrder::Day,
            Year::Last => self.order.filter(|order| *order != DateOrder::Year)?,
            Year::Short => self.short_order?,
        };
        let [year, month, day] = match (order, numerals.numbers) {
            (DateOrder::Day, [day, month, year])
            | (DateOrder::Month, [month, day, year])
            | (DateOrder::Year, [year, month, day]) => [year, month, day],
        };
        self.has_read_short |= numerals.year == Year::Short;
        civil::Date::new(full_year(year as i16), month as i8, day as i8).ok()
    }

    fn with_month_name(&mut self, text: &str) -> Option<i128> {
        if !text.contains(char::is_alphabetic) || !text.contains(|c: char| c.is_ascii_digit()) {
            return None;
        }
        let in_form = |form: usize| {
            let Some(day) = DAYS.get(form) else {
                let parsed = strtime::parse(YEAR_LAST[form - DAYS.len()], text).ok()?;
                let offset = parsed.offset().unwrap_or(Offset::UTC);
                return Some(
                    offset
                        .to_timestamp(parsed.to_datetime().ok()?)
                        .ok()?
                        .as_nanosecond(),
                );
            };
            let (parsed, len) = strtime::BrokenDownTime::parse_prefix(day, text).ok()?;
            let date = civil::Date::new(full_year(parsed.year()?), parsed.month()?, parsed.day()?);
            on_day(date.ok()?, text.get(len..)?)
        };
        let mut forms = [self.form]
            .into_iter()
            .chain(0..DAYS.len() + YEAR_LAST.len());
        let (form, nanos) = forms.find_map(|form| Some((form, in_form(form)?)))?;
        self.form = form;
        Some(nanos)
    }
}

/// Two digits are a year from 1970 to 2069.
fn full_year(year: i16) -> i16 {
    match year {
        0..70 => year + 2_000,
        70..100 => year + 1_900,
        _ => year,
    }
}

/// The time of day `rest` on `date`.
fn on_day(date: civil::Date, rest: &str) -> Option<i128> {
    let midnight = Offset::UTC.to_timestamp(date.at(0, 0, 0, 0)).ok()?;
    let clock = rest.trim_start_matches([' ', ',', ':', 'T', '_']);
    Some(midnight.as_nanosecond() + time_of_day(clock)?)
}

/// The rarer forms of ISO 8601, such as those with the name of a zone.
fn in_iso_form(text: &str) -> Option<i128> {
    let pieces = Pieces::parse(text).ok()?;
    let offset = pieces.to_numeric_offset().unwrap_or(Offset::UTC);
    let stamp = offset.to_timestamp(pieces.date().to_datetime(pieces.time().unwrap_or_default()));
    Some(stamp.ok()?.as_nanosecond())
}
