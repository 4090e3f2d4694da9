//! Ties between nodes. A hash settles them, so that neither a node's number nor the order of a
//! search gives it an advantage. Of equal candidates, the one with the least value wins.

use crate::{
    event::{HostId, QueryId},
    units::Time,
};

/// The value of `node` in any tie that arises for `query`. It is the same under every scheme.
#[inline]
pub fn tie_break(seed: u64, query: QueryId, node: HostId) -> u64 {
    hash(
        seed,
        u64::from(query.host.0) << 32 | u64::from(query.number),
        node,
    )
}

/// The value of `node` in a tie at `time` that belongs to no query.
#[inline]
pub fn tie_break_at(seed: u64, time: Time, node: HostId) -> u64 {
    hash(!seed, time.0, node)
}

#[inline]
fn hash(seed: u64, occasion: u64, node: HostId) -> u64 {
    const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
    let occasion = mix(seed.wrapping_mul(GOLDEN_RATIO) ^ occasion);
    mix(occasion.wrapping_add(GOLDEN_RATIO.wrapping_mul(u64::from(node.0) + 1)))
}

/// SplitMix64's output function.
#[inline]
fn mix(bits: u64) -> u64 {
    let bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each of 5 nodes should win 10,000 of 50,000 ties, with a standard deviation of 89.
    #[test]
    fn every_node_wins_an_equal_share_of_ties() {
        for seed in [0, 1, u64::MAX] {
            let mut wins = [0i32; 5];
            for turn in 0..50_000 {
                let query = QueryId {
                    host: HostId(turn % 7),
                    number: turn / 7,
                };
                let winner = (0..5)
                    .map(HostId)
                    .min_by_key(|node| tie_break(seed, query, *node))
                    .unwrap();
                wins[winner.index()] += 1;
            }
            assert!(
                wins.iter().all(|wins| (wins - 10_000).abs() < 4 * 89),
                "seed {seed}: {wins:?}"
            );
        }
    }
}
