//! The terminal UI: a state in parts, updates driven by one key table, and panels that only read.
//!
//! It knows traces and nothing of simulating. New runs come from a [`Simulator`].

mod analysis;
mod app;
mod article;
mod column;
mod curves;
mod dialog;
mod direction;
mod error;
mod filter;
mod fixed;
mod keys;
mod manage;
mod mouse;
mod narration;
mod navigate;
mod opening;
mod options;
mod panels;
mod panics;
mod picker;
mod picture;
mod playback;
mod prompt;
mod recording;
mod runs;
mod selection;
mod simulator;
mod slow;
mod task;
mod terminal;
#[cfg(test)]
mod tests;
mod theme;
mod tour;
mod update;

use crossterm::event::KeyEvent;
use ratatui::{buffer::Buffer, layout::Rect};

use self::runs::Runs;
pub use self::{
    app::App,
    column::Column,
    curves::Curves,
    error::Error,
    opening::Opening,
    options::Tab,
    picture::{svg_of, text_of},
    recording::{Film, Press, Script},
    runs::{MAX_COLUMNS, letter},
    simulator::{Job, Simulator},
    terminal::run,
};

/// What is on the screen.
pub enum Stage {
    Runs(Box<App>),
    Sweep(Box<Curves>),
}

impl Stage {
    /// The runs that are being played, if any are.
    fn app(&mut self) -> Option<&mut App> {
        match self {
            Self::Runs(app) => Some(app),
            Self::Sweep(curves) => curves.playing.as_mut(),
        }
    }

    fn press(&mut self, key: KeyEvent) -> update::Flow {
        match self {
            Self::Runs(app) => app.press(key),
            Self::Sweep(curves) => curves.press(key),
        }
    }

    fn draw(&self, buffer: &mut Buffer) {
        match self {
            Self::Runs(app) => panels::render(app, buffer),
            Self::Sweep(curves) => match &curves.playing {
                Some(app) => panels::render(app, buffer),
                None => panels::render_curves(curves, buffer),
            },
        }
    }
}

pub fn frame_of_curves(curves: &Curves, width: u16, height: u16) -> Buffer {
    let mut buffer = Buffer::empty(Rect::new(0, 0, width, height));
    panels::render_curves(curves, &mut buffer);
    buffer
}

/// One frame, drawn once all work that it needs is done.
pub fn frame(app: &mut App, width: u16, height: u16) -> Buffer {
    app.settle();
    let mut buffer = Buffer::empty(Rect::new(0, 0, width, height));
    panels::render(app, &mut buffer);
    buffer
}
