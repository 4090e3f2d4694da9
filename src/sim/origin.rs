//! Getting an item from the station: off the air, or by pulling it.

use smallvec::smallvec;

use super::{
    Delivery,
    engine::{Content, Engine, Step},
};
use crate::{
    event::{HostId, Message, Part, Query, QueryId, Source, Tuning, What},
    units::{Bytes, Time},
    world::{Next, Verdict},
};

/// Where an open query stands with the broadcast.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Listening {
    NotYet,
    Tuned,
    /// There is no broadcast, or its index says to pull.
    Over,
}

#[derive(Debug, Clone, Copy)]
pub enum AirStep {
    Catch,
    ReadIndex,
    Retune,
}

/// A message on the uplink or a pull channel, or in the queue for one.
pub struct Transfer {
    message: Message,
    starts: Time,
    query: Query,
}

impl Engine<'_> {
    pub fn open_station(&mut self) {
        if self.scenario.servers() == 0 && self.is_connected() {
            self.emit(
                HostId::STATION,
                What::Open {
                    pull_channels: self.scenario.station.pull_channels(),
                },
            );
        }
        if let Some(broadcast) = &self.world.station.broadcast {
            self.emit(HostId::STATION, What::Program(broadcast.program().clone()));
        }
    }

    pub fn analyse(&mut self) {
        self.analysis_planned = false;
        if let Some(broadcast) = &mut self.world.station.broadcast
            && broadcast.analyse(self.now)
        {
            self.log.push(self.now, HostId::STATION, || {
                What::Program(broadcast.program().clone())
            });
        }
    }

    /// Starts to listen to the broadcast for an open query.
    pub fn listen(&mut self, id: QueryId) {
        let hybrid = self
            .world
            .station
            .broadcast
            .as_ref()
            .filter(|_| self.is_connected())
            .map(|broadcast| broadcast.is_hybrid());
        let Some(open) = self
            .open_query(id)
            .filter(|open| open.listening == Listening::NotYet)
        else {
            return;
        };
        open.listening = if hybrid.is_some() {
            Listening::Tuned
        } else {
            Listening::Over
        };
        if let Some(hybrid) = hybrid {
            self.emit(
                id.host,
                What::Tune {
                    query: id,
                    tuning: if hybrid { Tuning::Index } else { Tuning::Item },
                },
            );
            self.hear_air(id, AirStep::Retune);
        }
    }

    /// Asks the item's server; or else takes it off the air if the index says that it comes soon, and
    /// pulls it otherwise.
    pub fn ask_origin(&mut self, id: QueryId, delivery: Option<Delivery>, detour: Option<HostId>) {
        if !self.is_connected() {
            return self.end(id, Source::Failed, None, 0);
        }
        self.listen(id);
        let Some(open) = self.open_query(id).filter(|open| !open.wants_origin) else {
            return;
        };
        open.wants_origin = true;
        let query = open.query;
        if self.scenario.servers() > 0 {
            self.request(query, delivery, detour, 0)
        } else {
            self.pull_if_due(id)
        }
    }

    pub fn hear_air(&mut self, id: QueryId, step: AirStep) {
        let Some(item) = self.open_query(id).map(|open| open.query.item) else {
            return;
        };
        let Some(broadcast) = &self.world.station.broadcast else {
            return;
        };
        match step {
            AirStep::Catch => {
                self.end(
                    id,
                    Source::Broadcast,
                    Some(self.fresh_copy(item, HostId::STATION)),
                    1,
                );
            }
            AirStep::Retune => match broadcast.listen(item, self.now) {
                Next::Item(time) => self.plan(time, Step::Air(id, AirStep::Catch)),
                Next::Index(time) => self.plan(time, Step::Air(id, AirStep::ReadIndex)),
                Next::Analysis(time) => self.plan(time, Step::Air(id, AirStep::Retune)),
            },
            AirStep::ReadIndex => match broadcast.read_index(item, self.now) {
                Verdict::Coming(time) => {
                    self.emit(
                        id.host,
                        What::Tune {
                            query: id,
                            tuning: Tuning::Item,
                        },
                    );
                    self.plan(time, Step::Air(id, AirStep::Catch));
                }
                Verdict::TooFar => self.stop_listening(id, Tuning::TooFar),
                Verdict::Absent => self.stop_listening(id, Tuning::Absent),
            },
        }
    }

    fn stop_listening(&mut self, id: QueryId, tuning: Tuning) {
        self.emit(id.host, What::Tune { query: id, tuning });
        if let Some(open) = self.open_query(id) {
            open.listening = Listening::Over;
        }
        self.pull_if_due(id);
    }

    fn pull_if_due(&mut self, id: QueryId) {
        let due = self
            .open_query(id)
            .filter(|open| open.wants_origin && open.listening == Listening::Over);
        if let Some(query) = due.map(|open| open.query) {
            let pull = Content {
                kind: "pull",
                bytes: self.scenario.station.request_size,
                payload: None,
                cause: Some(query),
            };
            let message = self.post(id.host, Some(HostId::STATION), &pull, Part::default());
            self.enqueue(message, query);
        }
    }

    /// Queues have no limit, but a message that could not even start before its query's deadline is
    /// dropped. That keeps them finite under any load.
    fn enqueue(&mut self, message: Message, query: Query) {
        let deadline = self.deadline_of(&query);
        match self
            .world
            .station
            .channels(query.id.host, message.from != HostId::STATION)
            .book(self.now, message.bytes, deadline)
        {
            Some((starts, ends)) => {
                let transfer = self.transfers.insert(Transfer {
                    message,
                    starts,
                    query,
                }) as u32;
                self.plan(ends, Step::Transfer { transfer });
            }
            None => self.lose(message, "no channel is free before the deadline", Bytes(0)),
        }
    }

    pub fn finish_transfer(&mut self, transfer: usize) {
        let Transfer {
            message,
            starts,
            query,
        } = self.transfers.remove(transfer);
        let (host, waited) = (query.id.host, starts - message.sent);
        if !self.wakes.is_awake_since(host, starts) {
            self.lose(message, "the host is asleep", message.bytes);
        } else if message.from == host {
            self.log.push(self.now, host, || What::Arrive {
                message,
                waited,
                hearers: smallvec![HostId::STATION],
                aired: message.bytes,
            });
            self.serve(query);
        } else {
            self.log.push(self.now, HostId::STATION, || What::Arrive {
                message,
                waited,
                hearers: smallvec![host],
                aired: message.bytes,
            });
            self.end(query.id, Source::Server, message.payload, 1);
        }
    }

    fn serve(&mut self, query: Query) {
        if let Some(broadcast) = &mut self.world.station.broadcast {
            broadcast.note_pull(query.item, self.now);
            // Only a pull can change the ranking, so analyses are planned only after one.
            if !std::mem::replace(&mut self.analysis_planned, true) {
                let due = broadcast.next_analysis(self.now);
                self.plan(due, Step::Analyse);
            }
        }
        let payload = Some(self.fresh_copy(query.item, HostId::STATION));
        let data = Content {
            kind: "data",
            bytes: query.size,
            payload,
            cause: Some(query),
        };
        let message = self.post(HostId::STATION, Some(query.id.host), &data, Part::default());
        self.enqueue(message, query);
    }
}
