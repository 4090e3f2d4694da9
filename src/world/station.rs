//! The base station: one shared uplink, pull channels, and perhaps a broadcast.

use std::{cmp::Reverse, collections::BinaryHeap};

use super::{Broadcast, Catalog, Workload};
use crate::{
    event::HostId,
    scenario::{Scenario, StationLinks},
    units::{Bytes, Rate, Time},
};

pub struct Station {
    /// The uplink and the pull channels: one such pair for all hosts, or one for each.
    links: Vec<[Channels; 2]>,
    pub broadcast: Option<Broadcast>,
}

impl Station {
    pub fn new(scenario: &Scenario, catalog: &Catalog, workload: &dyn Workload) -> Self {
        let station = &scenario.station;
        let (count, downlink) = match station.links {
            StationLinks::Shared => (
                1,
                Channels::new(station.pull_channels(), station.rate_of(1)),
            ),
            StationLinks::Own => (
                scenario.hosts.count,
                Channels::new(1, station.rate_of(station.pull_channels())),
            ),
        };
        Self {
            links: vec![[Channels::new(1, station.uplink), downlink]; count as usize],
            broadcast: (station.push_channels() > 0)
                .then(|| Broadcast::new(scenario, catalog, workload)),
        }
    }

    /// The channels between the station and `host`, toward the station or from it.
    pub fn channels(&mut self, host: HostId, up: bool) -> &mut Channels {
        let link = host.index().min(self.links.len() - 1);
        &mut self.links[link][usize::from(!up)]
    }
}

/// Equal channels that serve one queue, first come first served.
#[derive(Clone)]
pub struct Channels {
    rate: Rate,
    free_at: BinaryHeap<Reverse<Time>>,
}

impl Channels {
    fn new(count: u32, rate: Rate) -> Self {
        Self {
            rate,
            free_at: vec![Reverse(Time::ZERO); count as usize].into(),
        }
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
