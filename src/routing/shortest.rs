//! Routing that is free and instant: the fewest hops over the nodes that are awake.

use std::collections::BTreeMap;

use super::{Action, Forwarding, Lookup, Route, Routing, RoutingModel};
use crate::{
    event::HostId,
    units::Time,
    world::{Datagram, Outbox, Topology},
};

pub const MODEL: RoutingModel =
    RoutingModel::routing::<()>("shortest", "The fewest hops, free and instant", |_| {
        Box::<Shortest>::default()
    });

/// While hosts move, a tree of distances is trusted for this long, unless it offers no next hop.
const TRUSTED: Time = Time::from_millis(100);
/// Trees are forgotten when they have this many entries in all.
const MAX_ENTRIES: usize = 4_000_000;
/// A fragment on which the MAC has given up this often is not routed again.
const MAX_FAILURES: u8 = 3;

#[derive(Default)]
struct Shortest {
    trees: BTreeMap<HostId, Tree>,
    /// `Wakes::changes` when the trees were grown.
    wake_changes: u64,
}

/// The distances to one target.
struct Tree {
    grown: Time,
    stillness: Option<u64>,
    /// How many hops each node is from the target, if it can reach it.
    distances: Vec<Option<u32>>,
}

impl Tree {
    fn is_trusted(&self, topology: &Topology, now: Time) -> bool {
        match topology.geometry.stillness() {
            Some(stillness) => self.stillness == Some(stillness),
            None => now.since(self.grown) < TRUSTED,
        }
    }

    /// Of the neighbours that are one hop nearer to the target, a hash of the query chooses one.
    fn route(&self, lookup: Lookup, topology: &mut Topology, out: &Outbox) -> Option<Route> {
        let hops = self.distances[lookup.host.index()]?;
        let nearer = Some(hops.checked_sub(1)?);
        let is_nearer = |other: HostId| self.distances[other.index()] == nearer;
        let candidates = topology
            .geometry
            .neighbours(lookup.host, out.now(), is_nearer);
        let query = lookup.cause.map(|query| query.id).unwrap_or_default();
        let next = candidates
            .into_iter()
            .min_by_key(|candidate| out.tie_break(query, *candidate))?;
        Some(Route { next, hops })
    }
}

impl Routing for Shortest {
    fn route(&mut self, lookup: Lookup, topology: &mut Topology, out: &Outbox) -> Option<Route> {
        let now = out.now();
        if std::mem::replace(&mut self.wake_changes, topology.wakes.changes()) != self.wake_changes
        {
            self.trees.clear();
        }
        if let Some(tree) = self
            .trees
            .get(&lookup.target)
            .filter(|tree| tree.is_trusted(topology, now))
        {
            tree.distances[lookup.host.index()]?;
            if let Some(route) = tree.route(lookup, topology, out) {
                return Some(route);
            }
        }
        let distances = topology.distances_to(lookup.target, now);
        if self.trees.len() * distances.len() > MAX_ENTRIES {
            self.trees.clear();
        }
        let tree = Tree {
            grown: now,
            stillness: topology.geometry.stillness(),
            distances,
        };
        let route = tree.route(lookup, topology, out);
        self.trees.insert(lookup.target, tree);
        route
    }

    fn forward(
        &mut self,
        lookup: Lookup,
        datagram: Datagram,
        topology: &mut Topology,
        out: &mut Outbox,
    ) -> Forwarding {
        match self.route(lookup, topology, out) {
            Some(route) => Forwarding::To(route.next, datagram),
            None => {
                out.log_discard(lookup.host, lookup.cause, "no route");
                Forwarding::Withheld(Vec::new())
            }
        }
    }

    fn link_failed(
        &mut self,
        _: [HostId; 2],
        datagram: Datagram,
        delivered: bool,
        out: &mut Outbox,
    ) -> Vec<Action> {
        let failures = datagram.failures + 1;
        let is_routed = datagram.packet.way.target().is_some();
        if !delivered && is_routed && failures < MAX_FAILURES && datagram.packet.expires > out.now()
        {
            vec![Action::Forward(
                Time::ZERO,
                Datagram {
                    failures,
                    ..datagram
                },
            )]
        } else {
            Vec::new()
        }
    }
}
