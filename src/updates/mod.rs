//! The updates part: data that changes at the origin, and the reports that tell the hosts.
//!
//! [`Updates`] has the contract.

mod versions;

use self::versions::Versions;
use crate::{
    event::{Hearers, HostId, ItemId, Message, Part, Payload, Version, What},
    scenario::Scenario,
    units::{Bytes, Rate, Time},
    world::{Content, Outbox, Priority, Timer, Wakes},
};

/// What a report takes for each item that it names.
const REPORT_ENTRY: u64 = 8;

/// The versions of all items, and the invalidation reports.
///
/// # Contract
///
/// - Call [`Self::start`] when the run starts.
/// - The part sets `Timer::Update`, `Timer::Report` and `Timer::Invalidate`. Hand them to
///   [`Self::update`], [`Self::send_report`] and [`Self::finish_report`].
/// - Every scheme meets the same updates at the same times.
/// - It touches no cache. `finish_report` says who must drop what.
pub struct Updates {
    versions: Versions,
    time_to_live: Option<Time>,
    reports: Option<Reports>,
}

struct Reports {
    period: Time,
    /// Reports go at this rate, and wait for nothing but each other.
    rate: Rate,
    header: Bytes,
    /// The origin sends none from then on.
    until: Time,
    hosts: u32,
    /// The reports that have been sent but not yet heard, the oldest first.
    on_air: Vec<(Message, Vec<(ItemId, u32)>)>,
}

/// A report that has been heard.
pub struct Invalidation {
    /// The hosts that were awake throughout. A sleeper keeps its copies.
    pub hearers: Hearers,
    /// The items that have changed since the last report, with their new version numbers.
    pub changed: Vec<(ItemId, u32)>,
}

impl Updates {
    /// `downlink` is the rate at which the origin can reach all hosts at once, if it can.
    pub fn new(scenario: &Scenario, downlink: Option<Rate>) -> Self {
        let reports = |(period, rate)| Reports {
            period,
            rate,
            header: scenario.request_size(),
            until: scenario.origin.disconnect.unwrap_or(Time::MAX),
            hosts: scenario.hosts.count,
            on_air: Vec::new(),
        };
        Self {
            versions: Versions::new(scenario),
            time_to_live: scenario.updates.time_to_live,
            reports: scenario.updates.report_every.zip(downlink).map(reports),
        }
    }

    pub fn start(&mut self, out: &mut Outbox) {
        self.schedule_update(out);
        if let Some(reports) = &self.reports {
            out.schedule(reports.period, Priority::World, Timer::Report);
        }
    }

    fn schedule_update(&mut self, out: &mut Outbox) {
        if let Some(gap) = self.versions.gap() {
            out.schedule(out.now() + gap, Priority::World, Timer::Update);
        }
    }

    /// Changes some item at the node that `source_of` names.
    pub fn update(&mut self, source_of: impl FnOnce(ItemId) -> HostId, out: &mut Outbox) {
        let (item, version) = self.versions.update(out.now());
        out.emit(source_of(item), What::Update { item, version });
        self.schedule_update(out);
    }

    /// A copy of `item` as its source, `provider`, gives it `now`.
    pub fn fresh_copy(&self, item: ItemId, provider: HostId, now: Time) -> Payload {
        let expires = self.time_to_live.map_or(Time::MAX, |life| now + life);
        Payload {
            item,
            provider,
            version: Version {
                number: self.versions.current(item),
                expires,
            },
        }
    }

    /// For how long `copy` has been out of date, if it is.
    #[inline]
    pub fn staleness(&self, copy: &Payload, now: Time) -> Option<Time> {
        self.versions.staleness(copy.item, copy.version.number, now)
    }

    pub fn send_report(&mut self, out: &mut Outbox) {
        let now = out.now();
        let Some(reports) = self.reports.as_mut().filter(|reports| now < reports.until) else {
            return;
        };
        let changed = self.versions.take_changed();
        let bytes = reports.header + Bytes(REPORT_ENTRY * changed.len() as u64);
        let message = out.log_send(
            HostId::STATION,
            None,
            &Content::control("report", bytes, None),
            Part::default(),
        );
        reports.on_air.push((message, changed));
        let ends = now + reports.rate.airtime(bytes);
        out.schedule(ends, Priority::Delivery, Timer::Invalidate);
        out.schedule(
            ends.max(now + reports.period),
            Priority::World,
            Timer::Report,
        );
    }

    pub fn finish_report(&mut self, wakes: &Wakes, out: &mut Outbox) -> Option<Invalidation> {
        let reports = self
            .reports
            .as_mut()
            .filter(|reports| !reports.on_air.is_empty())?;
        let (message, changed) = reports.on_air.remove(0);
        let awake = (0..reports.hosts)
            .map(HostId)
            .filter(|host| wakes.is_awake_since(*host, message.sent));
        let hearers: Hearers = awake.collect();
        let arrival = What::Arrive {
            message,
            waited: Time::ZERO,
            hearers: hearers.clone(),
            aired: message.bytes,
        };
        out.emit(message.from, arrival);
        Some(Invalidation { hearers, changed })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{scenario::Detail, stories::scenario, world::Topology};

    /// A report of one item takes 56 + 8 B, which at 512 b/s is one second.
    #[test]
    fn a_report_names_what_has_changed_to_those_who_were_awake_throughout() {
        let changes = [
            "hosts.count=3",
            "catalog.items=1",
            "updates.interval=1 s",
            "updates.report_every=100 s",
        ];
        let scenario = scenario("coca", &changes);
        let mut out = Outbox::new(&scenario, Detail::Events);
        let mut wakes = Topology::new(&scenario).wakes;
        wakes.sleep_until(HostId(1), Time::from_secs(100.5));
        let mut updates = Updates::new(&scenario, Some(Rate(512)));
        updates.start(&mut out);
        let first_copy = updates.fresh_copy(ItemId(0), HostId::STATION, Time::ZERO);
        let mut before_report = Vec::new();
        let report = loop {
            match out.next_timer(Time::MAX).unwrap() {
                Timer::Update => {
                    updates.update(|_| HostId::STATION, &mut out);
                    before_report.extend(Some(out.now()).filter(|now| now.secs() <= 100.0));
                }
                Timer::Report => updates.send_report(&mut out),
                _ => break updates.finish_report(&wakes, &mut out).unwrap(),
            }
        };
        assert_eq!(out.now().secs(), 101.0);
        assert_eq!(report.hearers[..], [HostId(0), HostId(2)]);
        assert_eq!(report.changed, [(ItemId(0), before_report.len() as u32)]);
        assert_eq!(
            updates.staleness(&first_copy, out.now()),
            Some(out.now() - before_report[0])
        );
    }

    #[test]
    fn a_copy_expires_its_time_to_live_after_it_left_the_origin() {
        let updates = Updates::new(&scenario("coca", &["updates.time_to_live=5 s"]), None);
        let copy = updates.fresh_copy(ItemId(7), HostId::STATION, Time::from_secs(2.0));
        assert_eq!(
            (
                copy.version.expires.secs(),
                updates.staleness(&copy, Time::MAX)
            ),
            (7.0, None)
        );
    }
}
