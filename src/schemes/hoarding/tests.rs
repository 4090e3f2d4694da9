//! The planners on the paper's five clients, and against brute force on small random cases.

use proptest::{collection::vec, prelude::*};

use super::{Alone, AtRandom, Cap, Costs, Dafn, Dcg, Ggh, Greedy, Hoards, Saf, dcg::groups, plan};
use crate::{
    event::HostId,
    sim::{Estimates, Plan},
    stories::seeded,
    units::{Bytes, Capacity},
    world::{Purpose, Random},
};

const PLANNERS: [fn(&Estimates) -> Plan; 8] = [
    plan::<Alone>,
    plan::<AtRandom>,
    plan::<Saf>,
    plan::<Dafn>,
    plan::<Dcg>,
    plan::<Ggh>,
    plan::<Cap>,
    plan::<Greedy>,
];

/// Each host has room for one item.
fn group(links: Vec<Vec<f64>>, access: Vec<Vec<f64>>) -> Estimates {
    let capacities = vec![Capacity::Items(1); links.len()];
    let sizes = vec![Bytes(1); access[0].len()];
    Estimates {
        access,
        links,
        capacities,
        sizes,
        hop_cost: 1.0,
        miss_cost: 100.0,
        random: Random::new(1, Purpose::Planner, 0),
    }
}

fn symmetric(hosts: usize, links: impl IntoIterator<Item = (usize, usize, f64)>) -> Vec<Vec<f64>> {
    let mut matrix = vec![vec![0.0; hosts]; hosts];
    for (a, b, chance) in links {
        matrix[a][b] = chance;
        matrix[b][a] = chance;
    }
    matrix
}

fn five_clients() -> Estimates {
    let links = [
        (0, 1, 0.9),
        (0, 2, 0.8),
        (0, 3, 0.1),
        (1, 2, 0.15),
        (2, 3, 0.8),
        (3, 4, 0.2),
    ];
    group(symmetric(5, links), vec![vec![0.5, 0.3, 0.2]; 5])
}

/// Each host's items, counted from 1 as in the paper.
fn items(plan: &Plan) -> Vec<u32> {
    let mut placements = plan.placements.clone();
    placements.sort();
    placements.iter().map(|(_, item)| item.0 + 1).collect()
}

/// The least cost of all ways to give each host one item.
fn optimum(estimates: &Estimates) -> f64 {
    let hosts = estimates.links.len();
    let items = estimates.sizes.len();
    let costs = Costs::new(estimates, true);
    let cost = |way: usize| {
        let mut hoards = Hoards::new(estimates);
        for host in 0..hosts {
            hoards.place(host, way / items.pow(host as u32) % items);
        }
        costs.of(&hoards)
    };
    (0..items.pow(hosts as u32))
        .map(cost)
        .fold(f64::MAX, f64::min)
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-9, "{found} is not {expected}");
}

#[test]
fn table_2_and_the_costs_from_client_1() {
    let costs = Costs::new(&five_clients(), true);
    let expected = [
        (1.0, 0, 0.0),
        (0.9, 1, 10.9),
        (0.8, 1, 20.8),
        (0.64, 2, 37.28),
        (0.128, 3, 87.584),
    ];
    for (host, (chance, hops, cost)) in expected.into_iter().enumerate() {
        assert_close(costs.paths[0][host].0, chance);
        assert_close(costs.between[0][host], cost);
        assert_eq!(costs.paths[0][host].1, hops);
    }
}

#[test]
fn ggh_cap_and_the_optimum_on_the_five_clients() {
    let estimates = five_clients();
    let ggh = plan::<Ggh>(&estimates);
    let cap = plan::<Cap>(&estimates);
    assert_eq!(
        (items(&ggh), items(&cap)),
        (vec![2, 3, 1, 2, 1], vec![2, 3, 1, 1, 2])
    );
    assert_eq!(
        ggh.placements
            .iter()
            .map(|(host, _)| host.0 + 1)
            .collect::<Vec<_>>(),
        [3, 1, 2, 4, 5],
        "breadth first"
    );
    assert_close(ggh.cost, 103.77176);
    assert_close(cap.cost, 120.59576);
    assert_close(optimum(&estimates), 93.7708);
}

/// Step 6, with three slots for two items. The mean demand is 0.63 for item 1, and 0.37 for item 2.
/// A hop costs 1 and a missing link 100. Item 1 costs the group 70.7, 70.5 and 120 at the three
/// hosts, and goes to the second. Item 2 then costs 30.3 at the first and 80 at the third, which
/// gets the second copy of item 1.
#[test]
fn cap_copies_an_item_only_when_every_wanted_item_has_a_place() {
    let access = vec![
        vec![0.5, 0.5, 0.0],
        vec![0.7, 0.3, 0.0],
        vec![0.7, 0.3, 0.0],
    ];
    let plan = plan::<Cap>(&group(symmetric(3, [(0, 1, 1.0)]), access));
    let placed: Vec<_> = plan
        .placements
        .iter()
        .map(|(host, item)| [host.0 + 1, item.0 + 1])
        .collect();
    assert_eq!(placed, [[2, 1], [1, 2], [3, 1]]);
}

#[test]
fn without_cooperation_only_the_own_hoard_counts() {
    let estimates = group(symmetric(2, [(0, 1, 1.0)]), vec![vec![0.5, 0.5]; 2]);
    assert_close(plan::<Alone>(&estimates).cost, 100.0);
}

#[test]
fn dafn_lets_the_neighbour_that_wants_a_duplicate_less_take_its_next_best() {
    let access = vec![
        vec![0.5, 0.1, 0.4],
        vec![0.6, 0.3, 0.1],
        vec![0.9, 0.1, 0.0],
    ];
    let estimates = group(symmetric(3, [(0, 1, 1.0)]), access);
    assert_eq!(
        [
            items(&plan::<Saf>(&estimates)),
            items(&plan::<Dafn>(&estimates))
        ],
        [[1, 1, 1], [3, 1, 1]]
    );
}

#[test]
fn dcg_shares_out_the_groups_favourites_to_who_wants_them_most() {
    let access = vec![
        vec![0.5, 0.1, 0.4],
        vec![0.6, 0.3, 0.1],
        vec![0.4, 0.35, 0.25],
        vec![0.9, 0.1, 0.0],
    ];
    let triangle_and_tail = symmetric(4, [(0, 1, 1.0), (1, 2, 1.0), (0, 2, 1.0), (2, 3, 1.0)]);
    assert_eq!(
        items(&plan::<Dcg>(&group(triangle_and_tail, access))),
        [3, 1, 2, 1]
    );
}

#[test]
fn two_rings_that_share_a_host_are_two_groups() {
    let lists: [&[u32]; 7] = [
        &[1, 2],
        &[0, 2],
        &[0, 1, 3, 5],
        &[2, 4],
        &[3, 5],
        &[2, 4],
        &[],
    ];
    let neighbours = lists.map(|list| list.iter().copied().map(HostId).collect::<Vec<_>>());
    assert_eq!(groups(&neighbours), [vec![2, 3, 4, 5], vec![0, 1], vec![6]]);
}

fn random_groups() -> impl Strategy<Value = Estimates> {
    let chance = || prop_oneof![Just(0.0), 0.0..1.0];
    (1..=5usize, 1..=4usize)
        .prop_flat_map(move |(hosts, items)| {
            (
                vec(vec(chance(), hosts), hosts),
                vec(vec(chance(), items), hosts),
            )
        })
        .prop_map(|(links, access)| {
            let pairs = (0..links.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
            group(
                symmetric(links.len(), pairs.map(|(a, b)| (a, b, links[a][b]))),
                access,
            )
        })
}

/// The greatest chance of any simple path.
fn best_path(links: &[Vec<f64>], path: &[usize], to: usize) -> f64 {
    let at = path[path.len() - 1];
    let onward = (0..links.len()).filter(|next| !path.contains(next));
    if at == to {
        1.0
    } else {
        onward
            .map(|next| links[at][next] * best_path(links, &[path, &[next]].concat(), to))
            .fold(0.0, f64::max)
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_most_reliable_paths_are_those_of_brute_force(estimates in random_groups()) {
        for (from, paths) in Costs::new(&estimates, true).paths.iter().enumerate() {
            for (to, (chance, _)) in paths.iter().enumerate() {
                assert_close(*chance, best_path(&estimates.links, &[from], to));
            }
        }
    }

    #[test]
    fn nothing_beats_the_optimum_and_greedy_saves_at_least_half_as_much(estimates in random_groups()) {
        let best = optimum(&estimates);
        let worst = 100.0 * estimates.access.iter().flatten().sum::<f64>();
        prop_assert!(PLANNERS.iter().all(|plan| plan(&estimates).cost >= best - 1e-9));
        prop_assert!(worst - plan::<Greedy>(&estimates).cost >= (worst - best) / 2.0 - 1e-9);
    }

    #[test]
    fn no_plan_exceeds_a_cache_whatever_the_sizes(mut estimates in random_groups(), sizes in vec(1..5u64, 4), room in vec(0..12u64, 5)) {
        for (size, bytes) in estimates.sizes.iter_mut().zip(sizes) {
            *size = Bytes(bytes);
        }
        for (capacity, bytes) in estimates.capacities.iter_mut().zip(&room) {
            *capacity = Capacity::Bytes(Bytes(*bytes));
        }
        for plan in PLANNERS {
            let mut used = [0; 5];
            for (host, item) in &plan(&estimates).placements {
                used[host.index()] += estimates.sizes[item.0 as usize].0;
            }
            prop_assert!(used.iter().zip(&room).all(|(used, room)| used <= room));
        }
    }
}
