//! A scenario that a program builds and runs.

use std::{fmt::Display, path::Path};

use super::{Error, ErrorKind, Simulation, Summary};
use crate::{
    lab::{Lab, Run},
    registry::Entry,
    scenario::Draft,
    sim::ProgressHandle,
};

/// Where errors say that a value was given.
const ORIGIN: &str = "Scenario::set";

/// A preset or a scenario file, with changes. It is checked when it is run.
///
/// ```
/// let scenario = cooplab::Scenario::load("demo")?.set("workload.queries", 100).set("run.seed", 7);
/// let alone = scenario.run("nocoop")?.metric("served.server");
/// let helped = scenario.run("coca")?.metric("served.server");
/// assert!(helped < alone);
/// # Ok::<(), cooplab::Error>(())
/// ```
///
/// Its clones share the input files that any of them has read.
#[derive(Debug, Clone)]
#[must_use]
pub struct Scenario {
    lab: Lab,
    own: Vec<Entry>,
    draft: Draft,
}

impl Scenario {
    /// The preset of this name, or else the TOML file.
    ///
    /// # Errors
    ///
    /// If there is neither, or the file is not TOML.
    pub fn load(source: impl AsRef<Path>) -> Result<Self, Error> {
        let draft = Draft::load(source.as_ref()).map_err(Error::of_scenario)?;
        Ok(Self {
            lab: Lab::default(),
            own: Vec::new(),
            draft,
        })
    }

    /// Changes a key, as `--set` does.
    pub fn set(mut self, key: &str, value: impl Display) -> Self {
        self.draft.set(key, &value.to_string(), ORIGIN);
        self
    }

    /// Makes schemes and models of your own known beside the built-in ones.
    ///
    /// # Errors
    ///
    /// If a name is unfit, or is given twice.
    pub fn with(mut self, own: impl IntoIterator<Item = Entry>) -> Result<Self, Error> {
        self.own.extend(own);
        self.lab = Lab::with(&self.own).map_err(Error::of_name)?;
        Ok(self)
    }

    /// Runs it under `scheme`, without a trace.
    ///
    /// # Errors
    ///
    /// If the scenario is wrong, or the run stops before its end.
    pub fn run(&self, scheme: &str) -> Result<Summary, Error> {
        let summary = self.under(scheme)?.tally(&ProgressHandle::default());
        summary.map(Summary).map_err(Error::of_run)
    }

    /// Runs it under `scheme`, and writes the trace `path`.
    ///
    /// # Errors
    ///
    /// As for [`Self::run`], or if the trace cannot be written.
    pub fn record(&self, scheme: &str, path: impl AsRef<Path>) -> Result<Summary, Error> {
        let summary = self
            .under(scheme)?
            .record(path.as_ref(), &ProgressHandle::default());
        summary.map(Summary).map_err(Error::of_run)
    }

    /// Starts a run under `scheme` that you advance yourself.
    ///
    /// # Errors
    ///
    /// If the scenario is wrong.
    pub fn start(&self, scheme: &str) -> Result<Simulation, Error> {
        Simulation::new(self.under(scheme)?, None)
    }

    /// The same, and writes the trace `path`, which is whole once the run has ended. Until then,
    /// and if you drop the run, its name ends in `.partial`.
    ///
    /// # Errors
    ///
    /// If the scenario is wrong, or the trace cannot be written.
    pub fn start_recording(
        &self,
        scheme: &str,
        path: impl AsRef<Path>,
    ) -> Result<Simulation, Error> {
        Simulation::new(self.under(scheme)?, Some(path.as_ref()))
    }

    fn under(&self, scheme: &str) -> Result<Run, Error> {
        let mut draft = self.draft.clone();
        draft.set("run.schemes", scheme, "the scheme to run");
        let runs = self.lab.runs(&draft).map_err(Error::of_scenario)?;
        let Ok([run]) = <[Run; 1]>::try_from(runs) else {
            return Err(Error::new(
                ErrorKind::Scenario,
                format!("`{scheme}` names several schemes; run one at a time"),
            ));
        };
        Ok(run)
    }
}
