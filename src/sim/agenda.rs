//! The queue of things to come.

use std::{cmp::Ordering, collections::BinaryHeap};

use slab::Slab;

use crate::units::Time;

/// Of things due at one instant, an earlier turn goes first; within a turn, the least tie-break;
/// and then what was planned first.
#[derive(Debug, Clone, Copy)]
pub enum Turn {
    World,
    Delivery,
    Timer,
    Deadline,
}

/// A tick is 2²³ ns, about 8 ms, and the wheel goes round in about 69 s.
const TICK_BITS: u32 = 23;
const TICKS: usize = 8_192;
const NONE: u32 = u32::MAX;

/// A rank has 2 bits for the turn, 18 for the tie-break, and these for the sequence number.
const SEQUENCE_BITS: u32 = 44;

/// A sorted list of up to this many is quicker than a heap.
const FEW: usize = 48;

/// Each host's next query, move and deadline wait unsorted on a timing wheel, so that their number
/// costs nothing. What is due within two ticks is in a short list. A heap takes what fits in neither.
pub struct Agenda<T> {
    /// The earliest last.
    soon: Vec<Entry<T>>,
    rest: BinaryHeap<Entry<T>>,
    /// For each tick, the first of a list in `waiting`; and a bit for each list that is not empty.
    wheel: Box<[u32; TICKS]>,
    filled: [u64; TICKS / 64],
    waiting: Slab<(Entry<T>, u32)>,
    /// The earliest tick that has a list.
    next_tick: u64,
    now: u64,
    planned: u64,
}

#[derive(Clone, Copy)]
struct Entry<T> {
    time: u64,
    /// Turn, tie-break and sequence number, from the highest bits down.
    rank: u64,
    step: T,
}

impl<T> Entry<T> {
    fn order(&self) -> u128 {
        u128::from(self.time) << 64 | u128::from(self.rank)
    }
}

impl<T> Default for Agenda<T> {
    fn default() -> Self {
        let (soon, rest, waiting) = Default::default();
        let (wheel, filled) = (Box::new([NONE; TICKS]), [0; TICKS / 64]);
        Self {
            soon,
            rest,
            wheel,
            filled,
            waiting,
            next_tick: u64::MAX,
            now: 0,
            planned: 0,
        }
    }
}

impl<T: Copy> Agenda<T> {
    /// Inlined, as a step that is written field by field and then copied whole stalls the processor.
    #[inline(always)]
    pub fn plan(&mut self, time: Time, turn: Turn, tie_break: u64, step: T) {
        self.planned += 1;
        let rank =
            (turn as u64) << 62 | tie_break >> (2 + SEQUENCE_BITS) << SEQUENCE_BITS | self.planned;
        let entry = Entry {
            time: time.0,
            rank,
            step,
        };
        let tick = time.0 >> TICK_BITS;
        match tick.saturating_sub(self.now >> TICK_BITS) {
            0..=2 => self.sort_in(entry),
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
    fn sort_in(&mut self, entry: Entry<T>) {
        if self.soon.len() == FEW {
            return self.rest.push(entry);
        }
        let (mut place, order) = (self.soon.len(), entry.order());
        self.soon.extend([entry]);
        let soon = &mut self.soon[..];
        while place > 0 && soon[place - 1].order() < order {
            soon[place] = soon[place - 1];
            place -= 1;
        }
        soon[place] = entry;
    }

    #[inline]
    pub fn pop(&mut self) -> Option<(Time, T)> {
        let is_later = |first: &Entry<T>| first.time >> TICK_BITS >= self.next_tick;
        if !self.waiting.is_empty()
            && self.soon.last().is_none_or(is_later)
            && self.rest.peek().is_none_or(is_later)
        {
            self.turn_wheel();
        }
        let entry = if self.rest.peek() > self.soon.last() {
            self.rest.pop()
        } else {
            self.soon.pop()
        }?;
        self.now = entry.time;
        Some((Time(entry.time), entry.step))
    }

    /// Sorts the wheel's earliest list in.
    fn turn_wheel(&mut self) {
        let place = self.next_tick as usize % TICKS;
        let mut next = std::mem::replace(&mut self.wheel[place], NONE);
        while let Some((entry, after)) = self.waiting.try_remove(next as usize) {
            self.sort_in(entry);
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
                bits => return self.next_tick += u64::from(bits.trailing_zeros()),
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
            let (mut agenda, mut sorted, mut now) = (Agenda::default(), BTreeSet::new(), Time::ZERO);
            for (number, (delay, scale, pops)) in acts.into_iter().enumerate() {
                agenda.plan(now + Time(delay << scale), Turn::Timer, 0, number);
                sorted.insert((now + Time(delay << scale), number));
                if pops && let Some(first) = sorted.pop_first() {
                    prop_assert_eq!(agenda.pop(), Some(first));
                    now = first.0;
                }
            }
            prop_assert!(std::iter::from_fn(|| agenda.pop()).eq(sorted));
        }
    }

    #[test]
    fn time_decides_then_deliveries_before_timers_then_the_order_of_planning() {
        let mut agenda = Agenda::default();
        agenda.plan(Time(5), Turn::Timer, 0, "first timer");
        agenda.plan(Time(5), Turn::Timer, 0, "second timer");
        agenda.plan(Time(5), Turn::Delivery, 0, "delivery");
        agenda.plan(Time(4), Turn::Deadline, 0, "earlier");
        agenda.plan(Time(4) + SOON, Turn::Timer, 0, "planned far ahead");
        assert_eq!(agenda.pop(), Some((Time(4), "earlier")));
        agenda.plan(Time(4) + SOON, Turn::Timer, 0, "planned just ahead");
        let order: Vec<_> = std::iter::from_fn(|| agenda.pop())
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
    fn within_a_turn_the_least_tie_break_goes_first() {
        let mut agenda = Agenda::default();
        agenda.plan(Time(5), Turn::Timer, 0, "timer");
        agenda.plan(Time(5), Turn::Delivery, u64::MAX, "greatest");
        agenda.plan(Time(5), Turn::Delivery, 1 << 60, "least");
        let order: Vec<_> = std::iter::from_fn(|| agenda.pop())
            .map(|(_, step)| step)
            .collect();
        assert_eq!(order, ["least", "greatest", "timer"]);
    }
}
