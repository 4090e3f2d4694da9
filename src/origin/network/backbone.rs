//! The way of requests and replies from node to node, past the caches, to the sources and back.

use std::{collections::BTreeMap, rc::Rc};

use smallvec::{SmallVec, smallvec};

use super::{
    Reply,
    coverage::InRange,
    demand::Counts,
    prefetch::{Prefetches, Use},
    route::Lookups,
    wires::{Lost, Wires},
};
use crate::{
    event::{HostId, ItemId, NodeRole, Payload, Query, Source},
    origin::{Surroundings, station::Download},
    scenario::Scenario,
    units::Bytes,
    world::{Content, Graph, Packet, Way},
};

/// The wired side of the fixed network. What reaches the edge of it waits in [`Self::poll`].
pub struct Backbone {
    graph: Rc<Graph>,
    wires: Wires<Parcel>,
    /// For each cache and item that a request has gone on from, the later requests that wait for
    /// its reply. `None` if requests are not merged.
    pending: Option<BTreeMap<(HostId, ItemId), Vec<Request>>>,
    /// The requests of the present round, once there are rounds.
    pub counts: Option<Counts>,
    prefetches: Prefetches,
    at_edge: SmallVec<[AtEdge; 1]>,
    request_size: Bytes,
}

/// A reply has come to the wired host that asked, or to a station that is to send it on.
pub struct AtEdge {
    pub node: HostId,
    pub download: Download,
    /// Whether the host's own station had asked this one, and has left the answer to it.
    pub is_helping: bool,
}

/// Why an item is asked for.
#[derive(Clone, Copy)]
enum Need {
    Query(Query),
    /// This node fetches it ahead of any query.
    Prefetch(HostId, Use),
}

enum Parcel {
    Request(Box<Request>),
    Response(Box<Response>),
    /// What a host still lacks of an item, on its way to the host's new station.
    Rest(HostId, Box<Download>),
    /// A report of this size, on its way to the planner.
    Report(HostId, Bytes),
    /// A scheme's packet, after so many hops.
    Letter(Rc<Packet>, u32),
}

struct Request {
    need: Need,
    item: ItemId,
    size: Bytes,
    /// The nodes that it has passed, from the one at which it entered.
    path: SmallVec<[HostId; 12]>,
    /// The node to reach before it turns to the source.
    via: Option<HostId>,
    lookups: Lookups,
    /// The other stations in range of the host that it has yet to ask, the next one last.
    others: InRange,
    /// The caches at which later requests wait for its reply.
    awaited_at: InRange,
    /// Whether it is on its round of the other stations, which is no part of its path.
    is_asking_around: bool,
}

struct Response {
    need: Need,
    copy: Payload,
    size: Bytes,
    source: Source,
    path: Rc<[HostId]>,
    /// Where in the path it is.
    place: usize,
    awaited_at: InRange,
}

impl Need {
    fn query(self) -> Option<Query> {
        match self {
            Self::Query(query) => Some(query),
            Self::Prefetch(..) => None,
        }
    }
}

impl Request {
    fn new(need: Need, item: ItemId, size: Bytes) -> Self {
        Self {
            need,
            item,
            size,
            path: smallvec![],
            via: None,
            lookups: Lookups::None,
            others: smallvec![],
            awaited_at: smallvec![],
            is_asking_around: false,
        }
    }
}

/// Taking work in.
impl Backbone {
    pub fn new(scenario: &Scenario, graph: Rc<Graph>) -> Self {
        Self {
            wires: Wires::new(scenario, graph.clone()),
            graph,
            pending: scenario.network.merge.then(BTreeMap::new),
            counts: None,
            prefetches: Prefetches::new(scenario.network.parallel_fetches),
            at_edge: smallvec![],
            request_size: scenario.request_size(),
        }
    }

    /// The request of `query` enters at `entry`. `others` are the other stations in range of its
    /// host, the nearest first.
    pub fn request(
        &mut self,
        entry: HostId,
        others: &[HostId],
        query: &Query,
        around: &mut dyn Surroundings,
    ) {
        let source = self.graph.layout.source_of(query.item);
        let others = others.iter().rev().copied();
        let others: InRange = others
            .filter(|other| *other != entry && self.graph.has_cache(*other))
            .collect();
        if let Some(counts) = &mut self.counts {
            counts.count_entry(entry, others.clone(), source, query.item);
        }
        let route = around.route(entry, query);
        let mut request = Box::new(Request::new(Need::Query(*query), query.item, query.size));
        request.via = route.via.filter(|via| *via != source);
        request.lookups = route.lookups;
        // A request that is sent to a certain node needs no search.
        if route.via.is_none() && route.lookups != Lookups::None {
            request.others = others;
        }
        self.visit(entry, request, around);
    }

    /// `node` gets `items` from their sources, past all caches.
    pub fn prefetch(
        &mut self,
        node: HostId,
        items: &[ItemId],
        purpose: Use,
        around: &mut dyn Surroundings,
    ) {
        self.prefetches.add(node, items, purpose);
        self.start_prefetches(around);
    }

    #[inline]
    fn start_prefetches(&mut self, around: &mut dyn Surroundings) {
        while let Some((node, item, purpose)) = self.prefetches.start_next() {
            let request = Request::new(Need::Prefetch(node, purpose), item, around.size_of(item));
            self.visit(node, Box::new(request), around);
        }
    }

    /// `node` sends what the host still lacks of `download` towards `station`.
    pub fn forward(
        &mut self,
        node: HostId,
        station: HostId,
        mut download: Download,
        around: &mut dyn Surroundings,
    ) {
        if node == station {
            return self.at_edge.push(AtEdge {
                node,
                download,
                is_helping: false,
            });
        }
        download.hops += 1;
        let content = Content {
            kind: "handover",
            bytes: download.lacking,
            payload: Some(download.copy),
            cause: Some(download.query),
        };
        let next = self.graph.next_hop(node, station);
        self.send(
            [node, next],
            &content,
            Parcel::Rest(station, Box::new(download)),
            around,
        );
    }

    /// `node` sends a report of `size` towards `planner`.
    pub fn report(
        &mut self,
        node: HostId,
        planner: HostId,
        size: Bytes,
        around: &mut dyn Surroundings,
    ) {
        if node != planner {
            let next = self.graph.next_hop(node, planner);
            self.send(
                [node, next],
                &Content::control("demand", size, None),
                Parcel::Report(planner, size),
                around,
            );
        }
    }

    /// Sends a scheme's `packet` on from `node`, which it has reached after so many `hops`.
    pub fn carry(
        &mut self,
        node: HostId,
        packet: &Rc<Packet>,
        hops: u32,
        around: &mut dyn Surroundings,
    ) {
        let layout = &self.graph.layout;
        let is_fixed = |node: &HostId| {
            layout
                .site(*node)
                .is_some_and(|site| site.role != NodeRole::Receiver)
        };
        let onward: Vec<HostId> = match &packet.way {
            Way::Everyone if hops == 0 => self.graph.neighbours(node).filter(is_fixed).collect(),
            Way::Through(route) => route.get(hops as usize).copied().into_iter().collect(),
            _ => Vec::new(),
        };
        if hops > 0 && (onward.is_empty() || packet.tapped) {
            around.hand_up(node, packet.clone(), hops);
        }
        for next in onward {
            self.send(
                [node, next],
                &packet.content,
                Parcel::Letter(packet.clone(), hops + 1),
                around,
            );
        }
    }

    /// `Due::Wire` has run out.
    #[inline]
    pub fn handle_timer(&mut self, key: usize, around: &mut dyn Surroundings) {
        match self.wires.arrive(key, around) {
            Ok((node, Parcel::Request(request))) if request.is_asking_around => {
                self.ask_around(node, request, around)
            }
            Ok((node, Parcel::Request(request))) => self.visit(node, request, around),
            Ok((_, Parcel::Response(response))) => self.pass(response, around),
            Ok((node, Parcel::Rest(station, download))) => {
                self.forward(node, station, *download, around)
            }
            Ok((node, Parcel::Report(planner, size))) => self.report(node, planner, size, around),
            Ok((node, Parcel::Letter(packet, hops))) => self.carry(node, &packet, hops, around),
            Err(Lost(parcel)) => self.handle_loss(parcel, around),
        }
        self.start_prefetches(around);
    }

    /// The next reply that has reached the edge of the wired side.
    #[inline]
    pub fn poll(&mut self) -> Option<AtEdge> {
        (!self.at_edge.is_empty()).then(|| self.at_edge.remove(0))
    }
}

/// Requests.
impl Backbone {
    /// `request` has come to `node` on its path.
    fn visit(&mut self, node: HostId, mut request: Box<Request>, around: &mut dyn Surroundings) {
        request.path.push(node);
        let is_via = request.via.take_if(|via| *via == node).is_some();
        if request.via.is_none() && node == self.graph.layout.source_of(request.item) {
            let copy = around.fresh_copy(request.item, node);
            return self.respond(&mut request, copy, Source::Server, around);
        }
        let is_asked = self.graph.has_cache(node)
            && match request.lookups {
                Lookups::All | Lookups::First => true,
                Lookups::OnlyVia => is_via,
                Lookups::None => false,
            };
        if is_asked {
            if let Some(copy) = self.look_up(node, &request, around) {
                return self.respond(&mut request, copy, Source::Edge, around);
            }
            if request.lookups == Lookups::First {
                request.lookups = Lookups::None;
            }
        }
        if !request.others.is_empty() {
            request.is_asking_around = true;
            return self.ask_around(node, request, around);
        }
        self.go_on(node, request, is_asked, around);
    }

    #[inline]
    fn look_up(
        &mut self,
        node: HostId,
        request: &Request,
        around: &mut dyn Surroundings,
    ) -> Option<Payload> {
        let query = request.need.query()?;
        if let Some(counts) = &mut self.counts {
            counts.count_lookup(node, query.item);
        }
        Some(Payload {
            item: query.item,
            provider: node,
            version: around.look_up(node, &query)?,
        })
    }

    /// `request` goes from one station in range of its host to the next, and then back to the
    /// host's own. One that has the item sends it to the host itself.
    fn ask_around(
        &mut self,
        node: HostId,
        mut request: Box<Request>,
        around: &mut dyn Surroundings,
    ) {
        let is_asked = request.others.last() == Some(&node);
        if is_asked {
            request.others.pop();
            if let Some((copy, query)) = self
                .look_up(node, &request, around)
                .zip(request.need.query())
            {
                let download = Download {
                    query,
                    copy,
                    source: Source::Edge,
                    hops: 0,
                    lacking: query.size,
                };
                return self.at_edge.push(AtEdge {
                    node,
                    download,
                    is_helping: true,
                });
            }
        }
        let target = request.others.last().copied().unwrap_or(request.path[0]);
        if node == target {
            request.is_asking_around = false;
            return self.go_on(node, request, self.graph.has_cache(node), around);
        }
        let was_asked = is_asked || node == request.path[0];
        self.send_request([node, target], was_asked, request, around);
    }

    /// `request` leaves `node`, unless it can wait there for the reply to an earlier one.
    ///
    /// Requests are merged only on their way to the source. That way is a tree, so no two can wait
    /// for each other.
    #[inline]
    fn go_on(
        &mut self,
        node: HostId,
        mut request: Box<Request>,
        was_asked: bool,
        around: &mut dyn Surroundings,
    ) {
        if let Some(pending) = self
            .pending
            .as_mut()
            .filter(|_| was_asked && request.via.is_none())
        {
            if let Some(waiting) = pending.get_mut(&(node, request.item)) {
                return waiting.push(*request);
            }
            pending.insert((node, request.item), Vec::new());
            request.awaited_at.push(node);
        }
        let target = request
            .via
            .unwrap_or(self.graph.layout.source_of(request.item));
        self.send_request([node, target], was_asked, request, around);
    }

    /// Its kind tells a reader of the trace whether it has asked the cache that it leaves.
    #[inline]
    fn send_request(
        &mut self,
        [node, target]: [HostId; 2],
        was_asked: bool,
        request: Box<Request>,
        around: &mut dyn Surroundings,
    ) {
        let cause = request.need.query();
        let kind = match cause {
            None => "prefetch",
            Some(_) if !was_asked && self.graph.has_cache(node) => "bypass",
            Some(_) => "request",
        };
        let next = self.graph.next_hop(node, target);
        self.send(
            [node, next],
            &Content::control(kind, self.request_size, cause),
            Parcel::Request(request),
            around,
        );
    }
}

/// Replies.
impl Backbone {
    /// The last node of the path of `request` answers it with `copy`.
    fn respond(
        &mut self,
        request: &mut Request,
        copy: Payload,
        source: Source,
        around: &mut dyn Surroundings,
    ) {
        let response = Response {
            need: request.need,
            copy,
            size: request.size,
            source,
            path: request.path.iter().rev().copied().collect(),
            place: 0,
            awaited_at: std::mem::take(&mut request.awaited_at),
        };
        self.send_on(Box::new(response), around);
    }

    /// `response` has come to the next node of its path.
    #[inline]
    fn pass(&mut self, mut response: Box<Response>, around: &mut dyn Surroundings) {
        response.place += 1;
        let node = response.path[response.place];
        if let Need::Query(query) = response.need
            && self.graph.has_cache(node)
        {
            let reply = Reply {
                query,
                source: response.source,
                path: response.path.clone(),
                place: response.place,
            };
            around.pass_reply(reply, response.copy);
        }
        if response.awaited_at.last() != Some(&node) {
            return self.send_on(response, around);
        }
        response.awaited_at.pop();
        let waiting = self.take_waiting(node, response.copy.item);
        let branches: Vec<Response> = waiting
            .into_iter()
            .map(|request| response.branch(request))
            .collect();
        self.send_on(response, around);
        for branch in branches {
            self.send_on(Box::new(branch), around);
        }
    }

    #[inline]
    fn send_on(&mut self, response: Box<Response>, around: &mut dyn Surroundings) {
        let Response {
            need,
            copy,
            size,
            source,
            place,
            ..
        } = *response;
        let node = response.path[place];
        if let Some(&next) = response.path.get(place + 1) {
            let cause = need.query();
            let content = Content {
                kind: if cause.is_some() { "data" } else { "fill" },
                bytes: size,
                payload: Some(copy),
                cause,
            };
            return self.send([node, next], &content, Parcel::Response(response), around);
        }
        match need {
            Need::Query(query) => {
                let download = Download {
                    query,
                    copy,
                    source,
                    hops: place as u32,
                    lacking: size,
                };
                self.at_edge.push(AtEdge {
                    node,
                    download,
                    is_helping: false,
                });
            }
            Need::Prefetch(_, purpose) => {
                self.prefetches.end(node);
                if purpose == Use::Placement {
                    around.fill(node, copy, size);
                }
            }
        }
    }

    fn take_waiting(&mut self, node: HostId, item: ItemId) -> Vec<Request> {
        let waiting = self
            .pending
            .as_mut()
            .and_then(|pending| pending.remove(&(node, item)));
        waiting.unwrap_or_default()
    }

    #[inline(always)]
    fn send(
        &mut self,
        hop: [HostId; 2],
        content: &Content,
        parcel: Parcel,
        around: &mut dyn Surroundings,
    ) {
        if let Err(Lost(parcel)) = self.wires.send(hop, content, parcel, around.out()) {
            self.handle_loss(parcel, around);
        }
    }

    /// Nothing that is lost is sent again, and the requests that waited for it are lost with it.
    #[cold]
    fn handle_loss(&mut self, parcel: Parcel, around: &mut dyn Surroundings) {
        let (need, item, mut awaited_at) = match parcel {
            Parcel::Request(request) => (request.need, request.item, request.awaited_at),
            Parcel::Response(response) => (response.need, response.copy.item, response.awaited_at),
            Parcel::Rest(..) | Parcel::Report(..) | Parcel::Letter(..) => return,
        };
        if let Need::Prefetch(node, _) = need {
            self.prefetches.end(node);
        }
        while let Some(node) = awaited_at.pop() {
            for request in self.take_waiting(node, item) {
                around.out().log_discard(
                    node,
                    request.need.query(),
                    "the request that it had joined was lost",
                );
                awaited_at.extend(request.awaited_at);
            }
        }
    }
}

impl Response {
    /// The same response for `request`, which has waited for it at its present node.
    fn branch(&self, request: Request) -> Self {
        let behind = &self.path[..self.place];
        Self {
            need: request.need,
            size: request.size,
            path: behind
                .iter()
                .chain(request.path.iter().rev())
                .copied()
                .collect(),
            awaited_at: request.awaited_at,
            ..*self
        }
    }
}
