//! Reference point group mobility: a group's square moves by random waypoint, and each member moves
//! by random waypoint within that square.

use super::{
    Mobility,
    mobility::Waypoint,
    placement,
    random::{Purpose, Random},
};
use crate::{
    event::{HostId, Leg, Point},
    scenario::{self, Scenario},
    units::{Metres, Time},
};

pub struct Groups {
    /// The squares' corners, and the places within them. Each member follows its square with a stream
    /// of its own that is seeded alike, so that the two need not keep in step.
    motions: [Waypoint; 2],
    /// For each host, its present leg of each motion and when that motion goes on.
    legs: Vec<[(Leg, Time); 2]>,
    servers: Vec<Point>,
}

impl Groups {
    pub fn new(scenario: &Scenario) -> Self {
        let (settings, hosts) = (&scenario.mobility, scenario.hosts.count);
        let (width, height) = (
            settings.spread.0.min(settings.width.0),
            settings.spread.0.min(settings.height.0),
        );
        let motion = |width: f64, height: f64, purpose, owners: u32| {
            let area = scenario::Mobility {
                width: Metres(width.max(1.0)),
                height: Metres(height.max(1.0)),
                ..settings.clone()
            };
            Waypoint::new(
                area,
                (0..hosts).map(|host| Random::new(scenario.run.seed, purpose, host % owners)),
                Vec::new(),
            )
        };
        let squares = motion(
            settings.width.0 - width,
            settings.height.0 - height,
            Purpose::Group,
            settings.groups,
        );
        Self {
            motions: [squares, motion(width, height, Purpose::Movement, hosts)],
            legs: vec![Default::default(); hosts as usize],
            servers: placement::corners(scenario).collect(),
        }
    }
}

impl Mobility for Groups {
    /// The sum of two straight walks is straight until either turns or stops.
    fn next_leg(&mut self, host: HostId, now: Time) -> (Leg, Option<Time>) {
        let Some(legs) = self.legs.get_mut(host.index()) else {
            return (
                Leg::resting(self.servers[host.index() - self.legs.len()], now),
                None,
            );
        };
        for (motion, leg) in self
            .motions
            .iter_mut()
            .zip(legs.iter_mut())
            .filter(|(_, (_, due))| *due <= now)
        {
            let (next, due) = motion.next_leg(host, now);
            *leg = (next, due.unwrap_or(Time::MAX));
        }
        let until = legs
            .iter()
            .map(|(leg, due)| if leg.arrives > now { leg.arrives } else { *due })
            .min()
            .unwrap_or(Time::MAX);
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
