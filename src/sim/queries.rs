//! A host's rhythm: think, ask, get an answer or give up, and perhaps sleep.

use std::collections::VecDeque;

use super::{
    Stop,
    engine::{Call, Engine, Step},
    origin::Listening,
    servers::Requesting,
};
use crate::{
    event::{HostId, Outcome, Payload, Query, QueryId, Source, What},
    scenario::Pace,
    text,
    units::{Bytes, Time},
    world::Demand,
};

/// Of the requests of a file, which may come faster than any station can answer.
const MAX_OPEN_REQUESTS: u64 = 1_000_000;

#[derive(Default)]
pub struct Asker {
    pub asked: u32,
    /// The open queries, the oldest first.
    open: VecDeque<OpenQuery>,
    /// The query that is planned next, if one is.
    demand: Demand,
    pub is_planned: bool,
    /// The sleep that follows the latest query.
    pub sleep: Time,
    last_asked: Time,
    /// One deadline a host is planned at a time, however many queries it asks meanwhile.
    deadline_planned: bool,
}

pub struct OpenQuery {
    pub query: Query,
    pub listening: Listening,
    /// The scheme has given up on everything but the origin.
    pub wants_origin: bool,
    pub requesting: Requesting,
}

impl Asker {
    pub fn oldest(&self) -> Option<QueryId> {
        self.open.front().map(|open| open.query.id)
    }

    fn place_of(&self, query: QueryId) -> Option<usize> {
        if self.open.front()?.query.id == query {
            return Some(0);
        }
        self.open
            .binary_search_by_key(&query, |open| open.query.id)
            .ok()
    }
}

impl Engine<'_> {
    pub fn open_query(&mut self, query: QueryId) -> Option<&mut OpenQuery> {
        let asker = &mut self.hosts.get_mut(query.host.index())?.asker;
        asker.open.get_mut(asker.place_of(query)?)
    }

    pub fn is_open(&self, query: QueryId) -> bool {
        self.hosts
            .get(query.host.index())
            .is_some_and(|host| host.asker.place_of(query).is_some())
    }

    /// Lets `host` think from `since` on, if it has anything left to ask.
    pub fn plan_query(&mut self, host: HostId, since: Time) {
        if let Some(demand) = self.world.workload.next(host) {
            let asker = &mut self.hosts[host.index()].asker;
            (asker.demand, asker.is_planned) = (demand, true);
            self.plan((since + demand.pause).max(demand.due), Step::Ask(host));
        } else if let Some(fault) = self.world.workload.fault() {
            self.broken_rule.get_or_insert(Stop::Output(fault));
        }
    }

    pub fn ask(&mut self, host: HostId) {
        if self.hosts[host.index()].is_away {
            return self.plan(self.wakes.0[host.index()], Step::Ask(host));
        }
        (self.queries_asked, self.idle_steps) = (self.queries_asked + 1, 0);
        if self.queries_asked - self.queries_ended > MAX_OPEN_REQUESTS
            && self.scenario.workload.file.is_some()
        {
            self.exceed(format!(
                "the limit of {} open requests is exceeded; set workload.pace to closed, or lower workload.speedup",
                text::count(MAX_OPEN_REQUESTS)
            ));
        }
        self.throw_links(host, self.hosts[host.index()].asker.asked.into());
        let is_learning = self.is_before_disconnection();
        let asker = &mut self.hosts[host.index()].asker;
        let Demand {
            item, size, sleep, ..
        } = asker.demand;
        asker.is_planned = false;
        if size > Bytes(0) {
            self.world.catalog.resize(item, size);
        }
        let query = Query {
            id: QueryId {
                host,
                number: asker.asked,
            },
            item,
            size: self.world.catalog.size(item),
            asked: self.now,
            warmup: is_learning || asker.asked < self.scenario.workload.warmup,
        };
        (asker.asked, asker.sleep, asker.last_asked) = (asker.asked + 1, sleep, self.now);
        asker.open.push_back(OpenQuery {
            query,
            listening: Listening::NotYet,
            wants_origin: false,
            requesting: Requesting::default(),
        });
        self.log.push(self.now, host, || What::Ask(query));
        self.remember_query(host, item);
        if self.scenario.workload.pace == Pace::Open {
            self.plan_query(host, self.now + sleep);
        }
        if let Some(version) = self.hosts[host.index()].cache.touch(item, self.now) {
            self.end(
                query.id,
                Source::Local,
                Some(Payload {
                    item,
                    provider: host,
                    version,
                }),
                0,
            );
        } else {
            self.watch_deadline(host);
            self.calls.push_back(Call::Miss(query));
        }
    }

    /// Ends `query` with `copy` from `hops` away, or without one, if it is still open.
    pub fn end(&mut self, query: QueryId, source: Source, copy: Option<Payload>, hops: u32) {
        let asker = &mut self.hosts[query.host.index()].asker;
        let Some(OpenQuery { query, .. }) = asker
            .place_of(query)
            .and_then(|place| asker.open.remove(place))
        else {
            return;
        };
        let (provider, version) = copy.map_or((query.id.host, 0), |copy| {
            (copy.provider, copy.version.number)
        });
        let stale = copy.and_then(|_| self.world.versions.staleness(query.item, version, self.now));
        let outcome = Outcome {
            source,
            provider,
            hops,
            version,
            stale,
        };
        (self.queries_ended, self.idle_steps) = (self.queries_ended + 1, 0);
        self.log
            .push(self.now, query.id.host, || What::Answer { query, outcome });
        self.calls.push_back(Call::End(query, outcome, copy));
    }

    /// Carries on after the scheme has dealt with the end of a query.
    ///
    /// At an open pace the times of waking and asking are fixed when a query is asked, so the wait
    /// for open queries comes out of the sleep.
    pub fn rest(&mut self, host: HostId) {
        let asker = &mut self.hosts[host.index()].asker;
        if !asker.open.is_empty() {
            return;
        }
        let sleep = std::mem::take(&mut asker.sleep);
        let wakes = match self.scenario.workload.pace {
            Pace::Open => asker.last_asked + sleep,
            Pace::Closed => {
                self.plan_query(host, self.now + sleep);
                self.now + sleep
            }
        };
        if wakes > self.now {
            let own = &mut self.hosts[host.index()];
            (self.wakes.0[host.index()], own.is_asleep) = (wakes, true);
            self.emit(host, What::Sleep);
            self.note_sleep();
            self.plan(wakes, Step::Wake(host));
        }
    }

    /// Ends a sleep, unless leaving the map has.
    pub fn wake(&mut self, host: HostId) {
        let own = &mut self.hosts[host.index()];
        if self.wakes.0[host.index()] == self.now && std::mem::take(&mut own.is_asleep) {
            self.emit(host, What::Wake);
            self.note_sleep();
        }
    }

    pub fn deadline_of(&self, query: &Query) -> Time {
        query.asked + self.scenario.workload.deadline
    }

    fn watch_deadline(&mut self, host: HostId) {
        let asker = &self.hosts[host.index()].asker;
        if let Some(oldest) = asker.open.front().filter(|_| !asker.deadline_planned) {
            self.plan(self.deadline_of(&oldest.query), Step::Deadline(host));
            self.hosts[host.index()].asker.deadline_planned = true;
        }
    }

    /// Fails the host's oldest query if its time is over, and watches the next.
    pub fn fail_overdue(&mut self, host: HostId) {
        let oldest = self.hosts[host.index()].asker.open.front();
        if let Some(overdue) = oldest.filter(|open| self.deadline_of(&open.query) <= self.now) {
            let id = overdue.query.id;
            if !overdue.wants_origin && overdue.listening != Listening::Tuned {
                self.calls.push_back(Call::Neglected(id));
            }
            self.end(id, Source::Failed, None, 0);
        }
        self.hosts[host.index()].asker.deadline_planned = false;
        self.watch_deadline(host);
    }
}
