//! What is counted over one part of a run: its warm-up, the rest, or a window.

use std::{array, collections::BTreeMap};

use serde::{Deserialize, Serialize};

use super::{Latencies, energy};
use crate::{
    event::{Costs, HostId, Message, Names, Outcome, Query, Source, Word},
    trace::{BySource, Energy, Messages, PeerHits, Provided, Served, Stale, Summary, Traffic},
    units::{Bytes, Time},
};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Figures {
    pub asked: u64,
    /// By `Source::ANSWERED`.
    pub latencies: [Latencies; 4],
    pub failed: u64,
    /// What hosts sent, by the word for its kind.
    pub kinds: Vec<Traffic>,
    pub from_station: Traffic,
    /// Of what hosts sent.
    pub lost: u64,
    pub dropped: u64,
    pub aired: Bytes,
    /// The sum over the answered queries.
    pub hops: u64,
    /// Answers by peers that were more than one hop away.
    pub from_afar: u64,
    /// The answers by peers of each class, and the sum of their latencies.
    pub classes: BTreeMap<Word, (u64, Time)>,
    /// The ages of the stale answers.
    pub stale: Latencies,
    /// Once the hosts are cut off.
    pub costs: Option<Costs>,
    pub hosts: Vec<HostFigures>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct HostFigures {
    /// Its queries, by `Source::ALL`.
    pub served: [u64; 5],
    /// The sum over its answered queries.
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

    fn since(self, earlier: Self) -> Self {
        Self {
            total: self.total.saturating_sub(earlier.total),
            bytes: self.bytes.saturating_sub(earlier.bytes),
        }
    }
}

impl HostFigures {
    pub fn queries(&self) -> u64 {
        total(self.served)
    }

    pub fn mean_latency_ms(&self) -> Option<f64> {
        let answered = total(self.served[..4].iter().copied());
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

/// Counting.
impl Figures {
    pub(super) fn new(hosts: u32) -> Self {
        Self {
            hosts: vec![HostFigures::default(); hosts as usize],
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
            &mut self.from_afar,
            (source == Source::Peer && hops > 1).into(),
        );
        stale.into_iter().for_each(|age| self.stale.record(age));
        if let Some(class) = class {
            let (count, sum) = self.classes.entry(class).or_default();
            (*count, *sum) = (count.saturating_add(1), *sum + latency);
        }
        add(&mut self.hops, hops.into());
        match self.latencies.get_mut(source as usize) {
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
        add(&mut host.served[source as usize], 1);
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
        let (traffic, kind) = (Traffic::one(message.bytes), usize::from(message.kind.0));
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

    /// What was counted after `earlier`, which is a past self.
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
            from_afar: self.from_afar.saturating_sub(earlier.from_afar),
            classes: self.classes.iter().map(class).collect(),
            stale: self.stale.since(&earlier.stale),
            costs: self.costs,
            hosts: self
                .hosts
                .iter()
                .zip(&earlier.hosts)
                .map(|(now, earlier)| now.since(earlier))
                .collect(),
        }
    }
}

/// Reading.
impl Figures {
    pub fn served(&self, source: Source) -> u64 {
        self.latencies
            .get(source as usize)
            .map_or(self.failed, Latencies::count)
    }

    /// Queries that have ended.
    pub fn queries(&self) -> u64 {
        total(Source::ALL.map(|source| self.served(source)))
    }

    /// The figures of a summary, without what identifies the run.
    pub fn summary(&self, names: &Names) -> Summary {
        let queries = self.queries();
        let per_query = |amount: f64| (queries > 0).then(|| amount / queries as f64);
        let [local, peer, broadcast, server, failed] =
            Source::ALL.map(|source| per_query(self.served(source) as f64));
        let served = Served {
            local,
            peer,
            broadcast,
            server,
            failed,
        };
        let [local, peer, broadcast, server] = self.latencies.each_ref().map(Latencies::summary);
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
        let (answered, ages) = (queries.saturating_sub(self.failed), self.stale.summary());
        Summary {
            hoarding: self.costs.map(|costs| self.hoarding(costs)),
            peer_hits: PeerHits {
                one_hop: per_query(self.served(Source::Peer).saturating_sub(self.from_afar) as f64),
                beyond_one_hop: per_query(self.from_afar as f64),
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
