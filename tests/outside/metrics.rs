//! A user's own metric, and reading a trace from code.

#[path = "../../examples/metric.rs"]
#[expect(dead_code, reason = "its `main` runs as a program below")]
mod example;

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
};

use assert_cmd::cargo::cargo_bin;
use cooplab::{Entry, Error, ErrorKind, Event, EventKind, HostId, Metric, Scenario, Time, Trace};
use serde_json::Value;
use tempfile::TempDir;

use crate::run;

const SMALL: &str = "demo --scheme nocoop,coca --set workload.queries=40 --set hosts.count=12";

fn small() -> Scenario {
    let scenario = Scenario::load("demo").unwrap();
    scenario.set("workload.queries", 40).set("hosts.count", 12)
}

fn stock() -> PathBuf {
    cargo_bin!("cooplab").into()
}

fn example(name: &str) -> PathBuf {
    stock().with_file_name("examples").join(name)
}

/// What `program` prints, which must have each of `wanted`.
#[track_caller]
fn expect(program: &Path, folder: &TempDir, line: &str, status: i32, wanted: &[&str]) -> String {
    let (found, printed) = run(program, folder, line);
    let has_all = wanted.iter().all(|text| printed.contains(text));
    assert!(found == status && has_all, "{line}: {found}\n{printed}");
    printed
}

/// The rows of a CSV text, each by its columns' names.
fn rows(csv: &str) -> Vec<BTreeMap<String, String>> {
    let mut reader = csv::Reader::from_reader(csv.as_bytes());
    reader.deserialize().map(Result::unwrap).collect()
}

fn export(folder: &TempDir, what: &str) -> Vec<BTreeMap<String, String>> {
    let line = format!("export x/coca.ctrace {what}");
    rows(&expect(&stock(), folder, &line, 0, &[]))
}

/// The share of the counted queries in `x/coca.ctrace` that took at most `limit_ms`.
fn share_within(folder: &TempDir, limit_ms: f64) -> f64 {
    let mut queries = export(folder, "queries");
    queries.retain(|query| query["warmup"] == "false");
    let latencies = queries
        .iter()
        .filter_map(|it| it["latency_ms"].parse().ok());
    latencies.filter(|ms: &f64| *ms <= limit_ms).count() as f64 / queries.len() as f64
}

#[test]
fn the_examples_are_short_and_the_manual_quotes_them() {
    let examples = [
        include_str!("../../examples/metric.rs"),
        include_str!("../../examples/read_trace.rs"),
    ];
    assert!(examples.iter().all(|text| text.lines().count() <= 60));
    let unindented = |text: &str| Vec::from_iter(text.lines().map(str::trim)).join("\n");
    let manual = include_str!("../../docs/how-to/library-reading.md");
    let blocks = Vec::from_iter(manual.split("```rust\n").skip(1));
    assert!(!blocks.is_empty());
    for block in blocks {
        let code = unindented(block.split_once("```").unwrap().0);
        assert!(unindented(&examples.concat()).contains(&code), "{code}");
    }
}

#[test]
fn a_users_metric_is_in_every_command_and_a_stock_program_shows_it() {
    let folder = TempDir::new().unwrap();
    let own = example("metric");
    let stock = stock();
    let scenario = format!("{SMALL} --set metric.in_time.limit=200ms");
    expect(
        &own,
        &folder,
        &format!("run {scenario} --out x"),
        0,
        &["in_time"],
    );
    let share = share_within(&folder, 200.0);
    assert!(share > share_within(&folder, 100.0) && share < 1.0);
    let exact = share.to_string();
    let shown = format!("{share:.3}");
    let sweep = format!("sweep {scenario} --seeds 1 --metrics metrics.in_time --out s");
    let tournament = format!("tournament {scenario} --seeds 1 --out t");
    let diff = "diff x/nocoop.ctrace x/coca.ctrace";
    let within = |tolerance: &str| format!("{diff} --within metrics.{tolerance}");
    for (program, line, status, wanted) in [
        (&own, "list", 0, ["Metrics", "in_time"]),
        (
            &own,
            "show demo",
            0,
            ["[metric.in_time]", "limit = \"100 ms\""],
        ),
        (
            &own,
            &format!("run {scenario} --no-trace --json"),
            0,
            ["in_time", &exact],
        ),
        (&own, &sweep, 0, ["in_time", &shown]),
        (&own, &tournament, 0, ["in_time", &shown]),
        (
            &own,
            "sweep demo --metrics in_time --out s",
            2,
            ["mean", "`metrics.in_time`?"],
        ),
        (&own, "verify x", 0, ["2 fine", "0 different"]),
        (&stock, "verify x", 0, ["2 fine", "0 different"]),
        (&stock, "audit x", 0, ["ok", "invariants hold"]),
        (&stock, "info x/coca.ctrace", 0, ["in_time", &shown]),
        (&stock, "info x/coca.ctrace --json", 0, ["in_time", &exact]),
        (&stock, diff, 1, ["in_time", &shown]),
        (
            &stock,
            &within("in_time=0"),
            1,
            ["BEYOND", "in metrics.in_time"],
        ),
        (
            &stock,
            &within("in_time=100"),
            0,
            ["in_time", "within 100%"],
        ),
        (
            &stock,
            &within("intime=100"),
            2,
            ["neither trace", "metrics.intime"],
        ),
        (
            &stock,
            "view x --tab diff --print 160x60",
            0,
            ["in_time", &shown],
        ),
        (&stock, "view s --print 120x40", 0, ["in_time", &shown]),
        (
            &stock,
            &sweep.replace(&scenario, SMALL),
            2,
            ["metrics.in_time", "is no metric"],
        ),
    ] {
        expect(program, &folder, line, status, &wanted);
    }
}

#[test]
fn a_new_metric_keeps_saved_runs_until_it_is_asked_for() {
    let folder = TempDir::new().unwrap();
    let own = example("metric");
    let sweep = format!("sweep {SMALL} --seeds 2 --out s");
    let asking = format!("{sweep} --metrics metrics.in_time");
    expect(&stock(), &folder, &sweep, 0, &[]);
    expect(&own, &folder, &sweep, 0, &["found 4 of 4"]);
    expect(&own, &folder, &asking, 0, &["missing from 4 saved runs"]);
    expect(&stock(), &folder, &sweep, 0, &["found 4 of 4"]);
    expect(&own, &folder, &asking, 0, &["found 4 of 4"]);

    // Each setting of the metric's key has its own value.
    let varied = format!("{asking} --vary metric.in_time.limit=100ms,200ms");
    expect(&own, &folder, &varied, 0, &["found 4 of 8"]);
    expect(&stock(), &folder, &format!("run {SMALL} --out x"), 0, &[]);
    let mut runs = rows(&fs::read_to_string(folder.path().join("s/runs.csv")).unwrap());
    runs.retain(|run| run["scheme"] == "coca" && run["seed"] == "1");
    let values = Vec::from_iter(runs.iter().map(|run| run["metrics.in_time"].clone()));
    let shares = [100.0, 200.0].map(|limit| share_within(&folder, limit).to_string());
    assert_eq!(values, shares);
}

#[test]
fn a_metric_changes_no_event_and_is_the_same_however_the_run_is_made() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("t.ctrace");
    let scenario = small().with([example::entry()]).unwrap();
    let summary = scenario.run("coca").unwrap();
    let without = small().run("coca").unwrap();
    assert_eq!(summary.digest(), without.digest());
    assert!(summary.metric("metrics.in_time").is_some());
    assert!(!without.to_json().contains("metrics"));
    assert_eq!(scenario.record("coca", &path).unwrap(), summary);
    let mut simulation = scenario.start_recording("coca", &path).unwrap();
    simulation.run_until(Time::from_secs(50.0)).unwrap();
    simulation.run().unwrap();
    assert_eq!(simulation.summary(), summary);
    assert_eq!(Trace::open(&path).unwrap().summary().unwrap(), summary);
}

cooplab::settings! {
    struct Fault {
        /// Which rule to break.
        rule: u32 = "0",
    }
}

struct Faulty(u32);

impl Metric for Faulty {
    type Settings = Fault;

    fn new(settings: &Fault) -> Self {
        assert!(settings.rule != 0, "in new");
        Self(settings.rule)
    }

    fn on_event(&mut self, event: &Event) {
        assert!(self.0 != 1 || event.name != "evict", "in on_event");
    }

    fn value(&self) -> Option<f64> {
        assert!(self.0 != 2, "in value");
        Some(if self.0 == 3 { f64::NAN } else { f64::INFINITY })
    }
}

#[test]
fn a_metric_that_breaks_a_rule_stops_the_run_under_its_own_name() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("t.ctrace");
    let entries = [example::entry(), Entry::metric::<Faulty>("faulty", "")];
    let rules = [
        "it panicked: in new",
        "it panicked: in on_event",
        "it panicked: in value",
        "its value is NaN, but a value must be finite",
        "its value is inf, but a value must be finite",
    ];
    for (number, rule) in rules.into_iter().enumerate() {
        let scenario = small().with(entries).unwrap();
        let scenario = scenario.set("metric.faulty.rule", number);
        let stepped = scenario.start("coca").and_then(|mut run| run.run());
        for error in [
            scenario.run("coca").unwrap_err(),
            scenario.record("coca", &path).unwrap_err(),
            stepped.unwrap_err(),
        ] {
            let text = error.to_string();
            assert_eq!(error.kind(), ErrorKind::BrokenRule, "{text}");
            assert!(
                text.starts_with("metric faulty: at ") && text.contains(rule),
                "{text}"
            );
        }
        assert!(!path.exists());
    }
}

#[test]
fn the_events_of_a_trace_add_up_to_its_summary() -> Result<(), Error> {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("t.ctrace");
    // CORE annotates, and so many queries fill several chunks.
    let scenario = Scenario::load("demo")?.set("workload.queries", 200);
    let summary = scenario.record("core", &path)?;
    let trace = Trace::open(&path)?;
    let mut counts: BTreeMap<String, f64> = BTreeMap::new();
    let mut warmups = BTreeMap::new();
    let mut stores = [0, 0];
    for event in trace.events() {
        let event = event?;
        let mut add = |path: &str, amount| *counts.entry(path.into()).or_default() += amount;
        add("events", 1.0);
        match event.kind {
            EventKind::Ask { query, .. } => _ = warmups.insert(query.id, event.warmup),
            EventKind::Store { .. } => {
                assert_eq!(event.warmup, warmups[&event.query.unwrap()]);
                stores[usize::from(event.warmup)] += 1;
            }
            _ if event.warmup || event.host == HostId::STATION => {}
            EventKind::Answer { .. } => add("queries", 1.0),
            EventKind::Lose { .. } => add("messages.lost", 1.0),
            EventKind::Send { message, .. } => {
                add(&format!("messages.by_kind.{}", message.kind), 1.0);
                add("messages.bytes", message.size.0 as f64);
            }
            _ => {}
        }
    }
    assert!(counts["events"] > 32_000.0 && counts.len() >= 6 && !stores.contains(&0));
    for (path, count) in counts {
        assert_eq!(summary.metric(&path), Some(count), "{path}");
    }
    assert_eq!(summary.metric("no.such.path"), None);
    Ok(())
}

#[test]
fn the_state_at_a_time_is_what_the_commands_export() -> Result<(), Error> {
    let folder = TempDir::new().unwrap();
    let line = format!("run {SMALL} --out x");
    expect(&stock(), &folder, &line, 0, &[]);
    let trace = Trace::open(folder.path().join("x/coca.ctrace"))?;
    let info = expect(&stock(), &folder, "info x/coca.ctrace --json", 0, &[]);
    let json = |text: &str| serde_json::from_str::<Value>(text).unwrap();
    assert_eq!(json(&trace.summary()?.to_json()), json(&info));

    let state = trace.state_at(Time::from_secs(60.0))?;
    let places = export(&folder, "positions --at 60s");
    let caches = export(&folder, "caches --at 60s");
    let events = export(&folder, "events --at 60s");
    assert_eq!(state.hosts.len(), 12);
    assert!(state.hosts.iter().any(|host| !host.is_awake));
    for (host, row) in state.hosts.iter().zip(places) {
        let name = trace.host_name(host.id);
        let place = host.place.unwrap();
        assert_eq!(
            [place.x, place.y],
            ["x", "y"].map(|axis| row[axis].parse::<f64>().unwrap())
        );
        let cached = caches.iter().rev().filter(|row| row["host"] == name);
        let items = host.cache.iter().map(|item| trace.item_name(*item));
        assert!(items.eq(cached.map(|row| row["item"].clone())));
        let count = |kind: &str| {
            let own = events.iter().filter(|row| row["host"] == name);
            own.filter(|row| row["kind"] == kind).count()
        };
        assert_eq!(host.is_awake, count("sleep") == count("wake"));
    }
    let queries = export(&folder, "queries --at 60s");
    let counted = queries.iter().filter(|row| row["warmup"] == "false");
    assert_eq!(
        state.summary.metric("queries"),
        Some(counted.count() as f64)
    );
    assert!(!state.summary.is_complete());
    assert_eq!(trace.state_at(Time::from_secs(1e6))?.time, trace.end());
    Ok(())
}

#[test]
fn a_file_that_is_missing_foreign_cut_or_damaged_says_so() -> Result<(), Error> {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("t.ctrace");
    assert_eq!(Trace::open(&path).unwrap_err().kind(), ErrorKind::Io);
    fs::write(&path, "time,item\n").unwrap();
    assert_eq!(Trace::open(&path).unwrap_err().kind(), ErrorKind::Trace);

    small().record("coca", &path)?;
    let mut bytes = fs::read(&path).unwrap();
    fs::write(&path, &bytes[..bytes.len() - 20]).unwrap();
    assert!(!Trace::open(&path)?.summary()?.is_complete());
    let middle = bytes.len() / 2;
    bytes[middle] ^= 1;
    fs::write(&path, bytes).unwrap();
    let trace = Trace::open(&path)?;
    let mut events = trace.events();
    let error = events.find_map(Result::err).unwrap();
    assert!(error.kind() == ErrorKind::Trace && events.next().is_none());
    assert_eq!(
        trace.state_at(trace.end()).unwrap_err().kind(),
        ErrorKind::Trace
    );
    Ok(())
}

#[test]
fn the_reading_example_finds_the_host_that_helped_most() -> Result<(), Error> {
    let folder = TempDir::new().unwrap();
    fs::create_dir(folder.path().join("x")).unwrap();
    let summary = small().record("coca", folder.path().join("x/coca.ctrace"))?;
    let mut answers = [0; 12];

    for query in export(&folder, "queries") {
        if query["source"] == "peer" && query["warmup"] == "false" {
            answers[query["provider"].parse::<usize>().unwrap()] += 1;
        }
    }
    let host = (0..12).max_by_key(|host| answers[*host]).unwrap();
    let mean = format!("of {:.1} ms", summary.metric("latency_ms.mean").unwrap());
    let most = format!("host {host} answered most for its peers: {}", answers[host]);
    let program = example("read_trace");
    expect(
        &program,
        &folder,
        "x/coca.ctrace",
        0,
        &[&mean, &most, "at half time"],
    );
    expect(&program, &folder, "x", 1, &["a folder, not a trace"]);
    Ok(())
}
