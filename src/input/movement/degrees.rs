//! Whether tracks are in longitudes and latitudes, and those as metres.

use super::{Track, area_of, places_of};
use crate::{
    event::Point,
    input::{
        Coordinates, Fault, Projection, Report, Role, projection::could_be_degrees, quoted,
        table::Plan,
    },
};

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

/// Puts the places on a plane.
pub fn project(tracks: &mut [Track]) -> Result<Projection, Fault> {
    if !could_be_degrees(area_of(tracks)) {
        return Err(Fault::fatal(
            "its places are not all longitudes and latitudes; swap the columns, or set mobility.coordinates to metres",
        ));
    }
    let projection = Projection::around(places_of(tracks));
    for (_, place) in tracks.iter_mut().flat_map(|track| &mut track.waypoints) {
        *place = projection.metres(*place);
    }
    Ok(projection)
}
