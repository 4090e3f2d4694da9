//! Wrong arguments, wrong files and runs that fail.

use std::{
    fs,
    process::{Command, Stdio},
    thread,
    time::Duration,
};

use crate::{WorkDir, assert_has};

#[test]
fn bad_usage_is_status_2_and_names_the_cause() {
    let dir = WorkDir::with_traces();
    dir.write(
        "s.toml",
        "extends = \"demo\"\n[cache]\ncapacty = \"5 items\"\n",
    );
    for (arguments, message) in [
        (
            "run s.toml",
            "s.toml:3: cache.capacty: unknown key; did you mean `cache.capacity`?",
        ),
        ("run dmeo", "did you mean `demo`?"),
        (
            "run demo --scheme cor",
            "--scheme: run.schemes: there is no scheme `cor`; did you mean `core`?",
        ),
        ("run demo --scheme core,core", "named twice"),
        (
            "run demo --set radio.range=50",
            "--set: radio.range: `50` needs a unit",
        ),
        ("run demo --set hosts.count", "write key=value"),
        ("run demo --set hosts.count=0", "from 1 to"),
        ("run demo --out s.toml", "cannot make the folder s.toml"),
        (
            "diff x/coca.ctrace x/core.ctrace --within maen=2",
            "did you mean `mean`?",
        ),
        (
            "diff x/coca.ctrace x/core.ctrace --query 99:1",
            "the hosts are 0 to 29",
        ),
        (
            "diff x/coca.ctrace x/core.ctrace --query 1:120",
            "there is no query 1:120",
        ),
        ("diff x x/core.ctrace", "x: this is a folder"),
        ("view x x none.ctrace --print 80x24", "none.ctrace"),
        ("view x --print 0x0", "like 120x40"),
        ("view x --print 80x24 --at never", "not a time"),
        ("view x --print 80x24 --tab map", "overview, hosts"),
        ("info gone.ctrace", "gone.ctrace"),
    ] {
        let ran = dir.expect(2, arguments);
        assert!(
            ran.stderr.contains(message) && ran.stdout.is_empty(),
            "{arguments}\n{}",
            ran.stderr
        );
    }
    assert!(!dir.path("runs").exists());
}

#[test]
fn a_file_that_is_no_trace_is_refused_by_name() {
    let dir = WorkDir::with_traces();
    for content in [&b""[..], b"host,item\n1,2\n"] {
        dir.write("odd.ctrace", content);
        for command in [
            "info {}",
            "audit {}",
            "verify {}",
            "export {} queries",
            "diff x/coca.ctrace {}",
            "view {} --print 80x24",
        ] {
            assert_has(
                &dir.expect(2, &command.replace("{}", "odd.ctrace")).stderr,
                &["odd.ctrace: not a cooplab trace"],
            );
        }
    }
}

#[test]
fn a_cut_trace_opens_with_a_warning_and_never_passes_as_the_same() {
    let dir = WorkDir::with_traces();
    let whole = dir.read("x/core.ctrace");
    for kept in [whole.len() - 1, whole.len() * 9 / 10, whole.len() / 10] {
        dir.write("cut.ctrace", &whole[..kept]);
        for command in [
            "info cut.ctrace",
            "audit cut.ctrace",
            "export cut.ctrace caches",
            "view cut.ctrace --print 80x24",
        ] {
            assert_has(
                &dir.expect(0, command).stderr,
                &["warning: cut.ctrace is cut short"],
            );
        }
        for command in [
            "verify cut.ctrace",
            "diff cut.ctrace cut.ctrace",
            "diff x/core.ctrace cut.ctrace --within 100",
        ] {
            assert_has(
                &dir.expect(1, command).stdout,
                &["cannot count as the same"],
            );
        }
    }
}

#[test]
fn a_damaged_chunk_is_found_though_the_footers_agree() {
    let dir = WorkDir::with_traces();
    let mut bytes = dir.read("x/core.ctrace");
    bytes[20_000] ^= 1;
    dir.write("bad.ctrace", bytes);
    for command in [
        "diff x/core.ctrace bad.ctrace",
        "verify bad.ctrace",
        "audit bad.ctrace",
    ] {
        assert_has(&dir.expect(1, command).stdout, &["checksum is wrong"]);
    }
}

#[test]
fn a_killed_or_failed_run_leaves_the_earlier_trace_intact() {
    let dir = WorkDir::with_traces();
    let earlier = dir.read("x/coca.ctrace");
    let mut command = Command::new(env!("CARGO_BIN_EXE_cooplab"));
    command
        .args("run coca --scheme coca --set workload.queries=4000000000 --out".split(' '))
        .arg(dir.path("x"));
    let mut child = command.stderr(Stdio::null()).spawn().unwrap();
    while fs::metadata(dir.path("x/coca.ctrace.partial")).map_or(0, |file| file.len()) < 200_000
        && child.try_wait().unwrap().is_none()
    {
        thread::sleep(Duration::from_millis(10));
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_has(
        &dir.ok("audit x/coca.ctrace.partial"),
        &["of its intact part"],
    );

    fs::remove_file(dir.path("x/coca.ctrace.partial"))
        .and_then(|()| fs::create_dir(dir.path("x/coca.ctrace.partial")))
        .unwrap();
    assert_has(
        &dir.expect(2, "run demo --scheme coca --out x").stderr,
        &["cannot write", "coca.ctrace"],
    );
    assert!(dir.read("x/coca.ctrace") == earlier);
}

/// 10,000 queries, 30 days apart on average, would take 821 years.
#[test]
fn a_run_that_reaches_the_end_of_time_is_an_error_and_leaves_no_trace() {
    let dir = WorkDir::new();
    let stderr = dir
        .expect(2, "run single --set workload.think=30d --out x")
        .stderr;
    assert_has(
        &stderr,
        &["limit of 146 years", "of 10,000 queries", "workload.think"],
    );
    assert_eq!(fs::read_dir(dir.path("x")).unwrap().count(), 0);
    assert_has(
        &dir.expect(
            2,
            "sweep single --vary workload.think=30d --seeds 1 --out s",
        )
        .stderr,
        &["146 years"],
    );
    dir.ok("run single --set workload.think=30d --set run.duration=300d --out x");
}

#[test]
fn a_scenario_that_loses_its_request_file_must_say_when_to_end() {
    let dir = WorkDir::new();
    dir.write("r.csv", "time,item\n0,a\n1,b\n2,a\n");
    dir.ok("run single --scheme nocoop --set workload.file=r.csv --out x");
    dir.write(
        "saved.toml",
        dir.ok("show single --scheme nocoop --set workload.file=r.csv"),
    );
    for source in ["x/nocoop.ctrace", "saved.toml"] {
        let again = format!("run {source} --set workload.file=none --out y");
        assert_has(
            &dir.expect(2, &again).stderr,
            &["4,000,000,000", "set workload.queries"],
        );
        assert_eq!(
            dir.json(&format!("{again} --set workload.queries=7"))[0]["queries"],
            7
        );
    }
}

/// 40,000 hosts fit at the start, but not with their caches full.
#[test]
#[cfg(target_os = "linux")]
fn a_run_that_does_not_fit_under_a_cap_on_memory_is_refused_and_does_not_abort() {
    let dir = WorkDir::new();
    let capped = |kibibytes: u32, flags: &str| {
        let line = format!("ulimit -d {kibibytes}; exec \"$0\" run coca --no-trace {flags}");
        let ran = std::process::Command::new("sh")
            .args(["-c", &line, env!("CARGO_BIN_EXE_cooplab")])
            .current_dir(dir.path(""))
            .output()
            .unwrap();
        (ran.status.code(), String::from_utf8(ran.stderr).unwrap())
    };
    let (status, said) = capped(1_000_000, "--set hosts.count=1000000");
    assert_eq!(status, Some(2), "{said}");
    assert_has(
        &said,
        &["1,000,000 hosts", "1.02 GB", "ulimit -d", "hosts.count"],
    );
    let growing = "--scheme nocoop --set hosts.count=40000 --set station.links=own";
    let (status, said) = capped(150_000, growing);
    assert_eq!(status, Some(2), "{said}");
    assert!(
        said.contains("40,000 hosts") && !said.contains("at 00:00.000"),
        "{said}"
    );
    assert_eq!(capped(150_000, "--set run.duration=10s").0, Some(0));
}
