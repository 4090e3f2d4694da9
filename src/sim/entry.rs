//! A scheme under its name, with its types hidden.

use super::{ProgressHandle, Scheme, Stop, simulate};
use crate::{
    event::Sink,
    scenario::{Key, Role, SCHEME_PREFIX, Scenario, Section, Settings},
    world::World,
};

type Simulate = fn(&Entry, &Scenario, World, &mut dyn Sink, &ProgressHandle) -> Result<(), Stop>;

/// A scheme under its name, as [`main`](crate::main) takes it.
#[derive(Debug, Clone, Copy)]
pub struct Entry {
    pub(crate) name: &'static str,
    pub(crate) about: &'static str,
    pub(crate) role: Role,
    /// Whether it comes from a user's crate.
    pub(crate) is_own: bool,
    keys: &'static [Key],
    simulate: Simulate,
}

impl Entry {
    /// `name` is what `--scheme` takes: small letters, digits, `-` and `_`. It takes the place of a
    /// built-in scheme of that name. `about` is its line in `cooplab list`.
    pub fn of<S: Scheme>(name: &'static str, about: &'static str) -> Self {
        Self {
            name,
            about,
            role: if S::PLAN_HOARDS.is_some() {
                Role::CachesAndHoards
            } else {
                Role::Caches
            },
            is_own: false,
            keys: S::Settings::KEYS,
            simulate: |entry, scenario, world, sink, handle| {
                let settings = scenario.values.section(&entry.section().name)?;
                simulate::<S>(scenario, &settings, world, sink, handle)
            },
        }
    }

    /// It makes sense only where the hosts are cut off.
    pub(crate) fn only_hoarding(self) -> Self {
        Self {
            role: Role::Hoards,
            ..self
        }
    }

    pub(crate) fn own(self) -> Self {
        Self {
            is_own: true,
            ..self
        }
    }

    /// The scheme's own keys.
    pub(crate) fn section(&self) -> Section {
        Section {
            name: format!("{SCHEME_PREFIX}{}", self.name),
            keys: self.keys,
        }
    }

    /// Runs `scenario` in `world` with this scheme on every host.
    pub(crate) fn simulate(
        &self,
        scenario: &Scenario,
        world: World,
        sink: &mut dyn Sink,
        handle: &ProgressHandle,
    ) -> Result<(), Stop> {
        (self.simulate)(self, scenario, world, sink, handle)
    }
}
