//! Each MAC on its own, between nodes that stand in a line. The range is 50 m, and the rate 1 Mb/s.

use std::rc::Rc;

use super::*;
use crate::{
    event::{Leg, Part, Point},
    scenario::Detail,
    stories::scenario,
    world::{Body, Content, Packet, Timer, Way},
};

struct Air {
    radio: Box<dyn Radio>,
    topology: Topology,
    out: Outbox,
}

impl Air {
    fn new(mac: &str, line: &[f64], changes: &[&str]) -> Self {
        let hosts = format!("hosts.count={}", line.len());
        let scenario = scenario("coca", &[&[&*hosts], changes].concat());
        let model = REGISTRY
            .iter()
            .find(|model| model.declaration.name == mac)
            .unwrap();
        let mut topology = Topology::new(&scenario);
        for (host, x) in (0..).map(HostId).zip(line) {
            topology
                .geometry
                .start_leg(host, Leg::resting(Point { x: *x, y: 0.0 }, Time::ZERO));
        }
        Self {
            radio: (model.build)(&scenario),
            topology,
            out: Outbox::new(&scenario, Detail::Events),
        }
    }

    /// Sends 125 B from node 0, and tells whether the link is known to be down.
    fn send(&mut self, to: Option<u32>) -> bool {
        let content = Content::control("test", Bytes(125), None);
        let message = self
            .out
            .log_send(HostId(0), to.map(HostId), &content, Part::default());
        let packet = Rc::new(Packet::new(HostId(0), Way::Everyone, content, Body::Beacon));
        let frame = Frame {
            datagram: Datagram::new(packet, 0, false),
            message,
            is_urgent: false,
        };
        self.radio
            .send(frame, &mut self.topology, &mut self.out)
            .is_some()
    }

    /// Runs all timers. Returns who heard each frame, or nobody for a failure, with its
    /// microseconds.
    fn outcomes(&mut self) -> Vec<(Vec<u32>, u64)> {
        let mut outcomes = Vec::new();
        while let Some(Timer::Radio(token)) = self.out.next_timer(Time::MAX) {
            let mut next = self
                .radio
                .handle_timer(token, &mut self.topology, &mut self.out);
            while let Some(signal) = next {
                let micros = self.out.now().0 / 1_000;
                match signal {
                    Signal::Delivered { hearers, .. } => {
                        outcomes.push((hearers.iter().map(|host| host.0).collect(), micros))
                    }
                    Signal::Failed(_) => outcomes.push((Vec::new(), micros)),
                    Signal::Room(_) => {}
                }
                next = self.radio.poll(&mut self.out);
            }
        }
        outcomes
    }
}

#[test]
fn on_the_ideal_radio_a_frame_takes_its_airtime_and_reaches_those_in_range_and_awake() {
    let mut air = Air::new("ideal", &[0.0, 20.0, 40.0, 60.0], &[]);
    air.topology.wakes.sleep_until(HostId(1), Time(1));
    assert_eq!(
        [None, Some(2), Some(3)].map(|to| air.send(to)),
        [false, false, true]
    );
    assert_eq!(air.outcomes(), [(vec![2], 1_000), (vec![2], 1_000)]);
}

/// A DIFS of 50 µs, up to 30 slots of 20 µs, the preamble of 192 µs, and 125 + 34 B at 1 Mb/s.
#[test]
fn on_802_11_a_frame_backs_off_and_carries_a_preamble_and_a_header() {
    for mac in ["dcf", "mesh"] {
        let mut air = Air::new(mac, &[0.0, 40.0], &[]);
        air.send(Some(1));
        let [(hearers, micros)] = &air.outcomes()[..] else {
            panic!("{mac}")
        };
        let backoff = micros - (50 + 192 + 1_272);
        assert!(
            *hearers == [1] && backoff % 20 == 0 && backoff <= 600,
            "{mac}: {micros}"
        );
    }
}

#[test]
fn on_802_11_every_frame_ends_in_one_event_whether_it_fails_overflows_or_is_flushed() {
    let mut air = Air::new("dcf", &[0.0, 40.0, 300.0], &["radio.queue=2"]);
    for to in [2, 2, 1, 1] {
        assert!(
            !air.send(Some(to)),
            "802.11 cannot know that a link is down before it has tried"
        );
    }
    air.radio.flush(HostId(0), HostId(2), &mut air.out);
    let hearers: Vec<_> = air
        .outcomes()
        .into_iter()
        .map(|(hearers, _)| hearers)
        .collect();
    assert_eq!(hearers, [vec![], vec![1]]);
    let lines = air.out.log.take_lines();
    let ends = [
        "the queue is full",
        "its route broke",
        "no acknowledgement",
        "reaches",
    ];
    assert!(
        lines.len() == 8
            && lines[4..]
                .iter()
                .zip(ends)
                .all(|(line, end)| line.contains(end)),
        "{lines:?}"
    );
}
