//! COOP finds copies by remembering who asked for what, and avoids duplicates within a zone of
//! `hops`.
//!
//! - On a miss, a host tries the peers that it lately heard ask for the item, the nearest first.
//!   Then it floods the zone, and then it goes hop by hop to the source.
//! - A host on that way sends the request to a requester that it knows, if that is nearer than the
//!   server.
//! - A copy is secondary if it came from within the zone and a provider there calls its own copy
//!   primary. Every other copy is primary.
//! - A host evicts expired copies first, then secondaries, then primaries, each by the last access.

use std::collections::BTreeSet;

use super::{
    holders::{Holder, Holders},
    labels::{Label, Labels},
    search::{self, Heard, Search},
};
use crate::{
    event::{Outcome, Query, QueryId},
    scenario::settings,
    sim::{Context, Delivery, Envelope, Forward, Passing, Scheme},
};

settings! {
    pub struct Settings {
        /// How many hops the zone reaches.
        hops: u32 = "3" in "1"..="32" try "1..8",
        /// For how many items a host remembers the latest requesters.
        requesters: u32 = "1000" try "100..10000",
        /// How many requesters of one item a host remembers.
        holders: u32 = "4" in "0"..="1000" try "1..16",
    }
}

pub struct Coop {
    search: Search,
    labels: Labels,
    /// The hosts that were heard to ask for an item, and so probably hold it now.
    requesters: Holders,
    /// The open queries for which the zone has been flooded.
    flooded: BTreeSet<QueryId>,
}

impl Scheme for Coop {
    type Settings = Settings;
    type Message = search::Message<Label>;
    type Timer = search::TimeOut;

    fn new(settings: &Settings) -> Self {
        Self {
            search: Search::new(settings.hops),
            labels: Labels::new(settings.hops),
            requesters: Holders::new(settings.requesters, settings.holders),
            flooded: BTreeSet::new(),
        }
    }

    fn uses_policy(_: &Settings) -> bool {
        false
    }

    fn on_miss(&mut self, cx: &mut Context<Self>, query: Query) {
        self.next_attempt(cx, query);
    }

    fn on_message(&mut self, cx: &mut Context<Self>, message: &Self::Message, envelope: &Envelope) {
        let query = message.query;
        if let Some(label) = message.piggyback {
            self.labels.hear(cx, query, label, envelope.hops as usize);
        }
        if let Some(Heard::Request(request)) = self.search.hear(cx, message, envelope) {
            request.respond_overheard(cx, self.labels.of_held(cx, query.item));
            self.requesters.learn(cx, query, request.way_back(), None);
        } else if message.is_relayed_by(cx.host()) {
            let onward = message
                .way_back()
                .into_iter()
                .skip_while(|relay| *relay != cx.host())
                .skip(1);
            self.requesters.learn(cx, query, onward.collect(), None);
        }
    }

    /// A host on the way to a server sends the request to a requester that it knows, if that is
    /// nearer.
    fn on_forward(&mut self, cx: &mut Context<Self>, passing: Passing) -> Forward {
        let Passing::Request {
            query,
            neighbour,
            detoured: false,
            ..
        } = passing
        else {
            return Forward::default();
        };
        let to_server = cx.hops_to_origin(query.item).unwrap_or(u32::MAX) as usize;
        let helps = |known: &Holder| {
            known.route.len() < to_server && ![neighbour, query.id.host].contains(&known.host)
        };
        let detour = self
            .requesters
            .best(cx, query, helps)
            .map(|requester| requester.host);
        self.requesters
            .forget(query.item, |requester| Some(requester.host) == detour);
        Forward::default().with_detour(detour)
    }

    fn on_timer(&mut self, cx: &mut Context<Self>, time_out: search::TimeOut) {
        if let Some(query) = self.search.gives_up(cx, time_out) {
            self.next_attempt(cx, query);
        }
    }

    fn on_end(&mut self, cx: &mut Context<Self>, query: Query, outcome: Outcome) {
        self.flooded.remove(&query.id);
        self.labels
            .admit(cx, (query, outcome), None, |_, entry| entry.accessed.secs());
    }
}

impl Coop {
    /// Makes the next attempt: each recent requester, the nearest first, then the flood, then the
    /// source. A requester's entry is used once.
    fn next_attempt(&mut self, cx: &mut Context<Self>, query: Query) {
        if self.flooded.contains(&query.id) {
            cx.ask_along_route(query.id, Delivery::Asymmetric, None);
        } else if let Some(requester) = self.requesters.best(cx, query, |_| true) {
            let asked = requester.host;
            self.search.ask::<Label>(cx, query, &requester.route);
            self.requesters
                .forget(query.item, |requester| requester.host == asked);
        } else {
            self.flooded.insert(query.id);
            self.search.flood::<Label>(cx, query, None);
        }
    }
}
