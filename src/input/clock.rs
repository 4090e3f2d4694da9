//! Times of day and durations, as they are written.

use jiff::SignedDuration;

use super::{notation::number_in, table::time_named};

const SECOND: i128 = 1_000_000_000;
const DAY: i128 = 86_400 * SECOND;

/// A number of at most nine digits, and nothing else.
pub fn whole(text: &str) -> Option<u32> {
    let is_digits = text.len() <= 9 && text.bytes().all(|byte| byte.is_ascii_digit());
    is_digits.then(|| text.parse().ok())?
}

/// The nanoseconds of `9:30` or `09:30:00.5`, with any number of hours.
fn hours(text: &str) -> Option<i128> {
    let mut parts = text.splitn(3, ':');
    let hours = whole(parts.next()?)?;
    let minutes = whole(parts.next()?).filter(|minutes| *minutes < 60)?;
    let seconds = parts.next().unwrap_or("0");
    let (seconds, fraction) = seconds.split_once(['.', ',']).unwrap_or((seconds, "0"));
    // The 60th is a leap second.
    let seconds = whole(seconds).filter(|seconds| *seconds <= 60)?.min(59);
    let digits = fraction.get(..fraction.len().min(9))?;
    let nanos = whole(digits)? * 10u32.pow(9 - digits.len() as u32);
    let seconds = i128::from(hours) * 3_600 + i128::from(minutes * 60 + seconds);
    fraction
        .bytes()
        .all(|byte| byte.is_ascii_digit())
        .then_some(seconds * SECOND + i128::from(nanos))
}

/// How far the zone `+01`, `-0500` or `+05:30` is ahead of UTC.
fn offset(zone: &str) -> Option<i128> {
    let (sign, digits) = zone.split_at_checked(1)?;
    let (hours, minutes) = digits.split_at_checked(2)?;
    let minutes = match minutes.trim_start_matches(':') {
        "" => 0,
        minutes => whole(minutes).filter(|minutes| *minutes < 60)?,
    };
    let ahead = i128::from(whole(hours).filter(|hours| *hours < 26)? * 60 + minutes) * 60 * SECOND;
    Some(if sign == "-" { -ahead } else { ahead })
}

/// The nanoseconds from midnight in UTC to a time of day, which may have AM or PM, and a zone.
/// Nothing at all is midnight.
pub fn time_of_day(text: &str) -> Option<i128> {
    let text = text.trim_end_matches('Z');
    let (clock, zone) = text.split_at(text.find(['+', '-']).unwrap_or(text.len()));
    let (clock, half) = clock.split_at(clock.find(char::is_alphabetic).unwrap_or(clock.len()));
    let time = match clock.trim_end() {
        "" => 0,
        clock => hours(clock).filter(|time| *time <= DAY)?,
    };
    let is_half = |name: &str| half.trim_end().eq_ignore_ascii_case(name) && time < DAY * 13 / 24;
    let time = match half {
        "" => time,
        _ if clock.is_empty() => return None,
        _ if is_half("am") => time % (DAY / 2),
        _ if is_half("pm") => time % (DAY / 2) + DAY / 2,
        _ => return None,
    };
    Some(time - if zone.is_empty() { 0 } else { offset(zone)? })
}

/// The nanoseconds of `25:00:01`, of SUMO's `1:01:00:01`, of pandas' `1 days 01:00:01`, of
/// `90 min`, or of ISO 8601's `PT25H1S`.
pub fn duration(text: &str) -> Option<i128> {
    let with_days = |days: &str, rest: &str| Some(i128::from(whole(days)?) * DAY + hours(rest)?);
    if text.starts_with("PT") {
        return text
            .parse()
            .ok()
            .map(|span: SignedDuration| span.as_nanos());
    }
    match text.bytes().filter(|byte| *byte == b':').count() {
        0 => {
            // ns-3 writes `+6e+10ns`.
            let (amount, unit) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
            let amount = number_in(amount.trim_end()).filter(|amount| *amount >= 0.0)?;
            Some((amount * time_named(unit)?.0 as f64).round() as i128)
        }
        3 => text
            .split_once(':')
            .and_then(|(days, rest)| with_days(days, rest)),
        _ => match text.split_once(" day") {
            Some((days, rest)) => with_days(days, rest.trim_start_matches(['s', ',', ' '])),
            None => hours(text),
        },
    }
}
