//! S3-FIFO (Yang, Zhang, Qiu, Yue and Rashmi, SOSP 2023), with libCacheSim's defaults. A newcomer
//! waits in a small queue, and only one that is hit twice there, or comes back as a ghost, joins
//! the main queue.

use super::queue::{Budget, Queue, Queued};
use crate::{
    cache::{Cache, Cached, Policy, PolicyModel, PolicySetup},
    event::ItemId,
    units::Bytes,
};

pub const MODEL: PolicyModel =
    PolicyModel::policy::<S3Fifo>("s3fifo", "Three FIFO queues that drop one-time items early")
        .documented(include_str!("s3fifo.rs"));

const PROMOTING_HITS: u8 = 2;
const MAX_HITS: u8 = 3;

struct S3Fifo {
    budget: Budget,
    small_limit: u64,
    ghost_limit: u64,
    small: Queue,
    main: Queue,
    ghosts: Queue,
    has_evicted: bool,
    /// Whether the item that is being stored had a ghost.
    is_returning: bool,
}

impl S3Fifo {
    /// Empties the old end of the small queue until an item leaves the cache.
    fn evict_from_small(&mut self) -> Option<ItemId> {
        loop {
            let (oldest, Queued { charge, hits }) = self.small.pop_oldest()?;
            if hits < PROMOTING_HITS {
                self.add_ghost(oldest, charge);
                return Some(oldest);
            }
            self.main.push(oldest, charge);
        }
    }

    fn evict_from_main(&mut self) -> Option<ItemId> {
        loop {
            let (oldest, Queued { charge, hits }) = self.main.pop_oldest()?;
            let Some(hits) = hits.checked_sub(1) else {
                return Some(oldest);
            };
            self.main.push_with_hits(oldest, Queued { charge, hits });
        }
    }

    fn add_ghost(&mut self, item: ItemId, charge: u64) {
        self.ghosts.push(item, charge);
        while self.ghosts.load() > self.ghost_limit {
            self.ghosts.pop_oldest();
        }
    }
}

impl Policy for S3Fifo {
    type Settings = ();

    fn new((): &(), setup: &PolicySetup) -> Self {
        let budget = Budget::of(setup.capacity());
        Self {
            budget,
            // A cache of fewer than ten items still has room for one in its small queue.
            small_limit: (budget.total / 10).max(1),
            ghost_limit: budget.total - budget.total.div_ceil(10),
            small: Queue::default(),
            main: Queue::default(),
            ghosts: Queue::default(),
            has_evicted: false,
            is_returning: false,
        }
    }

    fn admit(&mut self, item: ItemId, size: Bytes) -> bool {
        let fits = self.budget.charge(size) <= self.small_limit;
        self.is_returning = self.ghosts.remove(item).is_some() && fits;
        fits
    }

    fn victim(&mut self, _: &Cache, newcomer: ItemId) -> (ItemId, &'static str) {
        self.has_evicted = true;
        let main_is_over = self.main.load() > self.budget.total - self.small_limit;
        if !main_is_over && let Some(victim) = self.evict_from_small() {
            return (victim, "not hit twice in the small queue");
        }
        (
            self.evict_from_main().unwrap_or(newcomer),
            "not hit in the main queue",
        )
    }

    fn on_hit(&mut self, item: ItemId, _: &Cached) {
        if let Some(hits) = self
            .small
            .hits_mut(item)
            .or_else(|| self.main.hits_mut(item))
        {
            *hits = (*hits + 1).min(MAX_HITS);
        }
    }

    /// While the cache first fills, what the small queue has no room for joins the main one.
    fn on_insert(&mut self, item: ItemId, size: Bytes) {
        self.ghosts.remove(item);
        let overflows = !self.has_evicted && self.small.load() >= self.small_limit;
        let joins_main = std::mem::take(&mut self.is_returning) || overflows;
        let queue = if joins_main {
            &mut self.main
        } else {
            &mut self.small
        };
        queue.push(item, self.budget.charge(size));
    }

    fn on_remove(&mut self, item: ItemId) {
        self.small.remove(item);
        self.main.remove(item);
    }
}
