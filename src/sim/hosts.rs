//! A scheme on every host or on every node of the fixed network, and the engine's calls to them.

use std::rc::Rc;

use slab::Slab;

use super::{
    Context, Envelope, Network, Route, Scheme, Scope,
    engine::{Call, Engine},
};
use crate::{
    event::{HostId, Payload, Query},
    scenario::Scenario,
    units::Time,
    world::{Body, Party, Purpose, Random, Recycler, run_as},
};

/// Who runs a scheme.
#[derive(Debug, Clone, Copy)]
pub enum Side {
    Hosts,
    /// The nodes of the fixed network. Its faults are this party's.
    Nodes(Party, Scope),
}

/// Chooses the way of a request that enters the fixed network at a node.
pub type Router = Box<dyn Fn(&Network<'_>, HostId, Query) -> Route>;

/// One scheme on all hosts, with its types hidden. So the engine is compiled once, and not for each
/// scheme.
pub trait Schemes {
    /// Whether `cache.policy` chooses its victims.
    fn uses_policy(&self) -> bool;

    fn plans_hoards(&self) -> bool;

    fn router(&self) -> Router;

    /// Makes the calls that wait, until none is left or a choice of victim is outstanding.
    fn take_calls(&mut self, engine: &mut Engine);
}

pub struct Hosts<S: Scheme> {
    settings: Rc<S::Settings>,
    side: Side,
    schemes: Vec<S>,
    /// The state of the planner of rounds, from the first round on.
    planner: Option<S>,
    shared: Shared<S>,
}

/// What a `Context` keeps for the schemes between calls.
pub(super) struct Shared<S: Scheme> {
    /// The id of the first host or node that runs the scheme.
    pub first: u32,
    pub party: Party,
    /// The timers that are running, each with the query that led to it.
    pub timers: Slab<(S::Timer, Option<Query>)>,
    /// The latest instant at which timers of no length were set, and how many.
    pub timers_at_once: (Time, u32),
    /// The scheme's own stream at each host.
    pub random: Vec<Random>,
    /// It keeps two, as the last packet that was sent still has its message.
    pub messages: Recycler<S::Message, 2>,
}

impl<S: Scheme> Hosts<S> {
    pub fn new(settings: S::Settings, scenario: &Scenario, side: Side) -> Self {
        let (hosts, party) = match side {
            Side::Hosts => (0..scenario.hosts.count, Party::Scheme),
            Side::Nodes(party, _) => (scenario.hosts.count..scenario.all_nodes(), party),
        };
        let scheme = |host| run_as(party, Some(HostId(host)), || S::new(&settings));
        let random = |host| Random::new(scenario.run.seed, Purpose::Scheme, host);
        Self {
            schemes: hosts.clone().map(scheme).collect(),
            side,
            planner: None,
            shared: Shared {
                first: hosts.start,
                party,
                timers: Slab::new(),
                timers_at_once: (Time::ZERO, 0),
                random: hosts.map(random).collect(),
                messages: Recycler::default(),
            },
            settings: Rc::new(settings),
        }
    }

    /// Lets the scheme of `host` do `work`. `copy` has just reached the host, over so many hops.
    #[inline(always)]
    fn call<T>(
        &mut self,
        engine: &mut Engine,
        (host, cause): (HostId, Option<Query>),
        copy: Option<(Payload, u32)>,
        work: impl FnOnce(&mut S, &mut Context<'_, '_, S>) -> T,
    ) -> Option<T> {
        // Servers run no scheme.
        let scheme = self
            .schemes
            .get_mut((host.0 - self.shared.first) as usize)?;
        let party = self.shared.party;
        let mut cx = Context::new(engine, &mut self.shared, host, cause, copy);
        Some(run_as(party, Some(host), || work(scheme, &mut cx)))
    }

    #[inline]
    fn dispatch(&mut self, call: Call, engine: &mut Engine) {
        match call {
            Call::Start(host) => {
                self.call(engine, (host, None), None, |scheme, cx| scheme.on_start(cx));
            }
            Call::Miss(query) => {
                self.call(engine, (query.id.host, Some(query)), None, |scheme, cx| {
                    scheme.on_miss(cx, query)
                });
            }
            Call::End(query, outcome, copy) => {
                let copy = copy.map(|copy| (copy, outcome.hops));
                self.call(engine, (query.id.host, Some(query)), copy, |scheme, cx| {
                    scheme.on_end(cx, query, outcome)
                });
                engine.rest(query.id.host);
            }
            Call::Rest(host) => engine.rest(host),
            Call::Deliver {
                packet,
                hops,
                hearers,
            } => {
                let Body::Scheme(message) = &packet.body else {
                    return;
                };
                let Some(message) = message.downcast_ref() else {
                    return;
                };
                let envelope = Envelope {
                    from: packet.from,
                    hops,
                };
                let copy = packet.content.payload.map(|copy| (copy, hops));
                let needed = run_as(Party::Scheme, Some(packet.from), || {
                    S::only_for_holders(&self.settings, message)
                });
                let mut hearers = hearers.iter().copied();
                while let Some(host) = match needed {
                    Some(item) => hearers.find(|host| engine.holds(*host, item)),
                    None => hearers.next(),
                } {
                    self.call(engine, (host, packet.content.cause), copy, |scheme, cx| {
                        scheme.on_message(cx, message, &envelope);
                    });
                }
            }
            Call::Timer(host, token) => {
                let (timer, cause) = self.shared.timers.remove(token.index());
                self.call(engine, (host, cause), None, |scheme, cx| {
                    scheme.on_timer(cx, timer)
                });
            }
            Call::PassingRequest(host, passing, request) => {
                let decision =
                    self.call(engine, (host, Some(passing.query())), None, |scheme, cx| {
                        scheme.on_forward(cx, passing)
                    });
                engine.resume_request(request, decision.unwrap_or_default());
            }
            Call::PassingReply(host, passing, copy) => {
                self.call(
                    engine,
                    (host, Some(passing.query())),
                    Some((copy, 0)),
                    |scheme, cx| scheme.on_forward(cx, passing),
                );
            }
            Call::Served(host, query) => {
                self.call(engine, (host, Some(query)), None, |scheme, cx| {
                    scheme.on_serve(cx, query)
                });
            }
            Call::Reply(reply, copy) => {
                let copy = Some((copy, reply.hops() as u32));
                self.call(
                    engine,
                    (reply.node(), Some(reply.query())),
                    copy,
                    |scheme, cx| scheme.on_reply(cx, &reply),
                );
            }
            Call::Round => self.hold_round(engine),
            Call::Plan => self.plan(engine),
            Call::Neglected(query) => {
                let mut causes = self
                    .shared
                    .timers
                    .iter()
                    .filter_map(|(_, (_, cause))| *cause);
                if causes.all(|cause| cause.id != query) {
                    let rule = format!(
                        "it never answered query {}, left it to the origin or gave it up",
                        query.number
                    );
                    engine.out().break_rule(Party::Scheme, query.host, rule);
                }
            }
        }
    }

    fn hold_round(&mut self, engine: &mut Engine) {
        if let Side::Nodes(_, Scope::Rounds) = self.side {
            for &node in &engine.network().caches().to_vec() {
                let requests = engine.rounds().requests_at(node).to_vec();
                self.call(engine, (node, None), None, |scheme, cx| {
                    scheme.on_round(cx, &requests)
                });
            }
            return;
        }
        let zones = engine.zones_for_planner();
        let party = self.shared.party;
        let plan = run_as(party, Some(HostId::STATION), || {
            let planner = self.planner.get_or_insert_with(|| S::new(&self.settings));
            planner.plan_round(&engine.network(), &zones)
        });
        if let Err(fault) = engine.place_all(&plan) {
            engine
                .out()
                .break_rule(party, HostId::STATION, fault.to_string());
        }
    }

    fn plan(&self, engine: &mut Engine) {
        let Some(planner) = S::hoard_planner(&self.settings) else {
            return engine.disconnect(None);
        };
        match engine.estimates() {
            Ok(estimates) => {
                let plan = run_as(Party::Scheme, Some(HostId::STATION), || {
                    planner(&self.settings, &estimates)
                });
                engine.disconnect(Some(plan));
            }
            Err(stop) => engine.out().stop(stop),
        }
    }
}

impl<S: Scheme> Schemes for Hosts<S> {
    fn uses_policy(&self) -> bool {
        run_as(Party::Scheme, None, || S::uses_policy(&self.settings))
    }

    fn plans_hoards(&self) -> bool {
        S::hoard_planner(&self.settings).is_some()
    }

    fn router(&self) -> Router {
        let settings = self.settings.clone();
        Box::new(move |network, entry, query| S::route(&settings, network, entry, query))
    }

    fn take_calls(&mut self, engine: &mut Engine) {
        while engine.undecided().is_none()
            && let Some(call) = engine.next_call(self.side)
        {
            self.dispatch(call, engine);
        }
    }
}
