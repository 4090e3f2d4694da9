//! Which nodes have an entry for each item.

use crate::event::{HostId, ItemId};

/// The bits are kept if they are at most this many in all, or at most this many for each node.
const MAX_BITS: u64 = 1 << 27;
const MAX_BITS_PER_NODE: u64 = 4_096;

/// A bit for each item and node, item after item. Most hearers of a request lack its item, and one
/// row says so for all of them, without a look into their caches.
pub struct Holders {
    /// Empty if the bits would take too much memory. Every node may then hold every item.
    words: Vec<u64>,
    nodes: u64,
}

impl Holders {
    pub fn new(items: u32, nodes: usize) -> Self {
        let nodes = nodes as u64;
        let bits = u64::from(items) * nodes;
        let is_kept = bits <= MAX_BITS.max(MAX_BITS_PER_NODE * nodes);
        let words = if is_kept { bits.div_ceil(64) } else { 0 };
        Self {
            words: vec![0; words as usize],
            nodes,
        }
    }

    /// False only if `node` has no entry for `item`.
    #[inline]
    pub fn may_hold(&self, node: HostId, item: ItemId) -> bool {
        let (word, bit) = self.place(node, item);
        self.words.get(word).is_none_or(|word| word & bit != 0)
    }

    #[inline]
    pub fn set(&mut self, node: HostId, item: ItemId, holds: bool) {
        let (word, bit) = self.place(node, item);
        if let Some(word) = self.words.get_mut(word) {
            *word = if holds { *word | bit } else { *word & !bit };
        }
    }

    #[inline]
    fn place(&self, node: HostId, item: ItemId) -> (usize, u64) {
        let place = u64::from(item.0) * self.nodes + u64::from(node.0);
        ((place / 64) as usize, 1 << (place % 64))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bit_stands_for_one_node_and_one_item() {
        let mut holders = Holders::new(30, 7);
        holders.set(HostId(6), ItemId(9), true);
        holders.set(HostId(0), ItemId(10), true);
        holders.set(HostId(0), ItemId(10), false);
        let pairs = (0..7).flat_map(|node| (0..30).map(move |item| (node, item)));
        let held = pairs.filter(|(node, item)| holders.may_hold(HostId(*node), ItemId(*item)));
        assert_eq!(Vec::from_iter(held), [(6, 9)]);
    }

    #[test]
    fn without_room_for_the_bits_every_cache_must_be_asked() {
        let mut holders = Holders::new(10_000_000, 100);
        holders.set(HostId(1), ItemId(2), false);
        assert!(holders.may_hold(HostId(1), ItemId(2)));
    }
}
