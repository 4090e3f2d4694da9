//! Under CachePath (section 2.1 of the paper), forwarders remember where an item went, instead of
//! keeping it.
//!
//! - A request goes hop by hop toward the server, and the first host that holds the item serves it.
//! - A forwarder notes the host that asked, if that host is nearer than the server by more than
//!   `saving` hops. It sends later requests there.
//! - A request makes at most one such detour, and a path that fails is forgotten.
//! - Only the host that asked keeps the item. It evicts by `cache.policy`.

use super::paths::Paths;
use crate::{
    event::{Outcome, Query},
    scenario::settings,
    sim::{Context, Delivery, Forward, Passing, Scheme},
};

settings! {
    pub struct Settings {
        /// How a reply travels: `symmetric`, `asymmetric` or `ideal`.
        delivery: Delivery = "asymmetric" try "asymmetric,symmetric",
        /// A path is kept only if it saves more hops than this.
        saving: u32 = "0" in "0"..="1000" try "0..4",
        /// How many paths a host keeps.
        paths: u32 = "1000" try "100..10000",
    }
}

pub struct CachePath {
    settings: Settings,
    paths: Paths,
}

impl Scheme for CachePath {
    type Settings = Settings;
    type Message = ();
    type Timer = ();

    fn new(settings: &Settings) -> Self {
        Self {
            settings: settings.clone(),
            paths: Paths::new(settings.delivery, settings.paths),
        }
    }

    fn on_miss(&mut self, cx: &mut Context<Self>, query: Query) {
        cx.ask_along_route(
            query.id,
            self.settings.delivery,
            self.paths.holder(query.item),
        );
    }

    fn on_end(&mut self, cx: &mut Context<Self>, query: Query, outcome: Outcome) {
        self.paths.review(query.item, outcome);
        if outcome.is_fetch() {
            cx.store(query.item);
        }
    }

    fn on_forward(&mut self, cx: &mut Context<Self>, passing: Passing) -> Forward {
        let detour = self.paths.detour(passing);
        self.paths.learn(cx, passing, self.settings.saving);
        Forward {
            wants_copy: false,
            detour,
        }
    }
}
