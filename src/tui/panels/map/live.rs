//! The map of a run as it stands now.

use std::{collections::BTreeSet, time::Duration};

use ratatui::{
    buffer::Buffer,
    layout::{Rect, Size},
};

use super::{
    Layer, Legend, Map, Marker, Ring, Role,
    viewport::{Viewport, World},
};
use crate::{
    event::{HostId, Message, Point, Tuning, Word},
    replay::{HostScene, Queue, Scene},
    text,
    trace::Header,
    tui::{
        fixed::Access,
        panels::{
            View, border,
            columns::{CatchingUp, Frame},
            layout::Area,
            network,
            pane::{Pane, faint},
        },
    },
};

/// A message is on air for milliseconds, so an item's route stays drawn for this much playing.
const AFTERGLOW: Duration = Duration::from_millis(400);
/// At a high speed that would be every hop, so only the latest show: one for so many hosts, up to
/// a limit.
const HOSTS_PER_HOP: usize = 3;
const MAX_HOPS: usize = 40;
/// On a lower map a range would hide the hosts.
const MIN_RANGE_ROWS: u16 = 6;
/// More strokes and rings than this would only blot the map.
const MAX_STROKES: usize = 2_000;
const MAX_STATION_STROKES: usize = 8;
const MAX_RINGS: usize = 4;

/// Draws the map of the run in `view` in a box, with the run's name above and a legend below.
pub fn render_section(view: View, area: Rect, buffer: &mut Buffer) {
    let frame = Frame::of(view, 0);
    // A note must show, and the size only where the title leaves room.
    let notes = frame.notes.join(", ");
    let (title, remark) = if notes.is_empty() {
        (
            frame.described(area.column_count()),
            faint(size_in_words(view).unwrap_or_default()),
        )
    } else {
        let room = area.column_count().saturating_sub(notes.len() + "  ".len());
        (frame.described(room), notes.into())
    };
    let mut pane = border::draw_section(title, remark, area, buffer);
    if let Some(note) = CatchingUp::of(view) {
        return note.draw(&mut pane);
    }
    let mut rest = pane.area;
    let legend = Legend::of(view);
    let map = rest.cut_all_but(match view.access() {
        Access::Direct => legend.rows(rest),
        _ => legend.rows_beside_network(rest),
    });
    Map::of(view, map.as_size()).draw(map, buffer);
    legend.draw(&mut Pane::new(buffer, rest));
}

fn world(view: View<'_>) -> World<'_> {
    World {
        header: view.column.header(),
        network: &view.column.network,
        scene: view.column.scene(),
        time: view.column.time,
    }
}

fn size_in_words(view: View) -> Option<String> {
    let scene = view.column.scene();
    let is_wired = view.access() == Access::Wired;
    if !is_wired {
        scene.hosts.iter().find_map(|host| host.leg)?;
    }
    let Point { x, y } = world(view).extent().size;
    Some(match view.app.options.camera.zoom {
        0 if is_wired => text::counted(scene.wires.len() as u64, "link"),
        0 if y > 1.0 => format!("{x:.0} × {y:.0} m"),
        0 => format!("{x:.0} m"),
        zoom => format!("zoom {}×", 1 << zoom),
    })
}

/// Whether hosts contend for the radio, so that it is worth showing who has messages to send.
pub(super) fn has_queues(header: &Header) -> bool {
    header.value("radio.mac") != Some("ideal")
}

/// The classes that hosts have.
pub(super) fn classes(scene: &Scene) -> Vec<Word> {
    let classes = scene.hosts.iter().filter_map(|host| host.device?.class);
    Vec::from_iter(BTreeSet::from_iter(classes))
}

/// The role of a host that is awake and does nothing.
pub(super) fn idle(host: &HostScene, classes: &[Word]) -> Role {
    let class = host.device.and_then(|device| device.class);
    Role::Idle(
        classes
            .iter()
            .position(|other| Some(*other) == class)
            .unwrap_or(0),
    )
}

impl<'a> Map<'a> {
    pub fn of(view: View<'a>, cells: Size) -> Self {
        let mut map = Self::new(world(view), viewport(view, cells), view.column.names());
        map.add_hosts(view);
        let shown = view
            .column
            .network
            .cache_for(view.host(), view.column.scene());
        map.add_nodes(view.host(), view.item(), |node| {
            node == view.host() || Some(node) == shown
        });
        map.sort_markers();
        if cells.height >= MIN_RANGE_ROWS && view.access() != Access::Wired {
            map.rings = rings(view);
            map.add_cells(view.station());
        }
        map.add_traffic(view);
        map.add_wire_traffic(view);
        match view.access() {
            Access::Direct => {
                let requests = view
                    .under_way(Queue::Uplink)
                    .chain(view.under_way(Queue::Pull));
                map.station_remark = format!("{} pulling", requests.count());
            }
            Access::Cells => {
                map.add_attachments(view.host());
                let is_far = |node: HostId| map.world.place(node).is_none();
                let far = view
                    .under_way(Queue::Wire)
                    .filter(|it| is_far(it.from) || it.to.is_some_and(is_far));
                map.station_remark = format!("{} fetching", far.count());
            }
            Access::Wired => map.add_loaded_wires(view),
        }
        map
    }

    fn add_hosts(&mut self, view: View) {
        let scene = view.column.scene();
        let mut queues = network::queues(view);
        if !has_queues(view.column.header()) {
            queues.clear();
        }
        let classes = classes(scene);
        let marker = |(id, host): (HostId, &HostScene)| {
            let cell = self.viewport.cell(self.world.place(id)?)?;
            let queued = queues.get(&id).map_or(0, Vec::len);
            Some(Marker {
                host: id,
                role: role(view, id, host, queued).unwrap_or_else(|| idle(host, &classes)),
                is_congested: queued >= network::CONGESTED,
                takes_part: id == view.host() || view.column.names().is_server(id),
                is_node: false,
                remark: String::new(),
                cell,
            })
        };
        self.markers = scene.present().filter_map(marker).collect();
    }

    /// Draws the links between hosts, the messages on air, and the hops that items have just taken.
    fn add_traffic(&mut self, view: View) {
        let ends = |message: &Message| Some([message.from, message.to?]);
        let scene = view.column.scene();
        for (a, b) in scene.links.iter().take(MAX_STROKES) {
            self.add_stroke([*a, *b], 1.0, Layer::Topology);
        }
        let stations = view.column.network.nodes.len().max(1);
        let with_stations = view
            .under_way(Queue::Pull)
            .chain(view.under_way(Queue::Uplink));
        for ends in with_stations
            .filter_map(ends)
            .take((MAX_STATION_STROKES * stations).min(MAX_STROKES))
        {
            self.add_stroke(ends, 1.0, Layer::Station);
        }
        for ends in view
            .under_way(Queue::Radio)
            .filter_map(ends)
            .take(MAX_STROKES)
        {
            self.add_stroke(ends, 1.0, Layer::Peers);
        }
        for ends in recent_hops(view) {
            match ends.map(|end| view.column.network.has(end)) {
                [false, false] => self.add_stroke(ends, 1.0, Layer::Peers),
                // The wires of a wired graph show their load instead.
                _ if view.access() == Access::Wired => None,
                [true, true] => self.add_stroke(ends, 1.0, Layer::Wire),
                _ => self.add_stroke(ends, 1.0, Layer::Station),
            };
        }
    }
}

fn viewport(view: View, cells: Size) -> Viewport {
    let world = world(view);
    let extent = world.extent();
    let camera = view.app.options.camera;
    let zoom = f64::from(1 << camera.zoom);
    let followed = view
        .app
        .selection
        .followed_host()
        .filter(|_| camera.zoom > 0);
    let centre = followed
        .and_then(|host| world.place(host))
        .unwrap_or(extent.point(camera.offset));
    let size = Point {
        x: extent.size.x / zoom,
        y: extent.size.y / zoom,
    };
    Viewport::new(centre, size, cells, world)
}

/// What a host is shown as, unless it is idle.
fn role(view: View, id: HostId, host: &HostScene, queued: usize) -> Option<Role> {
    Some(match host.open.front() {
        _ if id == view.host() => Role::Chosen,
        _ if view.item().is_some_and(|item| host.cache.contains(item)) => Role::Holder,
        _ if view.column.names().is_server(id) => Role::Server,
        _ if queued >= network::CONGESTED => Role::Congested,
        _ if queued > 0 => Role::Sends,
        _ if host.asleep_since.is_some() => Role::Asleep,
        Some((_, Some(Tuning::Index | Tuning::Item))) => Role::Listens,
        Some(_) => Role::Waits,
        None if view.access() == Access::Cells && host.station.is_none() => Role::Unreached,
        None => return None,
    })
}

/// The ranges of the chosen host and of the hosts that are sending to everyone in range.
fn rings(view: View) -> Vec<Ring> {
    let scene = view.column.scene();
    let senders = scene
        .under_way
        .values()
        .filter(|message| message.to.is_none())
        .map(|message| (message.from, Layer::Peers));
    let ring = |(host, layer)| {
        Some(Ring {
            centre: scene.place(host, view.column.time)?,
            radius: scene.host(host)?.device?.range.0,
            layer,
        })
    };
    [(view.host(), Layer::Topology)]
        .into_iter()
        .chain(senders)
        .take(MAX_RINGS)
        .filter_map(ring)
        .collect()
}

/// The hops that items have just taken, the latest first.
fn recent_hops(View { app, column, .. }: View) -> Vec<[HostId; 2]> {
    let scene = column.scene();
    let afterglow = app.playback.span(AFTERGLOW);
    let nodes = column
        .network
        .nodes
        .iter()
        .filter_map(|id| Some((*id, scene.host(*id)?)));
    let mut hops: Vec<_> = scene
        .present()
        .chain(nodes)
        .filter_map(|(id, host)| host.passed.map(|(to, time)| (column.time - time, id, to)))
        .filter(|(age, _, to)| *age <= afterglow && *to != HostId::STATION)
        .collect();
    hops.sort_unstable();
    hops.truncate(scene.hosts.len().div_ceil(HOSTS_PER_HOP).min(MAX_HOPS));
    hops.into_iter().map(|(_, from, to)| [from, to]).collect()
}
