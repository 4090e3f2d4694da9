//! The built-in networks: a line, a tree, and a grid of cells.

use super::sketch::{Sketch, check_nodes};
use crate::{
    event::{NodeRole, Point},
    scenario::{Conflict, Scenario},
    units::Metres,
};

/// A line or a tree is drawn on a sheet of this size. Its places mean nothing else.
const SHEET: Point = Point {
    x: 1_000.0,
    y: 500.0,
};

/// The middle of part `number` of so many equal `parts`, as a share of the whole.
fn middle(number: usize, parts: usize) -> f64 {
    (number as f64 + 0.5) / parts as f64
}

fn on_sheet(x: f64, y: f64) -> Option<Point> {
    Some(Point {
        x: x * SHEET.x,
        y: y * SHEET.y,
    })
}

impl Scenario {
    /// The hosts, R1, R2 and so on, and the source, from left to right.
    pub(super) fn line(&self) -> Result<Sketch, Conflict> {
        let routers = self.network.length as usize;
        let hosts = self.hosts.count as usize;
        check_nodes(
            (hosts + routers + 1) as u64,
            &["hosts.count", "network.length", "network.topology"],
        )?;
        let place = |step: usize| on_sheet(step as f64 / (routers + 1) as f64, 0.5);
        let mut sketch = Sketch::default();
        for number in 1..=routers {
            sketch.add(NodeRole::Router, format!("R{number}"), place(number));
        }
        sketch.add_source(place(routers + 1));
        for router in 0..routers {
            sketch.link(router, router + 1);
        }
        for host in 0..hosts {
            sketch.add_receiver(0, on_sheet(0.0, 1.0 - middle(host, hosts)));
        }
        Ok(sketch)
    }

    /// The routers are numbered level by level from the root. The source is at the top.
    pub(super) fn tree(&self) -> Result<Sketch, Conflict> {
        let depth = self.network.depth;
        let width_at = |level: u32| u64::from(self.network.fanout).saturating_pow(level);
        let hosts = self.hosts.count as usize;
        let nodes = (0..depth)
            .map(width_at)
            .fold(hosts as u64 + 1, u64::saturating_add);
        check_nodes(
            nodes,
            &[
                "hosts.count",
                "network.depth",
                "network.fanout",
                "network.topology",
            ],
        )?;
        let height_at = |level: u32| f64::from(depth - level) / f64::from(depth + 1);
        let fanout = self.network.fanout as usize;
        let mut sketch = Sketch::default();
        for level in 0..depth {
            let width = width_at(level) as usize;
            for number in 0..width {
                let name = format!("R{}", sketch.nodes.len() + 1);
                let router = sketch.add(
                    NodeRole::Router,
                    name,
                    on_sheet(middle(number, width), height_at(level)),
                );
                if level > 0 {
                    sketch.link(router, (router - 1) / fanout);
                }
            }
        }
        let leaves = width_at(depth - 1) as usize;
        let first_leaf = sketch.nodes.len() - leaves;
        let source = sketch.add_source(on_sheet(0.5, 1.0));
        sketch.link(0, source);
        for host in 0..hosts {
            let leaf = host % leaves;
            let siblings = (hosts - leaf).div_ceil(leaves);
            let x = (leaf as f64 + middle(host / leaves, siblings)) / leaves as f64;
            sketch.add_receiver(first_leaf + leaf, on_sheet(x, 0.0));
        }
        Ok(sketch)
    }

    /// The stations are numbered row by row from the bottom left. The source is far away, and has
    /// no place.
    pub(super) fn grid(&self) -> Result<Sketch, Conflict> {
        let columns = self.network.columns as usize;
        let stations = columns * self.network.rows as usize;
        check_nodes(
            stations as u64 + 1,
            &["network.columns", "network.rows", "network.topology"],
        )?;
        let [low, high] = self.area();
        let cell = Point {
            x: (high.x - low.x) / f64::from(self.network.columns),
            y: (high.y - low.y) / f64::from(self.network.rows),
        };
        // The next millimetre, so that rounding leaves no corner out.
        let to_corner = Metres(((Point::default().distance(cell) * 500.0).floor() + 1.0) / 1_000.0);
        let mut sketch = Sketch::default();
        for station in 0..stations {
            let column = station % columns;
            let row = station / columns;
            let place = Point {
                x: low.x + (column as f64 + 0.5) * cell.x,
                y: low.y + (row as f64 + 0.5) * cell.y,
            };
            sketch.add(NodeRole::Station, format!("B{}", station + 1), Some(place));
            sketch.nodes[station].range = self.network.range.0.or(Some(to_corner));
            if column > 0 {
                sketch.link(station - 1, station);
            }
            if row > 0 {
                for below in column.saturating_sub(1)..columns.min(column + 2) {
                    sketch.link((row - 1) * columns + below, station);
                }
            }
        }
        let source = sketch.add_source(None);
        for station in 0..stations {
            sketch.link(station, source);
        }
        Ok(sketch)
    }
}
