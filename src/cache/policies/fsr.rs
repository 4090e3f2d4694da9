//! The least weight of frequency, size and recency (Ye, Li and Chen). `cache.weight` chooses the
//! formula. Every weight changes with each query, so this policy looks at every entry.

use crate::{
    cache::{Cache, Policy, PolicyModel, PolicySetup},
    event::ItemId,
    scenario::{Basis, papers},
};

pub const MODEL: PolicyModel = PolicyModel::policy::<Fsr>(
    "fsr",
    "Evict the least weight of frequency, size and recency",
)
.documented(include_str!("fsr.rs"))
.based_on(Basis::Paper(papers::AFSR));

struct Fsr;

impl Policy for Fsr {
    type Settings = ();

    fn new((): &(), _: &PolicySetup) -> Self {
        Self
    }

    fn victim(&mut self, cache: &Cache, newcomer: ItemId) -> (ItemId, &'static str) {
        let weighed = cache
            .entries()
            .map(|(item, entry)| (cache.weight(entry), item));
        let lightest = weighed.min_by(|a, b| a.0.total_cmp(&b.0));
        (
            lightest.map_or(newcomer, |(_, item)| item),
            "of least weight",
        )
    }
}
