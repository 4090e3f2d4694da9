//! Servers inside the peers' network. A request and its reply may pass the caches of the hosts on
//! the way (Zhao, Zhang and Cao, section 2).

use std::{any::Any, rc::Rc};

use hashlink::LinkedHashMap;
use slab::Slab;
use smallvec::SmallVec;

use super::{
    AlongRoute, Delivery, Forward, Origin, OriginModel, Passing, Reception, Surroundings, station,
};
use crate::{
    event::{HostId, ItemId, Payload, Query, QueryId, Source},
    scenario::{Conflict, SERVERS_MODEL, Scenario, settings},
    units::{Bytes, Time},
    world::{Body, Content, Packet, QueryTable, Timer, Token, Way},
};

pub const MODEL: OriginModel = OriginModel::origin::<Settings>(
    SERVERS_MODEL,
    "Servers that are nodes of the peers' network",
    |setup| Box::new(Servers::new(setup.scenario)),
)
.in_section("origin")
.checked_by(check);

/// What each entry of a `Cache_List` adds to a header.
const LIST_ENTRY: u64 = 4;

/// Table 2: what the cache layer takes for a request, and for replies of these sizes, in
/// nanoseconds.
const REQUEST_COST: Time = Time(217_000);
const REPLY_COSTS: [(f64, f64); 5] = [
    (900.0, 1.483e6),
    (1_300.0, 1.514e6),
    (1_900.0, 1.836e6),
    (3_200.0, 2.294e6),
    (6_400.0, 3.132e6),
];

settings! {
    struct Settings {
        /// A host asks its server again if nothing arrives for this long, plus the item's
        /// transmission time.
        retry_after: Time = "3 s" in "1 ms"..="1 d",
        /// Whether a forwarder's cache layer takes the time that Zhao, Zhang and Cao measured.
        layer_cost: bool = "true",
    }
}

struct Servers {
    settings: Settings,
    hosts: u32,
    servers: u32,
    request_size: Bytes,
    deadline: Time,
    /// The hosts are cut off from then on.
    disconnection: Time,
    pending: QueryTable<Pending>,
    /// The queries that a timer will look at again.
    retries: Slab<QueryId>,
    /// The requests that wait for a forwarder's scheme, each with that forwarder.
    consulting: Slab<(HostId, Request)>,
    /// For each node, the requests that it has lately answered, and when.
    provided: Vec<LinkedHashMap<QueryId, Time>>,
}

/// A query that waits for its reply.
#[derive(Clone, Copy)]
struct Pending {
    query: Query,
    delivery: Option<Delivery>,
    retries: u32,
    /// When the request was last sent, or a piece of its reply last came.
    last_sign: Time,
}

#[derive(Clone)]
struct Request {
    query: Query,
    /// `None` if the hosts on the way only route it.
    delivery: Option<Delivery>,
    is_retry: bool,
    /// A host that is thought to have a copy, to try before the server.
    detour: Option<HostId>,
    /// A request makes at most one detour.
    detoured: bool,
    hops: u32,
    /// The hosts that want a copy, with their hops from the asker.
    cache_list: SmallVec<[(HostId, u32); 4]>,
    /// The hosts that it has passed, the asker first, if its reply is to retrace them. It takes no
    /// room on air: each forwarder remembers from which neighbour the request came.
    trail: Vec<HostId>,
}

#[derive(Clone)]
struct Reply {
    query: Query,
    copy: Payload,
    delivery: Option<Delivery>,
    hops: u32,
    /// The hosts that it is tunnelled to before the asker, the next one last.
    cache_list: SmallVec<[HostId; 4]>,
    /// What it has yet to retrace of its request's way, the next host last.
    trail: Vec<HostId>,
}

impl Origin for Servers {
    fn source_of(&self, item: ItemId) -> HostId {
        HostId(self.hosts + item.0 % self.servers)
    }

    fn request(&mut self, query: &Query, route: Option<AlongRoute>, around: &mut dyn Surroundings) {
        let delivery = route.map(|route| route.delivery);
        let pending = Pending {
            query: *query,
            delivery,
            retries: 0,
            last_sign: around.out().now(),
        };
        self.pending.insert(query.id, pending);
        self.ask(&pending, route.and_then(|route| route.detour), around);
    }

    fn forget(&mut self, query: QueryId) {
        self.pending.remove(query);
    }

    /// Asks again if there has been no sign for long enough.
    fn handle_timer(&mut self, token: Token, around: &mut dyn Surroundings) {
        let query = self.retries.remove(token.index());
        let Some(pending) = self.pending.get(query).copied() else {
            return;
        };
        let now = around.out().now();
        let due = pending.last_sign + self.patience(&pending, around);
        if due > now {
            self.schedule_retry(query, due, around);
        } else if now >= self.disconnection {
            self.forget(query);
            around.end(query, Source::Failed, None, 0);
        } else if let Some(kept) = self.pending.get_mut(query) {
            *kept = Pending {
                retries: pending.retries + 1,
                last_sign: now,
                ..pending
            };
            let pending = *kept;
            self.ask(&pending, None, around);
        }
    }

    fn handle_packet(&mut self, message: &dyn Any, at: Reception, around: &mut dyn Surroundings) {
        if let Some(request) = message.downcast_ref::<Request>() {
            self.take_request(request.clone(), at, around);
        } else if let Some(reply) = message.downcast_ref::<Reply>() {
            self.take_reply(reply.clone(), at, around);
        }
    }

    fn note_progress(&mut self, query: QueryId, now: Time) {
        if let Some(pending) = self.pending.get_mut(query) {
            pending.last_sign = now;
        }
    }

    fn resume(&mut self, request: Token, decision: Forward, around: &mut dyn Surroundings) {
        let (host, request) = self.consulting.remove(request.index());
        self.pass_request(host, request, decision, around);
    }
}

/// The asker's side.
impl Servers {
    fn new(scenario: &Scenario) -> Self {
        Self {
            settings: scenario.section("origin"),
            hosts: scenario.hosts.count,
            servers: scenario.servers(),
            request_size: scenario.request_size(),
            deadline: scenario.workload.deadline,
            disconnection: scenario.origin.disconnect.unwrap_or(Time::MAX),
            pending: QueryTable::new(scenario.hosts.count),
            retries: Slab::new(),
            consulting: Slab::new(),
            provided: (0..scenario.nodes())
                .map(|_| LinkedHashMap::new())
                .collect(),
        }
    }

    fn ask(&mut self, pending: &Pending, detour: Option<HostId>, around: &mut dyn Surroundings) {
        let Pending {
            query,
            delivery,
            retries,
            last_sign,
        } = *pending;
        let request = Request {
            query,
            delivery,
            is_retry: retries > 0,
            detour,
            detoured: detour.is_some() || retries > 0,
            hops: 0,
            cache_list: SmallVec::new(),
            trail: Vec::new(),
        };
        self.send_request(query.id.host, request, Time::ZERO, around);
        let due = last_sign + self.patience(pending, around);
        self.schedule_retry(query.id, due, around);
    }

    fn schedule_retry(&mut self, query: QueryId, time: Time, around: &mut dyn Surroundings) {
        let token = Token::of(self.retries.insert(query));
        around
            .out()
            .schedule_for(query.host, time, Timer::Origin(token));
    }

    /// How long a host waits without a sign before it asks again: longer for a large or distant
    /// item, and twice as long after each retry.
    fn patience(
        &self,
        Pending { query, retries, .. }: &Pending,
        around: &mut dyn Surroundings,
    ) -> Time {
        let hops = around
            .hops_to(query, self.source_of(query.item))
            .unwrap_or(1);
        (self.settings.retry_after + around.hop_time(query.size) * hops.into())
            * (1 << retries.min(&16))
    }
}

/// The way of a request.
impl Servers {
    fn is_server(&self, node: HostId) -> bool {
        node.0 >= self.hosts
    }

    fn is_overdue(&self, query: &Query, now: Time) -> bool {
        query.asked + self.deadline <= now
    }

    fn send_request(
        &self,
        host: HostId,
        request: Request,
        delay: Time,
        around: &mut dyn Surroundings,
    ) {
        let target = request.detour.unwrap_or(self.source_of(request.query.item));
        let way = if request.delivery.is_some() {
            Way::Toward(target)
        } else {
            Way::To(target)
        };
        let kind = if request.is_retry { "retry" } else { "pull" };
        let content = Content::control(kind, self.request_size, Some(request.query));
        let header = Bytes(LIST_ENTRY * request.cache_list.len() as u64);
        around.send(
            delay,
            Packet {
                header,
                ..Packet::new(host, way, content, Body::Origin(Rc::new(request)))
            },
        );
    }

    /// `request` has come up to the cache layer of a node.
    fn take_request(&mut self, mut request: Request, at: Reception, around: &mut dyn Surroundings) {
        let Reception {
            host, neighbour, ..
        } = at;
        let query = request.query;
        request.hops += at.hops;
        request.detour.take_if(|detour| *detour == host);
        if request.delivery.is_some_and(Delivery::retraces) {
            request.trail.push(neighbour);
            // A request that comes by again after a detour is answered without that loop.
            if let Some(earlier) = request.trail.iter().position(|passed| *passed == host) {
                request.trail.truncate(earlier);
            }
        }
        if self.source_of(query.item) == host {
            self.provide(host, request, Time::ZERO, around);
        } else if around.holds(host, query.item) && host != query.id.host {
            let cost = self.layer_cost(request.delivery, REQUEST_COST);
            self.provide(host, request, cost, around);
        } else if self.is_overdue(&query, around.out().now())
            || request.hops > 4 * (self.hosts + self.servers)
        {
            around
                .out()
                .log_discard(host, Some(query), "past the deadline");
        } else if self.is_server(host) || host == query.id.host {
            self.pass_request(host, request, Forward::default(), around);
        } else {
            let passing = Passing::Request {
                query,
                neighbour,
                hops: request.hops,
                detoured: request.detoured,
            };
            around.consult(
                host,
                passing,
                Token::of(self.consulting.insert((host, request))),
            );
        }
    }

    /// Sends a request on, as the host's scheme has decided.
    fn pass_request(
        &self,
        host: HostId,
        mut request: Request,
        decision: Forward,
        around: &mut dyn Surroundings,
    ) {
        let is_listed = request.cache_list.iter().any(|(listed, _)| *listed == host);
        if decision.wants_copy && request.delivery == Some(Delivery::Asymmetric) && !is_listed {
            request.cache_list.push((host, request.hops));
        }
        let is_other = |detour: &HostId| {
            ![host, request.query.id.host].contains(detour) && !self.is_server(*detour)
        };
        if let Some(detour) = decision
            .detour
            .filter(|detour| !request.detoured && is_other(detour))
        {
            request.detour = Some(detour);
            request.detoured = true;
        }
        let cost = self.layer_cost(request.delivery, REQUEST_COST);
        self.send_request(host, request, cost, around);
    }

    /// What a forwarder's cache layer takes, if that is `measured`.
    fn layer_cost(&self, delivery: Option<Delivery>, measured: Time) -> Time {
        if self.settings.layer_cost && delivery != Some(Delivery::Ideal) {
            measured
        } else {
            Time::ZERO
        }
    }
}

/// The way of a reply.
impl Servers {
    /// Answers a request, unless it is a duplicate of one that was answered just now.
    fn provide(
        &mut self,
        host: HostId,
        request: Request,
        delay: Time,
        around: &mut dyn Surroundings,
    ) {
        let Request {
            query,
            delivery,
            mut cache_list,
            trail,
            ..
        } = request;
        let now = around.out().now();
        let recent = &mut self.provided[host.index()];
        while recent
            .front()
            .is_some_and(|(_, time)| *time + self.settings.retry_after <= now)
        {
            recent.pop_front();
        }
        if recent.contains_key(&query.id) {
            return around
                .out()
                .log_discard(host, Some(query), "a duplicate request");
        }
        recent.insert(query.id, now);
        // The revision: a host next to one that is kept, nearer the asker, is struck off.
        cache_list.retain(|(listed, _)| *listed != host);
        cache_list.dedup_by(|(_, farther), (_, nearer)| *farther == *nearer + 1);
        let cache_list = cache_list.into_iter().map(|(listed, _)| listed).collect();
        let copy = match around.serve(host, &query) {
            Some(version) => Payload {
                item: query.item,
                provider: host,
                version,
            },
            None => around.fresh_copy(query.item, host),
        };
        send_reply(
            host,
            Reply {
                query,
                copy,
                delivery,
                hops: 0,
                cache_list,
                trail,
            },
            delay,
            around,
        );
    }

    /// The whole item has come up to the cache layer of a node.
    fn take_reply(&mut self, mut reply: Reply, at: Reception, around: &mut dyn Surroundings) {
        let query = reply.query;
        reply.hops += at.hops;
        if at.host == query.id.host {
            let source = if self.is_server(reply.copy.provider) {
                Source::Server
            } else {
                Source::Peer
            };
            self.forget(query.id);
            return around.end(query.id, source, Some(reply.copy), reply.hops);
        }
        reply
            .trail
            .truncate(reply.trail.len().saturating_sub(at.hops as usize));
        if !self.is_server(at.host) {
            let hops_left = reply
                .delivery
                .is_some_and(Delivery::retraces)
                .then_some(reply.trail.len() as u32);
            around.offer(at.host, Passing::Reply { query, hops_left }, reply.copy);
        }
        if !at.is_tap && !self.is_overdue(&query, around.out().now()) {
            reply.cache_list.pop();
            let cost = self.layer_cost(reply.delivery, reply_cost(query.size));
            send_reply(at.host, reply, cost, around);
        }
    }
}

fn send_reply(host: HostId, reply: Reply, delay: Time, around: &mut dyn Surroundings) {
    let way = match reply.delivery {
        Some(Delivery::Symmetric) => {
            Way::Through(reply.trail.last().copied().into_iter().collect())
        }
        Some(Delivery::Ideal) => Way::Through(reply.trail.iter().rev().copied().collect()),
        _ => Way::To(
            reply
                .cache_list
                .last()
                .copied()
                .unwrap_or(reply.query.id.host),
        ),
    };
    let content = Content {
        kind: "data",
        bytes: reply.query.size,
        payload: Some(reply.copy),
        cause: Some(reply.query),
    };
    let header = Bytes(LIST_ENTRY * reply.cache_list.len() as u64);
    let tapped = reply.delivery == Some(Delivery::Ideal);
    around.send(
        delay,
        Packet {
            header,
            tapped,
            ..Packet::new(host, way, content, Body::Origin(Rc::new(reply)))
        },
    );
}

/// Interpolated; below the table it is the first entry, and above it the last slope goes on.
fn reply_cost(size: Bytes) -> Time {
    let size = (size.0 as f64).max(REPLY_COSTS[0].0);
    let upper = REPLY_COSTS
        .partition_point(|(known, _)| *known < size)
        .clamp(1, REPLY_COSTS.len() - 1);
    let (small, cheap) = REPLY_COSTS[upper - 1];
    let (large, dear) = REPLY_COSTS[upper];
    Time((cheap + (dear - cheap) * (size - small) / (large - small)).round() as u64)
}

fn check(scenario: &Scenario) -> Result<(), Conflict> {
    if scenario.section::<station::Settings>("station").push_share > 0.0 {
        let problem = "only a station broadcasts; set origin.kind to station";
        return Err((&["station.push_share", "origin.kind"], problem.into()));
    }
    if scenario.updates.report_every.is_some() {
        let problem = "only a station sends reports; set origin.kind to station";
        return Err((&["updates.report_every", "origin.kind"], problem.into()));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cost_of_a_reply_is_table_2_interpolated() {
        let micros = [100, 900, 3_200, 4_800, 9_600].map(|size| reply_cost(Bytes(size)).0 / 1_000);
        assert_eq!(micros, [1_483, 1_483, 2_294, 2_713, 3_970]);
    }
}
