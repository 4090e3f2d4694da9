//! Each command's output and exit status.

use std::{
    fs,
    io::Read,
    process::{Command, Stdio},
};

use serde_json::Value;

use crate::{WorkDir, assert_has, assert_near, number};

#[test]
fn one_digest_traced_or_not_on_one_thread_or_many() {
    let dir = WorkDir::new();
    let traced = dir.json("run demo --scheme core,nocoop --out x");
    assert_eq!(
        (&traced[0]["scheme"], &traced[1]["scheme"]),
        (&"core".into(), &"nocoop".into())
    );
    assert_eq!(
        traced,
        dir.json("run demo --scheme core,nocoop --no-trace --jobs 1")
    );
    assert_eq!(traced[0], dir.json("info x/core.ctrace"));
    dir.ok("run demo --scheme core --out y");
    assert!(
        dir.read("x/core.ctrace") == dir.read("y/core.ctrace"),
        "even the files are the same"
    );
    assert_ne!(
        traced[0]["digest"],
        dir.json("run demo --scheme core --no-trace --seed 2")[0]["digest"]
    );
}

#[test]
fn the_default_folder_differs_when_the_scenario_does() {
    let dir = WorkDir::new();
    for change in [
        "--set workload.think=2s",
        "--set workload.think=2000ms --scheme coca",
        "--seed 2",
        "--set hosts.count=5",
    ] {
        dir.ok(&format!("run demo {change}"));
    }
    assert_eq!(fs::read_dir(dir.path("runs")).unwrap().count(), 3);
}

#[test]
fn a_run_with_no_counted_query_has_no_figures_and_no_nan() {
    let dir = WorkDir::new();
    let run = &dir.json("run demo --no-trace --set workload.queries=15")[0];
    assert_eq!(
        [
            &run["served"]["local"],
            &run["latency_ms"]["mean"],
            &run["messages"]["per_query"]
        ],
        [&Value::Null; 3]
    );
    let ran = dir.expect(0, "run demo --no-trace --set workload.queries=15");
    assert!(
        ran.stdout.contains("n/a")
            && !ran.stdout.contains("NaN")
            && ran.stderr.contains("no query ended after the warm-up")
    );
}

#[test]
fn what_show_prints_runs_the_same_and_so_does_a_traces_scenario() {
    let dir = WorkDir::new();
    dir.write(
        "mine.toml",
        dir.ok("show demo --set hosts.count=9 --seed 5"),
    );
    let run = dir.json("run demo --set hosts.count=9 --seed 5 --out x");
    assert_eq!(dir.json("run mine.toml --no-trace"), run);
    assert_eq!(dir.json("run x/coca.ctrace --no-trace")[0], run[1]);
}

#[test]
fn list_names_presets_and_schemes() {
    let list = WorkDir::new().json("list");
    assert_eq!(
        (&list["presets"][0]["name"], &list["schemes"][2]["name"]),
        (&"demo".into(), &"core".into())
    );
}

#[test]
fn the_exported_tables_add_up_to_the_summary() {
    let dir = WorkDir::with_traces();
    let summary = dir.json("info x/core.ctrace");
    assert!(
        dir.ok("export x/core.ctrace queries")
            .starts_with("host,number,item,asked_s,latency_ms,source,provider,hops,warmup\n")
    );
    let mut queries = dir.rows("export x/core.ctrace queries");
    assert_eq!(queries.len(), 30 * 120);
    queries.retain(|row| row[8] == "false");
    let mut latencies: Vec<f64> = queries.iter().map(|row| row[4].parse().unwrap()).collect();
    latencies.sort_by(f64::total_cmp);
    let count = latencies.len() as f64;
    assert_near(
        latencies.iter().sum::<f64>() / count,
        number(&summary, "latency_ms.mean"),
        1e-9,
    );
    assert_near(
        latencies[(count * 0.9) as usize - 1] / number(&summary, "latency_ms.p90"),
        1.0,
        0.002,
    );
    assert_near(
        queries.iter().filter(|row| row[5] == "peer").count() as f64 / count,
        number(&summary, "served.peer"),
        1e-12,
    );

    let sent = dir
        .rows("export x/core.ctrace messages")
        .into_iter()
        .filter(|row| row[2] != "station" && row[11] == "false");
    assert_eq!(
        sent.map(|row| row[4].parse::<f64>().unwrap()).sum::<f64>(),
        number(&summary, "messages.bytes")
    );
    assert_eq!(dir.rows("export x/core.ctrace caches").len(), 30 * 12);
    let events = dir.ok("export x/core.ctrace events --format jsonl");
    let counted = events
        .lines()
        .filter(|line| serde_json::from_str::<Value>(line).unwrap()["kind"] != "note");
    assert_eq!(counted.count() as f64, number(&summary, "events"));
}

#[test]
fn positions_are_alike_under_every_scheme_and_a_time_outside_the_run_is_clamped() {
    let dir = WorkDir::with_traces();
    let at = |scheme: &str, time: &str| {
        dir.expect(
            0,
            &format!("export x/{scheme}.ctrace positions --at {time}"),
        )
    };
    assert!(
        at("core", "90").stdout == at("nocoop", "1:30").stdout
            && at("core", "90").stdout != at("core", "91s").stdout
    );
    assert_eq!(at("core", "9h").stdout, at("core", "end").stdout);
    assert_has(&at("core", "9h").stderr, &["after the run"]);
    assert_has(
        &dir.expect(0, "view x --at 9h --print 100x30").stderr,
        &["after the run"],
    );
}

#[test]
fn diff_tells_the_same_from_the_different() {
    let dir = WorkDir::with_traces();
    assert_has(
        &dir.ok("diff x/coca.ctrace x/coca.ctrace"),
        &["The traces are the same."],
    );
    let pair = "diff x/coca.ctrace x/core.ctrace";
    assert_has(
        &dir.expect(1, pair).stdout,
        &[
            "scheme  coca  core",
            "mean latency",
            "A \\ B",
            "Largest gains",
            "First divergence",
        ],
    );
    assert_has(
        &dir.expect(1, &format!("{pair} --markdown")).stdout,
        &["#### Metrics", "| --- | --: | --: | --: |"],
    );
    assert_has(
        &dir.expect(1, &format!("{pair} --within 20%")).stdout,
        &["beyond tolerance in messages.per_query."],
    );
    dir.ok(&format!("{pair} --within 20% --within messages=100"));

    let diff = dir.json(pair);
    let local_in_a: f64 = diff["pairing"]["outcomes"]["local"]
        .as_object()
        .unwrap()
        .values()
        .filter_map(Value::as_f64)
        .sum();
    assert_near(
        local_in_a / number(&diff, "pairing.queries"),
        number(&diff, "a.served.local"),
        1e-12,
    );
    let gain = &diff["pairing"]["gains"][0];
    let story = dir.json(&format!(
        "{pair} --query {}",
        gain["query"].as_str().unwrap()
    ));
    assert_eq!(
        (&story["a"]["latency_ms"], &story["b"]["source"]),
        (&gain["a"]["latency_ms"], &gain["b"]["source"])
    );
}

#[test]
fn diff_of_another_seed_compares_metrics_alone() {
    let dir = WorkDir::with_traces();
    dir.ok("run x/coca.ctrace --seed 2 --out y");
    assert_has(
        &dir.expect(1, "diff x/coca.ctrace y/coca.ctrace").stdout,
        &["cannot be paired", "seeds differ", "mean latency"],
    );
}

#[test]
fn diff_pairs_the_traces_of_two_folders_by_name() {
    let dir = WorkDir::with_traces();
    let other = WorkDir::with_traces();
    fs::rename(other.path("x"), dir.path("y")).unwrap();
    assert_has(&dir.ok("diff x y"), &["3 of 3 traces pass"]);
    fs::remove_file(dir.path("y/core.ctrace")).unwrap();
    assert_has(
        &dir.expect(1, "diff x y").stdout,
        &["== core.ctrace\nIt is missing from B.", "2 of 3"],
    );
}

#[test]
fn view_prints_a_frame_without_a_terminal_and_otherwise_says_how() {
    let dir = WorkDir::with_traces();
    let frame = dir.ok("view x/coca.ctrace x/core.ctrace --print 80x24 --at 1:00");
    assert!(frame.lines().count() == 24 && frame.lines().all(|line| line.chars().count() <= 80));
    assert_has(
        &frame,
        &[
            "B core",
            "01:00.000",
            "Cache of host 0",
            "Broadcast cycle",
            "Latency",
            "ask",
        ],
    );
    assert_eq!(
        dir.ok("view demo --set workload.queries=120 --scheme coca,core --print 80x24 --at 1:00"),
        frame
    );
    assert_has(&dir.expect(2, "").stderr, &["--print"]);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let dir = WorkDir::with_traces();
    let mut command = Command::new(env!("CARGO_BIN_EXE_cooplab"));
    command
        .arg("export")
        .arg(dir.path("x/core.ctrace"))
        .arg("events");
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdout
        .take()
        .unwrap()
        .read_exact(&mut [0; 10])
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(
        output.status.success() && output.stderr.is_empty(),
        "{output:?}"
    );
}
