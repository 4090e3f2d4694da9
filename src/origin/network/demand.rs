//! What was asked of the fixed network in one round of placement.

use std::collections::BTreeMap;

use super::coverage::InRange;
use crate::{
    event::{HostId, ItemId},
    world::Graph,
};

/// How often each item was asked for, in the order of the items.
pub type Requests = Vec<(ItemId, u32)>;

#[derive(Debug, Clone, Default)]
pub struct RoundDemand {
    /// What each cache was asked, whether or not it had the item.
    pub by_cache: BTreeMap<HostId, Requests>,
    pub zones: Vec<Zone>,
}

/// The requests of a round that the same caches could have answered.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Zone {
    /// The stations in range of the hosts that asked, and the caches on the way to the source.
    pub caches: Vec<HostId>,
    /// The source of all their items.
    pub source: HostId,
    /// How often each item was asked for, in the order of the items.
    pub requests: Vec<(ItemId, u32)>,
}

/// Counts the requests of the present round.
#[derive(Default)]
pub struct Counts {
    by_cache: BTreeMap<HostId, BTreeMap<ItemId, u32>>,
    /// By the node at which they entered, the other stations in range, and their source.
    by_zone: BTreeMap<(HostId, InRange, HostId), BTreeMap<ItemId, u32>>,
}

impl Counts {
    pub fn count_lookup(&mut self, cache: HostId, item: ItemId) {
        count(self.by_cache.entry(cache).or_default(), item);
    }

    pub fn count_entry(
        &mut self,
        entry: HostId,
        mut others: InRange,
        source: HostId,
        item: ItemId,
    ) {
        others.sort_unstable();
        count(
            self.by_zone.entry((entry, others, source)).or_default(),
            item,
        );
    }

    pub fn into_demand(self, graph: &Graph) -> RoundDemand {
        let mut zones: BTreeMap<(Vec<HostId>, HostId), BTreeMap<ItemId, u32>> = BTreeMap::new();
        for ((entry, others, source), requests) in self.by_zone {
            let on_path = graph
                .path(entry, source)
                .filter(|node| graph.has_cache(*node));
            let mut caches: Vec<HostId> = on_path.chain(others).collect();
            caches.sort_unstable();
            caches.dedup();
            let sums = zones.entry((caches, source)).or_default();
            for (item, times) in requests {
                let sum = sums.entry(item).or_default();
                *sum = sum.saturating_add(times);
            }
        }
        let zone = |((caches, source), requests)| Zone {
            caches,
            source,
            requests: Vec::from_iter(requests),
        };
        let by_cache = self.by_cache.into_iter();
        RoundDemand {
            by_cache: by_cache
                .map(|(cache, requests)| (cache, Vec::from_iter(requests)))
                .collect(),
            zones: zones.into_iter().map(zone).collect(),
        }
    }
}

fn count(requests: &mut BTreeMap<ItemId, u32>, item: ItemId) {
    let times = requests.entry(item).or_default();
    *times = times.saturating_add(1);
}
