//! What the parts share: the clock with its timers and its log, the nodes' topology, the catalogue,
//! packets, and random streams. Nothing here knows any part.

mod catalog;
mod devices;
mod geometry;
mod graph;
mod grid;
mod log;
mod outbox;
mod packet;
mod query_table;
mod queue;
mod random;
mod recycler;
mod seen;
mod stop;
mod ties;
mod timer;
mod topology;

pub use self::{
    catalog::Catalog,
    devices::Devices,
    geometry::Geometry,
    graph::Graph,
    outbox::{Content, Outbox},
    packet::{Body, Datagram, Packet, Reassembly, Way},
    query_table::QueryTable,
    queue::Priority,
    random::{Purpose, Random, Zipf},
    recycler::Recycler,
    seen::{Seen, SeenFrom},
    stop::{Panic, Party, Refusal, Stop, run_as},
    ties::{tie_break, tie_break_at},
    timer::{Timer, Token},
    topology::{Topology, Wakes},
};
