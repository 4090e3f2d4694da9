//! Each host fills its cache independently of the others.
//!
//! # hoard-alone
//!
//! - It hoards random items, and neither asks nor serves a peer. This is the paper's noCoop.
//!
//! # hoard-random
//!
//! - It hoards random items, and on a miss asks every peer within reach. This is the paper's Coop.
//!
//! # saf
//!
//! - It hoards the items that it asks for most (static access frequency), and on a miss asks every
//!   peer within reach.

use super::{Costs, Hoards, Planner};
use crate::world::Random;

/// The paper's Coop: random items.
pub struct AtRandom;

impl Planner for AtRandom {
    fn fill(hoards: &mut Hoards, _: &Costs, random: &mut Random) {
        for host in 0..hoards.hosts() {
            hoards.fill(
                host,
                &(0..hoards.items())
                    .map(|_| random.unit())
                    .collect::<Vec<_>>(),
            );
        }
    }
}

/// The paper's noCoop: random items, and no help from anyone.
pub struct Alone;

impl Planner for Alone {
    const COOPERATES: bool = false;

    fn fill(hoards: &mut Hoards, costs: &Costs, random: &mut Random) {
        AtRandom::fill(hoards, costs, random);
    }
}

/// Hara's static access frequency: each host's own favourites.
pub struct Saf;

impl Planner for Saf {
    fn fill(hoards: &mut Hoards, _: &Costs, _: &mut Random) {
        for (host, access) in hoards.estimates.access.iter().enumerate() {
            hoards.fill(host, access);
        }
    }
}
