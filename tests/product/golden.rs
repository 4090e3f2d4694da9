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

/// Frames a record as `docs/trace-format.md` says.
fn append_record(file: &mut Vec<u8>, kind: u8, time: u64, plain: &[u8]) {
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
