//! A scenario's fixed network: its keys, and the nodes and links that follow from them.

mod file;
mod keys;
mod names;
mod resolve;
mod shapes;
mod sketch;
mod sources;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use self::keys::{Handover, Network, NetworkColumns, Shape, Unreached};
use crate::{
    event::{HostId, ItemId, NodeRole, Site},
    units::{Rate, Time},
};

/// The nodes and wired links of a fixed network. It is connected, has a source, and has either
/// stations or receivers. No two links have the same ends, and none is a loop.
///
/// The receivers come first, and are the hosts. The ids of the other nodes follow the hosts'.
#[derive(Debug, Clone, PartialEq)]
pub struct Layout {
    /// The id of the first node: 0 if the hosts are wired, and else the number of hosts.
    pub first: HostId,
    pub nodes: Vec<Site>,
    pub links: Vec<Link>,
    pub sources: Sources,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Link {
    pub ends: [HostId; 2],
    pub delay: Time,
    pub rate: Option<Rate>,
}

/// Which node always has each item.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Sources {
    /// Source n has the items whose ids leave the remainder n.
    InTurn(Vec<HostId>),
    /// The source of each item of the catalogue.
    Listed(Arc<[HostId]>),
}

impl Layout {
    /// The place of `node` in [`Self::nodes`].
    #[inline]
    pub fn index(&self, node: HostId) -> usize {
        node.0.wrapping_sub(self.first.0) as usize
    }

    #[inline]
    pub fn id(&self, index: usize) -> HostId {
        HostId(self.first.0 + index as u32)
    }

    #[inline]
    pub fn site(&self, node: HostId) -> Option<&Site> {
        self.nodes.get(self.index(node))
    }

    pub fn sites(&self) -> impl Iterator<Item = (HostId, &Site)> + Clone {
        self.nodes
            .iter()
            .enumerate()
            .map(|(index, site)| (self.id(index), site))
    }

    /// The nodes that are no hosts.
    pub fn fixed_nodes(&self) -> impl Iterator<Item = (HostId, &Site)> + Clone {
        self.sites()
            .filter(|(_, site)| site.role != NodeRole::Receiver)
    }

    /// Whether the hosts are its receivers, and so attach to no station.
    pub fn has_wired_hosts(&self) -> bool {
        self.first == HostId(0)
    }

    #[inline]
    pub fn source_of(&self, item: ItemId) -> HostId {
        match &self.sources {
            Sources::InTurn(sources) => sources[item.0 as usize % sources.len()],
            Sources::Listed(sources) => sources[item.0 as usize % sources.len()],
        }
    }
}
