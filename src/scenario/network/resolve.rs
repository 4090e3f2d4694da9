//! From a scenario's keys and files to its layout, and what cannot go with one.

use std::sync::Arc;

use super::{Shape, names, sources};
use crate::{
    event::{HostId, NodeRole},
    input::Kind,
    scenario::{Conflict, Scenario},
    text,
};

impl Scenario {
    /// Fills in `layout`, and the names of its nodes.
    pub(in crate::scenario) fn lay_out_network(&mut self) -> Result<(), Conflict> {
        self.check_network_keys()?;
        let has_unread_files =
            self.inputs.files.is_empty() && Kind::ALL.iter().any(|kind| self.file(*kind).is_some());
        let mut warnings = Vec::new();
        let mut sketch = match (self.inputs.graph(), self.network.topology) {
            _ if has_unread_files => return Ok(()),
            (Some(graph), _) => self.sketch_of(graph, &mut warnings)?,
            (None, Shape::None) => return Ok(()),
            (None, Shape::Line) => self.line()?,
            (None, Shape::Tree) => self.tree()?,
            (None, Shape::Grid) => {
                warnings.extend(self.thin_coverage());
                self.grid()?
            }
        };
        sketch.check_size()?;
        sketch.put_receivers_first();
        let has_stations = sketch.with_role(NodeRole::Station).next().is_some();
        let first = HostId(if has_stations { self.hosts.count } else { 0 });
        if has_stations {
            self.check_stations(sketch.nodes.len())?;
        }
        let sources = sources::of(self, &sketch, first)?;
        let layout = sketch.layout(first, sources, &self.network);
        let names = names::of_all(self, &sketch, &mut warnings);
        self.layout = Some(Arc::new(layout));
        self.inputs.host_names = Arc::new(names);
        let file = self
            .network
            .file
            .as_ref()
            .map(|path| format!("{}: ", path.display()));
        let file = file.unwrap_or_default();
        self.inputs
            .warnings
            .extend(warnings.iter().map(|warning| format!("{file}{warning}")));
        Ok(())
    }

    /// A range that was meant for a smaller area makes nearly every query fail.
    fn thin_coverage(&self) -> Option<String> {
        let range = self.network.range.0?;
        let [low, high] = self.area();
        let across = |metres: f64, cells: u32| (2.0 * range.0 * f64::from(cells) / metres).min(1.0);
        let share = across(high.x - low.x, self.network.columns)
            * across(high.y - low.y, self.network.rows);
        (share < 0.25).then(|| {
            format!(
                "with a network.range of {range}, the stations reach at most {:.0}% of the area; \"auto\" reaches all of it",
                (share * 100.0).ceil()
            )
        })
    }

    fn check_network_keys(&self) -> Result<(), Conflict> {
        let (keys, problem): (&[&str], _) = match self.has_network() {
            false if self.network.sources.is_some() => (
                &["network.sources", "network.topology", "network.file"],
                "network.sources needs a network; set network.file or network.topology",
            ),
            true if self.servers() > 0 => (
                &["origin.kind", "network.topology", "network.file"],
                "a fixed network has sources of its own, so it cannot go with origin.kind = servers; set origin.kind \
                 to \"station\", or network.topology and network.file to \"none\"",
            ),
            true if self.updates.report_every.is_some() => (
                &["updates.report_every", "network.topology", "network.file"],
                "the nodes of a fixed network send no invalidation reports; set updates.report_every to \"none\", \
                 and updates.time_to_live instead",
            ),
            _ => return Ok(()),
        };
        Err((keys, problem.into()))
    }

    fn check_stations(&self, nodes: usize) -> Result<(), Conflict> {
        if !self.has_places() {
            return Err((
                &["network.topology", "network.file", "links.file", "links.connect", "links.matrix"],
                "stations reach hosts by their places, but hosts have none where links come from links.file, \
                 links.connect or links.matrix; set those to \"none\", or wire the hosts to a line or a tree"
                    .into(),
            ));
        }
        if self.hosts.count as usize + nodes > HostId::LIMIT as usize {
            let problem = format!(
                "hosts and the network's {} together are over the limit of {}",
                text::counted(nodes as u64, "node"),
                text::count(HostId::LIMIT.into())
            );
            return Err((
                &["hosts.count", "network.topology", "network.file"],
                problem,
            ));
        }
        Ok(())
    }
}
