//! The Hosts tab: the map or a table of all hosts, and the details of the chosen one.

use ratatui::{buffer::Buffer, layout::Rect};

use super::{
    View, host_details,
    host_table::HostTable,
    layout::{Area, Fraction},
    map::{self, Legend},
    pane::Pane,
};

/// The details stand beside the map in an area that is this wide, and wider than this multiple of
/// its height. Otherwise they stand below.
const SIDE_BY_SIDE_WIDTH: usize = 74;
const SIDE_BY_SIDE_ASPECT: Fraction = Fraction(5, 2);
const LEFT_WIDTH: Fraction = Fraction(3, 5);
const GUTTER: usize = 2;
const TABLE_HEIGHT: Fraction = Fraction(3, 5);
const MAP_HEIGHT: Fraction = Fraction(11, 20);
/// From this height on, a blank row stands above the details.
const GAP_HEIGHT: usize = 27;
/// From this width on, the legend needs only one of its rows.
const ONE_ROW_LEGEND_WIDTH: usize = 70;

pub fn render(view: View, area: Rect, buffer: &mut Buffer) {
    let layout;
    if let Some(order) = view.app.options.table {
        layout = Layout::new(area, TABLE_HEIGHT.of(area.row_count()));
        let table = HostTable::of(
            view,
            order,
            layout.all.row_count(),
            layout.all.column_count(),
        );
        table.draw(&mut Pane::new(buffer, layout.all));
    } else {
        let full = map::rows_for(view.app, area.column_count()) + Legend::MAX_ROWS;
        layout = Layout::new(area, MAP_HEIGHT.of(area.row_count()).min(full));
        map::render(view, layout.map, buffer);
        Legend::of(view).draw(&mut Pane::new(buffer, layout.legend));
    }
    host_details::render(view, layout.details, buffer);
}

struct Layout {
    /// The room for all hosts: the table's, or else the map's and its legend's.
    all: Rect,
    map: Rect,
    legend: Rect,
    details: Rect,
}

impl Layout {
    /// All hosts get `rows_above` where the details stand below them.
    fn new(mut area: Rect, rows_above: usize) -> Self {
        let width = area.column_count();
        let all;
        if width >= SIDE_BY_SIDE_WIDTH && width > SIDE_BY_SIDE_ASPECT.of(area.row_count()) {
            all = area.cut_left(LEFT_WIDTH.of(width));
            area.cut_left(GUTTER);
        } else {
            all = area.cut_spaced(rows_above, area.gap_from(GAP_HEIGHT));
        }
        let legend_rows = if all.column_count() >= ONE_ROW_LEGEND_WIDTH {
            1
        } else {
            Legend::MAX_ROWS
        };
        let mut legend = all;
        let map = legend.cut_all_but(legend_rows);
        Self {
            all,
            map,
            legend,
            details: area,
        }
    }
}
