//! The manual cannot drift from the product.

use std::{env, fs};

use crate::{Desk, project};

/// Checks that the file `path` is what `arguments` print.
fn is_printed_by(path: &str, arguments: &str) {
    let printed = Desk::new().ok(arguments);
    let kept = fs::read_to_string(project(path)).unwrap().replace("\r\n", "\n");
    assert!(kept == printed, "{path} is out of date; renew it with\n  cooplab {arguments} > {path}");
}

#[test]
fn the_reference_of_keys_is_current() {
    is_printed_by("docs/keys.toml", "show coca");
}

#[test]
fn the_picture_is_the_real_screen() {
    if env::var_os("NO_COLOR").is_none() {
        is_printed_by("docs/screen.svg", "view demo --at 5:34 --host 17 --print 132x42 --svg");
    }
}
