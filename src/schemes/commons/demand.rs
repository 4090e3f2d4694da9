//! How likely each item is to be asked for next, by the host and by its neighbours.
//!
//! Own queries and those heard of are each counted with memories of several lengths. A forecast
//! mixes these counts, and each query shifts the mix toward the counts that foresaw it. So a host
//! comes to go by recency or by frequency, and by its own taste or by the crowd's, as the workload
//! rewards it.

use std::{array, collections::HashMap};

use cooplab::ItemId;
use hashlink::DefaultHashBuilder;

const LANES: usize = 8;
/// For each [`Requester`], how many of its queries each count remembers for each item in the cache.
/// The last lane but one counts everybody's, and the last none: it has every item equally likely.
const MEMORIES: [Lanes; 2] = [
    [0.25, 2.0, 16.0, 256.0, UNUSED, UNUSED, 256.0, UNUSED],
    [UNUSED, UNUSED, UNUSED, UNUSED, 2.0, 16.0, 256.0, UNUSED],
];
/// The memory of a lane that does not count these queries.
const UNUSED: f32 = f32::INFINITY;
/// The mix before any query. A short memory is noisy, so it must first prove itself.
const FIRST_MIX: Lanes = [0.01, 0.01, 0.02, 0.2, 0.01, 0.02, 0.6, 0.13];
const UNSEEN: Lanes = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0];
/// A smaller cache counts as this many items.
const MIN_HELD: usize = 32;
/// The number of items that are remembered for each one in the cache. Beyond that, the less likely
/// half is forgotten.
const REMEMBERED: usize = 32;
/// How far one query shifts a mix: at first, and after ever so many.
const FIRST_SHIFT: f32 = 0.125;
const MIN_SHIFT: f32 = 0.002;
/// Every count keeps this share of a mix, so that it can come back.
const MIN_SHARE: f32 = 1e-4;
/// The host's share of the queries is that among about this many.
const RECENT: f32 = 512.0;

/// The number of slots in which the items' last changes are noted.
const SLOTS: usize = 512;

/// One number for each of the counts, which are updated side by side.
type Lanes = [f32; LANES];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Requester {
    Own,
    Others,
}

#[derive(Default)]
pub struct Demand {
    /// The counts of each item. No result depends on this map's order.
    counts: HashMap<ItemId, Lanes, DefaultHashBuilder>,
    totals: Lanes,
    /// What the next query adds. It grows, so that the older ones fade without being touched.
    steps: Lanes,
    /// For each [`Requester`], the mix that forecasts its queries, and how many there have been.
    mixes: [(Lanes, f32); 2],
    own_share: f32,
    /// How many queries have been counted, and that number at the last change to any item of each
    /// slot. A small cache does without the slots.
    noted: u64,
    changed: Vec<u64>,
}

/// An item's counts, as they were read. The table of all counts is large and slow to reach, and the
/// copies in a cache are weighed far more often than their counts change.
#[derive(Clone, Copy)]
pub struct Reading {
    pub item: ItemId,
    counts: Lanes,
    noted: u64,
}

impl Demand {
    pub fn new(catalog: u32) -> Self {
        Self {
            totals: UNSEEN.map(|count| count * catalog as f32 + f32::MIN_POSITIVE),
            steps: [1.0; LANES],
            mixes: [(FIRST_MIX, 0.0); 2],
            ..Self::default()
        }
    }

    /// Counts a query, at a host that holds `held` items.
    pub fn note(&mut self, requester: Requester, item: ItemId, held: usize) {
        let held = held.max(MIN_HELD);
        let counts = self.counts.entry(item).or_insert(UNSEEN);
        self.noted += 1;
        if let Some(changed) = self.changed.get_mut(item.0 as usize % SLOTS) {
            *changed = self.noted;
        }
        let (mix, seen) = &mut self.mixes[requester as usize];
        let credit: Lanes = array::from_fn(|lane| mix[lane] * (counts[lane] / self.totals[lane]));
        *seen += 1.0;
        let all = credit.iter().sum::<f32>();
        let shift = (FIRST_SHIFT / (1.0 + *seen / 16.0).sqrt()).max(MIN_SHIFT);
        *mix = array::from_fn(|lane| {
            (mix[lane] + shift * (credit[lane] / all - mix[lane])).max(MIN_SHARE)
        });
        let memories = MEMORIES[requester as usize];
        let added: Lanes = array::from_fn(|lane| {
            if memories[lane] < UNUSED {
                self.steps[lane]
            } else {
                0.0
            }
        });
        *counts = array::from_fn(|lane| counts[lane] + added[lane]);
        self.totals = array::from_fn(|lane| self.totals[lane] + added[lane]);
        self.steps =
            array::from_fn(|lane| self.steps[lane] * (1.0 + 1.0 / (memories[lane] * held as f32)));
        let queries = (self.mixes[0].1 + self.mixes[1].1).min(RECENT);
        self.own_share += (f32::from(requester == Requester::Own) - self.own_share) / queries;
        if self.steps.iter().any(|step| *step > 1e24) {
            self.rescale();
        }
        if self.counts.len() > REMEMBERED * held {
            self.forget();
        }
        if held >= SLOTS / 4 && self.changed.is_empty() {
            self.changed = vec![self.noted; SLOTS];
        }
    }

    /// Whether the host has never asked for anything.
    pub fn is_idle(&self) -> bool {
        self.mixes[Requester::Own as usize].1 == 0.0
    }

    pub fn read(&self, item: ItemId) -> Reading {
        Reading {
            item,
            counts: *self.counts.get(&item).unwrap_or(&UNSEEN),
            noted: self.noted,
        }
    }

    /// The chance that the next query around here is for the item and the host's own, and that it
    /// is for the item and a neighbour's. It reads the counts again if they may have changed.
    pub fn of(&self, reading: &mut Reading) -> [f64; 2] {
        let changed = self.changed.get(reading.item.0 as usize % SLOTS);
        if *changed.unwrap_or(&self.noted) > reading.noted {
            *reading = self.read(reading.item);
        }
        self.chances(&reading.counts)
    }

    /// The chance that the host's own next query is for `item`.
    pub fn own_chance(&self, item: ItemId) -> f64 {
        self.chances(&self.read(item).counts)[0] / f64::from(self.own_share)
    }

    fn chances(&self, counts: &Lanes) -> [f64; 2] {
        let shares: Lanes = array::from_fn(|lane| counts[lane] / self.totals[lane]);
        let [own, others] = self
            .mixes
            .map(|(mix, _)| mix.iter().zip(&shares).map(|(a, b)| a * b).sum::<f32>());
        [own * self.own_share, others * (1.0 - self.own_share)].map(f64::from)
    }

    fn rescale(&mut self) {
        self.changed.fill(self.noted);
        let steps = std::mem::replace(&mut self.steps, [1.0; LANES]);
        #[expect(
            clippy::iter_over_hash_type,
            reason = "each item is rescaled by itself"
        )]
        for counts in self.counts.values_mut() {
            // Numbers that are nearly zero are slow to work with.
            *counts = array::from_fn(|lane| {
                if counts[lane] > steps[lane] * 1e-12 {
                    counts[lane] / steps[lane]
                } else {
                    0.0
                }
            });
        }
        self.totals =
            array::from_fn(|lane| (self.totals[lane] / steps[lane]).max(f32::MIN_POSITIVE));
    }

    fn forget(&mut self) {
        self.changed.fill(self.noted);
        let mut counts = std::mem::take(&mut self.counts);
        let likelihood = |counts: &Lanes| self.chances(counts).iter().sum::<f64>();
        let mut all: Vec<f64> = counts.values().map(likelihood).collect();
        let median = *all
            .select_nth_unstable_by(counts.len() / 2, f64::total_cmp)
            .1;
        counts.retain(|_, counts| likelihood(counts) > median);
        self.counts = counts;
    }
}
