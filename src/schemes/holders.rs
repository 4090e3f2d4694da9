//! A host's table of who probably holds an item, and of the route to each such holder.

use std::cmp::Reverse;

use hashlink::LinkedHashMap;

use super::{labels::Label, search::Route};
use crate::{
    event::{HostId, ItemId, Query},
    sim::{Context, Scheme},
    units::Time,
};

/// One entry of the table.
pub struct Holder {
    pub host: HostId,
    /// The route that ends at `host`.
    pub route: Route,
    /// The label of the holder's copy, where the table keeps one.
    label: Option<Label>,
    /// When the query was asked that revealed this holder.
    time: Time,
}

impl Holder {
    /// Of the holders that one query has revealed, the one of least rank is the best.
    fn rank(&self) -> (usize, bool) {
        (self.route.len(), self.label != Some(Label::Primary))
    }
}

pub struct Holders {
    max_items: usize,
    max_per_item: usize,
    /// The entries of each item. The item that was heard of longest ago comes first.
    table: LinkedHashMap<ItemId, Vec<Holder>>,
}

impl Holders {
    pub fn new(max_items: u32, max_per_item: u32) -> Self {
        Self {
            max_items: max_items as usize,
            max_per_item: max_per_item as usize,
            table: LinkedHashMap::new(),
        }
    }

    /// Notes that `query` has revealed a holder at the end of `route`. If the item then has too
    /// many entries, the oldest goes, and of equally old ones the worst.
    pub fn learn(
        &mut self,
        cx: &Context<impl Scheme>,
        query: Query,
        route: Route,
        label: Option<Label>,
    ) {
        let Some(&host) = route.last() else { return };
        let holder = Holder {
            host,
            route,
            label,
            time: query.asked,
        };
        // `or_insert_with` also moves a known item to the back.
        let holders = self.table.entry(query.item).or_insert_with(Vec::new);
        match holders.iter_mut().find(|known| known.host == host) {
            Some(known) => *known = holder,
            None => holders.push(holder),
        }
        if holders.len() > self.max_per_item {
            let age_and_rank = |holder: &Holder| (Reverse(holder.time), holder.rank());
            let tie_break = |holder: &Holder| cx.tie_break(query.id, holder.host);
            let worst = holders.iter().enumerate().max_by(|(_, a), (_, b)| {
                age_and_rank(a)
                    .cmp(&age_and_rank(b))
                    .then_with(|| tie_break(a).cmp(&tie_break(b)))
            });
            if let Some((place, _)) = worst {
                holders.swap_remove(place);
            }
        }
        if self.table.len() > self.max_items {
            self.table.pop_front();
        }
    }

    /// The holder to ask for `query`, among those that `suit`: the fewest hops first, then a
    /// primary copy, then the newest entry. The seeded hash settles what is left.
    pub fn best(
        &self,
        cx: &Context<impl Scheme>,
        query: Query,
        suit: impl Fn(&Holder) -> bool,
    ) -> Option<&Holder> {
        let holders = self
            .table
            .get(&query.item)?
            .iter()
            .filter(|holder| suit(holder));
        holders.min_by_key(|holder| {
            (
                holder.rank(),
                Reverse(holder.time),
                cx.tie_break(query.id, holder.host),
            )
        })
    }

    /// Drops the entries of `item` that are `stale`.
    pub fn forget(&mut self, item: ItemId, stale: impl Fn(&Holder) -> bool) {
        if let Some(holders) = self.table.get_mut(&item) {
            holders.retain(|holder| !stale(holder));
        }
    }
}
