//! A group that is cut off: its hoards, its partitions and its first misses. It has the room of
//! the broadcast.

use std::collections::{BTreeMap, BTreeSet};

use ratatui::{
    buffer::Buffer,
    layout::Rect,
    style::Style,
    text::{Line, Span},
};

use super::{
    View,
    layout::{Area, scroll},
    metric::Compared,
    pane::{Pane, faint, heading, strong},
};
use crate::{
    event::{HostId, ItemId, Names, Subject},
    metrics::{MetricId, Unit},
    text,
    tui::{
        Column,
        theme::{ACCENT, CHOSEN},
    },
};

/// Partitions are worked out for at most this many hosts, as it takes a look at every pair.
const MAX_PARTITIONED: usize = 300;
const LEGEND: &str = "Hoards in the order of choice; \" marks an item that another host has too.";
const PARTITION_ROWS: usize = 2;
const MIN_HOARD_ROWS: usize = 2;
const MAX_HOARD_ROWS: usize = 6;
/// From this width on, the first miss is called so in full.
const FIRST_MISS_WIDTH: usize = 34;

/// The gist of the panel in a line.
pub fn brief(view: View) -> Vec<Span<'static>> {
    let totals = Totals::of(view, &copies(view.column));
    let mut spans = vec![
        text::count(totals.distinct).into(),
        faint(" items  "),
        format!("{:>3}", text::count(totals.duplicates)).into(),
        faint(" duplicates"),
    ];
    if totals.cost.value.is_some() {
        spans.push(faint("  cost "));
        spans.extend(totals.cost.spans());
    }
    spans
}

pub fn render(view: View, area: Rect, buffer: &mut Buffer) {
    let hosts = view.column.scene().hosts.len();
    let names = view.column.names();
    let layout = Layout::new(area, hosts);
    let copies = copies(view.column);

    let planned = Compared::of(view, const { MetricId::known("hoarding.planned_cost") });
    Pane::new(buffer, layout.planned).spread(strong("planned cost"), planned.spans());
    Totals::of(view, &copies).draw(&mut Pane::new(buffer, layout.totals));
    draw_partitions(
        &partitions(view.column),
        names,
        &mut Pane::new(buffer, layout.partitions),
    );
    Pane::new(buffer, layout.legend).paragraph(LEGEND);
    let shown = scroll(view.host().index(), hosts, layout.hoards.len());
    for (host, area) in shown.zip(layout.hoards) {
        Hoard::of(view, HostId(host as u32), &copies, area.max_words())
            .draw(&mut Pane::new(buffer, area));
    }
}

struct Layout {
    planned: Rect,
    totals: Rect,
    partitions: Rect,
    legend: Rect,
    hoards: Vec<Rect>,
}

impl Layout {
    fn new(mut area: Rect, hosts: usize) -> Self {
        let planned = area.cut_top(1);
        let totals = area.cut_top(Totals::ROWS);
        let partitions = area.cut_top(PARTITION_ROWS);
        let legend = area.cut_top(textwrap::wrap(LEGEND, area.column_count().max(1)).len());
        let rows = (area.row_count() / hosts.max(1)).clamp(MIN_HOARD_ROWS, MAX_HOARD_ROWS);
        let hoards = (0..area.row_count() / rows)
            .map(|_| area.cut_top(rows))
            .collect();
        Self {
            planned,
            totals,
            partitions,
            legend,
            hoards,
        }
    }
}

/// How many copies there are of each item.
fn copies(column: &Column) -> BTreeMap<ItemId, u64> {
    let mut copies = BTreeMap::new();
    for host in &column.scene().hosts {
        for item in host.cache.items() {
            *copies.entry(item).or_default() += 1;
        }
    }
    copies
}

/// The sets of hosts that can reach each other now.
pub fn partitions(column: &Column) -> Vec<Vec<HostId>> {
    let scene = column.scene();
    if scene.hosts.len() > MAX_PARTITIONED {
        return Vec::new();
    }
    let mut partitions = Vec::new();
    let mut left: BTreeSet<HostId> = scene.present().map(|(host, _)| host).collect();
    while let Some(first) = left.pop_first() {
        let mut partition = vec![first];
        let mut visited = 0;
        while let Some(host) = partition.get(visited).copied() {
            partition.extend(left.extract_if(.., |other| scene.linked(host, *other, column.time)));
            visited += 1;
        }
        partition.sort_unstable();
        partitions.push(partition);
    }
    partitions
}

fn draw_partitions(partitions: &[Vec<HostId>], names: &Names, pane: &mut Pane) {
    let sets = partitions.iter().map(|hosts| {
        let hosts: Vec<String> = hosts.iter().map(|host| names.host(*host)).collect();
        Line::from(format!("{{{}}}", hosts.join(" ")))
    });
    pane.flow(
        [strong("partitions").into()].into_iter().chain(sets),
        " ",
        PARTITION_ROWS,
    );
}

struct Totals {
    cost: Compared,
    distinct: u64,
    duplicates: u64,
    hit_ratio: Option<f64>,
}

impl Totals {
    const ROWS: usize = 3;

    fn of(view: View, copies: &BTreeMap<ItemId, u64>) -> Self {
        let distinct = copies.len() as u64;
        let hoarding = view.column.summary.hoarding.as_ref();
        Self {
            cost: Compared::of(view, const { MetricId::known("hoarding.cost") }),
            distinct,
            duplicates: copies.values().sum::<u64>() - distinct,
            hit_ratio: hoarding.and_then(|hoarding| hoarding.hit_ratio),
        }
    }

    fn draw(&self, pane: &mut Pane) {
        pane.spread(strong("cost"), self.cost.spans());
        let duplicates = faint(format!("+{} duplicates", text::count(self.duplicates)));
        pane.spread(heading("hoarded", text::count(self.distinct)), [duplicates]);
        pane.spread(
            strong("hit ratio"),
            [Unit::Share.show(self.hit_ratio).into()],
        );
    }
}

/// One host's hoard.
struct Hoard<'a> {
    host: HostId,
    /// How many queries the host had answered before its first miss.
    first_miss: Option<u64>,
    /// The items in the order of choice, each with its number of copies in the group.
    items: Vec<(ItemId, u64)>,
    chosen: Option<ItemId>,
    names: &'a Names,
}

impl<'a> Hoard<'a> {
    fn of(view: View<'a>, id: HostId, copies: &BTreeMap<ItemId, u64>, max_items: usize) -> Self {
        let host = &view.column.scene().hosts[id.index()];
        let names = view.column.names();
        // A planner's turn is the first note on an entry. Without notes, the cache's order must do.
        let mut items: Vec<ItemId> = host.cache.items().collect();
        items.sort_by_cached_key(|item| {
            let (_, turn) = host.notes_on(Subject::Entry(*item)).next()?;
            turn.describe(names).parse::<u64>().ok()
        });
        let counters = view.column.counters.hosts.get(id.index());
        Self {
            host: id,
            first_miss: counters.and_then(|counters| counters.first_miss),
            items: items
                .iter()
                .take(max_items)
                .map(|item| (*item, copies[item]))
                .collect(),
            chosen: view.item(),
            names,
        }
    }

    fn draw(&self, pane: &mut Pane) {
        let first_miss = match self.first_miss {
            Some(queries) if pane.width() >= FIRST_MISS_WIDTH => {
                format!("first miss after {queries}")
            }
            Some(queries) => format!("miss after {queries}"),
            None => "no miss yet".into(),
        };
        pane.spread(strong(self.names.who(self.host)), [faint(first_miss)]);
        let entry = |&(item, copies): &(ItemId, u64)| {
            let mut text = self.names.item(item);
            let mut style = Style::new();
            if copies > 1 {
                text.push('"');
                style = ACCENT;
            }
            if self.chosen == Some(item) {
                style = CHOSEN;
            }
            Line::from(Span::styled(text, style))
        };
        pane.flow(self.items.iter().map(entry), " ", usize::MAX);
    }
}
