//! Longitudes and latitudes, as metres.

use super::{Track, area_of};
use crate::{
    event::Point,
    input::{Fault, Report, Role, quoted, table::Plan},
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
/// metre. Few record one within ten to a tenth of a millimetre, or one that moves by less than a
/// centimetre a second.
pub fn guess(
    tracks: &[Track],
    plan: Option<&Plan>,
    first_row: &str,
    report: &mut Report,
) -> Result<Coordinates, Fault> {
    let area @ [low, high] = area_of(tracks);
    let side = (high.x - low.x).max(high.y - low.y);
    let swapped = area.map(|corner| Point {
        x: corner.y,
        y: corner.x,
    });
    if side == 0.0 || !(could_be_degrees(area) || could_be_degrees(swapped)) {
        return Ok(Coordinates::Metres);
    }
    if side < 0.5 && could_be_degrees(area) {
        let guess = "x and y are read as longitude and latitude; mobility.coordinates settles it";
        report.warnings.push(guess.into());
        return Ok(Coordinates::Degrees);
    }
    let is_fine = |number: f64| (number * 1e3 - (number * 1e3).round()).abs() > 1e-3;
    let mut places = tracks.iter().flat_map(|track| &track.waypoints);
    let has_fine = places.any(|(_, place)| is_fine(place.x) || is_fine(place.y));
    let speeds = || {
        tracks
            .iter()
            .flat_map(Track::moves)
            .map(|step| step.speed())
    };
    let crawls = speeds().filter(|speed| *speed < 0.01).count() * 2 > speeds().count();
    let is_remote = low.x.abs().min(low.y.abs()) > 10.0 && side < 2.0 && side.fract() != 0.0;
    let is_in_doubt = if side < 10.0 {
        has_fine || crawls || is_remote
    } else {
        has_fine && crawls
    };
    if !is_in_doubt {
        return Ok(Coordinates::Metres);
    }
    let swapped_keys = |plan: &Plan| {
        let roles = [
            (Role::Time, Role::Time),
            (Role::Host, Role::Host),
            (Role::X, Role::Y),
            (Role::Y, Role::X),
        ];
        let key = |(role, other): (Role, Role)| {
            Some(format!(
                " --set mobility.columns.{}={}",
                role.name(),
                plan.column(other)? + 1
            ))
        };
        roles.into_iter().filter_map(key).collect::<String>()
    };
    let swap = match plan {
        _ if could_be_degrees(area) => String::new(),
        Some(plan) if plan.has(Role::Point) => ", with the other mobility.point_order".into(),
        Some(plan) => swapped_keys(plan),
        None => ", with the longitude first".into(),
    };
    Err(Fault::fatal(format!(
        "x and y may be metres, or longitude and latitude; set mobility.coordinates to metres or degrees. \
         Its first row is {}; for degrees, try --set mobility.coordinates=degrees{swap}",
        quoted(&first_row.replace('\t', " "))
    )))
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
