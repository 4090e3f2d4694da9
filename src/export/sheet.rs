//! Rows written as CSV, as JSON lines or as Parquet.

use std::{
    borrow::Cow,
    io::{self, BufWriter, Write},
};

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
    /// A number or a truth value, which the text formats write as it is.
    Bare(String),
    Text(String),
}

impl Cell {
    pub fn bare(value: impl ToString) -> Self {
        Self::Bare(value.to_string())
    }

    pub fn text(text: &str) -> Self {
        Self::Text(text.into())
    }

    /// An apostrophe keeps a spreadsheet from running a text as a formula.
    fn for_csv(&self) -> Cow<'_, [u8]> {
        match self {
            Self::Empty => Cow::Borrowed(b""),
            Self::Text(text) if text.trim_start().starts_with(['=', '+', '-', '@']) => {
                format!("'{text}").into_bytes().into()
            }
            Self::Bare(text) | Self::Text(text) => text.as_bytes().into(),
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
                Cell::Bare(value) => out.write_all(value.as_bytes())?,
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
