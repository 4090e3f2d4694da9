//! Random caching: an item that is asked for often is soon kept, and a rare one seldom is.
//!
//! - A request goes towards the item's source, and the first cache that has the item answers.
//! - Each cache that the reply passes keeps a copy with a fixed probability.

use crate::{
    scenario::settings,
    sim::{Context, Reply, Scheme, Scope},
};

settings! {
    pub struct Settings {
        /// The probability that a cache keeps a passing item. The default is that of Icarus.
        probability: f64 = "0.2" in "0"..="1" try "0.02,0.05,0.1,0.2,0.5",
    }
}

pub struct Bernoulli {
    probability: f64,
}

impl Scheme for Bernoulli {
    type Settings = Settings;
    type Message = ();
    type Timer = ();

    fn new(settings: &Settings) -> Self {
        Self {
            probability: settings.probability,
        }
    }

    fn scope() -> Scope {
        Scope::OnPath
    }

    fn on_reply(&mut self, cx: &mut Context<Self>, reply: &Reply) {
        if cx.random() < self.probability {
            cx.store(reply.query().item);
        }
    }
}
