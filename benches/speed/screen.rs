//! The lab on a terminal.

use std::{
    path::Path,
    thread,
    time::{Duration, Instant},
};

use crate::{
    Part,
    measure::{cooplab, measure, megabytes, peak_megabytes, report, ticks},
    pty::Pty,
};

pub const PARTS: &[Part] = &[("view", view)];

const TABS: [&str; 7] = [
    "Overview", "Hosts", "Air", "Latency", "Messages", "Query", "Diff",
];
/// The row of the clock, on a screen of 200 by 60.
const CLOCK_ROW: u16 = 58;

fn view(folder: &Path) {
    measure(cooplab(
        folder,
        "run coca --set station.push_share=0.3 --out v",
    ));
    measure(cooplab(folder, "run coca --scheme core --out w"));
    for (count, traces) in [("one trace", "v/core.ctrace"), ("four traces", "v w")] {
        let start = Instant::now();
        let mut pty = Pty::start(
            folder,
            &format!("view {traces} --at 0 --speed 4"),
            (200, 60),
        );
        pty.shows("q quit");
        report(
            &format!("{count}: start to first frame"),
            format!("{:.0} ms", start.elapsed().as_secs_f64() * 1e3),
        );
        let process = pty.child.process_id().unwrap();
        if count != "one trace" {
            report(
                &format!("{count}: key to frame while pairing"),
                spread(frames(&mut pty, 0)),
            );
            pty.shows("diffs A-B");
        }
        report(
            &format!("{count}: seek, key to frame"),
            spread(seeks(&mut pty, 38_600)),
        );
        // The first frames of the Air tab are drawn while the queues are read in the background.
        for (key, tab) in ('1'..).zip(TABS) {
            pty.keys(&key.to_string()).shows(&format!("[{tab}]"));
            report(
                &format!("{count}: key to frame, {tab}"),
                spread(frames(&mut pty, 5)),
            );
            pty.shows_no("reading the queues");
        }
        report(
            &format!("{count}: key to frame, slow motion"),
            spread(slow_frames(&mut pty)),
        );
        let before = ticks(process);
        thread::sleep(Duration::from_secs(2));
        report(
            &format!("{count}: processor ticks in 2 s of pause"),
            before
                .zip(ticks(process))
                .map_or("n/a".into(), |(a, b)| (b - a).to_string()),
        );
        report(
            &format!("{count}: peak memory"),
            megabytes(peak_megabytes(process)),
        );
    }
}

/// The milliseconds from a key to the frame, for 60 seeks all over the first `length` seconds.
pub fn seeks(pty: &mut Pty, length: u64) -> Vec<f64> {
    let seek = |turn: u64| {
        let seconds = turn * 37 % 61 * length / 61;
        let clock = format!("{:02}:{:02}.000", seconds / 60 % 60, seconds % 60);
        pty.keys(&format!(":{seconds}"))
            .shows(&format!("go to: {seconds}"));
        answer_time(pty, "\r", &clock)
    };
    (1..=60).map(seek).collect()
}

/// The milliseconds from a key to the frame, for 30 scrubs of 5 s each from the start of `hour`.
fn frames(pty: &mut Pty, hour: u32) -> Vec<f64> {
    pty.keys(&format!(":{hour}:00:01\r")).shows("00:01.000 /");
    (1..=30)
        .map(|step| {
            answer_time(
                pty,
                "l",
                &format!(
                    "{:02}:{:02}.000 /",
                    (step * 5 + 1) / 60,
                    (step * 5 + 1) % 60
                ),
            )
        })
        .collect()
}

/// The milliseconds from a key to the frame, for pausing and playing 30 times in slow motion. It
/// leaves the screen paused.
fn slow_frames(pty: &mut Pty) -> Vec<f64> {
    pty.keys("1p")
        .shows("Each run shows")
        .keys("--- ")
        .shows("space play");
    let press = |turn: usize| {
        let hint = ["space pause", "space play"][turn % 2];
        let start = Instant::now();
        pty.keys(" ").shows(hint);
        start.elapsed().as_secs_f64() * 1e3
    };
    (0..30).map(press).collect()
}

fn answer_time(pty: &mut Pty, key: &str, clock: &str) -> f64 {
    let start = Instant::now();
    pty.keys(key).until(clock, |screen| {
        screen
            .contents_between(CLOCK_ROW, 0, CLOCK_ROW, 40)
            .contains(clock)
    });
    start.elapsed().as_secs_f64() * 1e3
}

pub fn spread(mut millis: Vec<f64>) -> String {
    millis.sort_by(f64::total_cmp);
    format!(
        "median {:.1} ms, worst {:.1} ms",
        millis[millis.len() / 2],
        millis[millis.len() - 1]
    )
}
