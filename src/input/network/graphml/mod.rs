//! GraphML. `document` gathers the nodes and edges with their values, and this file makes a graph
//! of them.

mod attributes;
mod document;

use std::collections::{BTreeMap, BTreeSet, btree_map::Entry};

use self::document::{Document, EdgeTag, NodeTag};
use super::{Edge, Graph, Node};
use crate::{
    event::{NodeRole, Point},
    input::{
        Coordinates, Fault, Report,
        parts::{largest_part, parts_of},
        quoted,
        rows::Rows,
        xml::each_numbered_event,
    },
};

pub fn read(rows: &mut Rows) -> Result<Graph, Fault> {
    let mut document = Document::default();
    each_numbered_event(rows, |event, line| document.take(event, line))?;
    if document.nodes.is_empty() {
        return Err(Fault::fatal("it has no nodes"));
    }
    let report = &mut *rows.report;
    if document.is_directed {
        let warning = "it is directed, but each link is taken to be the same both ways";
        report.warnings.push(warning.into());
    }
    let edges = edges_of(&document, report)?;
    let has_degrees = document
        .nodes
        .iter()
        .any(|tag| tag.values.longitude.is_some());
    let has_x = document.nodes.iter().any(|tag| tag.values.x.is_some());
    let coordinates = if has_degrees && !has_x {
        Coordinates::Degrees
    } else {
        Coordinates::Metres
    };
    let nodes = document.nodes.iter().map(|tag| node_of(tag, coordinates));
    let mut nodes = nodes.collect::<Result<Vec<Node>, Fault>>()?;
    name_by_labels(&mut nodes, &document.nodes);
    check_roles(&nodes)?;
    check_connected(&nodes, &edges)?;
    let stated = Some(coordinates).filter(|it| *it == Coordinates::Degrees);
    Graph::new(nodes, edges, stated.or(rows.options.coordinates), report)
}

fn node_of(tag: &NodeTag, coordinates: Coordinates) -> Result<Node, Fault> {
    let values = &tag.values;
    let axes = match coordinates {
        Coordinates::Metres => values.x.zip(values.y),
        Coordinates::Degrees => values.longitude.zip(values.latitude),
    };
    if values.role == Some(NodeRole::Station) && axes.is_none() {
        let problem = format!(
            "the station {} has no place; give all stations x and y, or all a longitude and a latitude",
            quoted(&tag.id)
        );
        return Err(Fault::fatal(problem).at(tag.line));
    }
    Ok(Node {
        name: tag.id.clone(),
        alias: None,
        role: values.role,
        place: axes.map(|(x, y)| Point { x, y }),
        range: values.range,
        cache_items: values.cache_items,
    })
}

/// The Topology Zoo numbers its nodes, and has their names in labels.
fn name_by_labels(nodes: &mut [Node], tags: &[NodeTag]) {
    let labels: BTreeSet<&String> = tags.iter().flat_map(|tag| &tag.values.label).collect();
    let is_bare = |node: &Node| node.role.is_none() && node.name.parse::<u64>().is_ok();
    if labels.len() < nodes.len() || !nodes.iter().all(is_bare) {
        return;
    }
    for (node, tag) in nodes.iter_mut().zip(tags) {
        let label = tag.values.label.clone().unwrap_or_default();
        node.alias = Some(std::mem::replace(&mut node.name, label));
    }
}

/// The edges between two different nodes. Of several between the same two, the first is kept.
fn edges_of(document: &Document, report: &mut Report) -> Result<Vec<Edge>, Fault> {
    let mut numbers = BTreeMap::new();
    for (number, tag) in document.nodes.iter().enumerate() {
        match numbers.entry(tag.id.as_str()) {
            Entry::Vacant(free) => free.insert(number),
            Entry::Occupied(_) => {
                let problem = format!("the node {} has been given before", quoted(&tag.id));
                return Err(Fault::fatal(problem).at(tag.line));
            }
        };
    }
    let end_of = |tag: &EdgeTag, side: usize| {
        let id = tag.ends[side].as_str();
        numbers.get(id).copied().ok_or_else(|| {
            let problem = format!("{} has the unknown node {}", tag.describe(), quoted(id));
            Fault::fatal(problem).at(tag.line)
        })
    };
    let mut edges = Vec::new();
    let mut pairs = BTreeSet::new();
    let mut loops = 0;
    let mut doubles = 0;
    for tag in &document.edges {
        let [a, b] = [end_of(tag, 0)?, end_of(tag, 1)?];
        if a == b {
            loops += 1;
        } else if !pairs.insert((a.min(b), a.max(b))) {
            doubles += 1;
        } else {
            edges.push(Edge {
                ends: [a, b],
                delay: tag.values.delay,
                rate: tag.values.rate,
            });
        }
    }
    report.count(loops, "link", "from a node to itself: left out");
    report.count(
        doubles,
        "link",
        "between nodes that an earlier link joins: left out",
    );
    Ok(edges)
}

fn check_roles(nodes: &[Node]) -> Result<(), Fault> {
    let first = |role| nodes.iter().find(|node| node.role == Some(role));
    match first(NodeRole::Receiver).zip(first(NodeRole::Station)) {
        Some((receiver, station)) => Err(Fault::fatal(format!(
            "it has both receivers, such as {}, and stations, such as {}; hosts are either all wired or all \
             attach to stations",
            quoted(&receiver.name),
            quoted(&station.name)
        ))),
        None => Ok(()),
    }
}

fn check_connected(nodes: &[Node], edges: &[Edge]) -> Result<(), Fault> {
    let parts = parts_of(nodes.len(), edges.iter().map(|edge| edge.ends));
    let largest = largest_part(&parts);
    let first = |is_inside: bool| {
        parts
            .iter()
            .position(|part| (*part == largest) == is_inside)
    };
    match first(false).zip(first(true)) {
        Some((outside, inside)) => Err(Fault::fatal(format!(
            "the graph is not connected: no path leads from {} to {}",
            quoted(&nodes[outside].name),
            quoted(&nodes[inside].name)
        ))),
        None => Ok(()),
    }
}
