//! Which number of an event goes in which column, and what is guessed for it.
//!
//! The same code writes and reads. Each `field = self.pass(column, field, guess)` writes the field,
//! or, starting from a blank event, reads it. So the two directions cannot drift apart.

mod fields;

use std::sync::Arc;

use super::columns::Columns;
use crate::{
    event::{
        Device, Ending, Event, Hearers, HostId, ItemId, Kind, Label, Leg, Message, MessageId,
        NodeRole, Note, NoteValue, Outcome, Payload, Point, Program, Query, QueryId, Site, Slot,
        SlotContent, Source, Subject, Tuning, Version, What, Wire, Word,
    },
    units::{Bytes, Capacity, Metres, Time},
};

const HOST: usize = 0;
const TIME: usize = 1;

/// Hosts and message kinds share this many memories each, by the remainder of their ids.
const HOST_MEMORIES: usize = 1_024;
const KIND_MEMORIES: usize = 32;

/// Passes the events of one chunk through `columns`. All that it guesses from is in that chunk.
pub struct Layout<C> {
    pub columns: C,
    /// What was impossible about a number, if anything was.
    pub fault: Option<&'static str>,
    /// How many hearers and slots have passed.
    pub listed: usize,
    host_count: u32,
    kind: Kind,
    last_host: HostId,
    last_time: Time,
    last_query: QueryId,
    hosts: Box<[HostMemory; HOST_MEMORIES]>,
    kinds: [KindMemory; KIND_MEMORIES],
    sent: Vec<Message>,
}

#[derive(Clone, Copy, Default)]
struct HostMemory {
    time: Time,
    query: Query,
}

#[derive(Clone, Copy, Default)]
struct KindMemory {
    bytes: Bytes,
    airtime: Time,
    addressing: u64,
    load: u64,
}

/// An event of `kind` for a reader to fill.
#[inline(always)]
pub fn blank(kind: Kind) -> Event {
    let message = Message::default();
    let query = Query::default();
    let item = ItemId(0);
    let reason = Word(0);
    let what = match kind {
        Kind::Join => What::Join(Device::default()),
        Kind::Move => What::Move(Leg::default()),
        Kind::Link => What::Link {
            peer: HostId(0),
            up: false,
        },
        Kind::Sleep => What::Sleep,
        Kind::Wake => What::Wake,
        Kind::Leave => What::Leave,
        Kind::Enter => What::Enter,
        Kind::Install => What::Install(Site::default()),
        Kind::Wire => What::Wire(Wire::default()),
        Kind::Attach => What::Attach {
            station: None,
            warmup: false,
        },
        Kind::Open => What::Open { pull_channels: 0 },
        Kind::Program => What::Program(Arc::default()),
        Kind::Ask => What::Ask(query),
        Kind::Tune => What::Tune {
            query: query.id,
            tuning: Tuning::Index,
        },
        Kind::Answer => What::Answer {
            query,
            outcome: Outcome::default(),
        },
        Kind::Send => What::Send(message),
        Kind::Arrive => What::Arrive {
            message,
            waited: Time::ZERO,
            hearers: Hearers::new(),
            aired: Bytes(0),
        },
        Kind::Lose => What::Lose {
            message,
            reason,
            aired: Bytes(0),
        },
        Kind::Serve => What::Serve { item, query: None },
        Kind::Discard => What::Discard {
            reason,
            query: None,
            warmup: false,
        },
        Kind::Frame => What::Frame {
            kind: Label(0),
            to: None,
            airtime: Time::ZERO,
        },
        Kind::Store => What::Store {
            item,
            size: Bytes(0),
            version: Version::default(),
            query: None,
        },
        Kind::Evict => What::Evict {
            item,
            reason,
            query: None,
        },
        Kind::Update => What::Update { item, version: 0 },
        Kind::Disconnect => What::Disconnect(Default::default()),
        Kind::Note => What::Note(Note::default()),
        Kind::End => What::End(Ending::LastQuery),
    };
    Event {
        time: Time::ZERO,
        host: HostId(0),
        what,
    }
}

impl<C: Columns> Layout<C> {
    pub fn new(columns: C, host_count: u32) -> Self {
        Self {
            columns,
            fault: None,
            listed: 0,
            host_count,
            kind: Kind::End,
            last_host: HostId(0),
            last_time: Time::ZERO,
            last_query: QueryId::default(),
            hosts: Box::new([HostMemory::default(); HOST_MEMORIES]),
            kinds: Default::default(),
            sent: Vec::new(),
        }
    }

    /// Forgets the chunk so far, but keeps its memory for the next.
    pub fn restart(&mut self) {
        self.fault = None;
        self.listed = 0;
        self.last_host = HostId(0);
        self.last_time = Time::ZERO;
        self.last_query = QueryId::default();
        self.hosts.fill(HostMemory::default());
        self.kinds = Default::default();
        self.sent.clear();
    }

    #[inline]
    pub fn event(&mut self, event: &mut Event) {
        self.kind = event.kind();
        let Event { time, host, what } = event;
        if !matches!(what, What::Arrive { .. } | What::Lose { .. }) {
            let guess = if matches!(self.kind, Kind::Answer | Kind::Store | Kind::Evict) {
                self.last_query.host
            } else {
                self.last_host
            };
            *host = self.host(HOST, *host, guess);
            // What follows from a host's last step tends to take a fixed time. The rest comes at
            // random.
            let anchor = if matches!(self.kind, Kind::Send | Kind::Answer) {
                self.memory(*host).time
            } else {
                self.last_time
            };
            *time = self.time(TIME, *time, anchor, self.last_time);
        }
        match what {
            What::Join(device) => self.device(device),
            What::Move(leg) => self.leg(leg, *time),
            What::Link { peer, up } => {
                *peer = self.host(2, *peer, HostId::STATION);
                *up = self.flag(3, *up, false);
            }
            What::Sleep | What::Wake | What::Leave | What::Enter => {}
            What::Open { pull_channels } => *pull_channels = self.narrow(2, *pull_channels, 0),
            What::Program(program) => self.program(Arc::make_mut(program), *time),
            What::Ask(query) => self.ask(query, *host, *time),
            What::Tune { query, tuning } => {
                let latest = self.memory(*host).query.id.number;
                *query = QueryId {
                    host: *host,
                    number: self.narrow(2, query.number, latest),
                };
                *tuning = self.choice(3, *tuning as u64, &Tuning::ALL);
                self.last_query = *query;
            }
            What::Answer { query, outcome } => self.answer(query, outcome, *host),
            What::Send(message) => {
                message.from = *host;
                message.sent = *time;
                self.message(2, message);
                self.sent.push(*message);
            }
            What::Arrive {
                message,
                waited,
                hearers,
                aired,
            } => {
                self.earlier_message(message);
                *waited = self.time(14, *waited, Time::ZERO, Time::ZERO);
                let starts = message.sent + *waited;
                let kind = usize::from(message.kind.0) % KIND_MEMORIES;
                *host = message.from;
                *time = self.time(TIME, *time, starts, starts + self.kinds[kind].airtime);
                self.kinds[kind].airtime = *time - starts;
                self.hearers(hearers, message.to);
                aired.0 = self.pass(20, aired.0, message.bytes.0);
            }
            What::Lose {
                message,
                reason,
                aired,
            } => {
                self.earlier_message(message);
                *host = message.from;
                *time = self.time(TIME, *time, message.sent, self.last_time);
                reason.0 = self.narrow(14, reason.0, 0);
                aired.0 = self.pass(20, aired.0, message.bytes.0);
            }
            What::Store {
                item,
                size,
                version,
                query,
            } => {
                *version = self.version(6, *version);
                let latest = self.memory(*host).query;
                item.0 = self.narrow(2, item.0, latest.item.0);
                size.0 = self.pass(3, size.0, latest.size.0);
                self.cause(4, query, *host);
            }
            What::Evict {
                item,
                reason,
                query,
            } => {
                item.0 = self.narrow(2, item.0, 0);
                reason.0 = self.narrow(3, reason.0, 0);
                self.cause(4, query, *host);
            }
            What::Serve { item, query } => {
                item.0 = self.narrow(2, item.0, 0);
                self.cause(3, query, *host);
            }
            What::Discard {
                reason,
                query,
                warmup,
            } => {
                reason.0 = self.narrow(2, reason.0, 0);
                *warmup = self.flag(3, *warmup, false);
                self.cause(4, query, *host);
            }
            What::Frame { kind, to, airtime } => {
                kind.0 = self.narrow(2, kind.0, 0);
                *airtime = self.time(3, *airtime, Time::ZERO, Time::ZERO);
                *to = self
                    .flag(4, to.is_some(), true)
                    .then(|| self.host(5, to.unwrap_or_default(), HostId::STATION));
            }
            What::Update { item, version } => {
                item.0 = self.narrow(2, item.0, 0);
                *version = self.narrow(3, *version, 0);
            }
            What::Disconnect(costs) => {
                costs.hop = self.real(2, costs.hop);
                costs.miss = self.real(3, costs.miss);
                costs.planned = self
                    .flag(4, costs.planned.is_some(), false)
                    .then(|| self.real(5, costs.planned.unwrap_or_default()));
            }
            What::Install(site) => self.site(site),
            What::Wire(wire) => {
                wire.peer = self.host(2, wire.peer, HostId::STATION);
                wire.delay = self.time(3, wire.delay, Time::ZERO, Time::ZERO);
                let rate = self.pass(4, wire.bits_per_second.unwrap_or(0), 0);
                wire.bits_per_second = (rate > 0).then_some(rate);
            }
            What::Attach { station, warmup } => {
                *station = self
                    .flag(2, station.is_some(), true)
                    .then(|| self.host(3, station.unwrap_or_default(), HostId::STATION));
                *warmup = self.flag(4, *warmup, false);
            }
            What::Note(note) => self.note(note),
            What::End(ending) => *ending = self.choice(2, *ending as u64, &Ending::ALL),
        }
        let speaker = match what {
            What::Arrive {
                message: Message { to: Some(to), .. },
                ..
            } => *to,
            _ => *host,
        };
        self.last_host = speaker;
        self.last_time = *time;
        self.memory(*host).time = *time;
    }

    fn device(&mut self, device: &mut Device) {
        device.range = Metres(self.real(2, device.range.0));
        device.capacity = self.capacity(device.capacity);
        device.class = self
            .flag(5, device.class.is_some(), false)
            .then(|| Word(self.narrow(6, device.class.unwrap_or_default().0, 0)));
    }

    fn site(&mut self, site: &mut Site) {
        site.range = Metres(self.real(2, site.range.0));
        site.capacity = self.capacity(site.capacity);
        site.role = self.choice(5, site.role as u64, &NodeRole::ALL);
        let place = site.place.unwrap_or_default();
        site.place = self.flag(6, site.place.is_some(), false).then(|| Point {
            x: self.real(7, place.x),
            y: self.real(7, place.y),
        });
    }

    /// In the columns 3 and 4.
    fn capacity(&mut self, capacity: Capacity) -> Capacity {
        let (in_bytes, amount) = match capacity {
            Capacity::Items(items) => (false, items),
            Capacity::Bytes(bytes) => (true, bytes.0),
        };
        let in_bytes = self.flag(3, in_bytes, false);
        let amount = self.pass(4, amount, 0);
        if in_bytes {
            Capacity::Bytes(Bytes(amount))
        } else {
            Capacity::Items(amount)
        }
    }

    /// In two columns.
    #[inline(always)]
    fn version(&mut self, first: usize, version: Version) -> Version {
        Version {
            number: self.narrow(first, version.number, 0),
            expires: self.time(first + 1, version.expires, Time::ZERO, Time::MAX),
        }
    }

    fn leg(&mut self, leg: &mut Leg, time: Time) {
        leg.departs = time;
        leg.arrives = self.time(2, leg.arrives, time, time);
        for coordinate in [
            &mut leg.from.x,
            &mut leg.from.y,
            &mut leg.to.x,
            &mut leg.to.y,
        ] {
            *coordinate = self.real(3, *coordinate);
        }
    }

    fn program(&mut self, program: &mut Program, time: Time) {
        program.start = time;
        program.cycles_before = self.pass(2, program.cycles_before, 0);
        let slots = self.length(3, program.slots.len(), 0);
        program.slots.resize(slots, Slot::default());
        let mut starts = Time::ZERO;
        let mut airtime = Time::ZERO;
        for slot in &mut program.slots {
            let (item, disk) = match slot.content {
                SlotContent::Index => (0, 0),
                SlotContent::Item { item, disk } => (item.0, u64::from(disk) + 1),
            };
            slot.content = match self.pass(4, disk, 1) {
                0 => SlotContent::Index,
                disk => SlotContent::Item {
                    item: ItemId(self.narrow(5, item, 0)),
                    disk: (disk - 1).min(255) as u8,
                },
            };
            slot.ends = self.time(6, slot.ends, starts, starts + airtime);
            self.require(slot.ends >= starts, "a slot ends before it starts");
            airtime = slot.ends - starts;
            starts = slot.ends;
        }
    }

    fn ask(&mut self, query: &mut Query, host: HostId, time: Time) {
        let last = self.memory(host).query;
        *query = Query {
            id: QueryId {
                host,
                number: self.narrow(2, query.id.number, last.id.number.wrapping_add(1)),
            },
            item: ItemId(self.narrow(3, query.item.0, 0)),
            size: Bytes(self.pass(4, query.size.0, last.size.0)),
            asked: time,
            warmup: self.flag(5, query.warmup, last.warmup),
        };
        self.memory(host).query = *query;
        self.last_query = query.id;
    }

    fn answer(&mut self, query: &mut Query, outcome: &mut Outcome, host: HostId) {
        let latest = self.memory(host).query;
        *query = Query {
            id: QueryId {
                host,
                number: self.narrow(2, query.id.number, latest.id.number),
            },
            item: ItemId(self.narrow(3, query.item.0, latest.item.0)),
            size: Bytes(self.pass(4, query.size.0, latest.size.0)),
            asked: self.time(5, query.asked, Time::ZERO, latest.asked),
            warmup: self.flag(6, query.warmup, latest.warmup),
        };
        outcome.source = self.choice(7, outcome.source as u64, &Source::BY_CODE);
        let (provider, hops) = match outcome.source {
            Source::Local | Source::Failed => (host, 0),
            _ => (HostId::STATION, 1),
        };
        outcome.provider = self.host(8, outcome.provider, provider);
        outcome.hops = self.narrow(9, outcome.hops, hops);
        outcome.version = self.narrow(10, outcome.version, 0);
        outcome.stale = self.flag(11, outcome.stale.is_some(), false).then(|| {
            self.time(
                12,
                outcome.stale.unwrap_or_default(),
                Time::ZERO,
                Time::ZERO,
            )
        });
        self.last_query = query.id;
    }

    /// All of a message but its sender and its time, in the ten columns from `first` on, and 18,
    /// 19, 21 and 22.
    #[inline(always)]
    fn message(&mut self, first: usize, message: &mut Message) {
        let next_id = self.sent.last().map_or(0, |last| last.id.0.wrapping_add(1));
        message.id = MessageId(self.pass(first, message.id.0, next_id));
        message.kind = Word(self.narrow(first + 1, message.kind.0, 0));
        let kind = usize::from(message.kind.0) % KIND_MEMORIES;
        let like = self.kinds[kind];
        self.cause(first + 2, &mut message.query, message.from);
        let asker = message.query.map_or(message.from, |query| query.host);
        let latest = self.memory(asker).query;

        let addressing = self.pass(
            first + 4,
            message.to.map_or(0, |to| 1 + u64::from(to == asker)),
            like.addressing,
        );
        message.to = match addressing {
            0 => None,
            1 => Some(self.host(first + 5, message.to.unwrap_or_default(), HostId::STATION)),
            _ => Some(asker),
        };
        let load = self.pass(first + 6, message.payload.is_some().into(), like.load);
        message.payload = (load != 0).then(|| {
            let payload = message.payload.unwrap_or_default();
            let item = ItemId(self.narrow(first + 7, payload.item.0, latest.item.0));
            Payload {
                item,
                provider: self.host(first + 7, payload.provider, message.from),
                version: self.version(21, payload.version),
            }
        });
        message.bytes.0 = self.pass(first + 8, message.bytes.0, like.bytes.0);
        message.warmup = self.flag(first + 9, message.warmup, latest.warmup);
        message.part.last = self.narrow(18, message.part.last, 0);
        if message.part.last > 0 {
            message.part.index = self.narrow(19, message.part.index, 0);
            self.require(
                message.part.index <= message.part.last,
                "a fragment lies beyond its packet",
            );
        }
        self.kinds[kind] = KindMemory {
            bytes: message.bytes,
            addressing,
            load,
            ..like
        };
    }

    /// A message that was sent before: how many sends ago, or else all of it again.
    #[inline(always)]
    fn earlier_message(&mut self, message: &mut Message) {
        let ago = self.sent.last().map_or(0, |last| {
            last.id.0.wrapping_sub(message.id.0).wrapping_add(1)
        });
        let is_known = sent_ago(&self.sent, ago) == Some(message);
        let ago = self.pass(2, if is_known { ago } else { 0 }, 1);
        if let Some(sent) = sent_ago(&self.sent, ago) {
            *message = *sent;
            self.last_query = sent.query.unwrap_or(self.last_query);
        } else {
            self.require(ago == 0, "it refers to a message that was not sent");
            self.whole_message(message);
        }
    }

    #[cold]
    fn whole_message(&mut self, message: &mut Message) {
        message.from = self.host(HOST, message.from, HostId::STATION);
        message.sent = self.time(3, message.sent, Time::ZERO, Time::ZERO);
        self.message(4, message);
    }

    #[inline(always)]
    fn hearers(&mut self, hearers: &mut Hearers, to: Option<HostId>) {
        if let Some(to) = to.filter(|to| self.flag(15, hearers[..] == [*to], true)) {
            hearers.clear();
            return hearers.push(to);
        }
        let count = self.length(16, hearers.len(), 0);
        hearers.resize(count, HostId(0));
        let mut least = 0;
        for hearer in hearers {
            *hearer = HostId(
                self.narrow(17, hearer.0.wrapping_sub(least), 0)
                    .wrapping_add(least),
            );
            self.require_host(*hearer);
            least = hearer.0.wrapping_add(1);
        }
    }

    /// The query behind an event of `host`, in two columns.
    #[inline(always)]
    fn cause(&mut self, first: usize, cause: &mut Option<QueryId>, host: HostId) {
        let own = self.memory(host).query.id;
        let choice = match *cause {
            Some(query) if query == self.last_query => 0,
            Some(query) if query == own => 1,
            None => 2,
            Some(_) => 3,
        };
        self.last_query = match self.pass(first, choice, 0) {
            0 => self.last_query,
            1 => own,
            2 => {
                *cause = None;
                return;
            }
            _ => self.whole_query(first + 1, cause.unwrap_or_default(), host),
        };
        *cause = Some(self.last_query);
    }

    /// A query that could not be guessed for an event of `host`.
    fn whole_query(&mut self, column: usize, query: QueryId, host: HostId) -> QueryId {
        let host = self.host(column, query.host, host);
        let latest = self.memory(host).query.id.number;
        QueryId {
            host,
            number: self.narrow(column, query.number, latest),
        }
    }

    fn note(&mut self, note: &mut Note) {
        let (about, id) = match note.subject {
            Subject::Host => (0, 0),
            Subject::Entry(item) => (1, item.0),
            Subject::Link(peer) => (2, peer.0),
        };
        note.subject = match self.choice(2, about, &[0, 1, 2]) {
            0 => Subject::Host,
            1 => Subject::Entry(ItemId(self.narrow(3, id, 0))),
            _ => Subject::Link(self.host(3, HostId(id), HostId::STATION)),
        };
        note.key = Label(self.narrow(4, note.key.0, 0));
        let (form, bits) = match note.value {
            None => (0, 0),
            Some(NoteValue::Number(number)) => (1, number.to_bits().swap_bytes()),
            Some(NoteValue::Time(time)) => (2, time.0),
            Some(NoteValue::Text(label)) => (3, label.0.into()),
        };
        note.value = match (self.choice(5, form, &[0, 1, 2, 3]), self.pass(6, bits, 0)) {
            (0, _) => None,
            (1, bits) => Some(NoteValue::Number(f64::from_bits(bits.swap_bytes()))),
            (2, bits) => Some(NoteValue::Time(Time(bits))),
            (_, bits) => Some(NoteValue::Text(Label(bits as u16))),
        };
    }
}

/// The last of `sent` is 1 ago.
#[inline(always)]
fn sent_ago(sent: &[Message], ago: u64) -> Option<&Message> {
    sent.get((sent.len() as u64).checked_sub(ago)? as usize)
}
