//! What the hosts on the way to a server see of a request and its reply, and what they may decide.

use crate::{
    event::{HostId, Query},
    scenario::choices,
};

choices! {
    /// How a reply travels back past the forwarders.
    #[non_exhaustive]
    pub enum Delivery {
        /// Back along the request's way, and up to each one's cache layer, whole, before it goes
        /// on.
        Symmetric = "symmetric",
        /// Routed to those that asked for a copy, and past the others in a pipeline.
        Asymmetric = "asymmetric",
        /// Back along the request's way in a pipeline, and each gets a copy for free.
        Ideal = "ideal",
    }
}

impl Delivery {
    pub(crate) const ALL: [Self; 3] = [Self::Symmetric, Self::Asymmetric, Self::Ideal];

    /// Whether the reply goes back the way that its request came, and so needs no route.
    pub(crate) fn retraces(self) -> bool {
        self != Self::Asymmetric
    }
}

/// What comes by a forwarder.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Passing {
    /// A request on its way to a server.
    #[non_exhaustive]
    Request {
        /// What it is for.
        query: Query,
        /// The host that it came through.
        neighbour: HostId,
        /// How far it has come.
        hops: u32,
        /// Whether it has made its one detour.
        detoured: bool,
    },
    /// A reply. The item is here, and can be stored.
    #[non_exhaustive]
    Reply {
        /// What it is for.
        query: Query,
        /// How far it still is to the asker, if the reply retraces its request.
        hops_left: Option<u32>,
    },
}

impl Passing {
    /// What it is for.
    pub fn query(self) -> Query {
        let (Self::Request { query, .. } | Self::Reply { query, .. }) = self;
        query
    }
}

/// What a forwarder wants of a request: by default nothing. It means nothing for a reply.
#[derive(Debug, Clone, Copy, Default)]
pub struct Forward {
    pub(crate) wants_copy: bool,
    pub(crate) detour: Option<HostId>,
}

impl Forward {
    /// Under asymmetric delivery, the reply is to stop here if `wants_copy`.
    pub fn with_copy(self, wants_copy: bool) -> Self {
        Self { wants_copy, ..self }
    }

    /// The request is to try the host `detour` before the server.
    pub fn with_detour(self, detour: Option<HostId>) -> Self {
        Self { detour, ..self }
    }
}
