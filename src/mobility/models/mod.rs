//! The built-in mobility models, a file for each.

mod file;
mod given;
mod group;
mod line;
mod scattered;
mod waypoint;

use super::MobilityModel;

pub const REGISTRY: &[MobilityModel] = &[
    waypoint::MODEL,
    group::MODEL,
    scattered::MODEL,
    line::MODEL,
    given::MODEL,
    file::MODEL,
];
