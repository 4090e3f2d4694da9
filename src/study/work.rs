//! Does runs on this machine's cores.

use std::{
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicUsize, Ordering},
        mpsc::{self, RecvTimeoutError, SyncSender},
    },
    thread,
    time::{Duration, Instant},
};

use anyhow::Context;

use super::{
    Job, Metric, Plan, Store,
    outcome::{Outcome, RunFailure},
    plan::setup_of,
    store::Key,
};
use crate::{lab::Lab, sim::ProgressHandle};

const TICK: Duration = Duration::from_millis(100);

/// Does `jobs` in their order on `threads` threads, and saves each as it ends. `progress` hears how
/// many are done, with fractions. A run that fails is saved as such; one that cannot be saved stops
/// all, and so does an error of `progress`.
pub fn run(
    jobs: &[Job],
    plans: &[Plan],
    lab: &Lab,
    threads: usize,
    store: &mut Store,
    mut progress: impl FnMut(f64) -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    let next = AtomicUsize::new(0);
    let asked = Plan::metrics(plans);
    let workers: Vec<Mutex<Arc<ProgressHandle>>> = (0..threads.min(jobs.len()))
        .map(|_| Mutex::default())
        .collect();
    let work = |worker: &Mutex<Arc<ProgressHandle>>,
                endings: SyncSender<(Key, Result<Outcome, RunFailure>)>| {
        while let Some(job) = jobs.get(next.fetch_add(1, Ordering::Relaxed)) {
            let handle = locked(worker).clone();
            let ending = simulate(*job, plans, &asked, lab, &handle);
            *locked(worker) = Arc::default();
            if endings.send((job.key(plans), ending)).is_err() {
                return;
            }
        }
    };
    thread::scope(|scope| {
        let (sender, endings) = mpsc::sync_channel(workers.len());
        let started = workers.iter().try_for_each(|worker| {
            let sender = sender.clone();
            thread::Builder::new()
                .stack_size(lab.stack_bytes())
                .spawn_scoped(scope, || work(worker, sender))
                .map(drop)
        });
        drop(sender);
        let mut done = 0.0;
        let mut saved = started.context("cannot start that many threads; lower --jobs");
        while saved.is_ok() {
            match endings.recv_timeout(TICK) {
                Ok((key, ending)) => {
                    done += 1.0;
                    saved = store.save(key, ending);
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
            let begun: f64 = workers.iter().map(|it| locked(it).progress()).sum();
            saved = saved.and(progress(done + begun));
        }
        drop(endings);
        for worker in &workers {
            locked(worker).cancel();
        }
        saved
    })
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn simulate(
    job: Job,
    plans: &[Plan],
    asked: &[Metric],
    lab: &Lab,
    handle: &ProgressHandle,
) -> Result<Outcome, RunFailure> {
    let run = plans[job.plan]
        .study
        .run(job.point, job.scheme, job.seed, lab)?;
    if setup_of(&run) != job.key(plans).setup {
        return Err(RunFailure::Changed);
    }
    Outcome::of(&run, asked, handle)
}

/// About how long `jobs` take on one core, from the start of a few of them.
pub fn cost(jobs: &[Job], plans: &[Plan], lab: &Lab) -> Duration {
    const SAMPLES: usize = 7;
    const LONGEST: Duration = Duration::from_millis(300);
    let probe = |job: &Job| {
        let handle = ProgressHandle::default();
        let start = Instant::now();
        let (ended, end) = mpsc::channel();
        thread::scope(|scope| {
            // A thread that cannot start counts as a run that has made no progress.
            let _ = thread::Builder::new()
                .stack_size(lab.stack_bytes())
                .spawn_scoped(scope, || {
                    ended.send(simulate(*job, plans, &[], lab, &handle).is_ok())
                });
            let share = end
                .recv_timeout(LONGEST)
                .map_or_else(|_| handle.progress(), |_| 1.0);
            handle.cancel();
            start.elapsed().as_secs_f64() / share.max(1e-3)
        })
    };
    let seconds: Vec<f64> = jobs
        .iter()
        .step_by(jobs.len().div_ceil(SAMPLES).max(1))
        .map(probe)
        .collect();
    Duration::from_secs_f64(
        seconds.iter().sum::<f64>() / seconds.len().max(1) as f64 * jobs.len() as f64,
    )
}
