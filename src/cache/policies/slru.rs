//! Segmented LRU, with four equal segments as in libCacheSim. A hit moves an item up by one
//! segment, and a full segment pushes its oldest items down.

use super::queue::{Budget, Queue};
use crate::{
    cache::{Cache, Cached, Policy, PolicyModel, PolicySetup},
    event::ItemId,
    units::Bytes,
};

pub const MODEL: PolicyModel = PolicyModel::policy::<Slru>(
    "slru",
    "Evict from the lowest of four LRU segments; a hit moves an item up",
)
.documented(include_str!("slru.rs"));

const SEGMENTS: usize = 4;
const REASON: &str = "the oldest of the lowest segment";

struct Slru {
    budget: Budget,
    /// What each segment may hold.
    limit: u64,
    segments: [Queue; SEGMENTS],
    /// What a hit has pushed out of the lowest segment.
    overflow: Vec<ItemId>,
}

impl Slru {
    /// Pushes items down until segment `level` is within its limit.
    fn settle(&mut self, level: usize) {
        while self.segments[level].load() > self.limit
            && let Some((oldest, queued)) = self.segments[level].pop_oldest()
        {
            match level.checked_sub(1) {
                Some(below) => {
                    self.segments[below].push(oldest, queued.charge);
                    self.settle(below);
                }
                None => self.overflow.push(oldest),
            }
        }
    }
}

impl Policy for Slru {
    type Settings = ();

    fn new((): &(), setup: &PolicySetup) -> Self {
        let budget = Budget::of(setup.capacity());
        // A cache of fewer than four items still has room for one in a segment.
        let limit = (budget.total / SEGMENTS as u64).max(1);
        Self {
            budget,
            limit,
            segments: Default::default(),
            overflow: Vec::new(),
        }
    }

    fn admit(&mut self, _: ItemId, size: Bytes) -> bool {
        self.budget.charge(size) <= self.limit
    }

    fn victim(&mut self, _: &Cache, newcomer: ItemId) -> (ItemId, &'static str) {
        let oldest = self.segments.iter_mut().find_map(Queue::pop_oldest);
        (oldest.map_or(newcomer, |(item, _)| item), REASON)
    }

    fn on_hit(&mut self, item: ItemId, _: &Cached) {
        for level in 0..SEGMENTS {
            if let Some(queued) = self.segments[level].remove(item) {
                let above = (level + 1).min(SEGMENTS - 1);
                self.segments[above].push(item, queued.charge);
                return self.settle(above);
            }
        }
    }

    /// A newcomer joins the lowest segment in which it fits, or else the lowest of all.
    fn on_insert(&mut self, item: ItemId, size: Bytes) {
        let charge = self.budget.charge(size);
        let level = self
            .segments
            .iter()
            .position(|segment| segment.load() + charge <= self.limit);
        self.segments[level.unwrap_or(0)].push(item, charge);
    }

    fn on_remove(&mut self, item: ItemId) {
        for segment in &mut self.segments {
            segment.remove(item);
        }
    }

    fn surplus(&mut self) -> Option<(ItemId, &'static str)> {
        self.overflow.pop().map(|item| (item, REASON))
    }
}
