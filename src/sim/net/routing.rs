//! Which neighbour gets a fragment next, and what happens when there is none.

use std::collections::BTreeMap;

use super::{Chore, Datagram, Payload, Way};
use crate::{
    event::{HostId, Message, Query},
    scenario::{Protocol, Scenario},
    sim::engine::{Content, Engine},
    units::Time,
    world::{Act, Control, JITTER, Purpose, Router, Shortest, Stream, tie_break},
};

/// How many fragments a host keeps for a target while it looks for a route.
const MOST_WAITING: usize = 64;
/// A fragment on which the MAC has given up this often is not routed again.
const MOST_FAILURES: u8 = 3;

pub enum Routes {
    Shortest(Shortest),
    Aodv(Vec<AodvHost>),
}

pub struct AodvHost {
    router: Router,
    jitter: Stream,
    waiting: BTreeMap<HostId, Vec<Datagram>>,
}

impl Routes {
    pub fn new(scenario: &Scenario) -> Self {
        let host = |host| AodvHost {
            router: Router::new(HostId(host), &scenario.routing),
            jitter: Stream::new(scenario.run.seed, Purpose::Jitter, host),
            waiting: BTreeMap::new(),
        };
        match scenario.routing.protocol {
            Protocol::Shortest => Self::Shortest(Shortest::default()),
            Protocol::Aodv => Self::Aodv((0..scenario.nodes()).map(host).collect()),
        }
    }

    fn aodv(&mut self, host: HostId) -> Option<&mut AodvHost> {
        match self {
            Self::Shortest(_) => None,
            Self::Aodv(hosts) => hosts.get_mut(host.index()),
        }
    }
}

impl Engine<'_> {
    /// The next hop to `target` that `host` knows now, and the hops in all. `cause` settles a tie.
    pub fn route(&mut self, host: HostId, target: HostId, cause: Option<Query>) -> Option<(HostId, u32)> {
        let awake = |host: HostId| self.wakes.is_awake_since(host, self.now);
        match &mut self.net.routes {
            Routes::Shortest(shortest) => {
                let query = cause.map(|query| query.id).unwrap_or_default();
                let tie_break = |next| tie_break(self.scenario.run.seed, query, next);
                shortest.route([host, target], &mut self.world.geometry, self.now, awake, tie_break)
            }
            Routes::Aodv(hosts) => hosts[host.index()].router.route(target, self.now),
        }
    }

    /// Some host has fallen asleep or woken.
    pub fn note_sleep(&mut self) {
        if let Routes::Shortest(shortest) = &mut self.net.routes {
            shortest.forget();
        }
    }

    /// Looks for a route, and tells whether there is any hope of one.
    pub(super) fn discover(&mut self, host: HostId, target: HostId, cause: Option<Query>) -> bool {
        self.consult(host, cause, |router, now| router.discover(target, now))
    }

    /// Keeps the route to `target` alive.
    pub(super) fn use_route(&mut self, host: HostId, target: HostId, forwarding: bool) {
        if let Some(aodv) = self.net.routes.aodv(host) {
            aodv.router.refresh(target, forwarding, self.now);
        }
    }

    /// Sends `datagram` one hop further.
    pub(super) fn forward(&mut self, host: HostId, datagram: Datagram) {
        let packet = &datagram.packet;
        let next = match (&packet.way, packet.way.target()) {
            (Way::Through(route), _) => route.get(datagram.hops as usize).copied(),
            (_, None) => None,
            _ if datagram.hops > 2 * self.scenario.routing.diameter
                && self.net.routes.aodv(host).is_some() =>
            {
                return self.discard(host, packet.content.cause, "too many hops");
            }
            (_, Some(target)) => {
                let Some((next, _)) = self.route(host, target, packet.content.cause) else {
                    return self.lack_route(host, target, datagram);
                };
                self.use_route(host, target, datagram.hops > 0);
                if datagram.hops > 0 {
                    self.use_route(host, packet.from, true);
                }
                Some(next)
            }
        };
        self.hop(host, next, datagram);
    }

    /// The fragment's sender waits for a route, and so does a host that is repairing it. Any other
    /// drops the fragment, and tells its neighbours.
    fn lack_route(&mut self, host: HostId, target: HostId, datagram: Datagram) {
        let (cause, repairs) = (datagram.packet.content.cause, datagram.hops == 0 || datagram.failures > 0);
        let Some(aodv) = self.net.routes.aodv(host) else { return self.discard(host, cause, "no route") };
        if !repairs && !aodv.waiting.contains_key(&target) {
            self.discard(host, cause, "no route");
            self.consult(host, cause, |router, now| router.cannot_forward(target, now));
            return;
        }
        let waiting = aodv.waiting.entry(target).or_default();
        if waiting.len() < MOST_WAITING {
            waiting.push(datagram)
        } else {
            self.discard(host, cause, "no room to wait for a route")
        }
        self.discover(host, target, cause);
    }

    /// `message` could not be got across its link. Routes over the link go, and the fragments that
    /// were to use it look for another.
    pub(super) fn link_failed(&mut self, message: &Message, mut stranded: Vec<Datagram>) {
        let (host, Some(neighbour)) = (message.from, message.to) else { return };
        if !self.is_awake(host) {
            return;
        }
        let cause = stranded.first().and_then(|datagram| datagram.packet.content.cause);
        if self.consult(host, cause, |router, _| router.link_broke(neighbour)) {
            stranded.extend(self.withdraw(host, neighbour));
        }
        for datagram in stranded {
            if datagram.packet.way.target().is_some()
                && datagram.failures + 1 < MOST_FAILURES
                && datagram.packet.expires > self.now
            {
                self.forward(host, Datagram { failures: datagram.failures + 1, ..datagram });
            }
        }
    }

    pub(super) fn hear_control(
        &mut self,
        host: HostId,
        from: HostId,
        control: &Control,
        cause: Option<Query>,
    ) {
        self.consult(host, cause, |router, now| router.hear(from, control, now));
    }

    pub(super) fn end_ring(&mut self, host: HostId, target: HostId, id: u32, cause: Option<Query>) {
        self.consult(host, cause, |router, now| router.ring_is_over(target, id, now));
    }

    /// Does what the host's AODV router wants, and tells whether it has one.
    fn consult(
        &mut self,
        host: HostId,
        cause: Option<Query>,
        ask: impl FnOnce(&mut Router, Time) -> Vec<Act>,
    ) -> bool {
        let Some(aodv) = self.net.routes.aodv(host) else { return false };
        for act in ask(&mut aodv.router, self.now) {
            match act {
                Act::Broadcast(control) => self.send_control(host, Way::Everyone, control, cause, Time::ZERO),
                Act::Unicast(to, control) => {
                    self.send_control(host, Way::Through([to][..].into()), control, cause, Time::ZERO)
                }
                Act::Repeat(control) => {
                    let jitter = self.net.routes.aodv(host).map_or(0, |aodv| aodv.jitter.below(JITTER.0));
                    self.send_control(host, Way::Everyone, control, cause, Time(jitter));
                }
                Act::Wait { target, id, time } => {
                    self.plan_chore(self.now + time, Chore::EndRing { host, target, id, cause })
                }
                Act::Found(target) => {
                    self.take_waiting(host, target)
                        .into_iter()
                        .for_each(|datagram| self.forward(host, datagram));
                    self.pump(host);
                }
                Act::GaveUp(target) => {
                    for datagram in self.take_waiting(host, target) {
                        self.discard(host, datagram.packet.content.cause, "no route");
                    }
                    self.abandon(host, target);
                }
            }
        }
        true
    }

    fn take_waiting(&mut self, host: HostId, target: HostId) -> Vec<Datagram> {
        self.net.routes.aodv(host).and_then(|aodv| aodv.waiting.remove(&target)).unwrap_or_default()
    }

    fn send_control(&mut self, host: HostId, way: Way, control: Control, cause: Option<Query>, delay: Time) {
        let (kind, bytes) = control.kind_and_size();
        let packet =
            self.packet(host, way, Content { kind, bytes, cargo: None, cause }, Payload::Routing(control));
        self.send_after(delay, packet);
    }
}
