//! The hoarding schemes differ only in how they plan. At `origin.disconnect` the planner fills
//! every cache, and the hosts are cut off. From then on the hoards stay as they are, and a query
//! that no host within reach serves has failed.

mod cap;
mod costs;
mod dafn;
mod dcg;
mod ggh;
mod greedy;
mod hoards;
mod plain;
#[cfg(test)]
mod tests;

use std::marker::PhantomData;

pub use self::{
    cap::Cap,
    dafn::Dafn,
    dcg::Dcg,
    ggh::Ggh,
    greedy::Greedy,
    plain::{Alone, AtRandom, Saf},
};
use self::{costs::Costs, hoards::Hoards};
use super::search::{self, Search};
use crate::{
    event::{Outcome, Query},
    scenario::settings,
    sim::{Context, Envelope, Estimates, Plan, Scheme},
    world::Random,
};

settings! {
    pub struct Settings {
        /// How many hops the search among peers reaches.
        hops: u32 = "32" in "1"..="1000" try "1..32",
    }
}

pub trait Planner: 'static {
    /// Whether hosts serve each other.
    const COOPERATES: bool = true;

    fn fill(hoards: &mut Hoards, costs: &Costs, random: &mut Random);
}

fn plan<P: Planner>(estimates: &Estimates) -> Plan {
    let mut hoards = Hoards::new(estimates);
    let costs = Costs::new(estimates, P::COOPERATES);
    P::fill(&mut hoards, &costs, &mut estimates.random.clone());
    Plan {
        cost: costs.of(&hoards),
        placements: hoards.placements(),
    }
}

pub struct Hoarder<P> {
    search: Search,
    planner: PhantomData<P>,
}

impl<P: Planner> Scheme for Hoarder<P> {
    type Settings = Settings;
    type Message = search::Message<()>;
    type Timer = search::TimeOut;

    const PLAN_HOARDS: Option<crate::Planner<Settings>> = Some(|_, estimates| plan::<P>(estimates));

    fn new(settings: &Settings) -> Self {
        Self {
            search: Search::new(settings.hops),
            planner: PhantomData,
        }
    }

    fn on_miss(&mut self, cx: &mut Context<Self>, query: Query) {
        if P::COOPERATES && !cx.is_connected() {
            self.search.flood(cx, query, None)
        } else {
            cx.ask_origin(query.id)
        }
    }

    fn on_end(&mut self, cx: &mut Context<Self>, query: Query, outcome: Outcome) {
        if outcome.is_fetch() && cx.is_connected() {
            cx.store(query.item);
        }
    }

    fn on_message(&mut self, cx: &mut Context<Self>, message: &Self::Message, envelope: &Envelope) {
        self.search.serve(cx, message, envelope);
    }

    fn on_timer(&mut self, cx: &mut Context<Self>, time_out: search::TimeOut) {
        self.search.fall_back(cx, time_out);
    }
}
