//! Least frequently used: evict the item with the fewest uses since it was stored, and of those the
//! least recently used.

use super::ranking::Ranking;
use crate::{
    cache::{Cache, Cached, Policy, PolicyModel, PolicySetup},
    event::ItemId,
    units::Bytes,
};

pub const MODEL: PolicyModel = PolicyModel::policy::<Lfu>("lfu", "Evict the least often used")
    .documented(include_str!("lfu.rs"));

struct Lfu(Ranking);

impl Policy for Lfu {
    type Settings = ();

    fn new((): &(), _: &PolicySetup) -> Self {
        Self(Ranking::default())
    }

    fn victim(&mut self, _: &Cache, newcomer: ItemId) -> (ItemId, &'static str) {
        (
            self.0.least().map_or(newcomer, |(item, _)| item),
            "least frequently used",
        )
    }

    fn on_hit(&mut self, item: ItemId, cached: &Cached) {
        self.0.set(item, cached.uses.into());
    }

    fn on_insert(&mut self, item: ItemId, _: Bytes) {
        self.0.set(item, 1);
    }

    fn on_remove(&mut self, item: ItemId) {
        self.0.remove(item);
    }
}
