//! What caches hold, and what just came and went.

use std::collections::VecDeque;

use ratatui::{
    style::Style,
    text::{Line, Span},
};

use super::{
    View, charts,
    pane::{Pane, faint, heading},
};
use crate::{
    event::{HostId, ItemId, Label, Names, NoteValue, Subject},
    replay::{Change, HostScene},
    text,
    tui::theme::{ACCENT, BAD, CHOSEN, GOOD},
    units::{Capacity, Time},
};

/// The width from which times have milliseconds.
const FULL_TIMES_WIDTH: usize = 36;

/// How full a cache is.
pub fn occupancy(host: &HostScene) -> String {
    let of_node = host.site.as_ref().map(|site| site.capacity);
    match host
        .device
        .map(|device| device.capacity)
        .or(of_node)
        .unwrap_or_default()
    {
        Capacity::Items(capacity) => format!("{}/{capacity}", host.cache.len()),
        Capacity::Bytes(capacity) => format!(
            "{}/{}",
            text::bytes(host.cached_bytes().0),
            text::bytes(capacity.0)
        ),
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct CacheEntry {
    pub item: ItemId,
    /// Whether it is the latest to come.
    pub is_new: bool,
    pub is_chosen: bool,
}

impl CacheEntry {
    /// The entries of a host's cache, the newest first.
    fn all(view: View, host: &HostScene) -> impl Iterator<Item = Self> {
        let latest = host.changes.front().map(|change| change.item);
        let chosen = view.item();
        host.cache.newest_first().map(move |(item, _)| Self {
            item,
            is_new: latest == Some(item),
            is_chosen: chosen == Some(item),
        })
    }

    fn line(self, names: &Names) -> Line<'static> {
        let mut text = names.item(self.item);
        let mut style = Style::new();
        if self.is_new {
            text.insert(0, '+');
            style = GOOD;
        }
        if self.is_chosen {
            text.push('*');
            style = CHOSEN;
        }
        Span::styled(text, style).into()
    }
}

/// The cache of a host or a node in one run, as a row.
pub struct CacheRow<'a> {
    /// The entries, each with whether the host has it in the run's reference too.
    pub entries: Vec<(CacheEntry, bool)>,
    /// What the host evicted when its cache last changed.
    pub evicted: Option<ItemId>,
    names: &'a Names,
}

impl<'a> CacheRow<'a> {
    /// An entry and its gap take two of the row's `cells` at least.
    pub fn of(view: View<'a>, owner: HostId, cells: usize) -> Option<Self> {
        let host = view.column.scene().host(owner)?;
        let twin = view
            .reference()
            .and_then(|other| other.column.scene().host(owner));
        let is_shared = |item| twin.is_none_or(|twin| twin.cache.contains(item));
        let mut latest = host
            .changes
            .iter()
            .take_while(|change| change.time == host.changes[0].time);
        Some(Self {
            entries: CacheEntry::all(view, host)
                .take(cells.div_ceil(2))
                .map(|entry| (entry, is_shared(entry.item)))
                .collect(),
            evicted: latest
                .find(|change| change.reason.is_some())
                .map(|change| change.item),
            names: view.column.names(),
        })
    }

    pub fn draw(&self, pane: &mut Pane) {
        let evicted = self.evicted.map(|item| {
            Line::from_iter([faint(" evicted "), Span::styled(self.names.item(item), BAD)])
        });
        let room = pane
            .width()
            .saturating_sub(evicted.as_ref().map_or(0, Line::width));
        let entry = |(entry, is_shared): &(CacheEntry, bool)| {
            let mut line = entry.line(self.names);
            if !is_shared {
                line.spans.insert(0, Span::styled("[", ACCENT));
                line.push_span(Span::styled("]", ACCENT));
            }
            line
        };
        let mut row = pane.take_left(room);
        if self.entries.is_empty() {
            row.line(faint("empty"));
        }
        row.flow(self.entries.iter().map(entry), " ", 1);
        if let Some(evicted) = evicted {
            pane.line(evicted);
        }
    }
}

/// The chosen host's cache, each entry with its annotations.
pub struct Contents<'a> {
    pub title: String,
    pub occupancy: String,
    pub entries: Vec<Annotated>,
    names: &'a Names,
}

pub struct Annotated {
    pub entry: CacheEntry,
    pub notes: Vec<(Label, NoteValue)>,
    /// How long the copy is still valid, unless it is so for ever.
    pub time_left: Option<Time>,
}

impl<'a> Contents<'a> {
    pub fn of(view: View<'a>, owner: HostId, host: &HostScene, max_entries: usize) -> Self {
        let annotate = |entry: CacheEntry| {
            let expires = host
                .cache
                .get(entry.item)
                .map(|(_, version)| version.expires);
            Annotated {
                entry,
                notes: host.notes_on(Subject::Entry(entry.item)).collect(),
                time_left: expires
                    .filter(|expires| *expires < Time::MAX)
                    .map(|expires| expires - view.column.time),
            }
        };
        let entries = CacheEntry::all(view, host).take(max_entries);
        Self {
            title: match owner == view.host() {
                true => "cache".into(),
                false => format!("cache of {}", view.column.names().host(owner)),
            },
            occupancy: occupancy(host),
            entries: entries.map(annotate).collect(),
            names: view.column.names(),
        }
    }

    pub fn draw(&self, pane: &mut Pane) {
        pane.spread(
            heading(&self.title, &self.occupancy),
            [faint("last used first")],
        );
        let entries = self.entries.iter().map(|entry| entry.line(self.names));
        pane.flow(entries, " ", usize::MAX);
    }
}

impl Annotated {
    fn line(&self, names: &Names) -> Line<'static> {
        let note = |(key, value): &(Label, NoteValue)| {
            format!("{} {}", names.label(*key), value.describe(names))
        };
        let mut notes: Vec<String> = self.notes.iter().map(note).collect();
        match self.time_left {
            Some(Time::ZERO) => notes.push("expired".into()),
            Some(left) => notes.push(format!("{} left", text::millis(left.millis()))),
            None => {}
        }
        let mut line = self.entry.line(names);
        if !notes.is_empty() {
            line.push_span(faint(format!(" ({})", notes.join(", "))));
        }
        line
    }
}

/// Draws what came to and went from a cache, the latest first.
pub fn draw_changes(changes: &VecDeque<Change>, names: &Names, pane: &mut Pane) {
    let remark = if changes.is_empty() {
        "nothing yet"
    } else {
        ""
    };
    pane.line(heading("came and went", remark));
    for change in changes.iter().take(pane.height()) {
        let time = if pane.width() >= FULL_TIMES_WIDTH {
            change.time.clock()
        } else {
            charts::short_clock(change.time)
        };
        let item = names.item(change.item);
        let [what, why] = match change.reason {
            None => [Span::styled(format!("+{item:<3} "), GOOD), faint("stored")],
            Some(reason) => [
                Span::styled(format!("−{item:<3} "), BAD),
                names.word(reason).into(),
            ],
        };
        pane.line(vec![faint(time + " "), what, why]);
    }
}
