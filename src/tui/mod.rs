//! The terminal UI: a state, updates driven by one key table, and panels that only draw.
//!
//! It knows traces and nothing of simulating. New runs come from a [`Workshop`].

mod app;
mod clock;
mod column;
mod curves;
mod filter;
mod keys;
mod mouse;
mod navigate;
mod opening;
mod panels;
mod panics;
mod picture;
mod prompt;
mod runs;
mod task;
mod terminal;
#[cfg(test)]
mod tests;
mod theme;
mod update;
mod workshop;

use crossterm::event::KeyEvent;
use ratatui::{buffer::Buffer, layout::Rect};

pub use self::{
    app::{App, Tab, letter},
    column::{Column, MAX_COLUMNS},
    curves::Curves,
    opening::Opening,
    picture::{svg_of, text_of},
    terminal::run,
    workshop::{Job, Workshop},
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
            Self::Runs(app) => panels::draw(app, buffer),
            Self::Sweep(curves) => match &curves.playing {
                Some(app) => panels::draw(app, buffer),
                None => panels::draw_curves(curves, buffer),
            },
        }
    }
}

pub fn frame_of_curves(curves: &Curves, width: u16, height: u16) -> Buffer {
    let mut buffer = Buffer::empty(Rect::new(0, 0, width, height));
    panels::draw_curves(curves, &mut buffer);
    buffer
}

/// One frame, drawn once all work that it needs is done.
pub fn frame(app: &mut App, width: u16, height: u16) -> Buffer {
    app.settle();
    let mut buffer = Buffer::empty(Rect::new(0, 0, width, height));
    panels::draw(app, &mut buffer);
    buffer
}
