//! Placement by rounds: when a round begins, and how a cache is set to what was chosen for it.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    cache::{Caches, NewCopy},
    event::{HostId, ItemId},
    origin::{RoundDemand, Zone},
    units::{Bytes, Time},
    world::{Catalog, Graph, Outbox, Priority, Stop, Timer},
};

/// Tells the requests of one round after another, before they are asked.
pub type Foresight = Box<dyn FnMut() -> Result<Vec<Zone>, Stop>>;

#[derive(Default)]
pub struct Rounds {
    /// How many have begun, or `None` in a run without rounds.
    begun: Option<u32>,
    /// What was asked in the round that has just ended.
    pub demand: RoundDemand,
    pub foresight: Option<Foresight>,
    /// Whether the placements are chosen outside the run, and whether that is due.
    pub is_for_caller: bool,
    pub awaits_caller: bool,
    /// For each cache, the items of its placement that it is still fetching.
    coming: BTreeMap<HostId, BTreeSet<ItemId>>,
}

impl Rounds {
    /// Lets the first round begin now, unless there are rounds already.
    pub fn start(&mut self, out: &mut Outbox) {
        if self.begun.is_none() {
            self.begun = Some(0);
            out.schedule(out.now(), Priority::World, Timer::Round);
        }
    }

    /// A round of this `length` begins, after one with this `demand`.
    pub fn begin(&mut self, demand: RoundDemand, length: Time, out: &mut Outbox) {
        self.begun = self.begun.map(|begun| begun.saturating_add(1));
        self.demand = demand;
        self.awaits_caller = self.is_for_caller;
        out.schedule(out.now() + length, Priority::World, Timer::Round);
    }

    /// The number of the present round, from 0.
    pub fn number(&self) -> u32 {
        self.begun.unwrap_or(0).saturating_sub(1)
    }

    /// What the cache of `node` was asked in the round that has just ended.
    pub fn requests_at(&self, node: HostId) -> &[(ItemId, u32)] {
        self.demand.by_cache.get(&node).map_or(&[], Vec::as_slice)
    }

    /// Evicts from the cache of `node` what is not among `items`, and returns those to fetch.
    pub fn place(
        &mut self,
        node: HostId,
        items: &[ItemId],
        caches: &mut Caches,
        out: &mut Outbox,
    ) -> Vec<ItemId> {
        let wanted: BTreeSet<ItemId> = items.iter().copied().collect();
        for item in caches.of(node).items().collect::<Vec<_>>() {
            if !wanted.contains(&item) {
                caches.evict(node, item, "left out of the next placement", None, out);
            } else if !caches.of(node).holds(item, out.now()) {
                caches.evict(node, item, "expired", None, out);
            }
        }
        let is_missing = |item: &ItemId| caches.of(node).get(*item).is_none();
        let missing: Vec<ItemId> = items.iter().copied().filter(is_missing).collect();
        self.coming.insert(node, missing.iter().copied().collect());
        missing
    }

    /// Stores a `copy` that `node` has fetched, if it is still wanted and there is room.
    pub fn fill(&mut self, node: HostId, copy: NewCopy, caches: &mut Caches, out: &mut Outbox) {
        let is_wanted = self
            .coming
            .get_mut(&node)
            .is_some_and(|coming| coming.remove(&copy.item));
        let cache = caches.of(node);
        if is_wanted && cache.get(copy.item).is_none() && cache.room() >= copy.size {
            caches.insert(node, copy, out);
        }
    }
}

/// Why some items cannot be the placement of a node.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum BadPlacement {
    #[error("node {} is no station or router with a cache", .0.0)]
    NoCache(HostId),
    #[error("the placement has item {}, which does not exist", .0.0)]
    Unknown(ItemId),
    #[error("the placement has item {} twice", .0.0)]
    Twice(ItemId),
    #[error("the placement overfills the cache with item {}", .0.0)]
    Overfull(ItemId),
}

pub fn check_placement(
    node: HostId,
    items: &[ItemId],
    graph: &Graph,
    catalog: &Catalog,
) -> Result<(), BadPlacement> {
    let site = graph.layout.site(node).filter(|_| graph.has_cache(node));
    let capacity = site.ok_or(BadPlacement::NoCache(node))?.capacity;
    let mut placed = BTreeSet::new();
    let mut bytes = Bytes(0);
    for &item in items {
        if item.0 >= catalog.items {
            return Err(BadPlacement::Unknown(item));
        }
        if !placed.insert(item) {
            return Err(BadPlacement::Twice(item));
        }
        bytes = bytes + catalog.size(item);
        if !capacity.holds(placed.len(), bytes) {
            return Err(BadPlacement::Overfull(item));
        }
    }
    Ok(())
}
