//! The trait behind every scheme.

use super::{Context, Estimates, Network, Plan};
use crate::{
    event::{HostId, ItemId, Outcome, Query},
    origin::{Forward, Passing, Reply, Route, Zone},
    scenario::{Scope, Settings},
    units::{Bytes, Time},
};

/// One host's part in a caching scheme: a state machine with no I/O and no clock of its own.
///
/// The engine answers a query from the host's cache if it can, and calls [`Self::on_miss`] if not.
/// Every query then ends in exactly one [`Self::on_end`]. Calls never nest, and a sleeping host
/// gets none: its messages are lost, and its timers wait until it wakes.
///
/// A scheme whose [`Self::scope`] says so also runs on the stations and routers of a fixed network,
/// with a state for each. They ask nothing themselves, and their messages go over the wires.
///
/// A scheme must be deterministic: no clock, no shared state, no order of a `HashMap`, and chance
/// only from [`Context::random`]. [`testing::check`](crate::testing::check) tries that.
///
/// # Rules
///
/// A scheme that does what no host can, or panics, stops the run. The methods of [`Context`] say
/// what breaks a rule. So does a query that reaches its deadline though nothing is being done for
/// it: it was not left to the origin or given up, and no timer that was set on its account is
/// running.
pub trait Scheme: Sized + 'static {
    /// The keys under `[scheme.<name>]`.
    type Settings: Settings;
    /// What hosts of this scheme tell each other.
    type Message: 'static;
    /// What a host tells its later self.
    type Timer;

    /// Fills all caches at once when the hosts are cut off. It runs at the origin, for the whole
    /// group.
    const PLAN_HOARDS: Option<Planner<Self::Settings>> = None;

    /// [`Self::PLAN_HOARDS`], for a scheme that learns it only from its settings.
    #[doc(hidden)]
    fn hoard_planner(_settings: &Self::Settings) -> Option<Planner<Self::Settings>> {
        Self::PLAN_HOARDS
    }

    /// Makes one host's state.
    fn new(settings: &Self::Settings) -> Self;

    /// Whether `cache.policy` applies. A scheme that makes room by a rule of its own says no, so
    /// that no policy refuses an item or evicts one behind its back.
    fn uses_policy(_settings: &Self::Settings) -> bool {
        true
    }

    /// The run begins, or the host of a movement file first appears.
    fn on_start(&mut self, _cx: &mut Context<'_, '_, Self>) {}

    /// The host wants an item that it does not hold.
    fn on_miss(&mut self, cx: &mut Context<'_, '_, Self>, query: Query) {
        cx.ask_origin(query.id);
    }

    /// The query was answered or has failed. This is the place to decide what to keep.
    fn on_end(&mut self, cx: &mut Context<'_, '_, Self>, query: Query, outcome: Outcome) {
        if outcome.is_fetch() {
            cx.store(query.item);
        }
    }

    /// A peer's message has come.
    fn on_message(
        &mut self,
        _cx: &mut Context<'_, '_, Self>,
        _message: &Self::Message,
        _envelope: &Envelope,
    ) {
    }

    /// The item, if any, that a host must [hold](Context::holds) for `message` to matter to it.
    /// Other hosts still receive the message and pay for it, but get no call of
    /// [`Self::on_message`]. That makes a run faster where a broadcast has many hearers.
    fn only_for_holders(_settings: &Self::Settings, _message: &Self::Message) -> Option<ItemId> {
        None
    }

    /// A timer has run out.
    fn on_timer(&mut self, _cx: &mut Context<'_, '_, Self>, _timer: Self::Timer) {}

    /// Another host's request or reply comes up to this host's cache layer on its way, as
    /// [`Context::ask_along_route`] arranges. A request for what the host holds is served without
    /// this call.
    fn on_forward(&mut self, _cx: &mut Context<'_, '_, Self>, _passing: Passing) -> Forward {
        Forward::default()
    }

    /// The host's cache has just served such a request. Or a node's cache has answered one.
    fn on_serve(&mut self, _cx: &mut Context<'_, '_, Self>, _query: Query) {}

    /// Where the scheme runs. The methods below are only for one that runs on nodes.
    fn scope() -> Scope {
        Scope::Hosts
    }

    /// The way of a request that enters the fixed network at `entry`, which is the host's station
    /// or the wired host itself. It breaks a rule to send it to a node that does not exist.
    fn route(
        _settings: &Self::Settings,
        _network: &Network<'_>,
        _entry: HostId,
        _query: Query,
    ) -> Route {
        Route::default()
    }

    /// A reply passes this node, which has a cache. The item is here, and can be stored.
    fn on_reply(&mut self, _cx: &mut Context<'_, '_, Self>, _reply: &Reply) {}

    /// Under [`Scope::Rounds`], a round begins at this node, which has a cache: call
    /// [`Context::place`]. `requests` has how often the cache was asked for each item in the last
    /// round, and is empty in the first.
    fn on_round(&mut self, _cx: &mut Context<'_, '_, Self>, _requests: &[(ItemId, u32)]) {}

    /// Under [`Scope::PlannedRounds`] or [`Scope::ForeseenRounds`], a round begins at the planner,
    /// which has a state of its own. The plan is all that the caches are to hold, and its cost is
    /// not used. It breaks a rule as [`Context::place`] does.
    fn plan_round(&mut self, _network: &Network<'_>, _zones: &[Zone]) -> Plan {
        Plan::default()
    }
}

/// Plans the hoards of all hosts, given a scheme's settings.
pub type Planner<Settings> = fn(&Settings, &Estimates) -> Plan;

/// A value to show to whoever plays the trace.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Annotation {
    /// Takes back an earlier value.
    Cleared,
    /// A count or a weight.
    Number(f64),
    /// An instant.
    Time(Time),
    /// A label.
    Text(&'static str),
}

impl From<f64> for Annotation {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<Time> for Annotation {
    fn from(time: Time) -> Self {
        Self::Time(time)
    }
}

impl From<&'static str> for Annotation {
    fn from(text: &'static str) -> Self {
        Self::Text(text)
    }
}

/// A message to send, with what it costs.
#[derive(Debug, Clone)]
pub struct Letter<M> {
    pub(crate) kind: &'static str,
    pub(crate) size: Bytes,
    pub(crate) item: Option<ItemId>,
    pub(crate) overheard: bool,
    pub(crate) message: M,
}

impl<M> Letter<M> {
    /// `message`, counted under the name `kind`. It takes `size` on air, without any item that it
    /// carries.
    pub fn new(kind: &'static str, size: Bytes, message: M) -> Self {
        Self {
            kind,
            size,
            item: None,
            overheard: false,
            message,
        }
    }

    /// With an item from the sender's cache, or the one that has just come. That adds the item's
    /// size.
    pub fn carrying(self, item: ItemId) -> Self {
        Self {
            item: Some(item),
            ..self
        }
    }

    /// The hosts that relay it get it too.
    pub fn overheard(self) -> Self {
        Self {
            overheard: true,
            ..self
        }
    }
}

/// How a message came.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Envelope {
    /// Who wrote it.
    pub from: HostId,
    /// How far it has come.
    pub hops: u32,
}
