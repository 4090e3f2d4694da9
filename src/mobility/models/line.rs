//! Hosts that stand in a row, with a server before the first and perhaps one behind the last.

use crate::{
    event::{HostId, Leg, Point},
    mobility::{Mobility, MobilityModel, MobilitySetup},
    scenario::{Conflict, Scenario, settings},
    units::{Metres, Time},
    world::Refusal,
};

pub const MODEL: MobilityModel =
    MobilityModel::mobility::<Line>("line", "Stand in a row that starts at the server")
        .in_section("mobility")
        .checked_by(check);

settings! {
    struct Settings {
        /// The gap between neighbours in a `line`.
        spacing: Metres = "200 m" in "0 m"..="100 km",
    }
}

struct Line {
    spacing: Metres,
    hosts: u32,
}

impl Mobility for Line {
    type Settings = Settings;

    fn new(settings: &Settings, setup: &MobilitySetup) -> Result<Self, Refusal> {
        Ok(Self {
            spacing: settings.spacing,
            hosts: setup.hosts(),
        })
    }

    fn next_leg(&mut self, node: HostId, now: Time) -> (Leg, Option<Time>) {
        let gaps = match node.0.checked_sub(self.hosts) {
            None => node.0 + 1,
            Some(0) => 0,
            Some(_) => self.hosts + 1,
        };
        (
            Leg::resting(
                Point {
                    x: f64::from(gaps) * self.spacing.0,
                    y: 0.0,
                },
                now,
            ),
            None,
        )
    }

    fn places_servers(&self) -> bool {
        true
    }
}

fn check(scenario: &Scenario) -> Result<(), Conflict> {
    if scenario.has_places() && scenario.servers() > 2 {
        let problem = "a line has room for a server at each end; use 1 or 2";
        return Err((&["origin.servers", "mobility.model"], problem.into()));
    }
    Ok(())
}
