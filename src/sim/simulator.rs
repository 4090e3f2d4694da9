//! Drives the engine and the schemes in turn, and hands the events to a sink.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use super::{Setup, engine::Engine, hosts::Schemes};
use crate::{
    cache::{self, Cache, NewCopy},
    event::{HostId, ItemId, Sink},
    memory,
    scenario::Detail,
    units::Time,
    world::{Panic, Stop},
};

/// Lets another thread watch a run and cancel it.
#[derive(Debug, Default)]
pub struct ProgressHandle {
    progress: AtomicU32,
    cancelled: AtomicBool,
}

impl ProgressHandle {
    /// From 0 to 1.
    pub fn progress(&self) -> f64 {
        f32::from_bits(self.progress.load(Ordering::Relaxed)).into()
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    fn report(&self, progress: f64) -> Result<(), Stop> {
        self.progress
            .store((progress as f32).to_bits(), Ordering::Relaxed);
        if self.cancelled.load(Ordering::Relaxed) {
            Err(Stop::Cancelled)
        } else {
            Ok(())
        }
    }
}

/// A run that can be advanced in pieces. However it is cut up, its events are the same.
pub struct Simulator {
    engine: Engine,
    schemes: Box<dyn Schemes>,
    memory: memory::Watch,
}

/// How far to advance a run.
#[derive(Debug, Clone, Copy)]
pub enum Until {
    End,
    /// Through all that happens at this time.
    Time(Time),
    /// Through this many timers, with all that each leads to.
    Steps(u64),
}

/// Where advancing has left a run.
#[derive(Debug, Clone, Copy)]
pub enum Pause {
    AsAsked,
    /// The host cannot store the copy until a victim is chosen.
    Undecided(HostId, NewCopy),
    Ended,
}

impl Simulator {
    /// Annotations and frames are made only if the scenario asks for them and the caller
    /// `wants_detail`.
    pub fn new(mut setup: Setup, wants_detail: bool) -> Result<Self, Stop> {
        let hosts = setup.scenario.hosts.count;
        let start = || {
            let schemes = setup.scheme.build(&setup.scenario)?;
            if !schemes.uses_policy() {
                setup.models.policy = cache::LRU;
            }
            let detail = if wants_detail {
                setup.scenario.trace.detail
            } else {
                Detail::Events
            };
            let mut engine = Engine::new(setup, detail)?;
            engine.start(schemes.plans_hoards());
            Ok(Self {
                engine,
                schemes,
                memory: memory::Watch::new(hosts),
            })
        };
        let started = memory::with_room_for(hosts, || Panic::catch(start));
        started
            .map_err(|shortage| Stop::limit(Time::ZERO, shortage))?
            .map_err(|panic| panic.at(Time::ZERO))?
    }

    /// Advances the run. When this returns, for whatever reason, `sink` has all events so far. Do
    /// not call it again after the end or an error.
    pub fn advance(
        &mut self,
        until: Until,
        sink: &mut dyn Sink,
        handle: &ProgressHandle,
    ) -> Result<Pause, Stop> {
        let pause = Panic::catch(|| self.drive(until, sink, handle));
        let pause = pause.unwrap_or_else(|panic| Err(panic.at(self.now())));
        self.engine.out().log.flush(sink)?;
        if let Some(stop) = self.engine.out().take_stop() {
            return Err(stop);
        }
        let pause = pause?;
        handle.report(self.engine.progress()).map(|()| pause)
    }

    fn drive(
        &mut self,
        mut until: Until,
        sink: &mut dyn Sink,
        handle: &ProgressHandle,
    ) -> Result<Pause, Stop> {
        let Self {
            engine,
            schemes,
            memory,
        } = self;
        loop {
            if engine.has_calls() {
                schemes.take_calls(engine);
            }
            if let Some((host, copy)) = engine.undecided() {
                return Ok(Pause::Undecided(host, copy));
            }
            match &mut until {
                Until::End => {}
                _ if engine.is_over() => {}
                Until::Time(time) if engine.next_time() > *time => return Ok(Pause::AsAsked),
                Until::Time(_) => {}
                Until::Steps(0) => return Ok(Pause::AsAsked),
                Until::Steps(left) => *left -= 1,
            }
            if !engine.advance() {
                return Ok(Pause::Ended);
            }
            if engine.out().log.is_full() {
                engine.out().log.flush(sink)?;
                handle.report(engine.progress())?;
                memory
                    .check()
                    .map_err(|shortage| Stop::limit(engine.now(), shortage))?;
            }
        }
    }

    pub fn now(&self) -> Time {
        self.engine.now()
    }

    /// `None` if there is no such host.
    pub fn cache(&self, host: HostId) -> Option<&Cache> {
        (host.0 < self.engine.scenario().hosts.count).then(|| self.engine.cache(host))
    }

    /// From now on, the run pauses wherever the cache policy would be asked for a victim.
    pub fn leave_victims_to_caller(&mut self) {
        self.engine.leave_victims_to_caller();
    }

    /// The copy that waits for a victim.
    pub fn undecided(&self) -> Option<(HostId, NewCopy)> {
        self.engine.undecided()
    }

    /// Evicts `victim` for that copy, or without a victim lets the copy go.
    pub fn decide(&mut self, victim: Option<(ItemId, &'static str)>) -> Result<(), Stop> {
        Panic::catch(|| self.engine.decide(victim)).map_err(|panic| panic.at(self.now()))
    }
}
