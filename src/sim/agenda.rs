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

pub struct Agenda<T> {
    heap: BinaryHeap<Entry<T>>,
    planned: u64,
}

struct Entry<T> {
    /// Time, turn and sequence number, from the highest bits down.
    order: u128,
    step: T,
}

impl<T> Default for Agenda<T> {
    fn default() -> Self {
        Self { heap: BinaryHeap::new(), planned: 0 }
    }
}

impl<T> Agenda<T> {
    pub fn plan(&mut self, time: Time, turn: Turn, step: T) {
        self.planned += 1;
        self.heap.push(Entry {
            order: u128::from(time.0) << 64 | u128::from((turn as u64) << 62 | self.planned),
            step,
        });
    }

    pub fn pop(&mut self) -> Option<(Time, T)> {
        self.heap.pop().map(|entry| (Time((entry.order >> 64) as u64), entry.step))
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
        let order: Vec<_> = std::iter::from_fn(|| agenda.pop()).map(|(_, step)| step).collect();
        assert_eq!(order, ["earlier", "delivery", "first timer", "second timer"]);
    }
}
