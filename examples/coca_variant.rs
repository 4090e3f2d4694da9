//! A COCA variant is its replacement rule: this one spares the items that it has served to peers.
//! `cargo run --release --example coca_variant -- run demo --scheme coca,helpful`

use cooplab::search::{Message, Search, TimeOut};
use cooplab::{Context, Entry, Envelope, Outcome, Query, Scheme};

cooplab::settings! {
    pub struct Settings {
        /// Of this many least recently used items, the least served is evicted. 1 is plain LRU.
        candidates: u32 = "8" in "1"..="1000",
    }
}

pub struct Helpful {
    search: Search,
    candidates: usize,
}

impl Scheme for Helpful {
    type Settings = Settings;
    type Message = Message;
    type Timer = TimeOut;

    fn new(settings: &Settings) -> Self {
        let search = Search::new(1);
        let candidates = settings.candidates as usize;
        Self { search, candidates }
    }

    fn on_miss(&mut self, cx: &mut Context<Self>, query: Query) {
        self.search.flood(cx, query, None);
    }

    fn on_message(&mut self, cx: &mut Context<Self>, message: &Message, envelope: &Envelope) {
        self.search.serve(cx, message, envelope);
    }

    fn on_timer(&mut self, cx: &mut Context<Self>, time_out: TimeOut) {
        self.search.fall_back(cx, time_out);
    }

    fn on_end(&mut self, cx: &mut Context<Self>, query: Query, outcome: Outcome) {
        if outcome.is_fetch() {
            while cx.needs_room_for(query.item) {
                let oldest = cx.cache().entries().take(self.candidates).enumerate();
                match oldest.min_by_key(|(_, (_, copy))| copy.served) {
                    Some((0, (item, _))) => cx.evict(item, "least recently used"),
                    Some((_, (item, _))) => cx.evict(item, "least served"),
                    None => break,
                }
            }
            cx.store(query.item);
        }
    }
}

fn main() -> std::process::ExitCode {
    let about = "COCA that spares what it has served to peers";
    cooplab::main([Entry::of::<Helpful>("helpful", about)])
}
