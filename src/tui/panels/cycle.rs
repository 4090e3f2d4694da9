//! The broadcast cycle as a strip, with its head and the slots that hosts wait for.

use ratatui::text::{Line, Span};

use super::pane::{self, Pane};
use crate::{
    event::{ItemId, Program, SlotContent, Source},
    text,
    tui::{
        Column,
        theme::{self, CHOSEN, FAINT, STRONG},
    },
    units::Time,
};

/// A shade for each disk, the fastest first.
const SHADES: [&str; 4] = ["█", "▓", "▒", "░"];

pub fn shade(disk: u8) -> Span<'static> {
    Span::styled(
        SHADES[usize::from(disk).min(SHADES.len() - 1)],
        theme::of_source(Source::Broadcast),
    )
}

/// The item on air, or `None` during an index.
pub fn on_air(program: &Program, now: Time) -> Option<ItemId> {
    program.slots.get(program.head(now))?.item()
}

/// The slot that a listener has heard in full at `time`.
pub fn slot_ending(program: &Program, time: Time) -> usize {
    program.head(time - Time(1))
}

pub struct Cycle {
    /// The number of the present cycle, from 1.
    pub number: u64,
    pub duration: Time,
    pub on_air: String,
    pub strip: Vec<StripCell>,
    disks: usize,
}

/// What a cell of the strip shows of the slots that it covers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum StripCell {
    Head,
    Awaited,
    ChosenItem,
    Disk(u8),
    Index,
}

impl StripCell {
    pub fn span(self) -> Span<'static> {
        match self {
            Self::Head => Span::styled("▼", STRONG),
            Self::Awaited => Span::styled("◆", STRONG),
            Self::ChosenItem => Span::styled("*", CHOSEN),
            Self::Disk(disk) => shade(disk),
            Self::Index => Span::styled("i", FAINT),
        }
    }
}

impl Cycle {
    /// The slots of the `chosen` item are marked, and so are the `awaited` slots.
    pub fn of(
        column: &Column,
        program: &Program,
        chosen: Option<ItemId>,
        awaited: &[usize],
        cells: usize,
    ) -> Self {
        let now = column.time;
        let slots = &program.slots;
        let head = program.head(now);
        let disk = |content| match content {
            SlotContent::Item { disk, .. } => Some(disk),
            SlotContent::Index => None,
        };
        // Indexes that would fill half of the strip give way to the disks.
        let indexes_crowd = slots.iter().filter(|slot| slot.item().is_none()).count() * 2 > cells;
        let cell = |cell: usize| {
            let first = cell * slots.len() / cells;
            let end = ((cell + 1) * slots.len() / cells)
                .max(first + 1)
                .min(slots.len());
            let covered = &slots[first..end];
            // A slot that takes several cells is marked in the first.
            let marks = |slot: &usize| {
                let starts_here = cell == 0 || (cell - 1) * slots.len() / cells < first;
                starts_here && (first..end).contains(slot)
            };
            match covered.iter().rev().find_map(|slot| disk(slot.content)) {
                _ if marks(&head) => StripCell::Head,
                _ if awaited.iter().any(marks) => StripCell::Awaited,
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
        let slowest = slots.iter().filter_map(|slot| disk(slot.content)).max();
        Self {
            number: program
                .cycles_before
                .saturating_add(cycles)
                .saturating_add(1),
            duration: program.cycle(),
            on_air: match on_air(program, now) {
                Some(item) => format!("item {}", column.names().item(item)),
                None => "an index".into(),
            },
            strip: (0..cells).map(cell).collect(),
            disks: slowest.map_or(0, |disk| usize::from(disk) + 1),
        }
    }

    pub fn line(&self) -> Line<'static> {
        Line::from_iter(self.strip.iter().map(|cell| cell.span()))
    }

    pub fn draw_strip(&self, pane: &mut Pane) {
        for row in self.strip.chunks(pane.width().max(1)) {
            pane.line(Line::from_iter(row.iter().map(|cell| cell.span())));
        }
    }

    /// The legend of the strip, the most telling entries first.
    pub fn keys(&self) -> Vec<Line<'static>> {
        let shades = SHADES[..self.disks.min(SHADES.len())].concat();
        let shades = Span::styled(shades, theme::of_source(Source::Broadcast));
        let mut keys = vec![
            pane::key(StripCell::Head.span(), "now"),
            pane::key(StripCell::Awaited.span(), "awaited"),
            pane::key(
                shades,
                if self.disks > 1 {
                    "hot→cold"
                } else {
                    "items"
                },
            ),
        ];
        if self.strip.contains(&StripCell::Index) {
            keys.push(pane::key(StripCell::Index.span(), "index"));
        }
        if self.strip.contains(&StripCell::ChosenItem) {
            keys.push(pane::key(StripCell::ChosenItem.span(), "chosen"));
        }
        keys
    }

    pub fn duration_in_words(&self) -> String {
        format!("takes {}", text::millis(self.duration.millis()))
    }
}
