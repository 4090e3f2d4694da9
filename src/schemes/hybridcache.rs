//! Under HybridCache, a forwarder keeps the data of small or popular items, and the path to the
//! others.
//!
//! - A request goes hop by hop toward the server, and the first host that holds the item serves it.
//! - A forwarder keeps a passing item if it is small (`small`), or if it already has a path to it
//!   or an old copy of it.
//! - Otherwise it notes the host that asked, if that saves more than `saving` hops and copies live
//!   for `long_life`. It sends later requests there.
//! - The host that asked keeps the item. All evict expired copies first, and then the greatest
//!   product of size and popularity rank.

use std::{cmp::Reverse, collections::BTreeMap};

use super::{
    paths::Paths,
    replace::{EvictionRank, expired_first, replace, victims},
};
use crate::{
    event::{ItemId, Outcome, Query},
    scenario::settings,
    sim::{Context, Delivery, Forward, Passing, Scheme},
    units::Time,
};

settings! {
    pub struct Settings {
        /// How a reply travels: `symmetric`, `asymmetric` or `ideal`.
        delivery: Delivery = "asymmetric" try "asymmetric,symmetric",
        /// An item is small below this share of the sum of the smallest and the largest size.
        small: f64 = "0.4" in "0"..="1" try "0..1",
        /// A path is kept only if it saves more hops than this.
        saving: u32 = "2" in "0"..="1000" try "0..4",
        /// A path is kept only if copies live at least this long.
        long_life: Time = "1000 s" try "10..10000 s",
        /// How many paths a host keeps.
        paths: u32 = "1000" try "100..10000",
    }
}

pub struct HybridCache {
    settings: Settings,
    paths: Paths,
    /// How often this host has asked or forwarded a request for each item.
    demand: BTreeMap<ItemId, u32>,
}

impl Scheme for HybridCache {
    type Settings = Settings;
    type Message = ();
    type Timer = ();

    fn new(settings: &Settings) -> Self {
        Self {
            settings: settings.clone(),
            paths: Paths::new(settings.delivery, settings.paths),
            demand: BTreeMap::new(),
        }
    }

    fn uses_policy(_: &Settings) -> bool {
        false
    }

    fn on_miss(&mut self, cx: &mut Context<Self>, query: Query) {
        cx.ask_along_route(
            query.id,
            self.settings.delivery,
            self.paths.holder(query.item),
        );
    }

    fn on_end(&mut self, cx: &mut Context<Self>, query: Query, outcome: Outcome) {
        *self.demand.entry(query.item).or_default() += 1;
        self.paths.review(query.item, outcome);
        if outcome.is_fetch() {
            self.keep(cx, query.item);
        }
    }

    fn on_forward(&mut self, cx: &mut Context<Self>, passing: Passing) -> Forward {
        let query = passing.query();
        let sizes = cx.item_sizes();
        let is_small =
            (query.size.0 as f64) < self.settings.small * (*sizes.start() + *sizes.end()).0 as f64;
        let wants_copy = is_small
            || self.paths.holder(query.item).is_some()
            || cx.cache().get(query.item).is_some();
        let detour = self.paths.detour(passing);
        match passing {
            Passing::Request { .. } => *self.demand.entry(query.item).or_default() += 1,
            Passing::Reply { .. } if wants_copy => self.keep(cx, query.item),
            Passing::Reply { .. } => {}
        }
        if !wants_copy
            && cx
                .time_to_live()
                .is_none_or(|life| life >= self.settings.long_life)
        {
            self.paths.learn(cx, passing, self.settings.saving);
        }
        Forward { wants_copy, detour }
    }
}

impl HybridCache {
    /// Makes room by evicting what has expired, and then the greatest product of size and
    /// popularity rank.
    fn keep(&self, cx: &mut Context<Self>, item: ItemId) {
        let mut ranking: Vec<ItemId> = cx
            .cache()
            .items()
            .filter(|_| cx.cache().room() < cx.size_of(item))
            .collect();
        // Of equally popular items, the more recently used ranks higher.
        ranking.reverse();
        ranking.sort_by_cached_key(|held| {
            Reverse(
                self.demand.get(held).unwrap_or(&0)
                    + cx.cache().get(*held).map_or(0, |entry| entry.served),
            )
        });
        let ranks: BTreeMap<ItemId, u32> = ranking.into_iter().zip(1..).collect();
        let victims = victims(cx, item, None, |cx, held, entry| {
            let weight = -(entry.size.0 as f64) * f64::from(ranks[&held]);
            expired_first(
                cx,
                entry,
                EvictionRank {
                    tier: 1,
                    weight,
                    reason: "large for its popularity",
                },
            )
        });
        replace(cx, victims, item);
    }
}
