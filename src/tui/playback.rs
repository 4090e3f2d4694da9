//! The one clock that all traces play on, and the bookmarks on it.

use std::time::Duration;

use crate::{
    trace::Direction,
    units::{Moment, Time},
};

const SPEEDS: [f64; 16] = [
    0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 1.0, 2.0, 4.0, 16.0, 64.0, 256.0, 1024.0,
];
/// The index of the speed that playback starts at.
const DEFAULT_SPEED: usize = 11;

#[derive(Debug, Clone)]
pub struct Playback {
    now: Time,
    /// The direction of play, or `None` while paused.
    playing: Option<Direction>,
    /// An index into [`SPEEDS`].
    speed: usize,
    /// Where to go once the runs have got there.
    pending_seek: Option<Moment>,
    /// The bookmarks, in order of time.
    bookmarks: Vec<Time>,
}

impl Playback {
    /// Starts paused `at` a moment, or else plays from the start.
    pub fn new(at: Option<Moment>) -> Self {
        Self {
            now: Time::ZERO,
            playing: at.is_none().then_some(Direction::Forward),
            speed: DEFAULT_SPEED,
            pending_seek: at,
            bookmarks: Vec::new(),
        }
    }

    pub fn now(&self) -> Time {
        self.now
    }

    pub fn playing(&self) -> Option<Direction> {
        self.playing
    }

    pub fn speed(&self) -> f64 {
        SPEEDS[self.speed]
    }

    pub fn change_speed(&mut self, direction: Direction) {
        self.speed = direction.step(self.speed, SPEEDS.len());
    }

    /// The simulated time that plays in `real` time.
    pub fn span(&self, real: Duration) -> Time {
        Time::from_secs(real.as_secs_f64() * self.speed())
    }

    pub fn play(&mut self, direction: Direction) {
        self.playing = Some(direction);
        self.cancel_seek();
    }

    pub fn pause(&mut self) {
        self.playing = None;
    }

    /// Moves the clock, which plays on if it was playing.
    pub fn set(&mut self, time: Time) {
        self.now = time;
    }

    pub fn pause_at(&mut self, time: Time) {
        self.now = time;
        self.pause();
        self.cancel_seek();
    }

    /// Moves by `span`, but not out of a run that ends at `end`.
    pub fn shift(&mut self, direction: Direction, span: Time, end: Time) {
        self.now = match direction {
            Direction::Back => self.now - span,
            Direction::Forward => (self.now + span).min(end.max(self.now)),
        };
    }

    pub fn cancel_seek(&mut self) {
        self.pending_seek = None;
    }

    /// Hands out the pending seek once it `is_due`.
    pub fn take_seek(&mut self, is_due: impl FnOnce(Moment) -> bool) -> Option<Moment> {
        self.pending_seek.take_if(|moment| is_due(*moment))
    }

    pub fn bookmarks(&self) -> &[Time] {
        &self.bookmarks
    }

    /// Sets or removes a bookmark at the present time, and tells whether there is one now.
    pub fn toggle_bookmark(&mut self) -> bool {
        match self.bookmarks.binary_search(&self.now) {
            Ok(index) => {
                self.bookmarks.remove(index);
                false
            }
            Err(index) => {
                self.bookmarks.insert(index, self.now);
                true
            }
        }
    }

    pub fn next_bookmark(&self, direction: Direction) -> Option<Time> {
        let index = direction.neighbour(&self.bookmarks, &self.now)?;
        Some(self.bookmarks[index])
    }
}
