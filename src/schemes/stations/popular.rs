//! In every round, each cache takes the items that it has been asked for most lately.
//!
//! - A cache counts all requests that reach it, whether or not it has the item. With each round,
//!   older requests count less.
//! - When a round begins, it chooses the items with the most requests for the room that they take.
//! - It evicts what it has not chosen, and fetches what it lacks from the source. It keeps nothing
//!   that passes during a round.

use super::history::{History, Settings, place_best};
use crate::{
    event::ItemId,
    sim::{Context, Scheme, Scope},
};

pub struct Popular {
    memory: f64,
    history: History,
}

impl Scheme for Popular {
    type Settings = Settings;
    type Message = ();
    type Timer = ();

    fn new(settings: &Settings) -> Self {
        Self {
            memory: settings.memory,
            history: History::default(),
        }
    }

    fn scope() -> Scope {
        Scope::Rounds
    }

    fn on_round(&mut self, cx: &mut Context<Self>, requests: &[(ItemId, u32)]) {
        self.history.fade(self.memory);
        self.history.add(requests);
        place_best(
            cx,
            self.history.0.iter().map(|(item, count)| (*item, *count)),
        );
    }
}
