//! No cooperation: what is not in the host's own cache comes from the origin.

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
