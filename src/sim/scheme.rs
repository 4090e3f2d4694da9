//! The trait behind every scheme.

use super::{Context, Estimates, Plan};
use crate::{
    event::{HostId, ItemId, Outcome, Query},
    scenario::{Settings, choices},
    units::{Bytes, Time},
};

/// One host's part in a caching scheme: a state machine with no I/O and no clock of its own.
///
/// The engine answers a query from the host's cache if it can, and calls [`Self::on_miss`] if not.
/// Every query then ends in exactly one [`Self::on_end`]. Calls never nest, and a sleeping host gets
/// none: its messages are lost, and its timers wait until it wakes.
pub trait Scheme: Sized + 'static {
    /// The keys under `[scheme.<name>]`.
    type Settings: Settings;
    /// What hosts of this scheme tell each other.
    type Message: 'static;
    /// What a host tells its later self.
    type Timer;

    /// Fills all caches at once when the hosts are cut off. It runs at the origin, for the whole group.
    const PLAN_HOARDS: Option<fn(&Estimates) -> Plan> = None;

    fn new(settings: &Self::Settings) -> Self;

    /// The run begins.
    fn on_start(&mut self, _cx: &mut Context<'_, '_, Self>) {}

    /// The host wants an item that it does not hold.
    fn on_miss(&mut self, cx: &mut Context<'_, '_, Self>, query: Query);

    /// The query was answered or has failed. This is the place to decide what to keep.
    fn on_end(&mut self, cx: &mut Context<'_, '_, Self>, query: Query, outcome: Outcome) {
        if outcome.is_fetch() {
            cx.store(query.item);
        }
    }

    fn on_message(
        &mut self,
        _cx: &mut Context<'_, '_, Self>,
        _message: &Self::Message,
        _envelope: &Envelope,
    ) {
    }

    fn on_timer(&mut self, _cx: &mut Context<'_, '_, Self>, _timer: Self::Timer) {}

    /// Another host's request or reply comes up to this host's cache layer on its way, as
    /// [`Context::ask_along_route`] arranges. A request for what the host holds is served without a call.
    fn on_forward(&mut self, _cx: &mut Context<'_, '_, Self>, _passing: Passing) -> Forward {
        Forward::default()
    }
}

choices! {
    /// How a reply travels back past the forwarders.
    pub enum Delivery {
        /// Up to each one's cache layer, whole, before it goes on.
        Symmetric = "symmetric",
        /// Only to those that asked for a copy, and past the others in a pipeline.
        Asymmetric = "asymmetric",
        /// Past all in a pipeline, and each gets a copy for free.
        Ideal = "ideal",
    }
}

impl Delivery {
    pub const ALL: [Self; 3] = [Self::Symmetric, Self::Asymmetric, Self::Ideal];
}

#[derive(Debug, Clone, Copy)]
pub enum Passing {
    /// It came through `neighbour`, and `hops` from its asker. One that has `detoured` can make no other.
    Request { query: Query, neighbour: HostId, hops: u32, detoured: bool },
    /// The item is here, and can be stored.
    Reply { query: Query },
}

impl Passing {
    pub fn query(self) -> Query {
        let (Self::Request { query, .. } | Self::Reply { query }) = self;
        query
    }
}

/// What a forwarder wants of a request. It means nothing for a reply.
#[derive(Debug, Clone, Copy, Default)]
pub struct Forward {
    /// Under asymmetric delivery, this puts the host on the `Cache_List`.
    pub wants_copy: bool,
    /// A host to try before the server.
    pub detour: Option<HostId>,
}

/// A value to show to whoever plays the trace.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Annotation {
    Cleared,
    Number(f64),
    Time(Time),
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
    /// Messages are counted by this name.
    pub kind: &'static str,
    /// Its size, without the item that it may carry.
    pub size: Bytes,
    /// An item from the sender's cache, or the one that has just come.
    pub item: Option<ItemId>,
    /// Whether the hosts that relay it get it too.
    pub overheard: bool,
    pub message: M,
}

impl<M> Letter<M> {
    pub fn new(kind: &'static str, size: Bytes, message: M) -> Self {
        Self { kind, size, item: None, overheard: false, message }
    }

    pub fn carrying(self, item: ItemId) -> Self {
        Self { item: Some(item), ..self }
    }
}

/// How a message came.
#[derive(Debug, Clone, Copy)]
pub struct Envelope {
    /// Who wrote it.
    pub from: HostId,
    pub hops: u32,
}
