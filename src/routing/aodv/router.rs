//! One host's AODV, with the rules and constants of ns-2.35. `docs/background/network.md` says where RFC 3561
//! differs. Broken links are noticed by the MAC, so there are no hellos.
//!
//! A host's own sequence number is even. An odd one in a table marks a route that was lost.

use std::collections::{BTreeMap, HashMap};

use hashlink::DefaultHashBuilder;

use super::Settings;
use crate::{
    event::HostId,
    units::{Bytes, Time},
    world::SeenFrom,
};

const TTL_INCREMENT: u32 = 2;
/// After a ring of this radius or more, the whole network is searched.
const TTL_THRESHOLD: u32 = 7;
/// A host gives up after this many searches of the whole network.
const MAX_FLOODS: u32 = 4;
/// The longest wait for a reply, and the pause after giving up.
const LONGEST_WAIT: Time = Time::from_millis(10_000);
/// What a hop is taken to add to a search, until a reply has been timed.
const NODE_TRAVERSAL_TIME: Time = Time::from_millis(30);
/// The number of the latest searches for a host that are averaged for the time of a hop.
const TIMED_SEARCHES: usize = 3;
/// Routes expire, and searches are repeated, at multiples of this time.
const TICK: Time = Time::from_millis(500);
/// A reply gives a route's lifetime in whole multiples of this.
const SECOND: Time = Time::from_millis(1_000);
/// The packets that have waited for a reply leave this far apart.
const RELEASE_GAP: Time = Time::from_millis(10);
/// A host waits up to this long before it repeats a broadcast, lest its neighbours repeat it at
/// once.
pub const JITTER: Time = Time::from_millis(10);

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Control {
    Request(Request),
    Reply(Reply),
    /// Hosts that cannot be reached any more, with their new sequence numbers.
    Error(Vec<(HostId, u32)>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Request {
    origin: Advert,
    id: u32,
    target: HostId,
    target_sequence: u32,
    ttl: u32,
    sent: Time,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Reply {
    target: Advert,
    origin: HostId,
    lifetime: Time,
    /// When the origin sent its request.
    asked: Time,
}

/// A route to `host` through the sender of a message.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Advert {
    host: HostId,
    sequence: u32,
    /// The hop count from the receiver of the message.
    hops: u32,
}

impl Advert {
    fn one_hop_further(self) -> Self {
        Self {
            hops: self.hops + 1,
            ..self
        }
    }
}

impl Control {
    pub fn kind_and_size(&self) -> (&'static str, Bytes) {
        match self {
            Self::Request(_) => ("rreq", Bytes(28)),
            Self::Reply(_) => ("rrep", Bytes(24)),
            Self::Error(lost) => ("rerr", Bytes(4 + 8 * lost.len() as u64)),
        }
    }
}

/// What a router wants done.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum RouterAction {
    Broadcast(Control),
    /// Broadcast the message after some jitter.
    Repeat(Control),
    Unicast(HostId, Control),
    /// Call `review` at this time.
    Review {
        target: HostId,
        at: Time,
    },
    /// Send what waits for `target`, with this `gap` between two packets.
    Found {
        target: HostId,
        gap: Time,
    },
    GaveUp(HostId),
    /// Drop all that is queued for this neighbour.
    Flush(HostId),
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum State {
    /// The route is unknown, expired or broken. The sequence number is remembered.
    #[default]
    Down,
    Up,
    /// The route's first link has failed, and packets wait here for a better route. The neighbours
    /// are not told.
    InRepair,
}

#[derive(Debug, Clone, Copy, Default)]
struct Route {
    state: State,
    next: HostId,
    hops: u32,
    sequence: u32,
    expires: Time,
    /// The route's hop count when it last went down, or 0 if it never has.
    hops_when_lost: u32,
    /// The radius of the last search, or the hops of the route that ended it.
    last_radius: u32,
    /// Whether a reply has told some neighbour of it, who must then hear of its loss.
    has_precursors: bool,
    /// The target's own requests that have been heard. A request needs both these and the route,
    /// so it takes one look at the table.
    requests: SeenFrom,
}

impl Route {
    fn expire_if_due(&mut self, now: Time) {
        if self.expires < now && self.state == State::Up && self.expires < TICK * (now.0 / TICK.0) {
            self.go_down(self.sequence + 1);
        }
    }

    fn go_down(&mut self, sequence: u32) {
        self.state = State::Down;
        self.sequence = sequence;
        self.hops_when_lost = self.hops;
        self.expires = Time::ZERO;
    }

    fn leads_through(&self, neighbour: HostId) -> bool {
        self.state != State::Down && self.next == neighbour
    }

    /// Takes a fresher route, or a shorter one that is as fresh, and tells whether it did.
    fn improve(&mut self, advert: Advert, neighbour: HostId) -> bool {
        let is_shorter = self.state == State::Down || advert.hops < self.hops;
        let is_better =
            advert.sequence > self.sequence || (advert.sequence == self.sequence && is_shorter);
        if is_better {
            self.state = State::Up;
            self.next = neighbour;
            self.hops = advert.hops;
            self.sequence = advert.sequence;
        }
        is_better
    }
}

/// The requests for one target since a route to it was last found.
#[derive(Debug, Clone, Copy, Default)]
struct Discovery {
    floods: u32,
    /// No request is sent before this.
    quiet_until: Time,
    review_at: Option<Time>,
}

pub struct Router {
    host: HostId,
    settings: Settings,
    sequence: u32,
    requests: u32,
    routes: HashMap<HostId, Route, DefaultHashBuilder>,
    discoveries: BTreeMap<HostId, Discovery>,
    /// For each target, what a hop took in the latest searches, the oldest first.
    hop_times: BTreeMap<HostId, Vec<Time>>,
}

impl Router {
    pub fn new(host: HostId, settings: &Settings) -> Self {
        Self {
            host,
            settings: settings.clone(),
            sequence: 2,
            requests: 0,
            routes: HashMap::default(),
            discoveries: BTreeMap::new(),
            hop_times: BTreeMap::new(),
        }
    }

    /// The entry for `target`, whether valid or not.
    #[inline]
    fn entry(&mut self, target: HostId, now: Time) -> &mut Route {
        let route = self.routes.entry(target).or_default();
        route.expire_if_due(now);
        route
    }

    /// The next hop to `target`, and how many hops it is away.
    pub fn route(&mut self, target: HostId, now: Time) -> Option<(HostId, u32)> {
        let route = self.entry(target, now);
        (route.state == State::Up).then_some((route.next, route.hops))
    }

    /// The next hop for a packet to `target`, which keeps the route alive.
    pub fn use_route(&mut self, target: HostId, now: Time) -> Option<HostId> {
        let expires = now + self.settings.route_timeout;
        let route = self.entry(target, now);
        if route.state != State::Up {
            return None;
        }
        route.expires = expires;
        Some(route.next)
    }

    pub fn is_repairing(&self, target: HostId) -> bool {
        self.routes
            .get(&target)
            .is_some_and(|route| route.state == State::InRepair)
    }

    /// Whether the search for `target` will go on by itself.
    pub fn is_searching(&self, target: HostId) -> bool {
        self.discoveries
            .get(&target)
            .is_some_and(|search| search.review_at.is_some())
    }

    /// Sends a request for `target`, unless the last one may still be answered.
    pub fn search(&mut self, target: HostId, now: Time) -> Vec<RouterAction> {
        let earlier = self.discoveries.get(&target).copied();
        let mut search = earlier.unwrap_or_default();
        let mut actions = Vec::new();
        if search.quiet_until <= now && search.floods >= MAX_FLOODS {
            search.floods = 0;
            search.quiet_until = now + LONGEST_WAIT;
            let route = self.entry(target, now);
            if route.state == State::InRepair {
                route.go_down(route.sequence + 1);
            }
            actions.push(RouterAction::GaveUp(target));
        } else if search.quiet_until <= now {
            let radius = self.next_radius(target, earlier.is_none(), now);
            search.floods += u32::from(radius == self.settings.diameter);
            let wait = self.hop_time(target) * u64::from(2 * radius * search.floods.max(1));
            search.quiet_until = now + wait.clamp(Time(1), LONGEST_WAIT);
            actions.push(RouterAction::Broadcast(Control::Request(
                self.new_request(target, radius, now),
            )));
        }
        self.discoveries.insert(target, search);
        actions.extend(self.keep_searching(target, now));
        actions
    }

    /// Leaves the next request for `target` to the first tick at which one may be sent.
    pub fn keep_searching(&mut self, target: HostId, now: Time) -> Option<RouterAction> {
        let search = self.discoveries.entry(target).or_default();
        let at = TICK * search.quiet_until.max(now).0.div_ceil(TICK.0);
        (search.review_at.replace(at) != Some(at)).then_some(RouterAction::Review { target, at })
    }

    /// Searches again if no route has come, and packets still wait for one.
    pub fn review(&mut self, target: HostId, is_wanted: bool, now: Time) -> Vec<RouterAction> {
        let search = self.discoveries.get_mut(&target);
        let is_due =
            search.is_some_and(|search| search.review_at.take_if(|at| *at == now).is_some());
        if is_due && is_wanted {
            self.search(target, now)
        } else {
            Vec::new()
        }
    }

    fn next_radius(&mut self, target: HostId, is_first: bool, now: Time) -> u32 {
        let Settings {
            first_ring,
            diameter,
            ..
        } = self.settings;
        let route = self.entry(target, now);
        let radius = match route.last_radius.max(route.hops_when_lost) {
            _ if is_first && route.hops_when_lost == 0 => first_ring,
            last if last < TTL_THRESHOLD => last + TTL_INCREMENT,
            _ => diameter,
        };
        route.last_radius = radius.min(diameter);
        route.last_radius
    }

    fn hop_time(&self, target: HostId) -> Time {
        let mean = |times: &Vec<Time>| {
            Time(times.iter().map(|time| time.0).sum::<u64>() / times.len() as u64)
        };
        self.hop_times
            .get(&target)
            .map_or(NODE_TRAVERSAL_TIME, mean)
    }

    fn new_request(&mut self, target: HostId, radius: u32, now: Time) -> Request {
        self.sequence += 2;
        self.requests += 1;
        Request {
            origin: Advert {
                host: self.host,
                sequence: self.sequence,
                hops: 1,
            },
            id: self.requests,
            target,
            target_sequence: self.entry(target, now).sequence,
            ttl: radius,
            sent: now,
        }
    }

    pub fn hear(&mut self, from: HostId, control: &Control, now: Time) -> Vec<RouterAction> {
        match control {
            Control::Request(Request { origin, id, .. })
                if origin.host == self.host
                    || !self.entry(origin.host, now).requests.is_new(*id) =>
            {
                Vec::new()
            }
            Control::Request(request) => self.hear_request(from, request, now),
            Control::Reply(reply) => self.hear_reply(from, reply, now),
            Control::Error(lost) => self.hear_error(from, lost, now),
        }
    }

    fn hear_request(&mut self, from: HostId, request: &Request, now: Time) -> Vec<RouterAction> {
        let Request { origin, target, .. } = *request;
        let mut actions = Vec::from_iter(self.learn_reverse_route(from, origin, now));
        if let Some((target, lifetime)) = self.offer(request, now) {
            let back = self.route(origin.host, now).map_or(from, |(back, _)| back);
            if target.host != self.host {
                self.entry(origin.host, now).has_precursors = true;
            }
            let reply = Reply {
                target,
                origin: origin.host,
                lifetime,
                asked: request.sent,
            };
            actions.push(RouterAction::Unicast(back, Control::Reply(reply)));
        } else if request.ttl > 1 {
            actions.push(RouterAction::Repeat(Control::Request(Request {
                origin: origin.one_hop_further(),
                target_sequence: request
                    .target_sequence
                    .max(self.entry(target, now).sequence),
                ttl: request.ttl - 1,
                ..*request
            })));
        }
        actions
    }

    /// A reverse route lives 6 s where others live 10 s, unless this host was looking for it.
    fn learn_reverse_route(
        &mut self,
        from: HostId,
        origin: Advert,
        now: Time,
    ) -> Option<RouterAction> {
        let lifetime = self.settings.route_timeout;
        let route = self.entry(origin.host, now);
        route.expires = route.expires.max(now + Time(lifetime.0 / 5 * 3));
        if !route.improve(origin, from) {
            return None;
        }
        self.discoveries.remove(&origin.host)?;
        let route = self.entry(origin.host, now);
        route.last_radius = origin.hops;
        route.expires = now + lifetime;
        Some(RouterAction::Found {
            target: origin.host,
            gap: Time::ZERO,
        })
    }

    /// A route to the target of `request` that is fresh enough, and its lifetime.
    fn offer(&mut self, request: &Request, now: Time) -> Option<(Advert, Time)> {
        let host = request.target;
        let whole_life = self.settings.route_timeout;
        if host == self.host {
            self.sequence = (self.sequence.max(request.target_sequence) + 1).next_multiple_of(2);
            return Some((
                Advert {
                    host,
                    sequence: self.sequence,
                    hops: 1,
                },
                whole_life,
            ));
        }
        let route = self.entry(host, now);
        let lifetime = match route.state {
            _ if route.sequence < request.target_sequence => return None,
            State::Down => return None,
            State::Up => SECOND * ((route.expires - now).0 / SECOND.0),
            State::InRepair => whole_life,
        };
        route.has_precursors = true;
        Some((
            Advert {
                host,
                sequence: route.sequence,
                hops: route.hops + 1,
            },
            lifetime,
        ))
    }

    /// A reply goes no further than the routes that it improves.
    fn hear_reply(&mut self, from: HostId, reply: &Reply, now: Time) -> Vec<RouterAction> {
        let Reply { target, origin, .. } = *reply;
        if target.host == self.host {
            return Vec::new();
        }
        let route = self.entry(target.host, now);
        if !route.improve(target, from) {
            return Vec::new();
        }
        route.expires = now + reply.lifetime;
        route.last_radius = target.hops;
        let found = RouterAction::Found {
            target: target.host,
            gap: RELEASE_GAP,
        };
        let mut actions = Vec::from_iter(self.discoveries.remove(&target.host).map(|_| found));
        if origin == self.host {
            let times = self.hop_times.entry(target.host).or_default();
            times.push(Time((now - reply.asked).0 / u64::from(target.hops)));
            times.drain(..times.len().saturating_sub(TIMED_SEARCHES));
        } else if let Some(back) = self.use_route(origin, now) {
            self.entry(target.host, now).has_precursors = true;
            let onward = Reply {
                target: target.one_hop_further(),
                ..*reply
            };
            actions.push(RouterAction::Unicast(back, Control::Reply(onward)));
        }
        actions
    }

    fn hear_error(&mut self, from: HostId, lost: &[(HostId, u32)], now: Time) -> Vec<RouterAction> {
        let mut has_lost_any = false;
        let mut to_report = Vec::new();
        for &(target, sequence) in lost {
            let Some(route) = self.routes.get_mut(&target) else {
                continue;
            };
            route.expire_if_due(now);
            if route.leads_through(from) && route.sequence <= sequence {
                route.go_down(sequence);
                has_lost_any = true;
                if std::mem::take(&mut route.has_precursors) {
                    to_report.push((target, sequence));
                }
            }
        }
        let mut actions = Vec::from_iter(has_lost_any.then_some(RouterAction::Flush(from)));
        if !to_report.is_empty() {
            actions.push(RouterAction::Repeat(Control::Error(to_report)));
        }
        actions
    }

    /// The MAC gave up on a packet for `target` that had come `hops` so far. If it is past the
    /// middle of its route, this host sets out to repair the route, and says so.
    pub fn begins_repair(&mut self, target: HostId, hops: u32, now: Time) -> bool {
        let route = self.entry(target, now);
        let repairs = route.state != State::Down && hops > route.hops;
        if repairs {
            route.state = State::InRepair;
        }
        repairs
    }

    /// Gives up every route through `neighbour`, whom the MAC could not reach.
    pub fn link_broke(&mut self, neighbour: HostId, now: Time) -> Vec<RouterAction> {
        self.sequence += 2;
        let mut lost = Vec::new();
        #[expect(clippy::iter_over_hash_type, reason = "what is lost is then sorted")]
        for (target, route) in &mut self.routes {
            route.expire_if_due(now);
            if route.leads_through(neighbour) {
                route.go_down(route.sequence + 1);
                lost.push((*target, route.sequence));
            }
        }
        lost.sort_unstable();
        let mut actions = vec![RouterAction::Flush(neighbour)];
        if !lost.is_empty() {
            actions.push(RouterAction::Broadcast(Control::Error(lost)));
        }
        actions
    }

    /// A neighbour sent a packet for `target`, to which this host has no route.
    pub fn cannot_forward(&mut self, target: HostId, now: Time) -> Vec<RouterAction> {
        vec![RouterAction::Broadcast(Control::Error(vec![(
            target,
            self.entry(target, now).sequence,
        )]))]
    }
}
