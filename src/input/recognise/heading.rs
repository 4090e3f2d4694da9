//! Which line of a table names its columns.

use std::{cmp::Reverse, collections::BTreeSet};

use super::{
    Shape,
    sample::{Row, Sample},
};
use crate::input::{
    Column, Kind, Options, Role,
    cells::Separator,
    dates::is_written_time,
    table::{Heading, Match, Name, is_among},
};

/// What stands for a missing value, and so heads no column.
const MISSING: &str = "na nan null none n/a - ?";
/// So many rows below a line are looked at for numbers and dates.
const BELOW: usize = 10;

/// A line that may be the heading.
pub struct Candidate {
    pub heading: Heading,
    /// How many of its names suggest a role.
    pub known: usize,
}

/// How many names of a line are of each sort.
struct Tally {
    /// Those that suggest a role.
    known: usize,
    /// Those that do as a whole, and have no digit, so that they are unlike ids.
    sure: usize,
    has_item: bool,
    /// Those that suggest x or y.
    axes: usize,
}

impl Tally {
    fn of(names: &[Name], options: &Options) -> Self {
        let is_keyed = |name: &Name, column: &Column| matches!(column, Column::Name(wanted) if wanted.split(['+', ',']).any(|part| name.text == part || name.answers_to(part)));
        let mut tally = Self {
            known: 0,
            sure: 0,
            has_item: false,
            axes: 0,
        };
        for name in names {
            let keyed = options
                .columns
                .values()
                .any(|column| is_keyed(name, column));
            let best = Kind::RECORDINGS
                .into_iter()
                .chain(options.kind.filter(|kind| !kind.is_recording()))
                .filter_map(|kind| name.suggests_any(kind))
                .min();
            // A row that is cut at the wrong place has cells like `1,2024-03-14`.
            let best = best.filter(|_| !name.text.starts_with(|c: char| c.is_ascii_digit()));
            let is_whole = best.is_some_and(|how| how < Match::Hint);
            // `a`, `b` or `x` alone is as likely an id.
            let is_word = name.text.len() > 1 && !name.text.contains(|c: char| c.is_ascii_digit());
            let as_item = name.suggests(Role::Item, Kind::Requests);
            let is_axis = |role| name.suggests(role, Kind::Movement).is_some();
            tally.axes += usize::from(is_axis(Role::X) || is_axis(Role::Y));
            tally.known += usize::from(keyed || best.is_some());
            tally.sure += usize::from(keyed || (is_whole && is_word));
            tally.has_item |= is_keyed(name, &options.columns[Role::Item])
                || as_item.is_some_and(|how| how < Match::Hint);
        }
        tally
    }
}

/// Joins again what a separator has cut within brackets, and a unit that stands apart from its name.
fn whole_names(cells: &[String], separator: Separator) -> Vec<String> {
    let is_open = |name: &str| name.matches(['(', '[']).count() > name.matches([')', ']']).count();
    let mut names: Vec<String> = Vec::new();
    for cell in cells {
        let is_unit = separator == Separator::Blanks && cell.starts_with(['(', '[']);
        match names.last_mut() {
            Some(name) if is_unit || is_open(name) => {
                *name += if separator == Separator::Blanks {
                    " "
                } else {
                    ", "
                };
                *name += cell;
            }
            _ => names.push(cell.clone()),
        }
    }
    if names.last().is_some_and(|name| is_open(name)) {
        cells.to_vec()
    } else {
        names
    }
}

impl Sample<'_> {
    /// The line with the most known names that is about as wide as the rows below it. Failing that,
    /// the last line of words above rows with numbers.
    pub fn heading(&self, options: &Options) -> Option<Candidate> {
        let width = self.widths(0).0;
        let is_data = |row: &&Row| row.cells.len() == width && row.count_numbers() >= 2;
        let first_data = self
            .rows
            .iter()
            .find(is_data)
            .map_or(u64::MAX, |row| row.line);
        let comments = self.comments.iter().map(|row| (row, true));
        let rows = self.rows.iter().map(|row| (row, false));
        let candidates = comments
            .chain(rows)
            .take_while(|(row, _)| row.line <= first_data.min(Shape::TITLES))
            .filter_map(|(row, is_comment)| {
                Some((self.as_heading(row, is_comment, options)?, is_comment))
            });
        let best = candidates.max_by_key(|(candidate, is_comment)| {
            let line = candidate.heading.above;
            let last_unknown = if candidate.known == 0 { line } else { 0 };
            (candidate.known, !is_comment, last_unknown, Reverse(line))
        });
        best.map(|(candidate, _)| candidate)
    }

    fn as_heading(&self, row: &Row, is_comment: bool, options: &Options) -> Option<Candidate> {
        let (above, below) = self
            .rows
            .split_at(self.rows.partition_point(|other| other.line <= row.line));
        let below = &below[..below.len().min(BELOW)];
        let values = (0..row.cells.len()).filter(|at| row.is_value(*at)).count();
        // pandas heads the columns of a bare array with their numbers, after that of its index.
        let is_numbered = row.cells.len() >= 2
            && row.cells[0].is_empty()
            && row.cells[1..]
                .iter()
                .zip(0..)
                .all(|(cell, at): (_, u32)| *cell == at.to_string());
        if (values * 2 >= row.cells.len() && !is_numbered)
            || row.cells.iter().any(|cell| cell.len() >= 200)
        {
            return None;
        }
        let (usual, most) = self.widths(row.line);
        let mut cells = whole_names(&row.cells, self.separator);
        // As in `#Fields: date time`.
        if cells.len() == usual + 1 && is_comment && cells[0].ends_with(':') {
            cells.remove(0);
        }
        // Prose has more words than the rows have cells. Weighing each as a name would be slow.
        if (is_comment || self.separator == Separator::Blanks) && most > 0 && cells.len() > most {
            return None;
        }
        let mut heading = Heading {
            names: cells.iter().map(|cell| Name::new(cell)).collect(),
            text: row.text.into(),
            above: row.line,
            doubt: None,
        };
        let Tally {
            known,
            sure,
            has_item,
            axes,
        } = Tally::of(&heading.names, options);
        if usual == cells.len() + 1
            && (cells.len() > 1 || below.iter().all(|row| row.text.starts_with('"')))
        {
            self.name_extra_column(&mut heading, below);
        }
        let width = heading.names.len();
        let has_blanks = self.separator == Separator::Blanks;
        let alike = above.iter().filter(|other| {
            other.line < row.line && other.cells.len() == if most == 0 { width } else { usual }
        });
        let heads_values = |at: usize| {
            let name = heading.names[at].text.as_str();
            let has_digit = name.contains(|c: char| c.is_ascii_digit());
            let is_value = |row: &&Row| {
                let starts_with_digit = row
                    .cells
                    .get(at)
                    .is_some_and(|cell| cell.starts_with(|c: char| c.is_ascii_digit()));
                row.is_value(at) || (starts_with_digit && !has_digit)
            };
            !name.is_empty()
                && !is_among(name, MISSING)
                && below.iter().filter(is_value).count() * 2 > below.len()
        };
        let has_values_below = (0..width).any(heads_values);
        let is_first = above.len() <= 1;
        let suits = if is_numbered {
            usual == width
        } else if width == 1 {
            has_item && is_first && !is_comment && has_blanks && usual <= 1
        } else if is_comment {
            let is_telling =
                has_item || axes >= 2 || known * 3 >= width * 2 || (!has_blanks && known >= 2);
            usual == width && values == 0 && is_telling
        } else {
            let is_as_wide = match usual {
                _ if most == 0 => known > 0 && (!has_blanks || is_first),
                _ if usual == width => true,
                // A title is not cut at its blanks.
                _ if has_blanks => known >= 3 && known == width,
                2.. if usual < width => known > 0,
                _ => {
                    known >= 3
                        || (usual > width && known >= 2)
                        || (has_item && (is_first || usual > width))
                }
            };
            let is_no_row = match values {
                0 => has_values_below || sure > 0 || (most == 0 && known > 0),
                _ => sure >= 2 && sure > values,
            };
            // Far down, a row with a cell like `key` is just a row.
            let is_on_top = match sure {
                2.. => alike.count() <= 5,
                _ => alike
                    .into_iter()
                    .all(|other| has_values_below && !(0..usual).any(|at| other.is_value(at))),
            };
            is_as_wide && is_no_row && is_on_top
        };
        if !suits {
            return None;
        }
        if let Some(units) = below.first().filter(|_| below.len() > 1) {
            add_units(&mut heading, units);
        }
        Some(Candidate { heading, known })
    }

    /// Names the column by which the rows are wider than `heading`, if it is clear which that is.
    fn name_extra_column(&self, heading: &mut Heading, below: &[Row]) {
        let Some(first) = below.first() else {
            return;
        };
        let is_day_and_clock = |pair: &[String]| {
            pair.iter().all(|cell| is_written_time(cell))
                && !pair[0].contains(':')
                && pair[1].contains(':')
        };
        let day = first.cells.windows(2).position(is_day_and_clock);
        let names: BTreeSet<&String> = below.iter().map(|row| &row.cells[0]).collect();
        let are_quoted =
            below.iter().all(|row| row.text.starts_with('"')) && names.len() == below.len();
        let start = first
            .number(0)
            .filter(|start| *start == 0.0 || *start == 1.0);
        let are_counted = below.iter().zip(0..).all(|(row, at): (_, u32)| {
            start.is_some_and(|start| row.number(0) == Some(start + f64::from(at)))
        });
        if let Some(day) =
            day.filter(|day| self.separator == Separator::Blanks && *day < heading.names.len())
        {
            heading.names.insert(day, Name::new("date"));
        } else if are_quoted || are_counted {
            // R's `write.table` gives the names of its rows no heading.
            heading.names.insert(0, Name::new(""));
            heading.doubt = (!are_quoted).then_some(
                "the rows have one cell more than the heading, and the first is taken for the row's number",
            );
        }
    }
}

/// Takes the row below the heading into it, if that has only units.
fn add_units(heading: &mut Heading, units: &Row) {
    let is_blank = |cell: &str| cell.is_empty() || cell == "-" || cell == "[-]";
    let is_unit = |cell: &String| is_blank(cell) || Name::new(cell).is_unit();
    let is_telling = |cell: &String| cell.len() > 1 || cell == "s" || cell == "-";
    if !units.cells.iter().all(is_unit) || !units.cells.iter().any(is_telling) {
        return;
    }
    let pairs = || {
        heading
            .names
            .iter()
            .zip(&units.cells)
            .filter(|(_, unit)| !is_blank(unit))
    };
    if pairs().any(|(name, _)| name.suggests(Role::Item, Kind::Requests).is_some()) {
        return;
    }
    for (name, unit) in heading.names.iter_mut().zip(&units.cells) {
        if !is_blank(unit) {
            *name = Name::new(&format!(
                "{} ({})",
                name.text,
                unit.trim_matches(['(', ')', '[', ']'])
            ));
        }
    }
    heading.above = units.line;
}
