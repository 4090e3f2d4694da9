//! A queue of items that knows how much of a capacity they take. Several policies are made of
//! these.

use crate::{
    event::ItemId,
    recency::Recency,
    units::{Bytes, Capacity},
};

/// A capacity as a number, in the unit in which it counts an item: 1, or the item's bytes.
#[derive(Clone, Copy)]
pub struct Budget {
    pub total: u64,
    counts_bytes: bool,
}

impl Budget {
    pub fn of(capacity: Capacity) -> Self {
        match capacity {
            Capacity::Items(total) => Self {
                total,
                counts_bytes: false,
            },
            Capacity::Bytes(Bytes(total)) => Self {
                total,
                counts_bytes: true,
            },
        }
    }

    /// What an item of `size` takes.
    pub fn charge(self, size: Bytes) -> u64 {
        if self.counts_bytes { size.0 } else { 1 }
    }
}

/// Items from the oldest to the youngest, each with its charge and a count of hits.
#[derive(Default)]
pub struct Queue {
    items: Recency<Queued>,
    load: u64,
}

#[derive(Clone, Copy)]
pub struct Queued {
    pub charge: u64,
    pub hits: u8,
}

impl Queue {
    /// The sum of the charges.
    pub fn load(&self) -> u64 {
        self.load
    }

    pub fn is_empty(&self) -> bool {
        self.items.len() == 0
    }

    pub fn hits_mut(&mut self, item: ItemId) -> Option<&mut u8> {
        self.items.get_mut(item).map(|queued| &mut queued.hits)
    }

    /// Adds `item` at the young end, with no hits.
    pub fn push(&mut self, item: ItemId, charge: u64) {
        self.push_with_hits(item, Queued { charge, hits: 0 });
    }

    /// Adds `item`, which is not in the queue, at the young end.
    pub fn push_with_hits(&mut self, item: ItemId, queued: Queued) {
        self.load += queued.charge;
        self.items.push(item, queued);
    }

    pub fn remove(&mut self, item: ItemId) -> Option<Queued> {
        let queued = *self.items.remove(item)?;
        self.load -= queued.charge;
        Some(queued)
    }

    pub fn pop_oldest(&mut self) -> Option<(ItemId, Queued)> {
        let oldest = self.items.items().next()?;
        Some((oldest, self.remove(oldest)?))
    }
}
