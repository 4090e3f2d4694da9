//! Keeps the message of a panic readable, and the screen whole.

use std::{
    io::{self, Write},
    panic,
    sync::mpsc::{self, Receiver},
    thread,
};

/// While it lives, other threads' panics, such as a scheme's, are held back. It prints them as it is dropped.
pub struct Panics(Receiver<String>);

impl Panics {
    /// A panic of this very thread is printed at once, after `give_back`.
    pub fn hold(give_back: fn()) -> Self {
        let (sender, held) = mpsc::channel();
        let (drawing, report) = (thread::current().id(), panic::take_hook());
        panic::set_hook(Box::new(move |panic| {
            if thread::current().id() == drawing {
                give_back();
                report(panic);
            } else if sender.send(panic.to_string()).is_err() {
                report(panic);
            }
        }));
        Self(held)
    }
}

impl Drop for Panics {
    fn drop(&mut self) {
        for message in self.0.try_iter() {
            // The terminal may be gone.
            let _ = writeln!(io::stderr(), "{message}");
        }
    }
}
