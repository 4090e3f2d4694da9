//! The formats that list places with their times: BonnMotion's, The ONE's, and plain tables.

use super::{Coordinates, WaypointLog};
use crate::{
    event::Point,
    input::{
        Fault, Format,
        heading::{LATITUDE, LONGITUDE, MOVER, TIME, X, Y, cell, check_width},
        notation::number_in,
        rows::Rows,
    },
    units::Time,
};

/// A line for each host, with `step` numbers for each waypoint: its time, x, y and perhaps z.
pub fn read_paths(rows: &mut Rows, survey: &mut WaypointLog, step: usize) -> Result<(), Fault> {
    let mut notation = rows.notation();
    let mut hosts = 0u64;
    rows.each(|cells| {
        // A damaged line keeps its number, so that the hosts after it keep theirs.
        hosts += u64::from(number_in(cells[0]).is_some());
        if !cells.len().is_multiple_of(step) {
            let len = cells.len();
            return Err(Fault::damaged(format!(
                "its {len} numbers are not whole waypoints of {step} each"
            )));
        }
        let waypoint = |cells: &[&str]| {
            let time = notation.time(cells[0])?;
            Ok((
                time,
                Point {
                    x: notation.coordinate(cells[1])?,
                    y: notation.coordinate(cells[2])?,
                },
            ))
        };
        let path: Vec<(Time, Point)> = cells
            .chunks(step)
            .map(waypoint)
            .collect::<Result<_, Fault>>()?;
        if !path.is_sorted_by_key(|(time, _)| *time) {
            return Err(Fault::damaged("its times run backwards"));
        }
        let host = survey.hosts.number(&hosts.saturating_sub(1).to_string())?;
        path.into_iter()
            .try_for_each(|(time, place)| survey.add(host, time, place))
    })
}

/// A row for each waypoint. The ONE starts with a row of bounds, which the waypoints make needless.
pub fn read_positions(rows: &mut Rows, survey: &mut WaypointLog) -> Result<(), Fault> {
    let mut notation = rows.notation();
    let heading = rows.shape.heading.as_ref();
    let [plane, globe] = [[&X, &Y], [&LONGITUDE, &LATITUDE]]
        .map(|[x, y]| heading.and_then(|heading| heading.find_all([&TIME, &MOVER, x, y])));
    let [time, host, x, y] = plane.or(globe).unwrap_or([0, 1, 2, 3]);
    let mut has_bounds = rows.shape.format == Format::OneMovement;
    if !has_bounds {
        survey.coordinates = (plane.is_none() && globe.is_some()).then_some(Coordinates::Degrees);
    }
    notation.time_unit = heading.and_then(|heading| heading.time_unit(time));
    let width = if heading.is_some() {
        rows.shape.width
    } else {
        5
    };
    rows.each(|cells| {
        if has_bounds
            && matches!(cells.len(), 6 | 8)
            && cells.iter().all(|cell| number_in(cell).is_some())
        {
            has_bounds = false;
            return Ok(());
        }
        check_width(cells, width)?;
        let time = notation.time(cell(cells, time, "time")?)?;
        let place = Point {
            x: notation.coordinate(cell(cells, x, "x")?)?,
            y: notation.coordinate(cell(cells, y, "y")?)?,
        };
        let host = survey.hosts.number_host(cell(cells, host, "host")?)?;
        survey.add(host, time, place)
    })
}
