//! The map of a run as it stands now.

use std::{collections::BTreeSet, time::Duration};

use ratatui::{
    buffer::Buffer,
    layout::{Rect, Size},
};

use super::{
    Layer, Legend, Map, Marker, Ring, Role, Stroke,
    viewport::{Extent, Viewport, place},
};
use crate::{
    event::{HostId, Point, Tuning, Word},
    replay::{HostScene, Scene},
    trace::Header,
    tui::panels::{
        View, border,
        columns::{CatchingUp, Frame},
        layout::Area,
        network,
        pane::{Pane, faint},
        station,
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
    let map = rest.cut_all_but(legend.rows(rest));
    Map::of(view, map.as_size()).draw(map, buffer);
    legend.draw(&mut Pane::new(buffer, rest));
}

fn size_in_words(view: View) -> Option<String> {
    let scene = view.column.scene();
    scene.hosts.iter().find_map(|host| host.leg)?;
    let Point { x, y } = Extent::of_world(view.column.header(), scene).size;
    Some(match view.app.options.camera.zoom {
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
        let viewport = viewport(view, cells);
        let scene = view.column.scene();
        let mut queues = network::queues(scene);
        if !has_queues(view.column.header()) {
            queues.clear();
        }
        let classes = classes(scene);
        let marker = |(id, host): (HostId, &HostScene)| {
            let cell = viewport.cell(place(scene, id, view.column.time)?)?;
            let queued = queues.get(&id).map_or(0, Vec::len);
            Some(Marker {
                host: id,
                role: role(view, id, host, queued).unwrap_or_else(|| idle(host, &classes)),
                is_congested: queued >= network::CONGESTED,
                takes_part: id == view.host() || view.column.names().is_server(id),
                cell,
            })
        };
        let mut markers: Vec<Marker> = scene.present().filter_map(marker).collect();
        markers.sort_by_key(|marker| marker.role);
        let requests = station::uplink(scene).count() + station::downlink(scene).count();
        Self {
            rings: if cells.height >= MIN_RANGE_ROWS {
                rings(view)
            } else {
                Vec::new()
            },
            strokes: strokes(view, viewport.station()),
            packets: Vec::new(),
            viewport,
            markers,
            station_remark: format!("{requests} pulling"),
            names: view.column.names(),
        }
    }
}

fn viewport(view: View, cells: Size) -> Viewport {
    let scene = view.column.scene();
    let world = Extent::of_world(view.column.header(), scene);
    let camera = view.app.options.camera;
    let zoom = f64::from(1 << camera.zoom);
    let followed = view
        .app
        .selection
        .followed_host()
        .filter(|_| camera.zoom > 0);
    let centre = followed
        .and_then(|host| place(scene, host, view.column.time))
        .unwrap_or(world.point(camera.offset));
    let size = Point {
        x: world.size.x / zoom,
        y: world.size.y / zoom,
    };
    Viewport::new(centre, size, cells, scene)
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

/// The links, the messages under way, and the hops that items have just taken.
fn strokes(View { app, column, .. }: View, station: Option<Point>) -> Vec<Stroke> {
    let scene = column.scene();
    let afterglow = app.playback.span(AFTERGLOW);
    let links = scene.links.iter().map(|(a, b)| (*a, *b, Layer::Topology));
    let messages = scene
        .under_way
        .values()
        .filter_map(|message| Some((message.from, message.to?, Layer::Peers)))
        .filter(|(from, to, _)| ![*from, *to].contains(&HostId::STATION));
    let with_station = station::downlink(scene)
        .chain(station::uplink(scene))
        .filter_map(|message| Some((message.from, message.to?, Layer::Station)));
    let mut hops: Vec<_> = scene
        .present()
        .filter_map(|(id, host)| host.passed.map(|(to, time)| (column.time - time, id, to)))
        .filter(|(age, _, to)| *age <= afterglow && *to != HostId::STATION)
        .collect();
    hops.sort_unstable();
    let most = scene.hosts.len().div_ceil(HOSTS_PER_HOP).min(MAX_HOPS);
    let hops = hops
        .into_iter()
        .take(most)
        .map(|(_, from, to)| (from, to, Layer::Peers));
    let end = |host| match host {
        HostId::STATION => station,
        host => place(scene, host, column.time),
    };
    let stroke = |(from, to, layer)| {
        Some(Stroke {
            from: end(from)?,
            to: end(to)?,
            layer,
        })
    };
    links
        .take(MAX_STROKES)
        .chain(with_station.take(MAX_STATION_STROKES))
        .chain(messages.take(MAX_STROKES))
        .chain(hops)
        .filter_map(stroke)
        .collect()
}
