//! A scheme under its name, with its types hidden.

use super::{Remote, Scheme, Stop, simulate};
use crate::{
    event::Sink,
    scenario::{Key, SCHEME_PREFIX, Scenario, Section, Settings},
    world::World,
};

type Simulate = fn(&Entry, &Scenario, World, &mut dyn Sink, &Remote) -> Result<(), Stop>;

#[derive(Debug, Clone, Copy)]
pub struct Entry {
    pub name: &'static str,
    pub about: &'static str,
    /// Whether it plans hoards, instead of caching on demand.
    pub hoards: bool,
    keys: &'static [Key],
    simulate: Simulate,
}

impl Entry {
    pub fn of<S: Scheme>(name: &'static str, about: &'static str) -> Self {
        Self {
            name,
            about,
            hoards: S::PLAN_HOARDS.is_some(),
            keys: S::Settings::KEYS,
            simulate: |entry, scenario, world, sink, remote| {
                let settings = scenario.values.section(&entry.section().name)?;
                simulate::<S>(scenario, &settings, world, sink, remote)
            },
        }
    }

    /// The scheme's own keys.
    pub fn section(&self) -> Section {
        Section { name: format!("{SCHEME_PREFIX}{}", self.name), keys: self.keys }
    }

    /// Runs `scenario` in `world` with this scheme on every host.
    pub fn simulate(
        &self,
        scenario: &Scenario,
        world: World,
        sink: &mut dyn Sink,
        remote: &Remote,
    ) -> Result<(), Stop> {
        (self.simulate)(self, scenario, world, sink, remote)
    }
}
