//! What Slurm says of a job.
//!
//! That `squeue` does not list a job is weak evidence of its end. Slurm forgets a job some minutes
//! after it ends, but in a federation a cluster that times out gives the very same reply.

use std::collections::{BTreeMap, BTreeSet};

use super::command::{SlurmError, ask};
use crate::text;

/// The states of a task that will do no more.
const ENDED: [&str; 10] = [
    "COMPLETED",
    "CANCELLED",
    "FAILED",
    "TIMEOUT",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "BOOT_FAIL",
    "DEADLINE",
    "PREEMPTED",
    REVOKED,
];
/// A federation's job has this state on each cluster that it did not start on.
const REVOKED: &str = "REVOKED";

/// The name under which Slurm knows a job.
pub struct Ticket {
    pub id: String,
    pub cluster: Option<String>,
}

/// The tasks that one of Slurm's commands has listed.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Listing {
    /// The state of each task that has ended.
    pub ended: BTreeMap<usize, String>,
    /// Whether some task is still to end.
    pub is_alive: bool,
    /// Why tasks are waiting, in Slurm's words.
    pub reasons: BTreeSet<String>,
}

impl Listing {
    fn add(&mut self, task: &str, state: &str, reason: &str) {
        if ENDED.contains(&state) {
            self.ended.insert(task.parse().unwrap_or(0), state.into());
            return;
        }
        self.is_alive = true;
        if state == "PENDING" && !["", "None"].contains(&reason) {
            self.reasons.insert(text::harmless(reason));
        }
    }

    /// From lines of a task, its state and the reason for that, between blanks.
    fn of_queue(printed: &str) -> Self {
        let mut listing = Self::default();
        for line in printed.lines().filter(|line| !line.starts_with("CLUSTER:")) {
            if let Some((task, rest)) = line.trim().split_once(' ') {
                let (state, reason) = rest.split_once(' ').unwrap_or((rest, ""));
                listing.add(task, state, reason);
            }
        }
        listing
    }

    /// From lines like `12_3|CANCELLED by 1000`.
    fn of_accounts(printed: &str) -> Self {
        let mut listing = Self::default();
        for (job, state) in printed.lines().filter_map(|line| line.split_once('|')) {
            let task = job.split_once('_').map_or("", |(_, task)| task);
            listing.add(task, state.split(' ').next().unwrap_or(state), "");
        }
        listing
    }

    /// Whether it comes from the cluster that has the job.
    pub fn is_conclusive(&self) -> bool {
        self.is_alive || self.ended.values().any(|state| state != REVOKED)
    }
}

impl Ticket {
    /// Reads `ID` or `ID;CLUSTER`, as `sbatch --parsable` prints it.
    pub fn read(text: &str) -> Option<Self> {
        let mut parts = text.trim().split(';').map(String::from);
        Some(Self {
            id: parts.next().filter(|id| id.parse::<u64>().is_ok())?,
            cluster: parts.next(),
        })
    }

    fn ask(&self, program: &'static str, options: &[&str]) -> Result<String, SlurmError> {
        let options = options.iter().map(|option| (*option).to_owned());
        let cluster = self.cluster.iter().map(|it| format!("--clusters={it}"));
        let job = ["--jobs".to_owned(), self.id.clone()];
        ask(program, options.chain(job).chain(cluster))
    }

    pub fn in_queue(&self) -> Result<Listing, SlurmError> {
        let options = [
            "--noheader",
            "--all",
            "--array",
            "--states=all",
            "--format=%K %T %r",
        ];
        match self.ask("squeue", &options) {
            Err(SlurmError::UnknownJob) => Ok(Listing::default()),
            printed => Ok(Listing::of_queue(&printed?)),
        }
    }

    /// It is empty on a cluster that keeps no accounts.
    pub fn in_accounts(&self) -> Listing {
        let options = [
            "--noheader",
            "--allocations",
            "--parsable2",
            "--format=JobID,State",
        ];
        Listing::of_accounts(&self.ask("sacct", &options).unwrap_or_default())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_queue_tells_which_tasks_have_ended_and_why_others_wait() {
        let listing = Listing::of_queue(
            "CLUSTER: east\n0 TIMEOUT TimeLimit\n1 RUNNING None\n2 PENDING None\n\
             3 PENDING ReqNodeNotAvail, Reserved for maintenance\n",
        );
        let expected = Listing {
            ended: [(0, "TIMEOUT".into())].into(),
            is_alive: true,
            reasons: ["ReqNodeNotAvail, Reserved for maintenance".into()].into(),
        };
        assert_eq!(listing, expected);
    }

    #[test]
    fn a_revoked_job_has_ended_here_but_may_run_elsewhere() {
        let listing = Listing::of_queue("N/A REVOKED None\n");
        assert!(!listing.is_alive && !listing.is_conclusive());
    }

    #[test]
    fn the_accounts_fold_waiting_tasks_and_say_who_cancelled() {
        let listing = Listing::of_accounts("12_1|CANCELLED by 1000\n12_[2-9%2]|PENDING\n");
        assert_eq!(listing.ended, [(1, "CANCELLED".into())].into());
        assert!(listing.is_alive);
    }
}
