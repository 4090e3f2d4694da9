//! Pairs of small stories, and what a diff makes of them.

use proptest::prelude::*;

use super::{Diff, Divergence, Pairing, Tolerances, Trail, Unpairable, Verdict, chart, explain};
use crate::{
    event::{Event, HostId, QueryId, Source},
    stories::{Recording, Story, Told, random_runs, seeded},
    units::Time,
};

fn trail(told: &Told, host: u32, number: u32) -> Trail {
    Trail::find(
        &told.0.trace,
        QueryId {
            host: HostId(host),
            number,
        },
    )
    .unwrap()
    .unwrap()
}

/// Why host 0's first query went otherwise in `a` than in `b`, and where and when the cause lies.
fn why(a: Story, b: Story) -> (String, Option<(u32, f64)>) {
    let explanation = explain(
        [&trail(&a.tell(), 0, 0), &trail(&b.tell(), 0, 0)],
        ['A', 'B'],
    )
    .unwrap();
    (
        explanation.sentence,
        explanation
            .cause
            .map(|cause| (cause.host.0, cause.time.secs())),
    )
}

/// Host 1 fetches item 7 at 1 s.
fn holder(scheme: &str) -> Story {
    Story::new(scheme, &[0.0, 40.0]).ask(1.0, 1, 7)
}

#[test]
fn each_way_of_missing_a_peer_is_named() {
    let cases = [
        (holder("nocoop"), "it did not ask its peers", (0, 5.0)),
        (
            holder("coca")
                .set(&["cache.capacity=1 item"])
                .ask(2.0, 1, 8),
            "host 1 evicted item 7 at 00:02.029, as least recently used, while in B it still held it",
            (1, 2.029504),
        ),
        (
            holder("coca").set(&["cache.capacity=0"]),
            "host 1 got item 7 at 00:01.029 and did not keep it, while in B it did",
            (1, 1.029504),
        ),
        (
            holder("coca").then_sleep(1, 10.0),
            "host 1 had been asleep since 00:01.029, while in B it heard the request",
            (1, 1.029504),
        ),
        (
            holder("coca").jump(3.0, 1, 83.0),
            "host 1 was out of range, 83 m from host 0, against 40 m in B",
            (1, 5.000448),
        ),
        (
            holder("coca").jump(5.004, 1, 83.0),
            "`reply` from host 1 was lost (out of range)",
            (0, 5.00864),
        ),
    ];
    for (story, reason, cause) in cases {
        let sentence = format!("A went to the station: {reason}. B got it from host 1.");
        assert_eq!(
            why(story.ask(5.0, 0, 7), holder("coca").ask(5.0, 0, 7)),
            (sentence, Some(cause))
        );
    }
}

#[test]
fn drift_is_named_where_it_may_be_the_cause() {
    let (sentence, _) = why(
        holder("coca").ask(2.0, 0, 7),
        holder("coca").jump(3.0, 1, 83.0).ask(5.0, 0, 7),
    );
    assert!(
        sentence.starts_with("B went to the station: host 1 was out of range")
            && sentence.contains("B asked 3.00 s later"),
        "{sentence}"
    );
}

#[test]
fn the_same_outcome_is_explained_by_its_parts() {
    let (sentence, cause) = why(
        holder("nocoop").ask(5.0, 0, 8),
        holder("coca").ask(5.0, 0, 8),
    );
    let expected = "Both went to the station. B took 8.64 ms longer, above all in waiting for peers (8.64 ms against 0 ms).";
    assert_eq!((sentence.as_str(), cause), (expected, None));
}

#[test]
fn the_air_and_failure_have_their_reasons() {
    let alone = |changes: &[&str]| Story::new("nocoop", &[0.0]).set(changes).ask(0.0, 0, 700);
    let push = || alone(&["station.push_share=1"]);
    assert!(
        why(alone(&[]), push()).0.contains(
            "A went to the station: it has no broadcast. B caught it from the broadcast."
        )
    );
    assert!(
        why(alone(&["station.push_share=0.3"]), push())
            .0
            .contains("item 700 was not in its station's program")
    );
    assert!(
        why(alone(&["workload.deadline=1 ms"]), push())
            .0
            .starts_with("A failed: its deadline is 1 ms, against 1 min in B")
    );
}

#[test]
fn a_latency_splits_into_what_was_waited_for() {
    let told = Story::new("coca", &[0.0, 400.0])
        .ask(1.0, 1, 8)
        .ask(1.001, 0, 7)
        .tell();
    let parts = [
        ("waiting for peers", 8_640),
        ("queueing pull", 3_480),
        ("sending pull", 4_480),
        ("sending data", 16_384),
    ];
    assert_eq!(
        trail(&told, 0, 0).parts(),
        parts.map(|(part, micros)| (part.to_owned(), Time(micros * 1_000)))
    );
}

#[test]
fn a_chart_has_a_lane_for_each_party() {
    let rows = chart(&trail(&holder("coca").ask(5.0, 0, 7).tell(), 0, 0), 80);
    let expected = [
        "    ms 0    1    ",
        "     0 ○    │ wants item 7",
        "     0 •────▶ ask 56 B, 1 hear",
        " 0.448 ◀────• reply 1.02 KB, 8.19 ms",
        "  8.64 ●    │ from host 1",
        "  8.64 ┊    │ stores 7",
    ];
    assert_eq!(
        rows.into_iter().map(|(_, row)| row).collect::<Vec<_>>(),
        expected
    );
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn the_parts_of_any_query_add_up_to_its_latency((scheme, changes) in random_runs()) {
        let recording = Recording::of("demo", scheme, &changes);
        for query in recording.events.iter().filter_map(Event::query).step_by(97).take(8) {
            let trail = Trail::find(&recording.trace, query).unwrap().unwrap();
            prop_assert_eq!(trail.parts().iter().fold(Time::ZERO, |sum, (_, part)| sum + *part), trail.latency().unwrap_or_default());
        }
    }
}

fn both() -> [Told; 2] {
    ["nocoop", "coca"].map(|scheme| holder(scheme).ask(2.0, 0, 7).ask(3.0, 0, 7).tell())
}

#[test]
fn queries_are_paired_outcome_against_outcome() {
    let [a, b] = both();
    let pairing = Pairing::of(&a.0.trace, &b.0.trace, |_| true)
        .unwrap()
        .unwrap();
    let count = |a: Source, b: Source| pairing.cells[a.index()][b.index()].queries;
    assert_eq!(
        [
            count(Source::Local, Source::Local),
            count(Source::Server, Source::Peer),
            count(Source::Server, Source::Server)
        ],
        [1; 3]
    );
    assert_eq!(
        pairing.differences,
        [(
            Time::from_secs(2.020864),
            QueryId {
                host: HostId(0),
                number: 0
            }
        )]
    );
    assert!(
        (pairing.gains[0].later_ms() + 12.224).abs() < 1e-9
            && (pairing.losses[0].later_ms() - 8.64).abs() < 1e-9
    );
}

/// With a deadline of 25 ms, host 1's pull of 20.864 ms is in time. Host 0's waits 3.48 ms for the
/// uplink behind it and host 2's 6.96 ms, so only that one fails.
#[test]
fn a_query_that_only_one_run_answers_leads_its_gains() {
    let [strict, patient] = ["25 ms", "1 min"].map(|deadline| {
        let story = Story::new("nocoop", &[0.0, 100.0, 200.0]);
        let story = story.set(&[&format!("workload.deadline={deadline}")]);
        story
            .ask(1.0, 1, 8)
            .ask(1.001, 0, 7)
            .ask(1.002, 2, 9)
            .tell()
    });
    let pairing = |a: &Told, b: &Told| {
        Pairing::of(&a.0.trace, &b.0.trace, |_| true)
            .unwrap()
            .unwrap()
    };
    let names = &strict.0.trace.names;
    let forward = pairing(&strict, &patient);
    assert_eq!((forward.gains.len(), forward.losses.len()), (1, 0));
    assert_eq!(
        forward.gains[0].cells(names),
        [
            "2:0",
            "9",
            "00:01.002",
            "failed",
            "server 27.8 ms",
            "answered"
        ]
    );
    let back = pairing(&patient, &strict);
    assert_eq!((back.gains.len(), back.losses.len()), (0, 1));
    assert_eq!(back.losses[0].cells(names)[5], "failed");
}

#[test]
fn another_seed_or_workload_cannot_be_paired() {
    let pair = |other: Story| {
        Pairing::of(
            &holder("coca").tell().0.trace,
            &other.tell().0.trace,
            |_| true,
        )
        .unwrap()
        .unwrap_err()
    };
    assert_eq!(pair(holder("coca").set(&["run.seed=2"])), Unpairable::Seed);
    assert_eq!(
        pair(Story::new("coca", &[0.0, 40.0]).ask(1.0, 1, 8)),
        Unpairable::Workload("1:0".into())
    );
}

#[test]
fn the_first_divergence_is_told_in_words() {
    let [a, b] = both();
    let divergence = Divergence::find(&a.0.trace, &b.0.trace, || false)
        .unwrap()
        .unwrap();
    assert_eq!(
        (divergence.alike, divergence.before.len()),
        (6, 5),
        "the station opens, two hosts join and rest, one asks"
    );
    assert_eq!(
        divergence.describe([&a.0.trace, &b.0.trace]),
        [
            "1 s  host 1 sends `pull` to the station (56 B, query 1:0)",
            "1 s  host 1 sends `ask` to everyone in range (56 B, query 1:0)"
        ]
    );
}

/// From A to B the mean falls from 13.909 to 12.715 ms, by 8.6%, and a third of the queries move
/// from the server to a peer.
#[test]
fn a_tolerance_holds_each_metric_to_its_own_limit() {
    let [a, b] = both();
    let verdict = |limits: &[&str], traces| {
        Diff::new(
            traces,
            &Tolerances(limits.iter().map(|limit| limit.parse().unwrap()).collect()),
        )
        .unwrap()
        .verdict
    };
    let a = &a.0.trace;
    let b = &b.0.trace;
    assert_eq!(
        [verdict(&[], [a, a]), verdict(&[], [a, b])],
        [Verdict::Same, Verdict::Different]
    );
    assert_eq!(
        [
            verdict(&["mean=8.7%"], [a, b]),
            verdict(&["mean=8.5"], [a, b])
        ],
        [Verdict::Within, Verdict::Beyond]
    );
    assert_eq!(
        [
            verdict(&["peer=34", "500"], [a, b]),
            verdict(&["peer=33", "500"], [a, b])
        ],
        [Verdict::Within, Verdict::Beyond]
    );
    // Any path can be checked, but only where it is named: A has no answer from a peer.
    let by_peers = "latency_by_source_ms.peer.p99=500";
    assert_eq!(verdict(&["500"], [a, b]), Verdict::Within);
    assert_eq!(verdict(&["500", by_peers], [a, b]), Verdict::Beyond);
    let hits = Story::new("nocoop", &[0.0])
        .ask_each(1.0, 0, &[7, 7, 7])
        .tell();
    assert_eq!(
        verdict(&["p50=1e9"], [&hits.0.trace, a]),
        Verdict::Beyond,
        "a zero must stay zero"
    );
}
