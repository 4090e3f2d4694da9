//! Latency and messages over time, in bounded room.

use serde::{Deserialize, Serialize};

use super::metrics::add;
use crate::{trace::Traffic, units::Time};

const MAX_BUCKETS: usize = 512;
/// The first buckets are 2 to this power nanoseconds wide, about 17 ms.
const FINEST: u32 = 24;

/// Equal buckets from time 0 on, the warm-up included. When they run out, neighbours merge.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Timeline {
    merges: u8,
    buckets: Vec<Bucket>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bucket {
    pub answered: u64,
    /// The latencies of the answered queries, summed.
    pub latency: Time,
    /// What hosts sent.
    pub sent: Traffic,
}

impl Bucket {
    pub fn add(&mut self, other: Self) {
        add(&mut self.answered, other.answered);
        self.latency = self.latency + other.latency;
        self.sent.add(other.sent);
    }
}

impl Timeline {
    #[inline(always)]
    pub(super) fn add(&mut self, time: Time, more: Bucket) {
        loop {
            let place = self.place(time);
            match self.buckets.get_mut(place) {
                Some(bucket) => return bucket.add(more),
                None => self.grow(),
            }
        }
    }

    fn place(&self, time: Time) -> usize {
        (time.0 >> (FINEST + u32::from(self.merges))) as usize
    }

    #[cold]
    fn grow(&mut self) {
        if self.buckets.len() < MAX_BUCKETS {
            return self.buckets.push(Bucket::default());
        }
        let merged = |pair: &[Bucket]| {
            let mut both = Bucket::default();
            for bucket in pair {
                both.add(*bucket);
            }
            both
        };
        self.buckets = self.buckets.chunks(2).map(merged).collect();
        self.merges += 1;
    }

    pub fn width(&self) -> Time {
        Time(1 << (FINEST + u32::from(self.merges)))
    }

    pub fn buckets(&self) -> &[Bucket] {
        &self.buckets
    }

    pub(super) fn is_sound(&self) -> bool {
        self.buckets.len() <= MAX_BUCKETS && FINEST + u32::from(self.merges) <= 54
    }
}
