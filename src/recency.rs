//! Values by item, in the order of their last use.
//!
//! A linked hash map allocates each node apart. Here the links of a whole cache lie side by side in
//! a few lines of the processor's cache, which counts when thousands of hosts take turns.

use std::collections::HashMap;

use hashlink::DefaultHashBuilder;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::event::ItemId;

/// The link that closes the ring: its next is the oldest, and its previous the newest.
const ENDS: u32 = 0;

#[derive(Debug, Clone, Copy)]
struct Link {
    item: ItemId,
    previous: u32,
    next: u32,
}

#[derive(Debug, Clone)]
pub struct Recency<V> {
    places: HashMap<ItemId, u32, DefaultHashBuilder>,
    links: Vec<Link>,
    /// The value of each link but `ENDS`.
    values: Vec<V>,
    /// The first link that is free, whose next is the second; or `ENDS`.
    free: u32,
}

impl<V> Default for Recency<V> {
    fn default() -> Self {
        Self::with_capacity(0)
    }
}

impl<V> Recency<V> {
    fn with_capacity(items: usize) -> Self {
        let mut links = Vec::with_capacity(items + 1);
        links.push(Link {
            item: ItemId(0),
            previous: ENDS,
            next: ENDS,
        });
        let places = HashMap::with_capacity_and_hasher(items, DefaultHashBuilder::default());
        Self {
            places,
            links,
            values: Vec::with_capacity(items),
            free: ENDS,
        }
    }

    pub fn contains(&self, item: ItemId) -> bool {
        self.places.contains_key(&item)
    }

    pub fn len(&self) -> usize {
        self.places.len()
    }

    #[inline]
    pub fn get(&self, item: ItemId) -> Option<&V> {
        self.places
            .get(&item)
            .map(|place| &self.values[*place as usize - 1])
    }

    pub fn get_mut(&mut self, item: ItemId) -> Option<&mut V> {
        self.places
            .get(&item)
            .map(|place| &mut self.values[*place as usize - 1])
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
        let place = *self
            .places
            .get(&item)
            .filter(|place| test(&self.values[**place as usize - 1]))?;
        self.unlink(place);
        self.append(item, place);
        Some(&mut self.values[place as usize - 1])
    }

    /// Adds `item` as the newest, in the place of any earlier value.
    #[inline]
    pub fn push(&mut self, item: ItemId, value: V) {
        if self.free == ENDS {
            self.free = self.links.len() as u32;
            self.links.push(Link {
                item,
                previous: ENDS,
                next: ENDS,
            });
            self.values.push(value);
        } else {
            self.values[self.free as usize - 1] = value;
        }
        let place = self.free;
        self.free = self.links[place as usize].next;
        self.append(item, place);
        if let Some(earlier) = self.places.insert(item, place) {
            self.release(earlier);
        }
    }

    #[inline]
    pub fn remove(&mut self, item: ItemId) -> Option<&V> {
        let place = self.places.remove(&item)?;
        self.release(place);
        Some(&self.values[place as usize - 1])
    }

    fn release(&mut self, place: u32) {
        self.unlink(place);
        self.links[place as usize].next = std::mem::replace(&mut self.free, place);
    }

    fn unlink(&mut self, place: u32) {
        let Link { previous, next, .. } = self.links[place as usize];
        self.links[previous as usize].next = next;
        self.links[next as usize].previous = previous;
    }

    fn append(&mut self, item: ItemId, place: u32) {
        let previous = std::mem::replace(&mut self.links[ENDS as usize].previous, place);
        self.links[previous as usize].next = place;
        self.links[place as usize] = Link {
            item,
            previous,
            next: ENDS,
        };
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
        let mut all = Self::with_capacity(pairs.len());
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
        fn it_behaves_like_a_linked_hash_map(acts in vec((0..3, 0..12u32), 0..200)) {
            let mut ours = Recency::default();
            let mut theirs = LinkedHashMap::new();
            for (turn, (act, item)) in acts.into_iter().enumerate() {
                let item = ItemId(item);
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
