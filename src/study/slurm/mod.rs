//! Hands runs to Slurm as a job array, and asks how it goes. Slurm does all of the scheduling.

mod command;
mod status;
mod tasks;

use std::{
    collections::BTreeMap,
    env,
    ffi::OsString,
    fs,
    path::{self, Path, PathBuf},
    thread,
    time::Duration,
};

use anyhow::{Context, bail};

pub use self::tasks::Tasks;
use self::{
    command::ask,
    status::{Listing, Ticket},
};
use super::{Job, Store, folder};
use crate::{lab::Lab, text};

/// Under a sweep's folder, for as long as there is a job to collect or a log to read.
const FOLDER: &str = "slurm";
/// The task list of a ticket that names none, as the first release wrote it.
const UNNAMED_LIST: &str = "tasks.json";
/// The ending of the file beside a task list in which an interpreter keeps its schemes.
const PROGRAM_ENDING: &str = "program";
const SCRIPT: &str = "job.sh";
/// Slurm's name for the job, and on a second line that of its task list.
const TICKET: &str = "job.id";
/// Before a job with runs left counts as gone, Slurm is asked again after each of these seconds.
const PAUSES: [u64; 4] = [1, 2, 4, 8];

/// How a job stands.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum State {
    /// With what the user should know of it, if anything.
    Alive(Option<String>),
    Ended,
}

/// A job array that has been submitted.
pub struct Array {
    ticket: Ticket,
    folder: PathBuf,
    pub tasks: Tasks,
    /// The file that the tasks read.
    list: PathBuf,
    /// The state of each task that Slurm has said to have ended.
    ended: BTreeMap<usize, String>,
    /// Whether its end is only inferred from Slurm's silence.
    has_vanished: bool,
}

impl State {
    fn of(listing: &Listing, news: Option<String>) -> Self {
        if listing.is_alive {
            Self::Alive(news)
        } else {
            Self::Ended
        }
    }
}

impl Array {
    /// Submits `tasks`, which will save their runs in `out`. `options` go to `sbatch` as they are.
    pub fn submit(
        tasks: Tasks,
        out: &Path,
        options: &[OsString],
        lab: &Lab,
    ) -> anyhow::Result<Self> {
        let out = path::absolute(out)?;
        let folder = out.join(FOLDER);
        folder::make(&folder)?;
        // Each job has a list of its own, so that none changes under a job that may still read it.
        let mut names = (1..=u32::MAX).map(|number| format!("tasks-{number}.json"));
        let name = names
            .find(|name| !folder.join(name).exists())
            .unwrap_or_default();
        let list = folder.join(&name);
        folder::write(&list, |file| Ok(serde_json::to_writer(file, &tasks)?))?;
        let program = match &lab.launcher {
            Some(launcher) => launcher.command(&list.with_extension(PROGRAM_ENDING))?,
            None => vec![env::current_exe()?.into()],
        };
        let script = script(&env::current_dir()?, &program, &list, &out)?;
        folder::write_text(&folder.join(SCRIPT), &script)?;
        let mut arguments = vec!["--parsable".to_owned(), "--job-name=cooplab".into()];
        // A cluster may have arrays turned off, and one task needs none.
        let is_array = tasks.jobs.len() > 1;
        arguments.extend(is_array.then(|| format!("--array=0-{}", tasks.jobs.len() - 1)));
        // In a log's name `%` starts a pattern, and a backslash turns all patterns off.
        let logs = folder
            .to_str()
            .filter(|folder| !folder.contains('\\'))
            .map(|folder| folder.replace('%', "%%"));
        arguments.extend(logs.map(|logs| {
            format!(
                "--output={logs}/{}.log",
                if is_array { "%A_%a" } else { "%j" }
            )
        }));
        let arguments = arguments
            .into_iter()
            .map(OsString::from)
            .chain(options.iter().cloned());
        // `sbatch` may time out after Slurm has taken the job, so the list stays even then.
        let printed = ask("sbatch", arguments.chain([folder.join(SCRIPT).into()]))?;
        let ticket = printed.lines().last().unwrap_or_default();
        let array = Self::new(ticket, list, tasks).context("sbatch submitted nothing")?;
        folder::write_text(&folder.join(TICKET), &format!("{ticket}\n{name}\n")).with_context(
            || {
                format!(
                    "Slurm job {} is submitted, but will not be followed",
                    array.id()
                )
            },
        )?;
        Ok(array)
    }

    /// The array that was submitted for `out` and has not been collected.
    pub fn find(out: &Path) -> anyhow::Result<Option<Self>> {
        let folder = out.join(FOLDER);
        let Ok(saved) = fs::read_to_string(folder.join(TICKET)) else {
            return Ok(None);
        };
        let mut lines = saved.lines();
        let ticket = lines.next().unwrap_or_default();
        let name = lines.next().and_then(|name| Path::new(name).file_name());
        let list = folder.join(name.unwrap_or(UNNAMED_LIST.as_ref()));
        let array = Tasks::read(&list).and_then(|tasks| Self::new(ticket, list, tasks));
        array
            .map(Some)
            .with_context(|| format!("remove {} to submit afresh", folder.display()))
    }

    fn new(ticket: &str, list: PathBuf, tasks: Tasks) -> anyhow::Result<Self> {
        Ok(Self {
            ticket: Ticket::read(ticket).with_context(|| format!("`{ticket}` is no job id"))?,
            folder: list.parent().unwrap_or(&list).into(),
            tasks,
            list,
            ended: BTreeMap::new(),
            has_vanished: false,
        })
    }

    pub fn id(&self) -> &str {
        &self.ticket.id
    }

    /// Asks Slurm whether any task is still to end.
    pub fn state(&mut self, store: &mut Store) -> anyhow::Result<State> {
        let mut pauses = PAUSES.into_iter();
        loop {
            let queue = self.ticket.in_queue()?;
            self.ended.extend(queue.ended.clone());
            if queue.is_conclusive() {
                let reasons = Vec::from_iter(queue.reasons.iter().map(String::as_str)).join("; ");
                let news = format!("has tasks pending, and Slurm's reason is: {reasons}");
                return Ok(State::of(&queue, (!reasons.is_empty()).then_some(news)));
            }
            store.refresh()?;
            if self.missing(store).iter().all(|missing| *missing == 0) {
                return Ok(State::Ended);
            }
            let accounts = self.ticket.in_accounts();
            self.ended.extend(accounts.ended.clone());
            if accounts.is_conclusive() {
                let news = format!(
                    "is unknown to squeue, but alive for sacct; if it is dead, remove {}",
                    self.folder.join(TICKET).display()
                );
                return Ok(State::of(&accounts, Some(news)));
            }
            let Some(pause) = pauses.next() else {
                self.has_vanished = true;
                return Ok(State::Ended);
            };
            thread::sleep(Duration::from_secs(pause));
        }
    }

    /// For each task, how many of its runs have not ended.
    pub fn missing(&self, store: &Store) -> Vec<usize> {
        let missing = |jobs: &Vec<Job>| {
            jobs.iter()
                .filter(|job| !store.has_ended(job.key(&self.tasks.plans)))
                .count()
        };
        self.tasks.jobs.iter().map(missing).collect()
    }

    /// Forgets an array that has ended, and tells of each task that left runs undone.
    pub fn collect(self, store: &Store) -> anyhow::Result<Vec<String>> {
        let loss = |(task, missing): (usize, usize)| {
            let state = self.ended.get(&task);
            let state = state.map_or(String::new(), |state| format!(" as {state}"));
            let name = if self.tasks.jobs.len() > 1 {
                format!("{}_{task}", self.id())
            } else {
                self.id().into()
            };
            let log = Some(self.folder.join(format!("{name}.log"))).filter(|log| log.exists());
            let log = log.map_or(String::new(), |log| {
                format!("; its log is {}", log.display())
            });
            format!(
                "Slurm task {name} ended{state} with {} undone{log}",
                text::counted(missing as u64, "run")
            )
        };
        let losses: Vec<String> = self
            .missing(store)
            .into_iter()
            .enumerate()
            .filter(|(_, missing)| *missing > 0)
            .map(loss)
            .collect();
        let ticket = self.folder.join(TICKET);
        fs::remove_file(&ticket).with_context(|| format!("cannot remove {}", ticket.display()))?;
        if !self.has_vanished {
            let _ = fs::remove_file(&self.list);
            let _ = fs::remove_file(self.list.with_extension(PROGRAM_ENDING));
        }
        Ok(losses)
    }
}

/// Removes the script and the logs from `out`, unless an array is still to be collected.
pub fn tidy(out: &Path) {
    let folder = &out.join(FOLDER);
    if folder.join(TICKET).exists() {
        return;
    }
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        let is_log = name
            .strip_suffix(".log")
            .is_some_and(|job| job.chars().all(|c| c.is_ascii_digit() || c == '_'));
        if is_log || name == SCRIPT {
            let _ = fs::remove_file(entry.path());
        }
    }
    let _ = fs::remove_dir(folder);
}

/// Refuses options that would undo the packing.
pub fn check_options(options: &[OsString]) -> anyhow::Result<()> {
    let ours = |option: &&OsString| {
        let option = option.to_string_lossy();
        option.starts_with("-a")
            || ["--array", "--wrap"].contains(&option.split('=').next().unwrap_or_default())
    };
    match options.iter().find(ours) {
        Some(option) => bail!(
            "cooplab makes the array and its script, so drop {}; --tasks sets its size",
            option.display()
        ),
        None => Ok(()),
    }
}

/// The batch script. Of the user's text only paths are in it, quoted, and after the last line
/// that `sbatch` reads for options.
fn script(
    directory: &Path,
    program: &[OsString],
    list: &Path,
    out: &Path,
) -> anyhow::Result<String> {
    let quoted = |path: &Path| {
        let plain = path
            .to_str()
            .filter(|path| !path.contains(char::is_control));
        let quoted = plain.and_then(|path| shlex::try_quote(path).ok().map(String::from));
        quoted.with_context(|| format!("the path {} cannot go into a batch script", path.display()))
    };
    let program = program.iter().map(|word| quoted(word.as_ref()));
    let program: Vec<String> = program.collect::<anyhow::Result<_>>()?;
    Ok(format!(
        "#!/bin/sh\nset -e\ncd {}\nexec {} sweep {} --out {} \\\n  \
         --task \"${{SLURM_ARRAY_TASK_ID:-0}}\" --jobs \"${{SLURM_CPUS_PER_TASK:-1}}\"\n",
        quoted(directory)?,
        program.join(" "),
        quoted(list)?,
        quoted(out)?
    ))
}
