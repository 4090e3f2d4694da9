//! 802.11, routing and the recovery of fragments. Hosts stand 200 m apart; the last place is the
//! server's.

use super::{Recording, Story, Told};
use crate::{
    event::{Kind, What},
    units::Time,
};

fn line(hops: u32, changes: &[&str]) -> Story {
    let places: Vec<f64> = (1..=hops)
        .chain([0])
        .map(|step| f64::from(step) * 200.0)
        .collect();
    Story::new("nocoop", &places)
        .with_server()
        .set(&[
            "radio.mac=dcf",
            "radio.rate=2 Mb/s",
            "catalog.size=500 B",
            "cache.capacity=0",
        ])
        .set(changes)
}

/// How many of a query's messages are of each of `kinds`.
fn count<const N: usize>(told: &Told, host: usize, number: u32, kinds: [&str; N]) -> [usize; N] {
    kinds.map(|kind| {
        told.messages(host, number)
            .split(", ")
            .filter(|message| message.starts_with(kind))
            .count()
    })
}

#[test]
fn an_exchange_is_a_difs_a_backoff_and_frames_a_sifs_apart() {
    let told = line(1, &["radio.rts=true", "trace.detail=frames"])
        .ask(1.0, 0, 7)
        .ask(2.0, 0, 8)
        .tell();
    let frames = told.0.events.iter().filter_map(|event| match event.what {
        What::Frame { kind, airtime, .. } => Some((
            told.0.trace.names.label(kind),
            event.time,
            airtime.0 / 1_000,
        )),
        _ => None,
    });
    let reply: Vec<_> = frames.skip(4).take(4).collect();
    assert_eq!(
        reply
            .iter()
            .map(|(kind, _, micros)| (*kind, *micros))
            .collect::<Vec<_>>(),
        [("RTS", 352), ("CTS", 304), ("DATA", 2_408), ("ACK", 304)]
    );
    assert!(
        reply
            .windows(2)
            .all(|pair| pair[1].1 == pair[0].1 + Time((pair[0].2 + 10) * 1_000))
    );
    let backoff = (told.times("airs RTS")[0] - 1.0) * 1e6 - 50.0;
    assert!(
        (0.0..=30.0).contains(&(backoff / 20.0).round())
            && (backoff / 20.0 - (backoff / 20.0).round()).abs() < 1e-3
    );
    // RTS, CTS and ACK, and the MAC's header of 34 B, for a request of 76 B and a reply of 520 B,
    // twice.
    assert_eq!(
        told.0.summary().messages.bytes_on_air,
        2 * (2 * (20 + 14 + 14 + 34) + 76 + 520)
    );
}

#[test]
fn frames_are_recorded_only_on_request_and_change_no_figure() {
    let [with, without] = ["frames", "notes"]
        .map(|detail| Recording::of("testbed", "acc", &[format!("trace.detail={detail}")]));
    let frames = |recording: &Recording| {
        recording
            .events
            .iter()
            .filter(|event| event.kind() == Kind::Frame)
            .count()
    };
    assert!(frames(&with) > 2_000 && frames(&without) == 0);
    assert_eq!(with.summary(), without.summary());
}

/// How many data frames it takes for two hosts to get a long request each to the server, at once.
fn attempts(places: &[f64], changes: &[&str]) -> usize {
    let long = [
        "radio.mac=dcf",
        "radio.mtu=2000 B",
        "station.request_size=2000 B",
        "trace.detail=frames",
    ];
    let told = Story::new("nocoop", places)
        .with_server()
        .set(&long)
        .set(changes)
        .ask(1.0, 0, 7)
        .ask(1.0, 1, 8)
        .tell();
    told.times("airs DATA to server").len()
}

#[test]
fn hosts_that_sense_each_other_take_turns_but_hidden_ones_collide_unless_they_shake_hands() {
    let apart = [-200.0, 200.0, 0.0];
    let hidden = "radio.sensing_range=250 m";
    assert_eq!(attempts(&apart, &[]), 2);
    assert!(attempts(&apart, &[hidden]) >= 6);
    assert_eq!(attempts(&apart, &[hidden, "radio.rts=true"]), 2);
}

#[test]
fn a_much_stronger_frame_survives_a_later_weak_one() {
    let first_arrival = |near: f64| {
        let changes = [
            "radio.mac=dcf",
            "radio.rate=2 Mb/s",
            "radio.sensing_range=250 m",
            "station.request_size=500 B",
        ];
        let told = Story::new("nocoop", &[near, -240.0, 0.0])
            .with_server()
            .set(&changes)
            .ask(1.0, 0, 7)
            .ask(1.001, 1, 8)
            .tell();
        told.times("`pull` from host 0 reaches")[0] - 1.0
    };
    // One attempt takes at most 3.078 ms. 10 dB is a factor of 1.78 in distance.
    assert!(first_arrival(130.0) <= 0.003078 && first_arrival(140.0) > 0.005);
}

#[test]
fn of_two_frames_that_begin_together_the_much_stronger_survives_whoever_sends_it() {
    for (near, places) in [(0, [50.0, -240.0, 0.0]), (1, [-240.0, 50.0, 0.0])] {
        let story = Story::new("nocoop", &places)
            .with_server()
            .set(&["radio.mac=dcf", "trace.detail=frames"]);
        let items = Vec::from_iter(0..300);
        let told = story
            .ask_each(1.0, 0, &items)
            .ask_each(1.0, 1, &items)
            .tell();
        let starts = told.times("airs DATA to server");
        let arrivals = told.times(&format!("`pull` from host {near} reaches"));
        let clashes: Vec<f64> = starts
            .windows(2)
            .filter(|pair| pair[0] == pair[1])
            .map(|pair| pair[0])
            .collect();
        // A request is on air for 1.072 ms.
        let survives = |start: &f64| {
            arrivals
                .iter()
                .any(|end| (end - start - 0.001072).abs() < 1e-7)
        };
        assert!(
            !clashes.is_empty() && clashes.iter().all(survives),
            "{clashes:?}"
        );
    }
}

#[test]
fn an_eifs_and_a_difs_follow_a_frame_that_cannot_be_decoded() {
    let story = Story::new("coca", &[0.0, 100.0]).set(&["radio.mac=dcf", "trace.detail=frames"]);
    let starts = story
        .ask(1.0, 0, 7)
        .ask(1.0007, 1, 8)
        .tell()
        .times("airs DATA");
    // The first is on air for 1072 µs, and an EIFS is 364 µs.
    let slots = ((starts[1] - starts[0]) * 1e6 - 1_072.0 - 364.0 - 50.0) / 20.0;
    assert!(
        (0.0..=30.0).contains(&slots.round()) && (slots - slots.round()).abs() < 1e-3,
        "{slots}"
    );
}

#[test]
fn the_mac_gives_up_after_seven_attempts() {
    let told = line(1, &["trace.detail=frames", "workload.deadline=2 s"])
        .ask(1.0, 0, 7)
        .jump(1.00001, 1, 900.0)
        .tell();
    assert_eq!(
        (
            told.times("airs DATA").len(),
            told.times("lost: no acknowledgement").len()
        ),
        (7, 1)
    );
    assert_eq!(told.answer(0, 0), "failed in 2000 ms");
}

#[test]
fn a_full_queue_drops_what_comes() {
    let story = (0..10).fold(line(1, &["radio.queue=3"]), |story, item| {
        story.ask(1.0, 0, item)
    });
    let told = story.tell();
    assert_eq!(
        told.times("the queue is full")
            .iter()
            .filter(|time| **time == 1.0)
            .count(),
        6,
        "one is being sent, and three wait"
    );
    assert_eq!(
        told.0.summary().served.server,
        Some(1.0),
        "the others are asked again"
    );
}

#[test]
fn a_packet_that_fits_into_the_queue_is_not_held_back_but_a_larger_one_is() {
    let overflows = |size| {
        let story = line(
            1,
            &[
                size,
                "radio.queue=10",
                "radio.resend_after=1 d",
                "origin.retry_after=1 d",
            ],
        );
        story
            .ask(1.0, 0, 7)
            .ask(1.0, 0, 8)
            .ask(1.0, 0, 9)
            .tell()
            .times("the queue is full")
            .len()
    };
    // Three replies of ten fragments come within a few frames of each other.
    assert!(overflows("catalog.size=5000 B") >= 10);
    assert_eq!(overflows("catalog.size=5500 B"), 0);
}

#[test]
fn fragments_cross_a_mesh_in_a_pipeline_and_one_channel_in_turns() {
    let latency = |mac| {
        line(3, &[mac, "catalog.size=20 KB"])
            .ask(1.0, 2, 7)
            .tell()
            .0
            .summary()
            .latency_ms
            .mean
            .unwrap()
    };
    // An exchange of 500 B takes 3.08 ms on average, and the request about 3.6 ms in all.
    assert!((latency("radio.mac=mesh") / (3.6 + (40.0 + 2.0) * 3.08) - 1.0).abs() < 0.05);
    assert!((latency("radio.mac=dcf") / (3.6 + 40.0 * 3.0 * 3.08) - 1.0).abs() < 0.05);
}

#[test]
fn lost_fragments_are_asked_for_and_sent_again() {
    let story = line(2, &["catalog.size=10 KB"])
        .ask(1.0, 1, 7)
        .jump(1.05, 1, 900.0)
        .jump(1.4, 1, 400.0);
    let told = story.tell();
    let [nacks, resent, retries] = count(&told, 1, 0, ["nack 1>", "resent 0>", "retry"]);
    assert_eq!(
        (nacks, told.times("/20 from host 0 reaches").len(), retries),
        (1, 20, 0)
    );
    assert!(resent > 0 && told.answer(1, 0).starts_with("server 2"));
}

#[test]
fn a_partition_fails_the_query_after_a_bounded_search() {
    for protocol in ["routing.protocol=aodv", "routing.protocol=shortest"] {
        let told = line(2, &[protocol])
            .jump(0.5, 0, 9_000.0)
            .ask(1.0, 1, 7)
            .tell();
        assert_eq!(told.answer(1, 0), "failed in 60000 ms");
        assert!(
            told.0.summary().messages.total < 30
                && !told.times("drops a packet: no route").is_empty()
        );
    }
}

#[test]
fn even_and_odd_items_have_their_own_servers() {
    let story = Story::new("nocoop", &[200.0, 0.0, 400.0]).set(&[
        "hosts.count=1",
        "origin.kind=servers",
        "radio.range=250 m",
    ]);
    let told = story.ask_each(1.0, 0, &[4, 7]).tell();
    assert_eq!(
        [told.answer(0, 0), told.answer(0, 1)],
        ["server 1 in 8.64 ms", "server 2 in 8.64 ms"]
    );
}

#[test]
fn a_duplicate_request_is_not_answered_twice() {
    // The request and its retry both wait for the route.
    let rings = [
        "radio.mac=ideal",
        "routing.protocol=aodv",
        "routing.first_ring=1",
    ];
    let told = line(4, &rings)
        .set(&["origin.retry_after=500 ms"])
        .ask(1.0, 3, 7)
        .ask(3.0, 3, 8)
        .tell();
    assert_eq!(
        (
            count(&told, 3, 0, ["retry 3", "data 4"]),
            told.times("a duplicate request").len()
        ),
        ([1, 1], 1)
    );
}

#[test]
fn coca_and_core_find_a_neighbours_copy_over_802_11() {
    for (scheme, mac) in [("coca", "radio.mac=dcf"), ("core", "radio.mac=mesh")] {
        let told = Story::new(scheme, &[0.0, 40.0])
            .set(&[mac])
            .ask(1.0, 1, 7)
            .ask(2.0, 0, 7)
            .tell();
        assert_eq!(
            told.messages(0, 0),
            "ask 0>all, reply 1>0, reply 1>0, reply 1>0"
        );
        assert!(told.answer(0, 0).starts_with("peer 1"));
    }
}
