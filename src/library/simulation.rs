//! A run that a program advances in pieces, and that can pause where a host must decide.

use std::{
    io,
    path::{Path, PathBuf},
};

use super::{Error, ErrorKind, Summary};
use crate::{
    cache::Cache,
    event::{Event, HostId, ItemId, NameTable, Sink},
    lab::{Run, RunError},
    own_metrics::OwnMetrics,
    replay::{Recorder, Tally},
    sim::{Network, Pause, ProgressHandle, Simulator, Until},
    trace::partial_path,
    units::{Bytes, Time},
    world::Stop,
};

/// A run under way. However you cut it into pieces, it has the events of one that runs through.
///
/// Here the program is the cache policy, and evicts what was least recently used:
///
/// ```
/// use cooplab::{Decision, Scenario, Status};
///
/// let scenario = Scenario::load("single")?;
/// let mut simulation = scenario.start("nocoop")?;
/// simulation.pause_for_evictions();
/// while let Status::Deciding(Decision::Eviction { host, .. }) = simulation.run()? {
///     let oldest = simulation.cache(host).and_then(|cache| cache.items().next());
///     simulation.evict(oldest.unwrap(), "least recently used")?;
/// }
/// assert_eq!(simulation.summary().digest(), scenario.run("nocoop")?.digest());
/// # Ok::<(), cooplab::Error>(())
/// ```
pub struct Simulation {
    run: Run,
    simulator: Simulator,
    sinks: Sinks,
    metrics: OwnMetrics,
    phase: Phase,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Running,
    Ended,
    Failed,
}

/// Where a [`Simulation`] stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// It has come as far as you asked.
    Paused,
    /// It cannot go on until you decide.
    Deciding(Decision),
    /// The run is over.
    Ended,
}

/// What a host or the fixed network must decide.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decision {
    /// A copy does not fit. Call [`Simulation::evict`] or [`Simulation::decline`].
    #[non_exhaustive]
    Eviction {
        /// Whose cache is full.
        host: HostId,
        /// The item that is to be stored.
        item: ItemId,
        /// Its size.
        size: Bytes,
    },
    /// A round of placement begins. Call [`Simulation::place`] for any of the caches, and then go
    /// on. A cache that gets no placement keeps what it has.
    #[non_exhaustive]
    Placement {
        /// Its number, from 0.
        round: u32,
    },
}

struct Sinks {
    tally: Tally,
    /// The trace and its path, until the run is over.
    trace: Option<(Recorder, PathBuf)>,
    watcher: Option<Watcher>,
}

/// Sees each event before the others do.
type Watcher = Box<dyn FnMut(&[Event])>;

/// A call that does not suit the state of the simulation.
#[derive(Debug, thiserror::Error)]
enum Misuse {
    #[error("the run has stopped with an error, and cannot go on")]
    AfterError,
    #[error("no host is deciding on an eviction")]
    NoDecision,
    #[error("no round of placement is beginning")]
    NoRound,
    #[error("item {} is not in the cache of host {}", .1.0, .0.0)]
    NotCached(HostId, ItemId),
}

impl Simulation {
    pub(crate) fn new(run: Run, trace: Option<&Path>) -> Result<Self, Error> {
        let run = Run {
            is_driven: true,
            ..run
        };
        let (setup, trace) = match trace {
            Some(path) => run
                .prepare(path)
                .map(|(setup, recorder)| (setup, Some((recorder, path.into())))),
            None => run.setup().map(|setup| (setup, None)),
        }
        .map_err(Error::of_run)?;
        let simulator = Simulator::new(setup, trace.is_some())
            .map_err(|stop| Error::of_run(run.stopped(stop, None)))?;
        let metrics = OwnMetrics::new(&run.metrics, &run.scenario)
            .map_err(|stop| Error::of_run(run.stopped(stop, None)))?;
        let mut tally = Tally::new(run.scenario.all_nodes());
        for (table, name) in run.names() {
            tally.declare(table, name);
        }
        Ok(Self {
            run,
            simulator,
            sinks: Sinks {
                tally,
                trace,
                watcher: None,
            },
            metrics,
            phase: Phase::Running,
        })
    }

    /// From now on the run pauses wherever `cache.policy` would choose a victim. The copy is stored
    /// once the scheme's call is over and you have made room. A scheme with its own replacement
    /// never asks.
    pub fn pause_for_evictions(&mut self) {
        self.simulator.leave_victims_to_caller();
    }

    /// From now on the run pauses when a round of placement begins, and the scheme places nothing
    /// itself. Under a scheme without rounds, the first begins now.
    pub fn pause_for_rounds(&mut self) {
        self.simulator.leave_rounds_to_caller();
    }

    /// The fixed network, with its [`caches`](Network::caches).
    pub fn network(&self) -> Network<'_> {
        self.simulator.network()
    }

    /// How often the cache of `node` was asked for each item in the last round, whether or not it
    /// had the item.
    pub fn requests_at(&self, node: HostId) -> &[(ItemId, u32)] {
        self.simulator.requests_at(node)
    }

    /// Makes `items` all that the cache of `node` holds, as [`Context::place`](crate::Context::place)
    /// does.
    ///
    /// # Errors
    ///
    /// If no round is beginning, or if that would break a rule. The run is then as it was.
    pub fn place(&mut self, node: HostId, items: &[ItemId]) -> Result<(), Error> {
        if self.phase != Phase::Running || !self.simulator.is_at_round() {
            return Err(Error::new(ErrorKind::Usage, Misuse::NoRound));
        }
        match self.simulator.place(node, items) {
            Ok(placed) => placed.map_err(|fault| Error::new(ErrorKind::Usage, fault)),
            Err(stop) => self.close(Err(stop)),
        }
    }

    /// Takes one step: the next thing that is due, with all that the hosts do about it at that
    /// instant.
    ///
    /// # Errors
    ///
    /// If the run stops before its end. It cannot go on after that.
    pub fn step(&mut self) -> Result<Status, Error> {
        self.advance(Until::Steps(1))
    }

    /// Takes every step that is due by `time`, unless a decision or the end comes first.
    ///
    /// # Errors
    ///
    /// As for [`Self::step`].
    pub fn run_until(&mut self, time: Time) -> Result<Status, Error> {
        self.advance(Until::Time(time))
    }

    /// Goes on to the next decision, or to the end.
    ///
    /// # Errors
    ///
    /// As for [`Self::step`].
    pub fn run(&mut self) -> Result<Status, Error> {
        self.advance(Until::End)
    }

    /// Evicts `victim` at the host that is deciding. If the copy still does not fit, that host
    /// decides again. `reason` completes the sentence "it was evicted as …".
    ///
    /// # Errors
    ///
    /// If no host is deciding, or `victim` is not in its cache. The run is then as it was.
    pub fn evict(&mut self, victim: ItemId, reason: &'static str) -> Result<(), Error> {
        let host = self.deciding_host()?;
        if self
            .cache(host)
            .and_then(|cache| cache.get(victim))
            .is_none()
        {
            return Err(Error::new(
                ErrorKind::Usage,
                Misuse::NotCached(host, victim),
            ));
        }
        self.simulator
            .decide(Some((victim, reason)))
            .or_else(|stop| self.close(Err(stop)))
    }

    /// The host that is deciding does without the new copy.
    ///
    /// # Errors
    ///
    /// If no host is deciding.
    pub fn decline(&mut self) -> Result<(), Error> {
        self.deciding_host()?;
        self.simulator
            .decide(None)
            .or_else(|stop| self.close(Err(stop)))
    }

    /// Gives the run up before its end, and writes out its trace so far, which plays like any
    /// other. Returns that trace's path, which ends in `.partial`, if one was being written.
    ///
    /// # Errors
    ///
    /// If the trace cannot be written.
    pub fn abandon(mut self) -> Result<Option<PathBuf>, Error> {
        let Some((recorder, path)) = self.sinks.trace.take() else {
            return Ok(None);
        };
        match recorder.close(false) {
            Ok(_) => Ok(Some(partial_path(&path))),
            Err(error) => Err(Error::of_run(RunError::Write { path, error })),
        }
    }

    /// The time of the last step.
    pub fn now(&self) -> Time {
        self.simulator.now()
    }

    /// The cache of `host`, or of a station or a router, if there is such a one.
    pub fn cache(&self, host: HostId) -> Option<&Cache> {
        self.simulator.cache(host)
    }

    /// The results so far. They are marked complete only once the run has ended.
    pub fn summary(&self) -> Summary {
        let mut summary = self.sinks.tally.summary(&self.run.header());
        summary.metrics = self.metrics.values_so_far();
        summary.complete = self.phase == Phase::Ended;
        Summary(summary)
    }

    fn deciding_host(&self) -> Result<HostId, Error> {
        match self.simulator.undecided() {
            Some((host, _)) if self.phase == Phase::Running => Ok(host),
            _ => Err(Error::new(ErrorKind::Usage, Misuse::NoDecision)),
        }
    }

    fn advance(&mut self, until: Until) -> Result<Status, Error> {
        match self.phase {
            Phase::Running => {}
            Phase::Ended => return Ok(Status::Ended),
            Phase::Failed => return Err(Error::new(ErrorKind::Usage, Misuse::AfterError)),
        }
        let handle = ProgressHandle::default();
        let advance = |sink: &mut dyn Sink| self.simulator.advance(until, sink, &handle);
        match self.metrics.observe(&mut self.sinks, advance) {
            Ok(Pause::AsAsked) => Ok(Status::Paused),
            Ok(Pause::Undecided(host, copy)) => Ok(Status::Deciding(Decision::Eviction {
                host,
                item: copy.item,
                size: copy.size,
            })),
            Ok(Pause::Round(round)) => Ok(Status::Deciding(Decision::Placement { round })),
            ended => self.close(ended.map(drop)).map(|()| Status::Ended),
        }
    }

    /// Ends the run in this way, and closes its trace.
    fn close(&mut self, ended: Result<(), Stop>) -> Result<(), Error> {
        let ended = ended.and_then(|()| self.metrics.values());
        let closed = match self.sinks.trace.take() {
            Some((recorder, path)) => self.run.close(recorder, &path, ended).map(drop),
            None => ended.map(drop).map_err(|stop| self.run.stopped(stop, None)),
        };
        self.phase = if closed.is_ok() {
            Phase::Ended
        } else {
            Phase::Failed
        };
        closed.map_err(Error::of_run)
    }
}

#[cfg(feature = "python")]
impl Simulation {
    pub(crate) fn watch(&mut self, watcher: Watcher) {
        self.sinks.watcher = Some(watcher);
    }

    pub(crate) fn take_steps(&mut self, steps: u64) -> Result<Status, Error> {
        self.advance(Until::Steps(steps))
    }
}

impl Sink for Sinks {
    fn declare(&mut self, table: NameTable, name: &str) {
        self.tally.declare(table, name);
        if let Some((recorder, _)) = &mut self.trace {
            recorder.declare(table, name);
        }
    }

    fn accept(&mut self, events: &mut Vec<Event>) -> io::Result<()> {
        if let Some(watcher) = &mut self.watcher {
            watcher(events);
        }
        let Some((recorder, _)) = &mut self.trace else {
            return self.tally.accept(events);
        };
        self.tally.absorb(events);
        recorder.accept(events)
    }

    fn wants_detail(&self) -> bool {
        self.trace.is_some()
    }
}
