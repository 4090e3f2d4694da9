//! Many hosts, and long traces.

use std::{fs, path::Path, time::Instant};

use serde_json::Value;

use crate::{
    Part,
    measure::{cooplab, measure, megabytes, peak_megabytes, report},
    pty::Pty,
    screen::{seeks, spread},
};

pub const PARTS: &[Part] = &[("scale", scale), ("long", long), ("wide", wide)];

/// It takes 6 GB, and runs only if it is named.
pub const LONG_PARTS: &[Part] = &[("million", million)];

/// The `coca` preset at its own density, with a station that grows with the hosts.
fn crowd(hosts: u32, queries: u32) -> String {
    let times = hosts / 100;
    let side = 500.0 * f64::from(times).sqrt();
    format!(
        "run coca --scheme coca --set hosts.count={hosts} --set mobility.width={side:.0}m --set mobility.height={side:.0}m \
         --set station.channels={} --set station.downlink={}Mb/s --set station.uplink={}kb/s \
         --set workload.queries={queries} --set workload.warmup=0",
        20 * times,
        10 * times,
        100 * times
    )
}

fn scale(folder: &Path) {
    grow(folder, 100, &[(1_000, 5), (10_000, 3), (100_000, 1)]);
}

/// Few queries keep this short. A cache of 50 items takes all its memory with its first item, so
/// the peak is about that of a long run.
fn million(folder: &Path) {
    grow(folder, 10, &[(100_000, 1), (1_000_000, 1)]);
}

/// Times `queries` of each host, for each number of hosts as the best of so many runs.
fn grow(folder: &Path, queries: u32, sizes: &[(u32, u32)]) {
    let mut before = None;
    for &(hosts, runs) in sizes {
        let run = || {
            measure(cooplab(
                folder,
                &format!("{} --no-trace", crowd(hosts, queries)),
            ))
        };
        let (seconds, peak) = (0..runs)
            .map(|_| run())
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .unwrap();
        let micros = seconds * 1e6 / f64::from(hosts * queries);
        let step = before.replace(micros).map_or(String::new(), |before| {
            format!(", {:.2} times the last", micros / before)
        });
        report(
            &format!("{hosts} hosts"),
            format!("{micros:.2} µs a query{step}, {}", megabytes(peak)),
        );
    }
}

fn info(folder: &Path, trace: &str) -> Value {
    serde_json::from_slice(
        &cooplab(folder, &format!("info {trace} --json"))
            .output()
            .unwrap()
            .stdout,
    )
    .unwrap()
}

fn play(folder: &Path, trace: &str) {
    let start = Instant::now();
    let mut pty = Pty::start(folder, &format!("view {trace} --at 0"), (200, 60));
    pty.shows("q quit");
    report(
        "start to first frame",
        format!("{:.0} ms", start.elapsed().as_secs_f64() * 1e3),
    );
    let length = info(folder, trace)["simulated_s"].as_f64().unwrap() as u64;
    report("seek, key to frame", spread(seeks(&mut pty, length)));
    report(
        "peak memory of viewing",
        megabytes(peak_megabytes(pty.child.process_id().unwrap())),
    );
}

fn long(folder: &Path) {
    measure(cooplab(
        folder,
        "run coca --scheme coca --set workload.queries=110000 --out long",
    ));
    let events = info(folder, "long/coca.ctrace")["events"].as_f64().unwrap();
    let bytes =
        fs::copy(folder.join("long/coca.ctrace"), folder.join("twin.ctrace")).unwrap() as f64;
    report(
        "a trace of 100 hosts",
        format!("{:.0} M events, {:.0} MB", events / 1e6, bytes / 1e6),
    );
    play(folder, "long/coca.ctrace");
    let seconds = measure(cooplab(folder, "diff long/coca.ctrace twin.ctrace")).0;
    report(
        "diff with its twin",
        format!("{:.0} MB of one trace a second", bytes / 1e6 / seconds),
    );
    let seconds = measure(cooplab(folder, "audit twin.ctrace")).0;
    report(
        "audit",
        format!("{:.1} M events a second", events / 1e6 / seconds),
    );
}

fn wide(folder: &Path) {
    measure(cooplab(
        folder,
        &format!("{} --out wide", crowd(10_000, 300)),
    ));
    let events = info(folder, "wide/coca.ctrace")["events"].as_f64().unwrap();
    report(
        "a trace of 10,000 hosts",
        format!("{:.0} M events", events / 1e6),
    );
    play(folder, "wide/coca.ctrace");
}
