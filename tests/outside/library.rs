//! Models of a user's own, and runs from code.

#[path = "../../examples/mobility.rs"]
#[expect(dead_code, reason = "its `main` runs as a program below")]
mod mobility;
#[path = "../../examples/policy.rs"]
#[expect(dead_code, reason = "its `main` runs as a program below")]
mod policy;
#[path = "../../examples/workload.rs"]
#[expect(dead_code, reason = "its `main` runs as a program below")]
mod workload;

use std::{fs, path::PathBuf};

use assert_cmd::cargo::cargo_bin;
use cooplab::{
    Decision, ErrorKind, HostId, ItemId, Scenario, Status, Time,
    testing::{Story, check},
};
use tempfile::TempDir;

use crate::run;

fn stock() -> PathBuf {
    cargo_bin!("cooplab").into()
}

fn example(name: &str) -> PathBuf {
    stock().with_file_name("examples").join(name)
}

fn short_demo() -> Scenario {
    Scenario::load("demo").unwrap().set("workload.queries", 60)
}

#[test]
fn no_example_is_longer_than_60_lines() {
    let examples = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples")).unwrap();
    let paths: Vec<_> = examples.map(|entry| entry.unwrap().path()).collect();
    assert!(paths.len() >= 6);
    for path in paths {
        assert!(
            fs::read_to_string(&path).unwrap().lines().count() <= 60,
            "{}",
            path.display()
        );
    }
}

#[test]
fn the_example_models_are_sound() {
    for entry in [policy::entry(), mobility::entry(), workload::entry()] {
        check(entry, &[]).unwrap();
    }
}

#[test]
fn a_story_can_pin_a_policys_rule() {
    let story = Story::with_scheme(policy::entry(), &[0.0]).set(&["cache.capacity=2 items"]);
    assert_eq!(
        story.ask_each(1.0, 0, &[1, 1, 2, 3]).tell().evictions(0),
        "2 as old and rare"
    );
}

#[test]
fn a_program_with_a_model_of_its_own_has_every_command_and_its_traces_play_in_ours() {
    for (name, choice, key, values) in [
        (
            "policy",
            "cache.policy=frugal",
            "policy.frugal.candidates",
            "1,3",
        ),
        (
            "mobility",
            "mobility.model=shuttle",
            "model.shuttle.crossing",
            "20s,60s",
        ),
        (
            "workload",
            "workload.model=video",
            "model.video.chunks",
            "2,5",
        ),
    ] {
        let folder = TempDir::new().unwrap();
        let own = example(name);
        let model = choice.split('=').next_back().unwrap();
        let small = format!("demo --scheme nocoop,coca --set workload.queries=60 --set {choice}");
        let section = format!("[{}]", key.rsplit_once('.').unwrap().0);
        for (program, arguments, status, printed) in [
            (&own, "list", 0, model),
            (&own, "show demo", 0, &*section),
            (
                &own,
                &format!("run {small} --set {key}=0"),
                2,
                "out of range",
            ),
            (&own, &format!("run {small} --out x"), 0, "coca"),
            (&own, "verify x", 0, "2 fine"),
            (
                &own,
                &format!("sweep {small} --vary {key}={values} --seeds 2 --out s"),
                0,
                key,
            ),
            (
                &own,
                &format!("tournament {small} --seeds 2 --out t"),
                0,
                "coca",
            ),
            (
                &own,
                "run demo --set workload.queries=60 --out plain",
                0,
                "coca",
            ),
            (&stock(), "view x --at 50% --print 120x40", 0, "coca"),
            (&stock(), "audit x", 0, "coca"),
            (&stock(), "diff x/coca.ctrace plain/coca.ctrace", 1, model),
            (&stock(), "verify plain", 0, "3 fine"),
            (&stock(), "verify x/coca.ctrace", 2, "is unknown"),
        ] {
            let (found, output) = run(program, &folder, arguments);
            assert!(
                found == status && output.contains(printed),
                "{name}: {arguments}: {found}\n{output}"
            );
        }
    }
}

/// With one candidate the example's policy is LRU.
#[test]
fn a_policy_reads_its_own_keys() {
    let served = |scenario: Scenario| scenario.run("coca").unwrap().metric("served.server");
    let frugal = short_demo()
        .with([policy::entry()])
        .unwrap()
        .set("cache.policy", "frugal");
    assert_eq!(
        served(frugal.clone().set("policy.frugal.candidates", 1)),
        served(short_demo())
    );
    assert_ne!(served(frugal), served(short_demo()));
}

#[test]
fn a_program_gets_the_commands_results() {
    let folder = TempDir::new().unwrap();
    let (_, table) = run(&example("run_scenario"), &folder, "");
    let (_, json) = run(
        &stock(),
        &folder,
        "run demo --scheme coca --seed 7 --set cache.capacity=6items --no-trace --json",
    );
    let json: serde_json::Value = serde_json::from_str(&json).unwrap();
    let latency = json[0]["latency_ms"]["mean"].as_f64().unwrap();
    assert!(table.contains(&format!("6,coca,{latency:.3}\n")), "{table}");
}

/// Under independent requests no policy beats keeping the most popular items.
#[test]
fn the_example_agent_beats_lru() {
    let (status, output) = run(&example("agent"), &TempDir::new().unwrap(), "");
    let hits: Vec<f64> = output
        .lines()
        .map(|line| line.split(' ').next_back().unwrap().parse().unwrap())
        .collect();
    assert!(status == 0 && hits[0] > hits[1], "{output}");
}

#[test]
fn a_run_in_steps_or_stretches_has_the_digest_of_one_that_runs_through() {
    let scenario = short_demo();
    let whole = scenario.run("core").unwrap();
    let mut stepped = scenario.start("core").unwrap();
    while stepped.step().unwrap() == Status::Paused {}
    let mut stretched = scenario.start("core").unwrap();
    let mut until = Time::ZERO;
    while stretched.run_until(until).unwrap() == Status::Paused {
        assert!(stretched.now() <= until);
        until = until + Time::from_millis(700);
    }
    assert_eq!(
        [stepped.summary(), stretched.summary()],
        [whole.clone(), whole]
    );
    assert_eq!(stepped.step().unwrap(), Status::Ended);
}

/// The demo has sleep and a broadcast, and here an item may take several victims.
#[test]
fn an_agent_that_plays_lru_writes_the_trace_of_lru() {
    let folder = TempDir::new().unwrap();
    let scenario = short_demo()
        .set("catalog.size", "1..4 KB")
        .set("cache.capacity", "12 KB");
    let mut simulation = scenario
        .start_recording("coca", folder.path().join("agent.ctrace"))
        .unwrap();
    simulation.pause_for_evictions();
    let mut decisions = 0;
    while let Status::Deciding(Decision::Eviction { host, .. }) = simulation.run().unwrap() {
        let oldest = simulation.cache(host).unwrap().items().next().unwrap();
        simulation.evict(oldest, "least recently used").unwrap();
        decisions += 1;
    }
    assert!(decisions > 500);
    assert_eq!(
        simulation.summary(),
        scenario
            .record("coca", folder.path().join("lru.ctrace"))
            .unwrap()
    );
    assert_eq!(run(&stock(), &folder, "diff agent.ctrace lru.ctrace").0, 0);
    assert_eq!(run(&stock(), &folder, "verify agent.ctrace").0, 0);
}

#[test]
fn verify_neither_condemns_nor_replaces_the_trace_of_an_agent() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("agent.ctrace");
    let mut simulation = short_demo().start_recording("coca", &path).unwrap();
    simulation.pause_for_evictions();
    while let Status::Deciding(_) = simulation.run().unwrap() {
        simulation.decline().unwrap();
    }
    let before = std::fs::read(&path).unwrap();
    for line in ["verify agent.ctrace", "verify --bless agent.ctrace"] {
        let (status, output) = run(&stock(), &folder, line);
        assert!(status == 2 && output.contains("cannot verify"), "{output}");
    }
    assert_eq!(std::fs::read(&path).unwrap(), before);
}

/// Every item is as likely as any other.
struct Uniform(Vec<cooplab::Random>, u32);

impl cooplab::Workload for Uniform {
    type Settings = ();

    fn new((): &(), setup: &cooplab::WorkloadSetup) -> Result<Self, cooplab::Refusal> {
        let streams = (0..setup.hosts()).map(|host| setup.random(cooplab::HostId(host)));
        Ok(Self(streams.collect(), setup.items()))
    }

    fn next(&mut self, host: cooplab::HostId) -> Option<cooplab::Demand> {
        let item = self.0[host.0 as usize].below(self.1.into());
        Some(cooplab::Demand::new(cooplab::ItemId(item as u32)))
    }
}

/// Any 50 of 1,000 items serve 5% of uniform queries. A planner that knew the 40 queries would
/// serve all.
#[test]
fn a_planner_learns_the_habits_of_a_users_workload_and_not_its_future() {
    let scenario = Scenario::load("hoarding").unwrap();
    let scenario = scenario
        .with([cooplab::Entry::workload::<Uniform>("uniform", "")])
        .unwrap();
    let scenario = scenario
        .set("workload.model", "uniform")
        .set("workload.queries", "40");
    let scenario = scenario
        .set("catalog.items", "1000")
        .set("cache.capacity", "50 items");
    let local = scenario.run("saf").unwrap().metric("served.local").unwrap();
    assert!((0.01..0.1).contains(&local), "{local}");
}

#[test]
fn a_call_that_does_not_suit_is_an_error_and_changes_nothing() {
    let mut simulation = short_demo().start("coca").unwrap();
    assert_eq!(simulation.decline().unwrap_err().kind(), ErrorKind::Usage);
    assert!(simulation.cache(HostId(30)).is_none());
    simulation.pause_for_evictions();
    let deciding = simulation.run().unwrap();
    let error = simulation.evict(ItemId(u32::MAX), "absent").unwrap_err();
    assert!(
        error.kind() == ErrorKind::Usage && error.to_string().contains("is not in the cache"),
        "{error}"
    );
    assert_eq!(simulation.step().unwrap(), deciding);
}

#[test]
fn a_wrong_scenario_is_an_error_with_the_commands_message() {
    for (error, message) in [
        (Scenario::load("dmeo").unwrap_err(), "did you mean `demo`?"),
        (short_demo().run("cor").unwrap_err(), "did you mean `core`?"),
        (short_demo().run("coca,core").unwrap_err(), "one at a time"),
        (
            short_demo()
                .set("cache.policy", "s3-fifo")
                .run("coca")
                .unwrap_err(),
            "did you mean `s3fifo`?",
        ),
        (
            short_demo()
                .set("workload.model", "file")
                .run("coca")
                .unwrap_err(),
            "needs a workload.file",
        ),
        (
            short_demo().with([policy::entry(); 2]).unwrap_err(),
            "two cache policies are named `frugal`",
        ),
    ] {
        assert!(
            error.kind() == ErrorKind::Scenario && error.to_string().contains(message),
            "{error}"
        );
    }
}
