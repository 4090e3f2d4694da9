//! What the audit knows of a fixed network: its nodes, its wires, and who is attached where.

use std::collections::{BTreeMap, HashMap, HashSet};

use hashlink::DefaultHashBuilder as Hasher;

use crate::{
    event::{HostId, ItemId, Leg, Message, NodeRole, Outcome, Payload, Point, Site, Source, Wire},
    units::{Rate, Time},
};

/// A host notices this late that it has crossed the edge of a cell.
const LAG: Time = Time(2_000);
/// Rounding may put a host this many metres beyond a range.
const TOLERANCE: f64 = 1e-6;

#[derive(Default)]
pub struct Network {
    sites: BTreeMap<HostId, Site>,
    wires: HashMap<(HostId, HostId), Wire, Hasher>,
    stations: HashMap<HostId, HostId, Hasher>,
    /// Every copy that has reached a node: the node, the item, the provider and the version. A node
    /// may send one on much later, after a handover.
    copies: HashSet<(HostId, ItemId, HostId, u32), Hasher>,
}

impl Network {
    pub fn install(&mut self, node: HostId, site: Site) {
        self.sites.insert(node, site);
    }

    pub fn add_wire(&mut self, node: HostId, wire: Wire) {
        self.wires.insert((node, wire.peer), wire);
        self.wires.insert((wire.peer, node), wire);
    }

    /// The site of a station, a router or a source.
    pub fn fixed_site(&self, node: HostId) -> Option<&Site> {
        self.sites
            .get(&node)
            .filter(|site| site.role != NodeRole::Receiver)
    }

    pub fn wire_of(&self, message: &Message) -> Option<&Wire> {
        self.wires.get(&(message.from, message.to?))
    }

    pub fn receive(&mut self, node: HostId, copy: Payload) {
        self.copies
            .insert((node, copy.item, copy.provider, copy.version.number));
    }

    pub fn has_received(&self, node: HostId, copy: Payload) -> bool {
        self.copies
            .contains(&(node, copy.item, copy.provider, copy.version.number))
    }

    /// Whether `station` reaches a host that is on `leg` at `now`.
    pub fn reaches(&self, station: HostId, leg: Option<Leg>, now: Time) -> bool {
        let (Some(site), Some(leg)) = (self.sites.get(&station), leg) else {
            return false;
        };
        let slack = leg.at(now - LAG).distance(leg.at(now)) + TOLERANCE;
        margin(site, leg.at(now)).is_some_and(|margin| margin + slack >= 0.0)
    }

    /// Notes an attachment, and tells whether it is to the nearest station in range of `place`, if
    /// there is any. A host that is off the map has no place.
    pub fn attach(&mut self, host: HostId, station: Option<HostId>, place: Option<Point>) -> bool {
        match station {
            Some(station) => self.stations.insert(host, station),
            None => self.stations.remove(&host),
        };
        let Some(place) = place else {
            return station.is_none();
        };
        let distance = |site: &Site| site.place.map_or(f64::INFINITY, |at| at.distance(place));
        let in_range = self
            .sites
            .values()
            .filter(|site| margin(site, place) > Some(TOLERANCE));
        let nearest = in_range.map(distance).fold(f64::INFINITY, f64::min);
        match station {
            None => nearest.is_infinite(),
            Some(station) => self.sites.get(&station).is_some_and(|site| {
                margin(site, place) >= Some(-TOLERANCE) && distance(site) <= nearest + TOLERANCE
            }),
        }
    }

    /// Whether the provider of an answer for `host` is a node of the kind that its source names.
    pub fn may_provide(&self, host: HostId, outcome: &Outcome) -> bool {
        let site = self.fixed_site(outcome.provider);
        match outcome.source {
            Source::Edge => site.is_some_and(Site::has_cache),
            _ if self.sites.is_empty() => true,
            Source::Server => site.is_some_and(|site| site.role == NodeRole::Source),
            Source::Broadcast => self.stations.get(&host) == Some(&outcome.provider),
            _ => site.is_none(),
        }
    }
}

/// How long `message` takes over `wire` once it has its turn.
pub fn crossing_time(wire: &Wire, message: &Message) -> Time {
    let sending = wire
        .bits_per_second
        .map(|rate| Rate(rate).airtime(message.bytes));
    wire.delay + sending.unwrap_or(Time::ZERO)
}

/// How many metres `place` lies within the range of a station.
fn margin(site: &Site, place: Point) -> Option<f64> {
    let at = site.place.filter(|_| site.role == NodeRole::Station)?;
    Some(site.range.0 - at.distance(place))
}
