//! A straight road from left to right through the middle of the area, with lanes both ways. The
//! hosts are vehicles. They arrive by a Poisson process, drive its length once at a speed of their
//! own, and leave for good. A vehicle asks only while it is on the road, so `workload.queries` is
//! the most that it asks. Vehicles do not hinder each other.

use std::ops::{Range, RangeInclusive};

use super::waypoint;
use crate::{
    event::{HostId, Leg, Point},
    mobility::{Mobility, MobilityModel, MobilitySetup},
    scenario::{Conflict, Scenario, settings},
    units::{Speed, Time},
    world::Refusal,
};

pub const MODEL: MobilityModel =
    MobilityModel::mobility::<Road>("road", "Arrive at a road, drive along it, and leave")
        .in_section("mobility")
        .documented(include_str!("road.rs"))
        .checked_by(check);

const LANE_METRES: f64 = 3.5;
const USUAL_SPEEDS: RangeInclusive<Speed> = Speed(20.0)..=Speed(30.0);

settings! {
    struct Settings {
        /// For `road`: the mean time between two vehicles' arrivals, over both directions.
        headway: Time = "2 s" in "1 ms"..="1 d",
        /// For `road`: how many lanes it has in each direction.
        lanes: u32 = "2" in "1"..="100",
    }
}

/// Each vehicle's drive.
struct Road(Vec<Leg>);

fn speeds(scenario: &Scenario) -> RangeInclusive<Speed> {
    let waypoint::Settings { speed, .. } = scenario.section("mobility");
    speed.0.unwrap_or(USUAL_SPEEDS)
}

/// The line between the two directions.
pub fn streets(scenario: &Scenario) -> Vec<Vec<Point>> {
    let [low, high] = scenario.area();
    let y = low.y.midpoint(high.y);
    vec![vec![Point { x: low.x, y }, Point { x: high.x, y }]]
}

impl Mobility for Road {
    type Settings = Settings;

    fn new(settings: &Settings, setup: &MobilitySetup) -> Result<Self, Refusal> {
        let area = setup.area();
        let speeds = speeds(setup.scenario);
        let lane_metres = LANE_METRES.min(area.y / f64::from(2 * settings.lanes));
        let mut arrival = Time::ZERO;
        let mut drives = Vec::new();
        for mut random in setup.streams() {
            arrival = arrival + random.exponential(settings.headway);
            let offset = (random.below(settings.lanes.into()) as f64 + 0.5) * lane_metres;
            // Traffic keeps to the right.
            let (ends, y) = match random.chance(0.5) {
                true => ([0.0, area.x], area.y / 2.0 - offset),
                false => ([area.x, 0.0], area.y / 2.0 + offset),
            };
            let [from, to] = ends.map(|x| Point { x, y });
            let speed = random.between(speeds.start().0, speeds.end().0);
            let departure = arrival + Time::from_secs(area.x / speed);
            if departure >= Time::MAX {
                return Err(Refusal::new(
                    "the last vehicle would leave after the limit of simulated time; shorten mobility.headway",
                ));
            }
            drives.push(Leg::walking(from, to, arrival..departure));
        }
        Ok(Self(drives))
    }

    fn next_leg(&mut self, host: HostId, now: Time) -> (Leg, Option<Time>) {
        match self.0[host.index()] {
            drive if now < drive.departs => (Leg::resting(drive.from, now), Some(drive.departs)),
            drive => (drive, None),
        }
    }

    fn stay(&self, host: HostId, now: Time) -> Option<Range<Time>> {
        let drive = &self.0[host.index()];
        (now < drive.arrives).then_some(drive.departs..drive.arrives)
    }
}

/// A warm-up by count is taken from every vehicle's drive, and could be all of it.
fn check(scenario: &Scenario) -> Result<(), Conflict> {
    let workload = &scenario.workload;
    let longest = scenario.mobility.width.0 / speeds(scenario).start().0;
    let warmup = workload.think.secs() * f64::from(workload.warmup);
    if scenario.has_places() && workload.file.is_none() && warmup >= longest {
        let problem = format!(
            "a vehicle is on the road for at most {longest:.0} s, but its warm-up of {} queries takes about \
             {warmup:.0} s; set workload.warmup to 0, and let workload.warmup_time fill the caches",
            workload.warmup
        );
        return Err((
            &["workload.warmup", "mobility.model", "mobility.width"],
            problem,
        ));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stories::scenario;

    const VEHICLES: u32 = 40_000;

    /// The drive of each vehicle on a road of 1 km.
    fn drives() -> Vec<Leg> {
        let changes = [
            "mobility.model=road",
            "mobility.speed=auto",
            "mobility.width=1km",
            "mobility.height=100m",
            "workload.warmup=0",
            &format!("hosts.count={VEHICLES}"),
        ];
        let mut road = (MODEL.build)(&scenario("coca", &changes), &MODEL.declaration).unwrap();
        let drive = |host| {
            let (rest, arrival) = road.next_leg(host, Time::ZERO);
            let (drive, next) = road.next_leg(host, arrival.unwrap());
            assert_eq!((rest.to, next), (drive.from, None));
            assert_eq!(
                road.stay(host, Time::ZERO),
                Some(drive.departs..drive.arrives)
            );
            assert_eq!(road.stay(host, drive.arrives), None);
            drive
        };
        (0..VEHICLES).map(HostId).map(drive).collect()
    }

    fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
        let count = values.len() as f64;
        values.sum::<f64>() / count
    }

    /// The gaps of a Poisson process are exponential: with a mean of 2 s, 1/e = 0.368 of them are
    /// longer than that. The tolerances here and below are four standard errors.
    #[test]
    fn vehicles_arrive_by_a_poisson_process() {
        let drives = drives();
        let gaps = || {
            drives
                .windows(2)
                .map(|pair| (pair[1].departs - pair[0].departs).secs())
        };
        assert!((mean(gaps()) - 2.0).abs() < 0.04);
        assert!((mean(gaps().map(|gap| f64::from(u8::from(gap > 2.0)))) - 0.368).abs() < 0.01);
    }

    /// At 20 to 30 m/s, a kilometre takes 1000 ln(1.5) / 10 = 40.55 s on average. So the vehicles on
    /// the road, an M/G/infinity queue, are Poisson with a mean and a variance of 40.55 / 2 = 20.27.
    #[test]
    fn the_number_on_the_road_follows_littles_law() {
        let drives = drives();
        let seconds = mean(
            drives
                .iter()
                .map(|drive| (drive.arrives - drive.departs).secs()),
        );
        assert!((seconds - 40.55).abs() < 0.1, "{seconds}");
        let on_road = |minute: u32| {
            let time = Time::from_secs(f64::from(minute) * 60.0);
            let arrived = drives.partition_point(|drive| drive.departs <= time);
            drives[..arrived]
                .iter()
                .rev()
                .take(100)
                .filter(|drive| drive.arrives > time)
                .count() as f64
        };
        let count = mean((1..1_200).map(on_road));
        let variance = mean(
            (1..1_200)
                .map(on_road)
                .map(|it| (it - count) * (it - count)),
        );
        assert!(
            (count - 20.27).abs() < 0.53 && (variance - 20.27).abs() < 3.4,
            "{count} {variance}"
        );
    }

    #[test]
    fn each_of_four_lanes_has_a_quarter_of_the_traffic_and_keeps_to_the_right() {
        let drives = drives();
        for (y, from, to) in [
            (44.75, 0.0, 1e3),
            (48.25, 0.0, 1e3),
            (51.75, 1e3, 0.0),
            (55.25, 1e3, 0.0),
        ] {
            let lane = (Point { x: from, y }, Point { x: to, y });
            let share = mean(
                drives
                    .iter()
                    .map(|drive| f64::from(u8::from((drive.from, drive.to) == lane))),
            );
            assert!((share - 0.25).abs() < 0.009, "{share} at {y}");
        }
    }
}
