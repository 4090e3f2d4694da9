//! Values by item, in the order of their last use.
//!
//! A linked hash map allocates each node apart, and hashes an item anew to remove it. Here the links
//! of a whole cache lie side by side, and the same links form the chains of the hash table.

use std::{hash::BuildHasher, hint::black_box, sync::LazyLock};

use hashlink::DefaultHashBuilder;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::event::ItemId;

/// The link that closes the ring: its next is the oldest, and its previous the newest. It also ends
/// a chain.
const ENDS: u32 = 0;

/// With so many buckets for each item, most searches for an absent one end at an empty bucket.
const BUCKETS_PER_ITEM: usize = 3;
/// A list that is known to stay within this many items gets all its room at once.
const FIRST_ROOM: usize = 64;

/// Drawn afresh, so that no file can be made to collide. No order depends on it.
static SEED: LazyLock<u32> = LazyLock::new(|| DefaultHashBuilder::default().hash_one(0) as u32);

#[derive(Debug, Clone, Copy, Default)]
struct Link {
    item: ItemId,
    previous: u32,
    next: u32,
    /// The next link in the chain of its bucket.
    chain: u32,
}

#[derive(Debug, Clone)]
pub struct Recency<V> {
    /// The first link of each chain.
    buckets: Vec<u32>,
    links: Vec<Link>,
    /// The value of each link but `ENDS`.
    values: Vec<V>,
    /// The first link that is free, whose next is the second; or `ENDS`.
    free: u32,
    len: u32,
    /// How many items it is expected to hold at most, or 0 if that is not known.
    expected: u32,
    seed: u32,
}

impl<V> Default for Recency<V> {
    fn default() -> Self {
        Self::expecting(0)
    }
}

impl<V> Recency<V> {
    /// An empty list that takes no room for more than `items`, as long as it holds no more.
    pub fn expecting(items: u64) -> Self {
        Self {
            buckets: Vec::new(),
            links: Vec::new(),
            values: Vec::new(),
            free: ENDS,
            len: 0,
            expected: items.try_into().unwrap_or(0),
            seed: *SEED,
        }
    }

    pub fn contains(&self, item: ItemId) -> bool {
        self.find(item).is_some()
    }

    pub fn len(&self) -> usize {
        self.len as usize
    }

    #[inline]
    pub fn get(&self, item: ItemId) -> Option<&V> {
        Some(&self.values[self.find(item)? as usize - 1])
    }

    pub fn get_mut(&mut self, item: ItemId) -> Option<&mut V> {
        let place = self.find(item)?;
        Some(&mut self.values[place as usize - 1])
    }

    /// Fibonacci hashing, which spreads dense ids evenly.
    #[inline]
    fn bucket(&self, item: ItemId) -> usize {
        let hash = (item.0 ^ self.seed).wrapping_mul(0x9e37_79b9);
        ((u64::from(hash) * self.buckets.len() as u64) >> 32) as usize
    }

    #[inline]
    fn find(&self, item: ItemId) -> Option<u32> {
        let mut place = *self.buckets.get(self.bucket(item))?;
        while place != ENDS {
            let link = &self.links[place as usize];
            if link.item == item {
                return Some(place);
            }
            place = link.chain;
        }
        None
    }

    /// Brings what a use of each of `items` will touch into the processor's cache. `read` reads a
    /// value. Within each pass no item depends on another, so they all wait for the memory together.
    pub fn prefetch(&self, items: &[ItemId], read: impl Fn(&V) -> u64) {
        if self.values.is_empty() {
            return;
        }
        let first = |item: &ItemId| self.buckets[self.bucket(*item)] as usize;
        for item in items {
            black_box(first(item));
        }
        for place in items.iter().map(first) {
            black_box(self.links[place].next);
            black_box(read(&self.values[place.saturating_sub(1)]));
        }
        for place in items.iter().map(first) {
            let link = self.links[place];
            for neighbour in [link.previous, link.next, link.chain] {
                black_box(self.links[neighbour as usize].next);
            }
        }
        // The oldest are the likeliest to make room for them.
        for (item, value) in self.iter().take(items.len()) {
            black_box(self.links[first(&item)].next);
            black_box(read(value));
        }
    }

    /// The oldest first.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (ItemId, &V)> {
        self.walk(|link| link.next)
    }

    pub fn newest_first(&self) -> impl ExactSizeIterator<Item = (ItemId, &V)> {
        self.walk(|link| link.previous)
    }

    /// The oldest first.
    pub fn items(&self) -> impl ExactSizeIterator<Item = ItemId> {
        self.iter().map(|(item, _)| item)
    }

    fn walk(&self, onward: impl Fn(&Link) -> u32) -> impl ExactSizeIterator<Item = (ItemId, &V)> {
        let mut place = ENDS;
        (0..self.len()).map(move |_| {
            place = onward(&self.links[place as usize]);
            (
                self.links[place as usize].item,
                &self.values[place as usize - 1],
            )
        })
    }

    /// Makes `item` the newest, if it is there and its value passes `test`.
    #[inline]
    pub fn renew_if(&mut self, item: ItemId, test: impl FnOnce(&V) -> bool) -> Option<&mut V> {
        let place = self
            .find(item)
            .filter(|place| test(&self.values[*place as usize - 1]))?;
        self.unlink(place);
        self.append(place);
        Some(&mut self.values[place as usize - 1])
    }

    /// Adds `item` as the newest, in the place of any earlier value.
    #[inline]
    pub fn push(&mut self, item: ItemId, value: V) {
        self.remove(item);
        self.push_new(item, value);
    }

    /// Adds `item`, which is not there, as the newest.
    #[inline]
    pub fn push_new(&mut self, item: ItemId, value: V) {
        debug_assert!(!self.contains(item));
        let place = if self.free == ENDS {
            self.add_link(value)
        } else {
            self.values[self.free as usize - 1] = value;
            let second = self.links[self.free as usize].next;
            std::mem::replace(&mut self.free, second)
        };
        self.links[place as usize].item = item;
        self.add_to_chain(place);
        self.append(place);
        self.len += 1;
    }

    #[inline]
    pub fn remove(&mut self, item: ItemId) -> Option<&V> {
        let bucket = self.bucket(item);
        let mut place = *self.buckets.get(bucket)?;
        let mut before = ENDS;
        while place != ENDS && self.links[place as usize].item != item {
            before = place;
            place = self.links[place as usize].chain;
        }
        if place == ENDS {
            return None;
        }
        let after = self.links[place as usize].chain;
        match before {
            ENDS => self.buckets[bucket] = after,
            _ => self.links[before as usize].chain = after,
        }
        self.unlink(place);
        self.links[place as usize].next = std::mem::replace(&mut self.free, place);
        self.len -= 1;
        Some(&self.values[place as usize - 1])
    }

    /// Adds a link for `value` when none is free, and gives its place.
    fn add_link(&mut self, value: V) -> u32 {
        if self.len() * BUCKETS_PER_ITEM == self.buckets.len() {
            self.grow();
        }
        self.links.push(Link::default());
        self.values.push(value);
        self.values.len() as u32
    }

    /// Makes room for more items. No link is free.
    fn grow(&mut self) {
        let len = self.len();
        let expected = self.expected as usize;
        let room = if len < expected {
            (len * 2).max(FIRST_ROOM).min(expected)
        } else {
            (len * 2).max(4)
        };
        self.values.reserve_exact(room - len);
        self.links.reserve_exact(room + 1 - self.links.len());
        self.links.resize(len + 1, Link::default());
        self.buckets = vec![ENDS; room * BUCKETS_PER_ITEM];
        for place in 1..=self.len {
            self.add_to_chain(place);
        }
    }

    #[inline]
    fn add_to_chain(&mut self, place: u32) {
        let bucket = self.bucket(self.links[place as usize].item);
        self.links[place as usize].chain = std::mem::replace(&mut self.buckets[bucket], place);
    }

    #[inline]
    fn unlink(&mut self, place: u32) {
        let Link { previous, next, .. } = self.links[place as usize];
        self.links[previous as usize].next = next;
        self.links[next as usize].previous = previous;
    }

    #[inline]
    fn append(&mut self, place: u32) {
        let previous = std::mem::replace(&mut self.links[ENDS as usize].previous, place);
        self.links[previous as usize].next = place;
        let link = &mut self.links[place as usize];
        link.previous = previous;
        link.next = ENDS;
    }
}

impl<V: PartialEq> PartialEq for Recency<V> {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter())
    }
}

/// The entries are written as a list of pairs, the oldest first.
impl<V: Serialize> Serialize for Recency<V> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_seq(self.iter())
    }
}

impl<'de, V: Deserialize<'de>> Deserialize<'de> for Recency<V> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let pairs = Vec::deserialize(from)?;
        let mut all = Self::expecting(pairs.len() as u64);
        for (item, value) in pairs {
            all.push(item, value);
        }
        Ok(all)
    }
}

#[cfg(test)]
mod tests {
    use hashlink::LinkedHashMap;
    use proptest::{collection::vec, prelude::*};

    use super::*;
    use crate::stories::seeded;

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn it_behaves_like_a_linked_hash_map(expected in 0..20u64, acts in vec((0..3, 0..24u32), 0..200)) {
            let mut ours = Recency::expecting(expected);
            let mut theirs = LinkedHashMap::new();
            for (turn, (act, item)) in acts.into_iter().enumerate() {
                // Dense ids would hardly ever share a bucket.
                let item = ItemId(item.wrapping_pow(7));
                ours.prefetch(&[item], |turn| *turn as u64);
                match act {
                    0 => prop_assert_eq!(ours.remove(item).copied(), theirs.remove(&item)),
                    1 => prop_assert_eq!(ours.renew_if(item, |_| true), theirs.to_back(&item)),
                    _ => {
                        ours.push(item, turn);
                        theirs.insert(item, turn);
                    }
                }
                prop_assert!(ours.iter().eq(theirs.iter().map(|(item, turn)| (*item, turn))));
                prop_assert!(ours.newest_first().eq(theirs.iter().rev().map(|(item, turn)| (*item, turn))));
            }
        }
    }
}
