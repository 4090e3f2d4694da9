//! The streets that a run's hosts follow, as far as a picture needs them.

use serde::{Deserialize, Serialize};

use crate::event::Point;

/// With these, the streets take at most 650 KB of the header's 1 MiB.
const MAX_POINTS: usize = 50_000;

/// Each street in whole metres: the x and y of its first point, and then the step to each next.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Streets(Vec<Vec<i32>>);

impl Streets {
    /// A large map loses its finest bends and its shortest streets, until it fits.
    pub fn of(lines: &[Vec<Point>]) -> Self {
        let mut grain = 1.0;
        loop {
            let lines = lines.iter().map(|line| steps_of(line, grain));
            let lines: Vec<Vec<i32>> = lines.filter(|steps| steps.len() > 2).collect();
            if lines.iter().map(Vec::len).sum::<usize>() <= 2 * MAX_POINTS {
                return Self(lines);
            }
            grain *= 2.0;
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The straight pieces of all streets.
    pub fn segments(&self) -> impl Iterator<Item = [Point; 2]> {
        self.0.iter().flat_map(|steps| {
            let mut at = Point::default();
            let pieces = steps.as_chunks::<2>().0.iter().map(move |[x, y]| {
                let from = at;
                at.x += f64::from(*x);
                at.y += f64::from(*y);
                [from, at]
            });
            pieces.skip(1)
        })
    }
}

/// The steps of `line`, with its points on a grid of so many metres. Steps in one direction are one.
fn steps_of(line: &[Point], grain: f64) -> Vec<i32> {
    let mut steps: Vec<[i64; 2]> = Vec::new();
    let mut at = [0, 0];
    for place in line {
        let next = [place.x, place.y].map(|metres| ((metres / grain).round() * grain) as i64);
        let [x, y] = [next[0] - at[0], next[1] - at[1]];
        at = next;
        match &mut steps[..] {
            [_, ..] if [x, y] == [0, 0] => {}
            [_, .., last] if last[0] * y == last[1] * x && last[0] * x + last[1] * y > 0 => {
                *last = [last[0] + x, last[1] + y];
            }
            _ => steps.push([x, y]),
        }
    }
    steps
        .into_iter()
        .flatten()
        .map(|metres| metres as i32)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_street_keeps_its_bends_to_the_metre() {
        let line = [(1000.2, 5.0), (1100.0, 5.0), (1200.0, 5.4), (1200.0, -20.0)]
            .map(|(x, y)| Point { x, y });
        let streets = Streets::of(&[line.into()]);
        assert_eq!(streets.0, [[1000, 5, 200, 0, 0, -25]]);
        let ends = streets
            .segments()
            .map(|[from, to]| [from.x, from.y, to.x, to.y]);
        assert_eq!(
            Vec::from_iter(ends),
            [[1000.0, 5.0, 1200.0, 5.0], [1200.0, 5.0, 1200.0, -20.0]]
        );
    }

    #[test]
    fn a_map_of_many_far_streets_is_thinned_to_fit_a_header() {
        let street = |number: u32| {
            let x = 9e7 + f64::from(number) * 10.0;
            vec![
                Point { x, y: 9e7 },
                Point {
                    x: x + 10.0,
                    y: 9e7,
                },
            ]
        };
        let streets = Streets::of(&Vec::from_iter((0..100_000).map(street)));
        assert!(rmp_serde::to_vec(&streets).unwrap().len() <= 650_000);
        let metres: f64 = streets.segments().map(|[from, to]| from.distance(to)).sum();
        assert!((metres - 1e6).abs() < 100.0, "{metres}");
    }
}
