//! First in, first out: evict the item that was stored first. A hit changes nothing.

use crate::{
    cache::{Cache, Policy, PolicyModel, PolicySetup},
    event::ItemId,
    recency::Recency,
    units::Bytes,
};

pub const MODEL: PolicyModel = PolicyModel::policy::<Fifo>("fifo", "Evict the first stored")
    .documented(include_str!("fifo.rs"));

struct Fifo(Recency<()>);

impl Policy for Fifo {
    type Settings = ();

    fn new((): &(), _: &PolicySetup) -> Self {
        Self(Recency::default())
    }

    fn victim(&mut self, _: &Cache, newcomer: ItemId) -> (ItemId, &'static str) {
        (self.0.items().next().unwrap_or(newcomer), "first in")
    }

    fn on_insert(&mut self, item: ItemId, _: Bytes) {
        self.0.push(item, ());
    }

    fn on_remove(&mut self, item: ItemId) {
        self.0.remove(item);
    }
}
