//! The engine's own rules: queues, the air, sleep, deadlines and metrics.

use super::{Recording, Story, coca::HYBRID};
use crate::{Bytes, Context, Entry, Envelope, ItemId, Letter, Query, Scheme, event::What};

#[test]
fn hosts_share_the_uplink_and_the_pull_channels_first_come_first_served() {
    let story =
        Story::new("nocoop", &[0.0; 3]).set(&["station.channels=2", "station.downlink=1 Mb/s"]);
    let told = story.ask(1.0, 0, 7).ask(1.0, 1, 8).ask(1.0, 2, 9).tell();
    // The requests are through at 4.48, 8.96 and 13.44 ms. The third then waits for the first
    // channel.
    let mut answers = [0, 1, 2].map(|host| told.answer(host, 0));
    answers.sort();
    assert_eq!(
        answers,
        [
            "server in 20.864 ms",
            "server in 25.344 ms",
            "server in 37.248 ms"
        ]
    );
}

#[test]
fn the_threshold_decides_between_waiting_and_pulling() {
    let latencies = |threshold| {
        let answer = |item| {
            Story::new("nocoop", &[0.0])
                .set(HYBRID)
                .set(&[threshold])
                .ask(0.0, 0, item)
                .tell()
                .answer(0, 0)
        };
        let mut answers: Vec<String> = (0..6).map(answer).collect();
        answers.sort();
        answers
    };
    let aired = [200, 300, 400, 600, 700, 800].map(|millis| format!("broadcast in {millis} ms"));
    assert_eq!(latencies("station.threshold=6"), aired);
    assert_eq!(
        latencies("station.threshold=4"),
        [&aired[..4], &vec!["server in 204.48 ms".to_owned(); 2]].concat()
    );
}

#[test]
fn a_pulled_item_is_on_air_after_the_next_analysis() {
    let story = Story::new("nocoop", &[0.0, 0.0, 0.0])
        .set(HYBRID)
        .set(&["station.analysis_period=2"]);
    let told = story.ask(0.0, 0, 9).ask(0.8, 1, 9).ask(1.55, 2, 9).tell();
    assert_eq!(told.times("starts a program"), [0.0, 1.6]);
    assert!(told.answer(1, 0).starts_with("server") && told.answer(2, 0).starts_with("broadcast"));
}

#[test]
fn at_a_closed_pace_a_host_sleeps_after_its_answer_and_then_thinks() {
    let story = Story::new("nocoop", &[0.0]).set(&["workload.pace=closed"]);
    let told = story
        .ask(1.0, 0, 7)
        .then_sleep(0, 10.0)
        .ask(13.0, 0, 8)
        .tell();
    assert_eq!(
        [
            told.times("asleep"),
            told.times("wakes"),
            told.times("asks")
        ]
        .concat(),
        [1.020864, 11.020864, 1.0, 13.020864]
    );
}

#[test]
fn at_an_open_pace_a_sleep_waits_for_open_queries_and_ends_on_time() {
    let told = Story::new("nocoop", &[0.0])
        .ask(1.0, 0, 7)
        .ask(1.001, 0, 8)
        .then_sleep(0, 10.0)
        .ask(13.0, 0, 9)
        .tell();
    assert_eq!(
        [
            told.times("asleep"),
            told.times("wakes"),
            told.times("item 9 (query")
        ]
        .concat(),
        [1.025344, 11.001, 13.0]
    );
}

#[test]
fn a_query_fails_at_its_deadline_but_an_answer_wins_the_tie() {
    let story = |deadline| {
        Story::new("nocoop", &[0.0])
            .set(&[deadline])
            .ask(1.0, 0, 7)
            .ask(2.0, 0, 8)
            .tell()
    };
    assert_eq!(
        story("workload.deadline=20.864 ms").answer(0, 0),
        "server in 20.864 ms"
    );
    let told = story("workload.deadline=20 ms");
    assert_eq!(
        [told.answer(0, 0), told.answer(0, 1)],
        ["failed in 20 ms"; 2]
    );
    assert_eq!(
        (
            told.0.summary().served.failed,
            told.0.summary().latency_ms.mean,
            told.cache(0)
        ),
        (Some(1.0), None, vec![])
    );
}

#[test]
fn an_overloaded_uplink_keeps_no_more_than_a_deadlines_worth() {
    let overload = [
        "station.uplink=1 kb/s",
        "workload.pace=open",
        "workload.deadline=5 s",
        "workload.queries=30",
        "workload.warmup=0",
    ];
    let recording = Recording::of("coca", "nocoop", &overload);
    let waits = recording
        .events
        .iter()
        .filter_map(|event| match event.what {
            What::Arrive { waited, .. } => Some(waited.secs()),
            _ => None,
        });
    assert!((4.0..=5.0).contains(&waits.fold(0.0, f64::max)));
    assert!(
        recording.summary().served.failed > Some(0.9) && recording.summary().messages.lost > 2_000
    );
}

#[test]
fn the_run_ends_when_its_time_is_up() {
    let told = Story::new("nocoop", &[0.0])
        .set(&["run.duration=2.01 s"])
        .ask_each(1.0, 0, &[7, 8, 9])
        .tell();
    let summary = told.0.summary();
    assert_eq!(
        (summary.simulated_s, summary.queries, summary.unfinished),
        (2.01, 1, 1)
    );
}

#[test]
fn the_warm_up_fills_caches_and_enters_no_figure() {
    let story = Story::new("nocoop", &[0.0]).set(&["workload.warmup=1", "cache.capacity=1 item"]);
    let summary = story
        .ask_each(1.0, 0, &[1, 1, 2])
        .tell()
        .0
        .summary()
        .clone();
    assert_eq!(
        (
            summary.queries,
            summary.served.local,
            summary.messages.total
        ),
        (2, Some(0.5), 1)
    );
    assert_eq!(
        (summary.latency_ms.mean, summary.remote_latency_ms.mean),
        (Some(10.432), Some(20.864))
    );
}

#[test]
fn an_item_larger_than_the_cache_is_served_and_not_kept() {
    for capacity in ["cache.capacity=1000 B", "cache.capacity=0"] {
        let told = Story::new("core", &[0.0])
            .set(&[capacity])
            .ask_each(1.0, 0, &[7, 7])
            .tell();
        assert_eq!(
            (told.answer(0, 1), told.cache(0)),
            ("server in 29.504 ms".into(), vec![])
        );
    }
}

#[test]
fn energy_follows_the_linear_model() {
    let story = Story::new("coca", &[0.0, 40.0, -40.0])
        .ask(1.0, 1, 7)
        .ask(2.0, 0, 7);
    let ask = 1.9 * 56.0 + 250.0;
    let hear = 0.5 * 56.0 + 56.0;
    let pull = 1.9 * 56.0 + 420.0;
    let reply = 1.9 * 1_024.0 + 420.0;
    let receive = 0.42 * 1_024.0 + 330.0;
    let microjoules: f64 = (ask + hear + pull + receive) + (ask + 2.0 * hear + reply + receive);
    assert!((story.tell().0.summary().energy.total_j * 1e6 - microjoules).abs() < 1e-6);
}

/// Asks its neighbours for an item, and has every host that is called say so.
struct RollCall;

impl Scheme for RollCall {
    type Settings = ();
    type Message = Option<ItemId>;
    type Timer = ();

    fn new((): &()) -> Self {
        Self
    }

    fn on_miss(&mut self, cx: &mut Context<Self>, query: Query) {
        cx.broadcast(Letter::new("call", Bytes(10), Some(query.item)));
        cx.ask_origin(query.id);
    }

    fn on_message(&mut self, cx: &mut Context<Self>, item: &Option<ItemId>, envelope: &Envelope) {
        if item.is_some() {
            cx.send(&[envelope.from], Letter::new("here", Bytes(10), None));
        }
    }

    fn only_for_holders((): &(), item: &Option<ItemId>) -> Option<ItemId> {
        *item
    }
}

/// Host 1 holds another item, the copy of host 2 has expired, and hosts 3 and 4 hold the item.
#[test]
fn a_message_for_holders_is_handed_to_no_other_host() {
    let story = Story::with_scheme(Entry::of::<RollCall>("roll-call", ""), &[0.0; 5])
        .set(&["updates.time_to_live=10 s"])
        .ask(1.0, 2, 7)
        .ask(8.0, 3, 7)
        .ask(9.0, 4, 7)
        .ask(10.0, 1, 8)
        .ask(12.0, 0, 7);
    assert_eq!(
        story.tell().messages(0, 0),
        "call 0>all, pull 0>station, here 3>0, here 4>0, data station>0"
    );
}
