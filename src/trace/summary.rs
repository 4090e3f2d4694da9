//! A run's metrics, as the footer keeps them and `--json` prints them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::event::short_name;

/// All but `events` and `simulated_s` leave out the warm-up. A metric over no queries is `None`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Summary {
    pub scheme: String,
    pub seed: u64,
    pub digest: String,
    /// Whether the run is whole. It is false for the intact part of a cut or damaged trace.
    pub complete: bool,
    /// The number of events, without annotations.
    pub events: u64,
    pub simulated_s: f64,
    /// Queries that were answered or failed.
    pub queries: u64,
    /// Queries that were still open when the run's time was up. They enter no other metric.
    pub unfinished: u64,
    pub served: Served,
    /// The share of the answered queries' bytes that came from a cache of any kind.
    pub byte_hit_ratio: Option<f64>,
    /// The latency of the answered queries.
    pub latency_ms: Latency,
    /// The latency of the answered queries that left the host.
    pub remote_latency_ms: Latency,
    pub latency_by_source_ms: BySource,
    /// The mean hops of the answered queries that left the host. The station is one hop away.
    pub hops: Option<f64>,
    pub peer_hits: PeerHits,
    /// What peers of each class served. It is empty unless there are several.
    pub by_provider_class: BTreeMap<String, Provided>,
    pub stale: Stale,
    pub messages: Messages,
    pub energy: Energy,
    /// The metrics of hosts that are cut off from the origin.
    pub hoarding: Option<Hoarding>,
    /// The metrics of a fixed network.
    pub network: Option<Network>,
    /// The values of a user's own metrics, by name. Only the program that has them can count them.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub metrics: BTreeMap<String, Option<f64>>,
}

/// Shares of the queries.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Served {
    pub local: Option<f64>,
    pub peer: Option<f64>,
    pub edge: Option<f64>,
    pub broadcast: Option<f64>,
    pub server: Option<f64>,
    pub failed: Option<f64>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Latency {
    pub mean: Option<f64>,
    pub p50: Option<f64>,
    pub p90: Option<f64>,
    pub p99: Option<f64>,
    pub max: Option<f64>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct BySource {
    pub local: Latency,
    pub peer: Latency,
    pub edge: Latency,
    pub broadcast: Latency,
    pub server: Latency,
}

/// The share of peers in two: MIX-GROUP's zone and out-zone.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct PeerHits {
    pub one_hop: Option<f64>,
    pub beyond_one_hop: Option<f64>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Provided {
    /// The share of all queries.
    pub share: Option<f64>,
    pub mean_ms: Option<f64>,
}

/// Answers with a version that the origin had replaced.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Stale {
    /// The share of the answered queries.
    pub share: Option<f64>,
    /// The time since that replacement.
    pub mean_age_s: Option<f64>,
    pub max_age_s: Option<f64>,
}

/// What hosts sent, a message for each hop. What the station sent is apart.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Messages {
    pub total: u64,
    pub per_query: Option<f64>,
    pub bytes: u64,
    pub by_kind: BTreeMap<String, u64>,
    pub bytes_by_kind: BTreeMap<String, u64>,
    pub lost: u64,
    /// Packets given up between two links: for want of a route, say, or as duplicates.
    pub dropped: u64,
    /// All bytes on air, with the station's messages, and the MAC's headers, handshakes and
    /// repeats.
    pub bytes_on_air: u64,
    pub from_station: Traffic,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Traffic {
    pub total: u64,
    pub bytes: u64,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Hoarding {
    pub hit_ratio: Option<f64>,
    /// The mean number of queries before the first miss. A host that never missed counts with all
    /// of its own.
    pub before_first_miss: Option<f64>,
    pub never_missed: u64,
    /// Each host's queries before its first miss, or `None` if it never missed.
    pub first_misses: Vec<Option<u64>>,
    /// Each host's mean cost of a query, summed over the hosts: as planned, and as it came out.
    pub planned_cost: Option<f64>,
    pub cost: Option<f64>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Network {
    pub edge_hits: EdgeHits,
    pub backhaul: Backhaul,
    pub busiest_link: BusiestLink,
    pub handovers: u64,
    /// The queries that each cache and each source answered on request.
    pub hits_by_node: BTreeMap<String, u64>,
}

/// The share of the edge in two.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct EdgeHits {
    /// From the host's own station, or from a node that the host is wired to.
    pub own: Option<f64>,
    pub other: Option<f64>,
}

/// What was sent over wired links, a message for each link.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Backhaul {
    pub messages: u64,
    pub bytes: u64,
    pub bytes_per_query: Option<f64>,
    /// The messages that a full queue dropped.
    pub lost: u64,
}

/// The wired link that was sent the most bytes, in both directions together.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct BusiestLink {
    /// The names of its two nodes.
    pub nodes: Option<[String; 2]>,
    pub bytes: u64,
}

/// What all hosts spent on sending and receiving.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Energy {
    pub total_j: f64,
    pub per_query_mj: Option<f64>,
}

impl Served {
    /// The shares in the order of `Source::ALL`.
    pub fn shares(&self) -> [Option<f64>; 6] {
        [
            self.local,
            self.peer,
            self.edge,
            self.broadcast,
            self.server,
            self.failed,
        ]
    }
}

impl Summary {
    pub(super) fn harmless(mut self) -> Self {
        for by_kind in [&mut self.messages.by_kind, &mut self.messages.bytes_by_kind] {
            *by_kind = by_kind
                .iter()
                .map(|(kind, number)| (short_name(kind), *number))
                .collect();
        }
        self.by_provider_class = self
            .by_provider_class
            .iter()
            .map(|(class, provided)| (short_name(class), *provided))
            .collect();
        self.metrics = self
            .metrics
            .iter()
            .map(|(name, value)| (short_name(name), value.filter(|value| value.is_finite())))
            .collect();
        if let Some(network) = &mut self.network {
            let hits = network.hits_by_node.iter();
            network.hits_by_node = hits.map(|(node, hits)| (short_name(node), *hits)).collect();
            for node in network.busiest_link.nodes.iter_mut().flatten() {
                *node = short_name(node);
            }
        }
        Self {
            scheme: short_name(&self.scheme),
            digest: short_name(&self.digest),
            ..self
        }
    }

    /// An older footer has no share for the edge, which served nothing then.
    pub(super) fn with_edge_share(mut self) -> Self {
        self.served.edge = self.served.edge.or(self.served.local.and(Some(0.0)));
        self
    }

    /// As many digits of the digest as people compare.
    pub fn short_digest(&self) -> String {
        self.digest.chars().take(12).collect()
    }
}
