//! The panels. Each keeps three things apart:
//!
//! - Its *data* is a plain value without ratatui's types, made from the state by `of`. It is told
//!   how many rows or cells there are, so that it works out only what will be seen.
//! - Its *layout* cuts an area into rectangles, and holds all arithmetic on sizes. A panel that is
//!   a list from the top down needs none.
//! - Its `draw` takes the data and the layout, and never sees the state.
//!
//! A function `render` joins the three.

mod air;
mod backhaul;
mod border;
mod cache;
mod charts;
mod chrome;
mod columns;
mod compare;
mod copies;
mod curves;
mod cycle;
mod diff;
mod footer;
mod hoard;
mod host_details;
mod host_table;
mod hosts;
mod latency;
mod layout;
mod lines;
mod log;
mod map;
mod messages;
mod metric;
mod network;
mod nodes;
mod outcomes;
mod overlays;
mod overview;
mod pane;
mod query;
mod queues;
mod slow;
mod station;
#[cfg(test)]
mod tests;
mod timeline;
mod words;

use ratatui::{buffer::Buffer, layout::Size};

#[cfg(test)]
pub use self::footer::needed_hints;
use self::pane::Pane;
pub use self::{chrome::ScreenLayout, curves::render as render_curves, host_table::rows_in_order};
use super::{App, Column, Tab, fixed::Access};
use crate::{
    event::{HostId, ItemId, Message, Program},
    replay::Queue,
};

/// A smaller screen has room for nothing but a note.
const MIN_SCREEN: Size = Size::new(24, 8);

pub fn render(app: &App, buffer: &mut Buffer) {
    if !note_if_too_small(buffer) {
        let layout = ScreenLayout::of(app, buffer.area);
        let body = layout.body;
        match app.options.tab {
            Tab::Overview => match &app.slow {
                Some(slow) => slow::render(app, slow, body, buffer),
                None => overview::render(app, body, buffer),
            },
            Tab::Hosts => hosts::render(app, body, buffer),
            Tab::Air => columns::render(app, body, columns::MIN_WIDTH, buffer, air::render),
            Tab::Latency => latency::render(app, body, buffer),
            Tab::Messages => {
                columns::render(app, body, columns::MIN_WIDTH, buffer, messages::render)
            }
            Tab::Query => query::render(app, body, buffer),
            Tab::Diff => diff::render(app, body, buffer),
        }
        chrome::render(app, &layout, buffer);
        overlays::render(app, layout.overlays, buffer);
        footer::render(app, &layout, buffer);
    }
    app.options.theme.apply(buffer);
}

/// Asks for a larger window if one is needed, and tells whether it did.
fn note_if_too_small(buffer: &mut Buffer) -> bool {
    let screen = buffer.area;
    let is_too_small = screen.width < MIN_SCREEN.width || screen.height < MIN_SCREEN.height;
    if is_too_small {
        Pane::new(buffer, screen).paragraph("cooplab needs a larger window; q quits");
    }
    is_too_small
}

/// One column, with the rest of the state for what columns share. Panels make their data from it.
#[derive(Clone, Copy)]
struct View<'a> {
    app: &'a App,
    index: usize,
    column: &'a Column,
}

impl<'a> View<'a> {
    fn new(app: &'a App, index: usize) -> Self {
        Self {
            app,
            index,
            column: &app.runs.columns()[index],
        }
    }

    fn focused(app: &'a App) -> Self {
        Self::new(app, app.runs.focus())
    }

    /// A view of each column.
    fn all(app: &'a App) -> impl Iterator<Item = Self> + Clone {
        (0..app.runs.columns().len()).map(move |index| Self::new(app, index))
    }

    /// The column that this one is compared with, unless this is A.
    fn reference(self) -> Option<Self> {
        Some(Self::new(self.app, self.app.runs.reference(self.index)?))
    }

    /// Whether the run has yet to be simulated as far as the clock.
    fn is_behind(self) -> bool {
        self.column.is_behind(self.app.playback.now())
    }

    /// Every column, for the scales that they share.
    fn columns(self) -> std::slice::Iter<'a, Column> {
        self.app.runs.columns().iter()
    }

    /// The chosen host.
    fn host(self) -> HostId {
        self.app.selection.host()
    }

    fn access(self) -> Access {
        self.column.network.access
    }

    /// The station that is shown: the only one, or that of the chosen host.
    fn station(self) -> HostId {
        self.column
            .network
            .station_for(self.host(), self.column.scene())
    }

    /// What `station` broadcasts.
    fn program_of(self, station: HostId) -> Option<&'a Program> {
        let scene = self.column.scene();
        scene
            .programs
            .get(&station)
            .or(scene.program.as_ref())
            .map(|program| &**program)
    }

    /// The messages that are in `queue`, the oldest first.
    fn under_way(self, queue: Queue) -> impl Iterator<Item = &'a Message> {
        let messages = self.column.scene().under_way.values();
        messages.filter(move |message| Queue::of(message, self.column.names()) == Some(queue))
    }

    /// The chosen item.
    fn item(self) -> Option<ItemId> {
        self.app.selection.item()
    }
}
