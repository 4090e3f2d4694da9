//! COCA (Chow, Leong and Chan, section 3): on a miss, ask the neighbours while listening to the
//! broadcast, and turn to the station only if none of them has the item.

use super::search::{self, Heard, Search};
use crate::{
    event::Query,
    scenario::settings,
    sim::{Context, Envelope, Scheme},
};

settings! {
    pub struct Settings {
        /// How many hops the search among peers reaches.
        hops: u32 = "1" in "1"..="32",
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
        Self { search: Search::new(settings.hops) }
    }

    fn on_miss(&mut self, cx: &mut Context<Self>, query: Query) {
        cx.listen(query.id);
        self.search.start(cx, query, None);
    }

    fn on_message(&mut self, cx: &mut Context<Self>, message: &Self::Message, envelope: &Envelope) {
        if let Some(Heard::Request(request)) = self.search.hear(cx, message, envelope) {
            request.respond(cx, None);
        }
    }

    fn on_timer(&mut self, cx: &mut Context<Self>, time_out: search::TimeOut) {
        if let Some(query) = self.search.gives_up(time_out) {
            cx.ask_origin(query);
        }
    }
}
