//! Each protocol on its own, among three nodes in a line, of which only neighbours are in range.

use std::rc::Rc;

use super::*;
use crate::{
    event::{Leg, Point},
    scenario::Detail,
    stories::scenario,
    units::Bytes,
    world::{Body, Content, Timer, Way},
};

const FIRST_TO_LAST: Lookup = Lookup {
    host: HostId(0),
    target: HostId(2),
    cause: None,
};

fn line(protocol: &str) -> (Box<dyn Routing>, Topology, Outbox) {
    let scenario = scenario("coca", &["hosts.count=3"]);
    let model = REGISTRY
        .iter()
        .find(|model| model.declaration.name == protocol)
        .unwrap();
    let mut topology = Topology::new(&scenario);
    for host in 0..3 {
        let place = Point {
            x: 40.0 * f64::from(host),
            y: 0.0,
        };
        topology
            .geometry
            .start_leg(HostId(host), Leg::resting(place, Time::ZERO));
    }
    (
        (model.build)(&scenario),
        topology,
        Outbox::new(&scenario, Detail::Events),
    )
}

fn datagram() -> Datagram {
    let content = Content::control("test", Bytes(1), None);
    Datagram::new(
        Rc::new(Packet::new(
            HostId(0),
            Way::To(HostId(2)),
            content,
            Body::Beacon,
        )),
        0,
        false,
    )
}

#[test]
fn shortest_routing_knows_a_route_at_once_and_loses_it_while_the_relay_sleeps() {
    let (mut routing, mut topology, mut out) = line("shortest");
    assert_eq!(
        routing.route(FIRST_TO_LAST, &mut topology, &out),
        Some(Route {
            next: HostId(1),
            hops: 2
        })
    );
    topology.wakes.sleep_until(HostId(1), Time(1));
    let forwarding = routing.forward(FIRST_TO_LAST, datagram(), &mut topology, &mut out);
    assert!(matches!(forwarding, Forwarding::Withheld(actions) if actions.is_empty()));
    assert!(out.log.take_lines()[0].contains("no route"));
}

#[test]
fn aodv_keeps_a_fragment_until_its_request_has_brought_a_reply() {
    let (mut routing, mut topology, mut out) = line("aodv");
    let Forwarding::Withheld(mut actions) =
        routing.forward(FIRST_TO_LAST, datagram(), &mut topology, &mut out)
    else {
        panic!("there is no route yet")
    };
    // The test is the radio: it hands each node's one message to the next node on the way.
    for (from, to, kind) in [
        (0, 1, "rreq"),
        (1, 2, "rreq"),
        (2, 1, "rrep"),
        (1, 0, "rrep"),
    ] {
        let [
            Action::Send(
                _,
                Packet {
                    body: Body::Routing(message),
                    content,
                    ..
                },
            ),
        ] = &actions[..]
        else {
            panic!("node {from} should send one {kind}")
        };
        assert_eq!(content.kind, kind);
        actions = routing.hear([HostId(to), HostId(from)], &**message, None, &mut out);
    }
    assert!(matches!(
        actions[..],
        [Action::Forward(Time::ZERO, _), Action::Found]
    ));
    assert_eq!(
        routing.route(FIRST_TO_LAST, &mut topology, &out),
        Some(Route {
            next: HostId(1),
            hops: 2
        })
    );
}

/// ns-2 floods four times.
#[test]
fn aodv_searches_again_until_it_gives_up() {
    let (mut routing, mut topology, mut out) = line("aodv");
    routing.forward(FIRST_TO_LAST, datagram(), &mut topology, &mut out);
    let mut later = Vec::new();
    while let Some(Timer::Routing(token)) = out.next_timer(Time::MAX) {
        later.extend(routing.handle_timer(token, &|_| false, &mut out).unwrap().1);
    }
    assert!(matches!(
        later[..],
        [
            Action::Send(..),
            Action::Send(..),
            Action::Send(..),
            Action::GaveUp(HostId(2))
        ]
    ));
}
