//! Movement as the rows of a table, one for each waypoint.

use super::{Coordinates, WaypointLog};
use crate::{
    event::Point,
    input::{
        Fault, Role,
        options::is_nobody,
        rows::Rows,
        table::{Plan, Record, each_record},
    },
    text,
    units::Time,
};

pub fn read(rows: &mut Rows, plan: Plan, survey: &mut WaypointLog) -> Result<(), Fault> {
    if survey.plan.is_some() && survey.coordinates != plan.coordinates {
        return Err(Fault::fatal(
            "its coordinates are not of the sort that the files before it have; set mobility.coordinates",
        ));
    }
    survey.coordinates = plan.coordinates;
    let nobody = rows.options.nobody();
    let own_host = rows.own_host;
    let is_far = plan.is_far_from_zero
        || survey
            .plan
            .as_ref()
            .is_some_and(|first| first.is_far_from_zero);
    let may_lose_fix = plan.coordinates == Some(Coordinates::Degrees) && is_far;
    let mut of_nobody = 0;
    let mut lost_fixes = 0;
    let mut first_lost = None;
    let mut name = String::new();
    each_record(rows, &plan, |record| {
        let time = record
            .optional(Role::Time, Record::time)?
            .unwrap_or_default();
        if plan.has_time_steps() {
            survey.add_step(time)?;
            if let Some((prefix, id, place)) = other_host(record, &plan)? {
                name.clear();
                name.extend([prefix, id]);
                let host = survey.hosts.number(&name)?;
                return survey.add(host, time, place);
            }
            // Nobody is on the map at this step.
            let is_empty = |role| plan.column(role).and_then(|at| record.filled(at)).is_none();
            if [Role::Host, Role::X, Role::Y].into_iter().all(is_empty) {
                return Ok(());
            }
        }
        let place = record.place()?;
        let host = if plan.has(Role::Host) {
            record.text(Role::Host)?
        } else {
            own_host
        };
        if is_nobody(host, nobody) {
            of_nobody += 1;
            return Ok(());
        }
        if may_lose_fix && place == Point::default() {
            lost_fixes += 1;
            first_lost.get_or_insert(record.line);
            return Ok(());
        }
        // SUMO calls the vehicles of the flow `1` `1.0`, `1.1` and so on.
        let host = if plan.has_time_steps() {
            survey.hosts.number(host)
        } else {
            survey.hosts.number_host(host)
        }?;
        note_speed(survey, host, (time, place), record.line);
        survey.add(host, time, place)
    })?;
    rows.report.count(of_nobody, "row", "of nobody: left out");
    if let Some(line) = first_lost {
        let rows_lost = text::counted(lost_fixes, "such row");
        rows.report.warnings.push(format!(
            "line {line} is at longitude and latitude 0, where a receiver without a fix puts it; {rows_lost} left out"
        ));
    }
    survey.plan.get_or_insert(plan);
    Ok(())
}

/// The person or the container in one of SUMO's rows: the start of its name, its id and its place.
fn other_host<'a>(
    record: &mut Record<'a>,
    plan: &Plan,
) -> Result<Option<(&'static str, &'a str, Point)>, Fault> {
    for (prefix, [id, x, y]) in &plan.other_hosts {
        if let Some(id) = record.filled(*id) {
            return Ok(Some((prefix, id, record.place_in([*x, *y])?)));
        }
    }
    Ok(None)
}

/// Keeps the line that a warning about an impossible speed would name.
#[inline]
fn note_speed(survey: &mut WaypointLog, host: u32, (time, place): (Time, Point), line: u64) {
    let track = survey.tracks.get(host as usize);
    if let Some((before, from)) = track.and_then(|track| track.waypoints.last())
        && *before != time
    {
        let speed = from.distance(place) / before.0.abs_diff(time.0) as f64;
        if speed > survey.fastest_row.0 {
            survey.fastest_row = (speed, line);
        }
    }
}
