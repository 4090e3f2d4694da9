//! What an item costs from each source, as the host has found it.

use cooplab::{Bytes, Outcome, Query, Rate, Source, Time};

use super::Cx;

/// Seconds for each byte.
pub type Slowness = f64;

/// A cost is the mean of about this many of the latest.
const MEMORY: f64 = 64.0;
/// No query counts as more than this many times the usual way from afar.
const OUTLIER: f64 = 1.5;
/// Until it is known, a copy that is not next door is taken to be this many hops away.
const FAR_HOPS: f64 = 4.0;

/// Of a link, which runs at the slower rate.
pub fn link(a: Rate, b: Rate) -> Slowness {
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
        (self.seconds, self.bytes) = (self.seconds * kept + time.secs(), self.bytes * kept + bytes);
    }

    fn get(&self) -> Option<Slowness> {
        (self.bytes > 0.0).then(|| self.seconds / self.bytes)
    }
}

#[derive(Default)]
pub struct Costs {
    /// One hop at the host's own rate.
    pub near: Slowness,
    /// As many bytes as take the time of a request and a response.
    overhead: f64,
    origin: Mean,
    next_door: Mean,
    /// Of the queries that no neighbour answered: all, those from the broadcast, and those pulled.
    far: Mean,
    broadcast: Mean,
    pulled: Mean,
}

impl Costs {
    pub fn new(cx: &Cx) -> Self {
        const LARGE: Bytes = Bytes(100_000);
        let per_byte = cx.hop_time(LARGE).secs() / LARGE.0 as f64;
        let overhead = 2.0 * cx.hop_time(cx.request_size()).secs() / per_byte;
        Self { near: link(cx.rate(), cx.rate()), overhead, ..Self::default() }
    }

    /// Times a slowness, this is how long an item of `size` takes.
    pub fn bulk(&self, size: Bytes) -> f64 {
        size.0 as f64 + self.overhead
    }

    pub fn learn(&mut self, query: Query, outcome: Outcome, left_to_origin: Option<Time>, now: Time) {
        let (latency, bulk) = (now - query.asked, self.bulk(query.size));
        left_to_origin.into_iter().for_each(|since| self.origin.add(now - since, bulk));
        match outcome.source {
            Source::Peer if outcome.hops == 1 => return self.next_door.add(latency, bulk),
            Source::Broadcast => self.broadcast.add(latency, bulk),
            Source::Server => self.pulled.add(latency, bulk),
            _ => {}
        }
        // The rare long way, such as a search for a route, is counted as the origin's and not here.
        let most = self.far.get().map_or(Time::MAX, |far| Time::from_secs(OUTLIER * far * bulk));
        self.far.add(latency.min(most), bulk);
    }

    /// Infinite while it is unknown, and once the hosts are cut off.
    pub fn origin(&self, cx: &Cx) -> Slowness {
        self.origin.get().filter(|_| cx.is_connected()).unwrap_or(Slowness::INFINITY)
    }

    /// Of an item that a neighbour holds.
    pub fn next_door(&self) -> Slowness {
        self.next_door.get().unwrap_or(self.near)
    }

    /// How much slower the origin is than the mean of all that is not next door.
    pub fn beyond_peers(&self) -> Slowness {
        self.origin.get().map_or(0.0, |origin| (origin - self.far(None)).max(0.0))
    }

    /// Of an item that no neighbour holds, and that last came from `source`.
    pub fn far(&self, source: Option<Source>) -> Slowness {
        let known = match source {
            Some(Source::Broadcast) if self.pulled.get().is_some() => &self.broadcast,
            Some(Source::Server) if self.broadcast.get().is_some() => &self.pulled,
            _ => &self.far,
        };
        known.get().unwrap_or(self.near * FAR_HOPS)
    }
}
