//! Finding a copy. A host tries the quickest way that it knows of, then asks its neighbours, who refer
//! it to theirs, and then floods. It turns to the origin as soon as nothing else promises to be quicker.

use std::collections::VecDeque;

use cooplab::{Bytes, Delivery, HostId, Outcome, Query, QueryId, Time};
use smallvec::SmallVec;

use super::{
    Commons, Cx,
    costs::{self, Slowness},
    wire::{self, Ask, Lead, Message, Route, Timer},
};

/// How many holders are tried for one query.
const MAX_FETCHES: usize = 4;
/// Without an origin, a flood goes this far.
const CUT_OFF_HOPS: u32 = 32;
/// A holder first confirms an item that takes as long as this many requests.
const LARGE: u64 = 32;
/// A summary rides on an ask if it is no larger than this part of the item.
const PIGGYBACK_PART: u64 = 8;
/// A flood spends much air, so it looks only for ways that take at most this share of the origin's time.
const FLOOD_SHARE: f64 = 0.5;
/// A search also spreads news and spares the origin, so it may wait this many times what it is expected to save.
const PATIENCE: f64 = 3.0;
/// The odds of a search are those of about this many, and one in `TRIED_ANYWAY` is made against them.
const REMEMBERED: f64 = 256.0;
const TRIED_ANYWAY: u32 = 16;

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
pub struct Hunt {
    query: Query,
    stage: Stage,
    /// Counts the timers, of which only the last is heeded.
    turn: u32,
    next_ring: Option<Ring>,
    leads: Vec<Lead>,
    tried: SmallVec<[HostId; MAX_FETCHES]>,
}

impl Hunt {
    pub fn left_to_origin(&self) -> Option<Time> {
        if let Stage::Origin { since } = self.stage {
            Some(since)
        } else {
            None
        }
    }

    fn wait(&mut self, cx: &mut Cx, until: Time) {
        self.turn += 1;
        cx.set_timer(until - cx.now(), Timer::Hunt(self.query.id, self.turn));
    }

    fn fetch(&mut self, cx: &mut Cx, route: Route) {
        let (&holder, relays) = route.split_last().unwrap_or((&HostId::STATION, &[]));
        let fetch = Message::Fetch(self.query, Lead::way_back(relays, cx.host()));
        let after = |response: Bytes| {
            (cx.hop_time(fetch.size(cx)) + cx.hop_time(response)) * route.len() as u64
        };
        let due = cx.now() + after(self.query.size.max(cx.request_size()));
        let sign = if is_large(cx, self.query) {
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
        self.wait(cx, sign);
        cx.send(&route, fetch.letter(cx));
    }
}

/// How often a kind of search or fetch has succeeded.
#[derive(Default)]
struct Odds {
    hits: f64,
    tries: f64,
    skipped: u32,
}

impl Odds {
    fn note(&mut self, hit: bool) {
        let kept = 1.0 - 1.0 / REMEMBERED;
        (self.hits, self.tries) = (self.hits * kept + f64::from(hit), self.tries * kept + 1.0);
    }

    fn chance(&self) -> f64 {
        (self.hits + 1.0) / (self.tries + 1.0)
    }
}

#[derive(Default)]
pub struct Hunter {
    hunts: Vec<Hunt>,
    odds: [Odds; 2],
    /// Of fetches over more than one hop.
    relayed: Odds,
    /// The floods that are still going round: when each ends, and how slow the best way from its asker was.
    floods: VecDeque<(QueryId, Time, Slowness)>,
}

impl Hunter {
    fn take(&mut self, query: QueryId) -> Option<Hunt> {
        Some(
            self.hunts
                .swap_remove(self.hunts.iter().position(|hunt| hunt.query.id == query)?),
        )
    }

    /// Returns the hunt that `outcome` ends, if there was one.
    pub fn end(&mut self, query: QueryId, outcome: Outcome) -> Option<Hunt> {
        let hunt = self.take(query)?;
        if matches!(hunt.stage, Stage::Fetching { .. }) && outcome.hops > 1 {
            self.relayed.note(true);
        }
        Some(hunt)
    }

    /// Whether `ask` has not come before, or only by a way twice as slow.
    fn is_news(&mut self, ask: &Ask, slowness: Slowness, now: Time) -> bool {
        self.floods.retain(|(_, until, _)| *until >= now);
        let is_news = !self
            .floods
            .iter()
            .any(|(id, _, best)| *id == ask.query.id && *best < 2.0 * slowness);
        if is_news {
            self.floods.push_back((ask.query.id, ask.until, slowness));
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
        return cx.send(way_back, Message::Sorry(query.id).letter(cx));
    }
    if is_large(cx, query) {
        cx.send(way_back, Message::Coming(query.id).letter(cx));
    }
    cx.send(way_back, Message::Reply(query).letter(cx));
}

impl Commons {
    pub(super) fn start_hunt(&mut self, cx: &mut Cx, query: Query) {
        let holders = self
            .neighbours
            .holders(query.item, cx.now())
            .filter(|_| self.settings.directs);
        let leads = holders
            .map(|(host, link)| Lead::default().then(host, link))
            .collect();
        let stage = Stage::Origin { since: cx.now() };
        let mut hunt = Hunt {
            query,
            stage,
            turn: 0,
            next_ring: Some(Ring::Neighbours),
            leads,
            tried: SmallVec::new(),
        };
        self.go_on(cx, &mut hunt);
        self.hunter.hunts.push(hunt);
    }

    fn with_hunt(&mut self, query: QueryId, work: impl FnOnce(&mut Self, &mut Hunt)) {
        if let Some(mut hunt) = self.hunter.take(query) {
            work(self, &mut hunt);
            self.hunter.hunts.push(hunt);
        }
    }

    fn go_on(&mut self, cx: &mut Cx, hunt: &mut Hunt) {
        let origin = self.costs.origin(cx);
        let is_open = |lead: &Lead| {
            lead.slowness < origin
                && lead
                    .route
                    .last()
                    .is_some_and(|holder| !hunt.tried.contains(holder))
        };
        hunt.leads.retain(is_open);
        let tie_break = |lead: &Lead| {
            lead.route
                .last()
                .map(|holder| cx.tie_break(hunt.query.id, *holder))
        };
        let quicker = |a: &&Lead, b: &&Lead| {
            a.slowness
                .total_cmp(&b.slowness)
                .then_with(|| tie_break(a).cmp(&tie_break(b)))
        };
        let best = hunt.leads.iter().min_by(quicker).cloned();
        if hunt.tried.len() < MAX_FETCHES {
            if let Some(lead) = best {
                return hunt.fetch(cx, lead.route);
            }
            if let Some(ring) = hunt.next_ring {
                let budget = if ring == Ring::Flood {
                    origin * FLOOD_SHARE
                } else {
                    origin
                };
                if self.pays(cx, hunt.query, ring, budget) {
                    return self.ask(cx, hunt, ring, budget);
                }
            }
        }
        (hunt.stage, hunt.turn) = (Stage::Origin { since: cx.now() }, hunt.turn + 1);
        cx.ask_along_route(hunt.query.id, Delivery::Asymmetric, None);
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
    fn floor(&self, ring: Ring) -> Slowness {
        let beyond = self.neighbours.quickest().unwrap_or(self.costs.near);
        match ring {
            Ring::Neighbours => self.costs.near,
            Ring::Flood => self.costs.near + beyond * if self.settings.directs { 2.0 } else { 1.0 },
        }
    }

    /// Whether `ring` is worth its wait if only a way quicker than `budget` will do.
    fn pays(&mut self, cx: &Cx, query: Query, ring: Ring, budget: Slowness) -> bool {
        if budget <= self.floor(ring) || (ring == Ring::Flood && self.hops(cx, ring) == 1) {
            return false;
        }
        let wait = self.round_trip(cx, ring, cx.request_size()).secs();
        let odds = &mut self.hunter.odds[ring as usize];
        if !self.settings.thrifty
            || PATIENCE * odds.chance() * budget * self.costs.bulk(query.size) > wait
        {
            return true;
        }
        odds.skipped += 1;
        odds.skipped.is_multiple_of(TRIED_ANYWAY) && !self.neighbours.is_alone()
    }

    fn ask(&mut self, cx: &mut Cx, hunt: &mut Hunt, ring: Ring, budget: Slowness) {
        let (query, is_flood) = (hunt.query, ring == Ring::Flood);
        let room = Bytes(query.size.0 / PIGGYBACK_PART);
        let news = (!is_flood && cx.is_connected()).then(|| self.neighbours.news(cx, room));
        let size = cx.request_size() + news.as_ref().map_or(Bytes(0), wire::News::size);
        let until = cx.now() + self.round_trip(cx, ring, size);
        let repeats = is_flood.then(|| self.hops(cx, ring) - 1);
        // A fetch that fails costs its time for nothing, so a way through others must be that much quicker.
        let budget = budget * self.hunter.relayed.chance();
        let ask = Ask {
            query,
            repeats,
            so_far: Lead::default(),
            budget,
            until,
            rate: cx.rate(),
        };
        cx.broadcast(Message::Ask(ask, news).letter(cx));
        (hunt.stage, hunt.next_ring) = (
            Stage::Asking {
                ring,
                until,
                offered: false,
            },
            (!is_flood).then_some(Ring::Flood),
        );
        hunt.wait(cx, until);
    }

    /// Offers the host's own copy or a neighbour's, or else repeats a flood.
    pub(super) fn take_ask(&mut self, cx: &mut Cx, ask: &Ask, sender: HostId) {
        let (query, link, now) = (ask.query, costs::link(cx.rate(), ask.rate), cx.now());
        let slowness = ask.so_far.slowness + link;
        if query.id.host == cx.host()
            || (slowness >= ask.budget && sender != query.id.host)
            || now >= ask.until
            || ask.so_far.route.contains(&cx.host())
        {
            return;
        }
        if ask.repeats.is_some() && !self.hunter.is_news(ask, slowness, now) {
            return;
        }
        let here = |cx: &Cx| ask.so_far.then(cx.host(), link);
        let lead = match ask.repeats {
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
                let Some((holder, link)) = nearest.filter(|(_, link)| slowness + link < ask.budget)
                else {
                    return;
                };
                here(cx).then(holder, link)
            }
            Some(repeats @ 1..) if slowness + self.costs.near < ask.budget => {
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
            &Lead::way_back(&ask.so_far.route, query.id.host),
            Message::Offer(query.id, lead).letter(cx),
        );
    }

    /// Takes an offer up at once if waiting for a better one cannot pay.
    pub(super) fn take_offer(&mut self, cx: &mut Cx, query: QueryId, lead: &Lead) {
        self.with_hunt(query, |commons, hunt| {
            hunt.leads.push(lead.clone());
            let Stage::Asking {
                ring,
                until,
                offered,
            } = &mut hunt.stage
            else {
                return;
            };
            if !std::mem::replace(offered, true) {
                commons.hunter.odds[*ring as usize].note(true);
            }
            let gain = (lead.slowness - commons.floor(*ring)) * commons.costs.bulk(hunt.query.size);
            if gain <= (*until - cx.now()).secs()
                && lead.slowness < commons.costs.origin(cx)
                && lead
                    .route
                    .last()
                    .is_some_and(|holder| !hunt.tried.contains(holder))
            {
                hunt.fetch(cx, lead.route.clone());
            }
        });
    }

    pub(super) fn take_promise(&mut self, cx: &mut Cx, query: QueryId, from: HostId) {
        self.with_hunt(query, |_, hunt| match hunt.stage {
            Stage::Fetching { holder, due, .. } if holder == from => hunt.wait(cx, due),
            _ => {}
        });
    }

    pub(super) fn take_refusal(&mut self, cx: &mut Cx, query: QueryId, from: HostId) {
        self.with_hunt(query, |commons, hunt| {
            if matches!(hunt.stage, Stage::Fetching { holder, .. } if holder == from) {
                commons.go_on(cx, hunt);
            }
        });
    }

    pub(super) fn time_out(&mut self, cx: &mut Cx, query: QueryId, turn: u32) {
        self.with_hunt(query, |commons, hunt| {
            match hunt.stage {
                _ if turn != hunt.turn => return,
                Stage::Asking {
                    ring,
                    offered: false,
                    ..
                } => commons.hunter.odds[ring as usize].note(false),
                Stage::Fetching {
                    holder, first_hop, ..
                } if holder == first_hop => commons.neighbours.miss(holder),
                Stage::Fetching { due, .. } if due <= cx.now() => {
                    commons.hunter.relayed.note(false)
                }
                _ => {}
            }
            commons.go_on(cx, hunt);
        });
    }
}
