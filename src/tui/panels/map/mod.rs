//! The map: hosts, stations, ranges, streets, wires, and who is talking to whom.

mod fixed;
mod labels;
mod legend;
mod live;
mod story;
mod viewport;

use std::f64::consts::TAU;

use ratatui::{
    buffer::Buffer,
    layout::Rect,
    style::{Color, Style},
    symbols::Marker as Dots,
    text::Span,
    widgets::{
        Widget,
        canvas::{self, Canvas},
    },
};

use self::viewport::{Viewport, World};
pub use self::{legend::Legend, live::render_section};
use super::layout::Area;
use crate::{
    event::{HostId, Message, Names, Point, Source},
    replay::Queue,
    tui::{
        fixed::Access,
        theme::{self, BAD, FAINT, GOOD, STRONG},
    },
};

/// The dots of a ring are about this many cells apart, within these limits on their number.
const RING_DOT_CELLS: f64 = 1.5;
const MIN_RING_DOTS: f64 = 12.0;
const MAX_RING_DOTS: f64 = 240.0;
/// A dotted line has a dot in each cell, up to this many.
const MAX_LINE_DOTS: f64 = 400.0;
const EMPTY_BRAILLE: &str = "\u{2800}";
const STATION: &str = "((┳))";
const DISTANT: &str = "◉";
/// An idle host of each class, in the order of the classes. Further classes look like the last.
const CLASS_MARKS: [&str; 4] = ["●", "◐", "○", "◑"];

/// What a host is shown as. Where hosts share a cell, the one that comes latest here shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Asleep,
    /// Awake, and of the class with this index.
    Idle(usize),
    /// No station reaches it.
    Unreached,
    /// It has heard a message of the query that is followed.
    Heard,
    Listens,
    Waits,
    Sends,
    Congested,
    /// A router without a cache.
    Junction,
    Router,
    Station,
    Source,
    Server,
    /// A node that has kept the item of the query that is followed.
    Keeper,
    Holder,
    Chosen,
}

impl Role {
    fn span(self) -> Span<'static> {
        match self {
            Self::Asleep => Span::styled("z", FAINT),
            Self::Idle(class) => Span::raw(CLASS_MARKS[class.min(CLASS_MARKS.len() - 1)]),
            Self::Heard => Span::styled("◇", theme::of_source(Source::Peer)),
            Self::Listens => Span::styled("◆", theme::of_source(Source::Broadcast)),
            Self::Waits => Span::styled("▲", theme::of_source(Source::Server)),
            Self::Sends => Span::styled("»", theme::of_source(Source::Peer)),
            Self::Congested => Span::styled("!", BAD),
            Self::Unreached => Span::styled("×", BAD),
            Self::Junction => Span::raw("+"),
            Self::Router => Span::styled("□", theme::of_source(Source::Edge).patch(STRONG)),
            Self::Station => Span::styled("┳", Layer::Station.style().patch(STRONG)),
            Self::Source => Span::styled("◉", Layer::Station.style().patch(STRONG)),
            Self::Server => Span::styled("S", STRONG),
            Self::Keeper => Span::styled("▣", GOOD),
            Self::Holder => Span::styled("■", GOOD),
            Self::Chosen => Span::styled("★", STRONG),
        }
    }
}

pub struct Marker {
    pub host: HostId,
    pub role: Role,
    is_congested: bool,
    /// Whether it is named however crowded the map is.
    takes_part: bool,
    /// Whether it is a station, a router or a source.
    is_node: bool,
    /// What follows its name where there is room.
    remark: String,
    /// The column and the row, from the top left corner of the map.
    pub cell: [u16; 2],
}

impl Marker {
    fn span(&self, access: Access) -> Span<'static> {
        match self.role {
            // The nodes of a network are to stand out among its hosts.
            Role::Idle(_) if access != Access::Direct => self.role.span().style(FAINT),
            Role::Server | Role::Congested if self.is_congested => {
                self.role.span().style(BAD.patch(STRONG))
            }
            role => role.span(),
        }
    }
}

/// What a line or a ring stands for. Those that come later here are drawn on top.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Layer {
    Street,
    /// A host's range, a link between hosts, or a wire that has carried a fair load.
    Topology,
    /// A wire that has carried little, drawn dotted.
    Quiet,
    /// A station's range.
    Cell,
    /// A wire that has carried much, drawn double.
    Busy,
    /// A message on a wire.
    Wire,
    Station,
    Broadcast,
    Peers,
}

impl Layer {
    fn style(self) -> Style {
        match self {
            Self::Street | Self::Topology | Self::Quiet => FAINT,
            Self::Cell | Self::Wire => theme::of_source(Source::Edge),
            Self::Busy | Self::Station => theme::of_source(Source::Server),
            Self::Broadcast => theme::of_source(Source::Broadcast),
            Self::Peers => theme::of_source(Source::Peer),
        }
    }

    /// That of a message to one host or node.
    fn of(message: &Message, names: &Names) -> Self {
        match Queue::of(message, names) {
            Some(Queue::Wire) => Self::Wire,
            Some(Queue::Radio) => Self::Peers,
            _ => Self::Station,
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
    world: World<'a>,
    viewport: Viewport,
    rings: Vec<Ring>,
    strokes: Vec<Stroke>,
    /// The messages that are under way, each where it has got to.
    packets: Vec<(Point, Span<'static>)>,
    /// The hosts in sight, in the order of their roles.
    pub markers: Vec<Marker>,
    /// What is said of the station or the sources in the top row, beside them.
    station_remark: String,
    names: &'a Names,
}

impl<'a> Map<'a> {
    /// A map with nothing on it but its streets.
    fn new(world: World<'a>, viewport: Viewport, names: &'a Names) -> Self {
        let street = |[from, to]: [Point; 2]| Stroke {
            from,
            to,
            layer: Layer::Street,
        };
        let streets = world
            .header
            .streets
            .segments()
            .filter(|_| world.network.access != Access::Wired);
        Self {
            strokes: streets.map(street).collect(),
            world,
            viewport,
            rings: Vec::new(),
            packets: Vec::new(),
            markers: Vec::new(),
            station_remark: String::new(),
            names,
        }
    }

    /// Where lines to a host or a node end.
    fn end(&self, id: HostId) -> Option<Point> {
        let is_on_top = id == HostId::STATION || self.world.network.has(id);
        self.world
            .place(id)
            .or(self.viewport.station().filter(|_| is_on_top))
    }

    /// Draws `share` of the way between two hosts or nodes, and returns the point that it gets to.
    fn add_stroke(&mut self, [from, to]: [HostId; 2], share: f64, layer: Layer) -> Option<Point> {
        let from = self.end(from)?;
        let to = from.toward(self.end(to)?, share);
        self.strokes.push(Stroke { from, to, layer });
        Some(to)
    }

    /// Puts the markers in the order in which they cover each other.
    fn sort_markers(&mut self) {
        self.markers
            .sort_by_key(|marker| (marker.role == Role::Chosen, marker.is_node, marker.role));
    }

    pub fn draw(&self, area: Rect, buffer: &mut Buffer) {
        if area.width < 2 || area.height < 2 {
            return;
        }
        let Viewport {
            left, top, span, ..
        } = self.viewport;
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
        let packets = self
            .packets
            .iter()
            .filter_map(|(point, span)| Some((self.viewport.cell(*point)?, span.clone())));
        let markers = self
            .markers
            .iter()
            .map(|marker| (marker.cell, marker.span(self.world.network.access)));
        for ([x, y], span) in packets.chain(markers) {
            let cell = &mut buffer[(area.x + x, area.y + y)];
            cell.reset();
            cell.set_symbol(&span.content).set_style(span.style);
        }
        if self.viewport.station().is_some() {
            self.draw_station(area, buffer);
        }
        self.draw_names(area, buffer);
    }

    fn paint(&self, canvas: &mut canvas::Context) {
        let mut strokes = Vec::from_iter(&self.strokes);
        strokes.sort_by_key(|stroke| stroke.layer);
        let (streets, strokes) =
            strokes.split_at(strokes.partition_point(|stroke| stroke.layer == Layer::Street));
        let line = |from: Point, to: Point, layer: Layer| {
            let colour = layer.style().fg.unwrap_or_default();
            canvas::Line::new(from.x, from.y, to.x, to.y, colour)
        };
        for street in streets {
            canvas.draw(&line(street.from, street.to, street.layer));
        }
        // A cell has one colour, so what crosses a street hides it there instead of tinting it.
        if !streets.is_empty() {
            canvas.layer();
        }
        let mut line = |from, to, layer| canvas.draw(&line(from, to, layer));
        for ring in &self.rings {
            let cells = TAU * ring.radius / self.viewport.cell_width();
            let dots = (cells / RING_DOT_CELLS).clamp(MIN_RING_DOTS, MAX_RING_DOTS) as u32;
            for step in 0..dots {
                let angle = TAU * f64::from(step) / f64::from(dots);
                let dot = Point {
                    x: ring.centre.x + ring.radius * libm::cos(angle),
                    y: ring.centre.y + ring.radius * libm::sin(angle),
                };
                line(dot, dot, ring.layer);
            }
        }
        let cell = Point {
            x: self.viewport.cell_width(),
            y: self.viewport.cell_height(),
        };
        for &&Stroke { from, to, layer } in strokes {
            let across = (to.x - from.x).abs() / cell.x;
            let down = (to.y - from.y).abs() / cell.y;
            match layer {
                Layer::Quiet => {
                    let dots = (across / RING_DOT_CELLS)
                        .max(down)
                        .clamp(2.0, MAX_LINE_DOTS) as u32;
                    for step in 1..dots {
                        let dot = from.toward(to, f64::from(step) / f64::from(dots));
                        line(dot, dot, layer);
                    }
                }
                Layer::Busy => {
                    // A cell has two dots across and four down. A little more beats the rounding.
                    let beside = |Point { x, y }| match across > 2.0 * down {
                        true => Point {
                            x,
                            y: y - cell.y * 0.27,
                        },
                        false => Point {
                            x: x + cell.x * 0.53,
                            y,
                        },
                    };
                    line(from, to, layer);
                    line(beside(from), beside(to), layer);
                }
                _ => line(from, to, layer),
            }
        }
    }

    fn draw_station(&self, area: Rect, buffer: &mut Buffer) {
        for x in area.left()..area.right() {
            buffer[(x, area.y)].reset();
        }
        let distant = Vec::from_iter(self.world.network.distant());
        let (name, mark) = match distant[..] {
            [] => ("station ".into(), STATION),
            [only] => (self.names.who(only) + " ", DISTANT),
            _ => (format!("{} sources ", distant.len()), DISTANT),
        };
        let before = name.chars().count() + mark.chars().count() / 2;
        let mut x = area.x + (area.width / 2).saturating_sub(before as u16);
        let mut spans = vec![
            Span::raw(name),
            Span::styled(mark, Layer::Station.style().patch(STRONG)),
        ];
        let remark = Span::styled(format!(" {}", self.station_remark), FAINT);
        if remark.width() + mark.chars().count() / 2 < area.column_count() / 2 {
            spans.push(remark);
        }
        for span in spans {
            (x, _) = buffer.set_span(x, area.y, &span, area.right().saturating_sub(x));
        }
    }
}
