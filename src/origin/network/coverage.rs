//! Which stations reach each host, and when that changes.

use std::collections::HashMap;

use hashlink::DefaultHashBuilder;
use smallvec::SmallVec;

use crate::{
    event::{HostId, Leg, Point},
    scenario::Layout,
    units::Time,
    world::tie_break_at,
};

/// A host keeps track of this many stations at most.
const MAX_IN_RANGE: usize = 8;
/// A host looks again this long after it has crossed an edge, so that rounding leaves no doubt of
/// its side.
const LAG: Time = Time(1_000);
/// A host keeps its station unless another is nearer by this much, in squared metres. That only
/// stops rounding from making it change back and forth between two that are equally near.
const LOYALTY: f64 = 1e-6;
/// A station that gains on the host's own more slowly than this, in squared metres per second, is
/// left until the host next looks.
const LEAST_GAIN: f64 = 1e-3;

/// The stations in range of a host. The first is the one that it is attached to, and the others
/// follow by their distance.
pub type InRange = SmallVec<[HostId; 4]>;

/// The cells of all stations. A host's legs are straight, so the moment at which it next crosses an
/// edge is worked out, and nothing is polled.
pub struct Coverage {
    /// The cells by the square of the ground in which their stations stand.
    squares: HashMap<(i64, i64), Vec<Cell>, DefaultHashBuilder>,
    side: f64,
    /// A host can go this far before a station beyond the nine squares around it may reach it.
    stride: f64,
    hosts: Vec<Reception>,
    seed: u64,
    /// The cells in the nine squares of the host that is looking.
    near: Vec<Cell>,
}

#[derive(Clone, Copy)]
struct Cell {
    station: HostId,
    centre: Point,
    range: f64,
}

#[derive(Clone, Default)]
struct Reception {
    in_range: InRange,
    /// When the host is to look again.
    due: Option<Time>,
}

impl Coverage {
    pub fn new(layout: &Layout, stations: &[HostId], hosts: u32, seed: u64) -> Self {
        let cell = |station: &HostId| {
            let site = layout.site(*station)?;
            Some(Cell {
                station: *station,
                centre: site.place?,
                range: site.range.0,
            })
        };
        let cells: Vec<Cell> = stations.iter().filter_map(cell).collect();
        let range = cells.iter().map(|cell| cell.range).fold(0.0, f64::max);
        let stride = (range / 2.0).max(100.0);
        let mut coverage = Self {
            squares: HashMap::default(),
            side: range + stride,
            stride,
            hosts: vec![Reception::default(); hosts as usize],
            seed,
            near: Vec::new(),
        };
        for cell in cells {
            let square = coverage.square_of(cell.centre);
            coverage.squares.entry(square).or_default().push(cell);
        }
        coverage
    }

    fn square_of(&self, place: Point) -> (i64, i64) {
        (
            (place.x / self.side).floor() as i64,
            (place.y / self.side).floor() as i64,
        )
    }

    #[inline]
    pub fn in_range(&self, host: HostId) -> &[HostId] {
        &self.hosts[host.index()].in_range
    }

    /// Whether `host` is to look again `now`. A timer from before its last leg is not.
    pub fn is_due(&self, host: HostId, now: Time) -> bool {
        self.hosts[host.index()].due == Some(now)
    }

    /// Finds the stations in range of `host`, which is on `leg` or else off the map. Returns when
    /// that may next change.
    pub fn look(&mut self, host: HostId, leg: Option<Leg>, now: Time) -> Option<Time> {
        let Some(leg) = leg else {
            self.hosts[host.index()] = Reception::default();
            return None;
        };
        let place = leg.at(now);
        self.gather_near(place);
        let own = self.in_range(host).first().copied();
        let rank = |cell: &Cell| {
            let loyalty = if own == Some(cell.station) {
                LOYALTY
            } else {
                0.0
            };
            cell.centre.squared_distance(place) - loyalty
        };
        let tie_break = |cell: &Cell| tie_break_at(self.seed, Time(host.0.into()), cell.station);
        let mut in_range: SmallVec<[Cell; MAX_IN_RANGE]> = self
            .near
            .iter()
            .copied()
            .filter(|cell| cell.covers(place))
            .collect();
        in_range.sort_by(|a, b| {
            rank(a)
                .total_cmp(&rank(b))
                .then_with(|| tie_break(a).cmp(&tie_break(b)))
        });
        let due = self.next_change(&leg, now, &in_range);
        self.hosts[host.index()] = Reception {
            in_range: in_range
                .iter()
                .take(MAX_IN_RANGE)
                .map(|cell| cell.station)
                .collect(),
            due,
        };
        due
    }

    fn gather_near(&mut self, place: Point) {
        let (column, row) = self.square_of(place);
        self.near.clear();
        for column in column - 1..=column + 1 {
            for row in row - 1..=row + 1 {
                self.near
                    .extend(self.squares.get(&(column, row)).into_iter().flatten());
            }
        }
    }

    /// Just after the first edge that a host on `leg` crosses, if it crosses one before it rests.
    fn next_change(&self, leg: &Leg, now: Time, in_range: &[Cell]) -> Option<Time> {
        let seconds_left = (leg.arrives - now).secs();
        let place = leg.at(now);
        if seconds_left == 0.0 || place == leg.to {
            return None;
        }
        let velocity = Point {
            x: (leg.to.x - place.x) / seconds_left,
            y: (leg.to.y - place.y) / seconds_left,
        };
        let edges = self
            .near
            .iter()
            .filter_map(|cell| cell.crossing(place, velocity));
        let rivals = in_range
            .iter()
            .skip(1)
            .filter_map(|rival| rival.overtaking(&in_range[0], place, velocity));
        let stride = self.stride / dot(velocity, velocity).sqrt();
        let seconds = edges.chain(rivals).fold(stride, f64::min).max(0.0);
        (seconds <= seconds_left).then(|| now + Time::from_secs(seconds) + LAG)
    }
}

impl Cell {
    fn covers(&self, place: Point) -> bool {
        self.centre.squared_distance(place) <= self.range * self.range
    }

    /// In how many seconds a host leaves the cell, or else enters it.
    fn crossing(&self, place: Point, velocity: Point) -> Option<f64> {
        let offset = between(self.centre, place);
        let squared_speed = dot(velocity, velocity);
        let outward = dot(offset, velocity);
        let discriminant =
            outward * outward - squared_speed * (dot(offset, offset) - self.range * self.range);
        if self.covers(place) {
            Some((discriminant.max(0.0).sqrt() - outward) / squared_speed)
        } else {
            (outward < 0.0 && discriminant > 0.0)
                .then(|| (-discriminant.sqrt() - outward) / squared_speed)
        }
    }

    /// In how many seconds this station is nearer to a host than its `own`.
    fn overtaking(&self, own: &Self, place: Point, velocity: Point) -> Option<f64> {
        let lead =
            self.centre.squared_distance(place) - own.centre.squared_distance(place) + LOYALTY;
        let gain = 2.0 * dot(between(own.centre, self.centre), velocity);
        (gain > LEAST_GAIN).then(|| lead / gain)
    }
}

fn between(from: Point, to: Point) -> Point {
    Point {
        x: to.x - from.x,
        y: to.y - from.y,
    }
}

fn dot(a: Point, b: Point) -> f64 {
    a.x * b.x + a.y * b.y
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        event::{NodeRole, Site},
        scenario::Sources,
        units::Metres,
        world::{Purpose, Random},
    };

    const HOST: HostId = HostId(0);

    /// Stations from 1 on, as (x, y, range).
    fn coverage(stations: &[(f64, f64, f64)]) -> Coverage {
        let site = |&(x, y, range): &(f64, f64, f64)| Site {
            role: NodeRole::Station,
            place: Some(Point { x, y }),
            range: Metres(range),
            ..Site::default()
        };
        let layout = Layout {
            first: HostId(1),
            nodes: stations.iter().map(site).collect(),
            links: Vec::new(),
            sources: Sources::InTurn(Vec::new()),
        };
        let ids: Vec<HostId> = layout.sites().map(|(id, _)| id).collect();
        Coverage::new(&layout, &ids, 1, 1)
    }

    /// Each change of station on `leg`, with its time.
    fn changes(coverage: &mut Coverage, leg: Leg) -> Vec<(Time, Option<HostId>)> {
        let mut changes: Vec<(Time, Option<HostId>)> = Vec::new();
        let mut due = Some(Time::ZERO);
        while let Some(now) = due {
            due = coverage.look(HOST, Some(leg), now);
            let station = coverage.in_range(HOST).first().copied();
            if changes.last().is_none_or(|(_, last)| *last != station) {
                changes.push((now, station));
            }
        }
        changes
    }

    /// The road passes 60 m from a station with a range of 100 m, so 2 × √(100² − 60²) = 160 m of
    /// it are in the cell. That takes 8 s at 20 m/s. The second and the third station are equally
    /// near at 1,050 m.
    #[test]
    fn the_time_in_a_cell_is_the_chord_over_the_speed() {
        let mut coverage = coverage(&[
            (500.0, 60.0, 100.0),
            (1_000.0, 0.0, 100.0),
            (1_100.0, 0.0, 100.0),
        ]);
        let leg = Leg::walking(
            Point::default(),
            Point { x: 2_000.0, y: 0.0 },
            Time::ZERO..Time::from_secs(100.0),
        );
        let in_ms =
            |(time, station): (Time, Option<HostId>)| (time.0 / 1_000_000, station.map(|id| id.0));
        assert_eq!(
            changes(&mut coverage, leg)
                .into_iter()
                .map(in_ms)
                .collect::<Vec<_>>(),
            [
                (0, None),
                (21_000, Some(1)),
                (29_000, None),
                (45_000, Some(2)),
                (52_500, Some(3)),
                (60_000, None)
            ]
        );
    }

    #[test]
    fn a_host_between_two_equally_near_stations_keeps_its_own() {
        let mut coverage = coverage(&[(0.1, 30.3, 500.0), (30.3, 0.1, 500.0)]);
        let leg = Leg::walking(
            Point::default(),
            Point { x: 300.0, y: 300.0 },
            Time::ZERO..Time::from_secs(77.0),
        );
        assert_eq!(changes(&mut coverage, leg).len(), 1);
    }

    #[test]
    fn at_any_moment_a_host_has_the_nearest_station_in_range() {
        let mut random = Random::new(1, Purpose::Movement, 0);
        let mut metres = |most| random.between(0.0, most);
        for _ in 0..30 {
            let stations: Vec<_> = (0..40)
                .map(|_| (metres(2e3), metres(2e3), 50.0 + metres(250.0)))
                .collect();
            let [from, to] = [(); 2].map(|()| Point {
                x: metres(2e3),
                y: metres(2e3),
            });
            let leg = Leg::walking(from, to, Time::ZERO..Time::from_secs(100.0));
            let changes = changes(&mut coverage(&stations), leg);
            for now in (0..400).map(|quarter| Time::from_millis(250 * quarter)) {
                let distance = |&(x, y, _): &(f64, f64, f64)| leg.at(now).distance(Point { x, y });
                let in_range = stations
                    .iter()
                    .zip(1..)
                    .filter(|(station, _)| distance(station) <= station.2);
                let nearest = in_range.min_by(|a, b| distance(a.0).total_cmp(&distance(b.0)));
                let (_, attached) = changes.iter().rfind(|(time, _)| *time <= now).unwrap();
                assert_eq!(*attached, nearest.map(|(_, id)| HostId(id)));
            }
        }
    }
}
