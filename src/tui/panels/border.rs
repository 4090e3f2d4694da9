//! The borders around columns and dialogs.

use ratatui::{
    buffer::Buffer,
    layout::Rect,
    text::Line,
    widgets::{Block, BorderType, Clear, Padding, Widget},
};

use super::pane::strong;
use crate::tui::theme::FAINT;

/// From this width on, a blank column stands between a border and what is inside.
const PADDED_WIDTH: u16 = 36;

/// The room inside a border around `area`.
pub fn inside(area: Rect) -> Rect {
    let padding = Padding::horizontal(u16::from(area.width >= PADDED_WIDTH));
    Block::bordered().padding(padding).inner(area)
}

/// A faint, rounded border with a title that is not faint.
pub fn titled<'a>(title: impl Into<Line<'a>>) -> Block<'a> {
    let mut title = title.into();
    for span in &mut title.spans {
        span.style = span.style.remove_modifier(FAINT.add_modifier);
    }
    Block::bordered()
        .title(title)
        .border_type(BorderType::Rounded)
        .border_style(FAINT)
}

/// Clears `area`, and draws a border around it.
pub fn draw_dialog(title: &str, area: Rect, buffer: &mut Buffer) {
    Clear.render(area, buffer);
    titled(strong(title)).render(area, buffer);
}
