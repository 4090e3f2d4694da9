//! A map of streets. Lines meet where they have the very same point, as in The ONE.

mod wkt;

use std::collections::BTreeMap;

pub use self::wkt::starts_like as starts_like_wkt;
use super::{
    Coordinates, Fault, Kind, Projection, area_of,
    parts::{largest_part, parts_of},
    projection::coordinates_of,
    rows::Rows,
};
use crate::event::Point;

/// Streets that are all connected, and have some length.
#[derive(Debug, Clone)]
pub struct Streets {
    /// The crossings and bends, in metres. No two are the same.
    pub points: Vec<Point>,
    /// Each street, as two or more places in `points`.
    pub lines: Vec<Vec<u32>>,
    /// The corners of all points.
    pub area: [Point; 2],
    /// For a file in degrees, how they became metres.
    pub projection: Option<Projection>,
}

impl Streets {
    pub(super) fn read(rows: &mut Rows) -> Result<Self, Fault> {
        let mut lines = wkt::read(rows)?;
        let places = || lines.iter().flatten().copied();
        let stated = rows.options.coordinates;
        let projection =
            match coordinates_of(area_of(places()), stated, Kind::Streets, rows.report)? {
                Coordinates::Metres => None,
                Coordinates::Degrees => Some(Projection::around(places())),
            };
        for line in &mut lines {
            if let Some(projection) = projection {
                for place in line.iter_mut() {
                    *place = projection.metres(*place);
                }
            }
            line.dedup();
        }
        lines.retain(|line| line.len() > 1);
        let all = Self::of(&lines);
        let parts = parts_of(all.points.len(), all.segments());
        let largest = largest_part(&parts);
        let mut are_connected = all
            .lines
            .iter()
            .map(|line| parts[line[0] as usize] == largest);
        lines.retain(|_| are_connected.next() == Some(true));
        let apart = (all.lines.len() - lines.len()) as u64;
        rows.report.count(
            apart,
            "street",
            "with no way to the largest part of the map: left out",
        );
        let streets = Self {
            projection,
            ..Self::of(&lines)
        };
        if streets.metres() < 1.0 {
            return Err(Fault::fatal(
                "it has no streets: no LINESTRING of a metre or more",
            ));
        }
        Ok(streets)
    }

    /// The streets along `lines`, which are in metres.
    pub fn of(lines: &[Vec<Point>]) -> Self {
        let mut points = Vec::new();
        let mut numbers = BTreeMap::new();
        let mut number_of = |place: &Point| {
            *numbers
                .entry((place.x.to_bits(), place.y.to_bits()))
                .or_insert_with(|| {
                    points.push(*place);
                    points.len() as u32 - 1
                })
        };
        let lines = lines
            .iter()
            .map(|line| line.iter().map(&mut number_of).collect())
            .collect();
        Self {
            area: area_of(points.iter().copied()),
            points,
            lines,
            projection: None,
        }
    }

    /// The straight pieces of all streets, as places in `points`.
    pub fn segments(&self) -> impl Iterator<Item = [usize; 2]> {
        let pairs = self.lines.iter().flat_map(|line| line.windows(2));
        pairs.map(|pair| [pair[0] as usize, pair[1] as usize])
    }

    /// The length of all streets together.
    pub fn metres(&self) -> f64 {
        self.segments()
            .map(|[a, b]| self.points[a].distance(self.points[b]))
            .sum()
    }
}
