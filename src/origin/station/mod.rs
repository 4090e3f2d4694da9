//! The stations' radios: an uplink, pull channels, and perhaps a broadcast for each.

mod air;
mod broadcast;
mod channels;
mod disks;
mod settings;
mod shares;
mod signal;
mod transfers;

use std::ops::RangeInclusive;

pub use self::{
    air::{Air, Heard},
    settings::{Settings, check},
    transfers::{Download, Errand, Transfers, bytes_in},
};
use crate::event::{HostId, Point, QueryId};

#[derive(Debug, Clone, Copy)]
pub struct Station {
    pub id: HostId,
    /// Its place among the stations.
    pub number: usize,
    pub place: Point,
}

/// All queries that `host` can ask.
fn queries_of(host: HostId) -> RangeInclusive<QueryId> {
    QueryId { host, number: 0 }..=QueryId {
        host,
        number: u32::MAX,
    }
}
