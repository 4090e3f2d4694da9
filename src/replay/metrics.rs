//! The fold from events to the metrics of a summary.

use std::{array, collections::BTreeMap};

use serde::{Deserialize, Serialize};

use super::{
    Bucket, Latencies, energy,
    network::{NetworkCounters, Wiring},
    timeline::Timeline,
};
use crate::{
    event::{Costs, Event, HostId, Message, Names, Outcome, Query, Source, What, Word},
    trace::{
        BySource, Energy, Header, Messages, PeerHits, Provided, Served, Stale, Summary, Traffic,
    },
    units::{Bytes, Time},
};

/// Raised whenever a type in this file changes, so that keyframes from before are rebuilt.
pub(super) const METRICS_VERSION: u16 = 2;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Metrics {
    /// The counters after the warm-up, which results report.
    counted: Counters,
    /// The counters of the warm-up, kept only so that a viewer has something to show meanwhile.
    warmup: Counters,
    pub timeline: Timeline,
    /// Each host's class.
    classes: Vec<Option<Word>>,
    wiring: Wiring,
    /// The number of events, without annotations and frames.
    events: u64,
    /// The time of the last event.
    time: Time,
}

impl Metrics {
    pub fn new(hosts: u32) -> Self {
        let counters = Counters::new(hosts);
        Self {
            counted: counters.clone(),
            warmup: counters,
            timeline: Timeline::default(),
            classes: vec![None; hosts as usize],
            wiring: Wiring::default(),
            events: 0,
            time: Time::ZERO,
        }
    }

    #[inline(always)]
    pub fn apply(&mut self, event: &Event) {
        match &event.what {
            What::Note(_) | What::Frame { .. } => return,
            What::Join(device) => {
                if let Some(class) = self.classes.get_mut(event.host.index()) {
                    *class = device.class;
                }
                if let Some(class) = device.class {
                    self.counted.classes.entry(class).or_default();
                }
            }
            What::Disconnect(costs) => self.counted.costs = Some(*costs),
            What::Ask(query) => add(&mut self.counters_mut(query.warmup).asked, 1),
            What::Answer { query, outcome } => {
                let latency = event.time - query.asked;
                let class = self
                    .classes
                    .get(outcome.provider.index())
                    .filter(|_| outcome.source == Source::Peer)
                    .copied()
                    .flatten();
                let counters = if query.warmup {
                    &mut self.warmup
                } else {
                    &mut self.counted
                };
                counters.count_answer(query, outcome, class, latency);
                if let Some(network) = &mut counters.network {
                    network.count_answer(query.id.host, outcome, &self.wiring);
                }
                if outcome.source != Source::Failed {
                    self.timeline.add(
                        event.time,
                        Bucket {
                            answered: 1,
                            latency,
                            ..Bucket::default()
                        },
                    );
                }
            }
            What::Send(message) => self.count_send(message),
            What::Arrive { message, .. } if self.wiring.wire_of(message).is_some() => {}
            What::Arrive {
                message,
                hearers,
                aired,
                ..
            } => {
                let is_for_hosts = message.to.is_none_or(|to| !self.wiring.is_fixed(to));
                let counters = self.counters_mut(message.warmup);
                if is_for_hosts {
                    counters.count_arrival(message, hearers);
                }
                counters.aired = counters.aired + *aired;
            }
            What::Lose { message, .. } if self.wiring.wire_of(message).is_some() => {
                add(&mut self.network_mut(message.warmup).lost, 1);
            }
            What::Lose { message, aired, .. } => {
                let is_of_host = !self.wiring.is_fixed(message.from);
                let counters = self.counters_mut(message.warmup);
                add(&mut counters.lost, is_of_host.into());
                counters.aired = counters.aired + *aired;
            }
            What::Install(_) | What::Wire(_) | What::Attach { .. } => self.follow_network(event),
            What::Discard { warmup, .. } => add(&mut self.counters_mut(*warmup).dropped, 1),
            _ => {}
        }
        add(&mut self.events, 1);
        self.time = event.time;
    }

    #[inline(always)]
    fn count_send(&mut self, message: &Message) {
        let traffic = Traffic::one(message.bytes);
        if let Some(wire) = self.wiring.wire_of(message) {
            self.network_mut(message.warmup).count_send(wire, message);
        } else if self.wiring.is_fixed(message.from) {
            self.counters_mut(message.warmup).from_station.add(traffic);
        } else {
            self.counters_mut(message.warmup).count_send(message);
            let sent = Bucket {
                sent: traffic,
                ..Bucket::default()
            };
            self.timeline.add(message.sent, sent);
        }
    }

    fn follow_network(&mut self, event: &Event) {
        match &event.what {
            What::Install(site) => {
                self.wiring.install(event.host, site, self.classes.len());
                for warmup in [true, false] {
                    self.network_mut(warmup).install(event.host, site);
                }
            }
            What::Wire(wire) => {
                let ends = [event.host, wire.peer];
                self.wiring.add_wire(ends);
                for warmup in [true, false] {
                    self.network_mut(warmup)
                        .wires
                        .push((ends, Traffic::default()));
                }
            }
            &What::Attach {
                station: Some(station),
                warmup,
            } => {
                let is_handover = self.wiring.attach(event.host, station);
                add(&mut self.network_mut(warmup).handovers, is_handover.into());
            }
            _ => {}
        }
    }

    #[inline]
    fn network_mut(&mut self, warmup: bool) -> &mut NetworkCounters {
        self.counters_mut(warmup).network.get_or_insert_default()
    }

    pub fn counters(&self, warmup: bool) -> &Counters {
        if warmup { &self.warmup } else { &self.counted }
    }

    fn counters_mut(&mut self, warmup: bool) -> &mut Counters {
        if warmup {
            &mut self.warmup
        } else {
            &mut self.counted
        }
    }

    /// Whether only queries of the warm-up have ended so far.
    pub fn is_warming_up(&self) -> bool {
        self.counted.queries() == 0 && self.warmup.asked > 0
    }

    pub fn summary(&self, header: &Header, names: &Names, digest: String) -> Summary {
        Summary {
            scheme: header.scheme.clone(),
            seed: header.seed,
            digest,
            complete: true,
            events: self.events,
            simulated_s: self.time.secs(),
            ..self.counted.summary(names)
        }
    }

    pub(super) fn is_sound(&self, hosts: u32) -> bool {
        [&self.counted, &self.warmup]
            .iter()
            .all(|counters| counters.hosts.len() == hosts as usize)
            && self.timeline.is_sound()
    }
}

/// What is counted over one part of a run: its warm-up, the rest, or a window.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Counters {
    pub asked: u64,
    /// The latencies for each source, in the order of `Source::ANSWERED`.
    pub latencies: [Latencies; 5],
    pub failed: u64,
    /// What hosts sent, by the word for its kind.
    pub kinds: Vec<Traffic>,
    pub from_station: Traffic,
    /// The messages of hosts that were lost.
    pub lost: u64,
    pub dropped: u64,
    pub aired: Bytes,
    /// The hops of the answered queries, summed.
    pub hops: u64,
    /// Answers by peers that were more than one hop away.
    pub beyond_one_hop: u64,
    /// The answers by peers of each class, and the sum of their latencies.
    pub classes: BTreeMap<Word, (u64, Time)>,
    /// The ages of the stale answers.
    pub stale: Latencies,
    /// What a hop and a miss cost, once the hosts are cut off.
    pub costs: Option<Costs>,
    /// The sizes of the answered queries' items, summed, and the part of it that came from caches.
    pub answered_bytes: Bytes,
    pub cached_bytes: Bytes,
    pub network: Option<NetworkCounters>,
    pub hosts: Vec<HostCounters>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct HostCounters {
    /// The host's queries for each source, in the order of `Source::ALL`.
    pub served: [u64; 6],
    /// The latencies of the host's answered queries, summed.
    pub latency: Time,
    pub sent: Traffic,
    pub heard: u64,
    pub hops: u64,
    /// How many of its queries ended before the first that failed.
    pub first_miss: Option<u64>,
    pub energy_nj: u64,
}

/// Counts saturate, as a trace from elsewhere may hold any number.
pub(super) fn add(count: &mut u64, more: u64) {
    *count = count.saturating_add(more);
}

fn total(counts: impl IntoIterator<Item = u64>) -> u64 {
    counts.into_iter().fold(0, u64::saturating_add)
}

impl Traffic {
    pub(super) fn add(&mut self, more: Self) {
        add(&mut self.total, more.total);
        add(&mut self.bytes, more.bytes);
    }

    pub(super) fn one(bytes: Bytes) -> Self {
        Self {
            total: 1,
            bytes: bytes.0,
        }
    }

    pub(super) fn since(self, earlier: Self) -> Self {
        Self {
            total: self.total.saturating_sub(earlier.total),
            bytes: self.bytes.saturating_sub(earlier.bytes),
        }
    }
}

impl HostCounters {
    pub fn queries(&self) -> u64 {
        total(self.served)
    }

    pub fn mean_latency_ms(&self) -> Option<f64> {
        let answered = total(self.served[..Source::ANSWERED.len()].iter().copied());
        (answered > 0).then(|| self.latency.millis() / answered as f64)
    }

    fn since(&self, earlier: &Self) -> Self {
        Self {
            served: array::from_fn(|source| {
                self.served[source].saturating_sub(earlier.served[source])
            }),
            latency: self.latency - earlier.latency,
            sent: self.sent.since(earlier.sent),
            hops: self.hops.saturating_sub(earlier.hops),
            first_miss: self.first_miss,
            heard: self.heard.saturating_sub(earlier.heard),
            energy_nj: self.energy_nj.saturating_sub(earlier.energy_nj),
        }
    }
}

/// Counting events.
impl Counters {
    pub(super) fn new(hosts: u32) -> Self {
        Self {
            hosts: vec![HostCounters::default(); hosts as usize],
            ..Self::default()
        }
    }

    #[inline]
    pub(super) fn count_answer(
        &mut self,
        query: &Query,
        &Outcome {
            source,
            hops,
            stale,
            ..
        }: &Outcome,
        class: Option<Word>,
        latency: Time,
    ) {
        add(
            &mut self.beyond_one_hop,
            (source == Source::Peer && hops > 1).into(),
        );
        if let Some(age) = stale {
            self.stale.record(age);
        }
        if let Some(class) = class {
            let (count, sum) = self.classes.entry(class).or_default();
            *count = count.saturating_add(1);
            *sum = *sum + latency;
        }
        add(&mut self.hops, hops.into());
        if source != Source::Failed {
            self.answered_bytes = self.answered_bytes + query.size;
        }
        if matches!(source, Source::Local | Source::Peer | Source::Edge) {
            self.cached_bytes = self.cached_bytes + query.size;
        }
        match self.latencies.get_mut(source.index()) {
            Some(latencies) => latencies.record(latency),
            None => add(&mut self.failed, 1),
        }
        let Some(host) = self.hosts.get_mut(query.id.host.index()) else {
            return;
        };
        if source == Source::Failed {
            host.first_miss = host.first_miss.or(Some(host.queries()));
        }
        add(&mut host.hops, hops.into());
        add(&mut host.served[source.index()], 1);
        if source != Source::Failed {
            host.latency = host.latency + latency;
        }
        if source == Source::Broadcast {
            add(
                &mut host.energy_nj,
                energy::RECEIVE_BROADCAST.nanojoules(query.size),
            );
        }
    }

    #[inline]
    pub(super) fn count_send(&mut self, message: &Message) {
        let traffic = Traffic::one(message.bytes);
        let kind = usize::from(message.kind.0);
        let Some(host) = self.hosts.get_mut(message.from.index()) else {
            return self.from_station.add(traffic);
        };
        let cost = if message.to.is_some() {
            energy::SEND_UNICAST
        } else {
            energy::SEND_BROADCAST
        };
        host.sent.add(traffic);
        add(&mut host.energy_nj, cost.nanojoules(message.bytes));
        if self.kinds.len() <= kind {
            self.kinds.resize(kind + 1, Traffic::default());
        }
        self.kinds[kind].add(traffic);
    }

    #[inline]
    pub(super) fn count_arrival(&mut self, message: &Message, hearers: &[HostId]) {
        let cost = if message.to.is_some() {
            energy::RECEIVE_UNICAST
        } else {
            energy::RECEIVE_BROADCAST
        };
        let cost = cost.nanojoules(message.bytes);
        for hearer in hearers {
            if let Some(host) = self.hosts.get_mut(hearer.index()) {
                add(&mut host.heard, 1);
                add(&mut host.energy_nj, cost);
            }
        }
    }

    /// What was counted after `earlier`, which is an earlier state of these counters.
    pub fn since(&self, earlier: &Self) -> Self {
        let class = |(class, (count, sum)): (&Word, &(u64, Time))| {
            let (earlier_count, earlier_sum) =
                earlier.classes.get(class).copied().unwrap_or_default();
            (
                *class,
                (count.saturating_sub(earlier_count), *sum - earlier_sum),
            )
        };
        let kind = |(kind, traffic): (usize, &Traffic)| {
            traffic.since(earlier.kinds.get(kind).copied().unwrap_or_default())
        };
        Self {
            asked: self.asked.saturating_sub(earlier.asked),
            latencies: array::from_fn(|source| {
                self.latencies[source].since(&earlier.latencies[source])
            }),
            failed: self.failed.saturating_sub(earlier.failed),
            kinds: self.kinds.iter().enumerate().map(kind).collect(),
            from_station: self.from_station.since(earlier.from_station),
            lost: self.lost.saturating_sub(earlier.lost),
            dropped: self.dropped.saturating_sub(earlier.dropped),
            aired: self.aired - earlier.aired,
            hops: self.hops.saturating_sub(earlier.hops),
            beyond_one_hop: self.beyond_one_hop.saturating_sub(earlier.beyond_one_hop),
            classes: self.classes.iter().map(class).collect(),
            stale: self.stale.since(&earlier.stale),
            costs: self.costs,
            answered_bytes: self.answered_bytes - earlier.answered_bytes,
            cached_bytes: self.cached_bytes - earlier.cached_bytes,
            network: self.network.as_ref().map(|network| match &earlier.network {
                Some(earlier) => network.since(earlier),
                None => network.clone(),
            }),
            hosts: self
                .hosts
                .iter()
                .zip(&earlier.hosts)
                .map(|(now, earlier)| now.since(earlier))
                .collect(),
        }
    }
}

/// Reading the counts.
impl Counters {
    pub fn served(&self, source: Source) -> u64 {
        self.latencies
            .get(source.index())
            .map_or(self.failed, Latencies::count)
    }

    /// Queries that have ended.
    pub fn queries(&self) -> u64 {
        total(Source::ALL.map(|source| self.served(source)))
    }

    /// The metrics of a summary, without what identifies the run.
    pub fn summary(&self, names: &Names) -> Summary {
        let queries = self.queries();
        let per_query = |amount: f64| (queries > 0).then(|| amount / queries as f64);
        let [local, peer, edge, broadcast, server, failed] =
            Source::ALL.map(|source| per_query(self.served(source) as f64));
        let served = Served {
            local,
            peer,
            edge,
            broadcast,
            server,
            failed,
        };
        let [local, peer, edge, broadcast, server] =
            self.latencies.each_ref().map(Latencies::summary);
        let remote = Latencies::merged(&self.latencies[1..]);

        let mut messages = Messages {
            lost: self.lost,
            dropped: self.dropped,
            bytes_on_air: self.aired.0,
            from_station: self.from_station,
            ..Messages::default()
        };
        for (traffic, kind) in self
            .kinds
            .iter()
            .zip(&names.words)
            .filter(|(traffic, _)| traffic.total > 0)
        {
            add(
                messages.by_kind.entry(kind.clone()).or_default(),
                traffic.total,
            );
            add(
                messages.bytes_by_kind.entry(kind.clone()).or_default(),
                traffic.bytes,
            );
        }
        messages.total = total(self.kinds.iter().map(|traffic| traffic.total));
        messages.bytes = total(self.kinds.iter().map(|traffic| traffic.bytes));
        messages.per_query = per_query(messages.total as f64);
        let energy_nj = self
            .hosts
            .iter()
            .map(|host| u128::from(host.energy_nj))
            .sum::<u128>() as f64;
        let provided = |(class, (count, sum)): (&Word, &(u64, Time))| {
            (
                names.word(*class).into(),
                Provided {
                    share: per_query(*count as f64),
                    mean_ms: (*count > 0).then(|| sum.millis() / *count as f64),
                },
            )
        };
        let answered = queries.saturating_sub(self.failed);
        let ages = self.stale.summary();
        Summary {
            hoarding: self.costs.map(|costs| self.hoarding(costs)),
            network: self
                .network
                .as_ref()
                .map(|network| network.summary(queries, self.served(Source::Edge), names)),
            byte_hit_ratio: (self.answered_bytes.0 > 0)
                .then(|| self.cached_bytes.0 as f64 / self.answered_bytes.0 as f64),
            peer_hits: PeerHits {
                one_hop: per_query(
                    self.served(Source::Peer)
                        .saturating_sub(self.beyond_one_hop) as f64,
                ),
                beyond_one_hop: per_query(self.beyond_one_hop as f64),
            },
            by_provider_class: self.classes.iter().map(provided).collect(),
            stale: Stale {
                share: (answered > 0).then(|| self.stale.count() as f64 / answered as f64),
                mean_age_s: ages.mean.map(|millis| millis / 1e3),
                max_age_s: ages.max.map(|millis| millis / 1e3),
            },
            queries,
            unfinished: self.asked.saturating_sub(queries),
            served,
            latency_ms: Latencies::merged([&self.latencies[0], &remote]).summary(),
            remote_latency_ms: remote.summary(),
            hops: (remote.count() > 0).then(|| self.hops as f64 / remote.count() as f64),
            latency_by_source_ms: BySource {
                local,
                peer,
                edge,
                broadcast,
                server,
            },
            messages,
            energy: Energy {
                total_j: energy_nj / 1e9,
                per_query_mj: per_query(energy_nj / 1e6),
            },
            ..Summary::default()
        }
    }
}
