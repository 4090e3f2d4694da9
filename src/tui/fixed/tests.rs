//! The screen for runs with a fixed network.

use std::{sync::LazyLock, time::Duration};

use crossterm::event::KeyCode;
use proptest::{prelude::*, sample::select};

use crate::{
    event::HostId,
    replay::{Queue, QueueHistory},
    stories::{Recording, seeded},
    tui::{
        Tab, frame, keys,
        tests::{open, press},
        text_of,
        theme::{Glyphs, Theme},
    },
    units::Time,
};

fn runs(preset: &str, schemes: [&str; 2], changes: &[&str]) -> [Recording; 2] {
    let changes = [&["workload.warmup=0", "workload.warmup_time=0s"], changes].concat();
    schemes.map(|scheme| Recording::of(preset, scheme, &changes))
}

static WIRED: LazyLock<[Recording; 2]> = LazyLock::new(|| {
    runs(
        "wired",
        ["lce", "lcd"],
        &["workload.queries=60", "catalog.items=200"],
    )
});
static CELLS: LazyLock<[Recording; 2]> = LazyLock::new(|| {
    runs(
        "cells",
        ["lce", "coca"],
        &["workload.queries=20", "hosts.count=24"],
    )
});
static ROAD: LazyLock<[Recording; 2]> =
    LazyLock::new(|| runs("road", ["lce", "coca"], &["hosts.count=20"]));
/// Stations that broadcast, among hosts on a grid of streets.
static STREETS: LazyLock<[Recording; 2]> = LazyLock::new(|| {
    let changes = [
        "workload.queries=20",
        "hosts.count=24",
        "mobility.model=map",
        "mobility.block=200m",
        "station.push_share=0.5",
        "station.disk_size=20",
    ];
    runs("cells", ["lce", "coca"], &changes)
});

#[test]
fn the_tabs_of_each_kind_of_network_look_as_they_did() {
    for (name, runs, size, tabs) in [
        ("wired", &WIRED, (80, 24), "1235"),
        ("wired", &WIRED, (140, 44), "16"),
        ("cells", &CELLS, (80, 24), "1t35"),
        ("cells", &CELLS, (140, 44), "126"),
        ("road", &ROAD, (80, 24), "1"),
        ("streets", &STREETS, (140, 44), "1"),
    ] {
        let mut app = open(runs.iter(), "40s");
        for key in tabs.chars() {
            press(&mut app, &key.to_string());
            let tab = app.options.tab.title().to_lowercase();
            let (width, height) = size;
            insta::assert_snapshot!(
                format!("{name}_{tab}_{width}x{height}"),
                text_of(&frame(&mut app, width, height))
            );
        }
    }
}

/// The tree has 8 hosts, and then R1 to R7 and S1. Host 0 is wired to the first leaf, R4.
#[test]
fn a_node_is_chosen_like_a_host_and_stands_in_for_a_host_without_a_cache() {
    let mut app = open(&*WIRED, "100%");
    assert!(press(&mut app, "1").contains("Cache of router R4"));
    press(&mut app, "t↑↑");
    assert_eq!(app.selection.host(), HostId(14));
    let screen = press(&mut app, "@R2\n]");
    for words in ["▸R2", "router R2 served", "wired to", "R1 ", "R4 ", "R5 "] {
        assert!(screen.contains(words), "{words} in {screen}");
    }
    let item = app.selection.item().unwrap();
    assert!(app.runs.focused().scene().hosts[9].cache.contains(item));
    let hits = WIRED[1].summary().network.as_ref().unwrap().hits_by_node["R2"];
    let row = screen
        .lines()
        .flat_map(|line| line.split(['│', '┃']))
        .rfind(|row| row.contains("▸R2"))
        .unwrap();
    assert_eq!(
        row.split_whitespace().nth(3),
        Some(&*hits.to_string()),
        "{row}"
    );
}

#[test]
fn the_broadcast_is_that_of_the_chosen_hosts_station() {
    let mut app = open(&*STREETS, "40s");
    for host in 0..6 {
        let screen = press(&mut app, &format!("3@{host}\n"));
        let station = app.runs.focused().scene().hosts[host].station.unwrap();
        let name = app.runs.names().host(station);
        assert!(screen.contains(&format!(" at {name} ")), "{screen}");
    }
}

/// By Little's law, the mean number of messages on the wires is their time there over the run's.
/// Without caches, each query is on them for all of its latency: twice 3 x 5 + 30 ms.
#[test]
fn the_wires_hold_each_query_for_its_round_trip() {
    let run = Recording::of(
        "wired",
        "nocoop",
        &["workload.queries=20", "workload.warmup=0"],
    );
    let end = run.trace.end();
    let history = QueueHistory::of(&run.trace, Time::ZERO..end, |_| true).unwrap();
    let mean = |queue| history.means(queue, 1)[0];
    assert!((mean(Queue::Wire) * end.secs() - 8.0 * 20.0 * 0.09).abs() < 1e-3);
    assert_eq!(
        [Queue::Uplink, Queue::Pull, Queue::Radio].map(mean),
        [0.0; 3]
    );
}

#[test]
fn a_plain_terminal_has_a_letter_for_every_mark() {
    for runs in [&WIRED, &CELLS] {
        let mut app = open(runs.iter(), "40s");
        app.options.theme = Theme::new(Glyphs::Ascii);
        for keys in ["1", "2]", "t", "3", "4", "5", "n6", "p"] {
            let screen = press(&mut app, keys);
            assert!(
                screen.is_ascii() && screen.matches('?').count() <= 2,
                "{screen}"
            );
        }
        assert_eq!(app.options.tab, Tab::Overview);
    }
}

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn no_keys_at_no_size_panic_in_any_two_networks(
        pair in [0..4usize, 0..4usize],
        steps in prop::collection::vec((select(keys::all().map(|(code, _)| code).collect::<Vec<_>>()), 1..205u16, 1..62u16), 70),
    ) {
        let all = [&WIRED, &CELLS, &ROAD, &STREETS];
        let mut app = open([&all[pair[0]][0], &all[pair[1]][1]], "50%");
        // The picker lists what is in the working directory, which is not ours to open.
        for (code, width, height) in steps.into_iter().filter(|(code, ..)| *code != KeyCode::Char('o')) {
            app.press(code.into());
            app.play(Duration::from_millis(900));
            prop_assert_eq!(text_of(&frame(&mut app, width, height)).lines().count(), usize::from(height));
        }
    }
}
