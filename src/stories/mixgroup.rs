//! MIX-GROUP and its baselines. Hosts stand 40 m apart, so each hears only the next. Those that say
//! hello have done so by 10 s.
//!
//! A request takes 0.448 ms a hop and a reply with its label 8.2 ms, so a round trip takes 8.648 ms
//! a hop. That is also the time-out of the zone, and the out-zone's is 25.944 ms. A pull takes
//! 20.864 ms.

use std::collections::BTreeSet;

use super::{Story, Told};

fn chain(scheme: &str, hosts: u32) -> Story {
    Story::new(
        scheme,
        &(0..hosts)
            .map(|host| f64::from(host) * 40.0)
            .collect::<Vec<_>>(),
    )
}

/// The last label that `host` gave its copy of item 7.
fn label(told: &Told, host: u32) -> &str {
    let last_given = |label: &str| {
        told.times(&format!("host {host} notes on item 7: copy {label}"))
            .pop()
    };
    match (last_given("primary"), last_given("secondary")) {
        (None, None) => "none",
        (primary, secondary) if primary > secondary => "primary",
        _ => "secondary",
    }
}

/// The different things that come of `story` under sixteen seeds. A fair tie between two falls the
/// same way under all of them once in 32,768 times.
fn over_seeds(story: impl Fn() -> Story, result: impl Fn(&Told) -> String) -> Vec<String> {
    let results = (1..=16).map(|seed| result(&story().set(&[&format!("run.seed={seed}")]).tell()));
    results.collect::<BTreeSet<_>>().into_iter().collect()
}

#[test]
fn the_search_goes_through_the_zone_and_the_out_zone_to_the_station_without_hellos() {
    let told = chain("mixgroup", 4).ask(10.0, 0, 7).tell();
    assert_eq!(
        told.messages(0, 0),
        "ask 0>all, ask 0>all, ask 1>all, ask 2>all, pull 0>station, data station>0"
    );
    // 8.648 + 25.944 + 20.864
    assert_eq!(told.answer(0, 0), "server in 55.456 ms");
    // The hosts send those four requests and the pull, and nothing else.
    assert_eq!(told.0.summary().messages.total, 5);
}

#[test]
fn a_hit_in_the_zone_floods_nothing() {
    let told = chain("mixgroup", 3).ask(10.0, 0, 7).ask(20.0, 1, 7).tell();
    assert_eq!(told.messages(1, 0), "ask 1>all, reply 0>1");
    assert_eq!(told.answer(1, 0), "peer 0 in 8.648 ms");
}

#[test]
fn empty_tables_still_find_a_holder_in_the_out_zone() {
    let told = chain("mixgroup", 3).ask(10.0, 0, 7).ask(20.0, 2, 7).tell();
    assert_eq!(
        told.messages(2, 0),
        "ask 2>all, ask 2>all, ask 1>all, reply 0>1, reply 1>2"
    );
    // 8.648 + 2 × 8.648
    assert_eq!(told.answer(2, 0), "peer 0 in 25.944 ms");
}

#[test]
fn the_out_zone_ends_after_its_hops() {
    let answer = |hops: &str, host: usize| {
        let story = chain("mixgroup", 5).set(&[&format!("scheme.mixgroup.hops={hops}")]);
        story
            .ask(10.0, 0, 7)
            .ask(20.0, host, 7)
            .tell()
            .answer(host, 0)
    };
    // 8.648 + 3 × 8.648
    assert_eq!(answer("3", 3), "peer 0 in 34.592 ms");
    assert_eq!(answer("3", 4), "server in 55.456 ms");
    // 8.648 + 2 × 8.648 + 20.864
    assert_eq!(answer("2", 3), "server in 46.808 ms");
    // One hop leaves no out-zone to flood: 8.648 + 20.864.
    assert_eq!(answer("1", 2), "server in 29.512 ms");
}

#[test]
fn without_the_flood_a_miss_in_the_zone_goes_to_the_station() {
    let story = chain("mixgroup", 3).set(&["scheme.mixgroup.flood=false"]);
    let told = story.ask(10.0, 0, 7).ask(20.0, 2, 7).tell();
    assert_eq!(
        told.messages(2, 0),
        "ask 2>all, pull 2>station, data station>2"
    );
}

#[test]
fn zone_and_out_zone_hits_are_reported_apart_and_summed() {
    // Of four queries the station answers one, the out-zone one, and the zone two.
    let told = chain("mixgroup", 4)
        .ask(10.0, 0, 7)
        .ask(11.0, 2, 7)
        .ask(12.0, 1, 7)
        .ask(13.0, 3, 7)
        .tell();
    let summary = told.0.summary();
    assert_eq!(
        [summary.peer_hits.one_hop, summary.peer_hits.beyond_one_hop],
        [Some(0.5), Some(0.25)]
    );
    assert_eq!(summary.served.peer, Some(0.75));
}

/// Host 0 holds item 7. Host `asker` has had it from there, and has evicted it since.
fn remembering(hosts: u32, asker: usize) -> Story {
    chain("mixgroup", hosts)
        .set(&["cache.capacity=1 item"])
        .ask(10.0, 0, 7)
        .ask_each(11.0, asker, &[7, 8])
}

#[test]
fn zone_data_spares_the_broadcast() {
    assert_eq!(
        remembering(2, 1).ask(20.0, 1, 7).tell().messages(1, 2),
        "ask 1>0, reply 0>1"
    );
    let without_tables = remembering(2, 1).set(&["scheme.mixgroup.holders=0"]);
    assert_eq!(
        without_tables.ask(20.0, 1, 7).tell().messages(1, 2),
        "ask 1>all, reply 0>1"
    );
}

#[test]
fn out_zone_data_spares_the_flood_but_not_the_search_of_the_zone() {
    let told = remembering(3, 2).ask(20.0, 2, 7).tell();
    assert_eq!(
        told.messages(2, 2),
        "ask 2>all, ask 2>1, ask 1>0, reply 0>1, reply 1>2"
    );
    let told = remembering(3, 2).ask(15.0, 1, 7).ask(20.0, 2, 7).tell();
    assert_eq!(told.messages(2, 2), "ask 2>all, reply 1>2");
}

#[test]
fn the_fewest_hops_come_first_in_a_flood_and_in_out_zone_data() {
    // Host 3 is three hops from host 0 and two from host 5, and hears from both.
    let story = chain("mixgroup", 6)
        .set(&["cache.capacity=1 item"])
        .ask(10.0, 0, 7)
        .ask(11.0, 5, 7);
    let told = story.ask_each(20.0, 3, &[7, 8, 7]).tell();
    assert_eq!(told.answer(3, 0), "peer 5 in 25.944 ms");
    assert_eq!(
        told.messages(3, 2),
        "ask 3>all, ask 3>4, ask 4>5, reply 5>4, reply 4>3"
    );
}

#[test]
fn a_reply_that_comes_after_the_answer_fills_the_table_too() {
    // Host 5 answers first and then drops the item, which leaves the entry of host 0.
    let story = chain("mixgroup", 6)
        .set(&["cache.capacity=1 item"])
        .ask(10.0, 0, 7)
        .ask(11.0, 5, 7);
    let told = story
        .ask_each(20.0, 3, &[7, 8])
        .ask(25.0, 5, 9)
        .ask(30.0, 3, 7)
        .tell();
    assert_eq!(
        told.messages(3, 2),
        "ask 3>all, ask 3>4, ask 4>5, ask 3>2, ask 2>1, ask 1>0, reply 0>1, reply 1>2, reply 2>3"
    );
    // (1 + 2 + 3) × 8.648
    assert_eq!(told.answer(3, 2), "peer 0 in 51.888 ms");
}

#[test]
fn a_relayed_reply_teaches_the_relay() {
    assert_eq!(
        remembering(3, 2).ask(20.0, 1, 7).tell().messages(1, 0),
        "ask 1>0, reply 0>1"
    );
}

#[test]
fn a_neighbour_that_knows_a_holder_refers_nobody_to_it() {
    let told = remembering(3, 1).ask(20.0, 2, 7).tell();
    assert_eq!(
        told.messages(2, 0),
        "ask 2>all, ask 2>all, ask 1>all, reply 0>1, reply 1>2"
    );
}

#[test]
fn a_stale_entry_times_out_is_dropped_and_the_search_goes_on() {
    let onward = "ask 1>all, ask 1>all, ask 0>all, pull 1>station, data station>1";
    let told = remembering(2, 1)
        .ask(15.0, 0, 5)
        .ask_each(20.0, 1, &[7, 8, 7])
        .tell();
    assert_eq!(told.messages(1, 2), format!("ask 1>0, {onward}"));
    // 8.648 + 55.456
    assert_eq!(told.answer(1, 2), "server in 64.104 ms");
    assert_eq!(told.messages(1, 4), onward);

    let onward = "ask 2>all, ask 1>all, ask 0>all, pull 2>station, data station>2";
    let told = remembering(3, 2)
        .ask(15.0, 0, 5)
        .ask_each(20.0, 2, &[7, 8, 7])
        .tell();
    assert_eq!(
        told.messages(2, 2),
        format!("ask 2>all, ask 2>1, ask 1>0, {onward}")
    );
    assert_eq!(told.messages(2, 4), format!("ask 2>all, {onward}"));
}

#[test]
fn hellos_if_asked_for_drop_the_entry_of_a_neighbour_who_has_left() {
    let messages = |period: &str, metres: f64| {
        let story = remembering(2, 1).set(&[&format!("scheme.mixgroup.hello_every={period}")]);
        story
            .jump(13.0, 0, metres)
            .ask(40.0, 1, 7)
            .tell()
            .messages(1, 2)
    };
    assert_eq!(messages("5 s", 0.0), "ask 1>0, reply 0>1");
    assert_eq!(
        messages("5 s", -500.0),
        "ask 1>all, ask 1>all, pull 1>station, data station>1"
    );
    assert_eq!(
        messages("none", -500.0),
        "ask 1>0, ask 1>all, ask 1>all, pull 1>station, data station>1"
    );
}

#[test]
fn a_holder_that_leaves_mid_transfer_costs_the_transfers_time() {
    let story = chain("mixgroup", 2)
        .set(&["catalog.size=250 KB"])
        .ask(10.0, 0, 7)
        .ask(20.0, 1, 7);
    let told = story.jump(21.0, 0, -500.0).tell();
    assert!(
        told.messages(1, 0)
            .starts_with("ask 1>all, offer 0>1, fetch 1>0, reply 0>1")
    );
    // A request and an offer take 0.904 ms: once for the zone, once for the entry that the offer
    // has left, and three times for the out-zone. The fetch takes 2000.456 ms, and the pull
    // 4004.48.
    assert_eq!(told.answer(1, 0), "server in 6009.456 ms");
}

/// Hosts 0, 1 and 2 are the paper's 4, 3 and 1.
#[test]
fn figure_4_labels_the_copies_primary_secondary_primary() {
    for size in ["catalog.size=1 KB", "catalog.size=10 KB"] {
        let told = chain("mixgroup", 3)
            .set(&[size])
            .ask(10.0, 0, 7)
            .ask(11.0, 1, 7)
            .ask(12.0, 2, 7)
            .tell();
        assert!(told.answer(1, 0).starts_with("peer 0") && told.answer(2, 0).starts_with("peer 1"));
        assert_eq!(
            [0, 1, 2].map(|host| label(&told, host)),
            ["primary", "secondary", "primary"]
        );
    }
}

#[test]
fn a_copy_from_beyond_the_zone_is_primary() {
    assert_eq!(
        label(
            &chain("mixgroup", 3).ask(10.0, 0, 7).ask(20.0, 2, 7).tell(),
            2
        ),
        "primary"
    );
    // A neighbour offers its primary copy and leaves, so the item comes from the station.
    for scheme in ["mixgroup", "coop"] {
        let story = chain(scheme, 2)
            .set(&["catalog.size=250 KB"])
            .ask(10.0, 0, 7)
            .ask(20.0, 1, 7);
        assert_eq!(
            label(&story.jump(21.0, 0, -500.0).tell(), 1),
            "primary",
            "{scheme}"
        );
    }
}

/// Three hosts hear each other. Host 0 holds a primary copy of item 7, and host 1 a secondary one.
fn primary_and_secondary(size: &str) -> Story {
    let story = Story::new("mixgroup", &[0.0, 20.0, 40.0]).set(&["cache.capacity=1 item", size]);
    story.ask(10.0, 0, 7).ask(11.0, 1, 7)
}

#[test]
fn one_primary_among_the_providers_makes_a_secondary_whoever_answers() {
    for size in ["catalog.size=1 KB", "catalog.size=10 KB"] {
        let results = over_seeds(
            // The last query keeps the run going until the second reply has come.
            || primary_and_secondary(size).ask(20.0, 2, 7).ask(30.0, 0, 7),
            |told| format!("{}, {}", &told.answer(2, 0)[..6], label(told, 2)),
        );
        assert_eq!(results, ["peer 0, secondary", "peer 1, secondary"]);
    }
}

#[test]
fn zone_datas_labels_lead_to_the_primary_copy() {
    let results = over_seeds(
        || primary_and_secondary("catalog.size=1 KB").ask_each(20.0, 2, &[7, 8, 7]),
        |told| format!("{}: {}", told.messages(2, 2), label(told, 2)),
    );
    assert_eq!(results, ["ask 2>0, reply 0>2: secondary"]);
    // Once the primary copy has gone, the secondary one serves, and the new copy is primary.
    let story = primary_and_secondary("catalog.size=1 KB").ask_each(20.0, 2, &[7, 8]);
    let told = story.ask(25.0, 0, 5).ask(30.0, 2, 7).tell();
    assert_eq!(told.messages(2, 2), "ask 2>0, ask 2>1, reply 1>2");
    assert_eq!(label(&told, 2), "primary");
}

/// Hosts 0 and 2 fetch item 7 at the same instant, so both hold primary copies. Host 1 is between
/// them.
fn between_equals(scheme: &str) -> Story {
    chain(scheme, 3)
        .set(&["cache.capacity=1 item"])
        .ask(10.0, 0, 7)
        .ask(10.0, 2, 7)
}

#[test]
fn the_seed_chooses_between_equal_entries() {
    let either = ["ask 1>0, reply 0>1", "ask 1>2, reply 2>1"];
    for holders in ["scheme.mixgroup.holders=4", "scheme.mixgroup.holders=1"] {
        let story = || {
            between_equals("mixgroup")
                .set(&[holders])
                .ask_each(20.0, 1, &[7, 8, 7])
        };
        assert_eq!(over_seeds(story, |told| told.messages(1, 2)), either);
    }
    for scheme in ["groupcaching", "coop"] {
        assert_eq!(
            over_seeds(
                || between_equals(scheme).ask(20.0, 1, 7),
                |told| told.messages(1, 0)
            ),
            either
        );
    }
}

#[test]
fn the_expired_go_first_then_secondaries_then_the_least_beta() {
    let story = || {
        chain("mixgroup", 2)
            .set(&["cache.capacity=3 items"])
            .ask(10.0, 1, 3)
            .ask_each(11.0, 0, &[1, 2, 3])
    };
    assert_eq!(
        story().ask_each(20.0, 0, &[4, 5]).tell().evictions(0),
        "3 as a secondary copy, 1 as the least primary copy"
    );
    assert_eq!(
        story()
            .ask(15.0, 1, 1)
            .ask_each(20.0, 0, &[4, 5])
            .tell()
            .evictions(0),
        "3 as a secondary copy, 2 as the least primary copy"
    );
    let aged = chain("mixgroup", 2).set(&["cache.capacity=2 items", "updates.time_to_live=20 s"]);
    assert_eq!(
        aged.ask(10.0, 0, 1)
            .ask(25.0, 1, 3)
            .ask(26.0, 0, 3)
            .ask(35.0, 0, 4)
            .tell()
            .evictions(0),
        "1 as expired"
    );
}

#[test]
fn beta_counts_only_the_accesses_of_others() {
    // Item 1 is the older, and its owner's use of it at 15 s does not save it.
    let story = chain("mixgroup", 1)
        .set(&["cache.capacity=2 items"])
        .ask_each(10.0, 0, &[1, 2]);
    assert_eq!(
        story.ask(15.0, 0, 1).ask(20.0, 0, 3).tell().evictions(0),
        "1 as the least primary copy"
    );
}

#[test]
fn beta_evicts_the_larger_of_two_copies_of_about_one_age() {
    // At 100,000 s the ages differ by a ten-thousandth, and the older is spared only if it is
    // smaller.
    let evicted = |first: u32, second: u32| {
        let story = chain("mixgroup", 1).set(&["cache.capacity=2 items", "catalog.size=1..100 KB"]);
        let told = story
            .ask(10.0, 0, first)
            .ask(20.0, 0, second)
            .ask(100_000.0, 0, 3)
            .tell();
        let larger = if told.sizes(0, 0).last() > told.sizes(0, 1).last() {
            first
        } else {
            second
        };
        assert_eq!(
            told.evictions(0),
            format!("{larger} as the least primary copy")
        );
    };
    evicted(1, 2);
    evicted(2, 1);
}

#[test]
fn the_preset_lets_coca_and_coop_search_as_far_as_the_out_zone() {
    let values = super::kit::scenario("mixgroup", &[] as &[&str]).values;
    let hops = ["coca", "coop", "mixgroup"]
        .map(|name| values.get::<u32>(&format!("scheme.{name}"), "hops"));
    assert_eq!(hops.map(Result::unwrap), [3, 3, 3]);
}

#[test]
fn groupcaching_goes_straight_to_a_member_or_straight_to_the_source() {
    let told = chain("groupcaching", 2)
        .ask(10.0, 0, 7)
        .ask(20.0, 1, 7)
        .tell();
    assert_eq!(
        [told.messages(0, 0), told.messages(1, 0)],
        ["pull 0>station, data station>0", "ask 1>0, reply 0>1"]
    );
    let stale = chain("groupcaching", 2)
        .ask(10.0, 0, 7)
        .jump(19.9, 0, -500.0)
        .ask(20.0, 1, 7)
        .tell();
    assert_eq!(
        stale.messages(1, 0),
        "ask 1>0, pull 1>station, data station>1"
    );
}

#[test]
fn groupcaching_places_at_a_member_with_room_or_nowhere_or_over_the_oldest() {
    let story = || {
        chain("groupcaching", 2)
            .set(&["cache.capacity=1 item"])
            .ask(10.0, 0, 1)
            .ask(20.0, 0, 2)
    };
    let caches = |story: Story| {
        let told = story.ask(90.0, 1, 2).tell();
        [told.cache(0), told.cache(1)].concat()
    };
    assert_eq!(caches(story()), [1, 2]);
    assert_eq!(caches(story().ask(30.0, 0, 2)), [1, 2], "a member has it");
    assert_eq!(
        story().ask(30.0, 0, 3).tell().evictions(0),
        "1 as least recently accessed"
    );
    let told = story()
        .ask(30.0, 0, 1)
        .ask(40.0, 0, 3)
        .ask(50.0, 0, 1)
        .tell();
    assert_eq!(
        [told.cache(0), told.cache(1)],
        [[1], [3]],
        "the member's item is the oldest"
    );
}

#[test]
fn groupcaching_keeps_an_item_that_it_has_no_time_to_place() {
    let told = chain("groupcaching", 2)
        .set(&["cache.capacity=1 item"])
        .ask(10.0, 0, 1)
        .ask(20.0, 0, 2)
        .then_sleep(0, 5.0)
        .tell();
    assert_eq!(told.cache(0), [2]);
}

#[test]
fn groupcachings_hellos_are_reported_apart() {
    // The one query takes a pull. In 20 s each of two hosts says hello four times.
    let told = chain("groupcaching", 2)
        .set(&["run.duration=20 s"])
        .ask(10.0, 0, 7)
        .ask(30.0, 0, 8)
        .tell();
    let messages = &told.0.summary().messages;
    assert_eq!([messages.total, messages.by_kind["hello"]], [9, 8]);
}

#[test]
fn groupcaching_asks_the_next_member_when_one_is_silent() {
    let story = || {
        between_equals("groupcaching")
            .jump(19.9, 0, -500.0)
            .ask(20.0, 1, 7)
    };
    assert_eq!(
        over_seeds(story, |told| told.messages(1, 0)),
        ["ask 1>0, ask 1>2, reply 2>1", "ask 1>2, reply 2>1"]
    );
}

#[test]
fn groupcaching_does_not_count_on_the_copy_of_a_silent_member() {
    let story = chain("groupcaching", 2)
        .set(&["cache.capacity=1 item"])
        .ask(10.0, 0, 7)
        .ask(10.0, 1, 1);
    assert_eq!(
        story.jump(19.9, 0, -500.0).ask(20.0, 1, 7).tell().cache(1),
        [7]
    );
}

#[test]
fn groupcaching_takes_an_expired_copy_for_free_space() {
    // Host 1 has room, but host 0 keeps item 2 itself, in the place of item 1.
    for capacity in ["cache.capacity=1 item", "cache.capacity=1 KiB"] {
        let story = chain("groupcaching", 2).set(&[capacity, "updates.time_to_live=20 s"]);
        assert_eq!(
            story.ask(10.0, 0, 1).ask(40.0, 0, 2).tell().evictions(0),
            "1 as expired"
        );
    }
}

#[test]
fn the_seed_chooses_the_member_that_gets_a_placed_item() {
    let keeper = |told: &Told| format!("{:?}", [0, 2].map(|host| told.cache(host).contains(&2)));
    let either = ["[false, true]", "[true, false]"];
    let with_room = || chain("groupcaching", 3).set(&["cache.capacity=1 item"]);
    assert_eq!(
        over_seeds(
            || with_room().ask(10.0, 1, 1).ask(20.0, 1, 2).ask(30.0, 1, 1),
            keeper
        ),
        either
    );
    // Both members last used their copies in the same instant, before host 1 used its own.
    let equally_old = || {
        let story = with_room().ask(10.0, 0, 5).ask(10.0, 2, 6).ask(10.0, 1, 1);
        story
            .ask(12.0, 0, 5)
            .ask(12.0, 2, 6)
            .ask(13.0, 1, 1)
            .ask(20.0, 1, 2)
            .ask(30.0, 1, 1)
    };
    assert_eq!(over_seeds(equally_old, keeper), either);
}

#[test]
fn the_seed_chooses_the_member_to_which_a_forwarder_turns() {
    // Host 0 reaches the server through host 1, whose members 2 and 3 it does not hear.
    let story = || {
        let line = Story::new("groupcaching", &[400.0, 200.0, 0.0, 0.0, 0.0]).with_server();
        line.put(2, 200.0, 200.0)
            .put(3, 200.0, -200.0)
            .ask(10.0, 2, 7)
            .ask(10.0, 3, 7)
            .ask(20.0, 0, 7)
    };
    assert_eq!(
        over_seeds(story, |told| told.answer(0, 0)[..6].into()),
        ["peer 2", "peer 3"]
    );
}

#[test]
fn coop_tries_a_recent_requester_then_the_zone_then_the_source() {
    let told = chain("coop", 3).ask(10.0, 0, 7).ask(20.0, 2, 7).tell();
    assert_eq!(
        told.messages(0, 0),
        "ask 0>all, ask 1>all, ask 2>all, pull 0>station, data station>0"
    );
    assert_eq!(
        told.messages(2, 0),
        "ask 2>1, ask 1>0, reply 0>1, reply 1>2"
    );
    assert_eq!([label(&told, 0), label(&told, 2)], ["primary", "secondary"]);
    let stale = chain("coop", 2)
        .set(&["cache.capacity=0"])
        .ask(10.0, 0, 7)
        .ask(20.0, 1, 7)
        .tell();
    assert_eq!(
        stale.messages(1, 0),
        "ask 1>0, ask 1>all, ask 0>all, pull 1>station, data station>1"
    );
}

#[test]
fn coop_tries_the_nearest_requester_first_and_then_the_next() {
    // Host 3 has heard host 5 ask, and later host 0, which is a hop farther.
    let story = || {
        chain("coop", 6)
            .set(&["cache.capacity=1 item"])
            .ask(10.0, 5, 7)
            .ask(11.0, 0, 7)
    };
    assert_eq!(
        story().ask(20.0, 3, 7).tell().answer(3, 0),
        "peer 5 in 17.296 ms"
    );
    // (2 + 3) × 8.648
    assert_eq!(
        story().ask(15.0, 5, 8).ask(20.0, 3, 7).tell().answer(3, 0),
        "peer 0 in 43.24 ms"
    );
}

#[test]
fn coop_evicts_secondaries_first_and_looks_into_caches_on_the_way_to_a_server() {
    let told = chain("coop", 2)
        .set(&["cache.capacity=2 items"])
        .ask(10.0, 1, 2)
        .ask_each(11.0, 0, &[1, 2, 3])
        .tell();
    assert_eq!(told.evictions(0), "2 as a secondary copy");
    let story = Story::new("coop", &[200.0, 400.0, 600.0, 0.0])
        .with_server()
        .set(&["scheme.coop.hops=1"]);
    assert!(
        story
            .ask(10.0, 0, 7)
            .ask(20.0, 2, 7)
            .tell()
            .answer(2, 0)
            .starts_with("peer 0")
    );
}

/// Host 1 has heard host 2 ask. Host 0 has not, and its own flood of one hop does not reach host 2.
#[test]
fn a_coop_forwarder_sends_a_request_to_a_requester_that_is_nearer_than_the_server() {
    let line = Story::new("coop", &[0.0, 200.0, 200.0, 400.0, 600.0])
        .with_server()
        .put(2, 200.0, 200.0);
    let told = line
        .set(&["scheme.coop.hops=1"])
        .ask(10.0, 2, 7)
        .ask(20.0, 0, 7)
        .tell();
    assert_eq!(
        told.messages(0, 0),
        "ask 0>all, pull 0>1, pull 1>2, data 2>1, data 1>0"
    );
}

/// Host 2 asks host 0 directly, through host 1. Of the two that host 1 has then heard of, host 2 is
/// the newer.
#[test]
fn a_coop_relay_notes_the_host_that_it_passes_an_item_to() {
    let story = chain("coop", 3)
        .set(&["cache.capacity=1 item"])
        .ask(10.0, 0, 7)
        .ask(20.0, 2, 7);
    assert!(
        story
            .ask(30.0, 1, 7)
            .tell()
            .messages(1, 0)
            .starts_with("ask 1>2, reply 2>1")
    );
}
