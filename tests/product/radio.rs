//! 802.11 against ns-2, and the testbed against its paper.

use crate::{WorkDir, assert_has, assert_near, number, project};

/// What ns-2.35 measures along a chain.
#[derive(serde::Deserialize)]
struct Measured {
    hops: u32,
    rts: u8,
    /// For one packet of 500 B, and for a burst of 13.
    single_mean_ms: f64,
    burst_mean_ms: f64,
    /// What arrives of a flow of 1600 kb/s.
    goodput_at_1600_kbps: f64,
}

fn ns2() -> Vec<Measured> {
    let mut table = csv::Reader::from_path(project("benches/ns2/ns2_chain.csv")).unwrap();
    let rows: Vec<Measured> = table.deserialize().map(Result::unwrap).collect();
    assert_eq!(rows.len(), 8);
    rows
}

fn chain(hops: u32, rts: u8) -> String {
    format!(
        "run chain --set hosts.count={hops} --set radio.rts={}",
        rts == 1
    )
}

/// A query is one packet there and its reply back.
#[test]
fn a_packet_and_a_burst_cross_a_chain_as_in_ns2() {
    for Measured {
        hops,
        rts,
        single_mean_ms: packet,
        burst_mean_ms: burst,
        ..
    } in ns2()
    {
        let mean = |size| {
            number(
                &WorkDir::new().json(&format!(
                    "{} --no-trace --set catalog.size={size}B",
                    chain(hops, rts)
                )),
                "0.latency_ms.mean",
            )
        };
        let one_way = mean(500) / 2.0;
        assert_near(one_way, packet, 0.05 * packet);
        assert_near(mean(6_500) - one_way, burst, 0.15 * burst);
    }
}

/// The server floods the chain with one endless item, and nothing is sent again.
#[test]
fn an_overloaded_chain_carries_what_it_does_in_ns2() {
    let flood = "--set catalog.size=50MB --set workload.queries=1 --set workload.warmup=0 --set workload.deadline=1h \
                 --set run.duration=186s --set radio.resend_after=1d --set origin.retry_after=1d --out x";
    for Measured {
        hops,
        rts,
        goodput_at_1600_kbps: goodput,
        ..
    } in ns2()
    {
        let dir = WorkDir::new();
        dir.ok(&format!("{} {flood}", chain(hops, rts)));
        let arrives = |row: &&Vec<String>| {
            row[1] == "data"
                && row[3] == (hops - 1).to_string()
                && row[7] == "1"
                && row[6].parse::<f64>().unwrap() > 6.0
        };
        let fragments = dir
            .rows("export x/nocoop.ctrace messages")
            .iter()
            .filter(arrives)
            .count();
        assert_near(fragments as f64 * 4.0 / 180.0, goodput, 0.15 * goodput);
    }
}

#[test]
fn the_testbed_is_near_table_1_and_has_its_order() {
    for (size, simple_cache) in [
        (900, 28.56),
        (1_300, 31.19),
        (1_900, 42.12),
        (3_200, 60.64),
        (6_400, 118.26),
    ] {
        let runs = WorkDir::new().json(&format!(
            "run testbed --no-trace --set catalog.size={size}B"
        ));
        let [simple, symmetric, asymmetric] =
            [0, 1, 2].map(|scheme| number(&runs[scheme], "remote_latency_ms.mean"));
        assert_near(simple, simple_cache, 0.2 * simple_cache);
        assert!(simple > symmetric && symmetric > asymmetric, "{size} B");
    }
}

#[test]
fn a_saturated_network_fails_queries_and_ends() {
    let overload = "--set workload.pace=open --set workload.think=20ms --set workload.queries=60 --set workload.warmup=0 --set workload.deadline=10s";
    let dir = WorkDir::new();
    let run = dir.json(&format!(
        "run asymmetric --scheme nocoop {overload} --out x"
    ));
    assert!(number(&run, "0.served.failed") > 0.5 && number(&run, "0.queries") == 98.0 * 60.0);
    dir.ok("audit x");
    assert_has(
        &dir.ok("view x --at 10.8 --print 100x30"),
        &["failed", "congested"],
    );
}

#[test]
fn a_placement_that_cannot_be_connected_is_refused() {
    let dir = WorkDir::new();
    assert_has(
        &dir.expect(2, "run asymmetric --set hosts.count=12 --out x")
            .stderr,
        &["none of 5,000 draws", "radio.range"],
    );
    assert_eq!(dir.path("x").read_dir().unwrap().count(), 0);
}
