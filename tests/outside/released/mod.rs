//! Programs written for release a0d0ee5 keep working.
//!
//! `neighbourly.rs` and `commons/` are that release's example and its `src/schemes/commons/`, byte
//! for byte. Never edit them: if they stop compiling or passing, the library has broken its users.

#[rustfmt::skip]
mod commons;
#[rustfmt::skip]
#[expect(dead_code, reason = "its `main` is not run")]
mod neighbourly;

use cooplab::{Entry, testing::check};

#[test]
fn the_released_example_still_works() {
    check(neighbourly::entry(), &[]).unwrap();
}

#[test]
fn the_released_commons_still_works() {
    check(Entry::of::<commons::Commons>("commons", ""), &[]).unwrap();
}
