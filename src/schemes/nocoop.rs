//! No cooperation: the baseline that the other schemes are measured against.
//!
//! - On a miss, a host takes the item from the broadcast if it is on air soon enough, and otherwise
//!   asks the station or the server.
//! - It keeps every item that it gets, and evicts by `cache.policy`.
//! - It never serves a peer.

use crate::{
    event::Query,
    sim::{Context, Scheme},
};

pub struct NoCoop;

impl Scheme for NoCoop {
    type Settings = ();
    type Message = ();
    type Timer = ();

    fn new((): &()) -> Self {
        Self
    }

    fn on_miss(&mut self, cx: &mut Context<Self>, query: Query) {
        cx.ask_origin(query.id);
    }
}
