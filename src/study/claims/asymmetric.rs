//! Sections 3.1 and 4.2 of the paper on asymmetric caching.

use super::{
    Claim, NO_NUMBER, Paper,
    check::{ABOUT_EQUAL, Check, LESS, MORE, Part, part},
    for_each,
    grid::{Evidence, Grid},
    reading::{DecidingPoints, Omitted},
    studies,
};
use crate::study::Metric;

const DELAY: Metric = Metric::LATENCY;
const REMOTE_DELAY: Metric = Metric::known("remote_latency_ms.mean");
const COOPERATIVE: [&str; 3] = ["scc", "acc", "icc"];

/// Each size in KB, with the delays in ms of SimpleCache, symmetric and asymmetric caching.
type Table = [(f64, [f64; 3]); 5];

const TABLE_1: Table = [
    (0.9, [28.56, 24.87, 22.56]),
    (1.3, [31.19, 27.13, 24.21]),
    (1.9, [42.12, 36.97, 32.36]),
    (3.2, [60.64, 49.30, 46.09]),
    (6.4, [118.26, 102.38, 93.70]),
];

/// The paper prints 11.78 for asymmetric caching at 0.9 KB. That is half of what it measured in
/// Table 1, and less than three hops take, so we take it for a misprint and leave it out.
const TABLE_5: Table = [
    (0.9, [27.21, 23.82, f64::NAN]),
    (1.3, [30.51, 26.46, 24.03]),
    (1.9, [41.77, 36.05, 32.01]),
    (3.2, [59.92, 48.67, 45.09]),
    (6.4, [117.67, 101.90, 94.24]),
];

pub const PAPER: Paper = Paper {
    name: "asymmetric",
    title: "Asymmetric caching, by Zhao, Zhang and Cao",
    studies: studies!["asymmetric-testbed", "asymmetric-size", "asymmetric-routes"],
    omitted: &[
        Omitted::new(&["routing.protocol"], "aodv,shortest"),
        Omitted::new(&["radio.rts"], "false,true"),
        Omitted::new(&["updates.time_to_live"], "100..5000 s").or_as_given("none"),
        Omitted::new(&["workload.hot_spot"], "shared,own"),
        Omitted::new(&["radio.channels"], "3..12"),
    ],
    deciding: &[
        DecidingPoints::ends_of("asymmetric-testbed").and(&["3.2 KB"]),
        DecidingPoints::ends_of("asymmetric-size").and(&["3 KB"]),
    ],
    claims: &[
        Claim::new(
            "The testbed has the delays of Table 1",
            "against SimpleCache, symmetric -18% to -12% and asymmetric -23% to -20%",
            |all| table_1(&all.of("asymmetric-testbed").at("radio.rts", "false")),
        )
        .turning_on(|all| {
            for_each(
                "in the testbed",
                &all.of("asymmetric-testbed"),
                "radio.rts",
                table_1,
            )
        }),
        Claim::new(
            "On 802.11 at 2 Mb/s ACC and ICC are 10-25% faster than SCC, and ACC is close to ICC",
            "against SCC, -25% to -10%",
            |all| gains(&radio(all, "dcf", "2 Mb/s"), DELAY),
        )
        .turning_on(|all| {
            let mut variants = by_routing(all, |grid| gains(grid, DELAY));
            let median = Metric::known("latency_ms.p50");
            variants.push((
                "the median for the mean".into(),
                gains(&radio(all, "dcf", "2 Mb/s"), median),
            ));
            variants
        }),
        Claim::new(
            "On 802.11 SimpleCache congests above 3.5 KB at 2 Mb/s, and not at 5 Mb/s",
            "from 3.5 KB",
            |all| {
                let [fast, _] = congestion(&radio(all, "dcf", "5 Mb/s"), f64::INFINITY);
                [
                    congests_on_802_11(&radio(all, "dcf", "2 Mb/s")),
                    vec![part("at 5 Mb/s", [fast])],
                ]
                .concat()
            },
        )
        .turning_on(|all| by_routing(all, congests_on_802_11)),
        Claim::new(
            "In a mesh SimpleCache can beat SCC but not ACC, and congests above 6 KB at 2 Mb/s",
            "from 6 KB",
            |all| {
                let mesh = all.of("asymmetric-size").at("radio.mac", "mesh");
                // "Can" needs one case. The paper's is where the pipeline is fullest and nothing
                // congests.
                let fullest = mesh.at("radio.rate", "5 Mb/s").last();
                let [below, above] = congestion(&mesh.at("radio.rate", "2 Mb/s"), 6.0);
                vec![
                    part(
                        "against SCC at 5 Mb/s and 7 KB",
                        [fullest.compare(DELAY, "nocoop", LESS, &["scc"])],
                    ),
                    part(
                        "against ACC",
                        [mesh.compare(DELAY, "nocoop", MORE, &["acc"])],
                    ),
                    part("delay per byte, up to 6 KB", [below]),
                    part("above", [above]),
                ]
            },
        ),
        Claim::new(
            "In the mesh at 5 Mb/s, cooperation cuts traffic by 30-50%",
            "from -50% to -30%",
            |all| {
                let cuts = |scheme| {
                    radio(all, "mesh", "5 Mb/s").compare(
                        Metric::TRAFFIC,
                        scheme,
                        -50.0..-30.0,
                        &["nocoop"],
                    )
                };
                vec![part("bytes on air", COOPERATIVE.map(cuts))]
            },
        ),
        Claim::new(
            "On 802.11 all three beat SimpleCache at 2 Mb/s, and SCC barely does at 5 Mb/s",
            NO_NUMBER,
            |all| {
                let beats =
                    |scheme| radio(all, "dcf", "2 Mb/s").compare(DELAY, scheme, LESS, &["nocoop"]);
                let barely =
                    radio(all, "dcf", "5 Mb/s").compare(DELAY, "scc", -15.0..0.0, &["nocoop"]);
                vec![
                    part("delay at 2 Mb/s", COOPERATIVE.map(beats)),
                    part("SCC at 5 Mb/s", [barely]),
                ]
            },
        ),
        Claim::new(
            "The simulated testbed has the delays of Table 5",
            "from 23.82 to 117.67 ms, without the misprint 11.78",
            |all| table_5(&all.of("asymmetric-testbed").at("radio.rts", "false")),
        )
        .turning_on(|all| {
            for_each(
                "in the testbed",
                &all.of("asymmetric-testbed"),
                "radio.rts",
                table_5,
            )
        }),
    ],
};

fn radio<'a>(all: Evidence<'a>, mac: &str, rate: &str) -> Grid<'a> {
    all.of("asymmetric-size")
        .at("radio.mac", mac)
        .at("radio.rate", rate)
}

fn by_routing(all: Evidence, judge: fn(&Grid) -> Vec<Part>) -> Vec<(String, Vec<Part>)> {
    for_each(
        "at 2 Mb/s",
        &all.of("asymmetric-routes"),
        "routing.protocol",
        judge,
    )
}

fn congests_on_802_11(grid: &Grid) -> Vec<Part> {
    let [below, above] = congestion(grid, 3.5);
    vec![
        part("delay per byte, up to 3.5 KB", [below]),
        part("above", [above]),
    ]
}

/// The testbed's delays are those of `table` to within 10%.
fn delays(grid: &Grid, table: &Table) -> Part {
    let column = |(column, scheme): (usize, &str)| {
        let printed = |size: f64| {
            let (_, row) = table.iter().find(|(listed, _)| *listed == size)?;
            Some(row[column]).filter(|delay| delay.is_finite())
        };
        grid.when("catalog.size", |size| printed(size).is_some())
            .each(|point| {
                let printed = printed(point.x()).unwrap_or(f64::NAN);
                let ours = point.samples(scheme, REMOTE_DELAY);
                let case = point.case(&format!("{scheme} against {printed} ms"));
                Check::new(case, &ours, &(-10.0..10.0), &ours.map(|_| printed))
            })
    };
    part(
        "delay against the table",
        ["nocoop", "scc", "acc"].into_iter().enumerate().map(column),
    )
}

fn table_5(grid: &Grid) -> Vec<Part> {
    vec![delays(grid, &TABLE_5)]
}

/// The delays, and the gains that the paper reads from them.
fn table_1(grid: &Grid) -> Vec<Part> {
    vec![
        delays(grid, &TABLE_1),
        part(
            "symmetric against SimpleCache",
            [grid.compare(REMOTE_DELAY, "scc", -18.0..-12.0, &["nocoop"])],
        ),
        part(
            "asymmetric",
            [grid.compare(REMOTE_DELAY, "acc", -23.0..-20.0, &["nocoop"])],
        ),
    ]
}

fn gains(grid: &Grid, metric: Metric) -> Vec<Part> {
    vec![
        part(
            "against SCC",
            ["acc", "icc"].map(|scheme| grid.compare(metric, scheme, -25.0..-10.0, &["scc"])),
        ),
        part(
            "ACC against ICC",
            [grid.compare(metric, "acc", ABOUT_EQUAL, &["icc"])],
        ),
    ]
}

/// The checks of SimpleCache up to `limit` KB, and above. The paper has delay grow in proportion to
/// size until congestion, so we call it congested once its delay per byte is twice that of the
/// least size.
fn congestion(grid: &Grid, limit: f64) -> [Vec<Check>; 2] {
    let mut checks = [Vec::new(), Vec::new()];
    for curve in grid.curves() {
        let per_size = |at: usize| {
            curve[at]
                .samples("nocoop", DELAY)
                .map(|delay| delay / curve[at].x())
        };
        for (at, point) in curve.iter().enumerate().skip(1) {
            let above = point.x() > limit;
            let claimed = if above {
                100.0..f64::INFINITY
            } else {
                f64::NEG_INFINITY..100.0
            };
            let case = format!("{}, from {}", point.case("nocoop"), curve[0].x());
            checks[usize::from(above)].push(Check::new(
                case,
                &per_size(at),
                &claimed,
                &per_size(0),
            ));
        }
    }
    checks
}
