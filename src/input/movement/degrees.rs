//! Longitudes and latitudes, as metres.

use super::{Track, area_of};
use crate::{
    event::Point,
    input::{Fault, Report},
};

/// The mean radius of the earth.
const RADIUS_METRES: f64 = 6_371_008.8;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Coordinates {
    Metres,
    Degrees,
}

fn could_be_degrees([low, high]: [Point; 2]) -> bool {
    low.x >= -180.0 && high.x <= 180.0 && low.y >= -90.0 && high.y <= 90.0
}

/// Guesses the coordinates of a file that does not name them. Nobody records a crowd within half a
/// metre, and few record one within ten to a tenth of a millimetre.
pub fn guess(tracks: &[Track], report: &mut Report) -> Result<Coordinates, Fault> {
    let area @ [low, high] = area_of(tracks);
    let is_fine = |number: f64| (number * 1e3 - (number * 1e3).round()).abs() > 1e-3;
    let mut places = tracks
        .iter()
        .flat_map(|track| &track.waypoints)
        .map(|(_, place)| place);
    match (high.x - low.x).max(high.y - low.y) {
        side if side == 0.0 || !could_be_degrees(area) => Ok(Coordinates::Metres),
        ..0.5 => {
            let guess =
                "x and y are read as longitude and latitude; mobility.coordinates settles it";
            report.warnings.push(guess.into());
            Ok(Coordinates::Degrees)
        }
        ..10.0 if places.any(|place| is_fine(place.x) || is_fine(place.y)) => Err(Fault::fatal(
            "x and y may be metres, or longitude and latitude; set mobility.coordinates to metres or degrees",
        )),
        _ => Ok(Coordinates::Metres),
    }
}

/// Puts the places on a plane that is true at their middle latitude, in metres east and north of
/// their south-west corner. Returns that corner.
pub fn project(tracks: &mut [Track]) -> Result<Point, Fault> {
    let area = area_of(tracks);
    if !could_be_degrees(area) {
        return Err(Fault::fatal(
            "its places are not all longitudes and latitudes; swap the columns, or set mobility.coordinates to metres",
        ));
    }
    let mut each = |change: &dyn Fn(Point) -> Point| {
        for (_, place) in tracks.iter_mut().flat_map(|track| &mut track.waypoints) {
            *place = change(*place);
        }
        area_of(tracks)
    };
    // An area that seems to go most of the way round the earth lies across the date line.
    let turn = if area[1].x - area[0].x > 180.0 {
        360.0
    } else {
        0.0
    };
    let [low, high] = each(&|place| Point {
        x: if place.x < 0.0 {
            place.x + turn
        } else {
            place.x
        },
        ..place
    });
    let north = RADIUS_METRES.to_radians();
    let east = north * libm::cos(low.y.midpoint(high.y).to_radians());
    each(&|place| Point {
        x: (place.x - low.x) * east,
        y: (place.y - low.y) * north,
    });
    Ok(low)
}
