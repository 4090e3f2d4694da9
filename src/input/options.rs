//! How to read a file, as the keys of a scenario say.

use super::{
    Column, Columns, Coordinates, DateOrder, Fault, Format, Kind, LengthUnit, Role, Separator,
    TimeUnit,
};
use crate::units::{Bytes, Time};

/// How to read a file. `None` leaves a thing to the content.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Options {
    pub kind: Option<Kind>,
    pub format: Option<Format>,
    pub columns: Columns,
    pub time_unit: Option<TimeUnit>,
    pub duration_unit: Option<TimeUnit>,
    pub length_unit: Option<LengthUnit>,
    pub size_unit: Option<Bytes>,
    pub coordinates: Option<Coordinates>,
    pub point_order: Option<PointOrder>,
    pub presence: Option<Presence>,
    pub longest_gap: Option<Time>,
    /// How long before its time a sighting began.
    pub sighting: Option<Time>,
    /// The ids that are no host. `negative` stands for all below zero.
    pub nobody: Option<Vec<String>>,
    /// The operations that are requests.
    pub reads: Option<Vec<String>>,
    pub separator: Option<Separator>,
    pub encoding: Option<&'static encoding_rs::Encoding>,
    pub dates: Option<DateOrder>,
    pub skip_damaged: bool,
    /// Whether the file is read as part of a folder, in which it may be that of one host.
    pub is_one_of_many: bool,
    /// The data set that the files before it were known as.
    pub known_as: Option<&'static str>,
}

/// Which coordinate a `POINT(…)` has first.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PointOrder {
    XFirst,
    YFirst,
}

/// When a host is on the map.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Presence {
    Always,
    /// From its first record to its last, but for gaps that are too long.
    Recorded,
}

/// Whether `id` is among those that are `nobody`.
#[inline]
pub fn is_nobody(id: &str, nobody: &[String]) -> bool {
    nobody.iter().any(|entry| match entry.as_str() {
        "negative" => id.starts_with('-') && id.parse::<f64>().is_ok(),
        entry => entry == id || Some(entry) == id.strip_suffix(".0"),
    })
}

impl Options {
    /// Whether keys say that the file is a table.
    pub(super) fn picks_columns(&self) -> bool {
        match self.kind {
            Some(Kind::Requests) => self.columns[Role::Item].is_picked(),
            _ => self.columns.values().any(|column| *column != Column::Auto),
        }
    }

    pub(super) fn nobody(&self) -> &[String] {
        self.nobody.as_deref().unwrap_or_default()
    }

    /// Whether an `operation` is a request.
    #[inline]
    pub(super) fn is_read(&self, operation: &str) -> bool {
        let is_it = |read: &String| read.eq_ignore_ascii_case(operation);
        self.reads
            .as_ref()
            .is_none_or(|reads| reads.iter().any(is_it))
    }

    /// Refuses a key that is set, and that a file of `format` cannot use.
    pub(super) fn check_use(&self, format: Format) -> Result<(), Fault> {
        if format.is_table() {
            return Ok(());
        }
        let kind = format.kind();
        let is_useless = |role: &&Role| match self.columns[**role] {
            Column::Auto => false,
            // Times, users and sizes can be ignored in any format.
            Column::None => kind != Kind::Requests && format != Format::Gpx,
            _ => true,
        };
        let column = Role::all_of(kind)
            .iter()
            .find(is_useless)
            .map(|role| role.key(kind));
        let has_ids = matches!(format, Format::OneContacts | Format::WebLog);
        let is_count = matches!(self.time_unit, Some(TimeUnit::Every(_)));
        let others = [
            (
                "time_unit",
                self.time_unit.is_some() && !(format == Format::OracleGeneral && is_count),
            ),
            ("duration_unit", self.duration_unit.is_some()),
            ("length_unit", self.length_unit.is_some()),
            ("size_unit", self.size_unit.is_some()),
            ("point_order", self.point_order.is_some()),
            ("sighting", self.sighting.is_some()),
            ("nobody", !self.nobody().is_empty() && !has_ids),
            ("reads", self.reads.is_some() && format != Format::WebLog),
        ];
        let other = others.into_iter().find(|(_, is_useless)| *is_useless);
        match column.or(other.map(|(key, _)| format!("{}.{key}", kind.section()))) {
            Some(key) => Err(Fault::fatal(format!(
                "{key} is set, but this is {} ({}), which cannot use it; leave the key out, or set {} if \
                 the file is a table",
                format.about(),
                format.name(),
                kind.format_key()
            ))),
            None => Ok(()),
        }
    }
}
