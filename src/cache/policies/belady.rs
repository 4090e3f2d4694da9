//! Belady's rule: evict what the host will ask for last, or never again. No real host knows that,
//! so it is a bound for one cache.

use std::collections::HashMap;

use hashlink::DefaultHashBuilder;

use super::ranking::Ranking;
use crate::{
    cache::{Cache, Cached, Policy, PolicyModel, PolicySetup},
    event::ItemId,
    scenario::{Conflict, Scenario},
    text,
    units::Bytes,
};

pub const MODEL: PolicyModel = PolicyModel::policy::<Belady>(
    "belady",
    "Evict what the host will want last: a bound, as it knows the future",
)
.checked_by(check)
.documented(include_str!("belady.rs"));

const MAX_FORESEEN: u64 = 100_000_000;
/// The number of a query that is never asked.
const NEVER: u32 = u32::MAX;

struct Belady {
    /// For each query still to come, the next one after it for the same item. The nearest is last.
    repeats: Vec<u32>,
    /// The next query for each item.
    upcoming: HashMap<ItemId, u32, DefaultHashBuilder>,
    ranking: Ranking,
}

impl Policy for Belady {
    type Settings = ();

    fn new((): &(), setup: &PolicySetup) -> Self {
        let mut repeats: Vec<u32> = (setup.future)(setup.host)
            .into_iter()
            .map(|item| item.0)
            .collect();
        let mut upcoming = HashMap::default();
        for (number, query) in repeats.iter_mut().enumerate().rev() {
            *query = upcoming
                .insert(ItemId(*query), number as u32)
                .unwrap_or(NEVER);
        }
        repeats.reverse();
        Self {
            repeats,
            upcoming,
            ranking: Ranking::default(),
        }
    }

    fn victim(&mut self, _: &Cache, newcomer: ItemId) -> (ItemId, &'static str) {
        (
            self.ranking.least().map_or(newcomer, |(item, _)| item),
            "wanted last",
        )
    }

    fn on_hit(&mut self, item: ItemId, _: &Cached) {
        self.pass_query(item);
    }

    fn on_miss(&mut self, item: ItemId) {
        self.pass_query(item);
    }

    fn on_insert(&mut self, item: ItemId, _: Bytes) {
        self.rank(item);
    }

    fn on_remove(&mut self, item: ItemId) {
        self.ranking.remove(item);
    }
}

impl Belady {
    /// A copy that has expired is ranked anew too, as it stays if no other comes.
    fn pass_query(&mut self, item: ItemId) {
        self.upcoming
            .insert(item, self.repeats.pop().unwrap_or(NEVER));
        if self.ranking.contains(item) {
            self.rank(item);
        }
    }

    /// The sooner the host will ask for `item`, the greater its score.
    fn rank(&mut self, item: ItemId) {
        let next_query = self.upcoming.get(&item).unwrap_or(&NEVER);
        self.ranking.set(item, (NEVER - next_query).into());
    }
}

fn check(scenario: &Scenario) -> Result<(), Conflict> {
    let mut nodes = scenario
        .layout
        .iter()
        .flat_map(|layout| layout.fixed_nodes());
    if nodes.any(|(_, site)| site.has_cache()) {
        let problem = "belady knows what a host will ask, but not what will reach a station or a router; \
                       choose another cache.policy, or set network.cache to 0";
        return Err((
            &["cache.policy", "network.topology", "network.file"],
            problem.into(),
        ));
    }
    let allowed = u64::from(scenario.workload.queries) * scenario.askers().len() as u64;
    let queries = match scenario.inputs.requests() {
        Some(requests) => requests.rows.rows().min(allowed),
        // The scenario is only to be shown, and its file has not been read.
        None if scenario.workload.file.is_some() => 0,
        None => allowed,
    };
    if queries > MAX_FORESEEN {
        let problem = format!(
            "belady looks ahead over at most {} queries in all",
            text::count(MAX_FORESEEN)
        );
        return Err((&["cache.policy", "workload.queries"], problem));
    }
    Ok(())
}
