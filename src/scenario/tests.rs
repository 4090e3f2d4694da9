//! Reading scenarios, and what a wrong one is told.

use std::fs;

use tempfile::TempDir;

use super::{Draft, PRESETS, Scenario};
use crate::{lab::Lab, stories::scenario, units::Capacity};

/// Loads the first of `files`. The folder is left out of an error.
fn load(files: &[(&str, &[u8])]) -> Result<Scenario, String> {
    let folder = TempDir::new().unwrap();
    fs::create_dir(folder.path().join("sub")).unwrap();
    for (name, bytes) in files.iter() {
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    let loaded = Draft::load(&folder.path().join(files[0].0))
        .and_then(|draft| Lab::default().resolve(&draft));
    loaded.map_err(|error| {
        error
            .to_string()
            .replace(&folder.path().join("").display().to_string(), "")
    })
}

#[test]
fn what_show_prints_reads_back_equal() {
    for preset in PRESETS {
        let odd = [
            "run.seed=18446744073709551615",
            "catalog.size=100B..7KiB",
            "workload.think=1500ms",
            "workload.zipf=47%",
        ];
        let shown = scenario(preset.name, &odd);
        assert_eq!(
            load(&[("shown.toml", shown.to_toml().as_bytes())])
                .unwrap()
                .values,
            shown.values
        );
    }
}

#[test]
fn a_file_extends_a_file_beside_it_that_extends_a_preset() {
    let top = b"hosts.count = 7\nextends = 'sub/middle.toml'";
    let middle = b"extends = 'base.toml'\n[hosts]\ncount = 8\n[cache]\ncapacity = '3items'";
    let loaded = load(&[
        ("top.toml", top),
        ("sub/middle.toml", middle),
        ("sub/base.toml", b"extends = 'coca'"),
    ])
    .unwrap();
    assert_eq!(
        (
            loaded.hosts.count,
            loaded.cache.capacity,
            loaded.workload.queries
        ),
        (7, Capacity::Items(3), 20_000)
    );
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let toml = "# größer\r\n[workload]\r\nthink = \"250 µs\"\r\n";
    let utf16 = |order: fn(u16) -> [u8; 2], text: &str| {
        text.encode_utf16().flat_map(order).collect::<Vec<_>>()
    };
    let marked = format!("\u{feff}{toml}");
    let windows = encoding_rs::WINDOWS_1252.encode(toml).0.to_vec();
    for bytes in [
        marked.clone().into_bytes(),
        utf16(u16::to_le_bytes, &marked),
        utf16(u16::to_be_bytes, toml),
        windows,
    ] {
        assert_eq!(
            load(&[("s.toml", &bytes)]).unwrap().workload.think.0,
            250_000
        );
    }
}

#[test]
fn keys_may_have_any_case_and_numbers_a_decimal_comma() {
    let loaded = load(&[("s.toml", b"[ Workload ]\nZipf = '0,75'\nTHINK = '1,5 s'")]).unwrap();
    assert_eq!(
        (&*loaded.values.0["workload.zipf"], loaded.workload.think.0),
        ("0.75", 1_500_000_000)
    );
    assert!(
        load(&[("s.toml", b"workload.think = '1,500 s'")])
            .unwrap_err()
            .contains("has a comma")
    );
}

#[test]
fn an_error_names_the_file_the_line_the_key_and_what_would_work() {
    for (toml, error) in [
        (
            "[cache]\ncapcity = 5",
            "s.toml:2: cache.capcity: unknown key; did you mean `cache.capacity`?",
        ),
        (
            "\n[radio]\nrange = 50",
            "s.toml:3: radio.range: `50` needs a unit, as in \"50 m\"",
        ),
        (
            "cache.capacity = 50",
            "s.toml:1: cache.capacity: `50` needs a unit, as in \"50 items\" or \"50 KiB\"",
        ),
        ("[radio]\nrange = 50 m", "go in quotes: range = \"50 m\""),
        (
            "station.push_share = 1.5",
            "s.toml:1: station.push_share: `1.5` is out of range; use a value from 0 to 1",
        ),
        (
            "cache.spread = 1.5",
            "s.toml:1: cache.spread: a spread of 1.5 around 1 times cache.capacity",
        ),
        ("station.push_share = nan", "`nan` is not a number"),
        (
            "hosts.count = -3",
            "s.toml:1: hosts.count: `-3` is not a count",
        ),
        (
            "run.schemes = ['cocoa']",
            "s.toml:1: run.schemes: there is no scheme `cocoa`; did you mean `coca`?",
        ),
        (
            "station.schedule = 'disc'",
            "`disc` is unknown; did you mean `disks`?",
        ),
        (
            "catalog.size = '7..1 KiB'",
            "the range `7..1 KiB` is empty; write \"1 KiB..7 KiB\"",
        ),
        ("mobility.speed = '0..5 m/s'", "use a value from 0.01 m/s"),
        (
            "extends = 'coca'\n\nworkload.queries = 50",
            "s.toml:3: workload.queries: the warm-up (2000) is part of the queries (50)",
        ),
        (
            "extends = 'cocoa'",
            "s.toml:1: extends: cocoa: no such file or preset; did you mean `coca`?",
        ),
        ("extends = 's.toml'", "extend each other in a circle"),
        (
            "hosts.count = 1979-05-27",
            "s.toml:1: hosts.count: a value is a number",
        ),
        ("# nothing\n", "s.toml: it has no keys"),
        ("\0\0\0", "it is not text"),
    ] {
        let found = load(&[("s.toml", toml.as_bytes())]).unwrap_err();
        assert!(found.contains(error), "{toml}\n{found}");
    }
}
