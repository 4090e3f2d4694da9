//! The `Context` and the `Cache` of Python: the library's methods, with their arguments checked.

use pyo3::{prelude::*, types::PyString};

use super::{
    error,
    loan::Loan,
    network::Network,
    scheme::Scripted,
    values::{self, Cached, Capacity, Letter, QueryId},
    words::Words,
};
use crate::{
    event::{HostId, ItemId, Subject},
    origin::Delivery,
    scenario::Setting,
    sim::{self, Annotation},
    units::Bytes,
};

type Inner<'a, 'run> = sim::Context<'a, 'run, Scripted>;

/// One host's view of the run, during one call. It raises an error once that call is over.
#[pyclass(frozen, module = "cooplab")]
pub(super) struct Context(pub Loan);

pub fn known_item(cx: &Inner<'_, '_>, item: u32) -> PyResult<ItemId> {
    let items = cx.catalog_items();
    if item < items {
        Ok(ItemId(item))
    } else {
        Err(error(format!(
            "there is no item {item}; the items are 0 to {}",
            items - 1
        )))
    }
}

pub fn known_host(cx: &Inner<'_, '_>, host: u32) -> PyResult<HostId> {
    let nodes = cx.node_count();
    if host < nodes {
        Ok(HostId(host))
    } else {
        Err(error(format!(
            "there is no host {host}; the hosts are 0 to {}",
            nodes - 1
        )))
    }
}

fn sealed(
    py: Python<'_>,
    letter: &Letter,
    cx: &Inner<'_, '_>,
    words: &Words,
) -> PyResult<sim::Letter<Py<PyAny>>> {
    let kind = words.get(letter.kind.bind(py).to_str()?)?;
    let mut sealed = sim::Letter::new(kind, letter.size, letter.message.clone_ref(py));
    if let Some(item) = letter.item {
        sealed = sealed.carrying(known_item(cx, item)?);
    }
    Ok(if letter.is_overheard {
        sealed.overheard()
    } else {
        sealed
    })
}

impl Context {
    fn with<T>(&self, work: impl FnOnce(&mut Inner<'_, '_>) -> T) -> PyResult<T> {
        self.0.context(|cx, _| Ok(work(cx)))
    }

    fn with_item<T>(
        &self,
        item: u32,
        work: impl FnOnce(&mut Inner<'_, '_>, ItemId) -> T,
    ) -> PyResult<T> {
        self.0
            .context(|cx, _| known_item(cx, item).map(|item| work(cx, item)))
    }
}

#[pymethods]
impl Context {
    /// The host that is called, or the node of the fixed network.
    fn host(&self) -> PyResult<u32> {
        self.with(|cx| cx.host().0)
    }

    /// Whether a station, a router or a source is called, and not a host.
    fn is_node(&self) -> PyResult<bool> {
        self.with(|cx| cx.is_node())
    }

    /// The fixed network, for the length of this call. It has no caches in a scenario without one.
    fn network(&self) -> PyResult<Network> {
        self.with(|_| Network(self.0))
    }

    /// The seconds since the run began.
    fn now(&self) -> PyResult<f64> {
        self.with(|cx| cx.now().secs())
    }

    /// The host's own cache, for the length of this call.
    fn cache(&self) -> PyResult<Cache> {
        self.with(|_| Cache(self.0))
    }

    /// Whether the cache has a copy of `item` that has not expired.
    fn holds(&self, item: u32) -> PyResult<bool> {
        self.with_item(item, |cx, item| cx.holds(item))
    }

    /// Whether the host will sleep as soon as its open queries have ended.
    fn is_about_to_sleep(&self) -> PyResult<bool> {
        self.with(|cx| cx.is_about_to_sleep())
    }

    /// False once the hosts are cut off from the origin.
    fn is_connected(&self) -> PyResult<bool> {
        self.with(|cx| cx.is_connected())
    }

    /// The rate of this host's radio, in bits per second.
    fn rate(&self) -> PyResult<u64> {
        self.with(|cx| cx.rate().0)
    }

    /// How many seconds a copy lives after it has left the origin, if not for ever.
    fn time_to_live(&self) -> PyResult<Option<f64>> {
        self.with(|cx| cx.time_to_live().map(|time| time.secs()))
    }

    /// A draw from this host's own stream, uniform from 0 up to 1.
    fn random(&self) -> PyResult<f64> {
        self.with(|cx| cx.random())
    }

    /// Settles a tie between nodes that are equally good for `query`: take the least.
    fn tie_break(&self, query: &QueryId, node: u32) -> PyResult<u64> {
        self.with(|cx| cx.tie_break(query.0, HostId(node)))
    }

    /// How many items there are.
    fn catalog_items(&self) -> PyResult<u32> {
        self.with(|cx| cx.catalog_items())
    }

    /// The size of `item` in bytes, which every host knows.
    fn size_of(&self, item: u32) -> PyResult<u64> {
        self.with_item(item, |cx, item| cx.size_of(item).0)
    }

    /// The least and the greatest size that an item can have.
    fn item_sizes(&self) -> PyResult<(u64, u64)> {
        self.with(|cx| (cx.item_sizes().start().0, cx.item_sizes().end().0))
    }

    /// The size of a message that carries no item.
    fn request_size(&self) -> PyResult<u64> {
        self.with(|cx| cx.request_size().0)
    }

    /// Whether an item is so large that its holders should offer it before one sends it.
    fn is_offered_first(&self, size: u64) -> PyResult<bool> {
        self.with(|cx| cx.is_offered_first(Bytes(size)))
    }

    /// How many seconds `size` bytes take to reach a neighbour.
    fn hop_time(&self, size: u64) -> PyResult<f64> {
        self.0.context(|cx, _| {
            let is_item = size <= cx.item_sizes().end().0;
            let size = if is_item {
                Bytes(size)
            } else {
                values::size(size)?
            };
            Ok(cx.hop_time(size).secs())
        })
    }

    /// Whether this host asked `query` and still waits for it.
    fn awaits(&self, query: &QueryId) -> PyResult<bool> {
        self.with(|cx| cx.awaits(query.0))
    }

    /// Listens to the broadcast, if there is one, without ever pulling.
    fn listen(&self, query: &QueryId) -> PyResult<()> {
        self.with(|cx| cx.listen(query.0))
    }

    /// Leaves `query` to the origin. Does nothing if it has ended.
    fn ask_origin(&self, query: &QueryId) -> PyResult<()> {
        self.with(|cx| cx.ask_origin(query.0))
    }

    /// Lets `query` fail now. Does nothing if it has ended.
    fn give_up(&self, query: &QueryId) -> PyResult<()> {
        self.with(|cx| cx.give_up(query.0))
    }

    /// Like `ask_origin`, but each host on the way to a server looks into its cache and gets
    /// `on_forward`. The request tries `detour` first.
    #[pyo3(signature = (query, delivery, detour = None))]
    fn ask_along_route(
        &self,
        query: &QueryId,
        delivery: &str,
        detour: Option<u32>,
    ) -> PyResult<()> {
        let delivery = Delivery::read(delivery, None).map_err(error)?;
        self.0.context(|cx, _| {
            let detour = detour.map(|host| known_host(cx, host)).transpose()?;
            cx.ask_along_route(query.0, delivery, detour);
            Ok(())
        })
    }

    /// How far away this host's routing table has `host`.
    fn hops_to(&self, host: u32) -> PyResult<Option<u32>> {
        self.with(|cx| cx.hops_to(HostId(host)))
    }

    /// How far away it has the server of `item`. `None` also where the origin is a station.
    fn hops_to_origin(&self, item: u32) -> PyResult<Option<u32>> {
        self.with_item(item, |cx, item| cx.hops_to_origin(item))
    }

    /// Answers an awaited query with the item that the present message carries.
    fn answer(&self, query: &QueryId) -> PyResult<()> {
        self.with(|cx| cx.answer(query.0))
    }

    /// Sends `letter` to every neighbour.
    fn broadcast(&self, py: Python<'_>, letter: &Letter) -> PyResult<()> {
        self.0
            .context(|cx, words| sealed(py, letter, cx, words).map(|letter| cx.broadcast(letter)))
    }

    /// Sends `letter` through the hosts of `route` to the last of them. It is lost at a broken
    /// link.
    fn send(&self, py: Python<'_>, route: Vec<u32>, letter: &Letter) -> PyResult<()> {
        let route: Vec<HostId> = route.into_iter().map(HostId).collect();
        self.0.context(|cx, words| {
            sealed(py, letter, cx, words).map(|letter| cx.send(&route, letter))
        })
    }

    /// Hands `timer` to `on_timer` after `delay` seconds.
    #[pyo3(signature = (delay, timer = None))]
    fn set_timer(&self, py: Python<'_>, delay: f64, timer: Option<Py<PyAny>>) -> PyResult<()> {
        let delay = values::time(delay)?;
        let timer = timer.unwrap_or_else(|| py.None());
        self.with(|cx| cx.set_timer(delay, timer))
    }

    /// Whether storing `item` would take the eviction of another item.
    fn needs_room_for(&self, item: u32) -> PyResult<bool> {
        self.with_item(item, |cx, item| cx.needs_room_for(item))
    }

    /// Keeps the copy of `item` that has just come, making room by the scenario's policy.
    fn store(&self, item: u32) -> PyResult<()> {
        self.with_item(item, |cx, item| cx.store(item))
    }

    /// Makes `items` all that this node's cache holds. What it lacks is fetched from the source, in
    /// this order.
    fn place(&self, items: Vec<u32>) -> PyResult<()> {
        let items: Vec<ItemId> = items.into_iter().map(ItemId).collect();
        self.with(|cx| cx.place(&items))
    }

    /// Drops `item` if it is there. `reason` completes the sentence "it was evicted as ...".
    fn evict(&self, item: u32, reason: &str) -> PyResult<()> {
        self.0.context(|cx, words| {
            cx.evict(known_item(cx, item)?, words.get(reason)?);
            Ok(())
        })
    }

    /// Shows a number or a text under `key` to whoever plays the trace; `None` clears it. It is of
    /// the host, of an `item` in its cache, or of its `link` to a peer.
    #[pyo3(signature = (key, value, *, item = None, link = None))]
    fn annotate(
        &self,
        key: &str,
        value: &Bound<'_, PyAny>,
        item: Option<u32>,
        link: Option<u32>,
    ) -> PyResult<()> {
        let text = value
            .cast::<PyString>()
            .ok()
            .map(|text| text.to_str())
            .transpose()?;
        let number: Option<f64> = if text.is_some() {
            None
        } else {
            value.extract()?
        };
        self.0.context(|cx, words| {
            let subject = match (item, link) {
                (None, None) => Subject::Host,
                (Some(item), None) => Subject::Entry(known_item(cx, item)?),
                (None, Some(peer)) => Subject::Link(known_host(cx, peer)?),
                _ => return Err(error("annotate an item or a link, not both")),
            };
            let value = match text {
                Some(text) => Annotation::Text(words.get(text)?),
                None => number.map_or(Annotation::Cleared, Annotation::Number),
            };
            cx.annotate(subject, words.get(key)?, value);
            Ok(())
        })
    }
}

/// A cache, during one call: its items in the order of their last use by its own host.
#[pyclass(frozen, module = "cooplab")]
pub(super) struct Cache(pub Loan);

#[pymethods]
impl Cache {
    /// What it may hold.
    fn capacity(&self) -> PyResult<Capacity> {
        self.0.cache(|cache, _| Capacity(cache.capacity()))
    }

    /// The seconds since the run began.
    fn now(&self) -> PyResult<f64> {
        self.0.cache(|_, now| now.secs())
    }

    /// The entry for `item`, even if it has expired.
    fn get(&self, item: u32) -> PyResult<Option<Cached>> {
        self.0
            .cache(|cache, _| cache.get(ItemId(item)).copied().map(Cached))
    }

    /// The items with their entries, the least recently used first; at most `limit` of them.
    #[pyo3(signature = (limit = None))]
    fn entries(&self, limit: Option<usize>) -> PyResult<Vec<(u32, Cached)>> {
        self.0.cache(|cache, _| {
            let entries = cache.entries().take(limit.unwrap_or(usize::MAX));
            entries
                .map(|(item, cached)| (item.0, Cached(*cached)))
                .collect()
        })
    }

    /// The items, the least recently used first; at most `limit` of them.
    #[pyo3(signature = (limit = None))]
    fn items(&self, limit: Option<usize>) -> PyResult<Vec<u32>> {
        self.0.cache(|cache, _| {
            let items = cache.items().take(limit.unwrap_or(usize::MAX));
            items.map(|item| item.0).collect()
        })
    }

    /// The size of the largest item that fits beside what is there.
    fn room(&self) -> PyResult<u64> {
        self.0.cache(|cache, _| cache.room().0)
    }

    /// Whether an item of `size` would fit if the cache were empty.
    fn could_hold(&self, size: u64) -> PyResult<bool> {
        self.0.cache(|cache, _| cache.could_hold(Bytes(size)))
    }

    fn __len__(&self) -> PyResult<usize> {
        self.0.cache(|cache, _| cache.items().len())
    }

    fn __contains__(&self, item: u32) -> PyResult<bool> {
        self.0.cache(|cache, _| cache.get(ItemId(item)).is_some())
    }
}
