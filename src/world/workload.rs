//! What hosts ask for, how long they think, and when they sleep.

use super::random::{Purpose, Random, Zipf};
use crate::{
    event::{HostId, ItemId},
    scenario::{HotSpot, Scenario},
    units::{Bytes, Time},
};

/// A host's next query.
#[derive(Debug, Clone, Copy, Default)]
pub struct Demand {
    /// The thinking before it.
    pub pause: Time,
    /// It is asked no sooner than this.
    pub due: Time,
    pub item: ItemId,
    /// The item's size from then on, or zero to leave it.
    pub size: Bytes,
    /// The sleep after it, which is mostly none.
    pub sleep: Time,
}

pub trait Workload: Send {
    /// `None` once the host has asked all it will.
    fn next(&mut self, host: HostId) -> Option<Demand>;

    /// The true demand of all hosts for each item from 0 on, in any unit.
    fn popularity(&self) -> Vec<f64>;

    /// Fills in the chance that a query of `host` is for each item from 0 on.
    fn chances(&self, host: HostId, chances: &mut [f64]);

    /// How many more queries `host` has.
    fn left(&self, host: HostId) -> u64;

    /// Why the queries stopped before their end, if they did.
    fn fault(&self) -> Option<std::io::Error> {
        None
    }
}

/// How all hosts think and sleep.
#[derive(Clone)]
pub(super) struct Habits {
    think: Time,
    sleep_chance: f64,
    sleep: Time,
}

/// One host's draws for that.
#[derive(Clone)]
pub(super) struct Rhythm {
    think: Random,
    sleep: Random,
}

impl Habits {
    pub fn new(scenario: &Scenario) -> Self {
        Self {
            think: scenario.workload.think,
            sleep_chance: scenario.sleep.probability,
            sleep: scenario.sleep.duration,
        }
    }
}

impl Rhythm {
    pub fn new(scenario: &Scenario, host: u32) -> Self {
        let stream = |purpose| Random::new(scenario.run.seed, purpose, host);
        Self {
            think: stream(Purpose::Think),
            sleep: stream(Purpose::Sleep),
        }
    }

    pub fn pause(&mut self, habits: &Habits) -> Time {
        self.think.exponential(habits.think)
    }

    pub fn sleep(&mut self, habits: &Habits) -> Time {
        if self.sleep.chance(habits.sleep_chance) {
            habits.sleep
        } else {
            Time::ZERO
        }
    }
}

/// Zipf ranks over the access range, rotated by each host's hot spot and by the latest shift.
/// Its popularity and its chances are those before the first shift.
pub struct Zipfian {
    zipf: Zipf,
    range: u32,
    seed: u64,
    queries: u32,
    shift: Option<u32>,
    habits: Habits,
    askers: Vec<Asker>,
}

struct Asker {
    hot_spot: u32,
    left: u32,
    items: Random,
    rhythm: Rhythm,
}

impl Zipfian {
    pub fn new(scenario: &Scenario) -> Self {
        let workload = &scenario.workload;
        let range = workload
            .access_range
            .0
            .unwrap_or(u32::MAX)
            .min(scenario.catalog.items);
        let asker = |host| {
            let stream = |purpose| Random::new(scenario.run.seed, purpose, host);
            Asker {
                hot_spot: match workload.hot_spot {
                    HotSpot::Own => stream(Purpose::HotSpot).below(range.into()) as u32,
                    HotSpot::Shared => 0,
                },
                left: if scenario.askers().contains(&host) {
                    workload.queries
                } else {
                    0
                },
                items: stream(Purpose::Items),
                rhythm: Rhythm::new(scenario, host),
            }
        };
        Self {
            zipf: Zipf::new(range, workload.zipf),
            range,
            seed: scenario.run.seed,
            queries: workload.queries,
            shift: workload.shift,
            habits: Habits::new(scenario),
            askers: (0..scenario.hosts.count).map(asker).collect(),
        }
    }
}

impl Workload for Zipfian {
    fn next(&mut self, host: HostId) -> Option<Demand> {
        let asker = self.askers.get_mut(host.index())?;
        asker.left = asker.left.checked_sub(1)?;
        let shifted = match self
            .shift
            .map_or(0, |every| (self.queries - 1 - asker.left) / every)
        {
            0 => 0,
            shifts => {
                Random::new(self.seed, Purpose::Shift, shifts).below(self.range.into()) as u32
            }
        };
        Some(Demand {
            pause: asker.rhythm.pause(&self.habits),
            item: ItemId(
                (asker.hot_spot + shifted + self.zipf.draw(&mut asker.items)) % self.range,
            ),
            sleep: asker.rhythm.sleep(&self.habits),
            ..Demand::default()
        })
    }

    fn popularity(&self) -> Vec<f64> {
        let range = self.range as usize;
        let mut hot_spots: Vec<u32> = self.askers.iter().map(|asker| asker.hot_spot).collect();
        hot_spots.sort_unstable();
        let mut demand = vec![0.0; range];
        for alike in hot_spots.chunk_by(|a, b| a == b) {
            for rank in 0..range {
                demand[(alike[0] as usize + rank) % range] +=
                    alike.len() as f64 * self.zipf.chance(rank);
            }
        }
        demand
    }

    fn chances(&self, host: HostId, chances: &mut [f64]) {
        let (range, hot_spot) = (
            self.range as usize,
            self.askers[host.index()].hot_spot as usize,
        );
        (0..range).for_each(|rank| chances[(hot_spot + rank) % range] = self.zipf.chance(rank));
    }

    fn left(&self, host: HostId) -> u64 {
        self.askers
            .get(host.index())
            .map_or(0, |asker| asker.left.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stories::scenario;

    /// At this skew a host asks for its favourite all but once in a million times.
    #[test]
    fn a_shift_gives_all_hosts_the_same_new_favourite() {
        let mut workload =
            Zipfian::new(&scenario("demo", &["workload.zipf=20", "workload.shift=3"]));
        let [first, second] =
            [0, 1].map(|host| [(); 9].map(|()| workload.next(HostId(host)).unwrap().item.0));
        let spells: Vec<usize> = first.chunk_by(|a, b| a == b).map(<[u32]>::len).collect();
        assert_eq!((first, first[0], spells), (second, 0, vec![3, 3, 3]));
    }
}
