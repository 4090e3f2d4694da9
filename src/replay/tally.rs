//! A run's summary, without keeping its events.

use std::io;

use super::Metrics;
use crate::{
    event::{Digester, Event, NameTable, Names, Sink},
    trace::{Header, Summary, Trace, TraceError},
};

pub struct Tally {
    names: Names,
    digester: Digester,
    metrics: Metrics,
}

impl Tally {
    pub fn new(hosts: u32) -> Self {
        Self {
            names: Names::default(),
            digester: Digester::default(),
            metrics: Metrics::new(hosts),
        }
    }

    /// Counts a trace's events afresh, whatever its footer says.
    pub fn recount(trace: &Trace) -> Result<Summary, TraceError> {
        let mut tally = Self::new(trace.header.hosts);
        trace.for_each_chunk(|events| {
            tally.absorb(events);
            Ok::<_, TraceError>(())
        })?;
        Ok(tally.summary_as_of(trace))
    }

    pub fn absorb(&mut self, events: &[Event]) {
        events.iter().for_each(|event| self.count(event));
    }

    #[inline(always)]
    fn count(&mut self, event: &Event) {
        self.digester.absorb(event);
        self.metrics.apply(event);
    }

    /// The summary of a live run.
    pub fn summary(&self, header: &Header) -> Summary {
        self.metrics
            .summary(header, &self.names, self.digester.finish(&self.names))
    }

    /// The summary after absorbing all of `trace`.
    pub fn summary_as_of(&self, trace: &Trace) -> Summary {
        let summary = self.metrics.summary(
            &trace.header,
            &trace.names,
            self.digester.finish(&trace.names),
        );
        Summary {
            complete: trace.flaw.is_none(),
            ..summary
        }
    }
}

impl Sink for Tally {
    fn declare(&mut self, table: NameTable, name: &str) {
        self.names.declare(table, name);
    }

    fn accept(&mut self, events: &mut Vec<Event>) -> io::Result<()> {
        // In one pass, so that the processor need guess each event's kind only once.
        events.retain_mut(
            #[inline(always)]
            |event| {
                self.count(event);
                false
            },
        );
        Ok(())
    }

    fn wants_detail(&self) -> bool {
        false
    }
}

/// The summary in the footer, or else that of the trace's intact part.
pub fn summary_of(trace: &Trace) -> Result<Summary, TraceError> {
    trace
        .stored_summary()
        .cloned()
        .map_or_else(|| Tally::recount(trace), Ok)
}
