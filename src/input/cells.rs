//! A line as cells.

use csv_core::ReadRecordResult;
use smallvec::SmallVec;

/// The cells of a row. Each is trimmed, and empty ones at the end are left off.
pub type Cells<'a> = SmallVec<[&'a str; 12]>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Separator {
    /// One byte separates the cells, which may be in quotes, as in CSV.
    Byte(u8),
    /// Any run of white space.
    Blanks,
    /// A line is one cell.
    None,
}

impl Separator {
    /// The usual separators. Of those that a file has equally often, the first is the likeliest.
    pub const BYTES: [u8; 4] = *b"\t;,|";

    pub fn describe(self) -> Option<&'static str> {
        match self {
            Self::Byte(b'\t') => Some("between tabs"),
            Self::Byte(b';') => Some("between semicolons"),
            Self::Byte(b',') => Some("between commas"),
            Self::Byte(_) => Some("between bars"),
            Self::Blanks => Some("between blanks"),
            Self::None => None,
        }
    }
}

pub struct Splitter {
    pub separator: Separator,
    csv: csv_core::Reader,
    /// The cells of a line with quotes, and where each ends.
    unquoted: Vec<u8>,
    ends: Vec<usize>,
}

impl Splitter {
    pub fn new(separator: Separator) -> Self {
        let delimiter = if let Separator::Byte(byte) = separator {
            byte
        } else {
            b','
        };
        let csv = csv_core::ReaderBuilder::new().delimiter(delimiter).build();
        Self {
            separator,
            csv,
            unquoted: Vec::new(),
            ends: Vec::new(),
        }
    }

    /// `None` if a quote opens a cell and does not close.
    #[inline]
    pub fn split<'a>(&'a mut self, line: &'a str) -> Option<Cells<'a>> {
        let mut cells = Cells::new();
        match self.separator {
            Separator::None => cells.push(bare(line)),
            Separator::Blanks => cells.extend(line.split_whitespace().map(bare)),
            Separator::Byte(_) if has_quote(line) => cells = self.split_quoted(line)?,
            Separator::Byte(separator) => {
                let mut start = 0;
                for (end, _) in line
                    .bytes()
                    .enumerate()
                    .filter(|(_, byte)| *byte == separator)
                {
                    cells.push(trimmed(&line[std::mem::replace(&mut start, end + 1)..end]));
                }
                cells.push(trimmed(&line[start..]));
            }
        }
        while cells.last() == Some(&"") {
            cells.pop();
        }
        Some(cells)
    }

    fn split_quoted(&mut self, line: &str) -> Option<Cells<'_>> {
        self.csv.reset();
        self.unquoted.resize(line.len() + 2, 0);
        self.ends.resize(line.len() + 2, 0);
        let (_, _, len, count) =
            self.csv
                .read_record(line.as_bytes(), &mut self.unquoted, &mut self.ends);
        let (result, _, _, last) =
            self.csv
                .read_record(b"\n", &mut self.unquoted[len..], &mut self.ends[count..]);
        let text = str::from_utf8(&self.unquoted[..len]).ok()?;
        let mut start = 0;
        let cell = |end: &usize| {
            text.get(std::mem::replace(&mut start, *end)..*end)
                .map(bare)
        };
        (result == ReadRecordResult::Record)
            .then(|| self.ends[..count + last].iter().map(cell).collect())?
    }
}

#[inline]
pub fn has_quote(line: &str) -> bool {
    memchr::memchr(b'"', line.as_bytes()).is_some()
}

/// Without white space, the padding of fixed-width exports, and the byte-order mark of a file that
/// was joined to another.
#[inline]
pub fn trimmed(text: &str) -> &str {
    match text.as_bytes() {
        [b'!'..=b'~', .., b'!'..=b'~'] => text,
        _ => text.trim_matches(|c: char| c.is_whitespace() || c == '\0' || c == '\u{feff}'),
    }
}

/// The cell trimmed, and without quotes around all of it.
fn bare(cell: &str) -> &str {
    let cell = trimmed(cell);
    let inside = cell
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'));
    inside
        .filter(|inside| !inside.contains('"'))
        .map_or(cell, trimmed)
}

/// What a spreadsheet leaves in a cell that it cannot work out. That is damage, and no comment.
const SPREADSHEET_ERRORS: [&str; 7] = [
    "#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!",
];

/// Whether a trimmed line is a comment. Where it may start with an id, such as `#rust` or
/// `//host/file`, the mark must stand apart, or blanks must follow.
#[inline]
pub fn is_comment(line: &str, may_be_id: bool) -> bool {
    match line.as_bytes() {
        [b'#', ..]
            if SPREADSHEET_ERRORS
                .iter()
                .any(|error| line.starts_with(error)) =>
        {
            false
        }
        [b'`', b'`', b'`', ..] | [b'#' | b'%'] | [b'/', b'/'] | [b'#', b'#', ..] => true,
        [b'#', rest @ ..] => !may_be_id || rest.contains(&b' '),
        [b'%', rest @ ..] | [b'/', b'/', rest @ ..] => !may_be_id || rest.starts_with(b" "),
        _ => false,
    }
}

/// Whether a line above the data is prose, and not a row that is damaged.
pub fn is_title(line: &str) -> bool {
    let words = line.split([' ', '\t', ',', ';', '|']);
    !line
        .trim_start_matches('"')
        .starts_with(|c: char| c.is_ascii_digit() || "$-#".contains(c))
        && !line.contains("] \"")
        && words.filter(|word| word.parse::<f64>().is_ok()).count() < 2
}
