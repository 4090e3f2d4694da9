//! The engine's state, and its step from one instant to the next. It knows no scheme: what a
//! scheme must hear of waits in `calls`.

use std::collections::VecDeque;

use slab::Slab;

use super::{
    Cache, Envelope, Stop,
    agenda::{Agenda, Turn},
    log::Log,
    origin::{AirStep, Transfer},
    peers::Flight,
    queries::Asker,
};
use crate::{
    event::{
        Cargo, Device, Ending, Hearers, HostId, Message, MessageId, Outcome, Query, QueryId, Sink, What,
    },
    scenario::Scenario,
    units::{Bytes, Time},
    world::World,
};

pub struct Engine<'a> {
    pub scenario: &'a Scenario,
    pub world: World,
    pub now: Time,
    pub hosts: Vec<Host>,
    pub log: Log<'a>,
    pub calls: VecDeque<Call>,
    pub flights: Slab<Flight>,
    pub transfers: Slab<Transfer>,
    pub analysis_planned: bool,
    pub queries_ended: u64,
    pub broken_rule: Option<Stop>,
    queries: u64,
    messages_sent: u64,
    agenda: Agenda<Step>,
}

pub struct Host {
    pub cache: Cache,
    pub asker: Asker,
    /// The host sleeps before this time, and has been awake since it.
    pub wakes: Time,
}

/// Something planned.
#[derive(Debug, Clone, Copy)]
pub enum Step {
    Move(HostId),
    Wake(HostId),
    Analyse,
    Land { flight: u32 },
    Transfer { transfer: u32 },
    Air(QueryId, AirStep),
    Ask(HostId),
    Timer { host: HostId, parcel: u32 },
    Deadline(HostId),
}

/// Something to tell a scheme. A parcel is the place of a message or timer of the scheme's own type.
pub enum Call {
    Miss(Query),
    End(Query, Outcome),
    /// With no hearers, the message is just dropped.
    Deliver {
        parcel: usize,
        envelope: Envelope,
        cause: Option<Query>,
        hearers: Hearers,
    },
    Timer {
        host: HostId,
        parcel: usize,
    },
}

/// What a message is, before it has a sender and an addressee.
#[derive(Debug, Clone, Copy)]
pub struct Content {
    pub kind: &'static str,
    pub bytes: Bytes,
    pub cargo: Option<Cargo>,
    pub cause: Option<Query>,
}

impl<'a> Engine<'a> {
    pub fn start(scenario: &'a Scenario, world: World, sink: &'a mut dyn Sink) -> Self {
        let device = Device { range: scenario.radio.range, capacity: scenario.cache.capacity };
        let host =
            |_| Host { cache: Cache::new(device.capacity), asker: Asker::default(), wakes: Time::ZERO };
        let mut engine = Self {
            scenario,
            queries: world.workload.total(),
            world,
            now: Time::ZERO,
            hosts: (0..scenario.hosts.count).map(host).collect(),
            log: Log::new(sink),
            calls: VecDeque::new(),
            flights: Slab::new(),
            transfers: Slab::new(),
            analysis_planned: false,
            queries_ended: 0,
            broken_rule: None,
            messages_sent: 0,
            agenda: Agenda::default(),
        };
        engine.open_station();
        for host in (0..scenario.hosts.count).map(HostId) {
            engine.emit(host, What::Join(device));
            engine.move_on(host);
            engine.plan_query(host, Time::ZERO);
        }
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
        let horizon = self.horizon();
        let Some((time, step)) = self.agenda.pop().filter(|(time, _)| *time <= horizon) else {
            self.now = horizon;
            self.emit(HostId::STATION, What::End(Ending::TimeUp));
            return false;
        };
        self.now = time;
        match step {
            Step::Move(host) => self.move_on(host),
            Step::Wake(host) => self.emit(host, What::Wake),
            Step::Analyse => self.analyse(),
            Step::Land { flight } => self.land(flight as usize),
            Step::Transfer { transfer } => self.finish_transfer(transfer as usize),
            Step::Air(query, step) => self.hear_air(query, step),
            Step::Ask(host) => self.ask(host),
            Step::Timer { host, .. } if !self.is_awake(host) => {
                self.plan(self.hosts[host.index()].wakes, step)
            }
            Step::Timer { host, parcel } => {
                self.calls.push_back(Call::Timer { host, parcel: parcel as usize })
            }
            Step::Deadline(host) => self.fail_overdue(host),
        }
        true
    }

    /// The last instant of a run that its queries do not end. Whatever is planned so late that its
    /// time has saturated lies beyond it.
    fn horizon(&self) -> Time {
        self.scenario.run.duration.unwrap_or(Time::MAX - Time(1))
    }

    pub fn progress(&self) -> f64 {
        let by_queries =
            if self.queries == 0 { 1.0 } else { self.queries_ended as f64 / self.queries as f64 };
        by_queries.max(self.now.secs() / self.horizon().secs())
    }

    pub fn plan(&mut self, time: Time, step: Step) {
        let turn = match step {
            Step::Move(_) | Step::Wake(_) | Step::Analyse => Turn::World,
            Step::Land { .. } | Step::Transfer { .. } | Step::Air(..) => Turn::Delivery,
            Step::Ask(_) | Step::Timer { .. } => Turn::Timer,
            Step::Deadline(_) => Turn::Deadline,
        };
        self.agenda.plan(time, turn, step);
    }

    #[inline]
    pub fn emit(&mut self, host: HostId, what: What) {
        self.log.push(self.now, host, what);
    }

    pub fn is_awake(&self, host: HostId) -> bool {
        self.hosts[host.index()].wakes <= self.now
    }

    /// Stops the run, because the scheme on `host` did what no host can.
    pub fn break_rule(&mut self, host: HostId, rule: String) {
        self.broken_rule.get_or_insert(Stop::BrokenRule { host, time: self.now, rule });
    }

    /// Logs that a message is sent now.
    pub fn post(&mut self, from: HostId, to: Option<HostId>, content: &Content) -> Message {
        let in_warmup = |host: &Host| host.asker.asked <= self.scenario.workload.warmup;
        let message = Message {
            id: MessageId(self.messages_sent),
            kind: self.log.word(content.kind),
            from,
            to,
            bytes: content.bytes,
            sent: self.now,
            query: content.cause.map(|query| query.id),
            cargo: content.cargo,
            warmup: match content.cause {
                Some(query) => query.warmup,
                None => {
                    self.scenario.workload.warmup > 0 && self.hosts.get(from.index()).is_some_and(in_warmup)
                }
            },
        };
        self.messages_sent += 1;
        self.emit(from, What::Send(message));
        message
    }

    pub fn lose(&mut self, message: Message, reason: &'static str) {
        let reason = self.log.word(reason);
        self.emit(message.from, What::Lose { message, reason });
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
