//! The public view of an event, which a user's metric and a reader of a trace see.

use super::{HostId, ItemId, Names, Outcome, Query, QueryId, What};
use crate::units::{Bytes, Time};

/// Something that happened in a run. Annotations and the frames of the MAC are left out.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Event<'a> {
    /// When it happened.
    pub time: Time,
    /// The host that it happened to, or the station. The events of a message belong to its sender.
    pub host: HostId,
    /// The name of its kind, as `cooplab export TRACE events` has it: `ask`, `move`, `sleep`.
    pub name: &'static str,
    /// Its kind, with the fields of that kind.
    pub kind: EventKind<'a>,
    /// The query that it is a part of, if any.
    pub query: Option<QueryId>,
    /// Whether it is of the warm-up, which the built-in metrics leave out. An event that is of no
    /// query and no message is of the warm-up while its host's latest query is.
    pub warmup: bool,
}

/// The kinds of [`Event`] that are worth counting.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum EventKind<'a> {
    /// The host asks for an item.
    #[non_exhaustive]
    Ask {
        /// The new query.
        query: Query,
    },
    /// A query ends, with or without its item.
    #[non_exhaustive]
    Answer {
        /// The query that ends.
        query: Query,
        /// Where the answer came from, or that the query failed.
        outcome: Outcome,
        /// The time since the query was asked.
        latency: Time,
        /// For how long the answer had been out of date, if it was.
        stale: Option<Time>,
    },
    /// A message is handed to the radio.
    #[non_exhaustive]
    Send {
        /// The message.
        message: Transmission<'a>,
    },
    /// The transmission of a message ends.
    #[non_exhaustive]
    Arrive {
        /// The message.
        message: Transmission<'a>,
        /// The hosts that received it.
        hearers: Vec<HostId>,
    },
    /// A message will never arrive.
    #[non_exhaustive]
    Lose {
        /// The message.
        message: Transmission<'a>,
        /// Why it was lost.
        reason: &'a str,
    },
    /// The host puts an item into its cache.
    #[non_exhaustive]
    Store {
        /// The item.
        item: ItemId,
        /// The item's size.
        size: Bytes,
    },
    /// An item leaves the host's cache.
    #[non_exhaustive]
    Evict {
        /// The item.
        item: ItemId,
        /// Why it left.
        reason: &'a str,
    },
    /// Any other kind. A later release may give it a variant, so tell it by [`Event::name`].
    #[non_exhaustive]
    Other,
}

/// A message on one hop, or one fragment of it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transmission<'a> {
    /// The kind of message, as in `messages.by_kind`.
    pub kind: &'a str,
    /// The addressee, or `None` for a broadcast.
    pub to: Option<HostId>,
    /// The size, without the headers of the MAC.
    pub size: Bytes,
    /// When it was handed to the radio.
    pub sent: Time,
    /// The item that it carries, if any.
    pub item: Option<ItemId>,
}

/// Makes the views of a run's events, in their order. It follows the warm-up, which only queries
/// and messages tell of.
pub struct Viewer {
    hosts: Vec<Asked>,
    /// Whether the latest query of any host is of the warm-up.
    is_warming_up: bool,
}

/// How many queries a host has asked. Those of the warm-up come first.
#[derive(Clone, Copy, Default)]
struct Asked {
    all: u32,
    in_warmup: u32,
}

impl Viewer {
    pub fn new(hosts: u32, has_warmup: bool) -> Self {
        Self {
            hosts: vec![Asked::default(); hosts as usize],
            is_warming_up: has_warmup,
        }
    }

    /// The view of the next event, or `None` for one that only a detailed trace has.
    pub fn view<'a>(&mut self, event: &super::Event, names: &'a Names) -> Option<Event<'a>> {
        if event.kind().is_detail() {
            return None;
        }
        if let What::Ask(query) = &event.what {
            self.count(query);
        }
        Some(Event {
            time: event.time,
            host: event.host,
            name: event.kind().name(),
            kind: kind_of(event, names),
            query: event.query(),
            warmup: self.is_warmup(event),
        })
    }

    fn count(&mut self, query: &Query) {
        self.is_warming_up = query.warmup;
        if let Some(asked) = self.hosts.get_mut(query.id.host.index()) {
            asked.all = query.id.number.saturating_add(1);
            if query.warmup {
                asked.in_warmup = asked.all;
            }
        }
    }

    fn is_warmup(&self, event: &super::Event) -> bool {
        let asked = |host: HostId| self.hosts.get(host.index()).copied().unwrap_or_default();
        match (&event.what, event.message(), event.query()) {
            (What::Ask(query) | What::Answer { query, .. }, ..) => query.warmup,
            (What::Discard { warmup, .. }, ..) => *warmup,
            (_, Some(message), _) => message.warmup,
            (.., Some(query)) => query.number < asked(query.host).in_warmup,
            _ => match asked(event.host) {
                Asked { all: 0, .. } => self.is_warming_up,
                Asked { all, in_warmup } => all == in_warmup,
            },
        }
    }
}

fn kind_of<'a>(event: &super::Event, names: &'a Names) -> EventKind<'a> {
    let view = |message: &super::Message| Transmission {
        kind: names.word(message.kind),
        to: message.to,
        size: message.bytes,
        sent: message.sent,
        item: message.payload.map(|payload| payload.item),
    };
    match &event.what {
        &What::Ask(query) => EventKind::Ask { query },
        &What::Answer { query, outcome } => EventKind::Answer {
            query,
            outcome,
            latency: event.time - query.asked,
            stale: outcome.stale,
        },
        What::Send(message) => EventKind::Send {
            message: view(message),
        },
        What::Arrive {
            message, hearers, ..
        } => EventKind::Arrive {
            message: view(message),
            hearers: hearers.to_vec(),
        },
        What::Lose {
            message, reason, ..
        } => EventKind::Lose {
            message: view(message),
            reason: names.word(*reason),
        },
        &What::Store { item, size, .. } => EventKind::Store { item, size },
        &What::Evict { item, reason, .. } => EventKind::Evict {
            item,
            reason: names.word(reason),
        },
        _ => EventKind::Other,
    }
}
