//! A laboratory for cooperative caching in mobile and wireless networks.
//!
//! The product is the `cooplab` command; its manual is the `docs` folder. This library lets you add
//! to that command, and use its simulator and its traces from code.
//!
//! | To | Start at |
//! |---|---|
//! | Add a scheme | [`Scheme`], and [`search`] for a variant of COCA |
//! | Add a cache policy, a mobility model or a workload | [`Policy`], [`Mobility`], [`Workload`] |
//! | Add a metric | [`Metric`] |
//! | Run a scenario, or advance it and decide for its hosts | [`Scenario`], [`Simulation`] |
//! | Read a trace | [`Trace`] |
//!
//! What you add becomes an [`Entry`], which you hand to `cooplab::main`:
//!
//! ```no_run
//! use cooplab::{Context, Entry, Query, Scheme};
//!
//! /// Leaves every miss to the origin.
//! struct Loner;
//!
//! impl Scheme for Loner {
//!     type Settings = ();
//!     type Message = ();
//!     type Timer = ();
//!
//!     fn new((): &()) -> Self {
//!         Self
//!     }
//!
//!     fn on_miss(&mut self, cx: &mut Context<Self>, query: Query) {
//!         cx.ask_origin(query.id);
//!     }
//! }
//!
//! fn main() -> std::process::ExitCode {
//!     cooplab::main([Entry::of::<Loner>("loner", "Asks nobody")])
//! }
//! ```
//!
//! [`Context`] is all that a scheme can see and do, [`settings!`] declares its keys, and
//! [`testing`] tests it. A program written against what is documented here works in every later
//! release.
//!
//! The default feature `cli` has `cooplab::main`, with the commands, the terminal UI and the plots.

#![warn(missing_docs, unnameable_types)]
// The modules that stay without the front ends have items that only those use. The default build
// still warns of what nothing uses.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

// So that a built-in scheme can be written exactly as one from outside is.
extern crate self as cooplab;

mod audit;
mod cache;
#[cfg(feature = "cli")]
mod cli;
mod diff;
mod event;
#[cfg(feature = "cli")]
mod explain;
#[cfg(feature = "cli")]
mod export;
#[cfg(fuzzing)]
#[doc(hidden)]
pub mod fuzz;
#[cfg(all(test, feature = "cli", not(fuzzing)))]
mod fuzz;
mod input;
mod lab;
mod library;
mod memory;
mod metrics;
mod mobility;
mod origin;
mod own_metrics;
#[cfg(feature = "python")]
mod python;
mod radio;
mod recency;
mod registry;
mod replay;
mod report;
mod routing;
mod scenario;
mod schemes;
mod sim;
mod stack;
#[cfg(test)]
mod stories;
#[cfg(feature = "cli")]
mod study;
pub mod testing;
mod text;
mod trace;
#[cfg(feature = "cli")]
mod tui;
mod units;
mod updates;
mod workload;
mod world;

#[cfg(feature = "cli")]
pub use self::cli::main;
pub use self::{
    cache::{Cache, Cached, Policy, PolicySetup},
    event::{
        HostId, ItemId, Leg, Outcome, Point, Query, QueryId, Source, Subject,
        view::{Event, EventKind, Transmission},
    },
    library::{
        Decision, Error, ErrorKind, Events, HostState, Scenario, Simulation, Snapshot, Status,
        Summary, Trace,
    },
    mobility::{Mobility, MobilitySetup},
    origin::{Delivery, Forward, Passing, Reply, Route, Zone},
    own_metrics::Metric,
    registry::Entry,
    scenario::{Scope, Settings},
    schemes::search,
    sim::{Annotation, Context, Envelope, Estimates, Letter, Network, Plan, Planner, Scheme},
    units::{Bytes, Capacity, Rate, Time},
    workload::{Demand, Workload, WorkloadSetup},
    world::{Random, Refusal},
};

/// What [`settings!`] expands to. It is no part of the API, and may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::{
        scenario::{Key, ScenarioError, Setting, ValueError, Values},
        units::QuantityError,
    };
}

#[cfg(doctest)]
#[doc = include_str!("../docs/how-to/own-scheme.md")]
struct Tutorial;

#[cfg(doctest)]
#[doc = include_str!("../docs/how-to/library.md")]
struct LibraryGuide;

#[cfg(doctest)]
#[doc = include_str!("../docs/background/stations.md")]
struct StationsGuide;
