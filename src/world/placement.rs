//! Where hosts and servers that do not move stand.

use super::{
    Devices, Geometry,
    mobility::anywhere,
    random::{Purpose, Random},
    shortest::distances_to,
};
use crate::{
    event::{HostId, Leg, Point},
    scenario::{Movement, Scenario},
    text,
    units::Time,
};

/// A connected placement is sought in this many draws, or in as many as place this many hosts.
const MAX_DRAWS: u32 = 5_000;
const MAX_PLACINGS: u32 = 5_000_000;

#[derive(Debug, thiserror::Error)]
#[error(
    "mobility.connected: none of {} placed the hosts so that all can reach each other; \
     add hosts, raise radio.range, shrink the area, or set it to false",
    text::counted((*.0).into(), "draw")
)]
pub struct Unconnectable(u32);

/// The servers, in opposite corners first.
pub fn corners(scenario: &Scenario) -> impl Iterator<Item = Point> {
    let area = [
        Point::default(),
        Point {
            x: scenario.mobility.width.0,
            y: scenario.mobility.height.0,
        },
    ];
    let [low, high] = scenario
        .inputs
        .movement()
        .map_or(area, |movement| movement.area);
    [
        (low.x, low.y),
        (high.x, high.y),
        (high.x, low.y),
        (low.x, high.y),
    ]
    .into_iter()
    .take(scenario.servers() as usize)
    .map(|(x, y)| Point { x, y })
}

/// The hosts' places, and then the servers'.
pub fn places(scenario: &Scenario) -> Result<Vec<Point>, Unconnectable> {
    let (settings, hosts) = (&scenario.mobility, scenario.hosts.count);
    match settings.model {
        Movement::Given => Ok(settings
            .x
            .iter()
            .zip(&settings.y)
            .map(|(x, y)| Point { x: x.0, y: y.0 })
            .collect()),
        Movement::Line => {
            let steps =
                (1..=hosts).chain([0, hosts + 1].into_iter().take(scenario.servers() as usize));
            Ok(steps
                .map(|step| Point {
                    x: f64::from(step) * settings.spacing.0,
                    y: 0.0,
                })
                .collect())
        }
        Movement::Static | Movement::Waypoint | Movement::Group => {
            let mut streams: Vec<Random> = (0..hosts)
                .map(|host| Random::new(scenario.run.seed, Purpose::Movement, host))
                .collect();
            let draw = |_| {
                streams
                    .iter_mut()
                    .map(|stream| anywhere(settings, stream))
                    .chain(corners(scenario))
                    .collect::<Vec<_>>()
            };
            let draws = MAX_DRAWS.min(MAX_PLACINGS / hosts);
            (0..draws)
                .map(draw)
                .find(|places| !settings.connected || is_connected(places, scenario))
                .ok_or(Unconnectable(draws))
        }
    }
}

fn is_connected(places: &[Point], scenario: &Scenario) -> bool {
    let mut geometry = Geometry::new(&Devices::new(scenario).ranges());
    (0..).zip(places).for_each(|(host, place)| {
        geometry.start_leg(HostId(host), Leg::resting(*place, Time::ZERO))
    });
    distances_to(HostId(0), &mut geometry, Time::ZERO, |_| true)
        .iter()
        .all(Option::is_some)
}
