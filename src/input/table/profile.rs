//! What the first cells of a column look like.

use std::collections::BTreeSet;

use crate::input::{dates::is_written_time, notation::number_in};

/// A number this large is Unix time, from 1985 on, and not an id.
pub const UNIX_TIME: f64 = 5e8;
/// So many cells are tried as dates, which is slow.
const TRIED_AS_DATES: usize = 20;
/// So many cells that keep to a rule are no chance.
const TELLING: usize = 12;

#[derive(Debug, Clone)]
pub struct Profile {
    /// The cells that are not empty.
    pub cells: Vec<String>,
    /// Those of them that are numbers.
    pub numbers: Vec<f64>,
    pub distinct: usize,
    /// Whether most are dates, times of day or durations.
    pub has_dates: bool,
}

/// The two coordinates in `POINT(8.5 47.4)`, which may have a height and a reference system.
#[inline]
pub fn point_in(cell: &str) -> Option<[&str; 2]> {
    let (tag, rest) = cell.split_once('(')?;
    let tag = tag.rsplit(';').next()?;
    if !tag.get(..5)?.eq_ignore_ascii_case("point") {
        return None;
    }
    let mut numbers = rest.strip_suffix(')')?.split_ascii_whitespace();
    Some([numbers.next()?, numbers.next()?])
}

impl Profile {
    pub fn new<'a>(cells: impl Iterator<Item = &'a String>) -> Self {
        let cells: Vec<String> = cells.filter(|cell| !cell.is_empty()).cloned().collect();
        let tried = &cells[..cells.len().min(TRIED_AS_DATES)];
        let dates = tried.iter().filter(|cell| is_written_time(cell)).count();
        Self {
            numbers: cells.iter().filter_map(|cell| number_in(cell)).collect(),
            distinct: cells.iter().collect::<BTreeSet<_>>().len(),
            has_dates: dates * 2 > tried.len(),
            cells,
        }
    }

    /// Whether more than half of the cells pass `test`.
    pub fn mostly(&self, test: impl Fn(&str) -> bool) -> bool {
        self.cells.iter().filter(|cell| test(cell)).count() * 2 > self.cells.len()
    }

    /// Whether more than half of the cells are numbers that pass `test`.
    pub fn mostly_numbers(&self, test: impl Fn(f64) -> bool) -> bool {
        self.numbers.iter().filter(|number| test(**number)).count() * 2 > self.cells.len()
    }

    /// Whether there are numbers, and all pass `test`.
    pub fn all_numbers(&self, test: impl Fn(f64) -> bool) -> bool {
        self.is_numeric() && self.numbers.iter().all(|number| test(*number))
    }

    pub fn is_numeric(&self) -> bool {
        self.mostly_numbers(|_| true)
    }

    pub fn is_whole(&self) -> bool {
        self.all_numbers(|number| number.fract() == 0.0)
    }

    pub fn has_decimals(&self) -> bool {
        let decimals = self.numbers.iter().filter(|number| number.fract() != 0.0);
        self.is_numeric() && decimals.count() * 4 > self.cells.len()
    }

    pub fn has_points(&self) -> bool {
        self.mostly(|cell| point_in(cell).is_some())
    }

    /// Whether the numbers are Unix time of our age, in s, ms, µs or ns, or Windows file times.
    pub fn has_unix_times(&self) -> bool {
        [1.0, 1e3, 1e6, 1e9]
            .into_iter()
            .any(|unit| self.all_numbers(|number| (UNIX_TIME..2.5e9).contains(&(number / unit))))
            || self.all_numbers(|number| (1.17e17..1.6e17).contains(&number))
    }

    /// Whether the cells by themselves say that they are times.
    pub fn has_evident_times(&self) -> bool {
        self.has_dates || self.has_unix_times()
    }

    /// Whether the cells are times of day, without a date.
    pub fn has_clocks(&self) -> bool {
        self.has_dates && self.mostly(is_clock)
    }

    /// Whether the cells are dates, without a time of day.
    pub fn has_days(&self) -> bool {
        self.has_dates && self.mostly(|cell| !cell.contains(':'))
    }

    /// Whether it counts the rows, from 0 or from 1.
    pub fn is_counter(&self) -> bool {
        self.numbers.len() == self.cells.len()
            && matches!(self.numbers.first(), Some(0.0 | 1.0))
            && self.numbers.windows(2).all(|pair| pair[1] == pair[0] + 1.0)
    }

    /// Whether it rises as a clock does, and does more than count the rows.
    pub fn is_rising(&self) -> bool {
        self.is_numeric()
            && self.distinct >= TELLING
            && self.numbers.is_sorted()
            && !self.is_counter()
    }

    /// Whether each of the `items`, which repeat, has one number here, large and varied as sizes are.
    pub fn has_sizes_of(&self, items: &Self) -> bool {
        let pairs: BTreeSet<_> = items.cells.iter().zip(&self.cells).collect();
        let least = self.numbers.iter().copied().fold(f64::INFINITY, f64::min);
        self.is_whole()
            && !self.has_unix_times()
            && self.cells.len() == items.cells.len()
            && items.distinct + TELLING <= items.cells.len()
            && pairs.len() == items.distinct
            && self.mostly_numbers(|size| size >= 256.0)
            && self.numbers.iter().any(|size| *size > least * 2.0)
    }

    pub fn is_all_different(&self) -> bool {
        self.distinct == self.cells.len()
    }

    /// Whether it has a few small whole numbers over and over, as a class or a flag has.
    pub fn is_handful(&self) -> bool {
        self.distinct * 4 <= self.cells.len()
            && self.all_numbers(|number| number.fract() == 0.0 && number.abs() < 1_000.0)
    }

    /// What the cells are, if they cannot be ids.
    pub fn unlike_ids(&self) -> Option<&'static str> {
        if self.has_dates {
            Some("dates or times")
        } else if self.has_decimals() {
            Some("decimals")
        } else {
            self.has_points().then_some("points")
        }
    }

    /// Whether the two columns divide the rows in the same way, as an id and a name do.
    pub fn is_twin_of(&self, other: &Self) -> bool {
        let pairs: BTreeSet<_> = self.cells.iter().zip(&other.cells).collect();
        pairs.len() == self.distinct && pairs.len() == other.distinct
    }
}

/// Whether `cell` starts with an hour and a colon.
#[inline]
pub fn is_clock(cell: &str) -> bool {
    matches!(cell.as_bytes(), [_, b':', ..] | [_, _, b':', ..])
}
