//! The Overview tab: the map, caches, the broadcast cycle, latency and messages, all at once.

use std::collections::BTreeMap;

use ratatui::{
    buffer::Buffer,
    layout::Rect,
    text::{Line, Span},
};

use super::{
    View, air,
    cache::CacheRows,
    charts::{self, LogAxis},
    layout::{Area, Fraction},
    map,
    messages::Kinds,
    metric::{Compared, Failures},
    pane::{Pane, faint, heading, strong},
};
use crate::{
    event::Source,
    metrics::{MetricId, Unit},
    text,
    tui::theme,
};

/// The narrowest that a column may be on this tab.
pub const MIN_WIDTH: usize = 20;
/// From this height on, blank rows part the panels.
const GAPS_HEIGHT: usize = 27;
/// From this height on, sources and kinds of message get a row and a bar each.
const ROOMY_HEIGHT: usize = 34;
/// Below this width, sources and kinds of message need a second row.
const ONE_ROW_WIDTH: usize = 46;
/// The widths from which titles are spelt out.
const LONG_TITLES_WIDTH: u16 = 30;
const MEDIUM_TITLES_WIDTH: u16 = 23;
/// What the map gets of the rows that the other panels can spare.
const MAP_HEIGHT: Fraction = Fraction(3, 5);
const MIN_MAP_ROWS: usize = 4;
/// The histogram gets one in so many of the rows that are still spare, and the caches the rest.
const SPARE_ROWS_PER_HISTOGRAM_ROW: usize = 3;
const MAX_EXTRA_HISTOGRAM_ROWS: usize = 6;
const MIN_KIND_ROWS: usize = 4;
const MAX_KIND_ROWS: usize = 6;
/// Kinds of message with no more rows than this are run together, without bars.
const FLOWED_KIND_ROWS: usize = 2;
/// The width of a source's name and share, left of its bar.
const SOURCE_LABEL_WIDTH: usize = 17;
/// The widths of a source's cell from which it has `local`, a coloured key, and `server`.
const LOCAL_WIDTH: usize = 10;
const KEY_WIDTH: usize = 11;
const SERVER_WIDTH: usize = 12;

pub fn render(view: View, area: Rect, buffer: &mut Buffer) {
    let kinds = view
        .columns()
        .map(|column| column.summary.messages.by_kind.len());
    let map_rows = map::rows_for(view.app, area.column_count());
    let layout = Layout::new(area, kinds.max().unwrap_or(0), map_rows);
    map::render(view, layout.map, buffer);
    CacheRows::of(view, layout.caches.row_count(), area.column_count())
        .draw(&mut Pane::new(buffer, layout.caches));
    air::render_brief(view, layout.air, buffer);
    Served(view.column.summary.served.shares()).draw(&mut Pane::new(buffer, layout.served));
    Latency::of(view, area.column_count()).draw(&layout, buffer);
    Messages::of(view, layout.kinds.row_count()).draw(&layout, buffer);
}

/// The layout depends on nothing that differs between the columns, so that they line up.
struct Layout {
    map: Rect,
    caches: Rect,
    air: Rect,
    served: Rect,
    percentiles: Rect,
    histogram: Rect,
    axis: Rect,
    messages: Rect,
    kinds: Rect,
}

impl Layout {
    fn new(mut area: Rect, kinds: usize, full_map_rows: usize) -> Self {
        let gap = area.gap_from(GAPS_HEIGHT);
        let is_roomy = area.row_count() >= ROOMY_HEIGHT;
        let flowed = if area.column_count() >= ONE_ROW_WIDTH {
            1
        } else {
            2
        };

        // Each panel first gets the least that it can do with, its heading included.
        let mut caches = 2;
        let air = if is_roomy { 3 } else { 2 };
        let served = if is_roomy {
            Source::ANSWERED.len()
        } else {
            flowed
        };
        let mut latency = 4;
        let messages = 1 + if is_roomy {
            kinds.clamp(MIN_KIND_ROWS, MAX_KIND_ROWS)
        } else {
            flowed
        };
        let least: usize = [caches, air, served, latency, messages]
            .iter()
            .map(|rows| gap + rows)
            .sum();

        let mut spare = area.row_count().saturating_sub(least);
        let mut map = 0;
        if spare >= MIN_MAP_ROWS {
            map = MAP_HEIGHT.of(spare).max(MIN_MAP_ROWS).min(full_map_rows);
            spare -= map;
        }
        let for_histogram = spare
            .div_ceil(SPARE_ROWS_PER_HISTOGRAM_ROW)
            .min(MAX_EXTRA_HISTOGRAM_ROWS);
        latency += for_histogram;
        caches += spare - for_histogram;

        let [map, caches, air, served, mut latency, mut messages] =
            [map, caches, air, served, latency, messages].map(|rows| area.cut_spaced(rows, gap));
        Self {
            map,
            caches,
            air,
            served,
            percentiles: latency.cut_top(2),
            histogram: latency.cut_all_but(1),
            axis: latency,
            messages: messages.cut_top(1),
            kinds: messages,
        }
    }
}

/// The share of queries that each source answered.
struct Served([Option<f64>; Source::ALL.len()]);

impl Served {
    fn draw(&self, pane: &mut Pane) {
        if pane.height() >= Source::ANSWERED.len() {
            self.draw_bars(pane);
        } else {
            self.draw_cells(pane);
        }
    }

    fn draw_bars(&self, pane: &mut Pane) {
        let width = pane.width().saturating_sub(SOURCE_LABEL_WIDTH);
        for source in Source::ANSWERED {
            let share = self.0[source as usize];
            let label = format!("{:<9}{:>7} ", source.name(), Unit::Share.show(share));
            let bar = charts::bar(share.unwrap_or(0.0), width).style(theme::of_source(source));
            pane.line(vec![label.into(), bar]);
        }
    }

    fn draw_cells(&self, pane: &mut Pane) {
        let per_row = Source::ANSWERED.len() / pane.height().max(1);
        let width = pane.width() / per_row;
        let local = if width >= LOCAL_WIDTH { "local" } else { "loc" };
        let server = if width >= SERVER_WIDTH {
            "server"
        } else {
            "srv"
        };
        let key = if width >= KEY_WIDTH { "■" } else { "" };
        let cells = Source::ANSWERED.map(|source| {
            let name = [local, "peer", "air", server][source as usize];
            let text = match self.0[source as usize] {
                Some(share) => format!("{name} {:.0}%", share * 100.0),
                None => format!("{name} n/a"),
            };
            let key = Span::styled(key, theme::of_source(source));
            let room = width.saturating_sub(key.width());
            [key, format!("{text:room$}").into()]
        });
        for row in cells.chunks(per_row) {
            pane.line(row.concat());
        }
    }
}

struct Latency {
    mean: Compared,
    p99: Compared,
    failures: Option<Failures>,
    /// For each cell of the axis, the share of queries that fall in it.
    shares: Vec<f64>,
    /// For each cell of the axis, the source that answered most of those queries.
    commonest: Vec<Source>,
    /// The greatest share in any column.
    top: f64,
    labels: String,
}

impl Latency {
    fn of(view: View, cells: usize) -> Self {
        let axis = LogAxis::shared(view, cells);
        let all: Vec<_> = view
            .columns()
            .map(|column| axis.histogram(column))
            .collect();
        let own = &all[view.index];
        let shares = charts::stacked(own);
        let commonest = |cell: usize| {
            let share = |source: &Source| own[*source as usize][cell];
            Source::ANSWERED
                .into_iter()
                .max_by(|a, b| share(a).total_cmp(&share(b)))
                .unwrap_or_default()
        };
        Self {
            mean: Compared::of(view, const { MetricId::known("latency_ms.mean") }),
            p99: Compared::of(view, const { MetricId::known("latency_ms.p99") }),
            failures: Failures::of(view),
            commonest: (0..shares.len()).map(commonest).collect(),
            shares,
            top: charts::peak(all.iter().flat_map(charts::stacked)),
            labels: axis.labels(),
        }
    }

    fn draw(&self, layout: &Layout, buffer: &mut Buffer) {
        let is_narrow = layout.percentiles.width < LONG_TITLES_WIDTH;
        let mut pane = Pane::new(buffer, layout.percentiles);
        let title = if is_narrow {
            Line::from(strong("mean"))
        } else {
            heading("latency", "mean")
        };
        pane.spread(title, self.mean.spans());
        let [p99, change] = self.p99.spans();
        match self.failures {
            Some(failures) => pane.spread(failures.span(), [format!("p99 {p99}").into(), change]),
            None if is_narrow => pane.spread(faint("p99"), [p99, change]),
            None => pane.spread(faint("        p99"), [p99, change]),
        }
        let style = |cell: usize| theme::of_source(self.commonest[cell]);
        charts::draw_columns(
            &mut Pane::new(buffer, layout.histogram),
            &self.shares,
            self.top,
            style,
        );
        Pane::new(buffer, layout.axis).line(faint(&self.labels));
    }
}

struct Messages<'a> {
    per_query: Compared,
    kinds: KindCounts<'a>,
}

enum KindCounts<'a> {
    Bars(Kinds<'a>),
    Flowed(&'a BTreeMap<String, u64>),
}

impl<'a> Messages<'a> {
    fn of(view: View<'a>, rows: usize) -> Self {
        let kinds = if rows > FLOWED_KIND_ROWS {
            KindCounts::Bars(Kinds::of(view))
        } else {
            KindCounts::Flowed(&view.column.summary.messages.by_kind)
        };
        Self {
            per_query: Compared::of(view, const { MetricId::known("messages.per_query") }),
            kinds,
        }
    }

    fn draw(&self, layout: &Layout, buffer: &mut Buffer) {
        let width = layout.messages.width;
        let title = match width {
            LONG_TITLES_WIDTH.. => heading("messages", "a query"),
            MEDIUM_TITLES_WIDTH.. => strong("msgs/query").into(),
            _ => strong("msg/q").into(),
        };
        Pane::new(buffer, layout.messages).spread(title, self.per_query.spans());
        let mut pane = Pane::new(buffer, layout.kinds);
        match &self.kinds {
            KindCounts::Bars(kinds) => kinds.draw(&mut pane),
            KindCounts::Flowed(counts) => {
                let entry = |(kind, count): (&String, &u64)| {
                    Line::from_iter([faint(format!("{kind} ")), text::compact(*count).into()])
                };
                let gap = if width >= LONG_TITLES_WIDTH {
                    "  "
                } else {
                    " "
                };
                pane.flow(counts.iter().map(entry), gap, FLOWED_KIND_ROWS);
            }
        }
    }
}
