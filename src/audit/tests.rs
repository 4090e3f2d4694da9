//! Each check fails on a trace that was doctored to break it.

use smallvec::smallvec;

use super::{Invariant, audit};
use crate::{
    event::{Event, HostId, ItemId, Kind, Leg, Point, Source, What},
    replay::Tally,
    stories::{Recording, Story},
    units::{Capacity, Time},
};

/// Host 1 pulls item 7, host 0 gets it from there and then hits it, and host 2 is far away.
fn honest() -> Recording {
    Story::new("coca", &[0.0, 40.0, 400.0])
        .ask(1.0, 1, 7)
        .ask(2.0, 0, 7)
        .ask(3.0, 0, 7)
        .tell()
        .0
}

/// What the audit finds after `doctor` has been at the events, and has made the footer match.
fn broken(recording: Recording, doctor: impl FnOnce(&mut Vec<Event>)) -> Vec<Invariant> {
    let mut events = recording.events.clone();
    let trace = &recording.trace;
    let mut tally = Tally::new(recording.trace.header.hosts);
    doctor(&mut events);
    tally.absorb(&events);
    let forged = Recording::forged(
        &trace.header,
        &trace.names,
        &events,
        &tally.summary_as_of(trace),
    );
    audit(&forged.trace)
        .unwrap()
        .breaches
        .iter()
        .map(|breach| breach.invariant)
        .collect()
}

fn last(events: &[Event], kind: Kind) -> usize {
    events
        .iter()
        .rposition(|event| event.kind() == kind)
        .unwrap()
}

/// Puts in something that `host` does at 1.5 s.
fn meanwhile(events: &mut Vec<Event>, host: u32, what: What) {
    let time = Time::from_secs(1.5);
    events.insert(
        events.partition_point(|event| event.time <= time),
        Event {
            time,
            host: HostId(host),
            what,
        },
    );
}

#[test]
fn an_undoctored_trace_passes() {
    assert_eq!(broken(honest(), |_| {}), []);
}

#[test]
fn time_runs_back() {
    assert_eq!(
        broken(honest(), |events| events.last_mut().unwrap().time = Time(1)),
        [Invariant::Time]
    );
}

#[test]
fn a_query_ends_twice_or_never() {
    let twice = |events: &mut Vec<Event>| {
        events.insert(
            last(events, Kind::Answer),
            events[last(events, Kind::Answer)].clone(),
        )
    };
    assert_eq!(broken(honest(), twice), [Invariant::Queries]);
    assert_eq!(
        broken(honest(), |events| _ =
            events.remove(last(events, Kind::Answer))),
        [Invariant::Queries]
    );
}

#[test]
fn a_cache_overflows() {
    let shrink = |events: &mut Vec<Event>| {
        for event in events {
            if let What::Join(device) = &mut event.what {
                device.capacity = Capacity::Bytes("1023 B".parse().unwrap());
            }
        }
    };
    assert_eq!(broken(honest(), shrink), [Invariant::Capacity]);
}

#[test]
fn a_host_serves_hits_or_stores_what_it_never_had() {
    let evict = What::Evict {
        item: ItemId(7),
        reason: Default::default(),
        query: None,
    };
    assert_eq!(
        broken(honest(), |events| meanwhile(events, 1, evict)),
        [Invariant::Holding]
    );
    assert_eq!(
        broken(honest(), |events| _ =
            events.remove(last(events, Kind::Store))),
        [Invariant::Holding]
    );
    let store = What::Store {
        item: ItemId(7),
        size: Default::default(),
        version: Default::default(),
        query: None,
    };
    assert_eq!(
        broken(honest(), |events| meanwhile(events, 2, store)),
        [Invariant::Holding]
    );
}

#[test]
fn a_message_arrives_that_was_never_sent() {
    assert_eq!(
        broken(honest(), |events| _ =
            events.remove(last(events, Kind::Send))),
        [Invariant::Messages]
    );
}

#[test]
fn a_message_reaches_a_sleeper_or_a_host_out_of_range() {
    assert_eq!(
        broken(honest(), |events| meanwhile(events, 1, What::Sleep)),
        [Invariant::Reach]
    );
    let away = What::Move(Leg::resting(
        Point { x: 50.01, y: 0.0 },
        Time::from_secs(1.5),
    ));
    assert_eq!(
        broken(honest(), |events| meanwhile(events, 1, away)),
        [Invariant::Reach]
    );
    let overhear = |events: &mut Vec<Event>| {
        let first = events
            .iter_mut()
            .find(|event| event.kind() == Kind::Arrive)
            .unwrap();
        if let What::Arrive { hearers, .. } = &mut first.what {
            *hearers = smallvec![HostId(0), HostId(2)];
        }
    };
    assert_eq!(broken(honest(), overhear), [Invariant::Reach]);
}

#[test]
fn the_station_answers_a_host_that_is_cut_off() {
    let cut_off = Event {
        time: Time::ZERO,
        host: HostId::STATION,
        what: What::Disconnect(Default::default()),
    };
    assert_eq!(
        broken(honest(), |events| events.insert(0, cut_off)),
        [Invariant::Reach]
    );
}

#[test]
fn without_positions_only_links_carry_messages() {
    let unplace = |events: &mut Vec<Event>| events.retain(|event| event.kind() != Kind::Move);
    assert_eq!(broken(honest(), unplace), [Invariant::Reach]);
    let link = Event {
        time: Time::ZERO,
        host: HostId(1),
        what: What::Link {
            peer: HostId(0),
            up: true,
        },
    };
    assert_eq!(
        broken(honest(), |events| (unplace(events), events.insert(0, link))
            .0),
        []
    );
}

#[test]
fn an_item_is_caught_that_was_not_on_air() {
    let pushed = || {
        Story::new("nocoop", &[0.0])
            .set(&["station.push_share=1", "cache.capacity=0"])
            .ask(1.0, 0, 7)
            .tell()
            .0
    };
    let early = |events: &mut Vec<Event>| {
        let answer = last(events, Kind::Answer);
        events[answer].time.0 -= 819_200;
    };
    assert_eq!(broken(pushed(), early), [Invariant::Air]);
    let from_nowhere = |events: &mut Vec<Event>| {
        let answer = last(events, Kind::Answer);
        if let What::Answer { outcome, .. } = &mut events[answer].what {
            outcome.source = Source::Broadcast;
        }
    };
    assert_eq!(broken(honest(), from_nowhere), [Invariant::Air]);
}

#[test]
fn a_stale_answer_is_called_fresh_or_an_expired_copy_is_served() {
    assert_eq!(
        broken(honest(), |events| meanwhile(
            events,
            u32::MAX,
            What::Update {
                item: ItemId(7),
                version: 1
            }
        )),
        [Invariant::Freshness]
    );
    let expire = |events: &mut Vec<Event>| {
        let store = last(events, Kind::Store);
        if let What::Store { version, .. } = &mut events[store].what {
            version.expires = Time::from_secs(2.5);
        }
    };
    assert_eq!(broken(honest(), expire), [Invariant::Holding]);
}

#[test]
fn the_footer_tells_of_another_run() {
    let recording = honest();
    let (mut other_digest, mut flattering) =
        (recording.summary().clone(), recording.summary().clone());
    other_digest.digest = "0".repeat(32);
    flattering.latency_ms.mean = Some(1.0);
    for summary in [other_digest, flattering] {
        let forged = Recording::forged(
            &recording.trace.header,
            &recording.trace.names,
            &recording.events,
            &summary,
        );
        assert_eq!(
            audit(&forged.trace).unwrap().breaches[0].invariant,
            Invariant::File
        );
    }
}
