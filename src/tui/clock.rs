//! The one clock that all traces play on.

use std::time::Duration;

use crate::{trace::Direction, units::Time};

const SPEEDS: [f64; 16] = [
    0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 1.0, 2.0, 4.0, 16.0, 64.0, 256.0, 1024.0,
];
const USUAL: usize = 11;

#[derive(Debug, Clone, Copy)]
pub struct Clock {
    pub now: Time,
    /// `None` while paused.
    pub playing: Option<Direction>,
    speed: usize,
}

impl Default for Clock {
    fn default() -> Self {
        Self {
            now: Time::ZERO,
            playing: None,
            speed: USUAL,
        }
    }
}

impl Clock {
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

    /// Moves by `span`, but not out of a run that ends at `end`.
    pub fn shift(&mut self, direction: Direction, span: Time, end: Time) {
        self.now = match direction {
            Direction::Back => self.now - span,
            Direction::Forward => (self.now + span).min(end.max(self.now)),
        };
    }
}

impl Direction {
    /// The index beside `index` among `count`, staying put at either end.
    pub(super) fn step(self, index: usize, count: usize) -> usize {
        match self {
            Self::Back => index.saturating_sub(1),
            Self::Forward => index.saturating_add(1),
        }
        .min(count.saturating_sub(1))
    }

    /// The same, but going round.
    pub(super) fn cycle(self, index: usize, count: usize) -> usize {
        (index
            + if self == Self::Back {
                count.saturating_sub(1)
            } else {
                1
            })
            % count.max(1)
    }
}
