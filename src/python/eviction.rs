//! What an agent sees of an eviction, and what its action means. The environment and the agent that
//! runs as a scheme share this, so that they give the same events.

use std::{cell::RefCell, collections::HashMap, rc::Rc, sync::Arc};

use hashlink::DefaultHashBuilder;
use pyo3::{intern, prelude::*, types::PyByteArray};

use super::{
    code::{Code, Configured, Shared},
    error,
};
use crate::{
    cache::{Cache, Cached, Policy, PolicyModel, PolicySetup},
    event::ItemId,
    scenario::{Declaration, ModelKind},
    units::{Bytes, Time},
};

/// Why an agent's victim was evicted.
pub const REASON: &str = "the agent's choice";

/// The columns of an observation.
pub const FEATURES: [&str; 9] = [
    "size",
    "requests",
    "recency",
    "gap",
    "uses",
    "served",
    "idle_s",
    "age_s",
    "life_left",
];
const ROW_BYTES: usize = FEATURES.len() * size_of::<f32>();

/// The requests that one cache has had.
#[derive(Default)]
pub(super) struct History {
    requests: u64,
    items: HashMap<ItemId, Asked, DefaultHashBuilder>,
}

#[derive(Clone, Copy, Default)]
struct Asked {
    times: u32,
    /// How many requests lay between its last two, or else before its first.
    gap: u32,
    /// The number of its last request, counted from 1.
    last: u64,
}

/// A cache that is full, and the copy that does not fit.
pub(super) struct Dilemma<'a> {
    pub cache: &'a Cache,
    pub now: Time,
    pub newcomer: ItemId,
    pub size: Bytes,
    /// How many of the least recently used items the agent may choose from.
    pub candidates: usize,
}

impl History {
    fn note(&mut self, item: ItemId) {
        let asked = self.items.entry(item).or_default();
        asked.times = asked.times.saturating_add(1);
        asked.gap = u32::try_from(self.requests - asked.last).unwrap_or(u32::MAX);
        self.requests += 1;
        asked.last = self.requests;
    }

    fn write_row(&self, item: ItemId, size: Bytes, of_copy: [f32; 5], row: &mut [u8; ROW_BYTES]) {
        let asked = self.items.get(&item).copied().unwrap_or_default();
        let [uses, served, idle, age, life_left] = of_copy;
        let features: [f32; FEATURES.len()] = [
            signed(size.0),
            asked.times as f32,
            signed(self.requests - asked.last),
            asked.gap as f32,
            uses,
            served,
            idle,
            age,
            life_left,
        ];
        for (bytes, feature) in row.as_chunks_mut::<4>().0.iter_mut().zip(features) {
            *bytes = feature.to_ne_bytes();
        }
    }
}

/// No count here reaches 2^63, and processors convert a signed one in a single step.
fn signed(count: u64) -> f32 {
    count as i64 as f32
}

fn features_of(cached: &Cached, now: Time) -> [f32; 5] {
    let seconds = |time: Time| signed(time.0) * 1e-9;
    let life_left = match cached.expires() {
        Time::MAX => 1.0,
        expires if expires <= now => 0.0,
        expires => seconds(expires - now) / seconds(expires - cached.stored),
    };
    [
        cached.uses as f32,
        cached.served as f32,
        seconds(now - cached.accessed),
        seconds(now - cached.stored),
        life_left,
    ]
}

impl Dilemma<'_> {
    /// How many rows of the observation have a cached item.
    pub fn filled(&self) -> usize {
        self.cache.items().len().min(self.candidates)
    }

    /// A row of 32-bit floats for each candidate, and a last one for the newcomer.
    pub fn observation<'py>(
        &self,
        py: Python<'py>,
        history: &History,
    ) -> PyResult<Bound<'py, PyByteArray>> {
        PyByteArray::new_with(py, (self.candidates + 1) * ROW_BYTES, |bytes| {
            let rows = bytes.as_chunks_mut::<ROW_BYTES>().0;
            for (row, (item, cached)) in
                rows[..self.candidates].iter_mut().zip(self.cache.entries())
            {
                history.write_row(item, cached.size, features_of(cached, self.now), row);
            }
            let fresh = [0.0, 0.0, 0.0, 0.0, 1.0];
            history.write_row(self.newcomer, self.size, fresh, &mut rows[self.candidates]);
            Ok(())
        })
    }

    /// The victim that `action` names, which is the newcomer for the last action. An action whose
    /// row is empty counts as the first.
    pub fn victim(&self, action: i64) -> PyResult<ItemId> {
        let row = usize::try_from(action)
            .ok()
            .filter(|row| *row <= self.candidates);
        let row = row.ok_or_else(|| {
            error(format!(
                "the action {action} is out of range; the actions are 0 to {}",
                self.candidates
            ))
        })?;
        if row == self.candidates {
            return Ok(self.newcomer);
        }
        let row = if row < self.filled() { row } else { 0 };
        Ok(self.cache.items().nth(row).unwrap_or(self.newcomer))
    }
}

/// The history of each cache in a run, by its node.
pub type Histories = Vec<Rc<RefCell<History>>>;

thread_local! {
    /// Those of the run that is being built. A node's cache gets its policy twice.
    static BUILT: RefCell<Histories> = const { RefCell::new(Vec::new()) };
}

/// The policy of a run whose victims are chosen outside it. It only notes the requests.
struct Witness(Rc<RefCell<History>>);

/// A run under this policy must be built inside [`witnessed`].
pub const WITNESS: PolicyModel = PolicyModel {
    declaration: Declaration::new::<()>(ModelKind::Policy, "agent", "An agent chooses the victims"),
    build: |_, _| Ok(Box::new(|setup| Box::new(Witness::new(&(), setup)))),
};

/// Has `build` start a run under [`WITNESS`], and gives the histories that it will keep.
pub fn witnessed<T>(build: impl FnOnce() -> T) -> (T, Histories) {
    let outer = BUILT.take();
    (build(), BUILT.replace(outer))
}

impl Policy for Witness {
    type Settings = ();

    fn new((): &(), setup: &PolicySetup<'_>) -> Self {
        let history = Rc::<RefCell<History>>::default();
        BUILT.with_borrow_mut(|histories| {
            let node = setup.host().index();
            histories.resize_with(histories.len().max(node + 1), Rc::default);
            histories[node] = history.clone();
        });
        Self(history)
    }

    /// A run that pauses for its victims never asks this.
    fn victim(&mut self, cache: &Cache, newcomer: ItemId) -> (ItemId, &'static str) {
        (cache.items().next().unwrap_or(newcomer), REASON)
    }

    fn on_hit(&mut self, item: ItemId, _: &Cached) {
        self.on_miss(item);
    }

    fn on_miss(&mut self, item: ItemId) {
        self.0.borrow_mut().note(item);
    }
}

/// The policy that asks an agent in Python.
struct Agent {
    /// The agent's function for this cache.
    act: Py<PyAny>,
    code: Arc<Code>,
    candidates: usize,
    history: History,
    /// The size of the copy that was last admitted.
    size: Bytes,
}

pub fn agent(code: &Code) -> PolicyModel {
    PolicyModel {
        declaration: code.declaration,
        build: |scenario, declaration| {
            let configured = Shared(Rc::new(Configured::new(scenario, declaration)));
            Ok(Box::new(move |setup| {
                Box::new(Agent::new(&configured, setup))
            }))
        },
    }
}

impl Policy for Agent {
    type Settings = Shared<Configured>;

    fn new(configured: &Self::Settings, _: &PolicySetup<'_>) -> Self {
        let code = configured.0.code.clone();
        let (act, candidates) = Python::attach(|py| {
            let made = code.object.bind(py).call_method0(intern!(py, "chooser"));
            code.or_stop(
                py,
                made.and_then(|made| made.extract::<(Py<PyAny>, usize)>()),
            )
        });
        Self {
            act,
            code,
            candidates,
            history: History::default(),
            size: Bytes(0),
        }
    }

    fn victim(&mut self, cache: &Cache, newcomer: ItemId) -> (ItemId, &'static str) {
        let dilemma = Dilemma {
            cache,
            now: cache.now(),
            newcomer,
            size: self.size,
            candidates: self.candidates,
        };
        Python::attach(|py| {
            let choose = || {
                let observation = dilemma.observation(py, &self.history)?;
                let action = self.act.bind(py).call1((observation, dilemma.filled()))?;
                dilemma.victim(action.extract()?)
            };
            (self.code.or_stop(py, choose()), REASON)
        })
    }

    fn on_hit(&mut self, item: ItemId, _: &Cached) {
        self.history.note(item);
    }

    fn on_miss(&mut self, item: ItemId) {
        self.history.note(item);
    }

    fn admit(&mut self, _: ItemId, size: Bytes) -> bool {
        self.size = size;
        true
    }
}
