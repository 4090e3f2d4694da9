//! A complete cooperative scheme, outside the `cooplab` crate: ask the neighbours, and leave the
//! items that they supply in their care.
//!
//! `cargo run --release --example neighbourly -- run demo --scheme coca,neighbourly`

use cooplab::{Bytes, Context, Entry, Envelope, Letter, Outcome, Query, QueryId, Scheme, Source};

cooplab::settings! {
    pub struct Settings {
        /// The chance of keeping an item that a neighbour has supplied.
        keep: f64 = "0.25" in "0"..="1",
    }
}

pub enum Message {
    Ask(Query),
    Reply(QueryId),
}

pub struct Neighbourly {
    keep: f64,
}

impl Scheme for Neighbourly {
    type Settings = Settings;
    type Message = Message;
    type Timer = QueryId;

    fn new(settings: &Settings) -> Self {
        Self { keep: settings.keep }
    }

    fn on_miss(&mut self, cx: &mut Context<Self>, query: Query) {
        cx.listen(query.id);
        cx.broadcast(Letter::new("ask", cx.request_size(), Message::Ask(query)));
        cx.set_timer(cx.hop_time(cx.request_size()) + cx.hop_time(query.size), query.id);
    }

    fn on_message(&mut self, cx: &mut Context<Self>, message: &Message, envelope: &Envelope) {
        match *message {
            Message::Ask(query) if cx.holds(query.item) => {
                let reply = Letter::new("reply", Bytes(0), Message::Reply(query.id));
                cx.send(&[envelope.from], reply.carrying(query.item));
            }
            Message::Reply(query) if cx.awaits(query) => cx.answer(query),
            _ => {}
        }
    }

    fn on_timer(&mut self, cx: &mut Context<Self>, query: QueryId) {
        cx.ask_origin(query);
    }

    fn on_end(&mut self, cx: &mut Context<Self>, query: Query, outcome: Outcome) {
        let is_spare = outcome.source == Source::Peer && cx.needs_room_for(query.item);
        if outcome.is_fetch() && (!is_spare || cx.random() < self.keep) {
            cx.store(query.item);
        }
    }
}

pub fn entry() -> Entry {
    Entry::of::<Neighbourly>("neighbourly", "Ask the neighbours, and rarely keep what they have")
}

fn main() -> std::process::ExitCode {
    cooplab::main([entry()])
}
