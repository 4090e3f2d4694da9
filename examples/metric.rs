//! A metric of your own: the share of queries that are answered in time.
//!
//! `cargo run --release --example metric -- run demo --set metric.in_time.limit=50ms`

use cooplab::{Entry, Event, EventKind, Metric, Source, Time};

cooplab::settings! {
    pub struct Settings {
        /// The longest wait that is still in time.
        limit: Time = "100 ms",
    }
}

pub struct InTime {
    limit: Time,
    queries: u64,
    in_time: u64,
}

impl Metric for InTime {
    type Settings = Settings;

    fn new(settings: &Settings) -> Self {
        Self {
            limit: settings.limit,
            queries: 0,
            in_time: 0,
        }
    }

    fn on_event(&mut self, event: &Event) {
        if let EventKind::Answer {
            outcome, latency, ..
        } = event.kind
            && !event.warmup
        {
            self.queries += 1;
            if outcome.source != Source::Failed && latency <= self.limit {
                self.in_time += 1;
            }
        }
    }

    fn value(&self) -> Option<f64> {
        (self.queries > 0).then(|| self.in_time as f64 / self.queries as f64)
    }
}

pub fn entry() -> Entry {
    Entry::metric::<InTime>("in_time", "The share of queries that are answered in time")
}

fn main() -> std::process::ExitCode {
    cooplab::main([entry()])
}
