//! The trait behind every cache policy.

use super::{Cache, Cached};
use crate::{
    event::{HostId, ItemId},
    scenario::{Declaration, Model, ModelKind, Scenario, ScenarioError, Settings},
    units::{Bytes, Capacity},
    world::{Purpose, Random},
};

/// One host's rule for what to evict. `cache.policy` names it, and it serves every scheme that has
/// no replacement of its own.
///
/// A query leads to [`on_hit`](Self::on_hit) or [`on_miss`](Self::on_miss). When a scheme stores a
/// copy, the cache calls [`admit`](Self::admit), then [`victim`](Self::victim) until there is room,
/// and then [`on_insert`](Self::on_insert). Only the host's own queries count as uses.
///
/// # Rules
///
/// A policy that names a victim that is not cached, or panics, stops the run. It must be
/// deterministic, and take chance only from [`PolicySetup::random`].
pub trait Policy: 'static {
    /// The keys under `[policy.<name>]`.
    type Settings: Settings
    where
        Self: Sized;

    /// Makes one host's state.
    fn new(settings: &Self::Settings, setup: &PolicySetup<'_>) -> Self
    where
        Self: Sized;

    /// Chooses what to evict so that `newcomer` fits, with words that complete "it was evicted as
    /// …". To choose `newcomer` itself is to do without it. `cache` is never empty.
    fn victim(&mut self, cache: &Cache, newcomer: ItemId) -> (ItemId, &'static str);

    /// The host has asked for `item`, and its own copy has answered.
    fn on_hit(&mut self, _item: ItemId, _cached: &Cached) {}

    /// The host has asked for `item`, and has no copy or an expired one.
    fn on_miss(&mut self, _item: ItemId) {}

    /// The copy of `item` has been served to a peer.
    fn on_serve(&mut self, _item: ItemId) {}

    /// Whether to store `item`, which is not cached and would fit into an empty cache.
    fn admit(&mut self, _item: ItemId, _size: Bytes) -> bool {
        true
    }

    /// `item` has been stored. A hoard is stored without a call to [`admit`](Self::admit).
    fn on_insert(&mut self, _item: ItemId, _size: Bytes) {}

    /// `item` has left the cache: as a victim, because it was replaced, or on the word of the
    /// scheme or the station.
    fn on_remove(&mut self, _item: ItemId) {}

    /// An item that must go although nothing new has come. It is asked after each hit, until it
    /// gives `None`.
    fn surplus(&mut self) -> Option<(ItemId, &'static str)> {
        None
    }
}

/// What a [`Policy`] is told of its host.
pub struct PolicySetup<'a> {
    pub(super) host: HostId,
    pub(super) capacity: Capacity,
    pub(super) seed: u64,
    pub(super) future: &'a dyn Fn(HostId) -> Vec<ItemId>,
}

impl PolicySetup<'_> {
    /// The host whose cache it is.
    pub fn host(&self) -> HostId {
        self.host
    }

    /// What the cache may hold.
    pub fn capacity(&self) -> Capacity {
        self.capacity
    }

    /// The policy's own random stream at this host, from its beginning.
    pub fn random(&self) -> Random {
        Random::new(self.seed, Purpose::Policy, self.host.0)
    }
}

type MakePolicy = Box<dyn Fn(&PolicySetup<'_>) -> Box<dyn Policy>>;

/// A policy in the registry. It reads its settings once, and then makes an instance for each host.
pub type PolicyModel = Model<fn(&Scenario, &Declaration) -> Result<MakePolicy, ScenarioError>>;

impl PolicyModel {
    pub const fn policy<P: Policy>(name: &'static str, about: &'static str) -> Self {
        Self {
            declaration: Declaration::new::<P::Settings>(ModelKind::Policy, name, about),
            build: |scenario, declaration| {
                let settings: P::Settings = scenario.values.section(&declaration.section())?;
                Ok(Box::new(move |setup| Box::new(P::new(&settings, setup))))
            },
        }
    }
}
