//! What layouts are made with: cutting rectangles, fractions of them, and scrolling.

use std::ops::Range;

use ratatui::layout::Rect;

/// A rectangle from which a layout cuts its parts. A part that does not fit comes out smaller.
pub trait Area {
    fn row_count(&self) -> usize;

    fn column_count(&self) -> usize;

    fn cut_top(&mut self, rows: usize) -> Rect;

    fn cut_left(&mut self, columns: usize) -> Rect;

    /// Cuts from the top until only `rows` are left.
    fn cut_all_but(&mut self, rows: usize) -> Rect {
        self.cut_top(self.row_count().saturating_sub(rows))
    }

    /// The height of the gaps between parts: a row if there are `roomy` rows or more, or else none.
    fn gap_from(&self, roomy: usize) -> usize {
        usize::from(self.row_count() >= roomy)
    }

    /// Cuts a part from the top, and leaves a `gap` below it.
    fn cut_spaced(&mut self, rows: usize, gap: usize) -> Rect {
        let part = self.cut_top(rows);
        self.cut_top(gap);
        part
    }

    /// Cuts a box with `rows` inside its border. Its bottom row is left for the next box's top.
    fn cut_section(&mut self, rows: usize) -> Rect {
        let mut part = self.cut_top(rows + 1);
        part.height += u16::from(self.row_count() > 0);
        part
    }

    /// A number of words that is sure to overflow the area, so that no more need be made.
    fn max_words(&self) -> usize {
        self.row_count() * self.column_count().div_ceil(2).max(1) + 1
    }
}

impl Area for Rect {
    fn row_count(&self) -> usize {
        self.height.into()
    }

    fn column_count(&self) -> usize {
        self.width.into()
    }

    fn cut_top(&mut self, rows: usize) -> Rect {
        let height = rows.min(self.row_count()) as u16;
        let part = Rect { height, ..*self };
        self.y += height;
        self.height -= height;
        part
    }

    fn cut_left(&mut self, columns: usize) -> Rect {
        let width = columns.min(self.column_count()) as u16;
        let part = Rect { width, ..*self };
        self.x += width;
        self.width -= width;
        part
    }
}

/// A numerator and a denominator.
#[derive(Debug, Clone, Copy)]
pub struct Fraction(pub usize, pub usize);

impl Fraction {
    pub const HALF: Self = Self(1, 2);

    /// This fraction of `cells`, rounded down.
    pub fn of(self, cells: usize) -> usize {
        cells * self.0 / self.1
    }
}

/// The stretch of `count` entries that fits `rows` and keeps `chosen` near the middle.
pub fn scroll(chosen: usize, count: usize, rows: usize) -> Range<usize> {
    let start = chosen
        .saturating_sub(rows / 2)
        .min(count.saturating_sub(rows));
    start..count.min(start + rows)
}
