//! A cache policy of your own: of the few least recently used items, evict the least often used.
//!
//! `cargo run --release --example policy -- run demo --set cache.policy=frugal`

use cooplab::{Cache, Entry, ItemId, Policy, PolicySetup};

cooplab::settings! {
    pub struct Settings {
        /// How many of the least recently used items are candidates.
        candidates: u32 = "4" in "1"..="1000",
    }
}

pub struct Frugal {
    candidates: usize,
}

impl Policy for Frugal {
    type Settings = Settings;

    fn new(settings: &Settings, _: &PolicySetup) -> Self {
        let candidates = settings.candidates as usize;
        Self { candidates }
    }

    fn victim(&mut self, cache: &Cache, newcomer: ItemId) -> (ItemId, &'static str) {
        let oldest = cache.entries().take(self.candidates);
        let rarest = oldest.min_by_key(|(_, cached)| cached.uses);
        (rarest.map_or(newcomer, |(item, _)| item), "old and rare")
    }
}

pub fn entry() -> Entry {
    Entry::policy::<Frugal>("frugal", "Evict the rarest of the oldest items")
}

fn main() -> std::process::ExitCode {
    cooplab::main([entry()])
}
