//! DCG (dynamic connectivity based grouping) lets each stable group hoard as one.
//!
//! - The planner draws the links once. The groups are the biconnected components, which no single
//!   lost link or host splits.
//! - Items are placed in the order of the group's demand, each at the member with room that wants
//!   it most.
//! - Room that is left goes to each host's own favourites.

use super::{
    Costs, Hoards, Planner, Saf,
    hoards::{demand, ranked},
};
use crate::{event::HostId, mobility::draw_links, world::Random};

pub struct Dcg;

impl Planner for Dcg {
    fn fill(hoards: &mut Hoards, costs: &Costs, random: &mut Random) {
        let estimates = hoards.estimates;
        for group in groups(&draw_links(&estimates.links, random)) {
            let demand = demand(estimates, group.iter().copied());
            for item in ranked(&demand)
                .into_iter()
                .take_while(|item| demand[*item] > 0.0)
            {
                let with_room = group.iter().filter(|host| hoards.can_take(**host, item));
                let keenest = with_room.min_by(|a, b| {
                    estimates.access[**b][item].total_cmp(&estimates.access[**a][item])
                });
                if let Some(host) = keenest {
                    hoards.place(*host, item);
                }
            }
        }
        Saf::fill(hoards, costs, random);
    }
}

/// The biconnected components, in rising order within. A host that is in several stays in the
/// largest.
pub(super) fn groups(neighbours: &[Vec<HostId>]) -> Vec<Vec<usize>> {
    let mut walk = DepthFirstSearch {
        neighbours,
        depths: vec![None; neighbours.len()],
        trail: Vec::new(),
        components: Vec::new(),
    };
    for root in 0..neighbours.len() {
        if walk.depths[root].is_none() {
            walk.visit(root, 0);
            walk.components.push(vec![root]);
        }
    }
    let mut components = walk.components;
    let mut taken = vec![false; neighbours.len()];
    components.sort_by_key(|component| std::cmp::Reverse(component.len()));
    for component in &mut components {
        component.retain(|host| !std::mem::replace(&mut taken[*host], true));
        component.sort_unstable();
    }
    components.retain(|component| !component.is_empty());
    components
}

/// Hopcroft and Tarjan's depth-first search.
struct DepthFirstSearch<'a> {
    neighbours: &'a [Vec<HostId>],
    depths: Vec<Option<usize>>,
    trail: Vec<usize>,
    components: Vec<Vec<usize>>,
}

impl DepthFirstSearch<'_> {
    /// Returns the least depth that one link leads to from `host` or below it.
    fn visit(&mut self, host: usize, depth: usize) -> usize {
        self.depths[host] = Some(depth);
        self.trail.push(host);
        let mut least = depth;
        for next in self.neighbours[host].iter().map(|next| next.index()) {
            let mark = self.trail.len();
            let reach = self.depths[next].unwrap_or_else(|| self.visit(next, depth + 1));
            if self.trail.len() > mark && reach >= depth {
                self.components
                    .push(self.trail.drain(mark..).chain([host]).collect());
            }
            least = least.min(reach);
        }
        least
    }
}
