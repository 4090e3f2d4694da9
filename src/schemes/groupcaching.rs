//! Under GroupCaching, a host and its one-hop neighbours use their caches as one.
//!
//! - Every hello tells what the host holds, its free space and the age of its oldest item.
//! - On a miss, a host asks in turn each neighbour whose last hello lists the item, and then sends
//!   the request toward the source. Each host on the way looks into its own group too.
//! - A new item goes into the host's own free space; else to a neighbour with room; else nowhere,
//!   if a neighbour has it; else in the place of the group's oldest item.

use std::collections::BTreeMap;

use super::{
    eviction_queue::{self, EvictionQueue, last_access},
    hello::{Message, Neighbours, Timer},
    search::Search,
};
use crate::{
    event::{HostId, ItemId, Outcome, Query, QueryId, Source},
    scenario::settings,
    sim::{Context, Delivery, Envelope, Forward, Letter, Passing, Scheme},
    units::{Bytes, Capacity, Time},
};

settings! {
    pub struct Settings {
        /// The time between a host's hellos, each of which has its caching status.
        hello_every: Time = "5 s" in "10 ms"..="365 d" try "1..60 s",
    }
}

/// What a hello tells beside the items.
#[derive(Debug, Clone, Copy)]
pub struct Status {
    /// The free space, in which that of expired copies is counted.
    room: Bytes,
    /// The last access to the valid item that was accessed longest ago.
    oldest: Option<Time>,
}

pub struct GroupCaching {
    search: Search,
    group: Neighbours<Status>,
    /// For each open query, the members that were asked.
    asked: BTreeMap<QueryId, Vec<HostId>>,
    queue: EvictionQueue,
}

impl Scheme for GroupCaching {
    type Settings = Settings;
    type Message = Message<Status, ()>;
    type Timer = Timer;

    fn new(settings: &Settings) -> Self {
        Self {
            search: Search::new(1),
            group: Neighbours::new(settings.hello_every),
            asked: BTreeMap::new(),
            queue: EvictionQueue::default(),
        }
    }

    fn uses_policy(_: &Settings) -> bool {
        false
    }

    fn on_start(&mut self, cx: &mut Context<Self>) {
        self.group.start(cx);
    }

    /// Tries each member that is said to hold the item, and then goes toward the source.
    fn on_miss(&mut self, cx: &mut Context<Self>, query: Query) {
        let asked = self.asked.get(&query.id).map_or(&[][..], Vec::as_slice);
        let Some(member) = self.holder(cx, query, asked) else {
            return cx.ask_along_route(query.id, Delivery::Asymmetric, None);
        };
        self.asked.entry(query.id).or_default().push(member);
        self.search.ask::<()>(cx, query, &[member]);
    }

    /// A host on the way to the source looks into its own group too, but for the members that the
    /// request has come from.
    fn on_forward(&mut self, cx: &mut Context<Self>, passing: Passing) -> Forward {
        let Passing::Request {
            query, neighbour, ..
        } = passing
        else {
            return Forward::default();
        };
        Forward::default().with_detour(self.holder(cx, query, &[query.id.host, neighbour]))
    }

    fn on_message(&mut self, cx: &mut Context<Self>, message: &Self::Message, envelope: &Envelope) {
        match message {
            Message::Hello(hello) => self.group.hear(cx, envelope.from, hello),
            Message::Search(message) => self.search.serve(cx, message, envelope),
            Message::Place(item) => self.keep(cx, *item),
        }
    }

    fn on_timer(&mut self, cx: &mut Context<Self>, timer: Timer) {
        match timer {
            Timer::Hello => {
                let status = self.status(cx);
                let items = self.queue.live_items(cx);
                self.group.greet(cx, status, Some(items));
            }
            Timer::Search(time_out) => {
                if let Some(query) = self.search.gives_up(cx, time_out) {
                    self.on_miss(cx, query);
                }
            }
        }
    }

    /// Places the item in the host's own free space, else at a member with room, else nowhere if a
    /// member has it, else over the group's oldest item.
    fn on_end(&mut self, cx: &mut Context<Self>, query: Query, outcome: Outcome) {
        let asked = self.asked.remove(&query.id).unwrap_or_default();
        if outcome.source == Source::Local {
            self.queue.note_use(cx, query.item, last_access);
        }
        if !outcome.is_fetch() {
            return;
        }
        let own = self.status(cx);
        if own.room >= query.size || cx.cache().get(query.item).is_some() {
            return self.keep(cx, query.item);
        }
        let lacking = || {
            let others = self
                .group
                .all()
                .filter(|(member, _)| *member != outcome.provider);
            others
                .filter(|(_, hello)| !hello.lists(query.item))
                .map(|(member, hello)| (member, hello.status))
        };
        let with_room = lacking()
            .filter(|(_, status)| status.room >= query.size)
            .map(|(member, _)| member);
        if let Some(member) = with_room.min_by_key(|member| cx.tie_break(query.id, *member)) {
            return self.place(cx, query, member);
        }
        // A member that was asked in vain does not have the item, whatever its hello said.
        if self.group.knows(outcome.provider) || self.holder(cx, query, &asked).is_some() {
            return;
        }
        let oldest = lacking()
            .filter_map(|(member, status)| Some((status.oldest?, member)))
            .min_by_key(|(oldest, member)| (*oldest, cx.tie_break(query.id, *member)));
        match oldest {
            Some((oldest, member)) if own.oldest.is_none_or(|own| oldest < own) => {
                self.place(cx, query, member)
            }
            _ => self.keep(cx, query.item),
        }
    }
}

impl GroupCaching {
    /// A member that is said to hold the item and is not among `except`. The seeded hash says
    /// which.
    fn holder(&self, cx: &Context<Self>, query: Query, except: &[HostId]) -> Option<HostId> {
        let holders = self
            .group
            .all()
            .filter(|(_, hello)| hello.lists(query.item))
            .map(|(member, _)| member);
        holders
            .filter(|member| !except.contains(member))
            .min_by_key(|member| cx.tie_break(query.id, *member))
    }

    /// Sends the item to `member`, or keeps it if sleep would cut the transfer off.
    fn place(&mut self, cx: &mut Context<Self>, Query { item, size, .. }: Query, member: HostId) {
        if cx.is_about_to_sleep() {
            return self.keep(cx, item);
        }
        // Until its next hello, the member is taken to have stored the item.
        if let Some(status) = self.group.status_mut(member) {
            *status = Status {
                room: status.room - size,
                oldest: None,
            };
        }
        cx.send(
            &[member],
            Letter::new("place", Bytes(0), Message::Place(item)).carrying(item),
        );
    }

    fn status(&mut self, cx: &Context<Self>) -> Status {
        let room = match (self.queue.expired_size(cx), cx.cache().capacity()) {
            (None, _) => cx.cache().room(),
            (Some(expired), Capacity::Bytes(_)) => cx.cache().room() + expired,
            (Some(_), Capacity::Items(_)) => Bytes(u64::MAX),
        };
        let oldest = self.queue.lightest_live(cx, last_access);
        let oldest = oldest.and_then(|item| cx.cache().get(item));
        Status {
            room,
            oldest: oldest.map(|entry| entry.accessed),
        }
    }

    fn keep(&mut self, cx: &mut Context<Self>, item: ItemId) {
        let reason = "least recently accessed";
        for (victim, rank) in self.queue.victims(cx, item, reason, None, last_access) {
            cx.evict(victim, rank.reason);
            self.queue.forget(victim);
        }
        if eviction_queue::store(cx, item) {
            self.queue.note_use(cx, item, last_access);
        }
    }
}
