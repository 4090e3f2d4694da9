//! Rows written as CSV, as JSON lines or as Parquet.

use std::{
    borrow::Cow,
    fmt,
    io::{self, BufWriter, Write},
};

use crate::units::Time;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Csv,
    Jsonl,
    #[cfg(feature = "parquet")]
    Parquet,
}

impl Format {
    pub fn is_text(self) -> bool {
        matches!(self, Self::Csv | Self::Jsonl)
    }
}

/// What a column holds, for a format that fixes that beforehand.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ColumnType {
    Integer,
    Float,
    Bool,
    Text,
}

pub type Column = (&'static str, ColumnType);

#[derive(Default)]
pub enum Cell {
    #[default]
    Empty,
    Bare(Bare),
    Text(String),
}

/// A number or a truth value, which the text formats write without quotes.
#[derive(Debug, Clone, Copy)]
pub enum Bare {
    Count(u64),
    Real(f64),
    Truth(bool),
    /// A time as a number of `unit`, which is a power of ten. Its text loses no digit.
    Time {
        time: Time,
        unit: Time,
    },
}

macro_rules! bare_from {
    ($($type:ty => $make:expr,)*) => {$(
        impl From<$type> for Bare {
            fn from(value: $type) -> Self {
                $make(value)
            }
        }
    )*};
}

bare_from! {
    u32 => |count: u32| Bare::Count(count.into()),
    u64 => Bare::Count,
    usize => |count: usize| Bare::Count(count as u64),
    f64 => Bare::Real,
    bool => Bare::Truth,
}

impl fmt::Display for Bare {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Count(count) => write!(f, "{count}"),
            Self::Real(real) => write!(f, "{real}"),
            Self::Truth(truth) => write!(f, "{truth}"),
            Self::Time { time, unit } => f.write_str(&time.decimal(*unit)),
        }
    }
}

/// A cell as the value of a typed column, if it is one.
#[cfg(feature = "parquet")]
impl Cell {
    pub fn as_integer(&self) -> Option<i64> {
        match self {
            Self::Bare(Bare::Count(count)) => i64::try_from(*count).ok(),
            _ => None,
        }
    }

    /// The number that its text reads as.
    pub fn as_float(&self) -> Option<f64> {
        match self {
            Self::Bare(Bare::Real(real)) => Some(*real),
            Self::Bare(Bare::Time { time, unit }) if time.0 < 1 << f64::MANTISSA_DIGITS => {
                Some(time.0 as f64 / unit.0 as f64)
            }
            Self::Bare(other) => other.to_string().parse().ok(),
            _ => None,
        }
    }

    pub fn as_bool(&self) -> Option<bool> {
        match self {
            Self::Bare(Bare::Truth(truth)) => Some(*truth),
            _ => None,
        }
    }

    /// The error for a cell that is no value of its column.
    pub fn unfit(&self) -> io::Error {
        io::Error::other(format!(
            "`{}` does not fit the type of its column",
            self.as_text()
        ))
    }
}

impl Cell {
    pub fn bare(value: impl Into<Bare>) -> Self {
        Self::Bare(value.into())
    }

    pub fn as_text(&self) -> Cow<'_, str> {
        match self {
            Self::Empty => "".into(),
            Self::Bare(bare) => bare.to_string().into(),
            Self::Text(text) => text.into(),
        }
    }

    pub fn text(text: &str) -> Self {
        Self::Text(text.into())
    }

    /// An apostrophe keeps a spreadsheet from running a text as a formula.
    fn for_csv(&self) -> Cow<'_, [u8]> {
        match self {
            Self::Text(text) if text.trim_start().starts_with(['=', '+', '-', '@']) => {
                format!("'{text}").into_bytes().into()
            }
            _ => match self.as_text() {
                Cow::Borrowed(text) => text.as_bytes().into(),
                Cow::Owned(text) => text.into_bytes().into(),
            },
        }
    }
}

pub enum Sheet<W: Write + Send> {
    Csv(Box<csv::Writer<W>>),
    Jsonl {
        columns: Vec<Column>,
        out: BufWriter<W>,
    },
    #[cfg(feature = "parquet")]
    Parquet(Box<super::parquet::Writer<W>>),
}

impl<W: Write + Send> Sheet<W> {
    pub fn new(columns: Vec<Column>, format: Format, out: W) -> io::Result<Self> {
        Ok(match format {
            Format::Csv => {
                let mut csv = csv::Writer::from_writer(out);
                let names = columns.iter().map(|(name, _)| name);
                csv.write_record(names).map_err(plain)?;
                Self::Csv(csv.into())
            }
            Format::Jsonl => Self::Jsonl {
                columns,
                out: BufWriter::new(out),
            },
            #[cfg(feature = "parquet")]
            Format::Parquet => Self::Parquet(super::parquet::Writer::new(&columns, out)?.into()),
        })
    }

    pub fn row<'a>(&mut self, cells: impl IntoIterator<Item = &'a Cell>) -> io::Result<()> {
        let (columns, out) = match self {
            Self::Csv(csv) => {
                return csv
                    .write_record(cells.into_iter().map(Cell::for_csv))
                    .map_err(plain);
            }
            Self::Jsonl { columns, out } => (columns, out),
            #[cfg(feature = "parquet")]
            Self::Parquet(writer) => return writer.row(cells),
        };
        for (index, ((column, _), cell)) in columns.iter().zip(cells).enumerate() {
            write!(out, "{}\"{column}\":", if index == 0 { "{" } else { "," })?;
            match cell {
                Cell::Empty => out.write_all(b"null")?,
                Cell::Bare(value) => write!(out, "{value}")?,
                Cell::Text(text) => serde_json::to_writer(&mut *out, text)?,
            }
        }
        out.write_all(b"}\n")
    }

    pub fn finish(self) -> io::Result<()> {
        match self {
            Self::Csv(mut csv) => csv.flush(),
            Self::Jsonl { mut out, .. } => out.flush(),
            #[cfg(feature = "parquet")]
            Self::Parquet(writer) => writer.finish(),
        }
    }
}

/// Keeps the kind of an I/O error, so that a closed pipe is still known as one.
fn plain(error: csv::Error) -> io::Error {
    match error.kind() {
        csv::ErrorKind::Io(cause) => io::Error::new(cause.kind(), error),
        _ => io::Error::other(error),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written(format: Format) -> String {
        let mut out = Vec::new();
        let columns = vec![
            ("a", ColumnType::Text),
            ("b", ColumnType::Float),
            ("c", ColumnType::Bool),
        ];
        let mut sheet = Sheet::new(columns, format, &mut out).unwrap();
        sheet
            .row(&[
                Cell::Text("=SUM(1,\"2\")".into()),
                Cell::bare(-1.5),
                Cell::Empty,
            ])
            .unwrap();
        sheet.finish().unwrap();
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn a_text_stays_a_text_and_a_number_a_number() {
        assert_eq!(
            written(Format::Csv),
            "a,b,c\n\"'=SUM(1,\"\"2\"\")\",-1.5,\n"
        );
        assert_eq!(
            written(Format::Jsonl),
            "{\"a\":\"=SUM(1,\\\"2\\\")\",\"b\":-1.5,\"c\":null}\n"
        );
    }
}
