//! Tests for a scheme: a [`Story`] pins one rule with a few hosts, and [`check`] tries whole
//! scenarios.
//!
//! The built-in schemes are tested with the same.

mod check;
mod recording;
mod story;
mod told;

use std::fmt;

pub(crate) use self::recording::{Recording, run};
pub use self::{check::check, story::Story, told::Told};

/// What is wrong with a scheme, in words.
pub struct Fault(String);

impl Fault {
    fn new(problem: impl Into<String>) -> Self {
        Self(problem.into())
    }
}

impl<E: std::error::Error> From<E> for Fault {
    fn from(error: E) -> Self {
        Self(error.to_string())
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// The same words, as `unwrap` and a test's `?` print these.
impl fmt::Debug for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
