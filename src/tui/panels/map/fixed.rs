//! A fixed network on the map: its nodes, their ranges, its wires, and who is attached where.

use ratatui::text::Span;

use super::{Layer, Map, Marker, Ring, Role, story};
use crate::{
    event::{HostId, ItemId, Message, NodeRole},
    replay::Queue,
    tui::{
        fixed::Access,
        panels::{View, backhaul, cache},
        theme::STRONG,
    },
    units::Rate,
};

/// More wires, or more messages on them, would only blot the map.
const MAX_WIRES: usize = 6_000;
const MAX_PACKETS: usize = 60;
/// With fewer cells for each station in sight, only the shown one has its range drawn.
const CELLS_PER_RANGE: usize = 50;
/// With fewer cells for each host in sight, only the chosen host or station has lines that show who
/// is attached.
const CELLS_PER_ATTACHMENT: usize = 60;
/// The shares of the busiest link's load from which a wire is drawn solid, and double.
const FAIR_LOAD: f64 = 0.03;
const HEAVY_LOAD: f64 = 0.4;
/// How far along its wire a message is drawn at least and at most, so that no node hides it.
const PACKET_SHARES: [f64; 2] = [0.15, 0.85];

impl Map<'_> {
    /// Marks the nodes. Those with `item` in their caches are holders.
    pub(super) fn add_nodes(
        &mut self,
        chosen: HostId,
        item: Option<ItemId>,
        takes_part: impl Fn(HostId) -> bool,
    ) {
        let marker = |&id: &HostId| {
            let node = self.world.scene.host(id)?;
            let site = node.site.as_deref()?;
            let role = match site.role {
                _ if id == chosen => Role::Chosen,
                _ if item.is_some_and(|item| node.cache.contains(item)) => Role::Holder,
                NodeRole::Source => Role::Source,
                NodeRole::Station => Role::Station,
                _ if site.has_cache() => Role::Router,
                _ => Role::Junction,
            };
            Some(Marker {
                host: id,
                role,
                is_congested: false,
                takes_part: takes_part(id),
                is_node: true,
                cell: self.viewport.cell(self.world.place(id)?)?,
                remark: match site.has_cache() {
                    true => format!(" {}", cache::occupancy(node)),
                    false => String::new(),
                },
            })
        };
        let markers: Vec<Marker> = self.world.network.nodes.iter().filter_map(marker).collect();
        self.markers.extend(markers);
    }

    /// Draws the range of `station`.
    pub(super) fn add_cell(&mut self, station: HostId) {
        let site = self
            .world
            .scene
            .host(station)
            .and_then(|node| node.site.as_deref());
        if let Some((centre, radius)) = site.and_then(|site| Some((site.place?, site.range.0))) {
            self.rings.push(Ring {
                centre,
                radius,
                layer: Layer::Cell,
            });
        }
    }

    /// Draws the ranges of the stations, as far as there is room. The markers must be there.
    pub(super) fn add_cells(&mut self, shown: HostId) {
        let is_station = |id: &HostId| self.names.role(*id) == Some(NodeRole::Station);
        let in_sight = self
            .markers
            .iter()
            .map(|marker| marker.host)
            .filter(is_station)
            .count();
        let stations = match in_sight * CELLS_PER_RANGE <= self.viewport.cell_count() {
            true => self
                .world
                .network
                .nodes
                .iter()
                .copied()
                .filter(is_station)
                .collect(),
            false => vec![shown],
        };
        for station in stations {
            self.add_cell(station);
        }
    }

    /// Draws lines from hosts to their stations, as far as there is room. The markers must be there.
    pub(super) fn add_attachments(&mut self, chosen: HostId) {
        let has_room = self.markers.len() * CELLS_PER_ATTACHMENT <= self.viewport.cell_count();
        let station_of =
            |marker: &Marker| Some([marker.host, self.world.scene.host(marker.host)?.station?]);
        let pairs: Vec<[HostId; 2]> = self.markers.iter().filter_map(station_of).collect();
        for pair in pairs.into_iter().take(MAX_WIRES) {
            if pair.contains(&chosen) {
                self.add_stroke(pair, 1.0, Layer::Topology);
            } else if has_room {
                self.add_stroke(pair, 1.0, Layer::Quiet);
            }
        }
    }

    /// Draws every wire of a wired graph, dotted.
    pub(super) fn add_bare_wires(&mut self) {
        for (node, wire) in self.world.scene.wires.iter().take(MAX_WIRES) {
            self.add_stroke([*node, wire.peer], 1.0, Layer::Quiet);
        }
    }

    /// Draws every wire of a wired graph by its load, on a scale that the columns share.
    pub(super) fn add_loaded_wires(&mut self, view: View) {
        let peak = backhaul::peak_load(view).max(1) as f64;
        for (ends, traffic) in backhaul::loads(view.column).iter().take(MAX_WIRES) {
            let layer = match traffic.bytes as f64 / peak {
                HEAVY_LOAD.. => Layer::Busy,
                FAIR_LOAD.. => Layer::Topology,
                _ => Layer::Quiet,
            };
            self.add_stroke(*ends, 1.0, layer);
        }
    }

    /// Draws the messages that are on wires. Among cells, a wire shows only while it has one.
    pub(super) fn add_wire_traffic(&mut self, view: View) {
        for message in view.under_way(Queue::Wire).take(MAX_PACKETS) {
            let ends = [message.from, message.to.unwrap_or_default()];
            if self.world.network.access == Access::Cells {
                self.add_stroke(ends, 1.0, Layer::Wire);
            }
            if let [Some(from), Some(to)] = ends.map(|end| self.end(end)) {
                let mark = if message.payload.is_some() {
                    story::ITEM
                } else {
                    story::REQUEST
                };
                let mark = Span::styled(mark, Layer::Peers.style().patch(STRONG));
                self.packets
                    .push((from.toward(to, self.progress(message)), mark));
            }
        }
    }

    /// The share of its wire that `message` has behind it, if it met no queue.
    fn progress(&self, message: &Message) -> f64 {
        let mut wires = self.world.scene.wires.iter();
        let wire = wires.find(|(node, wire)| {
            [[*node, wire.peer], [wire.peer, *node]]
                .contains(&[message.from, message.to.unwrap_or_default()])
        });
        let takes = wire.map_or(0.0, |(_, wire)| {
            let sending = wire
                .bits_per_second
                .map(|rate| Rate(rate).airtime(message.bytes));
            (wire.delay + sending.unwrap_or_default()).secs()
        });
        let share = (self.world.time - message.sent).secs() / takes.max(f64::MIN_POSITIVE);
        share.clamp(PACKET_SHARES[0], PACKET_SHARES[1])
    }
}
