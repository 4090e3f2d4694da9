//! Where hosts were, and when.

mod degrees;
mod fcd;
mod gpx;
mod ns2;
mod ns3;
mod presence;
mod sense;
mod table;
mod waypoints;

use std::ops::Range;

pub use self::ns3::is_record as is_ns3;
use super::{
    Coordinates, Fault, Format, Options, Projection, Report, interner::Interner, limits,
    rows::Rows, table::Plan, widen,
};
use crate::{
    event::{Leg, NameList, Point},
    units::Time,
};

#[derive(Debug)]
pub struct Movement {
    pub hosts: NameList,
    /// The track of each host, in metres.
    pub tracks: Vec<Track>,
    /// How many waypoints or commands there were.
    pub records: usize,
    /// The first and the last time of all tracks.
    pub span: [Time; 2],
    /// The corners of all places.
    pub area: [Point; 2],
    /// For a file in degrees, how they became metres.
    pub projection: Option<Projection>,
    /// The highest speed between two waypoints of different times, in metres a second.
    pub top_speed: f64,
}

impl Movement {
    /// Whether any host is ever off the map.
    pub fn has_absences(&self) -> bool {
        self.tracks.iter().any(|track| !track.stays.is_empty())
    }

    /// When the first host sets off, from `start` on.
    pub fn first_move(&self, start: Time) -> Option<Time> {
        let of_track = |track: &Track| {
            let mut moves = track.moves().filter(|step| step.ends > start);
            moves.next().map(|step| step.starts.max(start))
        };
        self.tracks.iter().filter_map(of_track).min()
    }

    /// The share of all hosts' time in `during` that they spend on the map before their first
    /// record or after their last. A host with one place is meant to stay there.
    pub fn share_outside_records(&self, during: &Range<Time>) -> f64 {
        let length = (during.end - during.start).secs();
        let outside = |track: &Track| match track.waypoints[..] {
            [(first, _), .., (last, _)]
                if track.stays.is_empty() && track.moves().next().is_some() =>
            {
                length - (last.min(during.end) - first.max(during.start)).secs()
            }
            _ => 0.0,
        };
        let all = length * self.tracks.len() as f64;
        self.tracks.iter().map(outside).sum::<f64>() / all.max(f64::MIN_POSITIVE)
    }
}

/// The way from one waypoint to the next.
#[derive(Clone, Copy)]
struct Step {
    starts: Time,
    ends: Time,
    length: f64,
}

impl Step {
    /// A jump has an infinite speed.
    fn speed(self) -> f64 {
        self.length / (self.ends - self.starts).secs()
    }
}

/// A host goes straight from each waypoint to the next, and rests before the first and after the
/// last. Between two of one time it jumps.
#[derive(Debug, Clone, Default)]
pub struct Track {
    /// The waypoints in order of time. There is at least one.
    waypoints: Vec<(Time, Point)>,
    /// When it is there at all, unless always.
    stays: Vec<Range<Time>>,
}

impl Track {
    /// The leg that it is on from `time`, and when the next starts.
    pub fn leg_from(&self, time: Time) -> (Leg, Option<Time>) {
        let passed = self.waypoints.partition_point(|(at, _)| *at <= time);
        let (departs, from) = self.waypoints[passed.saturating_sub(1)];
        match self.waypoints.get(passed).copied() {
            Some((arrives, to)) if passed > 0 && from != to => {
                let from = Leg {
                    from,
                    to,
                    departs,
                    arrives,
                }
                .at(time);
                (
                    Leg {
                        from,
                        to,
                        departs: time,
                        arrives,
                    },
                    Some(arrives),
                )
            }
            next => (Leg::resting(from, time), next.map(|(time, _)| time)),
        }
    }

    /// The stay that it is in at `time`, or else its next.
    pub fn stay_from(&self, time: Time) -> Option<Range<Time>> {
        match self.stays.partition_point(|stay| stay.end <= time) {
            _ if self.stays.is_empty() => Some(Time::ZERO..Time::MAX),
            over => self.stays.get(over).cloned(),
        }
    }

    /// The steps in which it changes its place while it is on the map.
    fn moves(&self) -> impl Iterator<Item = Step> {
        let steps = self.waypoints.windows(2).map(|pair| Step {
            starts: pair[0].0,
            ends: pair[1].0,
            length: pair[0].1.distance(pair[1].1),
        });
        steps.filter(|step| {
            step.length > 0.0
                && self
                    .stay_from(step.starts)
                    .is_some_and(|stay| stay.end > step.ends)
        })
    }

    /// Drops the waypoints in the middle of a rest.
    fn thin(&mut self) {
        let mut kept = 0;
        for at in 0..self.waypoints.len() {
            let next = self.waypoints[at];
            let rests = kept >= 2
                && self.waypoints[kept - 2..kept]
                    .iter()
                    .all(|(_, place)| *place == next.1);
            kept += usize::from(!rests);
            self.waypoints[kept - 1] = next;
        }
        self.waypoints.truncate(kept);
    }
}

/// The waypoints so far, in any order.
pub struct WaypointLog {
    hosts: Interner,
    tracks: Vec<Track>,
    records: usize,
    span: Option<[Time; 2]>,
    /// What the file itself says about its coordinates.
    coordinates: Option<Coordinates>,
    /// SUMO's time steps, at each of which it lists every host that is on the map.
    steps: Option<Vec<Time>>,
    /// How the first table was read.
    plan: Option<Plan>,
    first_row: String,
    /// The highest speed from one row of a host to its next, in the file's units, and that line.
    fastest_row: (f64, u64),
}

impl WaypointLog {
    pub fn new() -> Self {
        Self {
            hosts: Interner::of_hosts(),
            tracks: Vec::new(),
            records: 0,
            span: None,
            coordinates: Some(Coordinates::Metres),
            steps: None,
            plan: None,
            first_row: String::new(),
            fastest_row: (0.0, 0),
        }
    }

    fn add_step(&mut self, time: Time) -> Result<(), Fault> {
        let steps = self.steps.get_or_insert_default();
        if steps.last() != Some(&time) {
            limits::hold(&mut steps.len(), "time steps")?;
            steps.push(time);
        }
        Ok(())
    }

    /// `host` is a number from `self.hosts`.
    fn track(&mut self, host: u32) -> usize {
        let host = host as usize;
        self.tracks
            .resize_with(self.tracks.len().max(host + 1), Track::default);
        host
    }

    fn count(&mut self, time: Time) -> Result<(), Fault> {
        widen(&mut self.span, time);
        limits::hold(&mut self.records, "waypoints")
    }

    fn add(&mut self, host: u32, time: Time, place: Point) -> Result<(), Fault> {
        let host = self.track(host);
        self.tracks[host].waypoints.push((time, place));
        self.count(time)
    }

    pub fn read(&mut self, rows: &mut Rows) -> Result<(), Fault> {
        if self.first_row.is_empty() {
            self.first_row = rows.shape.first_row.clone();
        }
        if let Some(plan) = rows.shape.plan.take() {
            return table::read(rows, plan, self);
        }
        match rows.shape.format {
            Format::Ns2 => ns2::read(rows, self),
            Format::Ns3 => ns3::read(rows, self),
            Format::SumoFcd => fcd::read(rows, self),
            Format::Gpx => gpx::read(rows, self),
            Format::BonnMotion => waypoints::read_paths(rows, self, 3),
            Format::BonnMotion3d => waypoints::read_paths(rows, self, 4),
            _ => waypoints::read_one(rows, self),
        }
    }

    pub fn finish(self, options: &Options, report: &mut Report) -> Result<Movement, Fault> {
        if self.tracks.is_empty() {
            return Err(Fault::fatal("it has no positions"));
        }
        let (hosts, places) = self.hosts.sorted();
        let mut tracks = vec![Track::default(); places.len()];
        for (mut track, place) in self.tracks.into_iter().zip(places) {
            // Of two waypoints at one time, that of the later line stays the later.
            track.waypoints.sort_by_key(|(time, _)| *time);
            tracks[place as usize] = track;
        }
        let guessed = self
            .plan
            .as_ref()
            .filter(|plan| sense::is_guess(plan, options));
        if let Some(plan) = guessed {
            sense::check_hosts(&hosts, &tracks, plan)?;
        }
        presence::set_stays(&mut tracks, self.steps, options)?;
        let coordinates = match options.coordinates.or(self.coordinates) {
            Some(coordinates) => coordinates,
            None => degrees::guess(&tracks, self.plan.as_ref(), &self.first_row, report)?,
        };
        if let Some(table) = &mut report.table {
            table.settle(coordinates);
        }
        let projection = match coordinates {
            Coordinates::Metres => None,
            Coordinates::Degrees => Some(degrees::project(&mut tracks)?),
        };
        if let Some(plan) = guessed {
            sense::check_speeds(&tracks, plan)?;
        }
        if self.plan.is_some() {
            report.warnings.extend(sense::mostly_jumps(&tracks));
        }
        let fastest = sense::fastest(&tracks);
        if let Some((host, step)) = fastest.filter(|_| self.plan.is_some() || projection.is_some())
        {
            let line = Some(self.fastest_row.1).filter(|line| *line > 0 && !options.is_one_of_many);
            report.warnings.extend(sense::too_fast(
                hosts.get(host).unwrap_or_default(),
                step,
                line,
            ));
        }
        tracks.iter_mut().for_each(Track::thin);
        Ok(Movement {
            area: area_of(&tracks),
            hosts,
            tracks,
            records: self.records,
            span: self.span.unwrap_or_default(),
            projection,
            top_speed: fastest.map_or(0.0, |(_, step)| step.speed()),
        })
    }
}

fn places_of(tracks: &[Track]) -> impl Iterator<Item = Point> + Clone {
    let waypoints = tracks.iter().flat_map(|track| &track.waypoints);
    waypoints.map(|(_, place)| *place)
}

fn area_of(tracks: &[Track]) -> [Point; 2] {
    super::area_of(places_of(tracks))
}
