//! The start of a text as rows of cells.

use super::Shape;
use crate::input::{
    Format,
    cells::{Separator, Splitter, is_comment, is_title, trimmed},
    date_of,
    heading::Heading,
    notation::number_in,
};

/// The number of cells that are sampled in a line: a multiple of 3 and of 4.
const CELLS: usize = 1_200;

/// The first lines, cut by one separator.
pub struct Sample<'a> {
    pub lines: &'a [(u64, &'a str)],
    pub separator: Separator,
    /// The lines that could be a heading: the first few, comments too.
    headings: Vec<(u64, Heading, bool)>,
    /// The lines that are not comments.
    pub rows: Vec<Row>,
    /// How many of those are titles.
    pub titles: usize,
}

pub struct Row {
    pub line: u64,
    pub cells: Vec<String>,
    /// The number in each cell that holds one.
    numbers: Vec<Option<f64>>,
}

impl Row {
    pub fn is_numeric(&self) -> bool {
        self.numbers.iter().all(Option::is_some)
    }

    pub fn number(&self, at: usize) -> Option<f64> {
        *self.numbers.get(at)?
    }

    pub fn is_time(&self, at: usize) -> bool {
        self.number(at).is_some()
            || self
                .cells
                .get(at)
                .is_some_and(|cell| cell.contains(':') && date_of(cell).is_some())
    }

    /// Whether the cell `at` and the next could be the start and the end of a contact.
    pub fn has_interval(&self, at: usize) -> bool {
        self.is_time(at) && self.is_time(at + 1) && self.number(at) <= self.number(at + 1)
    }

    /// Whether it is waypoints of `step` numbers each, in the order of their times.
    pub fn is_path(&self, step: usize) -> bool {
        self.is_numeric()
            && self.numbers.len().is_multiple_of(step)
            && self.numbers.iter().step_by(step).is_sorted()
    }
}

impl<'a> Sample<'a> {
    pub fn new(lines: &'a [(u64, &'a str)], separator: Separator) -> Self {
        let mut sample = Self {
            lines,
            separator,
            headings: Vec::new(),
            rows: Vec::new(),
            titles: 0,
        };
        let mut splitter = Splitter::new(separator);
        let mut in_data = false;
        for (line, text) in lines.iter().copied() {
            let comment = is_comment(trimmed(text), false);
            let cells = splitter.split(if comment {
                text.trim_start_matches(['#', '%', '/'])
            } else {
                text
            });
            let cells: Vec<String> = cells
                .iter()
                .flatten()
                .take(CELLS)
                .map(|cell| cell.to_string())
                .collect();
            let numbers: Vec<_> = cells.iter().map(|cell| number_in(cell)).collect();
            if line <= Shape::TITLES
                && !in_data
                && !cells.is_empty()
                && cells.iter().all(|cell| cell.len() < 200)
            {
                sample.headings.push((line, Heading::new(&cells), comment));
            }
            if !comment && !cells.is_empty() {
                let is_above = !in_data && line <= Shape::TITLES && is_title(trimmed(text));
                in_data |= numbers.iter().flatten().count() >= 2;
                sample.titles += usize::from(is_above && sample.titles == sample.rows.len());
                sample.rows.push(Row {
                    line,
                    cells,
                    numbers,
                });
            }
        }
        sample
    }

    /// Whether the rows below the titles pass `test`, but for a few that may be damaged.
    pub fn mostly(&self, test: impl Fn(&Row) -> bool) -> bool {
        let rows = &self.rows[self.titles..];
        let failing = rows.iter().filter(|row| !test(row)).count();
        failing <= (rows.len() / 10).max(1) && failing * 2 < rows.len()
    }

    pub fn any_line(&self, test: impl Fn(&str) -> bool) -> bool {
        self.lines.iter().any(|(_, line)| test(trimmed(line)))
    }

    /// The number of cells that most rows below line `above` have, and the most that any of them
    /// has.
    pub fn widths(&self, above: u64) -> (usize, usize) {
        let mut widths: Vec<usize> = self
            .rows
            .iter()
            .filter(|row| row.line > above)
            .map(|row| row.cells.len())
            .collect();
        widths.sort_unstable();
        let usual = widths
            .chunk_by(|a, b| a == b)
            .max_by_key(|alike| alike.len())
            .map_or(0, |alike| alike[0]);
        (usual, widths.last().copied().unwrap_or(0))
    }

    pub fn shape(&self, format: Format, separator: Separator) -> Shape {
        let above = self
            .titles
            .checked_sub(1)
            .filter(|last| last + 1 < self.rows.len());
        let (width, _) = self.widths(above.map_or(0, |last| self.rows[last].line));
        Shape {
            format,
            separator,
            heading: None,
            above: 0,
            width,
        }
    }

    /// The shape under the first heading that passes `test`, and is about as wide as the rows below
    /// it.
    pub fn headed(&self, format: Format, test: impl Fn(&Heading) -> bool) -> Option<Shape> {
        let passing = || self.headings.iter().filter(|(_, heading, _)| test(heading));
        let is_as_wide = |(line, heading, comment): &&(u64, Heading, bool)| {
            let width = heading.names.len();
            let (usual, most) = self.widths(*line);
            let is_first = self.rows.first().is_some_and(|row| row.line >= *line);
            match comment {
                true => is_first && width > 1 && usual == width,
                // A title is not cut at its blanks, and one id among many is no heading.
                false if self.separator == Separator::Blanks || width == 1 => {
                    usual == width && (width > 1 || is_first) || (most == 0 && is_first)
                }
                false => most == 0 || (2..=width).contains(&usual),
            }
        };
        let is_overrun = |(_, heading, comment): &&(u64, Heading, bool)| {
            !comment && heading.names.len() > 1 && self.separator != Separator::Blanks
        };
        let (line, heading, _) = passing()
            .find(is_as_wide)
            .or_else(|| passing().find(is_overrun))?;
        let width = heading.names.len();
        let heading = Some(heading.clone());
        Some(Shape {
            format,
            separator: self.separator,
            heading,
            above: *line,
            width,
        })
    }
}
