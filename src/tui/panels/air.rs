//! The Air tab: the broadcast cycle and who waits for it, or whatever a run has in its place.

use std::collections::BTreeMap;

use ratatui::{
    buffer::Buffer,
    layout::Rect,
    text::{Line, Span},
};

use super::{
    View, hoard,
    layout::{Area, Fraction},
    network,
    pane::{Pane, faint, heading, highlight, strong},
    station::{self, Station},
};
use crate::{
    event::{HostId, ItemId, Names, Program, Query, SlotContent, Source, Tuning},
    replay::Scene,
    text,
    tui::{
        Column,
        theme::{self, CHOSEN, STRONG},
    },
    units::Time,
};

/// A shade for each disk, the fastest first.
const SHADES: [&str; 4] = ["█", "▓", "▒", "░"];
/// From this height on, blank rows part the lists.
const ROOMY_HEIGHT: usize = 27;
/// The most that the strip takes of the rows below the title.
const MAX_STRIP_HEIGHT: Fraction = Fraction(1, 8);
/// What the disks get of the rows below the cycle.
const DISKS_HEIGHT: Fraction = Fraction(9, 20);
/// The rows that are kept for the loads of the uplink and of the pull channels.
const LOAD_ROWS: usize = 2;
/// The widths from which rows are spelt out in full, and in part.
const LONG_ROWS_WIDTH: usize = 40;
const MEDIUM_ROWS_WIDTH: usize = 30;

/// Where a run's items come from when no peer has them, which decides what this tab shows.
enum Origin<'a> {
    Disconnected,
    Servers,
    PullOnly,
    Broadcast(&'a Program),
}

impl<'a> Origin<'a> {
    fn of(scene: &'a Scene) -> Self {
        match &scene.program {
            _ if scene.disconnected => Self::Disconnected,
            _ if scene.pull_channels.is_none() => Self::Servers,
            None => Self::PullOnly,
            Some(program) => Self::Broadcast(program),
        }
    }
}

/// Shows the gist of the tab in two or three rows.
pub fn render_brief(view: View, area: Rect, buffer: &mut Buffer) {
    let scene = view.column.scene();
    match Origin::of(scene) {
        Origin::Disconnected => hoard::render_brief(view, area, buffer),
        Origin::Servers => network::render_brief(view, area, buffer),
        Origin::PullOnly => Station::of(view.column, 0).draw(&mut Pane::new(buffer, area)),
        Origin::Broadcast(program) => {
            let mut pane = Pane::new(buffer, area);
            Cycle::of(view, program, pane.width()).draw_brief(&mut pane);
            Waiting::of(scene).draw(&mut pane);
        }
    }
}

pub fn render(view: View, area: Rect, buffer: &mut Buffer) {
    match Origin::of(view.column.scene()) {
        Origin::Disconnected => hoard::render(view, area, buffer),
        Origin::Servers => network::render(view, area, buffer),
        Origin::PullOnly => {
            let mut pane = Pane::new(buffer, area);
            pane.line(heading("no broadcast", "in this run"));
            pane.skip(1);
            Station::of(view.column, pane.height()).draw(&mut pane);
        }
        Origin::Broadcast(program) => render_broadcast(view, program, area, buffer),
    }
}

fn render_broadcast(view: View, program: &Program, area: Rect, buffer: &mut Buffer) {
    let now = view.column.time;
    let next_index = program.next_heard(None, now).map(|heard| heard - now);
    let layout = Layout::new(area, program.slots.len(), next_index.iter().len());
    Cycle::of(view, program, layout.strip_cells).draw(&layout, buffer);
    if let Some(wait) = next_index {
        Pane::new(buffer, layout.next_index).spread(
            faint("i next index in"),
            [text::millis(wait.millis()).into()],
        );
    }
    Disks::of(view, program).draw(&mut Pane::new(buffer, layout.disks));
    Listeners::of(view.column, program, layout.listeners.row_count())
        .draw(&mut Pane::new(buffer, layout.listeners));
    Station::of(view.column, layout.station.row_count())
        .draw(&mut Pane::new(buffer, layout.station));
}

struct Layout {
    title: Rect,
    strip: Rect,
    /// The cells of the strip. In one row it fills the width; in several, no slot has two cells.
    strip_cells: usize,
    on_air: Rect,
    next_index: Rect,
    disks: Rect,
    listeners: Rect,
    station: Rect,
}

impl Layout {
    fn new(mut area: Rect, slots: usize, index_rows: usize) -> Self {
        let gap = area.gap_from(ROOMY_HEIGHT);
        let width = area.column_count();
        let title = area.cut_top(1);
        let strip_rows = slots
            .div_ceil(width.max(1))
            .min(MAX_STRIP_HEIGHT.of(area.row_count()))
            .max(1);
        let strip_cells = if strip_rows > 1 {
            (width * strip_rows).min(slots)
        } else {
            width
        };
        let strip = area.cut_top(strip_rows);
        let on_air = area.cut_top(1);
        let next_index = area.cut_spaced(index_rows, gap);
        let disks = area.cut_spaced(DISKS_HEIGHT.of(area.row_count()), gap);
        // Only a roomy tab gives the station's transfers half of what is left.
        let lists = if gap > 0 { 2 } else { 1 };
        let listeners = area.cut_top(area.row_count().saturating_sub(LOAD_ROWS).div_ceil(lists));
        Self {
            title,
            strip,
            strip_cells,
            on_air,
            next_index,
            disks,
            listeners,
            station: area,
        }
    }
}

fn shade(disk: u8) -> Span<'static> {
    Span::styled(
        SHADES[usize::from(disk).min(SHADES.len() - 1)],
        theme::of_source(Source::Broadcast),
    )
}

/// The item on air, or `None` during an index.
fn on_air(program: &Program, now: Time) -> Option<ItemId> {
    program.slots.get(program.head(now))?.item()
}

struct Cycle {
    /// The number of the present cycle, from 1.
    number: u64,
    slots: usize,
    duration: Time,
    on_air: String,
    strip: Vec<StripCell>,
}

/// What a cell of the strip shows of the slots that it covers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum StripCell {
    Head,
    ChosenItem,
    Disk(u8),
    Index,
}

impl Cycle {
    fn of(view: View, program: &Program, cells: usize) -> Self {
        let now = view.column.time;
        let slots = &program.slots;
        let head = program.head(now);
        let chosen = view.item();
        // Indexes that would fill half of the strip give way to the disks.
        let indexes_crowd = slots.iter().filter(|slot| slot.item().is_none()).count() * 2 > cells;
        let cell = |cell: usize| {
            let first = cell * slots.len() / cells;
            let end = ((cell + 1) * slots.len() / cells)
                .max(first + 1)
                .min(slots.len());
            let covered = &slots[first..end];
            let last_disk = covered.iter().rev().find_map(|slot| match slot.content {
                SlotContent::Item { disk, .. } => Some(disk),
                SlotContent::Index => None,
            });
            match last_disk {
                _ if (first..end).contains(&head) => StripCell::Head,
                _ if chosen.is_some() && covered.iter().any(|slot| slot.item() == chosen) => {
                    StripCell::ChosenItem
                }
                Some(disk) if indexes_crowd || covered.iter().all(|slot| slot.item().is_some()) => {
                    StripCell::Disk(disk)
                }
                _ => StripCell::Index,
            }
        };
        let (cycles, _) = program.phase(now);
        Self {
            number: program
                .cycles_before
                .saturating_add(cycles)
                .saturating_add(1),
            slots: slots.len(),
            duration: program.cycle(),
            on_air: match on_air(program, now) {
                Some(item) => format!("item {}", view.column.names().item(item)),
                None => "index".into(),
            },
            strip: (0..cells).map(cell).collect(),
        }
    }

    fn draw_brief(&self, pane: &mut Pane) {
        let mut remark = format!("cycle {}", text::count(self.number));
        if pane.width() >= LONG_ROWS_WIDTH {
            remark += &format!(", {}", text::counted(self.slots as u64, "slot"));
        }
        pane.spread(heading("air", remark), [Span::raw(&self.on_air)]);
        self.draw_strip(&mut pane.take(1));
    }

    fn draw(&self, layout: &Layout, buffer: &mut Buffer) {
        let duration = faint(format!("takes {}", text::millis(self.duration.millis())));
        Pane::new(buffer, layout.title)
            .spread(heading("cycle", text::count(self.number)), [duration]);
        self.draw_strip(&mut Pane::new(buffer, layout.strip));
        Pane::new(buffer, layout.on_air).spread(faint("▼ on air"), [Span::raw(&self.on_air)]);
    }

    fn draw_strip(&self, pane: &mut Pane) {
        let span = |cell: &StripCell| match cell {
            StripCell::Head => Span::styled("▼", STRONG),
            StripCell::ChosenItem => Span::styled("*", CHOSEN),
            StripCell::Disk(disk) => shade(*disk),
            StripCell::Index => Span::raw("i"),
        };
        for row in self.strip.chunks(pane.width().max(1)) {
            pane.line(Line::from_iter(row.iter().map(span)));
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
                faint(format!(" ×{}", disk.frequency)),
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

/// The open queries that listen to the broadcast, and what for.
fn listening(scene: &Scene) -> impl Iterator<Item = (&Query, Tuning)> {
    scene
        .hosts
        .iter()
        .flat_map(|host| &host.open)
        .filter_map(|(query, tuning)| match tuning {
            Some(tuning @ (Tuning::Index | Tuning::Item)) => Some((query, *tuning)),
            _ => None,
        })
}

/// How many queries and messages wait for the station.
struct Waiting {
    listening: usize,
    uplink: usize,
    downlink: usize,
}

impl Waiting {
    fn of(scene: &Scene) -> Self {
        Self {
            listening: listening(scene).count(),
            uplink: station::uplink(scene).count(),
            downlink: station::downlink(scene).count(),
        }
    }

    fn draw(&self, pane: &mut Pane) {
        pane.line(faint(format!(
            "{} listening, {} on the uplink, {} pulled",
            self.listening, self.uplink, self.downlink
        )));
    }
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
}

impl<'a> Listeners<'a> {
    /// `rows` includes the heading.
    fn of(column: &'a Column, program: &Program, rows: usize) -> Self {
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
                awaits_index: index.is_some(),
                wait: index.or(airs).map_or(Time::ZERO, |heard| heard - now),
            }
        };
        Self {
            count: listening(column.scene()).count(),
            shown: listening(column.scene())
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
                "airs"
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
