//! Timing a command, and reading its memory.

use std::{
    fs,
    path::Path,
    process::{Command, Stdio},
    thread,
    time::{Duration, Instant},
};

pub fn report(what: &str, figure: String) {
    println!("  {what:<58}{figure}");
}

pub fn cooplab(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_cooplab"));
    command.current_dir(folder).args(arguments.split(' '));
    command
}

/// The peak resident megabytes of a running process.
pub fn peak_megabytes(process: u32) -> Option<f64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kibibytes = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?
        .trim()
        .trim_end_matches(" kB");
    Some(kibibytes.parse::<f64>().ok()? * 1_024.0 / 1e6)
}

/// The clock ticks of processor time that a running process has used.
pub fn ticks(process: u32) -> Option<u64> {
    let stat = fs::read_to_string(format!("/proc/{process}/stat")).ok()?;
    stat.split(' ')
        .skip(13)
        .take(2)
        .map(|ticks| ticks.parse::<u64>().ok())
        .sum()
}

pub fn megabytes(peak: Option<f64>) -> String {
    peak.map_or("n/a".into(), |peak| format!("{peak:.0} MB"))
}

/// Runs `command`, and gives its seconds and its peak memory.
pub fn measure(command: Command) -> (f64, Option<f64>) {
    measure_ending(command, 0)
}

/// The same for one that must end with the status `code`.
pub fn measure_ending(mut command: Command, code: i32) -> (f64, Option<f64>) {
    let start = Instant::now();
    let mut peak = None;
    let mut child = command
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let status = loop {
        peak = peak_megabytes(child.id()).or(peak);
        match child.try_wait().unwrap() {
            Some(status) => break status,
            None => thread::sleep(Duration::from_millis(2)),
        }
    };
    assert_eq!(status.code(), Some(code), "{command:?}");
    (start.elapsed().as_secs_f64(), peak)
}

/// The least seconds of each of two commands, run five times in turn.
pub fn race(commands: [&dyn Fn() -> Command; 2]) -> [f64; 2] {
    (0..5).fold([f64::MAX; 2], |best, _| {
        [0, 1].map(|side| best[side].min(measure(commands[side]()).0))
    })
}
