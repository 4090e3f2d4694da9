//! DAFN (dynamic access frequency and neighbourhood) removes the duplicates between neighbours.
//!
//! - Each host starts from its own favourites, as under SAF.
//! - The planner draws the links once, and goes through the hosts breadth first.
//! - Of two neighbours with the same item, the one that wants it less takes its next best item that
//!   neither holds.

use super::{
    Costs, Hoards, Planner, Saf,
    hoards::{breadth_first, ranked},
};
use crate::{event::HostId, mobility::draw_links, world::Random};

pub struct Dafn;

impl Planner for Dafn {
    fn fill(hoards: &mut Hoards, costs: &Costs, random: &mut Random) {
        Saf::fill(hoards, costs, random);
        let access = &hoards.estimates.access;
        let neighbours = draw_links(&hoards.estimates.links, random);
        let linked = |a: usize, b: usize| neighbours[a].binary_search(&HostId(b as u32)).is_ok();
        let favourites: Vec<Vec<usize>> = access.iter().map(|access| ranked(access)).collect();
        let order = breadth_first((0..hoards.hosts()).collect(), linked);
        for (turn, &a) in order.iter().enumerate() {
            for &b in order[turn + 1..].iter().filter(|b| linked(a, **b)) {
                let duplicates: Vec<usize> = (0..hoards.items())
                    .filter(|item| hoards.holds(a, *item) && hoards.holds(b, *item))
                    .collect();
                for item in duplicates {
                    // The one that wants it less takes its next best that neither holds.
                    let (yields, keeps) = if (access[a][item], b) < (access[b][item], a) {
                        (a, b)
                    } else {
                        (b, a)
                    };
                    hoards.remove(yields, item);
                    let is_new = |other: &&usize| {
                        hoards.can_take(yields, **other) && !hoards.holds(keeps, **other)
                    };
                    let next_best = favourites[yields].iter().find(is_new).copied();
                    hoards.place(yields, next_best.unwrap_or(item));
                }
            }
        }
    }
}
