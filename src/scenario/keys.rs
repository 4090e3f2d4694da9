//! The keys that belong to no one scheme or model. Those declare theirs in their own files.

use std::{ops::RangeInclusive, path::PathBuf};

use encoding_rs::Encoding;

use super::{Auto, Matrix, ModelName, Section, Settings, Stamp, setting::choices, settings};
use crate::{
    input::{
        Column, Coordinates, DateOrder, Format, LengthUnit, PointOrder, Presence, Separator,
        TimeUnit,
    },
    units::{Bytes, Capacity, Metres, Rate, Time},
};

/// The sections, in the order in which `cooplab show` prints them.
pub(super) fn sections() -> [Section; 22] {
    [
        ("run", Run::KEYS),
        ("hosts", Hosts::KEYS),
        ("classes", Classes::KEYS),
        ("cache", Cache::KEYS),
        ("catalog", Catalog::KEYS),
        ("workload", Workload::KEYS),
        ("workload.columns", RequestColumns::KEYS),
        ("updates", Updates::KEYS),
        ("sleep", Sleep::KEYS),
        ("mobility", Mobility::KEYS),
        ("mobility.columns", MovementColumns::KEYS),
        ("links", Links::KEYS),
        ("links.columns", ContactColumns::KEYS),
        ("radio", Radio::KEYS),
        ("routing", Routing::KEYS),
        ("origin", Origin::KEYS),
        ("station", Station::KEYS),
        ("network", super::Network::KEYS),
        ("network.table", super::NetworkColumns::KEYS),
        ("hoarding", Hoarding::KEYS),
        ("files", Files::KEYS),
        ("trace", Trace::KEYS),
    ]
    .map(|(name, keys)| Section {
        name: name.into(),
        keys: keys.iter().collect(),
    })
}

choices! {
    pub enum Weight { Prose = "prose", Equation = "equation", Figure = "figure" }
    pub enum Pace { Closed = "closed", Open = "open" }
    pub enum Timing { Recorded = "recorded", Order = "order" }
    pub enum Users { Auto = "auto", Named = "named", Dealt = "dealt", Ignored = "ignored" }
    pub enum Knowledge { Given = "given", Learnt = "learnt" }
    pub enum Detail { Events = "events", Notes = "notes", Frames = "frames" }
}

settings! {
    pub struct Run {
        /// The schemes to compare; `--scheme` replaces them.
        schemes: Vec<String> = "nocoop, coca, core",
        /// The seed of all random draws; `--seed` replaces it.
        seed: u64 = "1",
        /// The run ends at this time, or with its last query if that comes first.
        duration: Option<Time> = "none" in "1 ns"..="36500 d",
        /// Where in its input files the run begins, on their own clock: a time or a date. `auto` is
        /// the first record of contacts or requests, and 0 for movement.
        start: Auto<Stamp> = "auto",
    }

    pub struct Hosts {
        /// How many hosts there are, servers not included. A movement or contact file sets it.
        count: u32 = "100" in "1"..="1000000",
    }

    pub struct Cache {
        /// What each host can keep, in items or in bytes; 0 is no cache.
        capacity: Capacity = "50 items",
        /// Each host's capacity is drawn uniformly around its class's, up to this multiple of
        /// cache.capacity above or below it.
        spread: f64 = "0" in "0"..="1000",
        /// The eviction policy of every scheme that has no replacement rule of its own.
        policy: ModelName = "lru",
        /// The weight of frequency, size and recency, under `fsr` and in the schemes that use
        /// it. `prose` is F^2 / (S^1.5 (R+1)^0.2); `equation` multiplies by the recency and
        /// `figure` by the size instead, as the AFSR paper prints it there.
        weight: Weight = "prose",
    }

    pub struct Classes {
        /// The classes of host. Each of the other lists has a value for each of these.
        names: Vec<String> = "host",
        /// Their shares of the hosts, which add up to 1.
        shares: Vec<f64> = "1" in "0"..="1",
        /// Their ranges, as multiples of radio.range. A link needs both ends in range.
        range: Vec<f64> = "1" in "0"..="1000",
        /// Their rates, as multiples of radio.rate. A link runs at the slower.
        rate: Vec<f64> = "1" in "0.000001"..="1000",
        /// Their caches, as multiples of cache.capacity.
        cache: Vec<f64> = "1" in "0"..="1000",
    }

    pub struct Updates {
        /// The mean time between two changes of one item at the origin.
        interval: Option<Time> = "none" in "1 ms"..="36500 d",
        /// A copy expires this long after it left the origin.
        time_to_live: Option<Time> = "none" in "1 ns"..="36500 d",
        /// The time between the station's reports of what has changed since its last.
        report_every: Option<Time> = "none" in "10 ms"..="36500 d",
    }

    pub struct Catalog {
        /// How many items there are.
        items: u32 = "3000" in "1"..="10000000",
        /// The size of an item, or a range such as `100 B..7 KiB` to draw each size from uniformly.
        size: RangeInclusive<Bytes> = "1 KiB" in "1 B"..="1 TiB",
    }

    pub struct Workload {
        /// What hosts ask for.
        model: ModelName = "zipf",
        /// How many hosts issue queries, counted from the last; the others only serve. `auto` is
        /// all.
        askers: Auto<u32> = "auto",
        /// The number of queries per host, including the warm-up.
        queries: u32 = "1000" in "0"..="4000000000",
        /// How many of each host's first queries only fill the caches, and are left out of the
        /// metrics.
        warmup: u32 = "0",
        /// Queries before this time are warm-up too. That suits hosts that come and go, as on a
        /// road.
        warmup_time: Time = "0 s" in "0 s"..="36500 d",
        /// The mean of the exponential pause before each query.
        think: Time = "1 s" in "0 s"..="30 d",
        /// `closed`: a host thinks once it has its answer. `open`: it asks at the same times under
        /// every scheme, answered or not.
        pace: Pace = "closed",
        /// A query with no answer after this long fails.
        deadline: Time = "1 min" in "1 ns"..="365 d",
        /// A file of requests to play instead, or a folder or a pattern of such files. It sets the
        /// catalogue, and all of it is played unless you set `queries` or `warmup` yourself.
        file: Option<PathBuf> = "none",
        /// Its format: `csv`, `ids`, `oracle-general` or `web-log`.
        format: Auto<Format> = "auto",
        /// Its requests are asked at their `recorded` times (at a closed pace, no sooner than the
        /// host has its last answer), or just in `order`, with `think` before each.
        timing: Timing = "recorded",
        /// Recorded times pass this many times as fast.
        speedup: f64 = "1" in "0.000001"..="1000000000",
        /// The unit of its times: a time such as `1 ms`, a rate such as `25 fps`, `excel`,
        /// `filetime` or `yyyymmdd`. `auto` is a second, unless a heading or Unix time shows
        /// another.
        time_unit: Auto<TimeUnit> = "auto",
        /// The unit of its sizes. `auto` is a byte, unless a heading shows another.
        size_unit: Auto<Bytes> = "auto" in "1 B"..="1 TiB",
        /// The operations that are requests, such as `GET, GETS`. With `auto` every row is one.
        reads: Auto<Vec<String>> = "auto",
        /// The users whose rows are ignored. `negative` means all ids below zero.
        nobody: Option<Vec<String>> = "none",
        /// How its users map to hosts. `named`: to the host of the same name. `dealt`: round-robin.
        /// `auto`: the first of those that works. `ignored`: the requests go to the hosts
        /// round-robin.
        users: Users = "auto",
    }

    pub struct RequestColumns {
        /// The column of a request file that has the item: a name, a number from 1, or `auto` for a
        /// usual name. An item of several columns is like `volume+block`.
        item: Column = "auto",
        /// The column that has the time, or `none`.
        time: Column = "auto",
        /// The column that has the day, if the time column has only the time of day.
        date: Column = "auto",
        /// The column that has the user, or `none`.
        host: Column = "auto",
        /// The column that has the size, or `none` for catalog.size.
        size: Column = "auto",
        /// The column that has the operation, for workload.reads.
        operation: Column = "auto",
        /// The column that says how often the request is made. With `auto` it is made once.
        count: Column = "auto",
        /// The column that says how many consecutive blocks are requested. With `auto` it is one.
        blocks: Column = "auto",
    }

    pub struct MovementColumns {
        /// The column of a table of movement that has the host: a name, a number from 1, or `auto`
        /// for a usual name. With `none` a file is of one host, which has the file's name.
        host: Column = "auto",
        /// The column that has the time, or `none` for fixed places.
        time: Column = "auto",
        /// The column that has the day, if the time column has only the time of day.
        date: Column = "auto",
        /// The column that has x, or the longitude.
        x: Column = "auto",
        /// The column that has y, or the latitude.
        y: Column = "auto",
        /// Or the column that has both, as in `POINT(8.5 47.4)`.
        point: Column = "auto",
    }

    pub struct ContactColumns {
        /// The column of a table of contacts that has one host: a name, a number from 1, or `auto`
        /// for a usual name. With `none` a file is of one host, which the file's name gives.
        a: Column = "auto",
        /// The column that has the other host.
        b: Column = "auto",
        /// The column that has the start of the contact.
        start: Column = "auto",
        /// The column that has its end.
        end: Column = "auto",
        /// Or the column that has its duration.
        duration: Column = "auto",
        /// Or the column that has the time of a sighting, which lasts links.sighting.
        time: Column = "auto",
        /// The column that says if the link goes `up` or `down` at that time, where rows are
        /// events.
        state: Column = "auto",
        /// The column that has the day, if the time columns have only the time of day.
        date: Column = "auto",
    }

    pub struct Sleep {
        /// The chance that a host sleeps after a query.
        probability: f64 = "0" in "0"..="1",
        /// How long it then sleeps. It sends and receives nothing meanwhile.
        duration: Time = "10 s" in "0 s"..="30 d",
    }

    pub struct Mobility {
        /// How hosts move, or where they stand.
        model: ModelName = "waypoint",
        /// The width of the area.
        width: Metres = "500 m" in "1 m"..="10000 km",
        /// The height of the area.
        height: Metres = "500 m" in "1 m"..="10000 km",
        /// A file of movement to follow instead, or a folder or a pattern with a file for each host.
        /// It keeps its own clock and coordinates, and sets the area.
        file: Option<PathBuf> = "none",
        /// Its format: `ns2`, `ns3`, `bonnmotion`, `bonnmotion-3d`, `one-movement`, `sumo-fcd`, `gpx`
        /// or `positions`.
        format: Auto<Format> = "auto",
        /// Whether its x and y, or a map's, are `metres`, or `degrees` of longitude and latitude.
        coordinates: Auto<Coordinates> = "auto",
        /// The unit of the times in a table, as in workload.time_unit.
        time_unit: Auto<TimeUnit> = "auto",
        /// The unit of the coordinates in a table, such as `1 ft` or `0.05 m`. `auto` is a metre,
        /// unless a heading shows another.
        length_unit: Auto<LengthUnit> = "auto",
        /// Whether a `POINT(…)` is `x-y`, as the standard has it, or `y-x`, with the latitude first.
        point_order: Auto<PointOrder> = "auto",
        /// Whether a host is on the map `always`, or just while it is `recorded`: from its first
        /// record to its last. `auto` is `recorded` for SUMO's files or with a longest_gap.
        presence: Auto<Presence> = "auto",
        /// A host is off the map between two records that are further apart than this.
        longest_gap: Option<Time> = "none" in "1 ns"..="36500 d",
        /// The ids in a table whose rows are ignored. `negative` means all ids below zero.
        nobody: Option<Vec<String>> = "none",
        /// The streets of the model `map`, as a WKT file. It keeps its own coordinates, and sets the
        /// area. Without one, the streets are a grid.
        map: Option<PathBuf> = "none",
    }

    pub struct Links {
        /// Links are random instead of depending on distance, and are drawn again for each query.
        /// Each pair of hosts has a probability between 0 and this (Pconnect).
        connect: Option<f64> = "none" in "0"..="1",
        /// The link probabilities as a matrix with a row for each host, instead of links.connect.
        matrix: Option<Matrix> = "none" in "0"..="1",
        /// A file of contacts that says when each link is up, or a folder or a pattern of such
        /// files.
        file: Option<PathBuf> = "none",
        /// Its format: `one-contacts`, `haggle`, `haggle-device` or `sociopatterns`.
        format: Auto<Format> = "auto",
        /// The unit of the times in a table, as in workload.time_unit.
        time_unit: Auto<TimeUnit> = "auto",
        /// The unit of its durations, if it differs from that of its times.
        duration_unit: Auto<TimeUnit> = "auto",
        /// A row with one time is a contact of this length that ends at that time. `auto` is 20 s,
        /// or the scan period of a data set that cooplab recognises.
        sighting: Auto<Time> = "auto" in "0 s"..="365 d",
        /// The ids whose rows are ignored. `negative` means all ids below zero. With `auto`, a
        /// table with negative ids is refused until you choose.
        nobody: Auto<Option<Vec<String>>> = "auto",
    }

    pub struct Radio {
        /// How peers share the air.
        mac: ModelName = "ideal",
        /// The radio range of a host.
        range: Metres = "50 m" in "0 m"..="100000 km",
        /// The rate between peers.
        rate: Rate = "1 Mb/s" in "1 b/s"..="1000 Gb/s",
        /// Holders of a larger item send a short offer, and the host fetches it from one of them.
        offer_above: Bytes = "4 KiB",
    }

    pub struct Routing {
        /// How a packet finds its way over several hops.
        protocol: ModelName = "shortest",
    }

    pub struct Origin {
        /// Where items come from.
        kind: ModelName = "station",
        /// Server n has the items whose ids leave the remainder n. They stand in opposite corners.
        servers: u32 = "2" in "1"..="4",
        /// At this time the hosts are disconnected from the origin, and a query that no peer
        /// answers fails. Earlier queries are warm-up.
        disconnect: Option<Time> = "none" in "0 s"..="36500 d",
    }

    pub struct Station {
        /// The size of a request, to the station or to peers, and of any other message without an
        /// item.
        request_size: Bytes = "56 B" in "1 B"..="1 GiB",
    }

    pub struct Hoarding {
        /// `given`: the planner knows the true probabilities of access and of links; if links
        /// depend on distance, it knows which are up. `learnt`: it knows what the hosts have learnt
        /// from their own queries and from beacons.
        knowledge: Knowledge = "given",
        /// The time between a host's beacons while it learns.
        beacon_every: Time = "5 s" in "10 ms"..="365 d",
        /// What it costs to bring an item over one hop.
        hop_cost: f64 = "1" in "0"..="1000000",
        /// What a miss costs.
        miss_cost: f64 = "100" in "0"..="1000000",
    }

    pub struct Files {
        /// Whether a damaged row of an input file is left out with a warning, instead of being an
        /// error.
        skip_damaged: bool = "false",
        /// The code page of input files, such as `windows-1251`. `auto` is UTF-8 or UTF-16, or else
        /// Windows-1252.
        encoding: Auto<&'static Encoding> = "auto",
        /// Whether 03/04/24 is `day-first`, `month-first` or `year-first`. `auto` infers it from a
        /// day above 12.
        dates: Auto<DateOrder> = "auto",
        /// The separator of a table's cells: `comma`, `tab`, `blank`, or characters such as `;` or
        /// `::`.
        separator: Auto<Separator> = "auto",
    }

    pub struct Trace {
        /// `events` records what happened; `notes` adds the schemes' annotations, and `frames`
        /// every frame of 802.11 too. The digest is the same.
        detail: Detail = "notes",
    }
}
