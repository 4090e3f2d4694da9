//! COCA, rule by rule. `Story` gives the times that the expected latencies add up from.

use super::Story;

/// Items 0 to 5 are on air, with an index before every three, and each slot takes 100 ms. A pull
/// takes 4.48 ms up and 100 ms down; between peers an item takes 4.8 ms.
pub const HYBRID: &[&str] = &[
    "catalog.items=10",
    "catalog.size=600 B",
    "station.channels=2",
    "station.downlink=96 kb/s",
    "station.push_share=0.5",
    "station.disk_size=6",
    "station.index_interval=3",
    "station.index_entry=100 B",
    "station.analysis_period=1000",
];

#[test]
fn a_local_hit_takes_no_time_and_no_message() {
    let told = Story::new("coca", &[0.0, 40.0]).ask_each(1.0, 0, &[7, 7]).tell();
    assert_eq!([told.answer(0, 1), told.messages(0, 1)], ["local in 0 ms", ""]);
}

#[test]
fn a_neighbour_answers_at_the_very_time_out_and_wins_the_tie() {
    let told = Story::new("coca", &[0.0, 50.0]).ask(1.0, 1, 7).ask(2.0, 0, 7).ask(3.0, 0, 7).tell();
    assert_eq!([told.answer(0, 0), told.messages(0, 0)], ["peer 1 in 8.64 ms", "ask 0>all, reply 1>0"]);
    assert_eq!(told.answer(0, 1), "local in 0 ms");
}

#[test]
fn without_a_holder_the_host_waits_out_the_peers_and_pulls() {
    let told = Story::new("coca", &[0.0, 40.0]).ask(1.0, 0, 7).tell();
    assert_eq!(
        [told.answer(0, 0), told.messages(0, 0)],
        ["server in 29.504 ms", "ask 0>all, pull 0>station, data station>0"]
    );
}

#[test]
fn without_cooperation_the_host_pulls_at_once() {
    let told = Story::new("nocoop", &[0.0, 40.0]).ask(1.0, 1, 7).ask(2.0, 0, 7).tell();
    assert_eq!(
        [told.answer(0, 0), told.messages(0, 0)],
        ["server in 20.864 ms", "pull 0>station, data station>0"]
    );
}

#[test]
fn a_holder_out_of_range_or_asleep_is_no_help() {
    let far = Story::new("coca", &[0.0, 50.1]).ask(1.0, 1, 7);
    let asleep = Story::new("coca", &[0.0, 40.0]).ask(1.0, 1, 7).then_sleep(1, 10.0);
    for story in [far, asleep] {
        assert_eq!(story.ask(2.0, 0, 7).tell().answer(0, 0), "server in 29.504 ms");
    }
}

#[test]
fn every_holder_replies_and_the_first_answers() {
    let told = Story::new("coca", &[0.0, 40.0, -40.0]).ask(1.0, 2, 7).ask(2.0, 1, 7).ask(3.0, 0, 7).tell();
    assert_eq!(
        [told.answer(0, 0), told.messages(0, 0)],
        ["peer 1 in 8.64 ms", "ask 0>all, reply 1>0, reply 2>0"]
    );
}

#[test]
fn a_reply_from_a_holder_that_leaves_meanwhile_is_lost() {
    let told = Story::new("coca", &[0.0, 40.0]).ask(1.0, 1, 7).ask(2.0, 0, 7).jump(2.004, 1, 90.0).tell();
    assert_eq!(told.times("`reply` from host 1 to host 0 is lost: out of range"), [2.00864]);
    assert_eq!(told.answer(0, 0), "server in 29.504 ms");
}

#[test]
fn the_least_recently_used_goes_and_serving_a_peer_is_no_use() {
    let story = Story::new("coca", &[0.0, 40.0]).set(&["cache.capacity=2 items"]);
    let told = story.ask_each(1.0, 0, &[1, 2, 1]).ask(4.0, 1, 2).ask(5.0, 0, 3).tell();
    assert_eq!(told.answer(1, 0), "peer 0 in 8.64 ms");
    assert_eq!((told.evictions(0), told.cache(0)), ("2 as least recently used".into(), vec![1, 3]));
}

#[test]
fn the_search_goes_as_many_hops_as_it_is_set_to() {
    let story = |hops| {
        Story::new("coca", &[0.0, 40.0, 80.0, 120.0]).set(&[hops]).ask(1.0, 2, 7).ask(2.0, 0, 7).tell()
    };
    assert_eq!(story("scheme.coca.hops=1").answer(0, 0), "server in 29.504 ms");
    let told = story("scheme.coca.hops=3");
    assert_eq!(
        [told.answer(0, 0), told.messages(0, 0)],
        ["peer 2 in 17.28 ms", "ask 0>all, ask 1>all, reply 2>1, reply 1>0"]
    );
    assert_eq!(told.answer(2, 0), "server in 46.784 ms", "three round trips of 8.64 ms, and a pull");
    assert_eq!(told.cache(1), [0; 0], "a relay keeps nothing");
}

#[test]
fn a_request_that_comes_by_two_ways_is_answered_once() {
    let story = Story::new("coca", &[0.0, 30.0, 40.0, 70.0]).set(&["scheme.coca.hops=2"]);
    let told = story.ask(1.0, 3, 7).ask(2.0, 0, 7).tell();
    assert_eq!(told.messages(0, 0), "ask 0>all, ask 1>all, ask 2>all, reply 3>1, reply 1>0");
}

#[test]
fn a_large_item_is_offered_by_all_and_fetched_once() {
    let story = || {
        Story::new("coca", &[0.0, 40.0, -40.0]).set(&["catalog.size=5000 B"]).ask(1.0, 1, 7).ask(2.0, 2, 7)
    };
    let told = story().ask(3.0, 0, 7).tell();
    assert_eq!(told.messages(0, 0), "ask 0>all, offer 1>0, offer 2>0, fetch 0>1, reply 1>0");
    assert_eq!(told.answer(0, 0), "peer 1 in 41.344 ms", "three short messages, and 40 ms for the item");
    assert_eq!(told.answer(1, 0), "server in 85.376 ms", "an offer's round trip, then 4.48 + 80 ms");
    let told = story().ask(3.0, 0, 7).jump(3.02, 1, 500.0).tell();
    assert_eq!(told.answer(0, 0), "server in 125.824 ms", "the fetch times out after 41.344 ms");
}

#[test]
fn a_host_pulls_only_when_both_the_peers_and_the_index_have_said_no() {
    let story = |rate| Story::new("coca", &[0.0]).set(HYBRID).set(&[rate]).ask(0.35, 0, 9).tell();
    assert_eq!(story("radio.rate=1 Mb/s").answer(0, 0), "server in 254.48 ms", "the index ends at 0.5 s");
    assert_eq!(story("radio.rate=8 kb/s").answer(0, 0), "server in 760.48 ms", "the search takes 656 ms");
}

#[test]
fn a_peer_comes_before_the_broadcast() {
    let told = Story::new("coca", &[0.0, 40.0]).set(HYBRID).ask(0.0, 1, 2).ask(1.0, 0, 2).tell();
    assert!(told.answer(1, 0).starts_with("broadcast"));
    assert_eq!(told.answer(0, 0), "peer 1 in 5.248 ms");
}

#[test]
fn the_host_keeps_listening_while_it_searches() {
    let push = ["catalog.items=1", "station.push_share=1"];
    let told = Story::new("coca", &[0.0, 40.0]).set(&push).ask(0.0, 1, 0).ask(0.08192, 0, 0).tell();
    assert_eq!([told.answer(0, 0), told.messages(0, 0)], ["broadcast in 0.8192 ms", "ask 0>all, reply 1>0"]);
}
