//! What is counted of a fixed network: its links' loads, its nodes' hits, and handovers.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::metrics::add;
use crate::{
    event::{HostId, Message, Names, NodeRole, Outcome, Site, Source},
    trace::{Backhaul, BusiestLink, EdgeHits, Network, Traffic},
};

/// What the events have told of the network, as far as counting needs it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Wiring {
    /// A value for each host and node, from the first `Install` on.
    nodes: Vec<Node>,
    wires: u32,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
struct Node {
    /// Whether it is a station, a router or a source, and so no host.
    is_fixed: bool,
    /// The other end and the number of each of its wires, in rising order.
    wires: Vec<(HostId, u32)>,
    /// The station that the host is attached to, or last was.
    station: Option<HostId>,
}

impl Wiring {
    /// `hosts` counts the nodes too.
    pub fn install(&mut self, node: HostId, site: &Site, hosts: usize) {
        self.nodes.resize(hosts, Node::default());
        if let Some(node) = self.nodes.get_mut(node.index()) {
            node.is_fixed = site.role != NodeRole::Receiver;
        }
    }

    pub fn add_wire(&mut self, [a, b]: [HostId; 2]) {
        for (node, peer) in [(a, b), (b, a)] {
            if let Some(Node { wires, .. }) = self.nodes.get_mut(node.index()) {
                let place = wires.partition_point(|(other, _)| *other < peer);
                wires.insert(place, (peer, self.wires));
            }
        }
        self.wires = self.wires.saturating_add(1);
    }

    /// Notes that `host` attaches to `station`, and tells whether its last station was another.
    pub fn attach(&mut self, host: HostId, station: HostId) -> bool {
        let host = self.nodes.get_mut(host.index());
        host.and_then(|host| host.station.replace(station))
            .is_some_and(|last| last != station)
    }

    /// Whether `node` is the station, or a node of the network that is no host.
    #[inline]
    pub fn is_fixed(&self, node: HostId) -> bool {
        node == HostId::STATION
            || self
                .nodes
                .get(node.index())
                .is_some_and(|node| node.is_fixed)
    }

    /// The number of the wire that `message` crosses, if it crosses one.
    #[inline]
    pub fn wire_of(&self, message: &Message) -> Option<usize> {
        self.wire_between(message.from, message.to?)
    }

    #[inline]
    fn wire_between(&self, a: HostId, b: HostId) -> Option<usize> {
        let wires = &self.nodes.get(a.index())?.wires;
        let place = wires.binary_search_by_key(&b, |(peer, _)| *peer).ok()?;
        Some(wires[place].1 as usize)
    }

    /// Whether `node` is the station of `host`, or has a wire to it.
    pub fn is_own(&self, host: HostId, node: HostId) -> bool {
        let station = self.nodes.get(host.index()).and_then(|host| host.station);
        station == Some(node) || self.wire_between(host, node).is_some()
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct NetworkCounters {
    /// The ends of each wire, and what was sent over it in both directions.
    pub wires: Vec<([HostId; 2], Traffic)>,
    pub lost: u64,
    pub handovers: u64,
    /// The answers from the cache of the host's own station.
    pub own_hits: u64,
    /// The queries that each cache and each source answered on request.
    pub hits: BTreeMap<HostId, u64>,
}

impl NetworkCounters {
    pub(super) fn install(&mut self, node: HostId, site: &Site) {
        if site.has_cache() || site.role == NodeRole::Source {
            self.hits.insert(node, 0);
        }
    }

    #[inline]
    pub(super) fn count_send(&mut self, wire: usize, message: &Message) {
        if let Some((_, traffic)) = self.wires.get_mut(wire) {
            traffic.add(Traffic::one(message.bytes));
        }
    }

    #[inline]
    pub(super) fn count_answer(&mut self, host: HostId, outcome: &Outcome, wiring: &Wiring) {
        if let (Source::Edge | Source::Server, Some(hits)) =
            (outcome.source, self.hits.get_mut(&outcome.provider))
        {
            add(hits, 1);
        }
        let is_own = outcome.source == Source::Edge && wiring.is_own(host, outcome.provider);
        add(&mut self.own_hits, is_own.into());
    }

    pub(super) fn since(&self, earlier: &Self) -> Self {
        let wire = |(wire, (ends, traffic)): (usize, &([HostId; 2], Traffic))| {
            let before = earlier.wires.get(wire).map(|(_, traffic)| *traffic);
            (*ends, traffic.since(before.unwrap_or_default()))
        };
        let hits = |(node, hits): (&HostId, &u64)| {
            (
                *node,
                hits.saturating_sub(earlier.hits.get(node).copied().unwrap_or(0)),
            )
        };
        Self {
            wires: self.wires.iter().enumerate().map(wire).collect(),
            lost: self.lost.saturating_sub(earlier.lost),
            handovers: self.handovers.saturating_sub(earlier.handovers),
            own_hits: self.own_hits.saturating_sub(earlier.own_hits),
            hits: self.hits.iter().map(hits).collect(),
        }
    }

    /// `edge_hits` of all `queries` were answered by the caches of the network.
    pub(super) fn summary(&self, queries: u64, edge_hits: u64, names: &Names) -> Network {
        let per_query = |amount: u64| (queries > 0).then(|| amount as f64 / queries as f64);
        let mut all = Traffic::default();
        for (_, traffic) in &self.wires {
            all.add(*traffic);
        }
        // Of equally busy links, the first is named.
        let used = self
            .wires
            .iter()
            .rev()
            .filter(|(_, traffic)| traffic.bytes > 0);
        let busiest = used.max_by_key(|(_, traffic)| traffic.bytes);
        Network {
            edge_hits: EdgeHits {
                own: per_query(self.own_hits),
                other: per_query(edge_hits.saturating_sub(self.own_hits)),
            },
            backhaul: Backhaul {
                messages: all.total,
                bytes: all.bytes,
                bytes_per_query: per_query(all.bytes),
                lost: self.lost,
            },
            busiest_link: BusiestLink {
                nodes: busiest.map(|(ends, _)| ends.map(|node| names.host(node))),
                bytes: busiest.map_or(0, |(_, traffic)| traffic.bytes),
            },
            handovers: self.handovers,
            hits_by_node: self
                .hits
                .iter()
                .map(|(node, hits)| (names.host(*node), *hits))
                .collect(),
        }
    }
}
