//! CLOCK with one bit: a queue in which an item that was hit gets a second chance.

use crate::{
    cache::{Cache, Cached, Policy, PolicyModel, PolicySetup},
    event::ItemId,
    recency::Recency,
    units::Bytes,
};

pub const MODEL: PolicyModel = PolicyModel::policy::<Clock>(
    "clock",
    "Evict the oldest, but give one that was hit a second chance",
)
.documented(include_str!("clock.rs"));

/// For each item, whether it was hit since it last joined the young end.
struct Clock(Recency<bool>);

impl Policy for Clock {
    type Settings = ();

    fn new((): &(), _: &PolicySetup) -> Self {
        Self(Recency::default())
    }

    fn victim(&mut self, _: &Cache, newcomer: ItemId) -> (ItemId, &'static str) {
        loop {
            let oldest = self.0.items().next().unwrap_or(newcomer);
            match self.0.renew_if(oldest, |was_hit| *was_hit) {
                Some(was_hit) => *was_hit = false,
                None => return (oldest, "out of second chances"),
            }
        }
    }

    fn on_hit(&mut self, item: ItemId, _: &Cached) {
        if let Some(was_hit) = self.0.get_mut(item) {
            *was_hit = true;
        }
    }

    fn on_insert(&mut self, item: ItemId, _: Bytes) {
        self.0.push(item, false);
    }

    fn on_remove(&mut self, item: ItemId) {
        self.0.remove(item);
    }
}
