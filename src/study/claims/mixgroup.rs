//! Section 4.2 of the paper on MIX-GROUP.

use std::ops::Range;

use super::{
    Claim, NO_NUMBER, Paper,
    check::{LESS, MORE, Part, part},
    grid::{Evidence, Grid},
    studies,
};
use crate::study::Metric;

/// Zone and out-zone hits together.
const HITS: Metric = Metric::known("served.peer");
const ALL: &[&str] = &["coca", "groupcaching", "mixgroup"];

pub const PAPER: Paper = Paper {
    name: "mixgroup",
    title: "MIX-GROUP, by Nguyen and Dong",
    studies: studies!["mixgroup-cache", "mixgroup-hosts", "mixgroup-hellos", "mixgroup-station"],
    claims: &[
        Claim::new("MIX-GROUP sends the fewest messages, over cache sizes and hosts", NO_NUMBER, |all| {
            best(&both(all), Metric::MESSAGES, LESS)
        })
        .turning_on(|all| {
            let mut variants =
                by_rival(&all.of("mixgroup-hellos"), "scheme.mixgroup.hello_every", Metric::MESSAGES);
            variants.push(("hellos not counted".into(), best(&both(all), Metric::WITHOUT_HELLOS, LESS)));
            variants
        }),
        Claim::new("MIX-GROUP has the lowest response time, over cache sizes and hosts", NO_NUMBER, |all| {
            best(&both(all), Metric::LATENCY, LESS)
        })
        .turning_on(|all| by_rival(&all.of("mixgroup-station"), "station.downlink", Metric::LATENCY)),
        Claim::new("MIX-GROUP's messages fall as hosts grow, while the others' rise", NO_NUMBER, |all| {
            against_the_trend(all, Metric::MESSAGES)
        })
        .turning_on(|all| {
            vec![("hellos not counted".into(), against_the_trend(all, Metric::WITHOUT_HELLOS))]
        }),
        Claim::new("MIX-GROUP has the best hit ratio with large caches or many hosts", NO_NUMBER, |all| {
            best(&both(all).map(|grid| grid.last()), HITS, MORE)
        }),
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
    let checks = grids.iter().map(|grid| grid.compare(metric, "mixgroup", claimed.clone(), &ALL[..2]));
    vec![part("against the best other", checks)]
}

/// Whether `metric` is below each rival's, for each value of `key`.
fn by_rival(grid: &Grid, key: &str, metric: Metric) -> Vec<(String, Vec<Part>)> {
    let against = |rival: &&str| {
        let variant = |(setting, grid): (String, Grid)| {
            let checks = grid.compare(metric, "mixgroup", LESS, &[rival]);
            (format!("{setting}, against {rival} alone"), vec![part(metric.label(), [checks])])
        };
        grid.split(key).into_iter().map(variant).collect::<Vec<_>>()
    };
    ALL[..2].iter().flat_map(against).collect()
}

fn against_the_trend(all: Evidence, metric: Metric) -> Vec<Part> {
    let hosts = all.of("mixgroup-hosts");
    vec![
        part("MIX-GROUP", [hosts.trend(metric, &ALL[2..], LESS)]),
        part("the others", [hosts.trend(metric, &ALL[..2], MORE)]),
    ]
}
