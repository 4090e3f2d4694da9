//! The [`Policy`] that hands each call on to a class in Python.

use std::rc::Rc;

use pyo3::{intern, prelude::*, types::PyTuple};

use super::{
    code::{Code, Configured, Shared},
    context, error,
    loan::Loan,
    values,
};
use crate::{
    cache::{Cache, Cached, Policy, PolicyModel, PolicySetup},
    event::ItemId,
    units::Bytes,
};

/// Why an item was evicted, if the policy does not say.
const USUAL_REASON: &str = "the policy's choice";

/// One host's instance of the class.
struct Scripted {
    instance: Py<PyAny>,
    class: Rc<Class>,
}

/// The class in one run, and which methods it has of its own.
struct Class {
    configured: Configured,
    on_hit: bool,
    on_miss: bool,
    admit: bool,
    on_insert: bool,
    on_remove: bool,
    surplus: bool,
}

pub fn model(code: &Code) -> PolicyModel {
    PolicyModel {
        declaration: code.declaration,
        build: |scenario, declaration| {
            let configured = Configured::new(scenario, declaration);
            let class = Shared(Rc::new(Class {
                on_hit: configured.overrides("on_hit"),
                on_miss: configured.overrides("on_miss"),
                admit: configured.overrides("admit"),
                on_insert: configured.overrides("on_insert"),
                on_remove: configured.overrides("on_remove"),
                surplus: configured.overrides("surplus"),
                configured,
            }));
            Ok(Box::new(move |setup| {
                Box::new(Scripted::new(&class, setup))
            }))
        },
    }
}

impl Scripted {
    fn call<T>(&self, call: impl FnOnce(&Bound<'_, PyAny>, Python<'_>) -> PyResult<T>) -> T {
        let code = &self.class.configured.code;
        Python::attach(|py| code.or_stop(py, call(self.instance.bind(py), py)))
    }

    /// An item, or an item and a reason.
    fn victim_in(&self, choice: &Bound<'_, PyAny>) -> PyResult<(ItemId, &'static str)> {
        let read = if choice.is_instance_of::<PyTuple>() {
            let pair = choice.extract::<(u32, String)>();
            pair.map(|(item, reason)| (item, Some(reason)))
        } else {
            choice.extract::<u32>().map(|item| (item, None))
        };
        let (item, reason) = read.map_err(|_| {
            error(format!(
                "a victim is an item, or an item and a reason, and not {choice:?}"
            ))
        })?;
        let reason = reason.map(|reason| self.class.configured.words.get(&reason));
        Ok((ItemId(item), reason.transpose()?.unwrap_or(USUAL_REASON)))
    }
}

/// Calls the method of this name with these arguments, and drops its result.
macro_rules! tell {
    ($policy:expr, $method:literal, $($argument:expr),*) => {
        $policy.call(|it, py| it.call_method1(intern!(py, $method), ($($argument,)*)).map(drop))
    };
}

impl Policy for Scripted {
    type Settings = Shared<Class>;

    fn new(class: &Shared<Class>, setup: &PolicySetup<'_>) -> Self {
        let configured = &class.0.configured;
        let instance = Python::attach(|py| {
            let make = || {
                let instance = configured.blank(py)?;
                instance.setattr(intern!(py, "host"), setup.host().0)?;
                instance.setattr(intern!(py, "capacity"), values::Capacity(setup.capacity()))?;
                instance.setattr(intern!(py, "random"), values::Random(setup.random()))?;
                instance.call_method0(intern!(py, "__init__"))?;
                Ok(instance.unbind())
            };
            configured.code.or_stop(py, make())
        });
        Self {
            instance,
            class: class.0.clone(),
        }
    }

    fn victim(&mut self, cache: &Cache, newcomer: ItemId) -> (ItemId, &'static str) {
        self.call(|it, py| {
            let choice = Loan::of_cache(cache, |loan| {
                it.call_method1(intern!(py, "victim"), (context::Cache(loan), newcomer.0))
            });
            self.victim_in(&choice?)
        })
    }

    fn on_hit(&mut self, item: ItemId, cached: &Cached) {
        if self.class.on_hit {
            tell!(self, "on_hit", item.0, values::Cached(*cached));
        }
    }

    fn on_miss(&mut self, item: ItemId) {
        if self.class.on_miss {
            tell!(self, "on_miss", item.0);
        }
    }

    fn admit(&mut self, item: ItemId, size: Bytes) -> bool {
        !self.class.admit
            || self.call(|it, py| {
                let answer = it.call_method1(intern!(py, "admit"), (item.0, size.0))?;
                if answer.is_none() {
                    return Err(error("admit must return True or False, and not None"));
                }
                answer.is_truthy()
            })
    }

    fn on_insert(&mut self, item: ItemId, size: Bytes) {
        if self.class.on_insert {
            tell!(self, "on_insert", item.0, size.0);
        }
    }

    fn on_remove(&mut self, item: ItemId) {
        if self.class.on_remove {
            tell!(self, "on_remove", item.0);
        }
    }

    fn surplus(&mut self) -> Option<(ItemId, &'static str)> {
        if !self.class.surplus {
            return None;
        }
        self.call(|it, py| {
            let choice = it.call_method0(intern!(py, "surplus"))?;
            (!choice.is_none())
                .then(|| self.victim_in(&choice))
                .transpose()
        })
    }
}
