//! One trace on the screen, and what the panels need of it at the present moment.

use std::path::PathBuf;

use super::Job;
use crate::{
    event::{Event, Names},
    replay::{Counters, Player, Scene},
    trace::{Direction, Header, Summary, Trace},
    units::Time,
};

pub const MAX_COLUMNS: usize = 4;
/// More rows than any list on a screen has.
const LISTED: usize = 80;

pub struct Column {
    pub player: Player,
    /// Trails behind `player` by the length of the window, while there is one.
    trailing: Option<Player>,
    /// The run that makes the trace, if it was started here.
    pub job: Option<Box<dyn Job>>,
    pub simulating: bool,
    /// The file that will outlast this screen, if there is one.
    pub kept: Option<PathBuf>,
    /// The clock's time, or the trace's end if that is earlier.
    pub time: Time,
    pub figures: Counters,
    pub summary: Summary,
    /// For each source in `figures`, the latencies that occurred and how often, the shortest first.
    pub spreads: [Vec<(Time, u64)>; 4],
    /// Whether the figures are those of the warm-up, for want of others.
    pub warming_up: bool,
    /// The latest events for the log, the latest first.
    pub log: Vec<Event>,
}

impl Column {
    pub fn of(trace: Trace) -> Self {
        Self {
            kept: Some(trace.path.clone()),
            player: Player::new(trace),
            trailing: None,
            job: None,
            simulating: false,
            time: Time::ZERO,
            figures: Counters::default(),
            summary: Summary::default(),
            spreads: Default::default(),
            warming_up: false,
            log: Vec::new(),
        }
    }

    /// A trace that `job` is still writing.
    pub fn growing(trace: Trace, job: Box<dyn Job>) -> Self {
        Self {
            job: Some(job),
            simulating: true,
            kept: None,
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

    pub fn scene(&self) -> &Scene {
        &self.player.state().scene
    }

    /// Reads what its run has written since, and tells how the run ended if it just has.
    pub fn catch_up(&mut self) -> Option<Result<(), String>> {
        let job = self.job.as_mut().filter(|_| self.simulating)?;
        let ended = job.poll();
        self.player.trace.catch_up();
        self.trailing
            .iter_mut()
            .for_each(|trailing| trailing.trace.catch_up());
        self.simulating = ended.is_none();
        ended
    }

    /// Moves to `now`, and counts over the last `window` or else over the whole run so far.
    pub fn look(&mut self, now: Time, window: Option<Time>) {
        let now = now.max(self.trace().start());
        self.player.seek(now);
        self.time = now.min(self.trace().end());
        self.warming_up = self.player.state().metrics.is_warming_up();
        let figures = |player: &Player| player.state().metrics.counters(self.warming_up).clone();
        self.figures = figures(&self.player);
        match window.filter(|window| *window < self.time) {
            Some(window) => {
                let trailing = self
                    .trailing
                    .get_or_insert_with(|| Player::new(self.player.trace.clone()));
                trailing.seek(self.time - window);
                self.figures = self.figures.since(&figures(trailing));
            }
            None => self.trailing = None,
        }
        self.summary = self.figures.summary(self.names());
        // Only the footer has a user's own metrics, and they are of the whole run.
        let is_whole_run = self.time == self.trace().end() && self.trailing.is_none();
        if let Some(stored) = self.player.trace.stored_summary().filter(|_| is_whole_run) {
            self.summary.metrics.clone_from(&stored.metrics);
        }
        self.spreads = self
            .figures
            .latencies
            .each_ref()
            .map(|latencies| latencies.counts().collect());
    }

    pub fn read_log(&mut self, keep: impl Fn(&Event, &Names) -> bool) {
        let names = self.trace().names.clone();
        self.log = self
            .player
            .nearby(Direction::Back, LISTED, |event| keep(event, &names));
    }
}
