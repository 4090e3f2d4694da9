//! Hoards by marginal gain, over samples of the links.
//!
//! A query succeeds if any holder is in the asker's part of the group, by whatever path. The most
//! reliable path alone understates that, so the planner samples the links many times and counts.

use std::{array, cmp::Reverse, collections::BinaryHeap};

use cooplab::{Bytes, Capacity, Estimates, HostId, ItemId, Plan};

const WORDS: usize = 8;
const SAMPLES: usize = WORDS * 64;

/// A bit for each random sample of the links.
type Samples = [u64; WORDS];

/// For each two hosts, the samples in which some path joins them.
fn joined(estimates: &Estimates) -> Vec<Vec<Samples>> {
    let hosts = estimates.links.len();
    let mut draw = estimates.draws();
    let mut joined = vec![vec![[0; WORDS]; hosts]; hosts];
    for sample in 0..SAMPLES {
        let mut parts: Vec<usize> = (0..hosts).collect();
        for (a, b) in (0..hosts).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let kept = parts[a];
            let merged = parts[b];
            if kept != merged && draw() < estimates.links[a][b] {
                for part in parts.iter_mut().filter(|part| **part == merged) {
                    *part = kept;
                }
            }
        }
        for (row, own) in joined.iter_mut().zip(&parts) {
            for (samples, part) in row.iter_mut().zip(&parts) {
                samples[sample / 64] |= u64::from(part == own) << (sample % 64);
            }
        }
    }
    joined
}

fn share(samples: Samples) -> f64 {
    f64::from(samples.iter().map(|word| word.count_ones()).sum::<u32>()) / SAMPLES as f64
}

struct Planner<'a> {
    estimates: &'a Estimates,
    joined: Vec<Vec<Samples>>,
    holders: Vec<Vec<usize>>,
    /// For each host, how many items and bytes it has.
    loads: Vec<(usize, Bytes)>,
}

impl Planner<'_> {
    /// The samples in which `asker` reaches no holder of `item`.
    fn unserved(&self, asker: usize, item: usize) -> Samples {
        let holders = self.holders[item]
            .iter()
            .map(|holder| &self.joined[asker][*holder]);
        holders.fold([u64::MAX; WORDS], |left, joined| {
            array::from_fn(|word| left[word] & !joined[word])
        })
    }

    /// What a query of `asker` for `item` costs, with a peer's copy taken to be one hop away.
    fn cost(&self, asker: usize, item: usize) -> f64 {
        let Estimates {
            hop_cost,
            miss_cost,
            ..
        } = self.estimates;
        match self.holders[item].contains(&asker) {
            true => 0.0,
            false => hop_cost + (miss_cost - hop_cost) * share(self.unserved(asker, item)),
        }
    }

    fn room(&self, item: usize) -> f64 {
        match self.estimates.capacities.first() {
            Some(Capacity::Items(_)) => 1.0,
            _ => self.estimates.sizes[item].0 as f64,
        }
    }

    /// The most that one more copy of `item` saves for its room, and where.
    fn best_copy(&self, item: usize) -> Option<(f64, usize)> {
        let Estimates {
            access,
            capacities,
            sizes,
            hop_cost,
            miss_cost,
            ..
        } = self.estimates;
        let fits = |host: &usize| {
            let (items, bytes) = self.loads[*host];
            capacities[*host].holds(items + 1, bytes + sizes[item])
                && !self.holders[item].contains(host)
        };
        let mut gains: Vec<_> = (0..access.len())
            .filter(fits)
            .map(|host| (access[host][item] * hop_cost, host))
            .collect();
        gains.first()?;
        for (asker, access) in access.iter().enumerate() {
            let stake = access[item] * (miss_cost - hop_cost).max(0.0);
            let unserved = self.unserved(asker, item);
            if stake > 0.0 && unserved != [0; WORDS] {
                for (gain, host) in &mut gains {
                    *gain += stake
                        * share(array::from_fn(|word| {
                            unserved[word] & self.joined[asker][*host][word]
                        }));
                }
            }
        }
        gains
            .into_iter()
            .min_by(|a, b| b.0.total_cmp(&a.0))
            .map(|(gain, host)| (gain / self.room(item), host))
    }
}

/// A gain can only shrink as copies are placed, so only the item at the top need be weighed again.
pub fn plan(estimates: &Estimates) -> Plan {
    let hosts = estimates.access.len();
    let items = estimates.sizes.len();
    let holders = vec![Vec::new(); items];
    let loads = vec![(0, Bytes(0)); hosts];
    let mut planner = Planner {
        estimates,
        joined: joined(estimates),
        holders,
        loads,
    };
    let most = |item: usize| {
        let demand: f64 = estimates.access.iter().map(|access| access[item]).sum();
        demand * estimates.miss_cost.max(estimates.hop_cost) / planner.room(item)
    };
    // The bits of a number that is not negative are ordered like the number.
    let mut bounds: BinaryHeap<_> = (0..items)
        .map(|item| (most(item).to_bits(), Reverse(item)))
        .collect();
    let mut placements = Vec::new();
    while let Some((_, Reverse(item))) = bounds.pop() {
        let Some((gain, host)) = planner.best_copy(item) else {
            continue;
        };
        let bound = (gain.to_bits(), Reverse(item));
        if bounds.peek().is_none_or(|next| bound >= *next) {
            let (count, bytes) = planner.loads[host];
            planner.loads[host] = (count + 1, bytes + estimates.sizes[item]);
            planner.holders[item].push(host);
            placements.push((HostId(host as u32), ItemId(item as u32)));
        }
        bounds.push(bound);
    }
    let mean = |asker: usize| {
        (0..items)
            .map(|item| estimates.access[asker][item] * planner.cost(asker, item))
            .sum::<f64>()
    };
    Plan::new(placements, (0..hosts).map(mean).sum())
}
