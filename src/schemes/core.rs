//! CORE (section 4 of the paper) is COCA with cooperative replacement: a host evicts first what a
//! neighbour also holds, so that together they hold more different items.
//!
//! - On a miss, a host searches as under COCA. If its cache is full, the request has a bit-vector
//!   of its least recently used items (`replace_candidates`).
//! - Each peer tells it which of those it holds too.
//! - To make room, the host evicts the least recently used of these replicas, or else its least
//!   recently used item.
//! - That item is spared at most `replace_delay` times between two uses, and then goes.
//!
//! # Implementation
//!
//! It is written against the public API alone.

use std::collections::BTreeMap;

use cooplab::{
    Annotation, Bytes, Context, Envelope, ItemId, Outcome, Query, QueryId, Scheme, Source, Subject,
    search::{self, Heard, Piggyback, Search},
};
use smallvec::SmallVec;

cooplab::settings! {
    pub struct Settings {
        /// How many hops the search among peers reaches.
        hops: u32 = "1" in "1"..="32" try "1..8",
        /// The share of a cache, least recently used first, that may be evicted as a replica
        /// (ReplaceCandidate). It is at least one item.
        replace_candidates: f64 = "0.2" in "0"..="1" try "0.05..1",
        /// How often the least recently used item may be spared for a replica (ReplaceDelay).
        replace_delay: u32 = "10" try "1..100",
        /// Whether bit-vectors take no room in messages, instead of a bit for each item of the
        /// catalogue.
        free_vectors: bool = "false",
    }
}

/// A bit for each item of the catalogue, kept as the list of those that are set.
#[derive(Debug, Clone)]
pub struct BitVector {
    set: SmallVec<[ItemId; 12]>,
    size: Bytes,
}

impl Piggyback for BitVector {
    const ALONE: &'static str = "vector";

    fn size(&self) -> Bytes {
        self.size
    }
}

pub struct Core {
    settings: Settings,
    search: Search,
    /// The replication bit-vectors of the open queries: what some peer is known to hold too.
    replicas: Vec<(QueryId, ItemId)>,
    /// How often each item was spared since its last use. The paper counts down from ReplaceDelay.
    spared: BTreeMap<ItemId, u32>,
}

impl Scheme for Core {
    type Settings = Settings;
    type Message = search::Message<BitVector>;
    type Timer = search::TimeOut;

    fn new(settings: &Settings) -> Self {
        let search = Search::new(settings.hops);
        Self {
            settings: settings.clone(),
            search,
            replicas: Vec::new(),
            spared: BTreeMap::new(),
        }
    }

    fn uses_policy(_: &Settings) -> bool {
        false
    }

    fn on_miss(&mut self, cx: &mut Context<Self>, query: Query) {
        let initial = self.initial_vector(cx, query.item);
        self.search.flood(cx, query, initial);
    }

    fn on_message(&mut self, cx: &mut Context<Self>, message: &Self::Message, envelope: &Envelope) {
        match self.search.hear(cx, message, envelope) {
            Some(Heard::Request(request)) => {
                let peer = request
                    .piggyback
                    .as_ref()
                    .and_then(|initial| peer_vector(cx, initial));
                request.respond(cx, peer);
            }
            Some(Heard::Response {
                query,
                piggyback: peer,
                ..
            }) => self
                .replicas
                .extend(peer.set.iter().map(|item| (query.id, *item))),
            _ => {}
        }
    }

    fn on_timer(&mut self, cx: &mut Context<Self>, time_out: search::TimeOut) {
        self.search.fall_back(cx, time_out);
    }

    fn on_end(&mut self, cx: &mut Context<Self>, query: Query, outcome: Outcome) {
        if outcome.is_fetch() {
            while cx.needs_room_for(query.item) {
                self.replace(cx, query.id);
            }
            self.spared.remove(&query.item);
            cx.store(query.item);
        } else if outcome.source == Source::Local && self.spared.remove(&query.item).is_some() {
            cx.annotate(Subject::Entry(query.item), "delay", Annotation::Cleared);
        }
        self.replicas.retain(|(other, _)| *other != query.id);
    }
}

impl Core {
    /// The candidates for replacement, if the cache is full and CORE is not skipped.
    fn initial_vector(&self, cx: &Context<Self>, wanted: ItemId) -> Option<BitVector> {
        let oldest = cx.cache().items().next()?;
        let size = Bytes(if self.settings.free_vectors {
            0
        } else {
            cx.catalog_items().div_ceil(8).into()
        });
        (cx.needs_room_for(wanted) && self.delay(oldest) > 0).then(|| BitVector {
            set: self.candidates(cx).collect(),
            size,
        })
    }

    /// Evicts the least recently used replica, or else the least recently used item.
    fn replace(&mut self, cx: &mut Context<Self>, query: QueryId) {
        let Some(oldest) = cx.cache().items().next() else {
            return;
        };
        let replica = self
            .candidates(cx)
            .take_while(|_| !self.replicas.is_empty())
            .find(|item| self.replicas.contains(&(query, *item)));
        let (victim, reason) = match replica {
            _ if self.delay(oldest) == 0 => (oldest, "out of replace delay"),
            Some(replica) => (replica, "held by a neighbour"),
            None => (oldest, "least recently used"),
        };
        cx.evict(victim, reason);
        self.spared.remove(&victim);
        if victim != oldest {
            *self.spared.entry(oldest).or_default() += 1;
            cx.annotate(
                Subject::Entry(oldest),
                "delay",
                f64::from(self.delay(oldest)),
            );
        }
    }

    fn candidates(&self, cx: &Context<Self>) -> impl Iterator<Item = ItemId> {
        let items = cx.cache().items();
        let count = (items.len() as f64 * self.settings.replace_candidates + 0.5) as usize;
        items.take(count.max(1))
    }

    /// The paper's time-to-live counter.
    fn delay(&self, item: ItemId) -> u32 {
        self.settings.replace_delay - self.spared.get(&item).unwrap_or(&0)
    }
}

/// Those of the requester's candidates that this host holds too, unless there are none.
fn peer_vector(cx: &Context<Core>, initial: &BitVector) -> Option<BitVector> {
    let first = initial.set.iter().position(|item| cx.holds(*item))?;
    let set = initial.set[first..]
        .iter()
        .copied()
        .filter(|item| cx.holds(*item))
        .collect();
    Some(BitVector {
        set,
        size: initial.size,
    })
}
