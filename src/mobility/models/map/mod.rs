//! Shortest paths on a map, as in The ONE. A host starts at a random point of the map, takes the
//! shortest way along the streets to another at a uniform speed, pauses, and repeats. The streets
//! are those of `mobility.map`, or else a grid.

mod paths;
#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;

use self::paths::Paths;
use super::waypoint;
use crate::{
    event::{HostId, Leg, Point},
    input::{Streets, limits::MAP_POINTS},
    mobility::{Mobility, MobilityModel, MobilitySetup},
    scenario::{Conflict, MAP_MODEL, Scenario, settings},
    text,
    units::{Metres, Speed, Time},
    world::{Random, Refusal},
};

pub const MODEL: MobilityModel =
    MobilityModel::mobility::<Map>(MAP_MODEL, "Take shortest paths along streets")
        .in_section("mobility")
        .documented(include_str!("mod.rs"))
        .checked_by(check);

settings! {
    struct Settings {
        /// For `map` without a mobility.map: about how far apart the streets of the grid are. The
        /// outer ones run along the edges of the area.
        block: Metres = "100 m" in "1 m"..="10000 km",
    }
}

struct Map {
    paths: Paths,
    speeds: RangeInclusive<Speed>,
    pause: Time,
    travellers: Vec<Traveller>,
}

struct Traveller {
    random: Random,
    /// The point that its latest leg leads to.
    point: u32,
    /// The points that follow that one, the next one last.
    ahead: Vec<u32>,
    speed: f64,
}

/// How many blocks the grid has from left to right, and from bottom to top.
fn blocks(scenario: &Scenario) -> [u64; 2] {
    let Settings { block } = scenario.section("mobility");
    [scenario.mobility.width, scenario.mobility.height]
        .map(|side| (side.0 / block.0).round().max(1.0) as u64)
}

/// Each street with all its crossings and bends.
pub fn streets(scenario: &Scenario) -> Vec<Vec<Point>> {
    if let Some(map) = scenario.inputs.streets() {
        let places = |line: &Vec<u32>| {
            line.iter()
                .map(|point| map.points[*point as usize])
                .collect()
        };
        return map.lines.iter().map(places).collect();
    }
    let [columns, rows] = blocks(scenario);
    let crossing = |column: u64, row: u64| Point {
        x: scenario.mobility.width.0 * column as f64 / columns as f64,
        y: scenario.mobility.height.0 * row as f64 / rows as f64,
    };
    let across = (0..=rows).map(|row| (0..=columns).map(|column| crossing(column, row)).collect());
    let upward = (0..=columns).map(|column| (0..=rows).map(|row| crossing(column, row)).collect());
    across.chain(upward).collect()
}

impl Mobility for Map {
    type Settings = Settings;

    fn new(_: &Settings, setup: &MobilitySetup) -> Result<Self, Refusal> {
        let walking: waypoint::Settings = setup.scenario.section("mobility");
        let paths = Paths::along(&Streets::of(&streets(setup.scenario)));
        let traveller = |mut random: Random| Traveller {
            point: random.below(paths.points().into()) as u32,
            random,
            ahead: Vec::new(),
            speed: 0.0,
        };
        Ok(Self {
            travellers: setup.streams().map(traveller).collect(),
            paths,
            speeds: walking.speeds(),
            pause: walking.pause,
        })
    }

    fn next_leg(&mut self, host: HostId, now: Time) -> (Leg, Option<Time>) {
        let traveller = &mut self.travellers[host.index()];
        if traveller.ahead.is_empty() {
            let other = traveller.random.below(u64::from(self.paths.points() - 1)) as u32;
            let goal = other + u32::from(other >= traveller.point);
            traveller.ahead = self.paths.shortest(traveller.point, goal);
            traveller.speed = traveller
                .random
                .between(self.speeds.start().0, self.speeds.end().0);
        }
        let from = self.paths.place(traveller.point);
        traveller.point = traveller.ahead.pop().unwrap_or(traveller.point);
        let to = self.paths.place(traveller.point);
        let arrives = now + Time::from_secs(from.distance(to) / traveller.speed).max(Time(1));
        let pause = if traveller.ahead.is_empty() {
            self.pause
        } else {
            Time::ZERO
        };
        (Leg::walking(from, to, now..arrives), Some(arrives + pause))
    }
}

fn check(scenario: &Scenario) -> Result<(), Conflict> {
    let [columns, rows] = blocks(scenario);
    let crossings = (columns + 1) * (rows + 1);
    if scenario.has_places() && scenario.mobility.map.is_none() && crossings > MAP_POINTS as u64 {
        let problem = format!(
            "the grid would have {} crossings, over the limit of {} points of a map; lengthen mobility.block",
            text::count(crossings),
            text::count(MAP_POINTS as u64)
        );
        return Err((
            &[
                "mobility.block",
                "mobility.width",
                "mobility.height",
                "mobility.model",
            ],
            problem,
        ));
    }
    waypoint::check(scenario)
}
