//! Any scheme in any scenario.

use crate::{WorkDir, assert_has, number};

/// The schemes of stations and routers.
pub const ON_NODES: [&str; 12] = [
    "edge",
    "lce",
    "lcd",
    "cl4m",
    "probcache",
    "bernoulli",
    "nrr",
    "hashroute",
    "popular",
    "thompson",
    "femto",
    "oracle",
];

#[test]
fn every_scheme_runs_under_every_preset_with_changing_data_and_passes_the_audit() {
    let list = WorkDir::new().json("list");
    let names = |of: &str| {
        list[of]
            .as_array()
            .unwrap()
            .iter()
            .map(|entry| entry["name"].as_str().unwrap())
            .collect::<Vec<_>>()
    };
    let small = "--set workload.queries=12 --set workload.warmup=2 --set catalog.items=25 --set updates.interval=200s";
    for preset in names("presets") {
        let dir = WorkDir::new();
        let fewer = if preset == "asymmetric" {
            "--set hosts.count=25 --set mobility.width=1000m"
        } else if ["cells", "road"].contains(&preset) {
            "--set hosts.count=25 --set workload.warmup_time=0s"
        } else {
            ""
        };
        let mut schemes = names("schemes");
        if !["wired", "cells", "road"].contains(&preset) {
            schemes.retain(|scheme| !ON_NODES.contains(scheme));
            let refusal = dir.expect(2, &format!("run {preset} --scheme lce")).stderr;
            assert_has(&refusal, &["lce", "needs a fixed network"]);
        }
        let is_hoarder = |name: &&str| {
            name.contains("hoard") || ["saf", "dafn", "dcg", "ggh", "cap"].contains(name)
        };
        let is_suited =
            |name: &&str| *name == "commons" || is_hoarder(name) == (preset == "hoarding");
        let (suited, refused): (Vec<_>, Vec<_>) = schemes.into_iter().partition(is_suited);
        let runs = dir.json(&format!(
            "run {preset} --scheme {} {small} {fewer} --out x",
            suited.join(",")
        ));
        for run in runs.as_array().unwrap() {
            assert!(
                number(run, "queries") > 0.0 && number(run, "served.failed") < 0.1,
                "{preset}: {run}"
            );
        }
        for scheme in &refused {
            assert_has(
                &dir.expect(2, &format!("run {preset} --scheme {scheme}"))
                    .stderr,
                &[scheme, "needs", "origin.disconnect"],
            );
        }
        // With what they need, they run too.
        dir.ok(&format!(
            "run {preset} --scheme {} {small} {fewer} --set origin.disconnect=9s --out x",
            refused.join(",")
        ));
        dir.ok("audit x");
    }
}

#[test]
fn what_cannot_be_is_refused_with_the_reason() {
    for (changes, reason) in [
        ("afsr --set classes.shares=0.5,0.3,0.3", "add up to 1.1"),
        (
            "afsr --set classes.rate=1,2",
            "one value for each of the 3 classes",
        ),
        ("afsr --set catalog.size=10KB..1KB", "is empty"),
        (
            "asymmetric --set updates.report_every=20s",
            "only a station",
        ),
    ] {
        assert_has(
            &WorkDir::new().expect(2, &format!("run {changes}")).stderr,
            &[reason],
        );
    }
}
