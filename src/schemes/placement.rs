//! Copies while a planner places them, in hosts' hoards or in the caches of stations.

use std::{cmp::Reverse, collections::BinaryHeap};

use hashlink::LinkedHashSet;

use crate::units::{Bytes, Capacity};

/// Who is to hold what. No cache can be overfilled. Hosts and items go by their places in the lists
/// of capacities and sizes.
pub struct Placement<'a> {
    capacities: &'a [Capacity],
    sizes: &'a [Bytes],
    /// For each item, the hosts that have it.
    holders: Vec<Vec<usize>>,
    /// For each host, how many items and bytes it has.
    loads: Vec<(usize, Bytes)>,
    order: LinkedHashSet<(usize, usize)>,
    smallest: Bytes,
}

impl<'a> Placement<'a> {
    pub fn new(capacities: &'a [Capacity], sizes: &'a [Bytes]) -> Self {
        Self {
            capacities,
            sizes,
            holders: vec![Vec::new(); sizes.len()],
            loads: vec![(0, Bytes(0)); capacities.len()],
            order: LinkedHashSet::new(),
            smallest: sizes.iter().copied().min().unwrap_or_default(),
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
        self.capacities[host].holds(self.loads[host].0 + 1, self.loads[host].1 + size)
    }

    pub fn is_full(&self, host: usize) -> bool {
        !self.has_room(host, self.smallest)
    }

    pub fn can_take(&self, host: usize, item: usize) -> bool {
        self.has_room(host, self.sizes[item]) && !self.holds(host, item)
    }

    /// Does nothing unless the host can take the item.
    pub fn place(&mut self, host: usize, item: usize) {
        if self.can_take(host, item) {
            self.holders[item].push(host);
            self.loads[host] = (
                self.loads[host].0 + 1,
                self.loads[host].1 + self.sizes[item],
            );
            self.order.insert((host, item));
        }
    }

    pub fn remove(&mut self, host: usize, item: usize) {
        if self.order.remove(&(host, item)) {
            self.holders[item].retain(|holder| *holder != host);
            self.loads[host] = (
                self.loads[host].0 - 1,
                self.loads[host].1 - self.sizes[item],
            );
        }
    }

    /// Each copy's host and item, in the order in which they were placed.
    pub fn copies(&self) -> impl Iterator<Item = (usize, usize)> {
        self.order.iter().copied()
    }
}

/// Again and again, places the copy that gains most. `best_copy` gives the most that one more copy
/// of an item gains, which is not negative, and at which host.
///
/// A gain can only shrink as copies are placed, so only the item at the top need be weighed again.
pub fn fill_greedily(
    placement: &mut Placement,
    best_copy: impl Fn(&Placement, usize) -> Option<(f64, usize)>,
) {
    // The bits of a number that is not negative are ordered like the number.
    let mut bounds: BinaryHeap<(u64, Reverse<usize>)> = (0..placement.items())
        .map(|item| (u64::MAX, Reverse(item)))
        .collect();
    while let Some((_, Reverse(item))) = bounds.pop() {
        let Some((gain, host)) = best_copy(placement, item) else {
            continue;
        };
        let bound = (gain.to_bits(), Reverse(item));
        if bounds.peek().is_none_or(|next| bound >= *next) {
            placement.place(host, item);
        }
        bounds.push(bound);
    }
}
