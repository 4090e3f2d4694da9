//! Hoards while they are being planned. None can exceed its cache (equation 8).

use std::collections::VecDeque;

use hashlink::LinkedHashSet;

use crate::{
    event::{HostId, ItemId},
    sim::Estimates,
    units::Bytes,
};

pub struct Hoards<'a> {
    pub estimates: &'a Estimates,
    /// For each item, the hosts that have it.
    holders: Vec<Vec<usize>>,
    /// For each host, how many items and bytes it has.
    loads: Vec<(usize, Bytes)>,
    order: LinkedHashSet<(usize, usize)>,
    smallest: Bytes,
}

impl<'a> Hoards<'a> {
    pub fn new(estimates: &'a Estimates) -> Self {
        Self {
            holders: vec![Vec::new(); estimates.sizes.len()],
            loads: vec![(0, Bytes(0)); estimates.capacities.len()],
            order: LinkedHashSet::new(),
            smallest: estimates.sizes.iter().copied().min().unwrap_or_default(),
            estimates,
        }
    }

    pub fn hosts(&self) -> usize {
        self.loads.len()
    }

    pub fn items(&self) -> usize {
        self.holders.len()
    }

    pub fn holders(&self, item: usize) -> &[usize] {
        &self.holders[item]
    }

    pub fn holds(&self, host: usize, item: usize) -> bool {
        self.holders[item].contains(&host)
    }

    fn has_room(&self, host: usize, size: Bytes) -> bool {
        self.estimates.capacities[host].holds(self.loads[host].0 + 1, self.loads[host].1 + size)
    }

    pub fn is_full(&self, host: usize) -> bool {
        !self.has_room(host, self.smallest)
    }

    pub fn can_take(&self, host: usize, item: usize) -> bool {
        self.has_room(host, self.estimates.sizes[item]) && !self.holds(host, item)
    }

    /// Does nothing unless the host can take the item.
    pub fn place(&mut self, host: usize, item: usize) {
        if self.can_take(host, item) {
            self.holders[item].push(host);
            self.loads[host] = (
                self.loads[host].0 + 1,
                self.loads[host].1 + self.estimates.sizes[item],
            );
            self.order.insert((host, item));
        }
    }

    pub fn remove(&mut self, host: usize, item: usize) {
        if self.order.remove(&(host, item)) {
            self.holders[item].retain(|holder| *holder != host);
            self.loads[host] = (
                self.loads[host].0 - 1,
                self.loads[host].1 - self.estimates.sizes[item],
            );
        }
    }

    /// Fills the host's cache with the items of the greatest `value` that fit.
    pub fn fill(&mut self, host: usize, value: &[f64]) {
        for item in ranked(value) {
            if self.is_full(host) {
                break;
            }
            self.place(host, item);
        }
    }

    pub fn placements(&self) -> Vec<(HostId, ItemId)> {
        self.order
            .iter()
            .map(|(host, item)| (HostId(*host as u32), ItemId(*item as u32)))
            .collect()
    }
}

/// The indexes of `values`, the greatest first. Ties go to the lowest index.
pub fn ranked(values: &[f64]) -> Vec<usize> {
    let mut indexes: Vec<usize> = (0..values.len()).collect();
    indexes.sort_by(|a, b| values[*b].total_cmp(&values[*a]));
    indexes
}

/// For each item, the sum of the access probabilities of `hosts`.
pub fn demand(estimates: &Estimates, hosts: impl IntoIterator<Item = usize>) -> Vec<f64> {
    let mut sums = vec![0.0; estimates.sizes.len()];
    for host in hosts {
        for (sum, chance) in sums.iter_mut().zip(&estimates.access[host]) {
            *sum += chance;
        }
    }
    sums
}

/// All hosts breadth first. Each part of the graph is entered at the first of `starts` that is in
/// it.
pub fn breadth_first(starts: Vec<usize>, linked: impl Fn(usize, usize) -> bool) -> Vec<usize> {
    let mut seen = vec![false; starts.len()];
    let mut order = Vec::new();
    for start in starts {
        let mut frontier =
            VecDeque::from_iter((!std::mem::replace(&mut seen[start], true)).then_some(start));
        while let Some(host) = frontier.pop_front() {
            order.push(host);
            frontier.extend((0..seen.len()).filter(|other| {
                linked(host, *other) && !std::mem::replace(&mut seen[*other], true)
            }));
        }
    }
    order
}
