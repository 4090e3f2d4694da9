//! Every host's figures, in a chosen order.

use ratatui::{style::Style, text::Span};

use super::{
    View, cache,
    pane::{Pane, strong, window},
};
use crate::{
    event::{HostId, Source},
    replay::HostCounters,
    report::Unit,
    text,
    tui::{Column, app::HostOrder, theme::CHOSEN},
};

const FIGURES: [(HostOrder, &str, Unit); 5] = [
    (HostOrder::Latency, "latency", Unit::Millis),
    (HostOrder::Local, "local", Unit::Share),
    (HostOrder::Peer, "peer", Unit::Share),
    (HostOrder::Sent, "sent", Unit::Count),
    (HostOrder::Energy, "energy", Unit::Joules),
];
const CELL: usize = 9;

fn value(figures: &HostCounters, order: HostOrder) -> Option<f64> {
    let share = |source: Source| {
        (figures.queries() > 0)
            .then(|| figures.served[source as usize] as f64 / figures.queries() as f64)
    };
    match order {
        HostOrder::Id => None,
        HostOrder::Latency => figures.mean_latency_ms(),
        HostOrder::Local => share(Source::Local),
        HostOrder::Peer => share(Source::Peer),
        HostOrder::Sent => Some(figures.sent.total as f64),
        HostOrder::Energy => Some(figures.energy_nj as f64 / 1e9),
    }
}

/// The greatest first.
pub fn hosts_in_order(column: &Column, order: HostOrder) -> Vec<HostId> {
    let values = column
        .figures
        .hosts
        .iter()
        .map(|figures| value(figures, order).unwrap_or(-1.0));
    let mut hosts: Vec<(f64, HostId)> = values.zip((0..).map(HostId)).collect();
    hosts.sort_by(|a, b| b.0.total_cmp(&a.0));
    hosts.into_iter().map(|(_, host)| host).collect()
}

pub fn draw(View { app, column, .. }: View, order: HostOrder, pane: &mut Pane) {
    let room = (pane.width().saturating_sub(6) / CELL).max(1);
    let sorted_by = FIGURES
        .iter()
        .position(|(figure, ..)| *figure == order)
        .unwrap_or(0);
    let figures = &FIGURES[window(sorted_by, FIGURES.len(), room)];
    let row = |first: String, cells: Vec<String>| {
        cells
            .iter()
            .take(room)
            .fold(format!("{first:<6}"), |row, cell| {
                format!("{row}{cell:>CELL$}")
            })
    };
    let title =
        |figure: HostOrder, name: &str| format!("{}{name}", if figure == order { "▾" } else { "" });
    let titles = figures
        .iter()
        .map(|(figure, name, _)| title(*figure, name))
        .chain(["failed".into(), "cache".into()]);
    pane.line(strong(row(title(HostOrder::Id, "host"), titles.collect())));

    let hosts = hosts_in_order(column, order);
    for id in &hosts[window(
        hosts.iter().position(|host| *host == app.host).unwrap_or(0),
        hosts.len(),
        pane.height(),
    )] {
        let (Some(state), Some(own)) = (
            column.scene().host(*id),
            column.figures.hosts.get(id.index()),
        ) else {
            continue;
        };
        let (chosen, asleep) = (*id == app.host, state.asleep_since.is_some());
        let name = format!(
            "{}{}{}",
            if chosen { "▸" } else { " " },
            column.names().host(*id),
            if asleep { "z" } else { "" }
        );
        let cells = figures
            .iter()
            .map(|(figure, _, unit)| unit.show(value(own, *figure)));
        let rest = [
            text::compact(own.served[Source::Failed as usize]),
            cache::fill(state),
        ];
        pane.line(Span::styled(
            row(name, cells.chain(rest).collect()),
            if chosen { CHOSEN } else { Style::new() },
        ));
    }
}
