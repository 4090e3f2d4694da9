//! Tries a scheme or a model in small versions of the presets.

use super::{Fault, Recording, run};
use crate::{diff::Divergence, registry::Entry, scenario::Scope};

const SMALL: [&str; 3] = [
    "workload.queries=40",
    "workload.warmup=4",
    "catalog.items=120",
];

/// Between them they have sleep, a broadcast, classes, changing data, 802.11, servers and a
/// disconnection.
const TRIALS: [(&str, &[&str]); 5] = [
    ("demo", &[]),
    (
        "afsr",
        &["updates.interval=100 s", "updates.time_to_live=100 s"],
    ),
    ("mixgroup", &["hosts.count=20", "cache.capacity=3 MB"]),
    (
        "asymmetric",
        &[
            "hosts.count=15",
            "mobility.width=800 m",
            "cache.capacity=30 KB",
        ],
    ),
    (
        "hoarding",
        &["origin.disconnect=2000 s", "cache.capacity=8 items"],
    ),
];

/// For a scheme that runs on nodes: wires, overlapping cells with expiry, and handovers.
const NETWORK_TRIALS: [(&str, &[&str]); 3] = [
    ("wired", &["network.cache=8 items", "network.round=10 s"]),
    (
        "cells",
        &[
            "hosts.count=20",
            "network.cache=8 items",
            "network.round=20 s",
            "updates.time_to_live=30 s",
        ],
    ),
    ("road", &["hosts.count=20", "network.cache=4 MB"]),
];

/// Runs a scheme, or a model under `coca`, twice in each of five small scenarios, which takes a few
/// seconds. It must keep the rules, pass the audit, and give the same events both times. A scheme
/// that runs on nodes is tried in three scenarios with a fixed network instead.
///
/// That catches a scheme whose acts depend on the order of a `HashMap`, the time of day, a
/// generator of its own or a static. `changes` are as `--set` takes them.
///
/// # Errors
///
/// The first fault, with its scenario. For runs that differ, it gives the first events that do.
pub fn check(entry: Entry, changes: &[&str]) -> Result<(), Fault> {
    let trials: &[_] = match entry.declaration().scope {
        Scope::Hosts => &TRIALS,
        _ => &NETWORK_TRIALS,
    };
    trials.iter().try_for_each(|(preset, own)| {
        trial(entry, preset, &[&SMALL, *own, changes].concat()).map_err(|fault| {
            Fault::new(format!(
                "{} {} under a small `{preset}`: {fault}",
                entry.declaration().kind.noun(),
                entry.declaration().name
            ))
        })
    })
}

fn trial(entry: Entry, preset: &str, changes: &[&str]) -> Result<(), Fault> {
    let run = run(entry, preset, changes)?;
    let record = || {
        let (recording, ended) = Recording::from_setup(&run, run.setup()?)?;
        ended.map(|()| recording)
    };
    let (first, second) = (record()?, record()?);
    if let Some(divergence) = Divergence::find(&first.trace, &second.trace, || false)? {
        let [one, other] = divergence.describe([&first.trace, &second.trace]);
        return Err(Fault::new(format!(
            "it is not deterministic: two runs part after {} events\n  one:   {one}\n  other: {other}",
            divergence.alike
        )));
    }
    first.audit()
}
