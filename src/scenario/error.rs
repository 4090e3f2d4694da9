//! What is wrong with a scenario, and where.

use std::fmt;

/// Where a value was written.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Origin {
    Line {
        file: String,
        line: usize,
    },
    /// A whole file, a flag or a trace.
    Named(String),
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line { file, line } => write!(f, "{file}:{line}"),
            Self::Named(name) => f.write_str(name),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[doc(hidden)]
#[error("{origin}: {}{problem}", key.as_ref().map(|key| format!("{key}: ")).unwrap_or_default())]
pub struct ScenarioError {
    pub(crate) origin: Origin,
    pub(crate) key: Option<String>,
    pub(crate) problem: String,
}

impl Origin {
    pub fn error(&self, key: Option<&str>, problem: impl ToString) -> ScenarioError {
        ScenarioError {
            origin: self.clone(),
            key: key.map(str::to_owned),
            problem: problem.to_string(),
        }
    }
}
