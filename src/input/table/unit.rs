//! The units of columns, as headings and keys spell them.

use std::fmt;

use crate::units::{Bytes, Time};

const SECOND: u64 = 1_000_000_000;
const TIMES: [(&str, u64); 7] = [
    ("ns nsec nsecs nanos nanosecond nanoseconds", 1),
    ("us µs μs usec usecs micros microsecond microseconds", 1_000),
    (
        "ms msec msecs milli millis millisec millisecond milliseconds",
        1_000_000,
    ),
    ("s sec secs second seconds", SECOND),
    ("min mins minute minutes", 60 * SECOND),
    ("h hr hrs hour hours", 3_600 * SECOND),
    ("d day days", 86_400 * SECOND),
];
/// The first spelling is the standard one.
const LENGTHS: [(&str, f64); 7] = [
    ("m metre metres meter meters", 1.0),
    ("km kilometre kilometres kilometer kilometers", 1_000.0),
    ("cm centimetre centimetres centimeter centimeters", 0.01),
    ("mm millimetre millimetres millimeter millimeters", 0.001),
    ("ft foot feet", 0.3048),
    ("yd yard yards", 0.9144),
    ("mi mile miles", 1_609.344),
];
const SIZES: [(&str, u64); 7] = [
    ("b byte bytes octets", 1),
    ("kb kbyte kbytes kilobyte kilobytes", 1_000),
    ("kib", 1 << 10),
    ("mb mbyte mbytes megabyte megabytes", 1_000_000),
    ("mib", 1 << 20),
    ("gb gbyte gbytes gigabyte gigabytes", 1_000_000_000),
    ("gib", 1 << 30),
];

/// Whether `word` is one of the words between the blanks of `list`.
pub fn is_among(word: &str, list: &str) -> bool {
    list.split_ascii_whitespace()
        .any(|known| known.eq_ignore_ascii_case(word))
}

fn look_up<T: Copy>(word: &str, table: &[(&str, T)]) -> Option<T> {
    let found = table.iter().find(|(words, _)| is_among(word, words));
    found.map(|(_, value)| *value)
}

/// The number and the word of `25 fps`, `1/25 s` or `ms`.
fn amount_and_word(text: &str) -> Option<(f64, &str)> {
    let text = text.trim();
    let (amount, word) = text.split_at(text.find(char::is_alphabetic)?);
    let amount = match amount.trim().split_once('/') {
        Some((above, below)) => above.parse::<f64>().ok()? / below.parse::<f64>().ok()?,
        None if amount.is_empty() => 1.0,
        None => amount.trim().parse().ok()?,
    };
    (amount.is_finite() && amount > 0.0).then_some((amount, word))
}

/// The time that a word such as `ms` or `days` stands for.
pub fn time_named(word: &str) -> Option<Time> {
    look_up(word, &TIMES).map(Time)
}

/// What the numbers in a column of times count.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum TimeUnit {
    Every(Time),
    /// Frames, at so many a second.
    Frames(f64),
    /// Days since the last of 1899, as spreadsheets count them.
    Excel,
    /// Steps of 100 ns since 1601, as Windows counts them.
    FileTime,
    /// The digits of a date, as in `20240131093000`.
    Digits,
}

impl TimeUnit {
    pub const SECONDS: Self = Self::Every(Time(SECOND));
    /// The first of 1970 as a Windows file time.
    pub const FILE_TIME_1970: u64 = 116_444_736_000_000_000;

    pub fn parse(text: &str) -> Option<Self> {
        let (amount, word) = amount_and_word(text)?;
        let unit = match word.to_lowercase().as_str() {
            "excel" => Self::Excel,
            "filetime" => Self::FileTime,
            "yyyymmdd" | "yyyymmddhhmmss" => Self::Digits,
            "fps" | "hz" | "frames/s" if (1e-3..=1e9).contains(&amount) => Self::Frames(amount),
            word => {
                let nanos = amount * time_named(word)?.0 as f64;
                if !(1.0..=86_400e9).contains(&nanos) {
                    return None;
                }
                if (nanos - nanos.round()).abs() < 0.02 {
                    Self::Every(Time(nanos.round() as u64))
                } else {
                    Self::Frames(1e9 / nanos)
                }
            }
        };
        Some(unit)
    }

    /// The unit of a clock that names none. A first time too large for seconds is Unix time in a
    /// finer unit, or a Windows file time.
    pub fn of_first(time: f64) -> Self {
        match time {
            ..1e11 => Self::SECONDS,
            ..1e14 => Self::Every(Time(1_000_000)),
            ..1e17 => Self::Every(Time(1_000)),
            // As nanoseconds of Unix time, these would be in the early 1970s.
            1.17e17..1.6e17 => Self::FileTime,
            _ => Self::Every(Time(1)),
        }
    }
}

impl fmt::Display for TimeUnit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Every(time) => time.fmt(f),
            Self::Frames(rate) => write!(f, "{rate} fps"),
            Self::Excel => f.write_str("excel"),
            Self::FileTime => f.write_str("filetime"),
            Self::Digits => f.write_str("yyyymmdd"),
        }
    }
}

/// What a coordinate of 1 is, in metres.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LengthUnit(pub f64);

impl LengthUnit {
    pub fn parse(text: &str) -> Option<Self> {
        let (amount, word) = amount_and_word(text)?;
        let metres = amount * look_up(word, &LENGTHS)?;
        (1e-9..=1e6).contains(&metres).then_some(Self(metres))
    }
}

impl fmt::Display for LengthUnit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match LENGTHS.iter().find(|(_, metres)| *metres == self.0) {
            Some((words, _)) => write!(f, "1 {}", words.split(' ').next().unwrap_or_default()),
            None => write!(f, "{} m", self.0),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dimension {
    Time,
    Length,
    Size,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub enum Unit {
    /// Nothing says what it is.
    #[default]
    Unstated,
    Time(TimeUnit),
    Length(LengthUnit),
    Degrees,
    /// Degrees times ten to this power, as in `latitudeE7`.
    ScaledDegrees(u8),
    Size(Bytes),
    /// A heading names one that only the user knows the size of, such as a frame or a pixel.
    Unknown(String),
}

impl Dimension {
    /// The unit that `word` is. A word that says how a cell is written, such as `utc`, states none.
    pub fn unit_named(self, word: &str) -> Option<Unit> {
        let (known, unknown, neutral) = match self {
            Self::Time => (
                TimeUnit::parse(word).map(Unit::Time),
                "m frame frames frameid framenumber frameno tick ticks step steps slot slots weeks ps",
                "utc gmt local unix epoch posix iso",
            ),
            Self::Length if is_among(word, "deg degree degrees ° °e °n dd wgs84") => {
                return Some(Unit::Degrees);
            }
            Self::Length if word == "e6" => return Some(Unit::ScaledDegrees(6)),
            Self::Length if word == "e7" => return Some(Unit::ScaledDegrees(7)),
            Self::Length => (
                LengthUnit::parse(word).map(Unit::Length),
                "px pixel pixels cells rad radians",
                "utm",
            ),
            Self::Size => (
                look_up(word, &SIZES).map(|bytes| Unit::Size(Bytes(bytes))),
                "bit bits kbit mbit blocks sectors pages packets",
                "",
            ),
        };
        known
            .or_else(|| is_among(word, unknown).then(|| Unit::Unknown(word.into())))
            .or_else(|| is_among(word, neutral).then_some(Unit::Unstated))
    }
}

impl Unit {
    /// The unit for people to read, if there is one.
    pub fn describe(&self) -> Option<String> {
        let text = match self {
            Self::Unstated | Self::Unknown(_) => return None,
            Self::Time(TimeUnit::Excel) => "a spreadsheet's days".into(),
            Self::Time(TimeUnit::FileTime) => "Windows file time".into(),
            Self::Time(unit) => unit.to_string(),
            Self::Length(unit) => unit.to_string(),
            Self::Degrees => "degrees".into(),
            Self::ScaledDegrees(power) => format!("1e-{power} degrees"),
            Self::Size(unit) => unit.to_string(),
        };
        Some(text.strip_prefix("1 ").unwrap_or(&text).into())
    }
}
