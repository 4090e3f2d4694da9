//! What the schemes that place by rounds remember of past requests, and how they fill one cache.

use std::collections::BTreeMap;

use crate::{
    event::ItemId,
    scenario::settings,
    sim::{Context, Scheme},
    units::Bytes,
};

settings! {
    pub struct Settings {
        /// The weight that a round's requests keep with each later round: 0 remembers only the last
        /// round, and 1 forgets nothing. The default is our choice.
        memory: f64 = "0.9" in "0"..="1" try "0,0.5,0.8,0.9,0.97,1",
    }
}

/// A count that has faded below this is forgotten.
const FAINTEST: f64 = 1e-3;

/// How often each item was asked for, where older rounds count less.
#[derive(Default)]
pub struct History(pub BTreeMap<ItemId, f64>);

impl History {
    /// A round has passed.
    pub fn fade(&mut self, memory: f64) {
        self.0.retain(|_, count| {
            *count *= memory;
            *count >= FAINTEST
        });
    }

    pub fn add(&mut self, requests: &[(ItemId, u32)]) {
        for (item, times) in requests {
            *self.0.entry(*item).or_default() += f64::from(*times);
        }
    }
}

/// Fills the node's cache with the items of the greatest value for the room that they take. Among
/// equals, an item that it holds comes first, as that costs no fetch. Chance orders the others.
pub fn place_best<S: Scheme>(cx: &mut Context<S>, values: impl IntoIterator<Item = (ItemId, f64)>) {
    let capacity = cx.cache().capacity();
    let mut ranked = Vec::new();
    for (item, value) in values {
        let tie_break = cx.random() + f64::from(cx.holds(item));
        ranked.push((
            value / capacity.room_taken_by(cx.size_of(item)),
            tie_break,
            item,
        ));
    }
    ranked.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(b.1.total_cmp(&a.1)));
    let mut items = Vec::new();
    let mut bytes = Bytes(0);
    for (.., item) in ranked {
        if capacity.holds(items.len() + 1, bytes + cx.size_of(item)) {
            bytes = bytes + cx.size_of(item);
            items.push(item);
        }
    }
    cx.place(&items);
}
