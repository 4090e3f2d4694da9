//! Columns of varints, each number written against a guess so that a right guess is a zero.

use crate::event::Kind;

/// No kind of event has more columns than this.
const PER_KIND: usize = 24;

/// The most hearers and slots in one chunk.
pub const MAX_LISTED: usize = 6_000_000;

/// One direction of the codec. The layout is written once, against this trait.
pub trait Columns {
    /// Writes `actual` and returns it, or else ignores it and returns the number that is read.
    fn pass(&mut self, kind: Kind, column: usize, actual: u64, guess: u64) -> u64;
}

fn slot(kind: usize, column: usize) -> usize {
    kind * PER_KIND + column
}

pub struct ColumnWriter(Box<[Column; Kind::ALL.len() * PER_KIND]>);

/// Most guesses are right. Their zeros are only counted, and are filled in before the next code.
#[derive(Default)]
struct Column {
    /// The codes up to the last wrong guess, and perhaps zeros after it.
    bytes: Vec<u8>,
    len: usize,
}

impl Column {
    /// A varint takes at most this many bytes.
    const LONGEST: usize = 10;

    fn push(&mut self, mut code: u64) {
        if self.bytes.len() < self.len + Self::LONGEST {
            self.bytes.resize(self.len + 1_024, 0);
        }
        let room = &mut self.bytes[self.len..self.len + Self::LONGEST];
        let mut last = 0;
        while code >= 0x80 {
            room[last] = code as u8 | 0x80;
            code >>= 7;
            last += 1;
        }
        room[last] = code as u8;
        self.len += last + 1;
    }

    /// All its codes, or none if every guess was right.
    fn codes(&mut self) -> &[u8] {
        if !self.bytes.is_empty() {
            self.bytes.resize(self.len, 0);
        }
        &self.bytes
    }
}

impl Default for ColumnWriter {
    fn default() -> Self {
        Self(Box::new(std::array::from_fn(|_| Column::default())))
    }
}

impl ColumnWriter {
    /// The columns by kind. One in which every guess was right is left empty.
    pub fn by_kind(&mut self) -> Vec<Vec<&[u8]>> {
        let columns = self.0.iter_mut().map(Column::codes);
        let mut kinds: Vec<Vec<&[u8]>> = columns
            .collect::<Vec<_>>()
            .chunks(PER_KIND)
            .map(<[_]>::to_vec)
            .collect();
        kinds
            .iter_mut()
            .for_each(|columns| while columns.pop_if(|column| column.is_empty()).is_some() {});
        kinds
    }

    pub fn clear(&mut self) {
        for column in self.0.iter_mut() {
            column.bytes.clear();
            column.len = 0;
        }
    }
}

impl Columns for ColumnWriter {
    #[inline(always)]
    fn pass(&mut self, kind: Kind, column: usize, actual: u64, guess: u64) -> u64 {
        let column = &mut self.0[slot(kind as usize, column)];
        if actual == guess {
            column.len += 1;
        } else {
            column.push(actual + u64::from(actual < guess));
        }
        actual
    }
}

pub struct ColumnReader<'a> {
    /// What is left of each column. `None` reads as zeros without end.
    columns: [Option<&'a [u8]>; Kind::ALL.len() * PER_KIND],
    pub overrun: bool,
}

impl<'a> ColumnReader<'a> {
    /// Kinds and columns beyond those that we know are ignored.
    pub fn new(by_kind: &[Vec<&'a [u8]>]) -> Self {
        let mut columns = [None; Kind::ALL.len() * PER_KIND];
        for (kind, of_kind) in by_kind.iter().take(Kind::ALL.len()).enumerate() {
            for (column, bytes) in of_kind.iter().take(PER_KIND).enumerate() {
                columns[slot(kind, column)] = Some(*bytes).filter(|bytes| !bytes.is_empty());
            }
        }
        Self {
            columns,
            overrun: false,
        }
    }
}

impl Columns for ColumnReader<'_> {
    #[inline(always)]
    fn pass(&mut self, kind: Kind, column: usize, _: u64, guess: u64) -> u64 {
        let Some(column) = &mut self.columns[slot(kind as usize, column)] else {
            return guess;
        };
        let code = match **column {
            [byte @ ..0x80, ref rest @ ..] => {
                *column = rest;
                byte.into()
            }
            _ => long_varint(column).unwrap_or_else(|| {
                self.overrun = true;
                0
            }),
        };
        if code == 0 {
            guess
        } else {
            code - u64::from(code <= guess)
        }
    }
}

fn long_varint(bytes: &mut &[u8]) -> Option<u64> {
    let mut number = 0;
    for shift in (0..64).step_by(7) {
        let byte = bytes.split_off_first()?;
        number |= u64::from(byte & 0x7f) << shift;
        if *byte < 0x80 {
            return Some(number);
        }
    }
    None
}
