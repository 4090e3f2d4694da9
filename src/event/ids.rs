//! The identities of hosts, items, queries, messages and names.

use serde::{Deserialize, Serialize};

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident($number:ty);)*) => {$(
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub struct $name(pub $number);
    )*};
}

ids! {
    /// A host, counted from 0, or the station.
    HostId(u32);
    /// An item of the catalogue, counted from 0.
    ItemId(u32);
    /// A message, counted from 0 in the order of sending.
    MessageId(u64);
    /// A message kind or a reason. Words are part of the digest.
    Word(u16);
    /// The key or the text of an annotation. Labels are not.
    Label(u16);
}

impl HostId {
    /// The station, as the provider of an answer.
    pub const STATION: Self = Self(u32::MAX);
    /// The most hosts in a run.
    pub(crate) const LIMIT: u32 = 1_000_000;

    /// The number, as an index.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A host's query, counted from 0. It asks for the same item under every scheme.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct QueryId {
    /// Who asked.
    pub host: HostId,
    /// How many queries it had asked before.
    pub number: u32,
}
