//! Nearest-replica routing: a bound on what finding copies off the path can gain.
//!
//! - A request goes to the nearest copy by delay, in a cache or at the source. It knows where all
//!   copies are at no cost, which no real network does.
//! - If that copy has gone meanwhile, the request goes on to the source.
//! - Every cache that the reply passes keeps a copy.

use crate::{
    event::{HostId, Query},
    sim::{Context, Network, Reply, Route, Scheme, Scope},
};

pub struct Nrr;

impl Scheme for Nrr {
    type Settings = ();
    type Message = ();
    type Timer = ();

    fn new((): &()) -> Self {
        Self
    }

    fn scope() -> Scope {
        Scope::OnPath
    }

    fn route((): &(), network: &Network, entry: HostId, query: Query) -> Route {
        Route::via(network.nearest_copy(entry, query.item))
    }

    fn on_reply(&mut self, cx: &mut Context<Self>, reply: &Reply) {
        cx.store(reply.query().item);
    }
}
