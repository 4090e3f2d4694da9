//! libCacheSim's oracleGeneral: records of a time in seconds (u32), an id (u64), a size (u32) and
//! the place of the next request for that id (i64), all little-endian.

use std::{
    collections::{HashMap, hash_map::Entry},
    fmt::Write,
    io::Read,
};

use hashlink::DefaultHashBuilder;

use super::Log;
use crate::{
    input::{Column, Fault, Options, Report, Role, TimeUnit, source::Source},
    units::{Bytes, Time},
};

const RECORD: usize = 24;
const BATCH: u64 = 1_024 * RECORD as u64;

/// The time, the id, the size and the next request.
fn fields(record: &[u8; RECORD]) -> [u64; 4] {
    [0..4, 4..12, 12..16, 16..24].map(|span| {
        let mut bytes = [0; 8];
        bytes[..span.len()].copy_from_slice(&record[span]);
        u64::from_le_bytes(bytes)
    })
}

/// The format has no signature. But a next request is "never", or at a place that a file can have.
pub fn starts_like(start: &[u8]) -> bool {
    let records = || start.as_chunks().0.iter().map(fields);
    records().any(|record| record != [0; 4])
        && records().all(|[.., next]| next < 1 << 40 || matches!(next as i64, -2 | -1 | i64::MAX))
}

/// The places of next requests are not used: in a file that was cut, they point beyond its end.
/// Records of size 0 are left out, as libCacheSim leaves them out, unless sizes are ignored.
pub fn read(
    mut source: Source,
    log: &mut Log,
    options: &Options,
    report: &mut Report,
) -> Result<(), Fault> {
    let wants_sizes = options.columns[Role::Size] != Column::None;
    let mut sizeless = 0;
    let mut batch = Vec::new();
    let mut known = Vec::new();
    let mut name = String::new();
    let mut items: HashMap<u64, u32, DefaultHashBuilder> = HashMap::default();
    let unit = match options.time_unit {
        Some(TimeUnit::Every(unit)) => unit,
        _ => Time::from_millis(1_000),
    };
    while source.bytes.by_ref().take(BATCH).read_to_end(&mut batch)? > 0 {
        let (records, rest) = batch.as_chunks();
        // Look-ups that follow each other closely wait for the memory together.
        known.extend(
            records
                .iter()
                .map(|record| items.get(&fields(record)[1]).copied()),
        );
        for ([time, id, size, _], known) in records.iter().map(fields).zip(known.drain(..)) {
            if size == 0 && wants_sizes {
                sizeless += 1;
                continue;
            }
            let item = match known.ok_or_else(|| items.entry(id)) {
                Ok(item) => item,
                Err(Entry::Occupied(just_now)) => *just_now.get(),
                Err(Entry::Vacant(new)) => {
                    name.clear();
                    let _ = write!(name, "{id}");
                    *new.insert(log.items.add(&name)?)
                }
            };
            log.add(item, Some(unit * time), None, Some(Bytes(size)))?;
        }
        if !rest.is_empty() {
            let record = log.rows.rows + sizeless + 1;
            let len = rest.len();
            report.skip(
                Fault::damaged(format!(
                    "record {record}, the last, has {len} of its {RECORD} bytes"
                )),
                options,
            )?;
        }
        batch.clear();
    }
    report.count(
        sizeless,
        "record",
        "of size 0: left out, as libCacheSim does",
    );
    Ok(())
}
