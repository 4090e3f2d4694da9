//! Wired networks, and many stations.

use std::{env, fmt::Write, fs, path::Path};

use crate::{
    Part,
    measure::{cooplab, measure, megabytes, race, report},
};

pub const PARTS: &[Part] = &[("wired", wired), ("stations", stations)];

/// The graph `irregular` that Icarus's results are for, with its requests played 100 times over.
/// Reading the files is part of the time.
fn wired(folder: &Path) {
    let root = env::var("COOPLAB_ICARUS").unwrap_or_else(|_| {
        concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/yardsticks/icarus").into()
    });
    let graph = Path::new(&root).join("irregular");
    let Ok(requests) = fs::read_to_string(graph.join("requests.csv")) else {
        return report("lce on `irregular`", "n/a: set COOPLAB_ICARUS".into());
    };
    let once: Vec<&str> = requests
        .lines()
        .skip(1)
        .filter_map(|row| Some(row.split_once(',')?.1))
        .collect();
    let count = 100 * once.len();
    let mut rows = String::from("time,receiver,item\n");
    for (number, request) in once.iter().cycle().take(count).enumerate() {
        writeln!(rows, "{},{request}", 10 * number).unwrap();
    }
    fs::write(folder.join("requests.csv"), rows).unwrap();
    for file in ["topology.graphml", "items.csv"] {
        fs::write(folder.join(file), fs::read(graph.join(file)).unwrap()).unwrap();
    }
    let run = "run wired --scheme lce --no-trace --set network.file=topology.graphml --set network.sources=items.csv \
               --set workload.file=requests.csv --set workload.columns.host=receiver";
    let seconds = (0..3)
        .map(|_| measure(cooplab(folder, run)).0)
        .fold(f64::MAX, f64::min);
    report(
        "lce on `irregular`",
        format!("{:.0} requests per second", count as f64 / seconds),
    );
}

/// 100,000 hosts that run COCA at its preset's density. The one station has the channels and the
/// rates of all 1,000 together.
fn stations(folder: &Path) {
    const QUERIES: u32 = 20;
    let hosts = format!(
        "run coca --scheme coca --no-trace --set hosts.count=100000 --set mobility.width=15811m \
         --set mobility.height=15811m --set workload.queries={QUERIES} --set workload.warmup=0"
    );
    let one = format!(
        "{hosts} --set station.channels=20000 --set station.downlink=10Gb/s --set station.uplink=100Mb/s"
    );
    let many = format!(
        "{hosts} --set network.topology=grid --set network.columns=40 --set network.rows=25"
    );
    let [alone, in_cells] = race([&|| cooplab(folder, &one), &|| cooplab(folder, &many)]);
    let micros = |seconds: f64| seconds * 10.0 / f64::from(QUERIES);
    report(
        "100,000 hosts, one station",
        format!("{:.2} µs per query", micros(alone)),
    );
    let (_, peak) = measure(cooplab(folder, &many));
    report(
        "100,000 hosts, 1,000 stations that run lce",
        format!(
            "{:.2} µs per query, {:.2} times that, {}",
            micros(in_cells),
            in_cells / alone,
            megabytes(peak)
        ),
    );
}
