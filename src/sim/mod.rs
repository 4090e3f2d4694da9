//! The discrete-event engine. It moves the world on, calls the schemes, and logs what happens.

mod agenda;
mod cache;
mod context;
mod engine;
mod entry;
mod hoard;
mod hosts;
mod log;
mod net;
mod origin;
mod presence;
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
    scheme::{Annotation, Delivery, Envelope, Forward, Letter, Passing, Planner, Scheme},
};
use self::{engine::Engine, hosts::Hosts};
use crate::{
    event::{HostId, Sink},
    scenario::{Scenario, ScenarioError},
    units::Time,
    world::World,
};

/// Raised whenever some scenario and seed give other events than before.
pub const MODEL_VERSION: u32 = 2;

/// Why a run stopped before its end.
#[derive(Debug, thiserror::Error)]
pub enum Stop {
    #[error("the run was cancelled")]
    Cancelled,
    #[error("{} at {}: {rule}", who(*host), time.clock())]
    BrokenRule {
        host: HostId,
        time: Time,
        rule: String,
    },
    #[error("at {}: {problem}", time.clock())]
    Limit { time: Time, problem: String },
    #[error(transparent)]
    Scenario(#[from] ScenarioError),
    #[error(transparent)]
    Output(#[from] io::Error),
}

fn who(host: HostId) -> String {
    if host == HostId::STATION {
        "the planner".into()
    } else {
        format!("host {}", host.0)
    }
}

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

fn simulate<S: Scheme>(
    scenario: &Scenario,
    settings: &S::Settings,
    world: World,
    sink: &mut dyn Sink,
    handle: &ProgressHandle,
) -> Result<(), Stop> {
    let mut engine = Engine::start(scenario, world, sink);
    let mut hosts = Hosts::<S>::new(settings, &mut engine);
    engine.plan_disconnection(S::PLAN_HOARDS.is_some());
    loop {
        hosts.take_calls(&mut engine);
        let running = engine.advance();
        if !running || engine.log.is_full() {
            engine.log.flush()?;
            handle.report(engine.progress())?;
        }
        if !running {
            return engine.broken_rule.map_or(Ok(()), Err);
        }
    }
}
