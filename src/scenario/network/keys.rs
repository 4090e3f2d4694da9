//! The keys of the fixed network.

use std::path::PathBuf;

use crate::{
    input::{Column, Coordinates, Format, LengthUnit, PointOrder},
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
        /// Its format: `graphml` or `stations`.
        format: Auto<Format> = "auto",
        /// Whether its x and y are `metres`, or `degrees` of longitude and latitude.
        coordinates: Auto<Coordinates> = "auto",
        /// The unit of the coordinates in a table, as in mobility.length_unit.
        length_unit: Auto<LengthUnit> = "auto",
        /// Whether a `POINT(…)` in a table is `x-y` or `y-x`, as in mobility.point_order.
        point_order: Auto<PointOrder> = "auto",
        /// Each station of a table is linked to the source, and to this many of the nearest
        /// stations.
        neighbours: u32 = "4" in "0"..="100",
        /// A table that gives each item's source. Without one, the sources take the items in turn.
        sources: Option<PathBuf> = "none",
        /// How many routers a `line` has between the hosts and the source.
        length: u32 = "5" in "1"..="1000",
        /// How many levels of routers a `tree` has. The source is above its root, and the hosts are
        /// assigned to its leaves round-robin.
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
        /// The scheme of the stations and routers, under a scheme that runs only on hosts. With
        /// `none`, their caches stay unused.
        strategy: Option<ModelName> = "lce",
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
        /// How many items a node fetches at once for its placement or its broadcast. The more, the
        /// sooner it has them, and the longer replies to queries wait behind them.
        parallel_fetches: u32 = "2" in "1"..="1000000",
    }

    pub struct NetworkColumns {
        /// The column of a table of stations that has their names: a name, a number from 1, or
        /// `auto` for a usual name. With `none` they are B1, B2 and so on.
        station: Column = "auto",
        /// The column that has x, or the longitude.
        x: Column = "auto",
        /// The column that has y, or the latitude.
        y: Column = "auto",
        /// Or the column that has both, as in `POINT(8.5 47.4)`.
        point: Column = "auto",
        /// The column of network.sources that has the item.
        item: Column = "auto",
        /// The column that has its source.
        source: Column = "auto",
    }
}
