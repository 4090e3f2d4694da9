//! The mobility part: where the nodes are, when they are on the map, and links that do not follow
//! from places.
//!
//! [`Movements`] has the contract. A model is a file in `models/`.

mod contacts;
mod model;
mod models;
mod random_links;
#[cfg(test)]
mod tests;

use std::ops::Range;

use self::{contacts::Contacts, random_links::RandomLinks};
pub use self::{
    model::{Mobility, MobilityModel, MobilitySetup},
    models::{REGISTRY, streets},
    random_links::draw_links,
};
use crate::{
    event::{HostId, Leg, Point, What},
    input::limits::METRES,
    scenario::{Declaration, Scenario},
    text,
    units::Time,
    world::{Geometry, Outbox, Party, Priority, Stop, Timer, run_as},
};

/// How all nodes move.
///
/// # Contract
///
/// - Call [`Self::move_on`] for each node when the run starts, and then [`Self::start_links`].
/// - The part sets `Timer::Move` and `Timer::Contacts`. Hand them to [`Self::move_on`] and
///   [`Self::change_contacts`].
/// - It alone changes the [`Geometry`], and logs each change as a `Move` or a `Link`.
/// - Nothing that a scheme does can change where a node goes.
/// - A user's model that breaks the rules of [`Mobility`] stops the run.
pub struct Movements {
    links: Links,
    hosts: u32,
    /// Whether each node is off the map.
    away: Vec<bool>,
}

/// What decides which nodes are linked.
enum Links {
    Places(Places),
    Random(RandomLinks),
    Contacts(Contacts),
}

struct Places {
    model: Box<dyn Mobility>,
    declaration: Declaration,
    /// Where the servers stand, unless the model places them.
    servers: Vec<Point>,
}

impl Movements {
    /// Builds `model`, unless the scenario gives links instead of places.
    pub fn new(scenario: &Scenario, model: &MobilityModel) -> Result<Self, Stop> {
        Self::with(scenario, model.declaration, || {
            (model.build)(scenario, &model.declaration)
        })
    }

    /// The same with a model that `build` makes.
    pub fn with<E>(
        scenario: &Scenario,
        declaration: Declaration,
        build: impl FnOnce() -> Result<Box<dyn Mobility>, E>,
    ) -> Result<Self, E> {
        let links = match (Contacts::of(scenario), RandomLinks::of(scenario)) {
            (Some(contacts), _) => Links::Contacts(contacts),
            (None, Some(random)) => Links::Random(random),
            (None, None) => {
                let model = build()?;
                let servers = if model.places_servers() {
                    Vec::new()
                } else {
                    model::corners(scenario)
                };
                Links::Places(Places {
                    model,
                    declaration,
                    servers,
                })
            }
        };
        Ok(Self {
            links,
            hosts: scenario.hosts.count,
            away: vec![false; scenario.nodes() as usize],
        })
    }

    /// Starts the next leg of `node`, if nodes have places.
    pub fn move_on(&mut self, node: HostId, geometry: &mut Geometry, out: &mut Outbox) {
        let Links::Places(places) = &mut self.links else {
            return;
        };
        let now = out.now();
        let party = Party::of(&places.declaration);
        let (leg, next) = match places.server(node, self.hosts) {
            Some(place) => (Leg::resting(place, now), None),
            None => run_as(party, Some(node), || places.model.next_leg(node, now)),
        };
        if places.declaration.is_own
            && let Some(rule) = broken_rule(&leg, next, now)
        {
            return out.break_rule(party, node, rule);
        }
        geometry.start_leg(node, leg);
        out.emit(node, What::Move(leg));
        if let Some(next) = next {
            out.schedule(next, Priority::World, Timer::Move(node));
        }
    }

    /// The stay on the map that `node` is in now, or else its next.
    pub fn stay(&self, node: HostId, out: &mut Outbox) -> Option<Range<Time>> {
        let places = match &self.links {
            Links::Places(places) if places.server(node, self.hosts).is_none() => places,
            _ => return Some(Time::ZERO..Time::MAX),
        };
        let party = Party::of(&places.declaration);
        let stay = run_as(party, Some(node), || places.model.stay(node, out.now()))?;
        if stay.end <= out.now() {
            let rule = format!(
                "time goes back: its stay ends at {}, which is not after now",
                stay.end.clock()
            );
            out.break_rule(party, node, rule);
            return None;
        }
        Some(stay)
    }

    pub fn is_away(&self, node: HostId) -> bool {
        self.away[node.index()]
    }

    /// `node` leaves the map, or comes back.
    pub fn set_away(&mut self, node: HostId, away: bool, out: &mut Outbox) {
        self.away[node.index()] = away;
        out.emit(node, if away { What::Leave } else { What::Enter });
    }

    /// Brings up the first links, where they do not follow from places.
    pub fn start_links(&mut self, geometry: &mut Geometry, out: &mut Outbox) {
        if let Links::Contacts(_) = self.links {
            geometry.set_graph(vec![Vec::new(); geometry.hosts()]);
        }
        self.resample_links(HostId::STATION, 0, geometry, out);
        self.change_contacts(geometry, out);
    }

    /// Where links go by chance, draws them all afresh. The same `occasion` of the same host gives
    /// the same links.
    #[inline]
    pub fn resample_links(
        &self,
        host: HostId,
        occasion: u64,
        geometry: &mut Geometry,
        out: &mut Outbox,
    ) {
        if let Links::Random(random) = &self.links {
            random.resample(host, occasion, geometry, out);
        }
    }

    /// Makes the changes of a contact file that are due.
    pub fn change_contacts(&mut self, geometry: &mut Geometry, out: &mut Outbox) {
        let Links::Contacts(contacts) = &mut self.links else {
            return;
        };
        while let Some(change) = contacts.take_due(out.now()) {
            let [host, peer] = change.pair;
            geometry.set_link(host, peer, !change.goes);
            out.emit(
                host,
                What::Link {
                    peer,
                    up: !change.goes,
                },
            );
        }
        if let Some(next) = contacts.next_time() {
            out.schedule(next, Priority::World, Timer::Contacts);
        }
    }

    /// For each two hosts, the true chance of a link between `now` and `end`. Where links follow
    /// from places, it is 1 for those that are up now.
    pub fn link_chances(&self, geometry: &Geometry, now: Time, end: Time) -> Vec<Vec<f64>> {
        let hosts = || (0..self.hosts).map(HostId);
        let is_up = |a: HostId, b: HostId| {
            a != b && !self.is_away(a) && !self.is_away(b) && geometry.linked(a, b, now)
        };
        match &self.links {
            Links::Places(_) => hosts()
                .map(|a| hosts().map(|b| is_up(a, b).into()).collect())
                .collect(),
            Links::Random(random) => hosts()
                .map(|host| random.chances[host.index()][..self.hosts as usize].to_vec())
                .collect(),
            Links::Contacts(contacts) => contacts.shares(self.hosts as usize, now, end),
        }
    }
}

impl Places {
    /// The place of `node`, if it is a server that the model leaves to us.
    fn server(&self, node: HostId, hosts: u32) -> Option<Point> {
        self.servers
            .get(node.0.checked_sub(hosts)? as usize)
            .copied()
    }
}

/// The rule of [`Mobility`] that a leg breaks, if any.
fn broken_rule(leg: &Leg, next: Option<Time>, now: Time) -> Option<String> {
    let is_off = |place: &&Point| !(place.x.abs() <= METRES && place.y.abs() <= METRES);
    if let Some(Point { x, y }) = [leg.from, leg.to].iter().find(is_off) {
        let limit = text::count(METRES as u64 / 1_000);
        return Some(format!(
            "its place ({x:?}, {y:?}) is not finite, or not within {limit} km of (0, 0)"
        ));
    }
    let fault = match next {
        _ if leg.departs != now => {
            format!("its leg departs at {}, and not now", leg.departs.clock())
        }
        _ if leg.arrives < now => {
            format!("time goes back: its leg arrives at {}", leg.arrives.clock())
        }
        _ if leg.arrives > Time::MAX => "its leg arrives after the end of simulated time".into(),
        Some(next) if next == now => "time stands still: its next leg is due now".into(),
        Some(next) if next < now => {
            format!("time goes back: its next leg is due at {}", next.clock())
        }
        _ => return None,
    };
    Some(fault)
}
