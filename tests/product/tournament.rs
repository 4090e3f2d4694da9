//! `tournament`, and what `commons` does at the size of a preset.

use crate::{
    WorkDir, assert_has, assert_near, number,
    sweeps::{figure, having},
};

fn rows(dir: &WorkDir, name: &str) -> Vec<Vec<String>> {
    let text = String::from_utf8(dir.read(name)).unwrap();
    text.lines()
        .skip(1)
        .map(|row| row.split(',').map(String::from).collect())
        .collect()
}

#[test]
fn the_league_ranks_each_scenario_by_the_means_of_single_runs() {
    let dir = WorkDir::new();
    let small = "--set workload.queries=40 --set catalog.items=150";
    let printed = dir.ok(&format!(
        "tournament demo hoarding --scheme nocoop,coca,saf,commons {small} --seeds 2 --out t"
    ));
    assert_has(
        &printed,
        &[
            "mean latency with failures (ms)",
            "the terms are unequal",
            "hit ratio (%)",
            "score",
        ],
    );
    let league = rows(&dir, "t/league.csv");
    assert_eq!(
        Vec::from_iter(league.iter().map(|row| &*row[0])),
        ["demo", "demo", "demo", "hoarding", "hoarding"]
    );
    for row in &league {
        let run = |seed| {
            dir.json(&format!(
                "run {} --scheme {} {small} --seed {seed} --no-trace",
                row[0], row[1]
            ))
        };
        // No query fails under `demo`.
        let path = row[3].replace("_with_failures", "");
        let mean = (number(&run(1)[0], &path) + number(&run(2)[0], &path)) / 2.0;
        assert_near(row[4].parse().unwrap(), mean, 1e-9);
    }
    let means: Vec<f64> = league.iter().map(|row| row[4].parse().unwrap()).collect();
    assert!(means[..3].is_sorted() && means[3] > means[4], "{means:?}");
    let score = format!("{:.2}", means[2] / means[0]);
    assert!(
        printed
            .lines()
            .any(|line| line.starts_with(&league[2][1]) && line.contains(&score)),
        "{printed}"
    );
    assert_eq!(
        String::from_utf8(dir.read("t/report.html"))
            .unwrap()
            .matches("<svg")
            .count(),
        6
    );
    dir.ok("view t/demo --print 100x30");
}

#[test]
fn the_front_has_the_schemes_that_no_other_matches_in_latency_traffic_and_stale_answers() {
    let dir = WorkDir::new();
    let small = "--set workload.queries=80 --set updates.interval=100s --seeds 1";
    let printed = dir.ok(&format!("tournament demo {small} --out t"));
    assert_has(
        &printed,
        &["traffic on air per query (B)", "stale answers (%)"],
    );
    let runs = dir.csv("t/demo/runs.csv");
    let paths = [
        "latency_ms.mean_with_failures",
        "messages.bytes_on_air_per_query",
        "stale.share",
    ];
    let league = dir.csv("t/league.csv");
    for row in &league {
        let own = having(&runs, &format!("scheme={}", row["scheme"]))[0];
        let is_beaten = runs.iter().any(|rival| {
            let changes = paths.map(|path| figure(rival, path) - figure(own, path));
            changes.iter().all(|it| *it <= 0.0) && changes.iter().any(|it| *it < 0.0)
        });
        assert_eq!(row["pareto"], (!is_beaten).to_string(), "{}", row["scheme"]);
    }
    assert!((2..league.len()).contains(&having(&league, "pareto=true").len()));
}

#[test]
fn a_tournament_that_cannot_be_is_refused() {
    for (arguments, reason) in [
        ("demo --scheme saf", "nothing to run"),
        ("demo --scheme comons", "did you mean `commons`"),
        ("demo demo", "the name `demo` is taken"),
    ] {
        assert_has(
            &WorkDir::new()
                .expect(2, &format!("tournament {arguments} --out t"))
                .stderr,
            &[reason],
        );
    }
}

#[test]
fn commons_hoards_each_item_once_in_a_group_that_never_parts_and_favourites_in_one_that_never_meets()
 {
    let run = |links: &str| {
        let three = "--set hosts.count=3 --set catalog.items=30 --set cache.capacity=10items --set workload.zipf=1";
        WorkDir::new().json(&format!(
            "run hoarding --scheme commons,saf {three} --set 'links.matrix={links}' --no-trace"
        ))
    };
    // In a line, host 0 reaches host 2 only through host 1.
    assert_eq!(
        number(&run("[[0,1,0],[1,0,1],[0,1,0]]")[0], "hoarding.hit_ratio"),
        1.0
    );
    let apart = run("[[0,0,0],[0,0,0],[0,0,0]]");
    assert_eq!(
        number(&apart[0], "hoarding.hit_ratio"),
        number(&apart[1], "hoarding.hit_ratio")
    );
    // Each of the three misses the share of Zipf's law beyond rank 10 of 30, at a cost of 100.
    let harmonic = |ranks: u32| (1..=ranks).map(|rank| 1.0 / f64::from(rank)).sum::<f64>();
    assert_near(
        number(&apart[0], "hoarding.planned_cost"),
        300.0 * (1.0 - harmonic(10) / harmonic(30)),
        1e-6,
    );
}
