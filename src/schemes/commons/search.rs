//! Finding a copy. A host tries the quickest way that it knows of, then asks its neighbours, who
//! refer it to theirs, and then floods. It turns to the origin as soon as nothing else promises to
//! be quicker.

use std::collections::VecDeque;

use cooplab::{Bytes, Delivery, HostId, Outcome, Query, QueryId, Time};
use smallvec::SmallVec;

use super::{
    Commons, Cx,
    costs::{self, SecondsPerByte},
    wire::{self, Ask, Message, Path, Route, Timer},
};

/// How many holders are tried for one query.
const MAX_FETCHES: usize = 4;
/// Without an origin, a flood goes this far.
const CUT_OFF_HOPS: u32 = 32;
/// A holder first confirms an item that takes as long as this many requests.
const LARGE: u64 = 32;
/// A summary is piggybacked on an ask if it is no larger than this part of the item.
const PIGGYBACK_PART: u64 = 8;
/// A flood spends much air, so it looks only for ways that take at most this share of the origin's
/// time.
const FLOOD_SHARE: f64 = 0.5;
/// A search also spreads news and spares the origin, so it may wait this many times what it is
/// expected to save.
const PATIENCE: f64 = 3.0;
/// A success rate is that of about this many searches. One in `TRIED_ANYWAY` is made however low it
/// is.
const REMEMBERED: f64 = 256.0;
const TRIED_ANYWAY: u32 = 16;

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
    tried: SmallVec<[HostId; MAX_FETCHES]>,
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

    fn fetch(&mut self, cx: &mut Cx, route: Route) {
        let (&holder, relays) = route.split_last().unwrap_or((&HostId::STATION, &[]));
        let fetch = Message::Fetch(self.query, Path::way_back(relays, cx.host()));
        let after = |response: Bytes| {
            (cx.hop_time(fetch.size(cx)) + cx.hop_time(response)) * route.len() as u64
        };
        let due = cx.now() + after(self.query.size.max(cx.request_size()));
        let first_response = if is_large(cx, self.query) {
            cx.now() + after(cx.request_size())
        } else {
            due
        };
        self.stage = Stage::Fetching {
            holder,
            first_hop: *relays.first().unwrap_or(&holder),
            due,
        };
        self.tried.push(holder);
        self.wait(cx, first_response);
        cx.send(&route, fetch.letter(cx));
    }
}

/// How often a kind of search or fetch has succeeded.
#[derive(Default)]
struct SuccessRate {
    hits: f64,
    tries: f64,
    skipped: u32,
}

impl SuccessRate {
    fn note(&mut self, hit: bool) {
        let kept = 1.0 - 1.0 / REMEMBERED;
        self.hits = self.hits * kept + f64::from(hit);
        self.tries = self.tries * kept + 1.0;
    }

    fn chance(&self) -> f64 {
        (self.hits + 1.0) / (self.tries + 1.0)
    }
}

/// A host's open searches, and what it has learnt from earlier ones.
#[derive(Default)]
pub struct Searches {
    open: Vec<Search>,
    success_rates: [SuccessRate; 2],
    /// The success rate of fetches over more than one hop.
    relayed: SuccessRate,
    /// The floods that are still going round: when each ends, and the cost of the best path from
    /// its asker.
    floods: VecDeque<(QueryId, Time, SecondsPerByte)>,
}

impl Searches {
    fn take(&mut self, query: QueryId) -> Option<Search> {
        Some(
            self.open.swap_remove(
                self.open
                    .iter()
                    .position(|search| search.query.id == query)?,
            ),
        )
    }

    /// Returns the search that `outcome` ends, if there was one.
    pub fn end(&mut self, query: QueryId, outcome: Outcome) -> Option<Search> {
        let search = self.take(query)?;
        if matches!(search.stage, Stage::Fetching { .. }) && outcome.hops > 1 {
            self.relayed.note(true);
        }
        Some(search)
    }

    /// Whether `ask` has not come before, or only by a way twice as slow.
    fn is_news(&mut self, ask: &Ask, seconds_per_byte: SecondsPerByte, now: Time) -> bool {
        self.floods.retain(|(_, until, _)| *until >= now);
        let is_news = !self
            .floods
            .iter()
            .any(|(id, _, best)| *id == ask.query.id && *best < 2.0 * seconds_per_byte);
        if is_news {
            self.floods
                .push_back((ask.query.id, ask.until, seconds_per_byte));
        }
        is_news
    }
}

fn is_large(cx: &Cx, query: Query) -> bool {
    cx.hop_time(query.size) > cx.hop_time(cx.request_size()) * LARGE
}

/// Responds to a fetch.
pub fn provide(cx: &mut Cx, query: Query, way_back: &[HostId]) {
    if !cx.holds(query.item) {
        return cx.send(way_back, Message::Refusal(query.id).letter(cx));
    }
    if is_large(cx, query) {
        cx.send(way_back, Message::Confirmation(query.id).letter(cx));
    }
    cx.send(way_back, Message::Reply(query).letter(cx));
}

impl Commons {
    pub(super) fn start_search(&mut self, cx: &mut Cx, query: Query) {
        let holders = self
            .neighbours
            .holders(query.item, cx.now())
            .filter(|_| self.settings.directs);
        let paths = holders
            .map(|(host, link)| Path::default().then(host, link))
            .collect();
        let stage = Stage::Origin { since: cx.now() };
        let mut search = Search {
            query,
            stage,
            timer_number: 0,
            next_ring: Some(Ring::Neighbours),
            paths,
            tried: SmallVec::new(),
        };
        self.next_attempt(cx, &mut search);
        self.searches.open.push(search);
    }

    fn with_search(&mut self, query: QueryId, work: impl FnOnce(&mut Self, &mut Search)) {
        if let Some(mut search) = self.searches.take(query) {
            work(self, &mut search);
            self.searches.open.push(search);
        }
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
                return search.fetch(cx, path.route);
            }
            if let Some(ring) = search.next_ring {
                let budget = if ring == Ring::Flood {
                    origin * FLOOD_SHARE
                } else {
                    origin
                };
                if self.is_worthwhile(cx, search.query, ring, budget) {
                    return self.ask(cx, search, ring, budget);
                }
            }
        }
        search.stage = Stage::Origin { since: cx.now() };
        search.timer_number += 1;
        cx.ask_along_route(search.query.id, Delivery::Asymmetric, None);
    }

    fn hops(&self, cx: &Cx, ring: Ring) -> u32 {
        match ring {
            Ring::Neighbours => 1,
            Ring::Flood if cx.is_connected() => self.settings.hops,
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
        let beyond = self.neighbours.quickest().unwrap_or(self.costs.near);
        match ring {
            Ring::Neighbours => self.costs.near,
            Ring::Flood => self.costs.near + beyond * if self.settings.directs { 2.0 } else { 1.0 },
        }
    }

    /// Whether `ring` is worth its wait if only a way quicker than `budget` will do.
    fn is_worthwhile(&mut self, cx: &Cx, query: Query, ring: Ring, budget: SecondsPerByte) -> bool {
        if budget <= self.lower_bound(ring) || (ring == Ring::Flood && self.hops(cx, ring) == 1) {
            return false;
        }
        let wait = self.round_trip(cx, ring, cx.request_size()).secs();
        let success = &mut self.searches.success_rates[ring as usize];
        if !self.settings.thrifty
            || PATIENCE * success.chance() * budget * self.costs.effective_size(query.size) > wait
        {
            return true;
        }
        success.skipped += 1;
        success.skipped.is_multiple_of(TRIED_ANYWAY) && !self.neighbours.is_alone()
    }

    fn ask(&mut self, cx: &mut Cx, search: &mut Search, ring: Ring, budget: SecondsPerByte) {
        let query = search.query;
        let is_flood = ring == Ring::Flood;
        let room = Bytes(query.size.0 / PIGGYBACK_PART);
        let news = (!is_flood && cx.is_connected()).then(|| self.neighbours.news(cx, room));
        let size = cx.request_size() + news.as_ref().map_or(Bytes(0), wire::News::size);
        let until = cx.now() + self.round_trip(cx, ring, size);
        let repeats = is_flood.then(|| self.hops(cx, ring) - 1);
        // A fetch that fails costs its time for nothing, so a way through others must be that much
        // quicker.
        let budget = budget * self.searches.relayed.chance();
        let ask = Ask {
            query,
            repeats,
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
        if ask.repeats.is_some() && !self.searches.is_news(ask, seconds_per_byte, now) {
            return;
        }
        let here = |cx: &Cx| ask.so_far.then(cx.host(), link);
        let path = match ask.repeats {
            _ if cx.holds(query.item) => here(cx),
            None if self.settings.directs && self.settings.hops > 1 => {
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
                here(cx).then(holder, link)
            }
            Some(repeats @ 1..) if seconds_per_byte + self.costs.near < ask.budget => {
                let repeated = Ask {
                    repeats: Some(repeats - 1),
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
                commons.searches.success_rates[*ring as usize].note(true);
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
                search.fetch(cx, path.route.clone());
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
            if matches!(search.stage, Stage::Fetching { holder, .. } if holder == from) {
                commons.next_attempt(cx, search);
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
                } => commons.searches.success_rates[ring as usize].note(false),
                Stage::Fetching {
                    holder, first_hop, ..
                } if holder == first_hop => commons.neighbours.miss(holder),
                Stage::Fetching { due, .. } if due <= cx.now() => {
                    commons.searches.relayed.note(false)
                }
                _ => {}
            }
            commons.next_attempt(cx, search);
        });
    }
}
