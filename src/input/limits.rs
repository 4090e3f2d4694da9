//! How much a file may hold. `docs/reference/limits.md` lists these.

use super::Fault;
use crate::{event::HostId, text};

pub const HOSTS: usize = HostId::LIMIT as usize;
pub const USERS: usize = 5_000_000;
pub const ITEMS: usize = 10_000_000;
/// The names of each of those may take this many bytes on average, when there are as many as can
/// be.
pub const BYTES_A_NAME: usize = 20;
pub const NAME_BYTES: usize = 64 << 10;
/// The greatest length of a line, or of a tag of XML. BonnMotion writes a host's whole path on one
/// line.
pub const LINE_BYTES: usize = 16 << 20;
pub const NESTING: usize = 64;
/// Waypoints and contacts are held in memory. Requests are not.
pub const HELD_ROWS: usize = 10_000_000;
pub const REQUESTS: u64 = 4_000_000_000;
pub const ITEM_BYTES: u64 = 1 << 40;
/// The nodes of a fixed network, its wired hosts included, and its links.
pub const NODES: usize = 5_000;
pub const LINKS: usize = 50_000;
/// The points of all lines of a map, or the crossings of a grid of streets.
pub const MAP_POINTS: usize = 500_000;
pub const METRES: f64 = 1e8;
/// A compressed file may unpack to this much, and to `UNPACKED_RATIO` times its own size on top.
pub const UNPACKED_BYTES: u64 = 128 << 20;
pub const UNPACKED_RATIO: u64 = 200;
/// The memory that the dictionary of an xz file may take. `xz -9` takes 64 MiB.
pub const XZ_KIB: u32 = 256 << 10;
/// Counts and ranges of blocks may stand for this many requests, and for `REPEATS_A_ROW` for each
/// row on top.
pub const REPEATS: u64 = if cfg!(fuzzing) { 1_000 } else { 10_000_000 };
pub const REPEATS_A_ROW: u64 = 1_000;
/// The files that are read from a folder, all that it holds, and how deep it goes.
pub const FILES: usize = 100_000;
pub const FOLDER_ENTRIES: usize = 1_000_000;
pub const FOLDER_DEPTH: usize = 8;

pub(super) fn exceeded(limit: u64, what: &str) -> Fault {
    Fault::fatal(format!(
        "the limit of {} {what} is exceeded",
        text::count(limit)
    ))
}

/// Counts one more row that is held in memory.
pub(super) fn hold(rows: &mut usize, what: &str) -> Result<(), Fault> {
    *rows += 1;
    if *rows > HELD_ROWS {
        Err(exceeded(HELD_ROWS as u64, what))
    } else {
        Ok(())
    }
}
