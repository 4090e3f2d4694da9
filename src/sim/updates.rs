//! Data that changes: the origin updates items, and a station reports which.

use smallvec::SmallVec;

use super::engine::{Content, Engine, Step};
use crate::{
    event::{HostId, ItemId, Message, Part, Payload, Version, What},
    units::{Bytes, Time},
};

/// What a report takes for each item that it names.
const REPORT_ENTRY: u64 = 8;

/// An invalidation report on air: the items that have changed since the last, with their new versions.
pub struct Report {
    message: Message,
    changed: Vec<(ItemId, u32)>,
}

impl Engine<'_> {
    pub fn start_updates(&mut self) {
        self.plan_update();
        self.scenario
            .updates
            .report_every
            .into_iter()
            .for_each(|period| self.plan(period, Step::Report));
    }

    fn plan_update(&mut self) {
        if let Some(gap) = self.world.versions.gap() {
            self.plan(self.now + gap, Step::Update);
        }
    }

    pub fn update(&mut self) {
        let (item, version) = self.world.versions.update(self.now);
        self.emit(
            self.server_of(item).unwrap_or(HostId::STATION),
            What::Update { item, version },
        );
        self.plan_update();
    }

    /// A copy of `item` as its origin, `provider`, gives it now.
    pub fn fresh_copy(&self, item: ItemId, provider: HostId) -> Payload {
        let expires = self
            .scenario
            .updates
            .time_to_live
            .map_or(Time::MAX, |life| self.now + life);
        Payload {
            item,
            provider,
            version: Version {
                number: self.world.versions.current(item),
                expires,
            },
        }
    }

    /// Reports go at the whole downlink's rate, and wait for nothing.
    pub fn send_report(&mut self) {
        if !self.is_connected() {
            return;
        }
        let (changed, station) = (self.world.versions.take_changed(), &self.scenario.station);
        let bytes = station.request_size + Bytes(REPORT_ENTRY * changed.len() as u64);
        let message = self.post(
            HostId::STATION,
            None,
            &Content {
                kind: "report",
                bytes,
                payload: None,
                cause: None,
            },
            Part::default(),
        );
        let (report, ends) = (
            self.reports.insert(Report { message, changed }) as u32,
            self.now + station.downlink.airtime(bytes),
        );
        self.plan(ends, Step::Invalidate { report });
        self.scenario
            .updates
            .report_every
            .into_iter()
            .for_each(|period| self.plan(ends.max(self.now + period), Step::Report));
    }

    /// The hosts that are awake hear the report, and drop their older copies. A sleeper keeps them.
    pub fn invalidate(&mut self, report: usize) {
        let Report { message, changed } = self.reports.remove(report);
        let awake = (0..self.scenario.hosts.count)
            .map(HostId)
            .filter(|host| self.wakes.is_awake_since(*host, message.sent));
        let hearers: SmallVec<_> = awake.collect();
        self.emit(
            HostId::STATION,
            What::Arrive {
                message,
                waited: Time::ZERO,
                hearers: hearers.clone(),
                aired: message.bytes,
            },
        );
        for host in hearers {
            for (item, version) in &changed {
                if self.hosts[host.index()]
                    .cache
                    .get(*item)
                    .is_some_and(|entry| entry.version.number < *version)
                {
                    self.evict(host, *item, "invalidated", None);
                }
            }
        }
    }
}
