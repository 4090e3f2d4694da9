//! A baseline of the AFSR paper, which treats all devices alike.
//!
//! - On a miss, a host floods a request over `hops`, as under COCA, and asks the station if no peer
//!   replies.
//! - It keeps every item that it gets.
//!
//! # dlru
//!
//! - It evicts the item that was accessed least recently, by itself or by a peer.
//!
//! # cufsr
//!
//! - It evicts the item of least weight. The weight grows with the item's accesses, and falls with
//!   its size and with the queries since its last access (`cache.weight`).

use super::{
    replace::{by_access, by_fsr, replace, victims},
    search::{self, Search},
};
use crate::{
    event::{Outcome, Query},
    scenario::settings,
    sim::{Context, Envelope, Scheme},
};

settings! {
    pub struct Settings {
        /// How many hops the search among peers reaches.
        hops: u32 = "2" in "1"..="32" try "1..8",
    }
}

pub type Dlru = Uniform<false>;
pub type Cufsr = Uniform<true>;

pub struct Uniform<const WEIGHS: bool> {
    search: Search,
}

impl<const WEIGHS: bool> Scheme for Uniform<WEIGHS> {
    type Settings = Settings;
    type Message = search::Message<()>;
    type Timer = search::TimeOut;

    fn new(settings: &Settings) -> Self {
        Self {
            search: Search::new(settings.hops),
        }
    }

    fn uses_policy(_: &Settings) -> bool {
        false
    }

    fn on_miss(&mut self, cx: &mut Context<Self>, query: Query) {
        self.search.flood(cx, query, None);
    }

    fn on_message(&mut self, cx: &mut Context<Self>, message: &Self::Message, envelope: &Envelope) {
        self.search.serve(cx, message, envelope);
    }

    fn on_timer(&mut self, cx: &mut Context<Self>, time_out: search::TimeOut) {
        self.search.fall_back(cx, time_out);
    }

    fn on_end(&mut self, cx: &mut Context<Self>, query: Query, outcome: Outcome) {
        if outcome.is_fetch() {
            let victims = if WEIGHS {
                victims(cx, query.item, Some("weight"), by_fsr)
            } else {
                victims(cx, query.item, None, by_access)
            };
            replace(cx, victims, query.item);
        }
    }
}
