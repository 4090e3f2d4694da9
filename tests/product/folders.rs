//! Several `run`s into one folder.

use std::{collections::BTreeSet, fs, thread};

use crate::{WorkDir, assert_has, sweeps::SMALL};

/// The seeds of the traces in `x`.
fn seeds(dir: &WorkDir) -> BTreeSet<u64> {
    let names = fs::read_dir(dir.path("x")).unwrap();
    let names = names.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let seed = |name| {
        dir.json(&format!("info x/{name}"))["seed"]
            .as_u64()
            .unwrap()
    };
    names
        .filter(|name| name.ends_with(".ctrace"))
        .map(seed)
        .collect()
}

#[test]
fn run_says_what_it_replaces_only_if_that_differs() {
    let dir = WorkDir::new();
    let run = |more: &str| dir.expect(0, &format!("run {SMALL} --out x {more}")).stderr;
    run("");
    assert!(!run("").contains("replaced"));
    let said = run("--scheme coca --set cache.capacity=5items");
    assert_has(
        &said,
        &[
            "coca.ctrace, which differs: cache.capacity was 12 items and is 5 items",
            "core.ctrace stays, and is of other settings",
        ],
    );
    assert_eq!(run("--seed 2").matches("seed was 1 and is 2").count(), 3);
    assert_eq!(seeds(&dir), [2].into());
    assert!(!dir.path("x/.incoming").exists());
    dir.write("x/coca.ctrace", "mine");
    assert_has(&run("--seed 2"), &["coca.ctrace, which was no trace"]);
}

#[test]
fn a_run_that_would_mix_seeds_is_refused_and_its_advice_works() {
    let dir = WorkDir::new();
    dir.ok(&format!("run {SMALL} --out x"));
    dir.ok(&format!("run {SMALL} --out kept"));
    let refusal = dir.expect(2, &format!("run {SMALL} --scheme coca --seed 2 --out x"));
    assert_has(
        &refusal.stderr,
        &["has seed 1", "seed 2", "add core,nocoop to --scheme"],
    );
    dir.assert_same("x", "kept");
    dir.ok(&format!(
        "run {SMALL} --scheme coca,core,nocoop --seed 2 --out x"
    ));

    // Whoever renames traces collects seeds on purpose.
    dir.ok(&format!("run {SMALL} --scheme coca --out own"));
    fs::rename(dir.path("own/coca.ctrace"), dir.path("own/coca-1.ctrace")).unwrap();
    dir.ok(&format!("run {SMALL} --scheme coca --seed 2 --out own"));
}

#[test]
fn a_new_seed_replaces_all_traces_or_none() {
    let dir = WorkDir::new();
    dir.ok(&format!("run {SMALL} --out x"));
    fs::create_dir_all(dir.path("x/.incoming/core.ctrace.partial")).unwrap();
    let failed = dir.expect(2, &format!("run {SMALL} --seed 2 --out x"));
    assert_has(&failed.stderr, &["keeps its traces", "cannot write"]);
    assert_eq!(seeds(&dir), [1].into());
    dir.ok("audit x/.incoming/coca.ctrace");
}

#[cfg(unix)]
#[test]
fn runs_at_the_same_time_leave_one_seed_and_account_for_the_other() {
    for (schemes, statuses, told) in [
        (["nocoop,coca", "coca,nocoop"], [0, 0], "replaced"),
        (["nocoop,coca", "core,dlru"], [0, 2], "has seed"),
    ] {
        let dir = WorkDir::new();
        let run = |seed: usize| {
            let command = format!(
                "run {SMALL} --jobs 1 --seed {seed} --scheme {} --out x",
                schemes[seed]
            );
            dir.run(&command)
        };
        let ran = thread::scope(|scope| {
            [0, 1]
                .map(|seed| scope.spawn(move || run(seed)))
                .map(|it| it.join().unwrap())
        });
        let mut found = ran.each_ref().map(|ran| ran.status);
        found.sort_unstable();
        assert_eq!(found, statuses);
        assert_eq!(
            ran.iter().filter(|ran| ran.stderr.contains(told)).count(),
            1
        );
        assert_eq!(seeds(&dir).len(), 1);
    }
}
