//! COCA (section 3 of the paper) looks among the neighbours before it turns to the station.
//!
//! - On a miss, a host asks every peer within `hops`, and listens to the broadcast meanwhile.
//! - Every peer that holds the item replies, and the first copy answers. An item above
//!   `radio.offer_above` is offered first, and fetched from one peer.
//! - If no reply has come after one round trip, the host asks the station, unless the item is on
//!   air soon enough.
//! - It keeps every item that it gets, and evicts by `cache.policy`.

use super::search::{self, Search};
use crate::{
    event::{ItemId, Query},
    scenario::settings,
    sim::{Context, Envelope, Scheme},
};

settings! {
    pub struct Settings {
        /// How many hops the search among peers reaches.
        hops: u32 = "1" in "1"..="32" try "1..8",
    }
}

pub struct Coca {
    search: Search,
}

impl Scheme for Coca {
    type Settings = Settings;
    type Message = search::Message<()>;
    type Timer = search::TimeOut;

    fn new(settings: &Settings) -> Self {
        Self {
            search: Search::new(settings.hops),
        }
    }

    fn on_miss(&mut self, cx: &mut Context<Self>, query: Query) {
        self.search.flood(cx, query, None);
    }

    fn on_message(&mut self, cx: &mut Context<Self>, message: &Self::Message, envelope: &Envelope) {
        self.search.serve(cx, message, envelope);
    }

    /// Over more hops, the others must repeat the request.
    fn only_for_holders(settings: &Settings, message: &Self::Message) -> Option<ItemId> {
        (settings.hops == 1 && message.is_flood()).then_some(message.query.item)
    }

    fn on_timer(&mut self, cx: &mut Context<Self>, time_out: search::TimeOut) {
        self.search.fall_back(cx, time_out);
    }
}
