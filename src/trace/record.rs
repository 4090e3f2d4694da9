//! The framing: a signature, checksummed records of compressed MessagePack, and a trailer.

use std::{
    cell::RefCell,
    io::{self, Read, Seek, SeekFrom, Write},
};

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use xxhash_rust::xxh3::Xxh3;
use zstd::{stream::raw::CParameter, zstd_safe::CCtx};

use super::Summary;
use crate::units::Time;

/// Starts and ends every trace. The high bit and the line feed show a transfer in text mode.
pub const MAGIC: &[u8; 8] = b"\x89CTRACE\n";
/// Raised for a change that older readers would misread.
pub const MAJOR: u16 = 2;
/// The format of a run without a fixed network.
pub const FIRST_MAJOR: u16 = 1;
/// Raised for additions that older readers can skip.
pub const MINOR: u16 = 0;
pub const SIGNATURE_LEN: u64 = 12;
pub const TRAILER_LEN: u64 = 16;
pub const HEAD_LEN: u64 = 25;

const SKIPPED_FRAME: u32 = 0x184d_2a50;
const ZSTD_LEVEL: i32 = 1;
/// Frames may ask the reader for a window of at most 2 to this power.
const WINDOW_LOG: u32 = 23;

/// What a record holds. A reader skips kinds that it does not know.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct RecordKind(pub u8);

impl RecordKind {
    pub const HEADER: Self = Self(1);
    pub const NAMES: Self = Self(2);
    pub const CHUNK: Self = Self(3);
    pub const KEYFRAME: Self = Self(4);
    pub const FOOTER: Self = Self(5);

    /// The most that a record of this kind may unpack to.
    pub fn limit(self) -> u32 {
        match self {
            Self::HEADER => 1 << 20,
            Self::NAMES => 4 << 20,
            Self::CHUNK | Self::FOOTER => 64 << 20,
            _ => 256 << 20,
        }
    }

    /// A record unpacks to at most this many times its size, so that a small file cannot fill the
    /// memory. A writer pads one that packs better.
    fn ratio(self) -> usize {
        if [Self::NAMES, Self::CHUNK].contains(&self) {
            256
        } else {
            16
        }
    }
}

/// Where a record is: an entry of the footer's index.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "(RecordKind, u64, Time)", into = "(RecordKind, u64, Time)")]
pub(super) struct Place {
    pub kind: RecordKind,
    pub offset: u64,
    /// The time of the last event up to the record's end.
    pub time: Time,
}

impl From<(RecordKind, u64, Time)> for Place {
    fn from((kind, offset, time): (RecordKind, u64, Time)) -> Self {
        Self { kind, offset, time }
    }
}

impl From<Place> for (RecordKind, u64, Time) {
    fn from(place: Place) -> Self {
        (place.kind, place.offset, place.time)
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Footer {
    /// Every record between the header and the footer.
    pub index: Vec<Place>,
    pub digest_version: u32,
    pub summary: Summary,
}

/// A record whose checksum holds.
pub struct Record {
    pub place: Place,
    plain_len: u32,
    packed: Vec<u8>,
}

#[derive(Debug, Clone, thiserror::Error)]
pub enum RecordError {
    #[error("the file ends inside it")]
    Cut,
    #[error("{0}")]
    Damaged(String),
}

impl From<io::Error> for RecordError {
    fn from(error: io::Error) -> Self {
        if error.kind() == io::ErrorKind::UnexpectedEof {
            Self::Cut
        } else {
            Self::Damaged(error.to_string())
        }
    }
}

pub fn damaged(problem: impl ToString) -> RecordError {
    RecordError::Damaged(problem.to_string())
}

thread_local! {
    /// A new one for each record would take a megabyte of fresh memory each time.
    static COMPRESSOR: RefCell<CCtx<'static>> = RefCell::new(CCtx::create());
}

impl Record {
    /// Compresses `parts` as one frame. Each large part ends a block, and so gets code tables of
    /// its own.
    pub fn pack<'a>(place: Place, parts: impl IntoIterator<Item = &'a [u8]>) -> io::Result<Self> {
        let mut plain_len = 0;
        let packed = COMPRESSOR.with_borrow_mut(|compressor| {
            let mut encoder = zstd::Encoder::with_context(Vec::new(), compressor);
            encoder.set_parameter(CParameter::CompressionLevel(ZSTD_LEVEL))?;
            for part in parts {
                plain_len += part.len();
                encoder.write_all(part)?;
                if part.len() >= 512 {
                    encoder.flush()?;
                }
            }
            encoder.finish()
        })?;
        let plain_len = u32::try_from(plain_len)
            .ok()
            .filter(|len| *len <= place.kind.limit());
        let plain_len = plain_len
            .ok_or_else(|| io::Error::other("a record is larger than the format allows"))?;
        let record = Self {
            place,
            plain_len,
            packed,
        };
        Ok(record.padded_to((plain_len as usize).div_ceil(place.kind.ratio())))
    }

    /// With a frame that zstd skips, if its payload would be shorter than `least`.
    pub fn padded_to(mut self, least: usize) -> Self {
        if let Some(lacking @ 1..) = least.checked_sub(self.packed.len()) {
            self.packed.extend(
                [SKIPPED_FRAME, lacking as u32]
                    .map(u32::to_le_bytes)
                    .as_flattened(),
            );
            self.packed.resize(self.packed.len() + lacking, 0);
        }
        self
    }

    /// The record's length in the file.
    pub fn len(&self) -> u64 {
        HEAD_LEN + self.packed.len() as u64
    }

    /// The head up to the checksum.
    fn head(&self) -> Vec<u8> {
        let lengths = [self.packed.len() as u32, self.plain_len].map(u32::to_le_bytes);
        [
            &[self.place.kind.0],
            lengths.as_flattened(),
            &self.place.time.0.to_le_bytes(),
        ]
        .concat()
    }

    /// Seeded with the offset, so that a record in the wrong place fails too.
    fn checksum(&self) -> u64 {
        let mut hasher = Xxh3::with_seed(self.place.offset);
        hasher.update(&self.head());
        hasher.update(&self.packed);
        hasher.digest()
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        [
            &self.head()[..],
            &self.checksum().to_le_bytes(),
            &self.packed,
        ]
        .concat()
    }

    pub fn read(file: &mut (impl Read + Seek), offset: u64) -> Result<Self, RecordError> {
        file.seek(SeekFrom::Start(offset))?;
        let head: [u8; HEAD_LEN as usize] = read_array(file)?;
        let mut fields = &head[1..];
        let packed_len = u32::from_le_bytes(read_array(&mut fields)?);
        let plain_len = u32::from_le_bytes(read_array(&mut fields)?);
        let time = Time(u64::from_le_bytes(read_array(&mut fields)?));
        let place = Place {
            kind: RecordKind(head[0]),
            offset,
            time,
        };
        if plain_len > place.kind.limit()
            || packed_len > place.kind.limit() / 8 * 9
            || time > Time::MAX
        {
            return Err(damaged("its head is impossible"));
        }
        let mut packed = Vec::with_capacity(packed_len.min(1 << 20) as usize);
        if file.take(packed_len.into()).read_to_end(&mut packed)? < packed_len as usize {
            return Err(RecordError::Cut);
        }
        let record = Self {
            place,
            plain_len,
            packed,
        };
        if record.checksum() != u64::from_le_bytes(read_array(&mut fields)?) {
            return Err(damaged("its checksum is wrong"));
        }
        Ok(record)
    }

    pub fn unpack(&self) -> Result<Vec<u8>, RecordError> {
        if self.plain_len as usize > self.packed.len() * self.place.kind.ratio() {
            return Err(damaged(format!(
                "it unpacks to over the limit of {} times its size",
                self.place.kind.ratio()
            )));
        }
        let mut decoder = zstd::Decoder::with_buffer(&self.packed[..]).map_err(damaged)?;
        decoder.window_log_max(WINDOW_LOG).map_err(damaged)?;
        let mut plain = Vec::with_capacity(self.plain_len.min(1 << 22) as usize);
        let len = decoder
            .take(u64::from(self.plain_len) + 1)
            .read_to_end(&mut plain)
            .map_err(damaged)?;
        if len == self.plain_len as usize {
            Ok(plain)
        } else {
            Err(damaged("it unpacks to another size than it says"))
        }
    }

    pub fn decode<T: DeserializeOwned>(&self) -> Result<T, RecordError> {
        from_message_pack(&self.unpack()?)
    }
}

/// Reads MessagePack that may come from anyone.
pub fn from_message_pack<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Result<T, RecordError> {
    let mut deserializer = rmp_serde::Deserializer::from_read_ref(bytes);
    deserializer.set_max_depth(32);
    T::deserialize(&mut deserializer)
        .map_err(|error| damaged(crate::text::harmless(&error.to_string())))
}

pub fn read_array<const N: usize>(from: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    from.read_exact(&mut bytes).map(|()| bytes)
}
