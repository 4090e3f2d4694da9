//! A command on a thread of its own, so that Python's thread can show its progress and stop it.

use std::{
    ffi::OsString,
    sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError},
    thread,
    time::Duration,
};

use pyo3::prelude::*;

use super::{error, program::Program};
use crate::cli::embedded::{self, Listener};

/// The exit status of a Rust program that has panicked.
const PANICKED: u8 = 101;

/// What a command would have written to the terminal.
#[derive(Default)]
pub(super) struct Transcript {
    state: Mutex<State>,
    ended: Condvar,
}

#[derive(Default)]
struct State {
    output: String,
    notes: Vec<(String, String)>,
    progress: Option<(String, f64)>,
    is_cancelled: bool,
    status: Option<u8>,
}

impl Transcript {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn take_notes(&self) -> Vec<(String, String)> {
        std::mem::take(&mut self.state().notes)
    }
}

impl Listener for Transcript {
    fn print(&self, result: String) {
        self.state().output += &result;
    }

    fn say(&self, label: &str, message: String) {
        self.state().notes.push((label.into(), message));
    }

    fn progress(&self, label: &str, share: f64) {
        self.state().progress = Some((label.into(), share));
    }

    fn has_cancelled(&self) -> bool {
        self.state().is_cancelled
    }
}

#[pyclass(frozen, module = "cooplab._native")]
pub(super) struct Command(Arc<Transcript>);

impl Command {
    pub fn start(program: Program, arguments: Vec<OsString>) -> PyResult<Self> {
        let transcript = Arc::new(Transcript::default());
        let own = transcript.clone();
        let execute = move || {
            let listener: Arc<dyn Listener> = own.clone();
            let command = || embedded::command(arguments, &program.lab, Some(listener));
            let status = std::panic::catch_unwind(std::panic::AssertUnwindSafe(command));
            drop(program);
            own.state().status = Some(status.unwrap_or(PANICKED));
            own.ended.notify_all();
        };
        thread::Builder::new().spawn(execute).map_err(error)?;
        Ok(Self(transcript))
    }
}

#[pymethods]
impl Command {
    /// Waits at most so many milliseconds, and gives the exit status if the command has ended.
    fn wait(&self, py: Python<'_>, milliseconds: u64) -> Option<u8> {
        py.detach(|| {
            let timeout = Duration::from_millis(milliseconds);
            let is_running = |state: &mut State| state.status.is_none();
            let waited = self
                .0
                .ended
                .wait_timeout_while(self.0.state(), timeout, is_running);
            waited.unwrap_or_else(PoisonError::into_inner).0.status
        })
    }

    /// The labels and the messages that it has written to stderr since the last call.
    fn take_notes(&self) -> Vec<(String, String)> {
        self.0.take_notes()
    }

    /// What it is doing, and how far that is from 0 to 1.
    fn progress(&self) -> Option<(String, f64)> {
        self.0.state().progress.clone()
    }

    /// What it has written to stdout.
    fn output(&self) -> String {
        self.0.state().output.clone()
    }

    fn cancel(&self) {
        self.0.state().is_cancelled = true;
    }
}
