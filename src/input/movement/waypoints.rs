//! The formats that list places with their times: BonnMotion's and The ONE's.

use super::WaypointLog;
use crate::{
    event::Point,
    input::{Fault, notation::number_in, rows::Rows},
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
pub fn read_one(rows: &mut Rows, survey: &mut WaypointLog) -> Result<(), Fault> {
    let mut notation = rows.notation();
    let mut has_bounds = true;
    // It is meant to be in metres, but converters of GPS logs leave degrees in it.
    survey.coordinates = None;
    rows.each(|cells| {
        if has_bounds
            && matches!(cells.len(), 6 | 8)
            && cells.iter().all(|cell| number_in(cell).is_some())
        {
            has_bounds = false;
            return Ok(());
        }
        let ([time, host, x, y] | [time, host, x, y, _]) = cells else {
            let len = cells.len();
            return Err(Fault::damaged(format!(
                "it has {len} cells, and not a time, a host, x and y"
            )));
        };
        let time = notation.time(time)?;
        let place = Point {
            x: notation.coordinate(x)?,
            y: notation.coordinate(y)?,
        };
        let host = survey.hosts.number_host(host)?;
        survey.add(host, time, place)
    })
}
