//! Tells a file's format from its start.

mod fit;
mod heading;
mod sample;

use std::cmp::Reverse;

use self::{fit::Fit, sample::Sample};
use super::{
    Fault, Format, Kind, Options, Role, TimeUnit,
    cells::{Separator, is_comment, trimmed},
    quoted, requests,
    table::{Heading, Known, Match, Name, Plan, Table},
    text::{lines, utf16_of},
};

/// The number of lines that are sampled.
const LINES: usize = 1_000;

/// How a text is laid out.
#[derive(Debug, Clone)]
pub struct Shape {
    pub format: Format,
    pub separator: Separator,
    /// The line of the heading, as it is written.
    pub heading: Option<String>,
    /// How many lines are above the first row.
    pub above: u64,
    /// How many columns there are.
    pub width: usize,
    /// The first row as it is written, for messages.
    pub first_row: String,
    /// The roles of the columns, if it is a table.
    pub plan: Option<Plan>,
}

/// After its signature comes a page, or the footer of a file without rows.
pub fn is_parquet(start: &[u8]) -> bool {
    start.starts_with(b"PAR1") && start.iter().take(64).any(|byte| *byte < 9)
}

/// Whether `start` is of libCacheSim's binary format. Other binary files are refused.
pub fn is_oracle_general(start: &[u8], options: &Options) -> Result<bool, Fault> {
    let is_text = utf16_of(start).is_some()
        || start
            .iter()
            .filter(|byte| matches!(byte, 0..=8 | 14..=26))
            .count()
            * 16
            <= start.len();
    let what = match start {
        _ if options.format == Some(Format::OracleGeneral) => return Ok(true),
        [b'P', b'K', 3, 4, ..] => "a zip archive or a spreadsheet; unpack it, or save it as CSV",
        [0xd0, 0xcf, 0x11, 0xe0, ..] => "a spreadsheet; save it as CSV",
        [b'B', b'Z', b'h', _, b'1', b'A', ..] => {
            "compressed with bzip2; unpack it, or use gzip, xz or zstd"
        }
        _ if is_parquet(start) => {
            "Parquet, which takes a cooplab that was built with the feature `parquet`"
        }
        _ if start.starts_with(b"ARROW1\0") => {
            "Arrow's own format, or Feather; save it as Parquet or CSV"
        }
        _ if start.starts_with(b"SQLite format 3\0") => {
            "a database or a GeoPackage; save its table as CSV"
        }
        _ if start.starts_with(b"\x93NUMPY")
            || start.starts_with(b"\x89HDF")
            || start.starts_with(b"X\n\0\0") =>
        {
            "a file of NumPy, HDF5 or R; save its table as Parquet or CSV"
        }
        _ if start.starts_with(b"\x89CTRACE") => {
            "a trace, and no input; if it is compressed, unpack it"
        }
        _ if start.starts_with(b"version https://git-lfs") => {
            "a Git LFS pointer; fetch the file itself"
        }
        _ if start.get(257..262) == Some(b"ustar") && start.contains(&0) => {
            "a tar archive; unpack it"
        }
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

/// Whether `head` has nothing but blank lines and comments.
pub fn is_empty(head: &str) -> bool {
    lines(head)
        .map(trimmed)
        .all(|line| line.is_empty() || is_comment(line, true))
}

fn first_lines(head: &str) -> Vec<(u64, &str)> {
    let numbered = (1..).zip(lines(head));
    numbered
        .filter(|(_, line)| !trimmed(line).is_empty())
        .take(LINES)
        .collect()
}

impl Shape {
    /// Titles and the heading are within so many lines.
    pub const TITLES: u64 = 100;

    pub fn of(head: &str, options: &Options) -> Result<Self, Fault> {
        if is_empty(head) {
            return Err(Fault::fatal("it is empty, or has only comments"));
        }
        let mut lines = first_lines(head);
        let banner = trimmed(lines[0].1);
        let preamble = Known::preamble(banner);
        lines.retain(|(number, _)| *number > preamble);
        let samples = separators(&lines, options)
            .into_iter()
            .map(|separator| Sample::new(&lines, separator));
        let mut start = Start {
            options,
            banner,
            samples: samples.collect(),
            headed: None,
        };
        if options.format.is_none_or(Format::is_table) {
            start.find_heading(&lines);
        }
        let mut shape = start.shape()?;
        shape.above = shape.above.max(preamble);
        Ok(shape)
    }

    /// The shape of a text that was made of a typed table: between tabs, with a heading.
    #[cfg_attr(not(feature = "parquet"), expect(dead_code))]
    pub fn of_typed(
        head: &str,
        units: Vec<(usize, TimeUnit)>,
        options: &Options,
    ) -> Result<Self, Fault> {
        if let Some(format) = options.format.filter(|format| !format.is_table()) {
            let key = format.kind().format_key();
            return Err(Fault::fatal(format!(
                "this is a table, and not {}; set {key} to auto",
                format.about()
            )));
        }
        let lines = first_lines(head);
        let sample = Sample::new(&lines, Separator::Byte(b'\t'));
        let names = sample.rows.first().filter(|row| row.line == 1);
        let heading = Heading {
            names: names
                .into_iter()
                .flat_map(|row| &row.cells)
                .map(|name| Name::new(name))
                .collect(),
            text: String::new(),
            above: 1,
            doubt: None,
        };
        if heading.names.is_empty() {
            return Err(Fault::fatal("its columns have no names"));
        }
        let mut table = sample.table(Some(heading));
        table.stated_units = units;
        let start = Start {
            options,
            banner: "",
            samples: Vec::new(),
            headed: Some((sample.data_of(&table), table)),
        };
        start.shape()
    }

    fn of_table(
        table: &Table,
        kind: Kind,
        format: Option<Format>,
        options: &Options,
    ) -> Result<Self, Fault> {
        let plan = Plan::new(table, kind, format, options)?;
        Ok(Self {
            format: plan.format(),
            separator: table.separator,
            heading: table.heading.as_ref().map(|heading| heading.text.clone()),
            above: table.heading.as_ref().map_or(0, |heading| heading.above),
            width: table.width(),
            first_row: table.first_row.clone(),
            plan: Some(plan),
        })
    }
}

/// The start of a text, cut in each way that it may be.
struct Start<'a> {
    options: &'a Options,
    banner: &'a str,
    /// One for each separator, the likeliest first.
    samples: Vec<Sample<'a>>,
    /// The table under a heading, with its rows alone.
    headed: Option<(Sample<'a>, Table)>,
}

impl<'a> Start<'a> {
    fn find_heading(&mut self, lines: &'a [(u64, &'a str)]) {
        let has =
            |byte: &u8| self.options.separator.is_none() && self.banner.contains(char::from(*byte));
        let rare = Separator::RARE_BYTES.into_iter().filter(has);
        let rare: Vec<Sample> = rare
            .map(|byte| Sample::new(lines, Separator::Byte(byte)))
            .collect();
        let likeliest = self.likeliest().map(|sample| sample.separator);
        let candidates =
            self.samples
                .iter()
                .chain(&rare)
                .enumerate()
                .filter_map(|(place, sample)| {
                    let candidate = sample.heading(self.options)?;
                    let is_clear = match candidate.known {
                        _ if place >= self.samples.len() => {
                            candidate.known >= 2 && sample.is_even()
                        }
                        0 => Some(sample.separator) == likeliest,
                        _ => true,
                    };
                    is_clear.then_some((place, sample, candidate))
                });
        let best = candidates.max_by_key(|(place, sample, candidate)| {
            // Blanks also cut the names of a table that has another separator.
            let is_cut = sample.separator == Separator::Blanks
                && Some(sample.separator) != likeliest
                && likeliest.is_some();
            (
                !is_cut || candidate.heading.names.len() == 1,
                candidate.known,
                Reverse(*place),
            )
        });
        self.headed = best.map(|(_, sample, candidate)| {
            let table = self.table_of(sample, Some(candidate.heading));
            (sample.data_of(&table), table)
        });
    }

    fn table_of(&self, sample: &Sample, heading: Option<Heading>) -> Table {
        let mut table = sample.table(heading);
        table.banner = self.banner.into();
        table
    }

    /// The cut that gives even rows. Commas that all stand within numbers are decimal marks.
    fn likeliest(&self) -> Option<&Sample<'a>> {
        let mut even = self.samples.iter().filter(|sample| sample.is_even());
        let first = even.next()?;
        let is_better = |other: &&Sample| {
            first.separator == Separator::Byte(b',')
                && other.separator == Separator::Blanks
                && other.mostly(|row| {
                    let is_sound = |(at, cell): (usize, &String)| {
                        !cell.contains(',') || (row.number(at).is_some() && !cell.ends_with(','))
                    };
                    row.cells.iter().enumerate().all(is_sound)
                })
        };
        even.find(is_better).or(Some(first))
    }

    /// The text as a table, as far as it is one.
    fn table(&self) -> Table {
        match &self.headed {
            Some((_, table)) => table.clone(),
            None => self.table_of(self.likeliest().unwrap_or(&self.samples[0]), None),
        }
    }

    /// How well the rows suit `format`, and the cut in which they do best.
    fn fit(&self, format: Format) -> (Fit, Option<&Sample<'a>>) {
        let samples = match &self.headed {
            Some((rows, _)) if format.is_table() => std::slice::from_ref(rows),
            None if format.is_table() => self
                .likeliest()
                .map_or(&self.samples[..], std::slice::from_ref),
            _ => &self.samples[..],
        };
        let fits = samples
            .iter()
            .map(|sample| (sample.fit(format, self.options), Some(sample)));
        fits.reduce(|best, next| if next.0 > best.0 { next } else { best })
            .unwrap_or((Fit::No, None))
    }

    /// The text as one of `format`. The columns of a table have their documented places.
    fn shape_as(&self, format: Format) -> Result<Shape, Fault> {
        let (fit, sample) = self.fit(format);
        if format.is_table() {
            let table = match sample {
                Some(sample) if self.headed.is_none() && fit > Fit::No => {
                    self.table_of(sample, None)
                }
                _ => self.table(),
            };
            return Shape::of_table(&table, format.kind(), Some(format), self.options);
        }
        let is_cut = matches!(
            format,
            Format::BonnMotion | Format::BonnMotion3d | Format::OneMovement | Format::OneContacts
        );
        let first_row = sample.and_then(|sample| sample.rows.get(sample.titles));
        Ok(Shape {
            format,
            separator: sample
                .filter(|_| is_cut)
                .map_or(Separator::None, |sample| sample.separator),
            heading: None,
            above: 0,
            width: sample.map_or(0, Sample::usual_width),
            first_row: first_row.map_or("", |row| row.text).into(),
            plan: None,
        })
    }

    /// The one way to read the text. Keys go before signatures, those before the known data sets,
    /// those before names, and names before places.
    fn shape(&self) -> Result<Shape, Fault> {
        let options = self.options;
        if let Some(format) = options.format {
            return self.shape_as(format);
        }
        let has_signature = |format: &Format| match self.fit(*format).0 {
            Fit::Certain => true,
            fit => fit == Fit::Likely && *format == Format::OneMovement,
        };
        let signed = Format::ALL.iter().copied().find(has_signature);
        if let Some(kind) = options.kind.filter(|kind| !kind.is_recording()) {
            return self.shape_of_fixture(kind, signed);
        }
        if let Some(format) = signed {
            return match options.kind.filter(|kind| *kind != format.kind()) {
                Some(kind) => Err(misplaced(format, kind)),
                None => self.shape_as(format),
            };
        }
        let table = self.table();
        if let Some(kind) = options.kind.filter(|_| options.picks_columns()) {
            let format = match kind {
                Kind::Movement => Format::Positions,
                Kind::Contacts if options.columns[Role::Time].is_picked() => Format::SocioPatterns,
                Kind::Contacts => Format::Haggle,
                _ => Format::Table,
            };
            return Shape::of_table(&table, kind, Some(format), options);
        }
        if let Some(known) = Known::of(&table, options) {
            return Shape::of_table(&table, known.kind, None, options);
        }
        let is_named = |kind: &Kind| options.kind.is_none() && table.suggests(*kind).is_some();
        if let Some(kind) = [Kind::Network, Kind::Sources].into_iter().find(is_named) {
            return Shape::of_table(&table, kind, None, options);
        }
        match self.kind_by_names(&table)? {
            Some(kind) => Shape::of_table(&table, kind, None, options)
                .or_else(|fault| self.by_places(&table, Some(kind)).map_err(|_| fault)),
            None => self.by_places(&table, options.kind),
        }
    }

    /// The text as a network, its sources or streets. `signed` is the format whose signature it has.
    fn shape_of_fixture(&self, kind: Kind, signed: Option<Format>) -> Result<Shape, Fault> {
        self.shape_as(match (kind, signed) {
            (_, Some(format)) if format.kind() != kind => {
                return Err(Fault::fatal(format!(
                    "this looks like {}, which is for {}",
                    format.about(),
                    format.kind().file_key()
                )));
            }
            (Kind::Streets, _) => Format::Wkt,
            (Kind::Sources, _) => Format::Sources,
            _ if self.banner.starts_with('<') => Format::GraphMl,
            _ => Format::Stations,
        })
    }

    /// The kind that the heading is of, if it says.
    fn kind_by_names(&self, table: &Table) -> Result<Option<Kind>, Fault> {
        let plain = Options::default();
        let suggested = |kind: &Kind| table.suggests(*kind);
        let format_as = |kind: Kind| {
            let is_clear =
                suggested(&kind).is_some_and(|how| kind != Kind::Requests || how == Match::Plain);
            Some(
                Plan::new(table, kind, None, &plain)
                    .ok()
                    .filter(|_| is_clear)?
                    .format(),
            )
        };
        let Some(wanted) = self.options.kind else {
            let formats: Vec<Format> = Kind::RECORDINGS.into_iter().filter_map(format_as).collect();
            return match formats[..] {
                [format] => Ok(Some(format.kind())),
                // With x and y beside it, `id` is a host.
                [] => Ok(Kind::RECORDINGS
                    .into_iter()
                    .find(|kind| suggested(kind).is_some())),
                _ => Err(ambiguous(&formats, table, self.options)),
            };
        };
        let is_own =
            suggested(&wanted).is_some_and(|how| wanted != Kind::Requests || how == Match::Plain);
        let mut others = Kind::RECORDINGS
            .into_iter()
            .filter(|kind| *kind != wanted && !is_own);
        match others.find_map(format_as) {
            Some(format) => Err(misplaced(format, wanted)),
            None => Ok(suggested(&wanted).map(|_| wanted)),
        }
    }

    /// The one format of `kind` whose documented order the rows have, and make sense in.
    fn by_places(&self, table: &Table, kind: Option<Kind>) -> Result<Shape, Fault> {
        let options = self.options;
        // What looks like a heading between blanks may be a title.
        let is_named = table.heading.is_some()
            && (table.separator != Separator::Blanks
                || Kind::RECORDINGS
                    .iter()
                    .any(|kind| table.suggests(*kind).is_some()));
        let is_wanted = |format: Format| kind.is_none_or(|kind| kind == format.kind());
        let mut readings = Vec::new();
        let mut objection = None;
        for format in Format::ALL.iter().copied() {
            let fit = match self.fit(format).0 {
                _ if is_named && !format.is_table() => continue,
                _ if table.heading.is_some() && matches!(format, Format::Table | Format::Ids) => {
                    continue;
                }
                Fit::No => continue,
                fit => fit,
            };
            // A table of requests has no documented order, so it stands here for its keys.
            let reading = match format {
                Format::Table => None,
                _ if !is_wanted(format) && fit < Fit::Likely => continue,
                _ => match self.shape_as(format) {
                    Ok(shape) => Some(shape),
                    Err(fault) => {
                        objection = objection
                            .or(Some(fault).filter(|_| is_wanted(format) && kind.is_some()));
                        continue;
                    }
                },
            };
            readings.push((fit, format, reading));
        }
        let (mut own, others): (Vec<_>, Vec<_>) = readings
            .into_iter()
            .partition(|(_, format, _)| is_wanted(*format));
        let best = own.iter().map(|(fit, ..)| *fit).max().unwrap_or(Fit::No);
        // A file that is more like one of another kind is likely under the wrong key.
        if let Some((_, format, _)) = others
            .iter()
            .find(|(fit, ..)| *fit > best && *fit >= Fit::Likely)
            && let Some(kind) = kind.filter(|_| table.heading.is_none())
        {
            let mut fault = misplaced(*format, kind);
            fault.problem += &format!(". {}", table.advice(options));
            return Err(fault);
        }
        own.retain(|(fit, ..)| *fit == best);
        let formats: Vec<Format> = own.iter().map(|(_, format, _)| *format).collect();
        // Under a heading, the rows may as well be requests.
        let is_settled = kind.is_some() || table.heading.is_none() || best >= Fit::Likely;
        match (own.pop(), kind) {
            (Some((.., Some(shape))), _) if own.is_empty() && is_settled => Ok(shape),
            (Some(_), _) if formats != [Format::Table] => Err(ambiguous(&formats, table, options)),
            (_, Some(kind))
                if table.heading.is_some()
                    || (objection.is_none() && self.likeliest().is_some()) =>
            {
                Shape::of_table(table, kind, None, options)
                    .map_err(|fault| objection.unwrap_or(fault))
            }
            (_, None) if table.heading.is_some() || self.likeliest().is_some() => {
                Err(Fault::fatal(format!(
                    "it is a table, but nothing says what its columns hold. {}",
                    table.advice(options)
                )))
            }
            _ => Err(objection.unwrap_or_else(|| unknown(&table.first_row, kind))),
        }
    }
}

fn misplaced(format: Format, wanted: Kind) -> Fault {
    Fault::fatal(format!(
        "this looks like {}, which is for {}; if it is not, set {} or {}.columns.*",
        format.about(),
        format.kind().file_key(),
        wanted.format_key(),
        wanted.section()
    ))
}

fn unknown(first: &str, kind: Option<Kind>) -> Fault {
    let table = match kind {
        Some(Kind::Movement) => " (a table needs the columns time, host, x and y)",
        Some(Kind::Contacts) => " (a table needs the columns a, b, start and end)",
        _ => "",
    };
    let kinds = Kind::RECORDINGS
        .into_iter()
        .filter(|other| kind.is_none_or(|kind| kind == *other));
    let choices = |kind: Kind| {
        format!(
            "{} ({})",
            kind.format_key(),
            kind.formats()
                .map(Format::name)
                .collect::<Vec<_>>()
                .join(", ")
        )
    };
    Fault::fatal(format!(
        "it starts with {}, like no format that cooplab reads{table}; to see where it departs from one, set {}",
        quoted(trimmed(first)),
        kinds.map(choices).collect::<Vec<_>>().join(" or ")
    ))
}

fn ambiguous(formats: &[Format], table: &Table, options: &Options) -> Fault {
    let choice = |format: &Format| match format {
        Format::Table if table.heading.is_none() => {
            format!(
                "{} (set workload.columns.item to a column's number)",
                format.about()
            )
        }
        _ => format!(
            "{} (set {} = {})",
            format.about(),
            format.kind().format_key(),
            format.name()
        ),
    };
    Fault::fatal(format!(
        "its format is ambiguous: it may be {}, or a table in another order. {}",
        formats.iter().map(choice).collect::<Vec<_>>().join(", or "),
        table.advice(options)
    ))
}

/// The separators that the text may have, the likeliest first.
fn separators(lines: &[(u64, &str)], options: &Options) -> Vec<Separator> {
    if let Some(separator) = options.separator {
        return vec![separator];
    }
    let declared = lines
        .first()
        .and_then(|(_, line)| trimmed(line).strip_prefix("sep=")?.bytes().next());
    let having = |byte: u8| {
        lines
            .iter()
            .filter(|(_, line)| line.contains(char::from(byte)))
            .count()
    };
    let mut bytes: Vec<u8> = Separator::BYTES
        .into_iter()
        .filter(|byte| having(*byte) > 0)
        .collect();
    bytes.sort_by_cached_key(|byte| (Some(*byte) != declared, Reverse(having(*byte))));
    // An address of IPv6 has `::` once.
    let doubled = [b':', b'|'].into_iter().filter(|byte| {
        let pair = Separator::Doubled(*byte).word();
        let has_only_pairs = |line: &str| *byte == b':' || !line.replace(&pair, "").contains('|');
        let has_several = |line: &str| line.matches(&pair).count() > 1 && has_only_pairs(line);
        let is_cut = |line: &&(u64, &str)| {
            has_several(line.1)
                || line.1.split(&pair).all(|cell| cell.parse::<u64>().is_ok())
                    && line.1.contains(&pair)
        };
        let has_heading = lines.first().is_some_and(|(_, line)| {
            line.contains(&pair)
                && !line.contains(|c: char| c.is_ascii_digit())
                && has_only_pairs(line)
        });
        has_heading || lines.iter().filter(is_cut).count() * 2 > lines.len()
    });
    let bytes = bytes.into_iter().map(Separator::Byte);
    doubled
        .map(Separator::Doubled)
        .chain(bytes)
        .chain([Separator::Blanks])
        .collect()
}
