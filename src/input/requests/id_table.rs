//! The number of each id of a binary request file.
//!
//! With a million ids, a look-up is mostly a wait for the memory. This table has each id at or just
//! after a place that its hash gives, so the places of many can be fetched at once. A library's
//! table does not tell where an id would be.

use std::hash::BuildHasher;

use hashlink::DefaultHashBuilder;

const FREE: Slot = Slot {
    id: 0,
    number: u32::MAX,
};

#[derive(Clone, Copy)]
struct Slot {
    id: u64,
    number: u32,
}

impl Slot {
    fn is_free(self) -> bool {
        self.number == FREE.number
    }
}

pub struct IdTable {
    /// A power of two of them, of which at most three quarters are taken.
    slots: Vec<Slot>,
    taken: usize,
    hasher: DefaultHashBuilder,
}

impl Default for IdTable {
    fn default() -> Self {
        Self {
            slots: vec![FREE; 16],
            taken: 0,
            hasher: DefaultHashBuilder::default(),
        }
    }
}

impl IdTable {
    /// Brings the slots of `ids` into the processor's cache. No load depends on another, so they all
    /// wait together.
    pub fn prefetch(&self, ids: impl Iterator<Item = u64>) {
        let loaded = ids.fold(0, |all, id| all ^ self.slots[self.home(id)].number);
        std::hint::black_box(loaded);
    }

    /// The number of `id`. If it has none yet, it gets the one from `new`.
    #[inline]
    pub fn number<E>(&mut self, id: u64, new: impl FnOnce() -> Result<u32, E>) -> Result<u32, E> {
        let place = self.place(id);
        if !self.slots[place].is_free() {
            return Ok(self.slots[place].number);
        }
        let number = new()?;
        self.slots[place] = Slot { id, number };
        self.taken += 1;
        if self.taken > self.slots.len() / 4 * 3 {
            self.grow();
        }
        Ok(number)
    }

    #[inline]
    fn home(&self, id: u64) -> usize {
        self.hasher.hash_one(id) as usize & (self.slots.len() - 1)
    }

    /// The slot that has `id`, or else the free one that is to have it.
    #[inline]
    fn place(&self, id: u64) -> usize {
        let mut place = self.home(id);
        while self.slots[place].id != id && !self.slots[place].is_free() {
            place = (place + 1) & (self.slots.len() - 1);
        }
        place
    }

    fn grow(&mut self) {
        let larger = vec![FREE; self.slots.len() * 2];
        for slot in std::mem::replace(&mut self.slots, larger) {
            if !slot.is_free() {
                let place = self.place(slot.id);
                self.slots[place] = slot;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_id_keeps_its_first_number_while_the_table_grows() {
        let ids = || (0..1_000).map(|id| id << 40).chain([u64::MAX]).zip(0..);
        let mut table = IdTable::default();
        for (id, number) in ids() {
            assert_eq!(table.number(id, || Ok::<_, ()>(number)), Ok(number));
        }
        for (id, number) in ids() {
            assert_eq!(table.number(id, || Err(())), Ok(number));
        }
        assert_eq!(table.number(1, || Err(())), Err(()));
    }
}
