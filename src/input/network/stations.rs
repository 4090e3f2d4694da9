//! Stations as the rows of a table: a place each, and perhaps a name.

use super::{Graph, Node};
use crate::{
    event::NodeRole,
    input::{
        Fault, Role,
        interner::Interner,
        limits, quoted,
        rows::Rows,
        table::{Plan, each_record},
    },
};

pub fn read(rows: &mut Rows, plan: &Plan) -> Result<Graph, Fault> {
    let mut names = Interner::new(limits::HOSTS, "stations");
    let mut nodes = Vec::new();
    each_record(rows, plan, |record| {
        let place = record.place()?;
        let name = record.optional(Role::Station, |record, role| record.text(role))?;
        let name = name.map_or_else(|| format!("B{}", nodes.len() + 1), String::from);
        if (names.number(&name)? as usize) < nodes.len() {
            return Err(Fault::damaged(format!(
                "the station {} has been given before; with network.table.station = none, each row is a station",
                quoted(&name)
            )));
        }
        if nodes.len() == limits::NODES {
            return Err(limits::exceeded(limits::NODES as u64, "nodes"));
        }
        nodes.push(Node {
            name,
            role: Some(NodeRole::Station),
            place: Some(place),
            ..Node::default()
        });
        Ok(())
    })?;
    if nodes.is_empty() {
        return Err(Fault::fatal("it has no stations"));
    }
    let graph = Graph::new(nodes, Vec::new(), plan.coordinates, rows.report)?;
    if let Some(table) = &mut rows.report.table {
        table.settle(graph.coordinates);
    }
    Ok(graph)
}
