//! Cooperative Access Probability (section IV-B of the paper) plans for the group as a whole.
//!
//! - Items are placed in the order of the group's demand.
//! - Each goes to the host with room from which it costs the whole group least.
//! - No item has a second copy before all that fit have one. Further copies follow in rounds.

use super::{
    Costs, Hoards, Planner,
    hoards::{demand, ranked},
};
use crate::world::Random;

pub struct Cap;

impl Planner for Cap {
    fn fill(hoards: &mut Hoards, costs: &Costs, _: &mut Random) {
        let estimates = hoards.estimates;
        let hosts = hoards.hosts();
        // Equation 14.
        let demand = demand(estimates, 0..hosts);
        let mut wanted: Vec<usize> = ranked(&demand)
            .into_iter()
            .take_while(|item| demand[*item] > 0.0)
            .collect();
        while !wanted.is_empty() {
            wanted.retain(|&item| {
                let open: Vec<usize> = (0..hosts)
                    .filter(|host| hoards.can_take(*host, item))
                    .collect();
                // Equations 15 and 16, taking it that the candidate holds the item.
                let mut global = vec![0.0; if open.is_empty() { 0 } else { hosts }];
                for (access, between) in estimates
                    .access
                    .iter()
                    .zip(&costs.between)
                    .take(global.len())
                {
                    let chance = access[item];
                    for (global, cost) in global.iter_mut().zip(between) {
                        *global += chance * cost;
                    }
                }
                let best = open
                    .into_iter()
                    .min_by(|a, b| global[*a].total_cmp(&global[*b]));
                best.map(|host| hoards.place(host, item)).is_some()
            });
        }
    }
}
