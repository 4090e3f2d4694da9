//! Which neighbour gets a fragment next, and what happens when there is none.

use std::collections::VecDeque;

use super::{Body, Chore, Datagram, Way};
use crate::{
    event::{HostId, Message, Query},
    scenario::{Protocol, Scenario},
    sim::engine::{Content, Engine},
    units::Time,
    world::{Act, Control, JITTER, Purpose, Random, Router, Shortest, tie_break},
};

/// How many fragments an AODV host keeps while it looks for routes, and for how long.
const MAX_WAITING: usize = 64;
const LONGEST_WAITING: Time = Time::from_millis(30_000);
/// Under `shortest`, a fragment on which the MAC has given up this often is not routed again.
const MAX_FAILURES: u8 = 3;

pub enum Routes {
    Shortest(Shortest),
    Aodv(Vec<AodvHost>),
}

pub struct AodvHost {
    router: Router,
    jitter: Random,
    /// The oldest first.
    waiting: VecDeque<Waiting>,
}

/// A fragment that waits for a route.
struct Waiting {
    target: HostId,
    since: Time,
    datagram: Datagram,
}

impl Routes {
    pub fn new(scenario: &Scenario) -> Self {
        let host = |host| AodvHost {
            router: Router::new(HostId(host), &scenario.routing),
            jitter: Random::new(scenario.run.seed, Purpose::Jitter, host),
            waiting: VecDeque::new(),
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
    pub fn route(
        &mut self,
        host: HostId,
        target: HostId,
        cause: Option<Query>,
    ) -> Option<(HostId, u32)> {
        let awake = |host: HostId| self.wakes.is_awake_since(host, self.now);
        match &mut self.net.routes {
            Routes::Shortest(shortest) => {
                let query = cause.map(|query| query.id).unwrap_or_default();
                let tie_break = |next| tie_break(self.scenario.run.seed, query, next);
                shortest.route(
                    [host, target],
                    &mut self.world.geometry,
                    self.now,
                    awake,
                    tie_break,
                )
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

    /// Looks for a route for the backlog of `host`, and tells whether there is any hope of one.
    pub(super) fn discover(&mut self, host: HostId, target: HostId, cause: Option<Query>) -> bool {
        self.consult(host, cause, |router, now| {
            if router.is_searching(target) {
                Vec::new()
            } else {
                router.search(target, now)
            }
        })
    }

    /// The next hop for a packet to `target`. Under AODV this keeps the route alive.
    pub(super) fn use_route(
        &mut self,
        host: HostId,
        target: HostId,
        cause: Option<Query>,
    ) -> Option<HostId> {
        match self.net.routes.aodv(host) {
            Some(aodv) => aodv.router.use_route(target, self.now),
            None => Some(self.route(host, target, cause)?.0),
        }
    }

    /// Sends `datagram` one hop further.
    pub(super) fn forward(&mut self, host: HostId, datagram: Datagram) {
        let packet = &datagram.packet;
        let cause = packet.content.cause;
        let is_aodv = matches!(self.net.routes, Routes::Aodv(_));
        let next = match (&packet.way, packet.way.target()) {
            (Way::Through(route), _) => route.get(datagram.hops as usize).copied(),
            (_, None) => None,
            _ if is_aodv && datagram.hops >= self.scenario.routing.diameter => {
                return self.discard(host, cause, "too many hops");
            }
            _ if is_aodv && datagram.hops > 0 && packet.from == host => {
                return self.discard(host, cause, "a routing loop");
            }
            (_, Some(target)) => match self.use_route(host, target, cause) {
                None => return self.lack_route(host, target, datagram),
                next => next,
            },
        };
        self.hop(host, next, datagram);
    }

    /// Sends on a fragment that has waited for its turn after a route was found.
    pub(super) fn forward_if_awake(&mut self, host: HostId, datagram: Datagram) {
        if self.is_awake(host) {
            self.forward(host, datagram);
        } else {
            self.discard(
                host,
                datagram.packet.content.cause,
                "the sender fell asleep",
            );
        }
    }

    /// The fragment's sender waits for a route, and so does a host that is repairing it. Any other
    /// drops the fragment, and tells its neighbours.
    fn lack_route(&mut self, host: HostId, target: HostId, datagram: Datagram) {
        let cause = datagram.packet.content.cause;
        let Some(aodv) = self.net.routes.aodv(host) else {
            return self.discard(host, cause, "no route");
        };
        if datagram.hops == 0 {
            self.wait_for_route(host, target, datagram);
            self.consult(host, cause, |router, now| router.search(target, now));
        } else if aodv.router.is_repairing(target) {
            self.wait_for_route(host, target, datagram);
            self.consult(host, cause, |router, now| {
                Vec::from_iter(router.keep_searching(target, now))
            });
        } else {
            self.discard(host, cause, "no route");
            self.consult(host, cause, |router, now| {
                router.cannot_forward(target, now)
            });
        }
    }

    /// If there is no room, the fragment that has waited longest is dropped.
    fn wait_for_route(&mut self, host: HostId, target: HostId, datagram: Datagram) {
        self.drop_overdue(host);
        let Some(aodv) = self.net.routes.aodv(host) else {
            return;
        };
        aodv.waiting.push_back(Waiting {
            target,
            since: self.now,
            datagram,
        });
        if aodv.waiting.len() > MAX_WAITING
            && let Some(oldest) = aodv.waiting.pop_front()
        {
            self.discard(
                host,
                oldest.datagram.packet.content.cause,
                "no room to wait for a route",
            );
        }
    }

    fn drop_overdue(&mut self, host: HostId) {
        let now = self.now;
        let is_overdue = |waiting: &mut Waiting| waiting.since + LONGEST_WAITING < now;
        while let Some(overdue) = self
            .net
            .routes
            .aodv(host)
            .and_then(|aodv| aodv.waiting.pop_front_if(is_overdue))
        {
            self.discard(
                host,
                overdue.datagram.packet.content.cause,
                "no route in time",
            );
        }
    }

    fn take_waiting(&mut self, host: HostId, target: HostId) -> Vec<Datagram> {
        self.drop_overdue(host);
        let Some(aodv) = self.net.routes.aodv(host) else {
            return Vec::new();
        };
        let (taken, kept): (VecDeque<_>, _) = aodv
            .waiting
            .drain(..)
            .partition(|waiting| waiting.target == target);
        aodv.waiting = kept;
        taken.into_iter().map(|waiting| waiting.datagram).collect()
    }

    /// `message`, which carried `datagram`, was not acknowledged. It may have been `delivered` all the same.
    pub(super) fn link_failed(&mut self, message: &Message, datagram: Datagram, delivered: bool) {
        let host = message.from;
        let Some(neighbour) = message.to.filter(|_| self.is_awake(host)) else {
            return;
        };
        let packet = &datagram.packet;
        let cause = packet.content.cause;
        let target = packet.way.target();
        let Some(aodv) = self.net.routes.aodv(host) else {
            let failures = datagram.failures + 1;
            if !delivered
                && target.is_some()
                && failures < MAX_FAILURES
                && packet.expires > self.now
            {
                self.forward(
                    host,
                    Datagram {
                        failures,
                        ..datagram
                    },
                );
            }
            return;
        };
        if matches!(packet.body, Body::Routing(_)) {
            return;
        }
        match target.filter(|target| aodv.router.begins_repair(*target, datagram.hops, self.now)) {
            Some(target) => {
                if !delivered {
                    self.wait_for_route(host, target, datagram);
                }
                self.consult(host, cause, |router, now| router.search(target, now));
            }
            None => _ = self.consult(host, cause, |router, now| router.link_broke(neighbour, now)),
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

    pub(super) fn review_search(&mut self, host: HostId, target: HostId, cause: Option<Query>) {
        self.drop_overdue(host);
        let is_awaited =
            |aodv: &mut AodvHost| aodv.waiting.iter().any(|waiting| waiting.target == target);
        let is_wanted =
            self.net.routes.aodv(host).is_some_and(is_awaited) || self.has_backlog(host, target);
        self.consult(host, cause, |router, now| {
            router.review(target, is_wanted, now)
        });
    }

    /// Does what the host's AODV router wants, and tells whether it has one.
    fn consult(
        &mut self,
        host: HostId,
        cause: Option<Query>,
        ask: impl FnOnce(&mut Router, Time) -> Vec<Act>,
    ) -> bool {
        let Some(aodv) = self.net.routes.aodv(host) else {
            return false;
        };
        for act in ask(&mut aodv.router, self.now) {
            match act {
                Act::Broadcast(control) => {
                    self.send_control(host, Way::Everyone, control, cause, Time::ZERO)
                }
                Act::Unicast(to, control) => self.send_control(
                    host,
                    Way::Through([to][..].into()),
                    control,
                    cause,
                    Time::ZERO,
                ),
                Act::Repeat(control) => {
                    let jitter = self
                        .net
                        .routes
                        .aodv(host)
                        .map_or(0, |aodv| aodv.jitter.below(JITTER.0));
                    self.send_control(host, Way::Everyone, control, cause, Time(jitter));
                }
                Act::Review { target, at } => self.plan_chore(
                    at,
                    Chore::ReviewSearch {
                        host,
                        target,
                        cause,
                    },
                ),
                Act::Flush(neighbour) => self.flush(host, neighbour),
                Act::Found { target, gap } => {
                    for (datagram, turn) in self.take_waiting(host, target).into_iter().zip(0..) {
                        match gap * turn {
                            Time::ZERO => self.forward(host, datagram),
                            delay => {
                                self.plan_chore(self.now + delay, Chore::Forward(host, datagram))
                            }
                        }
                    }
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

    fn send_control(
        &mut self,
        host: HostId,
        way: Way,
        control: Control,
        cause: Option<Query>,
        delay: Time,
    ) {
        let (kind, bytes) = control.kind_and_size();
        let packet = self.packet(
            host,
            way,
            Content {
                kind,
                bytes,
                payload: None,
                cause,
            },
            Body::Routing(control),
        );
        self.send_after(delay, packet);
    }
}
