//! The state of the screen, and how it keeps up with time and with work in the background.

use std::{thread, time::Duration};

use super::{
    Column, Error, Opening, Runs, Simulator, Tab, analysis::Analysis, dialog::Dialog,
    options::ViewOptions, playback::Playback, selection::Selection,
};
use crate::{
    trace::Direction,
    units::{Moment, Time},
};

/// How often work in the background is polled while a printed frame waits for it.
const POLL_INTERVAL: Duration = Duration::from_millis(5);

/// The parts of the state. Each keeps its own rules; the methods of `App` do what takes several.
pub struct App {
    pub(super) simulator: Box<dyn Simulator>,
    pub(super) runs: Runs,
    pub(super) playback: Playback,
    pub(super) selection: Selection,
    pub(super) options: ViewOptions,
    pub(super) dialog: Dialog,
    pub(super) analysis: Analysis,
}

impl App {
    /// `arguments` are those of `view` that simulate exactly these columns, if there are any.
    pub fn new(
        simulator: Box<dyn Simulator>,
        columns: Vec<Column>,
        arguments: Option<Vec<String>>,
        opening: &Opening,
    ) -> Result<Self, Error> {
        let mut dialog = Dialog::default();
        if let Some(warning) = columns.iter().find_map(Column::warning) {
            dialog.say(warning);
        }
        let mut runs = Runs::new(columns, arguments)?;
        let selection = opening.selection(&runs)?;
        if let Some(letter) = opening.against {
            runs.focus_on(letter)?;
        }
        Ok(Self {
            simulator,
            runs,
            playback: Playback::new(opening.at),
            selection,
            options: opening.options(),
            dialog,
            analysis: Analysis::default(),
        })
    }

    /// The message on the status line.
    pub fn status(&self) -> Option<&str> {
        self.dialog.status()
    }

    /// The length of the recent window, if metrics are over one.
    pub(super) fn window(&self) -> Option<Time> {
        self.options.window(self.runs.end())
    }

    /// Whether something will change without a key.
    pub(super) fn is_busy(&self) -> bool {
        self.runs.is_simulating() || self.analysis.is_busy()
    }

    /// Plays on for `elapsed` real time.
    pub(super) fn play(&mut self, elapsed: Duration) {
        let Some(direction) = self.playback.playing() else {
            return;
        };
        let span = self.playback.span(elapsed);
        self.playback.shift(direction, span, self.runs.end());
        let is_over = match direction {
            Direction::Back => self.playback.now() <= self.runs.start(),
            Direction::Forward => self.is_at_end(),
        };
        if is_over {
            self.playback.pause();
        }
    }

    /// Whether the clock has reached the end of runs that will grow no more.
    pub(super) fn is_at_end(&self) -> bool {
        self.playback.now() >= self.runs.end() && !self.runs.is_simulating()
    }

    /// Waits for all work in the background.
    pub(super) fn settle(&mut self) {
        self.refresh();
        while self.is_busy() {
            thread::sleep(POLL_INTERVAL);
            self.poll_work();
            if !self.is_busy() {
                self.refresh();
            }
        }
    }

    /// Brings everything that the panels read up to date.
    pub(super) fn refresh(&mut self) {
        self.poll_work();
        let now = self.playback.now().max(self.runs.start());
        self.playback.set(now);
        let log = self.options.shows_log.then(|| self.selection.log_filter());
        if let Some(warning) = self.runs.seek(now, self.window(), log.as_ref()) {
            self.dialog.say(warning);
        }
        self.update_story();
    }

    /// Takes in what has been done in the background, and does what was waiting for it.
    fn poll_work(&mut self) {
        for failure in self.runs.poll_jobs() {
            self.dialog.say(failure);
        }
        let is_due = |moment| {
            let is_reached =
                matches!(moment, Moment::At(time) if time <= self.runs.baseline().trace().end());
            is_reached || !self.runs.is_simulating()
        };
        if let Some(moment) = self.playback.take_seek(is_due) {
            self.go_to(moment);
        }
        match self.analysis.poll_search() {
            Some(Ok(Some(found))) => self.go_to_event(found),
            Some(Ok(None)) => self.dialog.say("no such event that way"),
            Some(Err(error)) => self.dialog.say(error),
            None => {}
        }
        self.analysis
            .update_comparison(&self.runs, self.options.tab);
        if let Some(direction) = self.analysis.take_jump() {
            self.dialog.take_status();
            self.jump_to_difference(direction);
        }
        if self.analysis.is_reading_story() {
            self.update_story();
        }
    }

    fn update_story(&mut self) {
        let is_shown = self.options.tab == Tab::Query;
        let query = is_shown.then(|| self.selection.shown_query(&self.runs));
        self.analysis.update_story(&self.runs, query);
    }
}
