//! Who can hear whom: the nodes' places and equipment, and whether they are awake.

use std::collections::VecDeque;

use super::{Devices, Geometry};
use crate::{
    event::{Hearers, HostId},
    scenario::Scenario,
    units::Time,
};

/// What the parts share of the nodes. Mobility moves them, the workload puts them to sleep, and the
/// radio, the routing and the origin only look.
pub struct Topology {
    pub geometry: Geometry,
    pub devices: Devices,
    pub wakes: Wakes,
}

impl Topology {
    /// All nodes are awake, and stand at the origin of the plane.
    pub fn new(scenario: &Scenario) -> Self {
        let devices = Devices::new(scenario);
        Self {
            geometry: Geometry::new(&devices.ranges()),
            devices,
            wakes: Wakes {
                times: vec![Time::ZERO; scenario.all_nodes() as usize],
                changes: 0,
            },
        }
    }

    /// The nodes that `host` is linked with `now`, and that have been awake `since` then.
    #[inline]
    pub fn awake_neighbours(&mut self, host: HostId, now: Time, since: Time) -> Hearers {
        self.geometry
            .neighbours(host, now, |other| self.wakes.is_awake_since(other, since))
    }

    /// How many hops each node is from `target`, over the nodes that are awake.
    pub fn distances_to(&mut self, target: HostId, now: Time) -> Vec<Option<u32>> {
        let mut distances = vec![None; self.geometry.hosts()];
        let mut frontier = VecDeque::new();
        if self.wakes.is_awake_since(target, now) {
            distances[target.index()] = Some(0);
            frontier.push_back((target, 0));
        }
        while let Some((node, hops)) = frontier.pop_front() {
            let is_new = |other: HostId| {
                distances[other.index()].is_none() && self.wakes.is_awake_since(other, now)
            };
            for neighbour in self.geometry.neighbours(node, now, is_new) {
                distances[neighbour.index()] = Some(hops + 1);
                frontier.push_back((neighbour, hops + 1));
            }
        }
        distances
    }
}

/// For each node, the time before which it sleeps or is away, and since which it has been awake.
/// Every broadcast looks at many of these, so they are kept apart from all else about a node.
pub struct Wakes {
    times: Vec<Time>,
    changes: u64,
}

impl Wakes {
    #[inline]
    pub fn is_awake_since(&self, host: HostId, time: Time) -> bool {
        self.times[host.index()] <= time
    }

    /// When `host` wakes or comes back, or last did.
    pub fn time_of(&self, host: HostId) -> Time {
        self.times[host.index()]
    }

    /// `host` is deaf and silent from now until `time`.
    pub fn sleep_until(&mut self, host: HostId, time: Time) {
        self.times[host.index()] = time;
        self.changes += 1;
    }

    /// Some node's sleep or absence has just ended.
    pub fn note_waking(&mut self) {
        self.changes += 1;
    }

    /// A number that changes whenever a node falls asleep or wakes.
    pub fn changes(&self) -> u64 {
        self.changes
    }
}
