//! Tells a file's format from its start.

use super::{
    Column, Fault, Format, Kind, Options,
    cells::{Separator, Splitter, is_comment, is_title, trimmed},
    heading::{self, Heading, Role},
    notation::number_in,
    quoted, requests,
    text::{lines, utf16_of},
};

/// So many lines are looked at, and so many cells of each: a multiple of 3 and of 4.
const LINES: usize = 1_000;
const CELLS: usize = 1_200;
/// A number this large is Unix time, from 1985 on, and not an id.
const UNIX_TIME: f64 = 5e8;

/// How a text is laid out.
#[derive(Debug, Clone)]
pub struct Shape {
    pub format: Format,
    pub separator: Separator,
    pub heading: Option<Heading>,
    /// How many lines are above the first row.
    pub above: u64,
    /// How many columns there are.
    pub width: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    No,
    /// As any text would.
    LastResort,
    Possible,
    Likely,
    Certain,
}

impl Fit {
    fn of(possible: bool, likely: bool) -> Self {
        match (possible, likely) {
            (false, _) => Self::No,
            (true, false) => Self::Possible,
            (true, true) => Self::Likely,
        }
    }

    fn only_if(self, holds: bool) -> Self {
        if holds { self } else { Self::No }
    }
}

/// Whether `start` is of the one binary format that we read. Other binary files are refused.
pub fn is_oracle_general(start: &[u8], options: &Options) -> Result<bool, Fault> {
    let is_text = utf16_of(start).is_some()
        || start.iter().filter(|byte| matches!(byte, 0..=8 | 14..=26)).count() * 16 <= start.len();
    let what = match start {
        _ if options.format == Some(Format::OracleGeneral) => return Ok(true),
        [b'P', b'K', 3, 4, ..] => "a zip archive or a spreadsheet; unpack it, or save it as CSV",
        [0xd0, 0xcf, 0x11, 0xe0, ..] => "a spreadsheet; save it as CSV",
        [b'B', b'Z', b'h', _, b'1', b'A', ..] | [0xfd, b'7', b'z', b'X', ..] => {
            "compressed with bzip2 or xz; unpack it, or use gzip or zstd"
        }
        _ if start.starts_with(b"\x89CTRACE") => "a trace, and no input; if it is compressed, unpack it",
        _ if start.starts_with(b"version https://git-lfs") => "a Git LFS pointer; fetch the file itself",
        _ if start.get(257..262) == Some(b"ustar") && start.contains(&0) => "a tar archive; unpack it",
        _ if is_text => return Ok(false),
        _ if !requests::starts_like_binary(start) => {
            "neither text nor, by its first records, oracleGeneral; workload.format = oracle-general reads it as that"
        }
        _ if options.format.is_none() && options.kind.is_none_or(|kind| kind == Kind::Requests) => {
            return Ok(true);
        }
        _ => "libCacheSim's oracleGeneral, which is for workload.file with workload.format = auto",
    };
    Err(Fault::fatal(format!("this is {what}")))
}

impl Shape {
    /// Titles and the heading are within so many lines.
    pub const TITLES: u64 = 100;

    pub fn of(head: &str, options: &Options) -> Result<Self, Fault> {
        let numbered = (1..).zip(lines(head)).filter(|(_, line)| !trimmed(line).is_empty());
        let lines: Vec<(u64, &str)> = numbered.take(LINES).collect();
        let Some((_, first)) = lines.iter().find(|(_, line)| !is_comment(trimmed(line), true)) else {
            return Err(Fault::fatal("it is empty, or has only comments"));
        };
        let samples: Vec<Sample> =
            separators(&lines).map(|separator| Sample::new(&lines, separator)).collect();
        let best = |format: Format| {
            let fits = samples.iter().map(|sample| sample.fit(format, options));
            fits.reduce(|best, next| if next.0 > best.0 { next } else { best })
        };
        if let Some((_, shape)) = options.format.and_then(best) {
            return Ok(shape);
        }
        let all: Vec<(Fit, Shape)> = Format::ALL.iter().copied().filter_map(best).collect();
        let top = |kind: Option<Kind>| {
            let of_kind =
                || all.iter().filter(move |(_, shape)| kind.is_none_or(|kind| kind == shape.format.kind()));
            let top = of_kind().map(|(fit, _)| *fit).max().unwrap_or(Fit::No);
            (top, of_kind().filter(|(fit, _)| *fit == top).map(|(_, shape)| shape).collect::<Vec<_>>())
        };
        match (top(options.kind), top(None)) {
            ((Fit::No | Fit::LastResort | Fit::Possible, _), (Fit::Certain, others)) => {
                let (about, kind) = (others[0].format.about(), others[0].format.kind());
                Err(Fault::fatal(format!("this is {about}, which is for {}", kind.file_key())))
            }
            ((Fit::No, _), _) => Err(unknown(first, options.kind)),
            ((_, shapes), _) if shapes.len() == 1 => Ok(shapes[0].clone()),
            ((_, shapes), _) => Err(ambiguous(&shapes)),
        }
    }
}

fn unknown(first: &str, kind: Option<Kind>) -> Fault {
    let kinds = Kind::ALL.into_iter().filter(|other| kind.is_none_or(|kind| kind == *other));
    let choices = |kind: Kind| {
        format!("{} ({})", kind.format_key(), kind.formats().map(Format::name).collect::<Vec<_>>().join(", "))
    };
    Fault::fatal(format!(
        "it starts with {}, like no format that cooplab reads; to see where it departs from one, set {}",
        quoted(first),
        kinds.map(choices).collect::<Vec<_>>().join(" or ")
    ))
}

fn ambiguous(shapes: &[&Shape]) -> Fault {
    let choice = |shape: &&Shape| match shape.format {
        Format::Table if shape.heading.is_none() => {
            format!("{} (set workload.columns.item to a column's number)", shape.format.about())
        }
        format => format!("{} (set {} = {})", format.about(), format.kind().format_key(), format.name()),
    };
    Fault::fatal(format!(
        "its format is ambiguous: it may be {}",
        shapes.iter().map(choice).collect::<Vec<_>>().join(", or ")
    ))
}

/// The separators that the text may have, the likeliest first.
fn separators(lines: &[(u64, &str)]) -> impl Iterator<Item = Separator> {
    let declared = lines.first().and_then(|(_, line)| trimmed(line).strip_prefix("sep=")?.bytes().next());
    let having = |byte: u8| lines.iter().filter(|(_, line)| line.contains(char::from(byte))).count();
    let mut bytes: Vec<u8> = Separator::BYTES.into_iter().filter(|byte| having(*byte) > 0).collect();
    bytes.sort_by_cached_key(|byte| (Some(*byte) != declared, std::cmp::Reverse(having(*byte))));
    bytes.into_iter().map(Separator::Byte).chain([Separator::Blanks])
}

/// The first lines, cut by one separator.
struct Sample<'a> {
    lines: &'a [(u64, &'a str)],
    separator: Separator,
    /// Those that could be a heading: the first few, comments too.
    headings: Vec<(u64, Heading, bool)>,
    /// Those that are not comments.
    rows: Vec<Row>,
    /// How many of those are titles.
    titles: usize,
}

struct Row {
    line: u64,
    cells: Vec<String>,
    /// Each cell's, if it is one.
    numbers: Vec<Option<f64>>,
}

impl Row {
    fn is_numeric(&self) -> bool {
        self.numbers.iter().all(Option::is_some)
    }

    fn number(&self, at: usize) -> Option<f64> {
        *self.numbers.get(at)?
    }

    fn is_time(&self, at: usize) -> bool {
        self.number(at).is_some()
            || self.cells.get(at).is_some_and(|cell| cell.contains(':') && super::date_of(cell).is_some())
    }

    /// Whether the cell `at` and the next could be the start and the end of a contact.
    fn has_interval(&self, at: usize) -> bool {
        self.is_time(at) && self.is_time(at + 1) && self.number(at) <= self.number(at + 1)
    }

    /// Whether it is waypoints of `step` numbers each, in the order of their times.
    fn is_path(&self, step: usize) -> bool {
        self.is_numeric()
            && self.numbers.len().is_multiple_of(step)
            && self.numbers.iter().step_by(step).is_sorted()
    }
}

impl<'a> Sample<'a> {
    fn new(lines: &'a [(u64, &'a str)], separator: Separator) -> Self {
        let mut sample = Self { lines, separator, headings: Vec::new(), rows: Vec::new(), titles: 0 };
        let (mut splitter, mut in_data) = (Splitter::new(separator), false);
        for (line, text) in lines.iter().copied() {
            let comment = is_comment(trimmed(text), true);
            let cells = splitter.split(if comment { text.trim_start_matches(['#', '%', '/']) } else { text });
            let cells: Vec<String> =
                cells.iter().flatten().take(CELLS).map(|cell| cell.to_string()).collect();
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
                sample.rows.push(Row { line, cells, numbers });
            }
        }
        sample
    }

    /// Whether the rows below the titles pass `test`, but for a few that may be damaged.
    fn mostly(&self, test: impl Fn(&Row) -> bool) -> bool {
        let rows = &self.rows[self.titles..];
        let failing = rows.iter().filter(|row| !test(row)).count();
        failing <= (rows.len() / 10).max(1) && failing * 2 < rows.len()
    }

    fn any_line(&self, test: impl Fn(&str) -> bool) -> bool {
        self.lines.iter().any(|(_, line)| test(trimmed(line)))
    }

    /// The number of cells that most rows below line `above` have, and the most that any of them has.
    fn widths(&self, above: u64) -> (usize, usize) {
        let mut widths: Vec<usize> =
            self.rows.iter().filter(|row| row.line > above).map(|row| row.cells.len()).collect();
        widths.sort_unstable();
        let usual =
            widths.chunk_by(|a, b| a == b).max_by_key(|alike| alike.len()).map_or(0, |alike| alike[0]);
        (usual, widths.last().copied().unwrap_or(0))
    }

    fn shape(&self, format: Format, separator: Separator) -> Shape {
        let above = self.titles.checked_sub(1).filter(|last| last + 1 < self.rows.len());
        let (width, _) = self.widths(above.map_or(0, |last| self.rows[last].line));
        Shape { format, separator, heading: None, above: 0, width }
    }

    /// The shape under the first heading that passes `test`, and is about as wide as the rows below it.
    fn headed(&self, format: Format, test: impl Fn(&Heading) -> bool) -> Option<Shape> {
        let passing = || self.headings.iter().filter(|(_, heading, _)| test(heading));
        let is_as_wide = |(line, heading, comment): &&(u64, Heading, bool)| {
            let (width, (usual, most)) = (heading.names.len(), self.widths(*line));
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
        let (line, heading, _) = passing().find(is_as_wide).or_else(|| passing().find(is_overrun))?;
        let (heading, width) = (Some(heading.clone()), heading.names.len());
        Some(Shape { format, separator: self.separator, heading, above: *line, width })
    }

    fn fit(&self, format: Format, options: &Options) -> (Fit, Shape) {
        use heading::{END, FIRST, LATITUDE, LONGITUDE, MOVER, SECOND, START, TIME, X, Y};
        let has = |roles: &[&Role], heading: &Heading| roles.iter().all(|role| heading.find(role).is_some());
        let headed = match format {
            Format::Positions => self.headed(format, |heading| {
                has(&[&TIME, &MOVER], heading)
                    && (has(&[&X, &Y], heading) || has(&[&LONGITUDE, &LATITUDE], heading))
            }),
            Format::Haggle => self.headed(format, |heading| has(&[&FIRST, &SECOND, &START, &END], heading)),
            Format::SocioPatterns => self.headed(format, |heading| has(&[&TIME, &FIRST, &SECOND], heading)),
            Format::Table => return self.fit_table(options),
            _ => None,
        };
        let separator = match format {
            Format::Ns2 | Format::SumoFcd | Format::Ids | Format::WebLog => Separator::None,
            _ => self.separator,
        };
        match headed {
            Some(shape) => (Fit::Certain, shape),
            None => (self.fit_rows(format, options), self.shape(format, separator)),
        }
    }

    /// How well the rows suit `format` by themselves.
    fn fit_rows(&self, format: Format, options: &Options) -> Fit {
        let first = self.rows.get(self.titles);
        let is_position = |row: &Row| {
            matches!(row.cells.len(), 4 | 5) && row.is_time(0) && row.number(2).and(row.number(3)).is_some()
        };
        let has_bounds = first.is_some_and(|row| matches!(row.cells.len(), 6 | 8) && row.is_numeric());
        let is_3d = self.any_line(|line| line.eq_ignore_ascii_case("#3d"));
        let is_long = self.rows[self.titles..].iter().any(|row| row.cells.len() > 6);
        let starts_alike =
            self.mostly(|row| row.cells.len() > 4 && row.number(0) == first.and_then(|row| row.number(0)));
        let is_one = has_bounds
            && self.rows.len() > self.titles + 1
            && self.mostly(|row| is_position(row) || Some(row.line) == first.map(|row| row.line))
            && self.rows[self.titles + 1..].iter().any(is_position);
        match format {
            Format::Ns2 => {
                Fit::Certain.only_if(self.any_line(|line| {
                    ["$node", "$ns_ at", "$god_"].iter().any(|start| line.starts_with(start))
                }))
            }
            Format::SumoFcd => Fit::Certain.only_if(self.any_line(|line| {
                line.starts_with('<') && (line.contains("<fcd-export") || line.contains("<timestep"))
            })),
            Format::BonnMotion => {
                Fit::of(!is_3d && self.mostly(|row| row.is_path(3)), is_long || starts_alike)
            }
            Format::BonnMotion3d if is_3d => Fit::Certain,
            Format::BonnMotion3d => Fit::of(
                is_long && !is_one && self.mostly(|row| row.is_path(4)),
                !self.mostly(|row| row.is_path(3)),
            ),
            Format::OneMovement => Fit::Likely.only_if(is_one),
            // A heading that does not name these columns is one of something else.
            Format::Positions => Fit::of(!is_one && self.mostly(is_position), false),
            Format::OneContacts => Fit::Certain.only_if(
                self.rows.iter().any(|row| row.cells.len() >= 5 && row.cells[1].eq_ignore_ascii_case("conn")),
            ),
            Format::Haggle => Fit::of(
                self.mostly(|row| (4..=6).contains(&row.cells.len()) && row.has_interval(2)),
                self.mostly(|row| {
                    row.cells.len() == 6
                        && row.number(4) >= Some(1.0)
                        && row.cells[0] != row.cells[1]
                        && !row.cells[4].contains('.')
                }),
            ),
            Format::HaggleDevice => Fit::of(
                self.mostly(|row| row.cells.len() == 3 && row.has_interval(1)),
                self.mostly(|row| row.number(0) < Some(UNIX_TIME) && row.number(1) >= Some(UNIX_TIME)),
            ),
            Format::SocioPatterns => {
                let phase = |row: &Row| row.number(0).map(|time| time % 20.0);
                let is_varied = self.rows[self.titles..]
                    .iter()
                    .any(|row| row.number(0) != first.and_then(|row| row.number(0)));
                Fit::of(
                    self.mostly(|row| {
                        matches!(row.cells.len(), 3 | 5) && row.is_time(0) && row.cells[1] != row.cells[2]
                    }),
                    is_varied && self.mostly(|row| phase(row) == first.and_then(phase)),
                )
            }
            Format::WebLog => Fit::Certain
                .only_if(self.any_line(|line| !is_comment(line, false) && requests::is_web_log(line))),
            Format::Ids => {
                let is_single = self.widths(0).0 == 1 && !self.any_line(|line| line.starts_with("<?xml"));
                let is_whole = |byte: &u8| {
                    self.lines.iter().filter(|(_, line)| line.contains(char::from(*byte))).count() * 2
                        < self.lines.len()
                };
                match options.kind {
                    _ if !Separator::BYTES.iter().all(is_whole) => {
                        Fit::LastResort.only_if(options.kind.is_some())
                    }
                    _ if is_single && self.separator == Separator::Blanks => Fit::Possible,
                    kind => Fit::LastResort.only_if(kind.is_some()),
                }
            }
            Format::Table | Format::OracleGeneral => Fit::No,
        }
    }

    fn fit_table(&self, options: &Options) -> (Fit, Shape) {
        use heading::{ITEM, SIZE, TIME, USER};
        let names_it = |heading: &Heading, column: &Column, role: &Role| match column {
            Column::Name(name) => heading.named(name).is_some(),
            _ => heading.find(role).is_some(),
        };
        let names_any = |heading: &Heading| {
            let mut roles = options.columns.iter().zip([&ITEM, &TIME, &USER, &SIZE]);
            roles.any(|(column, role)| names_it(heading, column, role))
                && heading.names.iter().all(|name| number_in(name).is_none())
        };
        let is_given = options.columns[0] != Column::Auto;
        let named = self.headed(Format::Table, |heading| {
            names_it(heading, &options.columns[0], &ITEM) && (is_given || names_any(heading))
        });
        if let Some(shape) = named {
            // With x and y beside it, `id` is a host.
            return (
                if shape.width > 1 || self.separator == Separator::Blanks { Fit::Likely } else { Fit::No },
                shape,
            );
        }
        // Or else a row of words above rows with numbers names the columns, if only in ways of its own.
        let last_title =
            self.titles.checked_sub(1).map(|last| &self.rows[last]).filter(|_| self.titles < self.rows.len());
        let is_words = |row: &&Row| row.cells.iter().all(|cell| !cell.contains(|c: char| c.is_ascii_digit()));
        let has_digits =
            |row: &Row| row.cells.iter().any(|cell| cell.starts_with(|c: char| c.is_ascii_digit()));
        let words = last_title.into_iter().chain(self.rows.first()).filter(is_words).find(|words| {
            let mut below = self.rows.iter().filter(|row| row.line > words.line).peekable();
            below.peek().is_some() && below.all(has_digits) && self.widths(words.line).0 == words.cells.len()
        });
        let shape = self
            .headed(Format::Table, |heading| {
                heading.names.len() > 1
                    && (names_any(heading) || words.is_some_and(|row| row.cells == heading.names))
            })
            .unwrap_or_else(|| self.shape(Format::Table, self.separator));
        let is_even = self.rows.iter().filter(|row| row.cells.len() == shape.width).count() * 2
            > self.rows.len() - self.titles.min(shape.above as usize);
        let fit = match shape.heading {
            _ if shape.width < 2 => Fit::LastResort.only_if(is_given),
            _ if is_given => Fit::Likely,
            Some(_) => Fit::Possible,
            None if !is_even => Fit::No,
            // Ids may have blanks or commas in them.
            None if options.kind.is_some() => Fit::LastResort,
            None => Fit::Possible,
        };
        (fit, shape)
    }
}
