//! Reads a trace from code: its summary, its events, and its state at half time.
//!
//! `cargo run --release --example read_trace -- runs/x/coca.ctrace`

use std::{collections::BTreeMap, env, process::ExitCode};

use cooplab::{Error, EventKind, Source, Time, Trace};

fn describe(path: &str) -> Result<(), Error> {
    let trace = Trace::open(path)?;
    if let Some(mean) = trace.summary()?.metric("latency_ms.mean") {
        println!("{} has a mean latency of {mean:.1} ms", trace.scheme());
    }

    let mut answers = BTreeMap::new();
    for event in trace.events() {
        let event = event?;
        if let EventKind::Answer { outcome, .. } = event.kind
            && outcome.source == Source::Peer
            && !event.warmup
        {
            *answers.entry(outcome.provider).or_insert(0) += 1;
        }
    }
    if let Some((host, count)) = answers.into_iter().max_by_key(|(_, count)| *count) {
        let name = trace.host_name(host);
        println!("host {name} answered most for its peers: {count} queries");
    }

    let state = trace.state_at(Time::from_secs(trace.end().secs() / 2.0))?;
    let awake = state.hosts.iter().filter(|host| host.is_awake).count();
    let copies: usize = state.hosts.iter().map(|host| host.cache.len()).sum();
    println!("at half time {awake} hosts are awake, and all caches hold {copies} copies");
    Ok(())
}

fn main() -> ExitCode {
    let Some(path) = env::args().nth(1) else {
        eprintln!("usage: read_trace TRACE");
        return ExitCode::FAILURE;
    };
    if let Err(error) = describe(&path) {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
