//! The borders around columns and dialogs.

use ratatui::{
    buffer::Buffer,
    layout::Rect,
    text::Line,
    widgets::{Block, BorderType, Clear, Padding, Widget},
};

use super::pane::{Pane, strong};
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
    Block::bordered()
        .title(undimmed(title.into()))
        .border_type(BorderType::Rounded)
        .border_style(FAINT)
}

/// Draws a box that shares its top row with any box above it, and returns its inside. The `remark`
/// stands at the right end of that row, if it fits.
pub fn draw_section<'a, 'b>(
    title: impl Into<Line<'a>>,
    remark: impl Into<Line<'a>>,
    area: Rect,
    buffer: &'b mut Buffer,
) -> Pane<'b> {
    if area.height >= 2 && area.width >= 2 {
        let is_joined = buffer[(area.x, area.y)].symbol() == "╰";
        let title = padded(title.into());
        let remark = padded(remark.into());
        let fits = title.width() + remark.width() + 2 <= area.width.into();
        let mut block = titled(title);
        if fits {
            block = block.title(undimmed(remark).right_aligned());
        }
        block.render(area, buffer);
        if is_joined {
            buffer[(area.x, area.y)].set_char('├');
            buffer[(area.right() - 1, area.y)].set_char('┤');
        }
    }
    Pane::new(buffer, inside(area))
}

/// Keeps a line on a faint border from being faint, but for the spans that are so themselves.
fn undimmed(mut line: Line) -> Line {
    for span in line.spans.iter_mut().filter(|span| span.style != FAINT) {
        span.style = span.style.remove_modifier(FAINT.add_modifier);
    }
    line
}

fn padded(mut line: Line) -> Line {
    if line.width() > 0 {
        line.spans.insert(0, " ".into());
        line.push_span(" ");
    }
    line
}

/// Clears `area`, and draws a border around it.
pub fn draw_dialog(title: &str, area: Rect, buffer: &mut Buffer) {
    Clear.render(area, buffer);
    titled(strong(title)).render(area, buffer);
}
