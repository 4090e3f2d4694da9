//! Commons: each host keeps the copies that save itself and its neighbours most, and looks among
//! its peers only as far as that is likely to be quicker than the origin.
//!
//! - A host estimates the demand for each item from its own queries and those that it hears of.
//! - It keeps a copy if that saves more time, for its room, than the copies that must go. A copy
//!   that no neighbour has counts for more.
//! - On a miss it asks its neighbours, then floods as far as can still be faster than the origin,
//!   and fetches from one holder. It skips a search that has rarely saved more time than it cost.
//! - Its requests carry a summary of its cache. If the summaries are usually correct, it fetches
//!   directly from a listed holder.
//! - Where it has seen items change, it fetches old copies anew, within `renewal_budget`.
//!
//! # Implementation
//!
//! It is written against the public API alone.

mod costs;
mod demand;
mod freshness;
mod hoard;
mod keep;
mod neighbours;
mod search;
mod success;
mod wire;

use cooplab::{Context, Envelope, Forward, Outcome, Passing, Planner, Query, Scheme, Source, Time};

use self::{
    costs::Costs,
    demand::{Demand, Requester},
    freshness::Freshness,
    keep::{Replacement, UtilityModel},
    neighbours::Neighbours,
    search::Searches,
    wire::{Message, News, Timer},
};

cooplab::settings! {
    pub struct Settings {
        /// The most hops that a search among peers goes while there is an origin.
        hops: u32 = "8" in "1"..="32" try "1..8",
        /// A host that has been silent for this long says hello.
        hello_every: Time = "10 s" in "1 ms"..="1 d" try "1..60 s",
        /// Whether a host keeps the copies with the highest utility, instead of following
        /// `cache.policy`.
        weighs: bool = "true" try "false,true",
        /// Whether a copy's utility counts the neighbours' demand and their copies.
        shares: bool = "true" try "false,true",
        /// Whether a host fetches by its neighbours' summaries, and takes their referrals, while
        /// those are mostly right.
        directs: bool = "true" try "false,true",
        /// The share of its latency that a host may spend on fetching old copies anew from the origin,
        /// where it has seen items change.
        renewal_budget: f64 = "0.04" in "0"..="1",
        /// Whether a host skips a search that rarely saves more time than it costs.
        thrifty: bool = "true" try "false,true",
    }
}

pub struct Commons {
    settings: Settings,
    demand: Demand,
    costs: Costs,
    freshness: Freshness,
    neighbours: Neighbours,
    searches: Searches,
    replacement: Replacement,
}

type Cx<'a, 'run> = Context<'a, 'run, Commons>;

impl Scheme for Commons {
    type Settings = Settings;
    type Message = Message;
    type Timer = Timer;

    const PLAN_HOARDS: Option<Planner<Settings>> = Some(|_, estimates| hoard::plan(estimates));

    fn new(settings: &Settings) -> Self {
        Self {
            settings: settings.clone(),
            demand: Demand::default(),
            costs: Costs::default(),
            freshness: Freshness::default(),
            neighbours: Neighbours::new(settings.hello_every),
            searches: Searches::default(),
            replacement: Replacement::default(),
        }
    }

    fn uses_policy(settings: &Settings) -> bool {
        !settings.weighs
    }

    fn on_start(&mut self, cx: &mut Cx) {
        self.demand = Demand::new(cx.catalog_items());
        self.costs = Costs::new(cx);
    }

    fn on_miss(&mut self, cx: &mut Cx, query: Query) {
        self.want(cx, query);
        cx.listen(query.id);
        self.start_search(cx, query);
    }

    fn on_end(&mut self, cx: &mut Cx, query: Query, outcome: Outcome) {
        self.freshness.note_query(cx.now() - query.asked, cx.now());
        let Some(search) = self.searches.end(query.id) else {
            self.want(cx, query);
            let oldest = self.oldest_usable(cx, query);
            return self.drop_if_older(cx, query, oldest);
        };
        self.costs
            .learn(query, outcome, search.left_to_origin(), cx.now());
        if outcome.is_fetch() {
            let from_origin = (outcome.source != Source::Peer).then(|| cx.now());
            if from_origin.is_some() && self.oldest_usable(cx, query).is_some() {
                self.freshness.note_renewal(cx.now() - query.asked);
            }
            let born = from_origin.or(search.born);
            self.freshness
                .note_copy(cx, query.item, born, Some(outcome.version()));
            self.consider(cx, query, Some(outcome));
        }
    }

    fn on_message(&mut self, cx: &mut Cx, message: &Message, envelope: &Envelope) {
        match message {
            Message::Hello(news) => self.hear(cx, news, envelope),
            Message::Ask(ask, news) => {
                if let Some(news) = news {
                    self.hear(cx, news, envelope);
                }
                self.handle_ask(cx, ask, envelope.from);
            }
            Message::Offer(query, path) => self.handle_offer(cx, *query, path),
            Message::Fetch(query, way_back) => {
                let born = self.freshness.birth(query.item);
                search::provide(cx, *query, born, way_back);
            }
            Message::Confirmation(query) => self.handle_confirmation(cx, *query, envelope.from),
            Message::Refusal(query) => self.handle_refusal(cx, *query, envelope.from),
            Message::Reply(query, born) if cx.awaits(query.id) => {
                self.searches.note_reply(query.id, envelope.from, *born);
                cx.answer(query.id);
            }
            Message::Reply(query, born) => self.consider_passing(cx, *query, *born),
        }
    }

    fn on_timer(&mut self, cx: &mut Cx, timer: Timer) {
        match timer {
            Timer::Hello => self.neighbours.greet(cx),
            Timer::Search(query, timer_number) => self.time_out(cx, query, timer_number),
        }
    }

    fn on_serve(&mut self, cx: &mut Cx, query: Query) {
        self.demand
            .note(Requester::Others, query.item, cx.cache().items().len());
    }

    fn on_forward(&mut self, cx: &mut Cx, passing: Passing) -> Forward {
        let query = passing.query();
        if matches!(passing, Passing::Reply { .. }) {
            self.consider_passing(cx, query, None);
            return Forward::default();
        }
        // A reply that stops here is late by that much, so a host with queries of its own fills its
        // cache by those.
        self.demand
            .note(Requester::Others, query.item, cx.cache().items().len());
        Forward::default().with_copy(self.demand.is_idle())
    }
}

impl Commons {
    fn want(&mut self, cx: &mut Cx, query: Query) {
        self.demand
            .note(Requester::Own, query.item, cx.cache().items().len());
        self.neighbours.note_query(cx, query.item);
    }

    fn hear(&mut self, cx: &mut Cx, news: &News, envelope: &Envelope) {
        let held = cx.cache().items().len();
        for item in &news.wanted {
            self.demand.note(Requester::Others, *item, held);
        }
        self.neighbours.hear(cx, envelope.from, news);
    }

    /// The earliest time at which a copy for `query` may have left the origin, if its age matters.
    fn oldest_usable(&self, cx: &Cx, query: Query) -> Option<Time> {
        if !self.freshness.has_seen_changes() {
            return None;
        }
        let fetch = self.costs.origin(cx) * self.costs.effective_size(query.size);
        let uses = self.demand.own_chance(query.item);
        let age = self
            .freshness
            .age_limit(uses, fetch, self.settings.renewal_budget)?;
        (age < cx.now()).then(|| cx.now() - age)
    }

    fn drop_if_older(&mut self, cx: &mut Cx, query: Query, limit: Option<Time>) {
        if self.freshness.has_older(cx, query.item, limit) {
            self.replacement.forget(query.item);
            cx.evict(query.item, "too old");
            self.neighbours.note_change(cx.now());
        }
    }

    /// The same as [`Self::consider`], for a copy on its way to another host.
    fn consider_passing(&mut self, cx: &mut Cx, query: Query, born: Option<Time>) {
        if !cx.holds(query.item) {
            self.freshness.note_copy(cx, query.item, born, None);
            self.consider(cx, query, None);
        }
    }

    /// Keeps the copy that has just come, if it is worth its room. A hoard stays as it was planned.
    fn consider(&mut self, cx: &mut Cx, query: Query, outcome: Option<Outcome>) {
        if !cx.is_connected() || cx.holds(query.item) {
            return;
        }
        if self.settings.weighs {
            let neighbours = self.settings.shares.then_some(&self.neighbours);
            let model = UtilityModel {
                demand: &self.demand,
                costs: &self.costs,
                neighbours,
            };
            self.replacement.consider(
                cx,
                &model,
                query.item,
                outcome.map(|outcome| outcome.source),
            );
        } else if outcome.is_some() {
            cx.store(query.item);
        }
        if cx.holds(query.item) {
            self.neighbours.note_change(cx.now());
        }
    }
}
