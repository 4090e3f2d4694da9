//! The mobility part on its own.

use super::*;
use crate::{
    scenario::{Detail, ModelKind},
    stories::scenario,
    world::Topology,
};

/// The part with all nodes started, and what it acts on.
fn started(changes: &[&str]) -> (Movements, Geometry, Outbox) {
    let scenario = scenario("coca", changes);
    let name = scenario.chosen(ModelKind::Mobility);
    let model = REGISTRY
        .iter()
        .find(|model| model.declaration.name == name)
        .unwrap();
    let mut movements = Movements::new(&scenario, model).unwrap();
    let mut geometry = Topology::new(&scenario).geometry;
    let mut out = Outbox::new(&scenario, Detail::Events);
    for node in (0..scenario.nodes()).map(HostId) {
        movements.move_on(node, &mut geometry, &mut out);
    }
    movements.start_links(&mut geometry, &mut out);
    (movements, geometry, out)
}

#[test]
fn a_line_has_a_server_at_each_end_and_sets_no_timer() {
    let (_, geometry, mut out) = started(&[
        "mobility.model=line",
        "hosts.count=2",
        "origin.kind=servers",
    ]);
    assert_eq!(
        [0, 1, 2, 3].map(|node| geometry.place(HostId(node), Time::ZERO).x),
        [200.0, 400.0, 0.0, 600.0]
    );
    assert_eq!(out.next_timer(Time::MAX), None);
}

#[test]
fn walking_hosts_never_jump_and_the_servers_stay_in_opposite_corners() {
    for model in ["mobility.model=waypoint", "mobility.model=group"] {
        let (mut movements, mut geometry, mut out) =
            started(&[model, "hosts.count=3", "origin.kind=servers"]);
        for _ in 0..200 {
            let Some(Timer::Move(host)) = out.next_timer(Time::MAX) else {
                panic!("{model} has stopped")
            };
            let before = geometry.place(host, out.now());
            movements.move_on(host, &mut geometry, &mut out);
            assert!(
                host.0 < 3 && before.distance(geometry.place(host, out.now())) < 1e-6,
                "{model}"
            );
        }
        let servers = [3, 4].map(|server| geometry.place(HostId(server), out.now()));
        assert_eq!(servers, [Point::default(), Point { x: 500.0, y: 500.0 }]);
    }
}

#[test]
fn random_links_are_the_same_on_the_same_occasion_and_only_changes_are_logged() {
    let (movements, mut geometry, mut out) = started(&["hosts.count=12", "links.connect=1"]);
    let mut changes = |occasion| {
        out.log.take_lines();
        movements.resample_links(HostId(3), occasion, &mut geometry, &mut out);
        out.log.take_lines().len()
    };
    assert_eq!(
        [7, 7, 8].map(|occasion| changes(occasion) > 0),
        [true, false, true]
    );
}

#[test]
fn a_leg_must_be_finite_start_now_and_not_turn_time_back() {
    let now = Time(10);
    let rest = Leg::resting(Point::default(), now);
    let rule = |leg: Leg, next| broken_rule(&leg, next, now).unwrap_or_default();
    assert_eq!(rule(rest, Some(Time(11))), "");
    assert!(
        rule(
            Leg {
                to: Point {
                    x: f64::NAN,
                    y: 0.0
                },
                ..rest
            },
            None
        )
        .contains("not finite")
    );
    assert!(
        rule(
            Leg {
                departs: Time(11),
                ..rest
            },
            None
        )
        .contains("and not now")
    );
    assert!(
        rule(
            Leg {
                arrives: Time(9),
                ..rest
            },
            None
        )
        .contains("time goes back")
    );
    assert!(rule(rest, Some(Time(9))).contains("time goes back"));
    assert!(rule(rest, Some(now)).contains("time stands still"));
    let arrives = Time(u64::MAX);
    assert!(rule(Leg { arrives, ..rest }, None).contains("after the end"));
}
