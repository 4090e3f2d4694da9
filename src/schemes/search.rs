//! Discovery by asking: a request floods the hosts within some hops, or goes to one host, and holders
//! respond along the way that it came.
//!
//! Every holder sends a small item, and the first copy answers. A large item is offered first and
//! fetched from the first to offer it. An attempt times out after exactly the time that a request
//! and a response need, so a response from the farthest hop just makes it.

use smallvec::SmallVec;

use crate::{
    event::{HostId, ItemId, Query, QueryId},
    sim::{Context, Envelope, Letter, Scheme},
    units::Bytes,
    world::Seen,
};

/// The hosts on the way to some host, ending with it.
pub type Route = SmallVec<[HostId; 4]>;

/// What a scheme adds to requests and responses.
pub trait Rider: Clone + 'static {
    /// The kind of a response that brings nothing but a rider.
    const ALONE: &'static str = "note";
    /// A response's rider is no larger than this, or else than the request's.
    const LARGEST: Bytes = Bytes(0);
    /// Whether the hosts that relay a reply hear of it.
    const OVERHEARD: bool = false;

    fn size(&self) -> Bytes;
}

impl Rider for () {
    fn size(&self) -> Bytes {
        Bytes(0)
    }
}

/// A scheme whose messages and timers include those of a search.
pub trait Searcher<R>: Scheme<Message: From<Message<R>>, Timer: From<TimeOut>> {}

impl<R, S: Scheme<Message: From<Message<R>>, Timer: From<TimeOut>>> Searcher<R> for S {}

#[derive(Debug, Clone)]
pub struct Message<R> {
    purpose: Purpose,
    pub query: Query,
    /// The hosts between the asker and the one that is asked, the asker's neighbour first.
    relays: Route,
    pub rider: Option<R>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Flood,
    /// To the neighbours, who do not repeat it.
    Neighbours,
    /// To one host.
    Ask,
    Offer,
    Fetch,
    Reply,
    RiderAlone,
}

#[derive(Debug, Clone, Copy)]
pub struct TimeOut {
    query: Query,
    of_fetch: bool,
}

/// What a message means for the scheme.
pub enum Heard<'a, R> {
    /// Another host is searching: call [`Message::respond`].
    Request(&'a Message<R>),
    /// The rider of the host at the end of `route` came for a query that was still open.
    Response {
        query: Query,
        rider: &'a R,
        route: Route,
    },
    /// This host has relayed an item from the host at the end of `route`.
    Relayed { item: ItemId, route: Route },
}

pub struct Search {
    hops: u32,
    seen: Seen,
    /// Queries whose offer was taken up, until that fetch times out.
    fetching: Vec<QueryId>,
}

impl Search {
    /// A flood goes `hops` far.
    pub fn new(hops: u32) -> Self {
        Self {
            hops,
            seen: Seen::default(),
            fetching: Vec::new(),
        }
    }

    /// Asks everyone around, and listens to any broadcast meanwhile.
    pub fn flood<R: Rider>(
        &mut self,
        cx: &mut Context<impl Searcher<R>>,
        query: Query,
        rider: Option<R>,
    ) {
        cx.listen(query.id);
        let request = Message {
            purpose: Purpose::Flood,
            query,
            relays: Route::new(),
            rider,
        };
        request.await_response(cx, self.hops as usize);
        cx.broadcast(request.letter(cx));
    }

    /// Asks the neighbours alone, however far a flood goes.
    pub fn ask_neighbours<R: Rider>(&mut self, cx: &mut Context<impl Searcher<R>>, query: Query) {
        cx.listen(query.id);
        let request = Message::<R> {
            purpose: Purpose::Neighbours,
            query,
            relays: Route::new(),
            rider: None,
        };
        request.await_response(cx, 1);
        cx.broadcast(request.letter(cx));
    }

    /// Asks only the host at the end of `route`.
    pub fn ask<R: Rider>(
        &mut self,
        cx: &mut Context<impl Searcher<R>>,
        query: Query,
        route: &[HostId],
    ) {
        cx.listen(query.id);
        Message::<R>::send_along(cx, Purpose::Ask, query, route);
    }

    /// Does the search's part with `message`, and returns the scheme's.
    #[inline]
    pub fn hear<'a, R: Rider>(
        &mut self,
        cx: &mut Context<impl Searcher<R>>,
        message: &'a Message<R>,
        envelope: &Envelope,
    ) -> Option<Heard<'a, R>> {
        let query = message.query;
        match message.purpose {
            Purpose::Flood => return self.pass_on(cx, message).then_some(Heard::Request(message)),
            Purpose::Neighbours | Purpose::Ask | Purpose::Fetch => {
                return Some(Heard::Request(message));
            }
            Purpose::Reply if query.id.host != cx.host() => {
                let route = message.route_to_responder(cx.host(), envelope)?;
                return Some(Heard::Relayed {
                    item: query.item,
                    route,
                });
            }
            _ if !cx.awaits(query.id) => return None,
            Purpose::Reply => cx.answer(query.id),
            Purpose::Offer if !self.fetching.contains(&query.id) => {
                self.fetching.push(query.id);
                let route = message.route_to_responder(cx.host(), envelope)?;
                Message::<R>::send_along(cx, Purpose::Fetch, query, &route);
            }
            Purpose::Offer | Purpose::RiderAlone => {}
        }
        let rider = message.rider.as_ref()?;
        Some(Heard::Response {
            query,
            rider,
            route: message.route_to_responder(cx.host(), envelope)?,
        })
    }

    /// The query for which an attempt has now failed, if one has.
    pub fn gives_up(
        &mut self,
        cx: &Context<impl Scheme>,
        TimeOut { query, of_fetch }: TimeOut,
    ) -> Option<Query> {
        if of_fetch {
            self.fetching.retain(|other| *other != query.id);
        }
        (!self.fetching.contains(&query.id) && cx.awaits(query.id)).then_some(query)
    }

    /// All that a scheme without riders does with a message.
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

    /// All that a scheme with only one attempt does with a time-out: it turns to the origin.
    pub fn fall_back(&mut self, cx: &mut Context<impl Scheme>, time_out: TimeOut) {
        if let Some(query) = self.gives_up(cx, time_out) {
            cx.ask_origin(query.id);
        }
    }

    /// Repeats a request that this host cannot serve and that has hops left. False for a duplicate.
    fn pass_on<R: Rider>(
        &mut self,
        cx: &mut Context<impl Searcher<R>>,
        request: &Message<R>,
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

impl<R: Rider> Message<R> {
    /// Responds to this request with the item or an offer of it if the host holds it, and with
    /// `rider`. With neither, the host keeps quiet.
    #[inline]
    pub fn respond(&self, cx: &mut Context<impl Searcher<R>>, rider: Option<R>) {
        let purpose = match cx.holds(self.query.item) {
            true if self.purpose != Purpose::Fetch && cx.is_offered_first(self.query.size) => {
                Purpose::Offer
            }
            true => Purpose::Reply,
            false if rider.is_some() => Purpose::RiderAlone,
            false => return,
        };
        let response = Self {
            purpose,
            query: self.query,
            relays: self.relays.clone(),
            rider,
        };
        cx.send(&self.way_back(), response.letter(cx));
    }

    /// The route from the host that has this request to its asker.
    pub fn way_back(&self) -> Route {
        self.relays
            .iter()
            .rev()
            .copied()
            .chain([self.query.id.host])
            .collect()
    }

    /// The route to the sender of this response from `host`, which is the asker or a relay.
    pub fn route_to_responder(&self, host: HostId, envelope: &Envelope) -> Option<Route> {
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
        cx: &mut Context<impl Searcher<R>>,
        purpose: Purpose,
        query: Query,
        route: &[HostId],
    ) {
        let request = Self {
            purpose,
            query,
            relays: route[..route.len().saturating_sub(1)].into(),
            rider: None,
        };
        request.await_response(cx, route.len());
        cx.send(route, request.letter(cx));
    }

    /// Sets the time-out of this request, for a response from `hops` away.
    fn await_response(&self, cx: &mut Context<impl Searcher<R>>, hops: usize) {
        let (query, of_fetch) = (self.query, self.purpose == Purpose::Fetch);
        let (own, rider) = (size_of(&self.rider), size_of(&self.rider).max(R::LARGEST));
        let body = match of_fetch || !cx.is_offered_first(query.size) {
            // A rider that comes alone takes a request's size, which may be more than a tiny item's.
            true if rider > Bytes(0) => query.size.max(cx.request_size()),
            true => query.size,
            false => cx.request_size(),
        };
        let round_trip = cx.hop_time(cx.request_size() + own) + cx.hop_time(body + rider);
        cx.set_timer(round_trip * hops as u64, TimeOut { query, of_fetch }.into());
    }

    fn letter<S: Searcher<R>>(self, cx: &Context<S>) -> Letter<S::Message> {
        let (rider, item) = (size_of(&self.rider), self.query.item);
        let kind = match self.purpose {
            Purpose::Reply => {
                return Letter {
                    overheard: R::OVERHEARD,
                    ..Letter::new("reply", rider, self.into()).carrying(item)
                };
            }
            Purpose::Flood | Purpose::Neighbours | Purpose::Ask => "ask",
            Purpose::Offer => "offer",
            Purpose::Fetch => "fetch",
            Purpose::RiderAlone => R::ALONE,
        };
        Letter::new(kind, cx.request_size() + rider, self.into())
    }
}

fn size_of(rider: &Option<impl Rider>) -> Bytes {
    rider.as_ref().map_or(Bytes(0), Rider::size)
}
