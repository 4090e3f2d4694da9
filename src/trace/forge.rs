//! Takes a trace apart and frames any records as one, as someone who meant harm would. Only so does
//! a fuzzer get past the checksums.

use std::io;

use super::record::{FIRST_MAJOR, MAGIC, MINOR, Place, Record, RecordKind, SIGNATURE_LEN};
use crate::units::Time;

/// For each record its kind (u8), its time (u64), its length (u32) and its plain bytes.
pub fn unframe(trace: &[u8]) -> Vec<u8> {
    let mut plain = Vec::new();
    let mut offset = SIGNATURE_LEN;
    while let Ok(record) = Record::read(&mut io::Cursor::new(trace), offset)
        && let Ok(bytes) = record.unpack()
    {
        let Place { kind, time, .. } = record.place;
        plain.extend(
            [
                &[kind.0][..],
                &time.0.to_le_bytes(),
                &(bytes.len() as u32).to_le_bytes(),
                &bytes,
            ]
            .concat(),
        );
        offset += record.len();
    }
    plain
}

/// The reverse, with a trailer that points to the last record.
pub fn frame(mut plain: &[u8]) -> Vec<u8> {
    let mut trace = [&MAGIC[..], &FIRST_MAJOR.to_le_bytes(), &MINOR.to_le_bytes()].concat();
    let mut last = 0;
    while let Some((&[kind, ref time @ .., a, b, c, d], rest)) = plain.split_first_chunk::<13>() {
        let bytes;
        (bytes, plain) = rest.split_at(rest.len().min(u32::from_le_bytes([a, b, c, d]) as usize));
        last = trace.len() as u64;
        let place = Place {
            kind: RecordKind(kind),
            offset: last,
            time: Time(u64::from_le_bytes(*time)),
        };
        trace.extend(
            Record::pack(place, [bytes])
                .iter()
                .flat_map(Record::to_bytes),
        );
    }
    [&trace[..], &last.to_le_bytes(), MAGIC].concat()
}
