//! A part of the frame that is filled from the top. Whatever does not fit is left out.

use ratatui::{
    buffer::Buffer,
    layout::Rect,
    style::Style,
    text::{Line, Span},
    widgets::Widget,
};

use super::layout::Area;
use crate::tui::theme::{CHOSEN, FAINT, STRONG};

const LEGEND_GAP: &str = "  ";

pub fn faint(text: impl ToString) -> Span<'static> {
    Span::styled(text.to_string(), FAINT)
}

pub fn strong(text: impl ToString) -> Span<'static> {
    Span::styled(text.to_string(), STRONG)
}

/// A heading with a quiet remark after it.
pub fn heading(name: &str, remark: impl ToString) -> Line<'static> {
    Line::from_iter([strong(name), faint(format!(" {}", remark.to_string()))])
}

/// The style of an entry in a list, which stands out if it `is_chosen`.
pub fn highlight(is_chosen: bool) -> Style {
    if is_chosen { CHOSEN } else { Style::new() }
}

/// What stands before an entry in a list, to point at it if it `is_chosen`.
pub fn pointer(is_chosen: bool) -> char {
    if is_chosen { '▸' } else { ' ' }
}

/// An entry of a legend.
pub fn key(mark: impl Into<Span<'static>>, meaning: &str) -> Line<'static> {
    Line::from_iter([mark.into(), faint(format!(" {meaning}"))])
}

/// The rows that the entries of a legend take in `width`.
pub fn legend_rows(keys: &[Line], width: usize) -> usize {
    let mut rows = 0;
    let mut used = width;
    for key in keys {
        used += LEGEND_GAP.len() + key.width();
        if used > width {
            rows += 1;
            used = key.width();
        }
    }
    rows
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
        Pane {
            area: self.area.cut_top(rows),
            buffer: self.buffer,
        }
    }

    /// The leftmost `columns` of what is free.
    pub fn take_left(&mut self, columns: usize) -> Pane<'_> {
        Pane {
            area: self.area.cut_left(columns),
            buffer: self.buffer,
        }
    }

    pub fn skip(&mut self, rows: usize) {
        self.take(rows);
    }

    /// Draws one row. An ellipsis shows that it was cut.
    pub fn line<'b>(&mut self, line: impl Into<Line<'b>>) {
        let row = self.take(1);
        if !row.area.is_empty() {
            let line = line.into();
            let is_cut = line.width() > row.width();
            line.render(row.area, row.buffer);
            if is_cut {
                row.buffer[(row.area.right() - 1, row.area.y)].set_char('…');
            }
        }
    }

    /// Draws one row with `left` and `right` at its two ends. The last spans of `right` go if they
    /// do not fit.
    pub fn spread<'b>(
        &mut self,
        left: impl Into<Line<'b>>,
        right: impl IntoIterator<Item = Span<'b>>,
    ) {
        let mut line = left.into();
        let mut right = Line::from_iter(right);
        while line.width() + 1 + right.width() > self.width() && right.spans.pop().is_some() {}
        line.push_span(" ".repeat(self.width().saturating_sub(line.width() + right.width())));
        line.extend(right.spans);
        self.line(line);
    }

    pub fn paragraph(&mut self, text: &str) {
        for line in textwrap::wrap(text, self.width().max(1)) {
            self.line(line);
        }
    }

    /// Draws a legend, with its entries closer together if some would be left out.
    pub fn legend(&mut self, keys: &[Line]) {
        let fits = legend_rows(keys, self.width()) <= self.height();
        let gap = if fits { LEGEND_GAP } else { " " };
        self.flow(keys.iter().cloned(), gap, usize::MAX);
    }

    /// Sets `words` in at most `rows` rows with `gap` between them. An ellipsis shows that some
    /// are left over.
    pub fn flow<'b>(
        &mut self,
        words: impl IntoIterator<Item = Line<'b>>,
        gap: &'b str,
        rows: usize,
    ) {
        let rows = rows.min(self.height());
        let mut lines: Vec<Line> = Vec::new();
        // How many spans the last row had before its last word.
        let mut before_last = 0;
        for word in words {
            let is_full = lines.len() == rows;
            match lines.last_mut() {
                Some(line) if line.width() + gap.len() + word.width() <= self.width() => {
                    before_last = line.spans.len();
                    line.push_span(gap);
                    line.extend(word.spans);
                }
                Some(line) if is_full => {
                    // An ellipsis over the last digit of a number would make it another number.
                    if line.width() >= self.width() && before_last > 0 {
                        line.spans.truncate(before_last);
                    }
                    line.push_span(faint("…"));
                    break;
                }
                None if is_full => break,
                _ => {
                    before_last = 0;
                    lines.push(word);
                }
            }
        }
        for line in lines {
            self.line(line);
        }
    }
}
