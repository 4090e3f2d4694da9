//! Caching at the edge alone: each host uses only the cache that is nearest to it.
//!
//! - A request asks the first cache on its way. If that lacks the item, the source answers, even if
//!   a later cache has it.
//! - That first cache keeps a copy.
//!
//! Where cells overlap, a station first asks the others in range, as under every scheme.

use crate::{
    event::{HostId, Query},
    sim::{Context, Network, Reply, Route, Scheme, Scope},
};

pub struct Edge;

impl Scheme for Edge {
    type Settings = ();
    type Message = ();
    type Timer = ();

    fn new((): &()) -> Self {
        Self
    }

    fn scope() -> Scope {
        Scope::OnPath
    }

    fn route((): &(), _: &Network, _: HostId, _: Query) -> Route {
        Route::first_cache()
    }

    fn on_reply(&mut self, cx: &mut Context<Self>, reply: &Reply) {
        let network = cx.network();
        let ahead = &reply.path()[reply.hops() + 1..];
        if !ahead.iter().any(|node| network.has_cache(*node)) {
            cx.store(reply.query().item);
        }
    }
}
