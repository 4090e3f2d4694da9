//! Which node has each item.

use std::collections::HashMap;

use super::{
    Sources,
    sketch::{Sketch, role_of},
};
use crate::{
    event::{HostId, NodeRole},
    scenario::{Conflict, Scenario},
    text,
};

const KEYS: &[&str] = &["network.sources"];

/// The first node of `sketch` has the id `first`.
pub fn of(scenario: &Scenario, sketch: &Sketch, first: HostId) -> Result<Sources, Conflict> {
    let id = |node: usize| HostId(first.0 + node as u32);
    let Some(table) = scenario.inputs.sources() else {
        return Ok(Sources::InTurn(
            sketch.with_role(NodeRole::Source).map(id).collect(),
        ));
    };
    let sources = table
        .sources
        .iter()
        .map(|name| source_named(name, sketch).map(id));
    let sources = sources.collect::<Result<Vec<HostId>, Conflict>>()?;
    let rows = table.items.iter().zip(&table.source_of);
    let by_item: HashMap<&str, HostId> = rows
        .map(|(item, source)| (item, sources[*source as usize]))
        .collect();
    let source_of = |item: &str, remark: &str| {
        let missing = || (KEYS, format!("the item `{item}` has no source; {remark}"));
        by_item.get(item).copied().ok_or_else(missing)
    };
    let listed: Result<_, Conflict> = match scenario.inputs.requests() {
        Some(requests) => {
            let items = requests.items.iter();
            items
                .map(|item| source_of(item, "workload.file asks for it"))
                .collect()
        }
        None => {
            let last = scenario.catalog.items - 1;
            let remark = format!(
                "without a workload.file, the items are the numbers 0 to {last} (catalog.items)"
            );
            (0..=last)
                .map(|item| source_of(&item.to_string(), &remark))
                .collect()
        }
    };
    listed.map(Sources::Listed)
}

fn source_named(name: &str, sketch: &Sketch) -> Result<usize, Conflict> {
    let sources = sketch.with_role(NodeRole::Source).take(20);
    let advice = || {
        text::suggest(
            name,
            sources.map(|source| sketch.nodes[source].name.as_str()),
        )
    };
    match sketch
        .find(name)
        .map(|node| (node, role_of(&sketch.nodes[node])))
    {
        Some((node, NodeRole::Source)) => Ok(node),
        Some((_, role)) => Err((
            KEYS,
            format!("`{name}` is a {}, and no source; {}", role.name(), advice()),
        )),
        None => Err((KEYS, format!("the node `{name}` is unknown; {}", advice()))),
    }
}
