//! Studies: a grid or a sample of scenarios under several schemes and seeds, from the plan to the
//! report.
//!
//! A [`Study`] is checked into a [`Plan`]. Its missing runs are done here ([`work`]) or on a
//! cluster ([`slurm`]) and go into a [`Store`]. From that come [`Results`], and from those tables
//! and plots.

mod axis;
pub mod claims;
mod effects;
mod estimate;
mod folder;
mod goal;
mod halving;
mod metric;
mod outcome;
mod page;
mod plan;
mod plot;
pub mod processes;
mod report;
mod results;
mod sample;
mod sample_report;
mod saved;
mod schema;
pub mod slurm;
mod span;
mod spec;
mod steady;
mod store;
mod style;
mod tables;
pub mod tournament;
mod tune;
pub mod work;

pub use self::{
    estimate::{Estimate, Paired},
    folder::{REPORT, SAVED, TUNED, claim, is_sweep, refuse_unviewable, write_text},
    goal::Goal,
    metric::Metric,
    page::Page,
    plan::{Job, Plan, Shard},
    plot::{Plot, Scale},
    results::Results,
    spec::{Options, Study},
    store::{Key, Store},
    tune::Tuning,
};
