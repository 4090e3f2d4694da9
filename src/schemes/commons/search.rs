//! Finding a copy. A host asks its neighbours, and then floods as far as a copy could come from
//! sooner than from the origin. Where the neighbours' summaries are mostly right, it goes by those
//! first. It turns to the origin as soon as nothing else promises to be quicker.

use std::collections::HashMap;

use cooplab::{Bytes, Delivery, HostId, Query, QueryId, Time};
use hashlink::DefaultHashBuilder;
use smallvec::SmallVec;

use super::{
    Commons, Cx,
    costs::{self, SecondsPerByte},
    success::SuccessRate,
    wire::{self, Ask, Evidence, Message, Path, Reach, Timer},
};

/// How many holders are tried for one query.
const MAX_FETCHES: usize = 8;
/// Without an origin, a flood goes this far.
const CUT_OFF_HOPS: u32 = 32;
/// A host remembers at most this many floods beyond twice those that were last going round.
const SPARE_FLOODS: usize = 6;
/// A holder first confirms an item that takes as long as this many requests.
const LARGE: u64 = 32;
/// A summary is piggybacked on an ask if it is no larger than this part of the item.
const PIGGYBACK_PART: u64 = 8;
/// Summaries and referrals are followed while they lead to the item this often, relative to offers.
const TRUSTED: f64 = 0.8;
/// A search also spreads news and spares the origin, so it may wait this many times what it is
/// expected to save.
const PATIENCE: f64 = 2.0;

/// The rings of an expanding-ring search.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Ring {
    Neighbours,
    Flood,
}

#[derive(Clone, Copy)]
enum Stage {
    Asking {
        ring: Ring,
        until: Time,
        offered: bool,
    },
    Fetching {
        holder: HostId,
        first_hop: HostId,
        evidence: Evidence,
        due: Time,
    },
    Origin {
        since: Time,
    },
}

/// The search for one open query.
pub struct Search {
    query: Query,
    stage: Stage,
    /// The number of the latest timer. Earlier timers are ignored.
    timer_number: u32,
    next_ring: Option<Ring>,
    paths: Vec<Path>,
    tried: SmallVec<[HostId; 4]>,
    /// The present attempt takes no copy that left the origin before this.
    oldest: Option<Time>,
    /// When the peer's copy that answered left the origin, if it told.
    pub born: Option<Time>,
}

impl Search {
    pub fn left_to_origin(&self) -> Option<Time> {
        if let Stage::Origin { since } = self.stage {
            Some(since)
        } else {
            None
        }
    }

    fn wait(&mut self, cx: &mut Cx, until: Time) {
        self.timer_number += 1;
        cx.set_timer(
            until - cx.now(),
            Timer::Search(self.query.id, self.timer_number),
        );
    }

    fn fetch(&mut self, cx: &mut Cx, path: &Path) {
        let route = &path.route;
        let (&holder, relays) = route.split_last().unwrap_or((&HostId::STATION, &[]));
        let fetch = Message::Fetch(self.query, Path::way_back(relays, cx.host()));
        let reply = self.query.size + wire::list(1);
        let after = |response: Bytes| {
            (cx.hop_time(fetch.size(cx)) + cx.hop_time(response)) * route.len() as u64
        };
        let due = cx.now() + after(reply.max(cx.request_size()));
        let first_response = if is_large(cx, self.query) {
            cx.now() + after(cx.request_size())
        } else {
            due
        };
        self.stage = Stage::Fetching {
            holder,
            first_hop: *relays.first().unwrap_or(&holder),
            evidence: path.evidence,
            due,
        };
        self.tried.push(holder);
        self.wait(cx, first_response);
        cx.send(route, fetch.letter(cx));
    }
}

/// A host's open searches, and what it has learnt from earlier ones.
#[derive(Default)]
pub struct Searches {
    /// No result depends on this map's order.
    open: HashMap<QueryId, Search, DefaultHashBuilder>,
    /// The success rates of each ring, and of fetches by each kind of evidence.
    rings: [SuccessRate; 2],
    fetches: [SuccessRate; 3],
    /// The floods that have come by: when each ends, and the cost of the best path from its asker.
    /// No result depends on this map's order.
    floods: HashMap<QueryId, (Time, SecondsPerByte), DefaultHashBuilder>,
    /// When there are this many, those that have ended are forgotten.
    max_floods: usize,
}

impl Searches {
    /// Returns the search for `query`, if there was one.
    pub fn end(&mut self, query: QueryId) -> Option<Search> {
        self.open.remove(&query)
    }

    pub fn note_reply(&mut self, query: QueryId, from: HostId, born: Option<Time>) {
        let Some(search) = self.open.get_mut(&query) else {
            return;
        };
        search.born = born;
        if let Stage::Fetching {
            holder, evidence, ..
        } = search.stage
            && holder == from
        {
            self.fetches[evidence as usize].note(true);
        }
    }

    /// Whether fetches on this `evidence` succeed nearly as often as those of an offered copy.
    fn is_reliable(&mut self, evidence: Evidence) -> bool {
        let offered = self.fetches[Evidence::Offer as usize].chance();
        let success = &mut self.fetches[evidence as usize];
        success.chance() >= TRUSTED * offered || success.is_probe_due()
    }

    /// Whether `ask` has not come before, or only by a way twice as slow.
    fn is_news(&mut self, ask: &Ask, seconds_per_byte: SecondsPerByte, now: Time) -> bool {
        if self.floods.len() >= self.max_floods {
            self.floods.retain(|_, (until, _)| *until >= now);
            self.max_floods = 2 * self.floods.len() + SPARE_FLOODS;
            self.floods.shrink_to(self.max_floods);
        }
        let known = self.floods.get(&ask.query.id);
        let is_news = known.is_none_or(|(_, best)| *best >= 2.0 * seconds_per_byte);
        if is_news {
            self.floods
                .insert(ask.query.id, (ask.until, seconds_per_byte));
        }
        is_news
    }
}

fn is_large(cx: &Cx, query: Query) -> bool {
    cx.hop_time(query.size) > cx.hop_time(cx.request_size()) * LARGE
}

/// Responds to a fetch.
pub fn provide(cx: &mut Cx, query: Query, born: Option<Time>, way_back: &[HostId]) {
    if !cx.holds(query.item) {
        return cx.send(way_back, Message::Refusal(query.id).letter(cx));
    }
    if is_large(cx, query) {
        cx.send(way_back, Message::Confirmation(query.id).letter(cx));
    }
    cx.send(way_back, Message::Reply(query, born).letter(cx));
}

impl Commons {
    pub(super) fn start_search(&mut self, cx: &mut Cx, query: Query) {
        let oldest = self.oldest_usable(cx, query);
        let holders = self.neighbours.holders(query.item, cx.now());
        let path = |(host, link)| Path::default().then(host, link).known_by(Evidence::Summary);
        let mut paths: Vec<Path> = holders.map(path).collect();
        if !paths.is_empty() && !self.trusts(Evidence::Summary, oldest) {
            paths.clear();
        }
        let mut search = Search {
            query,
            stage: Stage::Origin { since: cx.now() },
            timer_number: 0,
            next_ring: Some(Ring::Neighbours),
            paths,
            tried: SmallVec::new(),
            oldest,
            born: None,
        };
        self.next_attempt(cx, &mut search);
        self.searches.open.insert(query.id, search);
    }

    /// Whether to go by summaries, the host's own or its neighbours'. They do not tell a copy's age,
    /// so they are of no use if there is an `oldest` that will do.
    fn trusts(&mut self, evidence: Evidence, oldest: Option<Time>) -> bool {
        self.settings.directs && oldest.is_none() && self.searches.is_reliable(evidence)
    }

    fn with_search(&mut self, query: QueryId, work: impl FnOnce(&mut Self, &mut Search)) {
        if let Some(mut search) = self.searches.open.remove(&query) {
            work(self, &mut search);
            self.searches.open.insert(query, search);
        }
    }

    /// Goes on after a failed attempt, by what the host has learnt meanwhile.
    fn retry(&mut self, cx: &mut Cx, search: &mut Search) {
        search.oldest = self.oldest_usable(cx, search.query);
        self.next_attempt(cx, search);
    }

    fn next_attempt(&mut self, cx: &mut Cx, search: &mut Search) {
        let origin = self.costs.origin(cx);
        let is_open = |path: &Path| {
            path.seconds_per_byte < origin
                && path
                    .route
                    .last()
                    .is_some_and(|holder| !search.tried.contains(holder))
        };
        search.paths.retain(is_open);
        let tie_break = |path: &Path| {
            path.route
                .last()
                .map(|holder| cx.tie_break(search.query.id, *holder))
        };
        let quicker = |a: &&Path, b: &&Path| {
            a.seconds_per_byte
                .total_cmp(&b.seconds_per_byte)
                .then_with(|| tie_break(a).cmp(&tie_break(b)))
        };
        let best = search.paths.iter().min_by(quicker).cloned();
        if search.tried.len() < MAX_FETCHES {
            if let Some(path) = best {
                return search.fetch(cx, &path);
            }
            if let Some(ring) = search.next_ring
                && self.is_worthwhile(cx, search.query, ring, origin)
            {
                return self.ask(cx, search, ring, origin);
            }
        }
        search.stage = Stage::Origin { since: cx.now() };
        search.timer_number += 1;
        cx.ask_along_route(search.query.id, Delivery::Asymmetric, None);
    }

    /// The least that a hop beyond the first can cost.
    fn further_hop(&self) -> SecondsPerByte {
        self.neighbours.quickest().unwrap_or(self.costs.near)
    }

    /// How far `ring` goes. A flood ends where a copy would take longer than from the origin.
    fn hops(&self, cx: &Cx, ring: Ring) -> u32 {
        match ring {
            Ring::Neighbours => 1,
            Ring::Flood if cx.is_connected() => {
                let further = (self.costs.origin(cx) - self.costs.near) / self.further_hop();
                (further as u32).saturating_add(1).min(self.settings.hops)
            }
            Ring::Flood => CUT_OFF_HOPS,
        }
    }

    /// How long an ask of `size` and the offers for it take.
    fn round_trip(&self, cx: &Cx, ring: Ring, size: Bytes) -> Time {
        let hops = self.hops(cx, ring);
        let route = wire::list(hops as usize);
        (cx.hop_time(size + route - wire::list(1)) + cx.hop_time(cx.request_size() + route))
            * hops.into()
    }

    /// No way that only `ring` can find is quicker than this.
    fn lower_bound(&self, ring: Ring) -> SecondsPerByte {
        match ring {
            Ring::Neighbours => self.costs.near,
            Ring::Flood => self.costs.near + self.further_hop(),
        }
    }

    /// Whether `ring` is worth its wait if only a way quicker than `budget` will do.
    fn is_worthwhile(&mut self, cx: &Cx, query: Query, ring: Ring, budget: SecondsPerByte) -> bool {
        if budget <= self.lower_bound(ring) || (ring == Ring::Flood && self.hops(cx, ring) == 1) {
            return false;
        }
        let wait = self.round_trip(cx, ring, cx.request_size()).secs();
        let gain = (budget - self.lower_bound(ring)) * self.costs.effective_size(query.size);
        let success = &mut self.searches.rings[ring as usize];
        !self.settings.thrifty
            || PATIENCE * success.chance() * gain > wait
            || (success.is_probe_due() && !self.neighbours.is_alone())
    }

    fn ask(&mut self, cx: &mut Cx, search: &mut Search, ring: Ring, budget: SecondsPerByte) {
        let query = search.query;
        let is_flood = ring == Ring::Flood;
        let room = Bytes(query.size.0 / PIGGYBACK_PART);
        let news = (!is_flood && cx.is_connected()).then(|| self.neighbours.news(cx, room));
        let oldest = search.oldest;
        let lists =
            wire::list(oldest.iter().len()) + news.as_ref().map_or(Bytes(0), wire::News::size);
        let until = cx.now() + self.round_trip(cx, ring, cx.request_size() + lists);
        let reach = match ring {
            Ring::Flood => Reach::Flood(self.hops(cx, ring) - 1),
            _ if self.settings.hops > 1 && self.trusts(Evidence::Referral, search.oldest) => {
                Reach::Referrals
            }
            _ => Reach::Neighbours,
        };
        let ask = Ask {
            query,
            reach,
            oldest,
            so_far: Path::default(),
            budget,
            until,
            rate: cx.rate(),
        };
        cx.broadcast(Message::Ask(ask, news).letter(cx));
        search.stage = Stage::Asking {
            ring,
            until,
            offered: false,
        };
        search.next_ring = (!is_flood).then_some(Ring::Flood);
        search.wait(cx, until);
    }

    /// Offers the host's own copy or a neighbour's, or else repeats a flood.
    pub(super) fn handle_ask(&mut self, cx: &mut Cx, ask: &Ask, sender: HostId) {
        let query = ask.query;
        let link = costs::link(cx.rate(), ask.rate);
        let now = cx.now();
        let seconds_per_byte = ask.so_far.seconds_per_byte + link;
        if query.id.host == cx.host()
            || (seconds_per_byte >= ask.budget && sender != query.id.host)
            || now >= ask.until
            || ask.so_far.route.contains(&cx.host())
        {
            return;
        }
        if matches!(ask.reach, Reach::Flood(_))
            && !self.searches.is_news(ask, seconds_per_byte, now)
        {
            return;
        }
        self.drop_if_older(cx, query, ask.oldest);
        let here = |cx: &Cx| ask.so_far.then(cx.host(), link);
        let path = match ask.reach {
            _ if cx.holds(query.item) => here(cx),
            Reach::Referrals => {
                let holders = self
                    .neighbours
                    .holders(query.item, now)
                    .filter(|(host, _)| *host != sender);
                let tie_break = |holder: HostId| cx.tie_break(query.id, holder);
                let nearest = holders.min_by(|a, b| {
                    a.1.total_cmp(&b.1)
                        .then_with(|| tie_break(a.0).cmp(&tie_break(b.0)))
                });
                let Some((holder, link)) =
                    nearest.filter(|(_, link)| seconds_per_byte + link < ask.budget)
                else {
                    return;
                };
                here(cx).then(holder, link).known_by(Evidence::Referral)
            }
            Reach::Flood(repeats @ 1..) if seconds_per_byte + self.costs.near < ask.budget => {
                let repeated = Ask {
                    reach: Reach::Flood(repeats - 1),
                    so_far: here(cx),
                    rate: cx.rate(),
                    ..*ask
                };
                return cx.broadcast(Message::Ask(repeated, None).letter(cx));
            }
            _ => return,
        };
        cx.send(
            &Path::way_back(&ask.so_far.route, query.id.host),
            Message::Offer(query.id, path).letter(cx),
        );
    }

    /// Takes an offer up at once if waiting for a better one cannot pay.
    pub(super) fn handle_offer(&mut self, cx: &mut Cx, query: QueryId, path: &Path) {
        self.with_search(query, |commons, search| {
            search.paths.push(path.clone());
            let Stage::Asking {
                ring,
                until,
                offered,
            } = &mut search.stage
            else {
                return;
            };
            if !std::mem::replace(offered, true) {
                commons.searches.rings[*ring as usize].note(true);
            }
            let gain = (path.seconds_per_byte - commons.lower_bound(*ring))
                * commons.costs.effective_size(search.query.size);
            if gain <= (*until - cx.now()).secs()
                && path.seconds_per_byte < commons.costs.origin(cx)
                && path
                    .route
                    .last()
                    .is_some_and(|holder| !search.tried.contains(holder))
            {
                search.fetch(cx, path);
            }
        });
    }

    pub(super) fn handle_confirmation(&mut self, cx: &mut Cx, query: QueryId, from: HostId) {
        self.with_search(query, |_, search| match search.stage {
            Stage::Fetching { holder, due, .. } if holder == from => search.wait(cx, due),
            _ => {}
        });
    }

    pub(super) fn handle_refusal(&mut self, cx: &mut Cx, query: QueryId, from: HostId) {
        self.with_search(query, |commons, search| {
            if let Stage::Fetching {
                holder, evidence, ..
            } = search.stage
                && holder == from
            {
                commons.searches.fetches[evidence as usize].note(false);
                commons.retry(cx, search);
            }
        });
    }

    pub(super) fn time_out(&mut self, cx: &mut Cx, query: QueryId, timer_number: u32) {
        self.with_search(query, |commons, search| {
            match search.stage {
                _ if timer_number != search.timer_number => return,
                Stage::Asking {
                    ring,
                    offered: false,
                    ..
                } => commons.searches.rings[ring as usize].note(false),
                Stage::Fetching {
                    holder,
                    first_hop,
                    evidence,
                    ..
                } => {
                    commons.searches.fetches[evidence as usize].note(false);
                    if holder == first_hop {
                        commons.neighbours.miss(holder);
                    }
                }
                _ => {}
            }
            commons.retry(cx, search);
        });
    }
}
