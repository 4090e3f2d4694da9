//! The metrics of a group that is cut off from its origin.

use super::{Counters, HostCounters};
use crate::{
    event::{Costs, Source},
    trace::Hoarding,
};

impl Counters {
    pub(super) fn hoarding(&self, costs: Costs) -> Hoarding {
        let askers = || self.hosts.iter().filter(|host| host.queries() > 0);
        let mean = |values: Vec<u64>| {
            (!values.is_empty()).then(|| {
                values.iter().map(|value| *value as f64).sum::<f64>() / values.len() as f64
            })
        };
        let cost = |host: &HostCounters| {
            (costs.hop * host.hops as f64 + costs.miss * host.served[Source::Failed.index()] as f64)
                / host.queries() as f64
        };
        let any = self.queries() > 0;
        Hoarding {
            hit_ratio: any.then(|| 1.0 - self.failed as f64 / self.queries() as f64),
            before_first_miss: mean(
                askers()
                    .map(|host| host.first_miss.unwrap_or(host.queries()))
                    .collect(),
            ),
            never_missed: askers().filter(|host| host.first_miss.is_none()).count() as u64,
            first_misses: self.hosts.iter().map(|host| host.first_miss).collect(),
            planned_cost: costs.planned,
            cost: any.then(|| askers().map(cost).sum()),
        }
    }
}
