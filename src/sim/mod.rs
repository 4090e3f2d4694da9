//! The discrete-event engine. It moves the world on, calls the schemes, and logs what happens.

mod agenda;
mod cache;
mod context;
mod engine;
mod entry;
mod log;
mod origin;
mod peers;
mod queries;
mod scheme;

use std::{
    io,
    sync::atomic::{AtomicBool, AtomicU32, Ordering},
};

pub use self::{
    cache::Cache,
    context::Context,
    entry::Entry,
    scheme::{Envelope, Letter, Scheme},
};
use self::{
    context::Parcels,
    engine::{Call, Engine},
};
use crate::{
    event::{HostId, Sink},
    scenario::{Scenario, ScenarioError},
    units::Time,
    world::World,
};

/// Raised whenever some scenario and seed give other events than before.
pub const MODEL_VERSION: u32 = 1;

/// Why a run stopped before its end.
#[derive(Debug, thiserror::Error)]
pub enum Stop {
    #[error("the run was cancelled")]
    Cancelled,
    #[error("host {} at {}: {rule}", host.0, time.clock())]
    BrokenRule { host: HostId, time: Time, rule: String },
    #[error(transparent)]
    Scenario(#[from] ScenarioError),
    #[error(transparent)]
    Output(#[from] io::Error),
}

/// Lets another thread watch a run and cancel it.
#[derive(Debug, Default)]
pub struct Remote {
    progress: AtomicU32,
    cancelled: AtomicBool,
}

impl Remote {
    /// From 0 to 1.
    pub fn progress(&self) -> f64 {
        f32::from_bits(self.progress.load(Ordering::Relaxed)).into()
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    fn report(&self, progress: f64) -> Result<(), Stop> {
        self.progress.store((progress as f32).to_bits(), Ordering::Relaxed);
        if self.cancelled.load(Ordering::Relaxed) { Err(Stop::Cancelled) } else { Ok(()) }
    }
}

fn simulate<S: Scheme>(
    scenario: &Scenario,
    settings: &S::Settings,
    world: World,
    sink: &mut dyn Sink,
    remote: &Remote,
) -> Result<(), Stop> {
    let mut engine = Engine::start(scenario, world, sink);
    let mut schemes: Vec<S> = (0..scenario.hosts.count).map(|_| S::new(settings)).collect();
    let mut parcels = Parcels::default();
    loop {
        while let Some(call) = engine.calls.pop_front() {
            dispatch(call, &mut schemes, &mut engine, &mut parcels);
        }
        let running = engine.advance();
        if !running || engine.log.is_full() {
            engine.log.flush()?;
            remote.report(engine.progress())?;
        }
        if !running {
            return engine.broken_rule.map_or(Ok(()), Err);
        }
    }
}

fn dispatch<S: Scheme>(call: Call, schemes: &mut [S], engine: &mut Engine<'_>, parcels: &mut Parcels<S>) {
    match call {
        Call::Miss(query) => {
            let host = query.id.host;
            schemes[host.index()].on_miss(&mut Context::new(engine, parcels, host, Some(query)), query);
        }
        Call::End(query, outcome) => {
            let host = query.id.host;
            schemes[host.index()].on_end(
                &mut Context::new(engine, parcels, host, Some(query)),
                query,
                outcome,
            );
            engine.rest(host);
        }
        Call::Deliver { parcel, envelope, cause, hearers } => {
            let message = parcels.messages.remove(parcel);
            for host in hearers {
                schemes[host.index()].on_message(
                    &mut Context::new(engine, parcels, host, cause),
                    &message,
                    &envelope,
                );
            }
        }
        Call::Timer { host, parcel } => {
            let (timer, cause) = parcels.timers.remove(parcel);
            schemes[host.index()].on_timer(&mut Context::new(engine, parcels, host, cause), timer);
        }
    }
}
