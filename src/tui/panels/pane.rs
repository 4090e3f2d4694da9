//! A part of the frame that is filled from the top. Whatever does not fit is left out.

use ratatui::{
    buffer::Buffer,
    layout::Rect,
    text::{Line, Span},
    widgets::Widget,
};

use crate::tui::theme::{FAINT, STRONG};

pub fn faint(text: impl ToString) -> Span<'static> {
    Span::styled(text.to_string(), FAINT)
}

pub fn strong(text: impl ToString) -> Span<'static> {
    Span::styled(text.to_string(), STRONG)
}

pub struct Pane<'a> {
    pub buffer: &'a mut Buffer,
    /// What is still free.
    pub area: Rect,
}

impl<'a> Pane<'a> {
    pub fn new(buffer: &'a mut Buffer, area: Rect) -> Self {
        Self {
            area: area.intersection(buffer.area),
            buffer,
        }
    }

    pub fn width(&self) -> usize {
        self.area.width.into()
    }

    pub fn height(&self) -> usize {
        self.area.height.into()
    }

    /// The next `rows` rows, or as many as are left.
    pub fn take(&mut self, rows: usize) -> Pane<'_> {
        let height = rows.min(self.height()) as u16;
        let area = Rect {
            height,
            ..self.area
        };
        (self.area.y, self.area.height) = (self.area.y + height, self.area.height - height);
        Pane {
            buffer: self.buffer,
            area,
        }
    }

    /// The leftmost `columns` of what is free.
    pub fn take_left(&mut self, columns: usize) -> Pane<'_> {
        let width = columns.min(self.width()) as u16;
        let area = Rect { width, ..self.area };
        (self.area.x, self.area.width) = (self.area.x + width, self.area.width - width);
        Pane {
            buffer: self.buffer,
            area,
        }
    }

    pub fn skip(&mut self, rows: usize) {
        self.take(rows);
    }

    /// One row. An ellipsis shows that it was cut.
    pub fn line<'b>(&mut self, line: impl Into<Line<'b>>) {
        let (line, row) = (line.into(), self.take(1));
        if !row.area.is_empty() {
            let cut = line.width() > row.width();
            line.render(row.area, row.buffer);
            if cut {
                row.buffer[(row.area.right() - 1, row.area.y)].set_char('…');
            }
        }
    }

    /// One row with `left` and `right` at its two ends. From the end of `right`, what does not fit goes.
    pub fn spread<'b>(
        &mut self,
        left: impl Into<Line<'b>>,
        right: impl IntoIterator<Item = Span<'b>>,
    ) {
        let (mut line, mut right) = (left.into(), Line::from_iter(right));
        while line.width() + 1 + right.width() > self.width() && right.spans.pop().is_some() {}
        line.push_span(" ".repeat(self.width().saturating_sub(line.width() + right.width())));
        line.extend(right.spans);
        self.line(line);
    }

    pub fn paragraph(&mut self, text: &str) {
        textwrap::wrap(text, self.width().max(1))
            .into_iter()
            .for_each(|line| self.line(line));
    }

    /// Sets `words` in at most `rows` rows with `gap` between them, and says if some are left over.
    pub fn flow<'b>(
        &mut self,
        words: impl IntoIterator<Item = Line<'b>>,
        gap: &'b str,
        rows: usize,
    ) {
        let (mut lines, rows) = (Vec::<Line>::new(), rows.min(self.height()));
        for word in words {
            let full = lines.len() == rows;
            match lines.last_mut() {
                Some(line) if line.width() + gap.len() + word.width() <= self.width() => {
                    line.extend([gap.into()].into_iter().chain(word.spans))
                }
                last if full => {
                    last.into_iter().for_each(|line| line.push_span(faint("…")));
                    break;
                }
                _ => lines.push(word),
            }
        }
        lines.into_iter().for_each(|line| self.line(line));
    }
}

/// The stretch of `count` entries that fits `rows` and keeps `chosen` near the middle.
pub fn window(chosen: usize, count: usize, rows: usize) -> std::ops::Range<usize> {
    let start = chosen
        .saturating_sub(rows / 2)
        .min(count.saturating_sub(rows));
    start..count.min(start + rows)
}
