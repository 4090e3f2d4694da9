//! All about the chosen host and item: its state, its neighbours, its notes and its cache.

use std::cmp::Reverse;

use ratatui::{
    buffer::Buffer,
    layout::Rect,
    text::{Line, Span},
};

use super::{
    View, backhaul,
    cache::{self, Contents},
    layout::{Area, Fraction},
    nodes,
    pane::{Pane, faint, heading, strong},
};
use crate::{
    event::{HostId, Label, NodeRole, NoteValue, Point, Subject},
    metrics::Unit,
    replay::HostScene,
    text,
    tui::{fixed::Access, theme::BAD},
};

/// From this height on, lists get more rows and blank rows part them from the cache.
const ROOMY_HEIGHT: usize = 16;
const NOTE_ROWS: usize = 2;
/// The cells that are set aside for an entry of the cache, without and with annotations.
const PLAIN_ENTRY_WIDTH: usize = 6;
const ANNOTATED_ENTRY_WIDTH: usize = 48;
/// A list of this many hosts says how many they are.
const COUNTED_FROM: usize = 10;

pub fn render(view: View, area: Rect, buffer: &mut Buffer) {
    let names = view.column.names();
    let mut pane = Pane::new(buffer, area);
    let host = view.column.scene().host(view.host());
    let Some(host) = host.filter(|host| host.device.is_some() || host.site.is_some()) else {
        return pane.paragraph(&format!(
            "There is no {} in this run now.",
            names.who(view.host())
        ));
    };
    let rows = Rows::fitting(area);
    Details::of(view, host).draw(&rows, &mut pane);

    // The cache gets what the notes have left.
    let owner = view.column.cache_shown_for(view.host());
    let host = view.column.scene().host(owner).unwrap_or(host);
    let layout = CacheLayout::new(pane.area, rows.gap, cache_cells(view, host));
    let contents = Contents::of(view, owner, host, layout.contents.max_words());
    contents.draw(&mut Pane::new(buffer, layout.contents));
    cache::draw_changes(&host.changes, names, &mut Pane::new(buffer, layout.changes));
}

/// The cells that the host's cache is likely to fill.
fn cache_cells(view: View, host: &HostScene) -> usize {
    let time_to_live = view.column.header().value("updates.time_to_live");
    let is_plain = host.notes.is_empty() && time_to_live.is_none_or(|life| life == "none");
    let width = if is_plain {
        PLAIN_ENTRY_WIDTH
    } else {
        ANNOTATED_ENTRY_WIDTH
    };
    host.cache.len().max(1) * width
}

/// The rows of the parts above the cache.
struct Rows {
    /// A list of hosts always takes these rows, so that the columns line up.
    list: usize,
    max_beliefs: usize,
    gap: usize,
}

impl Rows {
    fn fitting(area: Rect) -> Self {
        if area.row_count() >= ROOMY_HEIGHT {
            Self {
                list: 2,
                max_beliefs: 3,
                gap: 1,
            }
        } else {
            Self {
                list: 1,
                max_beliefs: 1,
                gap: 0,
            }
        }
    }
}

struct CacheLayout {
    contents: Rect,
    changes: Rect,
}

impl CacheLayout {
    fn new(mut area: Rect, gap: usize, cells: usize) -> Self {
        area.cut_top(gap);
        let wanted = cells / area.column_count().max(1) + 1;
        let rows = wanted.min(Fraction::HALF.of(area.row_count()).max(1));
        Self {
            contents: area.cut_spaced(1 + rows, gap),
            changes: area,
        }
    }
}

pub struct Details<'a> {
    pub name: String,
    pub class: Option<&'a str>,
    pub activity: String,
    pub is_followed: bool,
    pub place: Option<Point>,
    /// The hosts in range, or those that are attached to a station. A wired host or node has no
    /// such list.
    pub neighbours: Option<(&'static str, Vec<Neighbour>)>,
    /// The other end of each wired link, and its bytes.
    pub links: Vec<(String, u64)>,
    pub beliefs: Vec<Belief>,
    /// The label and the value of each note that the host keeps on itself.
    pub notes: Vec<(&'a str, String)>,
    /// The name of the chosen item, and of the hosts that hold it.
    pub holders: Option<(String, Vec<String>)>,
}

pub struct Neighbour {
    pub name: String,
    pub is_asleep: bool,
}

/// What the host has noted about another host, beside the truth.
pub struct Belief {
    pub about: String,
    pub note: String,
    pub truth: Truth,
}

pub enum Truth {
    OutOfRange,
    InRange,
    /// The other host is in range and caches this many items, which a count can be held against.
    Caches(usize),
}

impl<'a> Details<'a> {
    pub fn of(view: View<'a>, host: &HostScene) -> Self {
        let id = view.host();
        let now = view.column.time;
        let scene = view.column.scene();
        let names = view.column.names();
        let activity = match (host.asleep_since, host.open.front()) {
            _ if host.device.is_none() => {
                format!(
                    "served {}",
                    Unit::Share.show(nodes::hit_share(view.column, id))
                )
            }
            _ if host.is_away => "off the map".into(),
            (Some(since), _) => format!("asleep {}", text::millis((now - since).millis())),
            (_, Some((query, _))) => format!("wants {}", names.item(query.item)),
            _ => "awake".into(),
        };
        let attachment = match host.station {
            _ if view.access() != Access::Cells || host.device.is_none() || host.is_away => {
                String::new()
            }
            Some(station) => format!(", on {}", names.host(station)),
            None => ", no station".into(),
        };
        let hosts = |is_listed: &dyn Fn(HostId, &HostScene) -> bool| {
            let listed = scene
                .present()
                .filter(|(other, state)| is_listed(*other, state));
            Vec::from_iter(listed.map(|(other, state)| Neighbour {
                name: names.host(other),
                is_asleep: state.asleep_since.is_some(),
            }))
        };
        let has_radio = host
            .device
            .is_some_and(|device| host.site.is_none() || device.range.0 > 0.0);
        let neighbours = match names.role(id) {
            Some(NodeRole::Station) => {
                Some(("attached", hosts(&|_, state| state.station == Some(id))))
            }
            _ if has_radio => Some((
                "in range",
                hosts(&|other, _| other != id && scene.linked(id, other, now)),
            )),
            _ => None,
        };
        let mut links = Vec::new();
        for (ends, traffic) in backhaul::loads(view.column) {
            if let Some(end) = ends.iter().position(|end| *end == id) {
                links.push((names.host(ends[1 - end]), traffic.bytes));
            }
        }
        links.sort_by_key(|(_, bytes)| Reverse(*bytes));
        let beliefs = host
            .notes
            .iter()
            .filter_map(|(&(subject, key), &value)| match subject {
                Subject::Link(other) => Belief::of(view, other, key, value),
                _ => None,
            });
        let notes = host
            .notes_on(Subject::Host)
            .map(|(key, value)| (names.label(key), value.describe(names)));
        let holders = view.item().map(|item| {
            let holds = |node: &HostId| {
                scene
                    .host(*node)
                    .is_some_and(|node| node.cache.contains(item))
            };
            let nodes = view.column.network.caches.iter().copied().filter(holds);
            let hosts = scene
                .holders(item)
                .filter(|host| !view.column.network.has(*host));
            let holders = nodes.chain(hosts).map(|holder| names.host(holder));
            (names.item(item), holders.collect())
        });
        Self {
            name: names.who(id),
            class: host
                .device
                .and_then(|device| device.class)
                .map(|class| names.word(class)),
            activity: activity + &attachment,
            is_followed: view.app.selection.followed_host().is_some(),
            place: match view.access() {
                Access::Wired => None,
                _ => scene
                    .place(id, now)
                    .or(host.site.as_ref().and_then(|site| site.place)),
            },
            neighbours,
            links,
            beliefs: beliefs.collect(),
            notes: notes.collect(),
            holders,
        }
    }

    fn draw(&self, rows: &Rows, pane: &mut Pane) {
        let mut title = vec![strong(&self.name)];
        if let Some(class) = self.class {
            title.push(faint(format!(" {class}")));
        }
        title.push(format!(" {}", self.activity).into());
        if self.is_followed {
            title.push(faint(", followed"));
        }
        pane.spread(
            title,
            self.place
                .map(|at| faint(format!("at {:.0}, {:.0} m", at.x, at.y))),
        );

        if let Some((title, hosts)) = &self.neighbours {
            draw_hosts(
                title,
                hosts.iter().map(Neighbour::line),
                &mut pane.take(rows.list),
            );
        }
        if !self.links.is_empty() {
            let link = |(end, bytes): &(String, u64)| {
                Line::from_iter([
                    end.clone().into(),
                    faint(format!(" {}", text::bytes(*bytes))),
                ])
            };
            let words = [strong("wired to").into()]
                .into_iter()
                .chain(self.links.iter().map(link));
            pane.take(rows.list).flow(words, "  ", usize::MAX);
        }
        if !self.beliefs.is_empty() {
            let beliefs = self.beliefs.iter().map(Belief::line);
            pane.flow(
                [strong("believes").into()].into_iter().chain(beliefs),
                "  ",
                rows.max_beliefs,
            );
        }
        let notes = self
            .notes
            .iter()
            .map(|(label, value)| Line::from_iter([faint(format!("{label} ")), value.into()]));
        pane.flow(notes, "  ", NOTE_ROWS);
        if let Some((item, holders)) = &self.holders {
            let holders = holders.iter().map(Line::raw);
            draw_hosts(
                &format!("item {item} at"),
                holders,
                &mut pane.take(rows.list),
            );
        }
    }
}

impl Neighbour {
    fn line(&self) -> Line<'_> {
        Line::from_iter([
            Span::raw(&self.name),
            faint(if self.is_asleep { "z" } else { "" }),
        ])
    }
}

impl Belief {
    fn of(view: View, other: HostId, key: Label, value: NoteValue) -> Option<Self> {
        let scene = view.column.scene();
        let names = view.column.names();
        let note = match value {
            NoteValue::Text(_) => value.describe(names),
            _ => format!("{} {}", names.label(key), value.describe(names)),
        };
        let truth = match value {
            _ if !scene.linked(view.host(), other, view.column.time) => Truth::OutOfRange,
            NoteValue::Text(_) => Truth::InRange,
            _ => Truth::Caches(scene.host(other)?.cache.len()),
        };
        Some(Self {
            about: names.host(other),
            note,
            truth,
        })
    }

    fn line(&self) -> Line<'_> {
        let truth = match self.truth {
            Truth::OutOfRange => Span::styled(" (gone)", BAD),
            Truth::InRange => Span::raw(""),
            Truth::Caches(items) => faint(format!(" (has {items})")),
        };
        Line::from_iter([
            Span::raw(&self.about),
            faint(format!(": {}", self.note)),
            truth,
        ])
    }
}

fn draw_hosts<'a>(name: &str, hosts: impl ExactSizeIterator<Item = Line<'a>>, pane: &mut Pane) {
    let title = match hosts.len() {
        0 => heading(name, "nobody"),
        count @ COUNTED_FROM.. => heading(name, text::counted(count as u64, "host") + ":"),
        _ => strong(name).into(),
    };
    pane.flow([title].into_iter().chain(hosts), " ", usize::MAX);
}
