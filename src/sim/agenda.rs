//! The queue of things to come.

use std::{cmp::Ordering, collections::BinaryHeap};

use crate::units::Time;

/// Of things due at one instant, an earlier turn goes first; within a turn, what was planned first.
#[derive(Debug, Clone, Copy)]
pub enum Turn {
    World,
    Delivery,
    Timer,
    Deadline,
}

/// Most steps are planned for very soon. In a heap of their own they need not sift through each
/// host's next query, move and deadline.
const SOON: Time = Time::from_millis(25);

pub struct Agenda<T> {
    /// What was planned for soon, and for later.
    heaps: [BinaryHeap<Entry<T>>; 2],
    now: Time,
    planned: u64,
}

struct Entry<T> {
    /// Time, turn and sequence number, from the highest bits down.
    order: u128,
    step: T,
}

impl<T> Default for Agenda<T> {
    fn default() -> Self {
        Self { heaps: Default::default(), now: Time::ZERO, planned: 0 }
    }
}

impl<T> Agenda<T> {
    #[inline]
    pub fn plan(&mut self, time: Time, turn: Turn, step: T) {
        self.planned += 1;
        self.heaps[usize::from(time - self.now > SOON)].push(Entry {
            order: u128::from(time.0) << 64 | u128::from((turn as u64) << 62 | self.planned),
            step,
        });
    }

    pub fn pop(&mut self) -> Option<(Time, T)> {
        let entry = self.heaps[usize::from(self.heaps[1].peek() > self.heaps[0].peek())].pop()?;
        self.now = Time((entry.order >> 64) as u64);
        Some((self.now, entry.step))
    }
}

impl<T> Ord for Entry<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.order.cmp(&self.order)
    }
}

impl<T> PartialOrd for Entry<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> PartialEq for Entry<T> {
    fn eq(&self, other: &Self) -> bool {
        self.order == other.order
    }
}

impl<T> Eq for Entry<T> {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn time_decides_then_deliveries_before_timers_then_the_order_of_planning() {
        let mut agenda = Agenda::default();
        agenda.plan(Time(5), Turn::Timer, "first timer");
        agenda.plan(Time(5), Turn::Timer, "second timer");
        agenda.plan(Time(5), Turn::Delivery, "delivery");
        agenda.plan(Time(4), Turn::Deadline, "earlier");
        agenda.plan(Time(4) + SOON, Turn::Timer, "planned far ahead");
        assert_eq!(agenda.pop(), Some((Time(4), "earlier")));
        agenda.plan(Time(4) + SOON, Turn::Timer, "planned just ahead");
        let order: Vec<_> = std::iter::from_fn(|| agenda.pop()).map(|(_, step)| step).collect();
        assert_eq!(
            order,
            ["delivery", "first timer", "second timer", "planned far ahead", "planned just ahead"]
        );
    }
}
