//! The names of a network's hosts and nodes, no two of which are the same.

use std::collections::BTreeSet;

use super::sketch::{Sketch, role_of};
use crate::{
    event::{NameList, NodeRole},
    input::Node,
    scenario::Scenario,
};

/// The names of the hosts, and then of the other nodes. A host without one goes by its number.
pub fn of_all(scenario: &Scenario, sketch: &Sketch, warnings: &mut Vec<String>) -> NameList {
    let mut names = match &*scenario.inputs.host_names {
        named if named.is_empty() => (0..scenario.hosts.count)
            .map(|host| host.to_string())
            .collect(),
        named => named.clone(),
    };
    let nodes = sketch
        .nodes
        .iter()
        .filter(|node| role_of(node) != NodeRole::Receiver);
    let mut own: Vec<String> = nodes.clone().map(|node| node.name.clone()).collect();
    if let Some(shared) = first_shared(&names, &own) {
        own = nodes.map(lettered).collect();
        let mut prefix = String::new();
        while first_shared(&names, &own).is_some() {
            prefix += "N";
            own = (1..=own.len())
                .map(|number| format!("{prefix}{number}"))
                .collect();
        }
        warnings.push(format!(
            "`{shared}` names both a host and a node, so the nodes are called `{}` and so on",
            own[0]
        ));
    }
    names.extend(own);
    names
}

/// A name that a host and a node share, or that two nodes do.
fn first_shared(hosts: &NameList, nodes: &[String]) -> Option<String> {
    let mut taken = BTreeSet::new();
    let twice = nodes
        .iter()
        .find(|name| !taken.insert(name.as_str()))
        .cloned();
    twice.or_else(|| {
        hosts
            .iter()
            .find(|name| taken.contains(*name))
            .map(String::from)
    })
}

/// The name after the letter of the node's role, if it is a number.
fn lettered(node: &Node) -> String {
    let letter = match role_of(node) {
        _ if !node.name.starts_with(|c: char| c.is_ascii_digit()) => "",
        NodeRole::Station => "B",
        NodeRole::Source => "S",
        NodeRole::Router | NodeRole::Receiver => "R",
    };
    format!("{letter}{}", node.name)
}
