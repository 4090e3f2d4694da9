//! Zipf's law over the access range, rotated by each host's hot spot and by the latest shift.

use crate::{
    event::{HostId, ItemId},
    scenario::{Auto, Conflict, Pace, Scenario, choices, settings},
    text,
    workload::{Demand, Workload, WorkloadModel, WorkloadSetup},
    world::{Purpose, Random, Refusal, Zipf},
};

pub const MODEL: WorkloadModel =
    WorkloadModel::workload::<Zipfian>("zipf", "Independent queries by Zipf's law")
        .in_section("workload")
        .checked_by(check);

const MAX_OPEN_QUERIES: u64 = 20_000_000;

choices! {
    enum HotSpot { Own = "own", Shared = "shared" }
}

settings! {
    struct Settings {
        /// The skew of popularity; 0 is uniform.
        zipf: f64 = "0.5" in "0"..="20",
        /// Hosts ask only for this many items, from item 0 on; `auto` is the whole catalogue.
        access_range: Auto<u32> = "auto" in "1"..="10000000",
        /// `own` rotates each host's ranking by a random offset; under `shared`, item 0 is the most
        /// popular for every host.
        hot_spot: HotSpot = "shared",
        /// For `own`: the offsets are drawn from this share of the access range.
        hot_spot_spread: f64 = "1" in "0"..="1",
        /// A host's ranking rotates each time it has issued this many queries, by the same random
        /// offset for all hosts.
        shift: Option<u32> = "none" in "1"..="4000000000",
    }
}

/// Its popularity and its chances are those before the first shift.
struct Zipfian {
    zipf: Zipf,
    range: u32,
    seed: u64,
    shift: Option<u32>,
    tastes: Vec<Taste>,
}

struct Taste {
    hot_spot: u32,
    asked: u32,
    random: Random,
}

impl Workload for Zipfian {
    type Settings = Settings;

    fn new(settings: &Settings, setup: &WorkloadSetup) -> Result<Self, Refusal> {
        let seed = setup.scenario.run.seed;
        let range = settings
            .access_range
            .0
            .unwrap_or(u32::MAX)
            .min(setup.items());
        let offsets = (f64::from(range) * settings.hot_spot_spread)
            .round()
            .max(1.0) as u64;
        let taste = |host| Taste {
            hot_spot: match settings.hot_spot {
                HotSpot::Own => Random::new(seed, Purpose::HotSpot, host).below(offsets) as u32,
                HotSpot::Shared => 0,
            },
            asked: 0,
            random: setup.random(HostId(host)),
        };
        Ok(Self {
            zipf: Zipf::new(range, settings.zipf),
            range,
            seed,
            shift: settings.shift,
            tastes: (0..setup.hosts()).map(taste).collect(),
        })
    }

    fn next(&mut self, host: HostId) -> Option<Demand> {
        let taste = &mut self.tastes[host.index()];
        let shifted = match self.shift.map_or(0, |every| taste.asked / every) {
            0 => 0,
            shifts => {
                Random::new(self.seed, Purpose::Shift, shifts).below(self.range.into()) as u32
            }
        };
        taste.asked += 1;
        let rank = self.zipf.draw(&mut taste.random);
        Some(Demand::new(ItemId(
            (taste.hot_spot + shifted + rank) % self.range,
        )))
    }

    fn popularity(&self) -> Option<Vec<f64>> {
        let range = self.range as usize;
        let mut hot_spots: Vec<u32> = self.tastes.iter().map(|taste| taste.hot_spot).collect();
        hot_spots.sort_unstable();
        let mut demand = vec![0.0; range];
        for alike in hot_spots.chunk_by(|a, b| a == b) {
            for rank in 0..range {
                demand[(alike[0] as usize + rank) % range] +=
                    alike.len() as f64 * self.zipf.chance(rank);
            }
        }
        Some(demand)
    }

    fn chances(&self, host: HostId, chances: &mut [f64]) -> bool {
        let range = self.range as usize;
        let hot_spot = self.tastes[host.index()].hot_spot as usize;
        for rank in 0..range {
            chances[(hot_spot + rank) % range] = self.zipf.chance(rank);
        }
        true
    }
}

fn check(scenario: &Scenario) -> Result<(), Conflict> {
    let workload = &scenario.workload;
    let waiting = (workload.deadline.0 / workload.think.0.max(1)).min(workload.queries.into());
    if workload.pace == Pace::Open && waiting * u64::from(scenario.hosts.count) > MAX_OPEN_QUERIES {
        let problem = format!(
            "over {} queries could be open at once; think longer, shorten workload.deadline, or close the pace",
            text::count(MAX_OPEN_QUERIES)
        );
        return Err((
            &[
                "workload.think",
                "workload.pace",
                "workload.deadline",
                "hosts.count",
            ],
            problem,
        ));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stories::scenario;

    /// A tenth of `demo`'s 200 items is 20, and 300 hosts leave none of those out.
    #[test]
    fn own_hot_spots_lie_within_their_spread() {
        let changes = [
            "hosts.count=300",
            "workload.zipf=20",
            "workload.hot_spot=own",
            "workload.hot_spot_spread=0.1",
        ];
        let mut workload = (MODEL.build)(&scenario("demo", &changes), &MODEL.declaration).unwrap();
        let favourites = (0..300).map(|host| workload.next(HostId(host)).unwrap().item.0);
        let favourites = std::collections::BTreeSet::from_iter(favourites);
        assert_eq!(favourites, (0..20).collect());
    }

    /// At this skew a host asks for its favourite all but once in a million times.
    #[test]
    fn a_shift_gives_all_hosts_the_same_new_favourite() {
        let scenario = scenario("demo", &["workload.zipf=20", "workload.shift=3"]);
        let mut workload = (MODEL.build)(&scenario, &MODEL.declaration).unwrap();
        let [first, second] =
            [0, 1].map(|host| [(); 9].map(|()| workload.next(HostId(host)).unwrap().item.0));
        let spells: Vec<usize> = first.chunk_by(|a, b| a == b).map(<[u32]>::len).collect();
        assert_eq!((first, first[0], spells), (second, 0, vec![3, 3, 3]));
    }
}
