//! A COCA variant is its replacement rule: this one spares the items that it has served to peers.
//! `cargo run --release --example coca_variant -- run demo --scheme coca,helpful`

use cooplab::search::{Message, Search, TimeOut};
use cooplab::{Context, Entry, Envelope, Outcome, Query, Scheme};

pub struct Helpful {
    search: Search,
}

impl Scheme for Helpful {
    type Settings = ();
    type Message = Message;
    type Timer = TimeOut;

    fn new((): &()) -> Self {
        let search = Search::new(1); // One hop: the neighbours.
        Self { search }
    }

    /// The scheme makes room by its own rule, whatever `cache.policy` says.
    fn uses_policy((): &()) -> bool {
        false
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

    /// Keeps what was fetched, in place of the items that peers have asked for least.
    fn on_end(&mut self, cx: &mut Context<Self>, query: Query, outcome: Outcome) {
        if !outcome.is_fetch() {
            return;
        }
        // The entries come least recently used first, which settles ties.
        while cx.needs_room_for(query.item)
            && let Some((victim, _)) = cx.cache().entries().min_by_key(|(_, copy)| copy.served)
        {
            cx.evict(victim, "least served");
        }
        cx.store(query.item);
    }
}

fn main() -> std::process::ExitCode {
    let about = "COCA that spares what it has served to peers";
    cooplab::main([Entry::of::<Helpful>("helpful", about)])
}
