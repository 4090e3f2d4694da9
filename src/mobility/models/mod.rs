//! The built-in mobility models, a file for each.

mod file;
mod given;
mod group;
mod line;
mod map;
mod road;
mod scattered;
mod waypoint;

use super::MobilityModel;
use crate::{
    event::Point,
    scenario::{ModelKind, Scenario},
};

pub const REGISTRY: &[MobilityModel] = &[
    waypoint::MODEL,
    group::MODEL,
    road::MODEL,
    map::MODEL,
    scattered::MODEL,
    line::MODEL,
    given::MODEL,
    file::MODEL,
];

/// The streets that the hosts of `scenario` follow, if they follow any.
pub fn streets(scenario: &Scenario) -> Vec<Vec<Point>> {
    match scenario.chosen(ModelKind::Mobility) {
        _ if !scenario.has_places() => Vec::new(),
        name if name == road::MODEL.declaration.name => road::streets(scenario),
        name if name == map::MODEL.declaration.name => map::streets(scenario),
        _ => Vec::new(),
    }
}
