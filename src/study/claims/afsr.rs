//! Section 5 of the paper on AFSR. Its claims are judged on runs as short as its Table 1 gives
//! them, with no warm-up. The steady state is a variant of each.

use super::{
    Claim, NO_NUMBER, Paper,
    check::{LESS, MORE, Part, part},
    for_each,
    grid::{Evidence, Grid},
    reading::{DecidingPoints, Omitted},
    studies,
};
use crate::study::Metric;

const DELAY: Metric = Metric::LATENCY;
const ALL: &[&str] = &["dlru", "cufsr", "afsr"];
const BIG_CACHE: &str = "scheme.afsr.big_cache";
const THRESHOLD: &str = "scheme.afsr.greedy_threshold";
const DURATION: &str = "run.duration";
const STEADY: &str = "in the steady state";

pub const PAPER: Paper = Paper {
    name: "afsr",
    title: "AFSR, by Ye, Li and Chen",
    studies: studies![
        "afsr-cache",
        "afsr-hosts",
        "afsr-files",
        "afsr-weight",
        "afsr-steady-cache",
        "afsr-steady-hosts",
        "afsr-steady-files"
    ],
    omitted: &[
        Omitted::new(&["radio.range"], "100..250 m")
            .along_with("classes.range", "1,1,1")
            .or_as_given("unequal ranges"),
        Omitted::new(&[THRESHOLD], "0.01..1"),
        Omitted::new(&["station.downlink", "station.uplink"], "8..256 kb/s"),
        Omitted::new(
            &["scheme.afsr.hops", "scheme.cufsr.hops", "scheme.dlru.hops"],
            "1..3",
        ),
        Omitted::new(&["scheme.afsr.hello_every"], "1..60 s"),
        Omitted::new(&[DURATION], "500..2000 s"),
    ],
    deciding: &[
        DecidingPoints::ends_of("afsr-cache"),
        DecidingPoints::ends_of("afsr-hosts"),
        DecidingPoints::ends_of("afsr-files").at(BIG_CACHE, "100 KB"),
    ],
    claims: &[
        Claim::new(
            "Delay is least under AFSR, then CUFSR, then DLRU",
            "\"much better\"",
            |all| order(&figures(all)),
        )
        .turning_on(|all| {
            let weights = all.of("afsr-weight");
            let mut variants = for_each("in Figures 7 to 9", &figures(all), DURATION, order);
            variants.push((STEADY.into(), order(&as_printed(all, "afsr-steady"))));
            variants.extend(for_each(
                "at 40 peers",
                &weights.at("cache.weight", "prose"),
                THRESHOLD,
                order,
            ));
            variants.extend(for_each(
                "at 40 peers",
                &weights.at(THRESHOLD, "0.5"),
                "cache.weight",
                order,
            ));
            variants.extend(figure_9(all, order));
            variants
        }),
        Claim::new("Delay falls with cache size", NO_NUMBER, |all| {
            falls(&all.of("afsr-cache"))
        })
        .turning_on(|all| {
            let mut variants = for_each("in Figure 7", &all.of("afsr-cache"), DURATION, falls);
            variants.push((STEADY.into(), falls(&all.of("afsr-steady-cache"))));
            variants
        }),
        Claim::new("Delay falls with the number of peers", NO_NUMBER, |all| {
            falls(&all.of("afsr-hosts"))
        })
        .turning_on(|all| vec![(STEADY.into(), falls(&all.of("afsr-steady-hosts")))]),
        Claim::new("Delay rises with the number of files", NO_NUMBER, |all| {
            rises(&as_printed(all, "afsr-files"))
        })
        .turning_on(|all| figure_9(all, rises)),
    ],
};

/// Where the threshold of a big cache is varied, at the paper's value.
fn as_printed<'a>(all: Evidence<'a>, prefix: &str) -> Grid<'a> {
    all.of(prefix).at(BIG_CACHE, "100 KB")
}

/// Figures 7 to 9.
fn figures(all: Evidence) -> Grid {
    all.of("afsr-cache")
        .and(all.of("afsr-hosts"))
        .and(as_printed(all, "afsr-files"))
}

/// Figure 9 as printed and with the threshold scaled, in the paper's runs and in the steady state.
fn figure_9(all: Evidence, judge: fn(&Grid) -> Vec<Part>) -> Vec<(String, Vec<Part>)> {
    let mut variants = for_each("in Figure 9", &all.of("afsr-files"), BIG_CACHE, judge);
    variants.extend(for_each(
        &format!("in Figure 9 {STEADY}"),
        &all.of("afsr-steady-files"),
        BIG_CACHE,
        judge,
    ));
    variants
}

fn order(grid: &Grid) -> Vec<Part> {
    vec![
        part(
            "AFSR against CUFSR",
            [grid.compare(DELAY, "afsr", LESS, &["cufsr"])],
        ),
        part(
            "CUFSR against DLRU",
            [grid.compare(DELAY, "cufsr", LESS, &["dlru"])],
        ),
    ]
}

fn falls(grid: &Grid) -> Vec<Part> {
    vec![part("delay", [grid.trend(DELAY, ALL, LESS)])]
}

fn rises(grid: &Grid) -> Vec<Part> {
    vec![part("delay", [grid.trend(DELAY, ALL, MORE)])]
}
