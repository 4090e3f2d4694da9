//! The built-in cache policies, a file for each. None but `fsr` scans the cache to find a victim.

mod arc;
mod belady;
mod clock;
mod fifo;
mod fsr;
mod gdsf;
mod lfu;
mod lru;
mod queue;
mod random;
mod ranking;
mod s3fifo;
mod sieve;
mod slru;

use super::PolicyModel;

/// The policy under a scheme that evicts by a rule of its own. It keeps no state, and refuses
/// nothing.
pub const LRU: PolicyModel = lru::MODEL;

pub const REGISTRY: &[PolicyModel] = &[
    lru::MODEL,
    fifo::MODEL,
    lfu::MODEL,
    sieve::MODEL,
    clock::MODEL,
    arc::MODEL,
    slru::MODEL,
    s3fifo::MODEL,
    gdsf::MODEL,
    random::MODEL,
    fsr::MODEL,
    belady::MODEL,
];
