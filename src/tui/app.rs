//! The state of the screen, and how it keeps up with time and with work in the background.

use std::{path::PathBuf, thread, time::Duration};

use super::{
    Column, Error, Opening, Runs, Simulator, Tab, analysis::Analysis, dialog::Dialog,
    filter::Filter, narration::Narration, options::ViewOptions, playback::Playback,
    selection::Selection, slow::SlowMotion, tour::Tour,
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
    pub(super) narration: Narration,
    pub(super) slow: Option<SlowMotion>,
    pub(super) tour: Option<Tour>,
    /// Whether the screen invites the user to the tour, as it does until the first key.
    pub(super) offers_tour: bool,
    /// Whether the clock has yet to pass the time before the first answer.
    pub(super) skips_lead_in: bool,
    /// The traces that `view` was given, where they are more than fit.
    pub(super) given: Vec<PathBuf>,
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
        opening.arrange(&mut runs)?;
        let selection = opening.selection(&runs)?;
        let mut app = Self {
            simulator,
            runs,
            playback: Playback::new(opening.at),
            selection,
            options: opening.options(),
            dialog,
            analysis: Analysis::default(),
            narration: Narration::default(),
            slow: None,
            tour: None,
            offers_tour: false,
            skips_lead_in: opening.at.is_none(),
            given: Vec::new(),
        };
        if let Some(speed) = opening.speed {
            app.playback.set_speed(speed);
        }
        if let Some(query) = app.selection.query().filter(|_| opening.slow) {
            app.slow = Some(SlowMotion::at(query, opening.at));
            app.options.tab = Tab::Overview;
            app.playback.cancel_seek();
        }
        if opening.tour {
            app.start_tour();
        }
        Ok(app)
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
        let prepares_tour = self.tour.as_ref().is_some_and(Tour::is_preparing);
        self.runs.is_simulating() || self.analysis.is_busy() || prepares_tour
    }

    /// Whether real time moves the clock or the tour on.
    pub(super) fn is_playing(&self) -> bool {
        self.playback.playing().is_some() || self.tour.as_ref().is_some_and(|tour| !tour.is_paused)
    }

    /// Plays on for `elapsed` real time.
    pub(super) fn play(&mut self, elapsed: Duration) {
        self.narration.play(elapsed);
        self.play_tour(elapsed);
        let Some(direction) = self.playback.playing() else {
            return;
        };
        if let Some(slow) = &mut self.slow {
            if !slow.play(direction, elapsed) {
                self.playback.pause();
            }
            return;
        }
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
        self.suit_playback();
        self.update_slow_motion();
        let now = self.playback.now().max(self.runs.start());
        self.playback.set(now);
        let time_in = |column| self.slow.as_ref().and_then(|slow| slow.time_in(column));
        let columns = 0..self.runs.columns().len();
        let times: Vec<Time> = columns
            .map(|column| time_in(column).unwrap_or(now))
            .collect();
        let log = self.options.shows_log.then(|| self.selection.log_filter());
        if let Some(warning) = self.runs.seek(&times, self.window(), log.as_ref()) {
            self.dialog.say(warning);
        }
        if self.playback.playing().is_none() {
            self.narration.release();
        }
        self.narration.update(&self.runs, self.selection.host());
        self.update_story();
    }

    /// Picks a speed for the runs, and starts them where there is something to see.
    fn suit_playback(&mut self) {
        self.playback.suit_speed(self.runs.likely_length());
        if !self.runs.is_simulating() {
            self.playback.settle_speed();
        }
        let has_events = |column: &Column| column.trace().chunk_count() > 0;
        if self.skips_lead_in && self.runs.columns().iter().all(has_events) {
            self.skips_lead_in = false;
            let start = self.runs.start();
            let answers = self
                .runs
                .nearby_events(start, Direction::Forward, &Filter::answers());
            let first = answers.iter().map(|(_, event)| event.time).max();
            self.playback
                .set(self.playback.now().max(first.unwrap_or(start)));
        }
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
        match self.analysis.poll_skip() {
            Some(Ok(Some(time))) => {
                self.playback.set(time);
                self.narration.release();
                self.dialog.say(format!(
                    "skipped to {}, where queries begin to count",
                    time.clock()
                ));
            }
            Some(Ok(None)) => self.dialog.say("no query has ended after the warm-up"),
            Some(Err(error)) => self.dialog.say(error),
            None => {}
        }
        self.prepare_tour();
        self.analysis.update_queues(&self.runs, self.options.tab);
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
        let is_shown = self.options.tab == Tab::Query || self.slow.is_some();
        let query = is_shown.then(|| self.selection.shown_query(&self.runs));
        self.analysis.update_story(&self.runs, query);
    }
}
