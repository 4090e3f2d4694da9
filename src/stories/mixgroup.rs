//! MIX-GROUP and its baselines. Hosts stand 40 m apart, so each hears only the next. By 10 s all have
//! said hello.

use super::{Story, Told};

fn chain(scheme: &str, hosts: u32) -> Story {
    Story::new(scheme, &(0..hosts).map(|host| f64::from(host) * 40.0).collect::<Vec<_>>())
}

fn label(told: &Told, host: u32) -> &str {
    let is = |label: &&str| !told.times(&format!("host {host} notes on item 7: copy {label}")).is_empty();
    ["primary", "secondary"].into_iter().find(is).unwrap()
}

/// Hosts 0, 1 and 2 are the paper's 4, 3 and 1.
#[test]
fn figure_4_labels_the_copies_primary_secondary_primary() {
    let told = chain("mixgroup", 3).ask(10.0, 0, 7).ask(11.0, 1, 7).ask(12.0, 2, 7).tell();
    assert!(told.answer(1, 0).starts_with("peer 0") && told.answer(2, 0).starts_with("peer 1"));
    assert_eq!([0, 1, 2].map(|host| label(&told, host)), ["primary", "secondary", "primary"]);
}

/// Host 1 has had item 7 from host 0, and has evicted it since.
fn referring(hosts: u32) -> Story {
    chain("mixgroup", hosts).set(&["cache.capacity=1 item"]).ask(10.0, 0, 7).ask_each(11.0, 1, &[7, 8])
}

#[test]
fn zone_data_spares_the_broadcast() {
    let told = referring(2).ask(20.0, 1, 7).tell();
    assert_eq!([told.messages(1, 0), told.messages(1, 2)], ["ask 1>all, reply 0>1", "ask 1>0, reply 0>1"]);
}

#[test]
fn a_neighbour_refers_to_the_out_zone_whose_copy_is_primary() {
    let told = referring(3).ask(20.0, 2, 7).tell();
    assert_eq!(told.messages(2, 0), "ask 2>all, refer 1>2, ask 2>1, ask 1>0, reply 0>1, reply 1>2");
    assert_eq!((label(&told, 2), told.0.summary().peer_hits.beyond_one_hop), ("primary", Some(0.25)));
}

#[test]
fn the_out_zone_ends_after_three_hops() {
    let told = referring(5).ask_each(20.0, 2, &[7, 9]).ask_each(30.0, 3, &[7, 10]).ask(40.0, 4, 7).tell();
    assert!(told.answer(3, 0).starts_with("peer 0"));
    assert_eq!(told.messages(4, 0), "ask 4>all, pull 4>station, data station>4");
}

#[test]
fn a_relayed_reply_teaches_the_relay() {
    // Host 1 forgets host 0 as a stale entry would be, and learns of it again only by relaying.
    let story = referring(3)
        .ask_each(20.0, 2, &[7, 9])
        .ask_each(25.0, 0, &[5])
        .ask_each(26.0, 1, &[7, 8])
        .ask(30.0, 0, 7);
    let told = story.ask(31.0, 2, 7).ask(35.0, 1, 7).tell();
    assert!(told.messages(1, 2).starts_with("ask 1>0, ask 1>all") && told.answer(2, 2).starts_with("peer 0"));
    assert_eq!(told.messages(1, 4), "ask 1>0, reply 0>1");
}

#[test]
fn a_stale_entry_times_out_is_dropped_and_the_search_goes_on() {
    let told = referring(2).ask(15.0, 0, 5).ask_each(20.0, 1, &[7, 8, 7]).tell();
    assert_eq!(told.messages(1, 2), "ask 1>0, ask 1>all, pull 1>station, data station>1");
    assert_eq!(told.messages(1, 4), "ask 1>all, pull 1>station, data station>1");
}

#[test]
fn an_entry_of_a_host_that_no_longer_says_hello_is_passed_over() {
    assert!(
        referring(2)
            .jump(13.0, 0, -500.0)
            .ask(40.0, 1, 7)
            .tell()
            .messages(1, 2)
            .starts_with("ask 1>all, pull")
    );
}

#[test]
fn a_holder_that_leaves_mid_transfer_costs_the_transfers_time() {
    let story = chain("mixgroup", 2)
        .set(&["catalog.size=250 KB"])
        .ask(10.0, 0, 7)
        .ask(20.0, 1, 7)
        .jump(21.0, 0, -500.0);
    let told = story.tell();
    assert!(
        told.messages(1, 0).starts_with("ask 1>all, offer 0>1, fetch 1>0, reply 0>1")
            && told.answer(1, 0).starts_with("server in 60")
    );
}

#[test]
fn the_expired_go_first_then_secondaries_then_the_least_beta() {
    let story = || {
        chain("mixgroup", 2).set(&["cache.capacity=3 items"]).ask(10.0, 1, 3).ask_each(11.0, 0, &[1, 2, 3])
    };
    assert_eq!(
        story().ask_each(20.0, 0, &[4, 5]).tell().evictions(0),
        "3 as a secondary copy, 1 as the least primary copy"
    );
    assert_eq!(
        story().ask(15.0, 1, 1).ask_each(20.0, 0, &[4, 5]).tell().evictions(0),
        "3 as a secondary copy, 2 as the least primary copy"
    );
    let aged = chain("mixgroup", 2).set(&["cache.capacity=2 items", "updates.time_to_live=20 s"]);
    assert_eq!(
        aged.ask(10.0, 0, 1).ask(25.0, 1, 3).ask(26.0, 0, 3).ask(35.0, 0, 4).tell().evictions(0),
        "1 as expired"
    );
}

#[test]
fn groupcaching_goes_straight_to_a_member_or_straight_to_the_source() {
    let told = chain("groupcaching", 2).ask(10.0, 0, 7).ask(20.0, 1, 7).tell();
    assert_eq!(
        [told.messages(0, 0), told.messages(1, 0)],
        ["pull 0>station, data station>0", "ask 1>0, reply 0>1"]
    );
    let stale = chain("groupcaching", 2).ask(10.0, 0, 7).jump(19.9, 0, -500.0).ask(20.0, 1, 7).tell();
    assert_eq!(stale.messages(1, 0), "ask 1>0, pull 1>station, data station>1");
}

#[test]
fn groupcaching_places_at_a_member_with_room_or_nowhere_or_over_the_oldest() {
    let story = || chain("groupcaching", 2).set(&["cache.capacity=1 item"]).ask(10.0, 0, 1).ask(20.0, 0, 2);
    let caches = |story: Story| {
        let told = story.ask(90.0, 1, 2).tell();
        [told.cache(0), told.cache(1)].concat()
    };
    assert_eq!(caches(story()), [1, 2]);
    assert_eq!(caches(story().ask(30.0, 0, 2)), [1, 2], "a member has it");
    assert_eq!(story().ask(30.0, 0, 3).tell().evictions(0), "1 as least recently accessed");
    let told = story().ask(30.0, 0, 1).ask(40.0, 0, 3).ask(50.0, 0, 1).tell();
    assert_eq!([told.cache(0), told.cache(1)], [[1], [3]], "the member's item is the oldest");
}

#[test]
fn coop_tries_a_recent_requester_then_the_zone_then_the_source() {
    let told = chain("coop", 3).ask(10.0, 0, 7).ask(20.0, 2, 7).tell();
    assert_eq!(told.messages(0, 0), "ask 0>all, ask 1>all, ask 2>all, pull 0>station, data station>0");
    assert_eq!(told.messages(2, 0), "ask 2>1, ask 1>0, reply 0>1, reply 1>2");
    assert_eq!([label(&told, 0), label(&told, 2)], ["primary", "secondary"]);
    let stale = chain("coop", 2).set(&["cache.capacity=0"]).ask(10.0, 0, 7).ask(20.0, 1, 7).tell();
    assert_eq!(stale.messages(1, 0), "ask 1>0, ask 1>all, ask 0>all, pull 1>station, data station>1");
}

#[test]
fn coop_evicts_secondaries_first_and_looks_into_caches_on_the_way_to_a_server() {
    let told = chain("coop", 2)
        .set(&["cache.capacity=2 items"])
        .ask(10.0, 1, 2)
        .ask_each(11.0, 0, &[1, 2, 3])
        .tell();
    assert_eq!(told.evictions(0), "2 as a secondary copy");
    let story = Story::new("coop", &[200.0, 400.0, 600.0, 0.0]).with_server().set(&["scheme.coop.hops=1"]);
    assert!(story.ask(10.0, 0, 7).ask(20.0, 2, 7).tell().answer(2, 0).starts_with("peer 0"));
}

#[test]
fn a_referral_does_not_replace_a_shorter_route_to_the_same_holder() {
    let story =
        Story::new("mixgroup", &[0.0, 20.0, 40.0]).set(&["cache.capacity=1 item", "catalog.size=5 KB"]);
    let told = story.ask(10.0, 0, 7).ask_each(11.0, 1, &[7, 8]).ask_each(20.0, 2, &[7, 9, 7]).tell();
    assert!(
        told.messages(2, 0).contains("refer 1>2") && told.messages(2, 2).starts_with("ask 2>0, offer 0>2")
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
