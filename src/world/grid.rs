//! Finds the hosts that may be near a place, in rising order and without a look at the others.
//!
//! The plane is cut into square tiles, and each tile into narrow strips along both axes. For each
//! strip a tile has the set of its hosts that lie before it, as bits. The hosts in a square then
//! follow from four such sets, 64 hosts at a time, and need no sorting.

use std::ops::Range;

use crate::{
    event::{HostId, Point},
    units::Time,
};

/// A search reaches at most this many strips to each side.
const MARGIN: usize = 16;
/// A tile serves the searches from this many strips along each axis, and knows a margin around them.
const TILE: usize = 8 * MARGIN;
/// The sets of a tile for one axis: one before each strip, and one after the last.
const SETS: usize = TILE + 2 * MARGIN + 1;

/// Where the hosts were at `built_at`. It serves until one may have strayed by `slack`.
pub struct Grid {
    radius: f64,
    built_at: Time,
    slack: f64,
    x: Axis,
    y: Axis,
    /// Row after row.
    tiles: Vec<Tile>,
}

struct Axis {
    start: f64,
    strips_per_metre: f64,
    last_strip: usize,
}

#[derive(Clone, Default)]
struct Tile {
    /// Those in the tile and its margin, in rising order.
    hosts: Vec<HostId>,
    /// For each 64 of them, the sets along x and along y.
    before: Vec<[[u64; SETS]; 2]>,
}

impl Grid {
    /// For searches within `radius` among hosts that are at `places` now.
    pub fn new(places: &[Point], radius: f64, now: Time) -> Self {
        let mut least = places.first().copied().unwrap_or_default();
        let mut most = least;
        for place in places {
            least.x = least.x.min(place.x);
            least.y = least.y.min(place.y);
            most.x = most.x.max(place.x);
            most.y = most.y.max(place.y);
        }
        let width = most.x - least.x;
        let height = most.y - least.y;
        let hosts = places.len() as f64;
        // A sparse world gets wider strips, so that there are far fewer tiles than hosts.
        let margin = (radius * 1.25)
            .max((width * height / hosts).sqrt())
            .max(width.max(height) / hosts)
            .max(1.0);
        let x = Axis::new(least.x, width, margin);
        let y = Axis::new(least.y, height, margin);
        let mut tiles = vec![Tile::default(); x.tiles() * y.tiles()];
        for (place, host) in places.iter().zip(0..) {
            let strips = [x.strip(place.x), y.strip(place.y)];
            for row in y.tiles_around(strips[1]) {
                for column in x.tiles_around(strips[0]) {
                    let within = [
                        strips[0] + MARGIN - column * TILE,
                        strips[1] + MARGIN - row * TILE,
                    ];
                    tiles[row * x.tiles() + column].add(HostId(host), within);
                }
            }
        }
        for tile in &mut tiles {
            tile.accumulate();
        }
        Self {
            radius,
            built_at: now,
            slack: (margin - radius) * 0.98,
            x,
            y,
            tiles,
        }
    }

    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// How far a host may have strayed by `now` at `speed`, unless the grid no longer serves.
    #[inline]
    pub fn drift(&self, speed: f64, now: Time) -> Option<f64> {
        let drift = now.since(self.built_at).secs() * speed;
        (drift < self.slack).then_some(drift)
    }

    /// Visits, in rising order, every host that may be within the radius of `place` after `drift`.
    #[inline(always)]
    pub fn for_each_near(&self, place: Point, drift: f64, mut visit: impl FnMut(HostId)) {
        // A little of the slack is kept against rounding.
        let reach = self.radius + drift + self.slack * 0.01;
        let strips = ((reach * self.x.strips_per_metre) as u32 as usize + 1).min(MARGIN);
        let (column, [left, right]) = self.x.sets_around(place.x, strips);
        let (row, [bottom, top]) = self.y.sets_around(place.y, strips);
        let tile = &self.tiles[row * self.x.tiles() + column];
        for ([x, y], hosts) in tile.before.iter().zip(tile.hosts.chunks(64)) {
            let mut near = (x[left] ^ x[right]) & (y[bottom] ^ y[top]);
            while near != 0 {
                visit(hosts[near.trailing_zeros() as usize]);
                near &= near - 1;
            }
        }
    }
}

impl Axis {
    fn new(start: f64, length: f64, margin: f64) -> Self {
        let strips_per_metre = MARGIN as f64 / margin;
        Self {
            start,
            strips_per_metre,
            last_strip: (length * strips_per_metre) as usize,
        }
    }

    fn tiles(&self) -> usize {
        self.last_strip / TILE + 1
    }

    /// What lies beyond an end is in the strip at that end.
    #[inline]
    fn strip(&self, at: f64) -> usize {
        (((at - self.start) * self.strips_per_metre) as u32 as usize).min(self.last_strip)
    }

    /// The tiles that have `strip`, as their own or in their margin.
    fn tiles_around(&self, strip: usize) -> Range<usize> {
        strip.saturating_sub(MARGIN) / TILE..(strip + MARGIN).min(self.last_strip) / TILE + 1
    }

    /// The tile of `at`, and its two sets that differ by the hosts within so many `strips`.
    #[inline]
    fn sets_around(&self, at: f64, strips: usize) -> (usize, [usize; 2]) {
        let strip = self.strip(at);
        let middle = strip % TILE + MARGIN;
        (strip / TILE, [middle - strips, middle + strips + 1])
    }
}

impl Tile {
    /// Puts `host` into the first set that it belongs to, along each axis.
    fn add(&mut self, host: HostId, [x, y]: [usize; 2]) {
        let word = self.hosts.len() / 64;
        let bit = 1 << (self.hosts.len() % 64);
        if word == self.before.len() {
            self.before.push([[0; SETS]; 2]);
        }
        self.hosts.push(host);
        self.before[word][0][x + 1] |= bit;
        self.before[word][1][y + 1] |= bit;
    }

    /// Puts each host into all later sets too.
    fn accumulate(&mut self) {
        for sets in self.before.as_flattened_mut() {
            let mut earlier = 0;
            for set in sets {
                earlier |= *set;
                *set = earlier;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::world::{Purpose, Random};

    /// Some worlds have many tiles, and some searches start outside all of them. A host that is
    /// visited lies within 17 strips of 3.9 m along each axis, and 12 m more from outside.
    #[test]
    fn it_misses_no_host_within_reach_and_visits_few_others() {
        let mut random = Random::new(1, Purpose::Movement, 0);
        for (width, height) in [(100.0, 100.0), (1_500.0, 1_500.0), (20_000.0, 0.0)] {
            let mut draw = |beyond: f64| Point {
                x: random.between(-beyond, width + beyond),
                y: random.between(-beyond, height + beyond),
            };
            let places: Vec<Point> = (0..1_000).map(|_| draw(0.0)).collect();
            let grid = Grid::new(&places, 50.0, Time::ZERO);
            let drift = grid.drift(12.0, Time::from_secs(1.0)).unwrap();
            assert_eq!(grid.drift(13.0, Time::from_secs(1.0)), None);
            for here in (0..200).map(|_| draw(drift)) {
                let mut visited = Vec::new();
                grid.for_each_near(here, drift, |host| visited.push(host.index()));
                assert!(visited.is_sorted_by(|a, b| a < b));
                for (host, place) in places.iter().enumerate() {
                    let distance = here.distance(*place);
                    match visited.binary_search(&host) {
                        Ok(_) => assert!(distance < 112.0),
                        Err(_) => assert!(distance > 62.0),
                    }
                }
            }
        }
    }
}
