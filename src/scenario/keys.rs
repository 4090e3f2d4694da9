//! Every key of a scenario, but for the schemes' own.

use std::{ops::RangeInclusive, path::PathBuf};

use encoding_rs::Encoding;

use super::{Auto, Matrix, Section, Settings, Stamp, setting::choices, settings};
use crate::{
    input::{Column, Coordinates, DateOrder, Format},
    units::{Bytes, Capacity, Metres, Rate, Speed, Time},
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
        keys,
    })
}

choices! {
    pub enum Policy { Lru = "lru", Fifo = "fifo", Lfu = "lfu", Sieve = "sieve", Fsr = "fsr", Belady = "belady" }
    pub enum Weight { Prose = "prose", Equation = "equation", Figure = "figure" }
    pub enum StationLinks { Shared = "shared", Own = "own" }
    pub enum Pace { Closed = "closed", Open = "open" }
    pub enum Timing { Recorded = "recorded", Order = "order" }
    pub enum Users { Auto = "auto", Named = "named", Dealt = "dealt", Ignored = "ignored" }
    pub enum HotSpot { Own = "own", Shared = "shared" }
    pub enum Movement { Waypoint = "waypoint", Group = "group", Static = "static", Line = "line", Given = "given" }
    pub enum Mac { Ideal = "ideal", Dcf = "dcf", Mesh = "mesh" }
    pub enum Protocol { Shortest = "shortest", Aodv = "aodv" }
    pub enum OriginKind { Station = "station", Servers = "servers" }
    pub enum Knowledge { Given = "given", Learnt = "learnt" }
    pub enum Schedule { Flat = "flat", Disks = "disks" }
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
        /// Where in its input files the run begins, on their own clock: a time or a date. `auto` is the first
        /// record of contacts or requests, and 0 for movement.
        start: Auto<Stamp> = "auto",
    }

    pub struct Hosts {
        /// How many hosts there are, servers not included. A movement or contact file sets it.
        count: u32 = "100" in "1"..="1000000",
    }

    pub struct Cache {
        /// What each host can keep, in items or in bytes; 0 is no cache.
        capacity: Capacity = "50 items",
        /// Each host's capacity is drawn uniformly around its class's, up to this multiple of cache.capacity
        /// above or below it.
        spread: f64 = "0" in "0"..="1000",
        /// What a scheme with no rule of its own evicts: `lru`, `fifo`, `lfu`, `sieve`; `fsr`, the least
        /// weight of frequency, size and recentness; or `belady`, what the host will want last.
        policy: Policy = "lru",
        /// That weight, wherever it is used. `prose` is F^2 / (S^1.5 (R+1)^0.2); `equation` multiplies by
        /// the recentness and `figure` by the size instead, as the AFSR paper prints it there.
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
        /// Only the last so many hosts ask, and the others just serve; `auto` is all.
        askers: Auto<u32> = "auto",
        /// Queries of each host, the warm-up included.
        queries: u32 = "1000" in "0"..="4000000000",
        /// How many of each host's first queries fill the caches and enter no figure.
        warmup: u32 = "0",
        /// The skew of popularity; 0 is uniform.
        zipf: f64 = "0.5" in "0"..="20",
        /// Hosts ask only for this many items, from item 0 on; `auto` is the whole catalogue.
        access_range: Auto<u32> = "auto" in "1"..="10000000",
        /// `own` rotates each host's ranking by a random offset; under `shared` all like item 0 best.
        hot_spot: HotSpot = "shared",
        /// After every so many of a host's queries its ranking rotates, by the same random offset for all.
        shift: Option<u32> = "none" in "1"..="4000000000",
        /// The mean of the exponential pause before each query.
        think: Time = "1 s" in "0 s"..="30 d",
        /// `closed`: a host thinks once it has its answer. `open`: it asks at the same times under
        /// every scheme, answered or not.
        pace: Pace = "closed",
        /// A query with no answer after this long fails.
        deadline: Time = "1 min" in "1 ns"..="365 d",
        /// A file of requests to play instead. It sets the catalogue, and all of it is played unless you
        /// set `queries` or `warmup` yourself.
        file: Option<PathBuf> = "none",
        /// Its format: `csv`, `ids`, `oracle-general` or `web-log`.
        format: Auto<Format> = "auto",
        /// Its requests are asked at their `recorded` times (at a closed pace, no sooner than the host has
        /// its last answer), or just in `order`, with `think` before each.
        timing: Timing = "recorded",
        /// Recorded times pass this many times as fast.
        speedup: f64 = "1" in "0.000001"..="1000000000",
        /// What a time of 1 in it is. `auto` is a second, unless a heading or Unix time shows a finer unit.
        time_unit: Auto<Time> = "auto" in "1 ns"..="1 d",
        /// Each of its users is the host that is so `named`, or the users are `dealt` to the hosts in turn;
        /// `auto` is the first of those that works. If they are `ignored`, hosts take requests in turn.
        users: Users = "auto",
    }

    pub struct Columns {
        /// The column of a request file that has the item: a name, a number from 1, or `auto` for a usual name.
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
        /// `waypoint` is random waypoint, started in its steady state, and `group` the same for whole
        /// groups. The others do not move: `static` hosts
        /// stand at random, `line` in a row that starts at the server, and `given` at `x` and `y`.
        model: Movement = "waypoint",
        /// The width of the area.
        width: Metres = "500 m" in "1 m"..="10000 km",
        /// The height of the area.
        height: Metres = "500 m" in "1 m"..="10000 km",
        /// The range that each leg's speed is drawn from uniformly. It starts above 0, or random
        /// waypoint would slow down for ever.
        speed: RangeInclusive<Speed> = "1..5 m/s" in "0.01 m/s"..="1000 m/s",
        /// The rest at each waypoint.
        pause: Time = "1 s" in "0 s"..="365 d",
        /// For `group`: how many groups there are. Hosts join them in turn.
        groups: u32 = "1" in "1"..="1000000",
        /// For `group`: the side of the square within which its members move.
        spread: Metres = "100 m" in "1 m"..="10000 km",
        /// Whether `static` hosts are placed afresh until all can reach each other.
        connected: bool = "false",
        /// The gap between neighbours in a `line`.
        spacing: Metres = "200 m" in "0 m"..="100 km",
        /// For `given`: each host's distance from the left edge, and then each server's.
        x: Vec<Metres> = "0 m" in "0 m"..="10000 km",
        /// And from the bottom edge.
        y: Vec<Metres> = "0 m" in "0 m"..="10000 km",
        /// A file of movement to follow instead. It keeps its own clock and coordinates, and sets the area.
        file: Option<PathBuf> = "none",
        /// Its format: `ns2`, `bonnmotion`, `bonnmotion-3d`, `one-movement`, `sumo-fcd` or `positions`.
        format: Auto<Format> = "auto",
        /// Whether its x and y are `metres`, or `degrees` of longitude and latitude.
        coordinates: Auto<Coordinates> = "auto",
    }

    pub struct Links {
        /// Links go by chance instead of by distance, and are drawn afresh for each query. Each pair of
        /// hosts has a probability between 0 and this (Pconnect).
        connect: Option<f64> = "none" in "0"..="1",
        /// Or these probabilities, in a row for each host.
        matrix: Option<Matrix> = "none" in "0"..="1",
        /// Or a file of contacts says which links are up when.
        file: Option<PathBuf> = "none",
        /// Its format: `one-contacts`, `haggle`, `haggle-device` or `sociopatterns`.
        format: Auto<Format> = "auto",
    }

    pub struct Radio {
        /// How peers share the air: `ideal` takes transmission time and has no contention, `dcf` is
        /// 802.11, and `mesh` is 802.11 with an interface for each of several channels.
        mac: Mac = "ideal",
        /// How far a host's messages to peers carry.
        range: Metres = "50 m" in "0 m"..="100000 km",
        /// The rate between peers.
        rate: Rate = "1 Mb/s" in "1 b/s"..="1000 Gb/s",
        /// Holders of a larger item send a short offer, and the host fetches it from one of them.
        offer_above: Bytes = "4 KiB",
        /// 802.11: how far a frame is sensed and interferes; `auto` is 2.2 times the longest range.
        sensing_range: Auto<Metres> = "auto" in "0 m"..="100000 km",
        /// 802.11: the rate of broadcasts and control frames.
        basic_rate: Rate = "1 Mb/s" in "1 kb/s"..="1000 Gb/s",
        /// 802.11: whether an RTS and a CTS go before each frame to one host.
        rts: bool = "false",
        /// 802.11: how many packets may wait at an interface.
        queue: u32 = "50" in "1"..="10000",
        /// 802.11: the payload of one fragment.
        mtu: Bytes = "500 B" in "64 B"..="1 MiB",
        /// 802.11: a host asks for missing fragments when none has come for this long.
        resend_after: Time = "500 ms" in "1 ms"..="1 d",
        /// 802.11: time-outs allow this many times what a hop takes on an idle medium.
        patience: u32 = "3" in "1"..="1000",
        /// The channels of a `mesh`.
        channels: u32 = "3" in "1"..="16",
    }

    pub struct Routing {
        /// `shortest` is free and instant; `aodv` finds routes with messages.
        protocol: Protocol = "shortest",
        /// AODV: an unused route expires after this long, and a reverse route after three fifths of it.
        route_timeout: Time = "10 s" in "100 ms"..="365 d",
        /// AODV: the hops of the first ring of a search for a host to which no route has been lost yet.
        first_ring: u32 = "30" in "1"..="1000",
        /// AODV: the hops of the widest ring, and the most that a packet may travel.
        diameter: u32 = "30" in "1"..="1000",
    }

    pub struct Origin {
        /// Items come from the `station`, or from `servers` that are nodes of the peers' network.
        kind: OriginKind = "station",
        /// Server n has the items whose ids leave the remainder n. They stand in opposite corners.
        servers: u32 = "2" in "1"..="4",
        /// A host asks its server again after this long without a sign, beyond what the item needs.
        retry_after: Time = "3 s" in "1 ms"..="1 d",
        /// From then on the hosts are cut off, and what no peer has is a miss. Earlier queries are warm-up.
        disconnect: Option<Time> = "none" in "0 s"..="36500 d",
        /// Whether a forwarder's cache layer takes the time that Zhao, Zhang and Cao measured.
        layer_cost: bool = "true",
    }

    pub struct Station {
        /// Whether the hosts share one uplink and the pull channels, or each has its `own` at these rates.
        links: StationLinks = "shared",
        /// How many equal channels the downlink is split into.
        channels: u32 = "20" in "1"..="1000000",
        /// The rate of all those channels together.
        downlink: Rate = "10 Mb/s" in "1 b/s"..="1000 Gb/s",
        /// The rate of the uplink.
        uplink: Rate = "100 kb/s" in "1 b/s"..="1000 Gb/s",
        /// The size of a request, to the station or to peers, and of any other message without an item.
        request_size: Bytes = "56 B" in "1 B"..="1 GiB",
        /// The share of the channels that broadcast: 0 is pure pull, 1 pure push, and anything between
        /// is hybrid, rounded to whole channels with at least one of each kind.
        push_share: f64 = "0" in "0"..="1",
        /// `flat` airs each item once a cycle; `disks` airs the hotter ones more often.
        schedule: Schedule = "flat",
        /// How many items a hybrid station airs (DiskSize). Pure push airs them all.
        disk_size: u32 = "600" in "1"..="10000000",
        /// How often each disk is aired in a cycle, the fastest first.
        disk_speeds: Vec<u32> = "4, 2, 1" in "1"..="100",
        /// The proportions in which the disks share the items.
        disk_shares: Vec<u32> = "1, 2, 3" in "1"..="1000000",
        /// How many of the hottest items go to the slowest disk, as hosts cache them anyway (Offset).
        /// `auto` is as many as a cache holds; either way at most the size of that disk.
        offset: Auto<u32> = "auto",
        /// A host pulls an item that is more than this many item slots beyond the index (Threshold).
        threshold: u32 = "300",
        /// Item slots between two indexes (IndexInterval).
        index_interval: u32 = "100" in "1"..="4000000000",
        /// What the index takes on air for each item that it lists.
        index_entry: Bytes = "4 B" in "1 B"..="1 MiB",
        /// Cycles between two choices of what to air (AnalysisPeriod).
        analysis_period: u32 = "10" in "1"..="4000000000",
        /// The weight of the latest request in an item's estimated frequency (omega in equation 1).
        recency_weight: f64 = "0.25" in "0"..="1",
    }

    pub struct Hoarding {
        /// A planner is `given` the true probabilities of access and of links (of links by distance, those
        /// that are up), or gets what the hosts have `learnt` from their own queries and from beacons.
        knowledge: Knowledge = "given",
        /// The time between a host's beacons while it learns.
        beacon_every: Time = "5 s" in "10 ms"..="365 d",
        /// What it costs to bring an item over one hop.
        hop_cost: f64 = "1" in "0"..="1000000",
        /// What a miss costs.
        miss_cost: f64 = "100" in "0"..="1000000",
    }

    pub struct Files {
        /// Whether a damaged row of an input file is left out with a warning, instead of being an error.
        skip_damaged: bool = "false",
        /// The code page of input files, such as `windows-1251`. `auto` is UTF-8 or UTF-16, or else Windows-1252.
        encoding: Auto<&'static Encoding> = "auto",
        /// Whether 03/04/2024 is `day-first` or `month-first`. `auto` goes by a day after the 12th.
        dates: Auto<DateOrder> = "auto",
    }

    pub struct Trace {
        /// `events` records what happened; `notes` adds the schemes' annotations, and `frames` every
        /// frame of 802.11 too. The digest is the same.
        detail: Detail = "notes",
    }
}

impl Station {
    pub fn push_channels(&self) -> u32 {
        match self.push_share {
            0.0 => 0,
            1.0 => self.channels,
            share => ((share * f64::from(self.channels)).round() as u32)
                .min(self.channels - 1)
                .max(1),
        }
    }

    pub fn pull_channels(&self) -> u32 {
        self.channels - self.push_channels()
    }

    /// The rate of `channels` channels that act as one.
    pub fn rate_of(&self, channels: u32) -> Rate {
        Rate((self.downlink.0 * u64::from(channels) / u64::from(self.channels)).max(1))
    }
}
