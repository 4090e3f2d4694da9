//! What grows faster than it should: every scheme with ten times the hosts, items, cache, open
//! queries and length, and routing among ever more moving hosts.

use std::{fmt::Write, fs, path::Path, time::Instant};

use serde_json::Value;

use crate::{
    Part,
    measure::{cooplab, report},
};

pub const PARTS: &[Part] = &[("growth", growth), ("routing", routing)];

/// A time is named if it grows by more than this many times the growth of the traffic.
const TOLERANCE: f64 = 2.0;

/// The schemes that have nothing to do under `coca`, and the preset for each.
const PRESETS: [(Preset, &str); 3] = [
    (
        Preset::Routes,
        "cachepath cachedata hybridcache scc acc icc",
    ),
    (
        Preset::Hoarding,
        "hoard-alone hoard-random saf dafn dcg ggh cap hoard-greedy",
    ),
    (
        Preset::Cells,
        "edge lce lcd cl4m probcache bernoulli nrr hashroute popular thompson femto oracle",
    ),
];

#[derive(Clone, Copy)]
enum Preset {
    Coca,
    Routes,
    Hoarding,
    Cells,
}

#[derive(Clone, Copy)]
struct Size {
    hosts: u32,
    items: u32,
    /// The items in a cache.
    cache: u32,
    /// The queries of each host, and how many of them it asks at once.
    queries: u32,
    at_once: u32,
}

const USUAL: Size = Size {
    hosts: 20,
    items: 1_000,
    cache: 20,
    queries: 1_000,
    at_once: 1,
};

/// What grows, and the sizes that are compared: `size(1)` and `size(10)`.
struct Axis {
    name: &'static str,
    size: fn(u32) -> Size,
}

const AXES: [Axis; 5] = [
    Axis {
        name: "hosts",
        size: |times| Size {
            hosts: 100 * times,
            queries: 100,
            ..USUAL
        },
    },
    Axis {
        name: "items",
        size: |times| Size {
            items: 10_000 * times,
            queries: 2_000,
            ..USUAL
        },
    },
    // Even the larger cache is full for most of the run.
    Axis {
        name: "cache",
        size: |times| Size {
            hosts: 10,
            items: 20_000,
            cache: 100 * times,
            queries: 4_000,
            ..USUAL
        },
    },
    Axis {
        name: "open queries",
        size: |times| Size {
            hosts: 5,
            items: 100_000,
            queries: 2_000,
            at_once: 200 * times,
            ..USUAL
        },
    },
    Axis {
        name: "length",
        size: |times| Size {
            queries: 500 * times,
            ..USUAL
        },
    },
];

impl Preset {
    fn of(scheme: &str) -> Self {
        let lists = |(_, schemes): &&(Self, &str)| schemes.split(' ').any(|name| name == scheme);
        PRESETS
            .iter()
            .find(lists)
            .map_or(Self::Coca, |(preset, _)| *preset)
    }

    /// The preset's name, and the keys that give it this size at a constant density of hosts.
    fn scenario(self, size: Size, folder: &Path) -> (&'static str, String) {
        let size = match self {
            // A planner looks at every pair of hosts, and every query floods the whole group.
            Self::Hoarding if size.at_once == 1 => Size {
                hosts: (size.hosts / 10).max(10),
                items: size.items / 2,
                queries: size.queries / 4,
                ..size
            },
            // A planner of stations looks at every item in every round.
            Self::Cells if size.items >= 10_000 && size.at_once == 1 => Size {
                items: size.items / 2,
                queries: size.queries / 4,
                ..size
            },
            _ => size,
        };
        let hosts = size.hosts;
        let square = |square_metres_per_host: f64| {
            let side = (square_metres_per_host * f64::from(hosts)).sqrt();
            format!("mobility.width={side:.0}m mobility.height={side:.0}m")
        };
        let caches = format!("cache.capacity={}items", size.cache);
        let (name, own) = match self {
            Self::Coca => {
                let station = format!(
                    "station.channels={} station.downlink={}kb/s station.uplink={hosts}kb/s",
                    hosts / 5,
                    100 * hosts
                );
                ("coca", format!("{caches} {} {station}", square(2_500.0)))
            }
            Self::Routes => {
                let network = "radio.mac=ideal routing.protocol=shortest";
                let keys = format!("{caches} {} {network}", square(12_000.0));
                ("asymmetric", keys)
            }
            Self::Hoarding => {
                let connect = (7.0 / f64::from(hosts)).min(1.0);
                ("hoarding", format!("{caches} links.connect={connect}"))
            }
            Self::Cells => {
                // A cell is 200 m wide, and has about 11 hosts.
                let across = (f64::from(hosts) / 11.0).sqrt().round().max(2.0);
                let side = 200.0 * across;
                let keys = format!(
                    "network.columns={across} network.rows={across} network.cache={}items \
                     mobility.width={side}m mobility.height={side}m catalog.size=1KiB run.duration=none",
                    size.cache
                );
                ("cells", keys)
            }
        };
        let workload = match size.at_once {
            1 => format!(
                "catalog.items={} workload.access_range=auto workload.queries={}",
                size.items, size.queries
            ),
            _ => format!(
                "workload.file={} workload.deadline=1h",
                bursts(size, folder)
            ),
        };
        let keys = format!("hosts.count={hosts} workload.warmup=0 {own} {workload}");
        (name, keys)
    }
}

/// Writes a request file in which each host asks for many items at once, and returns its name.
fn bursts(size: Size, folder: &Path) -> String {
    let mut rows = String::from("time,user,item\n");
    for number in 0..size.queries {
        let seconds = number / size.at_once * size.at_once / 10;
        for host in 0..size.hosts {
            // Squares repeat now and then, so some requests find a copy.
            let item = u64::from(number * size.hosts + host).pow(2) % u64::from(size.items);
            writeln!(rows, "{seconds},{host},{item}").unwrap();
        }
    }
    let name = format!("bursts-of-{}.csv", size.at_once);
    fs::write(folder.join(&name), rows).unwrap();
    name
}

/// A run's seconds and its summary.
fn run(folder: &Path, preset: &str, scheme: &str, keys: &str) -> (f64, Value) {
    let keys = keys.replace(' ', " --set ");
    let mut command = cooplab(
        folder,
        &format!("run {preset} --scheme {scheme} --no-trace --json --set {keys}"),
    );
    let start = Instant::now();
    let output = command.output().unwrap();
    let seconds = start.elapsed().as_secs_f64();
    assert!(
        output.status.success(),
        "{command:?}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    let mut runs: Value = serde_json::from_slice(&output.stdout).unwrap();
    (seconds, runs[0].take())
}

fn number(summary: &Value, pointer: &str) -> f64 {
    summary.pointer(pointer).and_then(Value::as_f64).unwrap()
}

/// How many times the time and the traffic grow along `axis`. The traffic is the messages and the
/// queries, or the bytes if those grow more.
fn compare(folder: &Path, scheme: &str, axis: &Axis) -> [f64; 2] {
    let run = |times| {
        let (preset, keys) = Preset::of(scheme).scenario((axis.size)(times), folder);
        run(folder, preset, scheme, &keys)
    };
    let (small_seconds, small) = run(1);
    let (mut large_seconds, large) = run(10);
    let small_seconds = small_seconds.min(run(1).0);
    let growth_of = |pointers: &[&str]| {
        let sum = |summary| -> f64 { pointers.iter().map(|at| number(summary, at)).sum() };
        sum(&large) / sum(&small).max(1.0)
    };
    let traffic = growth_of(&["/queries", "/messages/total"]).max(growth_of(&["/messages/bytes"]));
    // Fewer messages are no reason to expect less time.
    let traffic = traffic.max(1.0);
    // A time that would be named gets a second chance, as the machine may have been busy.
    if large_seconds / small_seconds > TOLERANCE * traffic {
        large_seconds = large_seconds.min(run(10).0);
    }
    [large_seconds / small_seconds, traffic]
}

fn growth(folder: &Path) {
    let list = cooplab(folder, "list --json").output().unwrap().stdout;
    let list: Value = serde_json::from_slice(&list).unwrap();
    let columns: String = AXES.map(|axis| format!("{:>14}", axis.name)).concat();
    report("the growth of the time, over that of the traffic", columns);
    let mut named = Vec::new();
    for scheme in list["schemes"].as_array().unwrap() {
        let scheme = scheme["name"].as_str().unwrap();
        let mut cells = String::new();
        for axis in &AXES {
            let [time, traffic] = compare(folder, scheme, axis);
            write!(cells, "{:>14.1}", time / traffic).unwrap();
            if time > TOLERANCE * traffic {
                named.push((scheme, axis.name, time, traffic));
            }
        }
        report(scheme, cells);
    }
    report("faster than the traffic", named.len().to_string());
    for (scheme, axis, time, traffic) in named {
        report(
            &format!("{scheme}, with ten times the {axis}"),
            format!("{time:.1} times the time, for {traffic:.1} times the traffic"),
        );
    }
}

/// Each host asks as often, so the queries double with the hosts. Long pauses keep hosts near the
/// servers in the corners.
fn routing(folder: &Path) {
    let mut before = None;
    for hosts in [200, 400, 800, 1_600] {
        let side = (12_000.0 * f64::from(hosts)).sqrt();
        let keys = format!(
            "radio.mac=ideal routing.protocol=shortest cache.capacity=0 hosts.count={hosts} \
             mobility.model=waypoint mobility.connected=false mobility.pause=1000s \
             mobility.width={side:.0}m mobility.height={side:.0}m \
             workload.pace=open workload.warmup=0 run.duration=100s"
        );
        let (seconds, summary) = (0..3)
            .map(|_| run(folder, "asymmetric", "nocoop", &keys))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .unwrap();
        let hops = number(&summary, "/hops");
        let step = before
            .replace(seconds / hops)
            .map_or(String::new(), |last| {
                format!(", {:.2} times the last per hop", seconds / hops / last)
            });
        report(
            &format!("shortest routes among {hosts} moving hosts"),
            format!("{seconds:.2} s, routes of {hops:.1} hops{step}"),
        );
    }
}
