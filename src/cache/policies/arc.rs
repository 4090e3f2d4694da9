//! The Adaptive Replacement Cache (Megiddo and Modha, FAST 2003). Items that were used once and
//! items that were used again are in two LRU lists, and misses on their ghosts move the border
//! between them.
//!
//! As in libCacheSim, the border moves by the same steps whether the capacity counts items or
//! bytes.

use super::queue::{Budget, Queue};
use crate::{
    cache::{Cache, Cached, Policy, PolicyModel, PolicySetup},
    event::ItemId,
    units::Bytes,
};

pub const MODEL: PolicyModel = PolicyModel::policy::<Arc>(
    "arc",
    "Adaptive replacement: balance recent against frequent items",
)
.documented(include_str!("arc.rs"));

struct Arc {
    budget: Budget,
    /// The paper's T1 and T2, and their ghosts B1 and B2.
    recent: Queue,
    frequent: Queue,
    recent_ghosts: Queue,
    frequent_ghosts: Queue,
    /// The paper's p: how much `recent` should hold.
    target: f64,
    newcomer: Newcomer,
}

/// Where the item that is being stored was found.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Newcomer {
    Unknown { charge: u64 },
    RecentGhost,
    FrequentGhost,
}

impl Arc {
    /// The paper's REPLACE: the oldest item of one list becomes its ghost.
    fn replace(&mut self) -> Option<ItemId> {
        let recent = self.recent.load() as f64;
        let is_over = recent > self.target
            || (recent == self.target && self.newcomer == Newcomer::FrequentGhost);
        let (list, ghosts) = if self.frequent.is_empty() || (!self.recent.is_empty() && is_over) {
            (&mut self.recent, &mut self.recent_ghosts)
        } else {
            (&mut self.frequent, &mut self.frequent_ghosts)
        };
        let (oldest, queued) = list.pop_oldest()?;
        ghosts.push(oldest, queued.charge);
        Some(oldest)
    }

    /// The paper's case IV, which also keeps the ghosts within their bounds.
    fn make_room_for_unknown(&mut self, charge: u64) -> Option<ItemId> {
        let once = self.recent.load() + self.recent_ghosts.load();
        let again = self.frequent.load() + self.frequent_ghosts.load();
        if once + charge > self.budget.total {
            if self.recent_ghosts.pop_oldest().is_none() {
                return self.recent.pop_oldest().map(|(item, _)| item);
            }
        } else if once + again >= self.budget.total.saturating_mul(2) {
            self.frequent_ghosts.pop_oldest();
        }
        self.replace()
    }
}

impl Policy for Arc {
    type Settings = ();

    fn new((): &(), setup: &PolicySetup) -> Self {
        Self {
            budget: Budget::of(setup.capacity()),
            recent: Queue::default(),
            frequent: Queue::default(),
            recent_ghosts: Queue::default(),
            frequent_ghosts: Queue::default(),
            target: 0.0,
            newcomer: Newcomer::Unknown { charge: 0 },
        }
    }

    fn admit(&mut self, item: ItemId, size: Bytes) -> bool {
        let recent_ghosts = self.recent_ghosts.load() as f64;
        let frequent_ghosts = self.frequent_ghosts.load() as f64;
        self.newcomer = if self.recent_ghosts.remove(item).is_some() {
            self.target = (self.target + (frequent_ghosts / recent_ghosts).max(1.0))
                .min(self.budget.total as f64);
            Newcomer::RecentGhost
        } else if self.frequent_ghosts.remove(item).is_some() {
            self.target = (self.target - (recent_ghosts / frequent_ghosts).max(1.0)).max(0.0);
            Newcomer::FrequentGhost
        } else {
            Newcomer::Unknown {
                charge: self.budget.charge(size),
            }
        };
        true
    }

    fn victim(&mut self, _: &Cache, newcomer: ItemId) -> (ItemId, &'static str) {
        let victim = match self.newcomer {
            Newcomer::Unknown { charge } => self.make_room_for_unknown(charge),
            Newcomer::RecentGhost | Newcomer::FrequentGhost => self.replace(),
        };
        (
            victim.unwrap_or(newcomer),
            "the oldest of the list that is too long",
        )
    }

    fn on_hit(&mut self, item: ItemId, _: &Cached) {
        if let Some(queued) = self
            .recent
            .remove(item)
            .or_else(|| self.frequent.remove(item))
        {
            self.frequent.push(item, queued.charge);
        }
    }

    fn on_insert(&mut self, item: ItemId, size: Bytes) {
        let charge = self.budget.charge(size);
        match std::mem::replace(&mut self.newcomer, Newcomer::Unknown { charge }) {
            Newcomer::Unknown { .. } => self.recent.push(item, charge),
            Newcomer::RecentGhost | Newcomer::FrequentGhost => self.frequent.push(item, charge),
        }
        // An item of a hoard comes without `admit`, and so may still have a ghost.
        self.recent_ghosts.remove(item);
        self.frequent_ghosts.remove(item);
    }

    fn on_remove(&mut self, item: ItemId) {
        self.recent.remove(item);
        self.frequent.remove(item);
    }
}
