//! Reading input files.

use crate::Part;

pub const PARTS: &[Part] = &[];
