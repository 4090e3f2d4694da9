//! Reference point group mobility: a group's square moves by random waypoint, and each member moves
//! by random waypoint within that square.

use super::waypoint::{self, Waypoint};
use crate::{
    event::{HostId, Leg, Point},
    mobility::{Mobility, MobilityModel, MobilitySetup},
    scenario::settings,
    units::{Metres, Time},
    world::{Purpose, Random, Refusal},
};

pub const MODEL: MobilityModel =
    MobilityModel::mobility::<Groups>("group", "Random waypoint for whole groups")
        .in_section("mobility")
        .checked_by(waypoint::check);

settings! {
    struct Settings {
        /// For `group`: how many groups there are. Hosts join them in turn.
        groups: u32 = "1" in "1"..="1000000",
        /// For `group`: the side of the square within which its members move.
        spread: Metres = "100 m" in "1 m"..="10000 km",
    }
}

struct Groups {
    /// The squares' corners, and the places within them. Each member follows its square with a
    /// stream of its own that is seeded alike, so that the two need not keep in step.
    motions: [Waypoint; 2],
    /// For each host, its present leg of each motion and when that motion goes on.
    legs: Vec<[(Leg, Time); 2]>,
}

impl Mobility for Groups {
    type Settings = Settings;

    fn new(settings: &Settings, setup: &MobilitySetup) -> Result<Self, Refusal> {
        let walking = setup.scenario.section("mobility");
        let area = setup.area();
        let square = Point {
            x: settings.spread.0.min(area.x),
            y: settings.spread.0.min(area.y),
        };
        let leeway = Point {
            x: (area.x - square.x).max(1.0),
            y: (area.y - square.y).max(1.0),
        };
        let of_group = |host| {
            Random::new(
                setup.scenario.run.seed,
                Purpose::Group,
                host % settings.groups,
            )
        };
        Ok(Self {
            motions: [
                Waypoint::within(leeway, &walking, (0..setup.hosts()).map(of_group)),
                Waypoint::within(square, &walking, setup.streams()),
            ],
            legs: vec![Default::default(); setup.hosts() as usize],
        })
    }

    /// The sum of two straight walks is straight until either turns or stops.
    fn next_leg(&mut self, host: HostId, now: Time) -> (Leg, Option<Time>) {
        let legs = &mut self.legs[host.index()];
        for (motion, (leg, due)) in self.motions.iter_mut().zip(legs.iter_mut()) {
            if *due <= now {
                let (next_leg, next_due) = motion.next_leg(host, now);
                *leg = next_leg;
                *due = next_due.unwrap_or(Time::MAX);
            }
        }
        let [first, second] =
            legs.map(|(leg, due)| if leg.arrives > now { leg.arrives } else { due });
        let until = first.min(second);
        let at = |time| {
            let [square, within] = legs.map(|(leg, _)| leg.at(time));
            Point {
                x: square.x + within.x,
                y: square.y + within.y,
            }
        };
        (
            Leg {
                from: at(now),
                to: at(until),
                departs: now,
                arrives: until,
            },
            Some(until),
        )
    }
}
