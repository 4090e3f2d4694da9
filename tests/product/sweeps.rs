//! `sweep`: its tables, resuming, shards, and bad input.

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
    process::{Command, Stdio},
    thread,
    time::Duration,
};

use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

use crate::{WorkDir, assert_has, assert_near, number, project};

/// Runs of a few milliseconds.
pub const SMALL: &str = "demo --set workload.queries=40 --set hosts.count=8";
/// 24 of them.
pub const GRID: &str =
    "--scheme nocoop,coca --vary workload.zipf=0.5,1 --vary cache.policy=lru,fifo --seeds 3";

pub type Row = BTreeMap<String, String>;

impl WorkDir {
    pub fn csv(&self, name: &str) -> Vec<Row> {
        csv::Reader::from_path(self.path(name))
            .unwrap()
            .deserialize()
            .map(Result::unwrap)
            .collect()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    /// Checks that two folders have the same files with the same bytes.
    #[track_caller]
    pub fn assert_same(&self, a: &str, b: &str) {
        let [a, b] = [a, b].map(|folder| files(&self.path(folder)));
        assert_eq!(a.keys().collect::<Vec<_>>(), b.keys().collect::<Vec<_>>());
        for (name, bytes) in &a {
            assert!(*bytes == b[name], "{} differs", name.display());
        }
    }

    fn copy(&self, from: &Path, to: &str) {
        for (name, bytes) in files(from) {
            let path = self.path(to).join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, bytes).unwrap();
        }
    }
}

/// Every file below `folder`, by its path from there.
fn files(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut found = BTreeMap::new();
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = PathBuf::from(entry.file_name());
        match fs::read(entry.path()) {
            Ok(bytes) => {
                found.insert(name, bytes);
            }
            Err(_) => found.extend(
                files(&entry.path())
                    .into_iter()
                    .map(|(inner, bytes)| (name.join(inner), bytes)),
            ),
        }
    }
    found
}

/// The rows that have all of `wanted`, which is `column=value` between blanks.
pub fn having<'a>(rows: &'a [Row], wanted: &str) -> Vec<&'a Row> {
    let has = |row: &Row, pair: &str| {
        pair.split_once('=')
            .is_some_and(|(column, value)| row[column] == value)
    };
    rows.iter()
        .filter(|row| wanted.split(' ').all(|pair| has(row, pair)))
        .collect()
}

pub fn figure(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}

#[test]
fn a_row_is_what_run_prints_and_the_intervals_are_students() {
    let dir = WorkDir::new();
    assert_has(
        &dir.ok(&format!("sweep {SMALL} {GRID} --out s")),
        &["4 points, 2 schemes, 3 seeds", "against nocoop"],
    );
    let runs = dir.csv("s/runs.csv");
    assert_eq!(runs.len(), 24);
    assert!(
        dir.text("s/runs.csv")
            .starts_with("workload.zipf,cache.policy,scheme,seed,digest,")
    );
    let point = "workload.zipf=1 cache.policy=fifo";
    let alone = &dir.json(&format!(
        "run {SMALL} --set workload.zipf=1 --set cache.policy=fifo --scheme coca --seed 2 --no-trace"
    ))[0];
    let row = having(&runs, &format!("{point} scheme=coca seed=2"))[0];
    assert_eq!(row["digest"], alone["digest"]);
    for key in [
        "latency_ms.mean",
        "served.peer",
        "messages.by_kind.reply",
        "energy.per_query_mj",
        "queries",
    ] {
        assert_near(figure(row, key), number(alone, key), 1e-9);
    }

    let [base, own] = ["nocoop", "coca"].map(|scheme| {
        let rows = having(&runs, &format!("{point} scheme={scheme}"));
        [0, 1, 2].map(|seed| figure(rows[seed], "latency_ms.mean"))
    });
    let differences = [0, 1, 2].map(|seed| own[seed] - base[seed]);
    for (file, column, samples) in [
        ("summary", "mean", own),
        ("differences", "difference", differences),
    ] {
        let mean = samples.iter().sum::<f64>() / 3.0;
        let variance = samples
            .iter()
            .map(|sample| (sample - mean) * (sample - mean))
            .sum::<f64>()
            / 2.0;
        let margin = 4.302_653 * (variance / 3.0).sqrt();
        let rows = dir.csv(&format!("s/{file}.csv"));
        let row = having(
            &rows,
            &format!("{point} scheme=coca metric=latency_ms.mean n=3"),
        )[0];
        for (column, expected) in [
            (column, mean),
            ("ci95_low", mean - margin),
            ("ci95_high", mean + margin),
        ] {
            assert_near(figure(row, column), expected, 1e-4);
        }
    }
    let report = dir.text("s/report.html");
    assert_has(
        &report,
        &[
            &dir.text("s/plots/latency_ms.mean-2.svg"),
            "mean latency (ms)",
            "cache policy: fifo",
        ],
    );
    assert!(
        !report.contains("src=") && !report.contains("href="),
        "the report is not self-contained"
    );
}

/// Every number in `json`, with its path.
fn numbers_in(json: &serde_json::Value, path: &str) -> Vec<(String, f64)> {
    let below = |name: &str, json| numbers_in(json, format!("{path}.{name}").trim_matches('.'));
    if let Some(object) = json.as_object() {
        object
            .iter()
            .flat_map(|(name, json)| below(name, json))
            .collect()
    } else if let Some(array) = json.as_array() {
        let entries = array.iter().enumerate();
        entries
            .flat_map(|(place, json)| below(&place.to_string(), json))
            .collect()
    } else {
        Vec::from_iter(json.as_f64().map(|number| (path.into(), number)))
    }
}

#[test]
fn every_number_of_run_is_a_metric_of_sweep_and_of_diff() {
    let dir = WorkDir::new();
    let mut all = String::new();
    for (scheme, scenario) in [
        ("coca", format!("{SMALL} --set updates.interval=20s")),
        ("afsr", "afsr --set workload.queries=45".into()),
        ("cap", "hoarding --set workload.queries=30".into()),
    ] {
        let scenario = format!("{scenario} --scheme {scheme}");
        let mut numbers = numbers_in(&dir.json(&format!("run {scenario} --out x"))[0], "");
        numbers.retain(|(path, _)| path != "seed");
        let paths = Vec::from_iter(numbers.iter().map(|(path, _)| path.as_str()));
        let list = paths.join(",");
        dir.ok(&format!(
            "sweep {scenario} --seeds 1 --metrics {list} --out s"
        ));
        let row = dir.csv("s/runs.csv").remove(0);
        let summary = dir.csv("s/summary.csv");
        let within = paths.join("=0 --within ");
        let trace = format!("x/{scheme}.ctrace");
        let diff = dir.json(&format!("diff {trace} {trace} --within {within}=0"));
        for (path, number) in &numbers {
            assert_near(figure(&row, path), *number, 1e-9);
            let mean = figure(having(&summary, &format!("metric={path}"))[0], "mean");
            assert_near(mean, *number, 1e-9);
            let mut rows = diff["metrics"].as_array().unwrap().iter();
            let compared = rows.find(|row| row["key"] == **path).unwrap();
            assert_eq!(compared["within"], true);
            assert_near(compared["a"].as_f64().unwrap(), *number, 1e-9);
        }
        assert!(dir.path("s/plots/events-1.svg").exists());
        all += &list;
    }
    let open_ended = [
        "by_kind.ask",
        "by_provider_class.weak.share",
        "first_misses.",
    ];
    assert_has(&all, &open_ended);
    assert_has(&all, &["peer.p99", "stale.max_age_s", "from_station.bytes"]);
}

#[test]
fn any_path_is_asked_of_saved_runs_and_only_one_that_they_lack_runs_them_again() {
    let dir = WorkDir::new();
    let sweep = |options: &str| {
        let scenario = "hoarding --set workload.queries=30 --scheme cap";
        dir.expect(0, &format!("sweep {scenario} {options}")).stderr
    };
    sweep("--seeds 3 --out s");
    let later = "--seeds 3 --metrics energy.total_j,latency_by_source_ms.peer.p99";
    assert_has(&sweep(&format!("{later} --out s")), &["found 3 of 3"]);
    sweep(&format!("{later} --out fresh"));
    dir.assert_same("s", "fresh");

    // A sweep keeps a single host's metric only when it is asked for.
    let first = "--metrics hoarding.first_misses.0 --out s";
    assert_has(
        &sweep(&format!("--seeds 2 {first}")),
        &["missing from 2 saved runs"],
    );
    let wider = sweep(&format!("--seeds 3 {first}"));
    assert_has(&wider, &["found 2 of 3", "missing from 1 saved run"]);
    sweep("--seeds 3 --metrics hoarding.first_misses.1 --out s");
    assert_has(&sweep(&format!("--seeds 3 {first}")), &["found 3 of 3"]);
}

#[test]
fn a_kind_of_message_that_no_run_sent_gets_a_suggestion() {
    let sweep = format!("sweep {SMALL} --seeds 1 --metrics messages.by_kind.aks --out s");
    let warning = "no run has messages.by_kind.aks; did you mean `ask`?";
    assert_has(&WorkDir::new().expect(0, &sweep).stderr, &[warning]);
}

#[test]
fn a_sweep_that_is_killed_at_random_and_resumed_equals_an_undisturbed_one() {
    let dir = WorkDir::new();
    let sweep = format!(
        "sweep {SMALL} --vary workload.zipf=0..1:0.25 --seeds 4 --precision 3% --max-seeds 12"
    );
    dir.ok(&format!("{sweep} --jobs 1 --out calm"));
    let saved = || {
        let files = files(&dir.path("killed/saved"));
        files
            .values()
            .map(|bytes| bytes.iter().filter(|byte| **byte == b'\n').count())
            .sum::<usize>()
    };
    let mut random = Xoshiro256PlusPlus::seed_from_u64(7);
    let mut kills = 0;
    while !dir.path("killed/report.html").exists() {
        let goal = saved() + random.random_range(1..30);
        let mut child = Command::new(env!("CARGO_BIN_EXE_cooplab"))
            .args(format!("{sweep} --jobs {} --out killed", random.random_range(1..4)).split(' '))
            .current_dir(dir.path(""))
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        while saved() < goal && child.try_wait().unwrap().is_none() {
            thread::sleep(Duration::from_micros(random.random_range(0..2_000)));
        }
        match child.try_wait().unwrap() {
            Some(status) => assert!(status.success()),
            None => kills += u32::from(child.kill().is_ok() && !child.wait().unwrap().success()),
        }
    }
    assert!(kills > 0);
    dir.ok(&format!("{sweep} --out killed"));
    dir.assert_same("calm", "killed");
}

#[test]
fn only_what_is_missing_or_damaged_is_run_again() {
    let dir = WorkDir::new();
    dir.ok(&format!("sweep {SMALL} {GRID} --out whole"));
    dir.ok(&format!(
        "sweep {SMALL} {} --out s",
        GRID.replace("--seeds 3", "--seeds 2")
    ));
    // One run has a wrong digit, and the last is cut short.
    let saved = dir
        .text("s/saved/all.runs")
        .replacen("\"seed\":2", "\"seed\":3", 1);
    dir.write("s/saved/all.runs", &saved[..saved.len() - 40]);
    let ran = dir.expect(0, &format!("sweep {SMALL} {GRID} --out s"));
    assert_has(
        &ran.stderr,
        &["found 14 of 24 runs saved", "1 damaged saved run"],
    );
    dir.assert_same("whole", "s");
}

#[test]
fn runs_of_another_scenario_are_kept_and_never_mixed_in() {
    let dir = WorkDir::new();
    let sweep = |size: &str, out: &str| {
        let stderr = dir
            .expect(
                0,
                &format!("sweep {SMALL} --set catalog.size={size} --seeds 2 --out {out}"),
            )
            .stderr;
        (stderr, dir.text(&format!("{out}/runs.csv")))
    };
    let first = sweep("1KB", "s");
    let other = sweep("2KB", "s");
    assert_has(&other.0, &["leaving out, 6 saved runs"]);
    assert!(other.1 == sweep("2KB", "fresh").1 && other.1 != first.1);
    let again = sweep("1000B", "s");
    assert_has(&again.0, &["found 6 of 6"]);
    assert_eq!(again.1, first.1);
}

#[test]
fn shards_in_one_folder_or_copied_together_give_the_same_files() {
    let dir = WorkDir::new();
    for (name, more) in [("fixed", ""), ("precise", "--precision 5% --max-seeds 7")] {
        let sweep = format!("sweep {SMALL} {GRID} {more} --out {name}");
        dir.ok(&sweep);
        thread::scope(|scope| {
            for shard in 1..=3 {
                let dir = &dir;
                let sweep = &sweep;
                scope.spawn(move || dir.ok(&format!("{sweep}-together --shard {shard}/3")));
            }
        });
        dir.assert_same(name, &format!("{name}-together"));
        for shard in 1..=2 {
            assert_has(
                &dir.expect(0, &format!("{sweep}-{shard} --shard {shard}/2"))
                    .stderr,
                &["wait for"],
            );
            dir.copy(
                &dir.path(&format!("{name}-{shard}")),
                &format!("{name}-copied"),
            );
        }
        let runs = dir.csv(&format!("{name}/runs.csv")).len();
        assert_has(
            &dir.expect(0, &format!("{sweep}-copied")).stderr,
            &[&format!("found {runs} of {runs}")],
        );
        dir.assert_same(name, &format!("{name}-copied"));
    }
}

#[test]
fn precision_adds_seeds_where_they_are_needed_up_to_the_cap() {
    let dir = WorkDir::new();
    let sweep = format!(
        "sweep {SMALL} --scheme nocoop --vary workload.queries=25,200 --seeds 3 --precision 5% --out s"
    );
    dir.ok(&sweep);
    let summary = dir.csv("s/summary.csv");
    let rows = having(&summary, "metric=latency_ms.mean");
    assert!(
        rows.iter()
            .all(|row| figure(row, "ci95_high") <= 1.05 * figure(row, "mean"))
    );
    assert!(figure(rows[0], "n") > figure(rows[1], "n"), "{rows:?}");
    let capped = dir.expect(0, &format!("{sweep} --max-seeds 4"));
    assert_has(
        &capped.stderr,
        &["not within 5% for nocoop at workload.queries=25"],
    );
    assert_eq!(
        having(&dir.csv("s/runs.csv"), "workload.queries=25").len(),
        4
    );
}

#[test]
fn caches_that_still_fill_get_a_warning() {
    let dir = WorkDir::new();
    // 100 items take about 120 queries to fill.
    let cold = "sweep coca --scheme nocoop --set hosts.count=30 --set cache.capacity=100items --set workload.queries=300";
    let ran = dir.expect(
        0,
        &format!("{cold} --vary workload.warmup=0,150 --seeds 3 --out s"),
    );
    assert_has(
        &ran.stderr,
        &["no steady state for nocoop at workload.warmup=0. "],
    );
    let summary = dir.csv("s/summary.csv");
    let steady = having(&summary, "metric=queries")
        .iter()
        .map(|row| &*row["steady"])
        .collect::<Vec<_>>();
    assert_eq!(steady, ["false", "true"]);
    assert_has(&dir.text("s/report.html"), &["no steady state"]);
}

#[test]
fn a_study_file_says_what_flags_would_and_flags_overrule_it() {
    let dir = WorkDir::new();
    let study = "extends = 'demo'\nworkload.queries = 40\nhosts.count = 8\nrun.schemes = ['nocoop', 'coca']\n\
                 [sweep]\nseeds = '1..3'\n[vary]\nworkload.zipf = '0.5..1:0.5'\ncache.policy = ['lru', 'fifo']\n";
    dir.write("study.toml", study);
    dir.ok("sweep study.toml --out file");
    dir.ok(&format!("sweep {SMALL} {GRID} --out flags"));
    assert_eq!(dir.text("file/runs.csv"), dir.text("flags/runs.csv"));
    dir.ok("sweep study.toml --seeds 4,9 --vary workload.zipf=0 --set cache.policy=lfu --out file");
    assert!(
        dir.text("file/runs.csv")
            .starts_with("workload.zipf,scheme,")
    );
    assert_eq!(
        having(&dir.csv("file/runs.csv"), "workload.zipf=0 seed=9").len(),
        2
    );
    assert!(!dir.path("file/plots/latency_ms.mean-2.svg").exists());

    // 8 hosts, and a warm-up of 15.
    dir.write(
        "study.toml",
        format!("{study}[with]\nworkload.queries = [20, 25]"),
    );
    dir.ok("sweep study.toml --out file");
    let runs = dir.csv("file/runs.csv");
    assert_eq!(
        ["workload.zipf=0.5 queries=40", "workload.zipf=1 queries=80"]
            .map(|row| having(&runs, row).len()),
        [12; 2]
    );
}

#[test]
fn bad_input_is_refused_before_anything_runs() {
    let dir = WorkDir::new();
    dir.write("key.toml", "extends = 'demo'\n[sweep]\nseed = 3");
    dir.write(
        "value.toml",
        "extends = 'demo'\n[vary]\nhosts.count = [5, 'many']",
    );
    dir.write(
        "step.toml",
        "extends = 'demo'\nvary.hosts.count = [5, 6]\nwith.workload.zipf = [1]",
    );
    let cases = [
        (
            "demo --vary station.push_share=0,0.5,7",
            "at station.push_share=7",
        ),
        ("demo --vary hosts.cuont=1,2", "did you mean `hosts.count`"),
        (
            "demo --vary origin.disconnect=none,0s",
            "nocoop caches on demand",
        ),
        ("demo --vary hosts.count", "has no values"),
        ("demo --vary hosts.count=5,5", "`5` is in the list twice"),
        (
            "demo --vary hosts.count=5 --vary hosts.count=6",
            "varied twice",
        ),
        ("demo --vary run.seed=1,2", "--seeds"),
        (
            "demo --vary hosts.count=1..9999 --vary catalog.items=1..9999",
            "split it",
        ),
        ("demo --seeds 0", "out of range"),
        ("demo --precision 5", "like 1%"),
        ("demo --max-seeds 9", "give a precision"),
        (
            "demo --metrics latency.mean",
            "did you mean `latency_ms.mean`",
        ),
        ("demo --shard 0/4", "count from 1"),
        ("demo --no-wait", "--slurm"),
        (
            "key.toml",
            "key.toml:3: sweep.seed: unknown key; did you mean `seeds`",
        ),
        (
            "value.toml",
            "value.toml:3: hosts.count: `many` is not a count",
        ),
        (
            "step.toml",
            "step.toml:3: workload.zipf: it needs a value for each of the 2",
        ),
    ];
    for (arguments, complaint) in cases {
        assert_has(
            &dir.expect(2, &format!("sweep {arguments} --out s")).stderr,
            &[complaint],
        );
        assert!(!dir.path("s").exists(), "{arguments}");
    }
    assert_has(
        &dir.expect(2, "run step.toml").stderr,
        &["a study file, which `cooplab sweep` runs"],
    );
    dir.write("report.html", "mine");
    assert_has(
        &dir.expect(2, "sweep demo --out .").stderr,
        &["report.html that cooplab did not write"],
    );
    assert_has(
        &dir.expect(2, "sweep demo --out report.html").stderr,
        &["cannot make the folder"],
    );
    assert_eq!(dir.text("report.html"), "mine");
}

/// A sweep in which the runs of one point fail: no placement connects hosts that reach one metre.
pub const HALF_FAILS: &str = "--set mobility.model=static --set mobility.connected=true --scheme coca \
                              --vary radio.range=1m,400m --seeds 2";

#[test]
fn a_run_that_fails_loses_no_other() {
    let dir = WorkDir::new();
    for saved in ["", "found 2 of 4"] {
        let ran = dir.expect(2, &format!("sweep {SMALL} {HALF_FAILS} --out s"));
        assert_has(
            &ran.stderr,
            &[
                "failed: coca at radio.range=1m, seed 2: ",
                "2 runs failed",
                saved,
            ],
        );
        assert_eq!(having(&dir.csv("s/runs.csv"), "radio.range=400m").len(), 2);
        assert_has(
            &dir.text("s/report.html"),
            &["failed: coca at radio.range=1m"],
        );
    }
    assert_has(&dir.ok("view s --print 80x24"), &["n/a"]);
}

#[cfg(unix)]
#[test]
fn a_disk_that_fills_up_stops_the_sweep_and_spoils_nothing() {
    let dir = WorkDir::new();
    dir.ok(&format!("sweep {SMALL} {GRID} --out roomy"));
    // Files may grow to so many blocks of 512 bytes: too few for the runs, and then for the tables.
    for (blocks, complaint) in [(10, "cannot save a run in"), (50, "cannot write")] {
        let script =
            format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" sweep {SMALL} {GRID} --out s");
        let mut shell = Command::new("sh");
        let ran = shell
            .args(["-c", &script, env!("CARGO_BIN_EXE_cooplab")])
            .current_dir(dir.path(""))
            .output()
            .unwrap();
        assert_eq!(ran.status.code(), Some(2));
        assert_has(
            &String::from_utf8_lossy(&ran.stderr),
            &[complaint, "File too large"],
        );
    }
    assert_has(
        &dir.expect(0, &format!("sweep {SMALL} {GRID} --out s"))
            .stderr,
        &["found 24 of 24"],
    );
    dir.assert_same("roomy", "s");
}

#[test]
fn a_users_text_stays_text() {
    let dir = WorkDir::new();
    let study =
        "extends = 'demo'\nworkload.queries = 20\nsweep.title = '<b>a & b</b>'\nsweep.seeds = 2";
    dir.write("a&b.toml", study);
    dir.ok("sweep a&b.toml --out s");
    assert_has(&dir.text("s/plots/latency_ms.mean-1.svg"), &["a&amp;b"]);
    assert_has(&dir.text("s/report.html"), &["<h1>&lt;b&gt;a &amp; b"]);
    assert!(!dir.text("s/report.html").contains("<b>a"));

    dir.ok("sweep a&b.toml --vary workload.zipf=+1/2,+1 --out s");
    for file in ["runs", "summary", "differences"] {
        let rows = dir.csv(&format!("s/{file}.csv"));
        assert_eq!(
            [
                &rows[0]["workload.zipf"],
                &rows[rows.len() - 1]["workload.zipf"]
            ],
            ["'+1/2", "+1"]
        );
    }
    assert_has(&dir.ok("view s --print 100x30"), &["workload.zipf=+1/2"]);
}

#[test]
fn input_files_vary_too_and_one_that_has_changed_is_run_again() {
    let dir = WorkDir::new();
    fs::create_dir(dir.path("in")).unwrap();
    dir.write("in/a.csv", "time,item\n1,x\n2,x\n3,x\n4,x\n");
    dir.write("in/b&c.csv", "time,item\n1,x\n2,y\n3,x\n4,y\n");
    dir.write(
        "in/study.toml",
        "extends = 'single'\nsweep.seeds = 1\nvary.workload.file = ['a.csv', 'b&c.csv']",
    );
    let hits = || {
        dir.csv("s/runs.csv")
            .iter()
            .map(|row| figure(row, "served.local"))
            .collect::<Vec<_>>()
    };
    dir.ok("sweep in/study.toml --out s");
    assert_eq!(hits(), [0.75, 0.5]);
    assert!(!dir.text("s/report.html").contains("b&c"));
    dir.write("in/a.csv", "time,item\n1,x\n2,y\n3,z\n4,x\n");
    assert_has(
        &dir.expect(0, "sweep in/study.toml --out s").stderr,
        &["found 1 of 2"],
    );
    assert_eq!(hits(), [0.25, 0.5]);
    // The saved study gives the same run again.
    assert_eq!(
        dir.json("run s --no-trace")[0]["digest"],
        dir.csv("s/runs.csv")[0]["digest"]
    );
}

/// The folder is a sample, with saved runs of format 2. It is never written again.
#[test]
fn a_folder_of_format_2_opens_and_its_saved_runs_are_read() {
    let dir = WorkDir::new();
    dir.copy(&project("tests/product/sweep-format-2"), "s");
    assert_has(&dir.text("s/sweep.json"), &["\"format\": 2"]);
    assert_has(
        &dir.ok("view s --print 100x30"),
        &["4 points", "2 schemes", "hosts.count"],
    );
    assert_has(&dir.ok("show s"), &["queries = 30"]);

    // A later model or a later key may make the runs useless, but each must still be read.
    let sweep = "sweep demo --set workload.queries=30 --scheme nocoop,coca --sample 4 \
                 --range hosts.count=4..12 --seeds 2 --out s";
    let said = dir.expect(0, sweep).stderr;
    assert!(
        said.contains("found 16 of 16") || said.contains("leaving out, 16 saved runs"),
        "{said}"
    );
}

/// The folder was written by the first release. It is never written again.
#[test]
fn a_folder_of_format_1_opens_and_one_of_a_newer_format_is_refused() {
    let dir = WorkDir::new();
    dir.copy(&project("tests/product/sweep-format-1"), "s");
    let latencies: Vec<f64> = dir.csv("s/runs.csv")[..2]
        .iter()
        .map(|row| figure(row, "latency_ms.mean"))
        .collect();
    let mean = format!(" {:.0} ± ", (latencies[0] + latencies[1]) / 2.0);
    assert_has(
        &dir.ok("view s --print 100x30"),
        &["2 points, 2 schemes, 2 seeds", "hosts.count=4", &mean],
    );
    assert_has(&dir.ok("show s"), &["queries = 30"]);

    // Its runs serve for as long as the model stays the same.
    let version = || {
        let manifest = serde_json::from_slice::<serde_json::Value>(&dir.read("s/sweep.json"));
        manifest.unwrap()["model_version"].take()
    };
    let sweep = "sweep demo --set workload.queries=30 --scheme nocoop,coca --vary hosts.count=4,8 --seeds 2 --out s";
    let before = version();
    let resumed = dir.expect(0, sweep).stderr;
    assert_has(
        &resumed,
        &[if before == version() {
            "found 8 of 8"
        } else {
            "leaving out, 8 saved runs"
        }],
    );

    dir.write("s/sweep.json", "{\"format\": 99}");
    dir.write("s/saved/all.runs", "cooplab saved runs, format 99\n");
    for command in ["view s --print 80x24", sweep] {
        assert_has(
            &dir.expect(2, command).stderr,
            &["format 99, which needs a newer cooplab"],
        );
    }
}
