//! The engine. It owns the parts, hands each timer to the part that set it, and passes the results
//! on.
//!
//! It knows each part by its contract alone, and no scheme at all: what a scheme must hear of waits
//! as a [`Call`].

use std::{
    cell::{LazyCell, RefCell},
    collections::{BTreeMap, VecDeque},
    rc::Rc,
    sync::Arc,
};

use super::{
    Annotation, BadPlacement, Estimates, Network, Plan,
    hoard::Learning,
    hosts::{Router, Side},
    rounds::{Rounds, check_placement},
    setup::{NewWorkload, Setup},
};
use crate::{
    cache::{Cache, Caches, NewCopy},
    event::{
        Costs, Device, Ending, Hearers, HostId, ItemId, Leg, Note, NoteValue, Outcome, Payload,
        Query, QueryId, Source, Subject, Version, What,
    },
    mobility::Movements,
    origin::{
        AlongRoute, Forward, Origin, OriginSetup, Passing, Reception, Reply, Route, Surroundings,
        Zone,
    },
    routing::Lookup,
    scenario::{Detail, Scenario},
    stack::{Arrival, Env, Stack},
    text,
    units::{Bytes, Rate, Time},
    updates::{Invalidation, Updates},
    workload::{Forecast, Queries},
    world::{
        Body, Catalog, Content, Graph, Outbox, Packet, Party, Priority, Stop, Timer, Token,
        Topology, Way, run_as,
    },
};

/// More than a movement file can have waypoints.
const MAX_IDLE_TIMERS: u32 = 20_000_000;

pub struct Engine {
    /// It stands apart, so that it can be lent all the others as its [`Surroundings`].
    origin: Box<dyn Origin>,
    parts: Parts,
    learning: Learning,
    new_workload: NewWorkload,
}

struct Parts {
    scenario: Arc<Scenario>,
    out: Outbox,
    topology: Topology,
    catalog: Catalog,
    movements: Movements,
    queries: Queries,
    caches: Caches,
    updates: Updates,
    stack: Stack,
    graph: Rc<Graph>,
    rounds: Rounds,
    /// The nodes' choice of a request's way and whose it is, if they run a scheme.
    router: Option<(Router, Party)>,
    /// For the hosts' scheme, and for that of the fixed network's nodes.
    calls: VecDeque<Call>,
    node_calls: VecDeque<Call>,
    /// How many timers have run out for no query since one was last asked or ended.
    idle_timers: u32,
}

/// Something to tell a scheme. A copy is one that has just reached the host.
pub enum Call {
    Start(HostId),
    Miss(Query),
    End(Query, Outcome, Option<Payload>),
    /// The scheme has dealt with the end of a query, and the host carries on.
    Rest(HostId),
    Deliver {
        packet: Rc<Packet>,
        hops: u32,
        hearers: Hearers,
    },
    Timer(HostId, Token),
    /// A request goes on once the scheme has had its say.
    PassingRequest(HostId, Passing, Token),
    PassingReply(HostId, Passing, Payload),
    /// The host's cache has answered a request on its way to a server.
    Served(HostId, Query),
    /// A reply passes a node with a cache.
    Reply(Reply, Payload),
    /// A round of placement begins.
    Round,
    /// The hosts are cut off, and a planner may fill their caches.
    Plan,
    /// The query has reached its deadline, and the origin was never asked.
    Neglected(QueryId),
}

/// Starting, and the step from one timer to the next.
impl Engine {
    /// `detail` says which events beyond the digest's are wanted.
    pub fn new(
        setup: Setup,
        router: Option<(Router, Party)>,
        detail: Detail,
    ) -> Result<Self, Stop> {
        let Setup {
            scenario,
            models,
            movements,
            workload,
            new_workload,
            ..
        } = setup;
        let topology = Topology::new(&scenario);
        let catalog = Catalog::new(&scenario);
        // Few policies and origins look ahead, so the second instance of the workload is made on
        // demand.
        let failure = RefCell::new(None);
        let forecast = || match new_workload.make() {
            Ok(model) => Some(Forecast::new(&scenario, &new_workload.declaration, model)),
            Err(stop) => failure.replace(Some(stop)).and(None),
        };
        let future = LazyCell::new(|| forecast().map(RefCell::new));
        let items = |host| {
            future
                .as_ref()
                .map_or_else(Vec::new, |future| future.borrow_mut().items(host, u64::MAX))
        };
        let graph = Rc::new(Graph::new(&scenario));
        let of_hosts = (0..scenario.nodes()).map(|node| topology.devices.of(HostId(node)).capacity);
        let nodes = scenario
            .layout
            .iter()
            .flat_map(|layout| layout.fixed_nodes());
        let capacities = of_hosts.chain(nodes.map(|(_, site)| site.capacity));
        let mut caches = Caches::new(&scenario, &models.policy, capacities, &items)?;
        if let Some((_, policy)) = &models.nodes {
            caches.set_policy_from(HostId(scenario.hosts.count), &scenario, policy)?;
        }
        let popularity = || forecast().map_or_else(Vec::new, Forecast::popularity);
        let origin = (models.origin.build)(&OriginSetup {
            scenario: &scenario,
            catalog: &catalog,
            graph: &graph,
            popularity: &popularity,
        });
        drop(future);
        if let Some(stop) = failure.into_inner() {
            return Err(stop);
        }
        let parts = Parts {
            out: Outbox::new(&scenario, detail),
            topology,
            catalog,
            movements,
            queries: Queries::new(scenario.clone(), new_workload.declaration, workload),
            caches,
            updates: Updates::new(&scenario, origin.downlink()),
            stack: Stack::new(
                &scenario,
                (models.radio.build)(&scenario),
                (models.routing.build)(&scenario),
            ),
            graph,
            rounds: Rounds::default(),
            router,
            calls: VecDeque::new(),
            node_calls: VecDeque::new(),
            idle_timers: 0,
            scenario,
        };
        Ok(Self {
            origin,
            parts,
            learning: Learning::default(),
            new_workload,
        })
    }

    /// Starts every part. Only hosts that will hoard need to learn.
    pub fn start(&mut self, hosts_hoard: bool) {
        let parts = &mut self.parts;
        parts.out.set_warmup_queries(parts.queries.warmup_queries());
        self.origin.start(parts);
        parts.updates.start(&mut parts.out);
        for node in (0..parts.scenario.nodes()).map(HostId) {
            let parts = &mut self.parts;
            let own = parts.topology.devices.of(node);
            let class = own.class.map(|class| {
                parts
                    .out
                    .log
                    .owned_word(&parts.scenario.classes.names[class])
            });
            parts.out.emit(
                node,
                What::Join(Device {
                    range: own.range,
                    capacity: own.capacity,
                    class,
                }),
            );
            parts
                .movements
                .move_on(node, &mut parts.topology.geometry, &mut parts.out);
            self.begin_stay(node);
            self.origin.note_move(node, &mut self.parts);
        }
        if self.parts.router.is_some() {
            let nodes = self.parts.graph.layout.fixed_nodes();
            self.parts
                .node_calls
                .extend(nodes.map(|(node, _)| Call::Start(node)));
        }
        let Parts {
            scenario,
            movements,
            topology,
            out,
            ..
        } = &mut self.parts;
        movements.start_links(&mut topology.geometry, out);
        if let Some(time) = scenario.origin.disconnect {
            out.schedule(time, Priority::World, Timer::Disconnect);
            if hosts_hoard {
                self.learning = Learning::start(scenario, out);
            }
        }
    }

    /// Whether the next [`Self::advance`] will end the run, whatever timers are left.
    #[inline]
    pub fn is_over(&self) -> bool {
        let (ended, total) = self.parts.queries.progress();
        ended == total || self.parts.out.is_stopped()
    }

    /// Handles the next timer, or ends the run and returns false.
    #[inline]
    pub fn advance(&mut self) -> bool {
        if self.is_over() {
            if !self.parts.out.is_stopped() {
                self.parts
                    .out
                    .emit(HostId::STATION, What::End(Ending::LastQuery));
            }
            return false;
        }
        match self.parts.out.next_timer(self.horizon()) {
            Some(timer) => self.handle_timer(timer),
            None => {
                self.run_out_of_time();
                return false;
            }
        }
        true
    }

    #[inline]
    fn handle_timer(&mut self, timer: Timer) {
        let parts = &mut self.parts;
        if let Timer::Move(_)
        | Timer::Update
        | Timer::Report
        | Timer::Beacon(_)
        | Timer::Round
        | Timer::Scheme(..) = timer
        {
            parts.count_idle_timer();
        }
        let Parts {
            out,
            topology,
            movements,
            queries,
            updates,
            stack,
            calls,
            node_calls,
            scenario,
            ..
        } = parts;
        match timer {
            Timer::Move(node) => {
                movements.move_on(node, &mut topology.geometry, out);
                self.origin.note_move(node, parts);
            }
            Timer::Contacts => movements.change_contacts(&mut topology.geometry, out),
            Timer::Enter(host) => self.enter(host),
            Timer::Leave(host) => self.leave(host),
            Timer::Ask(host) if movements.is_away(host) => {
                out.schedule_for(host, topology.wakes.time_of(host), timer)
            }
            Timer::Ask(host) => self.ask(host),
            Timer::Deadline(host) => self.fail_overdue(host),
            // A host that has left the map meanwhile wakes when it is back.
            Timer::Wake(host) if topology.wakes.time_of(host) != out.now() => {}
            Timer::Wake(host) => queries.wake(host, &mut topology.wakes, out),
            Timer::Update => updates.update(|item| self.origin.source_of(item), out),
            Timer::Report => updates.send_report(out),
            Timer::Invalidate => parts.invalidate(),
            Timer::Disconnect => calls.push_back(Call::Plan),
            Timer::Beacon(host) => self.send_beacon(host),
            Timer::Round => self.begin_round(),
            Timer::Scheme(node, token) if node.0 >= scenario.hosts.count => {
                node_calls.push_back(Call::Timer(node, token));
            }
            Timer::Scheme(host, token) if topology.wakes.is_awake_since(host, out.now()) => {
                calls.push_back(Call::Timer(host, token));
            }
            Timer::Scheme(host, _) => out.schedule_for(host, topology.wakes.time_of(host), timer),
            Timer::Radio(token) => {
                let mut next = stack.handle_radio_timer(token, &mut Env { topology, out });
                while let Some(arrival) = next {
                    self.hand_up(arrival);
                    let Parts {
                        stack,
                        topology,
                        out,
                        ..
                    } = &mut self.parts;
                    next = stack.poll(&mut Env { topology, out });
                }
            }
            Timer::Routing(token) => stack.handle_routing_timer(token, &mut Env { topology, out }),
            Timer::Transport(token) => {
                stack.handle_timer(
                    token,
                    |query| queries.open(query).is_some(),
                    &mut Env { topology, out },
                );
            }
            Timer::Origin(token) => self.origin.handle_timer(token, parts),
        }
    }

    /// The last instant of a run that its queries do not end. Whatever is scheduled so late that
    /// its time has saturated lies beyond it.
    #[inline]
    fn horizon(&self) -> Time {
        self.parts
            .scenario
            .run
            .duration
            .unwrap_or(Time(Time::MAX.0 - 1))
    }

    fn run_out_of_time(&mut self) {
        let Parts {
            scenario,
            out,
            queries,
            ..
        } = &mut self.parts;
        if scenario.run.duration.is_some() {
            return out.emit(HostId::STATION, What::End(Ending::TimeUp));
        }
        let (ended, total) = queries.progress();
        out.exceed_limit(format!(
            "the limit of 146 years of simulated time is exceeded after {} of {} queries; shorten workload.think \
             or sleep.duration, ask fewer queries, play a request file faster (workload.speedup), or set run.duration",
            text::count(ended),
            text::count(total)
        ));
    }

    /// From 0 to 1.
    pub fn progress(&self) -> f64 {
        let (ended, total) = self.parts.queries.progress();
        let by_queries = if total == 0 {
            1.0
        } else {
            ended as f64 / total as f64
        };
        by_queries.max(self.now().secs() / self.horizon().secs())
    }

    /// When the next thing happens, which may be the end of the run.
    pub fn next_time(&mut self) -> Time {
        self.parts
            .out
            .next_time()
            .unwrap_or(Time::MAX)
            .min(self.horizon())
    }

    #[inline]
    pub fn has_calls(&self) -> bool {
        !self.parts.calls.is_empty()
    }

    #[inline]
    pub fn has_node_calls(&self) -> bool {
        !self.parts.node_calls.is_empty()
    }

    #[inline]
    pub fn next_call(&mut self, side: Side) -> Option<Call> {
        match side {
            Side::Hosts => self.parts.calls.pop_front(),
            Side::Nodes(..) => self.parts.node_calls.pop_front(),
        }
    }
}

/// From one part to another.
impl Engine {
    /// Starts the host's scheme and its queries, now or when it first comes onto the map.
    fn begin_stay(&mut self, node: HostId) {
        let Parts {
            scenario,
            movements,
            queries,
            calls,
            out,
            ..
        } = &mut self.parts;
        let Some(stay) = movements
            .stay(node, out)
            .filter(|stay| stay.start <= out.now())
        else {
            return self.leave(node);
        };
        if stay.end < Time::MAX {
            out.schedule(stay.end, Priority::World, Timer::Leave(node));
        }
        if node.0 < scenario.hosts.count && queries.start(node, out) {
            calls.push_back(Call::Start(node));
        }
    }

    fn enter(&mut self, host: HostId) {
        let Parts {
            movements,
            topology,
            out,
            ..
        } = &mut self.parts;
        movements.set_away(host, false, out);
        topology.wakes.note_waking();
        self.begin_stay(host);
        self.origin.note_move(host, &mut self.parts);
    }

    /// The host's open queries fail. To the others it is like one that sleeps until it is back.
    fn leave(&mut self, host: HostId) {
        if let Some(query) = self.parts.queries.oldest_open(host) {
            // The scheme hears of it while the host is still there.
            self.end(query, Source::Failed, None, 0);
            return self
                .parts
                .out
                .schedule(self.now(), Priority::World, Timer::Leave(host));
        }
        let Parts {
            movements,
            queries,
            topology,
            out,
            ..
        } = &mut self.parts;
        queries.wake(host, &mut topology.wakes, out);
        let back = movements
            .stay(host, out)
            .map(|stay| stay.start.max(out.now()));
        topology.wakes.sleep_until(host, back.unwrap_or(Time::MAX));
        match back {
            Some(back) => out.schedule(back, Priority::World, Timer::Enter(host)),
            None => queries.retire(host),
        }
        movements.set_away(host, true, out);
        self.origin.note_move(host, &mut self.parts);
    }

    #[inline]
    fn ask(&mut self, host: HostId) {
        let parts = &mut self.parts;
        let Parts {
            movements,
            queries,
            caches,
            catalog,
            topology,
            out,
            ..
        } = parts;
        movements.resample_links(
            host,
            queries.asked_by(host).into(),
            &mut topology.geometry,
            out,
        );
        let Some(query) = queries.ask(host, catalog, out) else {
            return;
        };
        self.learning.note_query(host, query.item);
        if let Some(items) = queries.upcoming(query.id) {
            caches.of(host).prefetch(items);
        }
        if let Some(version) = caches.look_up(host, query.item, out.now()) {
            parts.end(
                query.id,
                Source::Local,
                Some(Payload {
                    item: query.item,
                    provider: host,
                    version,
                }),
                0,
            );
            parts.caches.evict_surplus(host, query.id, &mut parts.out);
        } else {
            queries.watch_deadline(host, out);
            parts.calls.push_back(Call::Miss(query));
            parts.idle_timers = 0;
        }
    }

    /// Fails the host's oldest query if its time is over, and watches the next.
    fn fail_overdue(&mut self, host: HostId) {
        if let Some(overdue) = self.parts.queries.overdue(host, self.parts.out.now()) {
            let query = overdue.query.id;
            if !overdue.is_with_origin && !self.origin.is_listening(query) {
                self.parts.calls.push_back(Call::Neglected(query));
            }
            self.end(query, Source::Failed, None, 0);
        }
        self.parts.queries.watch_deadline(host, &mut self.parts.out);
    }

    /// Gives a packet that has come up from the stack to its owner.
    #[inline]
    fn hand_up(
        &mut self,
        Arrival {
            packet,
            hearers,
            neighbour,
            hops,
            is_tap,
            progress,
        }: Arrival,
    ) {
        if let Some(query) = progress {
            self.origin.note_progress(query, self.parts.out.now());
        }
        match &packet.body {
            _ if hearers.is_empty() => {}
            Body::Scheme(_) => self.parts.calls.push_back(Call::Deliver {
                packet,
                hops,
                hearers,
            }),
            Body::Origin(message) => {
                let reception = Reception {
                    host: hearers[0],
                    neighbour,
                    hops,
                    is_tap,
                };
                self.origin
                    .handle_packet(&**message, reception, &mut self.parts);
            }
            Body::Beacon => self.learning.hear_beacon(&hearers, neighbour),
            Body::Routing(_) | Body::Nack(..) => {}
        }
    }

    fn send_beacon(&mut self, host: HostId) {
        let parts = &mut self.parts;
        let Some(number) = self.learning.next_beacon(host, &mut parts.out) else {
            return;
        };
        if parts.is_awake_since(host, parts.out.now()) {
            parts.movements.resample_links(
                host,
                !u64::from(number),
                &mut parts.topology.geometry,
                &mut parts.out,
            );
            let beacon = Content::control("beacon", parts.scenario.request_size(), None);
            parts.send(
                Time::ZERO,
                Packet::new(host, Way::Everyone, beacon, Body::Beacon),
            );
        }
    }

    /// What a planner is told: what the hosts have learnt, or else the truth.
    pub fn estimates(&self) -> Result<Estimates, Stop> {
        let Parts {
            scenario,
            movements,
            topology,
            catalog,
            out,
            ..
        } = &self.parts;
        let hosts = (0..scenario.hosts.count).map(HostId);
        let (access, links) = match self.learning.estimates(catalog.items) {
            Some(learnt) => learnt,
            None => {
                let mut forecast = Forecast::new(
                    scenario,
                    &self.new_workload.declaration,
                    self.new_workload.make()?,
                );
                let end = scenario.run.duration.unwrap_or(Time::MAX);
                let links = movements.link_chances(&topology.geometry, out.now(), end);
                (
                    hosts.clone().map(|host| forecast.chances(host)).collect(),
                    links,
                )
            }
        };
        let capacities = hosts.map(|host| self.cache(host).capacity()).collect();
        Ok(Estimates::new(scenario, access, links, capacities, catalog))
    }

    /// Cuts the hosts off. With a plan, its hoards take the place of what they held; that takes no
    /// time.
    pub fn disconnect(&mut self, plan: Option<Plan>) {
        let Parts {
            scenario,
            caches,
            out,
            ..
        } = &mut self.parts;
        let planned = plan.as_ref().map(|plan| plan.cost);
        let costs = Costs {
            hop: scenario.hoarding.hop_cost,
            miss: scenario.hoarding.miss_cost,
            planned,
        };
        out.emit(HostId::STATION, What::Disconnect(costs));
        self.learning = Learning::default();
        let Some(plan) = plan else { return };
        for host in (0..scenario.hosts.count).map(HostId) {
            for item in caches.of(host).items().collect::<Vec<_>>() {
                caches.evict(host, item, "replaced by the hoard", None, out);
            }
        }
        for ((host, item), turn) in plan.placements.into_iter().zip(1..) {
            let Parts {
                scenario,
                caches,
                catalog,
                updates,
                out,
                ..
            } = &mut self.parts;
            if let Some(rule) = Plan::broken_rule(host, item, scenario, caches, catalog) {
                return out.break_rule(Party::Scheme, host, rule);
            }
            let version = updates
                .fresh_copy(item, self.origin.source_of(item), out.now())
                .version;
            caches.insert(
                host,
                NewCopy {
                    item,
                    size: catalog.size(item),
                    version,
                    cause: None,
                },
                out,
            );
            self.annotate(host, Subject::Entry(item), "turn", f64::from(turn).into());
        }
    }
}

/// Placement by rounds.
impl Engine {
    pub fn start_rounds(&mut self) {
        self.parts.rounds.start(&mut self.parts.out);
    }

    #[inline]
    pub fn rounds(&self) -> &Rounds {
        &self.parts.rounds
    }

    pub fn rounds_mut(&mut self) -> &mut Rounds {
        &mut self.parts.rounds
    }

    fn begin_round(&mut self) {
        let parts = &mut self.parts;
        parts.rounds.begin(
            self.origin.end_round(),
            parts.scenario.network.round,
            &mut parts.out,
        );
        if !parts.rounds.is_for_caller {
            parts.node_calls.push_back(Call::Round);
        }
    }

    /// The requests of the coming round for a planner that foresees them. Any other gets those of
    /// the last round, which the caches pay to report.
    pub fn zones_for_planner(&mut self) -> Vec<Zone> {
        let Parts { rounds, out, .. } = &mut self.parts;
        if let Some(foresight) = &mut rounds.foresight {
            return foresight().unwrap_or_else(|stop| {
                out.stop(stop);
                Vec::new()
            });
        }
        let demand = std::mem::take(&mut rounds.demand);
        for (node, requests) in &demand.by_cache {
            self.origin.report(*node, requests.len(), &mut self.parts);
        }
        demand.zones
    }

    /// The requests of a round that the end of the run has cut short.
    pub fn zones_so_far(&mut self) -> Vec<Zone> {
        self.origin.end_round().zones
    }

    /// Makes `items` all that the cache of `node` holds, once they have been fetched.
    pub fn place(&mut self, node: HostId, items: &[ItemId]) -> Result<(), BadPlacement> {
        let Parts {
            rounds,
            caches,
            graph,
            catalog,
            out,
            ..
        } = &mut self.parts;
        check_placement(node, items, graph, catalog)?;
        let missing = rounds.place(node, items, caches, out);
        self.origin.fetch(node, &missing, &mut self.parts);
        Ok(())
    }

    pub fn place_all(&mut self, plan: &Plan) -> Result<(), BadPlacement> {
        let caches = self.parts.graph.caches.iter();
        let mut placements: BTreeMap<HostId, Vec<ItemId>> =
            caches.map(|node| (*node, Vec::new())).collect();
        for (node, item) in &plan.placements {
            placements.entry(*node).or_default().push(*item);
        }
        placements
            .iter()
            .try_for_each(|(node, items)| self.place(*node, items))
    }
}

/// What a scheme's `Context` and a paused run may see.
impl Engine {
    #[inline(always)]
    pub fn scenario(&self) -> &Scenario {
        &self.parts.scenario
    }

    #[inline(always)]
    pub fn now(&self) -> Time {
        self.parts.out.now()
    }

    #[inline(always)]
    pub fn catalog(&self) -> &Catalog {
        &self.parts.catalog
    }

    #[inline(always)]
    pub fn cache(&self, host: HostId) -> &Cache {
        self.parts.caches.of(host)
    }

    #[inline(always)]
    pub fn holds(&self, host: HostId, item: ItemId) -> bool {
        self.parts.caches.holds(host, item, self.now())
    }

    #[inline(always)]
    pub fn queries(&self) -> &Queries {
        &self.parts.queries
    }

    #[inline]
    pub fn network(&self) -> Network<'_> {
        self.parts.network()
    }

    /// A node of the fixed network has no radio among the hosts, and is told theirs.
    pub fn rate(&self, host: HostId) -> Rate {
        match host.0 < self.scenario().nodes() {
            true => self.parts.topology.devices.of(host).rate,
            false => self.scenario().radio.rate,
        }
    }

    #[inline]
    pub fn hop_time(&self, size: Bytes) -> Time {
        self.parts.hop_time(size)
    }

    pub fn messages_under_way(&self) -> usize {
        self.parts.stack.under_way()
    }

    pub fn source_of(&self, item: ItemId) -> HostId {
        self.origin.source_of(item)
    }

    /// The first copy that waits for a choice of victim from outside the run.
    #[inline]
    pub fn undecided(&self) -> Option<(HostId, NewCopy)> {
        self.parts.caches.undecided()
    }
}

/// What they may have done.
impl Engine {
    #[inline(always)]
    pub fn out(&mut self) -> &mut Outbox {
        &mut self.parts.out
    }

    pub fn hops(&mut self, lookup: Lookup) -> Option<u32> {
        let Parts {
            stack,
            topology,
            out,
            ..
        } = &mut self.parts;
        stack.hops(lookup, &mut Env { topology, out })
    }

    #[inline]
    pub fn listen(&mut self, query: QueryId) {
        if let Some(open) = self.parts.queries.open(query) {
            self.origin.listen(&open.query, &mut self.parts.out);
        }
    }

    /// Leaves an open query to the origin. It fails at once if the hosts are cut off.
    pub fn ask_origin(&mut self, query: QueryId, route: Option<AlongRoute>) {
        if !self.scenario().is_connected(self.now()) {
            return self.end(query, Source::Failed, None, 0);
        }
        if let Some(open) = self.parts.queries.open_mut(query)
            && !std::mem::replace(&mut open.is_with_origin, true)
        {
            let query = open.query;
            self.origin.request(&query, route, &mut self.parts);
        }
    }

    /// Ends `query` with `copy` from `hops` away, or without one, if it is still open.
    pub fn end(&mut self, query: QueryId, source: Source, copy: Option<Payload>, hops: u32) {
        self.origin.forget(query);
        self.parts.end(query, source, copy, hops);
    }

    /// Lets `host` carry on after the end of a query, once no choice of victim is outstanding.
    #[inline]
    pub fn rest(&mut self, host: HostId) {
        let Parts {
            queries,
            caches,
            calls,
            topology,
            out,
            ..
        } = &mut self.parts;
        match caches.undecided() {
            Some(_) => calls.push_front(Call::Rest(host)),
            None => queries.rest(host, &mut topology.wakes, out),
        }
    }

    /// The origin sends on the request that a scheme has been shown.
    pub fn resume_request(&mut self, request: Token, decision: Forward) {
        self.origin.resume(request, decision, &mut self.parts);
    }

    #[inline(always)]
    pub fn send(&mut self, packet: Packet) {
        if packet.from.0 >= self.scenario().hosts.count {
            return self.origin.carry(packet, &mut self.parts);
        }
        self.parts.send(Time::ZERO, packet);
    }

    /// Takes the copy of `item` from the cache of `host`, for a peer.
    pub fn serve(&mut self, host: HostId, item: ItemId) -> Option<Version> {
        self.parts.caches.serve(host, item, self.parts.out.now())
    }

    #[inline]
    pub fn store(&mut self, host: HostId, copy: NewCopy) {
        self.parts.caches.store(host, copy, &mut self.parts.out);
    }

    #[inline]
    pub fn evict(
        &mut self,
        host: HostId,
        item: ItemId,
        reason: &'static str,
        cause: Option<QueryId>,
    ) {
        self.parts
            .caches
            .evict(host, item, reason, cause, &mut self.parts.out);
    }

    pub fn leave_victims_to_caller(&mut self) {
        self.parts.caches.leave_victims_to_caller();
    }

    /// Evicts `victim` for the copy that is [`Self::undecided`], or without a victim lets that copy
    /// go.
    pub fn decide(&mut self, victim: Option<(ItemId, &'static str)>) {
        self.parts.caches.decide(victim, &mut self.parts.out);
    }

    #[inline]
    pub fn annotate(
        &mut self,
        host: HostId,
        subject: Subject,
        key: &'static str,
        value: Annotation,
    ) {
        let out = &mut self.parts.out;
        if out.detail() == Detail::Events {
            return;
        }
        let value = match value {
            Annotation::Cleared => None,
            Annotation::Number(number) => Some(NoteValue::Number(number)),
            Annotation::Time(time) => Some(NoteValue::Time(time)),
            Annotation::Text(text) => Some(NoteValue::Text(out.log.label(text))),
        };
        let key = out.log.label(key);
        out.emit(
            host,
            What::Note(Note {
                subject,
                key,
                value,
            }),
        );
    }
}

impl Parts {
    #[inline]
    fn network(&self) -> Network<'_> {
        Network {
            scenario: &self.scenario,
            graph: &self.graph,
            catalog: &self.catalog,
            contents: &self.caches,
            now: self.out.now(),
        }
    }

    #[inline]
    fn count_idle_timer(&mut self) {
        self.idle_timers += 1;
        if self.idle_timers > MAX_IDLE_TIMERS {
            self.out.exceed_limit(format!(
                "the limit of {} moves, updates and timers with no query between them is exceeded; make them rarer, \
                 shorten workload.think, or play a request file faster (workload.speedup) or in order (workload.timing)",
                text::count(MAX_IDLE_TIMERS.into())
            ));
        }
    }

    /// Those who have heard an invalidation report drop their older copies.
    fn invalidate(&mut self) {
        let Some(Invalidation { hearers, changed }) = self
            .updates
            .finish_report(&self.topology.wakes, &mut self.out)
        else {
            return;
        };
        for host in hearers {
            for (item, number) in &changed {
                if self
                    .caches
                    .of(host)
                    .get(*item)
                    .is_some_and(|held| held.version.number < *number)
                {
                    self.caches
                        .evict(host, *item, "invalidated", None, &mut self.out);
                }
            }
        }
    }
}

impl Surroundings for Parts {
    fn out(&mut self) -> &mut Outbox {
        &mut self.out
    }

    fn is_awake_since(&self, host: HostId, time: Time) -> bool {
        self.topology.wakes.is_awake_since(host, time)
    }

    fn fresh_copy(&self, item: ItemId, provider: HostId) -> Payload {
        self.updates.fresh_copy(item, provider, self.out.now())
    }

    fn holds(&self, host: HostId, item: ItemId) -> bool {
        self.caches.holds(host, item, self.out.now())
    }

    fn serve(&mut self, host: HostId, query: &Query) -> Option<Version> {
        let version = self.caches.serve(host, query.item, self.out.now())?;
        self.calls.push_back(Call::Served(host, *query));
        Some(version)
    }

    fn hops_to(&mut self, query: &Query, target: HostId) -> Option<u32> {
        let lookup = Lookup {
            host: query.id.host,
            target,
            cause: Some(*query),
        };
        self.stack.hops(
            lookup,
            &mut Env {
                topology: &mut self.topology,
                out: &mut self.out,
            },
        )
    }

    #[inline]
    fn hop_time(&self, size: Bytes) -> Time {
        self.stack.hop_time(size, &self.topology)
    }

    #[inline(always)]
    fn send(&mut self, delay: Time, packet: Packet) {
        self.stack.send(
            delay,
            packet,
            &mut Env {
                topology: &mut self.topology,
                out: &mut self.out,
            },
        );
    }

    fn end(&mut self, query: QueryId, source: Source, copy: Option<Payload>, hops: u32) {
        let Some(query) = self.queries.end(query) else {
            return;
        };
        let outcome = Outcome {
            source,
            provider: copy.map_or(query.id.host, |copy| copy.provider),
            hops,
            version: copy.map_or(0, |copy| copy.version.number),
            stale: copy.and_then(|copy| self.updates.staleness(&copy, self.out.now())),
        };
        self.idle_timers = 0;
        self.out.log_answer(query, outcome);
        self.calls.push_back(Call::End(query, outcome, copy));
    }

    fn consult(&mut self, host: HostId, passing: Passing, request: Token) {
        self.calls
            .push_back(Call::PassingRequest(host, passing, request));
    }

    fn offer(&mut self, host: HostId, passing: Passing, copy: Payload) {
        self.calls
            .push_back(Call::PassingReply(host, passing, copy));
    }

    fn is_open(&self, query: QueryId) -> bool {
        self.queries.open(query).is_some()
    }

    fn size_of(&self, item: ItemId) -> Bytes {
        self.catalog.size(item)
    }

    fn leg_of(&self, host: HostId) -> Option<Leg> {
        (!self.movements.is_away(host)).then(|| self.topology.geometry.leg(host))
    }

    fn route(&mut self, entry: HostId, query: &Query) -> Route {
        let Some((router, party)) = &self.router else {
            return Route::no_cache();
        };
        let route = run_as(*party, Some(entry), || {
            router(&self.network(), entry, *query)
        });
        let Some(via) = route.via.filter(|via| !self.graph.contains(*via)) else {
            return route;
        };
        let rule = format!(
            "it sent a request to node {}, which the fixed network does not have",
            via.0
        );
        self.out.break_rule(*party, entry, rule);
        Route::no_cache()
    }

    fn look_up(&mut self, node: HostId, query: &Query) -> Option<Version> {
        let version = self.caches.look_up(node, query.item, self.out.now())?;
        self.out.emit(
            node,
            What::Serve {
                item: query.item,
                query: Some(query.id),
            },
        );
        self.caches.evict_surplus(node, query.id, &mut self.out);
        self.node_calls.push_back(Call::Served(node, *query));
        Some(version)
    }

    fn pass_reply(&mut self, reply: Reply, copy: Payload) {
        if self.router.is_some() {
            self.node_calls.push_back(Call::Reply(reply, copy));
        }
    }

    fn fill(&mut self, node: HostId, copy: Payload, size: Bytes) {
        let Payload { item, version, .. } = copy;
        let copy = NewCopy {
            item,
            size,
            version,
            cause: None,
        };
        self.rounds
            .fill(node, copy, &mut self.caches, &mut self.out);
    }

    fn hand_up(&mut self, node: HostId, packet: Rc<Packet>, hops: u32) {
        let hearers = Hearers::from_slice(&[node]);
        self.node_calls.push_back(Call::Deliver {
            packet,
            hops,
            hearers,
        });
    }
}
