//! The Messages tab: counts and bytes by kind, over time and by host, and energy.

use std::{collections::BTreeSet, ops::Range};

use ratatui::{buffer::Buffer, layout::Rect, text::Line};

use super::{
    View,
    backhaul::{self, Links},
    charts::{self, ChartLayout, TimeSeries},
    layout::{Area, Fraction},
    metric::Compared,
    pane::{Pane, faint, heading, strong},
};
use crate::{
    event::HostId,
    metrics::{MetricId, Unit},
    replay::HostCounters,
    text,
    trace::Traffic,
    tui::{
        fixed::Access,
        theme::{ACCENT, MESSAGES, STRONG},
    },
};

/// The name of each total, its name where that does not fit, and its metric.
const TOTALS: [(&str, &str, MetricId); 4] = [
    (
        "messages per query",
        "msgs/q",
        MetricId::known("messages.per_query"),
    ),
    ("bytes sent", "bytes", MetricId::known("messages.bytes")),
    (
        "energy per query",
        "energy/q",
        MetricId::known("energy.per_query_mj"),
    ),
    ("messages lost", "lost", MetricId::known("messages.lost")),
];

/// From this height on, blank rows part the charts.
const ROOMY_HEIGHT: usize = 30;
/// With fewer rows for the charts, that of bytes is left out.
const BYTES_CHART_HEIGHT: usize = 20;
/// The widths from which names are spelt out, and from which a kind's bytes are shown.
const LONG_NAMES_WIDTH: u16 = 34;
const BY_HOST_WIDTH: u16 = 28;
const BYTES_WIDTH: usize = 23;
const MIN_BAR_WIDTH: usize = 3;
/// The most that a roomy tab gives the links of a network, of what the charts would have.
const LINKS_HEIGHT: Fraction = Fraction(1, 5);

pub fn render(view: View, area: Rect, buffer: &mut Buffer) {
    let is_narrow = area.width < LONG_NAMES_WIDTH;
    let kinds = Kinds::of(view);
    // Wired hosts use their radios only under a scheme that looks among peers.
    let is_all_wired = view.access() == Access::Wired && kinds.rows.is_empty();
    let of_hosts = TOTALS.into_iter().filter(|_| !is_all_wired);
    let mut totals: Vec<_> = of_hosts
        .map(|(name, short, metric)| (name, short, Compared::of(view, metric)))
        .collect();
    totals.extend(backhaul::totals(view));
    let draw_totals = |pane: &mut Pane| {
        for (name, short, total) in &totals {
            pane.spread(strong(if is_narrow { short } else { name }), total.spans());
        }
    };
    if is_all_wired {
        let mut pane = Pane::new(buffer, area);
        draw_totals(&mut pane);
        pane.skip(1);
        return Links::of(view, pane.height()).draw(&mut pane);
    }
    let station = view
        .column
        .scene()
        .pull_channels
        .map(|_| view.column.summary.messages.from_station);
    let links = backhaul::loads(view.column).len();
    let layout = Layout::new(
        area,
        totals.len(),
        kinds.rows.len(),
        station.iter().len(),
        links,
    );
    draw_totals(&mut Pane::new(buffer, layout.totals));
    Links::of(view, layout.links.row_count()).draw(&mut Pane::new(buffer, layout.links));
    kinds.draw(&mut Pane::new(buffer, layout.kinds));
    if let Some(sent) = station {
        let row = traffic_row(
            if links > 0 { "stations" } else { "station" },
            sent.total,
            sent.bytes,
            area.column_count(),
        );
        Pane::new(buffer, layout.station).line(faint(row));
    }

    let cells = area.column_count();
    let rate = |amount: fn(&Traffic) -> u64| {
        TimeSeries::of(view, cells, |bucket, seconds| {
            amount(&bucket.sent) as f64 / seconds
        })
    };
    let remark = if is_narrow { "" } else { "over time" };
    let messages = rate(|sent| sent.total);
    let top = text::rounded(messages.top) + "/s";
    messages.draw(
        heading("messages", remark),
        &top,
        MESSAGES,
        &layout.message_rate,
        buffer,
    );
    if let Some(layout) = &layout.byte_rate {
        let bytes = rate(|sent| sent.bytes);
        let top = text::bytes(bytes.top as u64) + "/s";
        bytes.draw(heading("bytes", remark), &top, MESSAGES, layout, buffer);
    }
    let sent = ByHost::of(view, cells, |host| host.sent.total as f64);
    sent.draw("sent", Unit::Count, &layout.sent, buffer);
    let energy = ByHost::of(view, cells, |host| host.energy_nj as f64 / 1e9);
    energy.draw("energy", Unit::Joules, &layout.energy, buffer);
}

struct Layout {
    totals: Rect,
    kinds: Rect,
    station: Rect,
    links: Rect,
    message_rate: ChartLayout,
    byte_rate: Option<ChartLayout>,
    sent: ChartLayout,
    energy: ChartLayout,
}

impl Layout {
    fn new(mut area: Rect, totals: usize, kinds: usize, station_rows: usize, links: usize) -> Self {
        let gap = area.gap_from(ROOMY_HEIGHT);
        let totals = area.cut_spaced(totals, gap);
        let kinds = area.cut_top(kinds.min(Fraction::HALF.of(area.row_count())));
        let station = area.cut_spaced(station_rows, gap);
        let links = match links.min(gap * LINKS_HEIGHT.of(area.row_count())) {
            0 => Rect::default(),
            rows => area.cut_spaced(1 + rows, gap),
        };

        let has_bytes = area.row_count() >= BYTES_CHART_HEIGHT;
        let charts = if has_bytes { 4 } else { 3 };
        let rows = ((area.row_count() + gap) / charts).saturating_sub(gap);
        let mut chart = || ChartLayout::new(area.cut_spaced(rows, gap));
        let message_rate = chart();
        let byte_rate = has_bytes.then(&mut chart);
        let sent = chart();
        Self {
            totals,
            kinds,
            station,
            links,
            message_rate,
            byte_rate,
            sent,
            energy: ChartLayout::new(area),
        }
    }
}

fn traffic_row(kind: &str, count: u64, bytes: u64, width: usize) -> String {
    let mut row = format!("{kind:<8.8}{:>6}", text::compact(count));
    if width >= BYTES_WIDTH {
        row += &format!("{:>9}", text::bytes(bytes));
    }
    row
}

/// A row for each kind of message that any column has.
pub struct Kinds<'a> {
    pub rows: Vec<KindRow<'a>>,
    /// The greatest count in any column, which a full bar stands for.
    pub top: u64,
}

pub struct KindRow<'a> {
    pub kind: &'a str,
    pub count: u64,
    pub bytes: u64,
}

impl<'a> Kinds<'a> {
    pub fn of(view: View<'a>) -> Self {
        let all = || {
            view.columns()
                .flat_map(|column| &column.summary.messages.by_kind)
        };
        let kinds: BTreeSet<&String> = all().map(|(kind, _)| kind).collect();
        let own = &view.column.summary.messages;
        let row = |kind: &'a String| KindRow {
            kind,
            count: own.by_kind.get(kind).copied().unwrap_or(0),
            bytes: own.bytes_by_kind.get(kind).copied().unwrap_or(0),
        };
        Self {
            rows: kinds.into_iter().map(row).collect(),
            top: all().map(|(_, count)| *count).max().unwrap_or(1),
        }
    }

    pub fn draw(&self, pane: &mut Pane) {
        for &KindRow { kind, count, bytes } in self.rows.iter().take(pane.height()) {
            let row = traffic_row(kind, count, bytes, pane.width());
            let mut line = Line::from(if count > 0 { row.into() } else { faint(row) });
            let room = pane.width().saturating_sub(line.width() + 1);
            if room >= MIN_BAR_WIDTH {
                line.push_span(" ");
                line.push_span(charts::bar(count as f64 / self.top as f64, room).style(MESSAGES));
            }
            pane.line(line);
        }
    }
}

/// A metric with a bar for each host, or for the greatest of several where they are too many.
pub struct ByHost {
    pub values: Vec<f64>,
    /// The greatest value of any host in any column.
    pub top: f64,
    /// The cells that stand for the chosen host.
    pub chosen_cells: Range<usize>,
    pub chosen_name: String,
    pub chosen_value: Option<f64>,
    /// The names of the first and the last host.
    pub ends: [String; 2],
}

impl ByHost {
    pub fn of(view: View, width: usize, metric: fn(&HostCounters) -> f64) -> Self {
        let hosts = view.column.host_counters();
        let names = view.column.names();
        let count = hosts.len();
        // Where all hosts fit, each gets the same number of cells.
        let cells = if count > width {
            width
        } else {
            width / count.max(1) * count
        };
        let hosts_in = |cell: usize| cell * count / cells..((cell + 1) * count).div_ceil(cells);
        let chosen = view.host().index();
        let chosen_cells = if chosen < count {
            chosen * cells / count..((chosen + 1) * cells).div_ceil(count)
        } else {
            0..0
        };
        Self {
            values: (0..cells)
                .map(|cell| charts::peak(hosts[hosts_in(cell)].iter().map(metric)))
                .collect(),
            top: charts::peak(
                view.columns()
                    .flat_map(|column| &column.counters.hosts)
                    .map(metric),
            ),
            chosen_cells,
            chosen_name: names.who(view.host()),
            chosen_value: hosts.get(chosen).map(metric),
            ends: [0, count.saturating_sub(1)].map(|host| names.host(HostId(host as u32))),
        }
    }

    fn draw(&self, name: &str, unit: Unit, layout: &ChartLayout, buffer: &mut Buffer) {
        let remark = if layout.title.width >= BY_HOST_WIDTH {
            "by host"
        } else {
            "/host"
        };
        let top = faint(format!("0 to {}", unit.show(Some(self.top))));
        Pane::new(buffer, layout.title).spread(heading(name, remark), [top]);
        let style = |cell| {
            if self.chosen_cells.contains(&cell) {
                STRONG
            } else {
                ACCENT
            }
        };
        charts::draw_columns(
            &mut Pane::new(buffer, layout.plot),
            &self.values,
            self.top,
            style,
        );
        let chosen = format!("{}: {}", self.chosen_name, unit.show(self.chosen_value));
        Pane::new(buffer, layout.axis).spread(
            faint(format!("hosts {}", self.ends.join("…"))),
            [strong(chosen)],
        );
    }
}
