//! A cache's entries in the order of eviction, kept from one eviction to the next. It chooses what
//! [`victims`](super::replace::victims) would, without weighing every entry.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Bound,
    rc::Rc,
};

use super::replace::{EvictionRank, SHOWN};
use crate::{
    event::{ItemId, Subject, Version},
    sim::{Cached, Context, Scheme},
    units::{Bytes, Capacity, Time},
};

/// Expired entries come first, then those of least weight, and of equals the least recently used.
///
/// # Contract
///
/// - Every call that takes `weigh` gets the same function. No weight is negative.
/// - Call [`Self::note_use`] when an entry is stored or used by the host, and [`Self::reweigh`] when
///   its weight may have fallen. A weight may rise at any time: that is found out when the entry
///   comes up.
/// - Call [`Self::forget`] for an entry that the scheme evicts. One that leaves otherwise is found
///   out by a scan.
#[derive(Default)]
pub struct EvictionQueue {
    records: BTreeMap<ItemId, Record>,
    order: BTreeMap<Place, ItemId>,
    /// When each live entry expires, if it ever does.
    expiries: BTreeSet<(Time, ItemId)>,
    /// The size of all expired entries.
    expired_bytes: u128,
    uses: u64,
    /// The live items in rising order, unless they have changed since.
    listed: Option<Rc<[ItemId]>>,
}

#[derive(Clone, Copy)]
struct Record {
    place: Place,
    size: Bytes,
    expires: Time,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    is_live: bool,
    /// The bits of a number that is not negative are ordered like the number.
    weight_bits: u64,
    /// The running number of the entry's last use.
    last_use: u64,
}

impl EvictionQueue {
    /// The queue of all that the host holds.
    pub fn of<S: Scheme>(cx: &Context<S>, weigh: impl Fn(ItemId, &Cached) -> f64) -> Self {
        let mut queue = Self::default();
        for item in cx.cache().items() {
            queue.note_use(cx, item, &weigh);
        }
        queue
    }

    /// The entry of `item`, if there is one, is the most recently used.
    pub fn note_use<S: Scheme>(
        &mut self,
        cx: &Context<S>,
        item: ItemId,
        weigh: impl Fn(ItemId, &Cached) -> f64,
    ) {
        let Some(entry) = cx.cache().get(item) else {
            return self.forget(item);
        };
        self.uses += 1;
        let place = Place {
            is_live: entry.version.is_valid(cx.now()),
            weight_bits: weigh(item, entry).to_bits(),
            last_use: self.uses,
        };
        let is_same_copy = |known: &Record| {
            known.place.is_live == place.is_live
                && known.expires == entry.expires()
                && known.size == entry.size
        };
        if self.records.get(&item).is_some_and(is_same_copy) {
            return self.move_to(item, place);
        }
        self.forget(item);
        let record = Record {
            place,
            size: entry.size,
            expires: entry.expires(),
        };
        self.insert(item, record);
    }

    /// The weight of `item` may have fallen.
    pub fn reweigh<S: Scheme>(
        &mut self,
        cx: &Context<S>,
        item: ItemId,
        weigh: impl Fn(ItemId, &Cached) -> f64,
    ) {
        if let Some(entry) = cx.cache().get(item)
            && let Some(Record { place, .. }) = self.records.get(&item).copied()
        {
            let weight_bits = weigh(item, entry).to_bits();
            if weight_bits < place.weight_bits {
                let earlier = Place {
                    weight_bits,
                    ..place
                };
                self.move_to(item, earlier);
            }
        }
    }

    pub fn forget(&mut self, item: ItemId) {
        let Some(record) = self.records.remove(&item) else {
            return;
        };
        self.order.remove(&record.place);
        if record.place.is_live {
            self.expiries.remove(&(record.expires, item));
            self.listed = None;
        } else {
            self.expired_bytes -= u128::from(record.size.0);
        }
    }

    /// The first entries that make room for `item`. A live one would be evicted for `reason`. The
    /// weights that come next are shown under `shown_as`.
    pub fn victims<S: Scheme>(
        &mut self,
        cx: &mut Context<S>,
        item: ItemId,
        reason: &'static str,
        shown_as: Option<&'static str>,
        weigh: impl Fn(ItemId, &Cached) -> f64,
    ) -> Vec<(ItemId, EvictionRank)> {
        let mut victims = Vec::new();
        let mut lacking = cx.room_lacking_for(item);
        if lacking == Bytes(0) {
            return victims;
        }
        self.catch_up(cx);
        let mut to_show = if shown_as.is_some() && cx.is_annotated() {
            SHOWN
        } else {
            0
        };
        let mut after = Bound::Unbounded;
        while (lacking > Bytes(0) || to_show > 0)
            && let Some((held, place)) = self.first_after(cx, after, &weigh)
        {
            after = Bound::Excluded(place);
            let weight = f64::from_bits(place.weight_bits);
            if held == item {
                continue;
            }
            if lacking > Bytes(0) {
                lacking = match cx.cache().capacity() {
                    Capacity::Bytes(_) => lacking - self.records[&held].size,
                    Capacity::Items(_) => Bytes(0),
                };
                let rank = EvictionRank {
                    tier: u8::from(place.is_live),
                    weight,
                    reason: if place.is_live { reason } else { "expired" },
                };
                victims.push((held, rank));
            } else if let Some(key) = shown_as {
                cx.annotate(Subject::Entry(held), key, weight);
                to_show -= 1;
            }
        }
        victims
    }

    /// The live item of least weight.
    pub fn lightest_live<S: Scheme>(
        &mut self,
        cx: &Context<S>,
        weigh: impl Fn(ItemId, &Cached) -> f64,
    ) -> Option<ItemId> {
        self.catch_up(cx);
        let before_all_live = Place {
            is_live: true,
            weight_bits: 0,
            last_use: 0,
        };
        let (item, _) = self.first_after(cx, Bound::Included(before_all_live), weigh)?;
        Some(item)
    }

    /// The size of all expired entries, if there are any.
    pub fn expired_size<S: Scheme>(&mut self, cx: &Context<S>) -> Option<Bytes> {
        self.catch_up(cx);
        let (first, _) = self.order.first_key_value()?;
        (!first.is_live).then(|| Bytes(self.expired_bytes.try_into().unwrap_or(u64::MAX)))
    }

    /// The items that have not expired, in rising order.
    pub fn live_items<S: Scheme>(&mut self, cx: &Context<S>) -> Rc<[ItemId]> {
        self.catch_up(cx);
        let list = || {
            let mut live = Vec::with_capacity(self.records.len());
            for (item, record) in &self.records {
                if record.place.is_live {
                    live.push(*item);
                }
            }
            live.into()
        };
        self.listed.get_or_insert_with(list).clone()
    }

    /// Takes in what has happened without a call: copies expire, and are dropped on the station's
    /// word.
    fn catch_up<S: Scheme>(&mut self, cx: &Context<S>) {
        if self.records.len() != cx.cache().items().len() {
            let items = self.records.keys().copied();
            let gone: Vec<_> = items
                .filter(|item| cx.cache().get(*item).is_none())
                .collect();
            for item in gone {
                self.forget(item);
            }
        }
        while let Some(&(expires, item)) = self.expiries.first()
            && expires <= cx.now()
        {
            let mut record = self.records[&item];
            self.forget(item);
            record.place.is_live = false;
            self.insert(item, record);
        }
    }

    /// The first entry from `start` on. Those that come up but have gained weight move back.
    fn first_after<S: Scheme>(
        &mut self,
        cx: &Context<S>,
        start: Bound<Place>,
        weigh: impl Fn(ItemId, &Cached) -> f64,
    ) -> Option<(ItemId, Place)> {
        loop {
            let (&place, &item) = self.order.range((start, Bound::Unbounded)).next()?;
            let weight_bits = weigh(item, cx.cache().get(item)?).to_bits();
            debug_assert!(weight_bits >= place.weight_bits, "a weight fell unnoted");
            if weight_bits == place.weight_bits {
                return Some((item, place));
            }
            let later = Place {
                weight_bits,
                ..place
            };
            self.move_to(item, later);
        }
    }

    fn insert(&mut self, item: ItemId, record: Record) {
        self.records.insert(item, record);
        self.order.insert(record.place, item);
        if !record.place.is_live {
            self.expired_bytes += u128::from(record.size.0);
            return;
        }
        self.listed = None;
        if record.expires < Time::MAX {
            self.expiries.insert((record.expires, item));
        }
    }

    /// Gives `item` another place among the live entries, or among the expired.
    fn move_to(&mut self, item: ItemId, place: Place) {
        if let Some(record) = self.records.get_mut(&item) {
            self.order.remove(&record.place);
            self.order.insert(place, item);
            record.place = place;
        }
    }
}

/// Stores `item`, and tells whether its entry has changed. A live copy that is as new stays as it is.
pub fn store<S: Scheme>(cx: &mut Context<S>, item: ItemId) -> bool {
    let live_version = |cx: &Context<S>| -> Option<Version> {
        let version = cx.cache().get(item)?.version.unpack();
        version.is_valid(cx.now()).then_some(version)
    };
    let before = live_version(cx);
    cx.store(item);
    before.is_none() || live_version(cx) != before
}

/// Weighs an entry by its last access, whether the host's own or a peer's.
pub fn last_access(_: ItemId, entry: &Cached) -> f64 {
    entry.accessed.secs()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        Entry, Scenario,
        event::{Outcome, Query, Source},
        schemes::{
            hello,
            replace::{self, expired_first},
        },
    };

    /// It rises with the uses, and many entries have the same.
    fn weigh(item: ItemId, entry: &Cached) -> f64 {
        f64::from(entry.uses / 2 + item.0 % 3)
    }

    /// Evicts by the queue, and holds each of its answers to a scan of the cache.
    #[derive(Default)]
    struct Checked(EvictionQueue);

    impl Scheme for Checked {
        type Settings = ();
        type Message = ();
        type Timer = ();

        fn new((): &()) -> Self {
            Self::default()
        }

        fn on_end(&mut self, cx: &mut Context<Self>, query: Query, outcome: Outcome) {
            if outcome.source == Source::Local {
                self.0.note_use(cx, query.item, weigh);
            }
            if !outcome.is_fetch() {
                return;
            }
            let scanned = replace::victims(cx, query.item, None, |cx, item, entry| {
                let rank = EvictionRank {
                    tier: 1,
                    weight: weigh(item, entry),
                    reason: "light",
                };
                expired_first(cx, entry, rank)
            });
            let victims = self.0.victims(cx, query.item, "light", None, weigh);
            assert_eq!(format!("{victims:?}"), format!("{scanned:?}"));
            for (victim, rank) in victims {
                cx.evict(victim, rank.reason);
                self.0.forget(victim);
            }
            if store(cx, query.item) {
                self.0.note_use(cx, query.item, weigh);
            }
            assert_eq!(self.0.live_items(cx), hello::live_items(cx));
            let entries = cx.cache().entries();
            let expired = entries.filter(|(_, entry)| entry.expires() <= cx.now());
            let size = expired.map(|(_, entry)| entry.size).reduce(|a, b| a + b);
            assert_eq!(self.0.expired_size(cx), size);
        }
    }

    #[test]
    fn it_agrees_with_a_scan_while_copies_are_used_expire_and_are_invalidated() {
        for capacity in ["12 items", "40 KB"] {
            let scenario = Scenario::load("demo")
                .and_then(|demo| demo.with([Entry::of::<Checked>("checked", "")]))
                .unwrap()
                .set("hosts.count", 4)
                .set("cache.capacity", capacity)
                .set("catalog.size", "1..6 KB")
                .set("updates.interval", "200 s")
                .set("updates.report_every", "20 s")
                .set("updates.time_to_live", "45 s");
            let summary = scenario.run("checked").unwrap();
            assert!(summary.metric("served.local").unwrap() > 0.05);
        }
    }
}
