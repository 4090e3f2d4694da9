//! The tour: real moments of the runs on the screen, each with a caption.

mod moments;
mod stops;

use std::time::Duration;

use self::{
    moments::Moments,
    stops::{Show, Stop},
};
use super::{
    App, Tab, keys::Action, options::ViewOptions, playback::Playback, runs::Arrangement, task::Task,
};
use crate::{text, trace::Direction};

pub struct Tour {
    /// The search for moments. It starts once the runs have ended.
    search: Option<Task<Moments>>,
    /// The stops, of which there are none until the search has ended.
    stops: Vec<Stop>,
    index: usize,
    /// The real seconds for which this stop has had nothing more to wait for.
    seconds: f64,
    pub is_paused: bool,
    /// What the tour changes, as it was before.
    arrangement: Arrangement,
    options: ViewOptions,
}

/// What the tour says just now.
pub struct Caption {
    pub title: String,
    pub words: String,
}

impl Tour {
    pub fn is_preparing(&self) -> bool {
        self.stops.is_empty()
    }
}

impl App {
    pub(super) fn start_tour(&mut self) {
        self.end_slow_motion();
        self.playback.cancel_seek();
        self.tour = Some(Tour {
            search: None,
            stops: Vec::new(),
            index: 0,
            seconds: 0.0,
            is_paused: false,
            arrangement: self.runs.arrangement(),
            options: self.options,
        });
    }

    /// Finds the moments in the background, and then goes to the first stop.
    pub(super) fn prepare_tour(&mut self) {
        let Some(tour) = self.tour.as_mut().filter(|tour| tour.is_preparing()) else {
            return;
        };
        if self.runs.is_simulating() {
            return;
        }
        let search = tour.search.get_or_insert_with(|| {
            let traces = self.runs.traces();
            Task::start(move |_| Moments::find(&traces))
        });
        match search.poll() {
            None => {}
            Some(Ok(moments)) => {
                let stops = stops::stops(self, &moments);
                if let Some(tour) = &mut self.tour {
                    tour.stops = stops;
                }
                self.go_to_stop(0);
            }
            Some(Err(error)) => {
                self.end_tour();
                self.dialog.say(error);
            }
        }
    }

    /// Shows stop `index`, or ends the tour after the last.
    fn go_to_stop(&mut self, index: usize) {
        let Some(tour) = &mut self.tour else {
            return;
        };
        let Some(stop) = tour.stops.get(index).cloned() else {
            return self.end_tour();
        };
        tour.index = index;
        tour.seconds = 0.0;
        tour.is_paused = false;
        self.runs.rearrange(&tour.arrangement);
        self.runs.focus_on(stop.focus);
        if let Some(reference) = stop.reference {
            self.runs.compare(stop.focus, reference);
        }
        self.columns_changed();
        self.selection.clear();
        self.narration.release();
        self.options = ViewOptions {
            captures_mouse: self.options.captures_mouse,
            ..ViewOptions::new(self.options.theme)
        };
        match stop.show {
            Show::Playing(tab, time) => {
                self.options.tab = tab;
                if index == 0 || self.playback.playing().is_none() {
                    self.playback.set(time);
                }
                self.playback
                    .set_speed(Playback::suitable_speed(self.runs.likely_length()));
                self.playback.play(Direction::Forward);
            }
            Show::SlowMotion(query) => self.slow_down(query),
            Show::Story(query) => {
                self.selection.choose_query(query);
                self.options.tab = Tab::Query;
                self.playback.pause();
            }
            Show::WhatIf(change) => {
                self.playback.pause_at(self.runs.end());
                match self.try_changes(&[change]) {
                    Ok(()) => _ = self.dialog.take_status(),
                    Err(_) => self.go_to_stop(index + 1),
                }
            }
        }
    }

    fn end_tour(&mut self) {
        let Some(tour) = self.tour.take() else {
            return;
        };
        self.runs.rearrange(&tour.arrangement);
        self.columns_changed();
        self.selection.clear();
        self.options = tour.options;
        self.playback.set(self.playback.now().min(self.runs.end()));
    }

    /// Lets `elapsed` real time pass, and goes on to the next stop when this one has had its time.
    pub(super) fn play_tour(&mut self, elapsed: Duration) {
        let is_waiting =
            self.runs.is_simulating() || self.slow.as_ref().is_some_and(|slow| !slow.is_over());
        let Some(tour) = self
            .tour
            .as_mut()
            .filter(|tour| !tour.is_paused && !is_waiting)
        else {
            return;
        };
        tour.seconds += elapsed.as_secs_f64();
        let index = tour.index;
        if tour
            .stops
            .get(index)
            .is_some_and(|stop| tour.seconds >= stop.seconds)
        {
            self.go_to_stop(index + 1);
        }
    }

    /// Does what `action` means on the tour, and tells whether that is all. An action that has no
    /// meaning there ends it.
    pub(super) fn act_on_tour(&mut self, action: Action) -> bool {
        let Some(tour) = &mut self.tour else {
            return false;
        };
        let index = tour.index;
        match action {
            Action::Play(_) | Action::Enter | Action::Scrub(_) if tour.is_preparing() => {}
            Action::Play(_) => {
                tour.is_paused = !tour.is_paused;
                let moves = matches!(
                    tour.stops[index].show,
                    Show::Playing(..) | Show::SlowMotion(_)
                );
                if moves && !tour.is_paused {
                    self.playback.play(Direction::Forward);
                } else {
                    self.playback.pause();
                }
            }
            Action::Enter | Action::Scrub(Direction::Forward) => self.go_to_stop(index + 1),
            Action::Scrub(Direction::Back) => self.go_to_stop(index.saturating_sub(1)),
            Action::Clear | Action::Quit | Action::Tour => self.end_tour(),
            _ => {
                self.end_tour();
                return false;
            }
        }
        true
    }

    pub(super) fn caption(&self) -> Option<Caption> {
        let tour = self.tour.as_ref()?;
        let Some(stop) = tour.stops.get(tour.index) else {
            return Some(Caption {
                title: "Tour".into(),
                words: "It starts once the runs have ended, and their moments are found…".into(),
            });
        };
        let mut words = stop.caption.clone();
        if matches!(stop.show, Show::WhatIf(_)) {
            words += &self.effect_of_what_if().unwrap_or_default();
        }
        Some(Caption {
            title: format!(
                "Tour {} of {}: {}",
                tour.index + 1,
                tour.stops.len(),
                stop.title
            ),
            words,
        })
    }

    fn effect_of_what_if(&self) -> Option<String> {
        let means = self.runs.compared()?.map(|index| {
            let summary = self.runs.columns()[index].trace().stored_summary()?;
            summary.latency_ms.mean.map(text::millis)
        });
        let [Some(before), Some(after)] = means else {
            return None;
        };
        Some(format!(" The mean latency goes from {before} to {after}."))
    }
}
