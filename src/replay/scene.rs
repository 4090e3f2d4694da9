//! The fold from events to how things stand: places, caches, open queries, messages under way.

use std::{
    collections::{BTreeMap, BTreeSet, VecDeque},
    sync::Arc,
};

use hashlink::LinkedHashMap;
use serde::{Deserialize, Serialize};

use crate::{
    event::{
        Device, Event, HostId, ItemId, Label, Leg, Message, MessageId, NoteValue, Outcome, Point,
        Program, Query, Site, Source, Subject, Tuning, Version, What, Wire, Word,
    },
    recency::Recency,
    units::{Bytes, Time},
};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Scene {
    pub hosts: Vec<HostScene>,
    /// The station's channels for pulled items, or `None` if there is no station.
    pub pull_channels: Option<u32>,
    pub disconnected: bool,
    pub program: Option<Arc<Program>>,
    /// Messages that are queued or on air, the oldest first.
    #[serde(with = "pairs")]
    pub under_way: LinkedHashMap<MessageId, Message>,
    /// The links that are up in a world without positions, the lower id first.
    pub links: BTreeSet<(HostId, HostId)>,
    /// The wired links of a fixed network, each with the node at its other end.
    pub wires: Vec<(HostId, Wire)>,
    /// What each station of a fixed network broadcasts.
    pub programs: BTreeMap<HostId, Arc<Program>>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct HostScene {
    /// The host's radio and cache, or `None` until it joins.
    pub device: Option<Device>,
    /// What it is in the fixed network. Only a receiver has both this and a device.
    pub site: Option<Box<Site>>,
    /// The station that the host is attached to.
    pub station: Option<HostId>,
    pub leg: Option<Leg>,
    pub asleep_since: Option<Time>,
    pub is_away: bool,
    /// Each item's size and version, the least recently stored or hit first.
    pub cache: Recency<(Bytes, Version)>,
    /// How many queries it has asked.
    pub asked: u32,
    pub open: VecDeque<(Query, Option<Tuning>)>,
    /// Its latest query to end, and when.
    pub ended: Option<(Query, Outcome, Time)>,
    /// What last came to and went from its cache, the latest first.
    pub changes: VecDeque<Change>,
    /// The peer to which it last got a piece of an item, and when.
    pub passed: Option<(HostId, Time)>,
    pub notes: BTreeMap<(Subject, Label), NoteValue>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Change {
    pub time: Time,
    pub item: ItemId,
    /// Why the item was evicted, or `None` if it was stored.
    pub reason: Option<Word>,
}

/// How many changes to its cache a host remembers.
const CHANGES: usize = 12;

impl Scene {
    pub fn new(hosts: u32) -> Self {
        Self {
            hosts: vec![HostScene::default(); hosts as usize],
            ..Self::default()
        }
    }

    #[inline]
    pub fn apply(&mut self, event: &Event) {
        match &event.what {
            What::Open { pull_channels } => self.pull_channels = Some(*pull_channels),
            What::Disconnect(_) => self.disconnected = true,
            What::Program(program) if event.host == HostId::STATION => {
                self.program = Some(program.clone())
            }
            What::Program(program) => _ = self.programs.insert(event.host, program.clone()),
            What::Wire(wire) => self.wires.push((event.host, *wire)),
            What::Send(message) => _ = self.under_way.insert(message.id, *message),
            What::Arrive { message, .. } => {
                self.under_way.remove(&message.id);
                if let (Some(sender), Some(to), Some(_)) = (
                    self.hosts.get_mut(event.host.index()),
                    message.to,
                    message.payload,
                ) {
                    sender.passed = Some((to, event.time));
                }
            }
            What::Lose { message, .. } => _ = self.under_way.remove(&message.id),
            What::Link { peer, up: true } => _ = self.links.insert(link(event.host, *peer)),
            What::Link { peer, up: false } => _ = self.links.remove(&link(event.host, *peer)),
            _ => {
                if let Some(host) = self.hosts.get_mut(event.host.index()) {
                    host.apply(event);
                }
            }
        }
    }

    pub fn host(&self, host: HostId) -> Option<&HostScene> {
        self.hosts.get(host.index())
    }

    /// The hosts that have joined, and are not away.
    pub fn present(&self) -> impl Iterator<Item = (HostId, &HostScene)> + Clone {
        (0..)
            .map(HostId)
            .zip(&self.hosts)
            .filter(|(_, host)| host.device.is_some() && !host.is_away)
    }

    /// The nodes of the fixed network.
    pub fn sites(&self) -> impl Iterator<Item = (HostId, &Site)> + Clone {
        let hosts = (0..).map(HostId).zip(&self.hosts);
        hosts.filter_map(|(id, host)| Some((id, host.site.as_deref()?)))
    }

    pub fn place(&self, host: HostId, time: Time) -> Option<Point> {
        Some(self.host(host).filter(|host| !host.is_away)?.leg?.at(time))
    }

    /// Whether two hosts could hear each other at `time` if both were awake.
    pub fn linked(&self, a: HostId, b: HostId, time: Time) -> bool {
        let range = |host| {
            self.host(host)
                .and_then(|host| host.device)
                .map_or(0.0, |device| device.range.0)
        };
        match (self.place(a, time), self.place(b, time)) {
            (Some(here), Some(there)) => here.distance(there) <= range(a).min(range(b)),
            _ => self.links.contains(&link(a, b)),
        }
    }

    pub fn holders(&self, item: ItemId) -> impl Iterator<Item = HostId> {
        self.present()
            .filter(move |(_, host)| host.cache.contains(item))
            .map(|(id, _)| id)
    }

    pub(super) fn is_sound(&self, hosts: u32) -> bool {
        let real = |point: Point| point.x.abs() <= 1e12 && point.y.abs() <= 1e12;
        self.hosts.len() == hosts as usize
            && self
                .hosts
                .iter()
                .filter_map(|host| host.leg)
                .all(|leg| real(leg.from) && real(leg.to))
            && self
                .hosts
                .iter()
                .filter_map(|host| host.device)
                .all(|device| device.range.0.abs() <= 1e12)
            && self
                .sites()
                .all(|(_, site)| site.place.is_none_or(real) && site.range.0.abs() <= 1e12)
            && self
                .program
                .iter()
                .chain(self.programs.values())
                .all(|program| program.slots.is_sorted_by_key(|slot| slot.ends))
    }
}

fn link(a: HostId, b: HostId) -> (HostId, HostId) {
    (a.min(b), a.max(b))
}

impl HostScene {
    #[inline]
    fn apply(&mut self, event: &Event) {
        match event.what {
            What::Join(device) => self.device = Some(device),
            What::Install(site) => self.site = Some(Box::new(site)),
            What::Attach { station, .. } => self.station = station,
            // A request that a station or a router answers is a use of its copy.
            What::Serve { item, .. } if self.device.is_none() => {
                self.cache.renew_if(item, |_| true);
            }
            What::Move(leg) => self.leg = Some(leg),
            What::Sleep => self.asleep_since = Some(event.time),
            What::Wake => self.asleep_since = None,
            What::Leave | What::Enter => self.is_away = event.what == What::Leave,
            What::Ask(query) => {
                self.asked = query.id.number.saturating_add(1);
                self.open.push_back((query, None));
            }
            What::Tune { query, tuning } => {
                if let Ok(place) = self.open.binary_search_by_key(&query, |(open, _)| open.id) {
                    self.open[place].1 = Some(tuning);
                }
            }
            What::Answer { query, outcome } => {
                if let Ok(place) = self
                    .open
                    .binary_search_by_key(&query.id, |(open, _)| open.id)
                {
                    self.open.remove(place);
                }
                if outcome.source == Source::Local {
                    self.cache.renew_if(query.item, |_| true);
                }
                self.ended = Some((query, outcome, event.time));
            }
            What::Store {
                item,
                size,
                version,
                ..
            } => {
                self.cache.push(item, (size, version));
                self.remember(Change {
                    time: event.time,
                    item,
                    reason: None,
                });
            }
            What::Evict { item, reason, .. } => {
                self.remember(Change {
                    time: event.time,
                    item,
                    reason: Some(reason),
                });
                self.cache.remove(item);
                if !self.notes.is_empty() {
                    self.notes
                        .extract_if(about(Subject::Entry(item)), |_, _| true)
                        .for_each(drop);
                }
            }
            What::Note(note) => match note.value {
                Some(value) => _ = self.notes.insert((note.subject, note.key), value),
                None => _ = self.notes.remove(&(note.subject, note.key)),
            },
            _ => {}
        }
    }

    fn remember(&mut self, change: Change) {
        self.changes.truncate(CHANGES - 1);
        self.changes.push_front(change);
    }

    pub fn notes_on(&self, subject: Subject) -> impl Iterator<Item = (Label, NoteValue)> {
        self.notes
            .range(about(subject))
            .map(|((_, key), value)| (*key, *value))
    }

    pub fn cached_bytes(&self) -> Bytes {
        self.cache
            .iter()
            .fold(Bytes(0), |sum, (_, (size, _))| sum + *size)
    }
}

fn about(subject: Subject) -> std::ops::RangeInclusive<(Subject, Label)> {
    (subject, Label(0))..=(subject, Label(u16::MAX))
}

/// A linked map as a list of pairs. Its own deserializer would reserve whatever length a file
/// claims.
mod pairs {
    use std::hash::Hash;

    use hashlink::LinkedHashMap;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<S: Serializer>(
        map: &LinkedHashMap<impl Serialize, impl Serialize>,
        to: S,
    ) -> Result<S::Ok, S::Error> {
        to.collect_seq(map)
    }

    pub fn deserialize<'de, D, K, V>(from: D) -> Result<LinkedHashMap<K, V>, D::Error>
    where
        D: Deserializer<'de>,
        K: Deserialize<'de> + Hash + Eq,
        V: Deserialize<'de>,
    {
        Vec::deserialize(from).map(LinkedHashMap::from_iter)
    }
}
