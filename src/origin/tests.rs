//! Each kind of origin on its own, in surroundings that only take notes.

use super::*;
use crate::{
    scenario::Detail,
    stories::scenario,
    world::{Body, Timer, Way},
};

/// No host has a cache, every route has one hop, and a hop takes no time.
struct Notes {
    out: Outbox,
    sent: Vec<Packet>,
    consulted: Vec<Token>,
    ended: Vec<(Source, f64)>,
}

impl Surroundings for Notes {
    fn out(&mut self) -> &mut Outbox {
        &mut self.out
    }

    fn is_awake_since(&self, _: HostId, _: Time) -> bool {
        true
    }

    fn fresh_copy(&self, item: ItemId, provider: HostId) -> Payload {
        Payload {
            item,
            provider,
            version: Version::default(),
        }
    }

    fn holds(&self, _: HostId, _: ItemId) -> bool {
        false
    }

    fn serve(&mut self, _: HostId, _: &Query) -> Option<Version> {
        None
    }

    fn hops_to(&mut self, _: &Query, _: HostId) -> Option<u32> {
        Some(1)
    }

    fn hop_time(&self, _: Bytes) -> Time {
        Time::ZERO
    }

    fn send(&mut self, _: Time, packet: Packet) {
        self.sent.push(packet);
    }

    fn end(&mut self, _: QueryId, source: Source, _: Option<Payload>, _: u32) {
        self.ended.push((source, self.out.now().millis()));
    }

    fn consult(&mut self, _: HostId, _: Passing, request: Token) {
        self.consulted.push(request);
    }

    fn offer(&mut self, _: HostId, _: Passing, _: Payload) {}

    fn is_open(&self, _: QueryId) -> bool {
        self.ended.is_empty()
    }

    fn size_of(&self, _: ItemId) -> Bytes {
        Bytes(1_024)
    }

    fn leg_of(&self, _: HostId) -> Option<Leg> {
        Some(Leg::default())
    }

    fn route(&mut self, _: HostId, _: &Query) -> Route {
        Route::default()
    }

    fn look_up(&mut self, _: HostId, _: &Query) -> Option<Version> {
        None
    }

    fn pass_reply(&mut self, _: Reply, _: Payload) {}

    fn fill(&mut self, _: HostId, _: Payload, _: Bytes) {}

    fn hand_up(&mut self, _: HostId, _: Rc<Packet>, _: u32) {}
}

/// Host 0 asks for item 7 at the start.
fn query() -> Query {
    Query {
        item: ItemId(7),
        size: Bytes(1_024),
        ..Query::default()
    }
}

fn origin(changes: &[&str]) -> (Box<dyn Origin>, Notes) {
    let scenario = scenario("coca", &[&["hosts.count=2"], changes].concat());
    let name = scenario.chosen(ModelKind::Origin);
    let model = REGISTRY
        .iter()
        .find(|model| model.declaration.name == name)
        .unwrap();
    let setup = OriginSetup {
        scenario: &scenario,
        catalog: &Catalog::new(&scenario),
        graph: &Rc::new(Graph::new(&scenario)),
        popularity: &Vec::new,
    };
    let out = Outbox::new(&scenario, Detail::Events);
    (
        (model.build)(&setup),
        Notes {
            out,
            sent: Vec::new(),
            consulted: Vec::new(),
            ended: Vec::new(),
        },
    )
}

fn run_timers(origin: &mut dyn Origin, notes: &mut Notes, seconds: f64) {
    while let Some(Timer::Origin(token)) = notes.out.next_timer(Time::from_secs(seconds)) {
        origin.handle_timer(token, notes);
    }
}

/// 56 B take 4.48 ms on the uplink of 100 kb/s, and 1 KiB takes 16.384 ms on a channel of 500 kb/s.
#[test]
fn a_station_answers_a_pull_after_the_uplink_and_a_channel() {
    let (mut station, mut notes) = origin(&[]);
    station.request(&query(), None, &mut notes);
    run_timers(station.as_mut(), &mut notes, 60.0);
    assert_eq!(notes.ended, [(Source::Server, 20.864)]);
}

#[test]
fn a_station_that_only_pushes_answers_a_listener_unless_it_was_told_to_forget_it() {
    for forgets in [false, true] {
        let (mut station, mut notes) = origin(&["station.push_share=1"]);
        station.listen(&query(), &mut notes.out);
        assert!(station.is_listening(query().id));
        if forgets {
            station.forget(query().id);
        }
        run_timers(station.as_mut(), &mut notes, 60.0);
        let sources: Vec<_> = notes.ended.iter().map(|(source, _)| *source).collect();
        assert_eq!(
            sources,
            if forgets {
                vec![]
            } else {
                vec![Source::Broadcast]
            }
        );
    }
}

/// The waits are 3, 6 and 12 s.
#[test]
fn a_host_asks_a_silent_server_again_after_ever_longer_waits() {
    let (mut servers, mut notes) = origin(&["origin.kind=servers"]);
    servers.request(&query(), None, &mut notes);
    run_timers(servers.as_mut(), &mut notes, 20.9);
    let kinds: Vec<_> = notes
        .sent
        .iter()
        .map(|packet| packet.content.kind)
        .collect();
    assert_eq!(kinds, ["pull", "retry", "retry"]);
}

#[test]
fn an_asymmetric_reply_stops_at_the_forwarder_that_wanted_a_copy() {
    let (mut servers, mut notes) = origin(&["origin.kind=servers", "origin.servers=1"]);
    servers.request(
        &query(),
        Some(AlongRoute {
            delivery: Delivery::Asymmetric,
            detour: None,
        }),
        &mut notes,
    );
    // The test is the network: it takes each packet one hop along the line of hosts 0 and 1 and
    // server 2.
    let mut ways = Vec::new();
    for (neighbour, host) in [(0, 1), (1, 2), (2, 1), (1, 0)] {
        let Some(Packet {
            body: Body::Origin(message),
            way,
            ..
        }) = notes.sent.pop()
        else {
            panic!("{ways:?}")
        };
        ways.push(way);
        let reception = Reception {
            host: HostId(host),
            neighbour: HostId(neighbour),
            hops: 1,
            is_tap: false,
        };
        servers.handle_packet(&*message, reception, &mut notes);
        if let Some(request) = notes.consulted.pop() {
            servers.resume(request, Forward::default().with_copy(true), &mut notes);
        }
    }
    let server = Way::Toward(HostId(2));
    assert_eq!(
        ways,
        [
            server.clone(),
            server,
            Way::To(HostId(1)),
            Way::To(HostId(0))
        ]
    );
    assert_eq!(notes.ended, [(Source::Server, 0.0)]);
}
