//! The names beside the marks of a map.

use ratatui::{
    buffer::Buffer,
    layout::{Position, Rect},
    style::Style,
    text::Span,
};

use super::{Map, Marker, Role};
use crate::tui::{
    panels::layout::Area,
    theme::{CHOSEN, FAINT, STRONG},
};

/// With fewer cells for each host, only the chosen one and those that take part are named.
const CELLS_PER_NAME: usize = 22;
/// The nodes are named if the map has this many cells for each that their names and marks take.
const CELLS_PER_LETTER: usize = 5;
/// The cells that each node needs for a remark too.
const CELLS_PER_REMARK: usize = 90;
const MAX_NAME_WIDTH: usize = 12;

impl Map<'_> {
    pub(super) fn draw_names(&self, area: Rect, buffer: &mut Buffer) {
        let cells = area.row_count() * area.column_count();
        let nodes = self.markers.iter().filter(|marker| marker.is_node).count();
        let of_nodes = self.markers.iter().filter(|marker| marker.is_node);
        let letters: usize = of_nodes
            .map(|node| 1 + self.names.host(node.host).len().min(MAX_NAME_WIDTH))
            .sum();
        let is_named = |marker: &Marker| match marker.is_node {
            true => letters * CELLS_PER_LETTER <= cells,
            false => self.markers.len() * CELLS_PER_NAME <= cells && marker.role != Role::Asleep,
        };
        // Where hosts share a cell, only the one that shows is named.
        let mut is_taken = vec![false; cells];
        let mut shown: Vec<&Marker> = Vec::new();
        for marker in self.markers.iter().rev() {
            let [x, y] = marker.cell.map(usize::from);
            let was_taken = std::mem::replace(&mut is_taken[y * area.column_count() + x], true);
            if !was_taken && (marker.takes_part || is_named(marker)) {
                shown.push(marker);
            }
        }
        shown.sort_by_key(|marker| (!marker.takes_part, !marker.is_node));
        for marker in shown {
            let remark = if nodes * CELLS_PER_REMARK <= cells {
                &marker.remark
            } else {
                ""
            };
            if !self.draw_name(marker, remark, area, buffer) && !remark.is_empty() {
                self.draw_name(marker, "", area, buffer);
            }
        }
    }

    /// Writes a name right or else left of its marker, or that of a node on whichever side it hides
    /// least. It covers only strokes, and leaves a gap at its far end, so that it never runs into
    /// another name or touches another host. Tells whether there was room.
    fn draw_name(&self, marker: &Marker, remark: &str, area: Rect, buffer: &mut Buffer) -> bool {
        let name = self.names.host(marker.host);
        let name_width = Span::raw(&name).width().min(MAX_NAME_WIDTH);
        let width = (name_width + Span::raw(remark).width()) as i32;
        let [x, y] = [area.x + marker.cell[0], area.y + marker.cell[1]].map(i32::from);
        let symbol = |x: i32, y: i32| {
            let at = Position::new(x.try_into().ok()?, y.try_into().ok()?);
            let is_top_row = self.viewport.station().is_some() && at.y == area.y;
            (area.contains(at) && !is_top_row).then(|| buffer[at].symbol())
        };
        let is_stroke = |symbol: &str| {
            symbol
                .chars()
                .all(|c| matches!(c, ' ' | '\u{2800}'..='\u{28ff}'))
        };
        let fits = |&(start, row): &(i32, i32)| {
            let gaps = [start - 1, start + width]
                .into_iter()
                .filter(|gap| (*gap, row) != (x, y));
            (start..start + width).all(|x| symbol(x, row).is_some_and(is_stroke))
                && gaps.filter_map(|x| symbol(x, row)).all(is_stroke)
        };
        let hidden = |&(start, row): &(i32, i32)| {
            (start..start + width)
                .filter(|x| symbol(*x, row) != Some(" "))
                .count()
        };
        let middle = x - (width - 1) / 2;
        let sides = [(x + 1, y), (x - width, y), (middle, y - 1), (middle, y + 1)];
        let side = match marker.is_node {
            true => sides.into_iter().filter(fits).min_by_key(hidden),
            false => sides.into_iter().take(2).find(fits),
        };
        let Some((start, row)) = side else {
            return false;
        };
        for x in start..start + width {
            buffer[(x as u16, row as u16)].reset();
        }
        let style = match marker.role {
            Role::Chosen => CHOSEN,
            _ if marker.takes_part => STRONG,
            _ if marker.is_node => Style::new(),
            _ => FAINT,
        };
        let (end, _) = buffer.set_stringn(start as u16, row as u16, name, name_width, style);
        if !remark.is_empty() {
            buffer.set_string(end, row as u16, remark, FAINT);
        }
        true
    }
}
