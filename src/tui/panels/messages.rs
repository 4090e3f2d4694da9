//! The Messages tab: counts and bytes by kind, over time and by host, and energy.

use std::collections::BTreeSet;

use ratatui::text::Line;

use super::{
    View, charts, heading,
    pane::{Pane, faint, strong},
};
use crate::{
    event::HostId,
    replay::HostCounters,
    report::{Figure, Unit},
    text,
    trace::Traffic,
    tui::{
        Column,
        theme::{ACCENT, STRONG},
    },
};

pub fn draw(view: View, pane: &mut Pane) {
    let (gap, narrow) = (usize::from(pane.height() >= 30), pane.width() < 34);
    let totals: [(&str, &str, Unit, Figure); 4] = [
        ("messages a query", "msgs/q", Unit::Ratio, |run| {
            run.messages.per_query
        }),
        ("bytes sent", "bytes", Unit::Bytes, |run| {
            Some(run.messages.bytes as f64)
        }),
        ("energy a query", "energy/q", Unit::Joules, |run| {
            Some(run.energy.per_query_mj? / 1e3)
        }),
        ("messages lost", "lost", Unit::Count, |run| {
            Some(run.messages.lost as f64)
        }),
    ];
    for (name, short, unit, value) in totals {
        pane.spread(
            strong(if narrow { short } else { name }),
            view.figure(unit, value),
        );
    }
    pane.skip(gap);
    kinds(
        view,
        &mut pane.take(all_kinds(view).len().min(pane.height() / 2)),
    );
    let station = view.column.summary.messages.from_station;
    if view.column.scene().pull_channels.is_some() {
        pane.line(faint(row(
            "station",
            station.total,
            station.bytes,
            pane.width(),
        )));
    }
    pane.skip(gap);

    let charts = if pane.height() >= 20 { 4 } else { 3 };
    let each = (pane.height() + gap) / charts - gap.min((pane.height() + gap) / charts);
    let mut rate = |name: &str, amount: fn(&Traffic) -> u64, show: fn(f64) -> String| {
        charts::over_time(
            view.app,
            view.index,
            &mut pane.take(each),
            |bucket, seconds| amount(&bucket.sent) as f64 / seconds,
            |top| {
                (
                    heading(name, if narrow { "" } else { "over time" }),
                    format!("top {}/s", show(top)),
                )
            },
        );
        pane.skip(gap);
    };
    rate("messages", |sent| sent.total, text::rounded);
    if charts == 4 {
        rate("bytes", |sent| sent.bytes, |top| text::bytes(top as u64));
    }
    by_host(
        view,
        "sent",
        Unit::Count,
        |host| host.sent.total as f64,
        &mut pane.take(each),
    );
    pane.skip(gap);
    by_host(
        view,
        "energy",
        Unit::Joules,
        |host| host.energy_nj as f64 / 1e9,
        pane,
    );
}

fn all_kinds(view: View<'_>) -> BTreeSet<&String> {
    view.app
        .columns
        .iter()
        .flat_map(|column| column.summary.messages.by_kind.keys())
        .collect()
}

fn row(kind: &str, count: u64, bytes: u64, width: usize) -> String {
    let bytes = if width >= 23 {
        format!("{:>9}", text::bytes(bytes))
    } else {
        String::new()
    };
    format!("{kind:<8.8}{:>6}{bytes}", text::compact(count))
}

/// A row for each kind that any column has, with bars on one scale.
pub fn kinds(view: View, pane: &mut Pane) {
    let top = view
        .app
        .columns
        .iter()
        .flat_map(|column| column.summary.messages.by_kind.values())
        .max();
    let messages = &view.column.summary.messages;
    for kind in all_kinds(view) {
        let [count, bytes] = [&messages.by_kind, &messages.bytes_by_kind]
            .map(|by_kind| by_kind.get(kind).copied().unwrap_or(0));
        let row = row(kind, count, bytes, pane.width());
        let mut line = Line::from(if count > 0 { row.into() } else { faint(row) });
        if let Some(room) = pane
            .width()
            .checked_sub(line.width() + 1)
            .filter(|room| *room >= 3)
        {
            line.extend([
                " ".into(),
                charts::bar(count as f64 / top.map_or(1.0, |top| *top as f64), room),
            ]);
        }
        pane.line(line);
    }
}

/// A bar for each host, or for the greatest of several where they are too many.
fn by_host(view: View, name: &str, unit: Unit, value: fn(&HostCounters) -> f64, pane: &mut Pane) {
    let (hosts, names) = (&view.column.figures.hosts, view.column.names());
    let top = charts::peak(
        view.app
            .columns
            .iter()
            .flat_map(|column: &Column| &column.figures.hosts)
            .map(value),
    );
    let cells = if hosts.len() > pane.width() {
        pane.width()
    } else {
        pane.width() / hosts.len().max(1) * hosts.len()
    };
    let covered =
        |cell: usize| cell * hosts.len() / cells..((cell + 1) * hosts.len()).div_ceil(cells);
    let values: Vec<f64> = (0..cells)
        .map(|cell| charts::peak(hosts[covered(cell)].iter().map(value)))
        .collect();
    pane.spread(
        heading(
            name,
            if pane.width() < 28 {
                "/host"
            } else {
                "by host"
            },
        ),
        [faint(format!("top {}", unit.show(Some(top))))],
    );
    let style = |cell| {
        if covered(cell).contains(&view.app.host.index()) {
            STRONG
        } else {
            ACCENT
        }
    };
    charts::columns(
        &mut pane.take(pane.height().saturating_sub(usize::from(pane.height() > 2))),
        &values,
        top,
        style,
    );
    let own = hosts.get(view.app.host.index()).map(value);
    let last = names.host(HostId(hosts.len().saturating_sub(1) as u32));
    pane.spread(
        faint(format!("{}…{last}", names.host(HostId(0)))),
        [faint(format!(
            "{}: {}",
            names.who(view.app.host),
            unit.show(own)
        ))],
    );
}
