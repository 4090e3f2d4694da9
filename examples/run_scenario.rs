//! Builds a scenario, runs it under two schemes for three cache sizes, and prints their mean
//! latency.
//!
//! `cargo run --release --example run_scenario`

use cooplab::{Error, Scenario};

fn main() -> Result<(), Error> {
    let demo = Scenario::load("demo")?.set("run.seed", 7);
    println!("items,scheme,latency_ms");
    for items in [6, 12, 24] {
        let scenario = demo.clone().set("cache.capacity", format!("{items} items"));
        for scheme in ["nocoop", "coca"] {
            let summary = scenario.run(scheme)?;
            if let Some(latency) = summary.metric("latency_ms.mean") {
                println!("{items},{scheme},{latency:.3}");
            }
        }
    }
    Ok(())
}
