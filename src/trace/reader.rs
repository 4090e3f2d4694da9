//! Opens a trace, whole or not, and reads any of its records.

use std::{
    fmt,
    fs::File,
    io::{self, Seek, SeekFrom},
    ops::Range,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc},
    thread,
};

use super::{
    Header, Problem, Summary, TraceError, chunk,
    record::{
        FIRST_MAJOR, Footer, MAGIC, MAJOR, MINOR, Place, Record, RecordError, RecordKind,
        SIGNATURE_LEN, TRAILER_LEN, damaged, read_array,
    },
};
use crate::{
    event::{DIGEST_VERSION, Event, HostId, Names},
    units::Time,
};

/// The most names in one table.
const MAX_NAMES: usize = 10_000_000;
/// The most bytes in the names of all hosts and items together, and in one name.
const MAX_NAMES_BYTES: usize = 320_000_000;
const MAX_NAME_BYTES: usize = 256 << 10;
/// The most keys and inputs in a header.
pub(super) const MAX_KEYS: usize = 10_000;

/// An open trace. It holds the index and the names; events stay in the file. Clones share that
/// file.
#[derive(Debug, Clone)]
pub struct Trace {
    pub path: PathBuf,
    pub header: Arc<Header>,
    pub names: Arc<Names>,
    /// Why the trace stops short of its run's end, if it does.
    pub flaw: Option<Flaw>,
    file: Arc<Mutex<File>>,
    chunks: Vec<Place>,
    /// The keyframes, each with the number of chunks before it.
    keyframes: Vec<(Place, usize)>,
    footer: Option<Arc<Footer>>,
    /// The offset at which a scan goes on.
    scanned: u64,
    major_version: u16,
    minor_version: u16,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Back,
    Forward,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Flaw {
    /// It has no end: a killed run, a cut download, or a run that is still going.
    Cut,
    Damaged {
        offset: u64,
        problem: String,
    },
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cut => write!(f, "cut short"),
            Self::Damaged { offset, problem } => {
                write!(f, "damaged in the record at byte {offset} ({problem})")
            }
        }
    }
}

/// Whether `path` is a file that starts like a trace.
pub fn is_trace(path: &Path) -> bool {
    path.is_file()
        && File::open(path)
            .and_then(|mut file| read_array(&mut file))
            .is_ok_and(|start| start == *MAGIC)
}

impl Trace {
    /// Opens by the footer's index, which is instant. A chunk is checked when it is read.
    pub fn open(path: &Path) -> Result<Self, TraceError> {
        let mut trace = Self::begin(path)?;
        if let Ok(indexed) = trace.clone().read_index() {
            return Ok(indexed);
        }
        trace.catch_up();
        Ok(trace)
    }

    /// Opens by checking every record's checksum, and keeps what lies before the first bad one.
    pub fn open_checked(path: &Path) -> Result<Self, TraceError> {
        let mut trace = Self::begin(path)?;
        trace.catch_up();
        Ok(trace)
    }

    /// Reads no more than the header.
    pub fn header_of(path: &Path) -> Result<Arc<Header>, TraceError> {
        Ok(Self::begin(path)?.header)
    }

    /// Whether the file ends as a whole trace does. Its chunks are not read.
    pub fn has_end(path: &Path) -> bool {
        Self::begin(path).is_ok_and(|trace| trace.read_index().is_ok())
    }

    fn begin(path: &Path) -> Result<Self, TraceError> {
        Self::read_header(path).map_err(|problem| TraceError::new(path, problem))
    }

    fn read_header(path: &Path) -> Result<Self, Problem> {
        let metadata = path.metadata().map_err(|error| Problem::Io(error.into()))?;
        if metadata.is_dir() {
            return Err(Problem::Folder);
        }
        if !metadata.is_file() {
            return Err(Problem::NotPlain);
        }
        let mut file = File::open(path).map_err(|error| Problem::Io(error.into()))?;
        match read_array(&mut file) {
            Ok(start) if start == *MAGIC => {}
            Ok(start) if start == *b"version " => return Err(Problem::LfsPointer),
            _ => return Err(Problem::NotATrace),
        }
        let mut read_version = || match read_array(&mut file) {
            Ok(bytes) => Ok(u16::from_le_bytes(bytes)),
            Err(error) => Err(Problem::Header(error.into())),
        };
        let major = read_version()?;
        let minor = read_version()?;
        if !(FIRST_MAJOR..=MAJOR).contains(&major) {
            return Err(Problem::Version { major, minor });
        }
        let record = Record::read(&mut file, SIGNATURE_LEN).map_err(Problem::Header)?;
        let header: Header = record.decode().map_err(Problem::Header)?;
        if header.hosts > HostId::LIMIT {
            return Err(Problem::TooManyHosts(header.hosts));
        }
        if record.len() < header.least_bytes() as u64 {
            return Err(Problem::HeaderTooShort(header.hosts));
        }
        if header.scenario.len() + header.inputs.len() > MAX_KEYS {
            return Err(Problem::TooManyKeys);
        }
        Ok(Self {
            path: path.into(),
            names: Arc::new(Names {
                first_server: Some(HostId(header.clients())),
                roles: header.fixed_nodes.clone(),
                ..Names::default()
            }),
            header: Arc::new(header.harmless()),
            flaw: Some(Flaw::Cut),
            file: Arc::new(Mutex::new(file)),
            chunks: Vec::new(),
            keyframes: Vec::new(),
            footer: None,
            major_version: major,
            minor_version: minor,
            scanned: SIGNATURE_LEN + record.len(),
        })
    }

    fn file(&self) -> MutexGuard<'_, File> {
        self.file.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn record(&self, offset: u64) -> Result<Record, RecordError> {
        Record::read(&mut *self.file(), offset)
    }

    /// Where the trailer says that the footer starts, and where the trailer itself does.
    fn trailer(&self) -> io::Result<Option<(u64, u64)>> {
        let mut file = self.file();
        let at = file.seek(SeekFrom::End(-(TRAILER_LEN as i64)))?;
        let footer = u64::from_le_bytes(read_array(&mut *file)?);
        Ok((read_array(&mut *file)? == *MAGIC).then_some((footer, at)))
    }

    fn read_index(mut self) -> Result<Self, RecordError> {
        let (offset, _) = self.trailer()?.ok_or(RecordError::Cut)?;
        let footer: Footer = self.record(offset)?.decode()?;
        if !footer.index.is_sorted_by(|a, b| a.offset < b.offset) {
            return Err(damaged("its index is out of order"));
        }
        footer
            .index
            .iter()
            .try_for_each(|place| self.take_in(*place))?;
        self.finish(footer)?;
        Ok(self)
    }

    /// Takes in the whole records that were added since the last look, as a running simulation adds
    /// them.
    pub fn catch_up(&mut self) {
        while self.flaw == Some(Flaw::Cut) {
            match self.scan_record() {
                Ok(()) => {}
                Err(RecordError::Cut) => return,
                Err(RecordError::Damaged(problem)) => {
                    self.flaw = Some(Flaw::Damaged {
                        offset: self.scanned,
                        problem,
                    })
                }
            }
        }
    }

    fn scan_record(&mut self) -> Result<(), RecordError> {
        // The trailer is read first: a writer adds it last, so all records are there if it is.
        let trailer = self.trailer().ok().flatten();
        let record = self
            .record(self.scanned)
            .map_err(|error| match (error, trailer) {
                (RecordError::Cut, Some(_)) => damaged("it reaches beyond the file's end"),
                (error, _) => error,
            })?;
        let end = self.scanned + record.len();
        if record.place.kind == RecordKind::FOOTER {
            if trailer.ok_or(RecordError::Cut)? != (self.scanned, end) {
                return Err(damaged("the trailer does not point to it"));
            }
            let footer: Footer = record.decode()?;
            if !footer
                .index
                .iter()
                .filter(|place| place.kind == RecordKind::CHUNK)
                .eq(&self.chunks)
            {
                return Err(damaged("its index does not match the chunks"));
            }
            self.finish(footer)?;
        } else {
            self.take_in(record.place)?;
        }
        self.scanned = end;
        Ok(())
    }

    fn take_in(&mut self, place: Place) -> Result<(), RecordError> {
        match place.kind {
            _ if place.time > Time::MAX => return Err(damaged("it has an impossible time")),
            RecordKind::CHUNK => self.chunks.push(place),
            RecordKind::KEYFRAME => self.keyframes.push((place, self.chunks.len())),
            RecordKind::NAMES => {
                let more: Names = self.record(place.offset)?.decode()?;
                if more.all().any(|(_, name)| name.len() > MAX_NAME_BYTES) {
                    return Err(damaged("it declares too long a name"));
                }
                let names = Arc::make_mut(&mut self.names);
                names.append(&more);
                let words = names.words.len().max(names.labels.len());
                if words > 1 << 16
                    || names.hosts.len() > self.header.hosts as usize
                    || names.items.len() > MAX_NAMES
                    || names.hosts.bytes() + names.items.bytes() > MAX_NAMES_BYTES
                {
                    return Err(damaged("it declares too many names"));
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn finish(&mut self, footer: Footer) -> Result<(), RecordError> {
        let summary = &footer.summary;
        let names = [
            summary.messages.by_kind.len(),
            summary.by_provider_class.len(),
            summary.metrics.len(),
            summary
                .network
                .as_ref()
                .map_or(0, |network| network.hits_by_node.len()),
        ];
        if names.into_iter().any(|count| count > 1 << 16) {
            return Err(damaged("its summary has too many names"));
        }
        self.footer = Some(Arc::new(Footer {
            index: Vec::new(),
            summary: footer.summary.harmless().with_edge_share(),
            ..footer
        }));
        self.flaw = None;
        Ok(())
    }

    /// The summary in the footer, if the trace is whole and its digest is of the version that we
    /// compute.
    pub fn stored_summary(&self) -> Option<&Summary> {
        self.footer
            .as_deref()
            .filter(|footer| footer.digest_version == DIGEST_VERSION)
            .map(|footer| &footer.summary)
    }

    /// What to tell a user about a trace that is not whole, or that we do not wholly know.
    pub fn warning(&self) -> Option<String> {
        let path = self.path.display();
        let end = self.end().clock();
        let newer = (self.minor_version > MINOR).then(|| {
            format!(
                "{path} says that it is of format {0}.{1}; what that adds to {0}.{MINOR} is skipped",
                self.major_version, self.minor_version
            )
        });
        self.flaw
            .as_ref()
            .map(|flaw| format!("{path} is {flaw}; only its intact part, up to {end}, is used"))
            .or(newer)
    }

    /// Where it begins to play: at 0, unless it is a piece of a run.
    pub fn start(&self) -> Time {
        self.header
            .piece
            .as_ref()
            .map_or(Time::ZERO, |piece| piece.from.min(self.end()))
    }

    /// The time of the last event.
    pub fn end(&self) -> Time {
        self.chunks.last().map_or(Time::ZERO, |chunk| chunk.time)
    }

    pub fn chunk_count(&self) -> usize {
        self.chunks.len()
    }

    /// The first chunk that reaches `time`, or the number of chunks.
    pub fn chunk_reaching(&self, time: Time) -> usize {
        self.chunks.partition_point(|chunk| chunk.time < time)
    }

    /// Replaces `events` with those of chunk `index`.
    pub fn read_chunk(&self, index: usize, events: &mut Vec<Event>) -> Result<(), TraceError> {
        self.decode_chunk(index, events)
            .map_err(|flaw| TraceError::new(&self.path, Problem::Flawed(flaw)))
    }

    /// The same, but only the events of one `kind`.
    #[cfg(feature = "python")]
    pub fn read_kind(
        &self,
        index: usize,
        kind: crate::event::Kind,
        events: &mut Vec<Event>,
    ) -> Result<(), TraceError> {
        let record = self
            .chunks
            .get(index)
            .map(|chunk| self.record(chunk.offset));
        let decode = |record| chunk::decode_only(&record, self.header.hosts, Some(kind), events);
        match record.map(|record| record.and_then(decode)) {
            Some(Ok(())) => Ok(()),
            // Reading it whole fails too, and says why.
            _ => self.read_chunk(index, events),
        }
    }

    /// As [`Self::read_chunk`], but a bad chunk ends the trace before it and leaves `events` empty.
    pub fn read_chunk_or_end(&mut self, index: usize, events: &mut Vec<Event>) {
        if let Err(flaw) = self.decode_chunk(index, events) {
            events.clear();
            self.chunks.truncate(index);
            self.keyframes
                .retain(|(_, chunks_before)| *chunks_before <= index);
            self.footer = None;
            self.flaw = Some(flaw);
        }
    }

    fn decode_chunk(&self, index: usize, events: &mut Vec<Event>) -> Result<(), Flaw> {
        let offset = self.chunks.get(index).ok_or(Flaw::Cut)?.offset;
        let decoded = self
            .record(offset)
            .and_then(|record| chunk::decode(&record, self.header.hosts, events));
        decoded.map_err(|error| Flaw::Damaged {
            offset,
            problem: error.to_string(),
        })
    }

    /// Hands the events of each chunk to `visit`, in order. The next is decoded meanwhile.
    pub fn for_each_chunk<E: From<TraceError>>(
        &self,
        visit: impl FnMut(&[Event]) -> Result<(), E>,
    ) -> Result<(), E> {
        self.for_each_chunk_of(0..self.chunks.len(), visit)
    }

    pub fn for_each_chunk_of<E: From<TraceError>>(
        &self,
        mut chunks: Range<usize>,
        mut visit: impl FnMut(&[Event]) -> Result<(), E>,
    ) -> Result<(), E> {
        thread::scope(|scope| {
            let (decoded, inbox) = mpsc::sync_channel(1);
            let (spent, spares) = mpsc::channel();
            scope.spawn(move || {
                chunks.try_for_each(|index| {
                    let mut events = spares.try_recv().unwrap_or_default();
                    decoded
                        .send(self.read_chunk(index, &mut events).map(|()| events))
                        .ok()
                })
            });
            inbox.into_iter().try_for_each(|events| {
                let events = events?;
                visit(&events).map(|()| drop(spent.send(events)))
            })
        })
    }

    /// The nearest event strictly before or after `from` that `pick` takes. It gives up once `stop`
    /// says so.
    pub fn find<T>(
        &self,
        direction: Direction,
        from: Time,
        mut pick: impl FnMut(&Event) -> Option<T>,
        stop: impl Fn() -> bool,
    ) -> Result<Option<T>, TraceError> {
        let count = self.chunks.len();
        let mut events = Vec::new();
        let chunks: Vec<usize> = match direction {
            Direction::Forward => (self.chunk_reaching(from + Time(1))..count).collect(),
            Direction::Back => (0..count.min(self.chunk_reaching(from) + 1))
                .rev()
                .collect(),
        };
        for index in chunks.into_iter().take_while(|_| !stop()) {
            self.read_chunk(index, &mut events)?;
            let found = match direction {
                Direction::Forward => events
                    .iter()
                    .filter(|event| event.time > from)
                    .find_map(&mut pick),
                Direction::Back => events
                    .iter()
                    .rev()
                    .filter(|event| event.time < from)
                    .find_map(&mut pick),
            };
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// The time of each keyframe, and the number of chunks before it.
    pub fn keyframes(&self) -> impl DoubleEndedIterator<Item = (Time, usize)> + ExactSizeIterator {
        self.keyframes
            .iter()
            .map(|(place, chunks_before)| (place.time, *chunks_before))
    }

    /// The bytes of keyframe `index`, if they are intact.
    pub fn read_keyframe(&self, index: usize) -> Option<Vec<u8>> {
        self.record(self.keyframes.get(index)?.0.offset)
            .and_then(|record| record.unpack())
            .ok()
    }
}
