//! A small file of each format. The fuzzers start from these too.

use super::Format;

pub const SAMPLES: [(Format, &str); 15] = [
    (Format::Ns2, include_str!("../../tests/samples/ns2")),
    (
        Format::BonnMotion,
        include_str!("../../tests/samples/bonnmotion"),
    ),
    (
        Format::BonnMotion3d,
        include_str!("../../tests/samples/bonnmotion-3d"),
    ),
    (
        Format::OneMovement,
        include_str!("../../tests/samples/one-movement"),
    ),
    (
        Format::SumoFcd,
        include_str!("../../tests/samples/sumo-fcd"),
    ),
    (
        Format::Positions,
        include_str!("../../tests/samples/positions"),
    ),
    (
        Format::OneContacts,
        include_str!("../../tests/samples/one-contacts"),
    ),
    (Format::Haggle, include_str!("../../tests/samples/haggle")),
    (
        Format::HaggleDevice,
        include_str!("../../tests/samples/haggle-device"),
    ),
    (
        Format::SocioPatterns,
        include_str!("../../tests/samples/sociopatterns"),
    ),
    (Format::Table, include_str!("../../tests/samples/csv")),
    (Format::Ids, include_str!("../../tests/samples/ids")),
    (Format::WebLog, include_str!("../../tests/samples/web-log")),
    (Format::Ns3, include_str!("../../tests/samples/ns3")),
    (Format::Gpx, include_str!("../../tests/samples/gpx")),
];

pub const ORACLE_GENERAL: &[u8] = include_bytes!("../../tests/samples/oracle-general");

/// Requests as pyarrow wrote them: timestamps, a dictionary, decimals, a list, a null, and two row
/// groups with Snappy.
#[cfg(feature = "parquet")]
pub const PARQUET_REQUESTS: &[u8] = include_bytes!("../../tests/samples/parquet-requests");
/// Movement as pandas wrote it: durations in milliseconds, single precision and an index, with zstd.
#[cfg(feature = "parquet")]
pub const PARQUET_MOVEMENT: &[u8] = include_bytes!("../../tests/samples/parquet-movement");
/// The sample of positions, as `xz` packed it.
pub const XZ: &[u8] = include_bytes!("../../tests/samples/xz");
