//! COOP, a reconstruction of Du and Gupta's scheme from the sketch in Nguyen and Dong: try a host that
//! lately asked for the item, then flood the zone, then go hop by hop to the source.

use std::collections::BTreeSet;

use hashlink::LinkedHashMap;

use super::{
    labels::Labels,
    search::{self, Heard, Rider, Route, Search},
};
use crate::{
    event::{ItemId, Outcome, Query, QueryId},
    scenario::settings,
    sim::{Context, Delivery, Envelope, Scheme},
    units::Bytes,
};

settings! {
    pub struct Settings {
        /// How many hops the zone reaches.
        hops: u32 = "3" in "1"..="32",
        /// For how many items a host remembers the latest requester.
        requesters: u32 = "1000",
    }
}

/// Whether the responder's copy is primary.
#[derive(Debug, Clone, Copy)]
pub struct Primary(bool);

impl Rider for Primary {
    const LARGEST: Bytes = Bytes(1);

    fn size(&self) -> Bytes {
        Self::LARGEST
    }
}

pub struct Coop {
    most_requesters: usize,
    search: Search,
    labels: Labels,
    /// The route to the latest requester of each item, the oldest first.
    requesters: LinkedHashMap<ItemId, Route>,
    /// The open queries for which the zone has been flooded.
    flooded: BTreeSet<QueryId>,
}

impl Scheme for Coop {
    type Settings = Settings;
    type Message = search::Message<Primary>;
    type Timer = search::TimeOut;

    fn new(settings: &Settings) -> Self {
        let (labels, requesters, flooded) = Default::default();
        Self {
            most_requesters: settings.requesters as usize,
            search: Search::new(settings.hops),
            labels,
            requesters,
            flooded,
        }
    }

    fn on_miss(&mut self, cx: &mut Context<Self>, query: Query) {
        match self.requesters.remove(&query.item) {
            Some(route) => self.search.ask::<Primary>(cx, query, &route),
            None => self.go_on(cx, query),
        }
    }

    fn on_message(&mut self, cx: &mut Context<Self>, message: &Self::Message, envelope: &Envelope) {
        match self.search.hear(cx, message, envelope) {
            Some(Heard::Request(request)) => {
                let item = request.query.item;
                request.respond(cx, cx.holds(item).then(|| Primary(self.labels.is_primary(item))));
                self.requesters.insert(item, request.way_back());
                if self.requesters.len() > self.most_requesters {
                    self.requesters.pop_front();
                }
            }
            Some(Heard::Response { query, rider: Primary(primary), .. }) => {
                self.labels.hear(query.id, *primary)
            }
            Some(Heard::Relayed { .. }) | None => {}
        }
    }

    fn on_timer(&mut self, cx: &mut Context<Self>, time_out: search::TimeOut) {
        self.search.gives_up(cx, time_out).into_iter().for_each(|query| self.go_on(cx, query));
    }

    fn on_end(&mut self, cx: &mut Context<Self>, query: Query, outcome: Outcome) {
        self.flooded.remove(&query.id);
        self.labels.admit(cx, (query, outcome), None, |_, entry| entry.accessed.secs());
    }
}

impl Coop {
    fn go_on(&mut self, cx: &mut Context<Self>, query: Query) {
        if self.flooded.insert(query.id) {
            self.search.flood::<Primary>(cx, query, None);
        } else {
            cx.ask_along_route(query.id, Delivery::Asymmetric, None);
        }
    }
}
