//! Under Greedy Global Hoard (section IV-A of the paper), the hosts choose their hoards one after
//! another.
//!
//! - The best connected host begins, and the others follow breadth first.
//! - Each takes the items with the highest expected cost: its probability of asking for the item,
//!   times the cost of getting it from the hoards so far.

use super::{
    Costs, Hoards, Planner,
    hoards::{breadth_first, ranked},
};
use crate::world::Random;

pub struct Ggh;

impl Planner for Ggh {
    fn fill(hoards: &mut Hoards, costs: &Costs, _: &mut Random) {
        let estimates = hoards.estimates;
        // Equations 10 and 11: the best connected host begins.
        let connectedness: Vec<f64> = costs
            .paths
            .iter()
            .map(|paths| paths.iter().map(|(chance, _)| chance).sum())
            .collect();
        for host in breadth_first(ranked(&connectedness), |a, b| estimates.links[a][b] > 0.0) {
            // Equations 12 and 13.
            let penalty = |(item, chance): (usize, &f64)| chance * costs.access(hoards, host, item);
            let penalties: Vec<f64> = estimates.access[host]
                .iter()
                .enumerate()
                .map(penalty)
                .collect();
            hoards.fill(host, &penalties);
        }
    }
}
