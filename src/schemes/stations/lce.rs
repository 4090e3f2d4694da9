//! Leave a copy everywhere: what a network of caches does when nobody coordinates it.
//!
//! - A request goes towards the item's source, and the first cache that has the item answers.
//! - Every cache that the reply passes keeps a copy, and evicts by `cache.policy`.

use crate::sim::{Context, Reply, Scheme, Scope};

pub struct Lce;

impl Scheme for Lce {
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
        cx.store(reply.query().item);
    }
}
