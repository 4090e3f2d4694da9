//! Results against closed forms and against a separate model of the COCA paper.

use serde_json::Value;

use crate::{WorkDir, assert_near, number};

/// The `coca` preset, shortened to 300,000 counted queries.
fn coca(arguments: &str) -> Value {
    WorkDir::new().json(&format!(
        "run coca --no-trace --set workload.queries=3300 --set workload.warmup=300 {arguments}"
    ))
}

/// Che's approximation: an item is in an LRU cache if it was asked for within the characteristic
/// time T, and T is such that the cache is full.
pub fn che(items: u32, skew: f64, capacity: f64) -> f64 {
    let weights: Vec<f64> = (1..=items)
        .map(|rank| libm::pow(rank.into(), -skew))
        .collect();
    let total: f64 = weights.iter().sum();
    let cached = |weight: f64, time: f64| 1.0 - libm::exp(-weight / total * time);
    let mut low = 0.0;
    let mut high = 1e7;
    for _ in 0..60 {
        let time = f64::midpoint(low, high);
        if weights
            .iter()
            .map(|weight| cached(*weight, time))
            .sum::<f64>()
            < capacity
        {
            low = time
        } else {
            high = time
        }
    }
    weights
        .iter()
        .map(|weight| weight / total * cached(*weight, low))
        .sum()
}

#[test]
fn the_local_hit_ratio_is_ches() {
    for (skew, capacity) in [(0.5, 50.0), (0.9, 100.0), (0.0, 100.0)] {
        let run = coca(&format!(
            "--scheme nocoop --set workload.zipf={skew} --set cache.capacity={capacity}items"
        ));
        assert_near(
            number(&run, "0.served.local"),
            che(1_000, skew, capacity),
            0.003,
        );
    }
}

/// A miss waits half a slot for the next one to start, then for (N - 1) / 2 other slots on average,
/// and then for its own: half a cycle and a slot.
#[test]
fn a_flat_pure_push_miss_waits_half_a_cycle_and_its_own_slot() {
    let slot_ms = 8_192.0 / 10e6 * 1e3;
    let run = coca("--scheme nocoop --set station.push_share=1");
    assert_near(
        number(&run, "0.remote_latency_ms.mean"),
        1_500.0 * slot_ms + slot_ms,
        10.0,
    );
    assert_eq!(number(&run, "0.messages.total"), 0.0);
    // With four items the slot itself matters.
    let run = coca(
        "--scheme nocoop --set station.push_share=1 --set catalog.items=4 --set cache.capacity=0",
    );
    assert_near(number(&run, "0.latency_ms.mean"), 3.0 * slot_ms, 0.01);
}

/// With disks of 1, 2 and 8 items at 4:2:1, items come every 4, 8 and 16 slots.
#[test]
fn on_broadcast_disks_an_item_waits_half_its_own_period() {
    let disks = "--set station.schedule=disks --set station.disk_shares=1,2,8 --set catalog.items=11 --set cache.capacity=0";
    let run = coca(&format!(
        "--scheme nocoop --set station.push_share=1 {disks} --set workload.zipf=1 --set workload.hot_spot=shared"
    ));
    let periods = [4.0, 8.0, 8.0].into_iter().chain([16.0; 8]);
    let weighted: f64 = periods
        .zip(1..)
        .map(|(period, rank)| (period / 2.0 + 1.0) / f64::from(rank))
        .sum();
    let slots = weighted / (1..=11).map(|rank| 1.0 / f64::from(rank)).sum::<f64>();
    assert_near(number(&run, "0.latency_ms.mean"), slots * 0.8192, 0.03);
}

/// Pollaczek and Khinchine: with Poisson arrivals and a fixed service time S, the mean wait is
/// ρS / (2(1 - ρ)). The run is cut while all hosts still ask, so that the load is constant.
#[test]
fn the_uplink_is_an_m_d_1_queue() {
    for hosts in [100.0, 170.0] {
        let open = "--set workload.pace=open --set sleep.probability=0 --set cache.capacity=0 --set run.duration=3000s";
        let run = coca(&format!("--scheme nocoop {open} --set hosts.count={hosts}"));
        let load = hosts * 4.48e-3;
        let wait = load * 4.48 / (2.0 * (1.0 - load));
        assert_near(
            number(&run, "0.latency_ms.mean") - 4.48 - 16.384,
            wait,
            0.04 * wait,
        );
    }
}

/// The expected values come from `benches/bare_coca.rs`, a separate model of the same reading of
/// the paper, whose vectors are free. `docs/background/coca.md` has the commands that print them.
#[test]
fn the_papers_default_point_agrees_with_a_separate_model() {
    let runs = WorkDir::new().json("run coca --no-trace --set scheme.core.free_vectors=true");
    let table = [
        (0.090, 0.0, 0.910, 19.5, 0.91),
        (0.090, 0.091, 0.820, 25.4, 1.83),
        (0.090, 0.093, 0.817, 25.3, 2.09),
    ];
    for (index, (local, peer, server, latency, messages)) in table.into_iter().enumerate() {
        let run = &runs[index];
        assert_eq!(number(run, "queries"), 100.0 * 18_000.0);
        assert_near(number(run, "served.local"), local, 0.005);
        assert_near(number(run, "served.peer"), peer, 0.005);
        assert_near(number(run, "served.server"), server, 0.005);
        assert_near(number(run, "latency_ms.mean"), latency, 0.05 * latency);
        assert_near(number(run, "messages.per_query"), messages, 0.02);
    }
}

/// One item, asked for at the rate λ = 1/s, changed at μ = 1/20 s, and kept for T = 10 s. Each miss
/// is followed by λT hits, of which λ(T - (1 - e^(-μT)) / μ) come after a change.
#[test]
fn the_stale_share_under_a_fixed_time_to_live_has_its_closed_form() {
    let one = "--set hosts.count=1 --set catalog.items=1 --set sleep.probability=0 --set workload.queries=400000";
    let run = coca(&format!(
        "--scheme nocoop {one} --set updates.interval=20s --set updates.time_to_live=10s --set station.uplink=1Gb/s --set station.downlink=100Gb/s"
    ));
    assert_near(
        number(&run, "0.stale.share"),
        (10.0 - (1.0 - libm::exp(-0.5)) * 20.0) / 11.0,
        0.006,
    );
    assert_near(number(&run, "0.served.local"), 10.0 / 11.0, 0.002);
}
