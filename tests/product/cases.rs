//! Small files in the shapes of real data sets, each with its right values.
//!
//! They are read from the folder that `COOPLAB_CASES` names, or from `../shared/cases`.
//! `cargo test --test product cases:: -- --ignored` runs these tests.

use std::{env, fs, path::PathBuf};

use serde_json::Value;

use crate::{WorkDir, assert_has, assert_near, inputs::places, number, project};

/// With a copy of every case.
fn cases() -> WorkDir {
    let folder = env::var_os("COOPLAB_CASES").map_or(project("../shared/cases"), PathBuf::from);
    let dir = WorkDir::new();
    for entry in fs::read_dir(folder).expect("the cases; set COOPLAB_CASES") {
        let path = entry.unwrap().path();
        dir.write(
            path.file_name().unwrap().to_str().unwrap(),
            fs::read(&path).unwrap(),
        );
    }
    dir
}

/// What `info` says of `file`. With `ADVICE` among the `keys`, the file must first be refused under
/// `key`, and the keys of that refusal take the word's place.
fn info(dir: &WorkDir, key: &str, file: &str, keys: &str) -> Value {
    let run = format!("run single --no-trace --set run.duration=1s --set {key}={file}");
    let mut keys = keys.to_owned();
    if keys.contains("ADVICE") {
        let refusal = dir.expect(2, &run).stderr;
        assert_has(&refusal, &["first row is"]);
        let advice = refusal
            .rsplit_once("try ")
            .unwrap()
            .1
            .split([';', '\n'])
            .next()
            .unwrap();
        keys = keys.replace("ADVICE", advice);
    }
    dir.ok(&format!("{run} {keys}"));
    serde_json::from_str(&dir.ok(&format!("info {file} --json {keys}"))).unwrap()
}

/// `expected` is like `hosts=2 span=20`. Lengths are right to their last digit.
fn check(key: &str, rows: &[(&str, &str, &str)]) {
    let dir = cases();
    for (file, keys, expected) in rows {
        let info = info(&dir, key, file, keys);
        let between = |low: &str, high: &str| number(&info, high) - number(&info, low);
        for (name, value) in expected.split(' ').filter_map(|pair| pair.split_once('=')) {
            let digits = value.split_once('.').map_or(0, |(_, digits)| digits.len());
            let last_digit = 1.0 / f64::from(10u32.pow(digits as u32));
            let (found, tolerance) = match name {
                "span" => (between("first_s", "last_s"), 1e-6),
                "width" => (between("area_m.0.x", "area_m.1.x"), last_digit / 2.0),
                "height" => (between("area_m.0.y", "area_m.1.y"), last_digit / 2.0),
                "width_km" => (between("area_m.0.x", "area_m.1.x") / 1e3, last_digit / 2.0),
                "height_km" => (between("area_m.0.y", "area_m.1.y") / 1e3, last_digit / 2.0),
                _ => (number(&info, name), 0.0),
            };
            let is_right = (found - value.parse::<f64>().unwrap()).abs() <= tolerance;
            assert!(is_right, "{file}: {name} is {found}, and not {value}");
        }
    }
}

#[test]
#[ignore = "needs ../shared/cases"]
fn movement_has_its_right_values() {
    check(
        "mobility.file",
        &[
            ("taxi-id.csv", "", "hosts=2 span=20 width=143 height=334"),
            ("track-id.csv", "", "hosts=2 span=20 width=143 height=334"),
            ("positions-unknown-heading.csv", "", "hosts=2 span=24"),
            ("row-id.csv", "", "hosts=2 span=20"),
            (
                "positions-r-matrix.csv",
                "--set mobility.format=positions",
                "hosts=2 span=12",
            ),
            ("tdrive.txt", "", "hosts=2 span=630 width=1706 height=3336"),
            (
                "checkins.txt",
                "ADVICE",
                "hosts=3 span=10800 height_km=77.8",
            ),
            ("cab.txt", "ADVICE", "hosts=1 span=240 height=445"),
            (
                "rome.txt",
                "ADVICE --set mobility.point_order=y-x",
                "hosts=2 span=30",
            ),
            ("ngsim.csv", "", "hosts=2 span=2 width=3.66 height=115.82"),
            ("highd.csv", "", "hosts=2 span=2"),
            ("shanghai.csv", "ADVICE", "hosts=2 span=172800"),
            ("positions-date-time.csv", "", "span=120"),
            ("positions-excel-serial.csv", "ADVICE", "span=240"),
            ("one-degrees.txt", "ADVICE", "width_km=57.3 height_km=55.6"),
            ("zero-fix.csv", "", "width=1706 height=3336"),
            (
                "fcd-empty-steps.csv",
                "",
                "hosts=2 records=4 first_s=2 last_s=4",
            ),
            ("fcd-day.xml", "", "records=5 first_s=86398 last_s=86402"),
            ("track.plt", "", "hosts=1 span=20 height=222"),
            ("track.gpx", "", "hosts=1 span=20 height=222"),
            ("ns3.mob", "", "hosts=2"),
        ],
    );
    let dir = cases();
    assert_has(&dir.run("info zero-fix.csv").stderr, &["warning", "line 3"]);
    let late = dir.run("run demo --no-trace --scheme nocoop --set mobility.file=gaps.tcl");
    assert_has(&late.stderr, &["warning", "run.start"]);
    for file in ["fcd-gone.csv", "fcd-gone.xml"] {
        let files = format!("--set mobility.file={file} --set workload.file=fcd-gone.requests.csv");
        let run = dir.json(&format!("run single --scheme coca --no-trace {files}"));
        assert_eq!(
            [number(&run, "0.queries"), number(&run, "0.served.peer")],
            [2.0, 0.0]
        );
    }
    dir.ok("run single --set mobility.file=ns3.mob --set workload.think=30d --set run.duration=20s --out x");
    assert_eq!(places(&dir, 15.0)["0"], [10.0, 5.0]);
}

#[test]
#[ignore = "needs ../shared/cases"]
fn contacts_have_their_right_values() {
    check(
        "links.file",
        &[
            ("konect.txt", "", "hosts=3 contacts=4 contact_s=100"),
            ("snap.txt", "ADVICE", "hosts=3 contacts=4 contact_s=100"),
            ("contacts-unknown-heading.csv", "", "hosts=3 contact_s=160"),
            ("contacts-ms.csv", "", "contact_s=207"),
            ("contacts-rownames.csv", "", "hosts=3 contact_s=160"),
            ("contacts-r-write-table.txt", "", "hosts=5"),
            ("bluetooth.csv", "", "pairs=2 records=4"),
        ],
    );
}

#[test]
#[ignore = "needs ../shared/cases"]
fn requests_have_their_right_values() {
    let reads = "--set workload.reads=GET --set workload.columns.count=op_count";
    let volumes = "--set workload.columns.item=1+2";
    check(
        "workload.file",
        &[
            ("colons.dat", "", "requests=6 items=3 hosts=3"),
            ("requests-units.csv", "", "span=7200 largest_bytes=500000"),
            ("comment-heading.csv", "", "requests=5 items=3 span=1.5"),
            ("io-size.csv", "", "span=40 bytes=31000"),
            ("op-count.csv", "", "requests=5"),
            ("op-count.csv", reads, "requests=6"),
            ("msr-heading.csv", "", "span=4 first_s=1172163600"),
            ("volumes.spc", volumes, "items=4"),
            (
                "blocks.lis",
                "--set workload.columns.item=1 --set workload.columns.blocks=2",
                "requests=12 items=7",
            ),
            (
                "requests-r-write-table.txt",
                "",
                "requests=24 items=6 span=851",
            ),
            (
                "requests-excel-2digit-year.csv",
                "",
                "requests=24 items=6 span=851",
            ),
            ("user-with-blank.log", "", "hosts=3"),
            ("oracle-size0.bin", "", "requests=3"),
            #[cfg(feature = "parquet")]
            ("requests.parquet", "", "requests=5 items=3 hosts=2"),
        ],
    );
    let dir = cases();
    assert_has(
        &dir.run("info op-count.csv").stderr,
        &["workload.reads=GET", "workload.columns.count=op_count"],
    );
    for (file, keys, misses) in [
        ("volumes.spc", volumes, 4.0),
        ("oracle-size0.bin", "--set cache.capacity=100B", 1.0),
    ] {
        let run = dir.json(&format!(
            "run single --no-trace --set workload.file={file} {keys}"
        ));
        assert_near(
            number(&run, "0.queries") * number(&run, "0.served.server"),
            misses,
            1e-9,
        );
    }
    for file in ["volumes.spc", "blocks.lis"] {
        let refusal = dir
            .expect(2, &format!("run single --set workload.file={file}"))
            .stderr;
        assert_has(&refusal, &["first row is", "workload.columns.item"]);
    }
}
