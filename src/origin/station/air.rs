//! The stations' broadcasts, and the hosts that listen to them.

use std::{collections::BTreeSet, sync::Arc};

use slab::Slab;

use super::{
    Settings,
    broadcast::{Broadcast, IndexLookup, Next},
};
use crate::{
    event::{HostId, ItemId, Program, Query, QueryId, Tuning, What},
    origin::{OriginSetup, due::Due},
    units::Time,
    world::{Outbox, Priority, QueryTable},
};

/// Stations go by their numbers here.
pub struct Air {
    stations: Vec<OnAir>,
    listeners: QueryTable<Listener>,
    /// The listeners' queries in the order of their hosts, if hosts can change stations.
    roaming: Option<BTreeSet<QueryId>>,
    tasks: Slab<Task>,
    /// The hosts are cut off from then on.
    disconnection: Time,
}

struct OnAir {
    id: HostId,
    broadcast: Broadcast,
    has_analysis_scheduled: bool,
}

struct Listener {
    query: Query,
    /// `None` while no station reaches the host.
    station: Option<usize>,
    /// How often it has changed stations. A timer from before the last change means nothing.
    changes: u32,
    /// False once the index has said that the item does not come soon.
    is_tuned: bool,
    /// Whether to pull then.
    may_pull: bool,
}

enum Task {
    /// A listener has heard something, unless it has changed stations since.
    Hear {
        query: QueryId,
        changes: u32,
        next: Next,
    },
    Analyse(usize),
}

/// What has come of a broadcast.
pub enum Heard {
    /// The host has the item of this query, from this station.
    Item(HostId, Query),
    /// The item of this query does not come soon, and the host is to pull it.
    Pull(Query),
    /// This station now airs these items too.
    NewItems(HostId, Vec<ItemId>),
}

impl Air {
    pub fn new(setup: &OriginSetup, settings: &Settings, stations: &[HostId]) -> Self {
        let scenario = setup.scenario;
        let broadcast = Broadcast::new(setup, settings.clone());
        let broadcasts = std::iter::repeat_n(broadcast, stations.len());
        let on_air = |(id, broadcast): (&HostId, Broadcast)| OnAir {
            id: *id,
            broadcast,
            has_analysis_scheduled: false,
        };
        Self {
            stations: stations.iter().zip(broadcasts).map(on_air).collect(),
            listeners: QueryTable::new(scenario.hosts.count),
            roaming: scenario.layout.is_some().then(BTreeSet::new),
            tasks: Slab::new(),
            disconnection: scenario.origin.disconnect.unwrap_or(Time::MAX),
        }
    }

    /// Starts the program of `station`, and tells which items it has.
    pub fn start(&self, station: usize, out: &mut Outbox) -> Vec<ItemId> {
        let OnAir { id, broadcast, .. } = &self.stations[station];
        out.emit(*id, What::Program(broadcast.program().clone()));
        self.new_items(broadcast.program(), &Program::default())
    }

    /// The one station of a run without a fixed network has every item anyway.
    fn new_items(&self, program: &Program, before: &Program) -> Vec<ItemId> {
        if self.roaming.is_none() {
            return Vec::new();
        }
        let items = |program: &Program| {
            program
                .slots
                .iter()
                .filter_map(|slot| slot.item())
                .collect::<BTreeSet<_>>()
        };
        items(program).difference(&items(before)).copied().collect()
    }

    /// The asker of `query` starts to listen to `station`, unless it already listens.
    pub fn listen(&mut self, query: &Query, station: Option<usize>, out: &mut Outbox) {
        if out.now() >= self.disconnection || self.listeners.get(query.id).is_some() {
            return;
        }
        let listener = Listener {
            query: *query,
            station,
            changes: 0,
            is_tuned: true,
            may_pull: false,
        };
        self.listeners.insert(query.id, listener);
        if let Some(roaming) = &mut self.roaming {
            roaming.insert(query.id);
        }
        self.tune_in(query.id, out);
    }

    /// Whether the broadcast may still answer `query`.
    pub fn is_tuned(&self, query: QueryId) -> bool {
        self.listeners
            .get(query)
            .is_some_and(|listener| listener.is_tuned)
    }

    /// Lets a listener pull if the item does not come soon. False if the index has already said so.
    pub fn pull_later(&mut self, query: QueryId) -> bool {
        let listener = self
            .listeners
            .get_mut(query)
            .filter(|listener| listener.is_tuned);
        listener.map(|listener| listener.may_pull = true).is_some()
    }

    #[inline]
    pub fn forget(&mut self, query: QueryId) {
        self.listeners.remove(query);
        if let Some(roaming) = &mut self.roaming {
            roaming.remove(&query);
        }
    }

    /// `host` starts afresh with the broadcast of another `station`. Returns those of its queries
    /// that were left to the origin, and are still listening.
    pub fn change_station(
        &mut self,
        host: HostId,
        station: Option<usize>,
        out: &mut Outbox,
    ) -> Vec<Query> {
        let of_host = self
            .roaming
            .iter()
            .flat_map(|roaming| roaming.range(super::queries_of(host)));
        let mut left_to_origin = Vec::new();
        for query in of_host.copied().collect::<Vec<_>>() {
            let Some(listener) = self.listeners.get_mut(query).filter(|it| it.is_tuned) else {
                continue;
            };
            listener.station = station;
            listener.changes += 1;
            left_to_origin.extend(listener.may_pull.then_some(listener.query));
            self.tune_in(query, out);
        }
        left_to_origin
    }

    pub fn note_pull(&mut self, station: usize, item: ItemId, out: &mut Outbox) {
        let on_air = &mut self.stations[station];
        on_air.broadcast.note_pull(item, out.now());
        // Only a pull can change the ranking, so an analysis is scheduled only after one.
        if !std::mem::replace(&mut on_air.has_analysis_scheduled, true) {
            let due = on_air.broadcast.next_analysis(out.now());
            let key = self.tasks.insert(Task::Analyse(station));
            out.schedule(due, Priority::World, Due::Air(key).timer());
        }
    }

    pub fn handle_timer(&mut self, key: usize, out: &mut Outbox) -> Option<Heard> {
        let (id, changes, next) = match self.tasks.remove(key) {
            Task::Analyse(station) => return self.analyse(station, out),
            Task::Hear {
                query,
                changes,
                next,
            } => (query, changes, next),
        };
        let listener = self
            .listeners
            .get(id)
            .filter(|listener| listener.changes == changes)?;
        let query = listener.query;
        let station = listener.station?;
        match next {
            Next::Item(_) => Some(Heard::Item(self.stations[station].id, query)),
            Next::Index(_) => self.read_index(&query, station, out),
            // The program may have changed, so the listener looks again.
            Next::Analysis(_) => {
                self.wait_for_next(&query, station, out);
                None
            }
        }
    }

    fn tune_in(&mut self, id: QueryId, out: &mut Outbox) {
        let Some(&Listener {
            query,
            station: Some(station),
            ..
        }) = self.listeners.get(id)
        else {
            return;
        };
        let tuning = if self.stations[station].broadcast.is_hybrid() {
            Tuning::Index
        } else {
            Tuning::Item
        };
        out.emit(id.host, What::Tune { query: id, tuning });
        self.wait_for_next(&query, station, out);
    }

    /// Waits for whatever the listener of `query` will hear first.
    fn wait_for_next(&mut self, query: &Query, station: usize, out: &mut Outbox) {
        let next = self.stations[station]
            .broadcast
            .listen(query.item, out.now());
        self.wait_for(query.id, next, out);
    }

    fn wait_for(&mut self, query: QueryId, next: Next, out: &mut Outbox) {
        let (Next::Item(time) | Next::Index(time) | Next::Analysis(time)) = next;
        let changes = self
            .listeners
            .get(query)
            .map_or(0, |listener| listener.changes);
        let key = self.tasks.insert(Task::Hear {
            query,
            changes,
            next,
        });
        out.schedule(time, Priority::Delivery, Due::Air(key).timer());
    }

    fn read_index(&mut self, query: &Query, station: usize, out: &mut Outbox) -> Option<Heard> {
        let lookup = self.stations[station]
            .broadcast
            .read_index(query.item, out.now());
        let tuning = match lookup {
            IndexLookup::Coming(_) => Tuning::Item,
            IndexLookup::TooFar => Tuning::TooFar,
            IndexLookup::Absent => Tuning::Absent,
        };
        out.emit(
            query.id.host,
            What::Tune {
                query: query.id,
                tuning,
            },
        );
        if let IndexLookup::Coming(time) = lookup {
            self.wait_for(query.id, Next::Item(time), out);
            return None;
        }
        let listener = self.listeners.get_mut(query.id)?;
        listener.is_tuned = false;
        listener.may_pull.then_some(Heard::Pull(*query))
    }

    fn analyse(&mut self, station: usize, out: &mut Outbox) -> Option<Heard> {
        let on_air = &mut self.stations[station];
        on_air.has_analysis_scheduled = false;
        let before = Arc::clone(on_air.broadcast.program());
        if !on_air.broadcast.analyse(out.now()) {
            return None;
        }
        let id = on_air.id;
        let program = on_air.broadcast.program().clone();
        let items = self.new_items(&program, &before);
        out.emit(id, What::Program(program));
        Some(Heard::NewItems(id, items))
    }
}
