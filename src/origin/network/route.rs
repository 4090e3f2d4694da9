//! What a scheme of the fixed network decides of a request, and sees of its reply.

use std::rc::Rc;

use crate::event::{HostId, Query, Source};

/// The way of a request through the fixed network, and the caches that it asks. Its reply comes
/// back the same way.
///
/// By default it takes the shortest path to the item's source, and asks every cache that it passes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Route {
    pub(crate) via: Option<HostId>,
    pub(crate) lookups: Lookups,
}

/// Which caches a request asks.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Lookups {
    #[default]
    All,
    First,
    OnlyVia,
    None,
}

impl Route {
    /// It asks only the first cache that it passes.
    pub fn first_cache() -> Self {
        Self {
            via: None,
            lookups: Lookups::First,
        }
    }

    /// It goes to `node` first, and from there to the source. It asks every cache that it passes.
    pub fn via(node: HostId) -> Self {
        Self {
            via: Some(node),
            lookups: Lookups::All,
        }
    }

    /// It goes to `node` first, and from there to the source. It asks no other cache.
    pub fn only_at(node: HostId) -> Self {
        Self {
            via: Some(node),
            lookups: Lookups::OnlyVia,
        }
    }

    /// It asks no cache at all.
    pub fn no_cache() -> Self {
        Self {
            via: None,
            lookups: Lookups::None,
        }
    }
}

/// A reply as it passes a node with a cache.
#[derive(Debug, Clone)]
pub struct Reply {
    pub(super) query: Query,
    pub(super) source: Source,
    pub(super) path: Rc<[HostId]>,
    pub(super) place: usize,
}

impl Reply {
    /// What it is for.
    pub fn query(&self) -> Query {
        self.query
    }

    /// Whether a cache gave the item, and not its source.
    pub fn is_from_cache(&self) -> bool {
        self.source == Source::Edge
    }

    /// Its whole way, from the node that gave the item to the host's station or the wired host.
    pub fn path(&self) -> &[HostId] {
        &self.path
    }

    /// How many links it has crossed, which is the place of this node in [`Self::path`].
    pub fn hops(&self) -> usize {
        self.place
    }

    pub(crate) fn node(&self) -> HostId {
        self.path[self.place]
    }
}
