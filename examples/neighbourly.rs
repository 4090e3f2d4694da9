//! A whole scheme: ask the neighbours, and rarely keep an item that one of them has supplied.
//! `cargo run --release --example neighbourly -- run demo --scheme coca,neighbourly`

use cooplab::{Bytes, Context, Entry, Envelope, Letter, Outcome, Query, QueryId, Scheme, Source};

cooplab::settings! {
    pub struct Neighbourly {
        /// The chance of keeping an item that a neighbour has supplied.
        keep: f64 = "0.25" in "0"..="1",
    }
}

pub enum Message {
    Ask(Query),
    Reply(QueryId),
}

impl Scheme for Neighbourly {
    type Settings = Self; // The scheme has no state beside its settings.
    type Message = Message;
    type Timer = QueryId;

    fn new(settings: &Self) -> Self {
        settings.clone()
    }

    fn on_miss(&mut self, cx: &mut Context<Self>, query: Query) {
        cx.listen(query.id);
        cx.broadcast(Letter::new("ask", cx.request_size(), Message::Ask(query)));
        let round_trip = cx.hop_time(cx.request_size()) + cx.hop_time(query.size);
        cx.set_timer(round_trip, query.id);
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

fn main() -> std::process::ExitCode {
    let about = "Ask the neighbours, and rarely keep what they have";
    cooplab::main([Entry::of::<Neighbourly>("neighbourly", about)])
}
