//! Evict any cached item, each as likely as the others.

use hashlink::DefaultHashBuilder;
use indexmap::IndexSet;

use crate::{
    cache::{Cache, Policy, PolicyModel, PolicySetup},
    event::ItemId,
    units::Bytes,
    world::Random,
};

pub const MODEL: PolicyModel = PolicyModel::policy::<Uniform>("random", "Evict an item at random")
    .documented(include_str!("random.rs"));

struct Uniform {
    items: IndexSet<ItemId, DefaultHashBuilder>,
    random: Random,
}

impl Policy for Uniform {
    type Settings = ();

    fn new((): &(), setup: &PolicySetup) -> Self {
        Self {
            items: IndexSet::default(),
            random: setup.random(),
        }
    }

    fn victim(&mut self, _: &Cache, newcomer: ItemId) -> (ItemId, &'static str) {
        let place = self.random.below(self.items.len() as u64) as usize;
        (
            self.items.get_index(place).copied().unwrap_or(newcomer),
            "a random choice",
        )
    }

    fn on_insert(&mut self, item: ItemId, _: Bytes) {
        self.items.insert(item);
    }

    fn on_remove(&mut self, item: ItemId) {
        self.items.swap_remove(&item);
    }
}
