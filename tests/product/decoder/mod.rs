//! A second decoder of traces, which shows that `docs/reference/trace-format.md` is complete and
//! true. It follows that page section by section, and uses nothing of the crate. If the format
//! changes, change the page first, and then this decoder from the page.

mod chunk;
mod columns;
mod digest;
mod file;

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
};

use serde_json::Value;

use self::{
    chunk::{ABSENT, NEVER, pair},
    file::Trace,
};
use crate::{WorkDir, assert_near, golden::append_record, project};

fn page() -> String {
    let page = fs::read_to_string(project("docs/reference/trace-format.md")).unwrap();
    page.replace("\r\n", "\n")
}

/// The name of each code, from headings like `### 7: ask`.
fn documented_kinds() -> BTreeMap<u8, String> {
    let kind = |line: &str| {
        let (code, name) = line.strip_prefix("### ")?.split_once(": ")?;
        Some((code.parse().ok()?, name.to_owned()))
    };
    page().lines().filter_map(kind).collect()
}

/// Decodes a file, and checks what its footer says about its events.
fn decode_checked(bytes: &[u8], name: &str) -> Trace {
    let trace = file::decode(bytes);
    let summary = &trace.footer["summary"];
    assert_eq!(trace.footer["digest_version"], 1, "{name}");
    assert_eq!(summary["digest"], digest::of(&trace), "{name}");
    let has_network = trace.header.get("fixed_nodes").is_some();
    assert_eq!(trace.major_version == 2, has_network, "{name}");
    assert_ends_repeat_their_starts(&trace, name);
    trace
}

/// The digest leaves out the fields that an answer, an arrival or a loss only repeats.
fn assert_ends_repeat_their_starts(trace: &Trace, name: &str) {
    let mut asks = BTreeMap::new();
    let mut sends = BTreeMap::new();
    for event in &trace.events {
        match event.code {
            7 => _ = asks.insert((event.host, event.get("number")), event),
            9 => {
                let ask = asks[&(event.host, event.get("number"))];
                assert_eq!(event.get("asked"), ask.time, "{name}");
                for field in ["item", "size", "warmup"] {
                    assert_eq!(event.get(field), ask.get(field), "{name}: {field}");
                }
            }
            10 => _ = sends.insert(event.get("id"), event),
            11 | 12 => {
                let send = sends[&event.get("id")];
                for (field, value) in &send.fields {
                    assert_eq!(event.get(field), *value, "{name}: {field}");
                }
            }
            _ => {}
        }
    }
}

/// Runs with what no kept trace has: several chunks, frames, and hosts that leave and return.
fn with_rare_events() -> WorkDir {
    let dir = WorkDir::new();
    dir.write(
        "moves.csv",
        "time,host,x,y\n0,0,0,0\n2,0,9,0\n20,0,9,9\n22,0,0,9\n0,1,5,5\n4,1,6,6\n",
    );
    dir.ok("run demo --scheme core --out chunks");
    dir.ok(
        "run testbed --scheme acc --set trace.detail=frames --set workload.queries=3 --out frames",
    );
    dir.ok(
        "run demo --scheme coca --set mobility.file=moves.csv --set mobility.longest_gap=5s \
         --set run.duration=30s --out gaps",
    );
    dir
}

#[test]
fn the_page_suffices_to_decode_every_kept_trace_and_every_kind_of_event() {
    let dir = with_rare_events();
    let mut seen = BTreeSet::new();
    for root in [project("tests/formats"), project("traces"), dir.path("")] {
        let root = glob::Pattern::escape(root.to_str().unwrap());
        let paths = Vec::from_iter(glob::glob(&format!("{root}/*/*.ctrace")).unwrap());
        assert!(!paths.is_empty(), "{root}");
        for path in paths.into_iter().map(Result::unwrap) {
            let trace = decode_checked(&fs::read(&path).unwrap(), path.to_str().unwrap());
            seen.extend(trace.events.iter().map(|event| event.code));
        }
    }
    assert_eq!(seen, documented_kinds().into_keys().collect());
}

/// Notes and frames are not in the digest, so they are compared with what `export` prints.
#[test]
fn the_second_decoder_and_export_agree_on_notes_and_frames() {
    let dir = WorkDir::new();
    dir.ok(
        "run afsr --scheme afsr,mixgroup --set hosts.count=9 --set radio.mac=dcf \
         --set mobility.width=150m --set mobility.height=150m \
         --set trace.detail=frames --set run.duration=60s --out x",
    );
    let kinds = documented_kinds();
    let mut forms = BTreeSet::new();
    let mut frames = 0;
    for path in ["x/afsr.ctrace", "x/mixgroup.ctrace"] {
        let trace = decode_checked(&dir.read(path), path);
        let label = |position: u64| trace.names.labels[position as usize].as_str();
        let exported = dir.ok(&format!("export {path} events --format jsonl"));
        assert_eq!(exported.lines().count(), trace.events.len());
        for (line, event) in exported.lines().zip(&trace.events) {
            let row: Value = serde_json::from_str(line).unwrap();
            let real = |column: &str| row[column].as_f64().unwrap();
            assert_eq!(row["kind"], kinds[&event.code]);
            assert_near(real("time_s"), event.time as f64 / 1e9, 1e-9);
            if event.code == 19 {
                assert_eq!(row["to"].as_u64().unwrap_or(ABSENT), event.get("to"));
                assert_eq!(row["state"], label(event.get("kind")));
                frames += 1;
            }
            if event.code == 15 {
                assert_eq!(row["note"], label(event.get("name")));
                assert_eq!(row["item"].as_u64().unwrap_or(ABSENT), event.get("item"));
                let value = event.get("value");
                match event.get("form") {
                    0 => assert!(row["value"].is_null() && row["state"].is_null()),
                    1 => assert_near(real("value"), f64::from_bits(value), 1e-6),
                    2 => assert_near(real("value"), value as f64 / 1e9, 1e-6),
                    _ => assert_eq!(row["state"], label(value)),
                }
                forms.insert(event.get("form"));
            }
        }
    }
    assert!(frames > 0);
    assert!(forms.contains(&1) && forms.contains(&3), "{forms:?}");
}

/// The bytes of each `hex` block of the page.
fn hex_blocks() -> Vec<Vec<u8>> {
    let bytes = |block: &str| {
        let lines = block.lines().take_while(|line| *line != "```");
        lines
            .flat_map(|line| line.split('#').next().unwrap().split_whitespace())
            .map(|byte| u8::from_str_radix(byte, 16).unwrap())
            .collect()
    };
    page().split("```hex\n").skip(1).map(bytes).collect()
}

#[test]
fn the_worked_example_reads_as_the_page_says_in_both_decoders() {
    let [start, end, payload, row] = <[_; 4]>::try_from(hex_blocks()).unwrap();
    let kept = fs::read(project("tests/formats/1.0/whole.ctrace")).unwrap();
    assert!(kept.starts_with(&start) && kept.ends_with(&end));

    let events = chunk::decode(&payload);
    assert_eq!(digest::row(&events[0]), row);
    let store = &events[2];
    assert_eq!((store.code, store.host, store.time), (13, 2, 9_640_000));
    assert_eq!(
        ["item", "size", "expires", "query"].map(|field| store.get(field)),
        [7, 1024, NEVER, pair(2, 0)]
    );

    // Behind a real header, the chunk is a trace that cooplab reads as one without a footer.
    let dir = WorkDir::new();
    dir.ok("run demo --scheme coca --set run.duration=1s --out x");
    let mut trace = dir.read("x/coca.ctrace");
    trace.truncate(file::end_of_record(&trace, 12));
    append_record(&mut trace, 3, 9_640_000, &payload);
    dir.write("example.ctrace", trace);
    assert_eq!(
        dir.rows("export example.ctrace queries"),
        [["2", "0", "7", "0.001", "8.64", "peer", "1", "1", "false"]]
    );
}
