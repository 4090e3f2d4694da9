//! Small stories that pin the rules of the engine and of each scheme.

#[cfg(feature = "cli")]
mod afsr;
mod aodv;
mod asymmetric;
mod caches;
mod cells;
mod coca;
mod core;
mod dga;
mod engine;
#[cfg(feature = "cli")]
mod hoarding;
mod kit;
mod mixgroup;
mod random;
mod routes;
mod rules;
mod ties;
mod wired;

pub use self::{
    kit::{built_in_run, scenario},
    random::{random_runs, seeded},
};
pub(crate) use crate::testing::Recording;
pub use crate::testing::{Story, Told};
