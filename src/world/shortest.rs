//! Routing that is free and instant: the fewest hops over the hosts that are awake.

use std::collections::{BTreeMap, VecDeque};

use super::Geometry;
use crate::{event::HostId, units::Time};

/// While hosts move, a tree of routes is trusted for this long, unless its next link has gone.
const TRUSTED: Time = Time::from_millis(100);
/// Trees are forgotten when they have this many entries in all.
const MOST_ENTRIES: usize = 4_000_000;

#[derive(Default)]
pub struct Shortest {
    trees: BTreeMap<HostId, Tree>,
}

/// The ways to one target.
struct Tree {
    grown: Time,
    stillness: Option<u64>,
    /// For each host, the next hop and the hops in all.
    ways: Vec<Option<(HostId, u32)>>,
}

impl Shortest {
    /// A host has fallen asleep or woken.
    pub fn forget(&mut self) {
        self.trees.clear();
    }

    /// The next hop from `from` to `to`, and the hops in all.
    pub fn route(
        &mut self,
        from: HostId,
        to: HostId,
        geometry: &mut Geometry,
        now: Time,
        awake: impl Fn(HostId) -> bool,
    ) -> Option<(HostId, u32)> {
        let holds = |tree: &&Tree| match geometry.stillness() {
            Some(stillness) => tree.stillness == Some(stillness),
            None => {
                now - tree.grown < TRUSTED
                    && tree.ways[from.index()].is_none_or(|(next, _)| geometry.linked(from, next, now))
            }
        };
        if let Some(tree) = self.trees.get(&to).filter(holds) {
            return tree.ways[from.index()];
        }
        let ways = ways_to(to, geometry, now, awake);
        if self.trees.len() * ways.len() > MOST_ENTRIES {
            self.forget();
        }
        let way = ways[from.index()];
        self.trees.insert(to, Tree { grown: now, stillness: geometry.stillness(), ways });
        way
    }
}

/// Breadth first from `target`, so that of equal routes the same is always taken.
pub fn ways_to(
    target: HostId,
    geometry: &mut Geometry,
    now: Time,
    awake: impl Fn(HostId) -> bool,
) -> Vec<Option<(HostId, u32)>> {
    let (mut ways, mut frontier) =
        (vec![None; geometry.hosts()], VecDeque::from_iter(awake(target).then_some((target, 0))));
    while let Some((host, hops)) = frontier.pop_front() {
        for neighbour in geometry
            .neighbours(host, now, |other| other != target && ways[other.index()].is_none() && awake(other))
        {
            ways[neighbour.index()] = Some((host, hops + 1));
            frontier.push_back((neighbour, hops + 1));
        }
    }
    ways
}
