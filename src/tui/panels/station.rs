//! The station's uplink and pull channels, and the messages that wait for them.

use ratatui::text::Span;

use super::{
    charts,
    pane::{Pane, faint, strong},
};
use crate::{
    event::{HostId, Message, Source},
    replay::Scene,
    text,
    tui::{Column, theme},
    units::Time,
};

/// From this width on, a load is spelt out.
const LONG_LOAD_WIDTH: usize = 34;
/// The width that a run's letter and its `brief` need.
pub const BRIEF_WIDTH: usize = 58;
const NAME_WIDTH: usize = 7;
const MAX_BAR_WIDTH: usize = 20;

pub fn uplink(scene: &Scene) -> impl Iterator<Item = &Message> {
    scene
        .under_way
        .values()
        .filter(|message| message.to == Some(HostId::STATION))
}

pub fn downlink(scene: &Scene) -> impl Iterator<Item = &Message> {
    scene
        .under_way
        .values()
        .filter(|message| message.from == HostId::STATION && message.to.is_some())
}

/// The loads of the station's channels in a line.
pub fn brief(column: &Column) -> Vec<Span<'static>> {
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
    Load::all(column).into_iter().rev().flat_map(load).collect()
}

/// The same in figures alone, as in `pull 20/20 + 3`.
pub fn terse(column: &Column) -> Vec<Span<'static>> {
    let spans = |load: Load| {
        [
            faint(format!("{} ", load.name)),
            format!("{}/{} + {}   ", load.busy, load.channels, load.queued).into(),
        ]
    };
    Load::all(column)
        .into_iter()
        .rev()
        .flat_map(spans)
        .collect()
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
    pub fn of(column: &Column, rows: usize) -> Self {
        let scene = column.scene();
        let names = column.names();
        let loads = Load::all(column);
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
        let messages = uplink(scene).chain(downlink(scene));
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
    fn all(column: &Column) -> Vec<Self> {
        let scene = column.scene();
        let header = column.header();
        let Some(pull_channels) = scene.pull_channels.filter(|channels| *channels > 0) else {
            return Vec::new();
        };
        let own_links =
            (header.value("station.links") == Some("own")).then(|| header.clients().max(1));
        vec![
            Self::new("uplink", uplink(scene).count(), own_links.unwrap_or(1)),
            Self::new(
                "pull",
                downlink(scene).count(),
                own_links.unwrap_or(pull_channels),
            ),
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
