//! DGA, the distributed greedy algorithm, keeps the copies that save the most hops for their room.
//!
//! - An item's benefit is the requests that a host has observed for it, times the hops to the
//!   nearest other copy. A host observes its own queries, and every request that it hears, forwards
//!   or serves.
//! - A host evicts the least benefit for its size. It keeps an item that comes by only if that has
//!   more benefit than all that must go.
//! - Hosts announce what they add and drop, over up to `hops`, and so learn the nearest copies.
//! - A miss goes to the nearest known copy, unless a server is as near. Then it goes to all within
//!   `hops`, and then hop by hop to the origin.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    rc::Rc,
};

use hashlink::DefaultHashBuilder;
use smallvec::SmallVec;

use super::{
    eviction_queue::EvictionQueue,
    replace::{EvictionRank, replace},
    search::{self, Heard, Piggyback, Route, Search},
};
use crate::{
    event::{HostId, ItemId, Outcome, Query, QueryId, Source},
    scenario::settings,
    sim::{Cached, Context, Delivery, Envelope, Forward, Letter, Passing, Scheme},
    units::{Bytes, Time},
    world::Seen,
};

settings! {
    pub struct Settings {
        /// How many hops announcements and the search reach. A station counts as one hop more.
        hops: u32 = "1" in "1"..="32" try "1..8",
        /// How long an announcement stays valid, or `none` where hosts do not move.
        believe_for: Option<Time> = "10 s" try "1..300 s",
        /// Whether a miss without a known copy is flooded through the zone before it goes to the
        /// origin.
        floods: bool = "true" try "false,true",
        /// After this many observed requests all counts are halved.
        window: u32 = "4000" in "1"..="1000000000" try "100..100000",
    }
}

/// What an item or a host takes in an announcement.
const ENTRY: u64 = 4;
/// The most orders of eviction that a host keeps up.
const MAX_QUEUES: usize = 4;

/// Marks a holder's response, from which the asker learns where a copy is.
#[derive(Clone)]
pub struct HasCopy;

impl Piggyback for HasCopy {
    fn size(&self) -> Bytes {
        Bytes(0)
    }
}

pub enum Message {
    /// The host at the end of `route` has added an item in the place of others.
    Change {
        added: ItemId,
        dropped: Rc<[ItemId]>,
        route: Route,
    },
    Search(search::Message<HasCopy>),
}

impl From<search::Message<HasCopy>> for Message {
    fn from(message: search::Message<HasCopy>) -> Self {
        Self::Search(message)
    }
}

pub struct Dga {
    settings: Settings,
    search: Search,
    knowledge: Knowledge,
    overheard: Seen,
    /// The order of eviction, for each number of hops to the origin that has lately been needed.
    queues: BTreeMap<u32, EvictionQueue>,
    /// The open queries for which the zone has been flooded.
    flooded: BTreeSet<QueryId>,
}

/// What a host has observed of the items. No result depends on the order of these maps.
#[derive(Default)]
struct Knowledge {
    believe_for: Option<Time>,
    requests: HashMap<ItemId, f64, DefaultHashBuilder>,
    observed: u32,
    /// For each item the ways to the two nearest other copies, the nearer first, with when they
    /// were learnt.
    copies: HashMap<ItemId, SmallVec<[(Route, Time); 2]>, DefaultHashBuilder>,
}

impl Scheme for Dga {
    type Settings = Settings;
    type Message = Message;
    type Timer = search::TimeOut;

    fn new(settings: &Settings) -> Self {
        Self {
            settings: settings.clone(),
            search: Search::new(settings.hops),
            knowledge: Knowledge {
                believe_for: settings.believe_for,
                ..Knowledge::default()
            },
            overheard: Seen::default(),
            queues: BTreeMap::new(),
            flooded: BTreeSet::new(),
        }
    }

    fn uses_policy(_: &Settings) -> bool {
        false
    }

    fn on_miss(&mut self, cx: &mut Context<Self>, query: Query) {
        match self.nearer_than_server(cx, query.item) {
            Some(route) => self.search.ask::<HasCopy>(cx, query, &route),
            None => self.next_attempt(cx, query),
        }
    }

    fn on_timer(&mut self, cx: &mut Context<Self>, time_out: search::TimeOut) {
        if let Some(query) = self.search.gives_up(cx, time_out) {
            let nearest = self.knowledge.nearest(query.item, cx.now());
            if let Some(&holder) = nearest.and_then(|route| route.last()) {
                self.knowledge.unlearn(query.item, holder);
            }
            self.next_attempt(cx, query);
        }
    }

    fn on_message(&mut self, cx: &mut Context<Self>, message: &Message, envelope: &Envelope) {
        match message {
            Message::Change {
                added,
                dropped,
                route,
            } => self.hear_change(cx, *added, dropped, route),
            Message::Search(message) => self.hear_search(cx, message, envelope),
        }
    }

    fn on_end(&mut self, cx: &mut Context<Self>, query: Query, outcome: Outcome) {
        self.flooded.remove(&query.id);
        self.observe(query.item);
        if outcome.is_fetch() {
            self.consider(cx, query.item);
        } else if outcome.source == Source::Local {
            self.note_use(cx, query.item);
        }
    }

    fn on_serve(&mut self, cx: &mut Context<Self>, query: Query) {
        self.overhear(cx, query);
    }

    fn on_forward(&mut self, cx: &mut Context<Self>, passing: Passing) -> Forward {
        let item = passing.query().item;
        if matches!(passing, Passing::Reply { .. }) {
            self.consider(cx, item);
            return Forward::default();
        }
        self.overhear(cx, passing.query());
        if let Passing::Request {
            query, neighbour, ..
        } = passing
        {
            // Both have just shown that they lack the item.
            self.knowledge.unlearn(item, neighbour);
            self.knowledge.unlearn(item, query.id.host);
        }
        let detour = self
            .nearer_than_server(cx, item)
            .and_then(|route| route.last().copied());
        Forward {
            wants_copy: self.room_for(cx, item).is_some(),
            detour,
        }
    }
}

impl Dga {
    fn next_attempt(&mut self, cx: &mut Context<Self>, query: Query) {
        if self.settings.floods && self.flooded.insert(query.id) {
            self.search.flood::<HasCopy>(cx, query, None);
        } else {
            cx.ask_along_route(query.id, Delivery::Asymmetric, None);
        }
    }

    /// Responds to a request, or learns of a copy from a response that this host gets or relays.
    fn hear_search(
        &mut self,
        cx: &mut Context<Self>,
        message: &search::Message<HasCopy>,
        envelope: &Envelope,
    ) {
        let query = message.query;
        let heard = self.search.hear(cx, message, envelope);
        if let Some(Heard::Request(request)) = heard {
            self.overhear(cx, query);
            request.respond_overheard(cx, cx.holds(query.item).then_some(HasCopy));
            return;
        }
        let is_relay = message.is_relayed_by(cx.host());
        if (is_relay || heard.is_some())
            && let Some(route) = message.route_to_responder(cx.host(), envelope)
        {
            if is_relay {
                self.overhear(cx, query);
            }
            self.learn(cx, query.item, route);
            if is_relay {
                self.consider(cx, query.item);
            }
        }
    }

    /// Counts another host's query once, however many of its messages come by.
    fn overhear(&mut self, cx: &Context<Self>, query: Query) {
        if query.id.host != cx.host() && self.overheard.is_new(query.id.host, query.id.number) {
            self.observe(query.item);
        }
    }

    fn observe(&mut self, item: ItemId) {
        let knowledge = &mut self.knowledge;
        *knowledge.requests.entry(item).or_default() += 1.0;
        knowledge.observed += 1;
        if knowledge.observed.is_multiple_of(self.settings.window) {
            knowledge.requests.retain(|_, count| {
                *count /= 2.0;
                *count > 0.1
            });
            self.queues.clear();
        }
    }

    /// The way to the nearest known copy, unless the item's server is known to be no farther.
    fn nearer_than_server(&self, cx: &mut Context<Self>, item: ItemId) -> Option<Route> {
        let route = self.knowledge.nearest(item, cx.now())?;
        cx.hops_to_origin(item)
            .is_none_or(|hops| route.len() < hops as usize)
            .then(|| route.clone())
    }

    /// Whether this copy is nearer than any that was known. The host's own then has less benefit.
    fn learn(&mut self, cx: &Context<Self>, item: ItemId, route: Route) -> bool {
        let is_nearest = self.knowledge.learn(item, route, cx.now());
        if is_nearest {
            for (to_origin, queue) in &mut self.queues {
                queue.reweigh(cx, item, self.knowledge.weigher(*to_origin, cx.now()));
            }
        }
        is_nearest
    }

    fn note_use(&mut self, cx: &Context<Self>, item: ItemId) {
        for (to_origin, queue) in &mut self.queues {
            queue.note_use(cx, item, self.knowledge.weigher(*to_origin, cx.now()));
        }
    }

    /// An announcement goes on only from a host to which it was news.
    fn hear_change(
        &mut self,
        cx: &mut Context<Self>,
        added: ItemId,
        dropped: &Rc<[ItemId]>,
        route: &Route,
    ) {
        let Some(&holder) = route.last().filter(|_| !route.contains(&cx.host())) else {
            return;
        };
        let lost = dropped
            .iter()
            .filter(|item| self.knowledge.unlearn(**item, holder))
            .count();
        let is_nearest = self.learn(cx, added, route.clone()) && !cx.holds(added);
        if (is_nearest || lost > 0) && route.len() < self.settings.hops as usize {
            announce(cx, added, dropped.clone(), route);
        }
    }

    /// What must go for `item`, if that has less benefit in all.
    fn room_for(
        &mut self,
        cx: &mut Context<Self>,
        item: ItemId,
    ) -> Option<Vec<(ItemId, EvictionRank)>> {
        if cx.holds(item) || !cx.cache().could_hold(cx.size_of(item)) {
            return None;
        }
        // The way to this item's server stands for that to all, as a host knows few routes at a
        // time.
        let to_origin = cx.hops_to_origin(item).unwrap_or(self.settings.hops + 1);
        let now = cx.now();
        let mut victims = Vec::new();
        if cx.needs_room_for(item) {
            if self.queues.len() == MAX_QUEUES && !self.queues.contains_key(&to_origin) {
                self.queues.clear();
            }
            let weigh = self.knowledge.weigher(to_origin, now);
            let queue = self.queues.entry(to_origin);
            let queue = queue.or_insert_with(|| EvictionQueue::of(cx, &weigh));
            victims = queue.victims(cx, item, "of least benefit", Some("benefit"), &weigh);
        }
        let benefit = |item| self.knowledge.benefit(item, to_origin, now);
        let live = victims.iter().filter(|(_, rank)| rank.tier > 0);
        let lost: f64 = live.map(|(held, _)| benefit(*held)).sum();
        (lost < benefit(item)).then_some(victims)
    }

    fn consider(&mut self, cx: &mut Context<Self>, item: ItemId) {
        let Some(victims) = self.room_for(cx, item) else {
            return;
        };
        let dropped: Rc<[ItemId]> = victims.iter().map(|(victim, _)| *victim).collect();
        replace(cx, victims, item);
        for queue in self.queues.values_mut() {
            for victim in dropped.iter() {
                queue.forget(*victim);
            }
        }
        self.note_use(cx, item);
        announce(cx, item, dropped, &[]);
    }
}

impl Knowledge {
    fn nearest(&self, item: ItemId, now: Time) -> Option<&Route> {
        let mut known = self.copies.get(&item)?.iter();
        let (route, _) = known.find(|(_, learnt)| is_believed(*learnt, self.believe_for, now))?;
        Some(route)
    }

    /// Whether this copy is nearer than any that was known.
    fn learn(&mut self, item: ItemId, route: Route, now: Time) -> bool {
        let known = self.copies.entry(item).or_default();
        known.retain(|(_, learnt)| is_believed(*learnt, self.believe_for, now));
        let is_nearest = known
            .first()
            .is_none_or(|(nearest, _)| route.len() < nearest.len());
        let is_nearer = |other: &Route| other.len() < route.len();
        let has_same_holder = |other: &Route| other.last() == route.last();
        // Of two ways to one holder the shorter stays, and of equally long ones the newer.
        known.retain(|(other, _)| is_nearer(other) || !has_same_holder(other));
        let place = known.partition_point(|(other, _)| is_nearer(other));
        if place < 2 && !known.iter().any(|(other, _)| has_same_holder(other)) {
            known.truncate(1);
            known.insert(place, (route, now));
        }
        is_nearest
    }

    /// Whether that copy was known.
    fn unlearn(&mut self, item: ItemId, holder: HostId) -> bool {
        let Some(known) = self.copies.get_mut(&item) else {
            return false;
        };
        let before = known.len();
        known.retain(|(route, _)| route.last() != Some(&holder));
        let was_known = known.len() < before;
        if known.is_empty() {
            self.copies.remove(&item);
        }
        was_known
    }

    /// Requests times hops to the nearest other copy.
    fn benefit(&self, item: ItemId, to_origin: u32, now: Time) -> f64 {
        let hops = self
            .nearest(item, now)
            .map_or(to_origin, |route| to_origin.min(route.len() as u32));
        self.requests.get(&item).unwrap_or(&0.0) * f64::from(hops)
    }

    /// Weighs an entry by its benefit for each kilobyte.
    fn weigher(&self, to_origin: u32, now: Time) -> impl Fn(ItemId, &Cached) -> f64 {
        move |item, entry| self.benefit(item, to_origin, now) / (entry.size.0 as f64 / 1e3)
    }
}

fn is_believed(learnt: Time, believe_for: Option<Time>, now: Time) -> bool {
    believe_for.is_none_or(|span| now < learnt + span)
}

fn announce(cx: &mut Context<Dga>, added: ItemId, dropped: Rc<[ItemId]>, beyond: &[HostId]) {
    let size = cx.request_size() + Bytes(ENTRY * (dropped.len() + beyond.len()) as u64);
    let route = [cx.host()]
        .into_iter()
        .chain(beyond.iter().copied())
        .collect();
    cx.broadcast(Letter::new(
        "change",
        size,
        Message::Change {
            added,
            dropped,
            route,
        },
    ));
}
