//! The keys that belong to no one scheme or model. Those declare theirs in their own files.

use std::{ops::RangeInclusive, path::PathBuf};

use encoding_rs::Encoding;

use super::{Auto, Matrix, ModelName, Section, Settings, Stamp, setting::choices, settings};
use crate::{
    input::{Column, Coordinates, DateOrder, Format},
    units::{Bytes, Capacity, Metres, Rate, Time},
};

/// The sections, in the order in which `cooplab show` prints them.
pub(super) fn sections() -> [Section; 18] {
    [
        ("run", Run::KEYS),
        ("hosts", Hosts::KEYS),
        ("classes", Classes::KEYS),
        ("cache", Cache::KEYS),
        ("catalog", Catalog::KEYS),
        ("workload", Workload::KEYS),
        ("workload.columns", Columns::KEYS),
        ("updates", Updates::KEYS),
        ("sleep", Sleep::KEYS),
        ("mobility", Mobility::KEYS),
        ("links", Links::KEYS),
        ("radio", Radio::KEYS),
        ("routing", Routing::KEYS),
        ("origin", Origin::KEYS),
        ("station", Station::KEYS),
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
        /// Decides every random draw; `--seed` replaces it.
        seed: u64 = "1",
        /// The run ends then, or with its last query if that comes first.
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
        /// What a scheme with no rule of its own evicts.
        policy: ModelName = "lru",
        /// The weight of frequency, size and recentness, under `fsr` and in the schemes that use
        /// it. `prose` is F^2 / (S^1.5 (R+1)^0.2); `equation` multiplies by the recentness and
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
        /// Only the last so many hosts ask, and the others just serve; `auto` is all.
        askers: Auto<u32> = "auto",
        /// Queries of each host, the warm-up included.
        queries: u32 = "1000" in "0"..="4000000000",
        /// How many of each host's first queries fill the caches and enter no figure.
        warmup: u32 = "0",
        /// The mean of the exponential pause before each query.
        think: Time = "1 s" in "0 s"..="30 d",
        /// `closed`: a host thinks once it has its answer. `open`: it asks at the same times under
        /// every scheme, answered or not.
        pace: Pace = "closed",
        /// A query with no answer after this long fails.
        deadline: Time = "1 min" in "1 ns"..="365 d",
        /// A file of requests to play instead. It sets the catalogue, and all of it is played
        /// unless you set `queries` or `warmup` yourself.
        file: Option<PathBuf> = "none",
        /// Its format: `csv`, `ids`, `oracle-general` or `web-log`.
        format: Auto<Format> = "auto",
        /// Its requests are asked at their `recorded` times (at a closed pace, no sooner than the
        /// host has its last answer), or just in `order`, with `think` before each.
        timing: Timing = "recorded",
        /// Recorded times pass this many times as fast.
        speedup: f64 = "1" in "0.000001"..="1000000000",
        /// What a time of 1 in it is. `auto` is a second, unless a heading or Unix time shows a
        /// finer unit.
        time_unit: Auto<Time> = "auto" in "1 ns"..="1 d",
        /// Each of its users is the host that is so `named`, or the users are `dealt` to the hosts
        /// in turn; `auto` is the first of those that works. If they are `ignored`, hosts take
        /// requests in turn.
        users: Users = "auto",
    }

    pub struct Columns {
        /// The column of a request file that has the item: a name, a number from 1, or `auto` for a
        /// usual name.
        item: Column = "auto",
        /// The one that has the time, or `none`.
        time: Column = "auto",
        /// The one that has the user, or `none`.
        host: Column = "auto",
        /// The one that has the size in bytes, or `none` for catalog.size.
        size: Column = "auto",
    }

    pub struct Sleep {
        /// The chance that a host sleeps after a query.
        probability: f64 = "0" in "0"..="1",
        /// How long it then sleeps, deaf and silent.
        duration: Time = "10 s" in "0 s"..="30 d",
    }

    pub struct Mobility {
        /// How hosts move, or where they stand.
        model: ModelName = "waypoint",
        /// The width of the area.
        width: Metres = "500 m" in "1 m"..="10000 km",
        /// The height of the area.
        height: Metres = "500 m" in "1 m"..="10000 km",
        /// A file of movement to follow instead. It keeps its own clock and coordinates, and sets
        /// the area.
        file: Option<PathBuf> = "none",
        /// Its format: `ns2`, `bonnmotion`, `bonnmotion-3d`, `one-movement`, `sumo-fcd` or
        /// `positions`.
        format: Auto<Format> = "auto",
        /// Whether its x and y are `metres`, or `degrees` of longitude and latitude.
        coordinates: Auto<Coordinates> = "auto",
    }

    pub struct Links {
        /// Links go by chance instead of by distance, and are drawn afresh for each query. Each
        /// pair of hosts has a probability between 0 and this (Pconnect).
        connect: Option<f64> = "none" in "0"..="1",
        /// Or these probabilities, in a row for each host.
        matrix: Option<Matrix> = "none" in "0"..="1",
        /// Or a file of contacts says which links are up when.
        file: Option<PathBuf> = "none",
        /// Its format: `one-contacts`, `haggle`, `haggle-device` or `sociopatterns`.
        format: Auto<Format> = "auto",
    }

    pub struct Radio {
        /// How peers share the air.
        mac: ModelName = "ideal",
        /// How far a host's messages to peers carry.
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
        /// From then on the hosts are cut off, and what no peer has is a miss. Earlier queries are
        /// warm-up.
        disconnect: Option<Time> = "none" in "0 s"..="36500 d",
    }

    pub struct Station {
        /// The size of a request, to the station or to peers, and of any other message without an
        /// item.
        request_size: Bytes = "56 B" in "1 B"..="1 GiB",
    }

    pub struct Hoarding {
        /// A planner is `given` the true probabilities of access and of links (of links by
        /// distance, those that are up), or gets what the hosts have `learnt` from their own
        /// queries and from beacons.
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
        /// Whether 03/04/2024 is `day-first` or `month-first`. `auto` goes by a day after the 12th.
        dates: Auto<DateOrder> = "auto",
    }

    pub struct Trace {
        /// `events` records what happened; `notes` adds the schemes' annotations, and `frames`
        /// every frame of 802.11 too. The digest is the same.
        detail: Detail = "notes",
    }
}
