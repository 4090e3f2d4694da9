//! Written dates, as times since 1970. One without a zone is in UTC, wherever we run.

use jiff::{
    Timestamp, civil,
    fmt::{strtime, temporal::Pieces},
    tz::Offset,
};

use super::{Fault, quoted};
use crate::units::Time;

/// Which comes first in `03/04/2024`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

/// The first two are those that need a `DateOrder`. With the last, a time of day stands alone.
const DAYS: [&str; 13] = [
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d/%b/%Y",
    "%d.%m.%Y",
    "%Y/%m/%d",
    "%Y-%m-%d",
    "%d %b %Y",
    "%d %B %Y",
    "%d-%b-%Y",
    "%b %d, %Y",
    "%B %d, %Y",
    "%a, %d %b %Y",
    "",
];
const CLOCKS: [&str; 5] = ["%H:%M:%S%.f", "%H:%M", "%I:%M:%S%.f %p", "%I:%M %p", ""];
/// A length that no date reaches.
const LONGEST: usize = 64;

pub struct Calendar {
    order: Option<DateOrder>,
    /// The form of the last date in `DAYS`, which is tried first.
    form: usize,
    /// Logs repeat a time over many rows.
    last: (String, Time),
}

/// A date in any form that needs no `DateOrder`.
pub fn date_of(text: &str) -> Option<Time> {
    Calendar::new("", None).read(text).ok()
}

/// `time` as a date in UTC, if it is late enough to be meant as one: from 1973 on.
pub fn written_date(time: Time) -> Option<String> {
    let stamp = Timestamp::from_nanosecond(time.0.into())
        .ok()
        .filter(|stamp| stamp.as_second() >= 100_000_000)?;
    Some(stamp.strftime("%Y-%m-%d %H:%M:%S%.f").to_string())
}

/// The two numbers before the year in a date with slashes.
fn day_and_month(word: &str) -> Option<[u8; 2]> {
    let mut parts = word.split('/');
    let both = [parts.next()?.parse().ok()?, parts.next()?.parse().ok()?];
    parts
        .next()
        .filter(|year| year.len() == 4 && year.parse::<u16>().is_ok())
        .map(|_| both)
}

impl Calendar {
    /// Without an `order`, a day after the 12th in `head` settles it.
    pub fn new(head: &str, order: Option<DateOrder>) -> Self {
        let words = head.split(|c: char| !c.is_ascii_digit() && c != '/');
        let mut shown = words
            .filter_map(day_and_month)
            .filter_map(|both| match both {
                [13..=31, ..=12] => Some(DateOrder::DayFirst),
                [..=12, 13..=31] => Some(DateOrder::MonthFirst),
                _ => None,
            });
        Self {
            order: order.or_else(|| shown.next()),
            form: 2,
            last: Default::default(),
        }
    }

    pub fn read(&mut self, text: &str) -> Result<Time, Fault> {
        if text.is_empty() || text != self.last.0 {
            let stamp = (text.len() <= LONGEST).then(|| self.parse(text)).flatten();
            let nanos = stamp.ok_or_else(|| self.refusal(text))?.as_nanosecond();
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
        match text.split([' ', 'T']).next().and_then(day_and_month) {
            Some(_) if self.order.is_none() => Fault::fatal(format!(
                "{} may have the day or the month first; set files.dates to day-first or month-first",
                quoted(text)
            )),
            _ => Fault::damaged(format!(
                "{} is not a time: a number, or a date like 2024-01-31 09:30:00",
                quoted(text)
            )),
        }
    }

    fn parse(&mut self, text: &str) -> Option<Timestamp> {
        let text = ["UTC", "GMT"]
            .iter()
            .fold(text, |text, zone| text.trim_end_matches(zone))
            .trim_end();
        if text.as_bytes().get(4) == Some(&b'-')
            && let Ok(pieces) = Pieces::parse(text)
        {
            let offset = pieces.to_numeric_offset().unwrap_or(Offset::UTC);
            return offset
                .to_timestamp(pieces.date().to_datetime(pieces.time().unwrap_or_default()))
                .ok();
        }
        let suits =
            |form: &usize| *form >= 2 || self.order.is_some_and(|order| order as usize == *form);
        let mut forms = [self.form].into_iter().chain(0..DAYS.len()).filter(suits);
        let (form, stamp) = forms.find_map(|form| Some((form, parse_as(DAYS[form], text)?)))?;
        self.form = form;
        Some(stamp)
    }
}

fn parse_as(day: &str, text: &str) -> Option<Timestamp> {
    let (date, rest) = match day {
        "" => (
            civil::date(1970, 1, 1),
            Some(text).filter(|text| text.contains(':'))?,
        ),
        _ => {
            let (parsed, len) = strtime::BrokenDownTime::parse_prefix(day, text).ok()?;
            // A year of two digits could be any of the three numbers.
            (
                parsed.to_date().ok().filter(|date| date.year() >= 1_000)?,
                text.get(len..)?,
            )
        }
    };
    let rest = rest
        .trim_start_matches([' ', ',', ':', 'T'])
        .trim_end_matches('Z');
    let (clock, zone) = rest.split_at(rest.find(['+', '-']).unwrap_or(rest.len()));
    let time = CLOCKS.iter().find_map(|form| match *form {
        "" => clock.is_empty().then(civil::Time::midnight),
        _ => civil::Time::strptime(form, clock.trim_end()).ok(),
    })?;
    let offset = match zone {
        "" => Offset::UTC,
        _ => strtime::parse(if zone.contains(':') { "%:z" } else { "%z" }, zone)
            .ok()?
            .offset()?,
    };
    offset.to_timestamp(date.to_datetime(time)).ok()
}
