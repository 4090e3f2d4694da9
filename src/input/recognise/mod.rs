//! Tells a file's format from its start.

mod fit;
mod sample;

use self::{fit::Fit, sample::Sample};
use super::{
    Fault, Format, Kind, Options,
    cells::{Separator, is_comment, trimmed},
    heading::Heading,
    quoted, requests,
    text::{lines, utf16_of},
};

/// The number of lines that are sampled.
const LINES: usize = 1_000;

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

/// Whether `start` is of the one binary format that we read. Other binary files are refused.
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
        [b'B', b'Z', b'h', _, b'1', b'A', ..] | [0xfd, b'7', b'z', b'X', ..] => {
            "compressed with bzip2 or xz; unpack it, or use gzip or zstd"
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

impl Shape {
    /// Titles and the heading are within so many lines.
    pub const TITLES: u64 = 100;

    pub fn of(head: &str, options: &Options) -> Result<Self, Fault> {
        let numbered = (1..)
            .zip(lines(head))
            .filter(|(_, line)| !trimmed(line).is_empty());
        let lines: Vec<(u64, &str)> = numbered.take(LINES).collect();
        let Some((_, first)) = lines
            .iter()
            .find(|(_, line)| !is_comment(trimmed(line), true))
        else {
            return Err(Fault::fatal("it is empty, or has only comments"));
        };
        let samples: Vec<Sample> = separators(&lines)
            .map(|separator| Sample::new(&lines, separator))
            .collect();
        let best = |format: Format| {
            let fits = samples.iter().map(|sample| sample.fit(format, options));
            fits.reduce(|best, next| if next.0 > best.0 { next } else { best })
        };
        if let Some((_, shape)) = options.format.and_then(best) {
            return Ok(shape);
        }
        let all: Vec<(Fit, Shape)> = Format::ALL.iter().copied().filter_map(best).collect();
        let top = |kind: Option<Kind>| {
            let of_kind = || {
                all.iter()
                    .filter(move |(_, shape)| kind.is_none_or(|kind| kind == shape.format.kind()))
            };
            let top = of_kind().map(|(fit, _)| *fit).max().unwrap_or(Fit::No);
            (
                top,
                of_kind()
                    .filter(|(fit, _)| *fit == top)
                    .map(|(_, shape)| shape)
                    .collect::<Vec<_>>(),
            )
        };
        match (top(options.kind), top(None)) {
            ((Fit::No, _), (Fit::No | Fit::LastResort | Fit::Possible, _)) => {
                Err(unknown(first, options.kind))
            }
            // A file that is more like one of another kind is likely under the wrong key.
            ((own, shapes), (best, others)) if own < best && best >= Fit::Likely => {
                let format = others[0].format;
                let own = shapes[0].format;
                Err(Fault::fatal(format!(
                    "this looks like {}, which is for {}; if it is not, set {}",
                    format.about(),
                    format.kind().file_key(),
                    own.kind().format_key()
                )))
            }
            ((_, shapes), _) if shapes.len() == 1 => Ok(shapes[0].clone()),
            ((_, shapes), _) => Err(ambiguous(&shapes)),
        }
    }
}

fn unknown(first: &str, kind: Option<Kind>) -> Fault {
    let table = match kind {
        Some(Kind::Movement) => " (a table needs the columns time, host, x and y)",
        Some(Kind::Contacts) => " (a table needs the columns a, b, start and end)",
        _ => "",
    };
    let kinds = Kind::ALL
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

fn ambiguous(shapes: &[&Shape]) -> Fault {
    let choice = |shape: &&Shape| match shape.format {
        Format::Table if shape.heading.is_none() => {
            format!(
                "{} (set workload.columns.item to a column's number)",
                shape.format.about()
            )
        }
        format => format!(
            "{} (set {} = {})",
            format.about(),
            format.kind().format_key(),
            format.name()
        ),
    };
    Fault::fatal(format!(
        "its format is ambiguous: it may be {}",
        shapes.iter().map(choice).collect::<Vec<_>>().join(", or ")
    ))
}

/// The separators that the text may have, the likeliest first.
fn separators(lines: &[(u64, &str)]) -> impl Iterator<Item = Separator> {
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
    bytes.sort_by_cached_key(|byte| (Some(*byte) != declared, std::cmp::Reverse(having(*byte))));
    bytes
        .into_iter()
        .map(Separator::Byte)
        .chain([Separator::Blanks])
}
