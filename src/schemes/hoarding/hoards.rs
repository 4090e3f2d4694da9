//! Hoards while they are being planned. None can exceed its cache (equation 8).

use std::{
    collections::VecDeque,
    ops::{Deref, DerefMut},
};

use crate::{
    event::{HostId, ItemId},
    schemes::placement::Placement,
    sim::Estimates,
};

/// A placement on the hosts, with the estimates that it goes by.
pub struct Hoards<'a> {
    pub estimates: &'a Estimates,
    placement: Placement<'a>,
}

impl<'a> Deref for Hoards<'a> {
    type Target = Placement<'a>;

    fn deref(&self) -> &Self::Target {
        &self.placement
    }
}

impl DerefMut for Hoards<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.placement
    }
}

impl<'a> Hoards<'a> {
    pub fn new(estimates: &'a Estimates) -> Self {
        Self {
            placement: Placement::new(&estimates.capacities, &estimates.sizes),
            estimates,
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
        self.copies()
            .map(|(host, item)| (HostId(host as u32), ItemId(item as u32)))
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
