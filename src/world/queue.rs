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

/// A tick is 2²⁶ ns, about 67 ms, and the wheel goes round in about 137 s.
const TICK_BITS: u32 = 26;
const TICKS: usize = 2_048;
const NONE: u32 = u32::MAX;

/// A rank has 2 bits for the priority, 18 for the tie-break, and these for the sequence number.
const SEQUENCE_BITS: u32 = 44;

/// An entry is sorted into the list if it has at most this many to pass. That is quicker than a heap.
const MAX_PASSED: usize = 32;

/// Each host's next query, move and deadline wait unsorted on a timing wheel, so that their number
/// costs nothing. Only the present tick is sorted. The next step of a query mostly falls into it,
/// and near the end of its list.
pub struct EventQueue<T> {
    /// All entries up to the end of this tick are in `due` or `crowded`, and no others.
    tick: u64,
    /// Sorted, with the earliest last.
    due: Vec<Entry<T>>,
    /// Those that would have had too many to pass in `due`.
    crowded: BinaryHeap<Entry<T>>,
    /// For each tick, the first of a list in `waiting`; and a bit for each list that is not empty.
    wheel: Box<[u32; TICKS]>,
    filled: [u64; TICKS / 64],
    waiting: Slab<(Entry<T>, u32)>,
    /// Those that were more than a turn of the wheel ahead.
    far: BinaryHeap<Entry<T>>,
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

    fn tick(&self) -> u64 {
        self.time >> TICK_BITS
    }
}

impl<T> Default for EventQueue<T> {
    fn default() -> Self {
        Self {
            tick: 0,
            due: Vec::new(),
            crowded: BinaryHeap::new(),
            wheel: Box::new([NONE; TICKS]),
            filled: [0; TICKS / 64],
            waiting: Slab::new(),
            far: BinaryHeap::new(),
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
        match entry.tick().saturating_sub(self.tick) {
            0 => self.insert_due(entry),
            ahead if ahead >= TICKS as u64 => self.far.push(entry),
            _ => {
                let place = entry.tick() as usize % TICKS;
                self.wheel[place] = self.waiting.insert((entry, self.wheel[place])) as u32;
                self.filled[place / 64] |= 1 << (place % 64);
            }
        }
    }

    #[inline(always)]
    fn insert_due(&mut self, entry: Entry<T>) {
        let order = entry.order();
        let mut place = self.due.len();
        if place > MAX_PASSED && self.due[place - MAX_PASSED].order() < order {
            return self.crowded.push(entry);
        }
        self.due.extend([entry]);
        let due = &mut self.due[..];
        while place > 0 && due[place - 1].order() < order {
            due[place] = due[place - 1];
            place -= 1;
        }
        due[place] = entry;
    }

    /// Makes sure that the next entry, if there is one, is the last of `due`.
    #[inline(always)]
    fn bring_next(&mut self) {
        if self.due.is_empty() || !self.crowded.is_empty() {
            self.fetch_next();
        }
    }

    fn fetch_next(&mut self) {
        if self.crowded.peek() > self.due.last() {
            self.due.extend(self.crowded.pop());
        } else if self.due.is_empty() {
            self.advance_tick();
        }
    }

    /// When the next entry is due.
    pub fn peek_time(&mut self) -> Option<Time> {
        self.bring_next();
        self.due.last().map(|entry| Time(entry.time))
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<(Time, T)> {
        self.bring_next();
        let entry = self.due.pop()?;
        self.now = entry.time;
        Some((Time(entry.time), entry.step))
    }

    /// Moves on to the next tick that has entries, and sorts them.
    fn advance_tick(&mut self) {
        let far = self.far.peek().map(Entry::tick);
        let Some(tick) = self.next_on_wheel().into_iter().chain(far).min() else {
            return;
        };
        self.tick = tick;
        let place = tick as usize % TICKS;
        let mut next = std::mem::replace(&mut self.wheel[place], NONE);
        self.filled[place / 64] &= !(1 << (place % 64));
        while next != NONE {
            let (entry, after) = self.waiting.remove(next as usize);
            self.due.push(entry);
            next = after;
        }
        while self.far.peek().is_some_and(|entry| entry.tick() == tick) {
            self.due.extend(self.far.pop());
        }
        self.due.sort_unstable();
    }

    /// The earliest tick that has a list.
    fn next_on_wheel(&self) -> Option<u64> {
        if self.waiting.is_empty() {
            return None;
        }
        let mut tick = self.tick;
        loop {
            let place = tick as usize % TICKS;
            match self.filled[place / 64] >> (place % 64) {
                0 => tick += (64 - place % 64) as u64,
                bits => return Some(tick + u64::from(bits.trailing_zeros())),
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

    /// Sorting asks this, which takes no branch.
    fn lt(&self, other: &Self) -> bool {
        other.order() < self.order()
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

    const SOON: Time = Time::from_millis(70);

    proptest! {
        #![proptest_config(seeded(300))]

        /// Delays are of any magnitude up to four turns of the wheel, and many are equal.
        #[test]
        fn it_pops_as_a_sorted_set_does(acts in vec((0..5u64, 0..38u32, any::<bool>()), 0..600)) {
            let mut queue = EventQueue::default();
            let mut sorted = BTreeSet::new();
            let mut now = Time::ZERO;
            for (number, (delay, scale, pops)) in acts.into_iter().enumerate() {
                queue.schedule(now + Time(delay << scale), Priority::Timer, 0, number);
                sorted.insert((now + Time(delay << scale), number));
                if number % 3 == 0 {
                    prop_assert_eq!(queue.peek_time(), sorted.first().map(|first| first.0));
                }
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
