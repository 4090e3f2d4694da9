//! Where and how the runs of studies get done: the flags and the loop of every command that has many.

use std::{
    collections::BTreeSet,
    ffi::OsString,
    num::NonZeroUsize,
    path::{Path, PathBuf},
    thread,
    time::Duration,
};

use anyhow::{Context, bail};

use super::{
    Status,
    console::{self, Meter},
};
use crate::{
    lab::Lab,
    study::{
        Job, Key, Plan, REPORT, Results, Shard, Store, Study,
        slurm::{self, Array, Tasks},
        work,
    },
    text,
};

/// A list of what went wrong names this many.
const MAX_NAMED: usize = 10;
/// Slurm is asked ever less often, down to this, and may fail to answer this many times in a row.
const SLOWEST_POLL: Duration = Duration::from_secs(30);
const MAX_SILENCES: u32 = 10;

#[derive(clap::Args)]
#[command(next_help_heading = "Where to run")]
pub struct Batch {
    /// The folder for the results. The runs that it has already are not done again
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    /// How many runs to do at once [default: one for each core]
    #[arg(long, value_name = "N", conflicts_with = "slurm")]
    jobs: Option<NonZeroUsize>,
    /// Do only the Ith of N equal parts, counting from 1; the part that ends last writes the results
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
    /// Checks every point of `studies`, does the runs that are missing, and hands `publish` the results
    /// of each study. It is not called while other shards or Slurm still owe runs.
    pub fn carry_out(
        &self,
        studies: Vec<Study>,
        lab: &Lab,
        publish: impl FnOnce(&[Results]) -> anyhow::Result<()>,
    ) -> anyhow::Result<Status> {
        slurm::check_options(&self.sbatch)?;
        let plans: Vec<Plan> = studies
            .into_iter()
            .map(|study| Plan::new(study, lab))
            .collect::<Result<_, _>>()?;
        list(
            "warning",
            &plans
                .iter()
                .flat_map(|plan| plan.warnings.clone())
                .collect::<Vec<_>>(),
        );
        let mut store = Store::open(&self.out)?;
        store.require_metrics_of(&plans);
        store.refresh()?;
        self.tell_of(&store, &plans);
        match self.slurm {
            true if !self.on_slurm(&plans, lab, &mut store)? => return Ok(Status::Fine),
            true => {}
            false => self.here(&plans, lab, &mut store)?,
        }

        store.refresh()?;
        let owed = Plan::jobs(&plans, &store, None)
            .iter()
            .filter(|job| !store.has_ended(job.key(&plans)))
            .count();
        if owed > 0 {
            let owed = text::counted(owed as u64, "run");
            console::say(
                "note",
                format!("this shard is done; the results wait for {owed} of the others"),
            );
            let keys = Plan::jobs(&plans, &store, self.shard)
                .into_iter()
                .map(|job| job.key(&plans));
            let failed = keys.filter(|key| store.get(*key).is_none());
            return Ok(confess(
                failed
                    .filter_map(|key| Some(format!("seed {}: {}", key.seed, store.failure(key)?)))
                    .collect(),
            ));
        }
        let _turn = store.merge()?;
        slurm::tidy(&self.out);
        let results: Vec<Results> = plans.iter().map(|plan| plan.results(&store)).collect();
        publish(&results)?;
        console::say("report", console::shown(&self.out.join(REPORT)));
        Ok(confess(
            results
                .into_iter()
                .flat_map(|results| results.failures)
                .collect(),
        ))
    }

    fn tell_of(&self, store: &Store, plans: &[Plan]) {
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

    /// The runs to do next. Those that were `tried` are not tried again, and these now count as such.
    fn next_round(&self, plans: &[Plan], store: &Store, tried: &mut BTreeSet<Key>) -> Vec<Job> {
        let mut jobs = Plan::jobs(plans, store, self.shard);
        jobs.retain(|job| store.get(job.key(plans)).is_none() && tried.insert(job.key(plans)));
        jobs
    }

    fn here(&self, plans: &[Plan], lab: &Lab, store: &mut Store) -> anyhow::Result<()> {
        let mut tried = BTreeSet::new();
        for label in ["sweep"].into_iter().chain(std::iter::repeat("more seeds")) {
            let jobs = self.next_round(plans, store, &mut tried);
            if jobs.is_empty() {
                break;
            }
            let mut meter = Meter::new(label, jobs.len());
            work::run(&jobs, plans, lab, self.threads(), store, |done| {
                meter.show(done)
            })
            .context("stopped; the same command goes on from here")?;
        }
        Ok(())
    }

    /// False if a job is left running.
    fn on_slurm(&self, plans: &[Plan], lab: &Lab, store: &mut Store) -> anyhow::Result<bool> {
        let (mut tried, mut earlier) = (BTreeSet::new(), Array::find(&self.out)?);
        loop {
            let (mut array, is_new) = match earlier.take() {
                Some(array) => (array, false),
                None => match &self.next_round(plans, store, &mut tried)[..] {
                    [] => return Ok(true),
                    jobs => (self.submit(jobs, plans, lab)?, true),
                },
            };
            let was_alive = is_new || array.is_alive()?;
            if was_alive && self.no_wait {
                console::say(
                    "note",
                    format!(
                        "Slurm job {} is under way; the same command collects it",
                        array.id
                    ),
                );
                return Ok(false);
            } else if was_alive {
                console::say(
                    "note",
                    format!(
                        "waiting for Slurm job {}; it goes on if this command is stopped",
                        array.id
                    ),
                );
                wait(&mut array, store)?;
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
            list("warning", &losses);
            if was_alive && !losses.is_empty() {
                let tasks = text::counted(losses.len() as u64, "Slurm task");
                bail!(
                    "{tasks} did not finish; all finished runs are saved, and the same command submits the rest"
                );
            }
        }
    }

    fn submit(&self, jobs: &[Job], plans: &[Plan], lab: &Lab) -> anyhow::Result<Array> {
        let tasks = Tasks::pack(plans, jobs, self.tasks.map(usize::from), || {
            work::cost(jobs, plans, lab)
        });
        let array = Array::submit(tasks, &self.out, &self.sbatch)?;
        let [runs, tasks] = [(jobs.len(), "run"), (array.tasks.jobs.len(), "task")]
            .map(|(n, noun)| text::counted(n as u64, noun));
        console::say(
            "submitted",
            format!("Slurm job {}: {runs} in {tasks}", array.id),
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
        let mut meter = Meter::new("task", jobs.len());
        work::run(
            jobs,
            &tasks.plans,
            lab,
            self.threads(),
            &mut Store::open(&self.out)?,
            |done| meter.show(done),
        )?;
        Ok(Status::Fine)
    }
}

fn wait(array: &mut Array, store: &mut Store) -> anyhow::Result<()> {
    let runs = array.tasks.jobs.iter().map(Vec::len).sum();
    let (mut meter, mut pause, mut silences) =
        (Meter::new("slurm", runs), Duration::from_millis(250), 0);
    loop {
        thread::sleep(pause);
        pause = pause.mul_f64(1.2).min(SLOWEST_POLL);
        match array.is_alive() {
            Ok(false) => return Ok(()),
            Ok(true) => silences = 0,
            Err(_) if silences < MAX_SILENCES => silences += 1,
            Err(error) => {
                return Err(error.context(format!(
                    "lost sight of Slurm job {}, which goes on",
                    array.id
                )));
            }
        }
        store.refresh()?;
        meter.show((runs - array.missing(store).iter().sum::<usize>()) as f64);
    }
}

fn list(label: &str, lines: &[String]) {
    lines
        .iter()
        .take(MAX_NAMED)
        .for_each(|line| console::say(label, line));
    if lines.len() > MAX_NAMED {
        console::say(label, format!("and {} more", lines.len() - MAX_NAMED));
    }
}

/// Tells of the runs that failed.
fn confess(failures: Vec<String>) -> Status {
    if failures.is_empty() {
        return Status::Fine;
    }
    list("failed", &failures);
    let runs = text::counted(failures.len() as u64, "run");
    console::say(
        "error",
        format!("{runs} failed; the others are saved, and the same command tries these again"),
    );
    Status::BadInput
}
