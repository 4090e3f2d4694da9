//! The discrete-event simulator: the engine that joins the parts, and the trait through which a
//! scheme takes part.

mod context;
mod engine;
mod hoard;
mod hosts;
mod network;
mod rounds;
mod scheme;
mod scheme_model;
mod setup;
mod simulator;

#[cfg(feature = "python")]
pub use self::hosts::{Hosts, Schemes, Side};
pub use self::{
    context::Context,
    hoard::{Estimates, Plan},
    network::Network,
    rounds::BadPlacement,
    scheme::{Annotation, Envelope, Letter, Planner, Scheme},
    scheme_model::SchemeModel,
    setup::{Models, NewWorkload, Setup},
    simulator::{Pause, ProgressHandle, Simulator, Until},
};
// A scheme finds here all that its trait speaks of.
pub use crate::{
    cache::Cached,
    origin::{Delivery, Forward, Passing, Reply, Route, Zone},
    scenario::Scope,
};

/// Raised whenever some scenario and seed give other events than before.
pub const MODEL_VERSION: u32 = 2;
