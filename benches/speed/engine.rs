//! Simulating and recording.

use std::{path::Path, process::Command, time::Instant};

use crate::{
    Part,
    measure::{cooplab, measure, megabytes, race, report},
};

pub const PARTS: &[Part] = &[
    ("simulate", simulate),
    ("commons", commons),
    ("record", record),
    ("radio", radio),
    ("groups", groups),
    ("hoarding", hoarding),
];

const QUERIES: f64 = 2e6;

fn simulate(folder: &Path) {
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/bare_coca.rs");
    let bare = folder.join("bare_coca");
    assert!(
        Command::new("rustc")
            .args(["-O", "--edition", "2024", "-o"])
            .arg(&bare)
            .arg(source)
            .status()
            .unwrap()
            .success()
    );
    for (scheme, theirs, hosts) in [
        ("nocoop", "nc", 100),
        ("coca", "coca", 100),
        ("core", "core", 100),
        ("coca", "coca", 500),
    ] {
        let queries = QUERIES as u32 / hosts;
        let peer = || {
            let mut command = Command::new(&bare);
            command.args([
                format!("scheme={theirs}"),
                format!("hosts={hosts}"),
                format!("queries={queries}"),
            ]);
            command
        };
        let size = format!(
            "--set hosts.count={hosts} --set workload.queries={queries} --set workload.warmup={}",
            queries / 10
        );
        let [ours, peer] = race([
            &|| {
                cooplab(
                    folder,
                    &format!("run coca --scheme {scheme} {size} --no-trace"),
                )
            },
            &peer,
        ]);
        report(
            &format!("{scheme}, {hosts} hosts, untraced"),
            format!(
                "{ours:.2} s, {:.2} of the bare model's {peer:.2} s",
                ours / peer
            ),
        );
    }
}

fn commons(folder: &Path) {
    for preset in ["coca", "afsr", "mixgroup"] {
        let run = |scheme: &str| {
            cooplab(
                folder,
                &format!("run {preset} --scheme {scheme} --no-trace"),
            )
        };
        let [commons, coca] = race([&|| run("commons"), &|| run("coca")]);
        report(
            &format!("commons under {preset}"),
            format!("{commons:.2} s, {:.2} of coca's time", commons / coca),
        );
    }
}

fn record(folder: &Path) {
    let run = |rest: &str| cooplab(folder, &format!("run coca --scheme coca {rest}"));
    let [traced, untraced] = race([&|| run("--out r"), &|| run("--no-trace")]);
    report(
        "coca, recorded",
        format!(
            "{traced:.2} s, {:.2} of the untraced time",
            traced / untraced
        ),
    );
    report(
        "its trace",
        format!(
            "{:.1} bytes a query",
            folder.join("r/coca.ctrace").metadata().unwrap().len() as f64 / QUERIES
        ),
    );
    report(
        "peak memory of recording",
        megabytes(measure(run("--out r")).1),
    );
}

/// The network of `ns2_speed.tcl`: a grid of 25 by 4 with servers in opposite corners, RTS on, no
/// caches, and items of 3.5 KB for 200 s.
fn radio(folder: &Path) {
    let grid = |place: fn(u32) -> f64| {
        (1..99)
            .chain([0, 99])
            .map(|node| format!("{}m", place(node)))
            .collect::<Vec<_>>()
            .join(",")
    };
    let x = grid(|node| 21.0 + f64::from(node / 4) * 185.75);
    let y = grid(|node| 21.0 + f64::from(node % 4) * 186.0);
    let network = format!(
        "run asymmetric --scheme nocoop --no-trace --json --set mobility.model=given --set mobility.x={x} --set mobility.y={y} \
         --set radio.rts=true --set cache.capacity=0 --set catalog.size=3500B --set station.request_size=64B \
         --set workload.pace=open --set workload.warmup=0 --set run.duration=200s"
    );
    // The script sends nothing twice. With our recovery on, a congested network has far more to do.
    let off = "radio.resend_after=1d --set origin.retry_after=1d";
    for (gap, recovery, change) in [
        (50, "off", off),
        (50, "on", "run.seed=1"),
        (5, "off", off),
        (5, "on", "run.seed=1"),
    ] {
        let ours = || {
            cooplab(
                folder,
                &format!("{network} --set workload.think={gap}s --set {change}"),
            )
        };
        let run = &serde_json::from_slice::<serde_json::Value>(&ours().output().unwrap().stdout)
            .unwrap()[0];
        let queries = run["queries"].as_f64().unwrap() + run["unfinished"].as_f64().unwrap();
        let (seconds, peak) = (0..3)
            .map(|_| measure(ours()))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .unwrap();
        let what = format!("a query every {gap} s from each host, recovery {recovery}");
        report(
            &what,
            format!(
                "{:.0} queries a second, {}",
                queries / seconds,
                megabytes(peak)
            ),
        );
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/ns2/ns2_speed.tcl");
        let start = Instant::now();
        let Ok(output) = Command::new("ns")
            .arg(script)
            .args(["0", "ns.tr", "1", &gap.to_string()])
            .current_dir(folder)
            .output()
        else {
            report("ns-2", "skipped: no `ns` on the path".into());
            continue;
        };
        let theirs = start.elapsed().as_secs_f64();
        let printed = String::from_utf8_lossy(&output.stdout);
        let asked: f64 = printed
            .split_whitespace()
            .skip_while(|word| *word != "requests")
            .nth(1)
            .unwrap()
            .parse()
            .unwrap();
        report(
            "against ns-2",
            format!(
                "{:.1} times its {:.0} queries a second",
                queries / seconds / (asked / theirs),
                asked / theirs
            ),
        );
    }
}

/// The largest configurations of the AFSR and MIX-GROUP papers, and eviction from a large cache.
fn groups(folder: &Path) {
    let afsr = "afsr --set hosts.count=100 --set catalog.items=500";
    let mixgroup = "mixgroup --set hosts.count=100 --set cache.capacity=20000KB";
    for (scenario, scheme) in [
        (afsr, "cufsr"),
        (afsr, "afsr"),
        (mixgroup, "coca"),
        (mixgroup, "groupcaching"),
        (mixgroup, "mixgroup"),
    ] {
        let run = |rest: &str| cooplab(folder, &format!("run {scenario} --scheme {scheme} {rest}"));
        let (_, peak) = measure(run("--out g"));
        let messages = cooplab(folder, &format!("export g/{scheme}.ctrace messages"))
            .output()
            .unwrap()
            .stdout;
        let hearers = |row: &str| row.split(',').nth(7)?.parse::<f64>().ok();
        let receptions: f64 = String::from_utf8(messages)
            .unwrap()
            .lines()
            .filter_map(hearers)
            .sum();
        let seconds = (0..5)
            .map(|_| measure(run("--no-trace")).0)
            .fold(f64::MAX, f64::min);
        let what = format!(
            "{scheme} under {}, 100 hosts",
            scenario.split(' ').next().unwrap()
        );
        report(
            &what,
            format!(
                "{:.1} M receptions a second, {} when recorded",
                receptions / seconds / 1e6,
                megabytes(peak)
            ),
        );
    }
    for policy in [
        "lru", "fifo", "lfu", "sieve", "clock", "arc", "slru", "s3fifo", "gdsf", "random", "fsr",
    ] {
        let one = "run coca --scheme nocoop --no-trace --set hosts.count=1 --set catalog.items=1000000 --set workload.access_range=auto";
        let run = |items: u32| {
            cooplab(
                folder,
                &format!(
                    "{one} --set workload.queries=1000000 --set cache.policy={policy} --set cache.capacity={items}items"
                ),
            )
        };
        let [large, small] = race([&|| run(100_000), &|| run(100)]);
        report(
            &format!("{policy}, a cache of 100,000 against one of 100"),
            format!("{:.2} of the time", large / small),
        );
    }
}

fn hoarding(folder: &Path) {
    let seconds: f64 = (1..=30)
        .map(|seed| {
            measure(cooplab(
                folder,
                &format!("run hoarding --no-trace --seed {seed}"),
            ))
            .0
        })
        .sum();
    report(
        "30 seeds of the paper's five schemes",
        format!("{seconds:.2} s"),
    );
    for scheme in ["ggh", "cap"] {
        let large = "--set hosts.count=200 --set catalog.items=100000 --set cache.capacity=500items --set run.duration=1ns";
        let (seconds, peak) = measure(cooplab(
            folder,
            &format!("run hoarding --no-trace --scheme {scheme} {large}"),
        ));
        report(
            &format!("{scheme}, 200 hosts of 500 items, 100,000 items"),
            format!("{seconds:.1} s, {}", megabytes(peak)),
        );
    }
}
