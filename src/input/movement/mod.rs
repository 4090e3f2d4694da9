//! Where hosts were, and when.

mod degrees;
mod fcd;
mod ns2;
mod waypoints;

use std::ops::Range;

pub use self::degrees::Coordinates;
use super::{Fault, Format, interner::Interner, limits, rows::Rows, widen};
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
    /// For a file in degrees, the longitude and latitude that became (0, 0).
    pub origin: Option<Point>,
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
struct WaypointLog {
    hosts: Interner,
    tracks: Vec<Track>,
    records: usize,
    span: Option<[Time; 2]>,
    /// What the file itself says about its coordinates.
    coordinates: Option<Coordinates>,
}

impl WaypointLog {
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

    /// Of two waypoints at one time, that of the later line stays the later.
    fn sort(&mut self) {
        for track in &mut self.tracks {
            track.waypoints.sort_by_key(|(time, _)| *time);
        }
    }
}

fn area_of(tracks: &[Track]) -> [Point; 2] {
    [f64::min, f64::max].map(|pick| {
        let places = tracks
            .iter()
            .flat_map(|track| &track.waypoints)
            .map(|(_, place)| *place);
        places
            .reduce(|a, b| Point {
                x: pick(a.x, b.x),
                y: pick(a.y, b.y),
            })
            .unwrap_or_default()
    })
}

pub fn read(rows: &mut Rows) -> Result<Movement, Fault> {
    let coordinates = Some(Coordinates::Metres);
    let mut survey = WaypointLog {
        hosts: Interner::of_hosts(),
        tracks: Vec::new(),
        records: 0,
        span: None,
        coordinates,
    };
    match rows.shape.format {
        Format::Ns2 => ns2::read(rows, &mut survey),
        Format::SumoFcd => fcd::read(rows, &mut survey),
        Format::BonnMotion => waypoints::read_paths(rows, &mut survey, 3),
        Format::BonnMotion3d => waypoints::read_paths(rows, &mut survey, 4),
        _ => waypoints::read_positions(rows, &mut survey),
    }?;
    if survey.tracks.is_empty() {
        return Err(Fault::fatal("it has no positions"));
    }
    survey.sort();
    let (hosts, places) = survey.hosts.sorted();
    let mut tracks = vec![Track::default(); places.len()];
    for (mut track, place) in survey.tracks.into_iter().zip(places) {
        track.thin();
        tracks[place as usize] = track;
    }
    let origin = match rows
        .options
        .coordinates
        .or(survey.coordinates)
        .map_or_else(|| degrees::guess(&tracks, rows.report), Ok)?
    {
        Coordinates::Metres => None,
        Coordinates::Degrees => Some(degrees::project(&mut tracks)?),
    };
    let area = area_of(&tracks);
    let span = survey.span.unwrap_or_default();
    Ok(Movement {
        hosts,
        tracks,
        records: survey.records,
        span,
        area,
        origin,
    })
}
