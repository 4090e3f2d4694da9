//! Requests as rows of CSV or the like.

use super::Log;
use crate::{
    input::{
        Column, Fault,
        heading::{DATE, ITEM, Role, SIZE, TIME, USER, cell, check_width},
        quoted,
        recognise::Shape,
        rows::Rows,
    },
    units::Time,
};

/// The roles of the columns, in the order of `Options::columns`, each with its key.
const ROLES: [(&str, &Role); 4] = [
    ("item", &ITEM),
    ("time", &TIME),
    ("host", &USER),
    ("size", &SIZE),
];

pub fn read(rows: &mut Rows, log: &mut Log) -> Result<(), Fault> {
    let shape = &rows.shape;
    let options = rows.options;
    let mut notation = rows.notation();
    let mut places = [None; 4];
    for (role, (key, usual)) in ROLES.into_iter().enumerate() {
        // A column that the user has given one role has no other by its name.
        let is_free = |at: &usize| {
            options
                .columns
                .iter()
                .all(|column| given(column, shape) != Some(*at))
        };
        places[role] = place_of(&options.columns[role], key, usual, shape, is_free)?;
    }
    let [item, time, user, size] = places;
    let item = item.ok_or_else(|| {
        Fault::fatal(format!(
            "no column is known to hold the items; set workload.columns.item to {}",
            choices(shape)
        ))
    })?;
    let heading = shape.heading.as_ref();
    // A log may have the day in one column and the time of day in another.
    let day = heading
        .and_then(|heading| heading.find(&DATE))
        .filter(|day| time.is_some_and(|time| time != *day));
    notation.time_unit = options.time_unit.or_else(|| heading?.time_unit(time?));
    let told = ROLES.iter().zip(places).filter_map(|((key, _), place)| {
        let name = heading
            .and_then(|heading| heading.names.get(place?))
            .map(|name| format!(" ({})", quoted(name)));
        Some(format!(
            "{key} in column {}{}",
            place? + 1,
            name.unwrap_or_default()
        ))
    });
    rows.report.saved.extend(told);
    let width = shape.width;
    let mut has_fractions = false;
    rows.starts_with_id = item == 0;
    rows.each(|cells| {
        check_width(cells, width)?;
        let time = time.map(|time| match (cell(cells, time, "time")?, day) {
            (clock, Some(day))
                if clock
                    .split(':')
                    .next()
                    .is_some_and(|hour| hour.len() <= 2 && hour != clock) =>
            {
                notation.time(&format!("{} {clock}", cell(cells, day, "date")?))
            }
            (time, _) => notation.time(time),
        });
        let time = time.transpose()?;
        has_fractions |= time.is_some_and(|time| time.0 % 1_000_000 > 0);
        let user = user.map(|user| cell(cells, user, "host")).transpose()?;
        let size = size
            .map(|size| notation.size(cell(cells, size, "size")?))
            .transpose()?;
        let item = log.items.number(cell(cells, item, "item")?)?;
        log.add(item, time, user, size)
    })?;
    // A spreadsheet counts days from 1900, so that these are the years 1995 to 2050.
    let could_be_days = |time: &Time| (35_000.0..55_000.0).contains(&time.secs());
    if has_fractions && options.time_unit.is_none() && log.span.iter().flatten().all(could_be_days)
    {
        let doubt = "its times are read as seconds; if they are a spreadsheet's days, set workload.time_unit to 1 d";
        rows.report.warnings.push(doubt.into());
    }
    Ok(())
}

/// The place of a column that the user has picked, if the table has it.
fn given(column: &Column, shape: &Shape) -> Option<usize> {
    match column {
        Column::Auto | Column::None => None,
        Column::Number(number) => number.checked_sub(1).filter(|at| *at < shape.width),
        Column::Name(name) => shape.heading.as_ref()?.named(name),
    }
}

fn place_of(
    column: &Column,
    key: &str,
    usual: &Role,
    shape: &Shape,
    is_free: impl Fn(&usize) -> bool,
) -> Result<Option<usize>, Fault> {
    match (column, &shape.heading) {
        (Column::None, _) | (Column::Auto, None) => Ok(None),
        (Column::Auto, Some(heading)) => {
            match heading
                .candidates(usual)
                .into_iter()
                .filter(is_free)
                .collect::<Vec<_>>()
            {
                several if several.len() > 1 => Err(Fault::fatal(format!(
                    "the {key} may be in any of the columns {}; set workload.columns.{key} to one",
                    heading.list(several)
                ))),
                found => Ok(found.first().copied()),
            }
        }
        _ => given(column, shape).map(Some).ok_or_else(|| {
            Fault::fatal(format!(
                "it has no such column; set workload.columns.{key} to {}",
                choices(shape)
            ))
        }),
    }
}

fn choices(shape: &Shape) -> String {
    match &shape.heading {
        Some(heading) => format!("one of {}", heading.list(0..heading.names.len())),
        None => format!(
            "a number from 1 to {}, as the file has no heading",
            shape.width
        ),
    }
}
