//! Simulates for the screen, each run on a thread of its own and into a temporary folder.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
    thread::{self, JoinHandle},
};

use anyhow::{Context, anyhow, bail};
use tempfile::TempDir;

use crate::{
    explain,
    lab::{Lab, Run, RunError},
    scenario::{Draft, PRESETS},
    sim::ProgressHandle,
    study::Study,
    trace::{self, Header, Summary, Trace},
    tui::{App, Column, Job, MAX_COLUMNS, Opening, Simulator, letter},
};

pub struct LabSimulator(pub Lab);

impl LabSimulator {
    pub fn start(&self, run: Run) -> anyhow::Result<Column> {
        let folder = tempfile::Builder::new()
            .prefix("cooplab-")
            .tempdir()
            .context("cannot make a temporary folder")?;
        let path = run.path_in(folder.path());
        let handle = Arc::new(ProgressHandle::default());
        let (setup, recorder) = run.prepare(&path)?;
        let trace = Trace::open(&trace::partial_path(&path))?;
        let builder = thread::Builder::new().stack_size(self.0.stack_bytes());
        let thread = builder.spawn({
            let path = path.clone();
            let handle = handle.clone();
            move || run.record_with(setup, recorder, &path, &handle)
        })?;
        Ok(Column::growing(
            trace,
            Box::new(BackgroundRun {
                handle,
                thread: Some(thread),
                path,
                _folder: folder,
            }),
        ))
    }

    /// Plays a point of the sweep in `folder`: the first scheme as A, `scheme` in focus, and
    /// others as they fit.
    pub fn replay(
        &self,
        study: &Study,
        point: usize,
        scheme: usize,
        seed: u64,
        folder: &str,
        opening: &Opening,
    ) -> anyhow::Result<App> {
        let mut shown: Vec<usize> = (0..study.schemes.len().min(MAX_COLUMNS)).collect();
        let focus = scheme.min(shown.len() - 1);
        shown[focus] = scheme;
        let columns = shown
            .iter()
            .map(|scheme| self.start(study.run(point, *scheme, seed, &self.0)?));
        let columns = columns.collect::<anyhow::Result<_>>()?;

        let schemes: Vec<&str> = shown
            .iter()
            .map(|scheme| &*study.schemes[*scheme])
            .collect();
        let mut arguments = vec![
            folder.into(),
            "--scheme".into(),
            schemes.join(","),
            "--seed".into(),
            seed.to_string(),
        ];
        for (axis, value) in study.changes(point) {
            arguments.extend(["--set".into(), format!("{}={value}", axis.key)]);
        }
        let opening = Opening {
            against: (focus > 0).then(|| letter(focus)),
            ..opening.clone()
        };
        let simulator = Box::new(Self(self.0.clone()));
        Ok(App::new(simulator, columns, Some(arguments), &opening)?)
    }
}

impl Simulator for LabSimulator {
    fn presets(&self) -> Vec<[String; 2]> {
        PRESETS
            .iter()
            .map(|preset| [preset.name.into(), preset.about().into()])
            .collect()
    }

    fn schemes(&self) -> Vec<String> {
        self.0
            .schemes()
            .iter()
            .map(|scheme| scheme.name.into())
            .collect()
    }

    fn about(&self, scheme: &str) -> Option<String> {
        Some(self.0.scheme(scheme)?.about.into())
    }

    fn explain(&self, name: &str) -> anyhow::Result<String> {
        let explanations = explain::explain(&self.0, name)?;
        let texts = explanations
            .iter()
            .map(|explanation| explanation.wrapped(usize::MAX));
        Ok(texts.collect::<Vec<_>>().join("\n\n"))
    }

    fn start_preset(&self, name: &str) -> anyhow::Result<Vec<Column>> {
        let mut runs = self.0.runs(&Draft::load(name.as_ref())?)?;
        runs.drain(runs.len().saturating_sub(MAX_COLUMNS)..)
            .map(|run| self.start(run))
            .collect()
    }

    fn start_variant(
        &self,
        header: &Header,
        changes: &[(String, String)],
    ) -> anyhow::Result<Column> {
        let mut draft = self.0.draft_of(header, "the trace");
        for (key, value) in changes {
            draft.set(key, value, "what if");
        }
        let Ok([run]) = <[Run; 1]>::try_from(self.0.runs(&draft)?) else {
            bail!("what if: try one scheme at a time")
        };
        self.start(run)
    }
}

struct BackgroundRun {
    handle: Arc<ProgressHandle>,
    thread: Option<JoinHandle<Result<Summary, RunError>>>,
    path: PathBuf,
    _folder: TempDir,
}

impl Job for BackgroundRun {
    fn progress(&self) -> f64 {
        self.handle.progress()
    }

    fn poll(&mut self) -> Option<anyhow::Result<()>> {
        let ended = self.thread.take_if(|thread| thread.is_finished())?.join();
        Some(match ended {
            Ok(Ok(_)) => Ok(()),
            Ok(Err(error)) => Err(error.into()),
            Err(_) => Err(anyhow!("the simulation failed")),
        })
    }

    fn path(&self) -> &Path {
        &self.path
    }
}

impl Drop for BackgroundRun {
    fn drop(&mut self) {
        self.handle.cancel();
        // The folder can go only once the run has stopped writing there.
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}
