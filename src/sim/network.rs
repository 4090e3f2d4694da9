//! What a scheme knows of the fixed network.

use xxhash_rust::xxh3::xxh3_64;

use crate::{
    cache::Caches,
    event::{HostId, ItemId},
    scenario::Scenario,
    units::{Bytes, Capacity, Time},
    world::{Catalog, Graph},
};

/// The fixed network, as every node of it knows it. Its nodes have ids like hosts.
///
/// Paths are the shortest by delay. A question about a node that the network does not have gets an
/// empty answer.
#[derive(Clone, Copy)]
pub struct Network<'a> {
    pub(super) scenario: &'a Scenario,
    pub(super) graph: &'a Graph,
    pub(super) catalog: &'a Catalog,
    pub(super) contents: &'a Caches,
    pub(super) now: Time,
}

impl<'a> Network<'a> {
    /// The stations and routers that have a cache, in the order of their ids.
    pub fn caches(&self) -> &'a [HostId] {
        &self.graph.caches
    }

    /// Whether `node` is one of [`Self::caches`].
    #[inline]
    pub fn has_cache(&self, node: HostId) -> bool {
        self.graph.has_cache(node)
    }

    /// What the cache of a station or a router may hold.
    pub fn capacity_of(&self, node: HostId) -> Capacity {
        let site = self
            .graph
            .layout
            .site(node)
            .filter(|_| self.has_cache(node));
        site.map_or(Capacity::Items(0), |site| site.capacity)
    }

    /// The nodes that `node` has a link to, in the order of their ids.
    pub fn neighbours(&self, node: HostId) -> Vec<HostId> {
        self.graph.neighbours(node).collect()
    }

    /// The nodes on the way from `from` to `to`, both included.
    pub fn path(&self, from: HostId, to: HostId) -> Vec<HostId> {
        let exists = self.graph.contains(from) && self.graph.contains(to);
        if exists {
            self.graph.path(from, to).collect()
        } else {
            Vec::new()
        }
    }

    /// The sum of the links' delays on that way.
    pub fn delay(&self, from: HostId, to: HostId) -> Option<Time> {
        (self.graph.contains(from) && self.graph.contains(to)).then(|| self.graph.delay(from, to))
    }

    /// The number of pairs of other nodes whose shortest path by hops passes `node`. A pair with
    /// several such paths counts by their share.
    pub fn betweenness(&self, node: HostId) -> f64 {
        if self.graph.contains(node) {
            self.graph.betweenness(node)
        } else {
            0.0
        }
    }

    /// How many items there are.
    pub fn items(&self) -> u32 {
        self.catalog.items
    }

    /// Every node knows every item's size.
    pub fn size_of(&self, item: ItemId) -> Bytes {
        self.catalog.size(item)
    }

    /// The node that always has `item`.
    pub fn source_of(&self, item: ItemId) -> HostId {
        self.graph.layout.source_of(item)
    }

    /// A number for `item` that does not depend on the order of a request file: its name there if
    /// that is a whole number, or else a hash of its name. Without a file it is the item's id.
    pub fn number_of(&self, item: ItemId) -> u64 {
        let requests = self.scenario.inputs.requests();
        match requests.and_then(|requests| requests.items.get(item.0 as usize)) {
            Some(name) => name.parse().unwrap_or_else(|_| xxh3_64(name.as_bytes())),
            None => item.0.into(),
        }
    }

    /// Whether the scenario has a fixed network at all.
    #[cfg(feature = "python")]
    pub(crate) fn exists(&self) -> bool {
        self.scenario.layout.is_some()
    }

    /// All items, in an order that follows from the seed and tells nothing of their popularity.
    #[cfg(feature = "python")]
    pub(crate) fn shuffled_items(&self) -> Vec<ItemId> {
        let seed = self.scenario.run.seed;
        let mut items: Vec<ItemId> = (0..self.items()).map(ItemId).collect();
        items.sort_by_cached_key(|item| {
            xxhash_rust::xxh3::xxh3_64_with_seed(&item.0.to_le_bytes(), seed)
        });
        items
    }

    /// Of the source and all caches that hold `item` now, the one nearest to `node`.
    ///
    /// No real node knows this at no cost, so a scheme that asks is a bound and should say so.
    pub fn nearest_copy(&self, node: HostId, item: ItemId) -> HostId {
        let source = self.source_of(item);
        let holds = |other: &HostId| {
            *other == source
                || (self.has_cache(*other) && self.contents.of(*other).holds(item, self.now))
        };
        let nearest = self
            .graph
            .contains(node)
            .then(|| self.graph.nearest_to(node));
        nearest
            .into_iter()
            .flatten()
            .copied()
            .find(holds)
            .unwrap_or(source)
    }
}
