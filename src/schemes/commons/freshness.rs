//! When a copy is too old to use. A host learns how often items change from the versions that it
//! gets, and fetches a copy anew once the stale answers that this avoids outweigh the fetch.

use std::collections::HashMap;

use cooplab::{ItemId, Time};
use hashlink::DefaultHashBuilder;

use super::Cx;

/// Beside its own copies, a host remembers the versions of about this many that it has seen.
const REMEMBERED: usize = 256;
/// The means are over about this many of the latest queries.
const MEMORY: f64 = 512.0;

/// The latest copy of an item that the host has had.
#[derive(Clone, Copy)]
struct Sighting {
    /// When it left the origin.
    born: Time,
    /// A relay does not learn it.
    version: Option<u32>,
}

#[derive(Default)]
pub struct Freshness {
    /// It stays empty until some item is seen to have changed. No result depends on its order.
    sightings: HashMap<ItemId, Sighting, DefaultHashBuilder>,
    /// Between two sightings of an item: the changes, and the seconds, each summed over all items.
    changes: f64,
    seconds: f64,
    /// Sums over the host's recent queries: their latency, and the time that they span.
    latency: f64,
    span: f64,
    /// The part of that latency which went into fetching copies anew.
    spent: f64,
    last_query: Time,
}

impl Freshness {
    pub fn note_query(&mut self, latency: Time, now: Time) {
        let kept = 1.0 - 1.0 / MEMORY;
        let gap = now - std::mem::replace(&mut self.last_query, now);
        self.latency = self.latency * kept + latency.secs();
        self.spent *= kept;
        self.span = self.span * kept + gap.secs();
    }

    /// A query that refused old copies has taken this long, and the origin has answered it.
    pub fn note_renewal(&mut self, latency: Time) {
        self.spent += latency.secs();
    }

    /// A copy has come, which left the origin at the time `born` if that is known.
    pub fn note_copy(&mut self, cx: &Cx, item: ItemId, born: Option<Time>, version: Option<u32>) {
        if self.sightings.is_empty() && version.is_none_or(|version| version == 0) {
            return;
        }
        let Some(born) = born else {
            self.sightings.remove(&item);
            return;
        };
        if let Some(earlier) = self.sightings.insert(item, Sighting { born, version })
            && let Some((before, after)) = earlier.version.zip(version)
        {
            self.changes += f64::from(before.abs_diff(after));
            self.seconds += (born.secs() - earlier.born.secs()).abs();
        }
        if self.sightings.len() > REMEMBERED + 2 * cx.cache().items().len() {
            self.sightings
                .retain(|seen, _| *seen == item || cx.holds(*seen));
        }
    }

    /// When the host's copy of `item` left the origin, if it knows.
    pub fn birth(&self, item: ItemId) -> Option<Time> {
        Some(self.sightings.get(&item)?.born)
    }

    /// Whether the host has a copy of `item` that left the origin before `limit`.
    pub fn has_older(&self, cx: &Cx, item: ItemId, limit: Option<Time>) -> bool {
        limit.is_some_and(|limit| {
            let copy = cx.cache().get(item);
            copy.is_some_and(|copy| self.birth(item).unwrap_or(copy.stored) < limit)
        })
    }

    pub fn has_seen_changes(&self) -> bool {
        self.changes > 0.0
    }

    /// The age at which to fetch an item anew, if ever. It is wanted in the share `uses` of the
    /// host's queries, and a fetch takes `fetch` seconds. Renewals stop while they have taken the
    /// share `budget` of all latency.
    ///
    /// A stale answer counts as one more mean latency. With changes at the rate λ, it is then best
    /// to renew at the age x/λ for which the fetch equals the latency of the uses in 1/λ, times
    /// 1 − (1 + x)/eˣ. That factor is close to x²/(2 + x²).
    pub fn age_limit(&self, uses: f64, fetch: f64, budget: f64) -> Option<Time> {
        let lifetime = self.seconds / self.changes;
        let at_stake = self.latency / self.span * uses * lifetime;
        let factor = fetch / at_stake;
        (factor < 1.0 && self.spent < budget * self.latency)
            .then(|| Time::from_secs(lifetime * (2.0 * factor / (1.0 - factor)).sqrt()))
    }
}
