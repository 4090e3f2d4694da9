//! The keys of the fixed network.

use std::path::PathBuf;

use crate::{
    scenario::{Auto, ModelName, setting::choices, settings},
    units::{Bytes, Capacity, Metres, Rate, Time},
};

choices! {
    pub enum Shape { None = "none", Line = "line", Tree = "tree", Grid = "grid" }
    pub enum Handover { Resume = "resume", Fail = "fail" }
    pub enum Unreached { Fail = "fail", Wait = "wait" }
}

settings! {
    pub struct Network {
        /// With `none`, one station has every item and reaches every host. `line` and `tree` are
        /// routers with caches, which the hosts are wired to. `grid` divides the area into equal
        /// cells, each with a station in its middle.
        topology: Shape = "none",
        /// A file to take the network from instead: GraphML, or a table of stations' places.
        file: Option<PathBuf> = "none",
        /// A table that gives each item's source. Without one, the sources take the items in turn.
        sources: Option<PathBuf> = "none",
        /// How many routers a `line` has between the hosts and the source.
        length: u32 = "5" in "1"..="1000",
        /// How many levels of routers a `tree` has. The source is above its root, and the hosts are
        /// dealt to its leaves.
        depth: u32 = "3" in "1"..="12",
        /// How many children each router of a `tree` has, other than the leaves.
        fanout: u32 = "2" in "1"..="1000",
        /// How many cells a `grid` has from left to right.
        columns: u32 = "3" in "1"..="1000",
        /// How many cells a `grid` has from bottom to top.
        rows: u32 = "3" in "1"..="1000",
        /// How far a station's radio reaches. `auto` reaches the corners of a grid's cell, and is
        /// 150 m for a file's stations.
        range: Auto<Metres> = "auto" in "1 m"..="100000 km",
        /// What each station or router can keep, unless the file says; 0 is no cache.
        cache: Capacity = "100 items",
        /// The delay of a link, unless the file says or the link leads to a source.
        delay: Time = "2 ms" in "0 s"..="1 d",
        /// The delay of a link to a source, unless the file says.
        source_delay: Time = "30 ms" in "0 s"..="1 d",
        /// The rate of a link in each direction, unless the file says or the link leads to a
        /// source. With `none`, a message takes only the delay.
        rate: Option<Rate> = "none" in "1 b/s"..="1000 Gb/s",
        /// The rate of a link to a source, unless the file says.
        source_rate: Option<Rate> = "none" in "1 b/s"..="1000 Gb/s",
        /// A link with a rate drops a message if more than this is already waiting.
        queue: Option<Bytes> = "none",
        /// The scheme of the stations and routers, under a scheme that runs only on hosts.
        strategy: ModelName = "lce",
        /// Whether a request waits at a cache that has already asked for the same item.
        merge: bool = "false",
        /// Whether a station that lacks an item asks the other stations in range of the host,
        /// before it asks the source.
        overlap: bool = "true",
        /// A transfer that a handover cuts is sent on by the next station (`resume`), or its query
        /// fails (`fail`).
        handover: Handover = "resume",
        /// The request of a host that no station reaches fails at once (`fail`), or waits for a
        /// station until its deadline (`wait`).
        unreached: Unreached = "fail",
        /// The time between two placements, under a scheme that places by rounds.
        round: Time = "1 min" in "1 ms"..="36500 d",
    }
}
