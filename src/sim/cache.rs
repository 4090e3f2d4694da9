//! A host's cache, and the policies for schemes that bring none.

use std::collections::BTreeMap;

use crate::{
    event::{ItemId, Version},
    recency::Recency,
    scenario::{self, Policy, Weight},
    units::{Bytes, Capacity, Time},
    world::Foresight,
};

/// A host's cache: items in the order of their last use by the host itself. Serving a peer is no use.
#[derive(Debug)]
pub struct Cache {
    capacity: Capacity,
    policy: Policy,
    weight: Weight,
    /// Counted only where the capacity is in bytes, which spares other caches a look at each entry that goes.
    used: Bytes,
    entries: Recency<Cached>,
    /// How many entries hash to each place, up to 255, where a count sticks. Most items that peers ask
    /// for are not here, and a zero says so without a look at the entries.
    census: [u8; CENSUS],
    /// The order of FIFO, LFU, SIEVE or Belady, the next to go first.
    order: BTreeMap<Rank, ItemId>,
    /// Where SIEVE's hand stands.
    hand: Rank,
    /// How many queries the host has asked, and how many ranks have been given out.
    round: u64,
    ranks: u64,
    foresight: Option<Box<Foresight>>,
}

const CENSUS: usize = 512;

fn census_place(item: ItemId) -> usize {
    (item.0.wrapping_mul(0x9e37_79b9) >> (32 - CENSUS.ilog2())) as usize
}

/// The uses under LFU, the urgency under Belady and otherwise 0, and then a running number.
type Rank = (u32, u64);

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
    accessed_in_round: u64,
    rank: Rank,
    visited: bool,
}

impl Cached {
    /// From then on it answers no query. `Time::MAX` is never.
    pub fn expires(&self) -> Time {
        self.version.expires
    }
}

impl Cache {
    pub(super) fn new(
        capacity: Capacity,
        settings: &scenario::Cache,
        foresight: Option<Foresight>,
    ) -> Self {
        let (policy, weight, entries, order) = (
            settings.policy,
            settings.weight,
            Recency::default(),
            BTreeMap::new(),
        );
        Self {
            capacity,
            policy,
            weight,
            used: Bytes(0),
            entries,
            census: [0; CENSUS],
            order,
            hand: (0, 0),
            round: 0,
            ranks: 0,
            foresight: foresight.map(Box::new),
        }
    }

    /// What it may hold.
    pub fn capacity(&self) -> Capacity {
        self.capacity
    }

    /// The entry for `item`, even if it has expired.
    #[inline]
    pub fn get(&self, item: ItemId) -> Option<&Cached> {
        if self.census[census_place(item)] == 0 {
            None
        } else {
            self.entries.get(item)
        }
    }

    /// The copy of `item`, unless it has expired.
    #[inline]
    pub(super) fn valid(&self, item: ItemId, now: Time) -> Option<Version> {
        self.get(item)
            .map(|entry| entry.version)
            .filter(|version| version.is_valid(now))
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
            Capacity::Items(most) => Bytes(if (self.entries.len() as u64) < most {
                u64::MAX
            } else {
                0
            }),
            Capacity::Bytes(most) => most - self.used,
        }
    }

    /// Whether an item of `size` would fit if the cache were empty.
    pub fn could_hold(&self, size: Bytes) -> bool {
        self.capacity.holds(1, size)
    }

    /// The weight of frequency, size and recentness (Ye, Li and Chen, equation 3). Serving a peer counts
    /// as an access, and recentness is the host's queries since the last one.
    pub(crate) fn weight(&self, entry: &Cached) -> f64 {
        let (of_size, of_recentness) = match self.weight {
            Weight::Prose => (-1.5, -0.2),
            Weight::Equation => (-1.5, 0.2),
            Weight::Figure => (1.5, -0.2),
        };
        let (frequency, recentness) = (
            f64::from(entry.uses) + f64::from(entry.served),
            (self.round - entry.accessed_in_round) as f64,
        );
        frequency
            * frequency
            * libm::pow(entry.size.0 as f64 / 1e3, of_size)
            * libm::pow(recentness + 1.0, of_recentness)
    }

    /// The host asks for `item`. Returns its copy, if that has not expired.
    pub(super) fn touch(&mut self, item: ItemId, now: Time) -> Option<Version> {
        self.round += 1;
        if let Some(foresight) = &mut self.foresight {
            foresight.pass(item);
            // A copy that has expired is ranked too, as it stays if no other comes.
            let urgency = foresight.urgency(item);
            self.rerank(item, urgency);
        }
        if self.census[census_place(item)] == 0 {
            return None;
        }
        let entry = self
            .entries
            .renew_if(item, |entry| entry.version.is_valid(now))?;
        let version = entry.version;
        (
            entry.uses,
            entry.visited,
            entry.accessed,
            entry.accessed_in_round,
        ) = (entry.uses.saturating_add(1), true, now, self.round);
        if self.policy == Policy::Lfu {
            let uses = entry.uses;
            self.rerank(item, uses);
        }
        Some(version)
    }

    fn rerank(&mut self, item: ItemId, worth: u32) {
        let Some(entry) = self.entries.get_mut(item) else {
            return;
        };
        self.ranks += 1;
        let rank = (worth, self.ranks);
        self.order.remove(&std::mem::replace(&mut entry.rank, rank));
        self.order.insert(rank, item);
    }

    /// A peer is served `item`. Returns the copy, if that has not expired.
    pub(super) fn serve(&mut self, item: ItemId, now: Time) -> Option<Version> {
        let entry = self
            .entries
            .get_mut(item)
            .filter(|entry| entry.version.is_valid(now))?;
        (entry.served, entry.accessed, entry.accessed_in_round) =
            (entry.served.saturating_add(1), now, self.round);
        Some(entry.version)
    }

    pub(super) fn insert(&mut self, item: ItemId, size: Bytes, version: Version, now: Time) {
        self.ranks += 1;
        let worth = self
            .foresight
            .as_ref()
            .map_or((self.policy == Policy::Lfu).into(), |sight| {
                sight.urgency(item)
            });
        let (rank, accessed_in_round) = ((worth, self.ranks), self.round);
        if matches!(
            self.policy,
            Policy::Fifo | Policy::Lfu | Policy::Sieve | Policy::Belady
        ) {
            self.order.insert(rank, item);
        }
        self.entries.push(
            item,
            Cached {
                size,
                version,
                stored: now,
                accessed: now,
                uses: 1,
                served: 0,
                accessed_in_round,
                rank,
                visited: false,
            },
        );
        if let Capacity::Bytes(_) = self.capacity {
            self.used = self.used + size;
        }
        self.census[census_place(item)] = self.census[census_place(item)].saturating_add(1);
    }

    pub(super) fn remove(&mut self, item: ItemId) -> bool {
        let Some(entry) = self.entries.remove(item) else {
            return false;
        };
        if !self.order.is_empty() {
            self.order.remove(&entry.rank);
        }
        if let Capacity::Bytes(_) = self.capacity {
            self.used = self.used - entry.size;
        }
        let count = &mut self.census[census_place(item)];
        *count -= u8::from(*count < u8::MAX);
        true
    }

    /// What the policy evicts next, and why. Only FSR looks at every entry.
    pub(super) fn victim(&mut self) -> Option<(ItemId, &'static str)> {
        let first = || self.order.values().next().copied();
        match self.policy {
            Policy::Lru => self.items().next().zip(Some("least recently used")),
            Policy::Fifo => first().zip(Some("first in")),
            Policy::Lfu => first().zip(Some("least frequently used")),
            Policy::Belady => first().zip(Some("wanted last")),
            Policy::Sieve => self.sieve().zip(Some("not used since the hand passed")),
            Policy::Fsr => {
                let weighed = self
                    .entries()
                    .map(|(item, entry)| (self.weight(entry), item));
                weighed
                    .min_by(|a, b| a.0.total_cmp(&b.0))
                    .map(|(_, item)| (item, "of least weight"))
            }
        }
    }

    /// The hand goes from old to new and round again, sparing each item that was used since it last passed.
    fn sieve(&mut self) -> Option<ItemId> {
        loop {
            let (rank, item) = self
                .order
                .range(self.hand..)
                .next()
                .or(self.order.first_key_value())?;
            let next = self.order.range(*rank..).nth(1);
            self.hand = next.map_or((0, 0), |(rank, _)| *rank);
            if !std::mem::take(&mut self.entries.get_mut(*item)?.visited) {
                return Some(*item);
            }
        }
    }
}
