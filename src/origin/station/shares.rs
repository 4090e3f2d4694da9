//! A downlink whose time is shared equally among its transfers: processor sharing.

use std::collections::BTreeSet;

use crate::units::Time;

/// The transfers of one station. A clock counts the airtime that each has had, and so runs n times
/// slower than time while there are n. A transfer ends when the clock reaches its mark.
#[derive(Clone, Default)]
pub struct Shares {
    /// In fractions of a nanosecond, so that rounding does not add up.
    clock: u128,
    since: Time,
    /// Each transfer's mark and key.
    marks: BTreeSet<(Mark, usize)>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mark(u128);

/// Every number up to 16 divides it.
const FRACTIONS: u128 = 720_720;

impl Shares {
    /// Adds a transfer that needs this much `airtime`.
    pub fn add(&mut self, key: usize, airtime: Time, now: Time) -> Mark {
        self.catch_up(now);
        let mark = Mark(self.clock + u128::from(airtime.0) * FRACTIONS);
        self.marks.insert((mark, key));
        mark
    }

    /// Takes a transfer out before its end, and tells how much airtime it still needed.
    pub fn remove(&mut self, key: usize, mark: Mark, now: Time) -> Time {
        self.catch_up(now);
        self.marks.remove(&(mark, key));
        Time((mark.0.saturating_sub(self.clock) / FRACTIONS) as u64)
    }

    /// Takes out a transfer that has had its airtime.
    pub fn take_ended(&mut self, now: Time) -> Option<usize> {
        self.catch_up(now);
        self.marks
            .first()
            .filter(|(mark, _)| mark.0 <= self.clock)?;
        self.marks.pop_first().map(|(_, key)| key)
    }

    /// When the next transfer ends, unless others come or go before then.
    pub fn next_end(&self) -> Option<Time> {
        let (mark, _) = self.marks.first()?;
        let wait =
            (mark.0.saturating_sub(self.clock) * self.marks.len() as u128).div_ceil(FRACTIONS);
        Some(self.since + Time(wait.min(Time::MAX.0.into()) as u64))
    }

    fn catch_up(&mut self, now: Time) {
        let passed = u128::from((now - self.since).0) * FRACTIONS;
        self.clock += passed.checked_div(self.marks.len() as u128).unwrap_or(0);
        self.since = now;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first has had 4 of its 10 ms when the second comes, which needs 2. Both then go at half
    /// speed for 4 ms, and the first has its last 4 ms alone.
    #[test]
    fn two_transfers_each_go_at_half_speed() {
        let ms = Time::from_millis;
        let mut shares = Shares::default();
        shares.add(0, ms(10), ms(0));
        shares.add(1, ms(2), ms(4));
        assert_eq!(shares.next_end(), Some(ms(8)));
        assert_eq!(
            [ms(7), ms(8), ms(8)].map(|now| shares.take_ended(now)),
            [None, Some(1), None]
        );
        assert_eq!(shares.next_end(), Some(ms(12)));
    }
}
