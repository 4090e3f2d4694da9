//! Hands runs to Slurm as a job array, and asks how it goes. Slurm does all of the scheduling.

use std::{
    collections::BTreeMap,
    env,
    ffi::OsString,
    fs, io,
    path::{self, Path, PathBuf},
    process::{Command, ExitStatus, Stdio},
    time::Duration,
};

use anyhow::{Context, bail, ensure};
use serde::{Deserialize, Serialize};

use super::{Job, Plan, Store, folder};
use crate::text;

/// Under a sweep's folder, for as long as there is a job to collect or a log to read.
const FOLDER: &str = "slurm";
const TASKS: &str = "tasks.json";
const SCRIPT: &str = "job.sh";
const TICKET: &str = "job.id";
/// A task is worth scheduling from about this much work on.
const WORTHWHILE: Duration = Duration::from_secs(120);
/// Slurm's own default, for when it does not tell.
const USUAL_MAX_ARRAY_SIZE: usize = 1_001;
/// The states of a task that will do no more.
const ENDED: [&str; 9] = [
    "COMPLETED",
    "CANCELLED",
    "FAILED",
    "TIMEOUT",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "BOOT_FAIL",
    "DEADLINE",
    "PREEMPTED",
];

/// What the tasks read. They need neither the command line nor the study file.
#[derive(Serialize, Deserialize)]
pub struct Tasks {
    pub plans: Vec<Plan>,
    pub jobs: Vec<Vec<Job>>,
}

impl Tasks {
    /// Deals `jobs`, which take `cost` on one core, to `wanted` tasks or else to as many as are
    /// worthwhile.
    pub fn pack(
        plans: &[Plan],
        jobs: &[Job],
        wanted: Option<usize>,
        cost: impl FnOnce() -> Duration,
    ) -> Self {
        let wanted = wanted.unwrap_or_else(|| cost().div_duration_f64(WORTHWHILE) as usize);
        let limit = ask("scontrol", ["show", "config"])
            .map_or(USUAL_MAX_ARRAY_SIZE, |config| array_limit(&config));
        Self {
            plans: plans.into(),
            jobs: deal(jobs, wanted.min(limit)),
        }
    }

    pub fn read(path: &Path) -> anyhow::Result<Self> {
        let read = || {
            let tasks: Self = serde_json::from_slice(&fs::read(path)?)?;
            ensure!(
                tasks
                    .jobs
                    .iter()
                    .flatten()
                    .all(|job| job.is_of(&tasks.plans)),
                "it is damaged"
            );
            Ok(tasks)
        };
        read().with_context(|| format!("cannot read the tasks in {}", path.display()))
    }
}

/// Like runs go to different tasks, so that all take about as long.
fn deal(jobs: &[Job], tasks: usize) -> Vec<Vec<Job>> {
    let mut jobs = jobs.to_vec();
    let tasks = tasks.min(jobs.len()).max(1);
    jobs.sort_by_key(|job| (job.plan, job.point, job.scheme));
    (0..tasks)
        .map(|task| jobs.iter().skip(task).step_by(tasks).copied().collect())
        .collect()
}

/// The most tasks in an array, from `scontrol show config`.
fn array_limit(config: &str) -> usize {
    let number = |name: &str| {
        let value = config.split_once(name)?.1.trim_start_matches([' ', '=']);
        value
            .split(|c: char| !c.is_ascii_digit())
            .next()?
            .parse::<usize>()
            .ok()
    };
    number("MaxArraySize")
        .unwrap_or(USUAL_MAX_ARRAY_SIZE)
        .min(number("max_array_tasks").unwrap_or(usize::MAX))
}

/// A job array that has been submitted.
pub struct Array {
    pub id: String,
    cluster: Option<String>,
    folder: PathBuf,
    pub tasks: Tasks,
    /// Each task's state when Slurm last told it.
    states: BTreeMap<usize, String>,
}

impl Array {
    /// Submits `tasks`, which will save their runs in `out`. `options` go to `sbatch` as they are.
    pub fn submit(tasks: Tasks, out: &Path, options: &[OsString]) -> anyhow::Result<Self> {
        let out = path::absolute(out)?;
        let folder = out.join(FOLDER);
        folder::make(&folder)?;
        folder::write(&folder.join(TASKS), |file| {
            Ok(serde_json::to_writer(file, &tasks)?)
        })?;
        folder::write_text(
            &folder.join(SCRIPT),
            &script(&env::current_dir()?, &env::current_exe()?, &out)?,
        )?;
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
        let ticket = ask("sbatch", arguments.chain([folder.join(SCRIPT).into()]))?;
        let ticket = ticket.lines().last().unwrap_or_default();
        let array = Self::new(ticket, folder, tasks).context("sbatch submitted nothing")?;
        folder::write_text(&array.folder.join(TICKET), ticket).with_context(|| {
            format!(
                "Slurm job {} is submitted, but will not be followed",
                array.id
            )
        })?;
        Ok(array)
    }

    /// The array that was submitted for `out` and has not been collected.
    pub fn find(out: &Path) -> anyhow::Result<Option<Self>> {
        let folder = out.join(FOLDER);
        let Ok(ticket) = fs::read_to_string(folder.join(TICKET)) else {
            return Ok(None);
        };
        let array = Tasks::read(&folder.join(TASKS))
            .and_then(|tasks| Self::new(&ticket, folder.clone(), tasks));
        array
            .map(Some)
            .with_context(|| format!("remove {} to submit afresh", folder.display()))
    }

    /// `ticket` is `ID` or `ID;CLUSTER`.
    fn new(ticket: &str, folder: PathBuf, tasks: Tasks) -> anyhow::Result<Self> {
        let mut parts = ticket.trim().split(';').map(String::from);
        let id = parts.next().filter(|id| id.parse::<u64>().is_ok());
        let id = id.with_context(|| format!("`{ticket}` is no job id"))?;
        Ok(Self {
            id,
            cluster: parts.next(),
            folder,
            tasks,
            states: BTreeMap::new(),
        })
    }

    /// Asks Slurm whether any task is still to end.
    pub fn is_alive(&mut self) -> anyhow::Result<bool> {
        let arguments = [
            "--noheader",
            "--all",
            "--array",
            "--states=all",
            "--format=%K %T",
            "--jobs",
            &self.id,
        ];
        let cluster = self
            .cluster
            .iter()
            .map(|cluster| format!("--clusters={cluster}"));
        let listing = match ask(
            "squeue",
            arguments.map(String::from).into_iter().chain(cluster),
        ) {
            // Slurm forgets a job some minutes after its end.
            Err(SlurmError::UnknownJob) => String::new(),
            listing => listing?,
        };
        let tasks = listing
            .lines()
            .filter_map(|line| line.split_once(' '))
            .filter(|(task, _)| *task != "CLUSTER:");
        let mut alive = false;
        for (task, state) in tasks {
            alive |= !ENDED.contains(&state.trim());
            self.states
                .insert(task.parse().unwrap_or(0), state.trim().into());
        }
        Ok(alive)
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
            let state = self
                .states
                .get(&task)
                .filter(|state| ENDED.contains(&state.as_str()));
            let state = state.map_or(String::new(), |state| format!(" as {state}"));
            let name = if self.tasks.jobs.len() > 1 {
                format!("{}_{task}", self.id)
            } else {
                self.id.clone()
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
        if is_log || [TASKS, SCRIPT].contains(&name.as_str()) {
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

/// The batch script. Of the user's text only three paths are in it, quoted, and after the last line
/// that `sbatch` reads for options.
fn script(directory: &Path, program: &Path, out: &Path) -> anyhow::Result<String> {
    let quoted = |path: &Path| {
        let plain = path
            .to_str()
            .filter(|path| !path.contains(char::is_control));
        let quoted = plain.and_then(|path| shlex::try_quote(path).ok().map(String::from));
        quoted.with_context(|| format!("the path {} cannot go into a batch script", path.display()))
    };
    Ok(format!(
        "#!/bin/sh\nset -e\ncd {}\nexec {} sweep {} --out {} \\\n  \
         --task \"${{SLURM_ARRAY_TASK_ID:-0}}\" --jobs \"${{SLURM_CPUS_PER_TASK:-1}}\"\n",
        quoted(directory)?,
        quoted(program)?,
        quoted(&out.join(FOLDER).join(TASKS))?,
        quoted(out)?
    ))
}

/// Why one of Slurm's commands gave no answer.
#[derive(Debug, thiserror::Error)]
enum SlurmError {
    #[error(
        "there is no `{0}` on the PATH; use --slurm on a cluster's login node, or leave it out"
    )]
    Missing(&'static str),
    #[error("cannot start `{0}`: {1}")]
    Start(&'static str, io::Error),
    #[error("Slurm does not know the job")]
    UnknownJob,
    #[error("`{program}` refused ({status}): {complaint}")]
    Refused {
        program: &'static str,
        status: ExitStatus,
        complaint: String,
    },
}

/// What one of Slurm's commands prints.
fn ask(
    program: &'static str,
    arguments: impl IntoIterator<Item = impl Into<OsString>>,
) -> Result<String, SlurmError> {
    let mut command = Command::new(program);
    command
        .args(arguments.into_iter().map(Into::into))
        .stdin(Stdio::null());
    // A user's defaults for `squeue` could hide our job, and an array that we run in is not ours.
    let foreign = |name: &str| name.starts_with("SQUEUE_") || name.starts_with("SLURM_ARRAY_");
    for (name, _) in env::vars_os().filter(|(name, _)| name.to_str().is_some_and(foreign)) {
        command.env_remove(name);
    }
    let output = command.output().map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => SlurmError::Missing(program),
        _ => SlurmError::Start(program, error),
    })?;
    let complaint = String::from_utf8_lossy(&output.stderr)
        .trim()
        .replace('\n', "; ");
    if output.status.success() {
        Ok(String::from_utf8_lossy(&output.stdout).into())
    } else if program == "squeue" && complaint.contains("Invalid job id") {
        // `squeue` has one exit status for all errors, so only its output tells this one apart.
        Err(SlurmError::UnknownJob)
    } else {
        Err(SlurmError::Refused {
            program,
            status: output.status,
            complaint,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_array_keeps_within_both_of_slurms_limits() {
        assert_eq!(
            array_limit("MaxArraySize            = 40001\nMaxJobCount = 7\n"),
            40_001
        );
        assert_eq!(
            array_limit(
                "MaxArraySize = 900\nSchedulerParameters = bf_continue,max_array_tasks=50,defer\n"
            ),
            50
        );
    }

    #[test]
    fn every_run_is_dealt_once_and_each_task_gets_some_of_every_scheme() {
        let jobs: Vec<Job> = (0..12)
            .map(|n| Job {
                seed: n as u64 / 3,
                plan: 0,
                point: 0,
                scheme: n % 3,
            })
            .collect();
        let tasks = deal(&jobs, 3);
        assert!(
            tasks
                .iter()
                .all(|task| (0..3).all(|scheme| task.iter().any(|job| job.scheme == scheme)))
        );
        let mut dealt = tasks.concat();
        dealt.sort();
        assert_eq!(dealt, jobs);
        assert_eq!([deal(&jobs, 0).len(), deal(&jobs, 99).len()], [1, 12]);
    }
}
