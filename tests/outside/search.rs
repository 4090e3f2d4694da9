//! The shared search, used from outside. Between peers a byte takes 8 µs: 0.448 ms for a request,
//! and 8.192 ms for an item.

/// That this compiles here shows that piggybacks need nothing private.
#[path = "../../src/schemes/core.rs"]
mod core;
#[path = "../../examples/coca_variant.rs"]
#[expect(dead_code, reason = "its `main` runs as a program below")]
mod example;

use assert_cmd::cargo::cargo_bin;
use cooplab::{
    Entry,
    testing::{Story, check},
};
use serde_json::Value;
use tempfile::TempDir;

fn helpful() -> Entry {
    Entry::of::<example::Helpful>("helpful", "")
}

#[test]
fn the_variant_is_short_and_sound() {
    let lines = include_str!("../../examples/coca_variant.rs").lines();
    assert!(lines.count() <= 60);
    check(helpful(), &[]).unwrap();
}

/// Host 0 fetches item 7, serves it to host 1, and then fetches items 8 and 9 into room for two.
#[test]
fn the_variant_spares_the_item_that_it_has_served() {
    for (candidates, eviction) in [(2, "8 as least served"), (1, "7 as least recently used")] {
        let candidates = format!("scheme.helpful.candidates={candidates}");
        let told = Story::with_scheme(helpful(), &[0.0, 40.0])
            .set(&["cache.capacity=2 items", &candidates])
            .ask(1.0, 0, 7)
            .ask(2.0, 1, 7)
            .ask_each(3.0, 0, &[8, 9])
            .tell();
        assert_eq!(told.messages(1, 0), "ask 1>all, reply 0>1");
        assert_eq!(told.answer(1, 0), "peer 0 in 8.64 ms");
        assert_eq!(told.evictions(0), eviction);
    }
}

#[test]
fn with_lru_as_its_rule_the_variant_has_the_digest_of_coca() {
    let program = cargo_bin!("cooplab")
        .with_file_name("examples")
        .join("coca_variant");
    let folder = TempDir::new().unwrap();
    for (candidates, is_same) in [(1, true), (8, false)] {
        let arguments = format!(
            "run demo --scheme coca,helpful --no-trace --json --set workload.queries=150 \
             --set scheme.helpful.candidates={candidates}"
        );
        let (status, printed) = crate::run(&program, &folder, &arguments);
        assert_eq!(status, 0, "{printed}");
        let runs: Value = serde_json::from_str(&printed).unwrap();
        let [coca, variant] = [0, 1].map(|run| runs[run]["digest"].as_str().unwrap());
        assert_eq!(coca == variant, is_same, "{coca} and {variant}");
    }
}

/// Both hosts hold item 8. Host 0's request for item 9 lists its candidates, host 1 responds with
/// a piggyback alone, and so host 0 evicts 8 instead of the older 7.
#[test]
fn piggybacks_go_out_with_a_request_and_come_back_with_a_response() {
    let told = Story::with_scheme(Entry::of::<core::Core>("core", ""), &[0.0, 40.0])
        .set(&["cache.capacity=2 items", "scheme.core.replace_candidates=1"])
        .ask(1.0, 1, 8)
        .ask_each(2.0, 0, &[7, 8, 9])
        .tell();
    assert!(told.messages(0, 2).starts_with("ask 0>all, vector 1>0"));
    // A request has 56 B, and a bit for each of 3,000 items takes 375 B more.
    assert_eq!(told.sizes(0, 2)[..2], [431, 431]);
    assert_eq!(told.evictions(0), "8 as held by a neighbour");
}
