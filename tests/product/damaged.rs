//! Traces that were cut, changed or trimmed, and those of earlier formats.

use std::fs;

use serde_json::Value;

use crate::{WorkDir, assert_has, number, project};

const QUERIES: &str = "queries --at end";

#[test]
fn a_cut_or_a_flipped_byte_gives_the_intact_part_with_a_warning_or_a_refusal() {
    let dir = WorkDir::new();
    dir.ok("run demo --scheme core --out x");
    let whole = dir.read("x/core.ctrace");
    let queries = dir.ok(&format!("export x/core.ctrace {QUERIES}"));
    let mut partial = 0;
    let len = whole.len();
    for at in [0, 9, 11, 13, 40, len - 1, len - 12, len - 30]
        .into_iter()
        .chain((1..6).map(|part| len * part / 6))
    {
        let mut flipped = whole.clone();
        flipped[at] ^= 0x40;
        for harmed in [&flipped, &whole[..at]] {
            dir.write("t.ctrace", harmed);
            let ran = dir.run(&format!("export t.ctrace {QUERIES}"));
            let said = ["warning: t.ctrace", "", "error: t.ctrace"][ran.status as usize];
            assert!(
                ran.status != 1 && ran.stderr.starts_with(said) && queries.starts_with(&ran.stdout),
                "byte {at}"
            );
            if ran.status == 0 {
                let counted = ran
                    .stdout
                    .lines()
                    .filter(|row| row.ends_with(",false"))
                    .count();
                assert_eq!(dir.json("info t.ctrace")["queries"], counted, "byte {at}");
                partial += usize::from(counted > 0 && ran.stdout != queries);
            }
        }
    }
    assert!(partial >= 4);
}

#[test]
fn a_piece_is_its_parent_between_its_ends() {
    let dir = WorkDir::new();
    for (run, from, to) in [
        ("demo --scheme core", 200.0, 210.0),
        (
            "testbed --scheme acc --set workload.queries=40 --set workload.warmup=0 --set updates.interval=9s",
            10.0,
            20.0,
        ),
        (
            "hoarding --scheme cap --set workload.queries=20",
            500.0,
            900.0,
        ),
    ] {
        let scheme = run.split(' ').nth(2).unwrap();
        dir.ok(&format!("run {run} --out x"));
        fs::rename(
            dir.path(&format!("x/{scheme}.ctrace")),
            dir.path("whole.ctrace"),
        )
        .unwrap();
        dir.ok(&format!(
            "trim whole.ctrace --from {from} --to {to} --out piece.ctrace"
        ));
        for (table, time) in ["caches", "positions"]
            .into_iter()
            .flat_map(|table| [from, to - 1.5, to].map(|time| (table, time)))
        {
            let [whole, piece] = ["whole", "piece"]
                .map(|trace| dir.ok(&format!("export {trace}.ctrace {table} --at {time}")));
            assert_eq!(whole, piece, "{run}: {table} at {time}");
        }
        let [whole, piece] = ["whole", "piece"].map(|trace| {
            let mut events = dir.rows(&format!("export {trace}.ctrace events"));
            events.retain(|row| row[1] != "end" && (from..=to).contains(&row[0].parse().unwrap()));
            events
        });
        assert!(whole == piece && whole.len() > 100, "{run}");
        assert_has(
            &dir.ok("info piece.ctrace"),
            &[
                dir.json("info whole.ctrace")["digest"].as_str().unwrap(),
                "whole",
            ],
        );
        assert_has(&dir.ok("audit piece.ctrace"), &["that a piece can show"]);
        dir.ok("verify piece.ctrace");
    }
}

#[test]
fn a_piece_is_small_plays_from_its_start_and_can_be_cut_again() {
    let dir = WorkDir::new();
    dir.ok("run demo --scheme core --out x");
    dir.ok("trim x/core.ctrace --from 3:00 --to 3:20 --out a.ctrace");
    assert!(dir.read("a.ctrace").len() * 8 < dir.read("x/core.ctrace").len());
    assert_has(
        &dir.ok("view a.ctrace --at start --print 120x40"),
        &["03:00.000"],
    );
    assert_has(
        &dir.ok("view a.ctrace --at 50% --print 120x40"),
        &["03:10.000"],
    );
    assert_has(
        &dir.expect(0, "export a.ctrace caches --at 1:00").stderr,
        &["before this piece"],
    );
    dir.ok("trim a.ctrace --from 3:05 --to 3:10 --out twice.ctrace");
    dir.ok("trim x/core.ctrace --from 3:05 --to 3:10 --out once.ctrace");
    assert!(dir.read("twice.ctrace") == dir.read("once.ctrace"));
}

#[test]
fn a_piece_has_only_the_names_that_it_uses() {
    let dir = WorkDir::new();
    let row = |row: u64| {
        format!(
            "{row},/{:x}\n",
            xxhash_rust::xxh3::xxh3_128(&row.to_le_bytes())
        )
    };
    dir.write(
        "r.csv",
        format!("time,url\n{}", (0..20_000).map(row).collect::<String>()),
    );
    dir.ok("run single --set workload.file=r.csv --out x");
    dir.ok("trim x/nocoop.ctrace --from 15000 --to 15001.5 --out p.ctrace");
    assert!(dir.read("p.ctrace").len() < 10_000 && dir.read("x/nocoop.ctrace").len() > 300_000);
    let asked: Vec<String> = dir
        .rows("export p.ctrace queries")
        .iter()
        .map(|cells| format!("{},{}\n", cells[3], cells[2]))
        .collect();
    assert_eq!(asked, [15_000, 15_001].map(row));
}

#[test]
fn trimming_loses_nothing() {
    let dir = WorkDir::with_traces();
    let whole = dir.read("x/core.ctrace");
    dir.write("notes.txt", "mine");
    for (arguments, message) in [
        ("--to 10 --out x/../x/core.ctrace", "the trace itself"),
        ("--to 10 --out notes.txt", "is not a trace"),
        ("--from 20 --to 10 --out p.ctrace", "there is nothing"),
        (
            "--from 9h --to 10h --out p.ctrace",
            "the trace goes from 00:00.000",
        ),
        (
            "--to 10 --out nowhere/p.ctrace",
            "nowhere/p.ctrace: cannot write",
        ),
    ] {
        assert_has(
            &dir.expect(2, &format!("trim x/core.ctrace {arguments}"))
                .stderr,
            &[message],
        );
    }
    assert!(
        dir.read("x/core.ctrace") == whole
            && dir.read("notes.txt") == b"mine"
            && !dir.path("p.ctrace").exists()
    );
}

/// These traces are never made anew. Beside each is what the release that wrote it read in it.
#[test]
fn a_trace_of_every_format_version_still_reads_as_it_did() {
    let dir = WorkDir::with_traces();
    let fresh = dir.read("x/core.ctrace");
    let current = format!("tests/formats/{}.{}", fresh[8], fresh[10]);
    assert!(
        project(&current).is_dir(),
        "keep a trace of this format in {current}"
    );
    for version in fs::read_dir(project("tests/formats"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_dir())
    {
        for name in ["whole", "piece"] {
            let kept = |ending: &str| fs::read(version.join(name).with_extension(ending)).unwrap();
            dir.write("t.ctrace", kept("ctrace"));
            // Without its last byte, its figures and its digest must come from its events.
            dir.write("cut.ctrace", kept("ctrace").split_last().unwrap().1);
            let then: Value = serde_json::from_slice(&kept("json")).unwrap();
            for now in ["t", "cut"].map(|trace| dir.json(&format!("info {trace}.ctrace"))) {
                assert_eq!(now["digest"], then["digest"]);
                // A later release may know more sources.
                for (source, share) in then["served"].as_object().unwrap() {
                    assert_eq!(&now["served"][source], share);
                }
                for figure in ["events", "queries", "latency_ms.mean", "messages.bytes"] {
                    assert_eq!(number(&now, figure), number(&then, figure));
                }
            }
            assert_eq!(
                dir.ok(&format!("export t.ctrace {QUERIES}")),
                String::from_utf8(kept("csv")).unwrap().replace('\r', "")
            );
            dir.ok("audit t.ctrace");
            dir.ok("view t.ctrace --print 120x40");
        }
    }
}
