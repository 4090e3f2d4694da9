//! Values by item, in the order of their last use.
//!
//! A linked hash map allocates each node apart. Here the links of a whole cache lie side by side in a
//! few lines of the processor's cache, which counts when thousands of hosts take turns.

use std::collections::HashMap;

use hashlink::DefaultHashBuilder;

use crate::event::ItemId;

/// The link that closes the ring: its next is the oldest, and its previous the newest.
const ENDS: u32 = 0;

#[derive(Debug, Clone, Copy)]
struct Link {
    item: ItemId,
    previous: u32,
    next: u32,
}

#[derive(Debug)]
pub struct Recency<V> {
    places: HashMap<ItemId, u32, DefaultHashBuilder>,
    links: Vec<Link>,
    /// The value of each link but `ENDS`.
    values: Vec<V>,
    /// The first link that is free, whose next is the second; or `ENDS`.
    free: u32,
}

impl<V> Recency<V> {
    pub fn new() -> Self {
        let ends = Link { item: ItemId(0), previous: ENDS, next: ENDS };
        Self { places: HashMap::default(), links: vec![ends], values: Vec::new(), free: ENDS }
    }

    pub fn len(&self) -> usize {
        self.places.len()
    }

    #[inline]
    pub fn get(&self, item: ItemId) -> Option<&V> {
        self.places.get(&item).map(|place| &self.values[*place as usize - 1])
    }

    pub fn get_mut(&mut self, item: ItemId) -> Option<&mut V> {
        self.places.get(&item).map(|place| &mut self.values[*place as usize - 1])
    }

    /// The oldest first.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (ItemId, &V)> {
        let mut place = ENDS;
        (0..self.len()).map(move |_| {
            place = self.links[place as usize].next;
            (self.links[place as usize].item, &self.values[place as usize - 1])
        })
    }

    /// Makes `item` the newest, if it is there and its value passes `test`.
    #[inline]
    pub fn renew_if(&mut self, item: ItemId, test: impl FnOnce(&V) -> bool) -> Option<&mut V> {
        let place = *self.places.get(&item).filter(|place| test(&self.values[**place as usize - 1]))?;
        self.unlink(place);
        self.append(item, place);
        Some(&mut self.values[place as usize - 1])
    }

    /// Adds an item that is not there, as the newest.
    #[inline]
    pub fn push(&mut self, item: ItemId, value: V) {
        if self.free == ENDS {
            self.free = self.links.len() as u32;
            self.links.push(Link { item, previous: ENDS, next: ENDS });
            self.values.push(value);
        } else {
            self.values[self.free as usize - 1] = value;
        }
        let place = self.free;
        self.free = self.links[place as usize].next;
        self.append(item, place);
        self.places.insert(item, place);
    }

    #[inline]
    pub fn remove(&mut self, item: ItemId) -> Option<&V> {
        let place = self.places.remove(&item)?;
        self.unlink(place);
        self.links[place as usize].next = std::mem::replace(&mut self.free, place);
        Some(&self.values[place as usize - 1])
    }

    fn unlink(&mut self, place: u32) {
        let Link { previous, next, .. } = self.links[place as usize];
        self.links[previous as usize].next = next;
        self.links[next as usize].previous = previous;
    }

    fn append(&mut self, item: ItemId, place: u32) {
        let previous = std::mem::replace(&mut self.links[ENDS as usize].previous, place);
        self.links[previous as usize].next = place;
        self.links[place as usize] = Link { item, previous, next: ENDS };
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
            let (mut ours, mut theirs) = (Recency::new(), LinkedHashMap::new());
            for (turn, (act, item)) in acts.into_iter().enumerate() {
                let item = ItemId(item);
                match act {
                    0 => prop_assert_eq!(ours.remove(item).copied(), theirs.remove(&item)),
                    _ if theirs.contains_key(&item) => prop_assert_eq!(ours.renew_if(item, |_| true), theirs.to_back(&item)),
                    _ => _ = (ours.push(item, turn), theirs.insert(item, turn)),
                }
                prop_assert!(ours.iter().eq(theirs.iter().map(|(item, turn)| (*item, turn))));
            }
        }
    }
}
