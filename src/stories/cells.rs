//! Two stations, B1 at 100 m and B2 at 300 m, whose cells overlap from 150 to 250 m.
//!
//! A pull takes 4.48 ms and an item 16.384 ms, so a hit at the host's station takes 20.864 ms. The
//! link between the stations takes 2 ms, and that to the source 30 ms.

use super::Story;

fn cells(scheme: &str, hosts: &[f64]) -> Story {
    Story::new(scheme, hosts).set(&[
        "network.topology=grid",
        "network.columns=2",
        "network.rows=1",
        "network.range=150 m",
        "network.cache=1 item",
        "network.round=10 s",
        "mobility.width=400 m",
        "mobility.height=1 m",
        "cache.capacity=0",
        "workload.deadline=5 s",
    ])
}

#[test]
fn a_station_fetches_an_item_once_and_then_has_it() {
    let told = cells("lce", &[100.0]).ask_each(1.0, 0, &[7, 7]).tell();
    assert_eq!(
        [told.answer(0, 0), told.answer(0, 1)],
        ["server S1 in 80.864 ms", "edge B1 in 20.864 ms"]
    );
    assert_eq!(
        told.messages(0, 0),
        "pull 0>B1, request B1>S1, data S1>B1, data B1>0"
    );
}

#[test]
fn a_station_asks_the_others_in_range_of_the_host_before_the_source() {
    let story = || {
        cells("lce", &[180.0, 300.0])
            .ask(1.0, 1, 7)
            .ask_each(2.0, 0, &[7, 8])
    };
    let told = story().tell();
    assert_eq!(told.answer(0, 0), "edge B2 in 22.864 ms");
    assert_eq!(told.messages(0, 0), "pull 0>B1, request B1>B2, data B2>0");
    assert_eq!(told.answer(0, 1), "server S1 in 84.864 ms");
    assert_eq!(
        story().set(&["network.overlap=false"]).tell().answer(0, 0),
        "server S1 in 80.864 ms"
    );
}

/// The host is beyond the range of B2, so the copy comes through its own station.
#[test]
fn nrr_gets_a_copy_from_a_neighbouring_station() {
    let told = cells("nrr", &[100.0, 300.0])
        .ask(1.0, 1, 7)
        .ask(2.0, 0, 7)
        .tell();
    assert_eq!(told.answer(0, 0), "edge B2 in 24.864 ms");
}

/// The host has had half of the item, for 8.192 ms, when it changes cells.
#[test]
fn a_transfer_that_a_handover_cuts_is_resumed_or_fails() {
    let story = || {
        cells("lce", &[100.0])
            .ask_each(1.0, 0, &[7, 7])
            .jump(2.012_672, 0, 300.0)
    };
    let told = story().tell();
    assert_eq!(told.answer(0, 1), "edge B1 in 22.864 ms");
    assert_eq!(
        told.messages(0, 1),
        "pull 0>B1, data B1>0, handover B1>B2, data B2>0"
    );
    assert_eq!(told.sizes(0, 1), [56, 1_024, 512, 512]);
    assert_eq!(
        story().set(&["network.handover=fail"]).tell().answer(0, 1),
        "failed in 12.672 ms"
    );
}

/// The reply comes to B1 after 64.48 ms.
#[test]
fn a_reply_follows_a_host_that_has_changed_cells() {
    let story = || cells("lce", &[100.0]).ask(1.0, 0, 7).jump(1.03, 0, 300.0);
    assert_eq!(story().tell().answer(0, 0), "server S1 in 82.864 ms");
    assert_eq!(
        story().set(&["network.handover=fail"]).tell().answer(0, 0),
        "failed in 64.48 ms"
    );
}

/// The rest waits at B1 for the second in which no station reaches the host.
#[test]
fn a_cut_transfer_waits_for_the_next_station() {
    let story = cells("lce", &[100.0]).ask_each(1.0, 0, &[7, 7]);
    let told = story
        .jump(2.012_672, 0, 900.0)
        .jump(3.012_672, 0, 300.0)
        .tell();
    assert_eq!(told.answer(0, 1), "edge B1 in 1022.864 ms");
}

#[test]
fn a_host_that_no_station_reaches_fails_at_once_or_waits() {
    let story = || cells("lce", &[900.0]).ask(1.0, 0, 7).jump(2.0, 0, 100.0);
    assert_eq!(story().tell().answer(0, 0), "failed in 0 ms");
    assert_eq!(
        story().set(&["network.unreached=wait"]).tell().answer(0, 0),
        "server S1 in 1080.864 ms"
    );
}

#[test]
fn a_peer_helps_a_host_that_no_station_reaches() {
    let story = cells("coca", &[440.0, 480.0]).set(&["cache.capacity=1 item"]);
    assert_eq!(
        story.ask(1.0, 0, 7).ask(2.0, 1, 7).tell().answer(1, 0),
        "peer 0 in 8.64 ms"
    );
}

/// An item takes 80 ms alone. The first starts after 64.48 ms and is alone for 4.48 ms. Its other
/// 75.52 ms then take twice as long, and the second ends 4.48 ms later.
#[test]
fn the_transfers_of_a_station_share_its_downlink_equally() {
    let story =
        cells("lce", &[100.0, 110.0]).set(&["station.links=equal", "catalog.size=100000 B"]);
    let told = story.ask(1.0, 0, 7).ask(1.001, 1, 8).tell();
    assert_eq!(
        [told.answer(0, 0), told.answer(1, 0)],
        ["server S1 in 220 ms", "server S1 in 223.48 ms"]
    );
}

/// With no loss by distance the signal is 30 dBm − 125 dB, which is as strong as the noise. That
/// gives 1 bit per hertz, so 1 KiB takes 8.192 ms in 1 MHz.
#[test]
fn a_downlink_can_have_shannon_s_rate() {
    let radio = [
        "station.rate=shannon",
        "station.links=equal",
        "station.bandwidth_mhz=1",
        "station.loss_exponent=0",
        "station.loss_db=125",
    ];
    let told = cells("lce", &[100.0]).set(&radio).ask(1.0, 0, 7).tell();
    assert_eq!(told.answer(0, 0), "server S1 in 72.672 ms");
}

/// The one item takes 8 ms, and is aired again and again from 0 on. The host has heard half of a
/// slot when it changes cells, and must hear a whole one there.
#[test]
fn a_listener_starts_afresh_with_the_broadcast_of_its_new_station() {
    let push = [
        "station.push_share=1",
        "catalog.items=1",
        "catalog.size=10000 B",
    ];
    let story = || cells("lce", &[100.0]).set(&push).ask(1.0, 0, 0);
    assert_eq!(story().tell().answer(0, 0), "broadcast B1 in 8 ms");
    let told = story().jump(1.004, 0, 300.0).tell();
    assert_eq!(told.answer(0, 0), "broadcast B2 in 16 ms");
    assert_eq!(told.times("`fill` from source S1 reaches"), [0.06, 0.06]);
}

#[test]
fn popular_fetches_the_most_asked_item_when_a_round_begins() {
    let story = cells("popular", &[100.0]).ask_each(1.0, 0, &[7, 7, 8]);
    let told = story
        .ask_each(11.0, 0, &[7, 8, 8, 8])
        .ask(21.0, 0, 8)
        .tell();
    assert_eq!(told.answer(0, 1), "server S1 in 80.864 ms");
    assert_eq!(told.answer(0, 3), "edge B1 in 20.864 ms");
    assert_eq!(told.times("station B1 stores"), [10.06, 20.06]);
    assert_eq!(told.evictions(1), "7 as left out of the next placement");
}

/// A fetch takes 60 ms, and two go at a time.
#[test]
fn a_placement_is_fetched_a_few_items_at_a_time() {
    let story = cells("popular", &[100.0]).set(&["network.cache=3 items"]);
    let told = story.ask_each(1.0, 0, &[7, 8, 9]).ask(11.0, 0, 7).tell();
    assert_eq!(told.times("station B1 stores"), [10.06, 10.06, 10.12]);
}

/// Both stations hear all that the host asks. Each for itself takes item 1.
#[test]
fn femto_gives_overlapping_cells_different_items() {
    let caches = |scheme| {
        let told = cells(scheme, &[190.0])
            .ask_each(1.0, 0, &[1, 1, 1, 2, 2, 3])
            .ask(11.0, 0, 3)
            .tell();
        let mut items = [told.cache(1), told.cache(2)].concat();
        items.sort_unstable();
        items
    };
    assert_eq!(caches("popular"), [1, 1]);
    assert_eq!(caches("femto"), [1, 2]);
}

#[test]
fn oracle_places_what_the_coming_round_asks_for() {
    let story = cells("oracle", &[100.0])
        .ask_each(1.0, 0, &[5, 6, 6])
        .ask(11.0, 0, 9);
    let told = story.tell();
    assert_eq!(
        [0, 1, 3].map(|number| told.answer(0, number)),
        [
            "server S1 in 80.864 ms",
            "edge B1 in 20.864 ms",
            "edge B1 in 20.864 ms"
        ]
    );
}

/// After nine requests against one, a draw for item 7 is the greatest in all but 2 of 1,000 rounds.
#[test]
fn thompson_comes_to_choose_what_is_asked_for() {
    let story = cells("thompson", &[100.0]).set(&["catalog.items=10"]);
    let told = story
        .ask_each(0.5, 0, &[7, 7, 7, 7, 7, 8, 7, 7, 7, 7])
        .ask(11.0, 0, 7)
        .tell();
    assert_eq!(told.answer(0, 10), "edge B1 in 20.864 ms");
}
