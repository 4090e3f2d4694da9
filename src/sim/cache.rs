//! A host's cache.

use hashlink::LinkedHashMap;

use crate::{
    event::ItemId,
    units::{Bytes, Capacity},
};

/// Items in the order of their last use by the host itself. Serving a peer is no use.
#[derive(Debug)]
pub struct Cache {
    capacity: Capacity,
    used: Bytes,
    entries: LinkedHashMap<ItemId, Bytes>,
}

impl Cache {
    pub(super) fn new(capacity: Capacity) -> Self {
        Self { capacity, used: Bytes(0), entries: LinkedHashMap::new() }
    }

    pub fn holds(&self, item: ItemId) -> bool {
        self.entries.contains_key(&item)
    }

    /// The items, the least recently used first.
    pub fn items(&self) -> impl ExactSizeIterator<Item = ItemId> {
        self.entries.keys().copied()
    }

    /// Whether an item of `size` fits beside what is there.
    pub fn has_room(&self, size: Bytes) -> bool {
        self.capacity.holds(self.entries.len() + 1, self.used + size)
    }

    /// Whether it would fit if the cache were empty.
    pub fn could_hold(&self, size: Bytes) -> bool {
        self.capacity.holds(1, size)
    }

    /// Marks `item` as just used, and tells whether it is there.
    pub(super) fn touch(&mut self, item: ItemId) -> bool {
        self.entries.to_back(&item).is_some()
    }

    pub(super) fn insert(&mut self, item: ItemId, size: Bytes) {
        self.entries.insert(item, size);
        self.used = self.used + size;
    }

    pub(super) fn remove(&mut self, item: ItemId) -> bool {
        self.entries.remove(&item).inspect(|size| self.used = self.used - *size).is_some()
    }
}
