//! A table as batches of columns in Arrow's memory layout, which a library for data frames takes
//! over without looking at a row.

use std::{io, num::NonZeroUsize, thread};

use rayon::prelude::*;

pub use super::sheet::{Column, ColumnType};
use super::{ExportError, Subject, each_row, rows, sheet::Cell};
use crate::{event::Kind, trace::Trace, units::Time};

const BATCH_ROWS: usize = 1 << 16;
/// The queries of this many chunks make about one batch.
const BATCH_CHUNKS: usize = 8;

/// Some rows of a table.
pub struct Batch {
    pub rows: usize,
    pub arrays: Vec<Array>,
    /// About how much of the trace has been read by now, from 0 to 1.
    pub progress: f64,
}

/// One column of a batch.
pub struct Array {
    of: ColumnType,
    /// A bit for each row, which is set if it has a value.
    validity: Vec<u8>,
    /// Where each text starts in `values`, and where the last ends, as 32-bit integers.
    offsets: Vec<u8>,
    values: Vec<u8>,
}

fn push_bit(bits: &mut Vec<u8>, row: usize, bit: bool) {
    if row.is_multiple_of(8) {
        bits.push(0);
    }
    bits[row / 8] |= u8::from(bit) << (row % 8);
}

impl Array {
    fn new(of: ColumnType) -> Self {
        Self {
            of,
            validity: Vec::new(),
            offsets: 0_i32.to_ne_bytes().into(),
            values: Vec::new(),
        }
    }

    fn push(&mut self, row: usize, cell: &Cell) -> io::Result<()> {
        fn value<T: Default>(cell: &Cell, read: Option<T>) -> io::Result<T> {
            match (read, cell) {
                (Some(value), _) => Ok(value),
                (None, Cell::Empty) => Ok(T::default()),
                (None, _) => Err(cell.unfit()),
            }
        }
        push_bit(&mut self.validity, row, !matches!(cell, Cell::Empty));
        let values = &mut self.values;
        match self.of {
            ColumnType::Integer => values.extend(value(cell, cell.as_integer())?.to_ne_bytes()),
            ColumnType::Float => values.extend(value(cell, cell.as_float())?.to_ne_bytes()),
            ColumnType::Bool => push_bit(values, row, value(cell, cell.as_bool())?),
            ColumnType::Text => {
                values.extend_from_slice(cell.as_text().as_bytes());
                let end = i32::try_from(values.len()).map_err(io::Error::other)?;
                self.offsets.extend(end.to_ne_bytes());
            }
        }
        Ok(())
    }

    /// In Arrow's order.
    pub fn buffers(&self) -> Vec<&[u8]> {
        match self.of {
            ColumnType::Text => vec![&self.validity, &self.offsets, &self.values],
            _ => vec![&self.validity, &self.values],
        }
    }
}

impl Batch {
    fn new(columns: &[Column]) -> Self {
        Self {
            rows: 0,
            progress: 1.0,
            arrays: columns.iter().map(|(_, of)| Array::new(*of)).collect(),
        }
    }

    fn push(&mut self, cells: &[Cell]) -> io::Result<()> {
        for (array, cell) in self.arrays.iter_mut().zip(cells) {
            array.push(self.rows, cell)?;
        }
        self.rows += 1;
        Ok(())
    }
}

/// The columns that suit all of `traces`.
pub fn columns(subject: Subject, traces: &[Trace]) -> Vec<Column> {
    rows::columns(subject, traces)
}

/// Hands `take` the rows of `trace` up to `time`, as `export` would write them.
pub fn each_batch(
    trace: &Trace,
    subject: Subject,
    time: Time,
    columns: &[Column],
    take: &mut dyn FnMut(Batch) -> io::Result<()>,
) -> Result<(), ExportError> {
    if subject == Subject::Queries {
        return each_batch_of_queries(trace, time, columns, take);
    }
    let mut batch = Batch::new(columns);
    let clock =
        ["time_s", "ended_s"].map(|clock| columns.iter().position(|(name, _)| *name == clock));
    let clock = clock.into_iter().flatten().next();
    each_row(trace, subject, time, &mut |cells| {
        batch.push(cells)?;
        if batch.rows == BATCH_ROWS {
            let reached = clock.and_then(|clock| cells[clock].as_float());
            batch.progress = reached.map_or(1.0, |seconds| (seconds / time.secs()).min(1.0));
            take(std::mem::replace(&mut batch, Batch::new(columns)))?;
        }
        Ok(())
    })?;
    Ok(take(batch)?)
}

/// A query's row follows from one event, so each core can decode chunks of its own.
fn each_batch_of_queries(
    trace: &Trace,
    time: Time,
    columns: &[Column],
    take: &mut dyn FnMut(Batch) -> io::Result<()>,
) -> Result<(), ExportError> {
    let count = (trace.chunk_reaching(time + Time(1)) + 1).min(trace.chunk_count());
    let batch_of = |chunks: &[usize]| {
        let mut batch = Batch::new(columns);
        let mut answers = Vec::new();
        for chunk in chunks {
            batch.progress = (*chunk + 1) as f64 / count as f64;
            trace.read_kind(*chunk, Kind::Answer, &mut answers)?;
            for answer in answers.iter().filter(|answer| answer.time <= time) {
                if let Some(row) = rows::query(answer, &trace.names) {
                    batch.push(&row)?;
                }
            }
        }
        Ok::<_, ExportError>(batch)
    };
    let chunks: Vec<usize> = (0..count).collect();
    let cores = thread::available_parallelism().map_or(1, NonZeroUsize::get);
    let threads = cores.min(chunks.len().div_ceil(BATCH_CHUNKS)).max(1);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pool = pool.map_err(io::Error::other)?;
    // Several batches for each thread keep all of them busy for most of a round.
    for round in chunks.chunks(8 * threads * BATCH_CHUNKS) {
        let batches: Vec<_> =
            pool.install(|| round.par_chunks(BATCH_CHUNKS).map(batch_of).collect());
        for batch in batches {
            take(batch?)?;
        }
    }
    Ok(())
}
