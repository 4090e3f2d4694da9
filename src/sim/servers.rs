//! Getting an item from a server inside the network, past the caches of the hosts on the way
//! (Zhao, Zhang and Cao, section 2).

use smallvec::SmallVec;

use super::{
    Delivery, Forward, Passing,
    engine::{Call, Content, Engine, Step},
    net::{Body, Way},
};
use crate::{
    event::{HostId, ItemId, Payload, Query, QueryId, Source},
    units::{Bytes, Time},
};

/// What each entry of a `Cache_List` adds to a header.
const ENTRY: Bytes = Bytes(4);

/// Table 2: what the cache layer takes for a request, and for replies of these sizes, in nanoseconds.
const REQUEST_COST: Time = Time(217_000);
const REPLY_COSTS: [(f64, f64); 5] = [
    (900.0, 1.483e6),
    (1_300.0, 1.514e6),
    (1_900.0, 1.836e6),
    (3_200.0, 2.294e6),
    (6_400.0, 3.132e6),
];

#[derive(Debug, Clone)]
pub struct Request {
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
    /// The hosts that it has passed, the asker first, if its reply is to retrace them. It takes no room
    /// on air: each forwarder remembers from which neighbour the request came.
    trail: Vec<HostId>,
}

#[derive(Debug, Clone)]
pub struct Reply {
    query: Query,
    copy: Payload,
    delivery: Option<Delivery>,
    hops: u32,
    /// The hosts that it is tunnelled to before the asker, the next one last.
    cache_list: SmallVec<[HostId; 4]>,
    /// What it has yet to retrace of its request's way, the next host last.
    trail: Vec<HostId>,
}

/// How an open query stands with the servers.
#[derive(Debug, Clone, Copy, Default)]
pub struct Requesting {
    delivery: Option<Delivery>,
    retries: u32,
    /// When the request was last sent, or a piece of its reply last came.
    last_sign: Time,
}

impl Engine<'_> {
    /// The server that keeps `item`, if the origin is in the network.
    pub fn server_of(&self, item: ItemId) -> Option<HostId> {
        Some(HostId(
            self.scenario.hosts.count + item.0.checked_rem(self.scenario.servers())?,
        ))
    }

    pub fn request(
        &mut self,
        query: Query,
        delivery: Option<Delivery>,
        detour: Option<HostId>,
        retries: u32,
    ) {
        let requesting = Requesting {
            delivery,
            retries,
            last_sign: self.now,
        };
        self.open_query(query.id)
            .into_iter()
            .for_each(|open| open.requesting = requesting);
        let (is_retry, detoured) = (retries > 0, detour.is_some() || retries > 0);
        let request = Request {
            query,
            delivery,
            is_retry,
            detour,
            detoured,
            hops: 0,
            cache_list: SmallVec::new(),
            trail: Vec::new(),
        };
        self.send_request(query.id.host, request, Time::ZERO);
        let due = self.now + self.patience(&query, retries);
        self.plan(due, Step::Retry(query.id));
    }

    /// How long a host waits without a sign before it asks again: longer for a large or distant item,
    /// and twice as long after each retry.
    fn patience(&mut self, query: &Query, retries: u32) -> Time {
        let route = self
            .server_of(query.item)
            .and_then(|server| self.route(query.id.host, server, Some(*query)));
        (self.scenario.origin.retry_after
            + self.hop_time(query.size) * route.map_or(1, |(_, hops)| hops.into()))
            * (1 << retries.min(16))
    }

    pub fn note_progress(&mut self, query: QueryId) {
        let now = self.now;
        self.open_query(query)
            .into_iter()
            .for_each(|open| open.requesting.last_sign = now);
    }

    pub fn retry_if_due(&mut self, id: QueryId) {
        let Some((
            query,
            Requesting {
                delivery,
                retries,
                last_sign,
            },
        )) = self
            .open_query(id)
            .map(|open| (open.query, open.requesting))
        else {
            return;
        };
        match last_sign + self.patience(&query, retries) {
            due if due > self.now => self.plan(due, Step::Retry(id)),
            _ if !self.is_connected() => self.end(id, Source::Failed, None, 0),
            _ => self.request(query, delivery, None, retries + 1),
        }
    }

    fn send_request(&mut self, host: HostId, request: Request, delay: Time) {
        let Some(target) = request.detour.or(self.server_of(request.query.item)) else {
            return;
        };
        let way = if request.delivery.is_some() {
            Way::Toward(target)
        } else {
            Way::To(target)
        };
        let kind = if request.is_retry { "retry" } else { "pull" };
        let content = Content {
            kind,
            bytes: self.scenario.station.request_size,
            payload: None,
            cause: Some(request.query),
        };
        let header = Bytes(ENTRY.0 * request.cache_list.len() as u64);
        self.send_after(
            delay,
            self.packet(host, way, content, Body::Request(request.into()))
                .with_header(header),
        );
    }

    /// `request` has come up to the cache layer of `host`.
    pub fn take_request(&mut self, host: HostId, neighbour: HostId, request: &Request, hops: u32) {
        let (query, mut request) = (
            request.query,
            Request {
                hops: request.hops + hops,
                ..request.clone()
            },
        );
        request.detour.take_if(|detour| *detour == host);
        if request.delivery.is_some_and(Delivery::retraces) {
            request.trail.push(neighbour);
            // A request that comes by again after a detour is answered without that loop.
            if let Some(earlier) = request.trail.iter().position(|passed| *passed == host) {
                request.trail.truncate(earlier);
            }
        }
        if self.server_of(query.item) == Some(host) {
            self.provide(host, &request, Time::ZERO);
        } else if self.hosts[host.index()]
            .cache
            .valid(query.item, self.now)
            .is_some()
            && host != query.id.host
        {
            self.provide(host, &request, self.layer_cost(request.delivery, None));
        } else if self.deadline_of(&query) <= self.now || request.hops > 4 * self.scenario.nodes() {
            self.discard(host, Some(query), "past the deadline");
        } else if self.is_server(host) || host == query.id.host {
            self.pass_request(host, request, Forward::default());
        } else {
            let passing = Passing::Request {
                query,
                neighbour,
                hops: request.hops,
                detoured: request.detoured,
            };
            self.calls.push_back(Call::Forward {
                host,
                passing,
                request: Some(request.into()),
                copy: None,
            });
        }
    }

    /// Sends a request on, as the host's scheme has decided.
    pub fn pass_request(
        &mut self,
        host: HostId,
        mut request: Request,
        Forward { wants_copy, detour }: Forward,
    ) {
        if wants_copy
            && request.delivery == Some(Delivery::Asymmetric)
            && request.cache_list.iter().all(|(listed, _)| *listed != host)
        {
            request.cache_list.push((host, request.hops));
        }
        let is_other = |detour: &HostId| {
            ![host, request.query.id.host].contains(detour) && detour.0 < self.scenario.hosts.count
        };
        if let Some(detour) = detour.filter(|detour| !request.detoured && is_other(detour)) {
            (request.detour, request.detoured) = (Some(detour), true);
        }
        let cost = self.layer_cost(request.delivery, None);
        self.send_request(host, request, cost);
    }

    /// Answers a request, unless it is a duplicate of one that was answered just now.
    fn provide(&mut self, host: HostId, request: &Request, delay: Time) {
        let (query, recent) = (request.query, &mut self.hosts[host.index()].provided);
        while recent
            .front()
            .is_some_and(|(_, time)| *time + self.scenario.origin.retry_after <= self.now)
        {
            recent.pop_front();
        }
        if recent.contains_key(&query.id) {
            return self.discard(host, Some(query), "a duplicate request");
        }
        recent.insert(query.id, self.now);
        // The revision: a host next to one that is kept, nearer the asker, is struck off.
        let mut kept = request.cache_list.clone();
        kept.retain(|(listed, _)| *listed != host);
        kept.dedup_by(|(_, farther), (_, nearer)| *farther == *nearer + 1);
        let cache_list = kept.into_iter().map(|(listed, _)| listed).collect();
        let cached = self.hosts[host.index()].cache.serve(query.item, self.now);
        if cached.is_some() {
            self.calls.push_back(Call::Served(host, query));
        }
        let copy = cached.map_or_else(
            || self.fresh_copy(query.item, host),
            |version| Payload {
                item: query.item,
                provider: host,
                version,
            },
        );
        let trail = request.trail.clone();
        let reply = Reply {
            query,
            copy,
            delivery: request.delivery,
            hops: 0,
            cache_list,
            trail,
        };
        self.send_reply(host, reply, delay);
    }

    fn send_reply(&mut self, host: HostId, reply: Reply, delay: Time) {
        let asker = reply.query.id.host;
        let way = match reply.delivery {
            Some(Delivery::Symmetric) => {
                Way::Through(reply.trail.last().copied().into_iter().collect())
            }
            Some(Delivery::Ideal) => Way::Through(reply.trail.iter().rev().copied().collect()),
            _ => Way::To(reply.cache_list.last().copied().unwrap_or(asker)),
        };

        let content = Content {
            kind: "data",
            bytes: reply.query.size,
            payload: Some(reply.copy),
            cause: Some(reply.query),
        };
        let header = Bytes(ENTRY.0 * reply.cache_list.len() as u64);
        let tapped = reply.delivery == Some(Delivery::Ideal);
        self.send_after(
            delay,
            self.packet(host, way, content, Body::Reply(reply.into()))
                .with_header(header)
                .tapped(tapped),
        );
    }

    /// The whole item has come up to the cache layer of `host`. If it is only `tapped`, the fragments
    /// have gone on already.
    pub fn take_reply(&mut self, host: HostId, reply: &Reply, hops: u32, tapped: bool) {
        let (query, mut reply) = (
            reply.query,
            Reply {
                hops: reply.hops + hops,
                ..reply.clone()
            },
        );
        if host == query.id.host {
            let source = if self.is_server(reply.copy.provider) {
                Source::Server
            } else {
                Source::Peer
            };
            return self.end(query.id, source, Some(reply.copy), reply.hops);
        }
        reply
            .trail
            .truncate(reply.trail.len().saturating_sub(hops as usize));
        if !self.is_server(host) {
            let hops_left = reply
                .delivery
                .is_some_and(Delivery::retraces)
                .then_some(reply.trail.len() as u32);
            self.calls.push_back(Call::Forward {
                host,
                passing: Passing::Reply { query, hops_left },
                request: None,
                copy: Some(reply.copy),
            });
        }
        if !tapped && self.deadline_of(&query) > self.now {
            reply.cache_list.pop();
            let cost = self.layer_cost(reply.delivery, Some(query.size));
            self.send_reply(host, reply, cost);
        }
    }

    /// What a forwarder's cache layer takes for a request, or for a reply of some size.
    fn layer_cost(&self, delivery: Option<Delivery>, reply: Option<Bytes>) -> Time {
        match reply {
            _ if !self.scenario.origin.layer_cost || delivery == Some(Delivery::Ideal) => {
                Time::ZERO
            }
            None => REQUEST_COST,
            Some(size) => reply_cost(size),
        }
    }
}

/// Interpolated; below the table it is the first entry, and above it the last slope goes on.
fn reply_cost(size: Bytes) -> Time {
    let size = (size.0 as f64).max(REPLY_COSTS[0].0);
    let upper = REPLY_COSTS
        .partition_point(|(known, _)| *known < size)
        .clamp(1, REPLY_COSTS.len() - 1);
    let [(small, cheap), (large, dear)] = [REPLY_COSTS[upper - 1], REPLY_COSTS[upper]];
    Time((cheap + (dear - cheap) * (size - small) / (large - small)).round() as u64)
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
