//! When a host will next ask for each item, which only Belady's policy is told.

use std::collections::HashMap;

use hashlink::DefaultHashBuilder;

use super::Workload;
use crate::event::{HostId, ItemId};

/// The number of a query that is never asked.
const NEVER: u32 = u32::MAX;

#[derive(Debug, Default)]
pub struct Foresight {
    /// For each query still to come, the next one after it for the same item. The nearest is last.
    repeats: Vec<u32>,
    upcoming: HashMap<ItemId, u32, DefaultHashBuilder>,
}

impl Foresight {
    /// Takes all that `host` will ask from `workload`.
    pub fn new(workload: &mut dyn Workload, host: HostId) -> Self {
        let mut repeats = Vec::with_capacity(workload.left(host) as usize);
        repeats.extend(std::iter::from_fn(|| workload.next(host)).map(|demand| demand.item.0));
        let mut upcoming = HashMap::default();
        for (number, query) in repeats.iter_mut().enumerate().rev() {
            *query = upcoming
                .insert(ItemId(*query), number as u32)
                .unwrap_or(NEVER);
        }
        repeats.reverse();
        Self { repeats, upcoming }
    }

    /// The host asks its next query, which is for `item`.
    pub fn pass(&mut self, item: ItemId) {
        self.upcoming
            .insert(item, self.repeats.pop().unwrap_or(NEVER));
    }

    /// The greater, the sooner the host will ask for `item`; 0 if it never will.
    pub fn urgency(&self, item: ItemId) -> u32 {
        NEVER - self.upcoming.get(&item).unwrap_or(&NEVER)
    }
}
