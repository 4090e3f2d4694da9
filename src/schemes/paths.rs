//! Cached paths: which nearby host has a copy of an item, learnt while forwarding for it.

use hashlink::LinkedHashMap;

use crate::{
    event::{HostId, ItemId, Outcome, QueryId, Source, Subject},
    sim::{Context, Delivery, Passing, Scheme},
};

pub struct Paths {
    delivery: Delivery,
    most: usize,
    /// The least recently learnt first.
    holders: LinkedHashMap<ItemId, Path>,
}

struct Path {
    holder: HostId,
    /// The latest request that this host has sent there.
    diverted: Option<QueryId>,
}

impl Paths {
    pub fn new(delivery: Delivery, most: u32) -> Self {
        Self {
            delivery,
            most: most as usize,
            holders: LinkedHashMap::new(),
        }
    }

    pub fn holder(&self, item: ItemId) -> Option<HostId> {
        self.holders.get(&item).map(|path| path.holder)
    }

    /// Where to send a passing request first. The path is stale if the request comes from its
    /// holder, or if this host has sent that very request there before.
    pub fn detour(&mut self, passing: Passing) -> Option<HostId> {
        let Passing::Request {
            query,
            neighbour,
            detoured,
            ..
        } = passing
        else {
            return None;
        };
        let path = self.holders.get_mut(&query.item)?;
        if [neighbour, query.id.host].contains(&path.holder) || path.diverted == Some(query.id) {
            self.holders.remove(&query.item);
            return None;
        }
        if detoured {
            return None;
        }
        path.diverted = Some(query.id);
        Some(path.holder)
    }

    /// Forgets a path that did not bring the host's own item.
    pub fn review(&mut self, item: ItemId, outcome: Outcome) {
        if matches!(
            outcome.source,
            Source::Server | Source::Edge | Source::Failed
        ) {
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
            Passing::Request {
                hops,
                detoured: false,
                ..
            } if self.delivery == Delivery::Asymmetric => Some(hops),
            Passing::Reply { hops_left, .. } => hops_left,
            _ => None,
        };
        if to_asker
            .zip(cx.hops_to_origin(query.item))
            .is_some_and(|(to_asker, to_origin)| to_origin > to_asker + saving)
        {
            self.holders.insert(
                query.item,
                Path {
                    holder: query.id.host,
                    diverted: None,
                },
            );
            if self.holders.len() > self.most {
                self.holders.pop_front();
            }
            cx.annotate(Subject::Host, "paths", self.holders.len() as f64);
        }
    }
}
