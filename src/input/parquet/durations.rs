//! The units of durations. Parquet has no such type, so pandas and Polars store bare numbers, and
//! the unit only in Arrow's own schema: a FlatBuffer in Base64.

use base64::{Engine, engine::general_purpose::STANDARD};
use parquet::file::metadata::FileMetaData;

use super::COLUMNS;
use crate::units::Time;

/// The place of `Duration` in the union `Type` of Arrow's `Schema.fbs`.
const DURATION: u8 = 18;

/// The names of the columns of durations, each with its unit.
pub fn of(file: &FileMetaData) -> Vec<(String, Time)> {
    let mut pairs = file.key_value_metadata().into_iter().flatten();
    let schema = pairs
        .find(|pair| pair.key == "ARROW:schema")
        .and_then(|pair| pair.value.as_ref());
    let bytes = schema
        .and_then(|text| STANDARD.decode(text).ok())
        .unwrap_or_default();
    // A marker and a length come before the message.
    let message = match &bytes[..] {
        [0xff, 0xff, 0xff, 0xff, _, _, _, _, message @ ..] | [_, _, _, _, message @ ..] => message,
        _ => &[],
    };
    FlatBuffer(message).durations().unwrap_or_default()
}

struct FlatBuffer<'a>(&'a [u8]);

impl FlatBuffer<'_> {
    fn bytes<const N: usize>(&self, at: usize) -> Option<[u8; N]> {
        self.0.get(at..)?.first_chunk().copied()
    }

    fn short(&self, at: usize) -> Option<usize> {
        self.bytes(at).map(|bytes| u16::from_le_bytes(bytes).into())
    }

    fn long(&self, at: usize) -> Option<usize> {
        self.bytes(at)
            .map(|bytes| u32::from_le_bytes(bytes) as usize)
    }

    /// Where the offset at `at` points.
    fn follow(&self, at: usize) -> Option<usize> {
        at.checked_add(self.long(at)?)
    }

    /// Where the table at `table` has its field of this `number`, unless that has its default.
    fn field(&self, table: usize, number: usize) -> Option<usize> {
        let back = i32::from_le_bytes(self.bytes(table)?);
        let offsets = table.checked_add_signed((back as isize).checked_neg()?)?;
        let slot = Some(4 + 2 * number).filter(|slot| Some(*slot) < self.short(offsets))?;
        self.short(offsets + slot)
            .filter(|offset| *offset > 0)
            .map(|offset| table + offset)
    }

    fn child(&self, table: usize, number: usize) -> Option<usize> {
        self.follow(self.field(table, number)?)
    }

    fn durations(&self) -> Option<Vec<(String, Time)>> {
        let schema = self.child(self.follow(0)?, 2)?;
        let fields = self.child(schema, 1)?;
        let duration = |place: usize| {
            let field = self.follow(fields + 4 + 4 * place)?;
            self.bytes(self.field(field, 2)?)
                .filter(|kind| *kind == [DURATION])?;
            let name = self.child(field, 0)?;
            let name = self.0.get(name + 4..)?.get(..self.long(name)?.min(1_000))?;
            let unit = self
                .field(self.child(field, 3)?, 0)
                .map_or(Some(1), |at| self.short(at))?;
            let nanos = [1_000_000_000, 1_000_000, 1_000, 1].get(unit)?;
            Some((String::from_utf8_lossy(name).into(), Time(*nanos)))
        };
        Some(
            (0..self.long(fields)?.min(COLUMNS))
                .filter_map(duration)
                .collect(),
        )
    }
}
