//! The columns of each table, and its rows.

use super::{
    Subject,
    sheet::{
        Bare, Cell, Column,
        ColumnType::{Bool, Float, Integer, Text},
    },
};
use crate::{
    event::{Event, HostId, ItemId, Message, Names, NoteValue, Point, Source, Tuning, What},
    trace::Trace,
    units::{Bytes, Time},
};

/// The columns of `subject`. Hosts and items are numbers unless one of `traces` has names for them,
/// but a column that may have the station is always text.
pub fn columns(subject: Subject, traces: &[Trace]) -> Vec<Column> {
    let id_type = |is_named: fn(&Trace) -> bool| {
        if traces.iter().any(is_named) {
            Text
        } else {
            Integer
        }
    };
    let host = ("host", id_type(|trace| !trace.names.hosts.is_empty()));
    let item = ("item", id_type(|trace| !trace.names.items.is_empty()));
    match subject {
        Subject::Queries => vec![
            host,
            ("number", Integer),
            item,
            ("asked_s", Float),
            ("latency_ms", Float),
            ("source", Text),
            ("provider", Text),
            ("hops", Integer),
            ("warmup", Bool),
        ],
        Subject::Messages => vec![
            ("id", Integer),
            ("kind", Text),
            ("from", Text),
            ("to", Text),
            ("bytes", Integer),
            ("sent_s", Float),
            ("ended_s", Float),
            ("hearers", Integer),
            ("lost", Text),
            ("query", Text),
            item,
            ("warmup", Bool),
        ],
        Subject::Caches => vec![host, ("rank", Integer), item, ("bytes", Integer)],
        Subject::Positions => vec![host, ("x", Float), ("y", Float)],
        Subject::Events => vec![
            ("time_s", Float),
            ("kind", Text),
            ("host", Text),
            ("query", Text),
            item,
            ("text", Text),
            ("reason", Text),
            ("message", Integer),
            ("message_kind", Text),
            ("to", Text),
            ("bytes", Integer),
            ("hearers", Integer),
            ("waited_ms", Float),
            ("source", Text),
            ("provider", Text),
            ("hops", Integer),
            ("latency_ms", Float),
            ("stale_s", Float),
            ("version", Integer),
            ("state", Text),
            ("x", Float),
            ("y", Float),
            ("note", Text),
            ("value", Float),
        ],
    }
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
    let unit = Time::from_millis(1_000);
    Cell::Bare(Bare::Time { time, unit })
}

fn millis(time: Time) -> Cell {
    let unit = Time::from_millis(1);
    Cell::Bare(Bare::Time { time, unit })
}

pub fn query(event: &Event, names: &Names) -> Option<[Cell; 9]> {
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
        if_answered(millis(event.time - query.asked)),
        Cell::Text(outcome.source.name().into()),
        if_answered(host(outcome.provider, names)),
        if_answered(Cell::bare(outcome.hops)),
        Cell::bare(query.warmup),
    ])
}

/// `end` is the event at which it arrived or was lost.
pub fn message(message: &Message, end: Option<&Event>, names: &Names) -> [Cell; 12] {
    let (hearers, lost) = match end.map(|event| &event.what) {
        Some(What::Arrive { hearers, .. }) => (Cell::bare(hearers.len()), Cell::Empty),
        Some(What::Lose { reason, .. }) => {
            (Cell::bare(0_u32), Cell::Text(names.word(*reason).into()))
        }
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

pub fn cached(id: HostId, rank: usize, cached: ItemId, size: Bytes, names: &Names) -> [Cell; 4] {
    [
        host(id, names),
        Cell::bare(rank),
        item(cached, names),
        Cell::bare(size.0),
    ]
}

pub fn position(id: HostId, place: Point, names: &Names) -> [Cell; 3] {
    [host(id, names), Cell::bare(place.x), Cell::bare(place.y)]
}

/// The cells that only some kinds of event have.
#[derive(Default)]
struct Fields {
    to: Cell,
    bytes: Cell,
    hearers: Cell,
    waited_ms: Cell,
    source: Cell,
    provider: Cell,
    hops: Cell,
    latency_ms: Cell,
    stale_s: Cell,
    version: Cell,
    state: Cell,
    x: Cell,
    y: Cell,
    note: Cell,
    value: Cell,
}

impl Fields {
    fn of(event: &Event, names: &Names) -> Self {
        let mut fields = Self::default();
        if let Some(message) = event.message() {
            fields.to = message.to.map_or(Cell::text("all"), |to| host(to, names));
            fields.bytes = Cell::bare(message.bytes.0);
            if let Some(payload) = message.payload {
                fields.provider = host(payload.provider, names);
                fields.version = Cell::bare(payload.version.number);
            }
        }
        match &event.what {
            What::Arrive {
                hearers, waited, ..
            } => {
                fields.hearers = Cell::bare(hearers.len());
                fields.waited_ms = millis(*waited);
            }
            What::Ask(query) => fields.bytes = Cell::bare(query.size.0),
            What::Answer { query, outcome } => {
                fields.source = Cell::text(outcome.source.name());
                if outcome.source != Source::Failed {
                    fields.provider = host(outcome.provider, names);
                    fields.hops = Cell::bare(outcome.hops);
                    fields.latency_ms = millis(event.time - query.asked);
                    fields.stale_s = outcome.stale.map_or(Cell::Empty, seconds);
                    fields.version = Cell::bare(outcome.version);
                }
            }
            What::Store { size, version, .. } => {
                fields.bytes = Cell::bare(size.0);
                fields.version = Cell::bare(version.number);
            }
            What::Update { version, .. } => fields.version = Cell::bare(*version),
            What::Link { peer, up } => {
                fields.to = host(*peer, names);
                fields.state = Cell::text(if *up { "up" } else { "down" });
            }
            What::Install(site) => {
                fields.state = Cell::text(site.role.name());
                if let Some(place) = site.place {
                    fields.x = Cell::bare(place.x);
                    fields.y = Cell::bare(place.y);
                }
            }
            What::Wire(wire) => {
                fields.to = host(wire.peer, names);
                fields.latency_ms = millis(wire.delay);
            }
            What::Attach { station, .. } => {
                fields.to = station.map_or(Cell::Empty, |station| host(station, names));
            }
            What::Tune { tuning, .. } => {
                fields.state = Cell::text(match tuning {
                    Tuning::Index => "index",
                    Tuning::Item => "item",
                    Tuning::Absent => "absent",
                    Tuning::TooFar => "too far",
                });
            }
            What::Move(leg) => {
                fields.x = Cell::bare(leg.to.x);
                fields.y = Cell::bare(leg.to.y);
            }
            What::Frame { kind, to, .. } => {
                fields.state = Cell::text(names.label(*kind));
                fields.to = to.map_or(Cell::text("all"), |to| host(to, names));
            }
            What::Note(note) => {
                fields.note = Cell::text(names.label(note.key));
                match note.value {
                    Some(NoteValue::Number(number)) if number.is_finite() => {
                        fields.value = Cell::bare(number);
                    }
                    Some(NoteValue::Time(time)) => fields.value = seconds(time),
                    Some(NoteValue::Text(label)) => fields.state = Cell::text(names.label(label)),
                    Some(NoteValue::Number(_)) | None => {}
                }
            }
            _ => {}
        }
        fields
    }
}

pub fn event(event: &Event, names: &Names) -> [Cell; 24] {
    let word = |word: Option<_>| word.map_or(Cell::Empty, |word| Cell::text(names.word(word)));
    let [message_kind, reason] = event.words().map(word);
    let fields = Fields::of(event, names);
    [
        seconds(event.time),
        Cell::text(event.kind().name()),
        host(event.host, names),
        event
            .query()
            .map_or(Cell::Empty, |query| Cell::Text(names.query(query))),
        event.item().map_or(Cell::Empty, |id| item(id, names)),
        Cell::Text(event.describe(names)),
        reason,
        event
            .message()
            .map_or(Cell::Empty, |message| Cell::bare(message.id.0)),
        message_kind,
        fields.to,
        fields.bytes,
        fields.hearers,
        fields.waited_ms,
        fields.source,
        fields.provider,
        fields.hops,
        fields.latency_ms,
        fields.stale_s,
        fields.version,
        fields.state,
        fields.x,
        fields.y,
        fields.note,
        fields.value,
    ]
}
