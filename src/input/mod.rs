//! Files of movement, contacts, requests, networks and streets, as `docs/reference/inputs.md` describes them.
//!
//! Bytes (`source`) become lines (`text`), lines become cells (`cells`), and `recognise` tells from
//! the first of them which parser takes the rest. Whatever has columns goes through `table`, and so
//! does Parquet. Nothing here knows a scenario.

mod cells;
mod clock;
mod contacts;
mod dates;
mod facts;
mod file_cache;
mod folder;
mod format;
mod interner;
pub mod limits;
mod movement;
mod network;
mod notation;
mod options;
#[cfg(feature = "parquet")]
mod parquet;
mod parts;
mod projection;
mod reader;
mod recognise;
mod requests;
mod rows;
#[cfg(test)]
pub mod samples;
mod source;
mod streets;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod xml;

use std::{
    fmt,
    fs::File,
    io::{self, Read},
    path::{Path, PathBuf},
    sync::LazyLock,
};

pub use self::{
    cells::Separator,
    contacts::Contacts,
    dates::{DateOrder, date_of, written_date},
    file_cache::FileCache,
    folder::{exists, hash_of, portable_name},
    format::{Format, Kind},
    movement::{Movement, Track},
    network::{Edge, Graph, ItemSources, Node},
    options::{Options, PointOrder, Presence},
    projection::{Coordinates, Projection, area_of},
    requests::{Cursor, Request, RequestFile, Requests},
    streets::Streets,
    table::{Column, Columns, LengthUnit, Role, TimeUnit},
};
use self::{reader::Reader, table::Understood};
use crate::{event::NameList, units::Time};

/// A file, understood.
#[derive(Debug)]
pub struct InputFile {
    pub path: PathBuf,
    /// XXH3-128 of its bytes as they are stored, in hexadecimal.
    pub hash: String,
    pub format: Format,
    pub content: Content,
    pub report: Report,
}

#[derive(Debug)]
pub enum Content {
    Movement(Movement),
    Contacts(Contacts),
    Requests(Requests),
    Network(Graph),
    Sources(ItemSources),
    Streets(Streets),
}

/// What there is to say about the reading of a file.
#[derive(Debug, Default)]
pub struct Report {
    /// How it was saved, such as `gzip` or `between semicolons`.
    pub saved: Vec<String>,
    /// What was guessed or left out.
    pub warnings: Vec<String>,
    /// How many damaged rows were left out.
    pub skipped: u64,
    /// How its columns were read, if it is a table.
    pub table: Option<Understood>,
}

#[derive(Debug, thiserror::Error)]
#[error("{}{}: {problem}", path.display(), line.map(|line| format!(":{line}")).unwrap_or_default())]
pub struct InputError {
    pub path: PathBuf,
    pub line: Option<u64>,
    pub problem: String,
}

/// Why a row or a file cannot be read.
#[derive(Debug)]
struct Fault {
    line: Option<u64>,
    problem: String,
    /// Whether the rows after it can still be trusted.
    skippable: bool,
}

impl Fault {
    fn damaged(problem: impl fmt::Display) -> Self {
        Self {
            line: None,
            problem: problem.to_string(),
            skippable: true,
        }
    }

    fn fatal(problem: impl fmt::Display) -> Self {
        Self {
            skippable: false,
            ..Self::damaged(problem)
        }
    }

    /// The fault as one of the file `path`.
    fn of(mut self, path: &Path) -> InputError {
        if self.skippable {
            self.problem += "; mend it, or set files.skip_damaged = true to leave such rows out";
        }
        InputError {
            path: path.into(),
            line: self.line,
            problem: self.problem,
        }
    }

    fn at(self, line: u64) -> Self {
        Self {
            line: self.line.or(Some(line)),
            ..self
        }
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Self::fatal(error)
    }
}

/// The start of `text` in backquotes, for a message.
fn quoted(text: &str) -> String {
    let cut = text.char_indices().nth(100).map(|(end, _)| &text[..end]);
    cut.map_or_else(|| format!("`{text}`"), |start| format!("`{start}...`"))
}

impl InputFile {
    /// Reads a file, or all the files of a folder or a pattern.
    pub fn open(path: &Path, options: &Options) -> Result<Self, InputError> {
        let open = |path: &Path| File::open(path).map_err(|error| Fault::from(error).of(path));
        let Some(members) = folder::members(path).map_err(|fault| fault.of(path))? else {
            return Self::read(path, open(path)?, options);
        };
        let mut reader = Reader::of_many(options);
        let mut hashes = Vec::new();
        for member in &members {
            let hash = reader.add_member(member, Box::new(open(&member.path)?));
            hashes.push(hash.map_err(|fault| fault.of(&member.path))?);
        }
        let hash = folder::joint_hash(members.iter().zip(hashes));
        // `.` has no name for a trace to keep.
        let whole = path
            .canonicalize()
            .ok()
            .filter(|_| path.file_name().is_none());
        reader
            .finish(whole.as_deref().unwrap_or(path), hash)
            .map_err(|fault| fault.of(path))
    }

    /// Reads `bytes`, which are those of the file `path`.
    pub fn read(
        path: &Path,
        bytes: impl Read + 'static,
        options: &Options,
    ) -> Result<Self, InputError> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let mut reader = Reader::of_one(options);
        let hash = reader.add(folder::host_of(&name), Box::new(bytes));
        hash.and_then(|hash| reader.finish(path, hash))
            .map_err(|fault| fault.of(path))
    }

    /// Its name without the folders above it.
    pub fn name(&self) -> String {
        portable_name(&self.path)
    }

    /// The hosts or users that it names, in their natural order.
    pub fn hosts(&self) -> &NameList {
        static NONE: LazyLock<NameList> = LazyLock::new(NameList::default);
        match &self.content {
            Content::Movement(movement) => &movement.hosts,
            Content::Contacts(contacts) => &contacts.hosts,
            Content::Requests(requests) => &requests.users,
            Content::Network(graph) => &graph.receivers,
            Content::Sources(_) | Content::Streets(_) => &NONE,
        }
    }

    /// The file's first and last time, if it has times.
    pub fn span(&self) -> Option<[Time; 2]> {
        match &self.content {
            Content::Movement(movement) => Some(movement.span),
            Content::Contacts(contacts) => Some(contacts.span),
            Content::Requests(requests) => requests.span,
            Content::Network(_) | Content::Sources(_) | Content::Streets(_) => None,
        }
    }
}

/// Widens `span` to take in `time`.
fn widen(span: &mut Option<[Time; 2]>, time: Time) {
    *span = Some(span.map_or([time; 2], |[first, last]| [first.min(time), last.max(time)]));
}
