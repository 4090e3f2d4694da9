//! Greedy-Dual-Size-Frequency (Cherkasova, 1998) with a cost of 1: an item's priority is the clock
//! plus its uses over its size, and the clock rises to the priority of each victim.
//!
//! As in libCacheSim, a newcomer competes with the cached items, and may be the one to go.

use super::{queue::Budget, ranking::Ranking};
use crate::{
    cache::{Cache, Cached, Policy, PolicyModel, PolicySetup},
    event::ItemId,
    units::Bytes,
};

pub const MODEL: PolicyModel =
    PolicyModel::policy::<Gdsf>("gdsf", "Evict the least of uses over size, with ageing")
        .documented(include_str!("gdsf.rs"));

struct Gdsf {
    budget: Budget,
    /// The papers call it L.
    clock: f64,
    /// By the bits of the priority, which for positive numbers have the same order.
    ranking: Ranking,
    /// The priority of the item that is being stored, by the clock from before its victims.
    newcomer: Option<f64>,
}

impl Gdsf {
    fn priority(&self, uses: u32, size: Bytes) -> f64 {
        self.clock + f64::from(uses) * 1e6 / self.budget.charge(size) as f64
    }
}

impl Policy for Gdsf {
    type Settings = ();

    fn new((): &(), setup: &PolicySetup) -> Self {
        Self {
            budget: Budget::of(setup.capacity()),
            clock: 0.0,
            ranking: Ranking::default(),
            newcomer: None,
        }
    }

    fn admit(&mut self, _: ItemId, size: Bytes) -> bool {
        self.newcomer = Some(self.priority(1, size));
        true
    }

    fn victim(&mut self, _: &Cache, newcomer: ItemId) -> (ItemId, &'static str) {
        let own = self.newcomer.unwrap_or(f64::MAX);
        let least = self
            .ranking
            .least()
            .map(|(item, bits)| (item, f64::from_bits(bits)));
        let (victim, priority) = least
            .filter(|(_, priority)| *priority <= own)
            .unwrap_or((newcomer, own));
        if victim == newcomer {
            self.newcomer = None;
        }
        self.clock = priority;
        (victim, "of least priority")
    }

    fn on_hit(&mut self, item: ItemId, cached: &Cached) {
        self.ranking
            .set(item, self.priority(cached.uses, cached.size).to_bits());
    }

    fn on_insert(&mut self, item: ItemId, size: Bytes) {
        let priority = self
            .newcomer
            .take()
            .unwrap_or_else(|| self.priority(1, size));
        self.ranking.set(item, priority.to_bits());
    }

    fn on_remove(&mut self, item: ItemId) {
        self.ranking.remove(item);
    }
}
