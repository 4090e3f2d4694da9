//! The shared search, used from outside. Between peers a byte takes 8 µs: 0.448 ms for a request,
//! and 8.192 ms for an item.

/// That this compiles here shows that piggybacks need nothing private.
#[path = "../../src/schemes/core.rs"]
mod core;
#[path = "../../examples/coca_variant.rs"]
#[expect(dead_code, reason = "its `main` is not run")]
mod example;

use cooplab::{
    Context, Entry, Envelope, Outcome, Query, Scenario, Scheme,
    search::{Message, Search, TimeOut},
    testing::{Story, check},
};

fn helpful() -> Entry {
    Entry::of::<example::Helpful>("helpful", "")
}

#[test]
fn the_variant_is_short_and_sound() {
    let lines = include_str!("../../examples/coca_variant.rs").lines();
    assert!(lines.count() <= 60);
    check(helpful(), &[]).unwrap();
}

/// Host 0 fetches item 7, serves it to host 1, and then fetches items 8 and 9 into room for two.
#[test]
fn the_variant_spares_the_item_that_it_has_served() {
    let evictions = |story: Story| {
        let told = story
            .set(&["cache.capacity=2 items"])
            .ask(1.0, 0, 7)
            .ask(2.0, 1, 7)
            .ask_each(3.0, 0, &[8, 9])
            .tell();
        assert_eq!(told.messages(1, 0), "ask 1>all, reply 0>1");
        assert_eq!(told.answer(1, 0), "peer 0 in 8.64 ms");
        told.evictions(0)
    };
    let line = [0.0, 40.0];
    assert_eq!(
        evictions(Story::with_scheme(helpful(), &line)),
        "8 as least served"
    );
    assert_eq!(
        evictions(Story::new("coca", &line)),
        "7 as least recently used"
    );
}

/// The example with LRU as its rule, and a search of `HOPS` hops.
struct Lru<const HOPS: u32>(Search);

impl<const HOPS: u32> Scheme for Lru<HOPS> {
    type Settings = ();
    type Message = Message;
    type Timer = TimeOut;

    fn new((): &()) -> Self {
        Self(Search::new(HOPS))
    }

    fn uses_policy((): &()) -> bool {
        false
    }

    fn on_miss(&mut self, cx: &mut Context<Self>, query: Query) {
        self.0.flood(cx, query, None);
    }

    fn on_message(&mut self, cx: &mut Context<Self>, message: &Message, envelope: &Envelope) {
        self.0.serve(cx, message, envelope);
    }

    fn on_timer(&mut self, cx: &mut Context<Self>, time_out: TimeOut) {
        self.0.fall_back(cx, time_out);
    }

    fn on_end(&mut self, cx: &mut Context<Self>, query: Query, outcome: Outcome) {
        if !outcome.is_fetch() {
            return;
        }
        while cx.needs_room_for(query.item) {
            let victim = cx.cache().items().next().unwrap();
            cx.evict(victim, "least recently used");
        }
        cx.store(query.item);
    }
}

#[test]
fn with_lru_as_its_rule_a_variant_has_the_digest_of_coca() {
    for (hops, lru) in [
        (1, Entry::of::<Lru<1>>("variant", "")),
        (3, Entry::of::<Lru<3>>("variant", "")),
    ] {
        let scenario = Scenario::load("demo")
            .unwrap()
            .set("workload.queries", 150)
            .set("scheme.coca.hops", hops)
            .with([lru, helpful()])
            .unwrap();
        let [coca, variant, helpful] =
            ["coca", "variant", "helpful"].map(|scheme| scenario.run(scheme).unwrap());
        assert_eq!(variant.digest(), coca.digest(), "with {hops} hops");
        // The runs evict, so that the rule matters.
        assert_ne!(helpful.digest(), coca.digest());
    }
}

/// Both hosts hold item 8. Host 0's request for item 9 lists its candidates, host 1 responds with
/// a piggyback alone, and so host 0 evicts 8 instead of the older 7.
#[test]
fn piggybacks_go_out_with_a_request_and_come_back_with_a_response() {
    let told = Story::with_scheme(Entry::of::<core::Core>("core", ""), &[0.0, 40.0])
        .set(&["cache.capacity=2 items", "scheme.core.replace_candidates=1"])
        .ask(1.0, 1, 8)
        .ask_each(2.0, 0, &[7, 8, 9])
        .tell();
    assert!(told.messages(0, 2).starts_with("ask 0>all, vector 1>0"));
    // A request has 56 B, and a bit for each of 3,000 items takes 375 B more.
    assert_eq!(told.sizes(0, 2)[..2], [431, 431]);
    assert_eq!(told.evictions(0), "8 as held by a neighbour");
}
