//! Files that other people's tools wrote, held to values that other tools gave.
//!
//! They may not be passed on, so they are read from the folder that `COOPLAB_DATA` names, or from
//! `../shared/data`. `cargo test --test product public:: -- --ignored` runs these tests, and they
//! fail if the folder is absent.

use std::{collections::BTreeMap, env, fs, path::PathBuf};

use serde_json::Value;

use crate::{WorkDir, assert_has, assert_near, inputs::places, number, project};

struct Data {
    folder: PathBuf,
    expected: Value,
}

impl Data {
    fn open() -> Self {
        let folder = env::var_os("COOPLAB_DATA").map_or(project("../shared/data"), PathBuf::from);
        let file = folder.join("expected.json");
        let expected = fs::read(&file).unwrap_or_else(|error| {
            panic!(
                "{}: {error}; set COOPLAB_DATA to the public data",
                file.display()
            )
        });
        Self {
            folder: folder.canonicalize().unwrap(),
            expected: serde_json::from_slice(&expected).unwrap(),
        }
    }

    fn path(&self, name: &str) -> String {
        shlex::try_quote(self.folder.join(name).to_str().unwrap())
            .unwrap()
            .into()
    }

    /// The files whose expected values have `key`.
    fn having(&self, key: &str) -> Vec<(&String, &Value)> {
        self.expected
            .as_object()
            .unwrap()
            .iter()
            .filter(|(name, of)| !name.starts_with('_') && !of[key].is_null())
            .collect()
    }

    fn rows(&self, name: &str) -> Vec<Vec<String>> {
        let text = fs::read_to_string(self.folder.join(name)).unwrap();
        text.lines()
            .skip(1)
            .map(|row| row.split(',').map(String::from).collect())
            .collect()
    }
}

/// One of the files has no heading.
fn columns(name: &str) -> &'static str {
    if name.ends_with("movielens-small.csv") {
        "--set workload.columns.host=1 --set workload.columns.item=2 --set workload.columns.time=4"
    } else {
        ""
    }
}

#[track_caller]
fn assert_alike(info: &Value, expected: &Value, keys: &[(&str, &str)]) {
    for (ours, theirs) in keys {
        if let Some(value) = expected
            .pointer(&format!("/{theirs}"))
            .and_then(Value::as_f64)
        {
            assert!(
                (number(info, ours) - value).abs() < 1e-6,
                "{ours} is not {value} in {info}"
            );
        }
    }
}

const SPAN: [(&str, &str); 2] = [("first_s", "span/0"), ("last_s", "span/1")];
/// A run with so many hosts and so little asked of them is mostly their movement.
const WATCH: &str = "--scheme nocoop --set workload.think=30d --set run.duration=900s --out x";

#[test]
#[ignore = "needs ../shared/data"]
fn hosts_are_where_the_movement_files_have_them() {
    let data = Data::open();
    assert_eq!(data.having("positions").len(), 8);
    for (name, expected) in data.having("positions") {
        let dir = WorkDir::new();
        let info = dir.json(&format!("info {}", data.path(name)));
        let counts = [
            ("hosts", "nodes"),
            ("records", "records"),
            ("records", "setdest_records"),
            ("records", "waypoints"),
        ];
        assert_alike(&info, expected, &counts);
        assert_alike(
            &info,
            expected,
            &SPAN[..if name.starts_with("fcd") { 0 } else { 2 }],
        );
        dir.ok(&format!(
            "run single --set mobility.file={} {WATCH}",
            data.path(name)
        ));
        dir.ok("audit x");
        // A degree of latitude is 111,195 m on a sphere of the earth's mean radius.
        let in_metres = |x: f64, y: f64| match name.contains("geo") {
            false => [x, y],
            true => {
                let [west, _, south, north] =
                    [0, 1, 2, 3].map(|at| number(expected, &format!("bbox.{at}")));
                [
                    (x - west) * 111_195.08 * libm::cos(south.midpoint(north).to_radians()),
                    (y - south) * 111_195.08,
                ]
            }
        };
        for at in expected["positions"].as_array().unwrap() {
            let found = places(&dir, number(at, "t"))[at["node"].as_str().unwrap()];
            let wanted = in_metres(number(at, "x"), number(at, "y"));
            for axis in 0..2 {
                assert_near(found[axis], wanted[axis], 1e-3);
            }
        }
        for (host, stay) in expected["presence"].as_object().into_iter().flatten() {
            let first = number(stay, "0");
            let last = number(stay, "1");
            let there = |time: f64| places(&dir, time).contains_key(host);
            assert!(
                there(first)
                    && there(last)
                    && !there(last + 0.5)
                    && (first == 0.0 || !there(first - 0.5)),
                "{host}"
            );
        }
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn hosts_are_within_a_millimetre_of_where_ns_2_had_them() {
    let data = Data::open();
    let dir = WorkDir::new();
    dir.ok(&format!(
        "run single --set mobility.file={} {WATCH}",
        data.path("ns2/setdest-v2-10.ns2")
    ));
    let rows = data.rows("ns2/setdest-v2-10.positions.csv");
    assert_eq!(rows.len(), 50);
    for of_time in rows.chunk_by(|a, b| a[0] == b[0]) {
        let found = places(&dir, of_time[0][0].parse().unwrap());
        for row in of_time {
            let [x, y] =
                [0, 1].map(|axis| found[&row[1]][axis] - row[2 + axis].parse::<f64>().unwrap());
            assert!(libm::hypot(x, y) < 1e-3, "{row:?}");
        }
    }
}

/// Between two turns of any host, the square of a pair's distance is a parabola, whose roots are
/// exact.
#[test]
#[ignore = "needs ../shared/data"]
fn links_change_as_often_as_setdest_says_in_its_own_file() {
    let data = Data::open();
    let dir = WorkDir::new();
    let name = "ns2/setdest-670x670-50.scen";
    dir.ok(&format!(
        "run single --set mobility.file={} {WATCH}",
        data.path(name)
    ));
    let turns = dir
        .rows("export x/nocoop.ctrace events")
        .into_iter()
        .filter(|row| ["move", "end"].contains(&&*row[1]));
    let mut turns: Vec<f64> = turns.map(|row| row[0].parse().unwrap()).collect();
    turns.dedup();
    let at_turns = |time: &f64| {
        let places = places(&dir, *time);
        (0..50).map(|host| places[&host.to_string()]).collect()
    };
    let scenes: Vec<Vec<[f64; 2]>> = turns.iter().map(at_turns).collect();
    let mut links_at_0 = 0.0;
    let mut changes = Vec::new();
    for (a, b) in (0..50).flat_map(|b| (0..b).map(move |a| (a, b))) {
        let apart = |turn: usize| [0, 1].map(|axis| scenes[turn][a][axis] - scenes[turn][b][axis]);
        links_at_0 += f64::from(libm::hypot(apart(0)[0], apart(0)[1]) <= 250.0);
        for turn in 1..turns.len() {
            let [x, y] = apart(turn - 1);
            let [to_x, to_y] = apart(turn);
            let dx = to_x - x;
            let dy = to_y - y;
            let square = dx * dx + dy * dy;
            let half = x * dx + y * dy;
            let rest = x * x + y * y - 250.0 * 250.0;
            let roots = [-1.0, 1.0]
                .map(|sign| (sign * (half * half - square * rest).sqrt() - half) / square);
            let within = roots.into_iter().filter(|share| (0.0..1.0).contains(share));
            changes.extend(within.map(|share| {
                (
                    turns[turn - 1] + share * (turns[turn] - turns[turn - 1]),
                    [a, b],
                )
            }));
        }
    }
    let expected = &data.expected[name]["range_250m_0_to_900s"];
    assert_eq!(
        (changes.len(), links_at_0),
        (1_041, number(expected, "links_at_0"))
    );
    let (time, pair) = changes.iter().min_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
    for at in 0..3 {
        assert_near(
            [*time, pair[0] as f64, pair[1] as f64][at],
            number(expected, &format!("first_change.{at}")),
            1e-6,
        );
    }
    // The file ends with a table of `# node | route changes | link changes`.
    let text = fs::read_to_string(data.folder.join(name)).unwrap();
    let cells = |line: &str| {
        line.strip_prefix('#')?
            .split('|')
            .map(|cell| cell.trim().parse().ok())
            .collect()
    };
    let stated: Vec<usize> = text
        .lines()
        .filter_map(cells)
        .map(|row: Vec<usize>| row[2])
        .collect();
    let found: Vec<usize> = (0..50)
        .map(|host| {
            changes
                .iter()
                .filter(|(_, pair)| pair.contains(&host))
                .count()
        })
        .collect();
    assert_eq!(found, stated);
}

#[test]
#[ignore = "needs ../shared/data"]
fn contacts_are_merged_as_expected_and_the_run_has_them_all() {
    let data = Data::open();
    assert_eq!(data.having("merged_contacts").len(), 5);
    for (name, expected) in data.having("merged_contacts") {
        let dir = WorkDir::new();
        let info = dir.json(&format!("info {}", data.path(name)));
        let keys = [
            ("hosts", "nodes"),
            ("records", "records"),
            ("pairs", "pairs"),
            ("contacts", "merged_contacts"),
            ("contact_s", "merged_seconds"),
        ];
        assert_alike(&info, expected, &[&keys[..], &SPAN].concat());
        dir.ok(&format!(
            "run single --set links.file={} {WATCH} --set run.duration=10d",
            data.path(name)
        ));
        let mut contacts = 0.0;
        let mut seconds = 0.0;
        for row in dir
            .rows("export x/nocoop.ctrace events")
            .iter()
            .filter(|row| row[1] == "link")
        {
            let time = row[0].parse::<f64>().unwrap();
            let up = row[5].contains("gains");
            if up {
                contacts += 1.0;
                seconds -= time;
            } else {
                seconds += time;
            }
        }
        assert_eq!(
            [contacts, seconds],
            ["merged_contacts", "merged_seconds"].map(|key| number(expected, key))
        );
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn requests_are_counted_as_expected() {
    let data = Data::open();
    assert_eq!(data.having("top_item").len(), 4);
    for (name, expected) in data.having("top_item") {
        let dir = WorkDir::new();
        let file = format!("{} {}", data.path(name), columns(name));
        let keys = [
            ("requests", "records"),
            ("items", "distinct_items"),
            ("hosts", "users"),
            ("bytes", "total_bytes"),
            ("largest_bytes", "max_size"),
            ("steps_back", "time_steps_backwards"),
        ];
        assert_alike(
            &dir.json(&format!("info {file}")),
            expected,
            &[&keys[..], &SPAN].concat(),
        );
        dir.ok(&format!("run single --out x --set workload.file={file}"));
        let mut counts = BTreeMap::new();
        for row in dir.rows("export x/nocoop.ctrace queries") {
            *counts.entry(row[2].clone()).or_insert(0.0) += 1.0;
        }
        assert_eq!(
            counts[expected["top_item"][0].to_string().trim_matches('"')],
            number(expected, "top_item.1")
        );
        assert_eq!(
            counts.values().filter(|count| **count == 1.0).count() as f64,
            number(expected, "requested_once")
        );
    }
    let dir = WorkDir::new();
    let damaged = data.path("requests/movielens-damaged.csv");
    assert_has(
        &dir.expect(2, &format!("info {damaged}")).stderr,
        &["movielens-damaged.csv:522: "],
    );
    assert_eq!(
        dir.json(&format!("info {damaged} --set files.skip_damaged=true"))["requests"],
        999
    );
}

#[test]
#[ignore = "needs ../shared/data"]
fn misses_are_exactly_those_of_libcachesim() {
    assert_misses("miss-counts.csv", 96);
}

#[test]
#[ignore = "needs ../shared/data"]
fn misses_of_clock_arc_slru_s3fifo_and_gdsf_are_exactly_those_of_libcachesim() {
    assert_misses("miss-counts-more.csv", 105);
}

/// Runs each of the `count` rows of `table`, and compares its requests and misses.
fn assert_misses(table: &str, count: usize) {
    let data = Data::open();
    let rows = data.rows(table);
    assert_eq!(rows.len(), count);
    for row in rows {
        let [name, policy, unit, capacity, requests, misses] = &row[..] else {
            panic!("{row:?}")
        };
        let file = data.path(name);
        let unit = if unit == "bytes" { "B" } else { "items" };
        let run = WorkDir::new().json(&format!(
            "run single --no-trace --set workload.file={file} {} --set cache.policy={policy} --set cache.capacity={capacity}{unit}",
            columns(name)
        ));
        let queries = number(&run, "0.queries");
        let found = [queries, (queries * number(&run, "0.served.server")).round()];
        assert_eq!(
            found.map(|count| count.to_string()),
            [requests.clone(), misses.clone()],
            "{row:?}"
        );
    }
}

/// The counts are those that the files' sources give.
#[test]
#[ignore = "needs ../shared/data"]
fn real_networks_and_maps_are_read_whole_and_run() {
    let data = Data::open();
    let dir = WorkDir::new();
    let geant = data.path("topologies/Geant2012.graphml");
    let sites = data.path("places/eua-sites.csv");
    let helsinki = data.path("maps/helsinki-roads.wkt");
    for (file, key, count) in [
        (&geant, "nodes", 40.0),
        (&geant, "links", 61.0),
        (&sites, "stations", 125.0),
        (&helsinki, "streets", 2_906.0),
    ] {
        assert_eq!(number(&dir.json(&format!("info {file}")), key), count);
    }
    for (folder, scenario, words) in [
        (
            "a",
            format!("wired --set network.file={geant}"),
            "is linked to `DE`",
        ),
        (
            "b",
            format!("cells --set network.file={sites}"),
            "125 stations",
        ),
        (
            "c",
            format!("cells --set mobility.model=map --set mobility.map={helsinki}"),
            "2,906 streets",
        ),
    ] {
        let brief = "--scheme lce --set workload.queries=20 --set workload.warmup=0";
        assert_has(
            &dir.expect(0, &format!("run {scenario} {brief} --out {folder}"))
                .stderr,
            &[words],
        );
        dir.ok(&format!("verify {folder} --inputs {}", data.path("")));
    }
}
