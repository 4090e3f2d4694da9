//! Symmetric hash routing: the caches act as one, and each item has its home in one of them.
//!
//! - The home of item i is cache i mod n, counted from 0 in the order of the network's file. An item
//!   whose name is no whole number goes by a hash of its name.
//! - A request goes to the home, and from there to the source if the home lacks the item. It asks no
//!   other cache.
//! - The reply comes back through the home, which alone keeps a copy.

use crate::{
    event::{HostId, ItemId, Query},
    sim::{Context, Network, Reply, Route, Scheme, Scope},
};

pub struct HashRoute;

impl Scheme for HashRoute {
    type Settings = ();
    type Message = ();
    type Timer = ();

    fn new((): &()) -> Self {
        Self
    }

    fn scope() -> Scope {
        Scope::OnPath
    }

    fn route((): &(), network: &Network, _: HostId, query: Query) -> Route {
        home(network, query.item).map_or(Route::no_cache(), Route::only_at)
    }

    fn on_reply(&mut self, cx: &mut Context<Self>, reply: &Reply) {
        let item = reply.query().item;
        if home(&cx.network(), item) == Some(cx.host()) {
            cx.store(item);
        }
    }
}

fn home(network: &Network, item: ItemId) -> Option<HostId> {
    let caches = network.caches();
    let place = network.number_of(item).checked_rem(caches.len() as u64)?;
    Some(caches[place as usize])
}
