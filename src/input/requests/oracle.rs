//! libCacheSim's oracleGeneral: records of a time in seconds (u32), an id (u64), a size (u32) and
//! the place of the next request for that id (i64), all little-endian.

use std::io::Read;

use super::{Log, id_table::IdTable};
use crate::{
    input::{Column, Fault, Options, Report, Role, TimeUnit, source::Source},
    units::{Bytes, Time},
};

const RECORD: usize = 24;
const BATCH: u64 = 512 * RECORD as u64;

/// The time, the id, the size and the next request.
#[inline]
fn fields(record: &[u8; RECORD]) -> [u64; 4] {
    let field = |start: usize, len: usize| {
        let mut bytes = [0; 8];
        bytes[..len].copy_from_slice(&record[start..start + len]);
        u64::from_le_bytes(bytes)
    };
    [field(0, 4), field(4, 8), field(12, 4), field(16, 8)]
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
    let mut items = IdTable::default();
    let unit = match options.time_unit {
        Some(TimeUnit::Every(unit)) => unit,
        _ => Time::from_millis(1_000),
    };
    while source.bytes.by_ref().take(BATCH).read_to_end(&mut batch)? > 0 {
        let (records, rest) = batch.as_chunks();
        items.prefetch(records.iter().map(|record| fields(record)[1]));
        for [time, id, size, _] in records.iter().map(fields) {
            if size == 0 && wants_sizes {
                sizeless += 1;
                continue;
            }
            let item = items.number(id, || log.items.add(itoa::Buffer::new().format(id)))?;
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
