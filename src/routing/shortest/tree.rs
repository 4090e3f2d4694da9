//! The distances to one target at one instant. Among moving hosts they are worked out ring by ring,
//! and only as far as somebody asks.

use super::{
    graph::{Graph, HostSet},
    links::{Links, Revision},
};
use crate::{
    event::HostId,
    units::Time,
    world::{Topology, Wakes},
};

/// Stands for the distance of a node that no ring has reached.
const UNREACHED: u32 = u32::MAX;

pub struct Tree {
    pub grown: Time,
    /// `Geometry::stillness` at that time.
    pub stillness: Option<u64>,
    /// How many hops each node is from the target.
    distances: Vec<u32>,
    /// It is `None` once the tree is whole.
    frontier: Option<Frontier>,
}

/// How far a tree has come.
struct Frontier {
    /// The nodes that get their distance next if they are awake, and that distance.
    ring: HostSet,
    hops: u32,
    /// The nodes of this ring and of all before it.
    reached: HostSet,
    /// The links at the tree's instant.
    revision: Revision,
}

impl Tree {
    /// The whole tree at once. That is best while nobody moves, as it then lasts.
    pub fn whole(target: HostId, topology: &mut Topology, now: Time) -> Self {
        let distances = topology.distances_to(target, now).into_iter();
        Self {
            grown: now,
            stillness: topology.geometry.stillness(),
            distances: distances.map(|hops| hops.unwrap_or(UNREACHED)).collect(),
            frontier: None,
        }
    }

    /// A tree that has yet to be extended, over `links` that are up to date.
    pub fn root(target: HostId, links: &Links, topology: &Topology, now: Time) -> Self {
        let ring = links.graph().only(target);
        Self {
            grown: now,
            stillness: None,
            distances: vec![UNREACHED; topology.geometry.hosts()],
            frontier: Some(Frontier {
                reached: ring.clone(),
                ring,
                hops: 0,
                revision: links.revision(),
            }),
        }
    }

    /// How many hops `host` is from the target, if the tree has reached it.
    #[inline]
    pub fn distance(&self, host: HostId) -> Option<u32> {
        Some(self.distances[host.index()]).filter(|hops| *hops != UNREACHED)
    }

    /// Adds rings until one has `goal`, or without a goal until the tree is whole.
    pub fn extend(&mut self, goal: Option<HostId>, links: &mut Links, wakes: &Wakes) {
        let lacks_goal = |tree: &Self| goal.is_none_or(|goal| tree.distance(goal).is_none());
        let Some(frontier) = self.frontier.as_ref().filter(|_| lacks_goal(self)) else {
            return;
        };
        links.as_of(frontier.revision, |graph| {
            let mut next = graph.no_hosts();
            while self.frontier.is_some() && lacks_goal(self) {
                self.add_ring(graph, wakes, &mut next);
            }
        });
    }

    /// `next` is room to work in, and empty before and after.
    fn add_ring(&mut self, graph: &Graph, wakes: &Wakes, next: &mut [u64]) {
        let Some(frontier) = &mut self.frontier else {
            return;
        };
        let distances = &mut self.distances[..];
        let hops = frontier.hops;
        let grown = self.grown;
        graph.expand(&frontier.ring, next, |host| {
            let is_awake = wakes.is_awake_since(host, grown);
            if is_awake {
                distances[host.index()] = hops;
            }
            is_awake
        });
        frontier.hops += 1;
        let words = frontier.ring.iter_mut().zip(&mut frontier.reached);
        for ((ring, reached), next) in words.zip(next) {
            *ring = std::mem::take(next) & !*reached;
            *reached |= *ring;
        }
        if frontier.ring.iter().all(|bits| *bits == 0) {
            self.frontier = None;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        event::{Leg, Point},
        stories::scenario,
        world::{Purpose, Random},
    };

    /// Hosts of three ranges walk at up to 30 m/s, and one sleeps. Each tree is finished only after
    /// the links have moved on.
    #[test]
    fn a_tree_that_is_finished_later_has_the_distances_of_a_search_at_its_own_time() {
        let mut topology = Topology::new(&scenario("afsr", &["hosts.count=150"]));
        topology.wakes.sleep_until(HostId(7), Time::MAX);
        let mut random = Random::new(1, Purpose::Policy, 0);
        let mut links = Links::default();
        let mut waiting: Vec<(Tree, Vec<Option<u32>>)> = Vec::new();
        let mut changes = 0;
        let mut farthest = 0;
        for step in 0..600 {
            let now = Time::from_millis(40) * step;
            if step % 150 == 0 {
                for host in (0..150).map(HostId) {
                    let mut place = || Point {
                        x: random.between(0.0, 700.0),
                        y: random.between(0.0, 700.0),
                    };
                    let from = match step {
                        0 | 300 => place(),
                        _ => topology.geometry.place(host, now),
                    };
                    let leg = Leg::walking(from, place(), now..now + Time::from_millis(33_000));
                    topology.geometry.start_leg(host, leg);
                }
            }
            let needs_survey = links.needs_survey(&topology.geometry, now);
            if needs_survey || waiting.len() == 8 {
                for (mut tree, searched) in waiting.drain(..) {
                    let revision = tree.frontier.as_ref().map(|frontier| frontier.revision);
                    changes += usize::from(revision.is_some_and(|old| old != links.revision()));
                    tree.extend(None, &mut links, &topology.wakes);
                    let found: Vec<_> = (0..150).map(|host| tree.distance(HostId(host))).collect();
                    assert_eq!(found, searched, "at {}", tree.grown);
                    farthest = found.into_iter().flatten().fold(farthest, u32::max);
                }
            }
            if needs_survey {
                links.survey(&mut topology, now);
            }
            links.update(&topology, now);
            let target = HostId(step as u32 % 150);
            let mut tree = Tree::root(target, &links, &topology, now);
            let searched = topology.distances_to(target, now);
            tree.extend(Some(HostId(0)), &mut links, &topology.wakes);
            assert_eq!(tree.distance(HostId(0)), searched[0]);
            waiting.push((tree, searched));
        }
        assert!(changes > 100 && farthest > 5, "{changes}, {farthest}");
    }
}
