//! Places for the nodes that a network gives none.

use std::collections::VecDeque;

use super::{Access, nearest_of};
use crate::event::{NodeRole, Point, Site};

/// Each node keeps its distance to so many others, which in a small graph is to all.
const PIVOTS: usize = 64;
/// A larger network than a scenario can have is left as it starts.
const MAX_RELAXED: usize = 5_000;
const ROUNDS: u32 = 60;
/// How much of an error the last round still corrects.
const LAST_STEP: f64 = 0.02;
/// Turning by this again and again spreads any number of directions evenly.
const GOLDEN_ANGLE: f64 = 2.399_963_229_728_653;
/// How far a node stands from those that it is put beside, as a share of the whole picture.
const ASIDE: f64 = 0.035;

pub fn places(sites: &[&Site], neighbours: &[Vec<usize>], access: Access) -> Vec<Option<Point>> {
    let mut places: Vec<Option<Point>> = sites.iter().map(|site| site.place).collect();
    let is_host = |node: usize| sites[node].role == NodeRole::Receiver;
    let nodes = || (0..sites.len()).filter(|node| !is_host(*node));
    if access == Access::Wired
        && nodes().filter(|node| places[*node].is_some()).count() * 2 <= nodes().count()
    {
        // A crowd of hosts would crush the network that they are wired to.
        let laid_out: Vec<usize> = match sites.len() {
            ..=PIVOTS => (0..sites.len()).collect(),
            _ => nodes().collect(),
        };
        places = by_distances(&laid_out, neighbours);
    }
    let is_distant = |node: usize| access == Access::Cells && sites[node].role == NodeRole::Source;
    put_beside_neighbours(&mut places, neighbours, is_distant);
    places
}

fn direction(turns: usize) -> Point {
    let angle = GOLDEN_ANGLE * turns as f64;
    Point {
        x: libm::cos(angle),
        y: libm::sin(angle),
    }
}

/// Places for `nodes` that are about as far apart as the nodes are in links: stress minimised by
/// gradient descent, with a step that shrinks from round to round.
fn by_distances(nodes: &[usize], neighbours: &[Vec<usize>]) -> Vec<Option<Point>> {
    let mut places: Vec<Point> = (0..neighbours.len()).map(direction).collect();
    let pivots = pivots(nodes, neighbours);
    let farthest = pivots
        .iter()
        .flat_map(|(_, links)| links)
        .fold(1.0, |most: f64, links| most.max(*links));
    let mut is_laid_out = vec![false; neighbours.len()];
    for node in nodes {
        is_laid_out[*node] = true;
    }
    for round in 0..ROUNDS {
        let progress = f64::from(round) / f64::from(ROUNDS - 1);
        let step = libm::pow(farthest * farthest, 1.0 - progress) * libm::pow(LAST_STEP, progress);
        for node in nodes.iter().copied().take(MAX_RELAXED) {
            // The last pivot has the most say, so they take turns at being last.
            let first = (node * 7 + round as usize * 13) % pivots.len();
            let far = pivots[first..]
                .iter()
                .chain(&pivots[..first])
                .map(|(pivot, links)| (*pivot, links[node]));
            let near = neighbours[node]
                .iter()
                .filter(|other| is_laid_out[**other])
                .map(|other| (*other, 1.0));
            for (other, wanted) in near.chain(far).filter(|(_, wanted)| *wanted > 0.0) {
                let apart = places[node].distance(places[other]).max(1e-6);
                let share = (step / (wanted * wanted)).min(1.0) / 2.0;
                places[node] = places[node].toward(places[other], share * (apart - wanted) / apart);
            }
        }
    }
    lay_flat(&mut places, nodes);
    places
        .into_iter()
        .zip(is_laid_out)
        .map(|(place, is_laid_out)| is_laid_out.then_some(place))
        .collect()
}

/// Some of `nodes`, each the farthest from those before it, with the links from it to every node.
fn pivots(nodes: &[usize], neighbours: &[Vec<usize>]) -> Vec<(usize, Vec<f64>)> {
    let mut pivots = Vec::new();
    let mut to_nearest = vec![u32::MAX; neighbours.len()];
    for _ in 0..nodes.len().min(PIVOTS) {
        let pivot = nodes
            .iter()
            .copied()
            .max_by_key(|node| to_nearest[*node])
            .unwrap_or_default();
        let found = nearest_of(&[pivot], neighbours).into_iter();
        let links: Vec<u32> = found
            .map(|found| found.map_or(0, |(_, links)| links))
            .collect();
        for (nearest, links) in to_nearest.iter_mut().zip(&links) {
            *nearest = (*nearest).min(*links);
        }
        pivots.push((pivot, links.into_iter().map(f64::from).collect()));
    }
    pivots
}

/// Turns the picture so that the longest axis of `nodes` runs from left to right, as a screen's does.
fn lay_flat(places: &mut [Point], nodes: &[usize]) {
    let mean = |value: &dyn Fn(Point) -> f64| {
        nodes.iter().map(|node| value(places[*node])).sum::<f64>() / nodes.len().max(1) as f64
    };
    let x = mean(&|place| place.x);
    let y = mean(&|place| place.y);
    let skew = mean(&|place| 2.0 * (place.x - x) * (place.y - y));
    let wideness = mean(&|place| (place.x - x) * (place.x - x) - (place.y - y) * (place.y - y));
    let (sin, cos) = libm::sincos(libm::atan2(skew, wideness) / 2.0);
    for place in places {
        *place = Point {
            x: place.x * cos + place.y * sin,
            y: place.y * cos - place.x * sin,
        };
    }
}

/// Puts each node without a place a little aside from the middle of its neighbours.
fn put_beside_neighbours(
    places: &mut [Option<Point>],
    neighbours: &[Vec<usize>],
    is_left_out: impl Fn(usize) -> bool,
) {
    let side = |axis: fn(&Point) -> f64| {
        let values = || places.iter().flatten().map(axis);
        values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)
    };
    let aside = ASIDE * side(|place| place.x).max(side(|place| place.y)).max(1.0);
    let mut frontier: VecDeque<usize> = (0..places.len())
        .filter(|node| places[*node].is_some())
        .collect();
    while let Some(placed) = frontier.pop_front() {
        for node in neighbours[placed].iter().copied() {
            if places[node].is_some() || is_left_out(node) {
                continue;
            }
            let mut middle = Point::default();
            let around = neighbours[node].iter().filter_map(|other| places[*other]);
            for (place, count) in around.zip(1..) {
                middle = middle.toward(place, 1.0 / f64::from(count));
            }
            let way = direction(node);
            places[node] = Some(Point {
                x: middle.x + way.x * aside,
                y: middle.y + way.y * aside,
            });
            frontier.push_back(node);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn laid_out(count: usize, links: impl Iterator<Item = [usize; 2]>) -> Vec<Point> {
        let mut neighbours = vec![Vec::new(); count];
        for [a, b] in links {
            neighbours[a].push(b);
            neighbours[b].push(a);
        }
        let site = Site::default();
        places(&vec![&site; count], &neighbours, Access::Wired)
            .into_iter()
            .flatten()
            .collect()
    }

    /// A line has no stress when it is straight, with a unit between neighbours.
    #[test]
    fn a_line_comes_out_straight_and_level() {
        for count in [2, 7, 200] {
            let places = laid_out(count, (1..count).map(|node| [node - 1, node]));
            let length = (count - 1) as f64;
            let [first, last] = [places[0], places[count - 1]];
            assert!(
                ((last.x - first.x).abs() / length - 1.0).abs() < 0.05,
                "{count}"
            );
            assert!(
                places
                    .iter()
                    .all(|place| (place.y - first.y).abs() < 0.15 * length),
                "{count}"
            );
        }
    }

    #[test]
    fn no_two_nodes_of_a_lattice_come_close() {
        let across = (0..36)
            .filter(|node| node % 6 > 0)
            .map(|node| [node - 1, node]);
        let places = laid_out(36, across.chain((6..36).map(|node| [node - 6, node])));
        for (number, place) in places.iter().enumerate() {
            assert!(
                places[..number]
                    .iter()
                    .all(|other| other.distance(*place) > 0.8)
            );
        }
    }
}
