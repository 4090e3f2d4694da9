//! The fixed network: stations, routers and sources, joined by wires.
//!
//! Its smallest case is one station that reaches every host and is the source of every item. This
//! file joins the stations' radios to the wired side, and hands hosts over.

mod backbone;
mod coverage;
mod demand;
mod prefetch;
mod route;
mod wires;

use std::{
    collections::{BTreeMap, VecDeque},
    rc::Rc,
};

use self::{
    backbone::{AtEdge, Backbone},
    coverage::Coverage,
    prefetch::Use,
};
pub use self::{
    demand::{RoundDemand, Zone},
    route::{Reply, Route},
};
use super::{
    AlongRoute, Origin, OriginModel, OriginSetup, Surroundings,
    due::Due,
    station::{self, Air, Download, Errand, Heard, Settings, Station, Transfers},
};
use crate::{
    event::{HostId, ItemId, NodeRole, Query, QueryId, Source, What, Wire},
    scenario::{Handover, Unreached},
    units::{Bytes, Rate},
    world::{Graph, Outbox, Packet, Priority, Token},
};

pub const MODEL: OriginModel = OriginModel::origin::<Settings>(
    "station",
    "Base stations that push, serve pulls, or both; or a wired network",
    |setup| Box::new(Infrastructure::new(setup)),
)
.in_section("station")
.checked_by(station::check);

/// What a report to a planner takes for each item that it counts.
const REPORT_ENTRY: u64 = 8;

struct Infrastructure {
    graph: Rc<Graph>,
    access: Access,
    /// The stations, by their places in the layout.
    stations: Vec<Option<Station>>,
    transfers: Transfers,
    air: Option<Air>,
    backbone: Backbone,
    /// For each host that no station reaches, what waits until one does.
    waiting: BTreeMap<HostId, VecDeque<Errand>>,
    rules: Rules,
}

/// How hosts reach the network.
enum Access {
    /// One station reaches them all.
    Everywhere,
    Cells(Coverage),
    /// They are nodes of it.
    Wired,
}

struct Rules {
    handover: Handover,
    unreached: Unreached,
    overlap: bool,
    pull_channels: u32,
    downlink: Rate,
    request_size: Bytes,
    is_connected_at_start: bool,
}

impl Infrastructure {
    fn new(setup: &OriginSetup) -> Self {
        let OriginSetup {
            scenario, graph, ..
        } = *setup;
        let layout = &graph.layout;
        let settings: Settings = scenario.section("station");
        let mut ids = Vec::new();
        let mut stations = Vec::new();
        for (id, site) in layout.sites() {
            let station = Station {
                id,
                number: ids.len(),
                place: site.place.unwrap_or_default(),
            };
            let station = (site.role == NodeRole::Station).then_some(station);
            ids.extend(station.map(|station| station.id));
            stations.push(station);
        }
        let access = match layout.first {
            HostId::STATION => Access::Everywhere,
            _ if layout.has_wired_hosts() => Access::Wired,
            _ => Access::Cells(Coverage::new(
                layout,
                &ids,
                scenario.hosts.count,
                scenario.run.seed,
            )),
        };
        let has_broadcast = settings.push_channels() > 0 && !ids.is_empty();
        Self {
            graph: graph.clone(),
            access,
            stations,
            transfers: Transfers::new(scenario, &settings, ids.len()),
            air: has_broadcast.then(|| Air::new(setup, &settings, &ids)),
            backbone: Backbone::new(scenario, graph.clone()),
            waiting: BTreeMap::new(),
            rules: Rules {
                handover: scenario.network.handover,
                unreached: scenario.network.unreached,
                overlap: scenario.network.overlap,
                pull_channels: settings.pull_channels(),
                downlink: settings.downlink,
                request_size: scenario.request_size(),
                is_connected_at_start: scenario.is_connected(Default::default()),
            },
        }
    }

    #[inline]
    fn station(&self, id: HostId) -> Option<Station> {
        self.stations[self.graph.layout.index(id)]
    }

    /// The station that `host` is attached to.
    #[inline]
    fn station_of(&self, host: HostId) -> Option<Station> {
        self.station(*self.access.in_range(host).first()?)
    }

    /// Logs the nodes and the links. The one station that reaches everyone needs no telling.
    fn install(&self, out: &mut Outbox) {
        if let Access::Everywhere = self.access {
            return;
        }
        for (node, site) in self.graph.layout.sites() {
            out.emit(node, What::Install(*site));
        }
        for link in &self.graph.layout.links {
            let [node, peer] = link.ends;
            let bits_per_second = link.rate.map(|rate| rate.0);
            out.emit(
                node,
                What::Wire(Wire {
                    peer,
                    delay: link.delay,
                    bits_per_second,
                }),
            );
        }
    }

    /// A pull or a download has arrived.
    #[inline]
    fn take_arrival(&mut self, errand: Option<Errand>, around: &mut dyn Surroundings) {
        match errand {
            None => {}
            Some(Errand::Pull(station, query)) => self.take_pull(station, &query, around),
            Some(Errand::Download(_, download)) => self.answer(&download, 1, around),
        }
    }

    #[inline]
    fn take_pull(&mut self, id: HostId, query: &Query, around: &mut dyn Surroundings) {
        let Some(station) = self.station(id) else {
            return;
        };
        if let Some(air) = &mut self.air {
            air.note_pull(station.number, query.item, around.out());
        }
        if id == self.source_of(query.item) {
            let copy = around.fresh_copy(query.item, id);
            let download = Download {
                query: *query,
                copy,
                source: Source::Server,
                hops: 0,
                lacking: query.size,
            };
            return self.transfers.download(station, &download, around);
        }
        let others = if self.rules.overlap {
            self.access.in_range(query.id.host)
        } else {
            &[]
        };
        self.backbone.request(id, others, query, around);
        self.empty_backbone(around);
    }

    /// Ends the query of `download`, which has reached its host over so many `more_hops`.
    #[inline]
    fn answer(&mut self, download: &Download, more_hops: u32, around: &mut dyn Surroundings) {
        let query = download.query.id;
        self.forget(query);
        around.end(
            query,
            download.source,
            Some(download.copy),
            download.hops + more_hops,
        );
    }

    fn fail(&mut self, query: &Query, around: &mut dyn Surroundings) {
        self.forget(query.id);
        around.end(query.id, Source::Failed, None, 0);
    }

    /// Sends on the replies that have come to the edge of the wired side.
    #[inline]
    fn empty_backbone(&mut self, around: &mut dyn Surroundings) {
        while let Some(AtEdge {
            node,
            download,
            is_helping,
        }) = self.backbone.poll()
        {
            let query = download.query;
            let in_range = self.access.in_range(query.id.host);
            let may_send =
                in_range.first() == Some(&node) || (is_helping && in_range.contains(&node));
            match self.station(node) {
                None => self.answer(&download, 0, around),
                Some(station) if may_send => self.transfers.download(station, &download, around),
                Some(_) if self.rules.handover == Handover::Fail => {
                    around
                        .out()
                        .log_discard(node, Some(query), "the host has left the cell");
                    self.fail(&query, around);
                }
                Some(_) => self.resume(Errand::Download(node, download), around),
            }
        }
    }
}

/// Hosts that change stations, or have none.
impl Infrastructure {
    /// `host` looks for the stations in its range, and attaches to the nearest.
    fn look_around(&mut self, host: HostId, around: &mut dyn Surroundings) {
        let Access::Cells(coverage) = &mut self.access else {
            return;
        };
        let before = coverage.in_range(host).first().copied();
        let leg = around.leg_of(host);
        let out = around.out();
        if let Some(due) = coverage.look(host, leg, out.now()) {
            out.schedule(due, Priority::World, Due::Coverage(host).timer());
        }
        let in_range = coverage.in_range(host);
        let station = in_range.first().copied();
        if station != before {
            let warmup = out.is_warmup(host, None);
            out.emit(host, What::Attach { station, warmup });
        }
        let is_lost = |other: HostId| {
            !in_range.contains(&other) || (Some(other) == before && station != before)
        };
        for errand in self.transfers.cut(host, is_lost, out) {
            match self.rules.handover {
                Handover::Resume => self.resume(errand, around),
                Handover::Fail => self.fail(errand.query(), around),
            }
        }
        if station != before {
            self.change_station(host, around);
        }
        self.empty_backbone(around);
    }

    fn change_station(&mut self, host: HostId, around: &mut dyn Surroundings) {
        let station = self.station_of(host).map(|station| station.number);
        let listening = self
            .air
            .as_mut()
            .map(|air| air.change_station(host, station, around.out()));
        if station.is_some() {
            for errand in self.waiting.remove(&host).unwrap_or_default() {
                self.resume(errand, around);
            }
        } else if self.rules.unreached == Unreached::Fail {
            for query in listening.unwrap_or_default() {
                self.turn_away(&query, around);
            }
        }
    }

    /// Takes up a pull or a download at the host's present station, or once it has one.
    fn resume(&mut self, errand: Errand, around: &mut dyn Surroundings) {
        let query = *errand.query();
        if !around.is_open(query.id) {
            return;
        }
        match (errand, self.station_of(query.id.host)) {
            (Errand::Pull(..), _) => self.request(&query, None, around),
            (Errand::Download(node, download), Some(station)) => {
                self.backbone.forward(node, station.id, download, around)
            }
            (download, None) => self.keep_waiting(download, around),
        }
    }

    /// No station reaches the host of `query`.
    fn turn_away(&mut self, query: &Query, around: &mut dyn Surroundings) {
        match self.rules.unreached {
            Unreached::Wait => self.keep_waiting(Errand::Pull(query.id.host, *query), around),
            Unreached::Fail => {
                around
                    .out()
                    .log_discard(query.id.host, Some(*query), "no station is in range");
                self.fail(query, around);
            }
        }
    }

    fn keep_waiting(&mut self, errand: Errand, around: &mut dyn Surroundings) {
        let waiting = self.waiting.entry(errand.query().id.host).or_default();
        while waiting
            .front()
            .is_some_and(|oldest| !around.is_open(oldest.query().id))
        {
            waiting.pop_front();
        }
        waiting.push_back(errand);
    }
}

impl Access {
    /// The stations in range of `host`, beginning with the one that it is attached to.
    #[inline]
    fn in_range(&self, host: HostId) -> &[HostId] {
        match self {
            Self::Everywhere => &[HostId::STATION],
            Self::Cells(coverage) => coverage.in_range(host),
            Self::Wired => &[],
        }
    }
}

impl Origin for Infrastructure {
    fn start(&mut self, around: &mut dyn Surroundings) {
        self.install(around.out());
        for station in self.stations.clone().into_iter().flatten() {
            if self.rules.is_connected_at_start {
                let pull_channels = self.rules.pull_channels;
                around.out().emit(station.id, What::Open { pull_channels });
            }
            let items = self
                .air
                .as_ref()
                .map(|air| air.start(station.number, around.out()));
            self.backbone.prefetch(
                station.id,
                &items.unwrap_or_default(),
                Use::Broadcast,
                around,
            );
        }
    }

    #[inline]
    fn note_move(&mut self, host: HostId, around: &mut dyn Surroundings) {
        self.look_around(host, around);
    }

    #[inline]
    fn source_of(&self, item: ItemId) -> HostId {
        match self.access {
            Access::Everywhere => HostId::STATION,
            _ => self.graph.layout.source_of(item),
        }
    }

    fn downlink(&self) -> Option<Rate> {
        matches!(self.access, Access::Everywhere).then_some(self.rules.downlink)
    }

    fn listen(&mut self, query: &Query, out: &mut Outbox) {
        let station = self.station_of(query.id.host).map(|station| station.number);
        if let Some(air) = &mut self.air {
            air.listen(query, station, out);
        }
    }

    fn is_listening(&self, query: QueryId) -> bool {
        self.air.as_ref().is_some_and(|air| air.is_tuned(query))
    }

    /// Takes the item off the air if the index says that it comes soon, and pulls it otherwise.
    fn request(&mut self, query: &Query, _: Option<AlongRoute>, around: &mut dyn Surroundings) {
        if let Access::Wired = self.access {
            self.backbone.request(query.id.host, &[], query, around);
            return self.empty_backbone(around);
        }
        let Some(station) = self.station_of(query.id.host) else {
            return self.turn_away(query, around);
        };
        if let Some(air) = &mut self.air {
            air.listen(query, Some(station.number), around.out());
            if air.pull_later(query.id) {
                return;
            }
        }
        self.transfers.pull(station, query, around.out());
    }

    #[inline]
    fn forget(&mut self, query: QueryId) {
        if let Some(air) = &mut self.air {
            air.forget(query);
        }
    }

    fn handle_timer(&mut self, token: Token, around: &mut dyn Surroundings) {
        match Due::of(token) {
            Due::Transfer(key) => {
                let errand = self.transfers.finish(key, around);
                self.take_arrival(errand, around);
            }
            Due::Share(station) => {
                let errand = self.transfers.end_slice(station, around);
                self.take_arrival(errand, around);
            }
            Due::Wire(key) => {
                self.backbone.handle_timer(key, around);
                self.empty_backbone(around);
            }
            Due::Air(key) => match self
                .air
                .as_mut()
                .and_then(|air| air.handle_timer(key, around.out()))
            {
                None => {}
                Some(Heard::Item(station, query)) => {
                    self.forget(query.id);
                    let copy = around.fresh_copy(query.item, station);
                    around.end(query.id, Source::Broadcast, Some(copy), 1);
                }
                Some(Heard::Pull(query)) => self.request(&query, None, around),
                Some(Heard::NewItems(station, items)) => {
                    self.backbone
                        .prefetch(station, &items, Use::Broadcast, around)
                }
            },
            Due::Coverage(host) => {
                if matches!(&self.access, Access::Cells(cells) if cells.is_due(host, around.out().now()))
                {
                    self.look_around(host, around);
                }
            }
        }
    }

    fn carry(&mut self, packet: Packet, around: &mut dyn Surroundings) {
        self.backbone
            .carry(packet.from, &Rc::new(packet), 0, around);
    }

    fn end_round(&mut self) -> RoundDemand {
        let counts = self.backbone.counts.replace(Default::default());
        counts.unwrap_or_default().into_demand(&self.graph)
    }

    /// The planner is at the source of the first item.
    fn report(&mut self, node: HostId, entries: usize, around: &mut dyn Surroundings) {
        let size = self.rules.request_size + Bytes(REPORT_ENTRY * entries as u64);
        self.backbone
            .report(node, self.source_of(ItemId(0)), size, around);
    }

    fn fetch(&mut self, node: HostId, items: &[ItemId], around: &mut dyn Surroundings) {
        self.backbone.prefetch(node, items, Use::Placement, around);
    }
}
