//! AFSR (Ye, Li and Chen, section 4): strong devices hold on to hot items, and weak ones keep what no
//! strong neighbour has.

use super::{
    hello::{Message, Neighbours, Timer},
    replace::{Worth, by_fsr, replace, victims},
    search::Search,
};
use crate::{
    event::{ItemId, Outcome, Query, Subject},
    scenario::settings,
    sim::{Context, Envelope, Scheme},
    units::{Bytes, Capacity, Time},
};

settings! {
    pub struct Settings {
        /// How many hops the search among peers reaches.
        hops: u32 = "2" in "1"..="32",
        /// The time between a host's hellos.
        hello_every: Time = "5 s" in "10 ms"..="365 d",
        /// A strong peer sends a request and an item of mean size in less than this; a weak one does not.
        low_latency: Time = "500 ms",
        /// A strong peer's cache is at least this large; a weak one's is not.
        big_cache: Bytes = "100 KB",
        /// A strong peer evicts only what weighs less than this (delta).
        greedy_threshold: f64 = "0.5" in "0"..="1e30",
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Strength {
    Strong,
    Normal,
    Weak,
}

pub struct Afsr {
    settings: Settings,
    strength: Strength,
    search: Search,
    /// Only strong peers list their items in their hellos.
    neighbours: Neighbours<()>,
}

impl Scheme for Afsr {
    type Settings = Settings;
    type Message = Message<(), ()>;
    type Timer = Timer;

    fn new(settings: &Settings) -> Self {
        let (search, neighbours) = (Search::new(settings.hops), Neighbours::new(settings.hello_every));
        Self { settings: settings.clone(), strength: Strength::Normal, search, neighbours }
    }

    /// Figure 3.
    fn on_start(&mut self, cx: &mut Context<Self>) {
        let mean_size = Bytes(cx.item_sizes().start().0.midpoint(cx.item_sizes().end().0));
        let cache = match cx.cache().capacity() {
            Capacity::Items(items) => Bytes(items.saturating_mul(mean_size.0)),
            Capacity::Bytes(bytes) => bytes,
        };
        let quick = cx.rate().airtime(cx.request_size() + mean_size) < self.settings.low_latency;
        let role;
        (self.strength, role) = match (quick, cache >= self.settings.big_cache) {
            (true, true) => (Strength::Strong, "greedy"),
            (false, false) => (Strength::Weak, "conservative"),
            _ => (Strength::Normal, "plain FSR"),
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
            Timer::Hello => self.neighbours.greet(cx, (), self.strength == Strength::Strong),
            Timer::Search(time_out) => self.search.fall_back(cx, time_out),
        }
    }

    /// Figures 4 and 5.
    fn on_end(&mut self, cx: &mut Context<Self>, query: Query, outcome: Outcome) {
        let is_left_to_strong = |item: ItemId| {
            self.strength == Strength::Weak && self.neighbours.all().any(|(_, hello)| hello.lists(item))
        };
        if !outcome.is_fetch() || is_left_to_strong(query.item) {
            return;
        }
        let victims =
            victims(cx, query.item, Some("weight"), |cx, item, entry| match is_left_to_strong(item) {
                true => Worth { tier: 0, reason: "held by a strong neighbour", ..by_fsr(cx, item, entry) },
                false => by_fsr(cx, item, entry),
            });
        if self.strength != Strength::Strong
            || victims.iter().all(|(_, worth)| worth.weight < self.settings.greedy_threshold)
        {
            replace(cx, victims, query.item);
        }
    }
}
