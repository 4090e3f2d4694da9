//! Routing that is free and instant: the fewest hops over the hosts that are awake.

use std::collections::{BTreeMap, VecDeque};

use super::Geometry;
use crate::{event::HostId, units::Time};

/// While hosts move, a tree of distances is trusted for this long, unless it offers no next hop.
const TRUSTED: Time = Time::from_millis(100);
/// Trees are forgotten when they have this many entries in all.
const MAX_ENTRIES: usize = 4_000_000;

#[derive(Default)]
pub struct Shortest {
    trees: BTreeMap<HostId, Tree>,
}

/// The distances to one target.
struct Tree {
    grown: Time,
    stillness: Option<u64>,
    /// How many hops each host is from the target, if it can reach it.
    distances: Vec<Option<u32>>,
}

impl Shortest {
    /// A host has fallen asleep or woken.
    pub fn forget(&mut self) {
        self.trees.clear();
    }

    /// The next hop from `from` to `to`, and the hops in all. Of several next hops that are equally near
    /// to `to`, it is the one with the least `tie_break`.
    pub fn route(
        &mut self,
        [from, to]: [HostId; 2],
        geometry: &mut Geometry,
        now: Time,
        awake: impl Fn(HostId) -> bool,
        tie_break: impl Fn(HostId) -> u64,
    ) -> Option<(HostId, u32)> {
        let next_hop = |tree: &Tree, geometry: &mut Geometry| {
            let hops = tree.distances[from.index()]?;
            let nearer = Some(hops.checked_sub(1)?);
            let candidates =
                geometry.neighbours(from, now, |other| tree.distances[other.index()] == nearer);
            let next = candidates
                .into_iter()
                .min_by_key(|candidate| tie_break(*candidate))?;
            Some((next, hops))
        };
        let is_trusted = |tree: &&Tree| match geometry.stillness() {
            Some(stillness) => tree.stillness == Some(stillness),
            None => now - tree.grown < TRUSTED,
        };
        if let Some(tree) = self.trees.get(&to).filter(is_trusted) {
            tree.distances[from.index()]?;
            if let Some(route) = next_hop(tree, geometry) {
                return Some(route);
            }
        }
        let distances = distances_to(to, geometry, now, awake);
        if self.trees.len() * distances.len() > MAX_ENTRIES {
            self.forget();
        }
        let tree = Tree {
            grown: now,
            stillness: geometry.stillness(),
            distances,
        };
        let route = next_hop(&tree, geometry);
        self.trees.insert(to, tree);
        route
    }
}

/// How many hops each host is from `target`, over the hosts that are awake.
pub fn distances_to(
    target: HostId,
    geometry: &mut Geometry,
    now: Time,
    awake: impl Fn(HostId) -> bool,
) -> Vec<Option<u32>> {
    let mut distances = vec![None; geometry.hosts()];
    let mut frontier = VecDeque::new();
    if awake(target) {
        distances[target.index()] = Some(0);
        frontier.push_back((target, 0));
    }
    while let Some((host, hops)) = frontier.pop_front() {
        let is_new = |other: HostId| distances[other.index()].is_none() && awake(other);
        for neighbour in geometry.neighbours(host, now, is_new) {
            distances[neighbour.index()] = Some(hops + 1);
            frontier.push_back((neighbour, hops + 1));
        }
    }
    distances
}
