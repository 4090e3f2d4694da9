//! What can go wrong on the screen. Each error is a message for the status line.

use std::{io, path::PathBuf};

use super::MAX_COLUMNS;
use crate::trace::TraceError;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("there is nothing to show")]
    NoColumns,
    #[error("there is no column {wanted}; the last is {last}")]
    NoSuchColumn { wanted: char, last: char },
    #[error("at most {MAX_COLUMNS} runs fit side by side")]
    TooManyRuns,
    #[error(
        "at most {MAX_COLUMNS} runs fit side by side, so not all of these fit beside the one in focus"
    )]
    NoRoomBeside,
    /// A time, host, item or query that its own parser refused.
    #[error("{0}")]
    Input(Box<dyn std::error::Error + Send + Sync>),
    #[error("{0} cannot be compared with {1}; write it like D=B, for a column other than A")]
    Versus(char, char),
    #[error("which {0}? Write `{0} 7`")]
    MissingName(String),
    #[error("write `host {0}` or `item {0}`")]
    BareNumber(String),
    #[error("no event has `{term}`; {suggestion}")]
    UnknownTerm { term: String, suggestion: String },
    #[error("{0} is still being simulated; save it when it has ended")]
    StillSimulating(String),
    #[error("{} is there already; choose another name", .0.display())]
    FileExists(PathBuf),
    #[error("cannot save {}: {cause}", .path.display())]
    Save { path: PathBuf, cause: io::Error },
    #[error(transparent)]
    Trace(#[from] TraceError),
    #[error("{0:#}")]
    Simulator(anyhow::Error),
    #[error("the work failed")]
    TaskPanicked,
}

impl Error {
    pub(super) fn input(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self::Input(cause.into())
    }
}
