//! The wired links of a fixed network, and the shortest paths over them.

use std::{cell::OnceCell, cmp::Reverse, collections::BinaryHeap, sync::Arc};

use super::tie_break_at;
use crate::{
    event::{HostId, NodeRole, Site},
    scenario::{Layout, Scenario, Sources},
    units::{Metres, Time},
};

/// A fixed network as its nodes know it. Paths are the shortest by delay, and then by hops. A hash
/// chooses among those that are still equal. They are worked out when first needed.
pub struct Graph {
    pub layout: Arc<Layout>,
    /// The nodes that have a cache, in the layout's order.
    pub caches: Vec<HostId>,
    /// For each node, its neighbours in rising order, each with the lane that leads there.
    neighbours: Vec<Vec<(HostId, Lane)>>,
    trees: Vec<OnceCell<Tree>>,
    betweenness: OnceCell<Vec<f64>>,
    seed: u64,
}

/// One direction of a link.
#[derive(Debug, Clone, Copy)]
pub struct Lane(u32);

impl Lane {
    /// Its place among all lanes.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The place of its link in the layout.
    pub fn link(self) -> usize {
        self.index() / 2
    }
}

/// The shortest paths from all nodes to one.
struct Tree {
    next: Vec<HostId>,
    delays: Vec<Time>,
    /// All nodes, the nearest first.
    order: Vec<HostId>,
}

impl Graph {
    /// Without a fixed network, it has the one station, which is the source of every item.
    pub fn new(scenario: &Scenario) -> Self {
        let layout = scenario
            .layout
            .clone()
            .unwrap_or_else(|| Arc::new(one_station()));
        let mut neighbours = vec![Vec::new(); layout.nodes.len()];
        for (link, number) in layout.links.iter().zip(0..) {
            let [a, b] = link.ends;
            neighbours[layout.index(a)].push((b, Lane(2 * number)));
            neighbours[layout.index(b)].push((a, Lane(2 * number + 1)));
        }
        for of_node in &mut neighbours {
            of_node.sort_unstable_by_key(|(neighbour, _)| *neighbour);
        }
        let caches = layout.fixed_nodes().filter(|(_, site)| site.has_cache());
        Self {
            caches: caches.map(|(node, _)| node).collect(),
            trees: neighbours.iter().map(|_| OnceCell::new()).collect(),
            neighbours,
            betweenness: OnceCell::new(),
            seed: scenario.run.seed,
            layout,
        }
    }

    pub fn contains(&self, node: HostId) -> bool {
        self.layout.site(node).is_some()
    }

    /// Whether `node` is a station or a router with a cache.
    #[inline]
    pub fn has_cache(&self, node: HostId) -> bool {
        let site = self.layout.site(node);
        site.is_some_and(|site| site.role != NodeRole::Receiver && site.has_cache())
    }

    pub fn neighbours(&self, node: HostId) -> impl Iterator<Item = HostId> {
        let neighbours = self.neighbours.get(self.layout.index(node));
        neighbours
            .into_iter()
            .flatten()
            .map(|(neighbour, _)| *neighbour)
    }

    #[inline]
    pub fn lane(&self, from: HostId, to: HostId) -> Option<Lane> {
        let neighbours = self.neighbours.get(self.layout.index(from))?;
        let place = neighbours.binary_search_by_key(&to, |(neighbour, _)| *neighbour);
        Some(neighbours[place.ok()?].1)
    }

    /// The node after `from` on the way to `target`, which is another node.
    #[inline]
    pub fn next_hop(&self, from: HostId, target: HostId) -> HostId {
        self.tree(target).next[self.layout.index(from)]
    }

    /// The nodes from `from` to `target`, both included.
    pub fn path(&self, from: HostId, target: HostId) -> impl Iterator<Item = HostId> {
        let onward = move |node: &HostId| (*node != target).then(|| self.next_hop(*node, target));
        std::iter::successors(Some(from), onward)
    }

    /// The sum of the links' delays on the way from `from` to `target`.
    pub fn delay(&self, from: HostId, target: HostId) -> Time {
        self.tree(target).delays[self.layout.index(from)]
    }

    /// All nodes by their delay to `node`, beginning with itself.
    pub fn nearest_to(&self, node: HostId) -> &[HostId] {
        &self.tree(node).order
    }

    #[inline]
    fn tree(&self, target: HostId) -> &Tree {
        self.trees[self.layout.index(target)].get_or_init(|| self.grow_tree(target))
    }

    /// Dijkstra's algorithm.
    fn grow_tree(&self, target: HostId) -> Tree {
        let count = self.neighbours.len();
        let tie_break = |node| tie_break_at(self.seed, Time(target.0.into()), node);
        let mut tree = Tree {
            next: vec![target; count],
            delays: vec![Time::MAX; count],
            order: Vec::with_capacity(count),
        };
        let mut best = vec![(Time::MAX, u32::MAX); count];
        best[self.layout.index(target)] = (Time::ZERO, 0);
        let mut frontier = BinaryHeap::from([Reverse(((Time::ZERO, 0), 0, target))]);
        while let Some(Reverse((cost, _, node))) = frontier.pop() {
            let index = self.layout.index(node);
            if cost > best[index] {
                continue;
            }
            let (delay, hops) = cost;
            tree.delays[index] = delay;
            tree.order.push(node);
            for &(neighbour, lane) in &self.neighbours[index] {
                let further = (delay + self.layout.links[lane.link()].delay, hops + 1);
                let index = self.layout.index(neighbour);
                if further < best[index] {
                    best[index] = further;
                    tree.next[index] = node;
                    frontier.push(Reverse((further, tie_break(neighbour), neighbour)));
                } else if further == best[index] && tie_break(node) < tie_break(tree.next[index]) {
                    tree.next[index] = node;
                }
            }
        }
        tree
    }

    /// The number of pairs of other nodes whose shortest path by hops passes `node`. A pair with
    /// several such paths counts by their share.
    pub fn betweenness(&self, node: HostId) -> f64 {
        self.betweenness.get_or_init(|| self.count_betweenness())[self.layout.index(node)]
    }

    /// Brandes' algorithm.
    fn count_betweenness(&self) -> Vec<f64> {
        let count = self.neighbours.len();
        let around = |node: usize| {
            let neighbours = self.neighbours[node].iter();
            neighbours.map(|(neighbour, _)| self.layout.index(*neighbour))
        };
        let mut sums = vec![0.0; count];
        for start in 0..count {
            let mut hops = vec![u32::MAX; count];
            let mut paths = vec![0.0; count];
            let mut order = vec![start];
            hops[start] = 0;
            paths[start] = 1.0;
            let mut done = 0;
            while let Some(&node) = order.get(done) {
                done += 1;
                for neighbour in around(node) {
                    if hops[neighbour] == u32::MAX {
                        hops[neighbour] = hops[node] + 1;
                        order.push(neighbour);
                    }
                    if hops[neighbour] == hops[node] + 1 {
                        paths[neighbour] += paths[node];
                    }
                }
            }
            let mut beyond = vec![0.0; count];
            for &node in order[1..].iter().rev() {
                for before in around(node).filter(|before| hops[*before] + 1 == hops[node]) {
                    beyond[before] += paths[before] / paths[node] * (1.0 + beyond[node]);
                }
                sums[node] += beyond[node];
            }
        }
        // Each pair was counted from both ends. Rounding keeps nodes that are alike equal.
        sums.into_iter()
            .map(|sum: f64| (sum * 500.0).round() / 1_000.0)
            .collect()
    }
}

fn one_station() -> Layout {
    let station = Site {
        role: NodeRole::Station,
        range: Metres(f64::INFINITY),
        ..Site::default()
    };
    Layout {
        first: HostId::STATION,
        nodes: vec![station],
        links: Vec::new(),
        sources: Sources::InTurn(vec![HostId::STATION]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{scenario::Link, stories::scenario};

    /// The nodes 0 to `count`, and links as (a, b, delay in ms).
    fn graph(count: usize, links: &[(u32, u32, u64)], seed: u64) -> Graph {
        let link = |&(a, b, delay): &(u32, u32, u64)| Link {
            ends: [HostId(a), HostId(b)],
            delay: Time::from_millis(delay),
            rate: None,
        };
        let mut scenario = scenario("coca", &[format!("run.seed={seed}")]);
        scenario.layout = Some(Arc::new(Layout {
            first: HostId(0),
            nodes: vec![Site::default(); count],
            links: links.iter().map(link).collect(),
            sources: Sources::InTurn(vec![HostId(0)]),
        }));
        Graph::new(&scenario)
    }

    fn path(graph: &Graph, from: u32, to: u32) -> Vec<u32> {
        graph
            .path(HostId(from), HostId(to))
            .map(|node| node.0)
            .collect()
    }

    #[test]
    fn a_path_has_the_least_delay_and_then_the_fewest_hops() {
        let detour = graph(3, &[(0, 1, 1), (1, 2, 1), (0, 2, 3)], 1);
        assert_eq!(path(&detour, 0, 2), [0, 1, 2]);
        assert_eq!(detour.delay(HostId(0), HostId(2)), Time::from_millis(2));
        assert_eq!(
            path(&graph(3, &[(0, 1, 1), (1, 2, 1), (0, 2, 2)], 1), 0, 2),
            [0, 2]
        );
    }

    const SQUARE: [(u32, u32, u64); 4] = [(0, 1, 1), (0, 2, 1), (1, 3, 1), (2, 3, 1)];

    #[test]
    fn of_two_equal_paths_each_is_taken_under_some_seeds() {
        let by_one = (0..40).filter(|seed| path(&graph(4, &SQUARE, *seed), 0, 3)[1] == 1);
        assert!((10..=30).contains(&by_one.count()));
    }

    /// In a line of five, node k lies between k × (4 − k) pairs. In a square, each node has half of
    /// the paths between its two neighbours.
    #[test]
    fn betweenness_counts_the_pairs_whose_path_passes() {
        let line = graph(5, &[(0, 1, 1), (1, 2, 1), (2, 3, 1), (3, 4, 1)], 1);
        assert_eq!(
            [0, 1, 2, 3, 4].map(|node| line.betweenness(HostId(node))),
            [0.0, 3.0, 4.0, 3.0, 0.0]
        );
        assert_eq!(graph(4, &SQUARE, 1).betweenness(HostId(2)), 0.5);
    }
}
