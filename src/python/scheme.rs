//! The [`Scheme`] that hands each call on to a class in Python.

use std::{collections::BTreeMap, rc::Rc};

use pyo3::{intern, prelude::*};

use super::{
    code::{Code, Configured, Shared},
    context::{self, known_host},
    error,
    loan::Loan,
    network, values,
};
use crate::{
    event::{HostId, ItemId, Outcome, Query},
    origin::{Forward, Passing},
    scenario::{Declaration, Overridable, Role, Scenario, ScenarioError, Scope},
    sim::{
        Context, Envelope, Estimates, Hosts, Network, Plan, Planner, Reply, Route, Scheme,
        SchemeModel, Schemes, Side, Zone,
    },
};

/// One host's instance of the class.
pub(super) struct Scripted {
    instance: Py<PyAny>,
    class: Rc<Class>,
}

/// The class in one run, and which methods it has of its own.
pub(super) struct Class {
    configured: Configured,
    /// The instance for the methods that belong to no host. Its `__init__` has not run.
    blank: Py<PyAny>,
    on_start: bool,
    on_miss: bool,
    on_end: bool,
    on_message: bool,
    on_timer: bool,
    on_forward: bool,
    on_serve: bool,
    on_reply: bool,
    on_round: bool,
    only_for_holders: bool,
    route: bool,
}

pub fn model(py: Python<'_>, code: &Code) -> PyResult<SchemeModel> {
    let object = code.object.bind(py);
    let declaration = Declaration {
        overridable: Overridable {
            // If it cannot tell, its first run will say why.
            policy: code
                .defaults(py)
                .and_then(|it| Scripted::uses_policy_by(&it))
                .unwrap_or(true),
            offers: true,
        },
        ..code.declaration
    };
    let role = match &*object.getattr("scope")?.extract::<String>()? {
        "hosts" if object.getattr("methods")?.contains("plan_hoards")? => Role::CachesAndHoards,
        "hosts" => Role::Caches,
        "on_path" => Role::OnNodes(Scope::OnPath),
        "rounds" => Role::OnNodes(Scope::Rounds),
        "planned_rounds" => Role::OnNodes(Scope::PlannedRounds),
        "foreseen_rounds" => Role::OnNodes(Scope::ForeseenRounds),
        other => return Err(error(format!("`{other}` is no scope"))),
    };
    Ok(SchemeModel::scripted(declaration, role, build))
}

fn build(
    scenario: &Scenario,
    declaration: &Declaration,
    side: Side,
) -> Result<Box<dyn Schemes>, ScenarioError> {
    let configured = Configured::new(scenario, declaration);
    let class = Class {
        on_start: configured.overrides("on_start"),
        on_miss: configured.overrides("on_miss"),
        on_end: configured.overrides("on_end"),
        on_message: configured.overrides("on_message"),
        on_timer: configured.overrides("on_timer"),
        on_forward: configured.overrides("on_forward"),
        on_serve: configured.overrides("on_serve"),
        on_reply: configured.overrides("on_reply"),
        on_round: configured.overrides("on_round"),
        only_for_holders: configured.overrides("only_for_holders"),
        route: configured.overrides("route"),
        blank: Python::attach(|py| configured.code.or_stop(py, configured.blank(py)).unbind()),
        configured,
    };
    Ok(Box::new(Hosts::<Scripted>::new(
        Shared(class.into()),
        scenario,
        side,
    )))
}

impl Class {
    /// Makes a call that belongs to no host.
    fn ask<T>(&self, call: impl FnOnce(&Bound<'_, PyAny>) -> PyResult<T>) -> T {
        Python::attach(|py| self.configured.code.or_stop(py, call(self.blank.bind(py))))
    }

    /// Calls the planner `method` of the class's `Code`, which gives pairs and a cost.
    fn plan<'py>(
        &self,
        method: &str,
        planner: &Bound<'py, PyAny>,
        told: impl IntoPyObject<'py>,
    ) -> PyResult<Plan> {
        let code = self.configured.code.object.bind(planner.py());
        let plan = code.call_method1(method, (planner, told))?;
        let (placements, cost) = plan.extract::<(Vec<(u32, u32)>, f64)>()?;
        let placements = placements
            .into_iter()
            .map(|(host, item)| (HostId(host), ItemId(item)));
        Ok(Plan::new(placements.collect(), cost))
    }
}

/// How often each item was asked for.
pub fn counts(requests: &[(ItemId, u32)]) -> BTreeMap<u32, u32> {
    requests
        .iter()
        .map(|(item, times)| (item.0, *times))
        .collect()
}

/// What `on_forward` may return.
#[derive(FromPyObject)]
struct Wish {
    wants_copy: bool,
    detour: Option<u32>,
}

impl Scripted {
    fn uses_policy_by(blank: &Bound<'_, PyAny>) -> PyResult<bool> {
        blank.call_method0("uses_policy")?.is_truthy()
    }

    /// Makes a call of the instance, with `cx` lent to it.
    fn call<T>(
        &self,
        cx: &mut Context<'_, '_, Self>,
        call: impl FnOnce(&Bound<'_, PyAny>, context::Context) -> PyResult<T>,
    ) -> T {
        let Configured { code, words, .. } = &self.class.configured;
        Python::attach(|py| {
            let instance = self.instance.bind(py);
            let result = Loan::of_context(cx, words, |loan| call(instance, context::Context(loan)));
            code.or_stop(py, result)
        })
    }
}

/// Calls the method of this name with the context and these arguments, and drops its result.
macro_rules! tell {
    ($scheme:expr, $method:literal, $cx:expr $(, $argument:expr)*) => {
        $scheme.call($cx, |instance, cx| {
            let method = intern!(instance.py(), $method);
            instance.call_method1(method, (cx, $($argument,)*)).map(drop)
        })
    };
}

impl Scheme for Scripted {
    type Settings = Shared<Class>;
    type Message = Py<PyAny>;
    type Timer = Py<PyAny>;

    fn hoard_planner(class: &Shared<Class>) -> Option<Planner<Shared<Class>>> {
        class
            .0
            .configured
            .overrides("plan_hoards")
            .then_some(plan_hoards)
    }

    fn new(class: &Shared<Class>) -> Self {
        let configured = &class.0.configured;
        let instance = Python::attach(|py| {
            let instance = configured.blank(py).and_then(|instance| {
                instance.call_method0(intern!(py, "__init__"))?;
                Ok(instance.unbind())
            });
            configured.code.or_stop(py, instance)
        });
        Self {
            instance,
            class: class.0.clone(),
        }
    }

    fn uses_policy(class: &Shared<Class>) -> bool {
        class.0.ask(Self::uses_policy_by)
    }

    fn on_start(&mut self, cx: &mut Context<'_, '_, Self>) {
        if self.class.on_start {
            tell!(self, "on_start", cx);
        }
    }

    fn on_miss(&mut self, cx: &mut Context<'_, '_, Self>, query: Query) {
        if self.class.on_miss {
            tell!(self, "on_miss", cx, values::Query(query));
        } else {
            cx.ask_origin(query.id);
        }
    }

    fn on_end(&mut self, cx: &mut Context<'_, '_, Self>, query: Query, outcome: Outcome) {
        if self.class.on_end {
            tell!(
                self,
                "on_end",
                cx,
                values::Query(query),
                values::Outcome(outcome)
            );
        } else if outcome.is_fetch() {
            cx.store(query.item);
        }
    }

    fn on_message(
        &mut self,
        cx: &mut Context<'_, '_, Self>,
        message: &Py<PyAny>,
        envelope: &Envelope,
    ) {
        if self.class.on_message {
            tell!(self, "on_message", cx, message, values::Envelope(*envelope));
        }
    }

    fn on_timer(&mut self, cx: &mut Context<'_, '_, Self>, timer: Py<PyAny>) {
        if self.class.on_timer {
            tell!(self, "on_timer", cx, timer);
        }
    }

    fn on_forward(&mut self, cx: &mut Context<'_, '_, Self>, passing: Passing) -> Forward {
        if !self.class.on_forward {
            return Forward::default();
        }
        self.call(cx, |instance, cx| {
            let (py, loan) = (instance.py(), cx.0);
            let passing = values::Passing::new(py, passing)?;
            let wish = instance.call_method1(intern!(py, "on_forward"), (cx, passing))?;
            let Some(Wish { wants_copy, detour }) = wish.extract()? else {
                return Ok(Forward::default());
            };
            let detour = detour.map(|host| loan.context(|cx, _| known_host(cx, host)));
            Ok(Forward::default()
                .with_copy(wants_copy)
                .with_detour(detour.transpose()?))
        })
    }

    fn on_serve(&mut self, cx: &mut Context<'_, '_, Self>, query: Query) {
        if self.class.on_serve {
            tell!(self, "on_serve", cx, values::Query(query));
        }
    }

    fn only_for_holders(class: &Shared<Class>, message: &Py<PyAny>) -> Option<ItemId> {
        if !class.0.only_for_holders {
            return None;
        }
        class.0.ask(|blank| {
            let item = blank.call_method1(intern!(blank.py(), "only_for_holders"), (message,))?;
            Ok(item.extract::<Option<u32>>()?.map(ItemId))
        })
    }

    fn route(class: &Shared<Class>, network: &Network<'_>, entry: HostId, query: Query) -> Route {
        if !class.0.route {
            return Route::default();
        }
        class.0.ask(|blank| {
            let route = Loan::of_network(network, |loan| {
                let arguments = (network::Network(loan), entry.0, values::Query(query));
                blank.call_method1(intern!(blank.py(), "route"), arguments)
            })?;
            match route.cast::<network::Route>() {
                Ok(route) => Ok(route.get().0),
                Err(_) => Err(error(format!(
                    "route must return a cooplab.Route, not {route:?}"
                ))),
            }
        })
    }

    fn on_reply(&mut self, cx: &mut Context<'_, '_, Self>, reply: &Reply) {
        if self.class.on_reply {
            tell!(self, "on_reply", cx, network::Reply::from(reply));
        }
    }

    fn on_round(&mut self, cx: &mut Context<'_, '_, Self>, requests: &[(ItemId, u32)]) {
        if self.class.on_round {
            tell!(self, "on_round", cx, counts(requests));
        }
    }

    fn plan_round(&mut self, network: &Network<'_>, zones: &[Zone]) -> Plan {
        let zones = Vec::from_iter(zones.iter().map(|zone| {
            let caches = Vec::from_iter(zone.caches.iter().map(|node| node.0));
            (caches, zone.source.0, counts(&zone.requests))
        }));
        self.class.ask(|blank| {
            Loan::of_network(network, |loan| {
                let planner = self.instance.bind(blank.py());
                self.class
                    .plan("plan_round", planner, (network::Network(loan), zones))
            })
        })
    }
}

fn plan_hoards(class: &Shared<Class>, estimates: &Estimates) -> Plan {
    let capacities = estimates.capacities.iter().copied().map(values::Capacity);
    let told = (
        &estimates.access,
        &estimates.links,
        Vec::from_iter(capacities),
        Vec::from_iter(estimates.sizes.iter().map(|size| size.0)),
        estimates.hop_cost,
        estimates.miss_cost,
        values::Random(estimates.random.clone()),
    );
    class
        .0
        .ask(|blank| class.0.plan("plan_hoards", blank, told))
}
