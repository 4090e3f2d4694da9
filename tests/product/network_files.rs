//! Files of networks and of streets, as inputs like any other.

use std::{fs, io::Write};

use crate::{WorkDir, assert_has, number, project};

/// A scenario in `sub`, beside a compressed graph, its sources and its requests.
fn with_graph() -> WorkDir {
    let dir = WorkDir::new();
    fs::create_dir(dir.path("sub")).unwrap();
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed
        .write_all(&fs::read(project("tests/samples/graphml")).unwrap())
        .unwrap();
    dir.write("sub/net.graphml.gz", packed.finish().unwrap());
    dir.write("sub/far.csv", "item,source\ntea,film\n");
    dir.write("sub/near.csv", "item,source\ntea,news\n");
    dir.write("sub/asked.csv", "time,user,item\n1,zoe,tea\n");
    dir.write(
        "sub/s.toml",
        "extends = 'wired'\nrun.schemes = ['lce']\nnetwork.file = 'net.graphml.gz'\n\
         network.sources = 'near.csv'\nworkload.file = 'asked.csv'\n",
    );
    dir
}

/// From `zoe` to `news` and back is twice 1.5 + 0 ms.
#[test]
fn a_trace_hashes_the_files_of_its_network_and_verify_finds_them() {
    let dir = with_graph();
    let summary = dir.json("run sub/s.toml --out x");
    assert_eq!(number(&summary, "0.latency_ms.mean"), 3.0);
    assert_has(
        &dir.ok("info x/lce.ctrace"),
        &[
            "network.file = net.graphml.gz",
            "network.sources = near.csv",
        ],
    );
    dir.ok("verify x --inputs sub");
    dir.write("sub/near.csv", "item,source\ntea,film\n");
    let ran = dir.run("verify x --inputs sub");
    assert_ne!(ran.status, 0);
    assert_has(&(ran.stdout + &ran.stderr), &["near.csv"]);
}

#[test]
fn a_study_varies_the_sources_by_files_beside_it() {
    let dir = with_graph();
    dir.write(
        "sub/study.toml",
        "extends = 's.toml'\nvary.network.sources = ['near.csv', 'far.csv']\n",
    );
    assert_has(
        &dir.ok("sweep sub/study.toml --seeds 1 --out y"),
        &["near.csv", "far.csv"],
    );
}

#[test]
fn info_tells_each_kind_of_file_by_its_content() {
    let dir = WorkDir::new();
    for (sample, kind, key, count) in [
        ("graphml", "network", "links", 5.0),
        ("stations", "network", "stations", 3.0),
        ("sources", "sources", "items", 3.0),
        ("wkt", "streets", "length_m", 1_400.0),
    ] {
        fs::copy(project("tests/samples").join(sample), dir.path("file")).unwrap();
        let info = dir.json("info file");
        assert_eq!(
            (info["kind"].as_str(), number(&info, key)),
            (Some(kind), count)
        );
    }
}

/// At 25 m/s a vehicle is on 1 km of road for 40 s, in which it asks 40 times on average. Sixty ask
/// 2,400 times, with a standard deviation of 49.
#[test]
fn vehicles_ask_only_while_they_are_on_the_road() {
    let dir = WorkDir::new();
    dir.write(
        "s.toml",
        "hosts.count = 60\nmobility.model = 'road'\nmobility.width = '1 km'\nmobility.speed = '25 m/s'\n\
         network.topology = 'grid'\nnetwork.columns = 2\nnetwork.rows = 1\nworkload.pace = 'open'\n",
    );
    let queries = |more: &str| {
        number(
            &dir.json(&format!("run s.toml --scheme lce --out x {more}")),
            "0.queries",
        )
    };
    let all = queries("");
    assert!((all - 2_400.0).abs() < 200.0, "{all}");
    let late = queries("--set workload.warmup_time=1min");
    let rows = dir.ok("export x/lce.ctrace queries");
    assert_eq!(rows.lines().count() as f64 - 1.0, all);
    assert!(late > 0.0 && late < all - 400.0, "{late}");
    assert_has(
        &dir.expect(2, "run s.toml --set workload.warmup=100").stderr,
        &["workload.warmup_time"],
    );
}
