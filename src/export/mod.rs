//! A trace as tables, for other tools.

mod sheet;

use std::{collections::BTreeMap, io};

pub use self::sheet::Format;
use self::sheet::{Cell, Sheet};
use crate::{
    event::{Event, HostId, ItemId, Message, Names, Source, What},
    replay::Player,
    trace::{Trace, TraceError},
    units::Time,
};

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
    /// A row for each event, with a sentence on it
    Events,
}

#[derive(Debug, thiserror::Error)]
pub enum ExportError {
    #[error(transparent)]
    Trace(#[from] TraceError),
    #[error(transparent)]
    Output(#[from] io::Error),
}

/// Writes what has happened up to `time`, or how things stand then.
pub fn export(
    trace: &Trace,
    subject: Subject,
    time: Time,
    format: Format,
    out: impl io::Write,
) -> Result<(), ExportError> {
    let columns = match subject {
        Subject::Queries => "host,number,item,asked_s,latency_ms,source,provider,hops,warmup",
        Subject::Messages => "id,kind,from,to,bytes,sent_s,ended_s,hearers,lost,query,item,warmup",
        Subject::Caches => "host,rank,item,bytes",
        Subject::Positions => "host,x,y",
        Subject::Events => "time_s,kind,host,query,item,text",
    };
    let mut sheet = Sheet::new(columns, format, out)?;
    let names = &*trace.names;
    match subject {
        Subject::Queries => each_event(trace, time, |event| {
            query_row(event, names).map_or(Ok(()), |row| sheet.row(&row))
        })?,
        Subject::Events => each_event(trace, time, |event| sheet.row(&event_row(event, names)))?,
        Subject::Messages => {
            let mut under_way = BTreeMap::new();
            each_event(trace, time, |event| match (&event.what, event.message()) {
                (What::Send(message), _) => Ok(_ = under_way.insert(message.id, *message)),
                (_, Some(message)) => {
                    under_way.remove(&message.id);
                    sheet.row(&message_row(message, Some(event), names))
                }
                _ => Ok(()),
            })?;
            under_way
                .values()
                .try_for_each(|message| sheet.row(&message_row(message, None, names)))?;
        }
        Subject::Caches | Subject::Positions => {
            let mut player = Player::new(trace.clone());
            player.seek(time);
            player.check(trace)?;
            for (id, state) in player.state().scene.present() {
                if subject == Subject::Caches {
                    for (rank, (cached, (size, _))) in state.cache.newest_first().enumerate() {
                        sheet.row(&[
                            host(id, names),
                            Cell::bare(rank),
                            item(cached, names),
                            Cell::bare(size.0),
                        ])?;
                    }
                } else if let Some(place) = state.leg.map(|leg| leg.at(time)) {
                    sheet.row(&[host(id, names), Cell::bare(place.x), Cell::bare(place.y)])?;
                }
            }
        }
    }
    Ok(sheet.finish()?)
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

fn host(host: HostId, names: &Names) -> Cell {
    if names.hosts.is_empty() && host != HostId::STATION {
        Cell::bare(host.0)
    } else {
        Cell::Text(names.host(host))
    }
}

fn item(item: ItemId, names: &Names) -> Cell {
    if names.items.is_empty() {
        Cell::bare(item.0)
    } else {
        Cell::Text(names.item(item))
    }
}

fn seconds(time: Time) -> Cell {
    Cell::Bare(time.decimal_secs())
}

fn query_row(event: &Event, names: &Names) -> Option<[Cell; 9]> {
    let What::Answer { query, outcome } = &event.what else {
        return None;
    };
    let if_answered = |cell: Cell| {
        if outcome.source == Source::Failed {
            Cell::Empty
        } else {
            cell
        }
    };
    Some([
        host(query.id.host, names),
        Cell::bare(query.id.number),
        item(query.item, names),
        seconds(query.asked),
        if_answered(Cell::Bare(
            (event.time - query.asked).decimal(Time::from_millis(1)),
        )),
        Cell::Text(outcome.source.name().into()),
        if_answered(host(outcome.provider, names)),
        if_answered(Cell::bare(outcome.hops)),
        Cell::bare(query.warmup),
    ])
}

/// `end` is the event at which it arrived or was lost.
fn message_row(message: &Message, end: Option<&Event>, names: &Names) -> [Cell; 12] {
    let (hearers, lost) = match end.map(|event| &event.what) {
        Some(What::Arrive { hearers, .. }) => (Cell::bare(hearers.len()), Cell::Empty),
        Some(What::Lose { reason, .. }) => (Cell::bare(0), Cell::Text(names.word(*reason).into())),
        _ => (Cell::Empty, Cell::Empty),
    };
    [
        Cell::bare(message.id.0),
        Cell::Text(names.word(message.kind).into()),
        host(message.from, names),
        message
            .to
            .map_or(Cell::Text("all".into()), |to| host(to, names)),
        Cell::bare(message.bytes.0),
        seconds(message.sent),
        end.map_or(Cell::Empty, |event| seconds(event.time)),
        hearers,
        lost,
        message
            .query
            .map_or(Cell::Empty, |query| Cell::Text(names.query(query))),
        message
            .payload
            .map_or(Cell::Empty, |payload| item(payload.item, names)),
        Cell::bare(message.warmup),
    ]
}

fn event_row(event: &Event, names: &Names) -> [Cell; 6] {
    [
        seconds(event.time),
        Cell::Text(event.kind().name().into()),
        host(event.host, names),
        event
            .query()
            .map_or(Cell::Empty, |query| Cell::Text(names.query(query))),
        event.item().map_or(Cell::Empty, |id| item(id, names)),
        Cell::Text(event.describe(names)),
    ]
}
