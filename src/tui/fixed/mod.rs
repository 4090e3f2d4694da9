//! A run's fixed network as the screen needs it: what its nodes are, and where they are drawn.

mod placing;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, VecDeque};

use crate::{
    event::{HostId, NodeRole, Point, Site},
    replay::Scene,
};

/// How the hosts reach the origin.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Access {
    /// There is no fixed network: one station reaches them all, or servers stand among them.
    #[default]
    Direct,
    Cells,
    Wired,
}

#[derive(Debug, Clone, Default)]
pub struct FixedNetwork {
    pub access: Access,
    /// The stations, routers and sources; and those of them that have a cache.
    pub nodes: Vec<HostId>,
    pub caches: Vec<HostId>,
    /// Where each node and each wired host is drawn. Among cells, a source may be far away and
    /// have no place.
    pub places: BTreeMap<HostId, Point>,
    /// For each node and each wired host, the cache that is fewest links away.
    nearest_caches: BTreeMap<HostId, HostId>,
    wires: usize,
}

impl FixedNetwork {
    /// Takes in the network of `scene`. It is told once, at the start of a run.
    pub fn follow(&mut self, scene: &Scene) {
        if scene.wires.len() > self.wires {
            *self = Self::of(scene);
        }
    }

    fn of(scene: &Scene) -> Self {
        let (ids, sites): (Vec<HostId>, Vec<&Site>) = scene.sites().unzip();
        let mut neighbours = vec![Vec::new(); ids.len()];
        for (node, wire) in &scene.wires {
            if let [Ok(a), Ok(b)] = [node, &wire.peer].map(|end| ids.binary_search(end)) {
                neighbours[a].push(b);
                neighbours[b].push(a);
            }
        }
        let has_stations = sites.iter().any(|site| site.role == NodeRole::Station);
        let access = if has_stations {
            Access::Cells
        } else {
            Access::Wired
        };
        let places = placing::places(&sites, &neighbours, access);
        let caches: Vec<usize> = (0..ids.len())
            .filter(|node| sites[*node].has_cache())
            .collect();
        let nearest = ids.iter().zip(nearest_of(&caches, &neighbours));
        let nodes = scene
            .sites()
            .filter(|(_, site)| site.role != NodeRole::Receiver);
        Self {
            access,
            nodes: nodes.map(|(id, _)| id).collect(),
            caches: caches.iter().map(|cache| ids[*cache]).collect(),
            places: ids
                .iter()
                .zip(places)
                .filter_map(|(id, place)| Some((*id, place?)))
                .collect(),
            nearest_caches: nearest
                .filter_map(|(id, found)| Some((*id, ids[found?.0])))
                .collect(),
            wires: scene.wires.len(),
        }
    }

    /// Whether `id` is a station, a router or a source.
    pub fn has(&self, id: HostId) -> bool {
        self.nodes.binary_search(&id).is_ok()
    }

    /// The nodes that are drawn above the map, for want of a place.
    pub fn distant(&self) -> impl Iterator<Item = HostId> {
        self.nodes
            .iter()
            .copied()
            .filter(|node| !self.places.contains_key(node))
    }

    /// The station to show for `chosen`: itself, the one that it is attached to, or else the first.
    pub fn station_for(&self, chosen: HostId, scene: &Scene) -> HostId {
        let is_station = |node: &HostId| {
            let site = scene.host(*node).and_then(|node| node.site.as_deref());
            site.is_some_and(|site| site.role == NodeRole::Station)
        };
        let attached = scene.host(chosen).and_then(|host| host.station);
        let mut candidates = [chosen]
            .into_iter()
            .chain(attached)
            .chain(self.nodes.iter().copied());
        candidates.find(is_station).unwrap_or(HostId::STATION)
    }

    /// The cache of the network to show for `chosen`: its own, or the first that its requests meet.
    pub fn cache_for(&self, chosen: HostId, scene: &Scene) -> Option<HostId> {
        let nearest = |node| self.nearest_caches.get(&node).copied();
        nearest(chosen).or_else(|| nearest(self.station_for(chosen, scene)))
    }
}

/// For each node, the nearest of `starts` and how many links away that is.
fn nearest_of(starts: &[usize], neighbours: &[Vec<usize>]) -> Vec<Option<(usize, u32)>> {
    let mut nearest = vec![None; neighbours.len()];
    let mut frontier = VecDeque::new();
    for start in starts {
        nearest[*start] = Some((*start, 0));
        frontier.push_back((*start, *start, 0));
    }
    while let Some((node, start, links)) = frontier.pop_front() {
        for next in &neighbours[node] {
            if nearest[*next].is_none() {
                nearest[*next] = Some((start, links + 1));
                frontier.push_back((*next, start, links + 1));
            }
        }
    }
    nearest
}
