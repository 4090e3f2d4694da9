//! Rows written as CSV or as JSON lines.

use std::{
    borrow::Cow,
    io::{self, BufWriter, Write},
};

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Csv,
    Jsonl,
}

pub enum Cell {
    Empty,
    /// A number or a truth value, which both formats write as it is.
    Bare(String),
    Text(String),
}

impl Cell {
    pub fn bare(value: impl ToString) -> Self {
        Self::Bare(value.to_string())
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

pub enum Sheet<W: Write> {
    Csv(Box<csv::Writer<W>>),
    Jsonl {
        columns: &'static str,
        out: BufWriter<W>,
    },
}

impl<W: Write> Sheet<W> {
    /// `columns` are names between commas.
    pub fn new(columns: &'static str, format: Format, out: W) -> io::Result<Self> {
        if format == Format::Jsonl {
            return Ok(Self::Jsonl {
                columns,
                out: BufWriter::new(out),
            });
        }
        let mut csv = csv::Writer::from_writer(out);
        csv.write_record(columns.split(',')).map_err(plain)?;
        Ok(Self::Csv(csv.into()))
    }

    pub fn row(&mut self, cells: &[Cell]) -> io::Result<()> {
        let (columns, out) = match self {
            Self::Csv(csv) => {
                return csv
                    .write_record(cells.iter().map(Cell::for_csv))
                    .map_err(plain);
            }
            Self::Jsonl { columns, out } => (columns, out),
        };
        for (index, (column, cell)) in columns.split(',').zip(cells).enumerate() {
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
        let mut sheet = Sheet::new("a,b,c", format, &mut out).unwrap();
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
