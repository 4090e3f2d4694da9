//! Where hosts are, and who is within range of whom.

use super::grid::Grid;
use crate::{
    event::{Hearers, HostId, Leg, Point},
    units::{Metres, Time},
};

pub struct Geometry {
    nodes: Vec<Node>,
    /// The greatest speed of any leg so far, in metres a second.
    top_speed: f64,
    /// How often a host has suddenly been elsewhere.
    jumps: u64,
    /// A grid for each radius that is asked about, since the last jump.
    grids: Vec<Grid>,
    scratch: Vec<HostId>,
    /// Each host's neighbours, where links are given instead of following from places.
    graph: Option<Vec<Vec<HostId>>>,
}

/// All that a test of a link reads of one end, in the size of a line of the processor's cache.
#[derive(Clone, Copy)]
struct Node {
    leg: Leg,
    /// How long the leg takes, in nanoseconds.
    duration: f64,
    range: f64,
}

impl Node {
    fn new(leg: Leg, range: f64) -> Self {
        Self {
            leg,
            duration: (leg.arrives - leg.departs).0.max(1) as f64,
            range,
        }
    }

    /// Exactly [`Leg::at`], in fewer instructions. A signed number converts in one.
    #[inline]
    fn at(&self, now: Time) -> Point {
        if now >= self.leg.arrives {
            return self.leg.to;
        }
        let walked = (now - self.leg.departs).0 as i64 as f64;
        self.leg.from.toward(self.leg.to, walked / self.duration)
    }
}

impl Geometry {
    pub fn new(ranges: &[Metres]) -> Self {
        let node = |range: &Metres| Node::new(Leg::default(), range.0);
        Self {
            nodes: ranges.iter().map(node).collect(),
            top_speed: 0.0,
            jumps: 0,
            graph: None,
            grids: Vec::new(),
            scratch: vec![HostId(0); ranges.len()],
        }
    }

    pub fn start_leg(&mut self, host: HostId, leg: Leg) {
        let node = &mut self.nodes[host.index()];
        let before = node.leg;
        *node = Node::new(leg, node.range);
        if leg.arrives > leg.departs {
            self.top_speed = self
                .top_speed
                .max(leg.from.distance(leg.to) / (leg.arrives - leg.departs).secs());
        }
        if before.at(leg.departs) != leg.at(leg.departs) {
            self.jumps += 1;
            self.grids.clear();
        }
    }

    /// From now on these are the links, and a host senses only its neighbours. Returns the links
    /// that held until now.
    pub fn set_graph(&mut self, graph: Vec<Vec<HostId>>) -> Vec<Vec<HostId>> {
        self.jumps += 1;
        self.graph
            .replace(graph)
            .unwrap_or_else(|| vec![Vec::new(); self.nodes.len()])
    }

    /// Changes one of the given links.
    pub fn set_link(&mut self, a: HostId, b: HostId, up: bool) {
        let Some(graph) = &mut self.graph else { return };
        self.jumps += 1;
        for (host, peer) in [(a, b), (b, a)] {
            let peers = &mut graph[host.index()];
            match (peers.binary_search(&peer), up) {
                (Err(place), true) => peers.insert(place, peer),
                (Ok(place), false) => {
                    peers.remove(place);
                }
                _ => {}
            }
        }
    }

    pub fn hosts(&self) -> usize {
        self.nodes.len()
    }

    /// While no host has ever walked, a number that changes whenever one is put elsewhere.
    pub fn stillness(&self) -> Option<u64> {
        (self.top_speed == 0.0).then_some(self.jumps)
    }

    /// The leg that `host` is on, or at whose end it rests.
    pub fn leg(&self, host: HostId) -> Leg {
        self.nodes[host.index()].leg
    }

    /// No host has yet walked faster than this, in metres a second.
    pub fn top_speed(&self) -> f64 {
        self.top_speed
    }

    /// A number that changes whenever a host is put elsewhere, or a given link changes.
    pub fn jumps(&self) -> u64 {
        self.jumps
    }

    pub fn place(&self, host: HostId, now: Time) -> Point {
        self.nodes[host.index()].at(now)
    }

    /// Whether each of the two hosts is within the other's range.
    pub fn linked(&self, a: HostId, b: HostId, now: Time) -> bool {
        if let Some(graph) = &self.graph {
            return graph[a.index()].binary_search(&b).is_ok();
        }
        let range = self.nodes[a.index()].range.min(self.nodes[b.index()].range);
        self.place(a, now).squared_distance(self.place(b, now)) <= range * range
    }

    /// The hosts that `host` is linked with and that pass `keep`, in rising order.
    pub fn neighbours(
        &mut self,
        host: HostId,
        now: Time,
        keep: impl Fn(HostId) -> bool,
    ) -> Hearers {
        self.around::<true>(host, self.nodes[host.index()].range, now, keep)
    }

    /// The other hosts within `radius` of `host` that pass `keep`, in rising order.
    pub fn within(
        &mut self,
        host: HostId,
        radius: f64,
        now: Time,
        keep: impl Fn(HostId) -> bool,
    ) -> Hearers {
        self.around::<false>(host, radius, now, keep)
    }

    /// Finds the hosts within `radius`. If `MUTUAL`, `host` must be within the others' ranges too.
    fn around<const MUTUAL: bool>(
        &mut self,
        host: HostId,
        radius: f64,
        now: Time,
        keep: impl Fn(HostId) -> bool,
    ) -> Hearers {
        if let Some(graph) = &self.graph {
            return graph[host.index()]
                .iter()
                .copied()
                .filter(|other| keep(*other))
                .collect();
        }
        let (grid, drift) = self.grid_for(radius, now);
        let here = self.place(host, now);
        let near = &mut self.scratch[..];
        // Writing every host and counting only those that pass spares branches that cannot be
        // predicted.
        let mut count = 0;
        self.grids[grid].for_each_near(here, drift, |other| {
            near[count] = other;
            count += usize::from((other != host) & keep(other));
        });
        let mut kept = 0;
        for place in 0..count {
            let other = near[place];
            let node = &self.nodes[other.index()];
            let square = here.squared_distance(node.at(now));
            let is_heard = !MUTUAL || square <= node.range * node.range;
            near[kept] = other;
            kept += usize::from(is_heard & (square <= radius * radius));
        }
        Hearers::from_slice(&near[..kept])
    }

    /// The place in `grids` of one that serves for `radius` now, and how far a host may have strayed
    /// since it was built.
    #[inline]
    fn grid_for(&mut self, radius: f64, now: Time) -> (usize, f64) {
        if let Some(place) = self.grids.iter().position(|grid| grid.radius() == radius)
            && let Some(drift) = self.grids[place].drift(self.top_speed, now)
        {
            return (place, drift);
        }
        self.rebuild_grid(radius, now);
        (self.grids.len() - 1, 0.0)
    }

    fn rebuild_grid(&mut self, radius: f64, now: Time) {
        let places: Vec<Point> = self.nodes.iter().map(|node| node.at(now)).collect();
        self.grids.retain(|grid| grid.radius() != radius);
        self.grids.push(Grid::new(&places, radius, now));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{mobility, stories::scenario};

    #[test]
    fn the_grid_finds_what_a_scan_of_all_hosts_finds() {
        for range in [0.0, 5.0, 50.0, 2_000.0] {
            let waypoint = mobility::REGISTRY[0];
            let mut mobility = (waypoint.build)(
                &scenario("coca", &["mobility.speed=1..30 m/s"]),
                &waypoint.declaration,
            )
            .unwrap();
            let mut geometry = Geometry::new(&[Metres(range); 100]);
            let mut due = vec![Time::ZERO; 100];
            let mut pairs = 0;
            for now in (0..300).map(|step| Time::from_millis(step * 170)) {
                for host in (0..100).map(HostId) {
                    while due[host.index()] <= now {
                        let (leg, next) = mobility.next_leg(host, due[host.index()]);
                        geometry.start_leg(host, leg);
                        assert_eq!(geometry.place(host, now), leg.at(now));
                        due[host.index()] = next.unwrap();
                    }
                }
                for host in (0..100).step_by(7).map(HostId) {
                    let near =
                        |other: &HostId| *other != host && geometry.linked(host, *other, now);
                    let scanned: Hearers = (0..100).map(HostId).filter(near).collect();
                    assert_eq!(geometry.neighbours(host, now, |_| true), scanned);
                    pairs += scanned.len();
                }
            }
            assert_eq!(pairs > 0, range > 0.0);
        }
    }
}
