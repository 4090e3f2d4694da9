//! The audit's independent state of a run, and the invariants that each event violates.

use std::{
    collections::{BTreeSet, HashMap, HashSet, VecDeque},
    sync::Arc,
};

use hashlink::DefaultHashBuilder as Hasher;

use super::{
    Invariant::{self, Air, Capacity, Freshness, Holding, Messages, Queries, Reach},
    network::{Network, crossing_time},
};
use crate::{
    event::{
        Device, Ending, Event, HostId, ItemId, Leg, Message, MessageId, NodeRole, Outcome, Part,
        Payload, Program, Query, Site, Source, Version, What,
    },
    trace::Header,
    units::{Bytes, Time},
};

/// A host may pass on, answer with or store any of the last so many copies that reached it.
const REMEMBERED_COPIES: usize = 1_024;
/// Rounding may put a host this many metres beyond a range.
const TOLERANCE: f64 = 1e-6;

#[derive(Default)]
pub struct Checker {
    /// What is wrong with the last event that was checked.
    pub violations: Vec<(Invariant, &'static str)>,
    pub ended: bool,
    /// Where a piece of a run begins, which does not tell all that went before.
    piece_from: Option<Time>,
    now: Time,
    disconnected: Option<Time>,
    hosts: Vec<HostState>,
    under_way: HashMap<MessageId, Message, Hasher>,
    versions: HashMap<ItemId, u32, Hasher>,
    links: HashSet<(HostId, HostId), Hasher>,
    /// For each station, the program before the present one, and the present one.
    programs: HashMap<HostId, [Option<Arc<Program>>; 2], Hasher>,
    network: Network,
}

#[derive(Clone, Default)]
struct HostState {
    device: Option<Device>,
    leg: Option<Leg>,
    is_server: bool,
    asleep: bool,
    is_away: bool,
    awake_since: Time,
    asked: u32,
    is_numbered: bool,
    open: HashMap<u32, Query, Hasher>,
    cache: HashMap<ItemId, (Bytes, Version), Hasher>,
    cached: Bytes,
    /// The copies that have reached the host, the latest first.
    copies: VecDeque<HeldCopy>,
}

/// A copy that has reached a host in whole or in part, or that it has taken from its own cache.
#[derive(Clone)]
struct HeldCopy {
    payload: Payload,
    /// The number of its last fragment. An item of a request file may travel in several sizes.
    last: u32,
    /// The fragments that have come, until all have.
    parts: Option<BTreeSet<u32>>,
}

/// The expiry is left out, as the broadcast does not tell it.
fn is_same(a: Payload, b: Payload) -> bool {
    (a.item, a.provider, a.version.number) == (b.item, b.provider, b.version.number)
}

impl HostState {
    fn receive(&mut self, payload: Payload, part: Part) {
        let is_same_copy = |copy: &HeldCopy| copy.payload == payload && copy.last == part.last;
        let known = (part.last > 0)
            .then(|| self.copies.iter().position(is_same_copy))
            .flatten();
        let mut copy = known
            .and_then(|place| self.copies.remove(place))
            .unwrap_or_else(|| HeldCopy {
                payload,
                last: part.last,
                parts: (part.last > 0).then(BTreeSet::new),
            });
        copy.parts
            .take_if(|parts| parts.insert(part.index) && parts.len() > part.last as usize);
        self.copies.truncate(REMEMBERED_COPIES);
        self.copies.push_front(copy);
    }

    fn has_whole(&self, wanted: impl Fn(Payload) -> bool) -> bool {
        self.copies
            .iter()
            .any(|copy| copy.parts.is_none() && wanted(copy.payload))
    }

    fn has_part(&self, payload: Payload, part: Part) -> bool {
        self.copies.iter().any(|copy| {
            is_same(copy.payload, payload)
                && copy
                    .parts
                    .as_ref()
                    .is_none_or(|parts| parts.contains(&part.index))
        })
    }

    /// Whether it has a copy that has not expired and that `suits`. A server has all.
    fn holds(&self, item: ItemId, now: Time, suits: impl Fn(Version) -> bool) -> bool {
        self.is_server
            || self
                .cache
                .get(&item)
                .is_some_and(|(_, version)| now < version.expires && suits(*version))
    }
}

impl Checker {
    pub fn new(header: &Header) -> Self {
        let host_state = |host| HostState {
            is_server: host >= header.clients() && header.fixed_nodes.is_empty(),
            ..HostState::default()
        };
        Self {
            hosts: (0..header.hosts).map(host_state).collect(),
            piece_from: header.piece.as_ref().map(|piece| piece.from),
            ..Self::default()
        }
    }

    fn require(&mut self, holds: bool, invariant: Invariant, problem: &'static str) {
        if !holds {
            self.violations.push((invariant, problem));
        }
    }

    pub fn check(&mut self, event: &Event) {
        self.require(
            event.time >= self.now,
            Invariant::Time,
            "the event before it was later",
        );
        self.require(!self.ended, Invariant::Time, "the run had ended");
        self.now = event.time;
        // In a piece, a host's first query has any number.
        if let (Some(from), What::Ask(query), Some(host)) = (
            self.piece_from,
            &event.what,
            self.hosts.get_mut(event.host.index()),
        ) && !std::mem::replace(&mut host.is_numbered, event.time >= from)
        {
            host.asked = query.id.number;
        }
        match &event.what {
            What::Link { peer, up } => {
                for link in [(event.host, *peer), (*peer, event.host)] {
                    _ = if *up {
                        self.links.insert(link)
                    } else {
                        self.links.remove(&link)
                    };
                }
            }
            What::Update { item, version } => _ = self.versions.insert(*item, *version),
            What::Disconnect(_) => self.disconnected = Some(event.time),
            What::Program(program) => {
                let programs = self.programs.entry(event.host).or_default();
                *programs = [programs[1].take(), Some(program.clone())];
            }
            What::Install(site) => self.install(event.host, *site),
            What::Wire(wire) => self.network.add_wire(event.host, *wire),
            What::Attach { station, .. } => {
                let host = self
                    .hosts
                    .get(event.host.index())
                    .filter(|host| !host.is_away);
                let place = host.and_then(|host| host.leg).map(|leg| leg.at(self.now));
                let is_nearest = self.network.attach(event.host, *station, place);
                self.require(
                    is_nearest,
                    Reach,
                    "that is not the nearest station in its range",
                );
            }
            What::Answer { query, outcome } => self.answer(query, outcome),
            What::Send(message) => self.send(message),
            What::Arrive {
                message,
                waited,
                hearers,
                ..
            } => self.arrive(message, message.sent + *waited, hearers),
            What::Lose { message, .. } => self.end_message(message),
            What::End(ending) => {
                let none_open = self.ended || self.hosts.iter().all(|host| host.open.is_empty());
                self.require(
                    none_open || *ending != Ending::LastQuery,
                    Queries,
                    "a query is still open",
                );
                self.ended = true;
            }
            What::Open { .. }
            | What::Tune { .. }
            | What::Note(_)
            | What::Discard { .. }
            | What::Frame { .. } => {}
            _ => {
                let host = self.hosts.get_mut(event.host.index());
                let done = host.map_or(Err((Reach, "only a host can do that")), |host| {
                    host.check(event, self.disconnected == Some(event.time))
                });
                self.violations.extend(done.err());
                if let (What::Serve { .. }, Some(_)) =
                    (&event.what, self.network.fixed_site(event.host))
                    && let Some(served) = self.hosts[event.host.index()].copies.front()
                {
                    self.network.receive(event.host, served.payload);
                }
            }
        }
        if let Some(from) = self.piece_from {
            self.violations
                .retain(|(invariant, _)| event.time >= from && !invariant.needs_the_past());
        }
    }

    fn install(&mut self, node: HostId, site: Site) {
        let Some(state) = self.hosts.get_mut(node.index()) else {
            return self.require(false, Reach, "the one station is no node of a network");
        };
        if site.role != NodeRole::Receiver {
            state.is_server = site.role == NodeRole::Source;
            state.device = Some(Device {
                capacity: site.capacity,
                ..Device::default()
            });
        }
        self.network.install(node, site);
    }

    fn answer(&mut self, query: &Query, outcome: &Outcome) {
        let on_air =
            outcome.source == Source::Broadcast && self.was_just_aired(query, outcome.provider);
        let may_provide = self.network.may_provide(query.id.host, outcome);
        self.require(
            may_provide,
            Holding,
            "that provider cannot give such an answer",
        );
        let Some(host) = self.hosts.get_mut(query.id.host.index()) else {
            return self.require(false, Queries, "only a host can ask");
        };
        let is_copy = |copy: Payload| {
            (copy.item, copy.provider, copy.version.number)
                == (query.item, outcome.provider, outcome.version)
        };
        let asked = host.open.remove(&query.id.number);
        let (holds, invariant, problem) = match outcome.source {
            Source::Local => (
                host.holds(query.item, self.now, |version| {
                    version.number == outcome.version
                }),
                Holding,
                "no such copy is valid in its cache",
            ),
            Source::Peer | Source::Edge | Source::Server => (
                host.has_whole(is_copy),
                Holding,
                "no whole copy reached the host",
            ),
            Source::Broadcast => {
                let version = Version {
                    number: outcome.version,
                    ..Version::default()
                };
                host.receive(
                    Payload {
                        item: query.item,
                        provider: outcome.provider,
                        version,
                    },
                    Part::default(),
                );
                (
                    on_air,
                    Air,
                    "no slot with the item lies between the query and now, ending now",
                )
            }
            Source::Failed => (true, Queries, ""),
        };
        let deaf = host.asleep && outcome.source != Source::Failed;
        self.require(asked == Some(*query), Queries, "no such query is open");
        self.require(holds, invariant, problem);
        let replaced = outcome.source != Source::Failed
            && self
                .versions
                .get(&query.item)
                .is_some_and(|latest| *latest > outcome.version);
        self.require(
            replaced == outcome.stale.is_some(),
            Freshness,
            "its version says otherwise",
        );
        let from_origin = matches!(
            outcome.source,
            Source::Edge | Source::Server | Source::Broadcast
        );
        self.require(
            !from_origin || self.disconnected.is_none_or(|time| query.asked < time),
            Reach,
            "the hosts were cut off",
        );
        self.require(!deaf, Reach, "the host is asleep");
    }

    /// Whether a slot with the query's item ends now, and began after the query did.
    fn was_just_aired(&self, query: &Query, station: HostId) -> bool {
        let program = self
            .programs
            .get(&station)
            .into_iter()
            .flatten()
            .flatten()
            .rfind(|program| program.start < self.now);
        program.is_some_and(|program| {
            let cycle = program.slots.last().map_or(1, |slot| slot.ends.0.max(1));
            let phase = Time(((self.now - program.start).0 - 1) % cycle + 1);
            program
                .slots
                .binary_search_by_key(&phase, |slot| slot.ends)
                .is_ok_and(|slot| {
                    program.slots[slot].item() == Some(query.item)
                        && query.asked + (phase - program.starts(slot)) <= self.now
                })
        })
    }

    fn send(&mut self, message: &Message) {
        let fresh = self.under_way.insert(message.id, *message).is_none();
        self.require(fresh, Messages, "a message with its id is still under way");
        let Some(sender) = self.hosts.get(message.from.index()) else {
            return;
        };
        let has = |copy: Payload| {
            (copy.provider == message.from
                && sender.holds(copy.item, self.now, |version| version == copy.version))
                || self.network.has_received(message.from, copy)
                || sender.has_part(copy, message.part)
        };
        let awake = !sender.asleep;
        let has_payload = message.payload.is_none_or(has);
        self.require(awake, Reach, "the sender is asleep");
        self.require(has_payload, Holding, "the sender does not have that item");
    }

    fn end_message(&mut self, message: &Message) {
        let sent = self.under_way.remove(&message.id);
        self.require(
            sent == Some(*message),
            Messages,
            "no such message is under way",
        );
    }

    fn arrive(&mut self, message: &Message, started: Time, hearers: &[HostId]) {
        self.end_message(message);
        self.require(
            started <= self.now,
            Messages,
            "its wait for the channel is not over",
        );
        self.require(
            message.to.is_none_or(|to| hearers == [to]),
            Messages,
            "it was addressed otherwise",
        );
        let wire = self.network.wire_of(message).copied();
        self.require(
            wire.is_none_or(|wire| started + crossing_time(&wire, message) == self.now),
            Messages,
            "its link's delay and rate say otherwise",
        );
        let heard_whole = |host: &HostState| !host.asleep && host.awake_since <= started;
        self.require(
            wire.is_some() || self.hosts.get(message.from.index()).is_none_or(heard_whole),
            Reach,
            "the sender slept meanwhile",
        );
        for hearer in hearers {
            self.require(
                wire.is_some() || self.in_range(message.from, *hearer),
                Reach,
                "a hearer is out of range",
            );
            let Some(host) = self.hosts.get_mut(hearer.index()) else {
                continue;
            };
            let awake = heard_whole(host);
            if let Some(copy) = message.payload {
                host.receive(copy, message.part);
                if self.network.fixed_site(*hearer).is_some() {
                    self.network.receive(*hearer, copy);
                }
            }
            self.require(awake, Reach, "a hearer slept meanwhile");
        }
    }

    /// The one station of a run without a fixed network reaches every host.
    fn in_range(&self, from: HostId, to: HostId) -> bool {
        let (Some(sender), Some(hearer)) =
            (self.hosts.get(from.index()), self.hosts.get(to.index()))
        else {
            return true;
        };
        if self.network.fixed_site(from).is_some() {
            return self.network.reaches(from, hearer.leg, self.now);
        }
        if self.network.fixed_site(to).is_some() {
            return self.network.reaches(to, sender.leg, self.now);
        }
        match (sender.device, sender.leg, hearer.leg) {
            (Some(device), Some(here), Some(there)) => {
                here.at(self.now).distance(there.at(self.now)) <= device.range.0 + TOLERANCE
            }
            _ => self.links.contains(&(from, to)),
        }
    }
}

impl HostState {
    /// A host that is `hoarding` gets its items without a message.
    fn check(&mut self, event: &Event, hoarding: bool) -> Result<(), (Invariant, &'static str)> {
        let require = |holds: bool, invariant, problem| {
            if holds {
                Ok(())
            } else {
                Err((invariant, problem))
            }
        };
        match event.what {
            What::Join(device) => self.device = Some(device),
            What::Move(leg) => self.leg = Some(leg),
            What::Sleep | What::Leave => {
                self.asleep = true;
                self.is_away = event.what == What::Leave;
            }
            What::Wake | What::Enter => {
                self.is_away = false;
                self.asleep = false;
                self.awake_since = event.time;
            }
            What::Ask(query) => {
                let due = std::mem::replace(&mut self.asked, query.id.number.saturating_add(1));
                self.open.insert(query.id.number, query);
                require(
                    query.id.number == due,
                    Queries,
                    "that is not the number of its next query",
                )?;
                require(!self.asleep, Reach, "the host is asleep")?;
            }
            What::Store {
                item,
                size,
                version,
                ..
            } => {
                let (replaced, _) = self.cache.insert(item, (size, version)).unwrap_or_default();
                self.cached = self.cached - replaced + size;
                let capacity = self.device.unwrap_or_default().capacity;
                require(
                    capacity.holds(self.cache.len(), self.cached),
                    Capacity,
                    "its cache has no room for it",
                )?;
                require(
                    hoarding
                        || self.has_whole(|copy| {
                            (copy.item, copy.version.number) == (item, version.number)
                        }),
                    Holding,
                    "the whole item never reached it",
                )?;
            }
            What::Serve { item, .. } => {
                if let Some((_, version)) = self.cache.get(&item).copied() {
                    self.receive(
                        Payload {
                            item,
                            provider: event.host,
                            version,
                        },
                        Part::default(),
                    );
                }
                require(
                    self.holds(item, event.time, |_| true),
                    Holding,
                    "no copy is valid in its cache",
                )?;
            }
            What::Evict { item, .. } => {
                let (size, _) = self
                    .cache
                    .remove(&item)
                    .ok_or((Holding, "the item is not in its cache"))?;
                self.cached = self.cached - size;
            }
            _ => {}
        }
        Ok(())
    }
}
