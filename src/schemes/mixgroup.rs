//! MIX-GROUP (section 3 of the paper) widens its search step by step: the zone of one hop, the
//! out-zone up to `hops`, and then the station.
//!
//! - On a miss, a host asks the neighbours that its table ZoneData lists for the item, and then
//!   broadcasts to the zone.
//! - Next it asks the holders in OutZoneData, the fewest hops first, and then floods the out-zone.
//!   Last it asks the station.
//! - The responses that a host gets or relays fill both tables. An entry that fails is dropped.
//! - A copy is secondary if it came from the zone and a provider there calls its own copy primary.
//!   Every other copy is primary.
//! - A host evicts expired copies first, then secondaries, then primaries, each by the least beta:
//!   accesses by others, over age and size.

use std::collections::BTreeMap;

use super::{
    hello::{Message, Neighbours, Timer},
    holders::Holders,
    labels::{Label, Labels},
    search::{self, Heard, Search},
};
use crate::{
    event::{HostId, Outcome, Query, QueryId},
    scenario::settings,
    sim::{Cached, Context, Envelope, Scheme},
    units::Time,
};

/// How many hops the zone reaches.
const ZONE: u32 = 1;

settings! {
    pub struct Settings {
        /// How many hops the out-zone reaches. The zone is one.
        hops: u32 = "3" in "1"..="4" try "1..4",
        /// Whether a miss in OutZoneData floods the out-zone. If not, the station is next.
        flood: bool = "true" try "false,true",
        /// How many holders of one item ZoneData and OutZoneData keep together.
        holders: u32 = "4" in "0"..="1000" try "1..16",
        /// The time between hellos, which drop the entries that lead through a neighbour who has
        /// left. The paper has none.
        hello_every: Option<Time> = "none" in "10 ms"..="365 d" try "none,2 s,10 s,60 s",
    }
}

/// The next broadcast of a search, or the station once none is left.
#[derive(Default, Clone, Copy, PartialEq, Eq)]
enum Step {
    #[default]
    Zone,
    OutZone,
    Station,
}

/// How far the search for a query has got.
#[derive(Default)]
struct Progress {
    step: Step,
    /// The holders that were asked because of their entries.
    asked: Vec<HostId>,
    /// The holder whose response is awaited, unless the last request was a broadcast.
    awaited: Option<HostId>,
}

pub struct MixGroup {
    floods: bool,
    search: Search,
    /// The neighbour table, or `None` if hosts send no hellos.
    neighbours: Option<Neighbours<()>>,
    labels: Labels,
    /// The entries of one hop are the paper's ZoneData, and the others are its OutZoneData.
    tables: Holders,
    searches: BTreeMap<QueryId, Progress>,
}

impl Scheme for MixGroup {
    type Settings = Settings;
    type Message = Message<(), Label>;
    type Timer = Timer;

    fn new(settings: &Settings) -> Self {
        Self {
            floods: settings.flood && settings.hops > ZONE,
            search: Search::new(settings.hops),
            neighbours: settings.hello_every.map(Neighbours::new),
            labels: Labels::new(ZONE),
            tables: Holders::new(u32::MAX, settings.holders),
            searches: BTreeMap::new(),
        }
    }

    fn uses_policy(_: &Settings) -> bool {
        false
    }

    fn on_start(&mut self, cx: &mut Context<Self>) {
        if let Some(neighbours) = &self.neighbours {
            neighbours.start(cx);
        }
    }

    fn on_miss(&mut self, cx: &mut Context<Self>, query: Query) {
        self.next_attempt(cx, query);
    }

    fn on_message(&mut self, cx: &mut Context<Self>, message: &Self::Message, envelope: &Envelope) {
        match (message, &mut self.neighbours) {
            (Message::Search(message), _) => self.hear(cx, message, envelope),
            (Message::Hello(hello), Some(neighbours)) => neighbours.hear(cx, envelope.from, hello),
            _ => {}
        }
    }

    fn on_timer(&mut self, cx: &mut Context<Self>, timer: Timer) {
        match timer {
            Timer::Hello => {
                if let Some(neighbours) = &mut self.neighbours {
                    neighbours.greet(cx, (), None);
                }
            }
            Timer::Search(time_out) => {
                if let Some(query) = self.search.gives_up(cx, time_out) {
                    self.next_attempt(cx, query);
                }
            }
        }
    }

    fn on_end(&mut self, cx: &mut Context<Self>, query: Query, outcome: Outcome) {
        self.searches.remove(&query.id);
        self.labels.admit(cx, (query, outcome), Some("beta"), beta);
    }
}

impl MixGroup {
    /// Makes the next attempt in the order of section 3.2: ZoneData, a broadcast to the zone,
    /// OutZoneData, a flood of the out-zone, and the station. An entry that has just failed is
    /// dropped.
    fn next_attempt(&mut self, cx: &mut Context<Self>, query: Query) {
        let progress = self.searches.entry(query.id).or_default();
        if let Some(silent) = progress.awaited.take() {
            self.tables
                .forget(query.item, |holder| holder.host == silent);
        }
        if let Some(neighbours) = &self.neighbours {
            self.tables
                .forget(query.item, |holder| !neighbours.knows(holder.route[0]));
        }
        let entry = self.tables.best(cx, query, |holder| {
            let is_due = progress.step != Step::Zone || holder.route.len() == ZONE as usize;
            is_due && !progress.asked.contains(&holder.host)
        });
        if let Some(holder) = entry {
            progress.asked.push(holder.host);
            progress.awaited = Some(holder.host);
            return self.search.ask::<Label>(cx, query, &holder.route);
        }
        match progress.step {
            Step::Zone => {
                progress.step = Step::OutZone;
                self.search.ask_neighbours::<Label>(cx, query);
            }
            Step::OutZone if self.floods => {
                progress.step = Step::Station;
                self.search.flood::<Label>(cx, query, None);
            }
            Step::OutZone | Step::Station => cx.ask_origin(query.id),
        }
    }

    /// A holder responds to a request with its label. Each response fills the tables of the host
    /// that asked, and a reply also those of its relays. Only ZoneData keeps the label (section
    /// 3.4.2).
    fn hear(
        &mut self,
        cx: &mut Context<Self>,
        message: &search::Message<Label>,
        envelope: &Envelope,
    ) {
        let query = message.query;
        if let Some(label) = message.piggyback
            && let Some(route) = message.route_to_responder(cx.host(), envelope)
        {
            self.labels.hear(cx, query, label, route.len());
            let zone_label = (route.len() == ZONE as usize).then_some(label);
            self.tables.learn(cx, query, route, zone_label);
        }
        if let Some(Heard::Request(request)) = self.search.hear(cx, message, envelope) {
            request.respond_overheard(cx, self.labels.of_held(cx, query.item));
        }
    }
}

/// The weight for replacement, f / (t S) (section 3.4.1 c): accesses by others, over age and size.
fn beta(cx: &Context<MixGroup>, entry: &Cached) -> f64 {
    let accesses = 1.0 + f64::from(entry.served);
    let age = (cx.now() - entry.stored).max(Time(1));
    let kilobytes = entry.size.0 as f64 / 1e3;
    accesses / (age.secs() * kilobytes)
}
