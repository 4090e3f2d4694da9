//! Sampled sweeps and tuning.

use std::collections::BTreeSet;

use crate::{
    WorkDir, assert_has, assert_near,
    sweeps::{figure, having},
};

const SMALL: &str = "demo --set workload.queries=40 --set workload.warmup=10 --set hosts.count=10";

/// The keys of `dga` cannot bear on other schemes, while the radio's range decides how much there
/// is to be had from peers.
#[test]
fn a_sample_finds_the_deciding_key_and_its_wins_follow_from_its_runs() {
    let dir = WorkDir::new();
    let ranges = r#"--range scheme.dga.hops=1..8 --range "radio.range=5..200 m" --range scheme.dga.floods=false,true"#;
    let sweep =
        format!("sweep {SMALL} --scheme nocoop,coca --sample 32 {ranges} --seeds 2 --out s");
    assert_has(
        &dir.ok(&sweep),
        &["32 points", "5 to 200 m, log scale", "has the best mean"],
    );
    let effects = dir.csv("s/effects.csv");
    assert_eq!(effects[0]["key"], "radio.range");
    assert!(figure(&effects[0], "explained") > 0.7);
    assert!(
        effects[1..]
            .iter()
            .all(|row| figure(row, "explained") < 0.15)
    );

    let runs = dir.csv("s/runs.csv");
    let total = |point: usize, scheme: &str| -> f64 {
        having(&runs, &format!("point={point} scheme={scheme}"))
            .iter()
            .map(|row| figure(row, "latency_ms.mean"))
            .sum()
    };
    let won = (0..32).map(
        |point| match total(point, "coca") - total(point, "nocoop") {
            0.0 => 0.5,
            change => f64::from(change < 0.0),
        },
    );
    let seeds = BTreeSet::from_iter(runs.iter().map(|row| &row["seed"]));
    assert_eq!(seeds.len(), 32 * 2, "no two points share a seed");
    let wins = dir.csv("s/wins.csv");
    assert_near(figure(&wins[1], "best"), won.sum::<f64>() / 32.0, 1e-9);
    assert_near(
        figure(&wins[0], "best") + figure(&wins[1], "best"),
        1.0,
        1e-9,
    );
    assert!(
        dir.path("s/plots/latency_ms.mean_with_failures-paired-3.svg")
            .exists()
    );
    assert_has(
        &dir.ok("view s --print 120x40"),
        &["scheme.dga.hops", "coca"],
    );
}

#[test]
fn a_sample_resumes_grows_and_splits_into_shards() {
    let dir = WorkDir::new();
    dir.write("study.toml", "extends = \"demo\"\n[sweep]\nsample = 8\nseeds = 1\n[range]\nworkload.zipf = \"0..1\"\ncache.policy = [\"lru\", \"lfu\"]\n");
    let sweep = |rest: &str| {
        let small = SMALL.replace("demo", "study.toml");
        dir.expect(0, &format!("sweep {small} --scheme coca {rest}"))
            .stderr
    };
    sweep("--out a");
    assert_has(&sweep("--sample 12 --out a"), &["found 8 of 12"]);
    sweep("--sample 12 --shard 2/2 --out b");
    sweep("--sample 12 --shard 1/2 --out b");
    for name in ["runs.csv", "effects.csv", "report.html"] {
        assert_eq!(
            dir.read(&format!("a/{name}")),
            dir.read(&format!("b/{name}"))
        );
    }
    dir.ok(&format!("sweep {SMALL} --scheme coca --seeds 1 --out a"));
    assert!(!dir.path("a/effects.csv").exists());
}

/// Of 16 points, one lies in each sixteenth of 1 to 80, so 8 have a warm-up beyond 40 queries.
#[test]
fn points_that_are_no_scenarios_are_counted_and_named() {
    let dir = WorkDir::new();
    let sweep =
        "sweep demo --set workload.queries=40 --scheme coca --seeds 1 --out s --sample 16 --range";
    let ran = dir.expect(0, &format!("{sweep} workload.warmup=1..80:linear"));
    assert_has(
        &ran.stderr,
        &["left out 8 of 16 points", "workload.warmup="],
    );
    let report = String::from_utf8(dir.read("s/report.html")).unwrap();
    assert_eq!(report.matches("<p>workload.warmup=").count(), 8);
    dir.expect(2, &format!("{sweep} workload.warmup=50..80"));
}

#[test]
fn a_wrong_sample_or_tuning_says_why_before_any_run() {
    let dir = WorkDir::new();
    for (line, why) in [
        ("sweep demo --sample 8", "needs keys to sample"),
        ("sweep demo --range hosts.count=5..9", "--sample 64"),
        (
            "sweep demo --sample 0 --range hosts.count=5..9",
            "out of range",
        ),
        ("sweep demo --sample 8 --range hosts.count", "has no values"),
        ("sweep demo --sample 8 --range hosts.count=", "has no range"),
        ("sweep demo --sample 8 --range hosts.count=9..5", "is empty"),
        (
            "sweep demo --sample 8 --range host.count=5..9",
            "`hosts.count`?",
        ),
        ("sweep demo --sample 8 --range run.seed=5..9", "--seeds"),
        (
            "sweep demo --sample 8 --range hosts.count=5..9 --vary workload.zipf=0,1",
            "a grid or a sample",
        ),
        (
            "tune demo --range hosts.count=5..9",
            "only the keys of the schemes",
        ),
        ("tune demo --range scheme.coca.hops=4..2", "is empty"),
        ("tune demo --bound stale.share", "is no bound"),
        ("tune demo --bound stale.share<=5", "write 5%"),
        (
            "tune demo --set scheme.coca.hops=2 --range scheme.coca.hops=4..8",
            "choose one",
        ),
        (
            "tune demo --scheme nocoop --set cache.policy=lru",
            "has a range",
        ),
        ("tune demo --metric events", "min:events"),
        (
            "tune demo --seeds 9000000000000001,2",
            "those of the tuning",
        ),
        (
            "tune demo --scheme nocoop --set scheme.nocoop.policy=lru",
            "has a range",
        ),
        ("tune demo --set scheme.coca.policy=lur", "`lru`?"),
    ] {
        assert_has(&dir.expect(2, &format!("{line} --out s")).stderr, &[why]);
        assert!(!dir.path("s").exists(), "{line}");
    }
}

#[test]
fn a_schemes_own_policy_and_offers_are_the_scenarios_for_it_alone() {
    let dir = WorkDir::new();
    let digests = |set: &str| {
        let runs = dir.json(&format!("run {SMALL} --scheme nocoop,coca --out x {set}"));
        [0, 1].map(|scheme| runs[scheme]["digest"].clone())
    };
    let plain = digests("");
    for (shared, own) in [
        ("cache.policy=lfu", "policy=lfu"),
        ("radio.offer_above=0", "offer_above=0"),
    ] {
        let [_, coca] = digests(&format!("--set {shared}"));
        assert_ne!(coca, plain[1]);
        assert_eq!(
            digests(&format!("--set scheme.coca.{own}")),
            [plain[0].clone(), coca]
        );
        dir.ok("verify x");
    }
}

/// Under independent queries of a fixed popularity, the policies that count do best, and FIFO
/// worst.
#[test]
fn tuning_finds_what_theory_says_on_seeds_that_are_not_reported() {
    let dir = WorkDir::new();
    let scenario = "demo --scheme nocoop --set workload.queries=400 --set workload.warmup=200 --set hosts.count=4 --set cache.policy=fifo";
    let tune = format!(
        "tune {scenario} --range scheme.nocoop.policy=fifo,lru,lfu --metric served.local --budget 12 --out t"
    );
    assert_has(&dir.ok(&tune), &["policy=lfu"]);
    let candidates = dir.csv("t/tuning.csv");
    assert_eq!(
        candidates.iter().map(|row| figure(row, "n")).sum::<f64>(),
        12.0
    );
    let column = |file: &str, name: &str| {
        BTreeSet::from_iter(dir.csv(file).iter().map(|row| row[name].clone()))
    };
    assert_eq!(
        Vec::from_iter(column("t/runs.csv", "seed")),
        ["1", "2", "3", "4", "5"]
    );
    let tuning = String::from_utf8(dir.read("t/saved/tuning/saved/all.runs")).unwrap();
    assert_eq!(tuning.matches("\"seed\":900000000000000").count(), 12);
    assert_eq!(tuning.matches("\"seed\":").count(), 12);
    let again = dir.json("run t/tuned.toml --no-trace");
    assert!(column("t/runs.csv", "digest").contains(again[0]["digest"].as_str().unwrap()));
}

#[test]
fn a_bound_steers_the_tuning_and_one_that_nothing_keeps_is_an_error() {
    let dir = WorkDir::new();
    let tune = format!(
        "tune {SMALL} --scheme coca --set scheme.coca.policy=lru --set scheme.coca.offer_above=auto --range scheme.coca.hops=1,4 --metric served.peer --budget 8 --out t"
    );
    assert_has(&dir.ok(&tune), &["hops=4"]);
    let messages = |hops| {
        let run = dir.json(&format!(
            "run {SMALL} --scheme coca --no-trace --set scheme.coca.hops={hops}"
        ));
        run[0]["messages"]["per_query"].as_f64().unwrap()
    };
    let between = (messages(1) * messages(4)).sqrt();
    assert_has(
        &dir.ok(&format!("{tune} --bound messages.per_query<={between}")),
        &["hops=1"],
    );
    let refused = dir.expect(2, &format!("{tune} --bound served.peer>=99%"));
    assert_has(
        &refused.stderr,
        &["no setting of coca", "must be at least 0.99"],
    );
    assert_eq!(refused.stdout, "");
    let alone = tune.replace(
        "--scheme coca",
        "--scheme coca,nocoop --set cache.policy=lru",
    );
    assert_has(
        &dir.expect(2, &format!("{alone} --bound served.peer>=1%"))
            .stderr,
        &["nocoop has nothing to tune"],
    );
    let hurried = dir.expect(
        0,
        &format!("{tune} --set workload.deadline=50ms").replace("served.peer", "latency_ms.mean"),
    );
    assert_has(&hurried.stderr, &["of the queries failed"]);
}

/// With a station, `scc` and `acc` are two copies of one scheme, as no reply has a forwarder.
#[test]
fn two_copies_of_one_scheme_tie_in_a_tuned_tournament() {
    let dir = WorkDir::new();
    let table = dir.ok(&format!(
        "tournament {SMALL} --scheme scc,acc --tuned --seeds 2 --out t"
    ));
    assert_has(&table, &["up to 16 runs"]);
    let unequal = format!(
        "tournament {SMALL} --scheme scc,acc --tuned --budget 2 --seeds 1 --set scheme.acc.policy=lru --out u"
    );
    assert_has(&dir.ok(&unequal), &["unequal", "scheme.acc.policy"]);
    let league = dir.csv("t/league.csv");
    assert_eq!(league[0]["mean"], league[1]["mean"]);
    assert!(league.iter().all(|row| row["pareto"] == "true"));
    let candidates = dir.csv("t/tuning.csv");
    let tried = |scheme: &str| {
        let rows = having(&candidates, &format!("scheme={scheme}"));
        Vec::from_iter(
            rows.iter()
                .map(|row| ["settings", "chosen", "n"].map(|name| row[name].clone())),
        )
    };
    assert_eq!(tried("scc").len(), 8);
    assert_eq!(tried("scc"), tried("acc"));
}

#[test]
fn a_failed_query_counts_as_its_deadline() {
    let dir = WorkDir::new();
    let metrics = "--metrics latency_ms.mean_with_failures --seeds 1 --out s";
    dir.ok(&format!(
        "sweep {SMALL} --scheme coca --set workload.deadline=200ms {metrics}"
    ));
    let row = &dir.csv("s/runs.csv")[0];
    let failed = figure(row, "served.failed");
    assert!(failed > 0.05);
    let expected = (1.0 - failed) * figure(row, "latency_ms.mean") + failed * 200.0;
    assert_near(figure(row, "latency_ms.mean_with_failures"), expected, 1e-9);
}

#[test]
fn a_challenger_stays_untuned_and_meets_the_best_rival_at_each_point_of_a_study() {
    let dir = WorkDir::new();
    dir.write(
        "space.toml",
        "extends = 'demo'\nhosts.count = 8\nworkload.queries = 30\n\
         [sweep]\nsample = 12\nseeds = 1\n[range]\nradio.range = '30..200 m'\n",
    );
    let command = "tournament space.toml --scheme nocoop,coca,core --tuned --budget 4 --out t";
    let printed = dir.ok(&format!("{command} --challenger coca"));
    let tunings = dir.csv("t/tuning.csv");
    assert!(having(&tunings, "scheme=coca").is_empty());
    assert_eq!(having(&tunings, "scheme=core chosen=true").len(), 12);

    let league = dir.csv("t/league.csv");
    let contests = dir.csv("t/challenge.csv");
    let mut logs = Vec::new();
    for contest in &contests {
        let mean = |scheme: &str| {
            let row = format!("scenario={} scheme={scheme}", contest["scenario"]);
            having(&league, &row)[0]["mean"].parse::<f64>().unwrap()
        };
        let best = mean("nocoop").min(mean("core"));
        assert_eq!(mean(&contest["rival"]), best);
        let behind: f64 = contest["behind_percent"].parse().unwrap();
        assert!((behind - (mean("coca") / best - 1.0) * 100.0).abs() < 1e-6);
        logs.push(libm::log(mean("coca") / best));
    }
    let change = (libm::exp(logs.iter().sum::<f64>() / 12.0) - 1.0) * 100.0;
    let ahead = logs.iter().filter(|log| **log < 0.0).count();
    assert_has(
        &printed,
        &[
            "Each scheme but coca",
            &format!("{change:+.1}% ("),
            &format!("{ahead} of 12"),
        ],
    );

    // The third point has the seed that a sweep would give it.
    let range = contests[2]["values"].replace(' ', "");
    let alone = dir.json(&format!(
        "run demo --set hosts.count=8 --set workload.queries=30 --set {range} --scheme coca \
         --seed 2000001 --no-trace"
    ));
    let listed = &having(&league, "scenario=space-03 scheme=coca")[0]["mean"];
    assert_eq!(
        listed.parse(),
        Ok(crate::number(&alone[0], "latency_ms.mean"))
    );

    let unknown = dir.expect(2, &format!("{command} --challenger coka"));
    assert_has(&unknown.stderr, &["--challenger", "coca"]);
}

#[test]
fn a_tuning_leaves_a_varied_key_alone_and_says_what_a_scheme_could_not_choose() {
    let dir = WorkDir::new();
    dir.write(
        "grid.toml",
        "extends = 'demo'\nhosts.count = 8\nworkload.queries = 30\n\
         [vary]\nscheme.coca.hops = [1, 3]\n",
    );
    let command =
        "tournament grid.toml --scheme nocoop,coca,saf --tuned --budget 4 --seeds 1 --out t";
    let printed = dir.ok(&format!("{command} --set cache.policy=fifo"));
    assert_has(&printed, &["unequal", "cache.policy, scheme.coca.hops"]);
    let tried = dir.text("t/tuning.csv");
    assert!(tried.contains("offer_above=") && !tried.contains("hops="));
    let refused = dir.expect(2, &format!("{command} --challenger saf"));
    assert_has(&refused.stderr, &["saf suits none"]);
}
