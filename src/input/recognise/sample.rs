//! The start of a text as rows of cells.

use super::Shape;
use crate::input::{
    cells::{Separator, Splitter, is_comment, is_title, trimmed},
    dates::is_written_time,
    notation::number_in,
    table::{Heading, Table},
};

/// The number of cells that are sampled in a line: a multiple of 3 and of 4.
const CELLS: usize = 1_200;

/// The first lines, cut by one separator.
pub struct Sample<'a> {
    pub lines: &'a [(u64, &'a str)],
    pub separator: Separator,
    /// The comments above the first row, without their marks.
    pub comments: Vec<Row<'a>>,
    /// The lines that are not comments.
    pub rows: Vec<Row<'a>>,
    /// How many of those are titles.
    pub titles: usize,
}

#[derive(Clone)]
pub struct Row<'a> {
    pub line: u64,
    pub text: &'a str,
    pub cells: Vec<String>,
    /// The number in each cell that holds one.
    numbers: Vec<Option<f64>>,
}

impl Row<'_> {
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
                .is_some_and(|cell| cell.contains(':') && is_written_time(cell))
    }

    /// Whether the cell `at` is a number or a date, which no name of a column is.
    pub fn is_value(&self, at: usize) -> bool {
        self.number(at).is_some() || self.cells.get(at).is_some_and(|cell| is_written_time(cell))
    }

    pub fn count_numbers(&self) -> usize {
        self.numbers.iter().flatten().count()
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
            comments: Vec::new(),
            rows: Vec::new(),
            titles: 0,
        };
        let mut splitter = Splitter::new(separator);
        let mut in_data = false;
        for (line, text) in lines.iter().copied() {
            let comment = is_comment(trimmed(text), false);
            let cells = splitter.split(if comment {
                trimmed(text).trim_start_matches(['#', '%', '/'])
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
            let row = Row {
                line,
                text: trimmed(text),
                cells,
                numbers,
            };
            if row.cells.is_empty() {
                continue;
            }
            if !comment {
                let is_above = !in_data && line <= Shape::TITLES && is_title(row.text);
                in_data |= row.count_numbers() >= 2;
                sample.titles += usize::from(is_above && sample.titles == sample.rows.len());
                sample.rows.push(row);
            } else if sample.rows.is_empty() && line <= Shape::TITLES {
                sample.comments.push(row);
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

    /// The number of cells that most rows below the titles have.
    pub fn usual_width(&self) -> usize {
        let last_title = self
            .titles
            .checked_sub(1)
            .filter(|last| last + 1 < self.rows.len());
        self.widths(last_title.map_or(0, |last| self.rows[last].line))
            .0
    }

    /// Whether most rows have one number of cells, and that is several.
    pub fn is_even(&self) -> bool {
        let width = self.usual_width();
        let alike = self.rows.iter().filter(|row| row.cells.len() == width);
        let titles = self.rows[..self.titles]
            .iter()
            .filter(|row| row.cells.len() != width);
        width >= 2 && alike.count() * 2 > self.rows.len() - titles.count()
    }

    /// The rows below `heading`; or without one, from the first that is no title.
    pub fn table(&self, heading: Option<Heading>) -> Table {
        let (rows, width) = match &heading {
            Some(heading) => {
                let first = self.rows.partition_point(|row| row.line <= heading.above);
                (&self.rows[first..], self.widths(heading.above).0)
            }
            None => {
                let width = self.usual_width();
                let first = self.rows.iter().position(|row| row.cells.len() == width);
                (&self.rows[first.unwrap_or(0)..], width)
            }
        };
        let is_data = |row: &&Row| {
            heading
                .as_ref()
                .is_none_or(|heading| heading.text != row.text)
        };
        let cells: Vec<&[String]> = rows
            .iter()
            .filter(is_data)
            .map(|row| &row.cells[..])
            .collect();
        let mut table = Table::new(self.separator, heading, &cells, width);
        table.first_row = rows.first().map_or("", |row| row.text).into();
        table
    }

    /// The rows of `table` alone, without the numbers of its rows.
    pub fn data_of(&self, table: &Table) -> Self {
        let above = table.heading.as_ref().map_or(0, |heading| heading.above);
        let index = usize::from(table.is_index(0));
        let without_index = |row: &Row<'a>| Row {
            cells: row.cells[index..].to_vec(),
            numbers: row.numbers[index..].to_vec(),
            ..*row
        };
        let rows = self
            .rows
            .iter()
            .filter(|row| row.line > above && row.cells.len() > index);
        Self {
            comments: Vec::new(),
            rows: rows.map(without_index).collect(),
            titles: 0,
            ..*self
        }
    }
}
