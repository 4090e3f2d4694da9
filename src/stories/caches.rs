//! Cache policies, items of unequal size, and data that changes.

use super::{Recording, Story, scenario};
use crate::{
    event::{ItemId, What},
    world::Catalog,
};

fn alone(changes: &[&str], items: &[u32]) -> super::Told {
    Story::new("nocoop", &[0.0])
        .set(changes)
        .ask_each(1.0, 0, items)
        .tell()
}

#[test]
fn each_policy_has_its_own_victims() {
    let victims = |policy: &str| {
        let evictions = alone(
            &["cache.capacity=3 items", &format!("cache.policy={policy}")],
            &[1, 1, 1, 2, 3, 3, 2, 4, 5],
        )
        .evictions(0);
        evictions
            .split(", ")
            .map(|eviction| &eviction[..1])
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(
        ["lru", "fifo", "lfu", "sieve", "fsr"].map(victims),
        ["1 3", "1 2", "3 4", "1 2", "3 4"]
    );
}

#[test]
fn sieve_spares_what_was_used_and_its_hand_stays_where_it_was() {
    let told = alone(
        &["cache.capacity=3 items", "cache.policy=sieve"],
        &[1, 2, 3, 1, 4, 5, 6],
    );
    assert_eq!(
        told.cache(0),
        [1, 5, 6],
        "the hand has passed 1, and takes 2, 3 and 4 in turn"
    );
}

/// Items from the least to the greatest size, with sizes of 1 to 10 KB.
fn by_size() -> Vec<u32> {
    let catalog = Catalog::new(&scenario("coca", &[SIZES]));
    let mut items: Vec<u32> = (0..3_000).collect();
    items.sort_by_key(|item| catalog.size(ItemId(*item)));
    items
}

const SIZES: &str = "catalog.size=1..10 KB";

#[test]
fn the_weight_as_printed_keeps_stale_or_large_items() {
    let victim = |weight: &str, changes: &[&str], items: &[u32]| {
        let told = alone(
            &[
                &[
                    "cache.capacity=2 items",
                    "cache.policy=fsr",
                    &format!("cache.weight={weight}"),
                ],
                changes,
            ]
            .concat(),
            items,
        );
        told.evictions(0)
            .split(' ')
            .next()
            .unwrap()
            .parse::<u32>()
            .unwrap()
    };
    assert_eq!(
        ["prose", "equation"].map(|weight| victim(weight, &[], &[1, 2, 3])),
        [1, 2]
    );
    let small = by_size()[0];
    let large = by_size()[2_999];
    let other = by_size()[1];
    assert_eq!(
        ["prose", "figure"].map(|weight| victim(weight, &[SIZES], &[small, large, other])),
        [large, small]
    );
}

#[test]
fn a_large_item_takes_several_evictions_and_one_too_large_takes_none() {
    let items = by_size();
    let asked = [items[0], items[1], items[2], items[3], items[2_999]];
    for scheme in [
        "nocoop",
        "core",
        "cufsr",
        "afsr",
        "mixgroup",
        "coop",
        "groupcaching",
        "hybridcache",
    ] {
        let cache = |capacity| {
            Story::new(scheme, &[0.0])
                .set(&[SIZES, capacity])
                .ask_each(1.0, 0, &asked)
                .tell()
                .cache(0)
        };
        assert_eq!(cache("cache.capacity=11.5 KB").len(), 2, "{scheme}");
        assert_eq!(cache("cache.capacity=9 KB"), asked[..4], "{scheme}");
    }
}

#[test]
fn sizes_and_capacities_go_beyond_4_gib() {
    let told = alone(
        &[
            "catalog.size=5 GiB",
            "cache.capacity=12 GiB",
            "station.downlink=1000 Gb/s",
        ],
        &[1, 2, 3, 2],
    );
    assert_eq!(
        (told.cache(0), told.0.summary().messages.from_station.bytes),
        (vec![3, 2], 15 << 30)
    );
}

#[test]
fn an_expired_copy_is_a_miss_under_any_policy() {
    let told = Story::new("nocoop", &[0.0])
        .set(&["updates.time_to_live=5 s", "cache.policy=lfu"])
        .ask(0.0, 0, 1)
        .ask(4.0, 0, 1)
        .ask(10.0, 0, 1)
        .tell();
    assert_eq!(
        [told.answer(0, 1), told.answer(0, 2), told.evictions(0)],
        ["local in 0 ms", "server in 20.864 ms", "1 as expired"]
    );
}

#[test]
fn a_copy_from_a_peer_expires_with_the_peers_own() {
    let story = Story::new("coca", &[0.0, 40.0]).set(&["updates.time_to_live=5 s"]);
    let told = story.ask(0.0, 1, 7).ask(4.0, 0, 7).ask(6.0, 0, 7).tell();
    assert!(told.answer(0, 0).starts_with("peer") && told.answer(0, 1).starts_with("server"));
}

#[test]
fn a_stale_answer_is_as_old_as_the_update_that_outdated_it() {
    let told = Story::new("coca", &[0.0, 40.0])
        .set(&["catalog.items=1", "updates.interval=20 s"])
        .ask(0.0, 1, 0)
        .ask(200.0, 0, 0)
        .tell();
    let outdated = told.times("updates item 0")[0];
    let stale = told.0.summary().stale;
    assert_eq!(stale.share, Some(0.5));
    assert!((stale.mean_age_s.unwrap() - (200.00864 - outdated)).abs() < 1e-9);
}

#[test]
fn a_report_invalidates_the_copies_of_all_but_a_sleeper() {
    let story = Story::new("nocoop", &[0.0, 40.0]).set(&[
        "catalog.items=1",
        "updates.interval=20 s",
        "updates.report_every=100 s",
    ]);
    let told = story
        .ask(0.0, 0, 0)
        .ask(0.0, 1, 0)
        .then_sleep(1, 110.0)
        .ask(120.0, 0, 0)
        .ask(120.0, 1, 0)
        .tell();
    assert_eq!(
        [told.evictions(0), told.evictions(1), told.answer(1, 1)],
        ["0 as invalidated", "", "local in 0 ms"]
    );
    assert_eq!(told.0.summary().stale.share, Some(0.25));
}

#[test]
fn without_updates_nothing_is_stale_and_with_them_every_scheme_meets_the_same() {
    assert_eq!(
        Recording::of("demo", "coca", &["updates.time_to_live=20 s"])
            .summary()
            .stale
            .share,
        Some(0.0)
    );
    let [a, b] = ["nocoop", "mixgroup"].map(|scheme| {
        let mut events = Recording::of(
            "demo",
            scheme,
            &["updates.interval=100 s", "run.duration=200 s"],
        )
        .events;
        events.retain(|event| matches!(event.what, What::Update { .. }));
        events
    });
    assert!(a.len() > 300 && a == b);
}

/// One host plays `rows` of time, item and size, with a cache of 1 KB whose copies live for 5 s.
fn changing_sizes(scheme: &str, rows: &str) -> super::Told {
    let folder = tempfile::TempDir::new().unwrap();
    let path = folder.path().join("requests.csv");
    std::fs::write(&path, format!("time,item,size\n{rows}")).unwrap();
    let file = format!("workload.file={}", path.display());
    let recording = Recording::of(
        "single",
        scheme,
        &[&file, "cache.capacity=1 KB", "updates.time_to_live=5 s"],
    );
    recording.audit().unwrap();
    super::Told(recording)
}

#[test]
fn an_expired_copy_is_not_replaced_by_one_too_large_for_the_cache() {
    for scheme in [
        "nocoop",
        "core",
        "cufsr",
        "afsr",
        "mixgroup",
        "groupcaching",
        "hybridcache",
        "dga",
        "commons",
    ] {
        let told = changing_sizes(scheme, "0,a,100\n10,a,9000\n11,a,9000\n");
        assert!(told.answer(0, 2).starts_with("server"), "{scheme}");
        assert_eq!(told.times("stores").len(), 1, "{scheme}");
    }
}

#[test]
fn a_copy_that_has_grown_makes_room_by_the_schemes_own_rule() {
    // Item 0 grows from 100 to 700 B. With its own 100 B it needs 200 B more, which one of the
    // others frees.
    let told = changing_sizes(
        "cufsr",
        "0,a,100\n7,b,300\n7.5,b,300\n8,c,200\n8.5,c,200\n10,a,700\n",
    );
    assert_eq!(told.evictions(0), "1 as of least weight, 0 as expired");
}
