//! Replacement by a weight: what to evict so that a new item fits.

use std::cmp::Ordering;

use crate::{
    event::{ItemId, Subject},
    sim::{Cached, Context, Scheme},
    units::{Bytes, Capacity},
};

/// The number of surviving entries, the next to go, whose weights are shown.
pub const SHOWN: usize = 6;

/// An entry's place in the order of eviction. The lower tier goes first, and within a tier the
/// least weight.
#[derive(Debug, Clone, Copy)]
pub struct EvictionRank {
    pub tier: u8,
    pub weight: f64,
    /// The reason that is given if the entry is evicted.
    pub reason: &'static str,
}

/// An entry, as it is sorted.
struct Ranked {
    item: ItemId,
    rank: EvictionRank,
    /// Its place in the order of use.
    recency: usize,
    size: Bytes,
}

impl Ranked {
    fn order(&self, other: &Self) -> Ordering {
        (self.rank.tier.cmp(&other.rank.tier))
            .then(self.rank.weight.total_cmp(&other.rank.weight))
            .then(self.recency.cmp(&other.recency))
    }
}

/// The entries of lowest rank that make room for `item`. Of equals, the least recently used goes
/// first. The weights that come next are shown under `shown_as`.
pub fn victims<S: Scheme>(
    cx: &mut Context<S>,
    item: ItemId,
    shown_as: Option<&'static str>,
    rank: impl Fn(&Context<S>, ItemId, &Cached) -> EvictionRank,
) -> Vec<(ItemId, EvictionRank)> {
    let mut lacking = cx.room_lacking_for(item);
    if lacking == Bytes(0) {
        return Vec::new();
    }
    let others = cx.cache().entries().filter(|(held, _)| *held != item);
    let mut ranked: Vec<Ranked> = others
        .enumerate()
        .map(|(recency, (held, entry))| Ranked {
            item: held,
            rank: rank(cx, held, entry),
            recency,
            size: entry.size,
        })
        .collect();
    let shown_as = shown_as.filter(|_| cx.is_annotated());
    // Mostly only the first few are needed, so each round sorts four times as many as the last.
    let mut sorted = 0;
    let mut victims = Vec::new();
    let mut shown = 0;
    for place in 0..ranked.len() {
        if place == sorted {
            sorted = (4 * place + 1).min(ranked.len());
            let rest = &mut ranked[place..];
            let (before, ..) = rest.select_nth_unstable_by(sorted - place - 1, Ranked::order);
            before.sort_unstable_by(Ranked::order);
        }
        let next = &ranked[place];
        if lacking > Bytes(0) {
            lacking = match cx.cache().capacity() {
                Capacity::Bytes(_) => lacking - next.size,
                Capacity::Items(_) => Bytes(0),
            };
            victims.push((next.item, next.rank));
        } else if let Some(key) = shown_as {
            cx.annotate(Subject::Entry(next.item), key, next.rank.weight);
            shown += 1;
        }
        if lacking == Bytes(0) && (shown_as.is_none() || shown == SHOWN) {
            break;
        }
    }
    victims
}

/// Evicts `victims`, and stores `item`.
pub fn replace(cx: &mut Context<impl Scheme>, victims: Vec<(ItemId, EvictionRank)>, item: ItemId) {
    for (victim, rank) in victims {
        cx.evict(victim, rank.reason);
    }
    cx.store(item);
}

/// Ranks an entry by the weight of frequency, size and recency.
pub fn by_fsr<S: Scheme>(cx: &Context<S>, _: ItemId, entry: &Cached) -> EvictionRank {
    EvictionRank {
        tier: 1,
        weight: cx.cache().weight(entry),
        reason: "of least weight",
    }
}

/// Ranks an entry by its last access, whether the host's own or a peer's.
pub fn by_access<S: Scheme>(_: &Context<S>, _: ItemId, entry: &Cached) -> EvictionRank {
    EvictionRank {
        tier: 1,
        weight: entry.accessed.secs(),
        reason: "least recently accessed",
    }
}

/// Puts an entry that has expired before all others.
pub fn expired_first<S: Scheme>(
    cx: &Context<S>,
    entry: &Cached,
    rank: EvictionRank,
) -> EvictionRank {
    if entry.version.is_valid(cx.now()) {
        rank
    } else {
        EvictionRank {
            tier: 0,
            reason: "expired",
            ..rank
        }
    }
}
