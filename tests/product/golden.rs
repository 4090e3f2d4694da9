//! The golden traces, and `verify`.

use std::fs;

use crate::{WorkDir, assert_has, project};

/// The traces are made by a release build, so this holds debug and release to one digest too.
#[test]
fn the_golden_traces_are_what_we_simulate_and_pass_the_audit() {
    let dir = WorkDir::new();
    let traces = project("traces");
    let traces = shlex::try_quote(traces.to_str().unwrap()).unwrap();
    dir.ok(&format!("verify {traces}"));
    dir.ok(&format!("audit {traces}"));
}

#[test]
fn every_scheme_has_a_golden_trace_and_all_are_small() {
    let folders = fs::read_dir(project("traces"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_dir());
    let traces: Vec<_> = folders
        .flat_map(|folder| fs::read_dir(folder).unwrap())
        .map(Result::unwrap)
        .collect();
    assert!(
        traces
            .iter()
            .all(|trace| trace.metadata().unwrap().len() < 100_000)
    );
    for scheme in WorkDir::new().json("list")["schemes"].as_array().unwrap() {
        let name = format!("{}.ctrace", scheme["name"].as_str().unwrap());
        assert!(
            traces.iter().any(|trace| trace.file_name() == *name),
            "{name}"
        );
    }
}

/// Rewrites a word of a trace's header, as if another version or scenario had made its events.
fn with_header_changed(trace: &[u8], from: &str, to: &str) -> Vec<u8> {
    let mut forged = trace[..12].to_vec();
    let mut at = 12;
    let mut offsets = Vec::new();
    while trace[at] != 5 {
        let end = at + 25 + u32::from_le_bytes(trace[at + 1..at + 5].try_into().unwrap()) as usize;
        let mut plain = zstd::decode_all(&trace[at + 25..end]).unwrap();
        if at == 12 {
            let start = plain
                .windows(from.len())
                .position(|window| window == from.as_bytes())
                .unwrap();
            plain[start..start + to.len()].copy_from_slice(to.as_bytes());
        }
        let time = u64::from_le_bytes(trace[at + 9..at + 17].try_into().unwrap());
        offsets.push((trace[at], forged.len() as u64, time));
        append_record(&mut forged, trace[at], time, &plain);
        at = end;
    }
    let mut footer: serde_json::Value =
        rmp_serde::from_slice(&zstd::decode_all(&trace[at + 25..trace.len() - 16]).unwrap())
            .unwrap();
    footer["index"] = serde_json::json!(offsets[1..]);
    let trailer = [&(forged.len() as u64).to_le_bytes(), &trace[..8]].concat();
    append_record(
        &mut forged,
        5,
        offsets[offsets.len() - 1].2,
        &rmp_serde::to_vec(&footer).unwrap(),
    );
    [forged, trailer].concat()
}

/// Frames a record as `docs/reference/trace-format.md` says.
pub fn append_record(file: &mut Vec<u8>, kind: u8, time: u64, plain: &[u8]) {
    let packed = zstd::encode_all(plain, 3).unwrap();
    let head = [
        &[kind][..],
        &(packed.len() as u32).to_le_bytes(),
        &(plain.len() as u32).to_le_bytes(),
        &time.to_le_bytes(),
    ]
    .concat();
    let checksum =
        xxhash_rust::xxh3::xxh3_64_with_seed(&[&head[..], &packed].concat(), file.len() as u64);
    file.extend([&head[..], &checksum.to_le_bytes(), &packed].concat());
}

#[test]
fn a_trace_that_moved_shows_its_diff_and_the_command_that_blesses_it() {
    let dir = WorkDir::with_traces();
    let moved = with_header_changed(&dir.read("x/coca.ctrace"), "12 items", "13 items");
    dir.write("x/coca.ctrace", &moved);
    let report = dir.expect(1, "verify x").stdout;
    assert_has(
        &report,
        &[
            "DIFFERS",
            "First divergence",
            "starts a program",
            "; slot ",
            "2 fine, 1 different",
            "cooplab verify --bless x",
        ],
    );
    assert!(
        dir.read("x/coca.ctrace") == moved,
        "nothing is written unasked"
    );
    dir.ok(report
        .lines()
        .last()
        .unwrap()
        .trim()
        .trim_start_matches("cooplab "));
    dir.ok("verify x");
}

#[test]
fn verify_names_another_model_version_and_what_it_cannot_simulate() {
    let dir = WorkDir::with_traces();
    dir.write(
        "old.ctrace",
        with_header_changed(
            &dir.read("x/coca.ctrace"),
            "model_version\u{2}",
            "model_version\u{0}",
        ),
    );
    assert_has(&dir.ok("verify old.ctrace"), &["made with model version 0"]);
    dir.write(
        "foreign.ctrace",
        with_header_changed(&dir.read("x/nocoop.ctrace"), "nocoop", "theirs"),
    );
    assert_has(
        &dir.expect(2, "verify foreign.ctrace").stderr,
        &["cannot verify", "no scheme `theirs`"],
    );
    assert_has(&dir.ok("view foreign.ctrace --print 80x24"), &["A theirs"]);
}

#[test]
fn a_key_that_an_old_trace_lacks_has_its_default() {
    let dir = WorkDir::with_traces();
    // The key turns into one of a scheme that we lack, which is ignored.
    dir.write(
        "old.ctrace",
        with_header_changed(
            &dir.read("x/coca.ctrace"),
            "scheme.coca.hops",
            "scheme.gone.hops",
        ),
    );
    dir.ok("verify old.ctrace");
}

const GOLDEN: &str = "extends = \"demo\"\n[hosts]\ncount = 8\n[workload]\nqueries = 30\n";
const VERIFY: &str = "verify g --scenario g.toml";

/// A folder in which `g` has the traces of `g.toml`, which is [`GOLDEN`] and `more`.
fn with_golden(more: &str) -> WorkDir {
    let dir = WorkDir::new();
    dir.write("g.toml", format!("{GOLDEN}{more}"));
    dir.ok("run g.toml --out g");
    dir
}

/// Runs the command that ends `report`.
fn bless(dir: &WorkDir, report: &str) {
    let command = report.lines().last().unwrap().trim();
    dir.ok(command.strip_prefix("cooplab ").unwrap());
}

#[test]
fn a_change_to_the_scenario_file_fails_until_it_is_blessed() {
    let dir = with_golden("");
    assert_has(&dir.ok(VERIFY), &["3 fine, 0 different"]);
    for (change, shown) in [
        ("[cache]\ncapacity = \"5 items\"", "cache.capacity"),
        ("[run]\nseed = 2", "seeds differ"),
    ] {
        let before = dir.read("g/coca.ctrace");
        dir.write("g.toml", format!("{GOLDEN}{change}"));
        dir.ok("verify g");
        let report = dir.expect(1, VERIFY).stdout;
        assert_has(&report, &["0 fine, 3 different", shown]);
        assert!(dir.read("g/coca.ctrace") == before);
        bless(&dir, &report);
        dir.ok(VERIFY);
        dir.ok("run g.toml --out now");
        dir.assert_same("g", "now");
    }
    let with_set = format!("{VERIFY} --set 'cache.capacity=4 items'");
    bless(&dir, &dir.expect(1, &with_set).stdout);
    dir.ok(&with_set);
    dir.expect(1, VERIFY);
}

#[test]
fn a_scheme_that_the_file_gains_is_missing_until_it_is_blessed() {
    let dir = with_golden("[run]\nschemes = [\"coca\", \"core\"]");
    dir.write(
        "g.toml",
        format!("{GOLDEN}[run]\nschemes = [\"coca\", \"dlru\"]"),
    );
    let report = dir.expect(1, VERIFY).stdout;
    assert_has(
        &report,
        &["MISSING", "dlru.ctrace", "core is not among", "1 missing"],
    );
    assert_has(
        &dir.ok(&format!("{VERIFY} --scheme coca")),
        &["1 trace: 1 fine"],
    );
    bless(&dir, &report);
    assert_has(&dir.ok(VERIFY), &["3 fine"]);

    // A file that names no schemes asks for none of its preset's.
    dir.write("g.toml", GOLDEN);
    assert_has(
        &dir.expect(0, VERIFY).stderr,
        &["no trace of the preset's scheme nocoop"],
    );
}

#[test]
fn verify_refuses_a_scenario_that_it_cannot_use_and_touches_nothing() {
    let dir = with_golden("");
    dir.ok("run g.toml --out kept");
    fs::create_dir(dir.path("empty")).unwrap();
    dir.write("bad.toml", "[hosts]\ncuont = 3");
    for (command, cause) in [
        ("verify g --scenario bad.toml --bless", "hosts.count"),
        ("verify g --scenario gone.toml --bless", "no such file"),
        ("verify g --set hosts.count=3 --bless", "--scenario"),
        ("verify empty --scenario g.toml", "--bless records them"),
        ("verify gone --scenario g.toml", "gone"),
    ] {
        assert_has(&dir.expect(2, command).stderr, &[cause]);
    }
    dir.assert_same("g", "kept");
}

#[test]
fn markdown_leads_with_the_verdict_and_folds_the_rest() {
    let dir = with_golden("");
    dir.ok("run g.toml --set radio.range=90m --out now");
    for (command, verdict, folds) in [
        (
            "diff g/coca.ctrace now/coca.ctrace",
            "**The traces differ.**",
            1,
        ),
        ("diff g now", "**0 of 3 traces pass.**", 3),
        (
            "verify g --scenario g.toml --set radio.range=90m",
            "**Failed. 3 traces: 0 fine, 3 different.**",
            3,
        ),
    ] {
        let report = dir.expect(1, &format!("{command} --markdown")).stdout;
        assert_eq!(report.lines().next(), Some(verdict));
        let folded: Vec<&str> = report.split("<details>").collect();
        assert_eq!(folded.len() - 1, folds);
        assert!(!folded[0].contains("Metrics"));
        for part in &folded[1..] {
            assert_has(
                part.split_once("</details>").unwrap().0,
                &["</summary>\n\n", "#### Metrics"],
            );
        }
    }
}

/// The step of the guide's workflow that runs cooplab, passing and failing.
#[test]
fn the_workflow_of_the_guide_runs() {
    let guide = fs::read_to_string(project("docs/how-to/golden-traces.md")).unwrap();
    let step = guide.split("run: cooplab ").nth(1).unwrap();
    let (arguments, _) = step.split_once(" | tee").unwrap();
    let dir = WorkDir::new();
    dir.write("golden.toml", GOLDEN);
    dir.ok("run golden.toml --out golden");
    assert!(dir.ok(arguments).starts_with("**Passed."));
    dir.write("golden.toml", GOLDEN.replace("count = 8", "count = 9"));
    assert!(dir.expect(1, arguments).stdout.starts_with("**Failed."));
}
