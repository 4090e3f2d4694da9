//! The trait behind every mobility model.

use std::ops::Range;

use crate::{
    event::{HostId, Leg, Point},
    scenario::{Declaration, Model, ModelKind, Scenario, Settings},
    units::Time,
    world::{Party, Purpose, Random, Refusal, Stop, run_as},
};

/// How all hosts move. `mobility.model` names it. Servers stand in the corners of the area.
///
/// A host's path is a chain of straight [`Leg`]s. It rests at the end of one until the next starts,
/// and jumps if that starts elsewhere.
///
/// # Rules
///
/// A model stops the run if it panics, if a place is not finite, if a leg does not depart now, or
/// if it lets time go back: a leg must not arrive before now, and the next leg and the end of a
/// stay must be later. It must be deterministic, and take chance only from
/// [`MobilitySetup::random`].
pub trait Mobility: Send + 'static {
    /// The keys under `[model.<name>]`.
    type Settings: Settings
    where
        Self: Sized;

    /// Makes the state of all hosts.
    ///
    /// # Errors
    ///
    /// If the settings do not suit the scenario.
    fn new(settings: &Self::Settings, setup: &MobilitySetup<'_>) -> Result<Self, Refusal>
    where
        Self: Sized;

    /// The leg that `host` starts `now`, and when to ask for its next, if ever. The first call is
    /// at time 0.
    fn next_leg(&mut self, host: HostId, now: Time) -> (Leg, Option<Time>);

    /// The time on the map that `host` is having `now`, or else its next. `None` if it never comes
    /// again.
    fn stay(&self, _host: HostId, _now: Time) -> Option<Range<Time>> {
        Some(Time::ZERO..Time::MAX)
    }

    /// Whether `next_leg` is to be asked for the servers too, whose numbers follow the hosts'.
    #[doc(hidden)]
    fn places_servers(&self) -> bool {
        false
    }
}

/// What a [`Mobility`] model is told of the scenario.
pub struct MobilitySetup<'a> {
    pub(super) scenario: &'a Scenario,
}

impl MobilitySetup<'_> {
    /// How many hosts there are.
    pub fn hosts(&self) -> u32 {
        self.scenario.hosts.count
    }

    /// The far corner of the area, which starts at (0, 0).
    pub fn area(&self) -> Point {
        Point {
            x: self.scenario.mobility.width.0,
            y: self.scenario.mobility.height.0,
        }
    }

    /// The random stream for the movement of `host`, from its beginning.
    pub fn random(&self, host: HostId) -> Random {
        Random::new(self.scenario.run.seed, Purpose::Movement, host.0)
    }

    /// The streams of all hosts.
    pub(super) fn streams(&self) -> impl Iterator<Item = Random> {
        (0..self.hosts()).map(|host| self.random(HostId(host)))
    }
}

/// A uniform place in the area from (0, 0) to `corner`.
pub(super) fn anywhere(corner: Point, random: &mut Random) -> Point {
    Point {
        x: random.between(0.0, corner.x),
        y: random.between(0.0, corner.y),
    }
}

/// The servers' places, in opposite corners first.
pub(super) fn corners(scenario: &Scenario) -> Vec<Point> {
    let [low, high] = scenario.area();
    let corners = [
        low,
        high,
        Point {
            x: high.x,
            y: low.y,
        },
        Point {
            x: low.x,
            y: high.y,
        },
    ];
    corners
        .into_iter()
        .take(scenario.servers() as usize)
        .collect()
}

/// A mobility model in the registry.
pub type MobilityModel = Model<fn(&Scenario, &Declaration) -> Result<Box<dyn Mobility>, Stop>>;

impl MobilityModel {
    pub const fn mobility<M: Mobility>(name: &'static str, about: &'static str) -> Self {
        Self {
            declaration: Declaration::new::<M::Settings>(ModelKind::Mobility, name, about),
            build: |scenario, declaration| {
                let party = Party::of(declaration);
                let settings = scenario.values.section(&declaration.section())?;
                match run_as(party, None, || {
                    M::new(&settings, &MobilitySetup { scenario })
                }) {
                    Ok(model) => Ok(Box::new(model)),
                    Err(refusal) => Err(Stop::Refused { party, refusal }),
                }
            },
        }
    }
}
