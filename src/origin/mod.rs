//! The origin part: where an item comes from when no cache nearby has it.
//!
//! [`Origin`] has the contract. A kind of origin is a file or a folder beside this one.

mod due;
mod forwarding;
mod network;
mod servers;
mod station;
#[cfg(test)]
mod tests;

use std::{any::Any, rc::Rc};

pub use self::{
    forwarding::{Delivery, Forward, Passing},
    network::{Reply, RoundDemand, Route, Zone},
};
use crate::{
    event::{HostId, ItemId, Leg, Payload, Query, QueryId, Source, Version},
    scenario::{Declaration, Model, ModelKind, Scenario, Settings},
    units::{Bytes, Rate, Time},
    world::{Catalog, Graph, Outbox, Packet, Token},
};

pub const REGISTRY: &[OriginModel] = &[network::MODEL, servers::MODEL];

/// The source of all items, and the way to it.
///
/// # Contract
///
/// - A query is handed to [`request`](Self::request) at most once, and only while it is open and
///   the hosts are connected.
/// - The origin ends a query through [`Surroundings::end`]. Of any other end it is told by
///   [`forget`](Self::forget). It may never end one, and the deadline then does.
/// - It may set `Timer::Origin`. Hand its token to [`handle_timer`](Self::handle_timer).
/// - It sees and touches the rest of the run only through [`Surroundings`].
pub trait Origin {
    /// The run starts.
    fn start(&mut self, _around: &mut dyn Surroundings) {}

    /// `host` has started a leg, or has come onto the map or left it.
    fn note_move(&mut self, _host: HostId, _around: &mut dyn Surroundings) {}

    /// The node that keeps `item`: a server, or the station.
    fn source_of(&self, item: ItemId) -> HostId;

    /// The rate at which it can reach all hosts at once, if it can.
    fn downlink(&self) -> Option<Rate> {
        None
    }

    /// The asker of `query` starts to listen to the broadcast, if there is one.
    fn listen(&mut self, _query: &Query, _out: &mut Outbox) {}

    /// Whether the broadcast may still answer `query`.
    fn is_listening(&self, _query: QueryId) -> bool {
        false
    }

    /// Gets the item of `query`. With a `route`, the hosts on the way to a server take part.
    fn request(&mut self, query: &Query, route: Option<AlongRoute>, around: &mut dyn Surroundings);

    /// `query` has ended.
    fn forget(&mut self, query: QueryId);

    fn handle_timer(&mut self, token: Token, around: &mut dyn Surroundings);

    /// One of its packets has come up, whole, at a node.
    fn handle_packet(
        &mut self,
        _message: &dyn Any,
        _at: Reception,
        _around: &mut dyn Surroundings,
    ) {
    }

    /// A fragment has reached the asker of `query`.
    fn note_progress(&mut self, _query: QueryId, _now: Time) {}

    /// The scheme of a forwarder has had its say on the request that [`Surroundings::consult`]
    /// showed it.
    fn resume(&mut self, _request: Token, _decision: Forward, _around: &mut dyn Surroundings) {}

    /// Takes a scheme's packet from one node of the fixed network to others, over the wires.
    fn carry(&mut self, _packet: Packet, _around: &mut dyn Surroundings) {}

    /// Ends a round of placement, and tells what was asked in it. Requests are counted from the
    /// first call on.
    fn end_round(&mut self) -> RoundDemand {
        RoundDemand::default()
    }

    /// Every cache tells a planner what it was asked, in a message of this many entries.
    fn report(&mut self, _node: HostId, _entries: usize, _around: &mut dyn Surroundings) {}

    /// Gets `items` from their sources for the cache of `node`, and hands each to [`Surroundings::fill`].
    fn fetch(&mut self, _node: HostId, _items: &[ItemId], _around: &mut dyn Surroundings) {}
}

/// All that an origin can see of the other parts, and all that it can have them do.
pub trait Surroundings {
    fn out(&mut self) -> &mut Outbox;

    fn is_awake_since(&self, host: HostId, time: Time) -> bool;

    /// A copy of `item` as its source, `provider`, gives it now.
    fn fresh_copy(&self, item: ItemId, provider: HostId) -> Payload;

    /// Whether the cache of `host` has a copy of `item` that has not expired.
    fn holds(&self, host: HostId, item: ItemId) -> bool;

    /// Takes that copy for `query`, and tells the scheme of `host` so.
    fn serve(&mut self, host: HostId, query: &Query) -> Option<Version>;

    /// How many hops the route has that the asker of `query` knows to `target`.
    fn hops_to(&mut self, query: &Query, target: HostId) -> Option<u32>;

    /// How long `size` may take to reach a neighbour.
    fn hop_time(&self, size: Bytes) -> Time;

    /// Sends `packet` over the peers' network after `delay`.
    fn send(&mut self, delay: Time, packet: Packet);

    /// Ends `query` with `copy` from `hops` away, or without one. Does nothing if it has ended.
    fn end(&mut self, query: QueryId, source: Source, copy: Option<Payload>, hops: u32);

    /// Shows the scheme of `host` a passing request, whose token [`Origin::resume`] gets back.
    fn consult(&mut self, host: HostId, passing: Passing, request: Token);

    /// Shows the scheme of `host` a passing reply, whose `copy` it may keep.
    fn offer(&mut self, host: HostId, passing: Passing, copy: Payload);

    fn is_open(&self, query: QueryId) -> bool;

    fn size_of(&self, item: ItemId) -> Bytes;

    /// The leg that `host` is on, unless it is off the map.
    fn leg_of(&self, host: HostId) -> Option<Leg>;

    /// The way that the nodes' scheme chooses for a request that enters the network at `entry`.
    fn route(&mut self, entry: HostId, query: &Query) -> Route;

    /// Asks the cache of a node of the fixed network, which counts as a hit or a miss there.
    fn look_up(&mut self, node: HostId, query: &Query) -> Option<Version>;

    /// Shows the scheme of a node with a cache a passing reply, whose `copy` it may keep.
    fn pass_reply(&mut self, reply: Reply, copy: Payload);

    /// What [`Origin::fetch`] was asked for has reached `node`.
    fn fill(&mut self, node: HostId, copy: Payload, size: Bytes);

    /// A packet that [`Origin::carry`] took has reached `node`.
    fn hand_up(&mut self, node: HostId, packet: Rc<Packet>, hops: u32);
}

/// How a request is to use the hosts on its way.
#[derive(Debug, Clone, Copy)]
pub struct AlongRoute {
    pub delivery: Delivery,
    /// A host that is thought to have a copy, to try before the server.
    pub detour: Option<HostId>,
}

/// Where and how a packet has come up.
#[derive(Debug, Clone, Copy)]
pub struct Reception {
    pub host: HostId,
    /// Who sent its last hop.
    pub neighbour: HostId,
    pub hops: u32,
    /// Whether the host only got a copy, and the packet has gone on.
    pub is_tap: bool,
}

/// What an origin is built from.
pub struct OriginSetup<'a> {
    pub scenario: &'a Scenario,
    pub catalog: &'a Catalog,
    pub graph: &'a Rc<Graph>,
    /// Gives the true demand of all hosts for each item from 0 on, in any unit.
    pub popularity: &'a dyn Fn() -> Vec<f64>,
}

/// A kind of origin in the registry.
pub type OriginModel = Model<fn(&OriginSetup<'_>) -> Box<dyn Origin>>;

impl OriginModel {
    const fn origin<S: Settings>(
        name: &'static str,
        about: &'static str,
        build: fn(&OriginSetup<'_>) -> Box<dyn Origin>,
    ) -> Self {
        Self {
            declaration: Declaration::new::<S>(ModelKind::Origin, name, about),
            build,
        }
    }
}
