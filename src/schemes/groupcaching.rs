//! GroupCaching, a reconstruction of Ting and Chang's scheme from the sketch in Nguyen and Dong: a host
//! and its neighbours tell each other what they hold, and use their caches as one.

use std::collections::BTreeMap;

use super::{
    hello::{Message, Neighbours, Timer},
    replace::{by_access, expired_first, replace, victims},
    search::Search,
};
use crate::{
    event::{HostId, ItemId, Outcome, Query, QueryId},
    scenario::settings,
    sim::{Context, Delivery, Envelope, Forward, Letter, Passing, Scheme},
    units::{Bytes, Time},
};

settings! {
    pub struct Settings {
        /// The time between a host's hellos, each of which has its caching status.
        hello_every: Time = "5 s" in "10 ms"..="365 d",
    }
}

/// What a hello tells beside the items.
#[derive(Debug, Clone, Copy)]
pub struct Status {
    room: Bytes,
    /// The last access to the item that was accessed longest ago.
    oldest: Option<Time>,
}

pub struct GroupCaching {
    search: Search,
    group: Neighbours<Status>,
    /// For each open query, the member that was last tried.
    tried: BTreeMap<QueryId, HostId>,
}

impl Scheme for GroupCaching {
    type Settings = Settings;
    type Message = Message<Status, ()>;
    type Timer = Timer;

    fn new(settings: &Settings) -> Self {
        Self { search: Search::new(1), group: Neighbours::new(settings.hello_every), tried: BTreeMap::new() }
    }

    fn on_start(&mut self, cx: &mut Context<Self>) {
        self.group.start(cx);
    }

    /// Tries each member that is said to hold the item, and then goes toward the source.
    fn on_miss(&mut self, cx: &mut Context<Self>, query: Query) {
        let tried = self.tried.get(&query.id).copied();
        let Some(member) = self.holders(query.item).find(|member| Some(*member) > tried) else {
            return cx.ask_along_route(query.id, Delivery::Asymmetric, None);
        };
        self.tried.insert(query.id, member);
        self.search.ask::<()>(cx, query, &[member]);
    }

    /// A host on the way to the source looks into its own group too.
    fn on_forward(&mut self, _: &mut Context<Self>, passing: Passing) -> Forward {
        Forward { wants_copy: false, detour: self.holders(passing.query().item).next() }
    }

    fn on_message(&mut self, cx: &mut Context<Self>, message: &Self::Message, envelope: &Envelope) {
        match message {
            Message::Hello(hello) => self.group.hear(cx, envelope.from, hello),
            Message::Search(message) => self.search.serve(cx, message, envelope),
            Message::Place(item) => keep(cx, *item),
        }
    }

    fn on_timer(&mut self, cx: &mut Context<Self>, timer: Timer) {
        match timer {
            Timer::Hello => self.group.greet(cx, status(cx), true),
            Timer::Search(time_out) => {
                self.search.gives_up(cx, time_out).into_iter().for_each(|query| self.on_miss(cx, query))
            }
        }
    }

    /// Places the item in the host's own free space, else at a member with room, else nowhere if a
    /// member has it, else over the group's oldest item.
    fn on_end(&mut self, cx: &mut Context<Self>, Query { id, item, size, .. }: Query, outcome: Outcome) {
        self.tried.remove(&id);
        if !outcome.is_fetch() {
            return;
        }
        if cx.cache().room() >= size || cx.cache().get(item).is_some() {
            return cx.store(item);
        }
        let lacking =
            || self.group.all().filter(|(member, hello)| *member != outcome.provider && !hello.lists(item));
        let with_room = lacking().find(|(_, hello)| hello.status.room >= size).map(|(member, _)| member);
        if with_room.is_none() && (self.holders(item).next().is_some() || self.group.knows(outcome.provider))
        {
            return;
        }
        let oldest = lacking().filter_map(|(member, hello)| Some((hello.status.oldest?, member))).min();
        let older_than_own = oldest.filter(|(oldest, _)| status(cx).oldest.is_none_or(|own| *oldest < own));
        let member = with_room.or(older_than_own.map(|(_, member)| member));
        let Some(member) = member.filter(|_| !cx.is_about_to_sleep()) else {
            return keep(cx, item);
        };
        // Until its next hello, take it that the member has done so.
        self.group
            .status_mut(member)
            .into_iter()
            .for_each(|status| *status = Status { room: status.room - size, oldest: None });
        cx.send(&[member], Letter::new("place", Bytes(0), Message::Place(item)).carrying(item));
    }
}

impl GroupCaching {
    fn holders(&self, item: ItemId) -> impl Iterator<Item = HostId> {
        self.group.all().filter(move |(_, hello)| hello.lists(item)).map(|(member, _)| member)
    }
}

fn status(cx: &Context<GroupCaching>) -> Status {
    Status { room: cx.cache().room(), oldest: cx.cache().entries().map(|(_, entry)| entry.accessed).min() }
}

fn keep(cx: &mut Context<GroupCaching>, item: ItemId) {
    let victims =
        victims(cx, item, None, |cx, held, entry| expired_first(cx, entry, by_access(cx, held, entry)));
    replace(cx, victims, item);
}
