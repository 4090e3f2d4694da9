//! What the wired links of a fixed network have carried.

use std::cmp::Reverse;

use ratatui::{
    buffer::Buffer,
    layout::Rect,
    text::{Line, Span},
};

use super::{
    View, border, charts, compare,
    metric::Compared,
    pane::{Pane, faint, heading, strong},
};
use crate::{
    event::HostId,
    metrics::Unit,
    text,
    trace::{Summary, Traffic},
    tui::{App, Column, fixed::Access, theme::MESSAGES},
};

/// From this width on, a brief is spelt out.
const LONG_BRIEF_WIDTH: usize = 60;
const MAX_LINK_WIDTH: usize = 21;

/// Each link's ends, and what was sent over it in both directions.
pub fn loads(column: &Column) -> &[([HostId; 2], Traffic)] {
    column
        .counters
        .network
        .as_ref()
        .map_or(&[], |network| &network.wires)
}

/// The bytes of the busiest link in any column.
pub fn peak_load(view: View) -> u64 {
    let all = view.columns().flat_map(loads);
    all.map(|(_, traffic)| traffic.bytes).max().unwrap_or(0)
}

fn per_query(view: View) -> Compared {
    Compared::of_value(view, Unit::Bytes, |summary| {
        summary.network.as_ref()?.backhaul.bytes_per_query
    })
}

/// The name of each total, its name where that does not fit, and its value.
pub fn totals(view: View) -> Vec<(&'static str, &'static str, Compared)> {
    let count = |read: fn(&Summary) -> Option<u64>| {
        Compared::of_value(view, Unit::Count, |summary| {
            read(summary).map(|count| count as f64)
        })
    };
    let backhaul = ("backhaul per query", "wired/q", per_query(view));
    match view.access() {
        Access::Direct => Vec::new(),
        Access::Cells => vec![
            backhaul,
            (
                "handovers",
                "handovers",
                count(|it| Some(it.network.as_ref()?.handovers)),
            ),
        ],
        Access::Wired => vec![
            backhaul,
            (
                "messages on wires",
                "messages",
                count(|it| Some(it.network.as_ref()?.backhaul.messages)),
            ),
            (
                "lost on wires",
                "lost",
                count(|it| Some(it.network.as_ref()?.backhaul.lost)),
            ),
        ],
    }
}

/// The gist in a line of `width`. A wired run has its bytes per query elsewhere.
pub fn brief(view: View, width: usize) -> Vec<Span<'static>> {
    let Some(network) = &view.column.summary.network else {
        return Vec::new();
    };
    let mut spans = Vec::new();
    if view.access() == Access::Cells {
        let [value, change] = per_query(view).spans();
        spans.extend([value, faint(" per query"), change, "  ".into()]);
    }
    if let Some([a, b]) = &network.busiest_link.nodes {
        spans.extend([faint("busiest "), format!("{a}–{b}").into()]);
        if view.access() == Access::Wired || width >= LONG_BRIEF_WIDTH {
            spans.extend([
                faint(" with "),
                text::bytes(network.busiest_link.bytes).into(),
            ]);
        }
    }
    spans
}

/// Draws each run's bytes per query as a bar, which takes `rows`.
pub fn render_bars(app: &App, rows: usize, area: Rect, buffer: &mut Buffer) {
    let mut pane = border::draw_section(
        strong("Bytes per query"),
        faint("on all links"),
        area,
        buffer,
    );
    let width = pane.width();
    let values: Vec<Compared> = View::all(app).map(per_query).collect();
    let top = charts::peak(values.iter().filter_map(|bytes| bytes.value));
    let all: Vec<_> = values.iter().map(|bytes| bytes.spans()).collect();
    for ((view, bytes), own) in View::all(app).zip(&values).zip(&all) {
        let mut line = Line::from(compare::label(view, width));
        if let Some(bytes) = bytes.value.filter(|_| !view.is_behind()) {
            let room = width.saturating_sub(line.width() + compare::figures_width(&all));
            let bar = charts::bar(bytes / top.max(1.0), room).style(MESSAGES);
            let rest = " ".repeat(room.saturating_sub(bar.width()));
            line.extend([bar, rest.into()]);
            line.extend(compare::figures(own, &all));
        }
        pane.take(rows).line(line);
    }
}

/// The links that have carried the most.
pub struct Links {
    /// The names of each link's ends, and its bytes.
    pub rows: Vec<(String, u64)>,
    count: usize,
    top: u64,
}

impl Links {
    /// `rows` includes the heading.
    pub fn of(view: View, rows: usize) -> Self {
        let names = view.column.names();
        let mut loads = loads(view.column).to_vec();
        loads.sort_by_key(|(_, traffic)| Reverse(traffic.bytes));
        let row = |([a, b], traffic): &([HostId; 2], Traffic)| {
            (
                format!("{}–{}", names.host(*a), names.host(*b)),
                traffic.bytes,
            )
        };
        Self {
            rows: loads.iter().take(rows.saturating_sub(1)).map(row).collect(),
            count: loads.len(),
            top: peak_load(view),
        }
    }

    pub fn draw(&self, pane: &mut Pane) {
        pane.spread(
            heading("links", text::count(self.count as u64)),
            [faint("busiest first")],
        );
        let longest = self.rows.iter().map(|(ends, _)| ends.chars().count()).max();
        let width = longest.unwrap_or(0).min(MAX_LINK_WIDTH);
        for (ends, bytes) in &self.rows {
            let mut line = Line::from(format!("{ends:width$.width$}{:>9} ", text::bytes(*bytes)));
            let room = pane.width().saturating_sub(line.width());
            line.push_span(
                charts::bar(*bytes as f64 / self.top.max(1) as f64, room).style(MESSAGES),
            );
            pane.line(line);
        }
    }
}
