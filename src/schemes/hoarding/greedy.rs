//! Placement by marginal gain is a yardstick for the other planners.
//!
//! - Again and again, the planner places the copy that lowers the group's planned cost most for the
//!   room that it takes.
//! - With items of one size, that saves at least half of what the best placement saves.

use std::{cmp::Reverse, collections::BinaryHeap};

use super::{Costs, Hoards, Planner};
use crate::{units::Capacity, world::Random};

pub struct Greedy;

impl Planner for Greedy {
    /// A gain can only shrink as copies are placed, so only the item at the top need be weighed
    /// again.
    fn fill(hoards: &mut Hoards, costs: &Costs, _: &mut Random) {
        // The bits of a number that is not negative are ordered like the number.
        let mut bounds: BinaryHeap<(u64, Reverse<usize>)> = (0..hoards.items())
            .map(|item| (u64::MAX, Reverse(item)))
            .collect();
        while let Some((_, Reverse(item))) = bounds.pop() {
            let Some((gain, host)) = best_copy(hoards, costs, item) else {
                continue;
            };
            let bound = (gain.to_bits(), Reverse(item));
            if bounds.peek().is_none_or(|next| bound >= *next) {
                hoards.place(host, item);
            }
            bounds.push(bound);
        }
    }
}

/// The most that one more copy of `item` saves for the room that it takes, and where.
fn best_copy(hoards: &Hoards, costs: &Costs, item: usize) -> Option<(f64, usize)> {
    let estimates = hoards.estimates;
    let mut open = (0..hoards.hosts())
        .filter(|host| hoards.can_take(*host, item))
        .peekable();
    let room = match estimates.capacities[*open.peek()?] {
        Capacity::Items(_) => 1.0,
        Capacity::Bytes(_) => estimates.sizes[item].0 as f64,
    };
    let mut gains = vec![0.0; hoards.hosts()];
    for (asker, between) in costs.between.iter().enumerate() {
        let chance = estimates.access[asker][item] / room;
        let now = costs.access(hoards, asker, item);
        for (gain, cost) in gains.iter_mut().zip(between) {
            *gain += chance * (now - cost).max(0.0);
        }
    }
    open.map(|host| (gains[host], host))
        .min_by(|a, b| b.0.total_cmp(&a.0))
}
