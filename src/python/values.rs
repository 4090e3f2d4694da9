//! The plain values that a scheme or a policy is handed, and the letters that it sends.
//!
//! In Python a host or an item is an `int`, a size is an `int` of bytes, and a time is a `float` of
//! seconds.

use pyo3::{prelude::*, types::PyString};

use super::error;
use crate::{
    cache, event,
    origin::Passing as PassingBy,
    sim,
    units::{self, Bytes, Time},
    world,
};

/// No message needs to be larger, and the fragments of a larger one would fill the memory.
const MAX_BYTES: u64 = 1_000_000_000;

pub fn add_to(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Cached>()?;
    module.add_class::<Capacity>()?;
    module.add_class::<Envelope>()?;
    module.add_class::<Letter>()?;
    module.add_class::<Outcome>()?;
    module.add_class::<Passing>()?;
    module.add_class::<Query>()?;
    module.add_class::<QueryId>()?;
    module.add_class::<Random>()
}

pub fn time(seconds: f64) -> PyResult<Time> {
    if seconds >= 0.0 {
        Ok(Time::from_secs(seconds))
    } else {
        Err(error(format!(
            "{seconds} is no time; give seconds from 0 up"
        )))
    }
}

pub fn size(bytes: u64) -> PyResult<Bytes> {
    if bytes <= MAX_BYTES {
        Ok(Bytes(bytes))
    } else {
        Err(error(format!(
            "a message has at most {MAX_BYTES} bytes beside its item, not {bytes}"
        )))
    }
}

/// Which query of which host.
#[pyclass(frozen, eq, ord, hash, module = "cooplab")]
#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct QueryId(pub event::QueryId);

#[pymethods]
impl QueryId {
    /// Who asked.
    #[getter]
    fn host(&self) -> u32 {
        self.0.host.0
    }

    /// How many queries it had asked before.
    #[getter]
    fn number(&self) -> u32 {
        self.0.number
    }

    fn __repr__(&self) -> String {
        format!("QueryId(host={}, number={})", self.host(), self.number())
    }
}

/// A host's wish for an item.
#[pyclass(frozen, eq, module = "cooplab")]
#[derive(PartialEq)]
pub(super) struct Query(pub event::Query);

#[pymethods]
impl Query {
    /// Whose query it is, and which of its queries.
    #[getter]
    fn id(&self) -> QueryId {
        QueryId(self.0.id)
    }

    /// What is wanted.
    #[getter]
    fn item(&self) -> u32 {
        self.0.item.0
    }

    /// The item's size in bytes.
    #[getter]
    fn size(&self) -> u64 {
        self.0.size.0
    }

    /// When it was asked, in seconds.
    #[getter]
    fn asked(&self) -> f64 {
        self.0.asked.secs()
    }

    fn __repr__(&self) -> String {
        let (id, item, size) = (self.id().__repr__(), self.item(), self.size());
        format!(
            "Query(id={id}, item={item}, size={size}, asked={:?})",
            self.asked()
        )
    }
}

/// How a query ended.
#[pyclass(frozen, module = "cooplab")]
pub(super) struct Outcome(pub event::Outcome);

#[pymethods]
impl Outcome {
    /// Where the answer came from, in the word of the table of queries.
    #[getter]
    fn source(&self) -> &'static str {
        self.0.source.name()
    }

    /// Whose copy answered; `None` for the station.
    #[getter]
    fn provider(&self) -> Option<u32> {
        (self.0.provider != event::HostId::STATION).then_some(self.0.provider.0)
    }

    /// How many hops the copy travelled.
    #[getter]
    fn hops(&self) -> u32 {
        self.0.hops
    }

    /// The version of the copy. It goes up by one with each change at the origin.
    fn version(&self) -> u32 {
        self.0.version()
    }

    /// Whether the item came to the host from elsewhere.
    fn is_fetch(&self) -> bool {
        self.0.is_fetch()
    }

    fn __repr__(&self) -> String {
        format!("Outcome(source='{}', hops={})", self.source(), self.hops())
    }
}

/// How a message came.
#[pyclass(frozen, module = "cooplab")]
pub(super) struct Envelope(pub sim::Envelope);

#[pymethods]
impl Envelope {
    /// Who wrote it.
    #[getter]
    fn sender(&self) -> u32 {
        self.0.from.0
    }

    /// How far it has come.
    #[getter]
    fn hops(&self) -> u32 {
        self.0.hops
    }

    fn __repr__(&self) -> String {
        format!("Envelope(sender={}, hops={})", self.sender(), self.hops())
    }
}

/// Another host's request or reply, on its way by this host.
#[pyclass(frozen, get_all, module = "cooplab")]
pub(super) struct Passing {
    /// What it is for.
    query: Py<Query>,
    /// Whether it is the reply, whose item is here and can be stored.
    is_reply: bool,
    /// The host that a request came through.
    neighbour: Option<u32>,
    /// How far a request has come.
    hops: Option<u32>,
    /// Whether a request has made its one detour.
    detoured: bool,
    /// How far a reply still is from the asker, if it retraces its request.
    hops_left: Option<u32>,
}

impl Passing {
    pub fn new(py: Python<'_>, passing: PassingBy) -> PyResult<Self> {
        let reply = Self {
            query: Py::new(py, Query(passing.query()))?,
            is_reply: true,
            neighbour: None,
            hops: None,
            detoured: false,
            hops_left: None,
        };
        Ok(match passing {
            PassingBy::Reply { hops_left, .. } => Self { hops_left, ..reply },
            PassingBy::Request {
                neighbour,
                hops,
                detoured,
                ..
            } => Self {
                is_reply: false,
                neighbour: Some(neighbour.0),
                hops: Some(hops),
                detoured,
                ..reply
            },
        })
    }
}

/// A message to send, counted under the name `kind`. It takes `size` bytes on air, without any item
/// that it carries.
#[pyclass(frozen, module = "cooplab")]
pub(super) struct Letter {
    pub kind: Py<PyString>,
    pub size: Bytes,
    pub message: Py<PyAny>,
    pub item: Option<u32>,
    pub is_overheard: bool,
}

impl Letter {
    fn copy(&self, py: Python<'_>) -> Self {
        Self {
            kind: self.kind.clone_ref(py),
            message: self.message.clone_ref(py),
            ..*self
        }
    }
}

#[pymethods]
impl Letter {
    #[new]
    #[pyo3(signature = (kind, size, message = None))]
    fn new(
        py: Python<'_>,
        kind: Py<PyString>,
        size: u64,
        message: Option<Py<PyAny>>,
    ) -> PyResult<Self> {
        Ok(Self {
            kind,
            size: self::size(size)?,
            message: message.unwrap_or_else(|| py.None()),
            item: None,
            is_overheard: false,
        })
    }

    /// With an item from the sender's cache, or the one that has just come, and its size.
    fn carrying(&self, py: Python<'_>, item: u32) -> Self {
        Self {
            item: Some(item),
            ..self.copy(py)
        }
    }

    /// The hosts that relay it get it too.
    fn overheard(&self, py: Python<'_>) -> Self {
        Self {
            is_overheard: true,
            ..self.copy(py)
        }
    }
}

/// A copy in a cache, as it was when it was looked up.
#[pyclass(frozen, module = "cooplab")]
pub(super) struct Cached(pub cache::Cached);

#[pymethods]
impl Cached {
    /// The item's size in bytes.
    #[getter]
    fn size(&self) -> u64 {
        self.0.size.0
    }

    /// When it entered this cache.
    #[getter]
    fn stored(&self) -> f64 {
        self.0.stored.secs()
    }

    /// When the host last used it, or served it to a peer.
    #[getter]
    fn accessed(&self) -> f64 {
        self.0.accessed.secs()
    }

    /// How often the host itself has used it, counting from 1.
    #[getter]
    fn uses(&self) -> u32 {
        self.0.uses
    }

    /// How often it was served to peers.
    #[getter]
    fn served(&self) -> u32 {
        self.0.served
    }

    /// From then on it answers no query. Infinity is never.
    fn expires(&self) -> f64 {
        match self.0.expires() {
            Time::MAX => f64::INFINITY,
            time => time.secs(),
        }
    }

    fn __repr__(&self) -> String {
        let (size, uses, served) = (self.size(), self.uses(), self.served());
        format!("Cached(size={size}, uses={uses}, served={served})")
    }
}

/// What a cache may hold: either so many `items`, or so many `bytes`.
#[pyclass(frozen, eq, module = "cooplab")]
#[derive(PartialEq)]
pub(super) struct Capacity(pub units::Capacity);

#[pymethods]
impl Capacity {
    /// The most items, unless it is in bytes.
    #[getter]
    fn items(&self) -> Option<u64> {
        match self.0 {
            units::Capacity::Items(items) => Some(items),
            units::Capacity::Bytes(_) => None,
        }
    }

    /// The most bytes, unless it is in items.
    #[getter]
    fn bytes(&self) -> Option<u64> {
        match self.0 {
            units::Capacity::Items(_) => None,
            units::Capacity::Bytes(bytes) => Some(bytes.0),
        }
    }

    /// Whether so many `items`, of so many `bytes` in all, fit.
    fn holds(&self, items: usize, bytes: u64) -> bool {
        self.0.holds(items, Bytes(bytes))
    }

    fn __repr__(&self) -> String {
        format!("Capacity({})", self.0)
    }
}

/// A stream of random numbers, which follows from the seed and is the same on every platform.
#[pyclass(module = "cooplab")]
pub(super) struct Random(pub world::Random);

#[pymethods]
impl Random {
    /// Uniform from 0 up to 1.
    fn unit(&mut self) -> f64 {
        self.0.unit()
    }

    /// A whole number from 0 up to `count`, which is left out.
    fn below(&mut self, count: u64) -> u64 {
        self.0.below(count)
    }

    /// Uniform from `least` to `most`.
    fn between(&mut self, least: f64, most: f64) -> f64 {
        self.0.between(least, most)
    }

    /// True with this `probability`.
    fn chance(&mut self, probability: f64) -> bool {
        self.0.chance(probability)
    }

    /// An exponentially distributed time, in seconds.
    fn exponential(&mut self, mean: f64) -> PyResult<f64> {
        Ok(self.0.exponential(time(mean)?).secs())
    }
}
