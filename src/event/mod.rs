//! What happens in a run: the one vocabulary that the simulator speaks and every tool reads.
//!
//! The end of a query repeats the query, and the end of a message repeats the message. So any
//! stretch of events can be counted, searched and paired without the ones before it.

mod digest;
mod ids;
mod kind;
mod list;
mod motion;
mod names;
mod network;
mod program;
pub mod view;
mod words;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

pub use self::{
    digest::{DIGEST_VERSION, Digester},
    ids::{HostId, ItemId, Label, MessageId, QueryId, Word},
    kind::Kind,
    list::NameList,
    motion::{Leg, Point},
    names::{NameTable, Names, short_name},
    network::{NodeRole, Site, Wire},
    program::{Program, Slot, SlotContent},
};
use crate::units::{Bytes, Capacity, Metres, Time};

/// Something that happened to `host`. The events of a message belong to its sender.
#[derive(Debug, Clone, PartialEq)]
pub struct Event {
    pub time: Time,
    pub host: HostId,
    pub what: What,
}

#[derive(Debug, Clone, PartialEq)]
pub enum What {
    /// The host enters the run, awake and with an empty cache.
    Join(Device),
    /// The host sets out on a leg, and rests at its end until the next one.
    Move(Leg),
    /// A link comes or goes, in a world without positions.
    Link {
        peer: HostId,
        up: bool,
    },
    Sleep,
    Wake,
    /// The station starts work, with this many channels for pulled items.
    Open {
        pull_channels: u32,
    },
    /// The station starts to repeat this cycle, until the next program.
    Program(Arc<Program>),
    Ask(Query),
    /// What the host has learnt from the broadcast about one of its open queries.
    Tune {
        query: QueryId,
        tuning: Tuning,
    },
    /// The query ends, with or without its item.
    Answer {
        query: Query,
        outcome: Outcome,
    },
    /// The message is handed to the radio.
    Send(Message),
    /// The message's transmission ends. It had `waited` for the channel, and was on air for the
    /// rest. `aired` is all that it put on air, with the MAC's headers, handshakes and repeats.
    Arrive {
        message: Message,
        waited: Time,
        hearers: Hearers,
        aired: Bytes,
    },
    /// The message will never arrive.
    Lose {
        message: Message,
        reason: Word,
        aired: Bytes,
    },
    Store {
        item: ItemId,
        size: Bytes,
        version: Version,
        query: Option<QueryId>,
    },
    Evict {
        item: ItemId,
        reason: Word,
        query: Option<QueryId>,
    },
    /// An annotation: shown to people, but no part of the digest or of any metric.
    Note(Note),
    End(Ending),
    /// The host takes a copy from its cache, to send it later or in pieces.
    Serve {
        item: ItemId,
        query: Option<QueryId>,
    },
    /// The host drops a packet that is not on any link.
    Discard {
        reason: Word,
        query: Option<QueryId>,
        warmup: bool,
    },
    /// A frame of the MAC goes on air. Like a note, it is no part of the digest or of any metric.
    Frame {
        kind: Label,
        to: Option<HostId>,
        airtime: Time,
    },
    /// The origin changes an item. Its copies of earlier versions are stale from now on.
    Update {
        item: ItemId,
        version: u32,
    },
    /// The hosts are cut off from the origin. What they store at this instant is their hoard.
    Disconnect(Costs),
    /// The host is off the map, deaf and silent, until it enters again with the cache that it had.
    Leave,
    Enter,
    /// A node of the fixed network starts work, with an empty cache.
    Install(Site),
    /// The node has a wired link. Each link is told once, after both of its nodes.
    Wire(Wire),
    /// The host attaches to a station, or loses the last one in its range.
    Attach {
        station: Option<HostId>,
        warmup: bool,
    },
}

/// The hosts that received a message, in rising order.
pub type Hearers = SmallVec<[HostId; 4]>;

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Device {
    pub range: Metres,
    pub capacity: Capacity,
    /// Where there are several classes of host.
    pub class: Option<Word>,
}

/// A host's wish for an item.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Query {
    /// Whose query it is, and which of its queries.
    pub id: QueryId,
    /// What is wanted.
    pub item: ItemId,
    /// The item's size.
    pub size: Bytes,
    /// When it was asked.
    pub asked: Time,
    /// The warm-up fills caches and enters no metric.
    pub(crate) warmup: bool,
}

/// How a query ended.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Outcome {
    /// Where the answer came from, if any did.
    pub source: Source,
    /// Whose copy answered: the host itself, a peer, a server, the station or a node of the fixed
    /// network. The host, if the query failed.
    pub provider: HostId,
    /// How many hops the copy travelled.
    pub hops: u32,
    /// The version of the copy that answered.
    pub(crate) version: u32,
    /// For how long that version had been out of date, if it was.
    pub(crate) stale: Option<Time>,
}

impl Outcome {
    /// The version of the copy that answered. It goes up by one with each change at the origin.
    pub fn version(&self) -> u32 {
        self.version
    }

    /// Whether the item came to the host from elsewhere.
    pub fn is_fetch(&self) -> bool {
        !matches!(self.source, Source::Local | Source::Failed)
    }
}

/// Where an answer came from. Sources are ordered from the nearest to none.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Source {
    /// The host's own cache.
    #[default]
    Local,
    /// Another host's cache.
    Peer,
    /// The station's broadcast.
    Broadcast,
    /// The station or a server, on request.
    Server,
    /// Nowhere.
    Failed,
    /// The cache of a station or a router.
    Edge,
}

impl Source {
    /// From the nearest to none.
    pub(crate) const ALL: [Self; 6] = [
        Self::Local,
        Self::Peer,
        Self::Edge,
        Self::Broadcast,
        Self::Server,
        Self::Failed,
    ];
    pub(crate) const ANSWERED: [Self; 5] = [
        Self::Local,
        Self::Peer,
        Self::Edge,
        Self::Broadcast,
        Self::Server,
    ];
    /// In the order of their codes in traces and digests.
    pub(crate) const BY_CODE: [Self; 6] = [
        Self::Local,
        Self::Peer,
        Self::Broadcast,
        Self::Server,
        Self::Failed,
        Self::Edge,
    ];

    /// Its place in [`Self::ALL`].
    #[inline]
    pub(crate) fn index(self) -> usize {
        [0, 1, 3, 4, 5, 2][self as usize]
    }

    pub(crate) fn name(self) -> &'static str {
        ["local", "peer", "edge", "broadcast", "server", "failed"][self.index()]
    }
}

impl Ord for Source {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.index().cmp(&other.index())
    }
}

impl PartialOrd for Source {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Tuning {
    /// The host waits for the next index.
    #[default]
    Index,
    /// The item is coming, and the host waits for it.
    Item,
    /// The index does not list the item.
    Absent,
    /// The index lists the item beyond the threshold.
    TooFar,
}

impl Tuning {
    pub const ALL: [Self; 4] = [Self::Index, Self::Item, Self::Absent, Self::TooFar];
}

/// One transmission over one hop.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Message {
    pub id: MessageId,
    pub kind: Word,
    pub from: HostId,
    /// `None` is everyone in range.
    pub to: Option<HostId>,
    pub bytes: Bytes,
    pub sent: Time,
    /// The query that caused it.
    pub query: Option<QueryId>,
    pub payload: Option<Payload>,
    pub warmup: bool,
    pub part: Part,
}

/// Which fragment of a packet a message is, counted from 0. The default is a whole packet.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Part {
    pub index: u32,
    pub last: u32,
}

/// A copy of an item on its way from the host or station that gave it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Payload {
    pub item: ItemId,
    pub provider: HostId,
    pub version: Version,
}

/// Which version of its item a copy is, and when it expires.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Version {
    pub number: u32,
    /// `Time::MAX` is never.
    pub expires: Time,
}

impl Default for Version {
    fn default() -> Self {
        Self {
            number: 0,
            expires: Time::MAX,
        }
    }
}

impl Version {
    pub fn is_valid(self, now: Time) -> bool {
        now < self.expires
    }
}

/// Sets or clears a named value.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Note {
    pub subject: Subject,
    pub key: Label,
    pub value: Option<NoteValue>,
}

/// What an annotation is about.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Subject {
    /// The host itself.
    #[default]
    Host,
    /// An entry of its cache.
    Entry(ItemId),
    /// The host's link to a peer.
    Link(HostId),
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum NoteValue {
    Number(f64),
    Time(Time),
    Text(Label),
}

/// What a hop and a miss cost while the hosts are cut off, and what a planner expects in all.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Costs {
    pub hop: f64,
    pub miss: f64,
    pub planned: Option<f64>,
}

/// Why the run ended.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Ending {
    #[default]
    LastQuery,
    /// The run's duration was over, perhaps with queries still open.
    TimeUp,
    /// The run went on, but this piece of its trace does not.
    Trimmed,
}

impl Ending {
    pub const ALL: [Self; 3] = [Self::LastQuery, Self::TimeUp, Self::Trimmed];
}

impl Event {
    pub fn message(&self) -> Option<&Message> {
        match &self.what {
            What::Send(message) | What::Arrive { message, .. } | What::Lose { message, .. } => {
                Some(message)
            }
            _ => None,
        }
    }

    /// The query that this event is a part of.
    pub fn query(&self) -> Option<QueryId> {
        match &self.what {
            What::Ask(query) | What::Answer { query, .. } => Some(query.id),
            What::Tune { query, .. } => Some(*query),
            What::Store { query, .. }
            | What::Evict { query, .. }
            | What::Serve { query, .. }
            | What::Discard { query, .. } => *query,
            _ => self.message()?.query,
        }
    }

    pub fn item(&self) -> Option<ItemId> {
        match &self.what {
            What::Ask(query) | What::Answer { query, .. } => Some(query.item),
            What::Store { item, .. }
            | What::Evict { item, .. }
            | What::Serve { item, .. }
            | What::Update { item, .. } => Some(*item),
            What::Note(Note {
                subject: Subject::Entry(item),
                ..
            }) => Some(*item),
            _ => Some(self.message()?.payload?.item),
        }
    }

    /// Whether `host` did this, or was on the other end of it.
    pub fn involves(&self, host: HostId) -> bool {
        self.host == host
            || match &self.what {
                What::Link { peer, .. } | What::Frame { to: Some(peer), .. } => *peer == host,
                What::Wire(wire) => wire.peer == host,
                What::Attach { station, .. } => *station == Some(host),
                What::Answer { outcome, .. } => outcome.provider == host,
                What::Arrive { hearers, .. } => hearers.contains(&host),
                _ => self
                    .message()
                    .is_some_and(|message| message.to == Some(host)),
            }
    }

    /// The message kind and the reason, where the event has them.
    pub fn words(&self) -> [Option<Word>; 2] {
        let reason = match self.what {
            What::Lose { reason, .. }
            | What::Evict { reason, .. }
            | What::Discard { reason, .. } => Some(reason),
            _ => None,
        };
        [self.message().map(|message| message.kind), reason]
    }

    /// Replaces each word, so that events of two traces can be compared.
    pub fn translate(&mut self, word: impl Fn(Word) -> Word) {
        if let What::Join(device) = &mut self.what {
            device.class = device.class.map(&word);
        }
        if let What::Send(message) | What::Arrive { message, .. } | What::Lose { message, .. } =
            &mut self.what
        {
            message.kind = word(message.kind);
        }
        if let What::Lose { reason, .. }
        | What::Evict { reason, .. }
        | What::Discard { reason, .. } = &mut self.what
        {
            *reason = word(*reason);
        }
    }
}

/// Where a run's events go.
pub trait Sink {
    /// Gives the next id of `table` its name. It comes before any event that uses the id.
    fn declare(&mut self, table: NameTable, name: &str);

    /// Takes the next events and leaves `events` empty. An error stops the run.
    fn accept(&mut self, events: &mut Vec<Event>) -> std::io::Result<()>;

    /// Whether annotations and frames are worth making, if the scenario asks for them.
    fn wants_detail(&self) -> bool;
}
