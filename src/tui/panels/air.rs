//! The Air tab: the broadcast cycle and who waits for it, or whatever a run has in its place.

use std::collections::BTreeMap;

use ratatui::{
    buffer::Buffer,
    layout::Rect,
    text::{Line, Span},
};

use super::{
    View,
    cycle::{self, Cycle, StripCell, on_air, shade},
    hoard,
    layout::{Area, Fraction},
    network,
    nodes::NodeTable,
    pane::{self, Pane, faint, heading, highlight, strong},
    queues,
    station::Station,
};
use crate::{
    event::{HostId, ItemId, Names, Program, Query, SlotContent, Tuning},
    replay::Queue,
    text,
    tui::{fixed::Access, options::HostOrder},
    units::Time,
};

/// From this height on, blank rows part the lists.
const ROOMY_HEIGHT: usize = 22;
const ONE_ROW_LEGEND_WIDTH: usize = 50;
/// The most that the strip takes of the rows below the title.
const MAX_STRIP_HEIGHT: Fraction = Fraction(1, 8);
/// The rows that the disks leave to the listeners.
const MIN_LIST_ROWS: usize = 2;
/// The cells that an item of a disk takes.
const ITEM_WIDTH: usize = 4;
/// What the charts of the queues get of the tab.
const QUEUES_HEIGHT: Fraction = Fraction(2, 5);
/// The least and the most rows that they leave to the broadcast.
const MIN_BROADCAST_ROWS: usize = 11;
const MAX_BROADCAST_ROWS: usize = 24;
/// Their share in a run without a broadcast, which has less else to show.
const PULL_QUEUES_HEIGHT: Fraction = Fraction(3, 5);
/// The rows that are kept for the loads of the uplink and of the pull channels.
const LOAD_ROWS: usize = 2;
/// The slots of so many listeners are marked.
const MAX_AWAITED: usize = 24;
/// The widths from which rows are spelt out in full, and in part.
const LONG_ROWS_WIDTH: usize = 40;
const MEDIUM_ROWS_WIDTH: usize = 30;
/// The most that the radio's totals and its list of queues take; few hosts send at once.
const MAX_NETWORK_ROWS: usize = 19;

/// Where a run's items come from when no peer has them, which decides what this tab shows.
pub enum Origin<'a> {
    Disconnected,
    Servers,
    PullOnly,
    /// A fixed network without a broadcast.
    Network,
    /// That of the only station, or of the one that is shown.
    Broadcast(&'a Program),
}

impl<'a> Origin<'a> {
    pub(super) fn of(view: View<'a>) -> Self {
        let scene = view.column.scene();
        match view.program_of(view.station()) {
            _ if scene.disconnected => Self::Disconnected,
            None if view.access() != Access::Direct => Self::Network,
            _ if scene.pull_channels.is_none() => Self::Servers,
            None => Self::PullOnly,
            Some(program) => Self::Broadcast(program),
        }
    }
}

/// ` at B3` where there are several stations, for a title.
pub fn at_station(view: View) -> String {
    match view.station() {
        HostId::STATION => String::new(),
        station => format!(" at {}", view.column.names().host(station)),
    }
}

/// The cycle of the run in `view`, with the slots that its listeners wait for.
pub fn cycle(view: View, program: &Program, cells: usize) -> Cycle {
    let listeners = Listeners::of(view, program, 1 + MAX_AWAITED).shown;
    let awaited: Vec<usize> = listeners
        .iter()
        .filter_map(|listener| listener.slot)
        .collect();
    Cycle::of(view.column, program, view.item(), &awaited, cells)
}

pub fn render(view: View, mut area: Rect, buffer: &mut Buffer) {
    let rows = area.row_count();
    match Origin::of(view) {
        Origin::Disconnected => hoard::render(view, area, buffer),
        Origin::Servers => {
            let chart_rows = QUEUES_HEIGHT
                .of(rows)
                .max(rows.saturating_sub(MAX_NETWORK_ROWS));
            network::render(view, area.cut_all_but(chart_rows), buffer);
            queues::render(view, &[Queue::Radio], area, buffer);
        }
        Origin::PullOnly => {
            let mut pane = Pane::new(buffer, area.cut_all_but(PULL_QUEUES_HEIGHT.of(rows)));
            pane.line(heading("no broadcast", "in this run"));
            Station::of(view, pane.height()).draw(&mut pane);
            queues::render(
                view,
                &[Queue::Uplink, Queue::Pull, Queue::Radio],
                area,
                buffer,
            );
        }
        Origin::Network => render_network(view, area, buffer),
        Origin::Broadcast(program) => {
            let above = area.cut_top(
                rows.saturating_sub(QUEUES_HEIGHT.of(rows))
                    .clamp(MIN_BROADCAST_ROWS, MAX_BROADCAST_ROWS),
            );
            render_broadcast(view, program, above, buffer);
            queues::render(
                view,
                &[Queue::Broadcast, Queue::Uplink, Queue::Pull],
                area,
                buffer,
            );
        }
    }
}

/// The nodes, what the shown station is sending, and the queues.
fn render_network(view: View, mut area: Rect, buffer: &mut Buffer) {
    let gap = area.gap_from(ROOMY_HEIGHT);
    let rows = area.row_count();
    let table_rows = (view.column.network.nodes.len() + 1).min(Fraction::HALF.of(rows));
    NodeTable::of(view, HostOrder::Id, table_rows)
        .draw(&mut Pane::new(buffer, area.cut_spaced(table_rows, gap)));
    if view.access() == Access::Wired {
        return queues::render(view, &[Queue::Wire], area, buffer);
    }
    let station_rows = area.row_count().saturating_sub(QUEUES_HEIGHT.of(rows));
    let mut pane = Pane::new(buffer, area.cut_top(station_rows.max(1 + LOAD_ROWS)));
    pane.line(heading(&view.column.names().who(view.station()), "now"));
    Station::of(view, pane.height()).draw(&mut pane);
    queues::render(
        view,
        &[Queue::Pull, Queue::Wire, Queue::Uplink],
        area,
        buffer,
    );
}

fn render_broadcast(view: View, program: &Program, area: Rect, buffer: &mut Buffer) {
    let now = view.column.time;
    let disks = Disks::of(view, program);
    let layout = Layout::new(area, program.slots.len(), &disks);
    let cycle = cycle(view, program, layout.strip_cells);
    Pane::new(buffer, layout.title).spread(
        heading("cycle", text::count(cycle.number) + &at_station(view)),
        [faint(cycle.duration_in_words())],
    );
    cycle.draw_strip(&mut Pane::new(buffer, layout.strip));
    let mut keys = vec![
        pane::key(StripCell::Head.span(), &cycle.on_air),
        pane::key(StripCell::Awaited.span(), "awaited"),
    ];
    if let Some(heard) = program.next_heard(None, now) {
        let wait = text::millis((heard - now).millis());
        keys.push(pane::key(
            StripCell::Index.span(),
            &format!("index, next in {wait}"),
        ));
    }
    Pane::new(buffer, layout.legend).legend(&keys);
    disks.draw(&mut Pane::new(buffer, layout.disks));
    Listeners::of(view, program, layout.listeners.row_count())
        .draw(&mut Pane::new(buffer, layout.listeners));
    Station::of(view, layout.station.row_count()).draw(&mut Pane::new(buffer, layout.station));
}

struct Layout {
    title: Rect,
    strip: Rect,
    /// The cells of the strip. In one row it fills the width; in several, no slot has two cells.
    strip_cells: usize,
    legend: Rect,
    disks: Rect,
    listeners: Rect,
    station: Rect,
}

impl Layout {
    fn new(mut area: Rect, slots: usize, disks: &Disks) -> Self {
        let gap = area.gap_from(ROOMY_HEIGHT);
        let width = area.column_count().max(1);
        let title = area.cut_top(1);
        let strip_rows = slots
            .div_ceil(width)
            .min(MAX_STRIP_HEIGHT.of(area.row_count()))
            .max(1);
        let strip_cells = if strip_rows > 1 {
            (width * strip_rows).min(slots)
        } else {
            width
        };
        let strip = area.cut_top(strip_rows);
        let legend = area.cut_spaced(if width >= ONE_ROW_LEGEND_WIDTH { 1 } else { 2 }, gap);
        let needed = |disk: &Disk| 1 + (disk.items.len() * ITEM_WIDTH).div_ceil(width);
        let disk_rows: usize = disks.disks.iter().map(needed).sum();
        let disks = area.cut_spaced(
            disk_rows.min(area.row_count().saturating_sub(MIN_LIST_ROWS + LOAD_ROWS)),
            gap,
        );
        // Only a roomy tab gives the station's transfers half of what is left.
        let lists = if gap > 0 { 2 } else { 1 };
        let listeners = area.cut_top(area.row_count().saturating_sub(LOAD_ROWS).div_ceil(lists));
        Self {
            title,
            strip,
            strip_cells,
            legend,
            disks,
            listeners,
            station: area,
        }
    }
}

struct Disks<'a> {
    disks: Vec<Disk>,
    on_air: Option<ItemId>,
    chosen: Option<ItemId>,
    names: &'a Names,
}

struct Disk {
    index: u8,
    /// How often each of the disk's items airs in a cycle.
    frequency: usize,
    items: Vec<ItemId>,
}

impl<'a> Disks<'a> {
    fn of(view: View<'a>, program: &Program) -> Self {
        let mut aired: BTreeMap<u8, Vec<ItemId>> = BTreeMap::new();
        for slot in &program.slots {
            if let SlotContent::Item { item, disk } = slot.content {
                aired.entry(disk).or_default().push(item);
            }
        }
        let disk = |(index, mut items): (u8, Vec<ItemId>)| {
            let frequency = items.iter().filter(|item| **item == items[0]).count();
            items.truncate(items.len() / frequency);
            Disk {
                index,
                frequency,
                items,
            }
        };
        Self {
            disks: aired.into_iter().map(disk).collect(),
            on_air: on_air(program, view.column.time),
            chosen: view.item(),
            names: view.column.names(),
        }
    }

    fn draw(&self, pane: &mut Pane) {
        for (drawn, disk) in self.disks.iter().enumerate() {
            let title = vec![
                shade(disk.index),
                strong(format!(" disk {}", u32::from(disk.index) + 1)),
                faint(format!(" {}× a cycle", disk.frequency)),
            ];
            pane.spread(
                title,
                [faint(text::counted(disk.items.len() as u64, "item"))],
            );
            // This disk shares the rows evenly with the later ones, after a title for each of
            // those.
            let later = self.disks.len() - drawn - 1;
            let rows = pane.height().saturating_sub(later) / (later + 1);
            pane.flow(disk.items.iter().map(|item| self.entry(*item)), " ", rows);
        }
    }

    fn entry(&self, item: ItemId) -> Line<'static> {
        let is_on_air = self.on_air == Some(item);
        let is_chosen = self.chosen == Some(item);
        let mut text = self.names.item(item);
        if is_on_air {
            text.insert(0, '▼');
        }
        if is_chosen {
            text.push('*');
        }
        Span::styled(text, highlight(is_on_air || is_chosen)).into()
    }
}

/// The open queries that listen to the station that is shown, and what for.
fn listening(view: View<'_>) -> impl Iterator<Item = (&Query, Tuning)> {
    let station = view.station();
    let hosts = view.column.scene().hosts.iter();
    hosts
        .filter(move |host| host.station.unwrap_or(HostId::STATION) == station)
        .flat_map(|host| &host.open)
        .filter_map(|(query, tuning)| match tuning {
            Some(tuning @ (Tuning::Index | Tuning::Item)) => Some((query, *tuning)),
            _ => None,
        })
}

struct Listeners<'a> {
    count: usize,
    shown: Vec<Listener>,
    names: &'a Names,
}

struct Listener {
    host: HostId,
    item: ItemId,
    /// Whether the host will hear an index before its item.
    awaits_index: bool,
    wait: Time,
    /// The slot that the host knows its item to be in.
    slot: Option<usize>,
}

impl<'a> Listeners<'a> {
    /// `rows` includes the heading.
    fn of(view: View<'a>, program: &Program, rows: usize) -> Self {
        let column = view.column;
        let now = column.time;
        let listener = |(query, tuning): (&Query, Tuning)| {
            let since = query.asked.max(now - program.cycle());
            let heard = |item| program.next_heard(item, since).filter(|heard| *heard > now);
            let airs = heard(Some(query.item)).or(program.next_heard(Some(query.item), now));
            let index = heard(None)
                .filter(|index| tuning == Tuning::Index && airs.is_none_or(|airs| airs > *index));
            Listener {
                host: query.id.host,
                item: query.item,
                slot: airs
                    .filter(|_| index.is_none())
                    .map(|airs| cycle::slot_ending(program, airs)),
                awaits_index: index.is_some(),
                wait: index.or(airs).map_or(Time::ZERO, |heard| heard - now),
            }
        };
        Self {
            count: listening(view).count(),
            shown: listening(view)
                .take(rows.saturating_sub(1))
                .map(listener)
                .collect(),
            names: column.names(),
        }
    }

    fn draw(&self, pane: &mut Pane) {
        pane.line(heading(
            "listening",
            text::counted(self.count as u64, "query"),
        ));
        for listener in &self.shown {
            let item = self.names.item(listener.item);
            let who = if pane.width() >= LONG_ROWS_WIDTH {
                format!("{} wants item {item}", self.names.who(listener.host))
            } else {
                format!("{} wants #{item}", self.names.host(listener.host))
            };
            let what = if listener.awaits_index {
                "index"
            } else {
                "slot"
            };
            let link = if pane.width() >= MEDIUM_ROWS_WIDTH {
                " in"
            } else {
                ""
            };
            let wait = text::millis(listener.wait.millis());
            pane.spread(who, [faint(format!("{what}{link} {wait}"))]);
        }
    }
}
