//! CacheData (Zhao, Zhang and Cao, section 2.1): a forwarder keeps an item that is asked for from
//! several sides. SCC, ACC and ICC are this with symmetric, asymmetric and ideal delivery.

use std::{collections::BTreeMap, marker::PhantomData};

use crate::{
    event::{HostId, ItemId, Query},
    scenario::{self, settings},
    sim::{Context, Delivery, Forward, Passing, Scheme},
};

settings! {
    pub struct Settings {
        /// How a reply travels: `symmetric`, `asymmetric` or `ideal`.
        delivery: Delivery = "asymmetric",
        /// Whether a host that has forwarded for two neighbours keeps any item on its first pass, instead
        /// of one that both have asked for.
        first_pass: bool = "false",
    }

    pub struct FixedSettings {
        /// As in `scheme.cachedata`.
        first_pass: bool = "false",
    }
}

/// The settings of a variant of CacheData.
pub trait Variant: scenario::Settings + 'static {
    fn settings(&self) -> Settings;
}

impl Variant for Settings {
    fn settings(&self) -> Settings {
        self.clone()
    }
}

/// Settings with the delivery fixed, by its place in `Delivery::ALL`.
pub struct Fixed<const DELIVERY: usize>(FixedSettings);

impl<const DELIVERY: usize> scenario::Settings for Fixed<DELIVERY> {
    const KEYS: &'static [scenario::Key] = FixedSettings::KEYS;

    fn read(values: &scenario::Values, section: &str) -> Result<Self, scenario::ScenarioError> {
        values.section(section).map(Self)
    }
}

impl<const DELIVERY: usize> Variant for Fixed<DELIVERY> {
    fn settings(&self) -> Settings {
        Settings { delivery: Delivery::ALL[DELIVERY], first_pass: self.0.first_pass }
    }
}

pub type Scc = CacheData<Fixed<{ Delivery::Symmetric as usize }>>;
pub type Acc = CacheData<Fixed<{ Delivery::Asymmetric as usize }>>;
pub type Icc = CacheData<Fixed<{ Delivery::Ideal as usize }>>;

pub struct CacheData<V = Settings> {
    settings: Settings,
    /// The one neighbour through which an item has been asked for, or `None` once there are several.
    sides: BTreeMap<ItemId, Option<HostId>>,
    variant: PhantomData<V>,
}

impl<V: Variant> Scheme for CacheData<V> {
    type Settings = V;
    type Message = ();
    type Timer = ();

    fn new(variant: &V) -> Self {
        Self { settings: variant.settings(), sides: BTreeMap::new(), variant: PhantomData }
    }

    fn on_miss(&mut self, cx: &mut Context<Self>, query: Query) {
        cx.ask_along_route(query.id, self.settings.delivery, None);
    }

    fn on_forward(&mut self, cx: &mut Context<Self>, passing: Passing) -> Forward {
        let item = passing.query().item;
        // With `first_pass`, all items share one entry.
        let entry = if self.settings.first_pass { ItemId(0) } else { item };
        if let Passing::Request { neighbour, .. } = passing {
            self.sides.entry(entry).or_insert(Some(neighbour)).take_if(|only| *only != neighbour);
        }
        let wants_copy = self.sides.get(&entry) == Some(&None);
        if wants_copy && matches!(passing, Passing::Reply { .. }) {
            cx.store(item);
        }
        Forward { wants_copy, detour: None }
    }
}
