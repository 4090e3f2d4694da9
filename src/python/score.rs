//! What has happened between two decisions, from which Python makes the rewards.

use std::collections::BTreeMap;

use crate::event::{Event, HostId, Source, What};

/// The queries that have ended.
#[derive(Default)]
pub struct Score {
    queries: u64,
    hits: u64,
    local_hits: u64,
    hit_bytes: u64,
    failed: u64,
    latency_s: f64,
    /// For each cache that has an agent of its own.
    own: BTreeMap<HostId, Own>,
}

#[derive(Clone, Copy, Default)]
struct Own {
    hits: u64,
    hit_bytes: u64,
    fetched_bytes: u64,
}

/// The fields of `cooplab.rl.Score`.
pub type Common = (u64, u64, u64, u64, u64, f64);
/// Those that `cooplab.rl.RoundScore` adds.
pub type OfCache = (u64, u64, u64);

impl Score {
    /// It also counts for each of `caches`.
    pub fn new(caches: &[HostId]) -> Self {
        Self {
            own: caches.iter().map(|node| (*node, Own::default())).collect(),
            ..Self::default()
        }
    }

    pub fn count(&mut self, event: &Event) {
        match &event.what {
            What::Answer { query, outcome } => {
                let is_hit = matches!(outcome.source, Source::Local | Source::Peer | Source::Edge);
                self.queries += 1;
                self.hits += u64::from(is_hit);
                self.local_hits += u64::from(outcome.source == Source::Local);
                self.hit_bytes += if is_hit { query.size.0 } else { 0 };
                self.failed += u64::from(outcome.source == Source::Failed);
                self.latency_s += (event.time - query.asked).secs();
                if let Some(own) = self.own.get_mut(&outcome.provider).filter(|_| is_hit) {
                    own.hits += 1;
                    own.hit_bytes += query.size.0;
                }
            }
            What::Store { size, .. } => {
                if let Some(own) = self.own.get_mut(&event.host) {
                    own.fetched_bytes += size.0;
                }
            }
            _ => {}
        }
    }

    /// The counts of all queries, which then start again.
    pub fn take(&mut self) -> Common {
        let own = std::mem::take(&mut self.own);
        let it = std::mem::replace(
            self,
            Self {
                own,
                ..Self::default()
            },
        );
        (
            it.queries,
            it.hits,
            it.local_hits,
            it.hit_bytes,
            it.failed,
            it.latency_s,
        )
    }

    /// The same for one cache.
    pub fn take_of(&mut self, cache: HostId) -> OfCache {
        let own = self
            .own
            .get_mut(&cache)
            .map(std::mem::take)
            .unwrap_or_default();
        (own.hits, own.hit_bytes, own.fetched_bytes)
    }
}
