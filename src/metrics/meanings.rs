//! What each metric counts, in words.

/// The meaning of the metric with this `path` in the list.
pub fn of(path: &str) -> Option<&'static str> {
    let (_, meaning) = MEANINGS.iter().find(|(start, _)| path.starts_with(start))?;
    Some(meaning)
}

/// The start of some paths, and what they mean. The first that fits counts.
const MEANINGS: &[(&str, &str)] = &[
    (
        "queries",
        "The queries that were answered or failed. Those of the warm-up enter no metric.",
    ),
    (
        "unfinished",
        "The queries that were still open when `run.duration` was over. They enter no other \
         metric.",
    ),
    (
        "served.local",
        "The share of the queries that the host's own cache answered.",
    ),
    (
        "served.peer",
        "The share of the queries that another host's cache answered, over any number of hops.",
    ),
    (
        "served.edge",
        "The share of the queries that the cache of a station or a router answered.",
    ),
    (
        "network.edge_hits.own",
        "The share of all queries that the cache of the host's own station answered. For a wired \
         host, that is a node that it has a link to.",
    ),
    (
        "network.edge_hits.other",
        "The share of all queries that any other cache of the fixed network answered.",
    ),
    (
        "byte_hit_ratio",
        "The share of the answered queries' bytes that came from a cache: the host's own, a \
         peer's, or one of the fixed network.",
    ),
    (
        "network.hits_by_node",
        "The queries that one cache or source of the fixed network answered on request.",
    ),
    (
        "network.backhaul.lost",
        "The messages that were dropped on a wired link, mostly because its queue was full.",
    ),
    (
        "network.backhaul",
        "What was sent over wired links, counted once for each link that it crossed. Requests, \
         replies, and what is fetched for a placement or a broadcast all count.",
    ),
    (
        "network.busiest_link",
        "The most bytes that were sent over one wired link, in both directions together. \
         `run --json` names its nodes.",
    ),
    (
        "network.handovers",
        "How often a host attached to another station than its last, even after a gap in coverage.",
    ),
    (
        "served.broadcast",
        "The share of the queries that were answered by catching the item in the station's \
         broadcast.",
    ),
    (
        "served.server",
        "The share of the queries that the station, a server or a source of the fixed network \
         answered on request.",
    ),
    (
        "served.failed",
        "The share of the queries that got no answer by `workload.deadline`, or that their \
         scheme gave up.",
    ),
    (
        "peer_hits.one_hop",
        "The share of all queries that a direct neighbour answered.",
    ),
    (
        "peer_hits.beyond_one_hop",
        "The share of all queries that a peer answered from two or more hops away.",
    ),
    (
        "hoarding.hit_ratio",
        "The share of the queries after the disconnection that did not fail.",
    ),
    (
        "hoarding.before_first_miss",
        "The mean number of queries that a host asks between the disconnection and its first \
         failure. A host that never fails counts with all its queries.",
    ),
    (
        "hoarding.never_missed",
        "The hosts of which no query failed after the disconnection.",
    ),
    (
        "hoarding.cost",
        "Each host's mean cost of a query, summed over the hosts: `hoarding.hop_cost` for each \
         hop, and `hoarding.miss_cost` for each failure.",
    ),
    (
        "hoarding.planned_cost",
        "What the scheme's own planner expected `hoarding.cost` to be. The paper's schemes use \
         equation 7 of Lai, Tari and Bertok. Other planners have other formulas, so compare those \
         by `hoarding.cost`.",
    ),
    (
        "hoarding.first_misses",
        "The queries that one host, named by its number, asks between the disconnection and its \
         first failure.",
    ),
    (
        "stale.share",
        "The share of the answers for which the origin had a newer version when they arrived.",
    ),
    (
        "stale.",
        "A stale answer's age is the time since the update that replaced its version.",
    ),
    (
        "latency_ms.mean_with_failures",
        "The mean time from asking to the answer, in which a failed query counts as its \
         deadline. Only sweeps measure it.",
    ),
    (
        "latency_ms.",
        "Latency is the time from asking to the answer, over all answered queries. A local hit \
         takes no time, and failed queries are left out. Means and maxima are exact, and \
         percentiles are within 0.1%.",
    ),
    (
        "remote_latency_ms.",
        "The time from asking to the answer, over the answered queries that the host's own \
         cache could not serve.",
    ),
    (
        "latency_by_source_ms.",
        "The time from asking to the answer, over the queries that this one kind of source \
         answered.",
    ),
    (
        "by_provider_class.*.share",
        "The share of all queries that peers of one class of `classes.names` answered.",
    ),
    (
        "by_provider_class.*.mean_ms",
        "The mean latency of the queries that peers of one class of `classes.names` answered.",
    ),
    (
        "hops",
        "The mean number of hops to the provider, over the answered queries that left the host. \
         The station is one hop away.",
    ),
    (
        "messages.per_query_without_hellos",
        "`messages.per_query` without the messages of the kind `hello`, whose number depends on \
         a period and not on the queries.",
    ),
    (
        "messages.per_query",
        "`messages.total` divided by the number of queries.",
    ),
    (
        "messages.total",
        "The messages that hosts and servers sent: one for each hop of each fragment, and one \
         for a broadcast however many hear it. What the station sends is apart.",
    ),
    (
        "messages.by_kind",
        "The part of `messages.total` that is of one kind, such as `ask`, `reply` or `hello`.",
    ),
    (
        "messages.lost",
        "The messages that were sent and did not reach the node that they were for.",
    ),
    (
        "messages.dropped",
        "The packets that were given up between two links: for want of a route, say, or as \
         duplicates.",
    ),
    (
        "messages.bytes_on_air_per_query",
        "`messages.bytes_on_air` divided by the number of queries.",
    ),
    (
        "messages.bytes_on_air",
        "The bytes of all messages, the station's too, with the MAC's headers, handshakes and \
         repeats. The broadcast program is not counted.",
    ),
    (
        "messages.bytes_by_kind",
        "The part of `messages.bytes` that is in messages of one kind.",
    ),
    (
        "messages.bytes",
        "The bytes of the messages that hosts and servers sent, for each hop, without what the \
         MAC adds.",
    ),
    (
        "messages.from_station",
        "What the station sent as messages, such as its replies. The broadcast program is not \
         counted.",
    ),
    (
        "energy.",
        "What hosts and servers spend on the messages that they send or hear, and on the items \
         that they catch in the broadcast, by Feeney and Nilsson's linear model. Idling costs \
         nothing.",
    ),
    (
        "simulated_s",
        "The length of the run on the simulated clock, the warm-up included.",
    ),
    (
        "events",
        "The number of events in the run, the warm-up included.",
    ),
    (
        "drift.latency",
        "The change in mean latency from the first third of the counted queries to the last, as \
         a share of it. Sweeps measure it, to tell whether a run was steady.",
    ),
    (
        "drift.hits",
        "The change in the share served locally or by peers from the first third of the counted \
         queries to the last. Sweeps measure it, to tell whether a run was steady.",
    ),
];
