//! The trace file, as `docs/trace-format.md` specifies it.

mod bounded;
mod chunk;
mod columns;
#[cfg(any(test, fuzzing))]
pub mod forge;
mod header;
mod layout;
mod reader;
mod record;
mod summary;
#[cfg(test)]
mod tests;
mod writer;

use std::path::{Path, PathBuf};

pub use self::{
    header::{Header, Input, Piece},
    reader::{Direction, Flaw, Trace, is_trace},
    summary::{
        BySource, Energy, Hoarding, Latency, Messages, PeerHits, Provided, Served, Stale, Summary,
        Traffic,
    },
    writer::{Writer, partial_path},
};

pub const EXTENSION: &str = "ctrace";

/// A file that cannot be read as a trace.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{}: {problem}", path.display())]
pub struct TraceError {
    pub path: PathBuf,
    pub problem: String,
}

impl TraceError {
    fn new(path: &Path, problem: impl ToString) -> Self {
        Self {
            path: path.into(),
            problem: problem.to_string(),
        }
    }
}

/// The traces in `folder` and down to `depth` folders below it, sorted by path.
pub fn find(folder: &Path, depth: usize) -> std::io::Result<Vec<PathBuf>> {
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
