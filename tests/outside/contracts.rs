//! A user's model that breaks its contract stops the run, with its name and the rule.

use cooplab::{
    Cache, Demand, Entry, ErrorKind, HostId, ItemId, Leg, Mobility, MobilitySetup, Point, Policy,
    PolicySetup, Refusal, Scenario, Time, Workload, WorkloadSetup,
};
use tempfile::TempDir;

cooplab::settings! {
    struct Settings {
        /// What it does wrong.
        fault: String = "nothing",
    }
}

/// A policy, a mobility model and a workload with the fault that its key names.
struct Faulty {
    fault: String,
    calls: u64,
}

impl Faulty {
    fn with(settings: &Settings) -> Result<Self, Refusal> {
        assert!(settings.fault != "panic-at-start", "too early");
        match &*settings.fault {
            "refuse" => Err(Refusal::new("this will not do")),
            fault => Ok(Self {
                fault: fault.into(),
                calls: 0,
            }),
        }
    }

    fn does(&mut self, fault: &str) -> bool {
        self.calls += 1;
        assert!(self.fault != "panic", "oh no");
        self.fault == fault
    }
}

impl Policy for Faulty {
    type Settings = Settings;

    fn new(settings: &Settings, _: &PolicySetup) -> Self {
        Self::with(settings).unwrap()
    }

    fn victim(&mut self, _: &Cache, newcomer: ItemId) -> (ItemId, &'static str) {
        (
            if self.does("absent") {
                ItemId(9_999)
            } else {
                newcomer
            },
            "faulty",
        )
    }
}

impl Mobility for Faulty {
    type Settings = Settings;

    fn new(settings: &Settings, _: &MobilitySetup) -> Result<Self, Refusal> {
        Self::with(settings)
    }

    fn next_leg(&mut self, _: HostId, now: Time) -> (Leg, Option<Time>) {
        let x = if self.does("infinite") {
            f64::INFINITY
        } else {
            0.0
        };
        let next = if self.does("back") {
            Time::from_secs(5.0 - now.secs())
        } else {
            Time::MAX
        };
        (Leg::resting(Point { x, y: 0.0 }, now), Some(next))
    }
}

impl Workload for Faulty {
    type Settings = Settings;

    fn new(settings: &Settings, _: &WorkloadSetup) -> Result<Self, Refusal> {
        Self::with(settings)
    }

    fn next(&mut self, _: HostId) -> Option<Demand> {
        let demand = Demand::new(ItemId(if self.does("absent") { 9_999 } else { 0 }));
        if self.does("back") {
            return Some(demand.at(Time::from_millis(100_000 - self.calls)));
        }
        (!self.does("early") || self.calls < 1_000).then_some(demand)
    }
}

fn faulty(kind: &str, fault: &str) -> Scenario {
    let (entry, choice, key) = match kind {
        "policy" => (
            Entry::policy::<Faulty>("faulty", ""),
            "cache.policy",
            "policy.faulty.fault",
        ),
        "mobility" => (
            Entry::mobility::<Faulty>("faulty", ""),
            "mobility.model",
            "model.faulty.fault",
        ),
        _ => (
            Entry::workload::<Faulty>("faulty", ""),
            "workload.model",
            "model.faulty.fault",
        ),
    };
    Scenario::load("demo")
        .unwrap()
        .with([entry])
        .unwrap()
        .set(choice, "faulty")
        .set(key, fault)
}

#[test]
fn the_error_names_the_model_and_the_rule_and_never_the_scheme() {
    for (kind, fault, who, rule) in [
        (
            "policy",
            "absent",
            "cache policy faulty: host ",
            "its victim, item 9999, is not cached",
        ),
        (
            "policy",
            "panic",
            "cache policy faulty: host ",
            "it panicked: oh no",
        ),
        (
            "policy",
            "panic-at-start",
            "cache policy faulty: host 0",
            "it panicked: too early",
        ),
        (
            "mobility",
            "infinite",
            "mobility model faulty: host 0",
            "its place (inf, 0.0) is not finite",
        ),
        (
            "mobility",
            "back",
            "mobility model faulty: host 0 at 00:05",
            "time goes back",
        ),
        (
            "mobility",
            "panic",
            "mobility model faulty: host 0",
            "it panicked: oh no",
        ),
        (
            "mobility",
            "panic-at-start",
            "mobility model faulty: at 00:00",
            "it panicked: too early",
        ),
        (
            "workload",
            "absent",
            "workload faulty: host 0",
            "it asks for item 9999",
        ),
        (
            "workload",
            "back",
            "workload faulty: host ",
            "time goes back",
        ),
        (
            "workload",
            "panic",
            "workload faulty: host 0",
            "it panicked: oh no",
        ),
    ] {
        let error = faulty(kind, fault).run("coca").unwrap_err();
        let message = error.to_string();
        assert!(
            message.starts_with(who) && message.contains(rule),
            "{message}"
        );
        assert!(
            error.kind() == ErrorKind::BrokenRule && !message.contains("coca"),
            "{message}"
        );
    }
}

#[test]
fn the_trace_up_to_a_broken_rule_is_kept_and_the_run_cannot_go_on() {
    let folder = TempDir::new().unwrap();
    let mut simulation = faulty("policy", "absent")
        .start_recording("coca", folder.path().join("t.ctrace"))
        .unwrap();
    assert!(
        simulation
            .run()
            .unwrap_err()
            .to_string()
            .contains("t.ctrace.partial")
    );
    assert!(
        folder.path().join("t.ctrace.partial").exists() && !folder.path().join("t.ctrace").exists()
    );
    assert_eq!(simulation.step().unwrap_err().kind(), ErrorKind::Usage);
}

#[test]
fn a_model_may_refuse_a_scenario_and_a_workload_may_end_early() {
    let error = faulty("mobility", "refuse").run("coca").unwrap_err();
    assert_eq!(
        (error.kind(), &*error.to_string()),
        (
            ErrorKind::Scenario,
            "mobility model faulty: this will not do"
        )
    );
    // Each demand takes three calls, so 333 come before the thousandth.
    let summary = faulty("workload", "early")
        .set("workload.warmup", 0)
        .run("coca")
        .unwrap();
    assert_eq!(summary.metric("queries"), Some(333.0));
}

#[test]
fn a_file_does_not_overrule_a_users_model_in_silence() {
    let error = faulty("workload", "nothing")
        .set("workload.file", "requests.csv")
        .run("coca")
        .unwrap_err();
    assert!(
        error
            .to_string()
            .contains("workload.file would be followed instead of `faulty`"),
        "{error}"
    );
}
