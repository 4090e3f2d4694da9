//! Longitudes and latitudes, as metres on a plane.

use super::{Fault, Kind, Report};
use crate::event::Point;

/// The mean radius of the earth.
const RADIUS_METRES: f64 = 6_371_008.8;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Coordinates {
    Metres,
    Degrees,
}

/// A plane that is true at the middle latitude of some places, in metres east and north of their
/// south-west corner.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Projection {
    /// The longitude and latitude that become (0, 0).
    pub origin: Point,
    /// What is added to a western longitude: 360 if the places lie across the date line.
    turn: f64,
    metres_per_degree_east: f64,
}

impl Projection {
    pub fn around(places: impl Iterator<Item = Point> + Clone) -> Self {
        let [west, east] = area_of(places.clone());
        // An area that seems to go most of the way round the earth lies across the date line.
        let turn = if east.x - west.x > 180.0 { 360.0 } else { 0.0 };
        let [low, high] = area_of(places.map(|place| turned(place, turn)));
        let middle = low.y.midpoint(high.y).to_radians();
        Self {
            origin: low,
            turn,
            metres_per_degree_east: RADIUS_METRES.to_radians() * libm::cos(middle),
        }
    }

    pub fn metres(&self, degrees: Point) -> Point {
        let place = turned(degrees, self.turn);
        Point {
            x: (place.x - self.origin.x) * self.metres_per_degree_east,
            y: (place.y - self.origin.y) * RADIUS_METRES.to_radians(),
        }
    }
}

fn turned(place: Point, turn: f64) -> Point {
    Point {
        x: if place.x < 0.0 {
            place.x + turn
        } else {
            place.x
        },
        ..place
    }
}

/// The corners of `places`: least x and y, then greatest.
pub fn area_of(places: impl Iterator<Item = Point> + Clone) -> [Point; 2] {
    [f64::min, f64::max].map(|pick| {
        let corner = places.clone().reduce(|a, b| Point {
            x: pick(a.x, b.x),
            y: pick(a.y, b.y),
        });
        corner.unwrap_or_default()
    })
}

pub fn could_be_degrees([low, high]: [Point; 2]) -> bool {
    low.x >= -180.0 && high.x <= 180.0 && low.y >= -90.0 && high.y <= 90.0
}

/// The coordinates of stations or streets in `area`. If nothing has `stated` them, they are metres,
/// unless all would then lie within a few steps of each other.
pub(super) fn coordinates_of(
    area: [Point; 2],
    stated: Option<Coordinates>,
    kind: Kind,
    report: &mut Report,
) -> Result<Coordinates, Fault> {
    let key = format!("{}.coordinates", kind.section());
    let [low, high] = area;
    let side = (high.x - low.x).max(high.y - low.y);
    let swapped = area.map(|Point { x, y }| Point { x: y, y: x });
    let is_small = side > 0.0 && side < 10.0 && side.fract() != 0.0;
    match stated {
        Some(Coordinates::Degrees) if !could_be_degrees(area) => Err(Fault::fatal(format!(
            "its places are not all longitudes and latitudes; swap x and y, or set {key} to metres"
        ))),
        Some(stated) => Ok(stated),
        None if is_small && side < 0.5 && could_be_degrees(area) => {
            let guess = format!("x and y are read as longitude and latitude; {key} settles it");
            report.warnings.push(guess);
            Ok(Coordinates::Degrees)
        }
        None if is_small && (could_be_degrees(area) || could_be_degrees(swapped)) => {
            Err(Fault::fatal(format!(
                "x and y may be metres, or longitude and latitude; set {key} to metres or degrees"
            )))
        }
        None => Ok(Coordinates::Metres),
    }
}
