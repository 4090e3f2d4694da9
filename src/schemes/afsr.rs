//! AFSR (section 4 of the paper) gives unequal devices different jobs: strong ones hold on to hot
//! items, and weak ones keep what no strong neighbour has.
//!
//! - A host is strong if its radio is fast and its cache is big, weak if neither holds, and
//!   otherwise normal.
//! - On a miss, a host floods a request over `hops`, and asks the station if no peer replies. Every
//!   peer that this reaches is a neighbour (section 3.2).
//! - Items have a weight, which grows with their accesses and falls with their size and the queries
//!   since their last access (`cache.weight`). A normal host evicts the least weight.
//! - A strong host evicts only what weighs less than `greedy_threshold`, and otherwise does not
//!   keep the new item. Its hellos list its items.
//! - A weak host does not keep an item that a strong neighbour holds, and evicts such items first.

use std::{cmp::Reverse, rc::Rc};

use smallvec::SmallVec;

use super::{
    hello::{self, Message, Neighbours, Timer},
    replace::{EvictionRank, by_fsr, replace, victims},
    search::Search,
};
use crate::{
    event::{HostId, ItemId, Outcome, Query, Subject},
    scenario::settings,
    sim::{Context, Envelope, Scheme},
    units::{Bytes, Capacity, Time},
};

/// What a relayed cache list takes beside its items: its holder's id, its age and its hops.
const LIST_HEADER: u64 = 8;

settings! {
    pub struct Settings {
        /// How many hops the search among peers reaches, and with it a strong peer's list of its
        /// items.
        hops: u32 = "2" in "1"..="32" try "1..8",
        /// The time between a host's hellos.
        hello_every: Time = "5 s" in "10 ms"..="365 d" try "1..60 s",
        /// A strong peer sends a request and an item of mean size in less than this; a weak one
        /// does not.
        low_latency: Time = "500 ms" try "10..5000 ms",
        /// A strong peer's cache is at least this large; a weak one's is not.
        big_cache: Bytes = "100 KB" try "10..1000 KB",
        /// A strong peer evicts only what weighs less than this (delta).
        greedy_threshold: f64 = "0.5" in "0"..="1e30" try "0.01..100",
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Strength {
    Strong,
    Normal,
    Weak,
}

/// What a strong peer held when it said hello.
#[derive(Clone)]
pub struct CacheList {
    holder: HostId,
    /// When the holder's direct neighbours heard the list.
    heard: Time,
    /// How many hops the list has come.
    hops: u32,
    /// The items that the holder had, in rising order.
    items: Rc<[ItemId]>,
}

/// The lists of other peers that a hello passes on, if there are any.
type Relayed = Option<Rc<[CacheList]>>;

pub struct Afsr {
    settings: Settings,
    strength: Strength,
    search: Search,
    /// Only strong peers list their own items in their hellos, and every peer relays such lists.
    neighbours: Neighbours<Relayed>,
}

impl Scheme for Afsr {
    type Settings = Settings;
    type Message = Message<Relayed, ()>;
    type Timer = Timer;

    fn new(settings: &Settings) -> Self {
        Self {
            settings: settings.clone(),
            strength: Strength::Normal,
            search: Search::new(settings.hops),
            neighbours: Neighbours::new(settings.hello_every),
        }
    }

    fn uses_policy(_: &Settings) -> bool {
        false
    }

    /// Classes the host as strong or weak (figure 3).
    fn on_start(&mut self, cx: &mut Context<Self>) {
        let mean_size = Bytes(cx.item_sizes().start().0.midpoint(cx.item_sizes().end().0));
        let cache = match cx.cache().capacity() {
            Capacity::Items(items) => Bytes(items.saturating_mul(mean_size.0)),
            Capacity::Bytes(bytes) => bytes,
        };
        let quick = cx.rate().airtime(cx.request_size() + mean_size) < self.settings.low_latency;
        self.strength = match (quick, cache >= self.settings.big_cache) {
            (true, true) => Strength::Strong,
            (false, false) => Strength::Weak,
            _ => Strength::Normal,
        };
        let role = match self.strength {
            Strength::Strong => "greedy",
            Strength::Normal => "plain FSR",
            Strength::Weak => "conservative",
        };
        cx.annotate(Subject::Host, "updates", role);
        self.neighbours.start(cx);
    }

    fn on_miss(&mut self, cx: &mut Context<Self>, query: Query) {
        self.search.flood(cx, query, None);
    }

    fn on_message(&mut self, cx: &mut Context<Self>, message: &Self::Message, envelope: &Envelope) {
        match message {
            Message::Hello(hello) => self.neighbours.hear(cx, envelope.from, hello),
            Message::Search(message) => self.search.serve(cx, message, envelope),
            Message::Place(_) => {}
        }
    }

    fn on_timer(&mut self, cx: &mut Context<Self>, timer: Timer) {
        match timer {
            Timer::Hello => self.say_hello(cx),
            Timer::Search(time_out) => self.search.fall_back(cx, time_out),
        }
    }

    fn on_end(&mut self, cx: &mut Context<Self>, query: Query, outcome: Outcome) {
        if !outcome.is_fetch() {
            return;
        }
        match self.strength {
            Strength::Strong => self.update_greedily(cx, query.item),
            Strength::Weak => self.update_conservatively(cx, query.item),
            Strength::Normal => {
                let victims = victims(cx, query.item, Some("weight"), by_fsr);
                replace(cx, victims, query.item);
            }
        }
    }
}

impl Afsr {
    /// A strong peer's replacement (figure 4).
    fn update_greedily(&self, cx: &mut Context<Self>, item: ItemId) {
        let victims = victims(cx, item, Some("weight"), by_fsr);
        if victims
            .iter()
            .all(|(_, rank)| rank.weight < self.settings.greedy_threshold)
        {
            replace(cx, victims, item);
        }
    }

    /// A weak peer's replacement (figure 5).
    fn update_conservatively(&self, cx: &mut Context<Self>, item: ItemId) {
        let lists = self.lists_within(self.settings.hops, cx.host());
        let is_at_strong_peer = |item| {
            lists
                .iter()
                .any(|list| list.items.binary_search(&item).is_ok())
        };
        if is_at_strong_peer(item) {
            return;
        }
        let victims = victims(cx, item, Some("weight"), |cx, held, entry| {
            let rank = by_fsr(cx, held, entry);
            if is_at_strong_peer(held) {
                EvictionRank {
                    tier: 0,
                    reason: "held by a strong neighbour",
                    ..rank
                }
            } else {
                rank
            }
        });
        replace(cx, victims, item);
    }

    /// The lists that have a hop left are piggybacked on the hello, so relaying costs bytes and no
    /// message.
    fn say_hello(&mut self, cx: &mut Context<Self>) {
        self.neighbours.forget_silent(cx);
        let lists = self.lists_within(self.settings.hops - 1, cx.host());
        let size = lists
            .iter()
            .map(|list| LIST_HEADER + hello::ENTRY * list.items.len() as u64)
            .sum();
        let relayed = (!lists.is_empty()).then(|| Rc::from(&lists[..]));
        let items = (self.strength == Strength::Strong).then(|| hello::live_items(cx));
        self.neighbours.say_hello(cx, relayed, Bytes(size), items);
    }

    /// The newest list of each strong peer that is at most `hops` from this `host`.
    fn lists_within(&self, hops: u32, host: HostId) -> SmallVec<[CacheList; 8]> {
        let mut lists = SmallVec::new();
        if hops == 0 {
            return lists;
        }
        for (neighbour, heard, hello) in self.neighbours.last_hellos() {
            if let Some(items) = hello.items() {
                lists.push(CacheList {
                    holder: *neighbour,
                    heard: *heard,
                    hops: 1,
                    items: items.clone(),
                });
            }
        }
        if hops == 1 {
            return lists;
        }
        for relayed in self
            .neighbours
            .all()
            .filter_map(|(_, hello)| hello.status.as_deref())
        {
            for list in relayed
                .iter()
                .filter(|list| list.hops < hops && list.holder != host)
            {
                lists.push(CacheList {
                    hops: list.hops + 1,
                    ..list.clone()
                });
            }
        }
        lists.sort_unstable_by_key(|list| (list.holder, Reverse(list.heard), list.hops));
        lists.dedup_by_key(|list| list.holder);
        lists
    }
}
