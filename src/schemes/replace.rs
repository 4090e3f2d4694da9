//! Replacement by a weight: what to evict so that a new item fits.

use crate::{
    event::{ItemId, Subject},
    sim::{Cached, Context, Scheme},
    units::{Bytes, Capacity},
};

/// The number of surviving entries, the next to go, whose weights are shown.
const SHOWN: usize = 6;

/// An entry's place in the order of eviction. The lower tier goes first, and within a tier the
/// least weight.
#[derive(Debug, Clone, Copy)]
pub struct EvictionRank {
    pub tier: u8,
    pub weight: f64,
    /// The reason that is given if the entry is evicted.
    pub reason: &'static str,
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
    let mut ranked: Vec<(ItemId, EvictionRank)> = others
        .map(|(held, entry)| (held, rank(cx, held, entry)))
        .collect();
    ranked.sort_by(|(_, a), (_, b)| a.tier.cmp(&b.tier).then(a.weight.total_cmp(&b.weight)));
    let frees = |held: ItemId| {
        let by_size = cx
            .cache()
            .get(held)
            .filter(|_| matches!(cx.cache().capacity(), Capacity::Bytes(_)));
        by_size.map_or(Bytes(u64::MAX), |entry| entry.size)
    };
    let is_needed = |(held, _): &&(ItemId, EvictionRank)| {
        let left = lacking - frees(*held);
        std::mem::replace(&mut lacking, left) > Bytes(0)
    };
    let survivors = ranked.split_off(ranked.iter().take_while(is_needed).count());
    for ((held, rank), key) in survivors
        .into_iter()
        .take(SHOWN)
        .zip(shown_as.into_iter().cycle())
    {
        cx.annotate(Subject::Entry(held), key, rank.weight);
    }
    ranked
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
