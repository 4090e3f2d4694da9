//! A trace as tables, for other tools.

#[cfg(feature = "python")]
pub mod arrow;
#[cfg(feature = "parquet")]
mod parquet;
mod rows;
mod sheet;

use std::{
    collections::{BTreeMap, BTreeSet},
    io,
};

pub use self::sheet::Format;
use self::sheet::{Cell, Column, ColumnType, Sheet};
use crate::{
    event::{Event, NodeRole, What},
    replay::Player,
    trace::{Trace, TraceError},
    units::Time,
};

/// Whether the rows say which trace they are from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Origins {
    Unnamed,
    /// A first column has the scheme. Where two traces share one, a last column has their paths.
    Named,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Subject {
    /// A row for each query, in the order in which they ended
    Queries,
    /// A row for each hop of each message, the station's included
    Messages,
    /// A row for each cached item, each host's most recently used first
    Caches,
    /// A row for each host
    Positions,
    /// A row for each event, with a sentence on it and its fields
    Events,
}

#[derive(Debug, thiserror::Error)]
pub enum ExportError {
    #[error(transparent)]
    Trace(#[from] TraceError),
    #[error(transparent)]
    Output(#[from] io::Error),
}

/// Writes what has happened in `traces` up to `time`, or how things stand then.
pub fn export(
    traces: &[Trace],
    origins: Origins,
    subject: Subject,
    time: Time,
    format: Format,
    out: impl io::Write + Send,
) -> Result<(), ExportError> {
    let schemes: BTreeSet<&str> = traces.iter().map(|trace| &*trace.header.scheme).collect();
    let has_scheme = origins == Origins::Named;
    let has_path = has_scheme && schemes.len() < traces.len();
    let mut columns: Vec<Column> = Vec::new();
    columns.extend(has_scheme.then_some(("scheme", ColumnType::Text)));
    columns.extend(rows::columns(subject, traces));
    columns.extend(has_path.then_some(("trace", ColumnType::Text)));
    let mut sheet = Sheet::new(columns, format, out)?;
    for trace in traces {
        let scheme = has_scheme.then(|| Cell::Text(trace.header.scheme.clone()));
        let path = has_path.then(|| Cell::Text(trace.path.display().to_string()));
        let time = time.clamp(trace.start(), trace.end());
        each_row(trace, subject, time, &mut |cells| {
            sheet.row(scheme.iter().chain(cells).chain(&path))
        })?;
    }
    Ok(sheet.finish()?)
}

fn each_row(
    trace: &Trace,
    subject: Subject,
    time: Time,
    write: &mut dyn FnMut(&[Cell]) -> io::Result<()>,
) -> Result<(), ExportError> {
    let names = &*trace.names;
    match subject {
        Subject::Queries => each_event(trace, time, |event| {
            rows::query(event, names).map_or(Ok(()), |row| write(&row))
        })?,
        Subject::Events => each_event(trace, time, |event| write(&rows::event(event, names)))?,
        Subject::Messages => {
            let mut under_way = BTreeMap::new();
            each_event(trace, time, |event| match (&event.what, event.message()) {
                (What::Send(message), _) => Ok(_ = under_way.insert(message.id, *message)),
                (_, Some(message)) => {
                    under_way.remove(&message.id);
                    write(&rows::message(message, Some(event), names))
                }
                _ => Ok(()),
            })?;
            for message in under_way.values() {
                write(&rows::message(message, None, names))?;
            }
        }
        Subject::Caches | Subject::Positions => {
            let mut player = Player::new(trace.clone());
            player.seek(time);
            player.check(trace)?;
            let scene = &player.state().scene;
            let nodes = scene.sites().filter(|(id, _)| names.is_fixed(*id));
            let nodes = nodes.filter_map(|(id, _)| Some((id, scene.host(id)?)));
            for (id, state) in scene.present().chain(nodes) {
                let station = state
                    .site
                    .as_deref()
                    .filter(|site| site.role == NodeRole::Station);
                let place = state
                    .leg
                    .map(|leg| leg.at(time))
                    .or(station.and_then(|site| site.place));
                if subject == Subject::Caches {
                    for (rank, (item, (size, _))) in state.cache.newest_first().enumerate() {
                        write(&rows::cached(id, rank, item, *size, names))?;
                    }
                } else if let Some(place) = place {
                    write(&rows::position(id, place, names))?;
                }
            }
        }
    }
    Ok(())
}

fn each_event(
    trace: &Trace,
    until: Time,
    mut write: impl FnMut(&Event) -> io::Result<()>,
) -> Result<(), ExportError> {
    trace.for_each_chunk(|events| {
        Ok(events
            .iter()
            .filter(|event| event.time <= until)
            .try_for_each(&mut write)?)
    })
}
