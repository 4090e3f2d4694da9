//! The base station: one shared uplink, pull channels, and perhaps a broadcast.

use std::{cmp::Reverse, collections::BinaryHeap};

use super::{Broadcast, Catalog, Workload};
use crate::{
    scenario::Scenario,
    units::{Bytes, Rate, Time},
};

pub struct Station {
    pub uplink: Channels,
    pub downlink: Channels,
    pub broadcast: Option<Broadcast>,
}

impl Station {
    pub fn new(scenario: &Scenario, catalog: &Catalog, workload: &dyn Workload) -> Self {
        let station = &scenario.station;
        Self {
            uplink: Channels::new(1, station.uplink),
            downlink: Channels::new(station.pull_channels(), station.rate_of(1)),
            broadcast: (station.push_channels() > 0).then(|| Broadcast::new(scenario, catalog, workload)),
        }
    }
}

/// Equal channels that serve one queue, first come first served.
pub struct Channels {
    rate: Rate,
    free_at: BinaryHeap<Reverse<Time>>,
}

impl Channels {
    fn new(count: u32, rate: Rate) -> Self {
        Self { rate, free_at: vec![Reverse(Time::ZERO); count as usize].into() }
    }

    /// Queues `size`, and tells when it will start and end. `None` if it could not start by `latest`.
    pub fn book(&mut self, now: Time, size: Bytes, latest: Time) -> Option<(Time, Time)> {
        let mut first_free = self.free_at.peek_mut()?;
        let starts = first_free.0.max(now);
        (starts <= latest).then(|| {
            first_free.0 = starts + self.rate.airtime(size);
            (starts, first_free.0)
        })
    }
}
