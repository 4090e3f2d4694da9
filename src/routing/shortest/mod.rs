//! Routing that is free and instant: the fewest hops over the nodes that are awake.

mod graph;
mod links;
mod tree;

use std::collections::HashMap;

use hashlink::DefaultHashBuilder;

use self::{links::Links, tree::Tree};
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
    trees: HashMap<HostId, Tree, DefaultHashBuilder>,
    /// `Wakes::changes` when the trees were grown.
    wake_changes: u64,
    /// Kept only while hosts move.
    links: Links,
}

impl Shortest {
    /// A tree for this instant.
    fn plant(&mut self, target: HostId, topology: &mut Topology, now: Time) -> Tree {
        if topology.geometry.stillness().is_some() {
            return Tree::whole(target, topology, now);
        }
        if self.links.needs_survey(&topology.geometry, now) {
            // The trees that may still be used cannot grow once their links are forgotten.
            #[expect(clippy::iter_over_hash_type, reason = "each tree grows by itself")]
            for tree in self.trees.values_mut() {
                if is_trusted(tree, topology, now) {
                    tree.extend(None, &mut self.links, &topology.wakes);
                }
            }
            self.links.survey(topology, now);
        }
        self.links.update(topology, now);
        Tree::root(target, &self.links, topology, now)
    }
}

fn is_trusted(tree: &Tree, topology: &Topology, now: Time) -> bool {
    match topology.geometry.stillness() {
        Some(stillness) => tree.stillness == Some(stillness),
        None => now.since(tree.grown) < TRUSTED,
    }
}

/// Of the neighbours that are one hop nearer to the target, a hash of the query chooses one.
fn route_on(tree: &Tree, lookup: Lookup, topology: &mut Topology, out: &Outbox) -> Option<Route> {
    let hops = tree.distance(lookup.host)?;
    let nearer = Some(hops.checked_sub(1)?);
    let is_nearer = |other: HostId| tree.distance(other) == nearer;
    let candidates = topology
        .geometry
        .neighbours(lookup.host, out.now(), is_nearer);
    let query = lookup.cause.map(|query| query.id).unwrap_or_default();
    let next = candidates
        .into_iter()
        .min_by_key(|candidate| out.tie_break(query, *candidate))?;
    Some(Route { next, hops })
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
            .get_mut(&lookup.target)
            .filter(|tree| is_trusted(tree, topology, now))
        {
            tree.extend(Some(lookup.host), &mut self.links, &topology.wakes);
            tree.distance(lookup.host)?;
            if let Some(route) = route_on(tree, lookup, topology, out) {
                return Some(route);
            }
        }
        if self.trees.len() * topology.geometry.hosts() > MAX_ENTRIES {
            self.trees.clear();
        }
        let mut tree = self.plant(lookup.target, topology, now);
        tree.extend(Some(lookup.host), &mut self.links, &topology.wakes);
        let route = route_on(&tree, lookup, topology, out);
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
