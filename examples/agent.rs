//! Advances a run from outside, and makes each host's eviction decisions, as a learning agent
//! would. This agent knows that `single` ranks its items by their ids, and keeps the lowest.
//!
//! `cargo run --release --example agent`

use cooplab::{Decision, Error, Scenario, Status};

fn main() -> Result<(), Error> {
    let scenario = Scenario::load("single")?;
    let mut simulation = scenario.start("nocoop")?;
    simulation.pause_for_evictions();
    while let Status::Deciding(Decision::Eviction { host, item, .. }) = simulation.run()? {
        let least_popular = simulation.cache(host).and_then(|cache| cache.items().max());
        match least_popular {
            Some(victim) if victim > item => simulation.evict(victim, "the least popular")?,
            _ => simulation.decline()?,
        }
    }
    let results = [
        ("agent", simulation.summary()),
        ("lru", scenario.run("nocoop")?),
    ];
    for (name, summary) in results {
        let hits = summary.metric("served.local").unwrap_or(0.0);
        println!("{name} {hits:.4}");
    }
    Ok(())
}
