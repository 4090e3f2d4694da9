//! Section V of the paper on cooperative hoarding.

use super::{
    Claim, NO_NUMBER, Paper,
    check::{LESS, MORE, Part, part},
    for_each,
    grid::{Evidence, Grid},
    reading::{DecidingPoints, Omitted},
    studies,
};
use crate::study::Metric;

const HITS: Metric = Metric::HIT_RATIO;
const PLANNED_COST: Metric = Metric::known("hoarding.planned_cost");
const ALL: &[&str] = &["hoard-alone", "hoard-random", "dafn", "ggh", "cap"];
const HOT_SPOT: &str = "workload.hot_spot";

pub const PAPER: Paper = Paper {
    name: "hoarding",
    title: "Cooperative hoarding, by Lai, Tari and Bertok",
    studies: studies![
        "hoarding-hosts",
        "hoarding-cache",
        "hoarding-connect",
        "hoarding-skew"
    ],
    omitted: &[Omitted::new(&["workload.hot_spot_spread"], "0.1..1")],
    deciding: &[
        DecidingPoints::ends_of("hoarding-hosts").and(&["10"]),
        DecidingPoints::ends_of("hoarding-cache").at(HOT_SPOT, "own"),
        DecidingPoints::ends_of("hoarding-connect").and(&["0.15"]),
        DecidingPoints::ends_of("hoarding-skew"),
    ],
    claims: &[
        Claim::new(
            "CAP's hit ratio is 9-22% above DAFN's over cache sizes",
            "from +9% to +22%",
            |all| lead(&all.of("hoarding-cache").at(HOT_SPOT, "own")),
        )
        .turning_on(|all| {
            for_each(
                "over cache sizes",
                &all.of("hoarding-cache"),
                HOT_SPOT,
                lead,
            )
        }),
        Claim::new(
            "GGH and CAP are much better than the rest in nearly all group sizes",
            "\"much better\"",
            |all| {
                // The paper itself excepts a group of one.
                let groups = all
                    .of("hoarding-hosts")
                    .when("hosts.count", |hosts| hosts > 1.0);
                let better = |scheme| [groups.compare(HITS, scheme, 5.0..f64::INFINITY, &ALL[..3])];
                vec![
                    part(
                        "GGH's hit ratio against the best of the rest",
                        better("ggh"),
                    ),
                    part("CAP's", better("cap")),
                ]
            },
        ),
        Claim::new(
            "CAP is best overall, but drops slightly below a Pconnect of 0.15",
            "\"slightly\"",
            |all| {
                let grid = all.of("hoarding-connect");
                let [low, high] = [true, false]
                    .map(|is_low| grid.when("links.connect", |chance| (chance < 0.15) == is_low));
                vec![
                    part(
                        "hit ratio against the best other, from 0.15",
                        [high.compare(HITS, "cap", MORE, &ALL[..4])],
                    ),
                    part(
                        "below 0.15",
                        [low.compare(HITS, "cap", -15.0..0.0, &ALL[2..4])],
                    ),
                ]
            },
        ),
        Claim::new(
            "CAP lasts longest before the first miss, at every Pconnect",
            NO_NUMBER,
            |all| {
                let checks =
                    all.of("hoarding-connect")
                        .compare(Metric::FIRST_MISS, "cap", MORE, &ALL[..4]);
                vec![part("against the best other", [checks])]
            },
        ),
        Claim::new(
            "CAP's access cost, as it came out, is below GGH's",
            NO_NUMBER,
            |all| is_cheaper(all, Metric::COST),
        )
        .turning_on(|all| {
            vec![(
                "as planned, by equation 7".into(),
                is_cheaper(all, PLANNED_COST),
            )]
        }),
        Claim::new(
            "Hit ratios of planned hoards rise with skew",
            NO_NUMBER,
            |all| rises_with_skew(all, &ALL[2..]),
        )
        .turning_on(|all| vec![("for random hoards".into(), rises_with_skew(all, &ALL[..2]))]),
    ],
};

fn lead(grid: &Grid) -> Vec<Part> {
    vec![part(
        "hit ratio",
        [grid.compare(HITS, "cap", 9.0..22.0, &["dafn"])],
    )]
}

/// The paper names no setting for this claim, so it is judged at the defaults.
fn is_cheaper(all: Evidence, cost: Metric) -> Vec<Part> {
    let defaults = all.of("hoarding-hosts").at("hosts.count", "10");
    vec![part(
        "cost at the defaults",
        [defaults.compare(cost, "cap", LESS, &["ggh"])],
    )]
}

fn rises_with_skew(all: Evidence, schemes: &[&str]) -> Vec<Part> {
    vec![part(
        "hit ratio",
        [all.of("hoarding-skew").trend(HITS, schemes, MORE)],
    )]
}
