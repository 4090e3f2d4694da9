//! What caches hold, and what just came and went.

use ratatui::{
    style::Style,
    text::{Line, Span},
};

use super::{
    View, heading,
    pane::{Pane, faint, strong, window},
};
use crate::{
    event::{HostId, ItemId, Subject},
    replay::{Change, HostScene},
    text,
    tui::theme::{BAD, CHOSEN, GOOD},
    units::{Capacity, Time},
};

/// A row for each host around the chosen one.
pub fn rows(view: View, pane: &mut Pane) {
    let (hosts, names) = (&view.column.scene().hosts, view.column.names());
    pane.spread(
        strong("caches"),
        [faint(if pane.width() < 24 {
            "new ▸ old"
        } else {
            "newest ▸ oldest"
        })],
    );
    let shown = window(view.app.host.index(), hosts.len(), pane.height());
    let label_width = shown
        .clone()
        .map(|host| names.host(HostId(host as u32)).chars().count())
        .max()
        .unwrap_or(0)
        .clamp(2, 12);
    for (id, host) in shown.map(|host| (HostId(host as u32), &hosts[host])) {
        let (name, chosen) = (names.host(id), id == view.app.host);
        let label = format!(
            "{}{name:>label_width$}{}",
            if chosen { "▸" } else { " " },
            if host.asleep_since.is_some() {
                "z"
            } else {
                ":"
            }
        );
        let label = Line::from(if chosen { strong(label) } else { faint(label) });
        let gone = last_change(host).find(|change| chosen && change.reason.is_some());
        let gone = gone.map(|change| Span::styled(format!(" −{}", names.item(change.item)), BAD));
        let mut row = pane.take(1);
        let room = row
            .width()
            .saturating_sub(gone.as_ref().map_or(0, Span::width));
        row.take_left(room)
            .flow([label].into_iter().chain(entries(view, id, host)), " ", 1);
        gone.into_iter().for_each(|gone| row.line(gone));
    }
}

/// The changes of the latest instant at which the host's cache changed.
fn last_change(host: &HostScene) -> impl Iterator<Item = &Change> {
    host.changes
        .iter()
        .take_while(|change| change.time == host.changes[0].time)
}

/// The items, the newest first. `+` marks the chosen host's latest, and `*` the chosen item.
pub fn entries<'a>(
    view: View<'a>,
    id: HostId,
    host: &'a HostScene,
) -> impl Iterator<Item = Line<'static>> + 'a {
    let stored = move |item: ItemId| {
        host.changes
            .front()
            .is_some_and(|change| change.item == item)
    };
    host.cache
        .newest_first()
        .map(|(item, _)| item)
        .map(move |item| {
            let (new, chosen) = (
                id == view.app.host && stored(item),
                view.app.item == Some(item),
            );
            let style = if chosen {
                CHOSEN
            } else if new {
                GOOD
            } else {
                Style::new()
            };
            let name = view.column.names().item(item);
            Span::styled(
                format!(
                    "{}{name}{}",
                    if new { "+" } else { "" },
                    if chosen { "*" } else { "" }
                ),
                style,
            )
            .into()
        })
}

/// How full a cache is.
pub fn fill(host: &HostScene) -> String {
    match host.device.unwrap_or_default().capacity {
        Capacity::Items(most) => format!("{}/{most}", host.cache.len()),
        Capacity::Bytes(most) => format!(
            "{}/{}",
            text::bytes(host.cached_bytes().0),
            text::bytes(most.0)
        ),
    }
}

/// The chosen host's cache in at most `rows` rows, each entry with its annotations.
pub fn whole(view: View, host: &HostScene, rows: usize, pane: &mut Pane) {
    pane.spread(heading("cache", fill(host)), [faint("new ▸ old")]);
    let names = view.column.names();
    let annotated = entries(view, view.app.host, host)
        .zip(host.cache.newest_first().map(|(item, _)| item))
        .map(|(mut entry, item)| {
            let notes = host
                .notes_on(Subject::Entry(item))
                .map(|(key, value)| format!("{} {}", names.label(key), value.describe(names)));
            let expires = host
                .cache
                .get(item)
                .map(|(_, version)| version.expires)
                .filter(|expires| *expires < Time::MAX);
            let life = expires.map(|expires| match expires - view.column.time {
                Time::ZERO => "expired".into(),
                left => format!("{} left", text::millis(left.millis())),
            });
            let notes = notes.chain(life).collect::<Vec<_>>().join(", ");
            entry.extend((!notes.is_empty()).then(|| faint(format!(" ({notes})"))));
            entry
        });
    pane.flow(annotated, " ", rows);
}

/// What came to and went from the chosen host's cache, the latest first.
pub fn changes(view: View, host: &HostScene, pane: &mut Pane) {
    let (names, narrow) = (view.column.names(), pane.width() < 36);
    pane.line(heading(
        "came and went",
        if host.changes.is_empty() {
            "nothing yet"
        } else {
            ""
        },
    ));
    for Change { time, item, reason } in &host.changes {
        let (sign, style, why) = reason.map_or(('+', GOOD, faint("stored")), |reason| {
            ('−', BAD, names.word(reason).to_owned().into())
        });
        let time = if narrow {
            super::charts::short_clock(*time)
        } else {
            time.clock()
        };
        pane.line(vec![
            faint(time + " "),
            Span::styled(format!("{sign}{:<3} ", names.item(*item)), style),
            why,
        ]);
    }
}
