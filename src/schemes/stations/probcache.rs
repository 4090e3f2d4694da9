//! ProbCache: a cache keeps an item the more readily, the nearer it is to the host and the more room
//! the path has.
//!
//! - A request goes towards the item's source, and the first cache that has the item answers.
//! - The x-th cache that the reply passes keeps a copy with the probability N / (T × S) × (x / c)^c.
//! - c is the number of caches on the reply's path, with the one that answered. S is this cache's
//!   size, and T is the target time window.
//! - N is the size of all caches from the node just before this one to the host.

use crate::{
    event::HostId,
    scenario::settings,
    sim::{Context, Reply, Scheme, Scope},
    units::Capacity,
};

settings! {
    pub struct Settings {
        /// The target time window, T. The greater it is, the less is kept.
        time_window: f64 = "10" in "0.001"..="1000000" try "2,5,10,20,50",
    }
}

pub struct ProbCache {
    time_window: f64,
}

impl Scheme for ProbCache {
    type Settings = Settings;
    type Message = ();
    type Timer = ();

    fn new(settings: &Settings) -> Self {
        Self {
            time_window: settings.time_window,
        }
    }

    fn scope() -> Scope {
        Scope::OnPath
    }

    fn on_reply(&mut self, cx: &mut Context<Self>, reply: &Reply) {
        let query = reply.query();
        let network = cx.network();
        let size = |node: &HostId| match network.capacity_of(*node) {
            Capacity::Items(items) => items as f64,
            Capacity::Bytes(bytes) => bytes.0 as f64 / query.size.0 as f64,
        };
        let caches = |nodes: &[HostId]| {
            nodes
                .iter()
                .filter(|node| network.has_cache(**node))
                .count() as f64
        };
        let path = reply.path();
        let passed = caches(&path[1..=reply.hops()]);
        let on_path = caches(&path[1..]) + f64::from(reply.is_from_cache());
        let room: f64 = path[reply.hops() - 1..].iter().map(size).sum();
        let probability =
            room / (self.time_window * size(&cx.host())) * libm::pow(passed / on_path, on_path);
        if cx.random() < probability {
            cx.store(query.item);
        }
    }
}
