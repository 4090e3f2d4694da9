//! Deals runs to the tasks of an array, within the cluster's limits.

use std::{env, ffi::OsString, fs, path::Path, time::Duration};

use anyhow::{Context, ensure};
use serde::{Deserialize, Serialize};

use super::command::ask;
use crate::study::{Job, Plan};

/// A task is worth scheduling from about this much work on.
const WORTHWHILE: Duration = Duration::from_secs(120);
/// Slurm's own default, for when it does not tell.
const USUAL_MAX_ARRAY_SIZE: usize = 1_001;

/// What the tasks read. They need neither the command line nor the study file.
#[derive(Serialize, Deserialize)]
pub struct Tasks {
    pub plans: Vec<Plan>,
    pub jobs: Vec<Vec<Job>>,
}

impl Tasks {
    /// Deals `jobs`, which take `cost` on one core, to `wanted` tasks or else to as many as are
    /// worthwhile. `options` are those for `sbatch`.
    pub fn pack(
        plans: &[Plan],
        jobs: &[Job],
        wanted: Option<usize>,
        options: &[OsString],
        cost: impl FnOnce() -> Duration,
    ) -> Self {
        let wanted = wanted.unwrap_or_else(|| cost().div_duration_f64(WORTHWHILE) as usize);
        Self::dealt(plans, jobs, wanted.min(least_limit(options)))
    }

    /// Deals `jobs` to at most so many `tasks`.
    pub fn dealt(plans: &[Plan], jobs: &[Job], tasks: usize) -> Self {
        Self {
            plans: plans.into(),
            jobs: deal(jobs, tasks),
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

/// The most tasks in an array on any cluster that `sbatch` may choose with these `options`.
fn least_limit(options: &[OsString]) -> usize {
    let limit = |cluster: Option<&str>| {
        let cluster = cluster.map(|name| format!("--clusters={name}"));
        let arguments = cluster
            .into_iter()
            .chain(["show", "config"].map(String::from));
        ask("scontrol", arguments).map_or(USUAL_MAX_ARRAY_SIZE, |config| array_limit(&config))
    };
    // `scontrol` takes one cluster at a time.
    let clusters = clusters_in(options).or_else(|| env::var("SBATCH_CLUSTERS").ok());
    let limits = clusters.iter().flat_map(|list| list.split(','));
    let least = limits.map(|name| limit(Some(name))).min();
    least.unwrap_or_else(|| limit(None))
}

/// The value of the last `--clusters` or `-M` among options for `sbatch`.
fn clusters_in(options: &[OsString]) -> Option<String> {
    let mut words = options.iter().map(|option| option.to_string_lossy());
    let mut clusters = None;
    while let Some(word) = words.next() {
        match word.split_once('=').unwrap_or((&word, "")) {
            ("--clusters" | "--cluster" | "-M", "") => clusters = words.next().map(String::from),
            ("--clusters" | "--cluster", list) => clusters = Some(list.into()),
            _ => clusters = word.strip_prefix("-M").map(String::from).or(clusters),
        }
    }
    clusters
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
    fn the_clusters_are_found_in_each_of_sbatchs_spellings() {
        let found =
            |options: &str| clusters_in(&Vec::from_iter(options.split(' ').map(OsString::from)));
        for options in [
            "-M a,b",
            "-Ma,b -t 5",
            "--clusters a,b",
            "-M c --clusters=a,b",
        ] {
            assert_eq!(found(options).as_deref(), Some("a,b"), "{options}");
        }
        assert_eq!(found("--cluster-constraint=fast --mem=1G"), None);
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
