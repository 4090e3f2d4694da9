//! Cuts a piece out of a trace.
//!
//! How things stood before the piece is written as events, each at its own time where that is
//! known. A keyframe would be shorter to write, but the next version of the viewer could not read
//! it.

use std::{collections::BTreeSet, fs, io, path::Path};

use super::{Player, Recorder, State};
use crate::{
    event::{Ending, Event, HostId, ItemId, NameTable, Note, Sink, Slot, What},
    trace::{self, Header, Piece, Summary, Trace, TraceError},
    units::Time,
};

#[derive(Debug, thiserror::Error)]
pub enum TrimError {
    #[error(transparent)]
    Trace(#[from] TraceError),
    #[error("cannot write the piece: {0}")]
    Write(#[from] io::Error),
}

/// Writes the events of `trace` from `piece.from` to `piece.to`, both included, as the trace
/// `path`.
pub fn trim(trace: &Trace, piece: &Piece, path: &Path) -> Result<Summary, TrimError> {
    let mut opening = Vec::new();
    if let Some(before) = piece.from.0.checked_sub(1).map(Time) {
        let mut player = Player::new(trace.clone());
        player.seek(before);
        player.check(trace)?;
        opening = events_of(player.state(), before);
    }
    let mut used = BTreeSet::new();
    if !trace.names.items.is_empty() {
        used.extend(opening.iter().flat_map(items_in));
        each_chunk(trace, piece, |events| {
            used.extend(events.iter().flat_map(items_in));
            Ok(())
        })?;
    }

    // The names of a million items would outweigh the events, so those that the piece lacks are
    // blank.
    let items = trace
        .names
        .items
        .iter()
        .zip((0..).map(ItemId))
        .take_while(|(_, item)| used.last() >= Some(item));
    let items = items.map(|(name, item)| {
        (
            NameTable::Items,
            if used.contains(&item) { name } else { "" },
        )
    });
    let names = trace
        .names
        .all()
        .take_while(|(table, _)| *table != NameTable::Items)
        .chain(items);
    let mut recorder = Recorder::create(
        path,
        Header {
            piece: Some(piece.clone()),
            ..Header::clone(&trace.header)
        },
        names,
    )?;
    let mut ended = false;
    let copied = recorder
        .accept(&mut opening)
        .map_err(TrimError::from)
        .and_then(|()| {
            each_chunk(trace, piece, |events| {
                ended |= events
                    .last()
                    .is_some_and(|event| matches!(event.what, What::End(_)));
                recorder.accept(events)
            })?;
            let end = Event {
                time: piece.to,
                host: HostId::STATION,
                what: What::End(Ending::Trimmed),
            };
            Ok(recorder.accept(&mut Vec::from_iter((!ended).then_some(end)))?)
        });
    let closed = recorder.close(copied.is_ok()).map_err(TrimError::from);
    closed
        .and_then(|summary| copied.map(|()| summary))
        .inspect_err(|_| drop(fs::remove_file(trace::partial_path(path))))
}

fn each_chunk(
    trace: &Trace,
    piece: &Piece,
    mut visit: impl FnMut(&mut Vec<Event>) -> io::Result<()>,
) -> Result<(), TrimError> {
    let mut events = Vec::new();
    for chunk in trace.chunk_reaching(piece.from)
        ..trace
            .chunk_count()
            .min(trace.chunk_reaching(piece.to + Time(1)) + 1)
    {
        trace.read_chunk(chunk, &mut events)?;
        events.retain(|event| (piece.from..=piece.to).contains(&event.time));
        visit(&mut events)?;
    }
    Ok(())
}

fn items_in(event: &Event) -> impl Iterator<Item = ItemId> {
    let slots = if let What::Program(program) = &event.what {
        &program.slots[..]
    } else {
        &[]
    };
    slots.iter().filter_map(Slot::item).chain(event.item())
}

/// Events up to `now` that lead to the scene of `state`.
fn events_of(State { scene, metrics }: &State, now: Time) -> Vec<Event> {
    let mut events = Vec::new();
    let mut add = |time, host, what| events.push(Event { time, host, what });
    let station = [
        scene
            .pull_channels
            .map(|pull_channels| (Time::ZERO, What::Open { pull_channels })),
        scene
            .program
            .clone()
            .map(|program| (program.start, What::Program(program))),
        metrics
            .counters(false)
            .costs
            .map(|costs| (now, What::Disconnect(costs))),
    ];
    for (time, what) in station.into_iter().flatten() {
        add(time, HostId::STATION, what);
    }
    for (id, site) in scene.sites() {
        add(Time::ZERO, id, What::Install(*site));
    }
    for (id, wire) in &scene.wires {
        add(Time::ZERO, *id, What::Wire(*wire));
    }
    for (id, program) in &scene.programs {
        add(program.start, *id, What::Program(program.clone()));
    }
    for (id, host) in (0..).map(HostId).zip(&scene.hosts) {
        let attach = |station| What::Attach {
            station: Some(station),
            warmup: true,
        };
        let own = [
            host.device.map(|device| (Time::ZERO, What::Join(device))),
            host.leg.map(|leg| (leg.departs, What::Move(leg))),
            host.asleep_since.map(|since| (since, What::Sleep)),
            host.station.map(|station| (now, attach(station))),
            host.is_away.then_some((now, What::Leave)),
        ];
        for (time, what) in own.into_iter().flatten() {
            add(time, id, what);
        }
        for (query, tuning) in &host.open {
            add(query.asked, id, What::Ask(*query));
            if let Some(tuning) = *tuning {
                let query = query.id;
                add(now, id, What::Tune { query, tuning });
            }
        }
        for (item, &(size, version)) in host.cache.iter() {
            add(
                now,
                id,
                What::Store {
                    item,
                    size,
                    version,
                    query: None,
                },
            );
        }
        for (&(subject, key), &value) in &host.notes {
            add(
                now,
                id,
                What::Note(Note {
                    subject,
                    key,
                    value: Some(value),
                }),
            );
        }
    }
    for &(host, peer) in &scene.links {
        add(now, host, What::Link { peer, up: true });
    }
    for message in scene.under_way.values() {
        add(message.sent, message.from, What::Send(*message));
    }
    events.sort_by_key(|event| event.time);
    events
}
