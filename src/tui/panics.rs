//! Keeps the message of a panic readable, and the screen whole.

use std::{
    io::{self, Write},
    panic,
    sync::mpsc::{self, Receiver},
    thread,
};

/// Holds back the panics of other threads, such as a scheme's, and prints them as it is dropped.
pub struct Panics(Receiver<String>);

impl Panics {
    /// A panic of this very thread is printed at once, after `restore_terminal`.
    pub fn hold(restore_terminal: fn()) -> Self {
        let (sender, held) = mpsc::channel();
        let drawing = thread::current().id();
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if thread::current().id() == drawing {
                restore_terminal();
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
