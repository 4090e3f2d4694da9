//! The one clock that all traces play on, and the bookmarks on it.

use std::time::Duration;

use crate::{
    trace::Direction,
    units::{Moment, Time},
};

const SPEEDS: [f64; 20] = [
    0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 1.0, 2.0, 4.0, 16.0, 64.0, 256.0,
    1024.0, 4096.0, 16384.0, 65536.0, 262144.0,
];
/// Until the user picks a speed, it is the slowest that plays the whole run in so many seconds.
const SUITABLE_SECONDS: f64 = 180.0;
/// A short run is not stretched beyond this.
const MIN_SUITABLE_SPEED: f64 = 0.25;

#[derive(Debug, Clone)]
pub struct Playback {
    now: Time,
    /// The direction of play, or `None` while paused.
    playing: Option<Direction>,
    /// Simulated seconds per real second.
    speed: f64,
    /// Whether the speed no longer follows the length of the runs.
    is_speed_settled: bool,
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
            speed: 1.0,
            is_speed_settled: false,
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
        self.speed
    }

    pub fn set_speed(&mut self, speed: f64) {
        self.speed = speed;
        self.settle_speed();
    }

    pub fn change_speed(&mut self, direction: Direction) {
        let mut speeds = SPEEDS.into_iter();
        let next = match direction {
            Direction::Back => speeds.rfind(|speed| *speed < self.speed),
            Direction::Forward => speeds.find(|speed| *speed > self.speed),
        };
        self.set_speed(next.unwrap_or(self.speed));
    }

    /// The speed that suits runs of this `length`.
    pub fn suitable_speed(length: Time) -> f64 {
        let least = (length.secs() / SUITABLE_SECONDS).max(MIN_SUITABLE_SPEED);
        let found = SPEEDS.into_iter().find(|speed| *speed >= least);
        found.unwrap_or(SPEEDS[SPEEDS.len() - 1])
    }

    /// Takes the speed that suits runs of this `length`, unless it is settled.
    pub fn suit_speed(&mut self, length: Time) {
        if !self.is_speed_settled {
            self.speed = Self::suitable_speed(length);
        }
    }

    pub fn settle_speed(&mut self) {
        self.is_speed_settled = true;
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

    /// Where the clock will go once the runs have got there.
    pub fn pending_seek(&self) -> Option<Moment> {
        self.pending_seek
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
