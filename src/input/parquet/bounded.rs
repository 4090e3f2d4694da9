//! A Parquet file that cannot ask for much memory. The library takes the sizes in a file on trust,
//! so they are checked as it comes to them.

use std::{
    fs::File,
    io::{self, BufRead, BufReader},
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use bytes::Bytes;
use parquet::{
    errors::{ParquetError, Result},
    file::reader::{ChunkReader, Length},
};

use crate::text;

const FOOTER_BYTES: u64 = 32 << 20;
/// For one page of each column together.
const PAGES_BYTES: u64 = 256 << 20;
/// What an entry of a dictionary takes once it is decoded, at most.
const ENTRY_BYTES: u64 = 32;
const DICTIONARY_PAGE: u64 = 2;

/// Clones share the file and the limit.
#[derive(Clone)]
pub struct BoundedFile {
    file: Arc<File>,
    /// The most bytes of a page, or zero while the footer is read.
    page_bytes: Arc<AtomicU64>,
}

impl BoundedFile {
    pub fn new(file: File) -> Self {
        Self {
            file: Arc::new(file),
            page_bytes: Arc::default(),
        }
    }

    /// From now on pages are read, of so many columns at once.
    pub fn share_among(&self, columns: usize) {
        self.page_bytes.store(PAGES_BYTES / columns as u64, Relaxed);
    }

    fn check(&self, bytes: u64) -> Result<()> {
        let (most, what) = match self.page_bytes.load(Relaxed) {
            0 => (FOOTER_BYTES, "the footer of a Parquet file"),
            most => (most, "a page of this Parquet file"),
        };
        if bytes <= most {
            return Ok(());
        }
        let problem = format!(
            "the limit of {} bytes in {what} is exceeded",
            text::count(most)
        );
        Err(ParquetError::External(Box::new(io::Error::new(
            io::ErrorKind::OutOfMemory,
            problem,
        ))))
    }
}

/// The memory that the page with this `header` takes. In Thrift's compact form, a header starts
/// with the page's type, its size, its stored size and perhaps a checksum. Then comes a struct
/// that starts with the number of its values.
fn memory_of(mut header: &[u8]) -> Option<u64> {
    let next_number = |header: &mut &[u8]| {
        // The next field in turn, and of 32 bits.
        let digits = header.strip_prefix(&[0x15])?;
        let len = digits.iter().take(5).position(|byte| *byte < 0x80)? + 1;
        *header = &digits[len..];
        let zigzag = digits[..len]
            .iter()
            .rfold(0, |sum, byte| sum << 7 | u64::from(byte & 0x7f));
        Some(zigzag / 2).filter(|_| zigzag % 2 == 0)
    };
    let kind = next_number(&mut header)?;
    let size = next_number(&mut header)?.max(next_number(&mut header)?);
    if kind != DICTIONARY_PAGE {
        return Some(size);
    }
    if let Some(checksum) = header.strip_prefix(&[0x15]) {
        header = &checksum[checksum.iter().position(|byte| *byte < 0x80)? + 1..];
    }
    let entries = next_number(&mut header.get(1..)?)?;
    Some(size.max(entries * ENTRY_BYTES))
}

impl Length for BoundedFile {
    fn len(&self) -> u64 {
        Length::len(&*self.file)
    }
}

impl ChunkReader for BoundedFile {
    type T = BufReader<File>;

    fn get_read(&self, start: u64) -> Result<Self::T> {
        let mut reader = self.file.get_read(start)?;
        if self.page_bytes.load(Relaxed) > 0 {
            let unsound = || ParquetError::General("a page has no sound header".into());
            self.check(memory_of(reader.fill_buf()?).ok_or_else(unsound)?)?;
        }
        Ok(reader)
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        self.check(length as u64)?;
        self.file.get_bytes(start, length)
    }
}
