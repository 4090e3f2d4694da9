//! Speed and memory of the release binary, beside its peers where they are at hand.
//!
//! `cargo bench` runs all but the longest parts; `cargo bench -- WORD` only the parts with that word in their
//! name. `docs/reference/performance.md` says what each figure is. Memory and processor time are read on
//! Linux only.

mod engine;
mod growth;
mod inputs;
mod measure;
#[path = "../../tests/product/pty.rs"]
#[expect(dead_code, reason = "the tests use the rest")]
mod pty;
mod screen;
mod size;
mod stations;
mod sweeps;

use std::{env, path::Path};

/// A name, and what measures it in an empty folder.
type Part = (&'static str, fn(&Path));

fn main() {
    let wanted: Vec<String> = env::args()
        .skip(1)
        .filter(|argument| !argument.starts_with('-'))
        .collect();
    let folder = tempfile::tempdir().unwrap();
    let usual = [
        engine::PARTS,
        screen::PARTS,
        size::PARTS,
        stations::PARTS,
        growth::PARTS,
        inputs::PARTS,
        sweeps::PARTS,
    ];
    let long = if wanted.is_empty() {
        Vec::new()
    } else {
        [size::LONG_PARTS, sweeps::LONG_PARTS].concat()
    };
    for (name, part) in usual.concat().iter().chain(&long) {
        if wanted.is_empty() || wanted.iter().any(|word| name.contains(word)) {
            println!("{name}");
            part(folder.path());
        }
    }
}
