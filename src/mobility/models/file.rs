//! The movement of a file. A scenario with a `mobility.file` has this model, whatever it names.

use std::ops::Range;

use crate::{
    event::{HostId, Leg},
    input::Track,
    mobility::{Mobility, MobilityModel, MobilitySetup},
    scenario::{Conflict, FILE_MODEL, Inputs, Scenario},
    units::Time,
    world::Refusal,
};

pub const MODEL: MobilityModel =
    MobilityModel::mobility::<Tracks>(FILE_MODEL, "Follow mobility.file").checked_by(check);

struct Tracks(Inputs);

impl Tracks {
    fn of(&self, host: HostId) -> &Track {
        let tracks = self
            .0
            .movement()
            .map_or(&[][..], |movement| &movement.tracks);
        &tracks[host.index()]
    }
}

impl Mobility for Tracks {
    type Settings = ();

    fn new((): &(), setup: &MobilitySetup) -> Result<Self, Refusal> {
        Ok(Self(setup.scenario.inputs.clone()))
    }

    fn next_leg(&mut self, host: HostId, now: Time) -> (Leg, Option<Time>) {
        let start = self.0.world_start;
        let (leg, next) = self.of(host).leg_from(start + now);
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
        let start = self.0.world_start;
        let stay = self.of(host).stay_from(start + now)?;
        let end = if stay.end == Time::MAX {
            stay.end
        } else {
            stay.end - start
        };
        Some(stay.start - start..end)
    }
}

fn check(scenario: &Scenario) -> Result<(), Conflict> {
    match scenario.mobility.file {
        Some(_) => Ok(()),
        None => Err((
            &["mobility.model", "mobility.file"],
            "the model `file` needs a mobility.file".into(),
        )),
    }
}
