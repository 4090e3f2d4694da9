//! Curves that share a plot, drawn so that none hides another.

use ratatui::{buffer::Buffer, layout::Rect, style::Style, text::Span};

use super::{
    layout::Area,
    pane::{Pane, faint},
};
use crate::tui::{
    letter,
    theme::{self, STRONG},
};

/// The dots of a braille cell, across and down.
pub const DOTS: [usize; 2] = [2, 4];
/// The bit of each dot, by its row and column.
pub const DOT_BITS: [[u32; 2]; 4] = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]];
/// A curve has its letter once in about so many columns.
const LETTER_SPACING: usize = 30;
/// The labels of the y axis are at least so many rows apart.
const ROWS_PER_LABEL: usize = 2;

/// Straight pieces, each between two dots that are counted from the top left corner of the plot.
pub type Pieces = Vec<[[f64; 2]; 2]>;

/// Draws every dot of every curve. A cell has only one colour, so where curves share cells, they
/// take turns.
pub fn draw_curves(curves: &[(Style, Pieces)], area: Rect, buffer: &mut Buffer) {
    let width = area.column_count();
    let mut cells: Vec<(u32, Vec<Style>)> = vec![Default::default(); width * area.row_count()];
    for (style, pieces) in curves {
        for [from, to] in pieces {
            let steps = (to[0] - from[0])
                .abs()
                .max((to[1] - from[1]).abs())
                .ceil()
                .max(1.0);
            for step in 0..=steps as usize {
                let along =
                    |axis: usize| from[axis] + (to[axis] - from[axis]) * step as f64 / steps;
                let [x, y] = [0, 1].map(|axis| along(axis).round() as usize);
                let cell = cells.get_mut(y / DOTS[1] * width + x / DOTS[0]);
                if let Some((bits, styles)) = cell.filter(|_| x / DOTS[0] < width) {
                    *bits |= DOT_BITS[y % DOTS[1]][x % DOTS[0]];
                    if !styles.contains(style) {
                        styles.push(*style);
                    }
                }
            }
        }
    }
    let mut turn = 0;
    for x in 0..area.width {
        for y in 0..area.height {
            let (bits, styles) = &cells[usize::from(y) * width + usize::from(x)];
            if let Some(symbol) = char::from_u32(0x2800 + bits).filter(|_| *bits > 0) {
                turn += usize::from(styles.len() > 1);
                let cell = &mut buffer[(area.x + x, area.y + y)];
                cell.reset();
                cell.set_char(symbol).set_style(styles[turn % styles.len()]);
            }
        }
    }
}

/// A curve for each run, over one pair of axes.
pub struct RunPlot {
    /// For each run, a value for each column of the plot, as far as it has any.
    pub values: Vec<Vec<Option<f64>>>,
    pub top: f64,
}

pub struct PlotLayout {
    labels: Rect,
    pub plot: Rect,
    pub axis: Rect,
}

impl PlotLayout {
    pub fn new(mut area: Rect, label_width: usize) -> Self {
        let mut plot = area.cut_all_but(1);
        let labels = plot.cut_left(label_width + 1);
        area.cut_left(label_width + 1);
        Self {
            labels,
            plot,
            axis: area,
        }
    }
}

/// The letter of a run, in the colour of its curve.
pub fn tag(run: usize) -> Span<'static> {
    Span::styled(letter(run).to_string(), theme::of_run(run).patch(STRONG))
}

impl RunPlot {
    /// `show` puts a value of the y axis in words.
    pub fn draw(&self, layout: &PlotLayout, show: impl Fn(f64) -> String, buffer: &mut Buffer) {
        let plot = layout.plot;
        if plot.is_empty() {
            return;
        }
        let lowest = (plot.row_count() * DOTS[1] - 1) as f64;
        let y =
            |value: f64| lowest * (1.0 - value / self.top.max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        let curve = |(run, values): (usize, &Vec<Option<f64>>)| {
            let dots: Vec<[f64; 2]> = (0..)
                .zip(values)
                .filter_map(|(column, value)| Some([(column * DOTS[0]) as f64, y((*value)?)]))
                .collect();
            let pieces = dots.iter().zip(dots.iter().skip(1).chain(dots.last()));
            (
                theme::of_run(run),
                pieces.map(|(from, to)| [*from, *to]).collect(),
            )
        };
        let curves: Vec<(Style, Pieces)> = self.values.iter().enumerate().map(curve).collect();
        draw_curves(&curves, plot, buffer);

        // Each letter has a column to itself, so that curves that are the same all show theirs.
        let length = self.values.iter().map(Vec::len).max().unwrap_or(0);
        let places = self.values.len() * length.div_ceil(LETTER_SPACING);
        for place in 0..places {
            let run = place % self.values.len();
            let column = (2 * place + 1) * length / (2 * places);
            if let Some(Some(value)) = self.values[run]
                .get(column)
                .filter(|_| column < plot.column_count())
            {
                let row = y(*value).round() as usize / DOTS[1];
                buffer.set_span(plot.x + column as u16, plot.y + row as u16, &tag(run), 1);
            }
        }

        let parts = [4, 2, 1]
            .into_iter()
            .find(|parts| parts * ROWS_PER_LABEL < plot.row_count());
        let parts = parts.unwrap_or(1);
        for part in 0..=parts {
            let value = self.top * part as f64 / parts as f64;
            let mut row = layout.labels;
            row.cut_top(y(value).round() as usize / DOTS[1]);
            let width = row.column_count().saturating_sub(1);
            Pane::new(buffer, row).line(faint(format!("{:>width$}", show(value))));
        }
    }
}
