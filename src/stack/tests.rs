//! The stack on its own, among three nodes in a line, of which only neighbours are in range.

use super::*;
use crate::{
    event::{Leg, Point},
    radio, routing,
    scenario::Detail,
    stories::scenario,
};

/// Sends 1,200 B from node 0 to node 2, and returns who got them whole, over how many hops, and the
/// log.
fn send_across(mac: &str, changes: &[&str], tapped: bool) -> (Vec<(u32, u32)>, Vec<String>) {
    let scenario = scenario("coca", &[&["hosts.count=3"], changes].concat());
    let mac = radio::REGISTRY
        .iter()
        .find(|model| model.declaration.name == mac)
        .unwrap();
    let mut stack = Stack::new(
        &scenario,
        (mac.build)(&scenario),
        (routing::REGISTRY[0].build)(&scenario),
    );
    let env = &mut Env {
        topology: &mut Topology::new(&scenario),
        out: &mut Outbox::new(&scenario, Detail::Events),
    };
    for host in 0..3 {
        let place = Point {
            x: 40.0 * f64::from(host),
            y: 0.0,
        };
        env.topology
            .geometry
            .start_leg(HostId(host), Leg::resting(place, Time::ZERO));
    }
    let content = Content::control("test", Bytes(1_200), None);
    stack.send(
        Time::ZERO,
        Packet {
            tapped,
            ..Packet::new(HostId(0), Way::To(HostId(2)), content, Body::Beacon)
        },
        env,
    );
    let mut arrivals = Vec::new();
    while let Some(timer) = env.out.next_timer(Time::MAX) {
        match timer {
            Timer::Radio(token) => {
                let mut next = stack.handle_radio_timer(token, env);
                while let Some(arrival) = next {
                    arrivals.extend(arrival.hearers.iter().map(|host| (host.0, arrival.hops)));
                    next = stack.poll(env);
                }
            }
            Timer::Transport(token) => stack.handle_timer(token, |_| true, env),
            other => panic!("{other:?}"),
        }
    }
    (arrivals, env.out.log.take_lines())
}

fn count(lines: &[String], words: &str) -> usize {
    lines.iter().filter(|line| line.contains(words)).count()
}

#[test]
fn a_packet_comes_up_once_and_whole_and_at_a_relay_only_if_it_is_tapped() {
    for (mac, fragments) in [("ideal", 1), ("dcf", 3)] {
        let (arrivals, lines) = send_across(mac, &[], false);
        assert_eq!(
            (arrivals, count(&lines, "sends `test`")),
            (vec![(2, 2)], 2 * fragments),
            "{mac}"
        );
        assert_eq!(send_across(mac, &[], true).0, [(1, 1), (2, 2)], "{mac}");
    }
}

#[test]
fn a_packet_of_more_fragments_than_the_queue_holds_waits_for_room() {
    let (arrivals, lines) = send_across("dcf", &["radio.mtu=100 B", "radio.queue=8"], false);
    assert_eq!(
        (arrivals, count(&lines, "the queue is full")),
        (vec![(2, 2)], 0)
    );
}

#[test]
fn missing_fragments_are_asked_for_after_ever_longer_waits_and_then_given_up() {
    let content = Content::control("test", Bytes(1), None);
    let packet = Packet {
        parts: 4,
        ..Packet::new(HostId(0), Way::Everyone, content, Body::Beacon)
    };
    let taken = [0, 2, 2].map(|part| reassembly::take_part(&packet, HostId(1), part, Time(100)));
    assert_eq!(
        taken,
        [Progress::First, Progress::Further, Progress::Duplicate]
    );
    let check = |now| {
        reassembly::check(&packet, HostId(1), Time(10), Time(now))
            .map(|gap| (gap.missing, gap.check_again.0))
    };
    assert_eq!(check(105), Some((vec![], 110)));
    for (now, next) in [(110, 130), (130, 170), (170, 250)] {
        assert_eq!(check(now), Some((vec![1, 3], next)));
    }
    assert_eq!(check(250), None);
}
