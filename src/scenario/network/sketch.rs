//! A network in the making. The keys fill in whatever it leaves open.

use super::{Layout, Link, Network, Sources};
use crate::{
    event::{HostId, NodeRole, Point, Site},
    input::{Edge, Node, limits},
    scenario::Conflict,
    text,
    units::{Capacity, Metres},
};

/// How far the stations of a file reach, unless it or a key says.
pub const USUAL_RANGE: Metres = Metres(150.0);

/// Places are in metres, and a node without a role is a router. A receiver that no file names has
/// an empty name.
#[derive(Default)]
pub struct Sketch {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
}

pub fn role_of(node: &Node) -> NodeRole {
    node.role.unwrap_or(NodeRole::Router)
}

/// Refuses a network that would have so many `nodes`.
pub fn check_nodes(nodes: u64, keys: &'static [&'static str]) -> Result<(), Conflict> {
    if nodes <= limits::NODES as u64 {
        return Ok(());
    }
    let limit = text::count(limits::NODES as u64);
    Err((
        keys,
        format!("the network would be over the limit of {limit} nodes, wired hosts included"),
    ))
}

impl Sketch {
    /// Adds a node, and returns its place in `nodes`.
    pub fn add(&mut self, role: NodeRole, name: String, place: Option<Point>) -> usize {
        self.nodes.push(Node {
            name,
            role: Some(role),
            place,
            ..Node::default()
        });
        self.nodes.len() - 1
    }

    /// Adds a source under the first of the names S1, S2 and so on that is free.
    pub fn add_source(&mut self, place: Option<Point>) -> usize {
        let mut names = (1..).map(|number: u32| format!("S{number}"));
        let name = names.find(|name| self.nodes.iter().all(|node| node.name != *name));
        self.add(NodeRole::Source, name.unwrap_or_default(), place)
    }

    /// Adds a host that is wired to `router`.
    pub fn add_receiver(&mut self, router: usize, place: Option<Point>) {
        let receiver = self.add(NodeRole::Receiver, String::new(), place);
        self.link(receiver, router);
    }

    pub fn link(&mut self, a: usize, b: usize) {
        self.edges.push(Edge {
            ends: [a, b],
            delay: None,
            rate: None,
        });
    }

    pub fn with_role(&self, role: NodeRole) -> impl Iterator<Item = usize> {
        (0..self.nodes.len()).filter(move |node| role_of(&self.nodes[*node]) == role)
    }

    /// The place in `nodes` of the node that a file means by `name`.
    pub fn find(&self, name: &str) -> Option<usize> {
        let by_alias = || {
            self.nodes
                .iter()
                .position(|node| node.alias.as_deref() == Some(name))
        };
        self.nodes
            .iter()
            .position(|node| node.name == name)
            .or_else(by_alias)
    }

    pub fn check_size(&self) -> Result<(), Conflict> {
        check_nodes(self.nodes.len() as u64, &["network.file"])?;
        if self.edges.len() > limits::LINKS {
            let limit = text::count(limits::LINKS as u64);
            let problem = format!("the network would be over the limit of {limit} links");
            return Err((&["network.file", "network.neighbours"], problem));
        }
        Ok(())
    }

    /// The receivers keep their order, and so do the other nodes.
    pub fn put_receivers_first(&mut self) {
        let mut nodes: Vec<(usize, Node)> = self.nodes.drain(..).enumerate().collect();
        nodes.sort_by_key(|(_, node)| role_of(node) != NodeRole::Receiver);
        let mut new_places = vec![0; nodes.len()];
        for (old_place, node) in nodes {
            new_places[old_place] = self.nodes.len();
            self.nodes.push(node);
        }
        for edge in &mut self.edges {
            edge.ends = edge.ends.map(|end| new_places[end]);
        }
    }

    /// The network, in which the first node has the id `first`.
    pub fn layout(&self, first: HostId, sources: Sources, keys: &Network) -> Layout {
        let link = |edge: &Edge| {
            let has_source = edge
                .ends
                .iter()
                .any(|end| role_of(&self.nodes[*end]) == NodeRole::Source);
            let (delay, rate) = match has_source {
                true => (keys.source_delay, keys.source_rate),
                false => (keys.delay, keys.rate),
            };
            Link {
                ends: edge.ends.map(|end| HostId(first.0 + end as u32)),
                delay: edge.delay.unwrap_or(delay),
                rate: edge.rate.or(rate),
            }
        };
        Layout {
            first,
            nodes: self.nodes.iter().map(|node| site_of(node, keys)).collect(),
            links: self.edges.iter().map(link).collect(),
            sources,
        }
    }
}

fn site_of(node: &Node, keys: &Network) -> Site {
    let role = role_of(node);
    let range = match role {
        NodeRole::Station => node.range.or(keys.range.0).unwrap_or(USUAL_RANGE),
        _ => Metres(0.0),
    };
    let capacity = match role {
        NodeRole::Router | NodeRole::Station => {
            node.cache_items.map_or(keys.cache, Capacity::Items)
        }
        NodeRole::Source | NodeRole::Receiver => Capacity::default(),
    };
    Site {
        role,
        place: node.place,
        range,
        capacity,
    }
}
