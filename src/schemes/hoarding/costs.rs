//! The most reliable paths (Algorithm 1), and what an access costs (equations 4 to 7).

use super::Hoards;
use crate::{schemes::placement::Placement, sim::Estimates};

pub struct Costs {
    /// For each two hosts, the chance of the most reliable path between them, and its hops.
    pub paths: Vec<Vec<(f64, u32)>>,
    /// What it costs the first host to get an item that the second holds (equation 4).
    pub between: Vec<Vec<f64>>,
    pub miss: f64,
}

impl Costs {
    pub fn new(estimates: &Estimates, cooperating: bool) -> Self {
        let paths: Vec<_> = (0..estimates.links.len())
            .map(|host| most_reliable(&estimates.links, host))
            .collect();
        let cost = |&(chance, hops): &(f64, u32)| match hops {
            1.. if !cooperating => estimates.miss_cost,
            _ => {
                estimates.hop_cost * f64::from(hops) * chance + estimates.miss_cost * (1.0 - chance)
            }
        };
        Self {
            between: paths
                .iter()
                .map(|paths| paths.iter().map(cost).collect())
                .collect(),
            paths,
            miss: estimates.miss_cost,
        }
    }

    /// What it costs `host` to get `item` from the best of its holders.
    pub fn access(&self, hoards: &Placement, host: usize, item: usize) -> f64 {
        hoards
            .holders(item)
            .iter()
            .map(|holder| self.between[host][*holder])
            .fold(self.miss, f64::min)
    }

    /// Equation 7: each host's mean cost of a query, summed over the hosts.
    pub fn of(&self, hoards: &Hoards) -> f64 {
        let mean = |(host, access): (usize, &Vec<f64>)| -> f64 {
            access
                .iter()
                .enumerate()
                .map(|(item, chance)| chance * self.access(hoards, host, item))
                .sum()
        };
        hoards.estimates.access.iter().enumerate().map(mean).sum()
    }
}

/// Dijkstra's algorithm with products of chances. A host reaches itself for certain in no hops.
fn most_reliable(links: &[Vec<f64>], from: usize) -> Vec<(f64, u32)> {
    let mut paths = vec![(0.0f64, 0); links.len()];
    let mut left = Vec::from_iter(0..links.len());
    paths[from] = (1.0, 0);
    while let Some(place) =
        (0..left.len()).min_by(|a, b| paths[left[*b]].0.total_cmp(&paths[left[*a]].0))
    {
        let settled = left.remove(place);
        let (chance, hops) = paths[settled];
        for other in &left {
            if chance * links[settled][*other] > paths[*other].0 {
                paths[*other] = (chance * links[settled][*other], hops + 1);
            }
        }
    }
    paths
}
