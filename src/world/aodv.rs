//! One host's AODV (RFC 3561). Broken links are noticed by the MAC, so there are no hellos.
//! Where the RFC and ns-2 differ in a constant, this has ns-2's.

use std::collections::BTreeMap;

use hashlink::DefaultHashBuilder;
use indexmap::IndexMap;

use super::Seen;

use crate::{
    event::HostId,
    scenario,
    units::{Bytes, Time},
};

const RING_STEP: u32 = 2;
/// Beyond this radius the whole network is searched, and that so many times.
const LAST_RING: u32 = 7;
const FULL_SEARCHES: u32 = 3;
const HOP_TIME: Time = Time::from_millis(30);
/// A host waits up to this long before it repeats a broadcast, lest its neighbours repeat it at once.
pub const JITTER: Time = Time::from_millis(10);

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Control {
    Request {
        origin: Advert,
        id: u32,
        target: HostId,
        least_sequence: u32,
        hops_left: u32,
    },
    Reply {
        target: Advert,
        origin: HostId,
        lifetime: Time,
    },
    /// Hosts that cannot be reached any more, with their new sequence numbers.
    Error(Vec<(HostId, u32)>),
}

/// A way to `host` through the sender of a message.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Advert {
    host: HostId,
    sequence: u32,
    /// From the sender.
    hops: u32,
}

impl Control {
    pub fn kind_and_size(&self) -> (&'static str, Bytes) {
        match self {
            Self::Request { .. } => ("rreq", Bytes(24)),
            Self::Reply { .. } => ("rrep", Bytes(20)),
            Self::Error(lost) => ("rerr", Bytes(4 + 8 * lost.len() as u64)),
        }
    }
}

/// What a router wants done.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Act {
    Broadcast(Control),
    /// Broadcast after some jitter.
    Repeat(Control),
    Unicast(HostId, Control),
    /// Call `ring_is_over` after this long.
    Wait {
        target: HostId,
        id: u32,
        time: Time,
    },
    Found(HostId),
    GaveUp(HostId),
}

#[derive(Debug, Clone, Copy, Default)]
struct Route {
    /// `None` once it has expired or broken. The sequence number is remembered.
    next: Option<HostId>,
    hops: u32,
    sequence: u32,
    expires: Time,
    /// Whether some neighbour may be using it, and so must hear of its loss.
    has_precursors: bool,
}

#[derive(Debug, Clone, Copy)]
struct Discovery {
    id: u32,
    radius: u32,
    full_searches: u32,
}

pub struct Router {
    host: HostId,
    settings: scenario::Routing,
    sequence: u32,
    requests: u32,
    routes: IndexMap<HostId, Route, DefaultHashBuilder>,
    discoveries: BTreeMap<HostId, Discovery>,
    seen: Seen,
}

impl Router {
    pub fn new(host: HostId, settings: &scenario::Routing) -> Self {
        let (routes, discoveries, seen) = Default::default();
        Self { host, settings: settings.clone(), sequence: 1, requests: 0, routes, discoveries, seen }
    }

    /// The entry for `target`, whether valid or not.
    fn entry(&mut self, target: HostId, now: Time) -> &mut Route {
        let route = self.routes.entry(target).or_default();
        if route.expires <= now && route.next.take().is_some() {
            route.sequence += 1;
        }
        route
    }

    /// The next hop to `target`, and how many hops it is away.
    pub fn route(&mut self, target: HostId, now: Time) -> Option<(HostId, u32)> {
        let route = self.entry(target, now);
        Some((route.next?, route.hops))
    }

    /// Keeps a valid route alive, because a packet is using it.
    pub fn refresh(&mut self, target: HostId, forwarding: bool, now: Time) {
        let expires = now + self.settings.route_timeout;
        let route = self.entry(target, now);
        (route.expires, route.has_precursors) =
            (route.expires.max(expires), route.has_precursors || forwarding);
    }

    /// Starts to look for `target`, unless it is being looked for.
    pub fn discover(&mut self, target: HostId, now: Time) -> Vec<Act> {
        if self.discoveries.contains_key(&target) {
            return Vec::new();
        }
        let radius = match self.entry(target, now).hops {
            0 => self.settings.first_ring,
            last_known => last_known + RING_STEP,
        };
        self.search(target, radius, 0, now)
    }

    fn search(&mut self, target: HostId, radius: u32, full_searches: u32, now: Time) -> Vec<Act> {
        (self.sequence, self.requests) = (self.sequence + 1, self.requests + 1);
        let (id, radius) = (self.requests, radius.min(self.settings.diameter));
        let full = radius == self.settings.diameter;
        self.discoveries
            .insert(target, Discovery { id, radius, full_searches: full_searches + u32::from(full) });
        let origin = Advert { host: self.host, sequence: self.sequence, hops: 0 };
        let request = Control::Request {
            origin,
            id,
            target,
            least_sequence: self.entry(target, now).sequence,
            hops_left: radius,
        };
        vec![
            Act::Broadcast(request),
            Act::Wait { target, id, time: HOP_TIME * u64::from((2 * radius) << full_searches) },
        ]
    }

    /// Widens the ring if request `id` has brought no route.
    pub fn ring_is_over(&mut self, target: HostId, id: u32, now: Time) -> Vec<Act> {
        match self.discoveries.get(&target).copied().filter(|discovery| discovery.id == id) {
            None => Vec::new(),
            Some(Discovery { full_searches: FULL_SEARCHES, .. }) => {
                self.discoveries.remove(&target);
                vec![Act::GaveUp(target)]
            }
            Some(Discovery { radius, full_searches, .. }) => self.search(
                target,
                if radius + RING_STEP > LAST_RING { u32::MAX } else { radius + RING_STEP },
                full_searches,
                now,
            ),
        }
    }

    pub fn hear(&mut self, from: HostId, control: &Control, now: Time) -> Vec<Act> {
        match *control {
            Control::Request { origin, id, .. }
                if origin.host == self.host || !self.seen.is_new(origin.host, id) =>
            {
                Vec::new()
            }
            Control::Request { origin, id, target, least_sequence, hops_left } => {
                let found = self.learn(origin, from, self.settings.route_timeout, now);
                let origin = Advert { hops: origin.hops + 1, ..origin };
                let own = self.offer(target, least_sequence, from, now);
                let reply = own.map(|(target, lifetime)| {
                    Act::Unicast(from, Control::Reply { target, origin: origin.host, lifetime })
                });
                let repeat = || {
                    let least_sequence = least_sequence.max(self.entry(target, now).sequence);
                    (hops_left > 1).then(|| {
                        Act::Repeat(Control::Request {
                            origin,
                            id,
                            target,
                            least_sequence,
                            hops_left: hops_left - 1,
                        })
                    })
                };
                found.into_iter().chain(reply.or_else(repeat)).collect()
            }
            Control::Reply { target, origin, lifetime } => {
                let found = self.learn(target, from, lifetime, now);
                let back = self.route(origin, now).map(|(back, _)| back);
                let onward = back.and_then(|back| {
                    let (target, lifetime) = self.offer(target.host, target.sequence, back, now)?;
                    self.refresh(origin, true, now);
                    Some(Act::Unicast(back, Control::Reply { target, origin, lifetime }))
                });
                found.into_iter().chain(onward).collect()
            }
            Control::Error(ref lost) => self.lose(from, lost),
        }
    }

    /// Takes a fresher route, or a shorter one that is as fresh.
    fn learn(&mut self, advert: Advert, from: HostId, lifetime: Time, now: Time) -> Option<Act> {
        let (is_self, hops) = (advert.host == self.host, advert.hops + 1);
        let route = self.entry(advert.host, now);
        let better = advert.sequence > route.sequence
            || (advert.sequence == route.sequence && (route.next.is_none() || hops < route.hops));
        if !better || is_self {
            return None;
        }
        *route =
            Route { next: Some(from), hops, sequence: advert.sequence, expires: now + lifetime, ..*route };
        self.discoveries.remove(&advert.host).map(|_| Act::Found(advert.host))
    }

    /// What this host can tell `neighbour` of a way to `target` that is fresh enough, and its lifetime.
    fn offer(
        &mut self,
        target: HostId,
        least_sequence: u32,
        neighbour: HostId,
        now: Time,
    ) -> Option<(Advert, Time)> {
        if target == self.host {
            self.sequence = self.sequence.max(least_sequence);
            return Some((
                Advert { host: target, sequence: self.sequence, hops: 0 },
                self.settings.route_timeout,
            ));
        }
        let route = self.entry(target, now);
        route.next.filter(|next| *next != neighbour && route.sequence >= least_sequence)?;
        route.has_precursors = true;
        Some((Advert { host: target, sequence: route.sequence, hops: route.hops }, route.expires - now))
    }

    /// The MAC could not reach `neighbour`.
    pub fn link_broke(&mut self, neighbour: HostId) -> Vec<Act> {
        let through = self.routes.iter().filter(|(_, route)| route.next == Some(neighbour));
        let lost: Vec<(HostId, u32)> = through.map(|(target, _)| (*target, 0)).collect();
        self.lose(neighbour, &lost)
    }

    /// A neighbour sent a packet for `target`, to which this host has no route.
    pub fn cannot_forward(&mut self, target: HostId, now: Time) -> Vec<Act> {
        vec![Act::Repeat(Control::Error(vec![(target, self.entry(target, now).sequence)]))]
    }

    /// Gives up the routes through `neighbour` to the `lost` hosts, each listed with a sequence number.
    fn lose(&mut self, neighbour: HostId, lost: &[(HostId, u32)]) -> Vec<Act> {
        let mut to_report = Vec::new();
        for &(target, sequence) in lost {
            if let Some(route) = self.routes.get_mut(&target).filter(|route| route.next == Some(neighbour)) {
                (route.next, route.sequence) = (None, sequence.max(route.sequence + 1));
                to_report
                    .extend(std::mem::take(&mut route.has_precursors).then_some((target, route.sequence)));
            }
        }
        Vec::from_iter((!to_report.is_empty()).then_some(Act::Repeat(Control::Error(to_report))))
    }
}
