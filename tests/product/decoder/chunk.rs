//! The sections "Chunks", "Events" and "Compound fields". Fields have the names of the page.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_bytes::ByteBuf;

use super::columns::{Columns, STATION};

pub const ABSENT: u64 = u64::MAX;
pub const NEVER: u64 = 1 << 62;

#[derive(Clone, Default)]
pub struct Event {
    pub code: u8,
    pub host: u64,
    pub time: u64,
    pub fields: BTreeMap<&'static str, u64>,
    /// The receivers of an arrival, or the content, item and duration of each slot of a program.
    pub list: Vec<u64>,
}

impl Event {
    pub fn get(&self, field: &str) -> u64 {
        self.fields.get(field).copied().unwrap_or(ABSENT)
    }
}

/// What the page writes as `low:high`.
pub fn pair(low: u64, high: u64) -> u64 {
    low + (high << 32)
}

fn host_of(query: u64) -> u64 {
    query % (1 << 32)
}

#[derive(Clone, Copy, Default)]
struct Ask {
    host: u64,
    number: u64,
    item: u64,
    size: u64,
    time: u64,
    warmup: u64,
}

#[derive(Clone, Copy, Default)]
struct Like {
    addressing: u64,
    has_item: u64,
    size: u64,
    airtime: u64,
}

struct Decoder {
    columns: Columns,
    /// The event that is being read.
    event: Event,
    then: u64,
    actor: u64,
    topic: u64,
    last: Vec<u64>,
    ask: Vec<Ask>,
    like: [Like; 32],
    sent: Vec<Event>,
}

pub fn decode(payload: &[u8]) -> Vec<Event> {
    #[derive(Deserialize)]
    struct Chunk {
        kinds: ByteBuf,
        columns: Vec<Vec<ByteBuf>>,
    }
    let chunk: Chunk = rmp_serde::from_slice(payload).unwrap();
    let mut decoder = Decoder {
        columns: Columns::new(chunk.columns),
        event: Event::default(),
        then: 0,
        actor: 0,
        topic: 0,
        last: vec![0; 1024],
        ask: vec![Ask::default(); 1024],
        like: Default::default(),
        sent: Vec::new(),
    };
    let events = chunk.kinds.iter().map(|code| decoder.next(*code)).collect();
    assert!(decoder.columns.are_used_up());
    events
}

fn entry(host: u64) -> usize {
    host as usize % 1024
}

impl Decoder {
    fn set(&mut self, field: &'static str, value: u64) -> u64 {
        self.event.fields.insert(field, value);
        value
    }

    fn uint(&mut self, column: usize, field: &'static str, guess: u64) -> u64 {
        let value = self.columns.uint(column, guess);
        self.set(field, value)
    }

    fn flag(&mut self, column: usize, field: &'static str, guess: u64) -> bool {
        self.uint(column, field, guess) == 1
    }

    fn host(&mut self, column: usize, field: &'static str, guess: u64) -> u64 {
        let value = self.columns.host(column, guess);
        self.set(field, value)
    }

    fn real(&mut self, column: usize, field: &'static str) {
        let value = self.columns.real(column);
        self.set(field, value);
    }

    fn next(&mut self, code: u8) -> Event {
        self.columns.code = code.into();
        self.event.code = code;
        match code {
            11 => self.arrive(),
            12 => self.lose(),
            _ => {
                self.host_and_time();
                self.fields();
            }
        }
        let event = std::mem::take(&mut self.event);
        let is_unicast_arrival = code == 11 && event.get("to") != ABSENT;
        self.actor = if is_unicast_arrival {
            event.get("to")
        } else {
            event.host
        };
        self.then = event.time;
        self.last[entry(event.host)] = event.time;
        event
    }

    fn host_and_time(&mut self) {
        let guess = match self.event.code {
            9 | 13 | 14 => host_of(self.topic),
            _ => self.actor,
        };
        self.event.host = self.columns.host(0, guess);
        let since = match self.event.code {
            9 | 10 => self.last[entry(self.event.host)],
            _ => self.then,
        };
        self.event.time = self.columns.time_since(1, since, self.then);
    }

    fn fields(&mut self) {
        let host = self.event.host;
        let ask = self.ask[entry(host)];
        match self.event.code {
            0 => {
                self.range_and_capacity();
                if self.flag(5, "has_class", 0) {
                    self.uint(6, "class", 0);
                }
            }
            1 => {
                self.uint(2, "duration", 0);
                for field in ["from_x", "from_y", "to_x", "to_y"] {
                    self.real(3, field);
                }
            }
            2 => {
                self.host(2, "peer", STATION);
                self.flag(3, "up", 0);
            }
            3 | 4 | 22 | 23 => {}
            5 => _ = self.uint(2, "channels", 0),
            6 => self.program(),
            7 => {
                let query = Ask {
                    host,
                    number: self.uint(2, "number", ask.number + 1),
                    item: self.uint(3, "item", 0),
                    size: self.uint(4, "size", ask.size),
                    time: self.event.time,
                    warmup: self.uint(5, "warmup", ask.warmup),
                };
                self.ask[entry(host)] = query;
                self.topic = pair(host, query.number);
            }
            8 => {
                self.topic = pair(host, self.uint(2, "number", ask.number));
                self.uint(3, "state", 0);
            }
            9 => self.answer(ask),
            10 => {
                self.set("sent", self.event.time);
                self.message(2);
                self.sent.push(self.event.clone());
            }
            13 => {
                self.uint(6, "version", 0);
                self.uint(7, "expires", NEVER);
                self.uint(2, "item", ask.item);
                self.uint(3, "size", ask.size);
                self.cause(4);
            }
            14 => {
                self.uint(2, "item", 0);
                self.uint(3, "reason", 0);
                self.cause(4);
            }
            15 => self.note(),
            16 => _ = self.uint(2, "why", 0),
            17 => {
                self.uint(2, "item", 0);
                self.cause(3);
            }
            18 => {
                self.uint(2, "reason", 0);
                self.flag(3, "warmup", 0);
                self.cause(4);
            }
            19 => {
                self.uint(2, "kind", 0);
                self.uint(3, "airtime", 0);
                if self.flag(4, "is_unicast", 1) {
                    self.host(5, "to", STATION);
                }
            }
            20 => {
                self.uint(2, "item", 0);
                self.uint(3, "version", 0);
            }
            21 => {
                self.real(2, "hop_cost");
                self.real(3, "miss_cost");
                if self.flag(4, "has_plan", 0) {
                    self.real(5, "planned_cost");
                }
            }
            24 => {
                self.range_and_capacity();
                self.uint(5, "role", 0);
                if self.flag(6, "has_place", 0) {
                    self.real(7, "x");
                    self.real(7, "y");
                }
            }
            25 => {
                self.host(2, "peer", STATION);
                self.uint(3, "delay", 0);
                self.uint(4, "rate", 0);
            }
            26 => {
                if self.flag(2, "has_station", 1) {
                    self.host(3, "station", STATION);
                }
                self.flag(4, "warmup", 0);
            }
            code => panic!("the page has no event with the code {code}"),
        }
    }

    fn range_and_capacity(&mut self) {
        self.real(2, "range");
        self.flag(3, "in_bytes", 0);
        self.uint(4, "capacity", 0);
    }

    fn program(&mut self) {
        self.uint(2, "cycles", 0);
        let mut duration = 0;
        for _ in 0..self.uint(3, "slots", 0) {
            let content = self.columns.uint(4, 1);
            let item = match content {
                0 => ABSENT,
                _ => self.columns.uint(5, 0),
            };
            duration = self.columns.uint(6, duration);
            self.event.list.extend([content, item, duration]);
        }
    }

    fn answer(&mut self, ask: Ask) {
        let host = self.event.host;
        self.topic = pair(host, self.uint(2, "number", ask.number));
        self.uint(3, "item", ask.item);
        self.uint(4, "size", ask.size);
        self.uint(5, "asked", ask.time);
        self.flag(6, "warmup", ask.warmup);
        let (provider, hops) = match self.uint(7, "source", 0) {
            0 | 4 => (host, 0),
            _ => (STATION, 1),
        };
        self.host(8, "provider", provider);
        self.uint(9, "hops", hops);
        self.uint(10, "version", 0);
        if self.flag(11, "is_stale", 0) {
            self.uint(12, "age", 0);
        }
    }

    fn arrive(&mut self) {
        self.earlier_message();
        let kind = self.event.get("kind") as usize % 32;
        let wait = self.uint(14, "wait", 0);
        let airtime = self.uint(1, "airtime", self.like[kind].airtime);
        self.like[kind].airtime = airtime;
        self.event.time = self.event.get("sent") + wait + airtime;
        let to = self.event.get("to");
        if to != ABSENT && self.flag(15, "only_to", 1) {
            self.event.list.push(to);
        } else {
            for _ in 0..self.uint(16, "count", 0) {
                let least = self.event.list.last().map_or(0, |previous| previous + 1);
                self.event.list.push(least + self.columns.uint(17, 0));
            }
        }
        self.uint(20, "on_air", self.event.get("size"));
    }

    fn lose(&mut self) {
        self.earlier_message();
        let sent = self.event.get("sent");
        self.event.time = self.columns.time_since(1, sent, self.then);
        self.uint(14, "reason", 0);
        self.uint(20, "on_air", self.event.get("size"));
    }

    fn note(&mut self) {
        match self.uint(2, "subject", 0) {
            1 => _ = self.uint(3, "item", 0),
            2 => _ = self.host(3, "peer", STATION),
            _ => {}
        }
        self.uint(4, "name", 0);
        match self.uint(5, "form", 0) {
            1 => self.real(6, "value"),
            _ => _ = self.uint(6, "value", 0),
        }
    }

    fn cause(&mut self, n: usize) {
        let ask = self.ask[entry(self.event.host)];
        self.topic = match self.columns.uint(n, 0) {
            0 => self.topic,
            1 => pair(ask.host, ask.number),
            2 => return,
            _ => {
                let asker = self.columns.host(n + 1, self.event.host);
                let number = self.columns.uint(n + 1, self.ask[entry(asker)].number);
                pair(asker, number)
            }
        };
        self.set("query", self.topic);
    }

    /// The sender is the host of the event.
    fn message(&mut self, n: usize) {
        let sender = self.event.host;
        let next_id = self.sent.last().map_or(0, |last| last.get("id") + 1);
        self.uint(n, "id", next_id);
        let kind = self.uint(n + 1, "kind", 0) as usize % 32;
        let mut like = self.like[kind];
        self.cause(n + 2);
        let asker = match self.event.get("query") {
            ABSENT => sender,
            query => host_of(query),
        };
        let ask = self.ask[entry(asker)];
        like.addressing = self.uint(n + 4, "addressing", like.addressing);
        match like.addressing {
            1 => _ = self.host(n + 5, "to", STATION),
            2 => _ = self.set("to", asker),
            _ => {}
        }
        like.has_item = self.uint(n + 6, "has_item", like.has_item);
        if like.has_item == 1 {
            self.uint(n + 7, "item", ask.item);
            self.host(n + 7, "provider", sender);
            self.uint(21, "version", 0);
            self.uint(22, "expires", NEVER);
        }
        like.size = self.uint(n + 8, "size", like.size);
        self.flag(n + 9, "warmup", ask.warmup);
        match self.uint(18, "last_fragment", 0) {
            0 => self.set("fragment", 0),
            _ => self.uint(19, "fragment", 0),
        };
        self.like[kind] = like;
    }

    fn earlier_message(&mut self) {
        let back = self.columns.uint(2, 1) as usize;
        if back == 0 {
            self.event.host = self.columns.host(0, STATION);
            self.uint(3, "sent", 0);
            return self.message(4);
        }
        let send = &self.sent[self.sent.len() - back];
        self.event.host = send.host;
        self.event.fields = send.fields.clone();
        if send.get("query") != ABSENT {
            self.topic = send.get("query");
        }
    }
}
