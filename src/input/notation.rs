//! Numbers and times, as a file writes them.

use super::{
    DateOrder, Fault,
    cells::Separator,
    dates::{Calendar, date_in_digits},
    limits::{ITEM_BYTES, METRES},
    quoted,
    table::TimeUnit,
};
use crate::units::{Bytes, Time};

/// The first of 1970 among a spreadsheet's days.
const EXCEL_1970: u64 = 25_569;

pub struct Notation {
    /// What a time of 1 is in a format without columns. Its first time decides.
    time_unit: Option<TimeUnit>,
    separator: Separator,
    /// The decimal mark, once a number has had one.
    mark: Option<u8>,
    calendar: Calendar,
}

/// Whether `text` is a number, with a decimal point or comma.
#[inline]
pub fn number_in(text: &str) -> Option<f64> {
    let with_comma = || {
        let comma = text.find(',')?;
        let mut room = [0; 64];
        let pointed = room.get_mut(..text.len())?;
        pointed.copy_from_slice(text.as_bytes());
        pointed[comma] = b'.';
        str::from_utf8(pointed).ok()?.parse().ok()
    };
    text.parse()
        .ok()
        .or_else(with_comma)
        .filter(|number: &f64| number.is_finite())
}

/// Whether the mark in `text` could just as well set off thousands, as in `1,234`.
fn may_be_grouped(text: &str) -> bool {
    text.split_once([',', '.']).is_some_and(|(whole, rest)| {
        let whole = whole.trim_start_matches('-');
        (1..=3).contains(&whole.len())
            && !whole.starts_with('0')
            && rest.len() == 3
            && rest.bytes().all(|byte| byte.is_ascii_digit())
    })
}

/// The whole part and the fraction of a number that has only digits and perhaps a mark. As one
/// real number, Unix time would lose its microseconds.
#[inline]
fn digits(text: &str) -> Option<(u64, Option<(u8, f64)>)> {
    let Some(point) = text.bytes().position(|byte| byte == b'.' || byte == b',') else {
        return Some((text.parse().ok()?, None));
    };
    let add = |(sum, scale): (u64, u64), (place, byte): (usize, u8)| {
        let digit = u64::from(byte.is_ascii_digit().then(|| byte - b'0')?);
        Some(if place < 15 {
            (sum * 10 + digit, scale * 10)
        } else {
            (sum, scale)
        })
    };
    let (sum, scale) = text[point + 1..]
        .bytes()
        .enumerate()
        .try_fold((0, 1), add)?;
    let fraction = (text.as_bytes()[point], sum as f64 / scale as f64);
    Some((text[..point].parse().ok()?, Some(fraction)))
}

impl Notation {
    /// `head` is the start of the file.
    pub fn new(head: &str, separator: Separator, dates: Option<DateOrder>) -> Self {
        Self {
            time_unit: None,
            separator,
            mark: None,
            calendar: Calendar::new(head, dates),
        }
    }

    /// What was assumed about the dates that were read.
    pub fn doubt(&self) -> Option<String> {
        self.calendar.doubt()
    }

    #[inline]
    pub fn number(&mut self, text: &str, what: &str) -> Result<f64, Fault> {
        let mark = text.bytes().find(|byte| matches!(byte, b'.' | b','));
        let number = number_in(text)
            .ok_or_else(|| Fault::damaged(format!("{} is not {what}", quoted(text))))?;
        // One file has one mark, so that `1,234` beside `5.5` is not taken for a little over one.
        let clashes = mark.is_some() && self.mark.is_some() && mark != self.mark;
        if clashes
            || (mark == Some(b',')
                && self.separator == Separator::Byte(b',')
                && self.mark.is_none()
                && may_be_grouped(text))
        {
            return Err(Fault::damaged(format!(
                "{} may have its thousands set off, or mixes decimal points and commas",
                quoted(text)
            )));
        }
        self.mark = self.mark.or(mark);
        // Adding zero turns -0 into 0.
        Ok(number + 0.0)
    }

    pub fn coordinate(&mut self, text: &str) -> Result<f64, Fault> {
        self.coordinate_in(text, 1.0)
    }

    /// A coordinate whose 1 is `unit` metres.
    #[inline]
    pub fn coordinate_in(&mut self, text: &str, unit: f64) -> Result<f64, Fault> {
        match self.number(text, "a coordinate")? * unit {
            metres if metres.abs() <= METRES => Ok(metres),
            _ => Err(Fault::damaged(format!(
                "{} is beyond the limit of 100,000 km",
                quoted(text)
            ))),
        }
    }

    #[inline]
    pub fn size(&mut self, text: &str) -> Result<Bytes, Fault> {
        let bytes = match text.parse() {
            Ok(bytes) => Some(bytes),
            Err(_) if may_be_grouped(text) => None,
            Err(_) => number_in(text)
                .filter(|bytes| *bytes >= 0.0 && bytes.fract() == 0.0)
                .map(|bytes| bytes as u64),
        };
        match bytes {
            Some(bytes @ ..=ITEM_BYTES) => Ok(Bytes(bytes)),
            Some(_) => Err(Fault::damaged(format!(
                "the size {} is beyond the limit of 1 TiB",
                quoted(text)
            ))),
            None => Err(Fault::damaged(format!(
                "{} is not a size: whole bytes, in plain digits",
                quoted(text)
            ))),
        }
    }

    /// A size in a larger unit, which may have a fraction.
    pub fn size_in(&mut self, text: &str, unit: Bytes) -> Result<Bytes, Fault> {
        let bytes = (self.number(text, "a size")? * unit.0 as f64).round();
        if (0.0..=ITEM_BYTES as f64).contains(&bytes) {
            Ok(Bytes(bytes as u64))
        } else {
            Err(Fault::damaged(format!(
                "the size {} is not between 0 and the limit of 1 TiB",
                quoted(text)
            )))
        }
    }

    /// A time in a format that has one clock and names no unit.
    #[inline]
    pub fn time(&mut self, text: &str) -> Result<Time, Fault> {
        if self.time_unit.is_none() {
            self.time_unit = number_in(text).map(TimeUnit::of_first);
        }
        self.time_in(text, self.time_unit.unwrap_or(TimeUnit::SECONDS))
    }

    /// A number of `unit`s, a duration, or a written date, which counts from 1970. No digit of it
    /// is lost.
    #[inline]
    pub fn time_in(&mut self, text: &str, unit: TimeUnit) -> Result<Time, Fault> {
        let (whole, fraction) = match digits(text) {
            Some((whole, None)) => (whole, 0.0),
            Some((whole, Some((mark, fraction)))) if self.mark == Some(mark) => (whole, fraction),
            None if text.contains([':', '/', ' ']) || number_in(text).is_none() => {
                return self.calendar.read(text);
            }
            exact => {
                let number = self.number(text, "a time")?;
                if number < 0.0 {
                    return Err(Fault::damaged(format!(
                        "the time {} is negative",
                        quoted(text)
                    )));
                }
                match exact {
                    Some((whole, Some((_, fraction)))) => (whole, fraction),
                    _ => (number as u64, number.fract()),
                }
            }
        };
        let time = nanos(whole, fraction, unit).map(Time);
        time.filter(|time| *time < Time::MAX).ok_or_else(|| {
            Fault::damaged(format!(
                "the time {}, in units of {unit}, is beyond the limit of 146 years, or of the years 1970 to \
                 2116 (a table's time_unit key sets another unit)",
                quoted(text)
            ))
        })
    }
}

#[inline]
fn nanos(whole: u64, fraction: f64, unit: TimeUnit) -> Option<u64> {
    match unit {
        TimeUnit::Every(Time(100)) if whole >= TimeUnit::FILE_TIME_1970 => {
            nanos(whole, fraction, TimeUnit::FileTime)
        }
        TimeUnit::Every(Time(unit)) => whole
            .checked_mul(unit)?
            .checked_add((fraction * unit as f64 + 0.5) as u64),
        TimeUnit::Frames(rate) => Some(((whole as f64 + fraction) * 1e9 / rate + 0.5) as u64),
        // Its fifteen digits tell a time to about a microsecond, and it shows milliseconds.
        TimeUnit::Excel => whole
            .checked_sub(EXCEL_1970)?
            .checked_mul(86_400_000)?
            .checked_add((fraction * 86_400e3 + 0.5) as u64)?
            .checked_mul(1_000_000),
        TimeUnit::FileTime => whole
            .checked_sub(TimeUnit::FILE_TIME_1970)?
            .checked_mul(100),
        TimeUnit::Digits => Some(date_in_digits(whole)?.0),
    }
}
