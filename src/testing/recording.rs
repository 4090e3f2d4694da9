//! A run, recorded into a temporary folder.

use tempfile::TempDir;

use super::Fault;
use crate::{
    audit::audit,
    event::Event,
    lab::{Lab, Run},
    replay::Recorder,
    scenario::Draft,
    sim::{Entry, ProgressHandle},
    trace::{Trace, TraceError, partial_path},
    world::World,
};

/// `scheme` under a preset, with `changes` as `--set` takes them.
pub fn run(scheme: Entry, preset: &str, changes: &[impl AsRef<str>]) -> Result<Run, Fault> {
    let mut draft = Draft::load(preset.as_ref())?;
    changes
        .iter()
        .try_for_each(|change| draft.assign(change.as_ref(), "the test"))?;
    Ok(Run {
        scenario: Lab::with(vec![scheme])?.resolve(&draft)?,
        scheme,
    })
}

/// A trace with all its events at hand.
pub struct Recording {
    pub trace: Trace,
    pub events: Vec<Event>,
    _folder: TempDir,
}

impl Recording {
    /// The trace as far as the run went, and how the run ended.
    pub fn in_world(run: &Run, world: World) -> Result<(Self, Result<(), Fault>), Fault> {
        let folder = TempDir::new()?;
        let path = run.path_in(folder.path());
        let mut recorder = Recorder::create(&path, run.header(), run.names())?;
        let ended = run.scheme.simulate(
            &run.scenario,
            world,
            &mut recorder,
            &ProgressHandle::default(),
        );
        recorder.close(ended.is_ok())?;
        let trace = Trace::open_checked(&if ended.is_ok() {
            path
        } else {
            partial_path(&path)
        })?;
        Ok((Self::read(trace, folder)?, ended.map_err(Fault::from)))
    }

    pub fn read(trace: Trace, folder: TempDir) -> Result<Self, TraceError> {
        let mut events = Vec::new();
        trace.for_each_chunk(|chunk| {
            events.extend_from_slice(chunk);
            Ok::<_, TraceError>(())
        })?;
        Ok(Self {
            trace,
            events,
            _folder: folder,
        })
    }

    pub fn digest(&self) -> Option<&String> {
        self.trace.stored_summary().map(|summary| &summary.digest)
    }

    pub fn audit(&self) -> Result<(), Fault> {
        match audit(&self.trace)?.breaches.first() {
            Some(breach) => Err(Fault::new(format!(
                "it fails the audit: {}: {}",
                breach.invariant.statement(),
                breach.first
            ))),
            None => Ok(()),
        }
    }
}
