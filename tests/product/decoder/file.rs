//! The sections "The file" and "Records".

use serde::Deserialize;
use serde_json::Value;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::chunk::{self, Event};

const MAGIC: &[u8] = b"\x89CTRACE\n";
const SIGNATURE_LEN: usize = 12;
const TRAILER_LEN: usize = 16;
const RECORD_HEAD_LEN: usize = 25;

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Names {
    pub words: Vec<String>,
    pub labels: Vec<String>,
    pub hosts: Vec<String>,
    pub items: Vec<String>,
}

#[derive(Default)]
pub struct Trace {
    pub major_version: u64,
    pub header: Value,
    pub names: Names,
    pub events: Vec<Event>,
    pub footer: Value,
}

fn little_endian(bytes: &[u8]) -> u64 {
    let shift_in = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
    bytes.iter().rev().fold(0, shift_in)
}

/// The offset of the record that follows the one at `offset`.
pub fn end_of_record(file: &[u8], offset: usize) -> usize {
    offset + RECORD_HEAD_LEN + little_endian(&file[offset + 1..offset + 5]) as usize
}

/// Decodes a whole file, and panics at anything that the page does not allow.
pub fn decode(file: &[u8]) -> Trace {
    let trailer = file.len() - TRAILER_LEN;
    assert_eq!(&file[..8], MAGIC);
    assert_eq!(&file[trailer + 8..], MAGIC);
    let mut trace = Trace {
        major_version: little_endian(&file[8..10]),
        ..Trace::default()
    };
    assert!(matches!(trace.major_version, 1 | 2));

    let mut index = Vec::new();
    let mut offset = SIGNATURE_LEN;
    while offset < trailer {
        let end = end_of_record(file, offset);
        let (head, stored) = file[offset..end].split_at(RECORD_HEAD_LEN);
        let checksum = xxh3_64_with_seed(&[&head[..17], stored].concat(), offset as u64);
        assert_eq!(little_endian(&head[17..]), checksum);
        let plain = zstd::decode_all(stored).unwrap();
        assert_eq!(little_endian(&head[5..9]), plain.len() as u64);
        let kind = head[0];
        match kind {
            1 => trace.header = rmp_serde::from_slice(&plain).unwrap(),
            2 => {
                let more: Names = rmp_serde::from_slice(&plain).unwrap();
                trace.names.words.extend(more.words);
                trace.names.labels.extend(more.labels);
                trace.names.hosts.extend(more.hosts);
                trace.names.items.extend(more.items);
            }
            3 => trace.events.extend(chunk::decode(&plain)),
            4 => {}
            5 => {
                assert_eq!(little_endian(&file[trailer..trailer + 8]), offset as u64);
                trace.footer = rmp_serde::from_slice(&plain).unwrap();
            }
            _ => panic!("the page has no record of kind {kind}"),
        }
        let time = little_endian(&head[9..17]);
        if kind != 2 {
            assert_eq!(time, trace.events.last().map_or(0, |event| event.time));
        }
        if !matches!(kind, 1 | 5) {
            index.push([kind.into(), offset as u64, time]);
        }
        offset = end;
    }
    assert_eq!(trace.footer["index"], serde_json::json!(index));
    trace
}
