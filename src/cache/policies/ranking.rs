//! Items in the order of a number that a policy gives them.

use std::collections::{BTreeMap, HashMap};

use hashlink::DefaultHashBuilder;

use crate::event::ItemId;

/// The item of the least score comes first, and of equal ones the one that was scored first.
#[derive(Default)]
pub struct Ranking {
    order: BTreeMap<Rank, ItemId>,
    ranks: HashMap<ItemId, Rank, DefaultHashBuilder>,
    scored: u64,
}

/// A score, and a running number.
type Rank = (u64, u64);

impl Ranking {
    pub fn contains(&self, item: ItemId) -> bool {
        self.ranks.contains_key(&item)
    }

    /// Gives `item` its first score, or a new one.
    pub fn set(&mut self, item: ItemId, score: u64) {
        self.scored += 1;
        let rank = (score, self.scored);
        if let Some(earlier) = self.ranks.insert(item, rank) {
            self.order.remove(&earlier);
        }
        self.order.insert(rank, item);
    }

    pub fn remove(&mut self, item: ItemId) {
        if let Some(rank) = self.ranks.remove(&item) {
            self.order.remove(&rank);
        }
    }

    /// The first item, with its score.
    pub fn least(&self) -> Option<(ItemId, u64)> {
        self.order
            .first_key_value()
            .map(|((score, _), item)| (*item, *score))
    }
}
