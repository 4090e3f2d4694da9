//! A fixed network as a file gives it. What the file leaves open is the scenario's to fill in.

mod graphml;
mod sources;
mod stations;

pub use self::sources::ItemSources;
use super::{Coordinates, Fault, Kind, Report, area_of, projection::coordinates_of, rows::Rows};
use crate::{
    event::{NameList, NodeRole, Point},
    units::{Metres, Rate, Time},
};

/// A connected graph without loops or double links; or, from a table, stations without any links.
/// It does not have both receivers and stations, and every station has a place.
#[derive(Debug)]
pub struct Graph {
    /// In the order of the file.
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    /// The names of the nodes that are receivers.
    pub receivers: NameList,
    /// What the places are in. They are not projected yet, as movement may have to share the plane.
    pub coordinates: Coordinates,
}

#[derive(Debug, Clone, Default)]
pub struct Node {
    pub name: String,
    /// The id in the file, if its label has been taken for the name.
    pub alias: Option<String>,
    pub role: Option<NodeRole>,
    pub place: Option<Point>,
    pub range: Option<Metres>,
    pub cache_items: Option<u64>,
}

#[derive(Debug, Clone, Copy)]
pub struct Edge {
    /// Places in [`Graph::nodes`].
    pub ends: [usize; 2],
    pub delay: Option<Time>,
    pub rate: Option<Rate>,
}

impl Graph {
    pub(super) fn read(rows: &mut Rows) -> Result<Self, Fault> {
        match rows.shape.plan.take() {
            Some(plan) => stations::read(rows, &plan),
            None => graphml::read(rows),
        }
    }

    fn new(
        nodes: Vec<Node>,
        edges: Vec<Edge>,
        stated: Option<Coordinates>,
        report: &mut Report,
    ) -> Result<Self, Fault> {
        let receivers = nodes
            .iter()
            .filter(|node| node.role == Some(NodeRole::Receiver));
        let mut graph = Self {
            receivers: receivers.map(|node| &node.name).collect(),
            nodes,
            edges,
            coordinates: stated.unwrap_or(Coordinates::Metres),
        };
        // Without stations the places only serve to draw the graph.
        if graph.count(NodeRole::Station) > 0 || stated.is_some() {
            let area = area_of(graph.places());
            graph.coordinates = coordinates_of(area, stated, Kind::Network, report)?;
        }
        Ok(graph)
    }

    /// How many nodes the file gives this `role`.
    pub fn count(&self, role: NodeRole) -> usize {
        self.nodes
            .iter()
            .filter(|node| node.role == Some(role))
            .count()
    }

    pub fn places(&self) -> impl Iterator<Item = Point> + Clone {
        self.nodes.iter().filter_map(|node| node.place)
    }

    pub fn station_places(&self) -> impl Iterator<Item = Point> + Clone {
        let stations = self
            .nodes
            .iter()
            .filter(|node| node.role == Some(NodeRole::Station));
        stations.filter_map(|node| node.place)
    }
}
