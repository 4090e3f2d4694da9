//! One trace on the screen, and what the panels need of it at the present moment.

use std::{
    path::{Path, PathBuf},
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

use super::{Job, filter::Filter, fixed::FixedNetwork};
use crate::{
    event::{Event, HostId, Names, Source},
    replay::{Counters, HostCounters, Player, Scene},
    trace::{Direction, Header, Summary, Trace},
    units::{Bytes, Time},
};

/// The most events that the log keeps, which is more than it has rows on any screen.
const MAX_LOGGED: usize = 80;

/// What a run goes by, whichever letter it has and whether or not it is on the screen.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct RunId(u64);

impl RunId {
    fn next() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(NEXT.fetch_add(1, Relaxed))
    }
}

pub struct Column {
    pub(super) id: RunId,
    /// The run to compare this one with instead of A. For a what-if, the one that it came from.
    pub(super) reference: Option<RunId>,
    pub(super) is_what_if: bool,
    player: Player,
    /// A player that trails `player` by the length of the window, while there is one.
    trailing: Option<Player>,
    /// The run that makes the trace, if it was started here.
    job: Option<Box<dyn Job>>,
    simulating: bool,
    /// The file that will outlast this screen, if there is one.
    file: Option<PathBuf>,
    /// The clock's time, or the trace's end if that is earlier.
    pub time: Time,
    pub network: FixedNetwork,
    pub counters: Counters,
    pub summary: Summary,
    /// For each source, the latencies that occurred and how often, the shortest first.
    pub latency_counts: [Vec<(Time, u64)>; Source::ANSWERED.len()],
    /// Whether the metrics are those of the warm-up, for want of others.
    pub warming_up: bool,
    /// The latest events for the log, the latest first.
    pub log: Vec<Event>,
}

impl Column {
    pub fn of(trace: Trace) -> Self {
        Self {
            id: RunId::next(),
            reference: None,
            is_what_if: false,
            file: Some(trace.path.clone()),
            player: Player::new(trace),
            trailing: None,
            job: None,
            simulating: false,
            time: Time::ZERO,
            network: FixedNetwork::default(),
            counters: Counters::default(),
            summary: Summary::default(),
            latency_counts: Default::default(),
            warming_up: false,
            log: Vec::new(),
        }
    }

    /// A column for a trace that `job` is still writing.
    pub fn growing(trace: Trace, job: Box<dyn Job>) -> Self {
        Self {
            job: Some(job),
            simulating: true,
            file: None,
            ..Self::of(trace)
        }
    }

    pub fn trace(&self) -> &Trace {
        &self.player.trace
    }

    pub fn header(&self) -> &Header {
        &self.trace().header
    }

    pub fn names(&self) -> &Names {
        &self.trace().names
    }

    pub(super) fn source_name(&self, source: Source) -> &'static str {
        source_name(source, self.header())
    }

    /// Puts the screen's names of the sources into `text`.
    pub(super) fn with_source_names(&self, text: &str) -> String {
        text.replace(Source::Server.name(), self.source_name(Source::Server))
    }

    pub fn scene(&self) -> &Scene {
        &self.player.state().scene
    }

    /// Whose cache stands for `chosen`: its own, or the network's nearest if it has none.
    pub fn cache_shown_for(&self, chosen: HostId) -> HostId {
        let scene = self.scene();
        let device = scene.host(chosen).and_then(|host| host.device);
        match device.map(|device| device.capacity) {
            Some(capacity) if capacity.holds(1, Bytes(1)) => chosen,
            _ => self.network.cache_for(chosen, scene).unwrap_or(chosen),
        }
    }

    /// The counters of the hosts and the servers, without those of a fixed network's nodes.
    pub fn host_counters(&self) -> &[HostCounters] {
        let all = &self.counters.hosts;
        &all[..all.len().saturating_sub(self.header().fixed_nodes.len())]
    }

    pub fn player(&self) -> &Player {
        &self.player
    }

    pub fn player_mut(&mut self) -> &mut Player {
        &mut self.player
    }

    pub fn is_simulating(&self) -> bool {
        self.simulating
    }

    /// The share of the run that is done, while it is being simulated.
    pub fn progress(&self) -> Option<f64> {
        let job = self.job.as_ref().filter(|_| self.simulating)?;
        Some(job.progress())
    }

    /// Whether the run has yet to be simulated as far as `now`.
    pub fn is_behind(&self, now: Time) -> bool {
        self.simulating && self.trace().end() < now
    }

    /// Frees what playing takes, for a run that leaves the screen.
    pub fn unload(&mut self) {
        self.player = Player::new(self.trace().clone());
        self.trailing = None;
    }

    /// What is wrong with the trace. One that is still being written has no fault in lacking its
    /// end.
    pub fn warning(&self) -> Option<String> {
        self.trace().warning().filter(|_| !self.simulating)
    }

    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    pub fn set_file(&mut self, file: PathBuf) {
        self.file = Some(file);
    }

    /// Where the whole trace can be read, which may be a temporary file.
    pub fn path(&self) -> &Path {
        match &self.job {
            Some(job) => job.path(),
            None => &self.trace().path,
        }
    }

    /// Reads what the job has written since. Returns the job's error if it has just failed.
    pub fn poll_job(&mut self) -> anyhow::Result<()> {
        let Some(job) = self.job.as_mut().filter(|_| self.simulating) else {
            return Ok(());
        };
        let ended = job.poll();
        self.player.trace.catch_up();
        if let Some(trailing) = &mut self.trailing {
            trailing.trace.catch_up();
        }
        self.simulating = ended.is_none();
        ended.unwrap_or(Ok(()))
    }

    /// Moves to `now`, and counts over the last `window` or else over the whole run so far.
    pub fn measure(&mut self, now: Time, window: Option<Time>) {
        let now = now.max(self.trace().start());
        self.player.seek(now);
        self.network.follow(&self.player.state().scene);
        self.time = now.min(self.trace().end());
        self.warming_up = self.player.state().metrics.is_warming_up();
        let counters = |player: &Player| player.state().metrics.counters(self.warming_up).clone();
        self.counters = counters(&self.player);
        match window.filter(|window| *window < self.time) {
            Some(window) => {
                let trailing = self
                    .trailing
                    .get_or_insert_with(|| Player::new(self.player.trace.clone()));
                trailing.seek(self.time - window);
                self.counters = self.counters.since(&counters(trailing));
            }
            None => self.trailing = None,
        }
        self.summary = self.counters.summary(self.names());
        // Only the footer has a user's own metrics, and they are of the whole run.
        let is_whole_run = self.time == self.trace().end() && self.trailing.is_none();
        if let Some(stored) = self.player.trace.stored_summary().filter(|_| is_whole_run) {
            self.summary.metrics.clone_from(&stored.metrics);
        }
        self.latency_counts = self
            .counters
            .latencies
            .each_ref()
            .map(|latencies| latencies.counts().collect());
    }

    pub fn read_log(&mut self, filter: &Filter) {
        let names = self.trace().names.clone();
        self.log = self.player.nearby(Direction::Back, MAX_LOGGED, |event| {
            filter.passes(event, &names)
        });
    }
}

/// What the screen calls `source`. Where the server is a station or the source of a network, it goes
/// by that name, as on the map.
pub(super) fn source_name(source: Source, header: &Header) -> &'static str {
    match source {
        Source::Server if !header.fixed_nodes.is_empty() => "source",
        Source::Server if header.servers == 0 => "station",
        source => source.name(),
    }
}
