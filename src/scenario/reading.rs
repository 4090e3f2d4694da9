//! The keys that say how to read a file, as the readers take them.

use std::path::PathBuf;

use encoding_rs::Encoding;

use super::{Scenario, Setting, ValueError, setting::Limits};
use crate::{
    input::{self, Column, Coordinates, DateOrder, Format, Kind, Options},
    units::Time,
};

impl Scenario {
    pub fn file(&self, kind: Kind) -> Option<&PathBuf> {
        [&self.mobility.file, &self.links.file, &self.workload.file][kind as usize].as_ref()
    }

    pub fn format(&self, kind: Kind) -> Option<Format> {
        [
            self.mobility.format,
            self.links.format,
            self.workload.format,
        ][kind as usize]
            .0
    }

    /// How to read a file of `kind`, or of any.
    pub fn options(&self, kind: Option<Kind>) -> Options {
        let columns = self.columns.clone();
        let may_be = |other| kind.is_none_or(|kind| kind == other);
        let columns = [columns.item, columns.time, columns.host, columns.size];
        Options {
            kind,
            format: kind.and_then(|kind| self.format(kind)),
            columns: if may_be(Kind::Requests) {
                columns
            } else {
                Default::default()
            },
            time_unit: self.workload.time_unit.0.filter(|_| may_be(Kind::Requests)),
            coordinates: self
                .mobility
                .coordinates
                .0
                .filter(|_| may_be(Kind::Movement)),
            encoding: self.files.encoding.0,
            dates: self.files.dates.0,
            skip_damaged: self.files.skip_damaged,
        }
    }
}

/// A time on a file's own clock: a quantity, or a date.
#[derive(Debug, Clone, Copy)]
pub struct Stamp(pub Time);

impl Setting for Stamp {
    fn read(text: &str, _: Limits) -> Result<Self, ValueError> {
        Time::parse(text)
            .or_else(|problem| input::date_of(text.trim()).ok_or(ValueError::NorDate(problem)))
            .map(Self)
    }

    fn write(&self) -> String {
        self.0.to_string()
    }
}

impl Setting for PathBuf {
    fn read(text: &str, _: Limits) -> Result<Self, ValueError> {
        if text.is_empty() {
            Err(ValueError::NoFile)
        } else {
            Ok(text.into())
        }
    }

    fn write(&self) -> String {
        self.display().to_string()
    }
}

impl Setting for Column {
    fn read(text: &str, _: Limits) -> Result<Self, ValueError> {
        match (text.trim().to_lowercase().as_str(), text.trim().parse()) {
            ("auto", _) => Ok(Self::Auto),
            ("none", _) => Ok(Self::None),
            ("", _) | (_, Ok(0)) => Err(ValueError::NoColumn),
            (_, Ok(number)) => Ok(Self::Number(number)),
            _ => Ok(Self::Name(text.trim().into())),
        }
    }

    fn write(&self) -> String {
        match self {
            Self::Auto => "auto".into(),
            Self::None => "none".into(),
            Self::Number(number) => number.to_string(),
            Self::Name(name) => name.clone(),
        }
    }
}

impl Setting for &'static Encoding {
    fn read(text: &str, _: Limits) -> Result<Self, ValueError> {
        Encoding::for_label_no_replacement(text.as_bytes())
            .ok_or_else(|| ValueError::UnknownEncoding(text.into()))
    }

    fn write(&self) -> String {
        self.name().to_lowercase()
    }
}

/// Implements `Setting` for types of the readers whose values each have a word.
macro_rules! worded {
    ($($type:ty: $all:expr, $word:expr;)*) => {$(
        impl Setting for $type {
            fn read(text: &str, _: Limits) -> Result<Self, ValueError> {
                let found = $all.iter().copied().find(|value| text.trim().eq_ignore_ascii_case($word(*value)));
                found.ok_or_else(|| ValueError::unknown(text, $all.iter().copied().map($word)))
            }

            fn write(&self) -> String {
                $word(*self).into()
            }
        }
    )*};
}

worded! {
    Format: Format::ALL, Format::name;
    Coordinates: [Coordinates::Metres, Coordinates::Degrees], |value: Coordinates| ["metres", "degrees"][value as usize];
    DateOrder: [DateOrder::DayFirst, DateOrder::MonthFirst], |value: DateOrder| ["day-first", "month-first"][value as usize];
}
