//! What a workload is going to ask.

use super::{Workload, model::queries_of};
use crate::{
    event::{HostId, ItemId},
    scenario::{Declaration, Scenario},
    world::{Party, run_as},
};

/// A model that does not tell its popularity is judged by this many queries of each host.
const SAMPLED_QUERIES: u64 = 100_000;
/// With many hosts, a user's model is judged by fewer: about this many in all.
const SAMPLED_IN_ALL: u64 = 100_000_000;

/// What a workload is going to ask, for those who are told: a planner, a station that only pushes,
/// and a policy that is a bound. It plays an instance of its own, so that the run's is not
/// disturbed.
pub struct Forecast<'a> {
    scenario: &'a Scenario,
    party: Party,
    is_own: bool,
    model: Box<dyn Workload>,
}

impl<'a> Forecast<'a> {
    pub fn new(
        scenario: &'a Scenario,
        declaration: &Declaration,
        model: Box<dyn Workload>,
    ) -> Self {
        Self {
            scenario,
            party: Party::of(declaration),
            is_own: declaration.is_own,
            model,
        }
    }

    /// The first `limit` items that `host` will ask for. Ask once for each host.
    pub fn items(&mut self, host: HostId, limit: u64) -> Vec<ItemId> {
        let count = queries_of(self.scenario, self.model.as_ref(), host);
        self.draw(host, count.min(limit))
    }

    /// Items that show the habits of `host`. A user's model plays on beyond the end of the run, as
    /// the few queries of a short run would tell the future instead.
    fn sample(&mut self, host: HostId) -> Vec<ItemId> {
        if !self.is_own || queries_of(self.scenario, self.model.as_ref(), host) == 0 {
            return self.items(host, SAMPLED_QUERIES);
        }
        let share = SAMPLED_IN_ALL / u64::from(self.scenario.hosts.count);
        self.draw(host, share.min(SAMPLED_QUERIES))
    }

    fn draw(&mut self, host: HostId, count: u64) -> Vec<ItemId> {
        run_as(self.party, Some(host), || {
            (0..count)
                .map_while(|_| self.model.next(host))
                .map(|demand| demand.item)
                .collect()
        })
    }

    /// The chance that a query of `host` is for each item. Ask once for each host.
    pub fn chances(&mut self, host: HostId) -> Vec<f64> {
        let mut chances = vec![0.0; self.scenario.catalog.items as usize];
        if !run_as(self.party, Some(host), || {
            self.model.chances(host, &mut chances)
        }) {
            let sample = self.sample(host);
            count_into(&mut chances, &sample, (sample.len() as f64).recip());
        }
        chances
    }

    /// The demand of all hosts for each item from 0 on, in any unit.
    pub fn popularity(mut self) -> Vec<f64> {
        run_as(self.party, None, || self.model.popularity()).unwrap_or_else(|| {
            let mut demand = vec![0.0; self.scenario.catalog.items as usize];
            for host in (0..self.scenario.hosts.count).map(HostId) {
                count_into(&mut demand, &self.sample(host), 1.0);
            }
            demand
        })
    }
}

/// An item that does not exist is left out here, and stops the run when it is asked for.
fn count_into(counts: &mut [f64], items: &[ItemId], weight: f64) {
    for item in items {
        if let Some(count) = counts.get_mut(item.0 as usize) {
            *count += weight;
        }
    }
}
