//! Cache less for more: a copy is left where the most paths meet.
//!
//! - A request goes towards the item's source, and the first cache that has the item answers.
//! - Of the caches that the reply passes, only the one with the greatest betweenness keeps a copy.
//!   Among equals, that is the one nearest to the host.
//! - A node's betweenness is the number of pairs of other nodes whose shortest path passes it.

use crate::{
    event::HostId,
    sim::{Context, Reply, Scheme, Scope},
};

pub struct Cl4m;

impl Scheme for Cl4m {
    type Settings = ();
    type Message = ();
    type Timer = ();

    fn new((): &()) -> Self {
        Self
    }

    fn scope() -> Scope {
        Scope::OnPath
    }

    fn on_reply(&mut self, cx: &mut Context<Self>, reply: &Reply) {
        let network = cx.network();
        let caches = reply.path()[1..]
            .iter()
            .filter(|node| network.has_cache(**node));
        let by_betweenness = |a: &&HostId, b: &&HostId| {
            network
                .betweenness(**a)
                .total_cmp(&network.betweenness(**b))
        };
        // Of equal ones this gives the last.
        if caches.max_by(by_betweenness) == Some(&cx.host()) {
            cx.store(reply.query().item);
        }
    }
}
