//! Two hosts, wired to a line of routers: R1, R2, R3, and then the source S1.
//!
//! Each link takes 2 ms, and the last 30 ms. So an answer takes 4 ms from R1, 8 ms from R2, 12 ms
//! from R3, and 72 ms from the source.

use super::{Story, Told};
use crate::{
    Context, Entry, Envelope, HostId, ItemId, Letter, Network, Query, Reply, Route, Scheme, Scope,
};

const R1: usize = 2;

fn on_line(story: Story) -> Story {
    story.set(&[
        "network.topology=line",
        "network.length=3",
        "network.cache=2 items",
        "cache.capacity=0",
        "radio.range=0 m",
    ])
}

fn line(scheme: &str) -> Story {
    on_line(Story::new(scheme, &[0.0, 10.0]))
}

fn answers<const N: usize>(told: &Told) -> [String; N] {
    std::array::from_fn(|number| told.answer(0, number as u32))
}

fn caches(told: &Told) -> [Vec<u32>; 3] {
    [0, 1, 2].map(|router| told.cache(R1 + router))
}

#[test]
fn lce_leaves_a_copy_in_every_router_and_only_a_hit_renews_one() {
    let told = line("lce").ask_each(1.0, 0, &[7, 8, 7]).tell();
    assert_eq!(
        answers(&told),
        [
            "server S1 in 72 ms",
            "server S1 in 72 ms",
            "edge R1 in 4 ms"
        ]
    );
    assert_eq!(
        told.messages(0, 0),
        "request 0>R1, request R1>R2, request R2>R3, request R3>S1, data S1>R3, data R3>R2, data R2>R1, data R1>0"
    );
    assert_eq!(caches(&told), [vec![8, 7], vec![7, 8], vec![7, 8]]);
}

#[test]
fn lcd_moves_an_item_one_router_down_with_each_request() {
    let told = line("lcd").ask_each(1.0, 0, &[7, 7, 7, 7]).tell();
    assert_eq!(
        answers(&told),
        [
            "server S1 in 72 ms",
            "edge R3 in 12 ms",
            "edge R2 in 8 ms",
            "edge R1 in 4 ms"
        ]
    );
}

#[test]
fn edge_uses_only_the_first_router() {
    let told = line("edge").ask_each(1.0, 0, &[7, 7]).tell();
    assert_eq!(told.answer(0, 1), "edge R1 in 4 ms");
    assert_eq!(caches(&told), [vec![7], vec![], vec![]]);
}

/// R1 lies between 7 pairs: the two hosts, and each of them with R2, R3 and S1. R2 lies between
/// 3 × 2 pairs, and R3 between 4.
#[test]
fn cl4m_leaves_a_copy_where_most_paths_meet() {
    let told = line("cl4m").ask(1.0, 0, 7).tell();
    assert_eq!(caches(&told), [vec![7], vec![], vec![]]);
}

/// The home of item 7 is cache 7 mod 3, counted from 0.
#[test]
fn hashroute_keeps_an_item_only_at_its_home() {
    let told = line("hashroute").ask_each(1.0, 0, &[7, 7, 5]).tell();
    assert_eq!(told.answer(0, 1), "edge R2 in 8 ms");
    assert_eq!(
        told.messages(0, 1),
        "request 0>R1, bypass R1>R2, data R2>R1, data R1>0"
    );
    assert_eq!(caches(&told), [vec![], vec![7], vec![5]]);
}

/// With a window of 2 the last router's probability is 4 / (2 × 2) × 1, and the first router's is
/// 6 / (2 × 2) × (1/3)³, which is 1 in 18.
#[test]
fn probcache_keeps_more_near_the_host() {
    let items: Vec<u32> = (0..360).collect();
    let story = line("probcache").set(&["scheme.probcache.time_window=2"]);
    let told = story.ask_each(1.0, 0, &items).tell();
    assert_eq!(told.times("router R1 stores").len(), 360);
    assert!((8..=35).contains(&told.times("router R3 stores").len()));
}

/// The second request reaches R1 at 1.012 s, and the first one's reply passes there at 1.070 s.
#[test]
fn a_request_joins_an_earlier_one_for_the_same_item() {
    let story = || line("lce").ask(1.0, 0, 7).ask(1.01, 1, 7);
    let merged = story().set(&["network.merge=true"]).tell();
    assert_eq!(merged.answer(1, 0), "server S1 in 62 ms");
    assert_eq!(merged.messages(1, 0), "request 1>R1, data R1>1");
    assert_eq!(story().tell().answer(1, 0), "server S1 in 72 ms");
}

/// At 1 Mb/s a request takes 0.448 ms and an item 8.192 ms. The second item is sent after the
/// first, and was asked 0.1 ms later.
#[test]
fn a_link_with_a_rate_has_a_queue_that_may_overflow() {
    let story = || {
        line("lce")
            .set(&["network.source_rate=1 Mb/s", "workload.deadline=1 s"])
            .ask(1.0, 0, 7)
            .ask(1.0001, 1, 8)
    };
    let told = story().tell();
    assert_eq!(
        [told.answer(0, 0), told.answer(1, 0)],
        ["server S1 in 80.64 ms", "server S1 in 88.732 ms"]
    );
    assert_eq!(
        story().set(&["network.queue=500 B"]).tell().answer(1, 0),
        "failed in 1000 ms"
    );
}

#[test]
fn under_a_scheme_of_hosts_the_routers_follow_the_strategy() {
    let second = |strategy| {
        line("nocoop")
            .set(&[strategy])
            .ask_each(1.0, 0, &[7, 7])
            .tell()
            .answer(0, 1)
    };
    assert_eq!(second("network.strategy=lcd"), "edge R3 in 12 ms");
    assert_eq!(second("network.strategy=none"), "server S1 in 72 ms");
}

#[test]
fn the_routers_evict_by_the_policy_of_their_scheme() {
    let story = line("coca").set(&["scheme.lce.policy=fifo", "scheme.coca.policy=lfu"]);
    assert_eq!(
        story.ask_each(1.0, 0, &[7, 8, 7, 9]).tell().cache(R1),
        [8, 9]
    );
}

/// Item 7 is asked again before 9 comes, so LRU keeps it at the host, and FIFO drops it at R1.
#[test]
fn the_policy_of_a_scheme_for_nodes_leaves_the_hosts_alone() {
    let story = line("lce").set(&["scheme.lce.policy=fifo", "cache.capacity=2 items"]);
    let told = story.ask_each(1.0, 0, &[7, 8, 7, 9]).tell();
    assert_eq!([told.cache(0), told.cache(R1)], [[7, 9], [8, 9]]);
}

/// The router beside the source hands each item to its neighbours, and they keep it.
struct Generous;

impl Scheme for Generous {
    type Settings = ();
    type Message = ItemId;
    type Timer = ();

    fn new((): &()) -> Self {
        Self
    }

    fn scope() -> Scope {
        Scope::OnPath
    }

    fn route((): &(), _: &Network, _: HostId, query: Query) -> Route {
        if query.item == ItemId(13) {
            Route::via(HostId(99))
        } else {
            Route::default()
        }
    }

    fn on_reply(&mut self, cx: &mut Context<Self>, reply: &Reply) {
        let item = reply.query().item;
        if item == ItemId(14) {
            cx.place(&[ItemId(1), ItemId(2), ItemId(3)]);
        } else if reply.hops() == 1 && !reply.is_from_cache() {
            cx.broadcast(Letter::new("gift", cx.request_size(), item).carrying(item));
        }
    }

    fn on_message(&mut self, cx: &mut Context<Self>, item: &ItemId, _: &Envelope) {
        cx.store(*item);
    }
}

fn generous() -> Story {
    on_line(Story::with_scheme(
        Entry::of::<Generous>("generous", ""),
        &[0.0, 10.0],
    ))
}

#[test]
fn a_node_sends_its_messages_over_the_wires() {
    let told = generous().ask_each(1.0, 0, &[7, 7]).tell();
    assert_eq!(told.answer(0, 1), "edge R2 in 8 ms");
    assert_eq!(told.times("`gift` from router R3 reaches"), [1.068, 1.096]);
}

#[test]
fn an_unknown_node_or_an_overfull_placement_breaks_a_rule() {
    let fault = |item| {
        generous()
            .ask(1.0, 0, item)
            .try_to_tell()
            .1
            .unwrap_err()
            .to_string()
    };
    assert!(fault(13).contains("node 99, which the fixed network does not have"));
    assert!(fault(14).contains("overfills the cache with item 3"));
}
