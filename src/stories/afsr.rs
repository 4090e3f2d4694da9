//! Unequal devices, AFSR and its baselines.

use super::{Recording, Story};
use crate::event::What;

/// Hosts are strong, normal and weak in turn, with ranges of 150, 100 and 50 m, rates of 2 Mb/s,
/// 500 kb/s and 64 kb/s, and room for 2 items each. An item is 4 KB, and takes 1014 ms from the station.
fn devices(scheme: &str, line: &[f64]) -> Story {
    Story::new(scheme, line).set(&[
        "classes.names=strong,normal,weak",
        "classes.shares=1/3,1/3,1/3",
        "classes.range=1.5,1,0.5",
        "classes.rate=4,1,0.128",
        "classes.cache=1.1,1,1",
        "radio.range=100 m",
        "radio.rate=500 kb/s",
        "cache.capacity=8 KB",
        "catalog.size=4 KB",
        "scheme.afsr.big_cache=8.5 KB",
        "station.links=own",
        "station.uplink=32 kb/s",
        "station.downlink=32 kb/s",
    ])
}

/// From `seconds` on, `host` asks for one of `items` every five seconds.
fn slowly(story: Story, seconds: f64, host: usize, items: &[u32]) -> Story {
    items
        .iter()
        .zip(0..)
        .fold(story, |story, (item, turn)| story.ask(seconds + 5.0 * f64::from(turn), host, *item))
}

#[test]
fn a_link_needs_both_ends_in_range() {
    for (metres, source) in [(100.0, "peer"), (101.0, "server")] {
        assert!(
            devices("dlru", &[0.0, metres])
                .ask(1.0, 1, 7)
                .ask(9.0, 0, 7)
                .tell()
                .answer(0, 0)
                .starts_with(source)
        );
    }
}

/// Equation 1: 4056 B at 64 kb/s on the weak hop, and at 500 kb/s on the other. The normal host's
/// broadcast goes at the rate of its slowest neighbour, which takes 6.104 ms more.
#[test]
fn a_relayed_item_takes_each_hop_at_its_slower_end() {
    let told = devices("dlru", &[0.0, 90.0, 130.0]).ask(1.0, 0, 7).ask(9.0, 2, 7).tell();
    assert_eq!(told.answer(2, 0), "peer 0 in 578 ms");
    let by_class = &told.0.summary().by_provider_class;
    assert_eq!(
        (by_class["strong"].share, by_class["strong"].mean_ms, by_class["weak"].share),
        (Some(0.5), Some(578.0), Some(0.0))
    );
}

#[test]
fn each_host_has_its_own_link_to_the_station() {
    let told = devices("nocoop", &[0.0, 0.0]).ask(1.0, 0, 7).ask(1.0, 1, 8).tell();
    assert_eq!([told.answer(0, 0), told.answer(1, 0)], ["server in 1014 ms"; 2]);
}

#[test]
fn the_preset_has_the_three_devices_in_equal_numbers() {
    let recording = Recording::of("afsr", "afsr", &["hosts.count=30", "run.duration=1 s"]);
    let said = |words: &str| {
        recording.events.iter().filter(|event| event.describe(&recording.trace.names).contains(words)).count()
    };
    assert_eq!(["150 m, cache 150 KB", "100 m, cache 60 KB", "50 m, cache 20 KB"].map(said), [10; 3]);
    assert_eq!(["greedy", "plain FSR", "conservative"].map(said), [10; 3]);
}

#[test]
fn dlru_counts_a_peers_access_and_cufsr_the_frequency() {
    let told = slowly(devices("dlru", &[0.0, 40.0]), 1.0, 0, &[1, 2]).ask(20.0, 1, 1).ask(30.0, 0, 3).tell();
    assert_eq!(told.evictions(0), "2 as least recently accessed");
    assert_eq!(
        slowly(devices("cufsr", &[0.0]), 1.0, 0, &[1, 1, 2, 3]).tell().evictions(0),
        "2 as of least weight"
    );
}

/// With 4 KB, an item used once weighs 1/8 or less, twice nearly 4/8, and three times nearly 9/8.
#[test]
fn a_strong_peer_keeps_what_weighs_delta_or_more() {
    let cache = |scheme, items| slowly(devices(scheme, &[0.0]), 1.0, 0, items).tell().cache(0);
    assert_eq!(cache("afsr", &[1, 1, 1, 2, 2, 2, 3]), [1, 2]);
    assert_eq!(cache("afsr", &[1, 1, 1, 2, 2, 3]), [1, 3]);
    assert_eq!(cache("cufsr", &[1, 1, 1, 2, 2, 2, 3]), [2, 3]);
}

#[test]
fn a_weak_peer_leaves_to_a_strong_neighbour_what_it_has() {
    let story =
        || slowly(devices("afsr", &[0.0, 900.0, 40.0]), 1.0, 2, &[1, 2, 2]).ask(20.0, 0, 2).ask(25.0, 0, 7);
    assert_eq!(story().ask(40.0, 2, 7).tell().cache(2), [1, 2]);
    assert_eq!(story().ask(40.0, 2, 3).tell().evictions(2), "2 as held by a strong neighbour");
    assert_eq!(
        story().jump(27.0, 0, 500.0).ask(60.0, 2, 3).tell().evictions(2),
        "1 as of least weight",
        "the neighbour is forgotten"
    );
}

#[test]
fn a_normal_neighbour_is_no_reason_to_skip_an_item() {
    assert_eq!(devices("afsr", &[900.0, 0.0, 40.0]).ask(1.0, 1, 7).ask(20.0, 2, 7).tell().cache(2), [7]);
}

#[test]
fn a_host_knows_of_a_neighbours_cache_only_from_a_counted_hello() {
    let story =
        |period| devices("afsr", &[0.0, 900.0, 40.0]).set(&[period]).ask(1.0, 0, 7).ask(20.0, 2, 7).tell();
    let (informed, ignorant) = (story("scheme.afsr.hello_every=5 s"), story("scheme.afsr.hello_every=300 d"));
    assert_eq!((informed.cache(2), ignorant.cache(2)), (vec![], vec![7]));
    assert!(
        informed.0.summary().messages.by_kind["hello"] >= 12
            && !ignorant.0.summary().messages.by_kind.contains_key("hello")
    );
    let sizes = informed.0.events.iter().filter(|event| {
        event.host.0 == 0 && matches!(event.what, What::Send(message) if message.query.is_none())
    });
    assert_eq!(sizes.filter_map(|event| event.message()).next_back().unwrap().bytes.0, 56 + 4);
}
