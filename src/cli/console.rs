//! Results go to stdout; progress and warnings to stderr. A program that embeds the command may
//! listen instead.

use std::{
    cell::RefCell,
    fmt::Display,
    io::{self, Write},
    path::Path,
    sync::{
        Arc,
        mpsc::{self, RecvTimeoutError},
    },
    thread,
    time::Duration,
};

use anyhow::{Context, ensure};
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use serde::Serialize;

use crate::{
    scenario::Scenario,
    sim::ProgressHandle,
    text::{self, harmless},
    trace::Trace,
};

const TICK: Duration = Duration::from_millis(100);

/// Takes the place of the terminal for one command.
pub trait Listener: Send + Sync {
    fn print(&self, result: String);

    fn say(&self, label: &str, message: String);

    /// `share` is from 0 to 1.
    fn progress(&self, label: &str, share: f64);

    /// Whether the command is to stop.
    fn has_cancelled(&self) -> bool;
}

thread_local! {
    /// Who listens to the command that this thread executes.
    pub static LISTENER: RefCell<Option<Arc<dyn Listener>>> = const { RefCell::new(None) };
}

fn listener() -> Option<Arc<dyn Listener>> {
    LISTENER.with_borrow(Option::clone)
}

fn check_cancelled() -> anyhow::Result<()> {
    ensure!(
        !listener().is_some_and(|it| it.has_cancelled()),
        "it was cancelled"
    );
    Ok(())
}

/// Sleeps, unless the command is cancelled meanwhile.
pub fn sleep(mut left: Duration) -> anyhow::Result<()> {
    while !left.is_zero() {
        thread::sleep(left.min(TICK));
        left = left.saturating_sub(TICK);
        check_cancelled()?;
    }
    Ok(())
}

/// Writes a result. A closed pipe is no error, so that the exit status still tells the verdict.
pub fn print(result: impl Display) -> anyhow::Result<()> {
    if let Some(listener) = listener() {
        listener.print(result.to_string());
        return Ok(());
    }
    let mut stdout = io::stdout().lock();
    match write!(stdout, "{result}").and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write the result"),
    }
}

pub fn print_json(result: &impl Serialize) -> anyhow::Result<()> {
    print(serde_json::to_string_pretty(result)? + "\n")
}

/// Writes `label: message` to stderr.
pub fn say(label: &str, message: impl Display) {
    let message = harmless(&message.to_string());
    if let Some(listener) = listener() {
        return listener.say(label, message);
    }
    // With stderr closed there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{label}: {message}");
}

/// A path as it may be shown.
pub fn shown(path: &Path) -> String {
    harmless(&path.display().to_string())
}

/// Opens a trace with every checksum checked, and warns if it is not whole.
pub fn open(path: &Path) -> anyhow::Result<Trace> {
    Ok(warn_about(Trace::open_checked(path)?))
}

pub fn warn_about(trace: Trace) -> Trace {
    if let Some(warning) = trace.warning() {
        say("warning", warning);
    }
    trace
}

/// Says what was understood of the scenario's files, and what was guessed, left out or overruled.
pub fn warn_about_inputs(scenario: &Scenario) {
    for file in &scenario.inputs.files {
        say("read", file.brief());
    }
    for warning in &scenario.inputs.warnings {
        say("warning", warning);
    }
}

/// A listener shows the progress in its own way.
fn progress_bar(steps: f64) -> ProgressBar {
    match listener() {
        Some(_) => ProgressBar::hidden(),
        None => ProgressBar::new(steps as u64),
    }
}

/// Does `work` under a progress bar over `handles`. Without a terminal there is no bar.
pub fn with_progress<T>(label: &str, handles: &[ProgressHandle], work: impl FnOnce() -> T) -> T {
    const STEPS: f64 = 1_000.0;
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}%  {eta} left");
    let bar = progress_bar(STEPS).with_message(label.to_owned());
    bar.set_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    let listener = listener();
    let (working, done) = mpsc::channel::<()>();
    thread::scope(|scope| {
        scope.spawn(move || {
            while done.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                let sum: f64 = handles.iter().map(ProgressHandle::progress).sum();
                let share = sum / handles.len() as f64;
                match &listener {
                    None => bar.set_position((share * STEPS) as u64),
                    Some(listener) if listener.has_cancelled() => {
                        handles.iter().for_each(ProgressHandle::cancel);
                    }
                    Some(listener) => listener.progress(label, share),
                }
            }
            bar.finish_and_clear();
        });
        let _working = working;
        work()
    })
}

/// Shows how many of some runs are done and how long the rest will take: as a bar, or without a
/// terminal as a line now and then.
pub struct SweepProgress {
    bar: ProgressBar,
    label: String,
    runs: usize,
    /// The time from the start at which to show the progress next.
    due: Duration,
}

impl SweepProgress {
    const STEPS: f64 = 1_000.0;
    const LINE_EVERY: Duration = Duration::from_secs(60);

    pub fn new(label: &str, runs: usize) -> Self {
        let style = ProgressStyle::with_template("{prefix} {wide_bar} {msg}");
        let bar = progress_bar(Self::STEPS).with_prefix(label.to_owned());
        bar.set_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        Self {
            due: if bar.is_hidden() {
                Self::LINE_EVERY
            } else {
                Duration::ZERO
            },
            bar,
            label: label.into(),
            runs,
        }
    }

    /// It fails if the command has been cancelled.
    pub fn show(&mut self, done: f64) -> anyhow::Result<()> {
        let share = (done / self.runs as f64).min(1.0);
        match listener() {
            Some(listener) => listener.progress(&self.label, share),
            None => self.draw(done, share),
        }
        check_cancelled()
    }

    fn draw(&mut self, done: f64, share: f64) {
        let elapsed = self.bar.elapsed();
        if elapsed < self.due {
            return;
        }
        let left = Duration::try_from_secs_f64(elapsed.as_secs_f64() * (1.0 - share) / share);
        let left = left.map_or(String::new(), |left| {
            format!(", {} left", HumanDuration(left))
        });
        let state = format!(
            "{} of {}{left}",
            text::count(done as u64),
            text::counted(self.runs as u64, "run")
        );
        if self.bar.is_hidden() {
            say(&self.label, state);
            self.due = elapsed + Self::LINE_EVERY;
        } else {
            self.bar.set_position((share * Self::STEPS) as u64);
            self.bar.set_message(state);
            self.due = elapsed + Duration::from_millis(100);
        }
    }
}

impl Drop for SweepProgress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
