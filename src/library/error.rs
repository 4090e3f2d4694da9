//! The library's one error.

use crate::{
    lab::RunError,
    registry::BadName,
    scenario::ScenarioError,
    trace::{Problem, TraceError},
    world::{Party, Stop},
};

/// What went wrong. It prints the message that the `cooplab` command would.
#[derive(Debug, thiserror::Error)]
#[error("{cause}")]
pub struct Error {
    kind: ErrorKind,
    cause: Box<dyn std::error::Error + Send + Sync>,
}

/// The kinds of [`Error`], for a program that treats them differently.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A scenario, one of its input files, or the name of an entry is wrong.
    Scenario,
    /// A scheme, a model or a metric has broken its rules, or has panicked.
    BrokenRule,
    /// The run has reached a limit.
    Limit,
    /// A file cannot be read or written.
    Io,
    /// A file is no trace, is damaged, or is of a newer format.
    Trace,
    /// A call does not suit the state of the simulation.
    Usage,
    /// A fault in cooplab itself.
    Internal,
}

impl Error {
    pub(super) fn new(
        kind: ErrorKind,
        cause: impl Into<Box<dyn std::error::Error + Send + Sync>>,
    ) -> Self {
        Self {
            kind,
            cause: cause.into(),
        }
    }

    pub(super) fn of_scenario(error: ScenarioError) -> Self {
        Self::new(ErrorKind::Scenario, error)
    }

    pub(super) fn of_name(error: BadName) -> Self {
        Self::new(ErrorKind::Scenario, error)
    }

    pub(super) fn of_run(error: RunError) -> Self {
        let kind = match &error {
            RunError::Write { .. } => ErrorKind::Io,
            RunError::Stopped(stopped) => match stopped.stop {
                Stop::BrokenRule {
                    party: Party::Engine,
                    ..
                }
                | Stop::Cancelled => ErrorKind::Internal,
                Stop::BrokenRule { .. } => ErrorKind::BrokenRule,
                Stop::Refused { .. } | Stop::Scenario(_) => ErrorKind::Scenario,
                Stop::Limit { .. } => ErrorKind::Limit,
                Stop::Io(_) => ErrorKind::Io,
            },
        };
        Self::new(kind, error)
    }

    pub(super) fn of_trace(error: TraceError) -> Self {
        let kind = match error.problem {
            Problem::Io(_) => ErrorKind::Io,
            _ => ErrorKind::Trace,
        };
        Self::new(kind, error)
    }

    /// What kind of error it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}
