//! The trait behind every workload.

use std::io;

use crate::{
    event::{HostId, ItemId},
    scenario::{Declaration, Model, ModelKind, Scenario, Settings},
    units::{Bytes, Time},
    world::{Party, Purpose, Random, Refusal, Stop, run_as},
};

/// What all hosts ask for. `workload.model` names it.
///
/// The scenario decides the rest, unless a [`Demand`] does: which hosts ask, how many queries, how
/// long they think and when they sleep. A planner or a station that is told the true popularity
/// gets it from a second instance, which is played for up to 100,000 queries a host, however short
/// the run is.
///
/// # Rules
///
/// A workload stops the run if it panics, asks for an item beyond the catalogue, or lets the time
/// of [`Demand::at`] go back for a host. It must be deterministic, and take chance only from
/// [`WorkloadSetup::random`]. What a host asks must not depend on the order in which the hosts are
/// asked, which differs between schemes.
pub trait Workload: Send + 'static {
    /// The keys under `[model.<name>]`.
    type Settings: Settings
    where
        Self: Sized;

    /// Makes the state of all hosts.
    ///
    /// # Errors
    ///
    /// If the settings do not suit the scenario.
    fn new(settings: &Self::Settings, setup: &WorkloadSetup<'_>) -> Result<Self, Refusal>
    where
        Self: Sized;

    /// The next query of `host`. `None` ends its queries early.
    fn next(&mut self, host: HostId) -> Option<Demand>;

    /// How many queries `host` has in all, if not as many as the scenario says.
    #[doc(hidden)]
    fn queries(&self, _host: HostId) -> Option<u64> {
        None
    }

    /// The true demand of all hosts for each item from 0 on, in any unit, if the model can tell.
    #[doc(hidden)]
    fn popularity(&self) -> Option<Vec<f64>> {
        None
    }

    /// Fills in the chance that a query of `host` is for each item, and says whether it could.
    #[doc(hidden)]
    fn chances(&self, _host: HostId, _chances: &mut [f64]) -> bool {
        false
    }

    /// Adds the items of up to `most` next queries of `host`, if the model has them at hand.
    #[doc(hidden)]
    fn upcoming(&self, _host: HostId, _most: usize, _items: &mut Vec<ItemId>) {}

    /// Why the queries stopped before their end, if they did.
    #[doc(hidden)]
    fn fault(&self) -> Option<io::Error> {
        None
    }
}

/// A host's next query.
#[derive(Debug, Clone, Copy)]
pub struct Demand {
    pub(crate) item: ItemId,
    /// The thinking before it, unless that is drawn.
    pub(crate) pause: Option<Time>,
    /// It is asked no sooner than this.
    pub(crate) due: Time,
    /// The item's size from then on, or zero to leave it.
    pub(crate) size: Bytes,
    /// The sleep after it, unless that is drawn.
    pub(crate) sleep: Option<Time>,
    /// A sleep that is drawn is cut to this.
    pub(crate) longest_sleep: Time,
}

impl Demand {
    /// A query for `item`, after the host has thought as `workload.think` says.
    pub fn new(item: ItemId) -> Self {
        Self {
            item,
            pause: None,
            due: Time::ZERO,
            size: Bytes(0),
            sleep: None,
            longest_sleep: Time::MAX,
        }
    }

    /// The host thinks for `pause` instead.
    #[must_use]
    pub fn after(self, pause: Time) -> Self {
        Self {
            pause: Some(pause),
            ..self
        }
    }

    /// It is asked at `time` instead, or as soon afterwards as the host is awake and, at a closed
    /// pace, has its last answer.
    #[must_use]
    pub fn at(self, time: Time) -> Self {
        Self {
            pause: Some(Time::ZERO),
            due: time,
            ..self
        }
    }
}

/// What a [`Workload`] is told of the scenario.
pub struct WorkloadSetup<'a> {
    pub(super) scenario: &'a Scenario,
}

impl WorkloadSetup<'_> {
    /// How many hosts there are.
    pub fn hosts(&self) -> u32 {
        self.scenario.hosts.count
    }

    /// How many items there are.
    pub fn items(&self) -> u32 {
        self.scenario.catalog.items
    }

    /// The random stream for the items that `host` asks for, from its beginning.
    pub fn random(&self, host: HostId) -> Random {
        Random::new(self.scenario.run.seed, Purpose::Items, host.0)
    }
}

/// How many queries `host` will ask at most.
pub(super) fn queries_of(scenario: &Scenario, model: &dyn Workload, host: HostId) -> u64 {
    if host.0 >= scenario.hosts.count {
        return 0;
    }
    let by_scenario = if scenario.askers().contains(&host.0) {
        scenario.workload.queries
    } else {
        0
    };
    model.queries(host).unwrap_or(by_scenario.into())
}

/// A workload in the registry.
pub type WorkloadModel = Model<fn(&Scenario, &Declaration) -> Result<Box<dyn Workload>, Stop>>;

impl WorkloadModel {
    pub const fn workload<W: Workload>(name: &'static str, about: &'static str) -> Self {
        Self {
            declaration: Declaration::new::<W::Settings>(ModelKind::Workload, name, about),
            build: |scenario, declaration| {
                let party = Party::of(declaration);
                let settings = scenario.values.section(&declaration.section())?;
                match run_as(party, None, || {
                    W::new(&settings, &WorkloadSetup { scenario })
                }) {
                    Ok(model) => Ok(Box::new(model)),
                    Err(refusal) => Err(Stop::Refused { party, refusal }),
                }
            },
        }
    }
}
