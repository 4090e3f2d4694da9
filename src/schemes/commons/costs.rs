//! What an item costs from each source, as the host has found it.

use cooplab::{Bytes, Outcome, Query, Rate, Source, Time};

use super::Cx;

/// The unit of all costs here: the time that a transfer takes, over its size.
pub type SecondsPerByte = f64;

/// A cost is the mean of about this many of the latest.
const MEMORY: f64 = 64.0;
/// No query counts as more than this many times the usual way from afar.
const OUTLIER: f64 = 1.5;
/// Until it is known, a copy that is not next door is taken to be this many hops away.
const FAR_HOPS: f64 = 4.0;

/// The cost of a link, which runs at the slower rate.
pub fn link(a: Rate, b: Rate) -> SecondsPerByte {
    8.0 / a.min(b).0.max(1) as f64
}

#[derive(Default)]
struct Mean {
    seconds: f64,
    bytes: f64,
}

impl Mean {
    fn add(&mut self, time: Time, bytes: f64) {
        let kept = 1.0 - 1.0 / MEMORY;
        self.seconds = self.seconds * kept + time.secs();
        self.bytes = self.bytes * kept + bytes;
    }

    fn get(&self) -> Option<SecondsPerByte> {
        (self.bytes > 0.0).then(|| self.seconds / self.bytes)
    }
}

#[derive(Default)]
pub struct Costs {
    /// The cost of one hop at the host's own rate.
    pub near: SecondsPerByte,
    /// The number of bytes that take the time of a request and a response.
    overhead: f64,
    origin: Mean,
    one_hop: Mean,
    /// The mean costs of the queries that no neighbour answered: all, those from the broadcast, and
    /// those pulled.
    far: Mean,
    broadcast: Mean,
    pulled: Mean,
}

impl Costs {
    pub fn new(cx: &Cx) -> Self {
        const LARGE: Bytes = Bytes(100_000);
        let per_byte = cx.hop_time(LARGE).secs() / LARGE.0 as f64;
        let overhead = 2.0 * cx.hop_time(cx.request_size()).secs() / per_byte;
        Self {
            near: link(cx.rate(), cx.rate()),
            overhead,
            ..Self::default()
        }
    }

    /// The size plus the overhead. Times seconds per byte, it gives the time that the item takes.
    pub fn effective_size(&self, size: Bytes) -> f64 {
        size.0 as f64 + self.overhead
    }

    pub fn learn(
        &mut self,
        query: Query,
        outcome: Outcome,
        left_to_origin: Option<Time>,
        now: Time,
    ) {
        let latency = now - query.asked;
        let effective_size = self.effective_size(query.size);
        if let Some(since) = left_to_origin {
            self.origin.add(now - since, effective_size);
        }
        match outcome.source {
            Source::Peer if outcome.hops == 1 => return self.one_hop.add(latency, effective_size),
            Source::Broadcast => self.broadcast.add(latency, effective_size),
            Source::Server | Source::Edge => self.pulled.add(latency, effective_size),
            _ => {}
        }
        // The rare long way, such as a search for a route, is counted as the origin's and not here.
        let most = self.far.get().map_or(Time::MAX, |far| {
            Time::from_secs(OUTLIER * far * effective_size)
        });
        self.far.add(latency.min(most), effective_size);
    }

    /// The cost of the origin. It is infinite while it is unknown, and once the hosts are cut off.
    pub fn origin(&self, cx: &Cx) -> SecondsPerByte {
        self.origin
            .get()
            .filter(|_| cx.is_connected())
            .unwrap_or(SecondsPerByte::INFINITY)
    }

    /// The cost of an item that a neighbour holds.
    pub fn one_hop(&self) -> SecondsPerByte {
        self.one_hop.get().unwrap_or(self.near)
    }

    /// How much slower the origin is than the mean of all that is not next door.
    pub fn beyond_peers(&self) -> SecondsPerByte {
        self.origin
            .get()
            .map_or(0.0, |origin| (origin - self.far(None)).max(0.0))
    }

    /// The cost of an item that no neighbour holds, and that last came from `source`.
    pub fn far(&self, source: Option<Source>) -> SecondsPerByte {
        let known = match source {
            Some(Source::Broadcast) if self.pulled.get().is_some() => &self.broadcast,
            Some(Source::Server | Source::Edge) if self.broadcast.get().is_some() => &self.pulled,
            _ => &self.far,
        };
        known.get().unwrap_or(self.near * FAR_HOPS)
    }
}
