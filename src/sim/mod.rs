//! The discrete-event engine. It moves the world on, calls the schemes, and logs what happens.

mod agenda;
mod cache;
mod context;
mod engine;
mod entry;
mod hoard;
mod log;
mod net;
mod origin;
mod queries;
mod scheme;
mod servers;
mod updates;

use std::{
    io,
    sync::atomic::{AtomicBool, AtomicU32, Ordering},
};

pub use self::{
    cache::{Cache, Cached},
    context::Context,
    entry::Entry,
    hoard::{Estimates, Plan},
    scheme::{Annotation, Delivery, Envelope, Forward, Letter, Passing, Scheme},
};
use self::{
    context::Timers,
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
    let mut timers = Timers::<S>::new();
    engine.plan_disconnection(S::PLAN_HOARDS.is_some());
    engine.calls.extend((0..scenario.hosts.count).map(|host| Call::Start(HostId(host))));
    loop {
        while let Some(call) = engine.calls.pop_front() {
            dispatch(call, &mut schemes, &mut engine, &mut timers);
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

fn dispatch<S: Scheme>(call: Call, schemes: &mut [S], engine: &mut Engine<'_>, timers: &mut Timers<S>) {
    // Servers run no scheme.
    macro_rules! on {
        ($host:expr, $cause:expr, $copy:expr, |$scheme:ident, $cx:ident| $call:expr) => {
            schemes.get_mut($host.index()).map(|$scheme| {
                let $cx = &mut Context::new(engine, timers, $host, $cause, $copy);
                $call
            })
        };
    }
    match call {
        Call::Plan => engine.disconnect(S::PLAN_HOARDS.map(|plan| plan(&engine.estimates()))),
        Call::Start(host) => _ = on!(host, None, None, |scheme, cx| scheme.on_start(cx)),
        Call::Miss(query) => {
            _ = on!(query.id.host, Some(query), None, |scheme, cx| scheme.on_miss(cx, query))
        }
        Call::End(query, outcome, copy) => {
            on!(query.id.host, Some(query), copy.map(|copy| (copy, outcome.hops)), |scheme, cx| scheme
                .on_end(cx, query, outcome));
            engine.rest(query.id.host);
        }
        Call::Deliver { message, envelope, cause, copy, hearers } => {
            let Some(message) = message.downcast_ref() else { return };
            for host in hearers {
                on!(host, cause, copy.map(|copy| (copy, envelope.hops)), |scheme, cx| scheme
                    .on_message(cx, message, &envelope));
            }
        }
        Call::Forward { host, passing, request, copy } => {
            let forward = on!(host, Some(passing.query()), copy.map(|copy| (copy, 0)), |scheme, cx| scheme
                .on_forward(cx, passing));
            request
                .into_iter()
                .for_each(|request| engine.pass_request(host, *request, forward.unwrap_or_default()));
        }
        Call::Timer { host, timer } => {
            let (timer, cause) = timers.remove(timer);
            on!(host, cause, None, |scheme, cx| scheme.on_timer(cx, timer));
        }
    }
}
