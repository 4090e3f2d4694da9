//! The Hosts tab: the map, the chosen host in each run, and every cache; or a table of all hosts.

use ratatui::{buffer::Buffer, layout::Rect};

use super::{
    View,
    columns::{self, Frame},
    copies, host_details,
    host_table::HostTable,
    layout::{Area, Fraction},
    map,
    nodes::NodeTable,
    pane::{Pane, strong},
};
use crate::tui::{App, options::HostOrder};

/// The details stand beside the table in an area that is this wide, and wider than this multiple
/// of its height. Otherwise they stand below.
const SIDE_BY_SIDE_WIDTH: usize = 74;
const SIDE_BY_SIDE_ASPECT: Fraction = Fraction(5, 2);
const TABLE_SHARE: Fraction = Fraction(3, 5);
const NODES_SHARE: Fraction = Fraction(2, 5);
const GUTTER: usize = 2;
/// From this height on, a blank row stands above the details.
const GAP_HEIGHT: usize = 27;
/// The least that the map gets of the width. It gets more where the details need no more.
const MAP_WIDTH: Fraction = Fraction(7, 20);
const MIN_DETAILS_WIDTH: usize = 32;
const MAX_DETAILS_WIDTH: usize = 42;
/// From this height on, the grids take the whole width.
const WIDE_GRIDS_HEIGHT: usize = 24;
const GRIDS_HEIGHT: Fraction = Fraction(2, 5);
const MIN_GRID_WIDTH: usize = 39;

pub fn render(app: &App, mut area: Rect, buffer: &mut Buffer) {
    if let Some(order) = app.options.table {
        let table = |view: View, area, buffer: &mut Buffer| render_table(view, order, area, buffer);
        return columns::render(app, area, columns::MIN_WIDTH, buffer, table);
    }
    let width = area.column_count();
    // On a low screen the map needs the whole height, and the grid goes below the details.
    let is_low = area.row_count() < WIDE_GRIDS_HEIGHT;
    let mut map = area.cut_left(if is_low { Fraction::HALF.of(width) } else { 0 });
    let mut details = area.cut_all_but(GRIDS_HEIGHT.of(area.row_count()));
    if !is_low {
        let unneeded = width.saturating_sub(app.runs.columns().len() * MAX_DETAILS_WIDTH);
        map = details.cut_left(MAP_WIDTH.of(width).max(unneeded));
    }
    map::render_section(View::focused(app), map, buffer);
    columns::render(
        app,
        details,
        MIN_DETAILS_WIDTH,
        buffer,
        host_details::render,
    );
    for (view, area) in columns::places(app, area, MIN_GRID_WIDTH) {
        copies::render_section(
            view,
            &copies::owners_beside(view),
            strong(Frame::of(view, 0).name).into(),
            area,
            buffer,
        );
    }
}

fn render_table(view: View, order: HostOrder, mut area: Rect, buffer: &mut Buffer) {
    let width = area.column_count();
    let mut table;
    if width >= SIDE_BY_SIDE_WIDTH && width > SIDE_BY_SIDE_ASPECT.of(area.row_count()) {
        table = area.cut_left(TABLE_SHARE.of(width));
        area.cut_left(GUTTER);
    } else {
        table = area.cut_spaced(TABLE_SHARE.of(area.row_count()), area.gap_from(GAP_HEIGHT));
    }
    let nodes = view.column.network.nodes.len();
    if nodes > 0 {
        // The table that has the chosen row gets the larger part.
        let share = if view.column.network.has(view.host()) {
            TABLE_SHARE
        } else {
            NODES_SHARE
        };
        let unneeded = table
            .row_count()
            .saturating_sub(view.column.host_counters().len() + 1);
        let rows = (nodes + 1).min(share.of(table.row_count()).max(unneeded));
        let area = table.cut_spaced(rows, table.gap_from(GAP_HEIGHT));
        NodeTable::of(view, order, rows).draw(&mut Pane::new(buffer, area));
    }
    HostTable::of(view, order, table.row_count(), table.column_count())
        .draw(&mut Pane::new(buffer, table));
    host_details::render(view, area, buffer);
}
