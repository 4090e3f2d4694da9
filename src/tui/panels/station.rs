//! A station's uplink and pull channels, and the messages that wait for them.

use ratatui::text::Span;

use super::{
    View, charts,
    pane::{Pane, faint, strong},
};
use crate::{
    event::{HostId, Message, Source},
    replay::Queue,
    text,
    tui::theme,
    units::Time,
};

/// From this width on, a load is spelt out.
const LONG_LOAD_WIDTH: usize = 34;
/// The width that a run's letter and its `brief` need.
pub const BRIEF_WIDTH: usize = 58;
const NAME_WIDTH: usize = 7;
const MAX_BAR_WIDTH: usize = 20;

fn uplink(view: View<'_>, station: HostId) -> impl Iterator<Item = &Message> {
    view.under_way(Queue::Uplink)
        .filter(move |message| message.to == Some(station))
}

fn downlink(view: View<'_>, station: HostId) -> impl Iterator<Item = &Message> {
    view.under_way(Queue::Pull)
        .filter(move |message| message.from == station)
}

/// The loads of the station's channels in a line.
pub fn brief(view: View) -> Vec<Span<'static>> {
    let load = |Load {
                    name,
                    channels,
                    busy,
                    queued,
                }| {
        [
            faint(format!("{name} ")),
            format!("{busy}/{channels}").into(),
            faint(" busy, "),
            queued.to_string().into(),
            faint(" queued   "),
        ]
    };
    Load::all(view).into_iter().rev().flat_map(load).collect()
}

/// The same in figures alone, as in `pull 20/20 + 3`.
pub fn terse(view: View) -> Vec<Span<'static>> {
    let spans = |load: Load| {
        [
            faint(format!("{} ", load.name)),
            format!("{}/{} + {}   ", load.busy, load.channels, load.queued).into(),
        ]
    };
    Load::all(view).into_iter().rev().flat_map(spans).collect()
}

pub struct Station {
    /// The loads of the uplink and of the pull channels, if there are pull channels.
    pub loads: Vec<Load>,
    pub transfers: Vec<Transfer>,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Load {
    pub name: &'static str,
    pub channels: usize,
    pub busy: usize,
    pub queued: usize,
}

/// A message on its way to or from the station.
pub struct Transfer {
    pub description: String,
    pub age: Time,
}

impl Station {
    /// The loads, and as many transfers as fit `rows` below them.
    pub fn of(view: View, rows: usize) -> Self {
        let column = view.column;
        let station = view.station();
        let names = column.names();
        let loads = Load::all(view);
        let transfer = |message: &Message| {
            let from = names.host(message.from);
            let to = names.host(message.to.unwrap_or_default());
            let mut description = format!("{from} → {to} {}", names.word(message.kind));
            if let Some(payload) = message.payload {
                description += &format!(" {}", names.item(payload.item));
            }
            Transfer {
                description,
                age: column.time - message.sent,
            }
        };
        let messages = uplink(view, station).chain(downlink(view, station));
        Self {
            transfers: messages
                .take(rows.saturating_sub(loads.len()))
                .map(transfer)
                .collect(),
            loads,
        }
    }

    pub fn draw(&self, pane: &mut Pane) {
        for load in &self.loads {
            load.draw(pane);
        }
        for Transfer { description, age } in &self.transfers {
            pane.spread(
                description.as_str(),
                [faint(format!("for {}", text::millis(age.millis())))],
            );
        }
    }
}

impl Load {
    fn all(view: View) -> Vec<Self> {
        let scene = view.column.scene();
        let header = view.column.header();
        let station = view.station();
        let Some(pull_channels) = scene.pull_channels.filter(|channels| *channels > 0) else {
            return Vec::new();
        };
        let hosts = match station {
            HostId::STATION => header.clients(),
            _ => scene
                .present()
                .filter(|(_, host)| host.station == Some(station))
                .count() as u32,
        };
        let pulls = downlink(view, station).count();
        let [up, down] = match header.value("station.links") {
            Some("own") => [hosts.max(1); 2],
            // All transfers go on at once.
            Some("equal") => [1, hosts.max(pulls as u32).max(1)],
            _ => [1, pull_channels],
        };
        vec![
            Self::new("uplink", uplink(view, station).count(), up),
            Self::new("pull", pulls, down),
        ]
    }

    fn new(name: &'static str, messages: usize, channels: u32) -> Self {
        let channels = channels as usize;
        Self {
            name,
            channels,
            busy: messages.min(channels),
            queued: messages.saturating_sub(channels),
        }
    }

    fn draw(&self, pane: &mut Pane) {
        let Self {
            name,
            channels,
            busy,
            queued,
        } = *self;
        let counts = if pane.width() >= LONG_LOAD_WIDTH {
            format!("{busy}/{channels} busy, {queued} queued")
        } else {
            format!("{busy} on, {queued} wait")
        };
        let room = pane.width().saturating_sub(NAME_WIDTH + 1 + counts.len());
        let bar = charts::bar(
            busy as f64 / channels as f64,
            room.min(channels).min(MAX_BAR_WIDTH),
        );
        let left = vec![
            strong(format!("{name:<NAME_WIDTH$}")),
            bar.style(theme::of_source(Source::Server)),
        ];
        pane.spread(left, [faint(counts)]);
    }
}
