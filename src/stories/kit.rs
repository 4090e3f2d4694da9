//! What our own tests need beside the public kit.

use tempfile::TempDir;

use crate::{
    event::{Event, Names},
    lab::{Lab, Run},
    scenario::{Draft, Scenario},
    testing::Recording,
    trace::{Header, Summary, Trace, Writer},
};

/// A preset with `changes` as `--set` takes them.
pub fn scenario(preset: &str, changes: &[impl AsRef<str>]) -> Scenario {
    let mut draft = Draft::load(preset.as_ref()).unwrap();
    for change in changes.iter() {
        draft.assign(change.as_ref(), "the test").unwrap();
    }
    Lab::default().resolve(&draft).unwrap()
}

/// A preset under a built-in scheme, whether or not that suits it.
pub fn built_in_run(preset: &str, scheme: &str, changes: &[impl AsRef<str>]) -> Run {
    let lab = Lab::default();
    lab.run(
        scenario(preset, changes).into(),
        lab.scheme(scheme).unwrap(),
    )
}

impl Recording {
    /// A preset under one scheme.
    pub fn of(preset: &str, scheme: &str, changes: &[impl AsRef<str>]) -> Self {
        let run = built_in_run(preset, scheme, changes);
        let (recording, ended) = Self::from_setup(&run, run.setup().unwrap()).unwrap();
        ended.unwrap();
        recording
    }

    /// A trace of any `events`, possible or not, under a footer that says `summary`.
    pub fn forged(header: &Header, names: &Names, events: &[Event], summary: &Summary) -> Self {
        let folder = TempDir::new().unwrap();
        let path = folder.path().join("forged.ctrace");
        let mut writer = Writer::create(&path, header).unwrap();
        writer.new_names = names.clone();
        for event in events.iter() {
            writer.push(&mut event.clone()).unwrap();
        }
        writer.finish(summary).unwrap();
        Self::read(Trace::open_checked(&path).unwrap(), folder).unwrap()
    }

    pub fn summary(&self) -> &Summary {
        self.trace.stored_summary().unwrap()
    }
}
