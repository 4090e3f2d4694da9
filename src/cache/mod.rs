//! The cache part: every node's cache, and the policies that choose what to evict.
//!
//! [`Caches`] has the contract. A policy is a file in `policies/`.

mod contents;
mod holders;
mod policies;
mod policy;
#[cfg(test)]
mod tests;
mod weights;

use std::collections::VecDeque;

use self::holders::Holders;
pub use self::{
    contents::{Cache, Cached},
    policies::{LRU, REGISTRY},
    policy::{Policy, PolicyModel, PolicySetup},
};
use crate::{
    event::{HostId, ItemId, QueryId, Version, What},
    scenario::Scenario,
    units::{Bytes, Capacity, Time},
    world::{Outbox, Party, Stop, run_as},
};

/// The caches of all nodes, each with an instance of one policy.
///
/// # Contract
///
/// - A cache never holds more than its capacity, nor two copies of one item.
/// - Every change is logged as a `Store` or an `Evict`, and the node's policy hears of it.
/// - An expired copy is never returned. It stays until it is replaced or evicted.
/// - A policy that names a victim that is not cached stops the run.
/// - The part sets no timers.
pub struct Caches {
    nodes: Vec<Node>,
    holders: Holders,
    policy: Parties,
    /// The copies that wait for a choice of victim, while that choice is made outside the run.
    undecided: Option<VecDeque<(HostId, NewCopy)>>,
}

struct Node {
    cache: Cache,
    policy: Box<dyn Policy>,
}

/// Whom to blame for the policy of the hosts, and for that of the fixed network's nodes.
#[derive(Clone, Copy)]
struct Parties {
    hosts: Party,
    nodes: Party,
    first_node: HostId,
}

impl Parties {
    #[inline(always)]
    fn of(&self, host: HostId) -> Party {
        if host < self.first_node {
            self.hosts
        } else {
            self.nodes
        }
    }
}

/// A copy that is to be stored.
#[derive(Debug, Clone, Copy)]
pub struct NewCopy {
    pub item: ItemId,
    pub size: Bytes,
    pub version: Version,
    /// The query that led to it.
    pub cause: Option<QueryId>,
}

impl Caches {
    /// A node for each of `capacities`. `future` gives all that a host will ask for, which only a
    /// policy that is a bound may want to know.
    pub fn new(
        scenario: &Scenario,
        policy: &PolicyModel,
        capacities: impl Iterator<Item = Capacity>,
        future: &dyn Fn(HostId) -> Vec<ItemId>,
    ) -> Result<Self, Stop> {
        let party = Party::of(&policy.declaration);
        let make_policy = (policy.build)(scenario, &policy.declaration)?;
        let node = |(capacity, host): (Capacity, u32)| {
            let setup = PolicySetup {
                host: HostId(host),
                capacity,
                seed: scenario.run.seed,
                future,
            };
            Node {
                cache: Cache::new(capacity, scenario.cache.weight),
                policy: run_as(party, Some(setup.host), || make_policy(&setup)),
            }
        };
        let nodes: Vec<Node> = capacities.zip(0..).map(node).collect();
        Ok(Self {
            holders: Holders::new(scenario.catalog.items, nodes.len()),
            nodes,
            policy: Parties {
                hosts: party,
                nodes: party,
                first_node: HostId::STATION,
            },
            undecided: None,
        })
    }

    /// Gives the nodes from `first` on another policy, before anything is stored.
    pub fn set_policy_from(
        &mut self,
        first: HostId,
        scenario: &Scenario,
        policy: &PolicyModel,
    ) -> Result<(), Stop> {
        let party = Party::of(&policy.declaration);
        let make_policy = (policy.build)(scenario, &policy.declaration)?;
        for (node, id) in self.nodes[first.index()..].iter_mut().zip(first.0..) {
            let setup = PolicySetup {
                host: HostId(id),
                capacity: node.cache.capacity(),
                seed: scenario.run.seed,
                future: &|_| Vec::new(),
            };
            node.policy = run_as(party, Some(setup.host), || make_policy(&setup));
        }
        self.policy.nodes = party;
        self.policy.first_node = first;
        Ok(())
    }

    #[inline]
    pub fn of(&self, host: HostId) -> &Cache {
        &self.nodes[host.index()].cache
    }

    /// Whether `host` has a copy of `item` that has not expired.
    #[inline(always)]
    pub fn holds(&self, host: HostId, item: ItemId, now: Time) -> bool {
        self.holders.may_hold(host, item) && self.of(host).holds(item, now)
    }

    /// The host itself asks for `item`. Returns the version of its copy, if that has not expired.
    /// After a hit, call [`Self::evict_surplus`].
    #[inline]
    pub fn look_up(&mut self, host: HostId, item: ItemId, now: Time) -> Option<Version> {
        let Node { cache, policy } = &mut self.nodes[host.index()];
        cache.count_query();
        let hit = match self.holders.may_hold(host, item) {
            true => cache.touch(item, now),
            false => None,
        };
        run_as(self.policy.of(host), Some(host), || match hit {
            Some(cached) => policy.on_hit(item, cached),
            None => policy.on_miss(item),
        });
        hit.map(|cached| cached.version.unpack())
    }

    /// Evicts what the policy wants gone after a hit.
    #[inline]
    pub fn evict_surplus(&mut self, host: HostId, cause: QueryId, out: &mut Outbox) {
        while let Some(victim) = run_as(self.policy.of(host), Some(host), || {
            self.nodes[host.index()].policy.surplus()
        }) {
            if !self.evict_victim(host, victim, Some(cause), out) {
                return;
            }
        }
    }

    /// A peer is served `item`. Returns the version of the copy, if that has not expired.
    pub fn serve(&mut self, host: HostId, item: ItemId, now: Time) -> Option<Version> {
        let Node { cache, policy } = &mut self.nodes[host.index()];
        let version = cache.serve(item, now)?;
        run_as(self.policy.of(host), Some(host), || policy.on_serve(item));
        Some(version)
    }

    /// Stores `copy` if it can fit and the policy admits it, and evicts the policy's victims for
    /// it. It takes the place of an expired or older copy.
    pub fn store(&mut self, host: HostId, copy: NewCopy, out: &mut Outbox) {
        if !self.clear_place(host, copy, out) {
            return;
        }
        if let Some(undecided) = &mut self.undecided
            && self.nodes[host.index()].cache.room() < copy.size
        {
            return undecided.push_back((host, copy));
        }
        let policy = &mut self.nodes[host.index()].policy;
        if !run_as(self.policy.of(host), Some(host), || {
            policy.admit(copy.item, copy.size)
        }) {
            return;
        }
        while self.of(host).room() < copy.size {
            let Node { cache, policy } = &mut self.nodes[host.index()];
            cache.now = out.now();
            let victim = run_as(self.policy.of(host), Some(host), || {
                policy.victim(cache, copy.item)
            });
            if victim.0 == copy.item || !self.evict_victim(host, victim, copy.cause, out) {
                return;
            }
        }
        self.insert(host, copy, out);
    }

    /// Evicts a copy of the same item that `copy` replaces, and tells whether `copy` has a place.
    #[inline]
    fn clear_place(&mut self, host: HostId, copy: NewCopy, out: &mut Outbox) -> bool {
        if self.holders.may_hold(host, copy.item)
            && let Some(held) = self.of(host).get(copy.item)
        {
            let Some(reason) = held.reason_to_replace(Some(copy.version), out.now()) else {
                return false;
            };
            self.evict(host, copy.item, reason, copy.cause, out);
        }
        self.of(host).could_hold(copy.size)
    }

    /// Stores `copy`, which is not cached and for which there is room.
    #[inline]
    pub fn insert(&mut self, host: HostId, copy: NewCopy, out: &mut Outbox) {
        let NewCopy {
            item,
            size,
            version,
            cause,
        } = copy;
        let Node { cache, policy } = &mut self.nodes[host.index()];
        cache.insert(item, size, version, out.now());
        self.holders.set(host, item, true);
        out.emit_with(host, || What::Store {
            item,
            size,
            version,
            query: cause,
        });
        run_as(self.policy.of(host), Some(host), || {
            policy.on_insert(item, size)
        });
    }

    /// Drops `item`, and tells whether `host` had it.
    pub fn evict(
        &mut self,
        host: HostId,
        item: ItemId,
        reason: &'static str,
        cause: Option<QueryId>,
        out: &mut Outbox,
    ) -> bool {
        let Node { cache, policy } = &mut self.nodes[host.index()];
        if !cache.remove(item) {
            return false;
        }
        self.holders.set(host, item, false);
        let reason = out.log.word(reason);
        out.emit_with(host, || What::Evict {
            item,
            reason,
            query: cause,
        });
        run_as(self.policy.of(host), Some(host), || policy.on_remove(item));
        true
    }

    fn evict_victim(
        &mut self,
        host: HostId,
        (victim, reason): (ItemId, &'static str),
        cause: Option<QueryId>,
        out: &mut Outbox,
    ) -> bool {
        let was_cached = self.evict(host, victim, reason, cause, out);
        if !was_cached {
            out.break_rule(
                self.policy.of(host),
                host,
                format!("its victim, item {}, is not cached", victim.0),
            );
        }
        was_cached
    }

    /// From now on a copy that needs room waits in [`Self::undecided`], instead of asking the
    /// policy.
    pub fn leave_victims_to_caller(&mut self) {
        self.undecided.get_or_insert_default();
    }

    /// The first copy that waits for a victim.
    #[inline]
    pub fn undecided(&self) -> Option<(HostId, NewCopy)> {
        self.undecided.as_ref()?.front().copied()
    }

    /// Evicts `victim` for the first copy that waits, or without a victim lets that copy go.
    pub fn decide(&mut self, victim: Option<(ItemId, &'static str)>, out: &mut Outbox) {
        let Some(mut waiting) = self.undecided.replace(VecDeque::new()) else {
            return;
        };
        match (victim, waiting.front()) {
            (Some((victim, reason)), Some((host, copy))) => {
                _ = self.evict(*host, victim, reason, copy.cause, out)
            }
            _ => _ = waiting.pop_front(),
        }
        // Those that still lack room come to wait again, in the same order.
        for (host, copy) in waiting {
            self.store(host, copy, out);
        }
    }
}
