//! Where and how the runs of studies get done: the flags and the loop of every command that has
//! many.

use std::{
    collections::BTreeSet,
    ffi::OsString,
    num::NonZeroUsize,
    ops::ControlFlow::{self, Break, Continue},
    path::{Path, PathBuf},
    thread,
    time::Duration,
};

use anyhow::{Context, bail};

use super::{
    Status,
    console::{self, SweepProgress},
};
use crate::{
    lab::Lab,
    study::{
        self, Job, Key, Plan, REPORT, Results, SAVED, Shard, Store, Study, Tuning,
        processes::Processes,
        slurm::{self, Array, State, Tasks},
        work,
    },
    text,
};

/// A list of what went wrong names at most this many things.
const MAX_NAMED: usize = 10;
/// Slurm is asked ever less often, down to once in this time.
const MAX_POLL_INTERVAL: Duration = Duration::from_secs(30);
/// Slurm may fail to answer this many times in a row.
const MAX_FAILED_POLLS: u32 = 10;

/// What some runs are for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// This round of a tuning, counted from 1.
    Tuning(usize),
    Reported,
}

/// How far the runs have got when this command stops working on them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Progress {
    Ended,
    /// A Slurm job is left running, for a later command to collect.
    UnderWay,
}

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Where to run")]
pub struct Batch {
    /// The folder for the results. The runs that it has already are not done again
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    /// How many runs to do at once [default: one for each core]
    #[arg(long, value_name = "N", conflicts_with = "slurm")]
    jobs: Option<NonZeroUsize>,
    /// Do only the Ith of N equal parts, counting from 1; the part that ends last writes the
    /// results
    #[arg(long, value_name = "I/N", conflicts_with = "slurm")]
    shard: Option<Shard>,
    /// Submit the missing runs to Slurm as a job array, wait, and merge
    #[arg(long)]
    slurm: bool,
    /// Return once the array is submitted; the same command collects it later
    #[arg(long, requires = "slurm")]
    no_wait: bool,
    /// The size of the array [default: a task for about every two minutes of work]
    #[arg(long, value_name = "N", requires = "slurm")]
    tasks: Option<NonZeroUsize>,
    /// Options for sbatch, like -- --partition=short --time=30
    #[arg(last = true, value_name = "SBATCH OPTION", requires = "slurm")]
    sbatch: Vec<OsString>,
}

impl Batch {
    /// Checks every point of `studies`, does the runs that are missing, and hands `publish` the
    /// results of each study. It is not called while other shards or Slurm still owe runs.
    pub fn run_studies(
        &self,
        studies: Vec<Study>,
        lab: &Lab,
        publish: impl FnOnce(&[Results]) -> anyhow::Result<()>,
    ) -> anyhow::Result<Status> {
        let (plans, mut store) = match self.complete(Stage::Reported, studies, lab)? {
            Continue(done) => done,
            Break(status) => return Ok(status),
        };
        let _lock = store.merge()?;
        slurm::tidy(&self.out);
        let results: Vec<Results> = plans.iter().map(|plan| plan.results(&store)).collect();
        publish(&results)?;
        console::say("report", console::shown(&self.out.join(REPORT)));
        Ok(report_failures(
            results
                .into_iter()
                .flat_map(|results| results.failures)
                .collect(),
        ))
    }

    /// Takes `tunings` through all their rounds, or breaks off while other shards or Slurm owe
    /// runs.
    pub fn tune(&self, tunings: &mut [Tuning], lab: &Lab) -> anyhow::Result<ControlFlow<Status>> {
        study::claim(&self.out)?;
        for tuning in tunings.iter().filter(|tuning| !tuning.invalid.is_empty()) {
            let settings = text::counted(tuning.invalid.len() as u64, "invalid setting");
            let warning = format!(
                "{}: passing over {settings}, such as {}",
                tuning.scheme(),
                tuning.invalid[0]
            );
            console::say("warning", warning);
        }
        let apart = Self {
            out: self.out.join(SAVED).join("tuning"),
            ..self.clone()
        };
        for round in 1.. {
            let next = tunings
                .iter_mut()
                .filter_map(|tuning| Some((tuning.round()?, tuning)));
            let (studies, open): (Vec<Study>, Vec<&mut Tuning>) = next.unzip();
            if studies.is_empty() {
                break;
            }
            let (plans, mut store) = match apart.complete(Stage::Tuning(round), studies, lab)? {
                Continue(done) => done,
                Break(status) => return Ok(Break(status)),
            };
            let _lock = store.merge()?;
            slurm::tidy(&apart.out);
            for (tuning, plan) in open.into_iter().zip(&plans) {
                let results = plan.results(&store);
                say_some("passing over a setting that failed", &results.failures);
                tuning.judge(&results);
            }
        }
        Ok(Continue(()))
    }

    /// Does the missing runs of `studies`, or breaks off while other shards or Slurm owe some.
    fn complete(
        &self,
        stage: Stage,
        studies: Vec<Study>,
        lab: &Lab,
    ) -> anyhow::Result<ControlFlow<Status, (Vec<Plan>, Store)>> {
        slurm::check_options(&self.sbatch)?;
        let plans: Vec<Plan> = studies
            .into_iter()
            .map(|study| Plan::new(study, lab))
            .collect::<Result<_, _>>()?;
        say_some(
            "warning",
            &plans
                .iter()
                .flat_map(|plan| plan.warnings.clone())
                .collect::<Vec<_>>(),
        );
        let mut store = Store::open(&self.out)?;
        store.require_metrics_of(&plans);
        store.refresh()?;
        if stage == Stage::Reported {
            self.report_saved(&store, &plans);
        }
        if !self.slurm {
            self.run_locally(stage, &plans, lab, &mut store)?;
        } else if self.run_on_slurm(&plans, lab, &mut store)? == Progress::UnderWay {
            return Ok(Break(Status::Fine));
        }

        store.refresh()?;
        let pending = Plan::jobs(&plans, &store, None)
            .iter()
            .filter(|job| !store.has_ended(job.key(&plans)))
            .count();
        if pending > 0 {
            let pending = text::counted(pending as u64, "run");
            console::say(
                "note",
                format!("this shard is done; the results wait for {pending} of the others"),
            );
            let keys = Plan::jobs(&plans, &store, self.shard)
                .into_iter()
                .map(|job| job.key(&plans));
            let failed = keys.filter(|key| store.get(*key).is_none());
            return Ok(Break(report_failures(
                failed
                    .filter_map(|key| Some(format!("seed {}: {}", key.seed, store.failure(key)?)))
                    .collect(),
            )));
        }
        Ok(Continue((plans, store)))
    }

    fn report_saved(&self, store: &Store, plans: &[Plan]) {
        let keys: BTreeSet<_> = Plan::jobs(plans, store, None)
            .iter()
            .map(|job| job.key(plans))
            .collect();
        let saved = keys.iter().filter(|key| store.get(**key).is_some()).count() as u64;
        if saved > 0 {
            let all = text::counted(keys.len() as u64, "run");
            console::say(
                "note",
                format!("found {} of {all} saved", text::count(saved)),
            );
        }
        let lacking = keys.iter().filter(|key| store.lacks_metric(**key)).count() as u64;
        if lacking > 0 {
            let runs = text::counted(lacking, "saved run");
            console::say(
                "note",
                format!("a metric that is asked for is missing from {runs}"),
            );
        }
        if let others @ 1.. = store.count() as u64 - saved - lacking {
            let others = text::counted(others, "saved run");
            console::say(
                "note",
                format!("keeping, but leaving out, {others} of other settings, seeds or versions"),
            );
        }
        if store.damaged > 0 {
            console::say(
                "warning",
                format!(
                    "passing over {}",
                    text::counted(store.damaged, "damaged saved run")
                ),
            );
        }
    }

    fn threads(&self) -> usize {
        self.jobs
            .or(thread::available_parallelism().ok())
            .map_or(1, usize::from)
    }

    /// The runs to do next. Those that were `tried` are not tried again, and these now count as
    /// such.
    fn next_round(&self, plans: &[Plan], store: &Store, tried: &mut BTreeSet<Key>) -> Vec<Job> {
        let mut jobs = Plan::jobs(plans, store, self.shard);
        jobs.retain(|job| store.get(job.key(plans)).is_none() && tried.insert(job.key(plans)));
        jobs
    }

    fn run_locally(
        &self,
        stage: Stage,
        plans: &[Plan],
        lab: &Lab,
        store: &mut Store,
    ) -> anyhow::Result<()> {
        let mut tried = BTreeSet::new();
        let first = match stage {
            Stage::Tuning(round) => format!("tuning, round {round}"),
            Stage::Reported => "sweep".into(),
        };
        for label in [&*first].into_iter().chain(std::iter::repeat("more seeds")) {
            let jobs = self.next_round(plans, store, &mut tried);
            if jobs.is_empty() {
                break;
            }
            let mut progress = SweepProgress::new(label, jobs.len());
            self.work_on(&jobs, plans, lab, store, |done| progress.show(done))
                .context("stopped; the same command goes on from here")?;
        }
        Ok(())
    }

    /// Does `jobs` on this machine: in threads, or in processes where threads would take turns.
    fn work_on(
        &self,
        jobs: &[Job],
        plans: &[Plan],
        lab: &Lab,
        store: &mut Store,
        progress: impl FnMut(f64) -> anyhow::Result<()>,
    ) -> anyhow::Result<()> {
        let mut at_once = self.threads().min(jobs.len());
        if let Some(launcher) = &lab.launcher
            && lab.has_scripts()
            && at_once > 1
        {
            match Processes::new(&**launcher) {
                Ok(processes) => {
                    let tasks = Tasks::dealt(plans, jobs, at_once);
                    return processes.run(&tasks, &self.out, store, progress);
                }
                Err(error) => console::say("warning", format!("doing one run at a time: {error}")),
            }
            at_once = 1;
        }
        work::run(jobs, plans, lab, at_once, store, progress)
    }

    fn run_on_slurm(
        &self,
        plans: &[Plan],
        lab: &Lab,
        store: &mut Store,
    ) -> anyhow::Result<Progress> {
        let mut tried = BTreeSet::new();
        let mut earlier = Array::find(&self.out)?;
        loop {
            let is_new = earlier.is_none();
            let mut array = match earlier.take() {
                Some(array) => array,
                None => match &self.next_round(plans, store, &mut tried)[..] {
                    [] => return Ok(Progress::Ended),
                    jobs => self.submit(jobs, plans, lab)?,
                },
            };
            let state = if is_new {
                State::Alive(None)
            } else {
                array.state(store)?
            };
            let was_alive = state != State::Ended;
            tell(&array, &state);
            if was_alive && self.no_wait {
                console::say(
                    "note",
                    format!(
                        "Slurm job {} is under way; the same command collects it",
                        array.id()
                    ),
                );
                return Ok(Progress::UnderWay);
            } else if was_alive {
                console::say(
                    "note",
                    format!(
                        "waiting for Slurm job {}; it goes on if this command is stopped",
                        array.id()
                    ),
                );
                wait(&mut array, state, store)?;
            }
            store.refresh()?;
            let keys = array
                .tasks
                .jobs
                .iter()
                .flatten()
                .map(|job| job.key(&array.tasks.plans));
            tried.extend(keys.filter(|key| store.has_ended(*key)));
            let losses = array.collect(store)?;
            say_some("warning", &losses);
            if was_alive && !losses.is_empty() {
                let tasks = text::counted(losses.len() as u64, "Slurm task");
                bail!(
                    "{tasks} did not finish; all finished runs are saved, and the same command submits the rest"
                );
            }
        }
    }

    fn submit(&self, jobs: &[Job], plans: &[Plan], lab: &Lab) -> anyhow::Result<Array> {
        let tasks = Tasks::pack(
            plans,
            jobs,
            self.tasks.map(usize::from),
            &self.sbatch,
            || work::cost(jobs, plans, lab),
        );
        let array = Array::submit(tasks, &self.out, &self.sbatch, lab)?;
        let runs = text::counted(jobs.len() as u64, "run");
        let tasks = text::counted(array.tasks.jobs.len() as u64, "task");
        console::say(
            "submitted",
            format!("Slurm job {}: {runs} in {tasks}", array.id()),
        );
        Ok(array)
    }

    /// Does one task of an array, as its batch script asks.
    pub fn do_task(&self, tasks: &Path, task: usize, lab: &Lab) -> anyhow::Result<Status> {
        let tasks = Tasks::read(tasks)?;
        let jobs = tasks
            .jobs
            .get(task)
            .with_context(|| format!("the array has no task {task}"))?;
        let mut progress = SweepProgress::new("task", jobs.len());
        let mut store = Store::open(&self.out)?;
        self.work_on(jobs, &tasks.plans, lab, &mut store, |done| {
            progress.show(done)
        })?;
        Ok(Status::Fine)
    }
}

/// Passes on what Slurm says of a job that is alive.
fn tell(array: &Array, state: &State) {
    if let State::Alive(Some(news)) = state {
        console::say("note", format!("Slurm job {} {news}", array.id()));
    }
}

/// `told` is the state that the user has been told of.
fn wait(array: &mut Array, mut told: State, store: &mut Store) -> anyhow::Result<()> {
    let runs = array.tasks.jobs.iter().map(Vec::len).sum();
    let mut progress = SweepProgress::new("slurm", runs);
    let mut pause = Duration::from_millis(250);
    let mut failed_polls = 0;
    loop {
        console::sleep(pause)?;
        pause = pause.mul_f64(1.2).min(MAX_POLL_INTERVAL);
        match array.state(store) {
            Ok(State::Ended) => return Ok(()),
            Ok(state) => {
                failed_polls = 0;
                if state != told && state != State::Alive(None) {
                    tell(array, &state);
                    told = state;
                }
            }
            Err(_) if failed_polls < MAX_FAILED_POLLS => failed_polls += 1,
            Err(error) => {
                return Err(error.context(format!(
                    "lost sight of Slurm job {}, which goes on",
                    array.id()
                )));
            }
        }
        store.refresh()?;
        progress.show((runs - array.missing(store).iter().sum::<usize>()) as f64)?;
    }
}

fn say_some(label: &str, lines: &[String]) {
    for line in lines.iter().take(MAX_NAMED) {
        console::say(label, line);
    }
    if lines.len() > MAX_NAMED {
        console::say(label, format!("and {} more", lines.len() - MAX_NAMED));
    }
}

/// Tells of the runs that failed.
fn report_failures(failures: Vec<String>) -> Status {
    if failures.is_empty() {
        return Status::Fine;
    }
    say_some("failed", &failures);
    let runs = text::counted(failures.len() as u64, "run");
    console::say(
        "error",
        format!("{runs} failed; the others are saved, and the same command tries these again"),
    );
    Status::BadInput
}
