//! Every metric, in the order of the rows of a table.

use std::collections::BTreeMap;

use super::{
    Better::{Less, More},
    Definition, Reader,
    Unit::{Bytes, Count, Joules, Millijoules, Millis, Ratio, Seconds, Share},
    definition::Number,
};
use crate::trace::Summary;

/// The metric that is a field of the summary, and has that field's path.
macro_rules! field {
    (hoarding.$field:ident, $label:literal, $unit:expr) => {
        Definition::new(
            concat!("hoarding.", stringify!($field)),
            $label,
            $unit,
            Reader::Single(|run| run.hoarding.as_ref()?.$field.number()),
        )
    };
    (network $(.$field:ident)*, $label:literal, $unit:expr) => {
        Definition::new(
            concat!("network" $(, ".", stringify!($field))*),
            $label,
            $unit,
            Reader::Single(|run| run.network.as_ref()?$(.$field)*.number()),
        )
    };
    ($first:ident $(.$rest:ident)*, $label:literal, $unit:expr) => {
        Definition::new(
            concat!(stringify!($first) $(, ".", stringify!($rest))*),
            $label,
            $unit,
            Reader::Single(|run| run.$first $(.$rest)*.number()),
        )
    };
}

#[rustfmt::skip]
pub const LIST: &[Definition] = &[
    field!(queries, "queries", Count).fixed_row("queries").column(),
    field!(unfinished, "unfinished queries", Count).best(Less).row("  unfinished").column(),

    field!(served.local, "served locally", Share).best(More)
        .row("  local").column().within("local"),
    field!(served.peer, "served by peers", Share).best(More)
        .row("  peer").column().within("peer"),
    field!(served.edge, "served by the edge", Share).best(More)
        .row_if("  edge", has_network).column().within("edge"),
    field!(served.broadcast, "served from the broadcast", Share)
        .row("  broadcast").column().within("broadcast"),
    field!(served.server, "served by the server", Share).best(Less)
        .row("  server").column().within("server"),
    field!(served.failed, "failed", Share).best(Less)
        .row("  failed").column().within("failed"),
    field!(peer_hits.one_hop, "served by neighbours", Share).best(More)
        .row_if("peers, one hop", has_far_hits).column(),
    field!(peer_hits.beyond_one_hop, "served by farther peers", Share)
        .row_if("  farther", has_far_hits).column(),

    field!(network.edge_hits.own, "served by the own station", Share).best(More)
        .row_if("edge, own station", has_network).column(),
    field!(network.edge_hits.other, "served by other nodes", Share)
        .row_if("  other nodes", has_network).column(),
    field!(byte_hit_ratio, "byte hit ratio", Share).best(More)
        .row_if("byte hit ratio", has_network).column(),
    Definition::new("network.hits_by_node.*", "queries answered by *", Count, Reader::Family {
        names: |run| run.network.as_ref().map_or_else(Vec::new, |it| names(&it.hits_by_node)),
        read: |run, node| run.network.as_ref()?.hits_by_node.get(node)?.number(),
        otherwise: None,
    }),

    field!(hoarding.hit_ratio, "hit ratio", Share).best(More)
        .row_if("hit ratio", is_cut_off).column(),
    field!(hoarding.before_first_miss, "queries before the first miss", Ratio).best(More)
        .row_if("before first miss", is_cut_off).column(),
    field!(hoarding.never_missed, "hosts with no miss", Count).best(More)
        .row_if("  hosts with no miss", is_cut_off),
    field!(hoarding.cost, "access cost", Ratio).best(Less)
        .row_if("access cost", is_cut_off).column(),
    field!(hoarding.planned_cost, "planned access cost", Ratio).best(Less)
        .row_if("  by its own formula", is_cut_off).column(),
    Definition::new("hoarding.first_misses.*", "queries before host *'s first miss", Count,
        Reader::PerHost(|run, host| (*run.hoarding.as_ref()?.first_misses.get(host)?)?.number()))
        .best(More),

    field!(stale.share, "stale answers", Share).best(Less).row("stale answers").column(),
    field!(stale.mean_age_s, "mean age of stale answers", Seconds).best(Less).row("  mean age"),
    field!(stale.max_age_s, "greatest age of stale answers", Seconds).best(Less),

    field!(latency_ms.mean, "mean latency", Millis).best(Less)
        .fixed_row("mean latency").column().within("mean"),
    Definition::new("latency_ms.mean_with_failures", "mean latency with failures", Millis,
        Reader::Sweep).best(Less),
    field!(latency_ms.p50, "median latency", Millis).best(Less)
        .fixed_row("  p50").column().within("p50"),
    field!(latency_ms.p90, "p90 latency", Millis).best(Less)
        .fixed_row("  p90").column().within("p90"),
    field!(latency_ms.p99, "p99 latency", Millis).best(Less)
        .fixed_row("  p99").column().within("p99"),
    field!(latency_ms.max, "greatest latency", Millis).best(Less)
        .fixed_row("  max").column(),
    field!(remote_latency_ms.mean, "mean latency off the host", Millis).best(Less)
        .row("mean off the host").column(),
    field!(remote_latency_ms.p50, "median latency off the host", Millis).best(Less),
    field!(remote_latency_ms.p90, "p90 latency off the host", Millis).best(Less),
    field!(remote_latency_ms.p99, "p99 latency off the host", Millis).best(Less),
    field!(remote_latency_ms.max, "greatest latency off the host", Millis).best(Less),
    field!(latency_by_source_ms.local.mean, "mean latency on the host", Millis).best(Less),
    field!(latency_by_source_ms.local.p50, "median latency on the host", Millis).best(Less),
    field!(latency_by_source_ms.local.p90, "p90 latency on the host", Millis).best(Less),
    field!(latency_by_source_ms.local.p99, "p99 latency on the host", Millis).best(Less),
    field!(latency_by_source_ms.local.max, "greatest latency on the host", Millis).best(Less),
    field!(latency_by_source_ms.peer.mean, "mean latency from peers", Millis).best(Less)
        .row("  from peers").column(),
    field!(latency_by_source_ms.peer.p50, "median latency from peers", Millis).best(Less),
    field!(latency_by_source_ms.peer.p90, "p90 latency from peers", Millis).best(Less),
    field!(latency_by_source_ms.peer.p99, "p99 latency from peers", Millis).best(Less),
    field!(latency_by_source_ms.peer.max, "greatest latency from peers", Millis).best(Less),
    field!(latency_by_source_ms.edge.mean, "mean latency from the edge", Millis).best(Less)
        .row("  from the edge").column(),
    field!(latency_by_source_ms.edge.p50, "median latency from the edge", Millis).best(Less),
    field!(latency_by_source_ms.edge.p90, "p90 latency from the edge", Millis).best(Less),
    field!(latency_by_source_ms.edge.p99, "p99 latency from the edge", Millis).best(Less),
    field!(latency_by_source_ms.edge.max, "greatest latency from the edge", Millis).best(Less),
    field!(latency_by_source_ms.broadcast.mean, "mean latency from the broadcast", Millis).best(Less)
        .row("  from the broadcast").column(),
    field!(latency_by_source_ms.broadcast.p50, "median latency from the broadcast", Millis).best(Less),
    field!(latency_by_source_ms.broadcast.p90, "p90 latency from the broadcast", Millis).best(Less),
    field!(latency_by_source_ms.broadcast.p99, "p99 latency from the broadcast", Millis).best(Less),
    field!(latency_by_source_ms.broadcast.max, "greatest latency from the broadcast", Millis)
        .best(Less),
    field!(latency_by_source_ms.server.mean, "mean latency from the server", Millis).best(Less)
        .row("  from the server").column(),
    field!(latency_by_source_ms.server.p50, "median latency from the server", Millis).best(Less),
    field!(latency_by_source_ms.server.p90, "p90 latency from the server", Millis).best(Less),
    field!(latency_by_source_ms.server.p99, "p99 latency from the server", Millis).best(Less),
    field!(latency_by_source_ms.server.max, "greatest latency from the server", Millis)
        .best(Less),

    Definition::new("by_provider_class.*.share", "served by * peers", Share, Reader::Family {
        names: |run| names(&run.by_provider_class),
        read: |run, class| run.by_provider_class.get(class)?.share,
        otherwise: None,
    }).row("served by * peers"),
    Definition::new("by_provider_class.*.mean_ms", "mean latency from * peers", Millis,
        Reader::Family {
            names: |run| names(&run.by_provider_class),
            read: |run, class| run.by_provider_class.get(class)?.mean_ms,
            otherwise: None,
        }).best(Less).row("  mean latency"),
    field!(hops, "hops off the host", Ratio).best(Less).row("hops off the host").column(),

    field!(messages.per_query, "messages per query", Ratio).best(Less)
        .fixed_row("messages per query").column().within("messages"),
    Definition::new("messages.per_query_without_hellos", "messages per query without hellos", Ratio,
        Reader::Single(|run| per_query(run, messages_without_hellos(run))))
        .best(Less).column(),
    field!(messages.total, "messages", Count).best(Less).row("messages").column(),
    Definition::new("messages.by_kind.*", "* messages", Count, Reader::Family {
        names: |run| names(&run.messages.by_kind),
        read: |run, kind| run.messages.by_kind.get(kind)?.number(),
        otherwise: Some(0.0),
    }).best(Less).row("  *"),
    field!(messages.lost, "messages lost", Count).best(Less).row("messages lost").column(),
    field!(messages.dropped, "packets dropped", Count).best(Less).row("packets dropped").column(),
    field!(messages.bytes, "traffic sent", Bytes).best(Less).row("bytes sent").column(),
    Definition::new("messages.bytes_by_kind.*", "traffic in * messages", Bytes, Reader::Family {
        names: |run| names(&run.messages.bytes_by_kind),
        read: |run, kind| run.messages.bytes_by_kind.get(kind)?.number(),
        otherwise: Some(0.0),
    }).best(Less),
    field!(messages.bytes_on_air, "traffic on air", Bytes).best(Less).row("bytes on air").column(),
    Definition::new("messages.bytes_on_air_per_query", "traffic on air per query", Bytes,
        Reader::Single(|run| per_query(run, run.messages.bytes_on_air)))
        .best(Less).column(),
    field!(messages.from_station.total, "messages from the station", Count).best(Less),
    field!(messages.from_station.bytes, "traffic from the station", Bytes).best(Less),

    field!(network.backhaul.bytes, "backhaul traffic", Bytes).best(Less)
        .row_if("backhaul bytes", has_network).column(),
    field!(network.busiest_link.bytes, "traffic on the busiest link", Bytes).best(Less)
        .row_if("  busiest link", has_network).column(),
    field!(network.backhaul.bytes_per_query, "backhaul traffic per query", Bytes).best(Less).column(),
    field!(network.backhaul.messages, "backhaul messages", Count).best(Less),
    field!(network.backhaul.lost, "backhaul messages lost", Count).best(Less)
        .row("  messages lost").column(),
    field!(network.handovers, "handovers", Count).row("handovers").column(),

    field!(energy.per_query_mj, "energy per query", Millijoules).best(Less)
        .row("energy per query").column(),
    field!(energy.total_j, "energy", Joules).best(Less),

    Definition::new(OWN_PATH, "*", Ratio, Reader::Family {
        names: |run| names(&run.metrics),
        read: |run, name| *run.metrics.get(name)?,
        otherwise: None,
    }).fixed_row("*"),

    field!(simulated_s, "simulated time", Seconds).column(),
    field!(events, "events", Count).column(),
    Definition::new("drift.latency", "drift of latency", Share, Reader::Sweep).column(),
    Definition::new("drift.hits", "drift of cache hits", Share, Reader::Sweep).column(),
];

/// The family of the metrics that a user's crate adds.
pub const OWN_PATH: &str = "metrics.*";

fn names<T>(members: &BTreeMap<String, T>) -> Vec<String> {
    members.keys().cloned().collect()
}

fn has_far_hits(run: &Summary) -> bool {
    run.peer_hits.beyond_one_hop > Some(0.0)
}

fn has_network(run: &Summary) -> bool {
    run.network.is_some()
}

fn is_cut_off(run: &Summary) -> bool {
    run.hoarding.is_some()
}

fn per_query(run: &Summary, amount: u64) -> Option<f64> {
    (run.queries > 0).then(|| amount as f64 / run.queries as f64)
}

fn messages_without_hellos(run: &Summary) -> u64 {
    let hellos = run.messages.by_kind.get("hello").copied().unwrap_or(0);
    run.messages.total.saturating_sub(hellos)
}
