//! The terminal UI: a state, updates driven by one key table, and panels that only draw.
//!
//! It knows traces and nothing of simulating. New runs come from a [`Workshop`].

mod app;
mod clock;
mod column;
mod filter;
mod keys;
mod mouse;
mod navigate;
mod panels;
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

use ratatui::{buffer::Buffer, layout::Rect};

pub use self::{
    app::{App, Opening, Tab},
    column::{Column, MOST_COLUMNS},
    picture::{svg_of, text_of},
    terminal::run,
    workshop::{Job, Workshop},
};

/// One frame, drawn once all work that it needs is done.
pub fn frame(app: &mut App, width: u16, height: u16) -> Buffer {
    app.settle();
    let mut buffer = Buffer::empty(Rect::new(0, 0, width, height));
    panels::draw(app, &mut buffer);
    buffer
}
