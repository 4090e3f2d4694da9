//! The movement of a file.

use std::ops::Range;

use super::{Mobility, placement};
use crate::{
    event::{HostId, Leg, Point},
    input::Track,
    scenario::{Inputs, Scenario},
    units::Time,
};

pub struct Tracks {
    inputs: Inputs,
    servers: Vec<Point>,
}

impl Tracks {
    pub fn new(scenario: &Scenario) -> Self {
        Self {
            inputs: scenario.inputs.clone(),
            servers: placement::corners(scenario).collect(),
        }
    }

    fn all(&self) -> &[Track] {
        self.inputs
            .movement()
            .map_or(&[], |movement| &movement.tracks)
    }
}

impl Mobility for Tracks {
    fn next_leg(&mut self, host: HostId, now: Time) -> (Leg, Option<Time>) {
        let Some(track) = self.all().get(host.index()) else {
            return (
                Leg::resting(self.servers[host.index() - self.all().len()], now),
                None,
            );
        };
        let start = self.inputs.world_start;
        let (leg, next) = track.leg_from(start + now);
        let next = next
            .filter(|next| *next < Time::MAX)
            .map(|next| next - start);
        (
            Leg {
                departs: now,
                arrives: (leg.arrives - start).max(now),
                ..leg
            },
            next,
        )
    }

    fn stay(&self, host: HostId, now: Time) -> Option<Range<Time>> {
        let Some(track) = self.all().get(host.index()) else {
            return Some(Time::ZERO..Time::MAX);
        };
        let start = self.inputs.world_start;
        let stay = track.stay_from(start + now)?;
        Some(
            stay.start - start..if stay.end == Time::MAX {
                stay.end
            } else {
                stay.end - start
            },
        )
    }
}
