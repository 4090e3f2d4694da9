//! The least weight of frequency, size and recency (Ye, Li and Chen). `cache.weight` chooses the
//! formula.

use crate::{
    cache::{Cache, Cached, Policy, PolicyModel, PolicySetup, weights::Weights},
    event::ItemId,
    scenario::{Basis, papers},
    units::Bytes,
};

pub const MODEL: PolicyModel = PolicyModel::policy::<Fsr>(
    "fsr",
    "Evict the least weight of frequency, size and recency",
)
.documented(include_str!("fsr.rs"))
.based_on(Basis::Paper(papers::AFSR));

/// Only a choice of victim shows the policy its cache, so what happens between two is noted until
/// then.
#[derive(Default)]
struct Fsr {
    /// As of the last victim. It is dropped when it is quicker to start again than to catch up.
    weights: Option<Weights>,
    since: Vec<Change>,
}

enum Change {
    Use(ItemId),
    Other(ItemId),
}

/// The changes that may be noted beyond one for each copy.
const SPARE_CHANGES: usize = 64;

impl Fsr {
    fn note(&mut self, change: Change) {
        match &self.weights {
            Some(weights) if self.since.len() < weights.len() + SPARE_CHANGES => {
                self.since.push(change)
            }
            _ => {
                self.weights = None;
                self.since.clear();
            }
        }
    }
}

impl Policy for Fsr {
    type Settings = ();

    fn new((): &(), _: &PolicySetup) -> Self {
        Self::default()
    }

    fn victim(&mut self, cache: &Cache, newcomer: ItemId) -> (ItemId, &'static str) {
        let weights = self.weights.get_or_insert_with(|| Weights::of(cache));
        for change in self.since.drain(..) {
            match change {
                Change::Use(item) => weights.note_use(cache, item),
                Change::Other(item) => weights.note_change(cache, item),
            }
        }
        let lightest = weights.lightest(cache);
        (lightest.unwrap_or(newcomer), "of least weight")
    }

    fn on_hit(&mut self, item: ItemId, _: &Cached) {
        self.note(Change::Use(item));
    }

    fn on_serve(&mut self, item: ItemId) {
        self.note(Change::Other(item));
    }

    fn on_insert(&mut self, item: ItemId, _: Bytes) {
        self.note(Change::Use(item));
    }

    fn on_remove(&mut self, item: ItemId) {
        self.note(Change::Other(item));
    }
}
