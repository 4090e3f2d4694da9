//! The public way in for programs: scenarios, runs that can be paused, and their results.

mod error;
mod scenario;
mod simulation;
mod summary;
mod trace;

pub use self::{
    error::{Error, ErrorKind},
    scenario::Scenario,
    simulation::{Decision, Simulation, Status},
    summary::Summary,
    trace::{Events, HostState, Snapshot, Trace},
};
