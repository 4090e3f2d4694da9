//! Where hosts are, and who is within range of whom.

use crate::{
    event::{Hearers, HostId, Leg, Point},
    units::{Metres, Time},
};

pub struct Geometry {
    legs: Vec<Leg>,
    ranges: Vec<f64>,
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

/// Hosts sorted into square cells by where they were at `built_at`. It serves until one may have
/// strayed by `slack`, because cells are that much wider than the range.
struct Grid {
    radius: f64,
    built_at: Time,
    slack: f64,
    corner: Point,
    cells_per_metre: f64,
    columns: usize,
    rows: usize,
    /// Where each cell's hosts start in `hosts`, row after row.
    starts: Vec<u32>,
    hosts: Vec<(HostId, Point)>,
}

impl Geometry {
    pub fn new(ranges: &[Metres]) -> Self {
        Self {
            legs: vec![Leg::default(); ranges.len()],
            ranges: ranges.iter().map(|range| range.0).collect(),
            top_speed: 0.0,
            jumps: 0,
            graph: None,
            grids: Vec::new(),
            scratch: vec![HostId(0); ranges.len()],
        }
    }

    pub fn start_leg(&mut self, host: HostId, leg: Leg) {
        let before = std::mem::replace(&mut self.legs[host.index()], leg);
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
            .unwrap_or_else(|| vec![Vec::new(); self.legs.len()])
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
        self.legs.len()
    }

    /// While no host has ever walked, a number that changes whenever one is put elsewhere.
    pub fn stillness(&self) -> Option<u64> {
        (self.top_speed == 0.0).then_some(self.jumps)
    }

    pub fn place(&self, host: HostId, now: Time) -> Point {
        self.legs[host.index()].at(now)
    }

    /// Whether each of the two hosts is within the other's range.
    pub fn linked(&self, a: HostId, b: HostId, now: Time) -> bool {
        if let Some(graph) = &self.graph {
            return graph[a.index()].binary_search(&b).is_ok();
        }
        let range = self.ranges[a.index()].min(self.ranges[b.index()]);
        self.place(a, now).squared_distance(self.place(b, now)) <= range * range
    }

    /// The hosts that `host` is linked with and that pass `keep`, in rising order.
    pub fn neighbours(
        &mut self,
        host: HostId,
        now: Time,
        keep: impl Fn(HostId) -> bool,
    ) -> Hearers {
        self.around::<true>(host, self.ranges[host.index()], now, keep)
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
        let is_usable = |grid: &Grid| {
            grid.radius == radius && now.since(grid.built_at).secs() * self.top_speed < grid.slack
        };
        let grid = self.grids.iter().position(is_usable).unwrap_or_else(|| {
            self.grids.retain(|grid| grid.radius != radius);
            self.grids.push(Grid::build(&self.legs, radius, now));
            self.grids.len() - 1
        });
        let here = self.place(host, now);
        let grid = &self.grids[grid];
        let mut near = std::mem::take(&mut self.scratch);
        // A tenth of the slack is kept against rounding.
        let drift =
            (now.since(grid.built_at).secs() * self.top_speed + grid.slack / 10.0).min(grid.slack);
        let count = grid.near(here, radius + drift, &mut near);
        // As in `Grid::near`, each host is written and only counted if it passes.
        let mut kept = 0;
        for place in 0..count {
            let other = near[place];
            near[kept] = other;
            let radius = if MUTUAL {
                radius.min(self.ranges[other.index()])
            } else {
                radius
            };
            kept += usize::from(
                (other != host)
                    & (here.squared_distance(self.place(other, now)) <= radius * radius)
                    & keep(other),
            );
        }
        near[..kept].sort_unstable();
        self.scratch = near;
        Hearers::from_slice(&self.scratch[..kept])
    }
}

impl Grid {
    fn build(legs: &[Leg], range: f64, now: Time) -> Self {
        let places: Vec<Point> = legs.iter().map(|leg| leg.at(now)).collect();
        let bound = |pick: fn(f64, f64) -> f64| {
            places
                .iter()
                .copied()
                .reduce(|a, b| Point {
                    x: pick(a.x, b.x),
                    y: pick(a.y, b.y),
                })
                .unwrap_or_default()
        };
        let corner = bound(f64::min);
        let far = bound(f64::max);
        let width = far.x - corner.x;
        let height = far.y - corner.y;
        let hosts = legs.len() as f64;
        // A sparse world gets wider cells, so that there are never many more cells than hosts.
        let side = (range * 1.25)
            .max((width * height / hosts).sqrt())
            .max(width.max(height) / hosts)
            .max(1.0);
        let columns = (width / side) as usize + 1;
        let rows = (height / side) as usize + 1;
        let mut grid = Self {
            radius: range,
            built_at: now,
            slack: (side - range) * 0.999,
            corner,
            cells_per_metre: side.recip(),
            columns,
            rows,
            starts: vec![0; columns * rows + 1],
            hosts: vec![Default::default(); legs.len()],
        };
        let cells: Vec<usize> = places
            .iter()
            .map(|place| grid.cell(*place))
            .map(|(column, row)| row * columns + column)
            .collect();
        for cell in &cells {
            grid.starts[*cell] += 1;
        }
        for cell in 1..grid.starts.len() {
            grid.starts[cell] += grid.starts[cell - 1];
        }
        for (host, (cell, place)) in cells.into_iter().zip(places).enumerate() {
            grid.starts[cell] -= 1;
            grid.hosts[grid.starts[cell] as usize] = (HostId(host as u32), place);
        }
        grid
    }

    fn cell(&self, place: Point) -> (usize, usize) {
        let along =
            |metres: f64, cells: usize| ((metres * self.cells_per_metre) as usize).min(cells - 1);
        (
            along(place.x - self.corner.x, self.columns),
            along(place.y - self.corner.y, self.rows),
        )
    }

    /// Puts the hosts that were within `reach` of `place` at the start of `found`, and counts them.
    /// `reach` is at most a cell's side, and `found` has room for all hosts.
    fn near(&self, place: Point, reach: f64, found: &mut [HostId]) -> usize {
        let (column, row) = self.cell(place);
        let mut count = 0;
        let first = column.saturating_sub(1);
        let last = (column + 1).min(self.columns - 1);
        for row in row.saturating_sub(1)..(row + 2).min(self.rows) {
            let start = self.starts[row * self.columns + first];
            let end = self.starts[row * self.columns + last + 1];
            // Writing every host and counting only the near ones spares a branch that cannot be
            // predicted.
            for (host, was) in &self.hosts[start as usize..end as usize] {
                found[count] = *host;
                count += usize::from(place.squared_distance(*was) <= reach * reach);
            }
        }
        count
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
