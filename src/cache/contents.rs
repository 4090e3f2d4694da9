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
    /// How many queries the host has asked.
    queries: u32,
    /// When its policy was last asked for a victim.
    pub(super) now: Time,
}

/// A copy in a cache.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Cached {
    /// The item's size.
    pub size: Bytes,
    pub(crate) version: PackedVersion,
    /// When it entered this cache.
    pub stored: Time,
    /// When the host last used it, or served it to a peer.
    pub accessed: Time,
    /// How often the host itself has used it, counting from 1.
    pub uses: u32,
    /// How often it was served to peers.
    pub served: u32,
    /// How many queries the host had asked at that last access.
    accessed_at_query: u32,
}

/// A [`Version`] without its padding. Entries are most of the memory of a run with many hosts.
#[derive(Debug, Clone, Copy)]
#[repr(Rust, packed(4))]
pub(crate) struct PackedVersion {
    pub number: u32,
    expires: Time,
}

impl PackedVersion {
    fn new(Version { number, expires }: Version) -> Self {
        Self { number, expires }
    }

    pub fn unpack(self) -> Version {
        let Self { number, expires } = self;
        Version { number, expires }
    }

    pub fn is_valid(self, now: Time) -> bool {
        self.unpack().is_valid(now)
    }
}

/// A copy's weight from one access to the next.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct WeightCurve {
    /// The weight just after the access.
    pub first: f64,
    pub accessed_at_query: u32,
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
            entries: match capacity {
                Capacity::Items(items) => Recency::expecting(items),
                Capacity::Bytes(_) => Recency::default(),
            },
            queries: 0,
            now: Time::ZERO,
        }
    }

    /// What it may hold.
    pub fn capacity(&self) -> Capacity {
        self.capacity
    }

    /// The present time, for [`Policy::victim`](crate::Policy::victim). Elsewhere it is the time of
    /// the last such call.
    pub fn now(&self) -> Time {
        self.now
    }

    /// The entry for `item`, even if it has expired.
    #[inline]
    pub fn get(&self, item: ItemId) -> Option<&Cached> {
        self.entries.get(item)
    }

    /// Brings the entries of `items` into the processor's cache, as they will soon be asked for.
    pub(crate) fn prefetch(&self, items: &[ItemId]) {
        /// Fewer entries stay in the processor's cache anyway.
        const MANY: usize = 4_096;
        if self.entries.len() >= MANY {
            self.entries.prefetch(items, |entry| entry.expires().0);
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

    /// The weight of frequency, size and recency (Ye, Li and Chen, equation 3). Serving a peer
    /// counts as an access, and recency is the host's queries since the last one.
    pub(crate) fn weight(&self, entry: &Cached) -> f64 {
        self.weight_of(self.weight_curve(entry))
    }

    /// What decides the weight of `entry` until its next access.
    pub(super) fn weight_curve(&self, entry: &Cached) -> WeightCurve {
        let size_exponent = match self.weight {
            Weight::Prose | Weight::Equation => -1.5,
            Weight::Figure => 1.5,
        };
        let frequency = f64::from(entry.uses) + f64::from(entry.served);
        WeightCurve {
            first: frequency * frequency * libm::pow(entry.size.0 as f64 / 1e3, size_exponent),
            accessed_at_query: entry.accessed_at_query,
        }
    }

    /// The weight on `curve` now.
    pub(super) fn weight_of(&self, curve: WeightCurve) -> f64 {
        let recency = f64::from(self.queries - curve.accessed_at_query);
        let exponent = if self.weights_rise() { 0.2 } else { -0.2 };
        curve.first * libm::pow(recency + 1.0, exponent)
    }

    /// Whether a weight is multiplied by the fifth root of its recency, and not divided by it.
    pub(super) fn weights_rise(&self) -> bool {
        self.weight == Weight::Equation
    }

    /// How many queries the host has asked.
    pub(super) fn queries(&self) -> u64 {
        self.queries.into()
    }

    /// The host asks a query.
    #[inline]
    pub(super) fn count_query(&mut self) {
        self.queries += 1;
    }

    /// That query is for `item`. Returns its copy, if that has not expired.
    #[inline]
    pub(super) fn touch(&mut self, item: ItemId, now: Time) -> Option<&Cached> {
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
        Some(entry.version.unpack())
    }

    #[inline]
    pub(super) fn insert(&mut self, item: ItemId, size: Bytes, version: Version, now: Time) {
        let entry = Cached {
            size,
            version: PackedVersion::new(version),
            stored: now,
            accessed: now,
            uses: 1,
            served: 0,
            accessed_at_query: self.queries,
        };
        self.entries.push_new(item, entry);
        if let Capacity::Bytes(_) = self.capacity {
            self.used = self.used + size;
        }
    }

    #[inline]
    pub(super) fn remove(&mut self, item: ItemId) -> bool {
        let Some(entry) = self.entries.remove(item) else {
            return false;
        };
        if let Capacity::Bytes(_) = self.capacity {
            self.used = self.used - entry.size;
        }
        true
    }
}
