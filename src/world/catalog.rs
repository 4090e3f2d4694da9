//! The items and their sizes.

use std::sync::Arc;

use super::random::{Purpose, Random};
use crate::{event::ItemId, scenario::Scenario, units::Bytes};

#[derive(Debug, Clone)]
pub struct Catalog {
    pub items: u32,
    min_size: Bytes,
    max_size: Bytes,
    seed: u64,
    /// Each item's size, where a file has sizes.
    listed: Option<Arc<Vec<Bytes>>>,
}

impl Catalog {
    pub fn new(scenario: &Scenario) -> Self {
        let (min_size, max_size) = scenario.catalog.size.clone().into_inner();
        let listed = scenario
            .inputs
            .requests()
            .map(|requests| requests.sizes.clone())
            .filter(|sizes| !sizes.is_empty());
        Self {
            items: scenario.catalog.items,
            min_size,
            max_size,
            seed: scenario.run.seed,
            listed,
        }
    }

    /// A request of a file gives `item` this size from now on.
    #[inline]
    pub fn resize(&mut self, item: ItemId, size: Bytes) {
        if let Some(listed) = self
            .listed
            .as_mut()
            .filter(|listed| self.min_size != self.max_size && listed[item.0 as usize] != size)
        {
            Arc::make_mut(listed)[item.0 as usize] = size;
        }
    }

    pub fn size(&self, item: ItemId) -> Bytes {
        match ((self.max_size - self.min_size).0, &self.listed) {
            (0, _) => self.min_size,
            (_, Some(listed)) => listed
                .get(item.0 as usize)
                .copied()
                .unwrap_or(self.min_size),
            (spread, None) => {
                self.min_size
                    + Bytes(Random::new(self.seed, Purpose::Size, item.0).below(spread + 1))
            }
        }
    }

    pub fn mean_size(&self) -> Bytes {
        let mean =
            |listed: &[Bytes]| listed.iter().map(|size| size.0).sum::<u64>() / listed.len() as u64;
        Bytes(
            self.listed
                .as_ref()
                .map_or(self.min_size.0.midpoint(self.max_size.0), |listed| {
                    mean(listed)
                }),
        )
    }
}
