//! `--slurm`. The ignored tests need a real cluster, which `.ci/with-slurm` starts.

use std::{fs, os::unix::fs::PermissionsExt, process::Command, thread, time::Duration};

use crate::{
    WorkDir, assert_has,
    sweeps::{GRID, HALF_FAILS, SMALL},
};

#[test]
fn a_missing_or_refusing_sbatch_gets_a_clear_error() {
    let dir = WorkDir::new();
    let complaint = |options: &[&str]| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_cooplab"));
        command
            .args(format!("sweep {SMALL} --out s --slurm --").split(' '))
            .args(options);
        let ran = command
            .current_dir(dir.path(""))
            .env("PATH", dir.path(""))
            .output()
            .unwrap();
        assert_eq!(ran.status.code(), Some(2));
        String::from_utf8(ran.stderr).unwrap()
    };
    assert_has(&complaint(&[]), &["there is no `sbatch` on the PATH"]);
    dir.write("refusal", "#!/bin/sh\nprintf '[%s]' \"$@\" >&2\nexit 1\n");
    // A copy that no thread of this process has open for writing can be run at once.
    assert!(
        Command::new("cp")
            .args(["refusal", "sbatch"])
            .current_dir(dir.path(""))
            .status()
            .unwrap()
            .success()
    );
    fs::set_permissions(dir.path("sbatch"), fs::Permissions::from_mode(0o755)).unwrap();
    assert_has(
        &complaint(&["--comment=a b", "-t", "5"]),
        &["`sbatch` refused", "[--comment=a b][-t][5]"],
    );
    assert_has(&complaint(&["--array=1-9"]), &["--tasks sets its size"]);
    dir.ok(&format!("sweep {SMALL} --out s"));
    // A refusal may be a time-out after the job was taken, so its task list is kept.
    fs::remove_dir_all(dir.path("s/slurm")).unwrap();
    dir.ok(&format!("sweep {SMALL} --out fresh"));
    dir.assert_same("s", "fresh");
}

/// Stands in for Slurm. `sbatch` keeps the script, and `squeue` and `sacct` each run the next line
/// of their own file, or its last.
struct Mock(WorkDir);

impl Mock {
    fn new(squeue: &[&str], sacct: &[&str]) -> Self {
        let dir = WorkDir::new();
        dir.write(
            "mock",
            "#!/bin/sh\nname=${0##*/}\necho \"$name $*\" >>calls\n\
             line=$(head -n \"$(grep -c \"^$name\" calls)\" $name.lines | tail -n 1)\neval \"$line\"\n",
        );
        let sbatch = ["for last; do :; done; cp \"$last\" script; echo '7;east'"];
        let programs: [(&str, &[&str]); 4] = [
            ("squeue", squeue),
            ("sacct", sacct),
            ("sbatch", &sbatch),
            ("scontrol", &["echo MaxArraySize = 1"]),
        ];
        for (name, lines) in programs {
            dir.write(&format!("{name}.lines"), lines.join("\n"));
            let mut copy = Command::new("install");
            let copied = copy.args(["mock", name]).current_dir(dir.path("")).status();
            assert!(copied.unwrap().success());
        }
        Self(dir)
    }

    /// The exit status and the messages of a sweep with these further `flags`.
    fn sweep(&self, flags: &str) -> (i32, String) {
        let path = format!("{}:/usr/bin:/bin", self.0.path("").display());
        let ran = Command::new(env!("CARGO_BIN_EXE_cooplab"))
            .args(format!("sweep {SMALL} --out s --slurm --tasks 3 {flags}").split_whitespace())
            .current_dir(self.0.path(""))
            .env("PATH", path)
            .output()
            .unwrap();
        (
            ran.status.code().unwrap(),
            String::from_utf8(ran.stderr).unwrap(),
        )
    }

    fn calls(&self, program: &str) -> usize {
        let calls = self.0.text("calls");
        calls.lines().filter(|it| it.starts_with(program)).count()
    }
}

const INVALID: &str = "echo 'slurm_load_jobs error: Invalid job id specified' >&2; exit 1";
const NO_ACCOUNTS: &str = "echo 'Slurm accounting storage is disabled' >&2; exit 1";
const COMPLETES: &str = "sh script >&2; echo N/A COMPLETED None";

#[test]
fn a_job_that_squeue_misses_for_a_while_is_not_given_up() {
    let replies = [
        INVALID,
        "true",
        "echo N/A PENDING QOSMaxJobsPerUserLimit",
        COMPLETES,
    ];
    let mock = Mock::new(&replies, &[NO_ACCOUNTS]);
    let (status, said) = mock.sweep("-- -M east,west");
    assert_eq!((status, mock.calls("sbatch")), (0, 1), "{said}");
    assert_has(&said, &["in 1 task", "QOSMaxJobsPerUserLimit"]);
    assert_has(
        &mock.0.text("calls"),
        &[
            "scontrol --clusters=west show config",
            "--jobs 7 --clusters=east",
        ],
    );
    assert!(!mock.0.path("s/slurm").exists());
}

#[test]
fn sacct_settles_what_squeue_does_not_know() {
    let mock = Mock::new(&[INVALID], &["echo '7|RUNNING'", "echo '7|CANCELLED by 0'"]);
    mock.sweep("--no-wait");
    assert_has(
        &mock.sweep("--no-wait").1,
        &["alive for sacct", "under way"],
    );
    assert_eq!(mock.calls("sbatch"), 1);
    assert_has(
        &mock.sweep("--no-wait").1,
        &["ended as CANCELLED", "submitted"],
    );
}

#[test]
fn a_job_that_was_given_up_keeps_its_own_task_list() {
    let mock = Mock::new(&["echo N/A REVOKED None"], &[NO_ACCOUNTS]);
    mock.sweep("--seeds 1 --no-wait");
    let first = mock.0.text("script");
    let (_, said) = mock.sweep("--seeds 2 --no-wait");
    assert_has(&said, &["ended as REVOKED", "submitted"]);
    // The first job turns out to be alive. It does its own runs, which are those of one seed.
    let mut late = Command::new("sh");
    assert!(late.args(["-c", &first]).output().unwrap().status.success());
    let resumed = mock
        .0
        .expect(0, &format!("sweep {SMALL} --out s --seeds 2"));
    assert_has(&resumed.stderr, &["found 3 of 6"]);
}

fn slurm(command: &str) -> String {
    let words: Vec<&str> = command.split(' ').collect();
    let ran = Command::new(words[0]).args(&words[1..]).output().unwrap();
    assert!(ran.status.success(), "{command}: {ran:?}");
    String::from_utf8(ran.stdout).unwrap()
}

/// Waits until `squeue` with `options` lists something, or nothing, and gives that.
fn queue_until(options: &str, is_empty: bool) -> String {
    let listings = (0..1_200).map(|_| {
        (
            thread::sleep(Duration::from_millis(100)),
            slurm(&format!("squeue -h {options}")),
        )
            .1
    });
    listings
        .into_iter()
        .find(|listing| listing.is_empty() == is_empty)
        .expect("the queue did not change")
}

#[test]
#[ignore = "needs Slurm"]
fn slurms_files_equal_the_local_ones_whatever_the_folders_name() {
    let dir = WorkDir::new();
    let sweep = format!("sweep {SMALL} {GRID} --precision 5% --max-seeds 5");
    dir.ok(&format!("{sweep} --out here"));
    let out = "it's 100%j $(touch spoilt) `touch spoilt`";
    let quoted = shlex::try_quote(out).unwrap();
    let ran = dir.expect(
        0,
        &format!("{sweep} --out {quoted} --slurm --tasks 99 -- --time=5 --chdir=/"),
    );
    // The cluster's MaxArraySize is 4, and the precision takes a second array.
    assert_has(&ran.stderr, &["24 runs in 4 tasks"]);
    assert_eq!(ran.stderr.matches("submitted").count(), 2, "{}", ran.stderr);
    dir.assert_same("here", out);
    assert!(!dir.path("spoilt").exists());
}

#[test]
#[ignore = "needs Slurm"]
fn short_runs_share_one_task_and_a_failed_one_is_reported() {
    let dir = WorkDir::new();
    let sweep = format!("sweep {SMALL} {HALF_FAILS}");
    dir.expect(2, &format!("{sweep} --out here"));
    let ran = dir.expect(2, &format!("{sweep} --out s --slurm -- --cpus-per-task=2"));
    assert_has(
        &ran.stderr,
        &["4 runs in 1 task", "failed: coca at radio.range=1m, seed 1"],
    );
    dir.assert_same("here", "s");
    let refused = dir.expect(2, &format!("{sweep} --out s --slurm -- --partition=none"));
    assert_has(&refused.stderr, &["`sbatch` refused", "invalid partition"]);
}

#[test]
#[ignore = "needs Slurm"]
fn a_cancelled_task_is_reported_and_run_again_next_time() {
    let dir = WorkDir::new();
    dir.ok(&format!("sweep {SMALL} {GRID} --out here"));
    let sweep = format!("sweep {SMALL} {GRID} --out s --slurm --tasks 3");
    let (id, ran) = thread::scope(|scope| {
        let waiting =
            scope.spawn(|| dir.expect(2, &format!("{sweep} -- --hold --job-name=cancelled")));
        let id = queue_until("--name=cancelled --format=%F", false)
            .trim()
            .to_owned();
        slurm(&format!("scancel {id}_1"));
        slurm(&format!("scontrol release {id}_0,{id}_2"));
        (id, waiting.join().unwrap())
    });
    assert_has(
        &ran.stderr,
        &[
            &format!("Slurm task {id}_1 ended"),
            "with 8 runs undone",
            "1 Slurm task did not finish",
        ],
    );
    assert_has(
        &dir.expect(0, &sweep).stderr,
        &["found 16 of 24", "8 runs in 3 tasks"],
    );
    dir.assert_same("here", "s");
}

#[test]
#[ignore = "needs Slurm"]
fn without_waiting_the_same_command_submits_once_and_then_collects() {
    let dir = WorkDir::new();
    dir.ok("reproduce afsr --quick --out here");
    let command = "reproduce afsr --quick --out s --slurm --no-wait --tasks 2 -- --hold --job-name=unattended";
    assert_has(&dir.expect(0, command).stderr, &["submitted", "under way"]);
    let again = dir.expect(0, command).stderr;
    assert!(
        again.contains("under way") && again.contains("JobHeld") && !again.contains("submitted"),
        "{again}"
    );
    slurm(&format!(
        "scontrol release {}",
        queue_until("--name=unattended --format=%F", false).trim()
    ));
    queue_until("--name=unattended", true);
    assert_has(&dir.ok(command), &["afsr-4"]);
    dir.assert_same("here", "s");
}
