//! Speed and memory of the release binary, beside its peers where they are at hand.
//!
//! `cargo bench` runs everything; `cargo bench -- WORD` only the parts with that word in their name.
//! `docs/performance.md` says what each figure is. Memory and processor time are read on Linux only.

#[path = "../tests/product/pty.rs"]
#[expect(dead_code, reason = "the tests use the rest")]
mod pty;

use std::{
    env, fs,
    path::{Path, PathBuf},
    process::{Command, Stdio},
    thread,
    time::{Duration, Instant},
};

use self::pty::Pty;

const QUERIES: f64 = 2e6;

fn main() {
    let wanted: Vec<String> = env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let folder = tempfile::tempdir().unwrap();
    let parts = [
        ("simulate", simulate as fn(&Path)),
        ("record", record),
        ("radio", radio),
        ("groups", groups),
        ("hoarding", hoarding),
        ("view", view),
    ];
    for (name, part) in parts
        .into_iter()
        .filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|word| name.contains(word)))
    {
        println!("{name}");
        part(folder.path());
    }
}

fn report(what: &str, figure: String) {
    println!("  {what:<58}{figure}");
}

/// A file of the folder that `COOPLAB_YARDSTICKS` names.
fn yardstick(name: &str) -> Option<PathBuf> {
    let path = env::var_os("COOPLAB_YARDSTICKS")
        .and_then(|folder| Path::new(&folder).join(name).canonicalize().ok());
    path.or_else(|| {
        report(name, "skipped: not in $COOPLAB_YARDSTICKS".into());
        None
    })
}

fn cooplab(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_cooplab"));
    command.current_dir(folder).args(arguments.split(' '));
    command
}

/// The peak resident megabytes of a running process.
fn peak_megabytes(process: u32) -> Option<f64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kibibytes =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.trim().trim_end_matches(" kB");
    Some(kibibytes.parse::<f64>().ok()? * 1_024.0 / 1e6)
}

/// The clock ticks of processor time that a running process has used.
fn ticks(process: u32) -> Option<u64> {
    let stat = fs::read_to_string(format!("/proc/{process}/stat")).ok()?;
    stat.split(' ').skip(13).take(2).map(|ticks| ticks.parse::<u64>().ok()).sum()
}

fn megabytes(peak: Option<f64>) -> String {
    peak.map_or("n/a".into(), |peak| format!("{peak:.0} MB"))
}

/// Runs `command`, and gives its seconds and its peak memory.
fn measure(mut command: Command) -> (f64, Option<f64>) {
    let (start, mut peak) = (Instant::now(), None);
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    let status = loop {
        peak = peak_megabytes(child.id()).or(peak);
        match child.try_wait().unwrap() {
            Some(status) => break status,
            None => thread::sleep(Duration::from_millis(2)),
        }
    };
    assert!(status.success(), "{command:?} failed");
    (start.elapsed().as_secs_f64(), peak)
}

/// The least seconds of each of two commands, run five times in turn.
fn race(commands: [&dyn Fn() -> Command; 2]) -> [f64; 2] {
    (0..5).fold([f64::MAX; 2], |best, _| [0, 1].map(|side| best[side].min(measure(commands[side]()).0)))
}

fn simulate(folder: &Path) {
    let Some(source) = yardstick("bare_coca.rs") else {
        return report(
            "coca, untraced",
            format!("{:.2} s", measure(cooplab(folder, "run coca --scheme coca --no-trace")).0),
        );
    };
    let bare = folder.join("bare_coca");
    assert!(
        Command::new("rustc")
            .args(["-O", "--edition", "2021", "-o"])
            .arg(&bare)
            .arg(source)
            .status()
            .unwrap()
            .success()
    );
    for (scheme, theirs) in [("nocoop", "nc"), ("coca", "coca"), ("core", "core")] {
        let peer = || {
            let mut command = Command::new(&bare);
            command.arg(format!("scheme={theirs}"));
            command
        };
        let [ours, peer] =
            race([&|| cooplab(folder, &format!("run coca --scheme {scheme} --no-trace")), &peer]);
        report(
            &format!("{scheme}, untraced"),
            format!("{ours:.2} s, {:.2} of the bare model's {peer:.2} s", ours / peer),
        );
    }
}

fn record(folder: &Path) {
    let run = |rest: &str| cooplab(folder, &format!("run coca --scheme coca {rest}"));
    let [traced, untraced] = race([&|| run("--out r"), &|| run("--no-trace")]);
    report("coca, recorded", format!("{traced:.2} s, {:.2} of the untraced time", traced / untraced));
    report(
        "its trace",
        format!(
            "{:.1} bytes a query",
            folder.join("r/coca.ctrace").metadata().unwrap().len() as f64 / QUERIES
        ),
    );
    report("peak memory of recording", megabytes(measure(run("--out r")).1));
    report(
        "the same, five times as long",
        megabytes(measure(run("--set workload.queries=100000 --out long")).1),
    );
    let (seconds, peak) = measure(cooplab(folder, "view long/coca.ctrace --at 50% --print 200x60"));
    report("opening that long trace in its middle", format!("{:.0} ms, {}", seconds * 1e3, megabytes(peak)));
}

/// The network of `ns2_speed.tcl`: a grid of 25 by 4 with servers in opposite corners, RTS on, no caches,
/// and items of 3.5 KB for 200 s.
fn radio(folder: &Path) {
    let grid = |place: fn(u32) -> f64| {
        (1..99).chain([0, 99]).map(|node| format!("{}m", place(node))).collect::<Vec<_>>().join(",")
    };
    let (x, y) =
        (grid(|node| 21.0 + f64::from(node / 4) * 185.75), grid(|node| 21.0 + f64::from(node % 4) * 186.0));
    let network = format!(
        "run asymmetric --scheme nocoop --no-trace --json --set mobility.model=given --set mobility.x={x} --set mobility.y={y} \
         --set radio.rts=true --set cache.capacity=0 --set catalog.size=3500B --set station.request_size=64B \
         --set workload.pace=open --set workload.warmup=0 --set run.duration=200s"
    );
    // The script sends nothing twice. With our recovery on, a congested network has far more to do.
    let off = "radio.resend_after=1d --set origin.retry_after=1d";
    for (gap, recovery, change) in
        [(50, "off", off), (50, "on", "run.seed=1"), (5, "off", off), (5, "on", "run.seed=1")]
    {
        let ours = || cooplab(folder, &format!("{network} --set workload.think={gap}s --set {change}"));
        let run = &serde_json::from_slice::<serde_json::Value>(&ours().output().unwrap().stdout).unwrap()[0];
        let queries = run["queries"].as_f64().unwrap() + run["unfinished"].as_f64().unwrap();
        let (seconds, peak) = (0..3).map(|_| measure(ours())).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
        let what = format!("a query every {gap} s from each host, recovery {recovery}");
        report(&what, format!("{:.0} queries a second, {}", queries / seconds, megabytes(peak)));
        let Some(script) = yardstick("ns2_speed.tcl") else { continue };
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
        let (theirs, printed) = (start.elapsed().as_secs_f64(), String::from_utf8_lossy(&output.stdout));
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
        let messages =
            cooplab(folder, &format!("export g/{scheme}.ctrace messages")).output().unwrap().stdout;
        let hearers = |row: &str| row.split(',').nth(7)?.parse::<f64>().ok();
        let receptions: f64 = String::from_utf8(messages).unwrap().lines().filter_map(hearers).sum();
        let seconds = (0..5).map(|_| measure(run("--no-trace")).0).fold(f64::MAX, f64::min);
        let what = format!("{scheme} under {}, 100 hosts", scenario.split(' ').next().unwrap());
        report(
            &what,
            format!(
                "{:.1} M receptions a second, {} when recorded",
                receptions / seconds / 1e6,
                megabytes(peak)
            ),
        );
    }
    for policy in ["lru", "fifo", "lfu", "sieve"] {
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
        .map(|seed| measure(cooplab(folder, &format!("run hoarding --no-trace --seed {seed}"))).0)
        .sum();
    report("30 seeds of the paper's five schemes", format!("{seconds:.2} s"));
    for scheme in ["ggh", "cap"] {
        let large = "--set hosts.count=200 --set catalog.items=100000 --set cache.capacity=500items --set run.duration=1ns";
        let (seconds, peak) =
            measure(cooplab(folder, &format!("run hoarding --no-trace --scheme {scheme} {large}")));
        report(
            &format!("{scheme}, 200 hosts of 500 items, 100,000 items"),
            format!("{seconds:.1} s, {}", megabytes(peak)),
        );
    }
}

fn view(folder: &Path) {
    measure(cooplab(folder, "run coca --set station.push_share=0.3 --out v"));
    measure(cooplab(folder, "run coca --scheme core --out w"));
    for (count, traces) in [("one trace", "v/core.ctrace"), ("four traces", "v w")] {
        let start = Instant::now();
        let mut pty = Pty::start(folder, &format!("view {traces} --at 0"), (200, 60));
        pty.shows("q quit");
        report(
            &format!("{count}: start to first frame"),
            format!("{:.0} ms", start.elapsed().as_secs_f64() * 1e3),
        );
        let process = pty.child.process_id().unwrap();
        if count != "one trace" {
            report(&format!("{count}: key to frame while pairing"), spread(frames(&mut pty, 0)));
            pty.shows("diffs A-B");
        }
        let seeks = (1..=60u64).map(|seek| {
            let seconds = seek * 23_459 % 35_000 + 3_600;
            let clock = format!("{}:{:02}:{:02}.000", seconds / 3_600, seconds / 60 % 60, seconds % 60);
            pty.keys(&format!(":{seconds}")).shows(&format!("go to: {seconds}"));
            answer_time(&mut pty, "\r", &clock)
        });
        report(&format!("{count}: seek, key to frame"), spread(seeks.collect()));
        // The Query tab reads its story in the background, so its frames are no harder than these.
        for (key, tab) in "123457".chars().zip(["Overview", "Hosts", "Air", "Latency", "Messages", "Diff"]) {
            pty.keys(&key.to_string()).shows(&format!("[{tab}]"));
            report(&format!("{count}: key to frame, {tab}"), spread(frames(&mut pty, 5)));
        }
        let before = ticks(process);
        thread::sleep(Duration::from_secs(2));
        report(
            &format!("{count}: processor ticks in 2 s of pause"),
            before.zip(ticks(process)).map_or("n/a".into(), |(a, b)| (b - a).to_string()),
        );
        report(&format!("{count}: peak memory"), megabytes(peak_megabytes(process)));
    }
}

/// The milliseconds from a key to the frame, for 30 scrubs of 5 s each from the start of `hour`.
fn frames(pty: &mut Pty, hour: u32) -> Vec<f64> {
    pty.keys(&format!(":{hour}:00:01\r")).shows("00:01.000 /");
    (1..=30)
        .map(|step| {
            answer_time(pty, "l", &format!("{:02}:{:02}.000 /", (step * 5 + 1) / 60, (step * 5 + 1) % 60))
        })
        .collect()
}

fn answer_time(pty: &mut Pty, key: &str, clock: &str) -> f64 {
    let start = Instant::now();
    pty.keys(key).until(clock, |screen| screen.contents_between(58, 0, 58, 40).contains(clock));
    start.elapsed().as_secs_f64() * 1e3
}

fn spread(mut millis: Vec<f64>) -> String {
    millis.sort_by(f64::total_cmp);
    format!("median {:.1} ms, worst {:.1} ms", millis[millis.len() / 2], millis[millis.len() - 1])
}
