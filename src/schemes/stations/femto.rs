//! FemtoCaching: one planner fills all caches, so that overlapping cells hold different items.
//!
//! - When a round begins, every cache reports what it was asked. The planner groups the requests
//!   into zones by the caches that could have answered them. Older rounds count less.
//! - As in the paper, it takes all zones to share one popularity, and weighs each by its requests.
//! - It repeatedly places the copy that turns the most misses into hits, relative to its size. With
//!   items of one size, that gains at least half of what the best placement gains.
//! - The caches evict what was not chosen, and fetch what they lack from the source.
//!
//! The paper is given the popularity, and weighs each link's rate. Here the popularity is learnt,
//! and every hit counts the same.

use std::collections::BTreeMap;

use super::{
    cover::{self, Expected},
    history::{History, Settings},
};
use crate::{
    event::{HostId, ItemId},
    sim::{Network, Plan, Scheme, Scope, Zone},
};

pub struct Femto {
    memory: f64,
    /// For each source, the requests for its items.
    items: BTreeMap<HostId, History>,
    /// The number of requests of each zone, by its source and its caches.
    zones: BTreeMap<(HostId, Vec<HostId>), f64>,
}

impl Scheme for Femto {
    type Settings = Settings;
    type Message = ();
    type Timer = ();

    fn new(settings: &Settings) -> Self {
        Self {
            memory: settings.memory,
            items: BTreeMap::new(),
            zones: BTreeMap::new(),
        }
    }

    fn scope() -> Scope {
        Scope::PlannedRounds
    }

    fn plan_round(&mut self, network: &Network, zones: &[Zone]) -> Plan {
        self.learn(zones);
        let mut demand: BTreeMap<ItemId, Expected> = BTreeMap::new();
        for (source, history) in &self.items {
            let of_source = self
                .zones
                .iter()
                .enumerate()
                .filter(|(_, ((its, _), _))| its == source);
            let weights: Expected = of_source
                .map(|(zone, (_, requests))| (zone, *requests))
                .collect();
            let all: f64 = history.0.values().sum();
            for (item, count) in &history.0 {
                let expected = weights
                    .iter()
                    .map(|(zone, requests)| (*zone, requests * count / all));
                demand.insert(*item, expected.collect());
            }
        }
        let caches: Vec<&[HostId]> = self.zones.keys().map(|(_, caches)| &caches[..]).collect();
        cover::plan(network, &caches, demand)
    }
}

impl Femto {
    fn learn(&mut self, zones: &[Zone]) {
        for history in self.items.values_mut() {
            history.fade(self.memory);
        }
        for requests in self.zones.values_mut() {
            *requests *= self.memory;
        }
        for zone in zones {
            self.items
                .entry(zone.source)
                .or_default()
                .add(&zone.requests);
            let requests: f64 = zone
                .requests
                .iter()
                .map(|(_, times)| f64::from(*times))
                .sum();
            *self
                .zones
                .entry((zone.source, zone.caches.clone()))
                .or_default() += requests;
        }
    }
}
