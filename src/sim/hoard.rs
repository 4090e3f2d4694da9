//! Being cut off: what hosts learn before it, the hoards that a planner gives them, and links by chance.

use std::collections::BTreeMap;

use super::{
    engine::{Content, Engine, Step},
    net::{Body, Way},
};
use crate::{
    event::{Costs, HostId, ItemId, Subject, What},
    scenario::Knowledge,
    units::{Bytes, Capacity, Time},
    world::{Purpose, Random},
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

/// What one host has noted while it was connected.
#[derive(Default)]
pub struct Experience {
    asked: BTreeMap<ItemId, u32>,
    beacons_sent: u32,
    beacons_heard: BTreeMap<HostId, u32>,
}

impl Engine<'_> {
    pub fn is_connected(&self) -> bool {
        self.scenario
            .origin
            .disconnect
            .is_none_or(|time| self.now < time)
    }

    pub fn is_before_disconnection(&self) -> bool {
        self.scenario
            .origin
            .disconnect
            .is_some_and(|time| self.now < time)
    }

    /// Only hosts that will hoard by what they have learnt send beacons.
    pub fn plan_disconnection(&mut self, hoards: bool) {
        let Some(time) = self.scenario.origin.disconnect else {
            return;
        };
        self.plan(time, Step::Disconnect);
        if hoards && self.scenario.hoarding.knowledge == Knowledge::Learnt {
            self.experience
                .resize_with(self.scenario.hosts.count as usize, Experience::default);
            for host in (0..self.scenario.hosts.count).map(HostId) {
                let phase = Random::new(self.scenario.run.seed, Purpose::Beacon, host.0)
                    .below(self.scenario.hoarding.beacon_every.0);
                self.plan(Time(phase), Step::Beacon(host));
            }
        }
    }

    pub fn send_beacon(&mut self, host: HostId) {
        if !self.is_connected() {
            return;
        }
        self.plan(
            self.now + self.scenario.hoarding.beacon_every,
            Step::Beacon(host),
        );
        self.experience[host.index()].beacons_sent += 1;
        if self.is_awake(host) {
            self.throw_links(host, !u64::from(self.experience[host.index()].beacons_sent));
            let beacon = Content {
                kind: "beacon",
                bytes: self.scenario.station.request_size,
                payload: None,
                cause: None,
            };
            self.send_after(
                Time::ZERO,
                self.packet(host, Way::Everyone, beacon, Body::Beacon),
            );
        }
    }

    pub fn hear_beacon(&mut self, host: HostId, from: HostId) {
        self.experience
            .get_mut(host.index())
            .into_iter()
            .for_each(|own| *own.beacons_heard.entry(from).or_default() += 1);
    }

    pub fn remember_query(&mut self, host: HostId, item: ItemId) {
        self.experience
            .get_mut(host.index())
            .into_iter()
            .for_each(|own| *own.asked.entry(item).or_default() += 1);
    }

    /// Where links go by chance, draws them all afresh.
    pub fn throw_links(&mut self, host: HostId, occasion: u64) {
        let Some(after) = self
            .world
            .dice
            .as_ref()
            .map(|dice| dice.throw(host, occasion))
        else {
            return;
        };
        let before = self.world.geometry.set_graph(after.clone());
        for (host, (before, after)) in (0..).map(HostId).zip(before.iter().zip(&after)) {
            for (peers, others, up) in [(before, after, false), (after, before, true)] {
                for peer in peers
                    .iter()
                    .filter(|peer| **peer > host && others.binary_search(peer).is_err())
                {
                    self.emit(host, What::Link { peer: *peer, up });
                }
            }
        }
    }

    pub fn estimates(&self) -> Estimates {
        let (hosts, items) = (
            || (0..self.scenario.hosts.count).map(HostId),
            self.world.catalog.items,
        );
        let access = |host: HostId| {
            let mut chances = vec![0.0; items as usize];
            match self.experience.get(host.index()) {
                None => self.world.workload.chances(host, &mut chances),
                Some(Experience { asked, .. }) => {
                    let all: f64 = asked.values().copied().map(f64::from).sum();
                    asked.iter().for_each(|(item, times)| {
                        chances[item.0 as usize] = f64::from(*times) / all
                    });
                }
            }
            chances
        };
        let (count, end) = (
            self.scenario.hosts.count as usize,
            self.scenario.run.duration.unwrap_or(Time::MAX),
        );
        let shares = self
            .world
            .encounters
            .as_ref()
            .map(|links| links.shares(count, self.now, end));
        let is_here = |host: HostId| !self.hosts[host.index()].is_away;
        let link = |a: HostId, b: HostId| match (
            self.experience
                .get(a.index())
                .zip(self.experience.get(b.index())),
            self.world
                .dice
                .as_ref()
                .map(|dice| &dice.chances)
                .or(shares.as_ref()),
        ) {
            _ if a == b => 0.0,
            (Some((of_a, of_b)), _) => {
                let heard = of_a.beacons_heard.get(&b).unwrap_or(&0)
                    + of_b.beacons_heard.get(&a).unwrap_or(&0);
                f64::from(heard) / f64::from((of_a.beacons_sent + of_b.beacons_sent).max(1))
            }
            (None, Some(chances)) => chances[a.index()][b.index()],
            (None, None) => {
                (is_here(a) && is_here(b) && self.world.geometry.linked(a, b, self.now)).into()
            }
        };
        Estimates {
            access: hosts().map(access).collect(),
            links: hosts()
                .map(|a| hosts().map(|b| link(a, b)).collect())
                .collect(),
            capacities: hosts()
                .map(|host| self.hosts[host.index()].cache.capacity())
                .collect(),
            sizes: (0..items)
                .map(|item| self.world.catalog.size(ItemId(item)))
                .collect(),
            hop_cost: self.scenario.hoarding.hop_cost,
            miss_cost: self.scenario.hoarding.miss_cost,
            random: Random::new(self.scenario.run.seed, Purpose::Planner, 0),
        }
    }

    /// Cuts the hosts off. With a plan, its hoards take the place of what they held; that takes no time.
    pub fn disconnect(&mut self, plan: Option<Plan>) {
        let settings = &self.scenario.hoarding;
        let costs = Costs {
            hop: settings.hop_cost,
            miss: settings.miss_cost,
            planned: plan.as_ref().map(|plan| plan.cost),
        };
        self.emit(HostId::STATION, What::Disconnect(costs));
        self.experience.clear();
        let Some(plan) = plan else { return };
        for host in (0..self.scenario.hosts.count).map(HostId) {
            let held: Vec<ItemId> = self.hosts[host.index()].cache.items().collect();
            held.into_iter()
                .for_each(|item| self.evict(host, item, "replaced by the hoard", None));
        }
        for ((host, item), turn) in plan.placements.into_iter().zip(1..) {
            if host.0 >= self.scenario.hosts.count || item.0 >= self.world.catalog.items {
                return self.break_rule(
                    host,
                    format!(
                        "its plan puts item {} here, but one of them does not exist",
                        item.0
                    ),
                );
            }
            let (size, version) = (
                self.world.catalog.size(item),
                self.fresh_copy(item, HostId::STATION).version,
            );
            let cache = &mut self.hosts[host.index()].cache;
            if cache.get(item).is_some() {
                return self.break_rule(host, format!("its plan puts item {} here twice", item.0));
            }
            if cache.room() < size {
                return self.break_rule(
                    host,
                    format!("its plan overfills the cache with item {}", item.0),
                );
            }
            cache.insert(item, size, version, self.now);
            self.emit(
                host,
                What::Store {
                    item,
                    size,
                    version,
                    query: None,
                },
            );
            self.annotate(host, Subject::Entry(item), "turn", f64::from(turn).into());
        }
    }
}
