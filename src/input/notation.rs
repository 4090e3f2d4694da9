//! Numbers and times, as a file writes them.

use std::borrow::Cow;

use super::{
    DateOrder, Fault,
    cells::Separator,
    dates::Calendar,
    limits::{ITEM_BYTES, METRES},
    quoted,
};
use crate::units::{Bytes, Time};

const SECOND: Time = Time::from_millis(1_000);

pub struct Notation {
    /// What a time of 1 is. Unless it is set, the first time decides.
    pub time_unit: Option<Time>,
    separator: Separator,
    /// The decimal mark, once a number has had one.
    mark: Option<u8>,
    calendar: Calendar,
}

/// Whether `text` is a number, with a decimal point or comma.
pub fn number_in(text: &str) -> Option<f64> {
    text.parse()
        .or_else(|_| text.replacen(',', ".", 1).parse())
        .ok()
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

/// The whole part and the fraction of a number that has only digits and perhaps a point. As one
/// real number, Unix time would lose its microseconds.
#[inline]
fn digits(text: &str) -> Option<(u64, Option<f64>)> {
    let Some(point) = text.bytes().position(|byte| byte == b'.') else {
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
    Some((text[..point].parse().ok()?, Some(sum as f64 / scale as f64)))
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

    /// `text` with a decimal point, and the number that it is.
    fn decimal<'a>(&mut self, text: &'a str, what: &str) -> Result<(Cow<'a, str>, f64), Fault> {
        let mark = text.bytes().find(|byte| b".,".contains(byte));
        let pointed = if mark == Some(b',') {
            text.replacen(',', ".", 1).into()
        } else {
            Cow::from(text)
        };
        let number = pointed
            .parse()
            .ok()
            .filter(|number: &f64| number.is_finite());
        let number =
            number.ok_or_else(|| Fault::damaged(format!("{} is not {what}", quoted(text))))?;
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
        Ok((pointed, number + 0.0))
    }

    pub fn number(&mut self, text: &str, what: &str) -> Result<f64, Fault> {
        Ok(self.decimal(text, what)?.1)
    }

    pub fn coordinate(&mut self, text: &str) -> Result<f64, Fault> {
        match self.number(text, "a coordinate")? {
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

    /// A number, or a written date, which counts from 1970. No digit of it is lost.
    #[inline]
    pub fn time(&mut self, text: &str) -> Result<Time, Fault> {
        let nanos = match digits(text) {
            Some((whole, None)) => self.nanos(whole, 0.0),
            Some((whole, Some(rest))) if self.mark == Some(b'.') => self.nanos(whole, rest),
            _ if text.contains([':', '/', ' ']) || number_in(text).is_none() => {
                return self.calendar.read(text);
            }
            _ => {
                let (pointed, number) = self.decimal(text, "a time")?;
                if number < 0.0 {
                    return Err(Fault::damaged(format!(
                        "the time {} is negative",
                        quoted(text)
                    )));
                }
                let (whole, rest) =
                    digits(&pointed).unwrap_or((number as u64, Some(number.fract())));
                self.nanos(whole, rest.unwrap_or(0.0))
            }
        };
        nanos.map(Time).filter(|time| *time < Time::MAX).ok_or_else(|| {
            Fault::damaged(format!(
                "the time {} is beyond the limit of 146 years (for requests, see workload.time_unit)",
                quoted(text)
            ))
        })
    }

    #[inline]
    fn nanos(&mut self, whole: u64, fraction: f64) -> Option<u64> {
        let unit = self.unit_for(whole as f64).0;
        whole
            .checked_mul(unit)?
            .checked_add((fraction * unit as f64 + 0.5) as u64)
    }

    /// A first time too large for seconds is Unix time in a finer unit.
    fn unit_for(&mut self, first: f64) -> Time {
        *self.time_unit.get_or_insert(match first {
            ..1e11 => SECOND,
            ..1e14 => Time(1_000_000),
            ..1e17 => Time(1_000),
            _ => Time(1),
        })
    }
}
