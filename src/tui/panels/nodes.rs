//! The stations, routers and sources of a fixed network, with their caches and their hits.

use std::{cmp::Reverse, collections::BTreeMap};

use ratatui::text::{Line, Span};

use super::{
    View, cache, charts,
    layout::scroll,
    pane::{Pane, highlight, pointer, strong},
};
use crate::{
    event::{HostId, NodeRole, Source},
    metrics::Unit,
    replay::Scene,
    text,
    tui::{Column, fixed::Access, options::HostOrder, theme},
};

const MIN_NAME_WIDTH: usize = 4;
const MAX_NAME_WIDTH: usize = 12;
const MIN_BAR_WIDTH: usize = 4;

/// The queries that `node` has answered.
pub fn hits(column: &Column, node: HostId) -> u64 {
    let hits = column
        .counters
        .network
        .as_ref()
        .and_then(|network| network.hits.get(&node));
    hits.copied().unwrap_or(0)
}

/// Their share of all queries, once there are any.
pub fn hit_share(column: &Column, node: HostId) -> Option<f64> {
    let queries = column.summary.queries;
    (queries > 0).then(|| hits(column, node) as f64 / queries as f64)
}

/// How many hosts are attached to each station.
pub fn attached(scene: &Scene) -> BTreeMap<HostId, u64> {
    let mut counts = BTreeMap::new();
    for station in scene.present().filter_map(|(_, host)| host.station) {
        *counts.entry(station).or_default() += 1;
    }
    counts
}

/// The nodes by their ids; or where hosts are sorted by any metric, the one with most hits first.
pub fn in_order(column: &Column, order: HostOrder) -> Vec<HostId> {
    let mut nodes = column.network.nodes.clone();
    if order != HostOrder::Id {
        nodes.sort_by_cached_key(|node| Reverse(hits(column, *node)));
    }
    nodes
}

pub struct NodeTable {
    pub titles: Vec<&'static str>,
    pub rows: Vec<NodeRow>,
    /// The greatest share of any node in any column, which a full bar stands for.
    top: f64,
    /// Whether there are more nodes than rows.
    is_partial: bool,
}

pub struct NodeRow {
    pub name: String,
    pub is_chosen: bool,
    pub cells: Vec<String>,
    share: f64,
    source: Source,
}

impl NodeTable {
    /// The part that fits `rows`, around the chosen node or else that of the chosen host.
    pub fn of(view: View, order: HostOrder, rows: usize) -> Self {
        let column = view.column;
        let scene = column.scene();
        let has_cells = view.access() == Access::Cells;
        let attached = attached(scene);
        let row = |&id: &HostId| {
            let node = scene.host(id)?;
            let site = node.site.as_deref()?;
            let share = hit_share(column, id);
            let hosts = match site.role {
                NodeRole::Station => text::compact(attached.get(&id).copied().unwrap_or(0)),
                _ => String::new(),
            };
            let cache = match site.role {
                _ if site.has_cache() => cache::occupancy(node),
                NodeRole::Source => "source".into(),
                _ => "none".into(),
            };
            let mut cells = vec![
                cache,
                Unit::Share.show(share),
                text::compact(hits(column, id)),
            ];
            cells.splice(1..1, has_cells.then_some(hosts));
            Some(NodeRow {
                name: column.names().host(id),
                is_chosen: id == view.host(),
                cells,
                share: share.unwrap_or(0.0),
                source: if site.role == NodeRole::Source {
                    Source::Server
                } else {
                    Source::Edge
                },
            })
        };
        let mut titles = vec![
            "cache",
            "served",
            if order == HostOrder::Id {
                "hits"
            } else {
                "▾hits"
            },
        ];
        titles.splice(1..1, has_cells.then_some("hosts"));
        let nodes = in_order(column, order);
        let position = |wanted: HostId| nodes.iter().position(|node| *node == wanted);
        let middle = position(view.host())
            .or_else(|| position(column.network.cache_for(view.host(), scene)?));
        let shown = scroll(middle.unwrap_or(0), nodes.len(), rows.saturating_sub(1));
        let shares = view.columns().flat_map(|column| {
            let nodes = column.network.nodes.iter();
            nodes.filter_map(move |node| hit_share(column, *node))
        });
        Self {
            titles,
            is_partial: shown.len() < nodes.len(),
            rows: nodes[shown].iter().filter_map(row).collect(),
            top: charts::peak(shares),
        }
    }

    /// Draws as many columns as fit, and a bar for the share if there is room left.
    pub fn draw(&self, pane: &mut Pane) {
        let length = |text: &str| text.chars().count();
        let longest = self
            .rows
            .iter()
            .map(|row| length(&row.name))
            .max()
            .unwrap_or(0);
        let name_width = longest.clamp(MIN_NAME_WIDTH, MAX_NAME_WIDTH);
        let mut room = pane.width().saturating_sub(1 + name_width);
        let mut widths = Vec::new();
        for (at, title) in self.titles.iter().enumerate() {
            let cells = self.rows.iter().map(|row| length(&row.cells[at]));
            let width = 1 + cells.fold(length(title), usize::max);
            let Some(rest) = room.checked_sub(width) else {
                break;
            };
            widths.push(width);
            room = rest;
        }
        let aligned = |pointer: char, name: &str, cells: &mut dyn Iterator<Item = &str>| {
            let cells = cells
                .zip(&widths)
                .map(|(cell, width)| format!("{cell:>width$}"));
            format!(
                "{pointer}{name:name_width$.name_width$}{}",
                cells.collect::<String>()
            )
        };
        pane.line(strong(aligned(
            if self.is_partial { '+' } else { ' ' },
            "node",
            &mut self.titles.iter().copied(),
        )));
        for row in &self.rows {
            let text = aligned(
                pointer(row.is_chosen),
                &row.name,
                &mut row.cells.iter().map(String::as_str),
            );
            let mut line = Line::from(Span::styled(text, highlight(row.is_chosen)));
            if room > MIN_BAR_WIDTH && row.share > 0.0 {
                line.push_span(" ");
                line.push_span(
                    charts::bar(row.share / self.top, room - 1).style(theme::of_source(row.source)),
                );
            }
            pane.line(line);
        }
    }
}
