//! Places, and the straight legs between them.

use serde::{Deserialize, Serialize};

use crate::units::Time;

/// A place, in metres.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Point {
    /// From the left edge.
    pub x: f64,
    /// From the bottom edge.
    pub y: f64,
}

impl Point {
    pub(crate) fn squared_distance(self, other: Self) -> f64 {
        let dx = self.x - other.x;
        let dy = self.y - other.y;
        dx * dx + dy * dy
    }

    /// In metres.
    pub fn distance(self, other: Self) -> f64 {
        self.squared_distance(other).sqrt()
    }

    /// The point `share` of the way to `other`.
    pub fn toward(self, other: Self, share: f64) -> Self {
        Self {
            x: self.x + (other.x - self.x) * share,
            y: self.y + (other.y - self.y) * share,
        }
    }
}

/// A straight walk at constant speed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Leg {
    /// Where it starts.
    pub from: Point,
    /// Where it ends.
    pub to: Point,
    /// When it starts.
    pub departs: Time,
    /// When it ends.
    pub arrives: Time,
}

impl Leg {
    /// No walk at all.
    pub fn resting(at: Point, since: Time) -> Self {
        Self {
            from: at,
            to: at,
            departs: since,
            arrives: since,
        }
    }

    /// A walk that takes this `time`.
    pub fn walking(from: Point, to: Point, time: std::ops::Range<Time>) -> Self {
        Self {
            from,
            to,
            departs: time.start,
            arrives: time.end,
        }
    }

    /// The place at `time`, which is its end once it has arrived.
    pub fn at(&self, time: Time) -> Point {
        if time >= self.arrives {
            return self.to;
        }
        let share = (time - self.departs).0 as f64 / (self.arrives - self.departs).0.max(1) as f64;
        self.from.toward(self.to, share)
    }
}
