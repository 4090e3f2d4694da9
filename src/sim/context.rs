//! All that a scheme can see and do.

use std::{ops::RangeInclusive, rc::Rc};

use slab::Slab;

use super::{
    Annotation, Cache, Cached, Delivery, Letter, Scheme,
    engine::{Content, Engine, Step},
    net::{Body, Way},
};
use crate::{
    event::{HostId, ItemId, Payload, Query, QueryId, Source, Subject, What},
    units::{Bytes, Capacity, Rate, Time},
    world::tie_break,
};

/// A scheme that has more timers running or messages under way than this, has let them multiply.
const MAX_PENDING: usize = 20_000_000;
/// A scheme that sets more timers than this for the very instant at which it is, keeps time from passing.
const MAX_AT_ONCE: u32 = 10_000_000;

/// A scheme's timers while they run, each with the query that led to it.
pub(super) type Timers<S> = Slab<(<S as Scheme>::Timer, Option<Query>)>;

/// One host's view of the run, during one call.
///
/// What a scheme does is put down to the query that led to the call, through any chain of messages
/// and timers. That is how a trace can tell the story of a query.
pub struct Context<'a, 'run, S: Scheme> {
    engine: &'a mut Engine<'run>,
    timers: &'a mut Timers<S>,
    host: HostId,
    cause: Option<Query>,
    /// The copy of an item that has just reached the host, and over how many hops.
    copy: Option<(Payload, u32)>,
}

impl<'a, 'run, S: Scheme> Context<'a, 'run, S> {
    pub(super) fn new(
        engine: &'a mut Engine<'run>,
        timers: &'a mut Timers<S>,
        host: HostId,
        cause: Option<Query>,
        copy: Option<(Payload, u32)>,
    ) -> Self {
        Self {
            engine,
            timers,
            host,
            cause,
            copy,
        }
    }

    /// The host that is called.
    pub fn host(&self) -> HostId {
        self.host
    }

    /// The time since the run began.
    pub fn now(&self) -> Time {
        self.engine.now
    }

    /// The host's own cache.
    pub fn cache(&self) -> &Cache {
        &self.engine.hosts[self.host.index()].cache
    }

    /// Whether the cache has a copy of `item` that has not expired.
    #[inline]
    pub fn holds(&self, item: ItemId) -> bool {
        self.cache().valid(item, self.now()).is_some()
    }

    /// Whether the host will sleep as soon as its open queries have ended, which cuts off what it is sending.
    pub fn is_about_to_sleep(&self) -> bool {
        self.engine.hosts[self.host.index()].asker.sleep > Time::ZERO
    }

    /// False once the hosts are cut off from the origin.
    pub fn is_connected(&self) -> bool {
        self.engine.is_connected()
    }

    /// The rate of this host's radio.
    pub fn rate(&self) -> Rate {
        self.engine.world.devices.of(self.host).rate
    }

    /// How long a copy lives after it has left the origin.
    pub fn time_to_live(&self) -> Option<Time> {
        self.engine.scenario.updates.time_to_live
    }

    /// A draw from this host's own stream, uniform in `0.0..1.0`.
    pub fn random(&mut self) -> f64 {
        self.engine.hosts[self.host.index()].random.unit()
    }

    /// Settles a tie between nodes that are equally good for `query`: take the one with the least value.
    ///
    /// It is a hash of the seed, the query and the node, so no node is favoured for its number.
    pub fn tie_break(&self, query: QueryId, node: HostId) -> u64 {
        tie_break(self.engine.scenario.run.seed, query, node)
    }

    /// How many items there are.
    pub fn catalog_items(&self) -> u32 {
        self.engine.world.catalog.items
    }

    /// Every host knows every item's size.
    pub fn size_of(&self, item: ItemId) -> Bytes {
        self.engine.world.catalog.size(item)
    }

    /// The least and the greatest size that an item can have.
    pub fn item_sizes(&self) -> RangeInclusive<Bytes> {
        self.engine.scenario.catalog.size.clone()
    }

    /// The size of a message that carries no item.
    pub fn request_size(&self) -> Bytes {
        self.engine.scenario.station.request_size
    }

    /// Whether an item is so large that its holders should offer it before one sends it.
    pub fn is_offered_first(&self, size: Bytes) -> bool {
        size > self.engine.scenario.radio.offer_above
    }

    /// How long `size` takes to reach a neighbour.
    pub fn hop_time(&self, size: Bytes) -> Time {
        self.engine.hop_time(size)
    }

    /// Whether this host asked `query` and still waits for it.
    pub fn awaits(&self, query: QueryId) -> bool {
        query.host == self.host && self.engine.is_open(query)
    }

    /// Listens to the broadcast, if there is one, without ever pulling.
    pub fn listen(&mut self, query: QueryId) {
        if query.host == self.host {
            self.engine.listen(query);
        }
    }

    /// Leaves `query` to the origin: the broadcast if it brings the item soon, or else a pull.
    /// It fails at once if the hosts are cut off. Does nothing if it has ended.
    pub fn ask_origin(&mut self, query: QueryId) {
        if query.host == self.host {
            self.engine.ask_origin(query, None, None);
        }
    }

    /// Lets `query` fail now. Does nothing if it has ended.
    pub fn give_up(&mut self, query: QueryId) {
        if query.host == self.host {
            self.engine.end(query, Source::Failed, None, 0);
        }
    }

    /// Like [`Self::ask_origin`], but where the origin is a server, each host on the way looks into its cache and gets
    /// [`Scheme::on_forward`]. The request tries `detour` first.
    pub fn ask_along_route(&mut self, query: QueryId, delivery: Delivery, detour: Option<HostId>) {
        if query.host == self.host {
            let detour = detour.filter(|detour| {
                *detour != self.host && detour.0 < self.engine.scenario.hosts.count
            });
            self.engine.ask_origin(query, Some(delivery), detour);
        }
    }

    /// How far away this host's routing table has `host`.
    pub fn hops_to(&mut self, host: HostId) -> Option<u32> {
        self.engine.hosts.get(host.index())?;
        Some(self.engine.route(self.host, host, self.cause)?.1)
    }

    /// How far away it has the server of `item`. `None` also where the origin is a station.
    pub fn hops_to_origin(&mut self, item: ItemId) -> Option<u32> {
        self.hops_to(self.engine.server_of(item)?)
    }

    /// The copy of `item` that has just reached the host.
    fn copy_of(&self, item: ItemId) -> Option<(Payload, u32)> {
        self.copy.filter(|(copy, _)| copy.item == item)
    }

    /// Answers an awaited query with the item that the present message carries.
    ///
    /// It breaks a rule to answer a query that is not awaited, as a second answer does, or without the item.
    pub fn answer(&mut self, query: QueryId) {
        let wanted = self
            .engine
            .open_query(query)
            .filter(|_| query.host == self.host)
            .map(|open| open.query.item);
        match wanted.map(|item| self.copy_of(item)) {
            Some(Some((copy, hops))) => self.engine.end(query, Source::Peer, Some(copy), hops),
            Some(None) => {
                self.break_rule("it answered with a message that does not carry the item".into())
            }
            None => self
                .break_rule("it answered a query twice, or one that the host did not ask".into()),
        }
    }

    /// Sends `letter` to every neighbour.
    pub fn broadcast(&mut self, letter: Letter<S::Message>) {
        self.dispatch(&[], letter);
    }

    /// Sends `letter` through the hosts of `route` to the last of them. It is lost at a broken link.
    ///
    /// It breaks a rule to send to no host or to this one, or to send an item that the host lacks.
    pub fn send(&mut self, route: &[HostId], letter: Letter<S::Message>) {
        let is_peer = |host: &HostId| *host != self.host && host.index() < self.engine.hosts.len();
        if route.is_empty() || !route.iter().all(is_peer) {
            return self.break_rule(format!(
                "it sent `{}` to no host, or to itself",
                letter.kind
            ));
        }
        self.dispatch(route, letter);
    }

    fn dispatch(
        &mut self,
        route: &[HostId],
        Letter {
            kind,
            size,
            item,
            overheard,
            message,
        }: Letter<S::Message>,
    ) {
        let payload = item.and_then(|item| {
            let cached = self.engine.hosts[self.host.index()]
                .cache
                .serve(item, self.engine.now);
            cached
                .map(|version| Payload {
                    item,
                    provider: self.host,
                    version,
                })
                .or(self.copy_of(item).map(|(copy, _)| copy))
        });
        if let (Some(item), None) = (item, payload) {
            return self.break_rule(format!(
                "it sent item {}, which the host does not hold",
                item.0
            ));
        }
        let content = Content {
            kind,
            bytes: size + item.map_or(Bytes(0), |item| self.size_of(item)),
            payload,
            cause: self.cause,
        };
        if content.bytes == Bytes(0) {
            return self.break_rule(format!("it sent `{kind}` in no bytes at all"));
        }
        if self.engine.net.under_way() > MAX_PENDING {
            return self.break_rule("its messages multiply without end".into());
        }
        let way = if route.is_empty() {
            Way::Everyone
        } else {
            Way::Through(route.into())
        };
        let packet = self
            .engine
            .packet(self.host, way, content, Body::Letter(Rc::new(message)));
        self.engine.send_after(Time::ZERO, packet.tapped(overheard));
    }

    /// Hands `timer` back after `delay`. A message that arrives at that very instant comes first.
    pub fn set_timer(&mut self, delay: Time, timer: S::Timer) {
        if self.timers.len() > MAX_PENDING {
            return self.break_rule("its timers multiply without end".into());
        }
        if delay == Time::ZERO {
            let (now, (instant, count)) = (self.engine.now, &mut self.engine.timers_at_once);
            (*instant, *count) = (now, if *instant == now { *count + 1 } else { 1 });
            if *count > MAX_AT_ONCE {
                return self.break_rule("its timers of no length keep time from passing".into());
            }
        }
        let timer = self.timers.insert((timer, self.cause)) as u32;
        self.engine.plan(
            self.engine.now + delay,
            Step::Timer {
                host: self.host,
                timer,
            },
        );
    }

    /// Whether storing `item` would take the eviction of another item.
    pub fn needs_room_for(&self, item: ItemId) -> bool {
        self.room_lacking_for(item) > Bytes(0)
    }

    /// How much room other items must give up for `item`. A copy of it that is to be replaced frees its own.
    pub(crate) fn room_lacking_for(&self, item: ItemId) -> Bytes {
        let (cache, size) = (self.cache(), self.size_of(item));
        let room = match (cache.get(item), cache.capacity()) {
            (None, _) => cache.room(),
            (Some(held), Capacity::Bytes(_)) if self.reason_to_replace(item, held).is_some() => {
                cache.room() + held.size
            }
            (Some(_), _) => return Bytes(0),
        };
        if cache.could_hold(size) {
            size - room
        } else {
            Bytes(0)
        }
    }

    /// Why the `held` copy of `item` should give way to a new one, if it should.
    fn reason_to_replace(&self, item: ItemId, held: &Cached) -> Option<&'static str> {
        if !held.version.is_valid(self.now()) {
            return Some("expired");
        }
        let (copy, _) = self.copy_of(item)?;
        (held.version.number < copy.version.number).then_some("outdated")
    }

    /// Keeps the copy of `item` that has just come, making room by the scenario's policy. It takes the
    /// place of an expired or older one. An item that can never fit evicts no other.
    ///
    /// It breaks a rule to store an item that has not just come.
    pub fn store(&mut self, item: ItemId) {
        let Some((Payload { version, .. }, _)) = self.copy_of(item) else {
            return self.break_rule(format!(
                "it stored item {}, which has not just reached the host",
                item.0
            ));
        };
        let (size, now) = (self.size_of(item), self.now());
        if let Some(held) = self.cache().get(item) {
            let Some(reason) = self.reason_to_replace(item, held) else {
                return;
            };
            self.evict(item, reason);
        }
        if !self.cache().could_hold(size) {
            return;
        }
        while self.cache().room() < size
            && let Some((victim, reason)) = self.engine.hosts[self.host.index()].cache.victim()
        {
            self.evict(victim, reason);
        }
        self.engine.hosts[self.host.index()]
            .cache
            .insert(item, size, version, now);
        let query = self.cause.map(|query| query.id);
        self.engine.log.push(now, self.host, || What::Store {
            item,
            size,
            version,
            query,
        });
    }

    /// Drops `item` if it is there. `reason` completes the sentence "it was evicted as …".
    pub fn evict(&mut self, item: ItemId, reason: &'static str) {
        self.engine.evict(self.host, item, reason, self.cause);
    }

    /// Shows `value` under `key` to whoever plays the trace, or clears it. It changes nothing else.
    pub fn annotate(&mut self, subject: Subject, key: &'static str, value: impl Into<Annotation>) {
        self.engine.annotate(self.host, subject, key, value.into());
    }

    fn break_rule(&mut self, rule: String) {
        self.engine.break_rule(self.host, rule);
    }
}
