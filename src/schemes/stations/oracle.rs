//! A bound on placement by rounds: its planner knows every request of the coming round.
//!
//! - It learns them from a second run of the same scenario, one round ahead. That needs an open
//!   `workload.pace`.
//! - It places as `femto` does, but by the true requests of each zone, and it pays for what it
//!   fetches like any other scheme.
//! - Where each request can reach one cache and items have one size, no placement for the round has
//!   more hits, apart from the requests that come while items are being fetched. Where cells overlap
//!   or a path has several caches, it has at least half of the most.
//!
//! It is not a bound for a scheme that replaces items during a round.

use std::collections::BTreeMap;

use super::cover::{self, Expected};
use crate::{
    event::{HostId, ItemId},
    sim::{Network, Plan, Scheme, Scope, Zone},
};

pub struct Oracle;

impl Scheme for Oracle {
    type Settings = ();
    type Message = ();
    type Timer = ();

    fn new((): &()) -> Self {
        Self
    }

    fn scope() -> Scope {
        Scope::ForeseenRounds
    }

    fn plan_round(&mut self, network: &Network, zones: &[Zone]) -> Plan {
        let mut demand: BTreeMap<ItemId, Expected> = BTreeMap::new();
        for (place, zone) in zones.iter().enumerate() {
            for (item, times) in &zone.requests {
                demand
                    .entry(*item)
                    .or_default()
                    .push((place, f64::from(*times)));
            }
        }
        let caches: Vec<&[HostId]> = zones.iter().map(|zone| &zone.caches[..]).collect();
        cover::plan(network, &caches, demand)
    }
}
