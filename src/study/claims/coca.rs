//! Section 6 of the paper on COCA and CORE.

use super::{
    Claim, NO_NUMBER, Paper,
    check::{ABOUT_EQUAL, Check, LESS, MORE, Part, part},
    for_each,
    grid::{Evidence, Grid},
    reading::{DecidingPoints, Omitted},
    studies,
};
use crate::study::Metric;

const LATENCY: Metric = Metric::LATENCY;
const VECTORS: &str = "scheme.core.free_vectors";
const PUSH_SHARE: &str = "station.push_share";
const ALL: &[&str] = &["nocoop", "coca", "core"];
/// Above this many hosts the paper calls the load heavy.
const HEAVY: f64 = 330.0;

pub const PAPER: Paper = Paper {
    name: "coca",
    title: "COCA and CORE, by Chow, Leong and Chan",
    studies: studies![
        "coca-hosts-pull",
        "coca-hosts-push",
        "coca-cache-pull",
        "coca-cache-push",
        "coca-shares",
        "coca-free-hosts",
        "coca-free-cache",
        "coca-request"
    ],
    omitted: &[
        Omitted::new(&["station.request_size"], "28..112 B"),
        Omitted::new(&["workload.access_range"], "1000,3000"),
        Omitted::new(&[VECTORS], "false,true"),
        Omitted::new(&["radio.offer_above"], "0 B,4 KiB"),
    ],
    deciding: &[
        DecidingPoints::ends_of("coca-hosts-pull").and(&["350"]),
        DecidingPoints::ends_of("coca-hosts-push").at("station.schedule", "flat"),
        DecidingPoints::ends_of("coca-cache-pull"),
        DecidingPoints::ends_of("coca-cache-push").at("station.schedule", "flat"),
    ],
    claims: &[
        Claim::new(
            "With any push, COCA has lower latency than no cooperation",
            NO_NUMBER,
            |all| {
                let grids = ["coca-hosts-push", "coca-cache-push"].map(|study| all.of(study));
                vec![part(
                    "latency",
                    grids.map(|grid| grid.compare(LATENCY, "coca", LESS, &["nocoop"])),
                )]
            },
        ),
        Claim::new(
            "In pure pull COCA is slower at 100 hosts, and faster above 330",
            "a crossover at 330 hosts",
            |all| crossover(&of(all, "coca-hosts-pull")),
        )
        .turning_on(|all| {
            for_each(
                "in pure pull",
                &all.of("coca-request"),
                "station.request_size",
                crossover,
            )
        }),
        Claim::new(
            "COCA lowers the server request ratio, and CORE lowers it further",
            NO_NUMBER,
            |all| {
                let grids = [with_pull(all, "coca-hosts"), with_pull(all, "coca-cache")];
                let lower = |scheme, base| {
                    grids
                        .each_ref()
                        .map(|grid| grid.compare(Metric::SERVER, scheme, LESS, &[base]))
                };
                vec![
                    part("COCA against none", lower("coca", "nocoop")),
                    part("CORE against COCA", lower("core", "coca")),
                ]
            },
        ),
        Claim::new(
            "CORE has lower latency than COCA under heavy load and at every cache size",
            NO_NUMBER,
            |all| core_is_faster(&of(all, "coca-hosts"), &of(all, "coca-cache")),
        )
        .turning_on(|all| {
            let in_pure_pull = |free| {
                let hosts = all.of("coca-hosts-pull").at(VECTORS, free);
                core_is_faster(&hosts, &all.of("coca-cache-pull").at(VECTORS, free))
            };
            let paid_with_push =
                core_is_faster(&all.of("coca-hosts-push"), &all.of("coca-cache-push"));
            let free_with_push =
                core_is_faster(&all.of("coca-free-hosts"), &all.of("coca-free-cache"));
            vec![
                (
                    format!("{VECTORS}=false, in pure pull"),
                    in_pure_pull("false"),
                ),
                (
                    format!("{VECTORS}=true, in pure pull"),
                    in_pure_pull("true"),
                ),
                (format!("{VECTORS}=false, with push"), paid_with_push),
                (format!("{VECTORS}=true, with push"), free_with_push),
            ]
        }),
        Claim::new(
            "Messages per host are flat without cooperation, grow with hosts under COCA, and faster under CORE",
            NO_NUMBER,
            |all| {
                let grid = of(all, "coca-hosts");
                let excess = grid.along("core less coca", MORE, |point| {
                    point
                        .samples("core", Metric::MESSAGES)
                        .minus(&point.samples("coca", Metric::MESSAGES))
                });
                vec![
                    part(
                        "none",
                        [with_pull(all, "coca-hosts").trend(
                            Metric::MESSAGES,
                            &["nocoop"],
                            ABOUT_EQUAL,
                        )],
                    ),
                    part("COCA", [grid.trend(Metric::MESSAGES, &["coca"], MORE)]),
                    part("CORE's excess over COCA", [excess]),
                ]
            },
        ),
        Claim::new(
            "Latency and the server ratio fall as caches grow, and faster with cooperation",
            NO_NUMBER,
            |all| {
                let figures = [
                    (of(all, "coca-cache"), LATENCY),
                    (with_pull(all, "coca-cache"), Metric::SERVER),
                ];
                let [latency, server] = figures
                    .each_ref()
                    .map(|(grid, metric)| grid.trend(*metric, ALL, LESS));
                let faster = figures.iter().flat_map(|(grid, metric)| {
                    ["coca", "core"].map(|scheme| {
                        grid.along(
                            &format!("{} of {scheme} over nocoop", metric.label()),
                            LESS,
                            |point| {
                                point
                                    .samples(scheme, *metric)
                                    .over(&point.samples("nocoop", *metric))
                            },
                        )
                    })
                });
                vec![
                    part("latency", [latency]),
                    part("server ratio", [server]),
                    part("their ratios to none", faster),
                ]
            },
        )
        .turning_on(|all| {
            let latency = falls_further(&of(all, "coca-cache"), LATENCY);
            let server = falls_further(&with_pull(all, "coca-cache"), Metric::SERVER);
            let parts = vec![
                part("fall of latency", [latency]),
                part("of the server ratio", [server]),
            ];
            vec![("faster as a difference, not as a ratio".into(), parts)]
        }),
        Claim::new(
            "At 100 hosts, pure pull without cooperation is faster than COCA under any delivery, at every cache size",
            NO_NUMBER,
            |all| {
                let pull = of(all, "coca-cache-pull");
                let push = all.of("coca-cache-push");
                let against =
                    |others: &Grid| [pull.compare_across(LATENCY, "nocoop", LESS, others, "coca")];
                vec![
                    part("latency against COCA in pure pull", against(&pull)),
                    part(
                        "in hybrid delivery",
                        against(&push.when(PUSH_SHARE, |share| share < 1.0)),
                    ),
                    part(
                        "in pure push",
                        against(&push.when(PUSH_SHARE, |share| share == 1.0)),
                    ),
                ]
            },
        ),
        Claim::new(
            "With any push, latency under COCA falls as hosts are added",
            NO_NUMBER,
            |all| scales(&all.of("coca-hosts-push")),
        )
        .turning_on(|all| for_each("over hosts", &all.of("coca-hosts-push"), PUSH_SHARE, scales)),
    ],
};

/// With the bit-vectors at their full size.
fn of<'a>(all: Evidence<'a>, prefix: &str) -> Grid<'a> {
    all.of(prefix).at(VECTORS, "false")
}

/// In pure push nobody asks the server.
fn with_pull<'a>(all: Evidence<'a>, prefix: &str) -> Grid<'a> {
    of(all, prefix).when(PUSH_SHARE, |share| share < 1.0)
}

fn heavy<'a>(grid: &Grid<'a>) -> Grid<'a> {
    grid.when("hosts.count", |hosts| hosts > HEAVY)
}

fn crossover(grid: &Grid) -> Vec<Part> {
    vec![
        part(
            "latency at 100 hosts",
            [grid
                .at("hosts.count", "100")
                .compare(LATENCY, "coca", MORE, &["nocoop"])],
        ),
        part(
            "above 330",
            [heavy(grid).compare(LATENCY, "coca", LESS, &["nocoop"])],
        ),
    ]
}

fn core_is_faster(hosts: &Grid, cache: &Grid) -> Vec<Part> {
    vec![
        part(
            "latency above 330 hosts",
            [heavy(hosts).compare(LATENCY, "core", LESS, &["coca"])],
        ),
        part(
            "over cache sizes",
            [cache.compare(LATENCY, "core", LESS, &["coca"])],
        ),
    ]
}

/// From end to end of each curve, `metric` falls by a greater amount with cooperation than without.
fn falls_further(grid: &Grid, metric: Metric) -> Vec<Check> {
    let mut checks = Vec::new();
    for curve in grid.curves() {
        let [first, .., last] = curve[..] else {
            continue;
        };
        let fall = |scheme| {
            first
                .samples(scheme, metric)
                .minus(&last.samples(scheme, metric))
        };
        for scheme in ["coca", "core"] {
            let case = last.case(&format!("the fall under {scheme} against nocoop"));
            checks.push(Check::new(case, &fall(scheme), &MORE, &fall("nocoop")));
        }
    }
    checks
}

fn scales(grid: &Grid) -> Vec<Part> {
    vec![part("latency", [grid.trend(LATENCY, &["coca"], LESS)])]
}
