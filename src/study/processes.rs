//! Does runs in other processes of this machine, for schemes whose interpreter runs one thread at a
//! time. Each process does a task, as on a cluster.

use std::{
    ffi::OsString,
    fs::{self, File},
    io,
    path::Path,
    process::{Child, Command, Stdio},
    thread,
    time::Duration,
};

use anyhow::{Context, ensure};
use tempfile::TempDir;

use super::{Store, folder, slurm::Tasks};
use crate::lab::Launcher;

const TICK: Duration = Duration::from_millis(50);

/// The means to start processes that have this program's schemes.
pub struct Processes<'a> {
    launcher: &'a dyn Launcher,
    command: Vec<OsString>,
    scratch: TempDir,
}

/// A process that does not outlive this value.
struct Worker(Child);

impl Drop for Worker {
    fn drop(&mut self) {
        // It may have ended already.
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

impl<'a> Processes<'a> {
    /// It fails if the program's schemes cannot be handed to another process.
    pub fn new(launcher: &'a dyn Launcher) -> io::Result<Self> {
        let scratch = tempfile::Builder::new().prefix("cooplab-").tempdir()?;
        Ok(Self {
            launcher,
            command: launcher.command(&scratch.path().join("program"))?,
            scratch,
        })
    }

    /// Does each of `tasks` in a process, which saves its runs in `out`, the folder of `store`.
    /// `progress` hears how many are done, and stops all with an error.
    pub fn run(
        &self,
        tasks: &Tasks,
        out: &Path,
        store: &mut Store,
        mut progress: impl FnMut(f64) -> anyhow::Result<()>,
    ) -> anyhow::Result<()> {
        let list = self.scratch.path().join("tasks.json");
        folder::write(&list, |file| Ok(serde_json::to_writer(file, tasks)?))?;
        let log = |task: usize| self.scratch.path().join(format!("{task}.log"));
        let workers = (0..tasks.jobs.len()).map(|task| self.start(&list, task, out, &log(task)));
        let mut workers = workers
            .collect::<io::Result<Vec<Worker>>>()
            .context("cannot start that many processes; lower --jobs")?;
        let keys: Vec<_> = tasks
            .jobs
            .iter()
            .flatten()
            .map(|job| job.key(&tasks.plans))
            .collect();
        let statuses = loop {
            thread::sleep(TICK);
            let statuses = workers.iter_mut().map(|worker| worker.0.try_wait());
            let statuses: Option<Vec<_>> = statuses.collect::<io::Result<_>>()?;
            store.refresh()?;
            progress(keys.iter().filter(|key| store.has_ended(**key)).count() as f64)?;
            if let Some(statuses) = statuses {
                break statuses;
            }
        };
        for task in 0..workers.len() {
            self.launcher
                .relay(&String::from_utf8_lossy(&fs::read(log(task))?));
        }
        for status in statuses {
            ensure!(status.success(), "a worker process ended with {status}");
        }
        Ok(())
    }

    fn start(&self, list: &Path, task: usize, out: &Path, log: &Path) -> io::Result<Worker> {
        let mut command = Command::new(&self.command[0]);
        command.args(&self.command[1..]).arg("sweep").arg(list);
        command.args(["--task", &task.to_string(), "--jobs", "1"]);
        let mut out_option = OsString::from("--out=");
        out_option.push(out);
        command.arg(out_option);
        // The pipe closes even if this process is killed, and the worker then ends too.
        command
            .stdin(Stdio::piped())
            .env("COOPLAB_ENDS_WITH_STDIN", "1");
        command.stderr(File::create(log)?).spawn().map(Worker)
    }
}
