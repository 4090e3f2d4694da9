//! Bytes as lines of text, in any encoding and with any line ends.

use std::{io::Read, ops::Range};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use memchr::{memchr2, memrchr, memrchr2};

use super::{
    Fault, Report,
    limits::{self, LINE_BYTES},
    source::Source,
};

const BLOCK: u64 = 256 << 10;

pub struct Text {
    bytes: Box<dyn Read>,
    /// What has been read beyond `block`.
    raw: Vec<u8>,
    /// Whole lines; or of XML, which may be all on one line, whole tags.
    block: String,
    /// How much of `block` has been taken.
    taken: usize,
    /// How many lines have been.
    pub line: u64,
    /// Whether some bytes were not UTF-8, and were taken for Windows-1252.
    pub guessed: bool,
    is_markup: bool,
    ended: bool,
}

/// The UTF-16 in which `start` is, with or without a byte-order mark. No text has a zero character.
pub fn utf16_of(start: &[u8]) -> Option<&'static Encoding> {
    let units = start.as_chunks::<2>().0;
    let mostly_zero =
        |side: usize| units.iter().filter(|unit| unit[side] == 0).count() * 2 > units.len();
    match start {
        _ if units.contains(&[0, 0]) => None,
        [0xff, 0xfe, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] => Some(UTF_16BE),
        _ if mostly_zero(1) => Some(UTF_16LE),
        _ if mostly_zero(0) => Some(UTF_16BE),
        _ => None,
    }
}

/// Where the first line of `text` ends, and where the next starts.
pub fn line_end(text: &str) -> (usize, usize) {
    match memchr2(b'\n', b'\r', text.as_bytes()) {
        Some(end) => (
            end,
            end + if text[end..].starts_with("\r\n") {
                2
            } else {
                1
            },
        ),
        None => (text.len(), text.len()),
    }
}

/// The lines of `text`, without their ends.
pub fn lines(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let (end, next) = line_end(text);
        let line = (!text.is_empty()).then(|| &text[..end]);
        text = &text[next..];
        line
    })
}

impl Text {
    pub fn open(
        source: Source,
        encoding: Option<&'static Encoding>,
        report: &mut Report,
    ) -> Result<Self, Fault> {
        let encoding = utf16_of(&source.start).or(encoding);
        report
            .saved
            .extend(encoding.map(|encoding| encoding.name().into()));
        let decoder = DecodeReaderBytesBuilder::new()
            .encoding(encoding)
            .bom_override(true)
            .utf8_passthru(true)
            .strip_bom(true)
            .build(source.bytes);
        let is_markup = source.start.iter().find(|byte| byte.is_ascii_graphic()) == Some(&b'<');
        Self::new(Box::new(decoder), is_markup)
    }

    /// A text of our own making.
    #[cfg(feature = "parquet")]
    pub fn of_utf8(source: Source) -> Result<Self, Fault> {
        Self::new(source.bytes, false)
    }

    fn new(bytes: Box<dyn Read>, is_markup: bool) -> Result<Self, Fault> {
        let mut text = Self {
            bytes,
            raw: Vec::new(),
            block: String::new(),
            taken: 0,
            line: 0,
            guessed: false,
            ended: false,
            is_markup,
        };
        text.read_block()?;
        Ok(text)
    }

    /// Whether the head is all that is left.
    pub fn is_all_read(&self) -> bool {
        self.ended
    }

    /// What has been read and not yet taken. At first that is enough to tell the format by.
    pub fn head(&self) -> &str {
        &self.block[self.taken..]
    }

    /// The same, for a reader that may stop inside a character.
    pub fn head_bytes(&self) -> &[u8] {
        &self.block.as_bytes()[self.taken..]
    }

    /// Reads on until the head has `least` bytes, or the file ends. Spans from before are void.
    #[inline]
    pub fn fill(&mut self, least: usize) -> Result<(), Fault> {
        while self.head_bytes().len() < least && !self.ended {
            self.read_block()?;
        }
        Ok(())
    }

    /// Takes `len` bytes off the head, in which `lines` lines end.
    pub fn take(&mut self, len: usize, lines: u64) -> Range<usize> {
        self.taken += len;
        self.line += lines;
        self.taken - len..self.taken
    }

    pub fn get(&self, span: Range<usize>) -> &str {
        &self.block[span]
    }

    fn read_block(&mut self) -> Result<(), Fault> {
        let whole = loop {
            let before = self.raw.len();
            self.ended =
                self.bytes.by_ref().take(BLOCK).read_to_end(&mut self.raw)? < BLOCK as usize;
            // A carriage return at the very end may have its line feed still to come.
            let new = &self.raw[before..];
            let new = new.strip_suffix(b"\r").unwrap_or(new);
            let end = memrchr2(b'\n', b'\r', new)
                .or_else(|| memrchr(b'>', new).filter(|_| self.is_markup));
            if before + memchr2(b'\n', b'\r', new).or(end).unwrap_or(new.len()) > LINE_BYTES {
                let line = self.line + lines(self.head()).count() as u64 + 1;
                return Err(limits::exceeded(LINE_BYTES as u64, "bytes in a line").at(line));
            }
            match end {
                _ if self.ended => break self.raw.len(),
                Some(end) => break before + end + 1,
                None => {}
            }
        };
        self.block.drain(..std::mem::take(&mut self.taken));
        match str::from_utf8(&self.raw[..whole]) {
            Ok(text) => self.block += text,
            Err(_) => {
                self.guessed = true;
                for piece in self.raw[..whole].utf8_chunks() {
                    self.block += piece.valid();
                    self.block += &WINDOWS_1252.decode_without_bom_handling(piece.invalid()).0;
                }
            }
        }
        self.raw.drain(..whole);
        Ok(())
    }
}
