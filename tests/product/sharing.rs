//! What is handed to other people and tools: pieces, tables, plots and explanations.

use serde_json::Value;

use crate::{
    WorkDir, assert_has,
    sweeps::{SMALL, having},
};

fn with_small_traces() -> WorkDir {
    let dir = WorkDir::new();
    dir.ok(&format!("run {SMALL} --out x"));
    dir
}

fn objects(dir: &WorkDir, arguments: &str) -> Vec<Value> {
    let lines = dir.ok(&format!("export {arguments} --format jsonl"));
    lines
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

#[test]
fn several_traces_are_trimmed_as_each_would_be_alone() {
    let dir = with_small_traces();
    dir.ok("trim x --from 20 --to 40 --out all");
    dir.ok("trim x/coca.ctrace x/core.ctrace --from 20 --to 40 --out each");
    dir.ok("trim x/nocoop.ctrace --from 20 --to 40 --out each");
    dir.assert_same("all", "each");
    dir.ok("trim x/core.ctrace --from 20 --to 40 --out one.ctrace");
    assert!(dir.read("one.ctrace") == dir.read("all/core.ctrace"));
    dir.ok("verify all");
}

#[test]
fn trimming_several_writes_nothing_unless_all_are_in_order() {
    let dir = with_small_traces();
    dir.ok(&format!("run {SMALL} --out kept"));
    dir.ok(&format!(
        "run {SMALL} --scheme dlru --set run.duration=10s --out short"
    ));
    dir.write("mine", "text");
    for (arguments, cause) in [
        ("x --out x", "is the trace itself"),
        (
            "x/coca.ctrace kept/coca.ctrace --out p",
            "two pieces would be",
        ),
        ("x short --out p", "nothing from --from to --to in short"),
        ("x gone.ctrace --out p", "gone.ctrace"),
        ("x --out mine", "cannot make the folder"),
    ] {
        assert_has(
            &dir.expect(2, &format!("trim {arguments} --from 20")).stderr,
            &[cause],
        );
    }
    assert!(!dir.path("p").exists());
    dir.assert_same("x", "kept");
}

#[test]
fn several_traces_make_one_table_with_their_schemes() {
    let dir = with_small_traces();
    for table in ["queries", "messages", "caches", "positions", "events"] {
        let alone = |scheme| dir.ok(&format!("export x/{scheme}.ctrace {table}"));
        let mut expected = format!("scheme,{}\n", alone("core").lines().next().unwrap());
        for scheme in ["core", "coca"] {
            expected.extend(
                alone(scheme)
                    .lines()
                    .skip(1)
                    .map(|row| format!("{scheme},{row}\n")),
            );
        }
        assert!(
            dir.ok(&format!("export x/core.ctrace x/coca.ctrace {table}")) == expected,
            "{table}"
        );
    }
    assert_eq!(objects(&dir, "x queries").len(), 3 * 8 * 40);
    assert_eq!(
        dir.ok("export x/coca.ctrace --at 20 queries"),
        dir.ok("export x/coca.ctrace queries --at 20")
    );
    for (arguments, cause) in [
        ("x", "must be a table"),
        ("x querys", "`queries`?"),
        ("queries", "name a trace"),
    ] {
        assert_has(
            &dir.expect(2, &format!("export {arguments}")).stderr,
            &[cause],
        );
    }
    dir.ok(&format!("run {SMALL} --scheme coca --seed 2 --out y"));
    let last = objects(&dir, "x/coca.ctrace y/coca.ctrace queries")
        .pop()
        .unwrap();
    assert_eq!([&last["scheme"], &last["trace"]], ["coca", "y/coca.ctrace"]);
}

#[test]
fn an_events_fields_are_columns_that_agree_with_its_sentence() {
    let dir = with_small_traces();
    let heading = dir.ok("export x/core.ctrace events");
    assert!(heading.starts_with("time_s,kind,host,query,item,text,reason,"));
    let events = objects(&dir, "x/core.ctrace events");
    let of_kind = |kind: &'static str| events.iter().filter(move |event| event["kind"] == kind);
    for event in of_kind("evict") {
        let (_, reason) = event["text"].as_str().unwrap().split_once(": ").unwrap();
        assert_eq!(event["reason"], reason);
    }
    assert!(of_kind("evict").any(|event| event["reason"] == "held by a neighbour"));
    let queries = objects(&dir, "x/core.ctrace queries");
    assert_eq!(of_kind("answer").count(), queries.len());
    for (event, query) in of_kind("answer").zip(&queries) {
        for column in ["source", "provider", "hops", "latency_ms", "item"] {
            assert_eq!(event[column], query[column]);
        }
    }
    let bytes = |row: &Value| row["bytes"].as_u64().unwrap();
    assert_eq!(
        of_kind("send").map(bytes).sum::<u64>(),
        objects(&dir, "x/core.ctrace messages")
            .iter()
            .map(bytes)
            .sum::<u64>()
    );
}

#[cfg(feature = "parquet")]
#[test]
fn parquet_has_the_cells_of_json_lines_with_a_type_for_each_column() {
    use parquet::{
        file::reader::{FileReader, SerializedFileReader},
        record::Field,
    };

    let dir = with_small_traces();
    dir.write("r.csv", "time,item\n1,a\n2,b\n3,a\n");
    dir.ok("run single --set workload.file=r.csv --out named");
    for arguments in [
        "x queries",
        "x messages",
        "x caches",
        "x positions",
        "x events",
        "x/coca.ctrace queries --at 0",
        "x named queries",
    ] {
        let output = assert_cmd::cargo::cargo_bin_cmd!("cooplab")
            .current_dir(dir.path(""))
            .args(format!("export {arguments} --format parquet").split(' '))
            .unwrap();
        dir.write("t.parquet", output.stdout);
        let reader =
            SerializedFileReader::new(std::fs::File::open(dir.path("t.parquet")).unwrap()).unwrap();
        let rows: Vec<_> = reader
            .get_row_iter(None)
            .unwrap()
            .map(Result::unwrap)
            .collect();
        let expected = objects(&dir, arguments);
        assert_eq!(rows.len(), expected.len(), "{arguments}");
        for (row, object) in rows.iter().zip(&expected) {
            assert_eq!(row.len(), object.as_object().unwrap().len());
            for (name, field) in row.get_column_iter() {
                let cell = &object[name];
                let may_be_named =
                    ["host", "item", "provider", "from", "to"].contains(&name.as_str());
                let is_same = match field {
                    Field::Null => cell.is_null(),
                    Field::Bool(value) => cell == value,
                    Field::Long(value) => cell == value,
                    Field::Double(value) => {
                        cell.as_f64().is_some_and(|it| (it - value).abs() < 1e-9)
                    }
                    Field::Str(text) if cell.is_number() => {
                        may_be_named && cell.as_u64() == text.parse().ok()
                    }
                    Field::Str(text) => cell == text,
                    _ => false,
                };
                assert!(is_same, "{arguments}: {name} is {field}, and not {cell}");
            }
        }
    }
}

#[test]
fn a_sweep_gives_numbers_beside_values_with_units() {
    let dir = WorkDir::new();
    dir.ok(&format!(
        "sweep {SMALL} --scheme nocoop,coca --seeds 2 --vary cache.capacity=6items,12items \
         --vary updates.time_to_live=none,30s,2min --vary workload.zipf=1 --out s"
    ));
    for table in ["runs", "summary", "differences"] {
        let rows = dir.csv(&format!("s/{table}.csv"));
        for (life, seconds) in [("none", ""), ("30s", "30"), ("2min", "120")] {
            let row = having(
                &rows,
                &format!("cache.capacity=12items updates.time_to_live={life}"),
            )[0];
            assert_eq!(
                [&row["cache.capacity_items"], &row["updates.time_to_live_s"]],
                ["12", seconds]
            );
            assert_eq!(row.keys().filter(|name| name.contains("zipf")).count(), 1);
        }
    }
    dir.ok("view s --print 80x24");
}

/// How far right each mark of the only series stands in `svg`, by its line.
fn abscissas(svg: &str) -> Vec<f64> {
    let line = svg
        .lines()
        .find(|line| line.contains("<polyline") && line.contains("stroke-width=\"2\""));
    let (_, points) = line.unwrap().split_once("points=\"").unwrap();
    let points = points.split(' ').filter_map(|point| point.split_once(','));
    points.map(|(x, _)| x.parse().unwrap()).collect()
}

#[test]
fn a_plot_takes_a_title_labels_and_log_axes() {
    let dir = WorkDir::new();
    let sweep = |more: &str| {
        let grid =
            "--scheme coca --seeds 2 --vary catalog.items=100,200,400 --vary station.schedule=flat";
        let said = dir
            .expect(0, &format!("sweep {SMALL} {grid} --out s {more}"))
            .stderr;
        (dir.text("s/plots/latency_ms.mean-1.svg"), said)
    };
    // The second step is twice the first, but as long on a logarithmic scale.
    let ratio = |svg: &str| {
        let x = abscissas(svg);
        ((x[2] - x[1]) / (x[1] - x[0]) * 10.0).round() / 10.0
    };
    let (plain, _) = sweep("");
    assert_has(&plain, &["number of items", "broadcast schedule: flat"]);
    assert!(!plain.contains("catalog.items") && !plain.contains("log scale"));
    assert_eq!(ratio(&plain), 2.0);

    let (styled, said) = sweep("--title 'More & more' --x-label Files --y-label Wait --log xy");
    assert_has(
        &styled,
        &["More &amp; more", "Files, log scale", "Wait, log scale"],
    );
    assert_has(&said, &["found 6 of 6 runs saved"]);
    assert_eq!(ratio(&styled), 1.0);
    assert!(!dir.text("s/plots/served.server-1.svg").contains("Wait"));
    assert_has(&dir.ok("view s --print 100x30"), &["Files, log scale"]);

    let (_, said) = sweep("--log y --metrics served.failed,latency_ms.mean");
    assert_has(&said, &["`failed (%)` stays linear"]);
    let refusal = dir.expect(2, "sweep demo --log z --out t").stderr;
    assert_has(&refusal, &["--log", "auto, none, x, y, xy"]);
}

#[test]
fn explain_prints_text_or_json_and_suggests_a_name() {
    let dir = WorkDir::new();
    let text = dir.ok("explain groupcaching");
    assert_has(
        &text,
        &[
            "- On a miss",
            "Paper: Y. W. Ting",
            "reconstruction",
            "hello_every = 5 s",
        ],
    );
    assert!(text.lines().all(|line| line.chars().count() <= 100));
    let both = dir.json("explain afsr");
    assert_eq!([&both[0]["kind"], &both[1]["kind"]], ["scheme", "preset"]);
    assert_has(
        &dir.expect(2, "explain siev").stderr,
        &["did you mean `sieve`?"],
    );
}
