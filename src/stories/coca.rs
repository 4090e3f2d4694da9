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
    let told = Story::new("coca", &[0.0, 40.0])
        .ask_each(1.0, 0, &[7, 7])
        .tell();
    assert_eq!(
        [told.answer(0, 1), told.messages(0, 1)],
        ["local in 0 ms", ""]
    );
}

#[test]
fn a_neighbour_answers_at_the_very_time_out_and_wins_the_tie() {
    let told = Story::new("coca", &[0.0, 50.0])
        .ask(1.0, 1, 7)
        .ask(2.0, 0, 7)
        .ask(3.0, 0, 7)
        .tell();
    assert_eq!(
        [told.answer(0, 0), told.messages(0, 0)],
        ["peer 1 in 8.64 ms", "ask 0>all, reply 1>0"]
    );
    assert_eq!(told.answer(0, 1), "local in 0 ms");
}

#[test]
fn without_a_holder_the_host_waits_out_the_peers_and_pulls() {
    let told = Story::new("coca", &[0.0, 40.0]).ask(1.0, 0, 7).tell();
    assert_eq!(
        [told.answer(0, 0), told.messages(0, 0)],
        [
            "server in 29.504 ms",
            "ask 0>all, pull 0>station, data station>0"
        ]
    );
}

#[test]
fn without_cooperation_the_host_pulls_at_once() {
    let told = Story::new("nocoop", &[0.0, 40.0])
        .ask(1.0, 1, 7)
        .ask(2.0, 0, 7)
        .tell();
    assert_eq!(
        [told.answer(0, 0), told.messages(0, 0)],
        ["server in 20.864 ms", "pull 0>station, data station>0"]
    );
}

#[test]
fn a_holder_out_of_range_or_asleep_is_no_help() {
    let far = Story::new("coca", &[0.0, 50.1]).ask(1.0, 1, 7);
    let asleep = Story::new("coca", &[0.0, 40.0])
        .ask(1.0, 1, 7)
        .then_sleep(1, 10.0);
    for story in [far, asleep] {
        assert_eq!(
            story.ask(2.0, 0, 7).tell().answer(0, 0),
            "server in 29.504 ms"
        );
    }
}

#[test]
fn every_holder_replies_and_the_first_answers() {
    let told = Story::new("coca", &[0.0, 40.0, -40.0])
        .ask(1.0, 2, 7)
        .ask(2.0, 1, 7)
        .ask(3.0, 0, 7)
        .tell();
    assert!(["peer 1 in 8.64 ms", "peer 2 in 8.64 ms"].contains(&&*told.answer(0, 0)));
    assert_eq!(told.messages(0, 0), "ask 0>all, reply 1>0, reply 2>0");
}

#[test]
fn a_reply_from_a_holder_that_leaves_meanwhile_is_lost() {
    let told = Story::new("coca", &[0.0, 40.0])
        .ask(1.0, 1, 7)
        .ask(2.0, 0, 7)
        .jump(2.004, 1, 90.0)
        .tell();
    assert_eq!(
        told.times("`reply` from host 1 to host 0 is lost: out of range"),
        [2.00864]
    );
    assert_eq!(told.answer(0, 0), "server in 29.504 ms");
}

#[test]
fn the_least_recently_used_goes_and_serving_a_peer_is_no_use() {
    let story = Story::new("coca", &[0.0, 40.0]).set(&["cache.capacity=2 items"]);
    let told = story
        .ask_each(1.0, 0, &[1, 2, 1])
        .ask(4.0, 1, 2)
        .ask(5.0, 0, 3)
        .tell();
    assert_eq!(told.answer(1, 0), "peer 0 in 8.64 ms");
    assert_eq!(
        (told.evictions(0), told.cache(0)),
        ("2 as least recently used".into(), vec![1, 3])
    );
}

#[test]
fn the_search_goes_as_many_hops_as_it_is_set_to() {
    let story = |hops| {
        Story::new("coca", &[0.0, 40.0, 80.0, 120.0])
            .set(&[hops])
            .ask(1.0, 2, 7)
            .ask(2.0, 0, 7)
            .tell()
    };
    assert_eq!(
        story("scheme.coca.hops=1").answer(0, 0),
        "server in 29.504 ms"
    );
    let told = story("scheme.coca.hops=3");
    assert_eq!(
        [told.answer(0, 0), told.messages(0, 0)],
        [
            "peer 2 in 17.28 ms",
            "ask 0>all, ask 1>all, reply 2>1, reply 1>0"
        ]
    );
    assert_eq!(
        told.answer(2, 0),
        "server in 46.784 ms",
        "three round trips of 8.64 ms, and a pull"
    );
    assert_eq!(told.cache(1), [0; 0], "a relay keeps nothing");
}

#[test]
fn a_request_that_comes_by_two_ways_is_answered_once() {
    let story = Story::new("coca", &[0.0, 30.0, 40.0, 70.0]).set(&["scheme.coca.hops=2"]);
    let told = story.ask(1.0, 3, 7).ask(2.0, 0, 7).tell();
    let through =
        |relay| format!("ask 0>all, ask 1>all, ask 2>all, reply 3>{relay}, reply {relay}>0");
    assert!(
        [1, 2].map(through).contains(&told.messages(0, 0)),
        "{}",
        told.messages(0, 0)
    );
}

#[test]
fn a_large_item_is_offered_by_all_and_fetched_once() {
    let story = || {
        Story::new("coca", &[0.0, 40.0, -40.0])
            .set(&["catalog.size=5000 B"])
            .ask(1.0, 1, 7)
            .ask(2.0, 2, 7)
    };
    let told = story().ask(3.0, 0, 7).tell();
    // The two offers come at once, and a draw settles which is taken up.
    let holder = if told.answer(0, 0).starts_with("peer 1") {
        1
    } else {
        2
    };
    assert_eq!(
        told.messages(0, 0),
        format!("ask 0>all, offer 1>0, offer 2>0, fetch 0>{holder}, reply {holder}>0")
    );
    assert_eq!(
        told.answer(0, 0),
        format!("peer {holder} in 41.344 ms"),
        "three short messages, and 40 ms for the item"
    );
    assert_eq!(
        told.answer(1, 0),
        "server in 85.376 ms",
        "an offer's round trip, then 4.48 + 80 ms"
    );
    let told = story().ask(3.0, 0, 7).jump(3.02, holder, 500.0).tell();
    assert_eq!(
        told.answer(0, 0),
        "server in 125.824 ms",
        "the fetch times out after 41.344 ms"
    );
}

#[test]
fn a_host_pulls_only_when_both_the_peers_and_the_index_have_said_no() {
    let story = |rate| {
        Story::new("coca", &[0.0])
            .set(HYBRID)
            .set(&[rate])
            .ask(0.35, 0, 9)
            .tell()
    };
    assert_eq!(
        story("radio.rate=1 Mb/s").answer(0, 0),
        "server in 254.48 ms",
        "the index ends at 0.5 s"
    );
    assert_eq!(
        story("radio.rate=8 kb/s").answer(0, 0),
        "server in 760.48 ms",
        "the search takes 656 ms"
    );
}

#[test]
fn a_peer_comes_before_the_broadcast() {
    let told = Story::new("coca", &[0.0, 40.0])
        .set(HYBRID)
        .ask(0.0, 1, 2)
        .ask(1.0, 0, 2)
        .tell();
    assert!(told.answer(1, 0).starts_with("broadcast"));
    assert_eq!(told.answer(0, 0), "peer 1 in 5.248 ms");
}

#[test]
fn the_host_keeps_listening_while_it_searches() {
    let push = ["catalog.items=1", "station.push_share=1"];
    let told = Story::new("coca", &[0.0, 40.0])
        .set(&push)
        .ask(0.0, 1, 0)
        .ask(0.08192, 0, 0)
        .tell();
    assert_eq!(
        [told.answer(0, 0), told.messages(0, 0)],
        ["broadcast in 0.8192 ms", "ask 0>all, reply 1>0"]
    );
}

/// All ten items are on air, though `DiskSize` is 6. A slot takes 50 ms on the two channels, and
/// there is no index. So a host that asks as a cycle begins waits from 1 to 10 slots, whatever the
/// threshold.
#[test]
fn in_pure_push_every_item_is_on_air_and_nobody_pulls() {
    let push = ["station.push_share=1", "station.threshold=1"];
    let story = |item| {
        Story::new("coca", &[0.0])
            .set(HYBRID)
            .set(&push)
            .ask(0.0, 0, item)
            .tell()
    };
    let told: Vec<_> = (0..10).map(story).collect();
    assert!(told.iter().all(|told| told.messages(0, 0) == "ask 0>all"));
    for slots in 1..=10 {
        let answer = format!("broadcast in {} ms", 50 * slots);
        assert!(
            told.iter().any(|told| told.answer(0, 0) == answer),
            "{answer}"
        );
    }
}

/// Section 3.1: 30% of 20 channels leaves 14 to pull. Requests of 1 B take 0.08 ms each on the
/// uplink, so the fourteenth is answered 1.12 + 16.384 ms after the index, and the fifteenth waits
/// for the first channel: 0.08 + 2 * 16.384 ms. The index lists 600 items in 2400 B, which takes
/// 6.4 ms on the six push channels.
#[test]
fn a_push_share_of_30_percent_gives_six_channels_to_the_broadcast_and_fourteen_to_pulls() {
    let mut story = Story::new("nocoop", &[0.0; 15])
        .set(&["station.push_share=0.3", "station.request_size=1 B"]);
    for host in 0..15 {
        story = story.ask(0.0, host, 2_000);
    }
    let told = story.tell();
    let mut answers: Vec<String> = (0..15).map(|host| told.answer(host, 0)).collect();
    answers.sort();
    assert_eq!(
        answers[13..],
        ["server in 23.904 ms", "server in 39.248 ms"]
    );
}
