//! Small stories that pin the rules of the engine and of each scheme.

mod afsr;
mod asymmetric;
mod caches;
mod coca;
mod core;
mod engine;
mod hoarding;
mod kit;
mod mixgroup;
mod random;
mod routes;

pub use self::{
    kit::{Recording, Story, Told, scenario},
    random::{random_runs, seeded},
};
