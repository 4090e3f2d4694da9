//! The engine's state, and its step from one instant to the next. It knows no scheme: what a
//! scheme must hear of waits in `calls`.

use std::{any::Any, collections::VecDeque, rc::Rc};

use hashlink::LinkedHashMap;
use slab::Slab;

use super::{
    Annotation, Cache, Envelope, Passing, Stop,
    agenda::{Agenda, Turn},
    hoard::Experience,
    log::Log,
    net::Net,
    origin::{AirStep, Transfer},
    queries::Asker,
    servers::Request,
    updates::Report,
};
use crate::{
    event::{
        Device, Ending, Hearers, HostId, ItemId, Message, MessageId, Note, NoteValue, Outcome,
        Part, Payload, Query, QueryId, Sink, Subject, What,
    },
    scenario::{Detail, Scenario},
    text,
    units::{Bytes, Time},
    world::{Interface, Purpose, Random, World, tie_break_at},
};

/// More than a movement file can have waypoints.
const MAX_IDLE_STEPS: u32 = 20_000_000;

pub struct Engine<'a> {
    pub scenario: &'a Scenario,
    pub world: World,
    pub now: Time,
    pub hosts: Vec<Host>,
    pub wakes: Wakes,
    pub log: Log<'a>,
    pub calls: VecDeque<Call>,
    pub net: Net,
    pub transfers: Slab<Transfer>,
    pub reports: Slab<Report>,
    /// Each host's, while hosts learn.
    pub experience: Vec<Experience>,
    pub analysis_planned: bool,
    pub queries_ended: u64,
    pub broken_rule: Option<Stop>,
    /// The latest instant at which timers of no length were set, and how many.
    pub timers_at_once: (Time, u32),
    /// How many there will be, and how many of those are of the warm-up.
    pub queries: u64,
    warmups: u64,
    pub queries_asked: u64,
    /// How many steps have been taken for no query since one was last asked or ended.
    pub idle_steps: u32,
    messages_sent: u64,
    agenda: Agenda<Step>,
}

pub struct Host {
    pub cache: Cache,
    pub asker: Asker,
    /// The scheme's own draws.
    pub random: Random,
    /// Whether that is for a sleep, or for being off the map.
    pub is_asleep: bool,
    pub is_away: bool,
    pub has_started: bool,
    /// The requests that it has lately answered on their way to a server, and when.
    pub provided: LinkedHashMap<QueryId, Time>,
}

/// For each host, the time before which it sleeps or is away, and since which it has been awake. Every
/// broadcast looks at many of these, so they are kept apart from the rest.
pub struct Wakes(pub Vec<Time>);

impl Wakes {
    pub fn is_awake_since(&self, host: HostId, time: Time) -> bool {
        self.0[host.index()] <= time
    }
}

/// Something planned.
#[derive(Debug, Clone, Copy)]
pub enum Step {
    Move(HostId),
    Wake(HostId),
    Enter(HostId),
    Leave(HostId),
    Links,
    Analyse,
    Update,
    Disconnect,
    Beacon(HostId),
    Report,
    Invalidate {
        report: u32,
    },
    Chore {
        chore: u32,
        lands: bool,
    },
    Mac {
        interface: Interface,
        ends_frame: bool,
    },
    Retry(QueryId),
    Transfer {
        transfer: u32,
    },
    Air(QueryId, AirStep),
    Ask(HostId),
    Timer {
        host: HostId,
        timer: u32,
    },
    Deadline(HostId),
}

/// Something to tell a scheme. A copy is one that has just reached the host.
pub enum Call {
    Start(HostId),
    Plan,
    Miss(Query),
    /// The query has reached its deadline, and the origin was never asked.
    Neglected(QueryId),
    End(Query, Outcome, Option<Payload>),
    Deliver {
        message: Rc<dyn Any>,
        envelope: Envelope,
        cause: Option<Query>,
        copy: Option<Payload>,
        hearers: Hearers,
    },
    /// The host's cache has answered a request on its way to a server.
    Served(HostId, Query),
    /// A request goes on once the scheme has had its say.
    Forward {
        host: HostId,
        passing: Passing,
        request: Option<Box<Request>>,
        copy: Option<Payload>,
    },
    Timer {
        host: HostId,
        timer: usize,
    },
}

/// What a message is, before it has a sender and an addressee.
#[derive(Debug, Clone, Copy)]
pub struct Content {
    pub kind: &'static str,
    pub bytes: Bytes,
    pub payload: Option<Payload>,
    pub cause: Option<Query>,
}

impl<'a> Engine<'a> {
    pub fn start(scenario: &'a Scenario, mut world: World, sink: &'a mut dyn Sink) -> Self {
        let detail = if sink.wants_detail() {
            scenario.trace.detail
        } else {
            Detail::Events
        };
        let mut foresight = std::mem::take(&mut world.foresight).into_iter();
        let host = |host| Host {
            cache: Cache::new(
                world.devices.of(HostId(host)).capacity,
                &scenario.cache,
                foresight.next(),
            ),
            asker: Asker::default(),
            is_asleep: false,
            is_away: false,
            has_started: false,
            provided: LinkedHashMap::new(),
            random: Random::new(scenario.run.seed, Purpose::Scheme, host),
        };
        let hosts = (0..scenario.nodes()).map(host).collect();
        let queries = || (0..scenario.hosts.count).map(|host| world.workload.left(HostId(host)));
        let mut engine = Self {
            scenario,
            queries: queries().sum(),
            warmups: queries()
                .map(|own| own.min(scenario.workload.warmup.into()))
                .sum(),
            queries_asked: 0,
            idle_steps: 0,
            world,
            now: Time::ZERO,
            hosts,
            wakes: Wakes(vec![Time::ZERO; scenario.nodes() as usize]),
            log: Log::new(sink, detail != Detail::Events),
            calls: VecDeque::new(),
            net: Net::new(scenario, detail == Detail::Frames),
            transfers: Slab::new(),
            reports: Slab::new(),
            experience: Vec::new(),
            analysis_planned: false,
            queries_ended: 0,
            broken_rule: None,
            timers_at_once: (Time::ZERO, 0),
            messages_sent: 0,
            agenda: Agenda::default(),
        };
        engine.open_station();
        engine.start_updates();
        for host in (0..scenario.nodes()).map(HostId) {
            let own = *engine.world.devices.of(host);
            let class = own
                .class
                .map(|class| engine.log.word(&scenario.classes.names[class]));
            engine.emit(
                host,
                What::Join(Device {
                    range: own.range,
                    capacity: own.capacity,
                    class,
                }),
            );
            if scenario.has_places() {
                engine.move_on(host);
            }
            engine.open_stay(host);
        }
        engine.throw_links(HostId::STATION, 0);
        engine.change_links();
        engine
    }

    /// Takes the next step, or ends the run and returns false.
    pub fn advance(&mut self) -> bool {
        if self.broken_rule.is_some() {
            return false;
        }
        if self.queries_ended == self.queries {
            self.emit(HostId::STATION, What::End(Ending::LastQuery));
            return false;
        }
        self.heed_mac();
        let horizon = self.horizon();
        let Some((time, step)) = self.agenda.pop().filter(|(time, _)| *time <= horizon) else {
            self.now = horizon;
            if self.scenario.run.duration.is_some() {
                self.emit(HostId::STATION, What::End(Ending::TimeUp));
            } else {
                self.exceed(format!(
                    "the limit of 146 years of simulated time is exceeded after {} of {} queries; shorten \
                     workload.think or sleep.duration, ask fewer queries, play a request file faster \
                     (workload.speedup), or set run.duration",
                    text::count(self.queries_ended),
                    text::count(self.queries)
                ));
            }
            return false;
        };
        self.now = time;
        if matches!(
            step,
            Step::Move(_) | Step::Update | Step::Report | Step::Beacon(_) | Step::Timer { .. }
        ) {
            self.count_idle_step();
        }
        match step {
            Step::Move(host) => self.move_on(host),
            Step::Wake(host) => self.wake(host),
            Step::Enter(host) => self.enter(host),
            Step::Leave(host) => self.leave(host),
            Step::Links => self.change_links(),
            Step::Analyse => self.analyse(),
            Step::Update => self.update(),
            Step::Disconnect => self.calls.push_back(Call::Plan),
            Step::Beacon(host) => self.send_beacon(host),
            Step::Report => self.send_report(),
            Step::Invalidate { report } => self.invalidate(report as usize),
            Step::Chore { chore, .. } => self.do_chore(chore as usize),
            Step::Mac { interface, .. } => self.wake_mac(interface),
            Step::Retry(query) => self.retry_if_due(query),
            Step::Transfer { transfer } => self.finish_transfer(transfer as usize),
            Step::Air(query, step) => self.hear_air(query, step),
            Step::Ask(host) => self.ask(host),
            Step::Timer { host, .. } if !self.is_awake(host) => {
                self.plan(self.wakes.0[host.index()], step)
            }
            Step::Timer { host, timer } => self.calls.push_back(Call::Timer {
                host,
                timer: timer as usize,
            }),
            Step::Deadline(host) => self.fail_overdue(host),
        }
        true
    }

    fn count_idle_step(&mut self) {
        self.idle_steps += 1;
        if self.idle_steps > MAX_IDLE_STEPS {
            self.exceed(format!(
                "the limit of {} moves, updates and timers with no query between them is exceeded; make them rarer, \
                 shorten workload.think, or play a request file faster (workload.speedup) or in order (workload.timing)",
                text::count(MAX_IDLE_STEPS.into())
            ));
        }
    }

    /// Stops the run, which would take time or memory without end.
    pub fn exceed(&mut self, problem: String) {
        self.broken_rule.get_or_insert(Stop::Limit {
            time: self.now,
            problem,
        });
    }

    /// The last instant of a run that its queries do not end. Whatever is planned so late that its
    /// time has saturated lies beyond it.
    fn horizon(&self) -> Time {
        self.scenario.run.duration.unwrap_or(Time::MAX - Time(1))
    }

    pub fn progress(&self) -> f64 {
        let by_queries = if self.queries == 0 {
            1.0
        } else {
            self.queries_ended as f64 / self.queries as f64
        };
        by_queries.max(self.now.secs() / self.horizon().secs())
    }

    /// What several hosts do of their own accord at one instant is done in an order that a hash decides.
    /// What one host does keeps the order in which it was planned.
    #[inline(always)]
    pub fn plan(&mut self, time: Time, step: Step) {
        let tie_break = match step {
            Step::Ask(host) | Step::Timer { host, .. } | Step::Retry(QueryId { host, .. }) => {
                tie_break_at(self.scenario.run.seed, time, host)
            }
            _ => 0,
        };
        self.plan_with_tie_break(time, tie_break, step);
    }

    #[inline(always)]
    pub fn plan_with_tie_break(&mut self, time: Time, tie_break: u64, step: Step) {
        let turn = match step {
            Step::Move(_)
            | Step::Wake(_)
            | Step::Enter(_)
            | Step::Leave(_)
            | Step::Links
            | Step::Analyse
            | Step::Disconnect
            | Step::Update
            | Step::Report => Turn::World,
            Step::Chore { lands: true, .. }
            | Step::Mac {
                ends_frame: true, ..
            }
            | Step::Transfer { .. }
            | Step::Air(..)
            | Step::Invalidate { .. } => Turn::Delivery,
            Step::Ask(_)
            | Step::Chore { .. }
            | Step::Mac { .. }
            | Step::Beacon(_)
            | Step::Retry(_)
            | Step::Timer { .. } => Turn::Timer,
            Step::Deadline(_) => Turn::Deadline,
        };
        self.agenda.plan(time, turn, tie_break, step);
    }

    #[inline(always)]
    pub fn emit(&mut self, host: HostId, what: What) {
        self.log.push(self.now, host, || what);
    }

    pub fn is_awake(&self, host: HostId) -> bool {
        self.wakes.is_awake_since(host, self.now)
    }

    /// Stops the run, because the scheme on `host` did what no host can.
    pub fn break_rule(&mut self, host: HostId, rule: String) {
        self.broken_rule.get_or_insert(Stop::BrokenRule {
            host,
            time: self.now,
            rule,
        });
    }

    pub fn is_server(&self, host: HostId) -> bool {
        host.0 >= self.scenario.hosts.count
    }

    /// What a host does for no query is of the warm-up for as long as its own queries are. For one
    /// that has asked nothing, that is until as many queries have ended as all warm-ups have.
    fn is_warmup(&self, host: HostId, cause: Option<Query>) -> bool {
        let workload = &self.scenario.workload;
        match (
            cause,
            self.hosts
                .get(host.index())
                .map_or(0, |host| host.asker.asked),
        ) {
            (Some(query), _) => query.warmup,
            _ if self.is_before_disconnection() => true,
            (None, 0) => self.queries_ended < self.warmups,
            (None, asked) => asked <= workload.warmup,
        }
    }

    /// Logs that a message is sent now.
    #[inline(always)]
    pub fn post(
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
        self.log.push(self.now, from, || What::Send(message));
        message
    }

    pub fn lose(&mut self, message: Message, reason: &'static str, aired: Bytes) {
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

    #[inline]
    pub fn annotate(
        &mut self,
        host: HostId,
        subject: Subject,
        key: &'static str,
        value: Annotation,
    ) {
        if self.log.wants_notes {
            let value = match value {
                Annotation::Cleared => None,
                Annotation::Number(number) => Some(NoteValue::Number(number)),
                Annotation::Time(time) => Some(NoteValue::Time(time)),
                Annotation::Text(text) => Some(NoteValue::Text(self.log.label(text))),
            };
            let key = self.log.label(key);
            self.emit(
                host,
                What::Note(Note {
                    subject,
                    key,
                    value,
                }),
            );
        }
    }

    /// Drops `item` if `host` has it.
    pub fn evict(
        &mut self,
        host: HostId,
        item: ItemId,
        reason: &'static str,
        cause: Option<Query>,
    ) {
        if self.hosts[host.index()].cache.remove(item) {
            let reason = self.log.word(reason);
            self.log.push(self.now, host, || What::Evict {
                item,
                reason,
                query: cause.map(|query| query.id),
            });
        }
    }

    pub fn discard(&mut self, host: HostId, cause: Option<Query>, reason: &'static str) {
        let (reason, warmup) = (self.log.word(reason), self.is_warmup(host, cause));
        self.emit(
            host,
            What::Discard {
                reason,
                query: cause.map(|query| query.id),
                warmup,
            },
        );
    }

    fn move_on(&mut self, host: HostId) {
        let (leg, next) = self.world.mobility.next_leg(host, self.now);
        self.world.geometry.start_leg(host, leg);
        self.emit(host, What::Move(leg));
        if let Some(next) = next {
            self.plan(next, Step::Move(host));
        }
    }
}
