//! Cooperative hoarding against a separate model, and in its corners.

use crate::{WorkDir, assert_has, assert_near, number};

const SCHEMES: &str = "--scheme hoard-alone,hoard-random,saf,dafn,ggh,cap";

/// The figures of a separate model of the same reading of the paper, which are good to about 0.02.
#[test]
fn hit_ratios_over_30_seeds_agree_with_a_separate_model() {
    for (change, expected) in [
        ("links.connect=0.7", [0.05, 0.39, 0.58, 0.61, 0.61, 0.66]),
        (
            "cache.capacity=100items",
            [0.10, 0.64, 0.78, 0.81, 0.82, 0.98],
        ),
        ("links.connect=0.1", [0.05, 0.08, 0.36, 0.36, 0.36, 0.34]),
    ] {
        let seeds: Vec<_> = (1..=30)
            .map(|seed| {
                WorkDir::new().json(&format!(
                    "run hoarding {SCHEMES} --no-trace --seed {seed} --set {change}"
                ))
            })
            .collect();
        for (scheme, expected) in expected.into_iter().enumerate() {
            assert_near(
                seeds
                    .iter()
                    .map(|runs| number(&runs[scheme], "hoarding.hit_ratio"))
                    .sum::<f64>()
                    / 30.0,
                expected,
                0.03,
            );
        }
    }
}

#[test]
fn one_client_a_client_without_links_and_caches_larger_than_the_catalogue_all_work() {
    let dir = WorkDir::new();
    let all = format!("run hoarding {SCHEMES},dcg,hoard-greedy --out x");
    dir.write(
        "lonely.toml",
        "extends = 'hoarding'\nhosts.count = 3\nlinks.matrix = [[1, 0.5, 0], [0.5, 1, 0], [0, 0, 1]]",
    );
    for arguments in [
        format!("{all} --set hosts.count=1"),
        all.replace("hoarding", "lonely.toml"),
    ] {
        dir.ok(&arguments);
        dir.ok("audit x");
    }
    for run in dir
        .json(&format!("{all} --set catalog.items=30"))
        .as_array()
        .unwrap()
    {
        assert_eq!(
            ["served.local", "hoarding.never_missed", "hoarding.cost"].map(|key| number(run, key)),
            [1.0, 10.0, 0.0],
            "{run}"
        );
    }
}

#[test]
fn the_screen_shows_hoards_partitions_and_first_misses() {
    let frame = WorkDir::new().ok("view hoarding --scheme ggh,cap --tab air --print 120x40");
    assert_has(
        &frame,
        &[
            "planned cost",
            "partitions {",
            "first miss after",
            "+0 duplicates",
        ],
    );
}

#[test]
fn a_wrong_matrix_or_pairing_is_refused_with_the_reason() {
    for (arguments, reason) in [
        ("hoarding --set links.connect=1.2", "from 0 to 1"),
        (
            "hoarding --set 'links.matrix=0,2;2,0'",
            "in row 0, `2` is out of range",
        ),
        ("hoarding --set 'links.matrix=0,1;1,0,1'", "not square"),
        ("hoarding --set 'links.matrix=0,1;0.5,0'", "not symmetric"),
        (
            "hoarding --set 'links.matrix=0,1;1,0'",
            "2 rows for 10 hosts",
        ),
        ("hoarding --set hoarding.knowledge=learnt", "time to learn"),
        ("hoarding --scheme coca", "coca caches on demand"),
        (
            "demo --scheme cap",
            "cap hoards for a disconnection, so it needs origin.disconnect",
        ),
    ] {
        assert_has(
            &WorkDir::new().expect(2, &format!("run {arguments}")).stderr,
            &[reason],
        );
    }
}
