//! Cached paths: which nearby host has a copy of an item, learnt while forwarding for it.

use hashlink::LinkedHashMap;

use crate::{
    event::{HostId, ItemId, Outcome, Source, Subject},
    sim::{Context, Delivery, Passing, Scheme},
};

pub struct Paths {
    delivery: Delivery,
    most: usize,
    /// The least recently learnt first.
    holders: LinkedHashMap<ItemId, HostId>,
}

impl Paths {
    pub fn new(delivery: Delivery, most: u32) -> Self {
        Self { delivery, most: most as usize, holders: LinkedHashMap::new() }
    }

    pub fn holder(&self, item: ItemId) -> Option<HostId> {
        self.holders.get(&item).copied()
    }

    /// Where to send a passing request first. One that has been sent on a detour already and comes
    /// by again shows that the path was stale.
    pub fn detour(&mut self, passing: Passing) -> Option<HostId> {
        match passing {
            Passing::Request { query, detoured: false, .. } => self.holder(query.item),
            Passing::Request { query, neighbour, .. } if self.holder(query.item) == Some(neighbour) => {
                self.holders.remove(&query.item).and(None)
            }
            _ => None,
        }
    }

    /// Forgets a path that did not bring the host's own item.
    pub fn review(&mut self, item: ItemId, outcome: Outcome) {
        if matches!(outcome.source, Source::Server | Source::Failed) {
            self.holders.remove(&item);
        }
    }

    /// Remembers that the asker has the item, if going there saves more than `saving` hops.
    ///
    /// A host learns that from the reply. Under asymmetric delivery it never sees the reply, so it
    /// takes the request's word for it.
    pub fn learn(&mut self, cx: &mut Context<impl Scheme>, passing: Passing, saving: u32) {
        let query = passing.query();
        let to_asker = match passing {
            Passing::Request { hops, detoured: false, .. } if self.delivery == Delivery::Asymmetric => {
                Some(hops)
            }
            Passing::Reply { hops_left, .. } => hops_left,
            _ => None,
        };
        if to_asker
            .zip(cx.hops_to_origin(query.item))
            .is_some_and(|(to_asker, to_origin)| to_origin > to_asker + saving)
        {
            self.holders.insert(query.item, query.id.host);
            if self.holders.len() > self.most {
                self.holders.pop_front();
            }
            cx.annotate(Subject::Host, "paths", self.holders.len() as f64);
        }
    }
}
