//! The real binary, used as people and their scripts use it.

mod bad_input;
mod cases;
mod claims;
mod commands;
mod damaged;
mod decoder;
mod docs;
mod fairness;
mod folders;
mod golden;
mod hoarding;
mod inputs;
mod models;
mod network_files;
mod pairs;
mod pty;
mod public;
mod radio;
mod shape;
mod sharing;
#[cfg(unix)]
mod slurm;
mod stations;
mod sweeps;
#[cfg(unix)]
mod terminal;
mod tournament;

use std::{fs, path::PathBuf};

use assert_cmd::cargo::cargo_bin_cmd;
use serde_json::Value;
use tempfile::TempDir;

/// An empty folder to run commands in.
struct WorkDir(TempDir);

struct Ran {
    status: i32,
    stdout: String,
    stderr: String,
}

impl WorkDir {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// With a short `demo` under its three schemes in `x`.
    fn with_traces() -> Self {
        let dir = Self::new();
        dir.ok("run demo --set workload.queries=120 --out x");
        dir
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    /// Runs `cooplab` with `arguments` as a shell would split them.
    fn run(&self, arguments: &str) -> Ran {
        let output = cargo_bin_cmd!("cooplab")
            .current_dir(self.0.path())
            .env_remove("NO_COLOR")
            .args(shlex::split(arguments).unwrap())
            .output()
            .unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Ran {
            status: output.status.code().unwrap(),
            stdout,
            stderr,
        }
    }

    fn expect(&self, status: i32, arguments: &str) -> Ran {
        let ran = self.run(arguments);
        assert_eq!(
            ran.status, status,
            "cooplab {arguments}\n{}{}",
            ran.stdout, ran.stderr
        );
        ran
    }

    fn ok(&self, arguments: &str) -> String {
        self.expect(0, arguments).stdout
    }

    fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{arguments} --json")).stdout).unwrap()
    }

    /// The rows of a CSV without quotes, after its header.
    fn rows(&self, arguments: &str) -> Vec<Vec<String>> {
        self.ok(arguments)
            .lines()
            .skip(1)
            .map(|row| row.split(',').map(String::from).collect())
            .collect()
    }
}

/// A file of the project.
fn project(path: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The number at a dotted `path`.
fn number(value: &Value, path: &str) -> f64 {
    value
        .pointer(&format!("/{}", path.replace('.', "/")))
        .and_then(Value::as_f64)
        .unwrap_or_else(|| panic!("no {path} in {value}"))
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not within {tolerance} of {expected}"
    );
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "`{part}` is not in:\n{text}");
    }
}
