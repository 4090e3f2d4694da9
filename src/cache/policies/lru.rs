//! Least recently used: evict the item that has gone longest without being stored or hit.
//!
//! # Implementation
//!
//! The cache keeps its entries in this order anyway.

use crate::{
    cache::{Cache, Policy, PolicyModel, PolicySetup},
    event::ItemId,
};

pub const MODEL: PolicyModel = PolicyModel::policy::<Lru>("lru", "Evict the least recently used")
    .documented(include_str!("lru.rs"));

struct Lru;

impl Policy for Lru {
    type Settings = ();

    fn new((): &(), _: &PolicySetup) -> Self {
        Self
    }

    fn victim(&mut self, cache: &Cache, newcomer: ItemId) -> (ItemId, &'static str) {
        (
            cache.items().next().unwrap_or(newcomer),
            "least recently used",
        )
    }
}
