//! Placement by marginal gain is a baseline for the other planners. It is not an upper bound.
//!
//! - The planner repeatedly places the copy that lowers the group's planned cost most for the room
//!   that it takes.
//! - With items of one size, that saves at least half as much planned cost as the best placement.

use super::{Costs, Hoards, Planner};
use crate::{
    schemes::placement::{Placement, fill_greedily},
    sim::Estimates,
    world::Random,
};

pub struct Greedy;

impl Planner for Greedy {
    fn fill(hoards: &mut Hoards, costs: &Costs, _: &mut Random) {
        let estimates = hoards.estimates;
        fill_greedily(hoards, |hoards, item| {
            best_copy(hoards, estimates, costs, item)
        });
    }
}

/// The most that one more copy of `item` saves for the room that it takes, and where.
fn best_copy(
    hoards: &Placement,
    estimates: &Estimates,
    costs: &Costs,
    item: usize,
) -> Option<(f64, usize)> {
    let mut open = (0..hoards.hosts())
        .filter(|host| hoards.can_take(*host, item))
        .peekable();
    let room = estimates.capacities[*open.peek()?].room_taken_by(estimates.sizes[item]);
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
