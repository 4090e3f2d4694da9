//! Writes a trace as a stream, under a provisional name until it is whole.

use std::{
    fs::{self, File, TryLockError},
    io::{self, Write},
    path::{Path, PathBuf},
};

use serde::Serialize;

use super::{
    Header, Summary,
    chunk::ChunkBuilder,
    record::{Footer, MAGIC, MINOR, Place, Record, RecordKind, SIGNATURE_LEN},
};
use crate::{
    event::{DIGEST_VERSION, Event, Names},
    units::Time,
};

/// Chunks between two keyframes are at least this many, and take at least the room of the first. So
/// keyframes take about half of a file at most.
const MIN_CHUNKS: usize = 4;
/// A record of names ends once it has about this much.
const NAMES_BYTES: usize = 1 << 20;

/// Where the trace `path` is while it is being written.
pub fn partial_path(path: &Path) -> PathBuf {
    path.with_added_extension("partial")
}

pub struct Writer {
    file: File,
    path: PathBuf,
    offset: u64,
    time: Time,
    index: Vec<Place>,
    chunk: ChunkBuilder,
    /// Names that no record has declared yet.
    pub new_names: Names,
    chunks_since_keyframe: usize,
    /// No keyframe is due before this offset.
    next_keyframe: u64,
}

impl Writer {
    pub fn create(path: &Path, header: &Header) -> io::Result<Self> {
        let mut file = File::options()
            .write(true)
            .create(true)
            .truncate(false)
            .open(partial_path(path))?;
        // On Windows the lock would keep out a viewer of the growing file too.
        if cfg!(unix) && matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
            return Err(io::Error::other("another run is writing this trace"));
        }
        file.set_len(0)?;
        file.write_all(
            &[
                &MAGIC[..],
                &header.major_version().to_le_bytes(),
                &MINOR.to_le_bytes(),
            ]
            .concat(),
        )?;
        let mut writer = Self {
            file,
            path: path.into(),
            offset: SIGNATURE_LEN,
            time: Time::ZERO,
            index: Vec::new(),
            chunk: ChunkBuilder::new(header.hosts),
            new_names: Names::default(),
            chunks_since_keyframe: 0,
            next_keyframe: 0,
        };
        writer.write(
            &writer
                .pack(RecordKind::HEADER, header)?
                .padded_to(header.least_bytes()),
        )?;
        writer.index.clear();
        Ok(writer)
    }

    /// Adds `event`, which it leaves as it is. Tells whether a keyframe is due right after it.
    pub fn push(&mut self, event: &mut Event) -> io::Result<bool> {
        self.chunk.push(event);
        self.time = event.time;
        if !self.chunk.is_full() {
            return Ok(false);
        }
        self.end_chunk()?;
        Ok(self.chunks_since_keyframe >= MIN_CHUNKS && self.offset >= self.next_keyframe)
    }

    /// Writes out the events so far, after the names that they use.
    pub fn end_chunk(&mut self) -> io::Result<()> {
        let names = std::mem::take(&mut self.new_names);
        let mut names = names.all().peekable();
        while names.peek().is_some() {
            let mut record = Names::default();
            let mut bytes = 0;
            while let Some((table, name)) = names.next_if(|_| bytes < NAMES_BYTES) {
                record.declare(table, name);
                bytes += name.len() + 1;
            }
            self.write_named(RecordKind::NAMES, &record)?;
        }
        if !self.chunk.is_empty() {
            let chunk = self.chunk.take(self.place(RecordKind::CHUNK))?;
            self.write(&chunk)?;
            self.chunks_since_keyframe += 1;
        }
        Ok(())
    }

    /// Stores the state after the events so far. One that is too large for the format is left out.
    pub fn keyframe(&mut self, state: &[u8]) -> io::Result<()> {
        self.end_chunk()?;
        let start = self.offset;
        if state.len() > RecordKind::KEYFRAME.limit() as usize {
            self.next_keyframe = u64::MAX;
            return Ok(());
        }
        self.write(&Record::pack(self.place(RecordKind::KEYFRAME), [state])?)?;
        self.chunks_since_keyframe = 0;
        self.next_keyframe = self.offset + (self.offset - start);
        Ok(())
    }

    /// Ends the file, and only then lets it take the place of an earlier one.
    pub fn finish(mut self, summary: &Summary) -> io::Result<()> {
        self.end_chunk()?;
        let footer = Footer {
            index: self.index.clone(),
            digest_version: DIGEST_VERSION,
            summary: summary.clone(),
        };
        let trailer = [self.offset.to_le_bytes(), *MAGIC];
        self.write_named(RecordKind::FOOTER, &footer)?;
        self.file.write_all(trailer.as_flattened())?;
        self.file.sync_all()?;
        fs::rename(partial_path(&self.path), &self.path)
    }

    pub(super) fn place(&self, kind: RecordKind) -> Place {
        Place {
            kind,
            offset: self.offset,
            time: self.time,
        }
    }

    pub(super) fn write_named(
        &mut self,
        kind: RecordKind,
        content: &impl Serialize,
    ) -> io::Result<()> {
        self.write(&self.pack(kind, content)?)
    }

    fn pack(&self, kind: RecordKind, content: &impl Serialize) -> io::Result<Record> {
        let plain = rmp_serde::to_vec_named(content).map_err(io::Error::other)?;
        Record::pack(self.place(kind), [&plain[..]])
    }

    pub(super) fn write(&mut self, record: &Record) -> io::Result<()> {
        self.file.write_all(&record.to_bytes())?;
        self.index.push(record.place);
        self.offset += record.len();
        Ok(())
    }
}
