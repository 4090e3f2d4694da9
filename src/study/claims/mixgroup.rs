//! Section 4.2 of the paper on MIX-GROUP.

use std::ops::Range;

use super::{
    Claim, NO_NUMBER, Paper,
    check::{LESS, MORE, Part, part},
    grid::{Evidence, Grid},
    reading::{DecidingPoints, Omitted},
    studies,
};
use crate::study::Metric;

/// Zone and out-zone hits together.
const HITS: Metric = Metric::known("served.peer");
const ALL: &[&str] = &["coca", "groupcaching", "mixgroup"];
const RIVALS: &[&str] = &["coca", "groupcaching"];

pub const PAPER: Paper = Paper {
    name: "mixgroup",
    title: "MIX-GROUP, by Nguyen and Dong",
    studies: studies![
        "mixgroup-cache",
        "mixgroup-hosts",
        "mixgroup-hellos",
        "mixgroup-station"
    ],
    omitted: &[
        Omitted::new(&["scheme.coca.hops"], "1..3"),
        Omitted::new(&["scheme.mixgroup.hops"], "2..3"),
        Omitted::new(&["scheme.mixgroup.flood"], "false,true"),
        Omitted::new(&["scheme.groupcaching.hello_every"], "1..60 s"),
        Omitted::new(&["workload.zipf"], "0.5..1"),
        Omitted::new(&["updates.time_to_live"], "500..5000 s"),
        Omitted::new(&["station.downlink"], "2..40 Mb/s"),
        Omitted::new(&["mobility.speed"], "2..20 m/s").after("1.."),
    ],
    deciding: &[
        DecidingPoints::ends_of("mixgroup-cache"),
        DecidingPoints::ends_of("mixgroup-hosts"),
    ],
    claims: &[
        Claim::new(
            "MIX-GROUP sends the fewest messages, over cache sizes and hosts",
            NO_NUMBER,
            |all| best(&both(all), Metric::MESSAGES, LESS),
        )
        .turning_on(|all| {
            let hellos = all.of("mixgroup-hellos");
            let mut variants = by_rival(
                &hellos,
                "scheme.groupcaching.hello_every",
                Metric::MESSAGES,
                &["groupcaching"],
            );
            variants.extend(each_rival(&both(all), Metric::MESSAGES, LESS));
            variants.push((
                "hellos not counted".into(),
                best(&both(all), Metric::WITHOUT_HELLOS, LESS),
            ));
            variants
        }),
        Claim::new(
            "MIX-GROUP has the lowest response time, over cache sizes and hosts",
            NO_NUMBER,
            |all| best(&both(all), Metric::LATENCY, LESS),
        )
        .turning_on(|all| {
            let mut variants = by_rival(
                &all.of("mixgroup-station"),
                "station.downlink",
                Metric::LATENCY,
                RIVALS,
            );
            variants.extend(each_rival(&both(all), Metric::LATENCY, LESS));
            variants
        }),
        Claim::new(
            "MIX-GROUP's messages fall as hosts grow, while the others' rise",
            NO_NUMBER,
            |all| against_the_trend(all, Metric::MESSAGES),
        )
        .turning_on(|all| {
            vec![(
                "hellos not counted".into(),
                against_the_trend(all, Metric::WITHOUT_HELLOS),
            )]
        }),
        Claim::new(
            "MIX-GROUP has the best hit ratio with large caches or many hosts",
            NO_NUMBER,
            |all| best(&both(all).map(|grid| grid.last()), HITS, MORE),
        )
        .turning_on(|all| each_rival(&both(all).map(|grid| grid.last()), HITS, MORE)),
        Claim::new(
            "Under all three, messages and response time fall with cache size, and the hit ratio rises with hosts",
            NO_NUMBER,
            |all| {
                let [cache, hosts] = both(all);
                vec![
                    part("messages", [cache.trend(Metric::MESSAGES, ALL, LESS)]),
                    part("response time", [cache.trend(Metric::LATENCY, ALL, LESS)]),
                    part("hit ratio", [hosts.trend(HITS, ALL, MORE)]),
                ]
            },
        ),
    ],
};

fn both(all: Evidence) -> [Grid; 2] {
    [all.of("mixgroup-cache"), all.of("mixgroup-hosts")]
}

fn best(grids: &[Grid], metric: Metric, claimed: Range<f64>) -> Vec<Part> {
    let checks = grids
        .iter()
        .map(|grid| grid.compare(metric, "mixgroup", claimed.clone(), RIVALS));
    vec![part("against the best other", checks)]
}

/// Whether `metric` differs from each rival's as `claimed`, one rival at a time.
fn each_rival(grids: &[Grid], metric: Metric, claimed: Range<f64>) -> Vec<(String, Vec<Part>)> {
    let against = |rival: &&str| {
        let checks = grids
            .iter()
            .map(|grid| grid.compare(metric, "mixgroup", claimed.clone(), &[rival]));
        (
            format!("against {rival} alone"),
            vec![part(metric.definition().label, checks)],
        )
    };
    RIVALS.iter().map(against).collect()
}

/// Whether `metric` is below that of each of `rivals`, for each value of `key`.
fn by_rival(grid: &Grid, key: &str, metric: Metric, rivals: &[&str]) -> Vec<(String, Vec<Part>)> {
    let against = |rival: &&str| {
        let variant = |(setting, grid): (String, Grid)| {
            let checks = grid.compare(metric, "mixgroup", LESS, &[rival]);
            (
                format!("{setting}, against {rival} alone"),
                vec![part(metric.definition().label, [checks])],
            )
        };
        grid.split(key).into_iter().map(variant).collect::<Vec<_>>()
    };
    rivals.iter().flat_map(against).collect()
}

fn against_the_trend(all: Evidence, metric: Metric) -> Vec<Part> {
    let hosts = all.of("mixgroup-hosts");
    vec![
        part("MIX-GROUP", [hosts.trend(metric, &["mixgroup"], LESS)]),
        part("the others", [hosts.trend(metric, RIVALS, MORE)]),
    ]
}
