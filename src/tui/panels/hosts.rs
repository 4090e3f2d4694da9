//! The Hosts tab: the map or a table, and all about the chosen host and item.

use ratatui::text::{Line, Span};

use super::{
    View, cache, heading, host_table, map,
    pane::{Pane, faint, strong},
};
use crate::{
    event::{HostId, NoteValue, Subject},
    replay::HostScene,
    text,
    tui::theme::BAD,
};

/// From this width on, the details stand beside the map instead of below it.
const WIDE: usize = 74;

pub fn draw(view: View, pane: &mut Pane) {
    let (width, height) = (pane.width(), pane.height());
    if width >= WIDE && width > height * 5 / 2 {
        everyone(view, &mut pane.take_left(width * 3 / 5));
        pane.take_left(2);
    } else {
        let rows = if view.app.table.is_some() {
            height * 3 / 5
        } else {
            (height * 11 / 20).min(map::rows_for(view.app, width) + 2)
        };
        everyone(view, &mut pane.take(rows));
        pane.skip(usize::from(height >= 27));
    }
    match view
        .column
        .scene()
        .host(view.app.host)
        .filter(|host| host.device.is_some())
    {
        Some(host) => details(view, host, pane),
        None => pane.paragraph(&format!(
            "There is no {} in this run now.",
            view.column.names().who(view.app.host)
        )),
    }
}

fn everyone(view: View, pane: &mut Pane) {
    if let Some(order) = view.app.table {
        return host_table::draw(view, order, pane);
    }
    let legend = if pane.width() < 70 { 2 } else { 1 };
    map::draw(view, &mut pane.take(pane.height().saturating_sub(legend)));
    map::legend(view, pane);
}

fn details(view: View, host: &HostScene, pane: &mut Pane) {
    let (View { app, column, .. }, roomy) = (view, pane.height() >= 16);
    let (scene, names) = (column.scene(), column.names());
    let doing = match (host.asleep_since, host.open.front()) {
        _ if host.is_away => "off the map".into(),
        (Some(since), _) => format!("asleep {}", text::millis((column.time - since).millis())),
        (_, Some((query, _))) => format!("wants {}", names.item(query.item)),
        _ => "awake".into(),
    };
    let place = scene
        .place(app.host, column.time)
        .map(|at| faint(format!("at {:.0}, {:.0} m", at.x, at.y)));
    pane.spread(
        vec![
            strong(names.who(app.host)),
            faint(
                host.device
                    .and_then(|device| device.class)
                    .map(|class| format!(" {}", names.word(class)))
                    .unwrap_or_default(),
            ),
            format!(" {doing}").into(),
            faint(if app.following { ", followed" } else { "" }),
        ],
        place,
    );

    let in_range = scene
        .present()
        .filter(|(other, _)| *other != app.host && scene.linked(app.host, *other, column.time));
    let neighbour = |(other, state): (HostId, &HostScene)| {
        Line::from_iter([
            Span::raw(names.host(other)),
            faint(if state.asleep_since.is_some() {
                "z"
            } else {
                ""
            }),
        ])
    };
    list(
        "in range",
        in_range.map(neighbour).collect(),
        1 + usize::from(roomy),
        pane,
    );
    beliefs(view, host, if roomy { 3 } else { 1 }, pane);
    let notes = host.notes_on(Subject::Host).map(|(key, value)| {
        Line::from_iter([
            faint(format!("{} ", names.label(key))),
            value.describe(names).into(),
        ])
    });
    pane.flow(notes, "  ", 2);
    if let Some(item) = app.item {
        let holders: Vec<Line> = scene
            .holders(item)
            .map(|holder| names.host(holder).into())
            .collect();
        list(
            &format!("item {} at", names.item(item)),
            holders,
            1 + usize::from(roomy),
            pane,
        );
    }
    pane.skip(usize::from(roomy));
    let rows = (pane.height() / 2).max(1);
    let entry_width = if host.notes.is_empty()
        && column
            .header()
            .value("updates.time_to_live")
            .is_none_or(|life| life == "none")
    {
        6
    } else {
        48
    };
    cache::whole(
        view,
        host,
        rows,
        &mut pane
            .take(1 + rows.min(host.cache.len().max(1) * entry_width / pane.width().max(1) + 1)),
    );
    pane.skip(usize::from(roomy));
    cache::changes(view, host, pane);
}

/// What the host has noted about other hosts, beside the truth.
fn beliefs(View { app, column, .. }: View, host: &HostScene, rows: usize, pane: &mut Pane) {
    let (scene, names) = (column.scene(), column.names());
    let beliefs = host.notes.iter().filter_map(|((subject, key), value)| {
        let Subject::Link(other) = *subject else {
            return None;
        };
        let belief = match value {
            NoteValue::Text(_) => value.describe(names),
            _ => format!("{} {}", names.label(*key), value.describe(names)),
        };
        let truth = match value {
            _ if !scene.linked(app.host, other, column.time) => Span::styled(" (gone)", BAD),
            NoteValue::Text(_) => Span::raw(""),
            _ => faint(format!(" (has {})", scene.host(other)?.cache.len())),
        };
        Some(Line::from_iter([
            Span::raw(names.host(other)),
            faint(format!(": {belief}")),
            truth,
        ]))
    });
    let beliefs: Vec<Line> = beliefs.collect();
    if !beliefs.is_empty() {
        pane.flow(
            [strong("believes").into()].into_iter().chain(beliefs),
            "  ",
            rows,
        );
    }
}

/// A heading and its entries, always in `rows` rows so that the columns line up.
fn list(name: &str, entries: Vec<Line>, rows: usize, pane: &mut Pane) {
    let title = match entries.len() {
        0 => heading(name, "nobody"),
        count @ 10.. => heading(name, text::counted(count as u64, "host") + ":"),
        _ => strong(name).into(),
    };
    pane.take(rows)
        .flow([title].into_iter().chain(entries), " ", rows);
}
