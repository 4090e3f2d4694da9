//! Parquet, as the text of a table between tabs, so that it is read as any other table is.

mod bounded;
mod cell;
mod durations;

use std::{
    io::{self, Read},
    panic::{self, AssertUnwindSafe},
};

use parquet::{
    basic::Compression,
    errors::ParquetError,
    file::reader::{FileReader, SerializedFileReader},
};

use self::{bounded::BoundedFile, cell::Cells};
use super::{
    Fault, TimeUnit, limits,
    source::{Fingerprint, Source},
};

pub const COLUMNS: usize = 1_000;
/// The number of rows that are decoded at once.
const BATCH: usize = 1_024;
/// About so many bytes of text are made at once.
const TEXT: usize = 64 << 10;

/// The table as text, and the columns whose times have a unit by their type.
pub fn open(
    mut source: Source,
    stored: &Fingerprint,
) -> Result<(Source, Vec<(usize, TimeUnit)>), Fault> {
    // Its index is at its end, and the source may be a pipe.
    let mut copy = tempfile::tempfile()?;
    io::copy(&mut source.bytes, &mut copy)?;
    let file = BoundedFile::new(copy);
    let reader =
        guarded(|| SerializedFileReader::new(file.clone())).map_err(|error| {
            match error.kind() {
                io::ErrorKind::OutOfMemory => Fault::fatal(error),
                _ => Fault::fatal(format!(
                    "its Parquet data is cut short or damaged ({error})"
                )),
            }
        })?;
    let metadata = reader.metadata();
    let schema = metadata.file_metadata().schema_descr();
    if schema.num_columns() > COLUMNS {
        return Err(limits::exceeded(COLUMNS as u64, "columns of Parquet"));
    }
    let mut chunks = metadata
        .row_groups()
        .iter()
        .flat_map(|group| group.columns());
    if chunks.any(|chunk| {
        matches!(
            chunk.compression(),
            Compression::BROTLI(_) | Compression::LZO
        )
    }) {
        return Err(Fault::fatal(
            "it is Parquet with Brotli or LZO; write it with Snappy, zstd, gzip or LZ4",
        ));
    }
    // Lists and maps have no one value in a row.
    let columns: Vec<usize> = (0..schema.num_columns())
        .filter(|at| schema.column(*at).max_rep_level() == 0)
        .collect();
    if columns.is_empty() {
        return Err(Fault::fatal(
            "it is Parquet without a column of plain values",
        ));
    }
    file.share_among(columns.len());
    let durations = durations::of(metadata.file_metadata());
    let mut text = Vec::new();
    let mut units = Vec::new();
    for (place, column) in columns.iter().map(|at| schema.column(*at)).enumerate() {
        let name = column.path().string();
        let duration = durations
            .iter()
            .find(|(known, _)| *known == name)
            .map(|(_, unit)| *unit);
        units.extend(
            cell::time_unit(&column)
                .or(duration)
                .map(|unit| (place, TimeUnit::Every(unit))),
        );
        text.extend((place > 0).then_some(b'\t'));
        cell::write_text(name.replace(['\n', '\r'], " ").as_bytes(), &mut text);
    }
    text.push(b'\n');
    let table = TableText {
        reader,
        columns,
        next_group: 0,
        cells: Vec::new(),
        waiting: 0,
        text,
        taken: 0,
    };
    Ok((Source::unpacked("Parquet", Box::new(table), stored)?, units))
}

/// The library panics on some damaged files.
fn guarded<T>(work: impl FnOnce() -> Result<T, ParquetError>) -> io::Result<T> {
    // A fuzzer's hook would end the process at a panic that is caught here.
    let hook = cfg!(fuzzing).then(panic::take_hook);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    if let Some(hook) = hook {
        panic::set_hook(hook);
    }
    match outcome {
        Ok(Ok(value)) => Ok(value),
        Ok(Err(ParquetError::External(error))) => Err(match error.downcast::<io::Error>() {
            Ok(error) => *error,
            Err(error) => io::Error::other(error),
        }),
        Ok(Err(error)) => Err(io::Error::other(error.to_string())),
        Err(_) => Err(io::Error::other("it contradicts itself")),
    }
}

struct TableText {
    reader: SerializedFileReader<BoundedFile>,
    columns: Vec<usize>,
    next_group: usize,
    /// A reader for each column of the row group.
    cells: Vec<Cells>,
    /// How many rows are decoded, and not yet text.
    waiting: usize,
    text: Vec<u8>,
    taken: usize,
}

impl TableText {
    /// Decodes the next rows. After the last, none are waiting.
    fn decode(&mut self) -> Result<(), ParquetError> {
        loop {
            let mut counts = self.cells.iter_mut().map(|cells| cells.decode(BATCH));
            self.waiting = counts.next().transpose()?.unwrap_or(0);
            for count in counts {
                if count? != self.waiting {
                    return Err(ParquetError::General("its columns differ in length".into()));
                }
            }
            if self.waiting > 0 || self.next_group == self.reader.num_row_groups() {
                return Ok(());
            }
            let group = self.reader.get_row_group(self.next_group)?;
            let schema = group.metadata().schema_descr();
            let open = |at: &usize| {
                Ok(Cells::new(
                    group.get_column_reader(*at)?,
                    &schema.column(*at),
                ))
            };
            self.cells = self
                .columns
                .iter()
                .map(open)
                .collect::<Result<_, ParquetError>>()?;
            self.next_group += 1;
        }
    }

    fn refill(&mut self) -> Result<(), ParquetError> {
        self.text.clear();
        self.taken = 0;
        if self.waiting == 0 {
            self.decode()?;
        }
        while self.waiting > 0 && self.text.len() < TEXT {
            for cells in &mut self.cells {
                cells.write_next(&mut self.text);
                self.text.push(b'\t');
            }
            self.text.pop();
            self.text.push(b'\n');
            self.waiting -= 1;
        }
        Ok(())
    }
}

impl Read for TableText {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.taken == self.text.len() {
            guarded(|| self.refill())?;
        }
        let len = (&self.text[self.taken..]).read(buffer)?;
        self.taken += len;
        Ok(len)
    }
}
