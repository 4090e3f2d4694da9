//! Hands a parser the rows of a text, and deals with those that are blank, comments, titles or
//! damaged.

use super::{
    Fault, Format, Options, Report,
    cells::{Separator, Splitter, emptied, has_quote, is_comment, is_title, trimmed},
    notation::Notation,
    recognise::Shape,
    text::{Text, line_end},
};
use crate::text;

/// A cell in quotes may go on over this many lines and bytes.
const QUOTED_LINES: u64 = 20;
const QUOTED_BYTES: usize = 64 << 10;

pub struct Rows<'a> {
    pub text: Text,
    pub shape: Shape,
    pub options: &'a Options,
    pub report: &'a mut Report,
    /// Whether a row's first cell is an id, which may look like a comment.
    pub starts_with_id: bool,
    /// The host that the file is of, if its rows name none.
    pub own_host: &'a str,
}

impl Report {
    /// Passes `fault` on, unless it is one that the user has asked us to skip.
    pub(super) fn skip(&mut self, fault: Fault, options: &Options) -> Result<(), Fault> {
        if !(fault.skippable && options.skip_damaged) {
            return Err(fault);
        }
        if self.skipped < 3 {
            let line = fault
                .line
                .map(|line| format!("line {line} is skipped: "))
                .unwrap_or_default();
            self.warnings.push(line + &fault.problem);
        }
        self.skipped += 1;
        Ok(())
    }
}

impl<'a> Rows<'a> {
    pub fn new(
        text: Text,
        shape: Shape,
        own_host: &'a str,
        options: &'a Options,
        report: &'a mut Report,
    ) -> Self {
        report.saved.extend(shape.separator.describe());
        Self {
            text,
            shape,
            options,
            report,
            starts_with_id: false,
            own_host,
        }
    }

    /// How this file writes numbers and times.
    pub fn notation(&self) -> Notation {
        Notation::new(self.text.head(), self.shape.separator, self.options.dates)
    }

    /// Calls `take` with the cells of each row below the heading. A fault gets its line.
    pub fn each(
        &mut self,
        mut take: impl FnMut(&[&str]) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        self.each_numbered(|cells, _| take(cells))
    }

    /// The same, with the number of each row's line.
    pub fn each_numbered(
        &mut self,
        mut take: impl FnMut(&[&str], u64) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let mut splitter = Splitter::new(self.shape.separator);
        let mut room = Vec::new();
        let mut above_data = self.shape.heading.is_none();
        loop {
            self.text.fill(QUOTED_BYTES)?;
            if self.text.head().is_empty() {
                return Ok(());
            }
            let number = self.text.line + 1;
            let (end, next) = line_end(self.text.head());
            let line = trimmed(&self.text.head()[..end]);
            if number <= self.shape.above
                || line.is_empty()
                || is_comment(line, self.starts_with_id)
                || (self.shape.width > 1 && self.shape.heading.as_deref() == Some(line))
            {
                self.text.take(next, 1);
                continue;
            }
            let is_stray = has_stray_quote(self.text.head(), &self.shape, &mut splitter, end, next);
            let (end, next, lines) = if is_stray {
                (end, next, 1)
            } else {
                closing(self.text.head(), &mut splitter, end, next)
            };
            let start = self.text.take(next, lines).start;
            let line = self.text.get(start..start + end);
            let cells = if is_stray {
                Some(line.split('\t').map(trimmed).collect())
            } else {
                splitter.split_into(line, std::mem::take(&mut room))
            };
            let taken = match cells {
                Some(cells) if cells.is_empty() => continue,
                Some(cells) => {
                    // A row of requests may start with any word.
                    above_data &=
                        self.shape.format != Format::Table || cells.len() != self.shape.width;
                    let taken = take(&cells, number);
                    room = emptied(cells);
                    taken
                }
                None => Err(Fault::damaged("a quote opens and does not close")),
            };
            match taken {
                Ok(()) => above_data = false,
                Err(fault)
                    if fault.skippable
                        && above_data
                        && number <= Shape::TITLES
                        && is_title(line) => {}
                Err(fault) => self.report.skip(fault.at(number), self.options)?,
            }
        }
    }

    pub fn finish(self) {
        if self.report.skipped > 3 {
            let skipped = text::count(self.report.skipped);
            self.report
                .warnings
                .push(format!("{skipped} damaged rows are skipped in all"));
        }
        if self.text.guessed {
            let guess = "it is not UTF-8, and is read as Windows-1252; files.encoding names another code page";
            self.report.warnings.push(guess.into());
        }
    }
}

/// Whether the line at the start of `text` leaves a quote open, though it and the next are whole rows
/// between tabs. Many programs write those with no quoting, so the quote is part of its cell.
#[inline]
fn has_stray_quote(
    text: &str,
    shape: &Shape,
    splitter: &mut Splitter,
    end: usize,
    next: usize,
) -> bool {
    if shape.separator != Separator::Byte(b'\t') || !has_quote(&text[..end]) {
        return false;
    }
    let is_whole = |line: &str| line.split('\t').count() == shape.width;
    let rest = &text[next..];
    is_whole(&text[..end])
        && (rest.is_empty() || is_whole(&rest[..line_end(rest).0]))
        && splitter.split(&text[..end]).is_none()
}

/// Where the row at the start of `text` ends and the next starts, and its lines. That is more than
/// one line if a quote opens on the first and closes soon after.
#[inline]
fn closing(text: &str, splitter: &mut Splitter, end: usize, next: usize) -> (usize, usize, u64) {
    let quotes = || text[..end].bytes().filter(|byte| *byte == b'"').count();
    if matches!(splitter.separator, Separator::Byte(_))
        && has_quote(&text[..end])
        && quotes() % 2 == 1
        && splitter.split(&text[..end]).is_none()
    {
        let mut start = next;
        for lines in 2..=QUOTED_LINES {
            let (end, next) = line_end(&text[start..]);
            if start + end < QUOTED_BYTES && splitter.split(&text[..start + end]).is_some() {
                return (start + end, start + next, lines);
            }
            start += next;
        }
    }
    (end, next, 1)
}
