//! The public API, used from outside the crate as a user's crate uses it.

/// That this compiles here shows that `commons` needs nothing private.
#[path = "../../src/schemes/commons/mod.rs"]
mod commons;
mod commons_stories;
mod contracts;
#[path = "../../examples/neighbourly.rs"]
#[expect(dead_code, reason = "its `main` runs as a program below")]
mod example;
mod library;
mod metrics;
mod released;
mod search;

use std::{
    path::{Path, PathBuf},
    process::Command,
};

use assert_cmd::cargo::cargo_bin;
use cooplab::{
    Entry,
    testing::{Story, check},
};
use tempfile::TempDir;

fn neighbourly() -> Entry {
    Entry::of::<example::Neighbourly>("neighbourly", "")
}

#[test]
fn the_example_is_short_and_sound() {
    assert!(
        include_str!("../../examples/neighbourly.rs")
            .lines()
            .count()
            <= 60
    );
    check(neighbourly(), &[]).unwrap();
}

#[test]
fn the_example_leaves_a_neighbours_item_to_it_unless_told_to_keep() {
    for (keep, cache) in [
        ("scheme.neighbourly.keep=0", [8]),
        ("scheme.neighbourly.keep=1", [7]),
    ] {
        let story =
            Story::with_scheme(neighbourly(), &[0.0, 40.0]).set(&["cache.capacity=1 item", keep]);
        let told = story.ask(1.0, 1, 7).ask_each(2.0, 0, &[8, 7]).tell();
        assert_eq!(
            (told.answer(0, 1), told.cache(0)),
            ("peer 1 in 8.64 ms".into(), cache.into())
        );
    }
}

/// Its exit status, and all that it printed.
fn run(program: &Path, folder: &TempDir, arguments: &str) -> (i32, String) {
    let output = Command::new(program)
        .current_dir(folder)
        .args(arguments.split(' '))
        .output();
    let output = output.expect("`cargo test` builds the examples; with `--test`, build them first");
    (
        output.status.code().unwrap(),
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
    )
}

#[test]
fn a_users_program_has_every_command_and_its_traces_play_in_ours() {
    let folder = TempDir::new().unwrap();
    let stock = PathBuf::from(cargo_bin!("cooplab"));
    let own = stock.with_file_name("examples").join("neighbourly");
    let small =
        "--scheme coca,neighbourly --set workload.queries=60 --set scheme.neighbourly.keep=0.5";
    for (program, arguments, status, printed) in [
        (&own, "list", 0, "neighbourly"),
        (
            &own,
            "show demo",
            0,
            "# The chance of keeping an item that a neighbour has supplied.\nkeep = 0.25",
        ),
        (
            &own,
            "run demo --set scheme.neighbourly.keep=2",
            2,
            "from 0 to 1",
        ),
        (&own, &format!("run demo {small} --out x"), 0, "neighbourly"),
        (&own, "verify x", 0, "neighbourly"),
        (
            &own,
            &format!("sweep demo {small} --seeds 2 --out s"),
            0,
            "neighbourly",
        ),
        (
            &own,
            &format!("tournament demo {small} --seeds 2 --out t"),
            0,
            "neighbourly",
        ),
        (&stock, "view x --at 50% --print 120x40", 0, "neighbourly"),
        (&stock, "view s --print 120x40", 0, "neighbourly"),
        (
            &stock,
            "diff x/coca.ctrace x/neighbourly.ctrace",
            1,
            "neighbourly",
        ),
        (&stock, "audit x", 0, "neighbourly"),
        (&stock, "verify x/coca.ctrace", 0, "coca"),
        (&stock, "verify x/neighbourly.ctrace", 2, "cannot verify"),
    ] {
        let ran = run(program, &folder, arguments);
        assert!(
            ran.0 == status && ran.1.contains(printed),
            "{arguments}: {}\n{}",
            ran.0,
            ran.1
        );
    }
}
