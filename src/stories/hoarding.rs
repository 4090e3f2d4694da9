//! Being cut off: hoards in use, learning, and groups on the move.

use super::{Recording, Story, afsr::keys_at};
use crate::{
    event::{HostId, What},
    lab::Lab,
    replay::Player,
    study::claims::{PAPERS, Size},
    units::Time,
};

/// Hosts 40 m apart learn for 100 s. Host 0 asks twice for item 1, and the others for items 2 and
/// 3.
fn learning(scheme: &str) -> Story {
    let story = Story::new(scheme, &[0.0, 40.0, 80.0]).set(&[
        "origin.disconnect=100 s",
        "hoarding.knowledge=learnt",
        "cache.capacity=1 item",
    ]);
    story
        .ask_each(1.0, 0, &[1, 1, 9])
        .ask(10.0, 1, 2)
        .ask(20.0, 2, 3)
}

#[test]
fn hosts_hoard_what_they_asked_for_most_and_then_get_it_by_the_shortest_route_or_miss() {
    let told = learning("saf")
        .ask_each(200.0, 0, &[1, 3, 9, 3])
        .ask(300.0, 1, 1)
        .tell();
    assert_eq!(
        [0, 1, 2].map(|host| told.cache(host)),
        [[1], [2], [3]],
        "the hoards stay as they are"
    );
    assert_eq!(
        [told.answer(0, 3), told.answer(0, 4)],
        ["local in 0 ms", "peer 2 in 17.28 ms"]
    );
    let hoarding = told.0.summary().hoarding.clone().unwrap();
    assert_eq!(
        (
            hoarding.hit_ratio,
            hoarding.first_misses,
            hoarding.never_missed
        ),
        (Some(0.8), vec![Some(2), None, None], 1)
    );
    assert_eq!(
        hoarding.before_first_miss,
        Some(1.5),
        "a host that never missed counts with all its queries"
    );
    assert_eq!(hoarding.cost, Some((0.0 + 2.0 + 100.0 + 2.0) / 4.0 + 1.0));
    assert!(
        (hoarding.planned_cost.unwrap() - 100.0 / 3.0).abs() < 1e-9,
        "a third of host 0's past queries were for item 9"
    );
}

/// Host 0 hoards item 1, and every other host of `line` item 2. Host 0 then asks 200 times for item
/// 2.
fn answers_from_copies(line: &[f64]) -> Vec<String> {
    let keys = [
        "origin.disconnect=100 s",
        "hoarding.knowledge=learnt",
        "cache.capacity=1 item",
    ];
    let mut story = Story::new("saf", line).set(&keys).ask(1.0, 0, 1);
    for host in 1..line.len() {
        story = story.ask(2.0, host, 2);
    }
    let told = story.ask_each(200.0, 0, &[2; 200]).tell();
    (1..=200).map(|number| told.answer(0, number)).collect()
}

/// A fair draw gives each of two holders 100 queries, with a standard deviation of 7.1.
#[test]
fn holders_at_the_same_distance_share_the_queries() {
    let answers = answers_from_copies(&[0.0, -40.0, 40.0]);
    let served = [1, 2].map(|host| {
        answers
            .iter()
            .filter(|answer| **answer == format!("peer {host} in 8.64 ms"))
            .count()
    });
    assert_eq!(served[0] + served[1], 200);
    assert!((75..=125).contains(&served[0]), "{served:?}");
}

#[test]
fn the_nearest_holder_serves_whatever_its_number() {
    assert_eq!(
        answers_from_copies(&[0.0, 80.0, 40.0]),
        ["peer 2 in 8.64 ms"; 200]
    );
}

/// 30 hosts have room for all 1000 items, so CAP leaves none out. A host is cut off in one draw
/// with a chance of about 0.65^29, or 4 in a million. Any miss would come from links that changed
/// during a search.
#[test]
fn in_the_study_of_group_sizes_a_group_that_holds_every_item_never_misses() {
    let paper = PAPERS
        .iter()
        .find(|paper| paper.name == "hoarding")
        .unwrap();
    let studies = paper.studies(Size::Plain, &Lab::default()).unwrap();
    let study = studies
        .iter()
        .find(|study| study.name == "hoarding-hosts")
        .unwrap();
    let mut keys = keys_at(study, study.points() - 1);
    keys.push("workload.queries=100".into());
    let hoarding = Recording::of("hoarding", "cap", &keys)
        .summary()
        .hoarding
        .clone()
        .unwrap();
    assert_eq!(hoarding.never_missed, 30);
}

#[test]
fn a_host_that_hoards_alone_asks_nobody() {
    let told = learning("hoard-alone")
        .set(&["cache.capacity=0"])
        .ask(200.0, 0, 2)
        .tell();
    assert_eq!(
        [told.answer(0, 3), told.messages(0, 3)],
        ["failed in 0 ms", ""]
    );
}

#[test]
fn a_link_is_as_likely_as_its_beacons_were_heard() {
    let story = Story::new("saf", &[0.0, 40.0]).set(&[
        "origin.disconnect=100 s",
        "hoarding.knowledge=learnt",
        "cache.capacity=1 item",
    ]);
    let told = story
        .ask_each(1.0, 0, &[1, 1, 1, 2])
        .ask(9.0, 1, 2)
        .jump(30.0, 1, 900.0)
        .ask(200.0, 0, 1)
        .tell();
    assert_eq!(told.times("sends `beacon`").len(), 2 * 20);
    // A quarter of host 0's queries go to host 1, which was in range for 30 of 100 s.
    assert!(
        (told
            .0
            .summary()
            .hoarding
            .as_ref()
            .unwrap()
            .planned_cost
            .unwrap()
            - 0.25 * (0.3 + 70.0))
            .abs()
            < 1e-9
    );
}

#[test]
fn a_scheme_that_caches_on_demand_is_cut_off_with_what_it_has() {
    let told = learning("coca").ask_each(200.0, 0, &[2, 5]).tell();
    assert_eq!(
        [told.answer(0, 3), told.answer(0, 4)],
        ["peer 1 in 8.64 ms", "failed in 8.64 ms"]
    );
    assert!(told.times("beacon").is_empty());
}

#[test]
fn links_are_drawn_for_each_query_with_their_chances_and_alike_under_every_scheme() {
    let changes = [
        "hosts.count=3",
        "links.matrix=0,0.2,1; 0.2,0,0; 1,0,0",
        "workload.queries=1000",
    ];
    let [a, b] = ["hoard-alone", "cap"].map(|scheme| Recording::of("hoarding", scheme, &changes));
    let links = |recording: &Recording| {
        recording
            .events
            .iter()
            .filter(|event| matches!(event.what, What::Link { .. }))
            .cloned()
            .collect::<Vec<_>>()
    };
    assert_eq!(links(&a), links(&b));
    let mut player = Player::new(a.trace.clone());
    let mut ups = [0.0f64; 3];
    for ask in a
        .events
        .iter()
        .filter(|event| matches!(event.what, What::Ask(_)))
    {
        player.seek(ask.time);
        for (up, (from, to)) in ups.iter_mut().zip([(0, 1), (0, 2), (1, 2)]) {
            *up += f64::from(
                player
                    .state()
                    .scene
                    .linked(HostId(from), HostId(to), ask.time),
            );
        }
    }
    assert!(
        (ups[0] / 3_000.0 - 0.2).abs() < 0.025 && ups[1..] == [3_000.0, 0.0],
        "{ups:?}"
    );
}

#[test]
fn a_group_stays_within_its_square_while_that_roams() {
    let changes = [
        "links.connect=none",
        "mobility.model=group",
        "mobility.groups=2",
        "mobility.spread=60 m",
    ];
    let mut player = Player::new(Recording::of("hoarding", "ggh", &changes).trace);
    let mut parted = 0;
    for time in (0..200).map(|step| Time::from_millis(step * 37_000)) {
        player.seek(time);
        let place = |host| player.state().scene.place(HostId(host), time).unwrap();
        assert!(
            (2..10).all(|host| (place(host).x - place(host % 2).x).abs() <= 60.0
                && (place(host).y - place(host % 2).y).abs() <= 60.0)
        );
        assert!((0..10).all(|host| (0.0..=500.0).contains(&place(host).x)));
        parted += usize::from(place(0).distance(place(1)) > 100.0);
    }
    assert!(parted > 100);
}
