//! Section 5 of the paper on AFSR.

use super::{
    Claim, NO_NUMBER, Paper,
    check::{LESS, MORE, Part, part},
    for_each,
    grid::Grid,
    studies,
};
use crate::study::Metric;

const DELAY: Metric = Metric::LATENCY;
const ALL: &[&str] = &["dlru", "cufsr", "afsr"];
const BIG_CACHE: &str = "scheme.afsr.big_cache";
const THRESHOLD: &str = "scheme.afsr.greedy_threshold";

pub const PAPER: Paper = Paper {
    name: "afsr",
    title: "AFSR, by Ye, Li and Chen",
    studies: studies!["afsr-cache", "afsr-hosts", "afsr-files", "afsr-weight"],
    claims: &[
        Claim::new("Delay is least under AFSR, then CUFSR, then DLRU", "\"much better\"", |all| {
            order(&[all.of("afsr-cache"), all.of("afsr-hosts"), all.of("afsr-files").at(BIG_CACHE, "100 KB")])
        })
        .turning_on(|all| {
            let (weights, judge) = (all.of("afsr-weight"), |grid: &Grid| order(std::slice::from_ref(grid)));
            let mut variants =
                for_each("at 40 peers", &weights.at("cache.weight", "prose"), THRESHOLD, judge);
            variants.extend(for_each("at 40 peers", &weights.at(THRESHOLD, "0.5"), "cache.weight", judge));
            variants.extend(for_each("in Figure 9", &all.of("afsr-files"), BIG_CACHE, judge));
            variants
        }),
        Claim::new("Delay falls with cache size", NO_NUMBER, |all| {
            vec![part("delay", [all.of("afsr-cache").trend(DELAY, ALL, LESS)])]
        }),
        Claim::new("Delay falls with the number of peers", NO_NUMBER, |all| {
            vec![part("delay", [all.of("afsr-hosts").trend(DELAY, ALL, LESS)])]
        }),
        Claim::new("Delay rises with the number of files", NO_NUMBER, |all| {
            rises(&all.of("afsr-files").at(BIG_CACHE, "100 KB"))
        })
        .turning_on(|all| for_each("in Figure 9", &all.of("afsr-files"), BIG_CACHE, rises)),
    ],
};

fn order(grids: &[Grid]) -> Vec<Part> {
    let faster = |scheme, base| grids.iter().map(move |grid| grid.compare(DELAY, scheme, LESS, &[base]));
    vec![
        part("AFSR against CUFSR", faster("afsr", "cufsr")),
        part("CUFSR against DLRU", faster("cufsr", "dlru")),
    ]
}

fn rises(grid: &Grid) -> Vec<Part> {
    vec![part("delay", [grid.trend(DELAY, ALL, MORE)])]
}
