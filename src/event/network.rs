//! The nodes and the wired links of a fixed network.

use serde::{Deserialize, Serialize};

use super::{HostId, Point};
use crate::units::{Capacity, Metres, Time};

/// What a node of the fixed network is for. Every node forwards, whatever its role.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum NodeRole {
    #[default]
    Router,
    /// It has a radio, and hosts attach to it.
    Station,
    /// It always has some of the items.
    Source,
    /// A host that is wired to the network.
    Receiver,
}

impl NodeRole {
    pub const ALL: [Self; 4] = [Self::Router, Self::Station, Self::Source, Self::Receiver];

    pub fn name(self) -> &'static str {
        ["router", "station", "source", "receiver"][self as usize]
    }
}

/// A node of the fixed network.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Site {
    pub role: NodeRole,
    /// A station always has a place. That of any other node only serves to draw it.
    pub place: Option<Point>,
    /// How far a station's radio reaches. It is 0 for any other node.
    pub range: Metres,
    /// The cache of a router or a station. A receiver's cache is that of its host.
    pub capacity: Capacity,
}

impl Site {
    pub fn has_cache(&self) -> bool {
        match self.capacity {
            Capacity::Items(items) => items > 0,
            Capacity::Bytes(bytes) => bytes.0 > 0,
        }
    }
}

/// A wired link to `peer`. It is the same in both directions.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Wire {
    pub peer: HostId,
    pub delay: Time,
    /// The rate, or `None` if a message takes no time beyond the delay.
    pub bits_per_second: Option<u64>,
}
