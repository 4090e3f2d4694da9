//! The scheme on every host, and the engine's calls to them.

use slab::Slab;

use super::{
    Context, Envelope, Scheme,
    engine::{Call, Engine},
};
use crate::{
    event::{HostId, Payload, Query},
    scenario::Scenario,
    units::Time,
    world::{Body, Party, Purpose, Random, Recycler, run_as},
};

/// One scheme on all hosts, with its types hidden. So the engine is compiled once, and not for each
/// scheme.
pub trait Schemes {
    /// Whether `cache.policy` chooses its victims.
    fn uses_policy(&self) -> bool;

    fn plans_hoards(&self) -> bool;

    /// Makes the calls that wait, until none is left or a choice of victim is outstanding.
    fn take_calls(&mut self, engine: &mut Engine);
}

pub struct Hosts<S: Scheme> {
    settings: S::Settings,
    schemes: Vec<S>,
    shared: Shared<S>,
}

/// What a `Context` keeps for the schemes between calls.
pub(super) struct Shared<S: Scheme> {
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
    pub fn new(settings: S::Settings, scenario: &Scenario) -> Self {
        let hosts = 0..scenario.hosts.count;
        let scheme = |host| run_as(Party::Scheme, Some(HostId(host)), || S::new(&settings));
        let random = |host| Random::new(scenario.run.seed, Purpose::Scheme, host);
        Self {
            schemes: hosts.clone().map(scheme).collect(),
            shared: Shared {
                timers: Slab::new(),
                timers_at_once: (Time::ZERO, 0),
                random: hosts.map(random).collect(),
                messages: Recycler::default(),
            },
            settings,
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
        let scheme = self.schemes.get_mut(host.index())?;
        let mut cx = Context::new(engine, &mut self.shared, host, cause, copy);
        Some(run_as(Party::Scheme, Some(host), || work(scheme, &mut cx)))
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

    fn plan(&self, engine: &mut Engine) {
        let Some(planner) = S::PLAN_HOARDS else {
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
        S::PLAN_HOARDS.is_some()
    }

    fn take_calls(&mut self, engine: &mut Engine) {
        while engine.undecided().is_none()
            && let Some(call) = engine.next_call()
        {
            self.dispatch(call, engine);
        }
    }
}
