//! A chunk: a stretch of events that can be decoded alone.

use std::io;

use serde::{Deserialize, Serialize};

use super::{
    bounded::Few,
    columns::{ColumnReader, ColumnWriter},
    layout::{Layout, blank},
    record::{Place, Record, RecordError, damaged, from_message_pack},
};
use crate::event::{Event, Kind};

/// A writer ends a chunk at this many events, or at this many hearers and slots.
const USUAL_EVENTS: usize = 32_000;
const USUAL_LISTED: usize = 1_000_000;
/// A reader refuses more.
const MAX_EVENTS: usize = 1 << 17;

/// Events that are all alike pack to nothing, but take time and memory. So a chunk is padded to
/// this.
fn least_bytes(events: usize, listed: usize) -> usize {
    events / 4 + listed / 64
}

#[derive(Serialize, Deserialize)]
struct Chunk<'a> {
    /// The kind of each event, in order.
    #[serde(borrow)]
    kinds: &'a serde_bytes::Bytes,
    /// For each kind, its columns.
    #[serde(borrow)]
    columns: Few<Few<&'a serde_bytes::Bytes>>,
}

pub struct ChunkBuilder {
    kinds: Vec<u8>,
    layout: Layout<ColumnWriter>,
}

impl ChunkBuilder {
    pub fn new(hosts: u32) -> Self {
        Self {
            kinds: Vec::new(),
            layout: Layout::new(ColumnWriter::default(), hosts),
        }
    }

    pub fn push(&mut self, event: &mut Event) {
        self.kinds.push(event.kind() as u8);
        self.layout.event(event);
    }

    pub fn is_empty(&self) -> bool {
        self.kinds.is_empty()
    }

    pub fn is_full(&self) -> bool {
        self.kinds.len() >= USUAL_EVENTS || self.layout.listed >= USUAL_LISTED
    }

    /// Packs the events so far, and starts afresh.
    pub fn take(&mut self, place: Place) -> io::Result<Record> {
        if let Some(fault) = self.layout.fault {
            return Err(io::Error::other(format!(
                "an event cannot be recorded: {fault}"
            )));
        }
        let columns = self.layout.columns.by_kind().into_iter();
        let columns = Few(columns
            .map(|columns| Few(columns.into_iter().map(serde_bytes::Bytes::new).collect()))
            .collect());
        let least = least_bytes(self.kinds.len(), self.layout.listed);
        let mut parts = Parts(Vec::new());
        rmp_serde::encode::write_named(
            &mut parts,
            &Chunk {
                kinds: serde_bytes::Bytes::new(&self.kinds),
                columns,
            },
        )
        .map_err(io::Error::other)?;
        self.kinds.clear();
        self.layout.columns.clear();
        self.layout.restart();
        Ok(Record::pack(place, parts.0.iter().map(Vec::as_slice))?.padded_to(least))
    }
}

/// Keeps each write apart, so that each column can be compressed by its own statistics.
struct Parts(Vec<Vec<u8>>);

impl io::Write for Parts {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.push(bytes.to_vec());
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Replaces `events` with those of a chunk, but for any of a kind that we do not know.
pub fn decode(record: &Record, hosts: u32, events: &mut Vec<Event>) -> Result<(), RecordError> {
    decode_only(record, hosts, None, events)
}

/// The same, but if a kind is `wanted`, the others are dropped at once and so take no memory.
pub fn decode_only(
    record: &Record,
    hosts: u32,
    wanted: Option<Kind>,
    events: &mut Vec<Event>,
) -> Result<(), RecordError> {
    let plain = record.unpack()?;
    let chunk: Chunk = from_message_pack(&plain)?;
    if chunk.kinds.len() > MAX_EVENTS {
        return Err(damaged("it has too many events"));
    }
    let columns: Vec<Vec<&[u8]>> = chunk
        .columns
        .0
        .iter()
        .map(|kind| kind.0.iter().map(|bytes| &bytes[..]).collect())
        .collect();
    let mut layout = Layout::new(ColumnReader::new(&columns), hosts);
    events.clear();
    events.reserve(chunk.kinds.len());
    for kind in chunk
        .kinds
        .iter()
        .filter_map(|code| Kind::ALL.get(usize::from(*code)))
    {
        layout.event(events.push_mut(blank(*kind)));
        if wanted.is_some_and(|wanted| wanted != *kind) {
            events.truncate(events.len() - 1);
        }
    }
    match layout.fault {
        _ if layout.columns.overrun => Err(damaged("a column ends too soon")),
        Some(fault) => Err(damaged(fault)),
        None if record.len() < least_bytes(chunk.kinds.len(), layout.listed) as u64 => Err(
            damaged("it is over the limit of 4 events, or 64 hearers and slots, to a byte"),
        ),
        None => Ok(()),
    }
}
