//! The items and their sizes.

use super::random::{Purpose, Stream};
use crate::{event::ItemId, scenario::Scenario, units::Bytes};

#[derive(Debug, Clone, Copy)]
pub struct Catalog {
    pub items: u32,
    least: Bytes,
    most: Bytes,
    seed: u64,
}

impl Catalog {
    pub fn new(scenario: &Scenario) -> Self {
        let (least, most) = scenario.catalog.size.clone().into_inner();
        Self { items: scenario.catalog.items, least, most, seed: scenario.run.seed }
    }

    pub fn size(&self, item: ItemId) -> Bytes {
        match (self.most - self.least).0 {
            0 => self.least,
            spread => self.least + Bytes(Stream::new(self.seed, Purpose::Size, item.0).below(spread + 1)),
        }
    }

    pub fn mean_size(&self) -> Bytes {
        Bytes(self.least.0.midpoint(self.most.0))
    }
}
