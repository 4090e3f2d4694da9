//! Discovery by asking around: a request floods the hosts within some hops, and holders respond
//! along the way that it came.
//!
//! Every holder sends a small item, and the first copy answers. A large item is offered first and
//! fetched from the first to offer it. The search times out after exactly the time that a request
//! and a response need, so a response from the farthest hop just makes it.

use hashlink::LinkedHashSet;
use smallvec::SmallVec;

use crate::{
    event::{HostId, Query, QueryId},
    sim::{Context, Envelope, Letter, Scheme},
    units::Bytes,
};

/// How many requests a host remembers, so as to pass each on only once.
const REMEMBERED: usize = 128;

/// What a scheme adds to requests and responses. A response's rider is no larger than the request's.
pub trait Rider: Clone + 'static {
    /// The kind of a response that brings nothing but a rider.
    const ALONE: &'static str;

    fn size(&self) -> Bytes;
}

impl Rider for () {
    const ALONE: &'static str = "empty";

    fn size(&self) -> Bytes {
        Bytes(0)
    }
}

/// A scheme whose messages and timers are those of a search.
pub trait Searcher<R>: Scheme<Message = Message<R>, Timer = TimeOut> {}

impl<R, S: Scheme<Message = Message<R>, Timer = TimeOut>> Searcher<R> for S {}

#[derive(Debug, Clone)]
pub struct Message<R> {
    purpose: Purpose,
    query: Query,
    /// The hosts between the asker and the one that is asked, the asker's neighbour first.
    relays: SmallVec<[HostId; 4]>,
    pub rider: Option<R>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Ask,
    Offer,
    Fetch,
    Reply,
    RiderAlone,
}

#[derive(Debug, Clone, Copy)]
pub enum TimeOut {
    Search(QueryId),
    Fetch(QueryId),
}

/// What a message means for the scheme.
pub enum Heard<'a, R> {
    /// Another host is searching: call [`Message::respond`].
    Request(&'a Message<R>),
    /// A peer's rider came for a query that was still open.
    Rider(QueryId, &'a R),
}

pub struct Search {
    hops: u32,
    /// The requests that were heard last.
    seen: LinkedHashSet<QueryId>,
    /// Queries whose offer was taken up, until that fetch times out.
    fetching: Vec<QueryId>,
}

impl Search {
    pub fn new(hops: u32) -> Self {
        Self { hops, seen: LinkedHashSet::new(), fetching: Vec::new() }
    }

    pub fn start<R: Rider>(&mut self, cx: &mut Context<impl Searcher<R>>, query: Query, rider: Option<R>) {
        let request = Message { purpose: Purpose::Ask, query, relays: SmallVec::new(), rider }.letter(cx);
        let response = if cx.is_offered_first(query.size) {
            request.size
        } else {
            query.size + size_of(&request.message.rider)
        };
        // A rider that comes alone is as large as the request, which may be larger than a tiny item.
        let response = if request.message.rider.is_some() { response.max(request.size) } else { response };
        cx.set_timer(
            (cx.hop_time(request.size) + cx.hop_time(response)) * self.hops.into(),
            TimeOut::Search(query.id),
        );
        cx.broadcast(request);
    }

    /// Does the search's part with `message`, and returns the scheme's.
    pub fn hear<'a, R: Rider>(
        &mut self,
        cx: &mut Context<impl Searcher<R>>,
        message: &'a Message<R>,
        envelope: &Envelope,
    ) -> Option<Heard<'a, R>> {
        let query = message.query;
        match message.purpose {
            Purpose::Ask => return self.pass_on(cx, message).then_some(Heard::Request(message)),
            Purpose::Fetch if cx.cache().holds(query.item) => message.send_back(cx, Purpose::Reply, None),
            _ if !cx.awaits(query.id) => return None,
            Purpose::Reply => cx.answer(query.id, envelope),
            Purpose::Offer if !self.fetching.contains(&query.id) => self.fetch(cx, message, envelope.from),
            Purpose::Offer | Purpose::Fetch | Purpose::RiderAlone => {}
        }
        message.rider.as_ref().map(|rider| Heard::Rider(query.id, rider))
    }

    /// The query for which the peers have had their time, if this time-out is its last.
    pub fn gives_up(&mut self, time_out: TimeOut) -> Option<QueryId> {
        match time_out {
            TimeOut::Search(query) => (!self.fetching.contains(&query)).then_some(query),
            TimeOut::Fetch(query) => {
                self.fetching.retain(|other| *other != query);
                Some(query)
            }
        }
    }

    /// Repeats a request that this host cannot serve and that has hops left. False for a duplicate.
    fn pass_on<R: Rider>(&mut self, cx: &mut Context<impl Searcher<R>>, request: &Message<R>) -> bool {
        if self.hops == 1 {
            return true;
        }
        let id = request.query.id;
        if id.host == cx.host() || request.relays.contains(&cx.host()) || !self.seen.insert(id) {
            return false;
        }
        if self.seen.len() > REMEMBERED {
            self.seen.pop_front();
        }
        let mut repeated = request.clone().letter(cx);
        repeated.message.relays.push(cx.host());
        if repeated.message.relays.len() < self.hops as usize && !cx.cache().holds(request.query.item) {
            cx.broadcast(repeated);
        }
        true
    }

    fn fetch<R: Rider>(&mut self, cx: &mut Context<impl Searcher<R>>, offer: &Message<R>, holder: HostId) {
        let Message { query, relays, .. } = offer;
        let route: SmallVec<[HostId; 4]> = relays.iter().copied().chain([holder]).collect();
        let fetch = Message { purpose: Purpose::Fetch, query: *query, relays: relays.clone(), rider: None }
            .letter(cx);
        let round_trip = cx.hop_time(fetch.size) + cx.hop_time(query.size);
        self.fetching.push(query.id);
        cx.set_timer(round_trip * route.len() as u64, TimeOut::Fetch(query.id));
        cx.send(&route, fetch);
    }
}

impl<R: Rider> Message<R> {
    /// Responds to this request with the item or an offer of it if the host holds it, and with
    /// `rider`. With neither, the host keeps quiet.
    pub fn respond(&self, cx: &mut Context<impl Searcher<R>>, rider: Option<R>) {
        match cx.cache().holds(self.query.item) {
            true if cx.is_offered_first(self.query.size) => self.send_back(cx, Purpose::Offer, rider),
            true => self.send_back(cx, Purpose::Reply, rider),
            false if rider.is_some() => self.send_back(cx, Purpose::RiderAlone, rider),
            false => {}
        }
    }

    fn send_back(&self, cx: &mut Context<impl Searcher<R>>, purpose: Purpose, rider: Option<R>) {
        let route: SmallVec<[HostId; 4]> =
            self.relays.iter().rev().copied().chain([self.query.id.host]).collect();
        let response = Self { purpose, query: self.query, relays: self.relays.clone(), rider }.letter(cx);
        cx.send(&route, response);
    }

    fn letter(self, cx: &Context<impl Searcher<R>>) -> Letter<Self> {
        let (rider, item) = (size_of(&self.rider), self.query.item);
        let kind = match self.purpose {
            Purpose::Reply => return Letter::new("reply", rider, self).carrying(item),
            Purpose::Ask => "ask",
            Purpose::Offer => "offer",
            Purpose::Fetch => "fetch",
            Purpose::RiderAlone => R::ALONE,
        };
        Letter::new(kind, cx.request_size() + rider, self)
    }
}

fn size_of(rider: &Option<impl Rider>) -> Bytes {
    rider.as_ref().map_or(Bytes(0), Rider::size)
}
