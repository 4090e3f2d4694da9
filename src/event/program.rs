//! One cycle of the station's broadcast.

use serde::{Deserialize, Serialize};

use super::ItemId;
use crate::units::Time;

/// A cycle that is repeated from `start` on.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Program {
    pub start: Time,
    /// How many cycles earlier programs ran for.
    pub cycles_before: u64,
    pub slots: Vec<Slot>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Slot {
    pub content: SlotContent,
    /// Since the start of the cycle. A slot starts where the one before it ends.
    pub ends: Time,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum SlotContent {
    #[default]
    Index,
    /// Disk 0 is the fastest.
    Item { item: ItemId, disk: u8 },
}

impl Slot {
    pub fn item(&self) -> Option<ItemId> {
        match self.content {
            SlotContent::Index => None,
            SlotContent::Item { item, .. } => Some(item),
        }
    }
}

impl Program {
    /// The most slots in a cycle.
    pub const LIMIT: usize = 4_000_000;

    /// The length of a cycle, which is never zero.
    pub fn cycle(&self) -> Time {
        self.slots
            .last()
            .map_or(Time::ZERO, |slot| slot.ends)
            .max(Time(1))
    }

    /// When slot `index` starts, since the start of the cycle.
    pub fn starts(&self, index: usize) -> Time {
        index
            .checked_sub(1)
            .and_then(|before| self.slots.get(before))
            .map_or(Time::ZERO, |slot| slot.ends)
    }

    /// How many whole cycles of this program have passed at `time`, and how much of the next.
    pub fn phase(&self, time: Time) -> (u64, Time) {
        let since = (time - self.start).0;
        let cycle = self.cycle().0;
        (since / cycle, Time(since % cycle))
    }

    /// The index of the slot that is on air at `time`.
    pub fn head(&self, time: Time) -> usize {
        let (_, phase) = self.phase(time);
        self.slots.partition_point(|slot| slot.ends <= phase)
    }

    /// When a listener who tuned in at `since` has heard a whole slot with `item`, or an index.
    pub fn next_heard(&self, item: Option<ItemId>, since: Time) -> Option<Time> {
        let since = since.max(self.start);
        let (_, phase) = self.phase(since);
        let matching = self
            .slots
            .iter()
            .enumerate()
            .filter(|(_, slot)| slot.item() == item);
        let ends = matching.map(|(at, slot)| {
            if self.starts(at) >= phase {
                slot.ends
            } else {
                slot.ends + self.cycle()
            }
        });
        ends.min().map(|ends| since - phase + ends)
    }
}
