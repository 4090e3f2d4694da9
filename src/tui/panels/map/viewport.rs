//! From places in the world to cells of the map.

use std::f64::consts::TAU;

use ratatui::layout::Size;

use crate::{
    event::{HostId, Point},
    replay::Scene,
    trace::Header,
    tui::fixed::{Access, FixedNetwork},
    units::{Metres, Time},
};

/// A cell is about twice as high as wide. Rather than be left mostly empty, the map is stretched
/// until a cell is taken to be between these two shapes.
const MAX_CELL_ASPECT: f64 = 3.2;
const MIN_CELL_ASPECT: f64 = 1.2;
/// The columns at either side that are kept for the names of the hosts on the edge.
const SIDE_MARGIN: f64 = 2.0;
/// A wired graph is given at least this share of its width as its height.
const FLATTEST_GRAPH: f64 = 0.3;
/// A host on the edge stays on the map, although rounding may put it this share outside.
const EDGE: f64 = 1e-9;

/// A rectangle of the world, by its lower left corner.
pub struct Extent {
    corner: Point,
    pub size: Point,
}

impl Extent {
    /// The ring that hosts without positions stand in, with a margin.
    const RING: Self = Self {
        corner: Point { x: -1.1, y: -1.1 },
        size: Point { x: 2.2, y: 2.2 },
    };

    /// The least rectangle that has all of `points`, and a metre each way.
    pub fn around(points: impl Iterator<Item = Point>) -> Self {
        let both = |a: Point, b: Point, pick: fn(f64, f64) -> f64| Point {
            x: pick(a.x, b.x),
            y: pick(a.y, b.y),
        };
        let [low, high] = points
            .map(|point| [point; 2])
            .reduce(|a, b| [both(a[0], b[0], f64::min), both(a[1], b[1], f64::max)])
            .unwrap_or_default();
        let size = Point {
            x: (high.x - low.x).max(1.0),
            y: (high.y - low.y).max(1.0),
        };
        let corner = Point {
            x: (low.x + high.x - size.x) / 2.0,
            y: (low.y + high.y - size.y) / 2.0,
        };
        Self { corner, size }
    }

    /// The point that is `offset` from the middle, in shares of the size.
    pub fn point(&self, offset: Point) -> Point {
        Point {
            x: self.corner.x + self.size.x * (0.5 + offset.x),
            y: self.corner.y + self.size.y * (0.5 + offset.y),
        }
    }
}

/// Two corners of the area that the movement file or else the scenario declares.
fn declared_corners(header: &Header) -> Option<[Point; 2]> {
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

/// A run at one moment, as far as that says where things are drawn.
#[derive(Clone, Copy)]
pub struct World<'a> {
    pub header: &'a Header,
    pub network: &'a FixedNetwork,
    pub scene: &'a Scene,
    pub time: Time,
}

impl World<'_> {
    pub fn extent(self) -> Extent {
        let nodes = self.network.places.values().copied();
        if self.network.access == Access::Wired {
            return Extent::around(nodes);
        }
        let legs = self.scene.hosts.iter().filter_map(|host| host.leg);
        if legs.clone().next().is_none() {
            return Extent::RING;
        }
        let corners = declared_corners(self.header).into_iter().flatten();
        Extent::around(
            legs.flat_map(|leg| [leg.from, leg.to])
                .chain(corners)
                .chain(nodes),
        )
    }

    /// Where a host or a node is drawn. Without positions, hosts stand in a ring and their links
    /// cross it.
    pub fn place(self, id: HostId) -> Option<Point> {
        let host = self.scene.host(id).filter(|host| !host.is_away)?;
        if host.site.is_some() {
            return self.network.places.get(&id).copied();
        }
        host.device?;
        self.scene.place(id, self.time).or_else(|| {
            let angle = TAU * f64::from(id.0) / self.scene.hosts.len() as f64;
            Some(Point {
                x: libm::sin(angle),
                y: libm::cos(angle),
            })
        })
    }

    /// Whether the map has a row above the world, for the one station or for distant sources.
    fn has_top_row(self) -> bool {
        match self.network.access {
            Access::Direct => self.scene.pull_channels.is_some() && !self.scene.disconnected,
            _ => self.network.distant().next().is_some(),
        }
    }
}

/// The part of the world that the map shows. The one station reaches everyone and has no place, so
/// it gets a row of its own above the world. So do the sources behind a network of cells.
pub struct Viewport {
    pub left: f64,
    pub top: f64,
    pub span: Point,
    cells: Size,
    station_rows: u16,
}

impl Viewport {
    /// Shows a rectangle of this `size` around `centre`.
    pub fn new(centre: Point, size: Point, cells: Size, world: World) -> Self {
        let station_rows = u16::from(world.has_top_row());
        let columns = f64::from(cells.width.max(1));
        let rows = f64::from(cells.height.saturating_sub(station_rows).max(1));
        let usable = (columns - 2.0 * SIDE_MARGIN).max(1.0);
        let [cell_width, cell_height] = if world.network.access == Access::Wired {
            // Distances mean nothing here, so the graph fills the map, its outer nodes in the middle
            // of the outer rows. But what is nearly a line stays one.
            let height = size.y.max(size.x * FLATTEST_GRAPH);
            [
                size.x / (usable - 1.0).max(1.0),
                height / (rows - 1.0).max(1.0),
            ]
        } else {
            let width = (size.x / usable).max(size.y / rows / MAX_CELL_ASPECT);
            [width, (size.y / rows).max(width * MIN_CELL_ASPECT)]
        };
        // With a road between two rows, each direction has one.
        let is_road = world.header.value("mobility.model") == Some("road")
            && cell_height * (rows - 1.0) > size.y;
        let rows_above = if is_road {
            (rows / 2.0).floor()
        } else {
            rows / 2.0
        };
        Self {
            left: centre.x - cell_width * columns / 2.0,
            top: centre.y + cell_height * (rows_above + f64::from(station_rows)),
            span: Point {
                x: cell_width * columns,
                y: cell_height * f64::from(cells.height.max(1)),
            },
            cells,
            station_rows,
        }
    }

    /// The width of a cell, in the world.
    pub fn cell_width(&self) -> f64 {
        self.span.x / f64::from(self.cells.width.max(1))
    }

    pub fn cell_height(&self) -> f64 {
        self.span.y / f64::from(self.cells.height.max(1))
    }

    pub fn cell_count(&self) -> usize {
        usize::from(self.cells.width) * usize::from(self.cells.height)
    }

    /// The point from which lines to the top row are drawn, if there is one.
    pub fn station(&self) -> Option<Point> {
        (self.station_rows > 0).then(|| Point {
            x: self.left + self.cell_width() * (f64::from(self.cells.width / 2) + 0.5),
            y: self.top - self.span.y / f64::from(self.cells.height.max(1)),
        })
    }

    /// The column and the row of `point`, if it is in sight.
    pub fn cell(&self, point: Point) -> Option<[u16; 2]> {
        let cell = |share: f64, first: u16, cells: u16| {
            let least = f64::from(first) / f64::from(cells);
            let is_inside = first < cells && (least - EDGE..=1.0 + EDGE).contains(&share);
            is_inside.then(|| ((share * f64::from(cells)) as u16).clamp(first, cells - 1))
        };
        Some([
            cell((point.x - self.left) / self.span.x, 0, self.cells.width)?,
            cell(
                (self.top - point.y) / self.span.y,
                self.station_rows,
                self.cells.height,
            )?,
        ])
    }
}
