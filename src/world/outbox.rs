//! Where a part leaves what it wants done: timers to set, events to log, and a reason to stop.

use super::{
    Party, Stop, Timer,
    log::Log,
    queue::{EventQueue, Priority},
    tie_break, tie_break_at,
};
use crate::{
    event::{HostId, Message, MessageId, Outcome, Part, Payload, Query, QueryId, What},
    scenario::{Detail, Scenario},
    units::{Bytes, Time},
};

/// The clock, the event queue and the log of a run. Every call to a part comes with it.
///
/// A part reads the time here, and adds timers and events. Only the engine moves the clock, and a
/// test of one part does the same with [`Self::next_timer`].
pub struct Outbox {
    now: Time,
    seed: u64,
    queue: EventQueue<Timer>,
    pub log: Log,
    detail: Detail,
    warmup: Warmup,
    messages_sent: u64,
    stop: Option<Stop>,
}

/// What a message is, before it has a sender and an addressee.
#[derive(Debug, Clone, Copy)]
pub struct Content {
    pub kind: &'static str,
    pub bytes: Bytes,
    pub payload: Option<Payload>,
    /// The query that led to it.
    pub cause: Option<Query>,
}

impl Content {
    /// A message that carries no item.
    pub fn control(kind: &'static str, bytes: Bytes, cause: Option<Query>) -> Self {
        Self {
            kind,
            bytes,
            payload: None,
            cause,
        }
    }
}

/// Decides whether a message that no query has caused belongs to the warm-up.
struct Warmup {
    queries_per_host: u32,
    /// Everything before this time is warm-up.
    until: Time,
    /// Queries asked, for each host.
    asked: Vec<u32>,
    /// How many more queries must end until as many have as all warm-ups hold.
    left_to_end: u64,
    /// Whether the latest query of any host is of the warm-up.
    has_latest: bool,
}

impl Outbox {
    /// `detail` says which events beyond the digest's are wanted.
    pub fn new(scenario: &Scenario, detail: Detail) -> Self {
        Self {
            now: Time::ZERO,
            seed: scenario.run.seed,
            queue: EventQueue::default(),
            log: Log::default(),
            detail,
            warmup: Warmup {
                queries_per_host: scenario.workload.warmup,
                until: scenario.end_of_timed_warmup(),
                asked: vec![0; scenario.nodes() as usize],
                left_to_end: 0,
                has_latest: scenario.workload.warmup > 0,
            },
            messages_sent: 0,
            stop: None,
        }
    }

    #[inline(always)]
    pub fn now(&self) -> Time {
        self.now
    }

    pub fn detail(&self) -> Detail {
        self.detail
    }

    /// Moves the clock to the next timer and returns that. If none is due by `horizon`, it moves
    /// there.
    #[inline]
    pub fn next_timer(&mut self, horizon: Time) -> Option<Timer> {
        let due = self.queue.pop().filter(|(time, _)| *time <= horizon);
        self.now = due.map_or(horizon, |(time, _)| time);
        due.map(|(_, timer)| timer)
    }

    /// When the next timer is due.
    pub fn next_time(&mut self) -> Option<Time> {
        self.queue.peek_time()
    }

    #[inline(always)]
    pub fn schedule(&mut self, time: Time, priority: Priority, timer: Timer) {
        self.queue.schedule(time, priority, 0, timer);
    }

    /// Schedules what `host` does of its own accord. At one instant a hash orders different hosts,
    /// and one host's timers keep the order in which they were set.
    #[inline(always)]
    pub fn schedule_for(&mut self, host: HostId, time: Time, timer: Timer) {
        self.queue.schedule(
            time,
            Priority::Timer,
            tie_break_at(self.seed, time, host),
            timer,
        );
    }

    /// Schedules the arrival of `message`. At one instant a hash of the query and the sender orders
    /// them.
    #[inline(always)]
    pub fn schedule_arrival(&mut self, message: &Message, time: Time, timer: Timer) {
        let tie_break = match message.query {
            Some(query) => tie_break(self.seed, query, message.from),
            None => tie_break_at(self.seed, time, message.from),
        };
        self.queue
            .schedule(time, Priority::Delivery, tie_break, timer);
    }

    /// The value of `node` in a tie that arises for `query`. The least wins.
    pub fn tie_break(&self, query: QueryId, node: HostId) -> u64 {
        tie_break(self.seed, query, node)
    }

    #[inline(always)]
    pub fn emit(&mut self, host: HostId, what: What) {
        self.log.push(self.now, host, || what);
    }

    /// Like [`Self::emit`], but a large event is built in its place in the log.
    #[inline(always)]
    pub fn emit_with(&mut self, host: HostId, what: impl FnOnce() -> What) {
        self.log.push(self.now, host, what);
    }

    /// Logs that a message is sent now.
    #[inline(always)]
    pub fn log_send(
        &mut self,
        from: HostId,
        to: Option<HostId>,
        content: &Content,
        part: Part,
    ) -> Message {
        let message = Message {
            id: MessageId(self.messages_sent),
            kind: self.log.word(content.kind),
            from,
            to,
            bytes: content.bytes,
            sent: self.now,
            query: content.cause.map(|query| query.id),
            payload: content.payload,
            warmup: self.is_warmup(from, content.cause),
            part,
        };
        self.messages_sent += 1;
        self.emit_with(from, || What::Send(message));
        message
    }

    /// Logs that `message` will never arrive, after it has put `aired` on air.
    pub fn log_loss(&mut self, message: Message, reason: &'static str, aired: Bytes) {
        let reason = self.log.word(reason);
        self.emit(
            message.from,
            What::Lose {
                message,
                reason,
                aired,
            },
        );
    }

    /// Logs that `host` drops a packet that is not on any link.
    pub fn log_discard(&mut self, host: HostId, cause: Option<Query>, reason: &'static str) {
        let reason = self.log.word(reason);
        let warmup = self.is_warmup(host, cause);
        self.emit(
            host,
            What::Discard {
                reason,
                query: cause.map(|query| query.id),
                warmup,
            },
        );
    }

    /// Says how many queries the warm-ups of all hosts hold.
    pub fn set_warmup_queries(&mut self, queries: u64) {
        self.warmup.left_to_end = queries;
    }

    #[inline(always)]
    pub fn log_ask(&mut self, query: Query) {
        self.warmup.asked[query.id.host.index()] += 1;
        self.warmup.has_latest = query.warmup;
        self.emit_with(query.id.host, || What::Ask(query));
    }

    #[inline(always)]
    pub fn log_answer(&mut self, query: Query, outcome: Outcome) {
        self.warmup.left_to_end = self.warmup.left_to_end.saturating_sub(1);
        self.emit_with(query.id.host, || What::Answer { query, outcome });
    }

    /// What a host does for no query is of the warm-up for as long as its own queries are. For one
    /// that has asked nothing, that is until as many queries have ended as all warm-ups hold.
    ///
    /// A node of the fixed network goes by the latest query of any host. So while only some hosts
    /// are past their warm-up, about the same share of its fetches is counted as of the queries.
    pub fn is_warmup(&self, host: HostId, cause: Option<Query>) -> bool {
        if let Some(query) = cause {
            return query.warmup;
        }
        let warmup = &self.warmup;
        match warmup.asked.get(host.index()).copied() {
            _ if self.now < warmup.until => true,
            None if host != HostId::STATION => warmup.has_latest,
            None | Some(0) => warmup.left_to_end > 0,
            Some(asked) => asked <= warmup.queries_per_host,
        }
    }

    /// Stops the run. The first reason is the one that is reported.
    pub fn stop(&mut self, stop: Stop) {
        self.stop.get_or_insert(stop);
    }

    /// Stops the run, because `party` has broken its contract at `host`.
    pub fn break_rule(&mut self, party: Party, host: HostId, rule: String) {
        self.stop(Stop::BrokenRule {
            party,
            host: Some(host),
            time: self.now,
            rule,
        });
    }

    /// Stops the run, which would take time or memory without end.
    pub fn exceed_limit(&mut self, problem: String) {
        self.stop(Stop::Limit {
            time: self.now,
            problem,
        });
    }

    #[inline(always)]
    pub fn is_stopped(&self) -> bool {
        self.stop.is_some()
    }

    pub fn take_stop(&mut self) -> Option<Stop> {
        self.stop.take()
    }
}
