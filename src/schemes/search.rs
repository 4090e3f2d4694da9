//! COCA's search, for use in any scheme: a request floods the hosts within some hops, and holders
//! respond along the path by which it came.
//!
//! Every holder sends a small item, and the first copy answers. A large item is offered first and
//! fetched from the first to offer it. An attempt times out after exactly the time that a request
//! and a response need, so a response from the farthest hop just makes it.
//!
//! A scheme keeps a [`Search`], takes [`Message`] and [`TimeOut`] as its messages and timers, and
//! passes three calls on:
//!
//! | In | Call |
//! |---|---|
//! | [`Scheme::on_miss`] | [`Search::flood`] |
//! | [`Scheme::on_message`] | [`Search::serve`], or with a [`Piggyback`], [`Search::hear`] |
//! | [`Scheme::on_timer`] | [`Search::fall_back`] |
//!
//! That is COCA. `examples/coca_variant.rs` adds a replacement rule, and `src/schemes/core.rs` adds
//! piggybacks. A scheme with messages or timers of its own wraps these in its enums, as
//! [`Searcher`] says.

use smallvec::SmallVec;

use crate::{
    event::{HostId, Query, QueryId},
    sim::{Context, Envelope, Letter, Scheme},
    units::Bytes,
    world::Seen,
};

/// The hosts on the way to some host, ending with it.
pub(crate) type Route = SmallVec<[HostId; 4]>;

/// Data that a scheme adds to requests and responses, such as CORE's bit-vectors. `()` is none.
pub trait Piggyback: Clone + 'static {
    /// The message kind, in traces, of a response that has a piggyback and no item or offer.
    const ALONE: &'static str = "note";
    /// The time-out allows for a response's piggyback of this size, or of the size of the request's
    /// piggyback if that is larger.
    const LARGEST: Bytes = Bytes(0);

    /// The bytes that the piggyback adds to its message.
    fn size(&self) -> Bytes;
}

impl Piggyback for () {
    fn size(&self) -> Bytes {
        Bytes(0)
    }
}

/// A scheme whose messages and timers include those of a search. It is implemented for every
/// scheme whose `Message` is `From<Message<P>>` and whose `Timer` is `From<TimeOut>`.
pub trait Searcher<P>: Scheme<Message: From<Message<P>>, Timer: From<TimeOut>> {}

impl<P, S: Scheme<Message: From<Message<P>>, Timer: From<TimeOut>>> Searcher<P> for S {}

/// A request or a response of a search, with piggybacks of the type `P`.
#[derive(Debug, Clone)]
pub struct Message<P = ()> {
    purpose: Purpose,
    /// The query whose item is sought.
    pub query: Query,
    /// The hosts between the asker and the one that is asked, the asker's neighbour first.
    relays: Route,
    /// The data that the sender's scheme has added.
    pub piggyback: Option<P>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Flood,
    /// A request to the neighbours, who do not repeat it.
    Neighbours,
    /// A request to one host.
    Ask,
    Offer,
    Fetch,
    Reply,
    PiggybackAlone,
}

/// The timer that ends the wait for a response.
#[derive(Debug, Clone, Copy)]
pub struct TimeOut {
    query: Query,
    of_fetch: bool,
}

/// What a message means for the scheme.
#[derive(Debug)]
#[non_exhaustive]
pub enum Heard<'a, P> {
    /// Another host is searching: call [`Message::respond`].
    Request(&'a Message<P>),
    /// A response with a piggyback has come for a query of this host that was still open.
    #[non_exhaustive]
    Response {
        /// The query whose item was sought.
        query: Query,
        /// The data that the responder has added.
        piggyback: &'a P,
    },
}

/// One host's part in all searches, its own and those of others.
pub struct Search {
    hops: u32,
    seen: Seen,
    /// Queries whose offer was taken up, until that fetch times out.
    fetching: Vec<QueryId>,
}

impl Search {
    /// A search whose floods reach `hops` hops: 1 for the neighbours alone. All hosts must use the
    /// same number. With 0, a flood times out at once.
    pub fn new(hops: u32) -> Self {
        Self {
            hops,
            seen: Seen::default(),
            fetching: Vec::new(),
        }
    }

    /// Asks all hosts within reach for the item of `query`, sets the time-out, and listens to the
    /// station's broadcast meanwhile.
    pub fn flood<P: Piggyback>(
        &mut self,
        cx: &mut Context<impl Searcher<P>>,
        query: Query,
        piggyback: Option<P>,
    ) {
        cx.listen(query.id);
        let request = Message {
            purpose: Purpose::Flood,
            query,
            relays: Route::new(),
            piggyback,
        };
        request.await_response(cx, self.hops as usize);
        cx.broadcast(request.letter(cx));
    }

    /// Asks the neighbours alone, however far a flood goes.
    pub(crate) fn ask_neighbours<P: Piggyback>(
        &mut self,
        cx: &mut Context<impl Searcher<P>>,
        query: Query,
    ) {
        cx.listen(query.id);
        let request = Message::<P> {
            purpose: Purpose::Neighbours,
            query,
            relays: Route::new(),
            piggyback: None,
        };
        request.await_response(cx, 1);
        cx.broadcast(request.letter(cx));
    }

    /// Asks only the host at the end of `route`.
    pub(crate) fn ask<P: Piggyback>(
        &mut self,
        cx: &mut Context<impl Searcher<P>>,
        query: Query,
        route: &[HostId],
    ) {
        cx.listen(query.id);
        Message::<P>::send_along(cx, Purpose::Ask, query, route);
    }

    /// Handles `message`: repeats a flood, takes up an offer, or answers the query with a reply.
    /// Returns what is left for the scheme to do, if anything is.
    #[inline]
    pub fn hear<'a, P: Piggyback>(
        &mut self,
        cx: &mut Context<impl Searcher<P>>,
        message: &'a Message<P>,
        envelope: &Envelope,
    ) -> Option<Heard<'a, P>> {
        let query = message.query;
        match message.purpose {
            Purpose::Flood => return self.pass_on(cx, message).then_some(Heard::Request(message)),
            Purpose::Neighbours | Purpose::Ask | Purpose::Fetch => {
                return Some(Heard::Request(message));
            }
            _ if !cx.awaits(query.id) => return None,
            Purpose::Reply => cx.answer(query.id),
            Purpose::Offer if !self.fetching.contains(&query.id) => {
                self.fetching.push(query.id);
                let route = message.route_to_responder(cx.host(), envelope)?;
                Message::<P>::send_along(cx, Purpose::Fetch, query, &route);
            }
            Purpose::Offer | Purpose::PiggybackAlone => {}
        }
        let piggyback = message.piggyback.as_ref()?;
        Some(Heard::Response { query, piggyback })
    }

    /// The query for which an attempt has now failed, if one has.
    pub(crate) fn gives_up(
        &mut self,
        cx: &Context<impl Scheme>,
        TimeOut { query, of_fetch }: TimeOut,
    ) -> Option<Query> {
        if of_fetch {
            self.fetching.retain(|other| *other != query.id);
        }
        (!self.fetching.contains(&query.id) && cx.awaits(query.id)).then_some(query)
    }

    /// Handles `message` in a scheme without piggybacks, and responds if it is a request.
    pub fn serve(
        &mut self,
        cx: &mut Context<impl Searcher<()>>,
        message: &Message<()>,
        envelope: &Envelope,
    ) {
        if let Some(Heard::Request(request)) = self.hear(cx, message, envelope) {
            request.respond(cx, None);
        }
    }

    /// Handles a time-out: asks the origin, unless the query is answered or a fetch is under way.
    pub fn fall_back(&mut self, cx: &mut Context<impl Scheme>, time_out: TimeOut) {
        if let Some(query) = self.gives_up(cx, time_out) {
            cx.ask_origin(query.id);
        }
    }

    /// Repeats a request that this host cannot serve and that has hops left. Returns false for a
    /// duplicate.
    fn pass_on<P: Piggyback>(
        &mut self,
        cx: &mut Context<impl Searcher<P>>,
        request: &Message<P>,
    ) -> bool {
        if self.hops == 1 {
            return true;
        }
        let id = request.query.id;
        if id.host == cx.host() || !self.seen.is_new(id.host, id.number) {
            return false;
        }

        if request.relays.len() + 1 < self.hops as usize && !cx.holds(request.query.item) {
            let mut repeated = request.clone();
            repeated.relays.push(cx.host());
            cx.broadcast(repeated.letter(cx));
        }
        true
    }
}

impl<P: Piggyback> Message<P> {
    /// Responds to this request with the item or an offer of it if the host holds it, and with
    /// `piggyback`. With neither, the host keeps quiet.
    #[inline]
    pub fn respond(&self, cx: &mut Context<impl Searcher<P>>, piggyback: Option<P>) {
        if let Some(response) = self.response(cx, piggyback) {
            cx.send(&self.way_back(), response.letter(cx));
        }
    }

    /// Responds likewise, but lets the hosts that relay a reply see it.
    #[inline]
    pub(crate) fn respond_overheard(
        &self,
        cx: &mut Context<impl Searcher<P>>,
        piggyback: Option<P>,
    ) {
        if let Some(response) = self.response(cx, piggyback) {
            let overheard = response.purpose == Purpose::Reply;
            let letter = Letter {
                overheard,
                ..response.letter(cx)
            };
            cx.send(&self.way_back(), letter);
        }
    }

    #[inline]
    fn response(&self, cx: &Context<impl Scheme>, piggyback: Option<P>) -> Option<Self> {
        let purpose = match cx.holds(self.query.item) {
            true if self.purpose != Purpose::Fetch && cx.is_offered_first(self.query.size) => {
                Purpose::Offer
            }
            true => Purpose::Reply,
            false if piggyback.is_some() => Purpose::PiggybackAlone,
            false => return None,
        };
        Some(Self {
            purpose,
            query: self.query,
            relays: Route::from_slice(&self.relays),
            piggyback,
        })
    }

    /// Whether this is a request to all hosts within reach.
    pub(crate) fn is_flood(&self) -> bool {
        self.purpose == Purpose::Flood
    }

    /// Whether this is a reply that `host` has relayed, and so has overheard.
    pub(crate) fn is_relayed_by(&self, host: HostId) -> bool {
        self.purpose == Purpose::Reply && host != self.query.id.host && self.relays.contains(&host)
    }

    /// The route from the host that has this request to its asker.
    pub(crate) fn way_back(&self) -> Route {
        let mut route = Route::from_slice(&self.relays);
        route.reverse();
        route.push(self.query.id.host);
        route
    }

    /// The route to the sender of this response from `host`, which is the asker or a relay.
    pub(crate) fn route_to_responder(&self, host: HostId, envelope: &Envelope) -> Option<Route> {
        let first = if host == self.query.id.host {
            0
        } else {
            self.relays.iter().position(|relay| *relay == host)? + 1
        };
        Some(
            self.relays[first..]
                .iter()
                .copied()
                .chain([envelope.from])
                .collect(),
        )
    }

    fn send_along(
        cx: &mut Context<impl Searcher<P>>,
        purpose: Purpose,
        query: Query,
        route: &[HostId],
    ) {
        let request = Self {
            purpose,
            query,
            relays: route[..route.len().saturating_sub(1)].into(),
            piggyback: None,
        };
        request.await_response(cx, route.len());
        cx.send(route, request.letter(cx));
    }

    /// Sets the time-out of this request, for a response from `hops` away.
    fn await_response(&self, cx: &mut Context<impl Searcher<P>>, hops: usize) {
        let query = self.query;
        let of_fetch = self.purpose == Purpose::Fetch;
        let on_request = size_of(&self.piggyback);
        let on_response = on_request.max(P::LARGEST);
        let body = match of_fetch || !cx.is_offered_first(query.size) {
            // A piggyback that comes alone takes a request's size, which may be more than a tiny
            // item's.
            true if on_response > Bytes(0) => query.size.max(cx.request_size()),
            true => query.size,
            false => cx.request_size(),
        };
        let round_trip =
            cx.hop_time(cx.request_size() + on_request) + cx.hop_time(body + on_response);
        cx.set_timer(round_trip * hops as u64, TimeOut { query, of_fetch }.into());
    }

    fn letter<S: Searcher<P>>(self, cx: &Context<S>) -> Letter<S::Message> {
        let piggyback = size_of(&self.piggyback);
        let item = self.query.item;
        let kind = match self.purpose {
            Purpose::Reply => {
                return Letter::new("reply", piggyback, self.into()).carrying(item);
            }
            Purpose::Flood | Purpose::Neighbours | Purpose::Ask => "ask",
            Purpose::Offer => "offer",
            Purpose::Fetch => "fetch",
            Purpose::PiggybackAlone => P::ALONE,
        };
        Letter::new(kind, cx.request_size() + piggyback, self.into())
    }
}

fn size_of(piggyback: &Option<impl Piggyback>) -> Bytes {
    piggyback.as_ref().map_or(Bytes(0), Piggyback::size)
}
