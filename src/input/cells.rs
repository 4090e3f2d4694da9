//! A line as cells.

use csv_core::ReadRecordResult;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Separator {
    /// One byte separates the cells, which may be in quotes, as in CSV.
    Byte(u8),
    /// Two of one byte do, as in MovieLens's `::`.
    Doubled(u8),
    /// Any run of white space outside quotes.
    Blanks,
    /// A line is one cell.
    None,
}

impl Separator {
    /// The usual separators. Of those that a file has equally often, the first is the likeliest.
    pub const BYTES: [u8; 4] = *b"\t;,|";

    /// Those that ids have in them too, so that only a heading shows them to be separators.
    pub const RARE_BYTES: [u8; 3] = *b":~^";

    /// A separator as its key has it.
    pub fn parse(text: &str) -> Option<Self> {
        match text.as_bytes() {
            b"tab" | b"\\t" | b"\t" => Some(Self::Byte(b'\t')),
            b"blank" | b" " => Some(Self::Blanks),
            b"comma" => Some(Self::Byte(b',')),
            [b'"', ..] => None,
            [byte] if byte.is_ascii_punctuation() => Some(Self::Byte(*byte)),
            [byte, again] if byte == again && byte.is_ascii_punctuation() => {
                Some(Self::Doubled(*byte))
            }
            _ => None,
        }
    }

    pub fn word(self) -> String {
        match self {
            Self::Byte(b'\t') => "tab".into(),
            Self::Byte(b',') => "comma".into(),
            Self::Byte(byte) => char::from(byte).into(),
            Self::Doubled(byte) => char::from(byte).to_string().repeat(2),
            Self::Blanks | Self::None => "blank".into(),
        }
    }

    pub fn describe(self) -> Option<String> {
        let plural = match self {
            Self::Byte(b'\t') => "tabs".into(),
            Self::Byte(b';') => "semicolons".into(),
            Self::Byte(b',') => "commas".into(),
            Self::Byte(b'|') => "bars".into(),
            Self::Blanks => "blanks".into(),
            Self::None => return None,
            other => format!("`{}`", other.word()),
        };
        Some(format!("between {plural}"))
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

    /// The cells of `line`, in the room of `cells`. Each is trimmed, and empty ones at the end are
    /// left off. `None` if a quote opens a cell and does not close.
    #[inline]
    pub fn split_into<'a>(
        &'a mut self,
        line: &'a str,
        mut cells: Vec<&'a str>,
    ) -> Option<Vec<&'a str>> {
        match self.separator {
            Separator::None => cells.push(bare(line)),
            Separator::Blanks if has_quote(line) => split_words(line, &mut cells),
            Separator::Blanks => cells.extend(line.split_whitespace().map(trimmed)),
            Separator::Doubled(byte) => {
                let pair = [byte; 2];
                cells.extend(line.split(str::from_utf8(&pair).ok()?).map(bare));
            }
            Separator::Byte(_) if has_quote(line) => self.split_quoted(line, &mut cells)?,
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

    pub fn split<'a>(&'a mut self, line: &'a str) -> Option<Vec<&'a str>> {
        self.split_into(line, Vec::new())
    }

    fn split_quoted<'a>(&'a mut self, line: &str, cells: &mut Vec<&'a str>) -> Option<()> {
        self.csv.reset();
        self.unquoted.resize(line.len() + 2, 0);
        self.ends.resize(line.len() + 2, 0);
        let (_, _, len, count) =
            self.csv
                .read_record(line.as_bytes(), &mut self.unquoted, &mut self.ends);
        let (result, _, _, last) =
            self.csv
                .read_record(b"\n", &mut self.unquoted[len..], &mut self.ends[count..]);
        if result != ReadRecordResult::Record {
            return None;
        }
        let text = str::from_utf8(&self.unquoted[..len]).ok()?;
        let mut start = 0;
        for end in &self.ends[..count + last] {
            cells.push(bare(text.get(start..*end)?));
            start = *end;
        }
        Some(())
    }
}

/// The room of `cells`, for those of another line. Collecting in place keeps the allocation.
#[inline]
pub fn emptied<'a>(mut cells: Vec<&str>) -> Vec<&'a str> {
    cells.clear();
    cells.into_iter().map(|_| "").collect()
}

/// Cuts at blanks, but not within the quotes that R's `write.table` puts around text.
fn split_words<'a>(line: &'a str, cells: &mut Vec<&'a str>) {
    let mut rest = line.trim_start();
    let mut may_close = true;
    while !rest.is_empty() {
        let closes = |at: &usize| {
            *at > 0
                && !rest[..*at].ends_with('\\')
                && rest[at + 1..]
                    .chars()
                    .next()
                    .is_none_or(char::is_whitespace)
        };
        let opens = may_close && rest.starts_with('"');
        let quotes = || memchr::memchr_iter(b'"', rest.as_bytes());
        let end = match opens.then(|| quotes().find(closes)).flatten() {
            Some(close) => {
                cells.push(trimmed(&rest[1..close]));
                close + 1
            }
            None => {
                may_close &= !opens;
                let end = rest.find(char::is_whitespace).unwrap_or(rest.len());
                cells.push(trimmed(&rest[..end]));
                end
            }
        };
        rest = rest[end..].trim_start();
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
