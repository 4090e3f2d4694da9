//! Moving through a list, one way or the other.

use crate::trace::Direction;

impl Direction {
    /// The index beside `index` among `count`, staying put at either end.
    pub(super) fn step(self, index: usize, count: usize) -> usize {
        let next = match self {
            Self::Back => index.saturating_sub(1),
            Self::Forward => index.saturating_add(1),
        };
        next.min(count.saturating_sub(1))
    }

    /// The index beside `index` among `count`, wrapping around at either end.
    pub(super) fn cycle(self, index: usize, count: usize) -> usize {
        let step = match self {
            Self::Back => count.saturating_sub(1),
            Self::Forward => 1,
        };
        (index + step) % count.max(1)
    }

    /// The index of the entry of `sorted` that comes just before or after `here`.
    pub(super) fn neighbour<T: Ord>(self, sorted: &[T], here: &T) -> Option<usize> {
        match self {
            Self::Back => sorted.partition_point(|entry| entry < here).checked_sub(1),
            Self::Forward => Some(sorted.partition_point(|entry| entry <= here))
                .filter(|index| *index < sorted.len()),
        }
    }
}
