//! Why a run stops before its end, and who is to blame for a panic.

use std::{
    cell::Cell,
    fmt, io,
    panic::{self, AssertUnwindSafe},
};

use crate::{
    event::HostId,
    scenario::{Declaration, ModelKind, ScenarioError},
    units::Time,
};

/// Why a run stopped before its end.
#[derive(Debug, thiserror::Error)]
pub enum Stop {
    #[error("the run was cancelled")]
    Cancelled,
    /// A scheme or a model broke its contract, or panicked.
    #[error("{}at {}: {rule}", place(*host), time.clock())]
    BrokenRule {
        party: Party,
        host: Option<HostId>,
        time: Time,
        rule: String,
    },
    /// A model cannot be built for this scenario.
    #[error("{refusal}")]
    Refused { party: Party, refusal: Refusal },
    #[error("at {}: {problem}", time.clock())]
    Limit { time: Time, problem: String },
    #[error(transparent)]
    Scenario(#[from] ScenarioError),
    #[error(transparent)]
    Io(#[from] io::Error),
}

impl Stop {
    pub fn limit(time: Time, problem: impl ToString) -> Self {
        let problem = problem.to_string();
        Self::Limit { time, problem }
    }

    /// Whom to name in a message. What is nobody's fault is told under the scheme's name.
    pub fn party(&self) -> Party {
        match self {
            Self::BrokenRule { party, .. } | Self::Refused { party, .. } => *party,
            _ => Party::Scheme,
        }
    }
}

fn place(host: Option<HostId>) -> String {
    match host {
        None => String::new(),
        Some(HostId::STATION) => "the planner ".into(),
        Some(host) => format!("host {} ", host.0),
    }
}

/// Why a model cannot be built for a scenario.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Refusal(String);

impl Refusal {
    /// `problem` says what is wrong, and which keys would put it right.
    pub fn new(problem: impl fmt::Display) -> Self {
        Self(problem.to_string())
    }
}

/// Whose code is running.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Party {
    Engine,
    Scheme,
    Model(ModelKind, &'static str),
}

impl Party {
    pub fn of(model: &Declaration) -> Self {
        Self::Model(model.kind, model.name)
    }
}

thread_local! {
    /// The innermost party through which the present panic has unwound, and the host that it ran
    /// for.
    static CULPRIT: Cell<Option<(Party, Option<HostId>)>> = const { Cell::new(None) };
}

/// Runs `work` as `party`, which is to blame if it panics. That costs nothing unless it does.
#[inline(always)]
pub fn run_as<T>(party: Party, host: Option<HostId>, work: impl FnOnce() -> T) -> T {
    struct Witness(Party, Option<HostId>);

    impl Drop for Witness {
        fn drop(&mut self) {
            CULPRIT.set(CULPRIT.get().or(Some((self.0, self.1))));
        }
    }

    let witness = Witness(party, host);
    let result = work();
    std::mem::forget(witness);
    result
}

/// A panic that was caught.
pub struct Panic {
    party: Party,
    host: Option<HostId>,
    rule: String,
}

/// What [`Panic::raise`] unwinds with.
#[cfg_attr(not(feature = "python"), allow(dead_code))]
struct Breach(String);

impl Panic {
    /// Stops the run from code that cannot return an error. The running party has broken `rule`.
    /// Unlike a real panic, this prints nothing.
    #[cfg(feature = "python")]
    pub fn raise(rule: String) -> ! {
        panic::resume_unwind(Box::new(Breach(rule)))
    }

    /// Runs `work`. A panic outside any [`run_as`] is the engine's.
    pub fn catch<T>(work: impl FnOnce() -> T) -> Result<T, Self> {
        CULPRIT.set(None);
        panic::catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
            let (party, host) = CULPRIT.take().unwrap_or((Party::Engine, None));
            let formatted = payload.downcast_ref::<String>().map(String::as_str);
            let message = formatted.or(payload.downcast_ref::<&str>().copied());
            let rule = match payload.downcast_ref() {
                Some(Breach(rule)) => rule.clone(),
                None => format!("it panicked: {}", message.unwrap_or("without a message")),
            };
            Self { party, host, rule }
        })
    }

    pub fn at(self, time: Time) -> Stop {
        let Self { party, host, rule } = self;
        Stop::BrokenRule {
            party,
            host,
            time,
            rule,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn culprit(work: impl FnOnce()) -> Party {
        Panic::catch(work).err().unwrap().party
    }

    #[test]
    fn the_innermost_party_is_to_blame_for_a_panic() {
        let as_scheme = |work: fn()| move || run_as(Party::Scheme, None, work);
        assert_eq!(culprit(as_scheme(|| panic!())), Party::Scheme);
        assert_eq!(
            culprit(as_scheme(|| run_as(Party::Engine, None, || panic!()))),
            Party::Engine
        );
    }

    #[test]
    fn a_party_that_has_returned_is_not_to_blame() {
        let work = || {
            run_as(Party::Scheme, None, || ());
            panic!()
        };
        assert_eq!(culprit(work), Party::Engine);
    }
}
