//! Files of movement, contacts and requests, as `docs/inputs.md` describes them.
//!
//! Bytes (`source`) become lines (`text`), lines become cells (`cells`), and `recognise` tells from
//! the first of them which parser takes the rest. Nothing here knows a scenario.

mod cells;
mod contacts;
mod dates;
mod facts;
mod file_cache;
mod format;
mod heading;
mod interner;
pub mod limits;
mod movement;
mod notation;
mod recognise;
mod requests;
mod rows;
#[cfg(test)]
pub mod samples;
mod source;
#[cfg(test)]
mod tests;
mod text;

use std::{
    fmt,
    fs::File,
    io::{self, Read},
    path::{Path, PathBuf},
};

pub use self::{
    contacts::Contacts,
    dates::{DateOrder, date_of, written_date},
    file_cache::FileCache,
    format::{Format, Kind},
    heading::Column,
    movement::{Coordinates, Movement, Track},
    requests::{Cursor, Request, RequestFile, Requests},
    source::hash_of,
};
use self::{recognise::Shape, rows::Rows, source::Source, text::Text};
use crate::{event::NameList, units::Time};

/// How to read a file. `None` leaves a thing to the content.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Options {
    pub kind: Option<Kind>,
    pub format: Option<Format>,
    /// The columns of a request's item, time, user and size.
    pub columns: [Column; 4],
    pub time_unit: Option<Time>,
    pub coordinates: Option<Coordinates>,
    pub encoding: Option<&'static encoding_rs::Encoding>,
    pub dates: Option<DateOrder>,
    pub skip_damaged: bool,
}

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
    let cut = text.char_indices().nth(60).map(|(end, _)| &text[..end]);
    cut.map_or_else(|| format!("`{text}`"), |start| format!("`{start}...`"))
}

impl InputFile {
    pub fn open(path: &Path, options: &Options) -> Result<Self, InputError> {
        let fail = |problem: String| InputError {
            path: path.into(),
            line: None,
            problem,
        };
        if path.is_dir() {
            return Err(fail("this is a folder; name a file in it".into()));
        }
        Self::read(
            path,
            File::open(path).map_err(|error| fail(error.to_string()))?,
            options,
        )
    }

    /// Reads `bytes`, which are those of the file `path`.
    pub fn read(
        path: &Path,
        bytes: impl Read + 'static,
        options: &Options,
    ) -> Result<Self, InputError> {
        Self::parse(path, Box::new(bytes), options).map_err(
            |Fault {
                 line,
                 mut problem,
                 skippable,
             }| {
                if skippable {
                    problem += "; mend it, or set files.skip_damaged = true to leave such rows out";
                }
                InputError {
                    path: path.into(),
                    line,
                    problem,
                }
            },
        )
    }

    fn parse(path: &Path, bytes: Box<dyn Read>, options: &Options) -> Result<Self, Fault> {
        let (source, fingerprint) = Source::open(bytes)?;
        let mut report = Report::default();
        report.saved.extend(source.compression.map(String::from));
        let (format, content) = if recognise::is_oracle_general(&source.start, options)? {
            (
                Format::OracleGeneral,
                Content::Requests(requests::read_binary(source, options, &mut report)?),
            )
        } else {
            let text = Text::open(source, options.encoding, &mut report)?;
            let shape = Shape::of(text.head(), options)?;
            let format = shape.format;
            let mut rows = Rows::new(text, shape, options, &mut report);
            let content = match format.kind() {
                Kind::Movement => Content::Movement(movement::read(&mut rows)?),
                Kind::Contacts => Content::Contacts(contacts::read(&mut rows, path)?),
                Kind::Requests => Content::Requests(requests::read(&mut rows)?),
            };
            rows.finish();
            (format, content)
        };
        Ok(Self {
            path: path.into(),
            hash: fingerprint.finish()?,
            format,
            content,
            report,
        })
    }

    /// The file's name without its folder.
    pub fn name(&self) -> String {
        self.path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into()
    }

    /// The hosts or users that it names, in their natural order.
    pub fn hosts(&self) -> &NameList {
        match &self.content {
            Content::Movement(movement) => &movement.hosts,
            Content::Contacts(contacts) => &contacts.hosts,
            Content::Requests(requests) => &requests.users,
        }
    }

    /// The file's first and last time, if it has times.
    pub fn span(&self) -> Option<[Time; 2]> {
        match &self.content {
            Content::Movement(movement) => Some(movement.span),
            Content::Contacts(contacts) => Some(contacts.span),
            Content::Requests(requests) => requests.span,
        }
    }
}

/// Widens `span` to take in `time`.
fn widen(span: &mut Option<[Time; 2]>, time: Time) {
    *span = Some(span.map_or([time; 2], |[first, last]| [first.min(time), last.max(time)]));
}
