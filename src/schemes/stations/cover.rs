//! Greedy placement over caches whose zones overlap: as many requests as possible are to find a copy.

use std::collections::BTreeMap;

use crate::{
    event::{HostId, ItemId},
    schemes::placement::{Placement, fill_greedily},
    sim::{Network, Plan},
    units::{Bytes, Capacity},
};

/// The requests that are expected for one item: for each zone that asks for it, the zone's place in
/// a list, and how many.
pub type Expected = Vec<(usize, f64)>;

/// The placement for `zones`, each of which is the caches that can answer its requests.
pub fn plan(network: &Network, zones: &[&[HostId]], demand: BTreeMap<ItemId, Expected>) -> Plan {
    let caches = network.caches();
    let places = |zone: &&[HostId]| {
        zone.iter()
            .filter_map(|node| caches.binary_search(node).ok())
            .collect()
    };
    let zones: Vec<Vec<usize>> = zones.iter().map(places).collect();
    let capacities: Vec<Capacity> = caches
        .iter()
        .map(|node| network.capacity_of(*node))
        .collect();
    let (items, demand): (Vec<ItemId>, Vec<Expected>) = demand.into_iter().unzip();
    let sizes: Vec<Bytes> = items.iter().map(|item| network.size_of(*item)).collect();
    let placement = cover(&capacities, &sizes, &zones, &demand);
    let copies = placement
        .copies()
        .map(|(cache, item)| (caches[cache], items[item]));
    Plan::new(copies.collect(), 0.0)
}

/// Caches and items go by their places in `capacities` and `sizes`.
fn cover<'a>(
    capacities: &'a [Capacity],
    sizes: &'a [Bytes],
    zones: &[Vec<usize>],
    demand: &[Expected],
) -> Placement<'a> {
    let mut placement = Placement::new(capacities, sizes);
    fill_greedily(&mut placement, |placement, item| {
        let mut gains: BTreeMap<usize, f64> = BTreeMap::new();
        for (zone, requests) in &demand[item] {
            let caches = &zones[*zone];
            if caches.iter().all(|cache| !placement.holds(*cache, item)) {
                for cache in caches
                    .iter()
                    .filter(|cache| placement.can_take(**cache, item))
                {
                    *gains.entry(*cache).or_default() +=
                        requests / capacities[*cache].room_taken_by(sizes[item]);
                }
            }
        }
        let gains = gains.into_iter().map(|(cache, gain)| (gain, cache));
        gains
            .filter(|(gain, _)| *gain > 0.0)
            .min_by(|a, b| b.0.total_cmp(&a.0))
    });
    placement
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::world::{Purpose, Random};

    const CACHES: usize = 3;
    const ITEMS: usize = 5;

    /// The requests that find a copy, if each cache holds the items whose bits are set.
    fn hits(contents: [u32; CACHES], zones: &[Vec<usize>], demand: &[Expected]) -> f64 {
        let of_item = |(item, expected): (usize, &Expected)| {
            let is_covered = |zone: usize| {
                zones[zone]
                    .iter()
                    .any(|cache| contents[*cache] >> item & 1 == 1)
            };
            expected
                .iter()
                .filter(|(zone, _)| is_covered(*zone))
                .map(|(_, requests)| requests)
                .sum::<f64>()
        };
        demand.iter().enumerate().map(of_item).sum()
    }

    /// The hits of the greedy placement of two items in each cache, and those of the best one.
    fn greedy_and_best(zones: &[Vec<usize>], demand: &[Expected]) -> (f64, f64) {
        let mut contents = [0; CACHES];
        for (cache, item) in cover(
            &[Capacity::Items(2); CACHES],
            &[Bytes(1); ITEMS],
            zones,
            demand,
        )
        .copies()
        {
            contents[cache] |= 1 << item;
        }
        assert!(contents.iter().all(|items: &u32| items.count_ones() <= 2));
        let pairs = || (0..1u32 << ITEMS).filter(|items| items.count_ones() == 2);
        let all = pairs().flat_map(|a| pairs().flat_map(move |b| pairs().map(move |c| [a, b, c])));
        let best = all
            .map(|contents| hits(contents, zones, demand))
            .fold(0.0, f64::max);
        (hits(contents, zones, demand), best)
    }

    fn random_demand(zones: usize, random: &mut Random) -> Vec<Expected> {
        let of_item = |_| {
            (0..zones)
                .map(|zone| (zone, (1 + random.below(50)) as f64))
                .collect()
        };
        (0..ITEMS).map(of_item).collect()
    }

    #[test]
    fn greedy_is_the_optimum_where_no_cells_overlap_or_all_do() {
        let mut random = Random::new(1, Purpose::Planner, 0);
        for zones in [vec![vec![0], vec![1], vec![2]], vec![vec![0, 1, 2]]] {
            for _ in 0..10 {
                let (greedy, best) =
                    greedy_and_best(&zones, &random_demand(zones.len(), &mut random));
                assert_eq!(greedy, best);
            }
        }
    }

    /// The paper proves half of the optimum. Random cases come much nearer.
    #[test]
    fn greedy_is_near_the_exhaustive_optimum_where_some_cells_overlap() {
        let zones = [vec![0], vec![0, 1], vec![1], vec![1, 2], vec![2]];
        let mut random = Random::new(2, Purpose::Planner, 0);
        let mut sum = 0.0;
        for _ in 0..40 {
            let (greedy, best) = greedy_and_best(&zones, &random_demand(zones.len(), &mut random));
            assert!(greedy <= best && greedy >= best / 2.0, "{greedy} of {best}");
            sum += greedy / best;
        }
        assert!(sum / 40.0 > 0.95, "{sum}");
    }
}
