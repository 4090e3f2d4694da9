//! What a scheme of stations and routers sees and decides, as Python has it.

use pyo3::prelude::*;
use smallvec::SmallVec;

use super::{
    error,
    loan::Loan,
    values::{Capacity, Query},
};
use crate::{
    event::{self, HostId, ItemId},
    sim,
};

fn numbers(nodes: &[HostId]) -> Vec<u32> {
    nodes.iter().map(|node| node.0).collect()
}

pub fn sizes(network: &sim::Network<'_>) -> Vec<u64> {
    let items = (0..network.items()).map(ItemId);
    items.map(|item| network.size_of(item).0).collect()
}

pub fn shuffled_items(network: &sim::Network<'_>) -> Vec<u32> {
    network.shuffled_items().iter().map(|item| item.0).collect()
}

/// The fixed network as every node of it knows it, during one call. Its nodes are numbered like
/// hosts, and its paths are the shortest by delay.
#[pyclass(frozen, module = "cooplab")]
pub(super) struct Network(pub Loan);

impl Network {
    fn with_item<T>(
        &self,
        item: u32,
        work: impl FnOnce(sim::Network<'_>, ItemId) -> T,
    ) -> PyResult<T> {
        self.0.network(|network| match network.items() {
            items if item < items => Ok(work(network, ItemId(item))),
            items => Err(error(format!(
                "there is no item {item}; the items are 0 to {}",
                items - 1
            ))),
        })?
    }

    /// For a question that only a scenario with a fixed network can answer.
    fn with_source<T>(
        &self,
        item: u32,
        work: impl FnOnce(sim::Network<'_>, ItemId) -> T,
    ) -> PyResult<T> {
        let found = self.with_item(item, |it, item| it.exists().then(|| work(it, item)))?;
        found.ok_or_else(|| error("the scenario has no fixed network"))
    }
}

#[pymethods]
impl Network {
    /// The stations and routers that have a cache, in rising order.
    fn caches(&self) -> PyResult<Vec<u32>> {
        self.0.network(|it| numbers(it.caches()))
    }

    /// Whether `node` is one of `caches`.
    fn has_cache(&self, node: u32) -> PyResult<bool> {
        self.0.network(|it| it.has_cache(HostId(node)))
    }

    /// What the cache of a station or a router may hold.
    fn capacity_of(&self, node: u32) -> PyResult<Capacity> {
        self.0.network(|it| Capacity(it.capacity_of(HostId(node))))
    }

    /// The nodes that `node` has a link to, in rising order.
    fn neighbours(&self, node: u32) -> PyResult<Vec<u32>> {
        self.0.network(|it| numbers(&it.neighbours(HostId(node))))
    }

    /// The nodes on the way from `start` to `end`, both included.
    fn path(&self, start: u32, end: u32) -> PyResult<Vec<u32>> {
        self.0
            .network(|it| numbers(&it.path(HostId(start), HostId(end))))
    }

    /// The sum of the links' delays on that way, in seconds.
    fn delay(&self, start: u32, end: u32) -> PyResult<Option<f64>> {
        self.0.network(|it| {
            it.delay(HostId(start), HostId(end))
                .map(|delay| delay.secs())
        })
    }

    /// The number of pairs of other nodes whose shortest path by hops passes `node`.
    fn betweenness(&self, node: u32) -> PyResult<f64> {
        self.0.network(|it| it.betweenness(HostId(node)))
    }

    /// How many items there are.
    fn items(&self) -> PyResult<u32> {
        self.0.network(|it| it.items())
    }

    /// All items, in an order that follows from the seed and hides their popularity.
    fn shuffled_items(&self) -> PyResult<Vec<u32>> {
        self.0.network(|it| shuffled_items(&it))
    }

    /// The size of `item` in bytes, which every node knows.
    fn size_of(&self, item: u32) -> PyResult<u64> {
        self.with_item(item, |it, item| it.size_of(item).0)
    }

    /// The size of each item.
    fn sizes(&self) -> PyResult<Vec<u64>> {
        self.0.network(|it| sizes(&it))
    }

    /// The node that always has `item`.
    fn source_of(&self, item: u32) -> PyResult<u32> {
        self.with_source(item, |it, item| it.source_of(item).0)
    }

    /// A number for `item` that does not depend on the order of a request file.
    fn number_of(&self, item: u32) -> PyResult<u64> {
        self.with_item(item, |it, item| it.number_of(item))
    }

    /// Of the source and all caches that hold `item` now, the one nearest to `node`. No real node
    /// knows this at no cost, so a scheme that asks is a bound.
    fn nearest_copy(&self, node: u32, item: u32) -> PyResult<u32> {
        self.with_source(item, |it, item| it.nearest_copy(HostId(node), item).0)
    }
}

/// The way of a request through the fixed network, and the caches that it asks. `Route()` is the
/// shortest path to the item's source, and asks every cache that it passes.
#[pyclass(frozen, eq, module = "cooplab")]
#[derive(PartialEq)]
pub(super) struct Route(pub sim::Route);

#[pymethods]
impl Route {
    #[new]
    fn new() -> Self {
        Self(sim::Route::default())
    }

    /// It asks only the first cache that it passes.
    #[staticmethod]
    fn first_cache() -> Self {
        Self(sim::Route::first_cache())
    }

    /// It goes to `node` first, and from there to the source. It asks every cache that it passes.
    #[staticmethod]
    fn via(node: u32) -> Self {
        Self(sim::Route::via(HostId(node)))
    }

    /// It goes to `node` first, and from there to the source. It asks no other cache.
    #[staticmethod]
    fn only_at(node: u32) -> Self {
        Self(sim::Route::only_at(HostId(node)))
    }

    /// It asks no cache at all.
    #[staticmethod]
    fn no_cache() -> Self {
        Self(sim::Route::no_cache())
    }
}

/// A reply as it passes a node with a cache.
#[pyclass(frozen, module = "cooplab")]
pub(super) struct Reply {
    query: event::Query,
    is_from_cache: bool,
    path: SmallVec<[HostId; 12]>,
    hops: usize,
}

impl From<&sim::Reply> for Reply {
    fn from(reply: &sim::Reply) -> Self {
        Self {
            query: reply.query(),
            is_from_cache: reply.is_from_cache(),
            path: reply.path().into(),
            hops: reply.hops(),
        }
    }
}

#[pymethods]
impl Reply {
    /// What it is for.
    fn query(&self) -> Query {
        Query(self.query)
    }

    /// Whether a cache gave the item, and not its source.
    fn is_from_cache(&self) -> bool {
        self.is_from_cache
    }

    /// Its whole way, from the node that gave the item to the station or the wired host.
    fn path(&self) -> Vec<u32> {
        numbers(&self.path)
    }

    /// How many links it has crossed, which is the place of this node in `path`.
    fn hops(&self) -> usize {
        self.hops
    }
}
