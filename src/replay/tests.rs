//! Seeking gives the state that playing gives.

use std::sync::LazyLock;

use proptest::prelude::*;
use tempfile::TempDir;

use super::{Player, State, player::LONG_WAY};
use crate::{
    stories::{Recording, seeded},
    trace::{Trace, Writer},
    units::Time,
};

/// Long enough for several keyframes.
static LONG: LazyLock<Recording> =
    LazyLock::new(|| Recording::of("demo", "core", &["workload.queries=1800"]));

fn check_seeks(trace: &Trace, mut times: Vec<Time>) {
    let mut player = Player::new(trace.clone());
    let sought: Vec<(Time, State)> = times
        .iter()
        .map(|time| (player.seek(*time), (*time, player.state().clone())).1)
        .collect();
    times.sort();
    let mut played = State::new(trace.header.hosts);
    let mut events = LONG.events.iter().peekable();
    for time in times {
        std::iter::from_fn(|| events.next_if(|event| event.time <= time))
            .for_each(|event| played.apply(event));
        assert!(
            sought
                .iter()
                .all(|(at, state)| *at != time || *state == played),
            "at {time}"
        );
    }
}

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn seeking_to_any_time_in_any_order_gives_the_state_of_playing_there(shares in prop::collection::vec(0.0..1.05, 8)) {
        check_seeks(&LONG.trace, shares.iter().map(|share| Time::from_secs(LONG.trace.end().secs() * share)).collect());
    }
}

#[test]
fn so_does_seeking_to_the_very_instant_of_a_keyframe() {
    assert!(LONG.trace.keyframes().len() >= 3);
    let around = |(time, _): (Time, usize)| [time + Time(1), time, time - Time(1)];
    check_seeks(
        &LONG.trace,
        LONG.trace
            .keyframes()
            .rev()
            .flat_map(around)
            .chain([Time::ZERO])
            .collect(),
    );
    let keyframe = LONG.trace.read_keyframe(0).unwrap();
    assert!(
        State::from_keyframe(&keyframe, 30).is_some()
            && State::from_keyframe(&keyframe, 31).is_none()
    );
}

#[test]
fn keyframes_of_another_version_are_rebuilt_from_the_events() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("future.ctrace");
    let mut writer = Writer::create(&path, &LONG.trace.header).unwrap();
    for event in &LONG.events {
        if writer.push(&mut event.clone()).unwrap() {
            writer.keyframe(b"\xff\xff of a later version").unwrap();
        }
    }
    writer.finish(LONG.summary()).unwrap();
    assert!(LONG.trace.chunk_count() > LONG_WAY);
    let times = [1.0, 0.95, 0.2, 0.9].map(|share| Time::from_secs(LONG.trace.end().secs() * share));
    check_seeks(&Trace::open(&path).unwrap(), times.into());
}

#[test]
fn a_player_stops_before_a_damaged_chunk() {
    let mut bytes = std::fs::read(&LONG.trace.path).unwrap();
    let folder = TempDir::new().unwrap();
    bytes[100_000] ^= 1;
    std::fs::write(folder.path().join("t.ctrace"), bytes).unwrap();
    let mut player = Player::new(Trace::open(&folder.path().join("t.ctrace")).unwrap());
    player.seek(LONG.events[100_000].time);
    let mut intact = State::new(30);
    LONG.events[..32_000]
        .iter()
        .for_each(|event| intact.apply(event));
    assert!(
        player
            .trace
            .warning()
            .unwrap()
            .contains("checksum is wrong")
            && *player.state() == intact
    );
}
