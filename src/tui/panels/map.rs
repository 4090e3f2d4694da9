//! The map: hosts, the chosen host's range, and who is talking to whom.

use std::{f64::consts::TAU, time::Duration};

use ratatui::{
    buffer::Buffer,
    layout::Rect,
    style::{Color, Style},
    symbols::Marker as Dots,
    text::{Line, Span},
    widgets::{
        Widget,
        canvas::{self, Canvas},
    },
};

use super::{
    View,
    layout::Area,
    network,
    pane::{Pane, faint},
};
use crate::{
    event::{HostId, Names, Point, Source, Tuning},
    replay::HostScene,
    tui::{
        App, Column,
        theme::{self, BAD, CHOSEN, FAINT, GOOD, STRONG},
    },
    units::Metres,
};

/// A message is on air for milliseconds, so an item's route stays drawn for this much playing.
const AFTERGLOW: Duration = Duration::from_millis(400);
/// On a lower map a range would hide the hosts.
const MIN_RANGE_ROWS: u16 = 7;
/// More strokes and rings than this would only blot the map.
const MAX_STROKES: usize = 2_000;
const MAX_RINGS: usize = 4;
const DOTS_PER_RING: u32 = 48;
/// A cell is about this many times as high as wide.
const CELL_ASPECT: f64 = 2.0;
/// Rather than be left mostly empty, the map is stretched until a cell is taken to be between
/// these two shapes.
const MAX_CELL_ASPECT: f64 = 3.0;
const MIN_CELL_ASPECT: f64 = 0.5;
/// A flat world is stretched to at most this many times its height, and to at most so many rows.
const MAX_STRETCH: usize = 4;
const MAX_STRETCHED_ROWS: usize = 12;
const MIN_ROWS: usize = 3;
/// With fewer cells for each host, only the chosen one is named.
const CELLS_PER_NAME: usize = 22;
const MAX_NAME_WIDTH: usize = 12;
/// A host on the edge stays on the map, although rounding may put it this share outside.
const EDGE: f64 = 1e-9;
const EMPTY_BRAILLE: &str = "\u{2800}";

pub fn render(view: View, area: Rect, buffer: &mut Buffer) {
    if area.width >= 2 && area.height >= 2 {
        Map::of(view, area.width, area.height).draw(area, buffer);
    }
}

/// The rows in which the whole world fills `width`.
pub fn rows_for(app: &App, width: usize) -> usize {
    let size = Extent::of_world(app.runs.baseline()).size;
    let rows = (width as f64 * size.y / size.x / CELL_ASPECT).ceil() as usize;
    let stretched = rows.saturating_mul(MAX_STRETCH).min(MAX_STRETCHED_ROWS);
    rows.max(stretched).max(MIN_ROWS)
}

/// A rectangle of the world, by its lower left corner.
struct Extent {
    corner: Point,
    size: Point,
}

impl Extent {
    /// The ring that hosts without positions stand in, with a margin.
    const RING: Self = Self {
        corner: Point { x: -1.1, y: -1.1 },
        size: Point { x: 2.2, y: 2.2 },
    };

    fn of_world(column: &Column) -> Self {
        let legs = || column.scene().hosts.iter().filter_map(|host| host.leg);
        if legs().next().is_none() {
            return Self::RING;
        }
        let corners = declared_corners(column);
        let bound = |pick: fn(f64, f64) -> f64| {
            legs()
                .flat_map(|leg| [leg.from, leg.to])
                .chain(corners.into_iter().flatten())
                .reduce(|a, b| Point {
                    x: pick(a.x, b.x),
                    y: pick(a.y, b.y),
                })
                .unwrap_or_default()
        };
        let low = bound(f64::min);
        let high = bound(f64::max);
        Self {
            corner: low,
            size: Point {
                x: (high.x - low.x).max(1.0),
                y: (high.y - low.y).max(1.0),
            },
        }
    }
}

/// Two corners of the area that the movement file or else the scenario declares.
fn declared_corners(column: &Column) -> Option<[Point; 2]> {
    let header = column.header();
    if let Some(area) = header.area {
        let [x, y, right, top] = area.map(|metres| (metres as f64).clamp(-1e12, 1e12));
        return Some([Point { x, y }, Point { x: right, y: top }]);
    }
    if header.value("mobility.model") == Some("line") {
        return None;
    }
    let side = |key| {
        let Metres(side) = header.value(key)?.parse().ok()?;
        (1e-3..1e12).contains(&side).then_some(side)
    };
    let far = Point {
        x: side("mobility.width")?,
        y: side("mobility.height")?,
    };
    Some([Point::default(), far])
}

/// Where a host is drawn. Without positions, hosts stand in a ring and their links cross it.
fn place(column: &Column, host: HostId) -> Option<Point> {
    let scene = column.scene();
    scene.host(host).filter(|host| !host.is_away)?.device?;
    scene.place(host, column.time).or_else(|| {
        let angle = TAU * f64::from(host.0) / scene.hosts.len() as f64;
        Some(Point {
            x: libm::sin(angle),
            y: libm::cos(angle),
        })
    })
}

/// The part of the world that the map shows.
struct Viewport {
    left: f64,
    top: f64,
    span: Point,
}

impl Viewport {
    fn of(view: View, columns: f64, rows: f64) -> Self {
        let Extent { corner, size } = Extent::of_world(view.column);
        let camera = view.app.options.camera;
        let zoom = f64::from(1 << camera.zoom);
        let cell_width = (size.x / columns).max(size.y / rows / MAX_CELL_ASPECT);
        let cell_height = (size.y / rows).max(cell_width * MIN_CELL_ASPECT);
        let span = Point {
            x: cell_width * columns / zoom,
            y: cell_height * rows / zoom,
        };
        let followed = view
            .app
            .selection
            .followed_host()
            .filter(|_| camera.zoom > 0);
        let centre = followed
            .and_then(|host| place(view.column, host))
            .unwrap_or(Point {
                x: corner.x + size.x * (0.5 + camera.offset.x),
                y: corner.y + size.y * (0.5 + camera.offset.y),
            });
        Self {
            left: centre.x - span.x / 2.0,
            top: centre.y + span.y / 2.0,
            span,
        }
    }

    /// The column and the row of `point`, if it is in sight.
    fn cell(&self, point: Point, columns: u16, rows: u16) -> Option<[u16; 2]> {
        let cell = |share: f64, cells: u16| {
            let is_inside = (-EDGE..=1.0 + EDGE).contains(&share);
            is_inside.then(|| ((share * f64::from(cells)) as u16).min(cells - 1))
        };
        Some([
            cell((point.x - self.left) / self.span.x, columns)?,
            cell((self.top - point.y) / self.span.y, rows)?,
        ])
    }
}

/// What a host is shown as. Where hosts share a cell, the one that comes latest here shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Asleep,
    Idle,
    Listens,
    Waits,
    Sends,
    Congested,
    Server,
    Holder,
    Chosen,
}

impl Role {
    fn of(view: View, id: HostId, host: &HostScene, queued: usize) -> Self {
        match host.open.front() {
            _ if id == view.host() => Self::Chosen,
            _ if view.item().is_some_and(|item| host.cache.contains(item)) => Self::Holder,
            _ if view.column.names().is_server(id) => Self::Server,
            _ if queued >= network::CONGESTED => Self::Congested,
            _ if queued > 0 => Self::Sends,
            _ if host.asleep_since.is_some() => Self::Asleep,
            Some((_, Some(Tuning::Index | Tuning::Item))) => Self::Listens,
            Some(_) => Self::Waits,
            None => Self::Idle,
        }
    }

    fn span(self) -> Span<'static> {
        match self {
            Self::Asleep => Span::styled("z", FAINT),
            Self::Idle => Span::raw("•"),
            Self::Listens => Span::styled("◆", theme::of_source(Source::Broadcast)),
            Self::Waits => Span::styled("▲", theme::of_source(Source::Server)),
            Self::Sends => Span::styled("○", theme::of_source(Source::Peer)),
            Self::Congested => Span::styled("!", BAD),
            Self::Server => Span::styled("S", STRONG),
            Self::Holder => Span::styled("■", GOOD),
            Self::Chosen => Span::styled("◉", STRONG),
        }
    }
}

pub struct Marker {
    pub host: HostId,
    pub role: Role,
    is_congested: bool,
    /// The column and the row, from the top left corner of the map.
    pub cell: [u16; 2],
}

impl Marker {
    fn span(&self) -> Span<'static> {
        match self.role {
            Role::Server | Role::Congested if self.is_congested => {
                self.role.span().style(BAD.patch(STRONG))
            }
            role => role.span(),
        }
    }
}

/// What a line or a ring stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Layer {
    /// A range or a link.
    Topology,
    Traffic,
}

impl Layer {
    fn colour(self) -> Color {
        match self {
            Self::Topology => Color::Reset,
            Self::Traffic => theme::of_source(Source::Peer).fg.unwrap_or_default(),
        }
    }
}

struct Ring {
    centre: Point,
    radius: f64,
    layer: Layer,
}

struct Stroke {
    from: Point,
    to: Point,
    layer: Layer,
}

pub struct Map<'a> {
    viewport: Viewport,
    rings: Vec<Ring>,
    strokes: Vec<Stroke>,
    /// The hosts in sight, in the order of their roles.
    pub markers: Vec<Marker>,
    names: &'a Names,
}

impl<'a> Map<'a> {
    pub fn of(view: View<'a>, columns: u16, rows: u16) -> Self {
        let viewport = Viewport::of(view, columns.into(), rows.into());
        let scene = view.column.scene();
        let queues = network::queues(scene);
        let marker = |(id, host): (HostId, &HostScene)| {
            let cell = viewport.cell(place(view.column, id)?, columns, rows)?;
            let queued = queues.get(&id).map_or(0, Vec::len);
            Some(Marker {
                host: id,
                role: Role::of(view, id, host, queued),
                is_congested: queued >= network::CONGESTED,
                cell,
            })
        };
        let mut markers: Vec<Marker> = scene.present().filter_map(marker).collect();
        markers.sort_by_key(|marker| marker.role);
        Self {
            viewport,
            rings: if rows >= MIN_RANGE_ROWS {
                rings(view)
            } else {
                Vec::new()
            },
            strokes: strokes(view),
            markers,
            names: view.column.names(),
        }
    }

    fn draw(&self, area: Rect, buffer: &mut Buffer) {
        let Viewport { left, top, span } = self.viewport;
        Canvas::default()
            .marker(Dots::Braille)
            .x_bounds([left, left + span.x])
            .y_bounds([top - span.y, top])
            .paint(|canvas| self.paint(canvas))
            .render(area, buffer);
        // A canvas has only colours, so what it drew without one is made faint here.
        for position in area.positions() {
            let cell = &mut buffer[position];
            match (cell.symbol(), cell.fg) {
                (EMPTY_BRAILLE, _) => cell.reset(),
                (symbol, Color::Reset) if symbol != " " => _ = cell.set_style(FAINT),
                _ => {}
            }
        }
        for marker in &self.markers {
            let [x, y] = marker.cell;
            let span = marker.span();
            let cell = &mut buffer[(area.x + x, area.y + y)];
            cell.reset();
            cell.set_symbol(&span.content).set_style(span.style);
        }
        let is_sparse =
            self.markers.len() * CELLS_PER_NAME <= area.row_count() * area.column_count();
        for marker in self.markers.iter().rev() {
            if is_sparse || marker.role == Role::Chosen {
                self.draw_name(marker, area, buffer);
            }
        }
    }

    fn paint(&self, canvas: &mut canvas::Context) {
        let mut line = |from: Point, to: Point, layer: Layer| {
            canvas.draw(&canvas::Line::new(
                from.x,
                from.y,
                to.x,
                to.y,
                layer.colour(),
            ));
        };
        for ring in &self.rings {
            for step in 0..DOTS_PER_RING {
                let angle = TAU * f64::from(step) / f64::from(DOTS_PER_RING);
                let dot = Point {
                    x: ring.centre.x + ring.radius * libm::cos(angle),
                    y: ring.centre.y + ring.radius * libm::sin(angle),
                };
                line(dot, dot, ring.layer);
            }
        }
        for stroke in &self.strokes {
            line(stroke.from, stroke.to, stroke.layer);
        }
    }

    /// Writes a host's name right or else left of its marker, where that covers only strokes.
    fn draw_name(&self, marker: &Marker, area: Rect, buffer: &mut Buffer) {
        let x = area.x + marker.cell[0];
        let y = area.y + marker.cell[1];
        let name = self.names.host(marker.host);
        let width = Span::raw(&name).width().min(MAX_NAME_WIDTH) as u16;
        let is_free = |x: u16| {
            x < area.right()
                && buffer[(x, y)]
                    .symbol()
                    .chars()
                    .all(|c| matches!(c, ' ' | '\u{2800}'..='\u{28ff}'))
        };
        let starts = [
            Some(x + 1),
            x.checked_sub(width).filter(|start| *start >= area.x),
        ];
        let Some(start) = starts
            .into_iter()
            .flatten()
            .find(|start| (*start..start + width).all(is_free))
        else {
            return;
        };
        for x in start..start + width {
            buffer[(x, y)].reset();
        }
        let style = if marker.role == Role::Chosen {
            CHOSEN
        } else {
            FAINT
        };
        buffer.set_stringn(start, y, name, width.into(), style);
    }
}

/// The ranges of the chosen host and of the hosts that are broadcasting.
fn rings(view: View) -> Vec<Ring> {
    let scene = view.column.scene();
    let broadcasts = scene
        .under_way
        .values()
        .filter(|message| message.to.is_none())
        .map(|message| (message.from, Layer::Traffic));
    let ring = |(host, layer)| {
        Some(Ring {
            centre: scene.place(host, view.column.time)?,
            radius: scene.host(host)?.device?.range.0,
            layer,
        })
    };
    [(view.host(), Layer::Topology)]
        .into_iter()
        .chain(broadcasts)
        .take(MAX_RINGS)
        .filter_map(ring)
        .collect()
}

/// The links, the messages under way, and the hops that items have just taken.
fn strokes(View { app, column, .. }: View) -> Vec<Stroke> {
    let scene = column.scene();
    let afterglow = app.playback.span(AFTERGLOW);
    let links = scene.links.iter().map(|(a, b)| (*a, *b, Layer::Topology));
    let messages = scene
        .under_way
        .values()
        .filter_map(|message| Some((message.from, message.to?, Layer::Traffic)));
    let hops = scene.present().filter_map(|(id, host)| {
        let (to, time) = host.passed?;
        (column.time - time <= afterglow).then_some((id, to, Layer::Traffic))
    });
    let stroke = |(from, to, layer)| {
        Some(Stroke {
            from: place(column, from)?,
            to: place(column, to)?,
            layer,
        })
    };
    links
        .take(MAX_STROKES)
        .chain(messages.chain(hops).take(MAX_STROKES))
        .filter_map(stroke)
        .collect()
}

/// What the marks on the map mean.
pub struct Legend {
    /// The roles that can occur in this run, each with its meaning.
    roles: Vec<(Role, &'static str)>,
    /// The meaning of the faint strokes.
    topology: &'static str,
}

impl Legend {
    pub const MAX_ROWS: usize = 2;

    pub fn of(view: View) -> Self {
        let scene = view.column.scene();
        let header = view.column.header();
        let roles = [
            view.item().map(|_| (Role::Holder, "holds it")),
            (header.servers > 0).then_some((Role::Server, "server")),
            (header.value("radio.mac") != Some("ideal")).then_some((Role::Congested, "congested")),
            (header.value("sleep.probability") != Some("0")).then_some((Role::Asleep, "asleep")),
            scene
                .program
                .is_some()
                .then_some((Role::Listens, "listens")),
            Some((Role::Waits, "waits")),
            Some((Role::Sends, "sends")),
        ];
        Self {
            roles: roles.into_iter().flatten().collect(),
            topology: if scene.links.is_empty() {
                "range"
            } else {
                "link"
            },
        }
    }

    pub fn draw(&self, pane: &mut Pane) {
        let stroke = |style: Style| Span::styled("⠒", style);
        let strokes = [
            (stroke(theme::of_source(Source::Peer)), "route"),
            (stroke(FAINT), self.topology),
        ];
        let roles = self
            .roles
            .iter()
            .map(|(role, meaning)| (role.span(), *meaning));
        let entry = |(mark, meaning)| Line::from_iter([mark, faint(format!(" {meaning}"))]);
        pane.flow(roles.chain(strokes).map(entry), "  ", Self::MAX_ROWS);
    }
}
