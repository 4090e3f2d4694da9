//! The versions of the items at their origin. Each item changes at random, and as often as any
//! other.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    event::ItemId,
    scenario::Scenario,
    units::Time,
    world::{Purpose, Random},
};

pub struct Versions {
    items: u32,
    /// Between two updates of any items.
    mean_gap: Option<Time>,
    stream: Random,
    /// When each version of an item was superseded, from version 0 on.
    superseded: BTreeMap<ItemId, Vec<Time>>,
    changed: BTreeSet<ItemId>,
}

impl Versions {
    pub fn new(scenario: &Scenario) -> Self {
        let items = scenario.catalog.items;
        Self {
            items,
            mean_gap: scenario
                .updates
                .interval
                .map(|interval| Time(interval.0 / u64::from(items))),
            stream: Random::new(scenario.run.seed, Purpose::Updates, 0),
            superseded: BTreeMap::new(),
            changed: BTreeSet::new(),
        }
    }

    /// How long it is to the next update, if there are any.
    pub fn gap(&mut self) -> Option<Time> {
        self.mean_gap.map(|mean| self.stream.exponential(mean))
    }

    /// Changes some item, and returns it with its new version.
    pub fn update(&mut self, now: Time) -> (ItemId, u32) {
        let item = ItemId(self.stream.below(self.items.into()) as u32);
        self.superseded.entry(item).or_default().push(now);
        self.changed.insert(item);
        (item, self.current(item))
    }

    pub fn current(&self, item: ItemId) -> u32 {
        self.superseded
            .get(&item)
            .map_or(0, |times| times.len() as u32)
    }

    /// For how long `version` has been out of date, if it is.
    pub fn staleness(&self, item: ItemId, version: u32, now: Time) -> Option<Time> {
        Some(now.since(*self.superseded.get(&item)?.get(version as usize)?))
    }

    /// The items that have changed since this was last asked, with their versions.
    pub fn take_changed(&mut self) -> Vec<(ItemId, u32)> {
        std::mem::take(&mut self.changed)
            .into_iter()
            .map(|item| (item, self.current(item)))
            .collect()
    }
}
