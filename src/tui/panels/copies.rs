//! Every cache at once: a row for each host or node, and a column for each item.

use std::{cmp::Reverse, collections::BTreeMap, ops::Range};

use ratatui::{
    buffer::Buffer,
    layout::Rect,
    style::Style,
    text::{Line, Span},
};

use super::{
    View, border,
    layout::{Area, scroll},
    lines::DOT_BITS,
    pane::{Pane, faint},
};
use crate::{
    event::{HostId, ItemId},
    text,
    tui::theme::{ACCENT, GOOD},
};

/// Of a larger cache only so many of the newest entries are looked at.
const MAX_ENTRIES: usize = 1_000;
/// The columns left of the grid, for the names of its first and last hosts.
const NAMES_WIDTH: usize = 4;

/// The hosts of the run in `view`.
pub fn hosts(view: View) -> Vec<HostId> {
    let count = (view.column.header().clients() as usize).min(view.column.scene().hosts.len());
    (0..count as u32).map(HostId).collect()
}

/// The nodes that have caches, or else the hosts.
pub fn owners(view: View) -> Vec<HostId> {
    match &view.column.network.caches[..] {
        [] => hosts(view),
        nodes => nodes.to_vec(),
    }
}

/// The hosts or the nodes, whichever the cache that is shown for the chosen one is among.
pub fn owners_beside(view: View) -> Vec<HostId> {
    let shown = view.column.cache_shown_for(view.host());
    if view.column.network.has(shown) {
        owners(view)
    } else {
        hosts(view)
    }
}

/// Draws the grid of the caches of `owners` in a box.
pub fn render_section(view: View, owners: &[HostId], title: Line, area: Rect, buffer: &mut Buffer) {
    let layout = Layout::new(border::inside(area), owners.len());
    let grid = Grid::of(view, owners, layout.hosts(), layout.items());
    border::draw_section(title, faint(grid.in_words()), area, buffer);
    if !view.is_behind() {
        grid.draw(&layout, buffer);
    }
}

struct Layout {
    names: Rect,
    grid: Rect,
    axis: Rect,
    /// The hosts and the items in a cell: one of each, two hosts, or the dots of braille.
    per_cell: [usize; 2],
}

impl Layout {
    fn new(mut area: Rect, hosts: usize) -> Self {
        let mut grid = area.cut_all_but(1);
        let names = grid.cut_left(NAMES_WIDTH);
        let per_cell = match hosts.div_ceil(grid.row_count().max(1)) {
            0..=1 => [1, 1],
            2 => [2, 1],
            _ => [4, 2],
        };
        Self {
            names,
            grid,
            axis: area,
            per_cell,
        }
    }

    fn hosts(&self) -> usize {
        self.grid.row_count() * self.per_cell[0]
    }

    fn items(&self) -> usize {
        self.grid.column_count() * self.per_cell[1]
    }
}

pub struct Grid {
    /// The hosts that fit, around the chosen one.
    pub hosts: Range<usize>,
    names: Vec<String>,
    is_partial: bool,
    are_nodes: bool,
    /// The items that fit, those with the most copies at these hosts first.
    pub items: Vec<ItemId>,
    /// For each of those items, whether each of those hosts has it.
    pub holders: Vec<Vec<bool>>,
    chosen: Option<usize>,
    /// How many distinct items these hosts have, and how many entries.
    pub distinct: usize,
    pub entries: usize,
}

impl Grid {
    pub fn of(view: View, owners: &[HostId], max_hosts: usize, max_items: usize) -> Self {
        let scene = view.column.scene();
        let count = owners.len();
        let are_nodes = owners
            .first()
            .is_some_and(|owner| view.column.network.has(*owner));
        let nearest = view
            .column
            .network
            .cache_for(view.host(), scene)
            .filter(|_| are_nodes);
        let middle = owners.partition_point(|owner| *owner < nearest.unwrap_or(view.host()));
        let hosts = scroll(middle, count, max_hosts);
        let shown: Vec<_> = owners[hosts.clone()]
            .iter()
            .filter_map(|owner| scene.host(*owner))
            .collect();
        let mut copies: BTreeMap<ItemId, usize> = BTreeMap::new();
        for host in &shown {
            for (item, _) in host.cache.newest_first().take(MAX_ENTRIES) {
                *copies.entry(item).or_default() += 1;
            }
        }
        let mut copies = Vec::from_iter(copies);
        copies.sort_by_key(|(_, copies)| Reverse(*copies));
        let items: Vec<ItemId> = copies
            .iter()
            .take(max_items)
            .map(|(item, _)| *item)
            .collect();
        let holders = |item: &ItemId| {
            shown
                .iter()
                .map(|host| host.cache.contains(*item))
                .collect()
        };
        let name = |host: usize| view.column.names().host(owners[host]);
        Self {
            are_nodes,
            names: hosts.clone().map(name).collect(),
            is_partial: hosts.len() < count
                || shown.iter().any(|host| host.cache.len() > MAX_ENTRIES),
            hosts,
            holders: items.iter().map(holders).collect(),
            chosen: items.iter().position(|item| Some(*item) == view.item()),
            items,
            distinct: copies.len(),
            entries: copies.iter().map(|(_, copies)| copies).sum(),
        }
    }

    fn in_words(&self) -> String {
        if self.distinct == 0 {
            return "empty".into();
        }
        let copies = self.entries as f64 / self.distinct as f64;
        let here = if self.is_partial { " here" } else { "" };
        format!(
            "{}{here} × {copies:.1} copies",
            text::counted(self.distinct as u64, "item")
        )
    }

    fn holds(&self, host: usize, item: usize) -> bool {
        self.holders.get(item).and_then(|holders| holders.get(host)) == Some(&true)
    }

    fn cell(&self, row: usize, column: usize, per_cell: [usize; 2]) -> Span<'static> {
        let host = row * per_cell[0];
        let item = column * per_cell[1];
        let symbol = match (
            per_cell[0],
            self.holds(host, item),
            self.holds(host + 1, item),
        ) {
            (1, true, _) => '■',
            (2, true, true) => '█',
            (2, true, false) => '▀',
            (2, false, true) => '▄',
            (1 | 2, ..) => ' ',
            _ => {
                let mut bits = 0;
                for (down, row) in DOT_BITS.iter().enumerate() {
                    for (right, bit) in row.iter().enumerate() {
                        bits |= bit * u32::from(self.holds(host + down, item + right));
                    }
                }
                char::from_u32(0x2800 + bits)
                    .filter(|_| bits > 0)
                    .unwrap_or(' ')
            }
        };
        let is_chosen = self
            .chosen
            .is_some_and(|chosen| chosen / per_cell[1] == column);
        let style = match symbol {
            ' ' => Style::new(),
            _ if is_chosen => GOOD,
            _ => ACCENT,
        };
        Span::styled(symbol.to_string(), style)
    }

    fn draw(&self, layout: &Layout, buffer: &mut Buffer) {
        let rows = self.hosts.len().div_ceil(layout.per_cell[0]);
        let mut names = Pane::new(buffer, layout.names);
        for name in self.names.iter().step_by(layout.per_cell[0]) {
            names.line(faint(format!("{name:>0$}", NAMES_WIDTH - 1)));
        }
        let mut grid = Pane::new(buffer, layout.grid);
        for row in 0..rows {
            let cells = (0..grid.width()).map(|column| self.cell(row, column, layout.per_cell));
            let line = Line::from_iter(cells);
            grid.line(line);
        }
        let more = self.distinct - self.items.len();
        let more = (more > 0).then(|| faint(format!("{} more", text::count(more as u64))));
        Pane::new(buffer, layout.axis).spread(
            faint(format!(
                "{} ↓  items → most copied first",
                if self.are_nodes { "nodes" } else { "hosts" }
            )),
            more,
        );
    }
}
