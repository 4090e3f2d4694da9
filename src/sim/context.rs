//! All that a scheme can see and do.

use std::{marker::PhantomData, ops::RangeInclusive};

use smallvec::SmallVec;

use super::{Annotation, Letter, Network, Scheme, engine::Engine, hosts::Shared};
use crate::{
    cache::{Cache, NewCopy},
    event::{HostId, ItemId, Payload, Query, QueryId, Source, Subject},
    origin::{AlongRoute, Delivery},
    routing::Lookup,
    scenario::Detail,
    units::{Bytes, Rate, Time},
    world::{Body, Content, Packet, Party, Timer, Token, Way, run_as, tie_break},
};

/// A scheme that has more timers running or messages under way than this, has let them multiply.
const MAX_PENDING: usize = 20_000_000;
/// A scheme that sets more timers than this for the present instant keeps time from passing.
const MAX_AT_ONCE: u32 = 10_000_000;

/// One host's view of the run, during one call.
///
/// What a scheme does is put down to the query that led to the call, through any chain of messages
/// and timers. That is how a trace can tell the story of a query.
pub struct Context<'a, 'run, S: Scheme> {
    engine: &'a mut Engine,
    shared: &'a mut Shared<S>,
    host: HostId,
    cause: Option<Query>,
    /// The copy of an item that has just reached the host, and over how many hops.
    copy: Option<(Payload, u32)>,
    /// Schemes name this lifetime, although the engine borrows nothing.
    run: PhantomData<&'run ()>,
}

impl<'a, S: Scheme> Context<'a, '_, S> {
    #[inline(always)]
    pub(super) fn new(
        engine: &'a mut Engine,
        shared: &'a mut Shared<S>,
        host: HostId,
        cause: Option<Query>,
        copy: Option<(Payload, u32)>,
    ) -> Self {
        Self {
            engine,
            shared,
            host,
            cause,
            copy,
            run: PhantomData,
        }
    }

    /// Has the engine do `work`. If that panics, the scheme is not to blame.
    #[inline(always)]
    fn engine<T>(&mut self, work: impl FnOnce(&mut Engine, HostId) -> T) -> T {
        run_as(Party::Engine, None, || work(self.engine, self.host))
    }

    /// The host that is called, or the node of the fixed network.
    pub fn host(&self) -> HostId {
        self.host
    }

    /// Whether a station, a router or a source is called, and not a host.
    pub fn is_node(&self) -> bool {
        self.shared.first > 0
    }

    /// The fixed network. It has no caches in a scenario without one.
    pub fn network(&self) -> Network<'_> {
        self.engine.network()
    }

    /// The time since the run began.
    pub fn now(&self) -> Time {
        self.engine.now()
    }

    /// The host's own cache.
    pub fn cache(&self) -> &Cache {
        self.engine.cache(self.host)
    }

    /// Whether the cache has a copy of `item` that has not expired.
    #[inline]
    pub fn holds(&self, item: ItemId) -> bool {
        self.engine.holds(self.host, item)
    }

    /// Whether the host will sleep as soon as its open queries have ended, which cuts off what it
    /// is sending.
    pub fn is_about_to_sleep(&self) -> bool {
        self.engine.queries().is_about_to_sleep(self.host)
    }

    /// False once the hosts are cut off from the origin.
    pub fn is_connected(&self) -> bool {
        self.engine.scenario().is_connected(self.now())
    }

    /// The rate of this host's radio.
    pub fn rate(&self) -> Rate {
        self.engine.rate(self.host)
    }

    /// How long a copy lives after it has left the origin.
    pub fn time_to_live(&self) -> Option<Time> {
        self.engine.scenario().updates.time_to_live
    }

    /// A draw from this host's own stream, uniform in `0.0..1.0`.
    pub fn random(&mut self) -> f64 {
        self.shared.random[(self.host.0 - self.shared.first) as usize].unit()
    }

    /// Settles a tie between nodes that are equally good for `query`: take the one with the least
    /// value.
    ///
    /// It is a hash of the seed, the query and the node, so no node is favoured for its number.
    pub fn tie_break(&self, query: QueryId, node: HostId) -> u64 {
        tie_break(self.engine.scenario().run.seed, query, node)
    }

    /// How many items there are.
    pub fn catalog_items(&self) -> u32 {
        self.engine.catalog().items
    }

    /// How many hosts, servers and nodes of the fixed network there are.
    #[cfg(feature = "python")]
    pub(crate) fn node_count(&self) -> u32 {
        self.engine.scenario().all_nodes()
    }

    /// Every host knows every item's size.
    pub fn size_of(&self, item: ItemId) -> Bytes {
        self.engine.catalog().size(item)
    }

    /// The least and the greatest size that an item can have.
    pub fn item_sizes(&self) -> RangeInclusive<Bytes> {
        self.engine.scenario().catalog.size.clone()
    }

    /// The size of a message that carries no item.
    pub fn request_size(&self) -> Bytes {
        self.engine.scenario().request_size()
    }

    /// Whether an item is so large that its holders should offer it before one sends it.
    pub fn is_offered_first(&self, size: Bytes) -> bool {
        size > self.engine.scenario().radio.offer_above
    }

    /// How long `size` takes to reach a neighbour.
    pub fn hop_time(&self, size: Bytes) -> Time {
        self.engine.hop_time(size)
    }

    /// Whether this host asked `query` and still waits for it.
    pub fn awaits(&self, query: QueryId) -> bool {
        query.host == self.host && self.engine.queries().open(query).is_some()
    }

    /// Listens to the broadcast, if there is one, without ever pulling.
    pub fn listen(&mut self, query: QueryId) {
        if query.host == self.host {
            self.engine(|engine, _| engine.listen(query));
        }
    }

    /// Leaves `query` to the origin: the broadcast if it brings the item soon, or else a pull.
    /// It fails at once if the hosts are cut off. Does nothing if it has ended.
    pub fn ask_origin(&mut self, query: QueryId) {
        if query.host == self.host {
            self.engine(|engine, _| engine.ask_origin(query, None));
        }
    }

    /// Lets `query` fail now. Does nothing if it has ended.
    pub fn give_up(&mut self, query: QueryId) {
        if query.host == self.host {
            self.engine(|engine, _| engine.end(query, Source::Failed, None, 0));
        }
    }

    /// Like [`Self::ask_origin`], but where the origin is a server, each host on the way looks into
    /// its cache and gets [`Scheme::on_forward`]. The request tries `detour` first.
    pub fn ask_along_route(&mut self, query: QueryId, delivery: Delivery, detour: Option<HostId>) {
        let hosts = self.engine.scenario().hosts.count;
        let detour = detour.filter(|detour| *detour != self.host && detour.0 < hosts);
        if query.host == self.host {
            self.engine(|engine, _| {
                engine.ask_origin(query, Some(AlongRoute { delivery, detour }))
            });
        }
    }

    /// How far away this host's routing table has `host`.
    pub fn hops_to(&mut self, host: HostId) -> Option<u32> {
        if self.is_node() || host.0 >= self.engine.scenario().nodes() {
            return None;
        }
        let lookup = Lookup {
            host: self.host,
            target: host,
            cause: self.cause,
        };
        self.engine(|engine, _| engine.hops(lookup))
    }

    /// How far away it has the server of `item`. `None` also where the origin is a station.
    pub fn hops_to_origin(&mut self, item: ItemId) -> Option<u32> {
        self.hops_to(self.engine.source_of(item))
    }

    /// The copy of `item` that has just reached the host.
    fn copy_of(&self, item: ItemId) -> Option<(Payload, u32)> {
        self.copy.filter(|(copy, _)| copy.item == item)
    }

    /// Answers an awaited query with the item that the present message carries.
    ///
    /// It breaks a rule to answer a query that is not awaited, as a second answer does, or without
    /// the item.
    pub fn answer(&mut self, query: QueryId) {
        let Some(open) = self
            .engine
            .queries()
            .open(query)
            .filter(|_| query.host == self.host)
        else {
            return self
                .break_rule("it answered a query twice, or one that the host did not ask".into());
        };
        match self.copy_of(open.query.item) {
            Some((copy, hops)) => {
                self.engine(|engine, _| engine.end(query, Source::Peer, Some(copy), hops))
            }
            None => {
                self.break_rule("it answered with a message that does not carry the item".into())
            }
        }
    }

    /// Sends `letter` to every neighbour. Those of a node are the other nodes that it is wired to.
    pub fn broadcast(&mut self, letter: Letter<S::Message>) {
        self.dispatch(Way::Everyone, letter);
    }

    /// Sends `letter` through the hosts of `route` to the last of them. It is lost at a broken
    /// link. A node sends through other nodes, over the wires.
    ///
    /// It breaks a rule to send to no host or to this one, or to send an item that the host lacks.
    pub fn send(&mut self, route: &[HostId], letter: Letter<S::Message>) {
        let scenario = self.engine.scenario();
        let peers = match self.is_node() {
            true => scenario.hosts.count..scenario.all_nodes(),
            false => 0..scenario.nodes(),
        };
        if let Some(stranger) = route.iter().find(|host| !peers.contains(&host.0)) {
            return self.break_rule(format!(
                "it sent `{}` to no host that it can reach: {} is not one of {} to {}",
                letter.kind,
                stranger.0,
                peers.start,
                peers.end - 1
            ));
        }
        if route.is_empty() || route.contains(&self.host) {
            return self.break_rule(format!(
                "it sent `{}` to no host, or to itself",
                letter.kind
            ));
        }
        self.dispatch(Way::Through(SmallVec::from_slice(route)), letter);
    }

    fn dispatch(&mut self, way: Way, letter: Letter<S::Message>) {
        let Letter {
            kind,
            size,
            item,
            overheard,
            message,
        } = letter;
        let mut content = Content::control(kind, size, self.cause);
        if let Some(item) = item {
            let cached = self.engine(|engine, host| engine.serve(host, item));
            let own = cached.map(|version| Payload {
                item,
                provider: self.host,
                version,
            });
            content.payload = own.or(self.copy_of(item).map(|(copy, _)| copy));
            content.bytes = size + self.size_of(item);
            if content.payload.is_none() {
                return self.break_rule(format!(
                    "it sent item {}, which the host does not hold",
                    item.0
                ));
            }
        }
        if content.bytes == Bytes(0) {
            return self.break_rule(format!("it sent `{kind}` in no bytes at all"));
        }
        if self.engine.messages_under_way() > MAX_PENDING {
            return self.break_rule("its messages multiply without end".into());
        }
        let body = Body::Scheme(self.shared.messages.share(message));
        self.engine(|engine, host| {
            engine.send(Packet {
                tapped: overheard,
                ..Packet::new(host, way, content, body)
            })
        });
    }

    /// Hands `timer` back after `delay`. A message that arrives at that very instant comes first.
    pub fn set_timer(&mut self, delay: Time, timer: S::Timer) {
        let now = self.now();
        if self.shared.timers.len() > MAX_PENDING {
            return self.break_rule("its timers multiply without end".into());
        }
        if delay == Time::ZERO {
            let (instant, count) = self.shared.timers_at_once;
            let count = if instant == now { count + 1 } else { 1 };
            self.shared.timers_at_once = (now, count);
            if count > MAX_AT_ONCE {
                return self.break_rule("its timers of no length keep time from passing".into());
            }
        }
        let token = Token::of(self.shared.timers.insert((timer, self.cause)));
        self.engine(|engine, host| {
            engine
                .out()
                .schedule_for(host, now + delay, Timer::Scheme(host, token))
        });
    }

    /// Whether storing `item` would take the eviction of another item.
    pub fn needs_room_for(&self, item: ItemId) -> bool {
        self.room_lacking_for(item) > Bytes(0)
    }

    /// How much room other items must give up for `item`. A copy of it that is to be replaced frees
    /// its own.
    pub(crate) fn room_lacking_for(&self, item: ItemId) -> Bytes {
        let version = self.copy_of(item).map(|(copy, _)| copy.version);
        self.cache()
            .room_lacking(item, self.size_of(item), version, self.now())
    }

    /// Keeps the copy of `item` that has just come, making room by the scenario's policy. It takes
    /// the place of an expired or older one. An item that can never fit evicts no other, and a
    /// policy may decline one.
    ///
    /// It breaks a rule to store an item that has not just come.
    pub fn store(&mut self, item: ItemId) {
        let Some((Payload { version, .. }, _)) = self.copy_of(item) else {
            return self.break_rule(format!(
                "it stored item {}, which has not just reached the host",
                item.0
            ));
        };
        let copy = NewCopy {
            item,
            size: self.size_of(item),
            version,
            cause: self.cause.map(|query| query.id),
        };
        self.engine(|engine, host| engine.store(host, copy));
    }

    /// Makes `items` all that this node's cache holds. What else it holds is evicted at once. What it
    /// lacks is fetched from the source, in this order, and stored when it has come over the wires.
    ///
    /// It breaks a rule to do so at a host, to name an item twice, or to overfill the cache.
    pub fn place(&mut self, items: &[ItemId]) {
        if let Err(fault) = self.engine(|engine, node| engine.place(node, items)) {
            self.break_rule(fault.to_string());
        }
    }

    /// Drops `item` if it is there. `reason` completes the sentence "it was evicted as …".
    pub fn evict(&mut self, item: ItemId, reason: &'static str) {
        let cause = self.cause.map(|query| query.id);
        self.engine(|engine, host| engine.evict(host, item, reason, cause));
    }

    /// Shows `value` under `key` to whoever plays the trace, or clears it. It changes nothing else.
    pub fn annotate(&mut self, subject: Subject, key: &'static str, value: impl Into<Annotation>) {
        let value = value.into();
        self.engine(|engine, host| engine.annotate(host, subject, key, value));
    }

    /// Whether annotations are kept. If not, a scheme may spare the work of finding their values.
    pub(crate) fn is_annotated(&mut self) -> bool {
        self.engine.out().detail() != Detail::Events
    }

    fn break_rule(&mut self, rule: String) {
        self.engine
            .out()
            .break_rule(self.shared.party, self.host, rule);
    }
}
