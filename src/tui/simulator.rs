//! What the screen needs from a simulator.

use std::path::Path;

use super::Column;
use crate::trace::Header;

/// Starts runs in the background. The screen only shows its errors.
pub trait Simulator {
    /// Each preset's name, and a line about it.
    fn presets(&self) -> Vec<[String; 2]>;

    fn schemes(&self) -> Vec<String>;

    /// A line about a scheme, if it is a known one.
    fn about(&self, scheme: &str) -> Option<String>;

    /// What `cooplab explain` says of a scheme, preset, policy, key or metric, a paragraph to a line.
    fn explain(&self, name: &str) -> anyhow::Result<String>;

    /// Starts a run for each of the preset's schemes.
    fn start_preset(&self, name: &str) -> anyhow::Result<Vec<Column>>;

    /// Starts the run that made `header` again, with these keys set to these values.
    fn start_variant(
        &self,
        header: &Header,
        changes: &[(String, String)],
    ) -> anyhow::Result<Column>;
}

/// A run that writes a temporary trace. Dropping it cancels the run and removes the trace.
pub trait Job {
    /// The share of the run that is done, from 0 to 1.
    fn progress(&self) -> f64;

    /// How the run ended, the first time that this is asked after it has.
    fn poll(&mut self) -> Option<anyhow::Result<()>>;

    /// Where the trace is once it is whole.
    fn path(&self) -> &Path;
}
