//! Sweeps.

use crate::Part;

pub const PARTS: &[Part] = &[];
