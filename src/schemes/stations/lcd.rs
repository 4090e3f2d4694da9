//! Leave a copy down: each hit moves an item one cache nearer to the hosts that ask for it.
//!
//! - A request goes towards the item's source, and the first cache that has the item answers.
//! - Only the first cache that the reply passes keeps a copy. The cache that answered keeps its own.

use crate::sim::{Context, Reply, Scheme, Scope};

pub struct Lcd;

impl Scheme for Lcd {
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
        let passed = &reply.path()[1..reply.hops()];
        if !passed.iter().any(|node| network.has_cache(*node)) {
            cx.store(reply.query().item);
        }
    }
}
