//! Drives the engine and the schemes in turn, and hands the events to a sink.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use super::{
    BadPlacement, Network, Setup,
    engine::Engine,
    hosts::{Schemes, Side},
    rounds::Foresight,
};
use crate::{
    cache::{self, Cache, NewCopy},
    event::{Event, HostId, ItemId, NameTable, Sink},
    memory,
    scenario::{Detail, ModelKind, Scope},
    units::Time,
    world::{Panic, Party, Stop},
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
    /// The scheme on the nodes of the fixed network.
    node_schemes: Option<Box<dyn Schemes>>,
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
    /// The round with this number begins, and the caller may place.
    Round(u32),
    Ended,
}

impl Simulator {
    /// Annotations and frames are made only if the scenario asks for them and the caller
    /// `wants_detail`.
    pub fn new(mut setup: Setup, wants_detail: bool) -> Result<Self, Stop> {
        let hosts = setup.scenario.hosts.count;
        let start = || {
            let schemes = setup.scheme.build(&setup.scenario, Side::Hosts)?;
            let mut router = None;
            let mut node_schemes = None;
            let mut has_rounds = false;
            if let Some((scheme, policy)) = &mut setup.models.nodes {
                let party = match scheme.name == setup.scheme.name {
                    true => Party::Scheme,
                    false => Party::Model(ModelKind::Scheme, scheme.name),
                };
                let scope = scheme.role.scope();
                let built = scheme.build(&setup.scenario, Side::Nodes(party, scope))?;
                if !built.uses_policy() {
                    *policy = cache::LRU;
                }
                has_rounds = scope.has_rounds();
                router = Some((built.router(), party));
                node_schemes = Some(built);
            }
            let foresight = setup.twin.take().map(|twin| foresight(*twin)).transpose()?;
            if setup.scheme.role.scope() == Scope::Hosts && !schemes.uses_policy() {
                setup.models.policy = cache::LRU;
            }
            let detail = if wants_detail {
                setup.scenario.trace.detail
            } else {
                Detail::Events
            };
            let mut engine = Engine::new(setup, router, detail)?;
            engine.start(schemes.plans_hoards());
            engine.rounds_mut().foresight = foresight;
            if has_rounds {
                engine.start_rounds();
            }
            Ok(Self {
                engine,
                schemes,
                node_schemes,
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
            node_schemes,
            memory,
        } = self;
        engine.rounds_mut().awaits_caller = false;
        loop {
            if engine.has_calls() {
                schemes.take_calls(engine);
            }
            if let Some(node_schemes) = node_schemes.as_mut().filter(|_| engine.has_node_calls()) {
                node_schemes.take_calls(engine);
            }
            if let Some((host, copy)) = engine.undecided() {
                return Ok(Pause::Undecided(host, copy));
            }
            if engine.rounds().awaits_caller {
                return Ok(Pause::Round(engine.rounds().number()));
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

    /// `None` if there is no such host, nor such a node with a cache.
    pub fn cache(&self, host: HostId) -> Option<&Cache> {
        let exists = host.0 < self.engine.scenario().hosts.count || self.network().has_cache(host);
        exists.then(|| self.engine.cache(host))
    }

    pub fn network(&self) -> Network<'_> {
        self.engine.network()
    }

    /// From now on, the run pauses when a round begins, and the nodes' scheme places nothing.
    pub fn leave_rounds_to_caller(&mut self) {
        self.engine.rounds_mut().is_for_caller = true;
        self.engine.start_rounds();
    }

    /// Whether the run has paused for a round.
    pub fn is_at_round(&self) -> bool {
        self.engine.rounds().awaits_caller
    }

    /// What the cache of `node` was asked in the last round that has ended.
    pub fn requests_at(&self, node: HostId) -> &[(ItemId, u32)] {
        self.engine.rounds().requests_at(node)
    }

    pub fn place(
        &mut self,
        node: HostId,
        items: &[ItemId],
    ) -> Result<Result<(), BadPlacement>, Stop> {
        Panic::catch(|| self.engine.place(node, items)).map_err(|panic| panic.at(self.now()))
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

/// Plays `twin` one round ahead of the run, with nothing placed, and tells what is asked in it.
fn foresight(twin: Setup) -> Result<Foresight, Stop> {
    let mut ahead = Simulator::new(twin, false)?;
    ahead.leave_rounds_to_caller();
    let handle = ProgressHandle::default();
    let mut pause = ahead.advance(Until::End, &mut Nowhere, &handle)?;
    Ok(Box::new(move || {
        if let Pause::Round(_) = pause {
            pause = ahead.advance(Until::End, &mut Nowhere, &handle)?;
        }
        Ok(match pause {
            Pause::Round(_) => std::mem::take(&mut ahead.engine.rounds_mut().demand.zones),
            _ => ahead.engine.zones_so_far(),
        })
    }))
}

/// Takes events and keeps none.
struct Nowhere;

impl Sink for Nowhere {
    fn declare(&mut self, _: NameTable, _: &str) {}

    fn accept(&mut self, events: &mut Vec<Event>) -> std::io::Result<()> {
        events.clear();
        Ok(())
    }

    fn wants_detail(&self) -> bool {
        false
    }
}
