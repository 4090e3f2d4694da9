//! Every host's metrics, in a chosen order.

use ratatui::text::Span;

use super::{
    View, cache,
    layout::scroll,
    nodes,
    pane::{Pane, highlight, pointer, strong},
};
use crate::{
    event::{HostId, Source},
    replay::HostCounters,
    report::Unit,
    text,
    tui::{Column, fixed::Access, options::HostOrder},
};

const METRICS: [(HostOrder, &str, Unit); 5] = [
    (HostOrder::Latency, "latency", Unit::Millis),
    (HostOrder::Local, "local", Unit::Share),
    (HostOrder::Peer, "peer", Unit::Share),
    (HostOrder::Sent, "sent", Unit::Count),
    (HostOrder::Energy, "energy", Unit::Joules),
];
const NAME_WIDTH: usize = 6;
const CELL_WIDTH: usize = 9;

fn value(counters: &HostCounters, order: HostOrder) -> Option<f64> {
    let share = |source: Source| {
        (counters.queries() > 0)
            .then(|| counters.served[source.index()] as f64 / counters.queries() as f64)
    };
    match order {
        HostOrder::Id => None,
        HostOrder::Latency => counters.mean_latency_ms(),
        HostOrder::Local => share(Source::Local),
        HostOrder::Peer => share(Source::Peer),
        HostOrder::Sent => Some(counters.sent.total as f64),
        HostOrder::Energy => Some(counters.energy_nj as f64 / 1e9),
    }
}

/// The rows of the tables from top to bottom: the nodes of any network, and then the hosts.
pub fn rows_in_order(column: &Column, order: HostOrder) -> Vec<HostId> {
    [
        nodes::in_order(column, order),
        hosts_in_order(column, order),
    ]
    .concat()
}

/// The hosts of `column`, the one with the greatest value first. Those that are off the map come last.
fn hosts_in_order(column: &Column, order: HostOrder) -> Vec<HostId> {
    let values = column
        .host_counters()
        .iter()
        .map(|counters| value(counters, order).unwrap_or(-1.0));
    let mut hosts: Vec<(f64, HostId)> = values.zip((0..).map(HostId)).collect();
    hosts.sort_by(|a, b| b.0.total_cmp(&a.0));
    hosts.sort_by_key(|(_, id)| column.scene().host(*id).is_some_and(|host| host.is_away));
    hosts.into_iter().map(|(_, host)| host).collect()
}

pub struct HostTable {
    /// The title of the hosts' names.
    pub name_title: String,
    pub titles: Vec<String>,
    pub rows: Vec<HostRow>,
}

pub struct HostRow {
    pub name: String,
    pub is_chosen: bool,
    pub is_asleep: bool,
    pub cells: Vec<String>,
}

impl HostTable {
    /// The part of the table that fits `rows` and `width`, around the chosen host and the metric
    /// that it is sorted by.
    pub fn of(view: View, order: HostOrder, rows: usize, width: usize) -> Self {
        let column = view.column;
        let cells = (width.saturating_sub(NAME_WIDTH) / CELL_WIDTH).max(1);
        let sorted_by = METRICS.iter().position(|(metric, ..)| *metric == order);
        let room = cells.saturating_sub((view.access() == Access::Cells).into());
        let metrics = &METRICS[scroll(sorted_by.unwrap_or(0), METRICS.len(), room)];
        let title = |metric: HostOrder, name: &str| {
            format!("{}{name}", if metric == order { "▾" } else { "" })
        };
        let titles = metrics
            .iter()
            .map(|(metric, name, _)| title(*metric, name))
            .chain(["failed".into(), "cache".into()]);
        let has_cells = view.access() == Access::Cells;
        let titles = has_cells
            .then(|| "station".into())
            .into_iter()
            .chain(titles);

        let row = |&id: &HostId| {
            let host = column.scene().host(id)?;
            let own = column.counters.hosts.get(id.index())?;
            let values = metrics
                .iter()
                .map(|(metric, _, unit)| unit.show(value(own, *metric)));
            let station = host.station.filter(|_| !host.is_away);
            let station = station.map_or("-".into(), |station| column.names().host(station));
            let values = has_cells.then_some(station).into_iter().chain(values);
            let failed = text::compact(own.served[Source::Failed.index()]);
            Some(HostRow {
                name: column.names().host(id),
                is_chosen: id == view.host(),
                is_asleep: host.asleep_since.is_some(),
                cells: values
                    .chain([failed, cache::occupancy(host)])
                    .take(cells)
                    .collect(),
            })
        };
        let hosts = hosts_in_order(column, order);
        let chosen = hosts.iter().position(|host| *host == view.host());
        let shown = scroll(chosen.unwrap_or(0), hosts.len(), rows.saturating_sub(1));
        Self {
            name_title: title(HostOrder::Id, "host"),
            titles: titles.take(cells).collect(),
            rows: hosts[shown].iter().filter_map(row).collect(),
        }
    }

    pub fn draw(&self, pane: &mut Pane) {
        pane.line(strong(aligned(&self.name_title, &self.titles)));
        for row in &self.rows {
            let asleep = if row.is_asleep { "z" } else { "" };
            let name = format!("{}{}{asleep}", pointer(row.is_chosen), row.name);
            pane.line(Span::styled(
                aligned(&name, &row.cells),
                highlight(row.is_chosen),
            ));
        }
    }
}

fn aligned(name: &str, cells: &[String]) -> String {
    let mut line = format!("{name:<NAME_WIDTH$}");
    for cell in cells {
        line += &format!("{cell:>CELL_WIDTH$}");
    }
    line
}
