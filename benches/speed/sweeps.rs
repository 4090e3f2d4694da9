//! Sweeps.

use std::{fs, path::Path};

use crate::{
    Part,
    measure::{cooplab, measure, megabytes, race, report},
};

pub const PARTS: &[Part] = &[
    ("sweep on cores", cores),
    ("sweep of tiny runs", tiny),
    ("reproduce", reproduce),
    ("tune", tune),
];

/// Each takes an hour or so, and runs only if it is named.
pub const LONG_PARTS: &[Part] = &[("readings", readings), ("tournament", tournament)];

fn cores(folder: &Path) {
    let sweep = |jobs: u32| {
        let _ = fs::remove_dir_all(folder.join("cores"));
        let grid = "--set workload.queries=600 --set workload.warmup=200 --vary hosts.count=50,100 --seeds 8";
        cooplab(
            folder,
            &format!("sweep coca {grid} --jobs {jobs} --out cores"),
        )
    };
    let [one, two] = race([&|| sweep(1), &|| sweep(2)]);
    report(
        "48 runs on one core, and on two",
        format!("{one:.2} s, {two:.2} s: {:.2} times", one / two),
    );
}

/// The files below `folder`, and their bytes.
fn size(folder: &Path) -> (u64, u64) {
    let sizes =
        fs::read_dir(folder)
            .unwrap()
            .flatten()
            .map(|entry| match entry.metadata().unwrap() {
                file if file.is_file() => (1, file.len()),
                _ => size(&entry.path()),
            });
    sizes.fold((0, 0), |sum, size| (sum.0 + size.0, sum.1 + size.1))
}

fn tiny(folder: &Path) {
    let scenario = "demo --set hosts.count=2 --set workload.queries=5 --set workload.warmup=0 --scheme nocoop,coca";
    let sweep = format!(
        "sweep {scenario} --vary catalog.items=101..200 --vary workload.zipf=0.1..1:0.1 --seeds 50 --out tiny"
    );
    for what in [
        "100,000 runs at 1,000 points",
        "the same again, with all saved",
    ] {
        let (seconds, peak) = measure(cooplab(folder, &sweep));
        report(what, format!("{seconds:.1} s, {}", megabytes(peak)));
    }
    let (files, bytes) = size(&folder.join("tiny"));
    report(
        "their folder",
        format!("{files} files, {:.0} MB", bytes as f64 / 1e6),
    );
}

fn on_two_cores(folder: &Path, command: &str, out: &str) {
    let (seconds, peak) = measure(cooplab(folder, &format!("{command} --jobs 2 --out {out}")));
    report(
        &format!("{command}, on two cores"),
        format!("{seconds:.0} s, {}", megabytes(peak)),
    );
}

fn reproduce(folder: &Path) {
    on_two_cores(folder, "reproduce --quick", "claims");
}

fn tune(folder: &Path) {
    for scheme in ["coca", "core", "dga", "commons"] {
        on_two_cores(folder, &format!("tune demo --scheme {scheme}"), scheme);
    }
}

fn readings(folder: &Path) {
    on_two_cores(folder, "reproduce", "readings");
}

fn tournament(folder: &Path) {
    on_two_cores(folder, "tournament --tuned", "league");
}
