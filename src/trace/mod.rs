//! The trace file, as `docs/reference/trace-format.md` specifies it.

mod bounded;
mod chunk;
mod columns;
#[cfg(any(test, fuzzing))]
pub mod forge;
mod header;
mod layout;
mod reader;
mod record;
mod streets;
mod summary;
#[cfg(test)]
mod tests;
mod writer;

use std::{
    io,
    path::{Path, PathBuf},
    sync::Arc,
};

pub use self::{
    header::{Header, Input, Piece},
    reader::{Direction, Flaw, Trace, is_trace},
    streets::Streets,
    summary::{
        Backhaul, BusiestLink, BySource, EdgeHits, Energy, Hoarding, Latency, Messages, Network,
        PeerHits, Provided, Served, Stale, Summary, Traffic,
    },
    writer::{Writer, partial_path},
};
use self::{
    reader::MAX_KEYS,
    record::{MAJOR, RecordError},
};
use crate::event::HostId;

pub const EXTENSION: &str = "ctrace";

/// A file that cannot be read as a trace.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{}: {problem}", path.display())]
pub struct TraceError {
    pub path: PathBuf,
    pub problem: Problem,
}

#[derive(Debug, Clone, thiserror::Error)]
pub enum Problem {
    #[error("{0}")]
    Io(Arc<io::Error>),
    #[error("this is a folder, not a trace")]
    Folder,
    #[error("a trace must be a plain file; save it first")]
    NotPlain,
    #[error("not a cooplab trace")]
    NotATrace,
    #[error("not a cooplab trace; is it a Git LFS pointer?")]
    LfsPointer,
    #[error(
        "trace format {major}.{minor}, but this cooplab reads formats up to {MAJOR}; {}",
        if *major > MAJOR { "get a newer cooplab" } else { "the file is damaged" }
    )]
    Version { major: u16, minor: u16 },
    #[error("the trace's header cannot be read: {0}")]
    Header(RecordError),
    #[error("it claims {0} hosts, and the limit is {limit}", limit = HostId::LIMIT)]
    TooManyHosts(u32),
    #[error("it claims {0} hosts, which is over the limit of 4 to a byte of its header")]
    HeaderTooShort(u32),
    #[error("its scenario is over the limit of {MAX_KEYS} keys")]
    TooManyKeys,
    #[error("the trace is {0}")]
    Flawed(Flaw),
}

impl TraceError {
    pub fn new(path: &Path, problem: Problem) -> Self {
        Self {
            path: path.into(),
            problem,
        }
    }
}

/// The traces in `folder` and down to `depth` folders below it, sorted by path.
pub fn find(folder: &Path, depth: usize) -> io::Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in folder.read_dir()? {
        let (entry, hidden) = entry.map(|entry| {
            (
                entry.path(),
                entry.file_name().as_encoded_bytes().starts_with(b"."),
            )
        })?;
        if !entry.is_dir() {
            found.extend(
                entry
                    .extension()
                    .is_some_and(|extension| extension == EXTENSION)
                    .then_some(entry),
            );
        } else if depth > 0 && !hidden && !entry.is_symlink() {
            found.extend(find(&entry, depth - 1)?);
        }
    }
    found.sort();
    Ok(found)
}
