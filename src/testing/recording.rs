//! A run, recorded into a temporary folder.

use tempfile::TempDir;

use super::Fault;
use crate::{
    audit::audit,
    event::Event,
    lab::{Lab, Run, simulate},
    registry::Entry,
    replay::Recorder,
    scenario::{Draft, ModelKind},
    sim::{ProgressHandle, Setup},
    trace::{Trace, TraceError, partial_path},
};

/// A model is tried under this scheme.
const SCHEME_FOR_MODELS: &str = "coca";

/// A preset with `entry` as its scheme, or else as its model, and with `changes` as `--set` takes
/// them.
pub fn run(entry: Entry, preset: &str, changes: &[impl AsRef<str>]) -> Result<Run, Fault> {
    let lab = Lab::with(&[entry])?;
    let declaration = entry.declaration();
    let mut draft = Draft::load(preset.as_ref())?;
    if let Some((_, key)) = ModelKind::CHOICES
        .iter()
        .find(|(kind, _)| *kind == declaration.kind)
    {
        draft.set(key, declaration.name, "the test");
    }
    for change in changes {
        draft.assign(change.as_ref(), "the test")?;
    }
    let name = if declaration.kind == ModelKind::Scheme {
        declaration.name
    } else {
        SCHEME_FOR_MODELS
    };
    let scheme = lab
        .scheme(name)
        .ok_or_else(|| Fault::new(format!("there is no scheme `{name}`")))?;
    Ok(lab.run(lab.resolve(&draft)?.into(), scheme))
}

/// A trace with all its events at hand.
pub struct Recording {
    pub trace: Trace,
    pub events: Vec<Event>,
    _folder: TempDir,
}

impl Recording {
    /// The trace as far as the run went, and how the run ended.
    pub fn from_setup(run: &Run, setup: Setup) -> Result<(Self, Result<(), Fault>), Fault> {
        let folder = TempDir::new()?;
        let path = run.path_in(folder.path());
        let mut recorder = Recorder::create(&path, run.header(), run.names())?;
        let ended = simulate(setup, &mut recorder, &ProgressHandle::default());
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
