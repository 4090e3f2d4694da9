//! The event queue.

use std::{cmp::Ordering, collections::BinaryHeap};

use slab::Slab;

use crate::units::Time;

/// Of things due at one instant, the higher priority goes first; within a priority, the least
/// tie-break; and then what was scheduled first.
#[derive(Debug, Clone, Copy)]
pub enum Priority {
    World,
    Delivery,
    Timer,
    Deadline,
}

/// A tick is 2²³ ns, about 8 ms, and the wheel goes round in about 69 s.
const TICK_BITS: u32 = 23;
const TICKS: usize = 8_192;
const NONE: u32 = u32::MAX;

/// A rank has 2 bits for the priority, 18 for the tie-break, and these for the sequence number.
const SEQUENCE_BITS: u32 = 44;

/// A sorted list of up to this many entries is quicker than a heap.
const MAX_SORTED: usize = 48;

/// Each host's next query, move and deadline wait unsorted on a timing wheel, so that their number
/// costs nothing. What is due within two ticks is in a short list. A heap takes what fits in
/// neither.
pub struct EventQueue<T> {
    /// The entries that are due soon, sorted with the earliest last.
    soon: Vec<Entry<T>>,
    rest: BinaryHeap<Entry<T>>,
    /// For each tick, the first of a list in `waiting`; and a bit for each list that is not empty.
    wheel: Box<[u32; TICKS]>,
    filled: [u64; TICKS / 64],
    waiting: Slab<(Entry<T>, u32)>,
    /// The earliest tick that has a list.
    next_tick: u64,
    now: u64,
    scheduled: u64,
}

#[derive(Clone, Copy)]
struct Entry<T> {
    time: u64,
    /// Priority, tie-break and sequence number, from the highest bits down.
    rank: u64,
    step: T,
}

impl<T> Entry<T> {
    fn order(&self) -> u128 {
        u128::from(self.time) << 64 | u128::from(self.rank)
    }
}

impl<T> Default for EventQueue<T> {
    fn default() -> Self {
        Self {
            soon: Vec::new(),
            rest: BinaryHeap::new(),
            wheel: Box::new([NONE; TICKS]),
            filled: [0; TICKS / 64],
            waiting: Slab::new(),
            next_tick: u64::MAX,
            now: 0,
            scheduled: 0,
        }
    }
}

impl<T: Copy> EventQueue<T> {
    /// Schedules `step` for `time`. It is inlined, as a step that is written field by field and
    /// then copied whole stalls the processor.
    #[inline(always)]
    pub fn schedule(&mut self, time: Time, priority: Priority, tie_break: u64, step: T) {
        debug_assert!(
            time.0 >= self.now,
            "a timer for {time:?} is set at {}, when that is past",
            self.now
        );
        self.scheduled += 1;
        let rank = (priority as u64) << 62
            | tie_break >> (2 + SEQUENCE_BITS) << SEQUENCE_BITS
            | self.scheduled;
        let entry = Entry {
            time: time.0,
            rank,
            step,
        };
        let tick = time.0 >> TICK_BITS;
        match tick.saturating_sub(self.now >> TICK_BITS) {
            0..=2 => self.insert_sorted(entry),
            ahead if ahead >= TICKS as u64 => self.rest.push(entry),
            _ => {
                let place = tick as usize % TICKS;
                self.wheel[place] = self.waiting.insert((entry, self.wheel[place])) as u32;
                self.filled[place / 64] |= 1 << (place % 64);
                self.next_tick = self.next_tick.min(tick);
            }
        }
    }

    #[inline(always)]
    fn insert_sorted(&mut self, entry: Entry<T>) {
        if self.soon.len() == MAX_SORTED {
            return self.rest.push(entry);
        }
        let mut place = self.soon.len();
        let order = entry.order();
        self.soon.extend([entry]);
        let soon = &mut self.soon[..];
        while place > 0 && soon[place - 1].order() < order {
            soon[place] = soon[place - 1];
            place -= 1;
        }
        soon[place] = entry;
    }

    /// Makes sure that the next entry is not still on the wheel.
    #[inline]
    fn sort_due(&mut self) {
        let is_later = |first: &Entry<T>| first.time >> TICK_BITS >= self.next_tick;
        if !self.waiting.is_empty()
            && self.soon.last().is_none_or(is_later)
            && self.rest.peek().is_none_or(is_later)
        {
            self.advance_wheel();
        }
    }

    /// When the next entry is due.
    pub fn peek_time(&mut self) -> Option<Time> {
        self.sort_due();
        self.rest
            .peek()
            .max(self.soon.last())
            .map(|entry| Time(entry.time))
    }

    #[inline]
    pub fn pop(&mut self) -> Option<(Time, T)> {
        self.sort_due();
        let entry = if self.rest.peek() > self.soon.last() {
            self.rest.pop()
        } else {
            self.soon.pop()
        }?;
        self.now = entry.time;
        Some((Time(entry.time), entry.step))
    }

    /// Sorts the wheel's earliest list in.
    fn advance_wheel(&mut self) {
        let place = self.next_tick as usize % TICKS;
        let mut next = std::mem::replace(&mut self.wheel[place], NONE);
        while let Some((entry, after)) = self.waiting.try_remove(next as usize) {
            self.insert_sorted(entry);
            next = after;
        }
        self.filled[place / 64] &= !(1 << (place % 64));
        if self.waiting.is_empty() {
            self.next_tick = u64::MAX;
            return;
        }
        loop {
            let place = self.next_tick as usize % TICKS;
            match self.filled[place / 64] >> (place % 64) {
                0 => self.next_tick += (64 - place % 64) as u64,
                bits => {
                    self.next_tick += u64::from(bits.trailing_zeros());
                    return;
                }
            }
        }
    }
}

impl<T> Ord for Entry<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.order().cmp(&self.order())
    }
}

impl<T> PartialOrd for Entry<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> PartialEq for Entry<T> {
    fn eq(&self, other: &Self) -> bool {
        self.order() == other.order()
    }
}

impl<T> Eq for Entry<T> {}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::{collection::vec, prelude::*};

    use super::*;
    use crate::stories::seeded;

    const SOON: Time = Time::from_millis(25);

    proptest! {
        #![proptest_config(seeded(300))]

        /// Delays are of any magnitude up to four turns of the wheel, and many are equal.
        #[test]
        fn it_pops_as_a_sorted_set_does(acts in vec((0..5u64, 0..37u32, any::<bool>()), 0..600)) {
            let mut queue = EventQueue::default();
            let mut sorted = BTreeSet::new();
            let mut now = Time::ZERO;
            for (number, (delay, scale, pops)) in acts.into_iter().enumerate() {
                queue.schedule(now + Time(delay << scale), Priority::Timer, 0, number);
                sorted.insert((now + Time(delay << scale), number));
                if pops && let Some(first) = sorted.pop_first() {
                    prop_assert_eq!(queue.pop(), Some(first));
                    now = first.0;
                }
            }
            prop_assert!(std::iter::from_fn(|| queue.pop()).eq(sorted));
        }
    }

    #[test]
    fn time_decides_then_deliveries_before_timers_then_the_order_of_scheduling() {
        let mut queue = EventQueue::default();
        queue.schedule(Time(5), Priority::Timer, 0, "first timer");
        queue.schedule(Time(5), Priority::Timer, 0, "second timer");
        queue.schedule(Time(5), Priority::Delivery, 0, "delivery");
        queue.schedule(Time(4), Priority::Deadline, 0, "earlier");
        queue.schedule(Time(4) + SOON, Priority::Timer, 0, "planned far ahead");
        assert_eq!(queue.pop(), Some((Time(4), "earlier")));
        queue.schedule(Time(4) + SOON, Priority::Timer, 0, "planned just ahead");
        let order: Vec<_> = std::iter::from_fn(|| queue.pop())
            .map(|(_, step)| step)
            .collect();
        assert_eq!(
            order,
            [
                "delivery",
                "first timer",
                "second timer",
                "planned far ahead",
                "planned just ahead"
            ]
        );
    }

    #[test]
    fn within_a_priority_the_least_tie_break_goes_first() {
        let mut queue = EventQueue::default();
        queue.schedule(Time(5), Priority::Timer, 0, "timer");
        queue.schedule(Time(5), Priority::Delivery, u64::MAX, "greatest");
        queue.schedule(Time(5), Priority::Delivery, 1 << 60, "least");
        let order: Vec<_> = std::iter::from_fn(|| queue.pop())
            .map(|(_, step)| step)
            .collect();
        assert_eq!(order, ["least", "greatest", "timer"]);
    }

    #[test]
    #[cfg(debug_assertions)]
    #[should_panic(expected = "when that is past")]
    fn a_timer_in_the_past_is_caught() {
        let mut queue = EventQueue::default();
        queue.schedule(Time(5), Priority::Timer, 0, ());
        queue.pop();
        queue.schedule(Time(4), Priority::Timer, 0, ());
    }
}
