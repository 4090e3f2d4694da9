//! The map: hosts, the station, ranges, and who is talking to whom.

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

use self::viewport::Viewport;
pub use self::{legend::Legend, live::render_section};
use super::layout::Area;
use crate::{
    event::{HostId, Names, Point, Source},
    tui::theme::{self, BAD, CHOSEN, FAINT, GOOD, STRONG},
};

/// The dots of a ring are about this many cells apart, within these limits on their number.
const RING_DOT_CELLS: f64 = 1.5;
const MIN_RING_DOTS: f64 = 12.0;
const MAX_RING_DOTS: f64 = 240.0;
/// With fewer cells for each host, only the chosen one and those that take part are named.
const CELLS_PER_NAME: usize = 22;
const MAX_NAME_WIDTH: usize = 12;
const EMPTY_BRAILLE: &str = "\u{2800}";
const STATION: &str = "((┳))";
/// An idle host of each class, in the order of the classes. Further classes look like the last.
const CLASS_MARKS: [&str; 4] = ["●", "◐", "○", "◑"];

/// What a host is shown as. Where hosts share a cell, the one that comes latest here shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Asleep,
    /// Awake, and of the class with this index.
    Idle(usize),
    /// It has heard a message of the query that is followed.
    Heard,
    Listens,
    Waits,
    Sends,
    Congested,
    Server,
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
            Self::Server => Span::styled("S", STRONG),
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

/// What a line or a ring stands for. Those that come later here are drawn on top.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Layer {
    /// A range or a link.
    Topology,
    Station,
    Broadcast,
    Peers,
}

impl Layer {
    fn style(self) -> Style {
        match self {
            Self::Topology => FAINT,
            Self::Station => theme::of_source(Source::Server),
            Self::Broadcast => theme::of_source(Source::Broadcast),
            Self::Peers => theme::of_source(Source::Peer),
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
    /// The messages that are under way, each where it has got to.
    packets: Vec<(Point, Span<'static>)>,
    /// The hosts in sight, in the order of their roles.
    pub markers: Vec<Marker>,
    /// What is said of the station, beside it.
    station_remark: String,
    names: &'a Names,
}

impl Map<'_> {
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
            .map(|marker| (marker.cell, marker.span()));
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
        let mut line = |from: Point, to: Point, layer: Layer| {
            let colour = layer.style().fg.unwrap_or_default();
            canvas.draw(&canvas::Line::new(from.x, from.y, to.x, to.y, colour));
        };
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
        let mut strokes = Vec::from_iter(&self.strokes);
        strokes.sort_by_key(|stroke| stroke.layer);
        for stroke in strokes {
            line(stroke.from, stroke.to, stroke.layer);
        }
    }

    fn draw_station(&self, area: Rect, buffer: &mut Buffer) {
        for x in area.left()..area.right() {
            buffer[(x, area.y)].reset();
        }
        let name = "station ";
        let before = name.len() + STATION.chars().count() / 2;
        let mut x = area.x + (area.width / 2).saturating_sub(before as u16);
        let mut spans = vec![
            Span::raw(name),
            Span::styled(STATION, Layer::Station.style().patch(STRONG)),
        ];
        let remark = Span::styled(format!(" {}", self.station_remark), FAINT);
        if remark.width() + STATION.chars().count() / 2 < area.column_count() / 2 {
            spans.push(remark);
        }
        for span in spans {
            (x, _) = buffer.set_span(x, area.y, &span, area.right().saturating_sub(x));
        }
    }

    fn draw_names(&self, area: Rect, buffer: &mut Buffer) {
        let is_sparse =
            self.markers.len() * CELLS_PER_NAME <= area.row_count() * area.column_count();
        // Where hosts share a cell, only the one that shows is named.
        let mut is_taken = vec![false; area.row_count() * area.column_count()];
        let mut shown: Vec<&Marker> = Vec::new();
        for marker in self.markers.iter().rev() {
            let [x, y] = marker.cell.map(usize::from);
            let was_taken = std::mem::replace(&mut is_taken[y * area.column_count() + x], true);
            if !was_taken && (marker.takes_part || (is_sparse && marker.role != Role::Asleep)) {
                shown.push(marker);
            }
        }
        shown.sort_by_key(|marker| !marker.takes_part);
        for marker in shown {
            self.draw_name(marker, area, buffer);
        }
    }

    /// Writes a host's name right or else left of its marker. It covers only strokes, and leaves a
    /// gap at its far end, so that it never runs into another name or touches another host.
    fn draw_name(&self, marker: &Marker, area: Rect, buffer: &mut Buffer) {
        let x = area.x + marker.cell[0];
        let y = area.y + marker.cell[1];
        let name = self.names.host(marker.host);
        let width = Span::raw(&name).width().min(MAX_NAME_WIDTH) as u16;
        let is_free = |x: u16| {
            let is_stroke = |c| matches!(c, ' ' | '\u{2800}'..='\u{28ff}');
            !(area.left()..area.right()).contains(&x)
                || buffer[(x, y)].symbol().chars().all(is_stroke)
        };
        let start = if x + width < area.right() && (x + 1..=x + width + 1).all(is_free) {
            x + 1
        } else if x >= area.x + width && ((x - width).saturating_sub(1)..x).all(is_free) {
            x - width
        } else {
            return;
        };
        for x in start..start + width {
            buffer[(x, y)].reset();
        }
        let style = match marker.role {
            Role::Chosen => CHOSEN,
            _ if marker.takes_part => STRONG,
            _ => FAINT,
        };
        buffer.set_stringn(start, y, name, width.into(), style);
    }
}
