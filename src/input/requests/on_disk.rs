//! Requests in a temporary file, so that memory does not grow with their number.

use std::{
    cmp::Reverse,
    collections::BinaryHeap,
    io::{self, Read, Seek, SeekFrom, Write},
    ops::Range,
    sync::{Arc, Mutex, PoisonError},
};

use tempfile::SpooledTempFile;

use crate::{
    event::ItemId,
    units::{Bytes, Time},
};

const ROW: usize = 24;
/// Fewer rows than this never reach the disk.
const IN_MEMORY: usize = 1 << 16;
/// The number of rows that are read or written at once.
const BATCH: usize = 1 << 12;
/// The number of rows that are sorted at once, and that all cursors of one file buffer together.
const SORTED: usize = if cfg!(test) { 16 } else { 1 << 18 };

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Request {
    pub time: Time,
    pub item: ItemId,
    pub user: u32,
    /// The size that the request gives its item, or zero if it gives none.
    pub size: Bytes,
}

impl Request {
    fn to_words(self) -> [[u8; 8]; 3] {
        [
            self.time.0,
            u64::from(self.item.0) | u64::from(self.user) << 32,
            self.size.0,
        ]
        .map(u64::to_le_bytes)
    }

    fn from_words(words: [[u8; 8]; 3]) -> Self {
        let [time, ids, size] = words.map(u64::from_le_bytes);
        Self {
            time: Time(time),
            item: ItemId(ids as u32),
            user: (ids >> 32) as u32,
            size: Bytes(size),
        }
    }
}

/// Requests in a temporary file. Clones share the file.
#[derive(Debug, Clone)]
pub struct RequestFile {
    file: Arc<Mutex<SpooledTempFile>>,
    rows: u64,
}

pub struct RequestFileWriter {
    file: SpooledTempFile,
    batch: Vec<[[u8; 8]; 3]>,
    pub rows: u64,
}

fn explained(error: io::Error) -> io::Error {
    io::Error::other(format!(
        "requests wait in the temporary folder, {ROW} B each, which fails: {error}"
    ))
}

impl RequestFileWriter {
    #[inline]
    pub fn push(&mut self, request: Request) -> io::Result<()> {
        self.rows += 1;
        self.batch.push(request.to_words());
        if self.batch.len() == BATCH {
            self.flush()
        } else {
            Ok(())
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file
            .write_all(self.batch.as_flattened().as_flattened())
            .map_err(explained)?;
        self.batch.clear();
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<RequestFile> {
        self.flush()?;
        Ok(RequestFile {
            file: Arc::new(Mutex::new(self.file)),
            rows: self.rows,
        })
    }
}

impl RequestFile {
    pub fn writer() -> RequestFileWriter {
        RequestFileWriter {
            file: SpooledTempFile::new(IN_MEMORY * ROW),
            batch: Vec::new(),
            rows: 0,
        }
    }

    pub fn rows(&self) -> u64 {
        self.rows
    }

    pub fn all(&self) -> Cursor {
        self.cursor(0..self.rows, 1)
    }

    /// Reads `rows`, as one of `among` cursors that are open together.
    pub fn cursor(&self, rows: Range<u64>, among: usize) -> Cursor {
        let size = (SORTED / among.max(1)).clamp(4, BATCH);
        Cursor {
            spool: self.clone(),
            unread: rows,
            size,
            batch: Vec::new(),
            taken: 0,
        }
    }

    /// The requests that `keep` gives, sorted by `key`. Equal ones stay in their order. `finish`
    /// sees them in the new order, and may change them.
    pub fn sorted<K: Ord>(
        &self,
        mut keep: impl FnMut(Request) -> Option<Request>,
        key: impl Fn(&Request) -> K,
        mut finish: impl FnMut(Request) -> Request,
    ) -> io::Result<Self> {
        let mut runs = Self::writer();
        let mut run = Vec::new();
        let mut all = self.all();
        loop {
            while run.len() < SORTED
                && let Some(request) = all.next()?
            {
                run.extend(keep(request));
            }
            if run.is_empty() {
                break;
            }
            run.sort_by_key(&key);
            run.drain(..).try_for_each(|request| runs.push(request))?;
        }
        let runs = runs.finish()?;
        let mut merged = Self::writer();
        let mut heads = BinaryHeap::new();
        let starts = (0..runs.rows).step_by(SORTED);
        let among = runs.rows.div_ceil(SORTED as u64) as usize;
        let mut cursors: Vec<Cursor> = starts
            .map(|start| runs.cursor(start..runs.rows.min(start + SORTED as u64), among))
            .collect();
        for (run, cursor) in cursors.iter_mut().enumerate() {
            heads.extend(cursor.peek()?.map(|request| Reverse((key(&request), run))));
        }
        while let Some(Reverse((_, run))) = heads.pop() {
            cursors[run]
                .next()?
                .map_or(Ok(()), |request| merged.push(finish(request)))?;
            heads.extend(
                cursors[run]
                    .peek()?
                    .map(|request| Reverse((key(&request), run))),
            );
        }
        merged.finish()
    }
}

#[derive(Debug, Clone)]
pub struct Cursor {
    spool: RequestFile,
    unread: Range<u64>,
    /// How many rows it reads at once.
    size: usize,
    batch: Vec<[[u8; 8]; 3]>,
    taken: usize,
}

impl Cursor {
    #[inline]
    pub fn peek(&mut self) -> io::Result<Option<Request>> {
        if self.taken == self.batch.len() && !self.unread.is_empty() {
            self.read_batch().map_err(explained)?;
        }
        Ok(self.batch.get(self.taken).copied().map(Request::from_words))
    }

    #[inline]
    pub fn next(&mut self) -> io::Result<Option<Request>> {
        let request = self.peek()?;
        self.taken += usize::from(request.is_some());
        Ok(request)
    }

    /// The next requests, as far as they have been read from the file.
    pub fn buffered(&self) -> impl Iterator<Item = Request> {
        self.batch[self.taken..]
            .iter()
            .copied()
            .map(Request::from_words)
    }

    fn read_batch(&mut self) -> io::Result<()> {
        let rows = (self.unread.end - self.unread.start).min(self.size as u64);
        let mut file = self
            .spool
            .file
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.unread.start * ROW as u64))?;
        self.batch.resize(rows as usize, Default::default());
        self.taken = 0;
        self.unread.start += rows;
        file.read_exact(self.batch.as_flattened_mut().as_flattened_mut())
    }
}
