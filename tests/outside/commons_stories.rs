//! Commons, rule by rule. Between peers a byte takes 8 µs: 0.448 ms for a bare message, and 8.192
//! ms for an item. A pull takes 20.864 ms, so a miss asks the neighbours and then floods two hops.

use cooplab::{
    Entry,
    testing::{Story, check},
};

use crate::commons::Commons;

fn entry() -> Entry {
    Entry::of::<Commons>("commons", "")
}

fn story(line: &[f64]) -> Story {
    Story::with_scheme(entry(), line)
}

#[test]
fn it_keeps_the_rules_and_is_deterministic() {
    check(entry(), &[]).unwrap();
}

#[test]
fn a_miss_waits_for_offers_and_not_for_an_item() {
    // The ask names one query, in 60 B. An offer may have 60 B too. Then 56 B to fetch, and the
    // item.
    let told = story(&[0.0, 40.0])
        .set(&["scheme.commons.hops=1"])
        .ask(1.0, 1, 7)
        .ask(2.0, 0, 7)
        .tell();
    assert_eq!(told.answer(1, 0), "server in 21.824 ms");
    assert_eq!(told.answer(0, 0), "peer 1 in 9.568 ms");
    assert_eq!(
        told.messages(0, 0),
        "ask 0>all, offer 1>0, fetch 0>1, reply 1>0"
    );
}

#[test]
fn of_several_holders_only_one_sends() {
    let story = story(&[0.0, 40.0, -40.0]).set(&["scheme.commons.hops=1"]);
    let told = story.ask(1.0, 1, 7).ask(2.0, 2, 7).ask(3.0, 0, 7).tell();
    let from =
        |holder| format!("ask 0>all, offer 1>0, offer 2>0, fetch 0>{holder}, reply {holder}>0");
    assert!([from(1), from(2)].contains(&told.messages(0, 0)));
}

/// Hosts 0 and 1 know each other, and host 1 has told of item 7 at 7 s.
fn acquainted(line: &[f64]) -> Story {
    story(line).ask(0.5, 0, 1).ask(1.0, 1, 7).ask(7.0, 1, 8)
}

#[test]
fn a_summary_spares_the_ask() {
    let told = acquainted(&[0.0, 40.0]).ask(8.0, 0, 7).tell();
    assert_eq!(
        [told.answer(0, 1), told.messages(0, 1)],
        ["peer 1 in 8.64 ms", "fetch 0>1, reply 1>0"]
    );
    // 56 B, 4 B for the query, and a summary of one item among 3000: 4 B, and 11 + 1 + 2 bits.
    assert_eq!(told.sizes(1, 1)[0], 66);
}

#[test]
fn a_summary_of_a_host_that_has_left_costs_one_time_out() {
    let told = acquainted(&[0.0, 40.0])
        .jump(7.5, 1, 400.0)
        .ask(8.0, 0, 7)
        .tell();
    assert!(
        told.messages(0, 1)
            .starts_with("fetch 0>1, ask 0>all, ask 0>all, pull")
    );
}

#[test]
fn a_host_that_said_it_would_sleep_is_not_tried() {
    let told = acquainted(&[0.0, 40.0])
        .then_sleep(1, 10.0)
        .ask(8.0, 0, 7)
        .tell();
    assert!(
        told.messages(0, 1)
            .starts_with("ask 0>all, ask 0>all, pull")
    );
}

#[test]
fn a_neighbour_refers_to_its_own_neighbour_and_may_keep_what_it_relays() {
    let told = acquainted(&[0.0, 40.0, -40.0]).ask(8.0, 2, 7).tell();
    assert!(
        told.messages(2, 0)
            .starts_with("ask 2>all, offer 0>2, fetch 2>0, fetch 0>1, reply 1>0, reply 0>2")
    );
    assert_eq!(told.cache(0), [1, 7]);
}

#[test]
fn three_hops_are_searched_only_if_the_origin_is_far_slower() {
    let answer = |downlink| {
        let story = story(&[0.0, 40.0, 80.0, 120.0]).set(&[downlink]);
        story
            .ask(1.0, 0, 1)
            .ask(2.0, 3, 7)
            .ask(3.0, 0, 7)
            .tell()
            .answer(0, 1)
    };
    assert!(answer("station.downlink=10 Mb/s").starts_with("server"));
    assert!(answer("station.downlink=1 Mb/s").starts_with("peer 3"));
}

#[test]
fn an_origin_that_is_quicker_than_a_neighbour_is_asked_at_once() {
    let told = story(&[0.0, 40.0])
        .set(&["radio.rate=100 kb/s"])
        .ask(1.0, 1, 7)
        .ask_each(2.0, 0, &[1, 7])
        .tell();
    assert_eq!(told.answer(0, 1), "server in 20.864 ms");
}

#[test]
fn a_holder_confirms_a_large_item_first() {
    let told = story(&[0.0, 40.0])
        .set(&["catalog.size=10 KB"])
        .ask(1.0, 1, 7)
        .ask(2.0, 0, 7)
        .tell();
    assert_eq!(
        told.messages(0, 0),
        "ask 0>all, offer 1>0, fetch 0>1, coming 1>0, reply 1>0"
    );
}

#[test]
fn a_favourite_outlasts_a_scan() {
    let story = story(&[0.0])
        .set(&["cache.capacity=2 items"])
        .ask_each(1.0, 0, &[7; 5]);
    let told = story.ask_each(6.0, 0, &[10, 11, 12, 13, 14, 7]).tell();
    assert_eq!(told.answer(0, 10), "local in 0 ms");
}

#[test]
fn a_new_favourite_displaces_an_old_one() {
    let story = story(&[0.0])
        .set(&["cache.capacity=1 item"])
        .ask_each(1.0, 0, &[7; 100]);
    assert_eq!(story.ask_each(101.0, 0, &[8; 40]).tell().cache(0), [8]);
}

#[test]
fn of_two_items_that_are_liked_alike_the_one_in_a_neighbours_summary_goes() {
    let kept = |shares| {
        let story = acquainted(&[0.0, 40.0]).set(&["cache.capacity=2 items", shares]);
        // Item 9 is asked for until it must get in, before host 1 tells of item 8 too.
        let story = story.ask_each(8.0, 0, &[8, 7]);
        (0..10)
            .fold(story, |story, turn| {
                story.ask(10.0 + 0.1 * f64::from(turn), 0, 9)
            })
            .tell()
            .cache(0)
    };
    assert_eq!(
        [
            kept("scheme.commons.shares=true"),
            kept("scheme.commons.shares=false")
        ],
        [[8, 9], [7, 9]]
    );
}

/// Host 1 leaves after its summary has come. Host 0 learns from the fetch that times out.
#[test]
fn summaries_that_have_misled_are_not_followed() {
    let story = story(&[0.0, 40.0, -40.0]).ask(0.5, 0, 1);
    let story = story.ask(1.0, 1, 7).ask(1.5, 2, 9);
    let story = story.ask(7.0, 1, 8).ask(7.2, 2, 10).jump(7.5, 1, 400.0);
    let told = story.ask(8.0, 0, 7).ask(9.0, 0, 9).tell();
    assert!(told.messages(0, 1).starts_with("fetch 0>1"));
    assert_eq!(
        told.messages(0, 2),
        "ask 0>all, offer 2>0, fetch 0>2, reply 2>0"
    );
}

/// A lone host keeps its favourites for ever, so without renewals nearly each hit is stale.
#[test]
fn a_host_that_sees_items_change_renews_its_copies_within_its_budget() {
    let run = |interval: &str, budget: f64| {
        let scenario = cooplab::Scenario::load("coca").unwrap();
        let summary = (scenario.set("hosts.count", 1).set("workload.zipf", 1.2))
            .set("cache.capacity", "5 items")
            .set("updates.interval", interval)
            .set("scheme.commons.renewal_budget", budget)
            .run("commons")
            .unwrap();
        ["stale.share", "latency_ms.mean"].map(|path| summary.metric(path).unwrap())
    };
    let [stale_without, latency_without] = run("200 s", 0.0);
    let [stale, latency] = run("200 s", 0.04);
    assert!(stale < stale_without / 2.0, "{stale}, {stale_without}");
    assert!(latency > latency_without && latency < latency_without * 1.05);
    assert_eq!(run("none", 0.04), run("none", 0.0));
}
