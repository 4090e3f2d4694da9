//! The workload part: each host's rhythm. It thinks, asks, gets an answer or gives up, and perhaps
//! sleeps.
//!
//! [`Queries`] has the contract. A model, which says what is asked for, is a file in `models/`.

mod forecast;
mod model;
mod models;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use self::model::queries_of;
pub use self::{
    forecast::Forecast,
    model::{Demand, Workload, WorkloadModel, WorkloadSetup},
    models::REGISTRY,
};
use crate::{
    event::{HostId, ItemId, Query, QueryId, What},
    scenario::{Declaration, Pace, Scenario},
    text,
    units::{Bytes, Time},
    world::{
        Catalog, Outbox, Party, Priority, Purpose, QueryTable, Random, Stop, Timer, Wakes, run_as,
    },
};

/// Of the requests of a file or of a user's model, which may come faster than any station can
/// answer.
const MAX_OPEN_QUERIES: u64 = 1_000_000;

/// How many queries [`Queries::upcoming`] looks ahead.
const LOOK_AHEAD: u32 = 32;

/// The queries of all hosts, from the first thought to the end.
///
/// # Contract
///
/// - Call [`Self::start`] when a host is first on the map.
/// - The part sets `Timer::Ask`, `Timer::Deadline` and `Timer::Wake`. Hand them to [`Self::ask`],
///   [`Self::overdue`] and [`Self::wake`].
/// - A query is open from `ask` to [`Self::end`]. Call [`Self::rest`] after each end.
/// - A host's query *k* asks for the same item under every scheme. At an open pace it is also asked
///   at the same time.
/// - A user's model that breaks the rules of [`Workload`] stops the run.
pub struct Queries {
    scenario: Arc<Scenario>,
    model: Box<dyn Workload>,
    declaration: Declaration,
    askers: Vec<Asker>,
    open: QueryTable<OpenQuery>,
    upcoming: Vec<ItemId>,
    /// How many queries there will be in all, and how many have been asked and have ended.
    total: u64,
    asked: u64,
    ended: u64,
}

struct Asker {
    asked: u32,
    /// How many more demands the model may be asked for.
    left: u64,
    /// The query that is scheduled next, if one is.
    next: Option<Scheduled>,
    /// The sleep that follows the latest query.
    sleep: Time,
    last_asked: Time,
    last_due: Time,
    has_started: bool,
    is_asleep: bool,
    /// One deadline is scheduled at a time, however many queries the host asks meanwhile.
    has_deadline: bool,
    think_stream: Random,
    sleep_stream: Random,
}

#[derive(Clone, Copy)]
struct Scheduled {
    item: ItemId,
    size: Bytes,
    sleep: Time,
}

pub struct OpenQuery {
    pub query: Query,
    /// Whether the scheme has left it to the origin.
    pub is_with_origin: bool,
}

impl Queries {
    pub fn new(
        scenario: Arc<Scenario>,
        declaration: Declaration,
        model: Box<dyn Workload>,
    ) -> Self {
        let asker = |host| Asker {
            asked: 0,
            left: queries_of(&scenario, model.as_ref(), HostId(host)),
            next: None,
            sleep: Time::ZERO,
            last_asked: Time::ZERO,
            last_due: Time::ZERO,
            has_started: false,
            is_asleep: false,
            has_deadline: false,
            think_stream: Random::new(scenario.run.seed, Purpose::Think, host),
            sleep_stream: Random::new(scenario.run.seed, Purpose::Sleep, host),
        };
        let askers: Vec<Asker> = run_as(Party::of(&declaration), None, || {
            (0..scenario.all_nodes()).map(asker).collect()
        });
        Self {
            open: QueryTable::new(scenario.all_nodes()),
            upcoming: Vec::new(),
            total: askers
                .iter()
                .map(|asker| asker.left)
                .fold(0, u64::saturating_add),
            asked: 0,
            ended: 0,
            askers,
            scenario,
            model,
            declaration,
        }
    }

    /// How many queries the warm-ups of all hosts hold. Ask before the run starts.
    pub fn warmup_queries(&self) -> u64 {
        self.askers
            .iter()
            .map(|asker| asker.left.min(self.scenario.workload.warmup.into()))
            .sum()
    }

    /// How many queries have ended, and how many there will be.
    #[inline]
    pub fn progress(&self) -> (u64, u64) {
        (self.ended, self.total)
    }

    /// Lets `host` think about its first query. False if it has done so before.
    pub fn start(&mut self, host: HostId, out: &mut Outbox) -> bool {
        let is_first = !std::mem::replace(&mut self.askers[host.index()].has_started, true);
        if is_first {
            self.schedule_next(host, out.now(), out);
        }
        is_first
    }

    /// Lets `host` think from `since` on, if it has anything left to ask.
    fn schedule_next(&mut self, host: HostId, since: Time, out: &mut Outbox) {
        let asker = &mut self.askers[host.index()];
        if asker.left == 0 {
            return;
        }
        let party = Party::of(&self.declaration);
        let Some(demand) = run_as(party, Some(host), || self.model.next(host)) else {
            self.total -= std::mem::take(&mut asker.left);
            if let Some(fault) = self.model.fault() {
                out.stop(Stop::Io(fault));
            }
            return;
        };
        if self.declaration.is_own
            && let Some(rule) = asker.broken_rule(&demand, self.scenario.catalog.items)
        {
            return out.break_rule(party, host, rule);
        }
        let Scenario {
            workload, sleep, ..
        } = &*self.scenario;
        let pause = demand
            .pause
            .unwrap_or_else(|| asker.think_stream.exponential(workload.think));
        let sleep =
            demand
                .sleep
                .unwrap_or_else(|| match asker.sleep_stream.chance(sleep.probability) {
                    true => sleep.duration.min(demand.longest_sleep),
                    false => Time::ZERO,
                });
        asker.left -= 1;
        asker.next = Some(Scheduled {
            item: demand.item,
            size: demand.size,
            sleep,
        });
        out.schedule_for(host, (since + pause).max(demand.due), Timer::Ask(host));
    }

    /// How many queries `host` has asked.
    pub fn asked_by(&self, host: HostId) -> u32 {
        self.askers[host.index()].asked
    }

    /// Opens the query that `host` has scheduled. A request of a file may give its item a new size.
    #[inline]
    pub fn ask(&mut self, host: HostId, catalog: &mut Catalog, out: &mut Outbox) -> Option<Query> {
        let asker = &mut self.askers[host.index()];
        let Scheduled { item, size, sleep } = asker.next.take()?;
        let now = out.now();
        if size > Bytes(0) {
            catalog.resize(item, size);
        }
        let query = Query {
            id: QueryId {
                host,
                number: asker.asked,
            },
            item,
            size: catalog.size(item),
            asked: now,
            warmup: now < self.scenario.end_of_timed_warmup()
                || asker.asked < self.scenario.workload.warmup,
        };
        asker.asked += 1;
        asker.sleep = sleep;
        asker.last_asked = now;
        self.asked += 1;
        if self.asked - self.ended > MAX_OPEN_QUERIES {
            self.refuse_more_queries(out);
        }
        self.open.insert(
            query.id,
            OpenQuery {
                query,
                is_with_origin: false,
            },
        );
        out.log_ask(query);
        if self.scenario.workload.pace == Pace::Open {
            self.schedule_next(host, now + sleep, out);
        }
        Some(query)
    }

    /// Now and then, the items that a host will ask for after `query`, as far as the model has them
    /// at hand. They serve only to fetch memory early.
    #[inline]
    pub fn upcoming(&mut self, query: QueryId) -> Option<&[ItemId]> {
        if !query.number.is_multiple_of(LOOK_AHEAD) {
            return None;
        }
        self.upcoming.clear();
        self.model
            .upcoming(query.host, LOOK_AHEAD as usize, &mut self.upcoming);
        Some(&self.upcoming)
    }

    /// The other built-in models are checked before the run, against a limit of their own.
    #[cold]
    fn refuse_more_queries(&self, out: &mut Outbox) {
        if self.scenario.workload.file.is_some() || self.declaration.is_own {
            out.exceed_limit(format!(
                "the limit of {} open requests is exceeded; set workload.pace to closed, or lower workload.speedup",
                text::count(MAX_OPEN_QUERIES)
            ));
        }
    }

    #[inline]
    pub fn open(&self, query: QueryId) -> Option<&OpenQuery> {
        self.open.get(query)
    }

    #[inline]
    pub fn open_mut(&mut self, query: QueryId) -> Option<&mut OpenQuery> {
        self.open.get_mut(query)
    }

    pub fn oldest_open(&self, host: HostId) -> Option<QueryId> {
        self.open.oldest(host).map(|open| open.query.id)
    }

    /// Closes `query` and returns it, if it was open.
    #[inline]
    pub fn end(&mut self, query: QueryId) -> Option<Query> {
        let open = self.open.remove(query)?;
        self.ended += 1;
        Some(open.query)
    }

    /// Whether `host` will sleep as soon as its open queries have ended.
    pub fn is_about_to_sleep(&self, host: HostId) -> bool {
        self.askers[host.index()].sleep > Time::ZERO
    }

    /// Carries on after the scheme has dealt with the end of a query.
    ///
    /// At an open pace the times of waking and asking are fixed when a query is asked, so the wait
    /// for open queries comes out of the sleep.
    #[inline]
    pub fn rest(&mut self, host: HostId, wakes: &mut Wakes, out: &mut Outbox) {
        if self.open.oldest(host).is_some() {
            return;
        }
        let asker = &mut self.askers[host.index()];
        let sleep = std::mem::take(&mut asker.sleep);
        let waking = match self.scenario.workload.pace {
            Pace::Open => asker.last_asked + sleep,
            Pace::Closed => {
                self.schedule_next(host, out.now() + sleep, out);
                out.now() + sleep
            }
        };
        if waking > out.now() {
            self.askers[host.index()].is_asleep = true;
            wakes.sleep_until(host, waking);
            out.emit(host, What::Sleep);
            out.schedule(waking, Priority::World, Timer::Wake(host));
        }
    }

    /// Ends the sleep of `host`, if it sleeps.
    pub fn wake(&mut self, host: HostId, wakes: &mut Wakes, out: &mut Outbox) {
        if std::mem::take(&mut self.askers[host.index()].is_asleep) {
            wakes.note_waking();
            out.emit(host, What::Wake);
        }
    }

    /// `host` has left the map for good, and will ask nothing more.
    pub fn retire(&mut self, host: HostId) {
        let asker = &mut self.askers[host.index()];
        self.total -= std::mem::take(&mut asker.left) + u64::from(asker.next.take().is_some());
    }

    /// Sets a timer for the deadline of the oldest open query of `host`, unless one is running.
    #[inline]
    pub fn watch_deadline(&mut self, host: HostId, out: &mut Outbox) {
        let asker = &mut self.askers[host.index()];
        if !asker.has_deadline
            && let Some(oldest) = self.open.oldest(host)
        {
            asker.has_deadline = true;
            out.schedule(
                self.scenario.deadline_of(&oldest.query),
                Priority::Deadline,
                Timer::Deadline(host),
            );
        }
    }

    /// That timer has run out. Returns the oldest open query if its time is over. Watch again
    /// afterwards.
    pub fn overdue(&mut self, host: HostId, now: Time) -> Option<&OpenQuery> {
        self.askers[host.index()].has_deadline = false;
        self.open
            .oldest(host)
            .filter(|oldest| self.scenario.deadline_of(&oldest.query) <= now)
    }
}

impl Asker {
    /// The rule of [`Workload`] that `demand` breaks, if any.
    fn broken_rule(&mut self, demand: &Demand, items: u32) -> Option<String> {
        if demand.item.0 >= items {
            return Some(format!(
                "it asks for item {}, but catalog.items is {items}",
                demand.item.0
            ));
        }
        if demand.due == Time::ZERO {
            return None;
        }
        let before = std::mem::replace(&mut self.last_due, demand.due);
        (demand.due < before).then(|| {
            format!(
                "time goes back: a query for {} follows one for {}",
                demand.due.clock(),
                before.clock()
            )
        })
    }
}
