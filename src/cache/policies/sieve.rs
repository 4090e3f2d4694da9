//! SIEVE (Zhang, Yang, Yue, Vigfusson and Rashmi, NSDI 2024): a hand goes from old to new and round
//! again, and spares each item that was used since it last passed.

use std::collections::{BTreeMap, HashMap};

use hashlink::DefaultHashBuilder;

use crate::{
    cache::{Cache, Cached, Policy, PolicyModel, PolicySetup},
    event::ItemId,
    units::Bytes,
};

pub const MODEL: PolicyModel =
    PolicyModel::policy::<Sieve>("sieve", "Evict the next unused item under a moving hand")
        .documented(include_str!("sieve.rs"));

#[derive(Default)]
struct Sieve {
    /// The items by the running number of their insertion.
    order: BTreeMap<u64, ItemId>,
    entries: HashMap<ItemId, Entry, DefaultHashBuilder>,
    inserted: u64,
    /// The hand stands at the first item from this number on.
    hand: u64,
}

struct Entry {
    number: u64,
    visited: bool,
}

impl Policy for Sieve {
    type Settings = ();

    fn new((): &(), _: &PolicySetup) -> Self {
        Self::default()
    }

    fn victim(&mut self, _: &Cache, newcomer: ItemId) -> (ItemId, &'static str) {
        const REASON: &str = "not used since the hand passed";
        while let Some((number, item)) = self
            .order
            .range(self.hand..)
            .next()
            .or(self.order.first_key_value())
        {
            self.hand = self
                .order
                .range(number..)
                .nth(1)
                .map_or(0, |(next, _)| *next);
            match self.entries.get_mut(item) {
                Some(entry) if entry.visited => entry.visited = false,
                _ => return (*item, REASON),
            }
        }
        (newcomer, REASON)
    }

    fn on_hit(&mut self, item: ItemId, _: &Cached) {
        if let Some(entry) = self.entries.get_mut(&item) {
            entry.visited = true;
        }
    }

    fn on_insert(&mut self, item: ItemId, _: Bytes) {
        self.inserted += 1;
        self.order.insert(self.inserted, item);
        self.entries.insert(
            item,
            Entry {
                number: self.inserted,
                visited: false,
            },
        );
    }

    fn on_remove(&mut self, item: ItemId) {
        if let Some(entry) = self.entries.remove(&item) {
            self.order.remove(&entry.number);
        }
    }
}
