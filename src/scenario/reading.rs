//! The keys that say how to read a file, as the readers take them.

use std::path::PathBuf;

use encoding_rs::Encoding;

use super::{NetworkColumns, Scenario, Setting, ValueError, setting::Limits};
use crate::{
    input::{
        self, Column, Coordinates, DateOrder, Format, Kind, LengthUnit, Options, PointOrder,
        Presence, Role, Separator, TimeUnit,
    },
    units::Time,
};

impl Scenario {
    pub fn file(&self, kind: Kind) -> Option<&PathBuf> {
        match kind {
            Kind::Movement => self.mobility.file.as_ref(),
            Kind::Contacts => self.links.file.as_ref(),
            Kind::Requests => self.workload.file.as_ref(),
            Kind::Network => self.network.file.as_ref(),
            Kind::Sources => self.network.sources.as_ref(),
            Kind::Streets => self.mobility.map.as_ref(),
        }
    }

    pub fn format(&self, kind: Kind) -> Option<Format> {
        match kind {
            Kind::Movement => self.mobility.format.0,
            Kind::Contacts => self.links.format.0,
            Kind::Requests => self.workload.format.0,
            Kind::Network => self.network.format.0,
            Kind::Sources | Kind::Streets => None,
        }
    }

    /// How to read a file of `kind`; or of any, by the keys that all kinds share.
    pub fn options(&self, kind: Option<Kind>) -> Options {
        let shared = Options {
            kind,
            format: kind.and_then(|kind| self.format(kind)),
            separator: self.files.separator.0,
            encoding: self.files.encoding.0,
            dates: self.files.dates.0,
            skip_damaged: self.files.skip_damaged,
            ..Options::default()
        };
        match kind {
            None => shared,
            Some(Kind::Movement) => self.movement_options(shared),
            Some(Kind::Contacts) => self.contact_options(shared),
            Some(Kind::Requests) => self.request_options(shared),
            Some(Kind::Network) => self.network_options(shared),
            Some(Kind::Sources) => {
                let keys: NetworkColumns = self.section("network.table");
                let columns = [(Role::Item, keys.item), (Role::Source, keys.source)];
                Options {
                    columns: columns.into_iter().collect(),
                    ..shared
                }
            }
            Some(Kind::Streets) => Options {
                coordinates: self.mobility.coordinates.0,
                ..shared
            },
        }
    }

    fn network_options(&self, shared: Options) -> Options {
        let keys: NetworkColumns = self.section("network.table");
        let columns = [
            (Role::Station, keys.station),
            (Role::X, keys.x),
            (Role::Y, keys.y),
            (Role::Point, keys.point),
        ];
        Options {
            columns: columns.into_iter().collect(),
            coordinates: self.network.coordinates.0,
            length_unit: self.network.length_unit.0,
            point_order: self.network.point_order.0,
            ..shared
        }
    }

    fn movement_options(&self, shared: Options) -> Options {
        let keys = self.movement_columns.clone();
        let columns = [
            (Role::Host, keys.host),
            (Role::Time, keys.time),
            (Role::Date, keys.date),
            (Role::X, keys.x),
            (Role::Y, keys.y),
            (Role::Point, keys.point),
        ];
        Options {
            columns: columns.into_iter().collect(),
            time_unit: self.mobility.time_unit.0,
            length_unit: self.mobility.length_unit.0,
            coordinates: self.mobility.coordinates.0,
            point_order: self.mobility.point_order.0,
            presence: self.mobility.presence.0,
            longest_gap: self.mobility.longest_gap,
            nobody: self.mobility.nobody.clone(),
            ..shared
        }
    }

    fn contact_options(&self, shared: Options) -> Options {
        let keys = self.contact_columns.clone();
        let columns = [
            (Role::A, keys.a),
            (Role::B, keys.b),
            (Role::Start, keys.start),
            (Role::End, keys.end),
            (Role::Duration, keys.duration),
            (Role::Time, keys.time),
            (Role::State, keys.state),
            (Role::Date, keys.date),
        ];
        Options {
            columns: columns.into_iter().collect(),
            time_unit: self.links.time_unit.0,
            duration_unit: self.links.duration_unit.0,
            sighting: self.links.sighting.0,
            nobody: self.links.nobody.0.clone().map(Option::unwrap_or_default),
            ..shared
        }
    }

    fn request_options(&self, shared: Options) -> Options {
        let keys = self.request_columns.clone();
        let columns = [
            (Role::Item, keys.item),
            (Role::Time, keys.time),
            (Role::Date, keys.date),
            (Role::Host, keys.host),
            (Role::Size, keys.size),
            (Role::Operation, keys.operation),
            (Role::Count, keys.count),
            (Role::Blocks, keys.blocks),
        ];
        Options {
            columns: columns.into_iter().collect(),
            time_unit: self.workload.time_unit.0,
            size_unit: self.workload.size_unit.0,
            reads: self.workload.reads.0.clone(),
            nobody: self.workload.nobody.clone(),
            ..shared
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

impl Setting for TimeUnit {
    fn read(text: &str, _: Limits) -> Result<Self, ValueError> {
        let as_time = || Time::read(text, Some(("1 ns", "1 d"))).map(Self::Every);
        Self::parse(text)
            .map_or_else(as_time, Ok)
            .map_err(|problem| ValueError::NorTimeUnit(Box::new(problem)))
    }

    fn write(&self) -> String {
        self.to_string()
    }
}

impl Setting for LengthUnit {
    fn read(text: &str, _: Limits) -> Result<Self, ValueError> {
        Self::parse(text).ok_or_else(|| ValueError::NoLengthUnit(text.into()))
    }

    fn write(&self) -> String {
        self.to_string()
    }
}

impl Setting for Separator {
    fn read(text: &str, _: Limits) -> Result<Self, ValueError> {
        Self::parse(text).ok_or_else(|| ValueError::NoSeparator(text.into()))
    }

    fn write(&self) -> String {
        self.word()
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
    DateOrder: DateOrder::ALL, DateOrder::name;
    PointOrder: [PointOrder::XFirst, PointOrder::YFirst], |value: PointOrder| ["x-y", "y-x"][value as usize];
    Presence: [Presence::Always, Presence::Recorded], |value: Presence| ["always", "recorded"][value as usize];
}
