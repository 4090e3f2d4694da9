//! Being cut off: what hosts learn before it, what a planner is told, and the hoards that it gives
//! them.

use std::collections::BTreeMap;

use crate::{
    cache::Caches,
    event::{HostId, ItemId},
    scenario::{Knowledge, Scenario},
    units::{Bytes, Capacity, Time},
    world::{Catalog, Outbox, Priority, Purpose, Random, Timer},
};

/// All that a planner is told. Hosts and items are indexed by their ids.
#[derive(Debug)]
#[non_exhaustive]
pub struct Estimates {
    /// For each host, the chance that a query of its is for each item.
    pub access: Vec<Vec<f64>>,
    /// The chance of a direct link between two hosts.
    pub links: Vec<Vec<f64>>,
    /// What each host may hold.
    pub capacities: Vec<Capacity>,
    /// Each item's size.
    pub sizes: Vec<Bytes>,
    /// What an answer costs for each hop that it comes.
    pub hop_cost: f64,
    /// What a query without an answer costs.
    pub miss_cost: f64,
    pub(crate) random: Random,
}

impl Estimates {
    /// The planner's own draws, uniform in `0.0..1.0`, from their beginning.
    pub fn draws(&self) -> impl FnMut() -> f64 + use<> {
        let mut random = self.random.clone();
        move || random.unit()
    }
}

/// Who is to hoard what.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Plan {
    /// In the order in which the planner chose.
    pub placements: Vec<(HostId, ItemId)>,
    /// What it expects a query to cost, summed over the hosts.
    pub cost: f64,
}

impl Plan {
    /// These `placements`, expected to cost `cost`.
    pub fn new(placements: Vec<(HostId, ItemId)>, cost: f64) -> Self {
        Self { placements, cost }
    }
}

impl Estimates {
    pub(super) fn new(
        scenario: &Scenario,
        access: Vec<Vec<f64>>,
        links: Vec<Vec<f64>>,
        capacities: Vec<Capacity>,
        catalog: &Catalog,
    ) -> Self {
        Self {
            access,
            links,
            capacities,
            sizes: (0..catalog.items)
                .map(|item| catalog.size(ItemId(item)))
                .collect(),
            hop_cost: scenario.hoarding.hop_cost,
            miss_cost: scenario.hoarding.miss_cost,
            random: Random::new(scenario.run.seed, Purpose::Planner, 0),
        }
    }
}

impl Plan {
    /// The rule that it would break to put `item` at `host` next, if any.
    pub(super) fn broken_rule(
        host: HostId,
        item: ItemId,
        scenario: &Scenario,
        caches: &Caches,
        catalog: &Catalog,
    ) -> Option<String> {
        if host.0 >= scenario.hosts.count || item.0 >= catalog.items {
            Some(format!(
                "its plan puts item {} here, but one of them does not exist",
                item.0
            ))
        } else if caches.of(host).get(item).is_some() {
            Some(format!("its plan puts item {} here twice", item.0))
        } else if caches.of(host).room() < catalog.size(item) {
            Some(format!("its plan overfills the cache with item {}", item.0))
        } else {
            None
        }
    }
}

/// What the hosts note while they are connected, if a planner is to go by that. Otherwise it is
/// empty.
#[derive(Default)]
pub struct Learning {
    hosts: Vec<Experience>,
    beacon_every: Time,
}

#[derive(Default)]
struct Experience {
    asked: BTreeMap<ItemId, u32>,
    beacons_sent: u32,
    beacons_heard: BTreeMap<HostId, u32>,
}

/// A number for each host, and each item or each other host.
type Table = Vec<Vec<f64>>;

impl Learning {
    /// Each host's first beacon goes at a random moment of the first period.
    pub fn start(scenario: &Scenario, out: &mut Outbox) -> Self {
        if scenario.hoarding.knowledge != Knowledge::Learnt {
            return Self::default();
        }
        let beacon_every = scenario.hoarding.beacon_every;
        for host in 0..scenario.hosts.count {
            let phase = Random::new(scenario.run.seed, Purpose::Beacon, host).below(beacon_every.0);
            out.schedule(Time(phase), Priority::Timer, Timer::Beacon(HostId(host)));
        }
        Self {
            hosts: (0..scenario.hosts.count)
                .map(|_| Experience::default())
                .collect(),
            beacon_every,
        }
    }

    /// The number of the beacon that `host` is to send now, unless the time for learning is over.
    pub fn next_beacon(&mut self, host: HostId, out: &mut Outbox) -> Option<u32> {
        let own = self.hosts.get_mut(host.index())?;
        out.schedule(
            out.now() + self.beacon_every,
            Priority::Timer,
            Timer::Beacon(host),
        );
        own.beacons_sent += 1;
        Some(own.beacons_sent)
    }

    pub fn hear_beacon(&mut self, hearers: &[HostId], from: HostId) {
        for hearer in hearers {
            if let Some(own) = self.hosts.get_mut(hearer.index()) {
                *own.beacons_heard.entry(from).or_default() += 1;
            }
        }
    }

    #[inline]
    pub fn note_query(&mut self, host: HostId, item: ItemId) {
        if let Some(own) = self.hosts.get_mut(host.index()) {
            *own.asked.entry(item).or_default() += 1;
        }
    }

    /// The chances of access to each of `items` and of each link, if the hosts have been learning.
    pub fn estimates(&self, items: u32) -> Option<(Table, Table)> {
        let access = |own: &Experience| {
            let all: f64 = own.asked.values().copied().map(f64::from).sum();
            let mut chances = vec![0.0; items as usize];
            for (item, times) in &own.asked {
                chances[item.0 as usize] = f64::from(*times) / all;
            }
            chances
        };
        let hosts = || (0..).map(HostId).zip(&self.hosts);
        let link = |(a, of_a): (HostId, &Experience), (b, of_b): (HostId, &Experience)| {
            let heard =
                of_a.beacons_heard.get(&b).unwrap_or(&0) + of_b.beacons_heard.get(&a).unwrap_or(&0);
            f64::from(heard) / f64::from((of_a.beacons_sent + of_b.beacons_sent).max(1))
        };
        let links = hosts().map(|a| hosts().map(|b| link(a, b)).collect());
        (!self.hosts.is_empty()).then(|| (self.hosts.iter().map(access).collect(), links.collect()))
    }
}
