//! The network of a file: where its places lie in the hosts' area, and what it leaves open.

use std::{cmp::Reverse, collections::BTreeSet};

use super::sketch::{Sketch, USUAL_RANGE, check_nodes, role_of};
use crate::{
    event::{NodeRole, Point},
    input::{Coordinates, Format, Graph, Projection, area_of},
    scenario::{Conflict, Inputs, Scenario},
    text,
};

/// How a file's places become those of the run.
enum Plane {
    /// They are metres, and this place becomes (0, 0).
    From(Point),
    Projected(Projection),
}

impl Plane {
    const AS_GIVEN: Self = Self::From(Point { x: 0.0, y: 0.0 });

    /// The plane on which the stations start at (0, 0).
    fn around(graph: &Graph) -> Self {
        match graph.coordinates {
            Coordinates::Degrees => Self::Projected(Projection::around(graph.station_places())),
            Coordinates::Metres => {
                let [low, _] = area_of(graph.station_places());
                Self::From(Point {
                    x: low.x.floor(),
                    y: low.y.floor(),
                })
            }
        }
    }

    fn metres(&self, place: Point) -> Point {
        match self {
            Self::From(origin) => Point {
                x: place.x - origin.x,
                y: place.y - origin.y,
            },
            Self::Projected(projection) => projection.metres(place),
        }
    }
}

impl Scenario {
    /// The area that a file's stations set, where no movement and no map does.
    pub(in crate::scenario) fn area_of_stations(&self, inputs: &Inputs) -> Option<[Point; 2]> {
        let graph = inputs.graph()?;
        if graph.count(NodeRole::Station) == 0 || self.has_room_for(graph) {
            return None;
        }
        let plane = Plane::around(graph);
        let [_, high] = area_of(graph.station_places().map(|place| plane.metres(place)));
        Some([Point::default(), high])
    }

    /// Whether all stations stand in the scenario's area. An area that the stations
    /// have set passes only if they were not shifted, so a trace's keys give the same places again.
    fn has_room_for(&self, graph: &Graph) -> bool {
        let [low, high] = area_of(graph.station_places());
        graph.coordinates == Coordinates::Metres
            && low.x.min(low.y) >= 0.0
            && high.x <= self.mobility.width.0
            && high.y <= self.mobility.height.0
    }

    fn plane_of(&self, graph: &Graph, warnings: &mut Vec<String>) -> Result<Plane, Conflict> {
        let has_stations = graph.count(NodeRole::Station) > 0;
        let projection = self.ground(&self.inputs).map(|ground| ground.projection);
        Ok(match (graph.coordinates, projection) {
            (Coordinates::Metres, _) if !has_stations => Plane::AS_GIVEN,
            (Coordinates::Degrees, _) if !has_stations => {
                Plane::Projected(Projection::around(graph.places()))
            }
            (_, None) if self.has_room_for(graph) => Plane::AS_GIVEN,
            (coordinates, None) => {
                let [width, height] = [self.mobility.width, self.mobility.height];
                warnings.extend((coordinates == Coordinates::Metres).then(|| {
                    format!("its stations do not all stand in the scenario's area, so that is now the {width} by {height} around them")
                }));
                Plane::around(graph)
            }
            (Coordinates::Degrees, Some(Some(projection))) => Plane::Projected(projection),
            (Coordinates::Degrees, Some(None)) => {
                let problem = "the stations are in degrees, but the hosts move in metres, so nothing says where the \
                               stations stand among them; give both in degrees, or both in metres";
                return Err((
                    &["network.file", "mobility.file", "mobility.map"],
                    problem.into(),
                ));
            }
            (Coordinates::Metres, Some(projection)) => {
                warnings.extend(projection.map(|Projection { origin, .. }| {
                    format!(
                        "its places are taken as metres east and north of longitude {}, latitude {}",
                        origin.x, origin.y
                    )
                }));
                Plane::AS_GIVEN
            }
        })
    }

    /// The file's network with all that it needs. The `warnings` say what was assumed.
    pub(super) fn sketch_of(
        &self,
        graph: &Graph,
        warnings: &mut Vec<String>,
    ) -> Result<Sketch, Conflict> {
        let plane = self.plane_of(graph, warnings)?;
        let mut sketch = Sketch {
            nodes: graph.nodes.clone(),
            edges: graph.edges.clone(),
        };
        for node in &mut sketch.nodes {
            node.place = node.place.map(|place| plane.metres(place));
        }
        if self
            .inputs
            .files
            .iter()
            .any(|file| file.format == Format::Stations)
        {
            link_stations(&mut sketch, self.network.neighbours as usize);
        } else {
            self.complete_graph(&mut sketch, warnings)?;
        }
        warnings.extend(self.stations_out_of_reach(&sketch));
        Ok(sketch)
    }

    fn complete_graph(
        &self,
        sketch: &mut Sketch,
        warnings: &mut Vec<String>,
    ) -> Result<(), Conflict> {
        let has = |sketch: &Sketch, role| sketch.with_role(role).next().is_some();
        let mut assumed = Vec::new();
        let without_delay = sketch
            .edges
            .iter()
            .filter(|edge| edge.delay.is_none())
            .count();
        if !has(sketch, NodeRole::Source) {
            assumed.push(self.choose_sources(sketch));
        }
        let without_role = sketch
            .nodes
            .iter()
            .filter(|node| node.role.is_none())
            .count();
        if without_role > 0 {
            let nodes = text::counted(without_role as u64, "node");
            assumed.insert(0, format!("what has no role is a router ({nodes})"));
        }
        if !has(sketch, NodeRole::Receiver) && !has(sketch, NodeRole::Station) {
            self.wire_hosts(sketch)?;
            assumed.push(format!(
                "the hosts are dealt to the routers (hosts.count is {})",
                self.hosts.count
            ));
        }
        let mut caches = sketch
            .nodes
            .iter()
            .filter(|node| matches!(role_of(node), NodeRole::Router | NodeRole::Station));
        if caches.any(|node| node.cache_items.is_none()) {
            assumed.push(format!(
                "a missing cache_size is network.cache ({})",
                self.network.cache
            ));
        }
        if without_delay > 0 {
            assumed.push(format!(
                "a missing delay_ms ({}) is network.delay ({}), or network.source_delay ({}) to a source",
                text::counted(without_delay as u64, "link"),
                self.network.delay,
                self.network.source_delay
            ));
        }
        if !assumed.is_empty() {
            warnings.push(format!("it is assumed that {}", assumed.join("; that ")));
        }
        let mut ends = sketch
            .nodes
            .iter()
            .filter(|node| matches!(role_of(node), NodeRole::Source | NodeRole::Receiver));
        if let Some(node) = ends.find(|node| node.cache_items > Some(0)) {
            warnings.push(format!(
                "the cache_size of `{}` is not used: a source has no cache, and cache.capacity is a receiver's",
                node.name
            ));
        }
        Ok(())
    }

    /// Gives a graph without sources those that `network.sources` names, or else a new one. Returns
    /// which, in words.
    fn choose_sources(&self, sketch: &mut Sketch) -> String {
        let names = self
            .inputs
            .sources()
            .into_iter()
            .flat_map(|table| table.sources.iter());
        let mut named: Vec<usize> = names.map_while(|name| sketch.find(name)).collect();
        named.retain(|node| role_of(&sketch.nodes[*node]) == NodeRole::Router);
        for node in &named {
            sketch.nodes[*node].role = Some(NodeRole::Source);
        }
        if !named.is_empty() {
            return "the nodes that network.sources names are the sources".into();
        }
        let mut degrees = vec![0; sketch.nodes.len()];
        for end in sketch.edges.iter().flat_map(|edge| edge.ends) {
            degrees[end] += 1;
        }
        let rank = |node: &usize| {
            (
                role_of(&sketch.nodes[*node]) == NodeRole::Receiver,
                Reverse(degrees[*node]),
            )
        };
        let hub = (0..degrees.len()).min_by_key(rank).unwrap_or_default();
        let source = sketch.add_source(None);
        sketch.link(hub, source);
        let [source, hub] = [source, hub].map(|node| &sketch.nodes[node].name);
        format!("a source `{source}` is linked to `{hub}`, which has the most links")
    }

    fn wire_hosts(&self, sketch: &mut Sketch) -> Result<(), Conflict> {
        let hosts = self.hosts.count as usize;
        check_nodes(
            (sketch.nodes.len() + hosts) as u64,
            &["hosts.count", "network.file"],
        )?;
        let routers: Vec<usize> = sketch.with_role(NodeRole::Router).collect();
        if routers.is_empty() {
            let problem =
                "the network has only sources; the hosts need a receiver, a router or a station";
            return Err((&["network.file", "network.sources"], problem.into()));
        }
        for router in routers.into_iter().cycle().take(hosts) {
            sketch.add_receiver(router, None);
        }
        Ok(())
    }

    /// Stations that no host can come near are likely on another plane.
    fn stations_out_of_reach(&self, sketch: &Sketch) -> Option<String> {
        let [low, high] = self.area();
        let is_out = |station: &usize| {
            let node = &sketch.nodes[*station];
            let range = node.range.or(self.network.range.0).unwrap_or(USUAL_RANGE);
            node.place.is_some_and(|place| {
                let nearest = Point {
                    x: place.x.max(low.x).min(high.x),
                    y: place.y.max(low.y).min(high.y),
                };
                place.distance(nearest) > range.0
            })
        };
        let out = sketch.with_role(NodeRole::Station).filter(is_out).count();
        let all = text::counted(
            sketch.with_role(NodeRole::Station).count() as u64,
            "station",
        );
        (out > 0).then(|| {
            format!("the area in which the hosts move is out of range for {out} of its {all}")
        })
    }
}

/// Links each station to so many of the `nearest`, and to one source.
fn link_stations(sketch: &mut Sketch, nearest: usize) {
    let places: Vec<Point> = sketch.nodes.iter().filter_map(|node| node.place).collect();
    let mut pairs = BTreeSet::new();
    for (station, place) in places.iter().enumerate() {
        // The bits of numbers that are not negative are in the order of the numbers.
        let others = (0..places.len()).filter(|other| *other != station);
        let mut others: Vec<_> = others
            .map(|other| (place.squared_distance(places[other]).to_bits(), other))
            .collect();
        if nearest < others.len() {
            others.select_nth_unstable(nearest);
            others.truncate(nearest);
        }
        pairs.extend(
            others
                .into_iter()
                .map(|(_, other)| (station.min(other), station.max(other))),
        );
    }
    for (a, b) in pairs {
        sketch.link(a, b);
    }
    let source = sketch.add_source(None);
    for station in 0..places.len() {
        sketch.link(station, source);
    }
}
