//! Nearest-replica routing: a bound on how near a request can find one of the copies that exist.
//!
//! - A request goes to the nearest copy by delay, in a cache or at the source. It knows where all
//!   copies are at no cost, which no real network does.
//! - If that copy has gone meanwhile, the request goes on to the source.
//! - Every cache that the reply passes keeps a copy.
//!
//! It is no bound on where to keep copies. A scheme with fewer duplicates, such as `hashroute`, may
//! beat it.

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
