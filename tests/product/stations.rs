//! Fixed networks against closed forms, and against Icarus.

use std::{collections::BTreeMap, env, fs, path::PathBuf};

use serde_json::Value;

use crate::{WorkDir, assert_has, assert_near, models::che, number, project};

/// One station that reaches 20 hosts without caches, who ask 100,000 counted queries.
fn one_cell(arguments: &str) -> Value {
    WorkDir::new().json(&format!(
        "run cells --no-trace --set network.columns=1 --set network.rows=1 --set network.range=auto \
         --set hosts.count=20 --set cache.capacity=0 --set catalog.size=1KiB --set workload.queries=5500 \
         --set workload.warmup=500 --set run.duration=none {arguments}"
    ))
}

#[test]
fn the_hit_ratio_of_a_station_s_lru_is_che_s() {
    let run = one_cell("--scheme lce --set network.merge=false");
    assert_near(number(&run, "0.served.edge"), che(1_000, 0.8, 50.0), 0.005);
    assert_eq!(number(&run, "0.network.edge_hits.other"), 0.0);
    assert_near(
        number(&run, "0.byte_hit_ratio"),
        number(&run, "0.served.edge"),
        1e-12,
    );
    // A miss sends a request of 56 B and an item over the one link.
    let misses = number(&run, "0.network.hits_by_node.S1");
    assert_near(
        number(&run, "0.network.backhaul.bytes") / misses,
        1_080.0,
        0.0,
    );
    assert_eq!(
        run[0]["network"]["busiest_link"]["nodes"],
        serde_json::json!(["B1", "S1"])
    );
}

/// In a round of 20,000 requests, the 50 that are asked for most are nearly the 50 most popular.
/// Knowing their luck adds a little, and learning them from the last rounds costs a little.
#[test]
fn oracle_has_the_zipf_mass_of_the_items_that_fit_and_bounds_the_others() {
    let mass = |items: u32| {
        (1..=items)
            .map(|rank| libm::pow(rank.into(), -0.8))
            .sum::<f64>()
    };
    let runs = one_cell(
        "--scheme oracle,popular,femto,thompson --set network.round=3000s --set workload.warmup=1100",
    );
    let hits = |run: usize| number(&runs[run], "served.edge");
    assert_near(hits(0), mass(50) / mass(1_000), 0.007);
    for learner in 1..4 {
        assert!(
            (hits(0) - 0.012..hits(0)).contains(&hits(learner)),
            "{}",
            hits(learner)
        );
    }
}

/// Two cells of 300 m each way cover 1,200 m of 2,000. The lanes lie a few metres beside them.
#[test]
fn on_a_road_the_share_of_failed_queries_is_that_of_the_gaps() {
    let dir = WorkDir::new();
    dir.write(
        "road.toml",
        "[hosts]\ncount = 60\n[mobility]\nmodel = \"road\"\nwidth = \"2 km\"\n\
         [network]\ntopology = \"grid\"\ncolumns = 2\nrows = 1\nrange = \"300 m\"\n",
    );
    let run = dir.json("run road.toml --scheme lce --no-trace --set cache.capacity=0 --set workload.pace=open --set workload.think=200ms");
    assert_near(number(&run, "0.served.failed"), 0.4, 0.015);
    assert_eq!(number(&run, "0.network.handovers"), 60.0);
}

#[test]
fn a_scheme_that_lacks_what_it_needs_is_refused_with_the_cause() {
    let dir = WorkDir::new();
    for (arguments, words) in [
        ("demo --scheme lce", "needs a fixed network"),
        (
            "cells --scheme oracle --set workload.pace=closed",
            "set workload.pace to \"open\"",
        ),
        (
            "cells --scheme coca --set network.strategy=oracle --set workload.pace=closed",
            "workload.pace",
        ),
        (
            "cells --set network.strategy=coca",
            "`coca` is no scheme for stations and routers",
        ),
        (
            "cells --set cache.policy=belady",
            "not what will reach a station",
        ),
        (
            "wired --set station.rate=shannon",
            "needs stations with places",
        ),
    ] {
        assert_has(
            &dir.expect(2, &format!("run {arguments} --no-trace")).stderr,
            &[words],
        );
    }
}

/// The rows of a CSV file without quotes, each by the names of its columns.
fn table(path: PathBuf) -> Vec<BTreeMap<String, String>> {
    let text = fs::read_to_string(&path)
        .unwrap_or_else(|error| panic!("{}: {error}; set COOPLAB_ICARUS", path.display()));
    let mut lines = text.lines().map(|line| line.split(',').map(String::from));
    let heading: Vec<String> = lines.next().unwrap().collect();
    lines
        .map(|cells| heading.iter().cloned().zip(cells).collect())
        .collect()
}

#[test]
#[ignore = "reads Icarus's results from ../shared/yardsticks/icarus, or from the folder that COOPLAB_ICARUS names"]
fn the_strategies_have_the_results_of_icarus() {
    let root =
        env::var_os("COOPLAB_ICARUS").map_or(project("../shared/yardsticks/icarus"), PathBuf::from);
    let schemes = BTreeMap::from([
        ("NO_CACHE", "nocoop"),
        ("EDGE", "edge"),
        ("LCE", "lce"),
        ("LCD", "lcd"),
        ("CL4M", "cl4m"),
        ("NRR_LCE", "nrr"),
        ("HR_SYMM", "hashroute"),
        ("RAND_BERNOULLI", "bernoulli"),
        ("PROB_CACHE", "probcache"),
    ]);
    let mut checked = 0;
    for row in table(root.join("expected.csv"))
        .iter()
        .filter(|row| row["warmup"] == "0")
    {
        let Some(scheme) = schemes.get(&*row["strategy"]) else {
            continue;
        };
        let dir = WorkDir::new();
        let folder = root.join(&row["topology"]);
        for file in ["topology.graphml", "items.csv", "requests.csv"] {
            fs::copy(folder.join(file), dir.path(file)).unwrap();
        }
        let run = dir.json(&format!(
            "run wired --scheme {scheme} --set network.file=topology.graphml --set network.sources=items.csv \
             --set workload.file=requests.csv --set workload.columns.host=receiver --out x"
        ));
        let value = |column: &str| row[column].parse::<f64>().unwrap();
        for (path, column) in [
            ("served.edge", "cache_hits"),
            ("hops", "request_hops"),
            ("latency_ms.mean", "total_latency_ms"),
        ] {
            let total = number(&run[0], path) * value("requests");
            println!(
                "{} {scheme} {column}: {total:.0} for {} ± {}",
                row["topology"],
                value(column),
                value(&format!("{column}_sd"))
            );
            assert_near(
                total,
                value(column),
                4.0 * value(&format!("{column}_sd")) + 1e-3,
            );
        }
        let served_by = table(folder.join("served-by.csv"));
        if served_by[0].contains_key(&row["strategy"]) {
            let queries = dir.rows(&format!("export x/{scheme}.ctrace queries"));
            let providers: Vec<&String> = queries.iter().map(|query| &query[6]).collect();
            let expected: Vec<&String> = served_by
                .iter()
                .map(|request| &request[&row["strategy"]])
                .collect();
            assert!(providers == expected, "{scheme} on {}", row["topology"]);
        }
        dir.ok("audit x");
        checked += 1;
    }
    assert_eq!(checked, 27);
}

#[test]
fn a_tournament_ranks_networks_apart_and_lets_no_bound_win() {
    let tables = WorkDir::new().ok(
        "tournament demo wired --scheme nocoop,lce,oracle --set workload.queries=100 --set workload.warmup=0 \
         --seeds 2 --out t",
    );
    let (plain, networks) = tables.split_once("with a fixed network").unwrap();
    assert!(plain.contains("nocoop") && !plain.contains("lce"));
    let row = |scheme: &str| {
        networks
            .lines()
            .find(|line| line.starts_with(scheme))
            .unwrap()
    };
    assert_has(row("lce"), &["1.00", "*"]);
    assert!(row("oracle (bound)").contains(" 0.") && !row("oracle (bound)").contains('*'));
    assert_has(networks, &["backhaul traffic per query"]);
}

#[test]
fn export_has_the_caches_and_the_places_of_the_stations() {
    let dir = WorkDir::new();
    dir.ok("run cells --scheme lce --set hosts.count=2 --set workload.queries=5 --set workload.warmup=0 --out x");
    let caches = dir.rows("export x/lce.ctrace caches");
    assert!(caches.iter().any(|row| row[0].starts_with('B')));
    let places = dir.rows("export x/lce.ctrace positions");
    assert_eq!(
        (places.len(), places[2].join(",")),
        (11, "B1,100,100".into())
    );
}
