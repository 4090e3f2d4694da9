//! What one node's cache holds.

use crate::{
    event::{ItemId, Version},
    recency::Recency,
    scenario::Weight,
    units::{Bytes, Capacity, Time},
};

/// A host's cache: items in the order of their last use by the host itself. Serving a peer is no
/// use.
#[derive(Debug)]
pub struct Cache {
    capacity: Capacity,
    weight: Weight,
    /// Counted only where the capacity is in bytes, which spares other caches a look at each entry
    /// that goes.
    used: Bytes,
    entries: Recency<Cached>,
    /// A counting filter: how many entries hash to each slot, up to 255, where a count sticks. Most
    /// items that peers ask for are not here, and a zero says so without a look at the entries.
    filter: [u8; FILTER_SLOTS],
    /// How many queries the host has asked.
    queries: u64,
}

const FILTER_SLOTS: usize = 512;

fn filter_slot(item: ItemId) -> usize {
    (item.0.wrapping_mul(0x9e37_79b9) >> (32 - FILTER_SLOTS.ilog2())) as usize
}

/// A copy in a cache.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Cached {
    /// The item's size.
    pub size: Bytes,
    pub(crate) version: Version,
    /// When it entered this cache.
    pub stored: Time,
    /// When the host last used it, or served it to a peer.
    pub accessed: Time,
    /// How often the host itself has used it, counting from 1.
    pub uses: u32,
    /// How often it was served to peers.
    pub served: u32,
    /// How many queries the host had asked at that last access.
    accessed_at_query: u64,
}

impl Cached {
    /// From then on it answers no query. `Time::MAX` is never.
    pub fn expires(&self) -> Time {
        self.version.expires
    }

    /// Why it should give way to a new copy, which has the version `new` if that is known.
    pub(super) fn reason_to_replace(
        &self,
        new: Option<Version>,
        now: Time,
    ) -> Option<&'static str> {
        if !self.version.is_valid(now) {
            return Some("expired");
        }
        (self.version.number < new?.number).then_some("outdated")
    }
}

impl Cache {
    pub(super) fn new(capacity: Capacity, weight: Weight) -> Self {
        Self {
            capacity,
            weight,
            used: Bytes(0),
            entries: Recency::default(),
            filter: [0; FILTER_SLOTS],
            queries: 0,
        }
    }

    /// What it may hold.
    pub fn capacity(&self) -> Capacity {
        self.capacity
    }

    /// The entry for `item`, even if it has expired.
    #[inline]
    pub fn get(&self, item: ItemId) -> Option<&Cached> {
        if self.filter[filter_slot(item)] == 0 {
            None
        } else {
            self.entries.get(item)
        }
    }

    /// Whether it has a copy of `item` that has not expired.
    #[inline]
    pub(crate) fn holds(&self, item: ItemId, now: Time) -> bool {
        self.get(item)
            .is_some_and(|entry| entry.version.is_valid(now))
    }

    /// The entries, the least recently used first.
    pub fn entries(&self) -> impl Iterator<Item = (ItemId, &Cached)> {
        self.entries.iter()
    }

    /// The items, the least recently used first.
    pub fn items(&self) -> impl ExactSizeIterator<Item = ItemId> {
        self.entries.items()
    }

    /// The size of the largest item that fits beside what is there.
    pub fn room(&self) -> Bytes {
        match self.capacity {
            Capacity::Items(max) if (self.entries.len() as u64) < max => Bytes(u64::MAX),
            Capacity::Items(_) => Bytes(0),
            Capacity::Bytes(max) => max - self.used,
        }
    }

    /// Whether an item of `size` would fit if the cache were empty.
    pub fn could_hold(&self, size: Bytes) -> bool {
        self.capacity.holds(1, size)
    }

    /// How much room other items must give up for a copy of `item` that has `size` and perhaps a
    /// known version. A copy that it replaces frees its own room.
    #[inline]
    pub(crate) fn room_lacking(
        &self,
        item: ItemId,
        size: Bytes,
        new: Option<Version>,
        now: Time,
    ) -> Bytes {
        let room = match (self.get(item), self.capacity) {
            (None, _) => self.room(),
            (Some(held), Capacity::Bytes(_)) if held.reason_to_replace(new, now).is_some() => {
                self.room() + held.size
            }
            (Some(_), _) => return Bytes(0),
        };
        if self.could_hold(size) {
            size - room
        } else {
            Bytes(0)
        }
    }

    /// The weight of frequency, size and recentness (Ye, Li and Chen, equation 3). Serving a peer
    /// counts as an access, and recentness is the host's queries since the last one.
    pub(crate) fn weight(&self, entry: &Cached) -> f64 {
        let (size_exponent, recentness_exponent) = match self.weight {
            Weight::Prose => (-1.5, -0.2),
            Weight::Equation => (-1.5, 0.2),
            Weight::Figure => (1.5, -0.2),
        };
        let frequency = f64::from(entry.uses) + f64::from(entry.served);
        let recentness = (self.queries - entry.accessed_at_query) as f64;
        frequency
            * frequency
            * libm::pow(entry.size.0 as f64 / 1e3, size_exponent)
            * libm::pow(recentness + 1.0, recentness_exponent)
    }

    /// The host asks for `item`. Returns its copy, if that has not expired.
    #[inline]
    pub(super) fn touch(&mut self, item: ItemId, now: Time) -> Option<&Cached> {
        self.queries += 1;
        if self.filter[filter_slot(item)] == 0 {
            return None;
        }
        let entry = self
            .entries
            .renew_if(item, |entry| entry.version.is_valid(now))?;
        entry.uses = entry.uses.saturating_add(1);
        entry.accessed = now;
        entry.accessed_at_query = self.queries;
        Some(entry)
    }

    /// A peer is served `item`. Returns the version of the copy, if that has not expired.
    pub(super) fn serve(&mut self, item: ItemId, now: Time) -> Option<Version> {
        let entry = self
            .entries
            .get_mut(item)
            .filter(|entry| entry.version.is_valid(now))?;
        entry.served = entry.served.saturating_add(1);
        entry.accessed = now;
        entry.accessed_at_query = self.queries;
        Some(entry.version)
    }

    #[inline]
    pub(super) fn insert(&mut self, item: ItemId, size: Bytes, version: Version, now: Time) {
        let entry = Cached {
            size,
            version,
            stored: now,
            accessed: now,
            uses: 1,
            served: 0,
            accessed_at_query: self.queries,
        };
        self.entries.push(item, entry);
        if let Capacity::Bytes(_) = self.capacity {
            self.used = self.used + size;
        }
        let count = &mut self.filter[filter_slot(item)];
        *count = count.saturating_add(1);
    }

    #[inline]
    pub(super) fn remove(&mut self, item: ItemId) -> bool {
        let Some(entry) = self.entries.remove(item) else {
            return false;
        };
        if let Capacity::Bytes(_) = self.capacity {
            self.used = self.used - entry.size;
        }
        let count = &mut self.filter[filter_slot(item)];
        *count -= u8::from(*count < u8::MAX);
        true
    }
}
