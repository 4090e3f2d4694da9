//! Trips on a grid, and the shortest of several ways.

use super::*;
use crate::stories::scenario;

/// On a grid the shortest way is the Manhattan distance. Two of n points in a row are
/// (n^2 - 1) / 3n blocks apart on average, which for 6 is 35/18. Both axes together, and without
/// the 1 in 36 pairs that are one point, a trip is 2 * 35/18 * 36/35 = 4 blocks. The tolerance is
/// four standard errors.
#[test]
fn a_trip_on_a_grid_keeps_to_the_streets_and_has_the_manhattan_length() {
    let changes = [
        "mobility.model=map",
        "mobility.width=500m",
        "mobility.height=500m",
        "mobility.speed=2m/s..2m/s",
        "mobility.pause=7s",
    ];
    let mut map = (MODEL.build)(&scenario("coca", &changes), &MODEL.declaration).unwrap();
    let trips = 10_000;
    let mut now = Time::ZERO;
    let mut all_blocks = 0;
    let mut place = None;
    for _ in 0..trips {
        let mut start = None;
        let mut blocks = 0;
        let end = loop {
            let (leg, next) = map.next_leg(HostId(0), now);
            assert_eq!(place.replace(leg.to).unwrap_or(leg.from), leg.from);
            assert_eq!(
                (leg.from.distance(leg.to), (leg.arrives - now).secs()),
                (100.0, 50.0)
            );
            start.get_or_insert(leg.from);
            blocks += 1;
            now = next.unwrap();
            if now > leg.arrives {
                assert_eq!((now - leg.arrives).secs(), 7.0);
                break leg.to;
            }
        };
        let start = start.unwrap();
        assert_eq!(
            f64::from(blocks) * 100.0,
            (end.x - start.x).abs() + (end.y - start.y).abs()
        );
        all_blocks += blocks;
    }
    let mean = f64::from(all_blocks) / f64::from(trips);
    assert!((mean - 4.0).abs() < 0.08, "{mean}");
}

/// The street that heads straight for the goal then goes far round: 90 + 200 + 200.2 m. The one
/// that starts away from it has more points, and is 10 + 10 + 110 + 10 m.
#[test]
fn the_shortest_way_is_neither_the_straightest_nor_that_of_the_fewest_points() {
    let line = |points: &[(f64, f64)]| Vec::from_iter(points.iter().map(|&(x, y)| Point { x, y }));
    let tempting = line(&[(0.0, 0.0), (90.0, 0.0), (90.0, 200.0), (100.0, 0.0)]);
    let mut best = line(&[
        (0.0, 0.0),
        (-10.0, 0.0),
        (-10.0, -10.0),
        (100.0, -10.0),
        (100.0, 0.0),
    ]);
    let mut paths = Paths::along(&Streets::of(&[tempting, best.clone()]));
    let way = paths.shortest(0, 3);
    best.reverse();
    assert_eq!(
        Vec::from_iter(way.into_iter().map(|point| paths.place(point))),
        best[..4]
    );
}
