//! A base station that reaches every host: one shared uplink, pull channels, and perhaps a
//! broadcast.

mod broadcast;
mod channels;
mod disks;
mod settings;

use slab::Slab;
use smallvec::smallvec;

pub(super) use self::settings::Settings;
use self::{
    broadcast::{Broadcast, IndexLookup, Next},
    channels::{Direction, Links},
};
use super::{AlongRoute, Origin, OriginModel, OriginSetup, Surroundings};
use crate::{
    event::{HostId, ItemId, Message, Part, Query, QueryId, Source, Tuning, What},
    units::{Bytes, Rate, Time},
    world::{Content, Outbox, Priority, QueryTable, Timer, Token},
};

pub const MODEL: OriginModel = OriginModel::origin::<Settings>(
    "station",
    "A base station that pushes, serves pulls, or both",
    |setup| Box::new(Station::new(setup)),
)
.in_section("station")
.checked_by(settings::check);

struct Station {
    links: Links,
    pull_channels: u32,
    downlink: Rate,
    request_size: Bytes,
    deadline: Time,
    /// The hosts are cut off from then on.
    disconnection: Time,
    air: Option<Air>,
    tasks: Slab<Task>,
}

/// The broadcast, and who listens to it.
struct Air {
    broadcast: Broadcast,
    listeners: QueryTable<Listener>,
    has_analysis_scheduled: bool,
}

struct Listener {
    query: Query,
    /// False once the index has said that the item does not come soon.
    is_tuned: bool,
    /// Whether to pull then.
    may_pull: bool,
}

/// What a timer of the station is for.
enum Task {
    /// A message on the uplink or a pull channel ends.
    Transfer {
        message: Message,
        starts: Time,
        query: Query,
    },
    /// A listener has heard its item.
    Catch(QueryId),
    /// A listener has heard an index.
    ReadIndex(QueryId),
    /// The program may have changed, so a listener looks again for what it will hear first.
    Retune(QueryId),
    Analyse,
}

impl Station {
    fn new(setup: &OriginSetup) -> Self {
        let scenario = setup.scenario;
        let settings: Settings = scenario.section("station");
        let air = || Air {
            broadcast: Broadcast::new(setup, settings.clone()),
            listeners: QueryTable::new(scenario.hosts.count),
            has_analysis_scheduled: false,
        };
        Self {
            links: Links::new(&settings, scenario.hosts.count),
            pull_channels: settings.pull_channels(),
            downlink: settings.downlink,
            request_size: scenario.request_size(),
            deadline: scenario.workload.deadline,
            disconnection: scenario.origin.disconnect.unwrap_or(Time::MAX),
            air: (settings.push_channels() > 0).then(air),
            tasks: Slab::new(),
        }
    }

    #[inline(always)]
    fn schedule(&mut self, time: Time, task: Task, out: &mut Outbox) {
        let priority = if matches!(task, Task::Analyse) {
            Priority::World
        } else {
            Priority::Delivery
        };
        out.schedule(
            time,
            priority,
            Timer::Origin(Token::of(self.tasks.insert(task))),
        );
    }

    /// Waits for whatever the listener of `query` will hear first.
    fn tune(&mut self, query: QueryId, out: &mut Outbox) {
        let Some(air) = &self.air else { return };
        let Some(listener) = air.listeners.get(query) else {
            return;
        };
        match air.broadcast.listen(listener.query.item, out.now()) {
            Next::Item(time) => self.schedule(time, Task::Catch(query), out),
            Next::Index(time) => self.schedule(time, Task::ReadIndex(query), out),
            Next::Analysis(time) => self.schedule(time, Task::Retune(query), out),
        }
    }

    fn read_index(&mut self, query: QueryId, out: &mut Outbox) {
        let Some(air) = &mut self.air else { return };
        let Some(listener) = air.listeners.get_mut(query) else {
            return;
        };
        let tuning = match air.broadcast.read_index(listener.query.item, out.now()) {
            IndexLookup::Coming(time) => {
                out.emit(
                    query.host,
                    What::Tune {
                        query,
                        tuning: Tuning::Item,
                    },
                );
                return self.schedule(time, Task::Catch(query), out);
            }
            IndexLookup::TooFar => Tuning::TooFar,
            IndexLookup::Absent => Tuning::Absent,
        };
        out.emit(query.host, What::Tune { query, tuning });
        listener.is_tuned = false;
        if listener.may_pull {
            let query = listener.query;
            self.pull(&query, out);
        }
    }

    fn pull(&mut self, query: &Query, out: &mut Outbox) {
        let pull = Content::control("pull", self.request_size, Some(*query));
        let message = out.log_send(query.id.host, Some(HostId::STATION), &pull, Part::default());
        self.enqueue(Direction::Up, message, *query, out);
    }

    /// Queues have no limit, but a message that could not even start before its query's deadline is
    /// dropped. That keeps them finite under any load.
    #[inline(always)]
    fn enqueue(&mut self, direction: Direction, message: Message, query: Query, out: &mut Outbox) {
        let channels = self.links.channels(query.id.host, direction);
        match channels.book(out.now(), message.bytes, query.asked + self.deadline) {
            Some((starts, ends)) => self.schedule(
                ends,
                Task::Transfer {
                    message,
                    starts,
                    query,
                },
                out,
            ),
            None => out.log_loss(message, "no channel is free before the deadline", Bytes(0)),
        }
    }

    fn finish_transfer(
        &mut self,
        message: Message,
        starts: Time,
        query: Query,
        around: &mut dyn Surroundings,
    ) {
        let host = query.id.host;
        if !around.is_awake_since(host, starts) {
            return around
                .out()
                .log_loss(message, "the host is asleep", message.bytes);
        }
        let is_pull = message.from == host;
        let hearer = if is_pull { HostId::STATION } else { host };
        around.out().emit_with(message.from, || What::Arrive {
            message,
            waited: starts.since(message.sent),
            hearers: smallvec![hearer],
            aired: message.bytes,
        });
        if is_pull {
            self.serve(query, around);
        } else {
            self.forget(query.id);
            around.end(query.id, Source::Server, message.payload, 1);
        }
    }

    fn serve(&mut self, query: Query, around: &mut dyn Surroundings) {
        let payload = Some(around.fresh_copy(query.item, HostId::STATION));
        let out = around.out();
        if let Some(air) = &mut self.air {
            air.broadcast.note_pull(query.item, out.now());
            // Only a pull can change the ranking, so an analysis is scheduled only after one.
            if !std::mem::replace(&mut air.has_analysis_scheduled, true) {
                let due = air.broadcast.next_analysis(out.now());
                self.schedule(due, Task::Analyse, out);
            }
        }
        let data = Content {
            kind: "data",
            bytes: query.size,
            payload,
            cause: Some(query),
        };
        let message = out.log_send(HostId::STATION, Some(query.id.host), &data, Part::default());
        self.enqueue(Direction::Down, message, query, out);
    }

    fn catch(&mut self, query: QueryId, around: &mut dyn Surroundings) {
        if let Some(listener) = self
            .air
            .as_mut()
            .and_then(|air| air.listeners.remove(query))
        {
            let copy = around.fresh_copy(listener.query.item, HostId::STATION);
            around.end(query, Source::Broadcast, Some(copy), 1);
        }
    }

    fn analyse(&mut self, out: &mut Outbox) {
        let Some(air) = &mut self.air else { return };
        air.has_analysis_scheduled = false;
        if air.broadcast.analyse(out.now()) {
            out.emit(
                HostId::STATION,
                What::Program(air.broadcast.program().clone()),
            );
        }
    }
}

impl Origin for Station {
    fn start(&mut self, out: &mut Outbox) {
        if out.now() < self.disconnection {
            out.emit(
                HostId::STATION,
                What::Open {
                    pull_channels: self.pull_channels,
                },
            );
        }
        if let Some(air) = &self.air {
            out.emit(
                HostId::STATION,
                What::Program(air.broadcast.program().clone()),
            );
        }
    }

    fn source_of(&self, _: ItemId) -> HostId {
        HostId::STATION
    }

    fn downlink(&self) -> Option<Rate> {
        Some(self.downlink)
    }

    fn listen(&mut self, query: &Query, out: &mut Outbox) {
        let Some(air) = &mut self.air else { return };
        if out.now() >= self.disconnection || air.listeners.get(query.id).is_some() {
            return;
        }
        air.listeners.insert(
            query.id,
            Listener {
                query: *query,
                is_tuned: true,
                may_pull: false,
            },
        );
        let tuning = if air.broadcast.is_hybrid() {
            Tuning::Index
        } else {
            Tuning::Item
        };
        out.emit(
            query.id.host,
            What::Tune {
                query: query.id,
                tuning,
            },
        );
        self.tune(query.id, out);
    }

    fn is_listening(&self, query: QueryId) -> bool {
        self.air
            .as_ref()
            .and_then(|air| air.listeners.get(query))
            .is_some_and(|listener| listener.is_tuned)
    }

    /// Takes the item off the air if the index says that it comes soon, and pulls it otherwise.
    fn request(&mut self, query: &Query, _: Option<AlongRoute>, around: &mut dyn Surroundings) {
        let out = around.out();
        self.listen(query, out);
        match self
            .air
            .as_mut()
            .and_then(|air| air.listeners.get_mut(query.id))
        {
            Some(listener) if listener.is_tuned => listener.may_pull = true,
            _ => self.pull(query, out),
        }
    }

    #[inline]
    fn forget(&mut self, query: QueryId) {
        if let Some(air) = &mut self.air {
            air.listeners.remove(query);
        }
    }

    fn handle_timer(&mut self, token: Token, around: &mut dyn Surroundings) {
        match self.tasks.remove(token.index()) {
            Task::Transfer {
                message,
                starts,
                query,
            } => self.finish_transfer(message, starts, query, around),
            Task::Catch(query) => self.catch(query, around),
            Task::ReadIndex(query) => self.read_index(query, around.out()),
            Task::Retune(query) => self.tune(query, around.out()),
            Task::Analyse => self.analyse(around.out()),
        }
    }
}
