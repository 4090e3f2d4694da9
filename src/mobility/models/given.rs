//! Nodes that stand where the scenario says.

use crate::{
    event::{HostId, Leg, Point},
    mobility::{Mobility, MobilityModel, MobilitySetup},
    scenario::{Conflict, Scenario, settings},
    units::{Metres, Time},
    world::Refusal,
};

pub const MODEL: MobilityModel =
    MobilityModel::mobility::<Given>("given", "Stand at mobility.x and mobility.y")
        .in_section("mobility")
        .checked_by(check);

settings! {
    struct Settings {
        /// For `given`: each host's distance from the left edge, and then each server's.
        x: Vec<Metres> = "0 m" in "0 m"..="10000 km",
        /// For `given`: their distances from the bottom edge.
        y: Vec<Metres> = "0 m" in "0 m"..="10000 km",
    }
}

struct Given(Vec<Point>);

impl Mobility for Given {
    type Settings = Settings;

    fn new(Settings { x, y }: &Settings, _: &MobilitySetup) -> Result<Self, Refusal> {
        Ok(Self(
            x.iter()
                .zip(y)
                .map(|(x, y)| Point { x: x.0, y: y.0 })
                .collect(),
        ))
    }

    fn next_leg(&mut self, node: HostId, now: Time) -> (Leg, Option<Time>) {
        (Leg::resting(self.0[node.index()], now), None)
    }

    fn places_servers(&self) -> bool {
        true
    }
}

fn check(scenario: &Scenario) -> Result<(), Conflict> {
    const KEYS: &[&str] = &[
        "mobility.x",
        "mobility.y",
        "mobility.model",
        "hosts.count",
        "origin.servers",
        "origin.kind",
    ];
    let Settings { x, y } = scenario.section("mobility");
    let nodes = scenario.nodes() as usize;
    if scenario.has_places() && [x.len(), y.len()] != [nodes; 2] {
        let problem = format!(
            "mobility.x and mobility.y need {nodes} places each: one for each host, and then each server"
        );
        return Err((KEYS, problem));
    }
    Ok(())
}
