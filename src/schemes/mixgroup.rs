//! MIX-GROUP (Nguyen and Dong, section 3): look in the zone, then beyond it, then at the station,
//! guided by tables of who has had what instead of by floods.

use std::collections::BTreeMap;

use super::{
    hello::{Message, Neighbours, Timer},
    labels::Labels,
    search::{self, Heard, Rider, Route, Search},
};
use crate::{
    event::{ItemId, Outcome, Query, QueryId},
    scenario::settings,
    sim::{Context, Envelope, Scheme},
    units::{Bytes, Time},
};

/// How many holders of one item a host remembers.
const LEADS: usize = 4;

settings! {
    pub struct Settings {
        /// How many hops the out-zone reaches. The zone is one.
        hops: u32 = "3" in "1"..="4",
        /// The time between a host's hellos.
        hello_every: Time = "5 s" in "10 ms"..="365 d",
    }
}

/// What a response tells.
#[derive(Debug, Clone)]
pub enum Tip {
    Holds {
        primary: bool,
    },
    /// The responder's route to a host that had the item.
    Refers(Route),
}

impl Rider for Tip {
    const ALONE: &'static str = "refer";
    const LARGEST: Bytes = Bytes(12);
    const OVERHEARD: bool = true;

    fn size(&self) -> Bytes {
        match self {
            Self::Holds { .. } => Bytes(1),
            Self::Refers(route) => Bytes(4 * route.len() as u64),
        }
    }
}

/// How far the search for a query has got.
#[derive(Default)]
struct Progress {
    zone_asked: bool,
    /// The entry that is being tried.
    trying: Option<Route>,
}

pub struct MixGroup {
    hops: usize,
    search: Search,
    neighbours: Neighbours<()>,
    labels: Labels,
    /// For each item the routes to its holders: the fewest hops first, and of those the newest.
    /// Routes of one hop are the paper's ZoneData, and longer ones its OutZoneData.
    tables: BTreeMap<ItemId, Vec<Route>>,
    searches: BTreeMap<QueryId, Progress>,
}

impl Scheme for MixGroup {
    type Settings = Settings;
    type Message = Message<(), Tip>;
    type Timer = Timer;

    fn new(settings: &Settings) -> Self {
        let (labels, tables, searches) = Default::default();
        Self {
            hops: settings.hops as usize,
            search: Search::new(1),
            neighbours: Neighbours::new(settings.hello_every),
            labels,
            tables,
            searches,
        }
    }

    fn on_start(&mut self, cx: &mut Context<Self>) {
        self.neighbours.start(cx);
    }

    fn on_miss(&mut self, cx: &mut Context<Self>, query: Query) {
        self.try_next(cx, query);
    }

    fn on_message(&mut self, cx: &mut Context<Self>, message: &Self::Message, envelope: &Envelope) {
        match message {
            Message::Hello(hello) => self.neighbours.hear(cx, envelope.from, hello),
            Message::Search(message) => self.hear(cx, message, envelope),
            Message::Place(_) => {}
        }
    }

    fn on_timer(&mut self, cx: &mut Context<Self>, timer: Timer) {
        match timer {
            Timer::Hello => self.neighbours.greet(cx, (), false),
            Timer::Search(time_out) => {
                self.search.gives_up(cx, time_out).into_iter().for_each(|query| self.try_next(cx, query))
            }
        }
    }

    /// Replacement is by beta = f / (t S): accesses by others, over age and size.
    fn on_end(&mut self, cx: &mut Context<Self>, query: Query, outcome: Outcome) {
        self.searches.remove(&query.id);
        self.labels.admit(cx, (query, outcome), Some("beta"), |cx, entry| {
            (1.0 + f64::from(entry.served))
                / ((cx.now() - entry.stored).max(Time(1)).secs() * entry.size.0 as f64 / 1e3)
        });
    }
}

impl MixGroup {
    /// Drops the entry that has just failed, and goes on: ZoneData, the whole zone once, OutZoneData,
    /// and the station.
    fn try_next(&mut self, cx: &mut Context<Self>, query: Query) {
        if let Some(stale) = self.searches.entry(query.id).or_default().trying.take() {
            self.tables.entry(query.item).or_default().retain(|route| *route != stale);
        }
        let best = self.lead(query.item, |_| true).cloned();
        let progress = self.searches.entry(query.id).or_default();
        match best {
            Some(route) if route.len() == 1 || progress.zone_asked => {
                self.search.ask::<Tip>(cx, query, progress.trying.insert(route))
            }
            _ if !std::mem::replace(&mut progress.zone_asked, true) => {
                self.search.flood::<Tip>(cx, query, None)
            }
            _ => cx.ask_origin(query.id),
        }
    }

    /// The best route that starts with a present neighbour.
    fn lead(&self, item: ItemId, suits: impl Fn(&Route) -> bool) -> Option<&Route> {
        self.tables.get(&item)?.iter().find(|route| self.neighbours.knows(route[0]) && suits(route))
    }

    fn learn(&mut self, item: ItemId, route: Route) {
        let routes = self.tables.entry(item).or_default();
        // A route whose first hop has left must not keep out one that works.
        routes.retain(|known| known[0] == route[0] || self.neighbours.knows(known[0]));
        if routes.iter().any(|known| known.last() == route.last() && known.len() < route.len()) {
            return;
        }
        routes.retain(|known| known.last() != route.last());
        routes.insert(routes.partition_point(|known| known.len() < route.len()), route);
        routes.truncate(LEADS);
    }

    fn hear(&mut self, cx: &mut Context<Self>, message: &search::Message<Tip>, envelope: &Envelope) {
        match self.search.hear(cx, message, envelope) {
            Some(Heard::Request(request)) => {
                let Query { item, id, .. } = request.query;
                let helps = |route: &Route| {
                    request.is_flood() && route.len() < self.hops && !route.contains(&id.host)
                };
                let holds = cx.holds(item).then(|| Tip::Holds { primary: self.labels.is_primary(item) });
                request.respond(cx, holds.or_else(|| self.lead(item, helps).cloned().map(Tip::Refers)));
            }
            Some(Heard::Response { query, rider: Tip::Holds { primary }, route }) => {
                self.labels.hear(query.id, *primary && route.len() == 1);
                self.learn(query.item, route);
            }
            Some(Heard::Response { query, rider: Tip::Refers(onward), route }) => {
                self.learn(query.item, route.into_iter().chain(onward.iter().copied()).collect());
            }
            Some(Heard::Relayed { item, route }) => self.learn(item, route),
            None => {}
        }
    }
}
