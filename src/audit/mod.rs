//! Checks that a trace tells of a possible run.
//!
//! It is written apart from the engine and does its own bookkeeping, so that a fault in the engine
//! or in a scheme cannot hide behind the same fault here.

mod checker;
mod network;
#[cfg(test)]
mod tests;

use self::checker::Checker;
use crate::{
    event::{Event, Names},
    replay::Tally,
    trace::{Flaw, Trace, TraceError},
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Invariant {
    Time,
    Queries,
    Capacity,
    Holding,
    Messages,
    Reach,
    Air,
    Freshness,
    File,
}

impl Invariant {
    pub const ALL: [Self; 9] = [
        Self::Time,
        Self::Queries,
        Self::Capacity,
        Self::Holding,
        Self::Messages,
        Self::Reach,
        Self::Air,
        Self::Freshness,
        Self::File,
    ];

    /// Whether it turns on what a piece of a run leaves out: the copies under way, and the
    /// versions.
    pub fn needs_the_past(self) -> bool {
        matches!(self, Self::Holding | Self::Freshness)
    }

    pub fn statement(self) -> &'static str {
        match self {
            Self::Time => "time never runs back",
            Self::Queries => "a query ends exactly once",
            Self::Capacity => "no cache exceeds its capacity",
            Self::Holding => "a host serves only what it holds, and holds only what reached it",
            Self::Messages => "a message ends at most once, after it was sent",
            Self::Reach => "nothing reaches or leaves a host that is asleep or out of range",
            Self::Air => "an item caught on air was on air then",
            Self::Freshness => "an answer is called stale exactly if its version was replaced",
            Self::File => "the file is intact, and its footer tells of its events",
        }
    }
}

/// An invariant that does not hold.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Breach {
    pub invariant: Invariant,
    /// The first time that it did not, in words.
    pub first: String,
    pub times: u64,
}

#[derive(Debug, Clone, Default)]
pub struct Findings {
    pub events: u64,
    pub breaches: Vec<Breach>,
}

impl Findings {
    fn report(&mut self, invariant: Invariant, describe: impl FnOnce() -> String) {
        match self
            .breaches
            .iter_mut()
            .find(|breach| breach.invariant == invariant)
        {
            Some(breach) => breach.times += 1,
            None => self.breaches.push(Breach {
                invariant,
                first: describe(),
                times: 1,
            }),
        }
    }

    fn check(&mut self, checker: &mut Checker, events: &[Event], names: &Names) {
        for event in events {
            checker.check(event);
            for (invariant, problem) in checker.violations.drain(..) {
                self.report(invariant, || {
                    format!(
                        "at {} {}, but {problem}",
                        event.time.clock(),
                        event.describe(names)
                    )
                });
            }
        }
    }
}

/// Checks all events of `trace`, or of its intact part.
pub fn audit(trace: &Trace) -> Result<Findings, TraceError> {
    let mut checker = Checker::new(&trace.header);
    let mut tally = Tally::new(trace.header.hosts);
    let mut findings = Findings::default();
    trace.for_each_chunk(|events| {
        findings.check(&mut checker, events, &trace.names);
        tally.absorb(events);
        Ok::<_, TraceError>(())
    })?;
    let recounted = tally.summary_as_of(trace);
    findings.events = recounted.events;
    match (&trace.flaw, trace.stored_summary()) {
        (Some(Flaw::Cut), _) => {}
        (Some(flaw), _) => findings.report(Invariant::File, || format!("it is {flaw}")),
        (None, Some(stored)) if stored.digest != recounted.digest => {
            findings.report(Invariant::File, || {
                "the digest in the footer is not that of the events".into()
            });
        }
        (None, Some(stored))
            if (stored.served, stored.latency_ms) != (recounted.served, recounted.latency_ms) =>
        {
            findings.report(Invariant::File, || {
                "the metrics in the footer are not those of the events".into()
            });
        }
        (None, _) if !checker.ended => findings.report(Invariant::File, || {
            "it has a footer, but the run has no end".into()
        }),
        (None, _) => {}
    }
    Ok(findings)
}
