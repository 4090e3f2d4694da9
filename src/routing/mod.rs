//! The routing part: which neighbour gets a fragment next, and what happens when there is none.
//!
//! [`Routing`] has the contract. A protocol is a file or a folder beside this one.

mod aodv;
mod shortest;
#[cfg(test)]
mod tests;

use std::any::Any;

use crate::{
    event::{HostId, Query},
    scenario::{Declaration, Model, ModelKind, Scenario, Settings},
    units::Time,
    world::{Datagram, Outbox, Packet, Token, Topology},
};

pub const REGISTRY: &[RoutingModel] = &[shortest::MODEL, aodv::MODEL];

/// The routers of all nodes.
///
/// # Contract
///
/// - It sends nothing itself. It returns [`Action`]s for the node that it was asked about, which
///   the caller carries out in their order.
/// - A fragment that it is handed comes back, at once or in an action, or is logged as discarded.
/// - It may set `Timer::Routing`. Hand its token to [`handle_timer`](Self::handle_timer).
/// - Of equal routes, none is preferred for a node's number.
pub trait Routing {
    /// The route that a node knows now, without a search.
    fn route(&mut self, lookup: Lookup, topology: &mut Topology, out: &Outbox) -> Option<Route>;

    /// The next hop for a packet that is being sent, which may keep the route alive.
    fn use_route(
        &mut self,
        lookup: Lookup,
        topology: &mut Topology,
        out: &Outbox,
    ) -> Option<HostId> {
        Some(self.route(lookup, topology, out)?.next)
    }

    /// Decides on a fragment that the node is to send or pass on.
    fn forward(
        &mut self,
        lookup: Lookup,
        datagram: Datagram,
        topology: &mut Topology,
        out: &mut Outbox,
    ) -> Forwarding;

    /// The first node of `link` could not get `datagram` acknowledged by the second. It may have
    /// been `delivered` all the same.
    fn link_failed(
        &mut self,
        link: [HostId; 2],
        datagram: Datagram,
        delivered: bool,
        out: &mut Outbox,
    ) -> Vec<Action>;

    /// Looks for a route for packets that wait above this layer. `None` if there is no hope of one.
    fn discover(&mut self, _lookup: Lookup, _out: &mut Outbox) -> Option<Vec<Action>> {
        None
    }

    /// The first node of `link` has heard a routing message from the second.
    fn hear(
        &mut self,
        _link: [HostId; 2],
        _message: &dyn Any,
        _cause: Option<Query>,
        _out: &mut Outbox,
    ) -> Vec<Action> {
        Vec::new()
    }

    /// Returns the node whose timer it was. `is_awaited` tells whether packets wait above this
    /// layer for a route.
    fn handle_timer(
        &mut self,
        _token: Token,
        _is_awaited: &dyn Fn(Lookup) -> bool,
        _out: &mut Outbox,
    ) -> Option<(HostId, Vec<Action>)> {
        None
    }
}

/// A node wants a way to a target.
#[derive(Debug, Clone, Copy)]
pub struct Lookup {
    pub host: HostId,
    pub target: HostId,
    /// The query for which it does, which settles a tie.
    pub cause: Option<Query>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Route {
    pub next: HostId,
    pub hops: u32,
}

pub enum Forwarding {
    /// The fragment goes to this neighbour.
    To(HostId, Datagram),
    /// The router has kept or dropped it.
    Withheld(Vec<Action>),
}

/// What a node's router wants done.
pub enum Action {
    /// Send this routing message after a delay.
    Send(Time, Packet),
    /// Route this fragment again after a delay.
    Forward(Time, Datagram),
    /// A route has been found, so what waits above this layer may go.
    Found,
    /// No route to this target could be found, so what waits for one is lost.
    GaveUp(HostId),
    /// Drop all that is queued for this neighbour.
    Flush(HostId),
}

/// A routing protocol in the registry.
pub type RoutingModel = Model<fn(&Scenario) -> Box<dyn Routing>>;

impl RoutingModel {
    const fn routing<S: Settings>(
        name: &'static str,
        about: &'static str,
        build: fn(&Scenario) -> Box<dyn Routing>,
    ) -> Self {
        Self {
            declaration: Declaration::new::<S>(ModelKind::Routing, name, about),
            build,
        }
        .in_section("routing")
    }
}
