//! A node's number gives it no advantage.

use super::{Recording, Story};
use crate::event::{Source, What};

const ITEMS: u32 = 240;

/// The schemes that look among peers.
const SEARCHING: [&str; 10] = [
    "coca",
    "core",
    "dlru",
    "cufsr",
    "afsr",
    "groupcaching",
    "coop",
    "mixgroup",
    "dga",
    "commons",
];

/// Each of `ways` equal candidates should win `1 / ways` of `ITEMS` ties, to within four
/// deviations.
#[track_caller]
fn assert_fair_share(wins: usize, ways: u32, case: &str) {
    let share = 1.0 / f64::from(ways);
    let deviation = (f64::from(ITEMS) * share * (1.0 - share)).sqrt();
    assert!(
        (wins as f64 - f64::from(ITEMS) * share).abs() < 4.0 * deviation,
        "{case}: {wins} of {ITEMS}"
    );
}

/// Three hosts around the asker hold every item. Whichever number the asker has, and so however the
/// three are numbered, each serves a third.
#[test]
fn renumbering_the_hosts_changes_nobodys_share_of_replies_or_offers() {
    let items: Vec<u32> = (0..ITEMS).collect();
    let corners = [(40.0, 0.0), (-20.0, 35.0), (-20.0, -35.0)];
    for scheme in SEARCHING {
        for (asker, size) in [(0, "catalog.size=1 KiB"), (3, "catalog.size=8 KiB")] {
            let holders: Vec<usize> = (0..4).filter(|host| *host != asker).collect();
            // The asker comes only when the others have filled their caches.
            let mut story =
                Story::new(scheme, &[1_000.0; 4]).set(&["cache.capacity=300 items", size]);
            for (holder, (x, y)) in holders.iter().zip(corners) {
                story = story.put(*holder, x, y).ask_each(1.0, *holder, &items);
            }
            let told = story
                .jump(250.0, asker, 0.0)
                .ask_each(280.0, asker, &items)
                .tell();
            for holder in holders {
                let peer = format!("peer {holder} ");
                let served =
                    (0..ITEMS).filter(|query| told.answer(asker, *query).starts_with(&peer));
                assert_fair_share(
                    served.count(),
                    3,
                    &format!("host {holder} under {scheme}, {size}"),
                );
            }
        }
    }
}

#[test]
fn of_two_equal_relays_each_carries_half() {
    let items: Vec<u32> = (0..ITEMS).collect();
    let diamond = |scheme| {
        Story::new(scheme, &[0.0, 0.0, 0.0, 360.0])
            .put(1, 180.0, 140.0)
            .put(2, 180.0, -140.0)
    };
    let routed = diamond("nocoop")
        .with_server()
        .ask_each(1.0, 0, &items)
        .tell();
    let flooded = diamond("coca").set(&[
        "radio.range=250 m",
        "scheme.coca.hops=2",
        "cache.capacity=300 items",
    ]);
    let flooded = flooded
        .ask_each(1.0, 3, &items)
        .ask_each(300.0, 0, &items)
        .tell();
    for (told, last_hop) in [(routed, "data 1>0"), (flooded, "reply 1>0")] {
        let carried = (0..ITEMS).filter(|query| told.messages(0, *query).ends_with(last_hop));
        assert_fair_share(carried.count(), 2, last_hop);
    }
}

#[test]
fn of_two_hosts_that_ask_at_one_instant_each_is_first_half_of_the_time() {
    let items: Vec<u32> = (0..ITEMS).collect();
    let told = Story::new("nocoop", &[0.0, 0.0])
        .ask_each(1.0, 0, &items)
        .ask_each(1.0, 1, &items)
        .tell();
    let first = (0..ITEMS).filter(|query| told.answer(0, *query) == "server in 20.864 ms");
    assert_fair_share(first.count(), 2, "host 0");
}

/// Hosts are alike, so the lower half of them should serve half of the peer hits. The test is on
/// the mean of twelve seeds, to within four standard errors.
#[test]
fn in_a_crowd_low_numbers_serve_no_more_than_high_ones() {
    for scheme in SEARCHING {
        let share_of_low_numbers = |seed: u32| {
            let seed = format!("run.seed={seed}");
            let crowd = [
                "hosts.count=12",
                "radio.range=1 km",
                "workload.queries=50",
                "workload.warmup=0",
                &seed,
            ];
            let events = Recording::of("demo", scheme, &crowd).events;
            let providers = events.iter().filter_map(|event| match event.what {
                What::Answer { outcome, .. } if outcome.source == Source::Peer => {
                    Some(outcome.provider.0)
                }
                _ => None,
            });
            providers.clone().filter(|host| *host < 6).count() as f64 / providers.count() as f64
        };
        let shares: Vec<f64> = (1..=12).map(share_of_low_numbers).collect();
        let mean = shares.iter().sum::<f64>() / 12.0;
        let variance = shares
            .iter()
            .map(|share| (share - mean) * (share - mean))
            .sum::<f64>()
            / 11.0;
        assert!(
            (mean - 0.5).abs() < 4.0 * (variance / 12.0).sqrt(),
            "{scheme}: {shares:?}"
        );
    }
}
