//! A file's bytes: hashed as they are stored, and unpacked if they are compressed.

use std::{
    cell::RefCell,
    io::{self, Read},
    rc::Rc,
};

use xxhash_rust::xxh3::Xxh3Default;

use super::limits::{UNPACKED_BYTES, UNPACKED_RATIO, XZ_KIB};

/// The bytes that are read to tell text from binary: the size of a hundred binary records.
const START: u64 = 2_400;

pub struct Source {
    /// All of the unpacked bytes, from the first.
    pub bytes: Box<dyn Read>,
    /// A copy of the first of them.
    pub start: Vec<u8>,
    pub compression: Option<&'static str>,
}

/// The stored bytes, which are hashed and counted on their way out. Clones share them.
#[derive(Clone)]
pub struct Fingerprint(Rc<RefCell<Stored>>);

struct Stored {
    bytes: Box<dyn Read>,
    hasher: Xxh3Default,
    count: u64,
}

impl Fingerprint {
    fn of(bytes: Box<dyn Read>) -> Self {
        Self(Rc::new(RefCell::new(Stored {
            bytes,
            hasher: Xxh3Default::new(),
            count: 0,
        })))
    }

    /// The hash of all the bytes, read so far or not.
    pub fn finish(mut self) -> io::Result<String> {
        io::copy(&mut self, &mut io::sink())?;
        Ok(format!("{:032x}", self.0.borrow().hasher.digest128()))
    }
}

impl Read for Fingerprint {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let stored = &mut *self.0.borrow_mut();
        let len = stored.bytes.read(buffer)?;
        stored.hasher.update(&buffer[..len]);
        stored.count += len as u64;
        Ok(len)
    }
}

/// The hash of `bytes`, as [`Fingerprint::finish`] gives it.
pub fn hash_of_bytes(bytes: impl Read + 'static) -> io::Result<String> {
    Fingerprint::of(Box::new(bytes)).finish()
}

impl Source {
    pub fn open(stored: Box<dyn Read>) -> io::Result<(Self, Fingerprint)> {
        let stored = Fingerprint::of(stored);
        let plain = Self::peek(stored.clone(), None)?;
        let (name, decoder): (_, Box<dyn Read>) = match plain.start[..] {
            [0x1f, 0x8b, 8, ..] => (
                "gzip",
                Box::new(flate2::read::MultiGzDecoder::new(plain.bytes)),
            ),
            // The second is a frame to skip, with which pzstd starts.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                ("zstd", Box::new(zstd::Decoder::new(plain.bytes)?))
            }
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
                let bytes = io::BufReader::new(plain.bytes);
                (
                    "xz",
                    Box::new(lzma_rust2::XzReader::new_mem_limit(bytes, true, XZ_KIB)),
                )
            }
            _ => return Ok((plain, stored)),
        };
        Ok((Self::unpacked(name, decoder, &stored)?, stored))
    }

    /// What `decoder` makes of the `stored` bytes, within the limit.
    pub fn unpacked(
        name: &'static str,
        decoder: Box<dyn Read>,
        stored: &Fingerprint,
    ) -> io::Result<Self> {
        let unpacker = Unpacker {
            name,
            decoder,
            stored: stored.clone(),
            count: 0,
        };
        Self::peek(unpacker, Some(name))
    }

    fn peek(mut bytes: impl Read + 'static, compression: Option<&'static str>) -> io::Result<Self> {
        let mut start = Vec::new();
        bytes.by_ref().take(START).read_to_end(&mut start)?;
        Ok(Self {
            bytes: Box::new(io::Cursor::new(start.clone()).chain(bytes)),
            start,
            compression,
        })
    }
}

/// Stops a small file from unpacking without end.
struct Unpacker {
    name: &'static str,
    decoder: Box<dyn Read>,
    stored: Fingerprint,
    count: u64,
}

impl Read for Unpacker {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self
            .decoder
            .read(buffer)
            .map_err(|error| match error.kind() {
                io::ErrorKind::OutOfMemory => io::Error::other(format!(
                    "its {} data would take more memory than the limit ({error})",
                    self.name
                )),
                _ => io::Error::other(format!(
                    "its {} data is cut short or damaged ({error})",
                    self.name
                )),
            })?;
        self.count += len as u64;
        if self.count > UNPACKED_BYTES + UNPACKED_RATIO * self.stored.0.borrow().count {
            return Err(io::Error::other(format!(
                "it unpacks to more than the limit of {} MiB and {UNPACKED_RATIO} times its size; \
                 if that is meant, unpack it first",
                UNPACKED_BYTES >> 20
            )));
        }
        Ok(len)
    }
}
