//! Hosts that stand at random places.

use crate::{
    event::{HostId, Leg, Point},
    mobility::{
        Mobility, MobilityModel, MobilitySetup,
        model::{anywhere, corners},
    },
    scenario::{Scenario, settings},
    text,
    units::Time,
    world::{Random, Refusal, Topology},
};

pub const MODEL: MobilityModel =
    MobilityModel::mobility::<Scattered>("static", "Stand at random places").in_section("mobility");

/// A connected placement is sought in this many draws, or in as many as place this many hosts.
const MAX_DRAWS: u32 = 5_000;
const MAX_PLACINGS: u32 = 5_000_000;

settings! {
    struct Settings {
        /// Whether `static` hosts are placed afresh until all can reach each other.
        connected: bool = "false",
    }
}

struct Scattered(Vec<Point>);

impl Mobility for Scattered {
    type Settings = Settings;

    fn new(settings: &Settings, setup: &MobilitySetup) -> Result<Self, Refusal> {
        let mut streams: Vec<Random> = setup.streams().collect();
        let draws = MAX_DRAWS.min(MAX_PLACINGS / setup.hosts());
        for _ in 0..draws {
            let places: Vec<Point> = streams
                .iter_mut()
                .map(|random| anywhere(setup.area(), random))
                .collect();
            if !settings.connected || is_connected(&places, setup.scenario) {
                return Ok(Self(places));
            }
        }
        Err(Refusal::new(format_args!(
            "mobility.connected: none of {} placed the hosts so that all can reach each other; \
             add hosts, raise radio.range, shrink the area, or set it to false",
            text::counted(draws.into(), "draw")
        )))
    }

    fn next_leg(&mut self, host: HostId, now: Time) -> (Leg, Option<Time>) {
        (Leg::resting(self.0[host.index()], now), None)
    }
}

fn is_connected(hosts: &[Point], scenario: &Scenario) -> bool {
    let mut topology = Topology::new(scenario);
    for (node, place) in (0..)
        .map(HostId)
        .zip(hosts.iter().chain(&corners(scenario)))
    {
        topology
            .geometry
            .start_leg(node, Leg::resting(*place, Time::ZERO));
    }
    topology
        .distances_to(HostId(0), Time::ZERO)
        .iter()
        .all(Option::is_some)
}
