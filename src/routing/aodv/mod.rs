//! AODV as ns-2 has it. `router` is one node's table and messages; this file gives each router its
//! send buffer, its jitter and its timers.

mod router;

use std::{any::Any, collections::VecDeque, rc::Rc};

use slab::Slab;

use self::router::{Control, JITTER, Router, RouterAction};
use super::{Action, Forwarding, Lookup, Route, Routing, RoutingModel};
use crate::{
    event::{HostId, Query},
    scenario::{Scenario, settings},
    units::Time,
    world::{
        Body, Content, Datagram, Outbox, Packet, Priority, Purpose, Random, Timer, Token, Topology,
        Way,
    },
};

pub const MODEL: RoutingModel = RoutingModel::routing::<Settings>(
    "aodv",
    "AODV, which finds routes with messages",
    |scenario| Box::new(Aodv::new(scenario)),
);

/// How many fragments a node keeps while it looks for routes, and for how long.
const MAX_WAITING: usize = 64;
const MAX_WAITING_TIME: Time = Time::from_millis(30_000);

settings! {
    pub struct Settings {
        /// AODV: an unused route expires after this long, and a reverse route after three fifths of
        /// it.
        route_timeout: Time = "10 s" in "100 ms"..="365 d",
        /// AODV: the hops of the first ring of a search for a host to which no route has been lost
        /// yet.
        first_ring: u32 = "30" in "1"..="1000",
        /// AODV: the hops of the widest ring, and the most that a packet may travel.
        diameter: u32 = "30" in "1"..="1000",
    }
}

struct Aodv {
    diameter: u32,
    nodes: Vec<Node>,
    /// The searches that a timer will review.
    reviews: Slab<Lookup>,
}

struct Node {
    router: Router,
    jitter: Random,
    /// The send buffer, the oldest first.
    waiting: VecDeque<Waiting>,
}

/// A fragment that waits for a route.
struct Waiting {
    target: HostId,
    since: Time,
    datagram: Datagram,
}

impl Aodv {
    fn new(scenario: &Scenario) -> Self {
        let settings: Settings = scenario.section("routing");
        let node = |host| Node {
            router: Router::new(HostId(host), &settings),
            jitter: Random::new(scenario.run.seed, Purpose::Jitter, host),
            waiting: VecDeque::new(),
        };
        Self {
            diameter: settings.diameter,
            nodes: (0..scenario.nodes()).map(node).collect(),
            reviews: Slab::new(),
        }
    }

    fn router(&mut self, host: HostId) -> &mut Router {
        &mut self.nodes[host.index()].router
    }

    /// The fragment's sender waits for a route, and so does a node that is repairing it. Any other
    /// drops the fragment, and tells its neighbours.
    fn lack_route(
        &mut self,
        lookup: Lookup,
        datagram: Datagram,
        out: &mut Outbox,
    ) -> Vec<RouterAction> {
        let Lookup {
            host,
            target,
            cause,
        } = lookup;
        if datagram.hops == 0 {
            self.wait_for_route(lookup, datagram, out);
            self.router(host).search(target, out.now())
        } else if self.router(host).is_repairing(target) {
            self.wait_for_route(lookup, datagram, out);
            Vec::from_iter(self.router(host).keep_searching(target, out.now()))
        } else {
            out.log_discard(host, cause, "no route");
            self.router(host).cannot_forward(target, out.now())
        }
    }

    /// If there is no room, the fragment that has waited longest is dropped.
    fn wait_for_route(
        &mut self,
        Lookup { host, target, .. }: Lookup,
        datagram: Datagram,
        out: &mut Outbox,
    ) {
        let waiting = self.waiting_at(host, out);
        waiting.push_back(Waiting {
            target,
            since: out.now(),
            datagram,
        });
        if waiting.len() > MAX_WAITING
            && let Some(oldest) = waiting.pop_front()
        {
            out.log_discard(host, oldest.datagram.cause(), "no room to wait for a route");
        }
    }

    /// The send buffer of `host`, without what has waited too long.
    fn waiting_at(&mut self, host: HostId, out: &mut Outbox) -> &mut VecDeque<Waiting> {
        let waiting = &mut self.nodes[host.index()].waiting;
        while let Some(overdue) =
            waiting.pop_front_if(|oldest| oldest.since + MAX_WAITING_TIME < out.now())
        {
            out.log_discard(host, overdue.datagram.cause(), "no route in time");
        }
        waiting
    }

    fn take_waiting(&mut self, host: HostId, target: HostId, out: &mut Outbox) -> Vec<Datagram> {
        let waiting = self.waiting_at(host, out);
        let (taken, kept): (VecDeque<_>, _) = waiting
            .drain(..)
            .partition(|waiting| waiting.target == target);
        *waiting = kept;
        taken.into_iter().map(|waiting| waiting.datagram).collect()
    }

    /// Does this layer's part of what the router of `host` wants, and returns the rest.
    fn carry_out(
        &mut self,
        host: HostId,
        acts: Vec<RouterAction>,
        cause: Option<Query>,
        out: &mut Outbox,
    ) -> Vec<Action> {
        let send = |delay: Time, way: Way, control: Control| {
            let (kind, bytes) = control.kind_and_size();
            let content = Content::control(kind, bytes, cause);
            Action::Send(
                delay,
                Packet::new(host, way, content, Body::Routing(Rc::new(control))),
            )
        };
        let mut actions = Vec::new();
        for act in acts {
            match act {
                RouterAction::Broadcast(control) => {
                    actions.push(send(Time::ZERO, Way::Everyone, control))
                }
                RouterAction::Unicast(to, control) => {
                    actions.push(send(Time::ZERO, Way::Through([to][..].into()), control))
                }
                RouterAction::Repeat(control) => {
                    let jitter = Time(self.nodes[host.index()].jitter.below(JITTER.0));
                    actions.push(send(jitter, Way::Everyone, control));
                }
                RouterAction::Review { target, at } => {
                    let token = Token::of(self.reviews.insert(Lookup {
                        host,
                        target,
                        cause,
                    }));
                    out.schedule(at, Priority::Timer, Timer::Routing(token));
                }
                RouterAction::Flush(neighbour) => actions.push(Action::Flush(neighbour)),
                RouterAction::Found { target, gap } => {
                    let released = self.take_waiting(host, target, out).into_iter().zip(0..);
                    actions.extend(
                        released.map(|(datagram, turn)| Action::Forward(gap * turn, datagram)),
                    );
                    actions.push(Action::Found);
                }
                RouterAction::GaveUp(target) => {
                    for datagram in self.take_waiting(host, target, out) {
                        out.log_discard(host, datagram.cause(), "no route");
                    }
                    actions.push(Action::GaveUp(target));
                }
            }
        }
        actions
    }
}

impl Routing for Aodv {
    fn route(&mut self, lookup: Lookup, _: &mut Topology, out: &Outbox) -> Option<Route> {
        let (next, hops) = self.router(lookup.host).route(lookup.target, out.now())?;
        Some(Route { next, hops })
    }

    fn use_route(&mut self, lookup: Lookup, _: &mut Topology, out: &Outbox) -> Option<HostId> {
        self.router(lookup.host).use_route(lookup.target, out.now())
    }

    fn forward(
        &mut self,
        lookup: Lookup,
        datagram: Datagram,
        topology: &mut Topology,
        out: &mut Outbox,
    ) -> Forwarding {
        let has_looped = datagram.hops > 0 && datagram.packet.from == lookup.host;
        if datagram.hops >= self.diameter || has_looped {
            let reason = if datagram.hops >= self.diameter {
                "too many hops"
            } else {
                "a routing loop"
            };
            out.log_discard(lookup.host, lookup.cause, reason);
            return Forwarding::Withheld(Vec::new());
        }
        if let Some(next) = self.use_route(lookup, topology, out) {
            return Forwarding::To(next, datagram);
        }
        let acts = self.lack_route(lookup, datagram, out);
        Forwarding::Withheld(self.carry_out(lookup.host, acts, lookup.cause, out))
    }

    /// The loss of a routing message breaks no route.
    fn link_failed(
        &mut self,
        [host, neighbour]: [HostId; 2],
        datagram: Datagram,
        delivered: bool,
        out: &mut Outbox,
    ) -> Vec<Action> {
        if matches!(datagram.packet.body, Body::Routing(_)) {
            return Vec::new();
        }
        let cause = datagram.cause();
        let now = out.now();
        let target = datagram.packet.way.target();
        let acts = match target
            .filter(|target| self.router(host).begins_repair(*target, datagram.hops, now))
        {
            Some(target) => {
                if !delivered {
                    self.wait_for_route(
                        Lookup {
                            host,
                            target,
                            cause,
                        },
                        datagram,
                        out,
                    );
                }
                self.router(host).search(target, now)
            }
            None => self.router(host).link_broke(neighbour, now),
        };
        self.carry_out(host, acts, cause, out)
    }

    fn discover(
        &mut self,
        Lookup {
            host,
            target,
            cause,
        }: Lookup,
        out: &mut Outbox,
    ) -> Option<Vec<Action>> {
        let router = self.router(host);
        let acts = if router.is_searching(target) {
            Vec::new()
        } else {
            router.search(target, out.now())
        };
        Some(self.carry_out(host, acts, cause, out))
    }

    fn hear(
        &mut self,
        [host, from]: [HostId; 2],
        message: &dyn Any,
        cause: Option<Query>,
        out: &mut Outbox,
    ) -> Vec<Action> {
        let Some(control) = message.downcast_ref() else {
            return Vec::new();
        };
        let acts = self.router(host).hear(from, control, out.now());
        if acts.is_empty() {
            Vec::new()
        } else {
            self.carry_out(host, acts, cause, out)
        }
    }

    fn handle_timer(
        &mut self,
        token: Token,
        is_awaited: &dyn Fn(Lookup) -> bool,
        out: &mut Outbox,
    ) -> Option<(HostId, Vec<Action>)> {
        let lookup = self.reviews.remove(token.index());
        let Lookup {
            host,
            target,
            cause,
        } = lookup;
        let is_buffered = self
            .waiting_at(host, out)
            .iter()
            .any(|waiting| waiting.target == target);
        let acts = self
            .router(host)
            .review(target, is_buffered || is_awaited(lookup), out.now());
        Some((host, self.carry_out(host, acts, cause, out)))
    }
}
