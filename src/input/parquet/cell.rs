//! The values of a Parquet column, as the cells of a text.

use std::io::Write;

use jiff::{SignedDuration, civil};
use parquet::{
    basic::{ConvertedType, LogicalType, TimeUnit, Type},
    column::reader::{ColumnReader, ColumnReaderImpl},
    data_type::DataType,
    errors::Result,
    schema::types::ColumnDescriptor,
};

use crate::{input::limits::NAME_BYTES, units::Time};

/// What the stored numbers or bytes stand for.
#[derive(Clone, Copy)]
enum Meaning {
    Plain,
    Unsigned,
    /// A whole number with so many of its digits after the point.
    Decimal(u32),
    Date,
    /// A time of day in this unit.
    Clock(Time),
    /// Bytes that are no text.
    Binary,
}

fn nanos(unit: &TimeUnit) -> Time {
    match unit {
        TimeUnit::MILLIS => Time(1_000_000),
        TimeUnit::MICROS => Time(1_000),
        TimeUnit::NANOS => Time(1),
    }
}

/// The unit of a column of timestamps.
pub fn time_unit(column: &ColumnDescriptor) -> Option<Time> {
    match (column.logical_type_ref(), column.converted_type()) {
        (Some(LogicalType::Timestamp(stamp)), _) => Some(nanos(&stamp.unit)),
        (_, ConvertedType::TIMESTAMP_MILLIS) => Some(Time(1_000_000)),
        (_, ConvertedType::TIMESTAMP_MICROS) => Some(Time(1_000)),
        _ => (column.physical_type() == Type::INT96).then_some(Time(1)),
    }
}

impl Meaning {
    fn of(column: &ColumnDescriptor) -> Self {
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Time(clock)), _) => Self::Clock(nanos(&clock.unit)),
            (_, ConvertedType::TIME_MILLIS) => Self::Clock(Time(1_000_000)),
            (_, ConvertedType::TIME_MICROS) => Self::Clock(Time(1_000)),
            (_, ConvertedType::DATE) => Self::Date,
            (_, ConvertedType::DECIMAL) => Self::Decimal(column.type_scale().clamp(0, 38) as u32),
            (_, ConvertedType::UINT_32 | ConvertedType::UINT_64) => Self::Unsigned,
            (_, ConvertedType::UTF8 | ConvertedType::ENUM | ConvertedType::JSON) => Self::Plain,
            _ if matches!(
                column.physical_type(),
                Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY
            ) =>
            {
                Self::Binary
            }
            _ => Self::Plain,
        }
    }

    /// `unsigned` is the same bits as `number`, without a sign. Writing to a vector cannot fail.
    #[inline]
    fn write_whole(self, number: i64, unsigned: u64, text: &mut Vec<u8>) {
        match self {
            Self::Unsigned => text.extend(itoa::Buffer::new().format(unsigned).as_bytes()),
            Self::Decimal(scale) => write_decimal(number.into(), scale, text),
            Self::Date => {
                let since = SignedDuration::from_secs(number.saturating_mul(86_400));
                if let Ok(date) = civil::date(1970, 1, 1).checked_add(since) {
                    let _ = write!(text, "{date}");
                }
            }
            Self::Clock(unit) => {
                let nanos = (unit * unsigned).0;
                let seconds = nanos / 1_000_000_000;
                let [hours, minutes] = [seconds / 3_600, seconds / 60 % 60];
                let _ = write!(
                    text,
                    "{hours:02}:{minutes:02}:{:02}.{:09}",
                    seconds % 60,
                    nanos % 1_000_000_000
                );
            }
            _ => text.extend(itoa::Buffer::new().format(number).as_bytes()),
        }
    }

    #[inline]
    fn write_bytes(self, bytes: &[u8], text: &mut Vec<u8>) {
        // That is too long for an id already, and a whole row of such stays within bounds.
        let bytes = &bytes[..bytes.len().min(NAME_BYTES + 1)];
        match (self, bytes) {
            (Self::Decimal(scale), [first, ..]) if bytes.len() <= 16 => {
                let sign = -i128::from(first >> 7);
                let number = bytes
                    .iter()
                    .fold(sign, |sum, byte| sum << 8 | i128::from(*byte));
                write_decimal(number, scale, text);
            }
            // A point in well-known binary, as GeoParquet has it.
            (Self::Binary, [1, 1, 0, 0, 0, place @ ..]) if place.len() == 16 => {
                let [x, y] = [0, 1].map(|axis| f64::from_le_bytes(place.as_chunks().0[axis]));
                let _ = write!(text, "POINT({x:?} {y:?})");
            }
            (Self::Binary, _)
                if !str::from_utf8(bytes).is_ok_and(|text| !text.contains(char::is_control)) =>
            {
                for byte in bytes {
                    let _ = write!(text, "{byte:02x}");
                }
            }
            _ => write_text(bytes, text),
        }
    }
}

fn write_decimal(number: i128, scale: u32, text: &mut Vec<u8>) {
    let one = 10u128.pow(scale);
    let size = number.unsigned_abs();
    text.extend((number < 0).then_some(b'-'));
    let _ = write!(text, "{}", size / one);
    if scale > 0 {
        let _ = write!(text, ".{:0width$}", size % one, width = scale as usize);
    }
}

/// In quotes, if it could be taken for several cells, several lines or a comment.
#[inline]
pub fn write_text(cell: &[u8], text: &mut Vec<u8>) {
    let is_plain = !matches!(cell, [b'#' | b'%' | b'`', ..] | [b'/', b'/', ..])
        && !cell
            .iter()
            .any(|byte| matches!(byte, b'\t' | b'\n' | b'\r' | b'"'));
    if is_plain {
        return text.extend(cell);
    }
    text.push(b'"');
    for byte in cell {
        match byte {
            b'"' => text.extend(b"\"\""),
            b'\n' | b'\r' => text.push(b' '),
            _ => text.push(*byte),
        }
    }
    text.push(b'"');
}

#[inline]
fn write_real(number: impl zmij::Float + Into<f64>, text: &mut Vec<u8>) {
    if !number.into().is_nan() {
        text.extend(zmij::Buffer::new().format(number).as_bytes());
    }
}

/// A reader of one column, with the values of its last batch.
trait Batch {
    /// Returns the number of rows, and leaves in `levels` which of them have a value.
    fn decode(&mut self, rows: usize, levels: &mut Vec<i16>) -> Result<usize>;

    fn write(&self, value: usize, text: &mut Vec<u8>);
}

struct Typed<T: DataType, W> {
    reader: ColumnReaderImpl<T>,
    values: Vec<T::T>,
    write: W,
}

impl<T: DataType, W: Fn(&T::T, &mut Vec<u8>)> Batch for Typed<T, W> {
    fn decode(&mut self, rows: usize, levels: &mut Vec<i16>) -> Result<usize> {
        self.values.clear();
        Ok(self
            .reader
            .read_records(rows, Some(levels), None, &mut self.values)?
            .0)
    }

    fn write(&self, value: usize, text: &mut Vec<u8>) {
        if let Some(value) = self.values.get(value) {
            (self.write)(value, text);
        }
    }
}

fn batch<T: DataType>(
    reader: ColumnReaderImpl<T>,
    write: impl Fn(&T::T, &mut Vec<u8>) + 'static,
) -> Box<dyn Batch> {
    Box::new(Typed {
        reader,
        values: Vec::new(),
        write,
    })
}

pub struct Cells {
    batch: Box<dyn Batch>,
    /// A row has a value if its level is `defined`. A column that cannot be null has no levels.
    levels: Vec<i16>,
    defined: i16,
    next_row: usize,
    next_value: usize,
}

impl Cells {
    pub fn new(reader: ColumnReader, column: &ColumnDescriptor) -> Self {
        let meaning = Meaning::of(column);
        let batch = match reader {
            ColumnReader::BoolColumnReader(reader) => {
                batch(reader, |flag, text| text.push(b'0' + u8::from(*flag)))
            }
            ColumnReader::Int32ColumnReader(reader) => batch(reader, move |number, text| {
                meaning.write_whole((*number).into(), number.cast_unsigned().into(), text);
            }),
            ColumnReader::Int64ColumnReader(reader) => batch(reader, move |number, text| {
                meaning.write_whole(*number, number.cast_unsigned(), text);
            }),
            ColumnReader::Int96ColumnReader(reader) => batch(reader, |stamp, text| {
                Meaning::Plain.write_whole(stamp.to_nanos(), 0, text);
            }),
            ColumnReader::FloatColumnReader(reader) => {
                batch(reader, |number, text| write_real(*number, text))
            }
            ColumnReader::DoubleColumnReader(reader) => {
                batch(reader, |number, text| write_real(*number, text))
            }
            ColumnReader::ByteArrayColumnReader(reader) => batch(reader, move |bytes, text| {
                meaning.write_bytes(bytes.data(), text)
            }),
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                batch(reader, move |bytes, text| {
                    meaning.write_bytes(bytes.data(), text)
                })
            }
        };
        Self {
            batch,
            levels: Vec::new(),
            defined: column.max_def_level(),
            next_row: 0,
            next_value: 0,
        }
    }

    /// Decodes up to so many `rows`, and returns how many there were.
    pub fn decode(&mut self, rows: usize) -> Result<usize> {
        self.levels.clear();
        self.next_row = 0;
        self.next_value = 0;
        self.batch.decode(rows, &mut self.levels)
    }

    /// A null is an empty cell.
    #[inline]
    pub fn write_next(&mut self, text: &mut Vec<u8>) {
        if self
            .levels
            .get(self.next_row)
            .is_none_or(|level| *level == self.defined)
        {
            self.batch.write(self.next_value, text);
            self.next_value += 1;
        }
        self.next_row += 1;
    }
}
