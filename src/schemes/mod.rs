//! The schemes, one file each, and the parts that they share.

mod coca;
mod core;
mod nocoop;
mod search;

use crate::sim::Entry;

/// Every built-in scheme.
pub fn stock() -> Vec<Entry> {
    vec![
        Entry::of::<nocoop::NoCoop>("nocoop", "No cooperation: the host's own cache, then the origin"),
        Entry::of::<coca::Coca>("coca", "COCA: ask the neighbours before the origin"),
        Entry::of::<core::Core>("core", "CORE: COCA that evicts first what a neighbour also holds"),
    ]
}
