//! The uplink and the pull channels.

use super::settings::{Settings, Sharing};
use crate::{event::HostId, units::Time};

#[derive(Clone, Copy)]
pub enum Direction {
    Up,
    Down,
}

/// The channels in both directions: one such pair for each station, or one for each host.
pub struct Links {
    pairs: Vec<[Channels; 2]>,
    is_per_host: bool,
}

impl Links {
    pub fn new(settings: &Settings, stations: usize, hosts: u32) -> Self {
        let (pairs, pull_channels) = match settings.links {
            Sharing::Shared => (stations, settings.pull_channels()),
            Sharing::Own => (hosts as usize, 1),
            Sharing::Equal => (stations, 0),
        };
        Self {
            pairs: vec![[Channels::new(1), Channels::new(pull_channels)]; pairs],
            is_per_host: settings.links == Sharing::Own,
        }
    }

    /// The channels between the station with this number and `host`.
    #[inline]
    pub fn channels(
        &mut self,
        station: usize,
        host: HostId,
        direction: Direction,
    ) -> &mut Channels {
        let pair = if self.is_per_host {
            host.index()
        } else {
            station
        };
        &mut self.pairs[pair][direction as usize]
    }
}

/// Equal channels that serve one queue, first come first served.
#[derive(Clone)]
pub struct Channels {
    /// A ring, in rising order from `first` on.
    free_at: Vec<Time>,
    first: usize,
}

impl Channels {
    fn new(count: u32) -> Self {
        Self {
            free_at: vec![Time::ZERO; count as usize],
            first: 0,
        }
    }

    /// Queues a message of this `airtime`, and tells when it will start. `None` if it could not
    /// start by `latest`.
    #[inline]
    pub fn book(&mut self, now: Time, airtime: Time, latest: Time) -> Option<Time> {
        let starts = now.max(*self.free_at.get(self.first)?);
        if starts > latest {
            return None;
        }
        let ends = starts + airtime;
        // The first place becomes the last. Only a message that overtakes longer ones moves up.
        let last = self.free_at.len() - 1;
        let mut place = self.first;
        self.first = if place == last { 0 } else { place + 1 };
        while place != self.first {
            let before = place.checked_sub(1).unwrap_or(last);
            if self.free_at[before] <= ends {
                break;
            }
            self.free_at[place] = self.free_at[before];
            place = before;
        }
        self.free_at[place] = ends;
        Some(starts)
    }

    /// Takes back the time from `since` to `ends` of a booking, unless another follows it.
    pub fn release(&mut self, since: Time, ends: Time) {
        if let Some(free_at) = self.free_at.iter_mut().find(|time| **time == ends) {
            *free_at = since;
            self.free_at.sort_unstable();
            self.first = 0;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first three take the channels until 9, 5 and 1. The rest follow on whichever is free
    /// first: from 1 to 3, from 3 to 10, from 5 to 6, and from 6.
    #[test]
    fn a_message_takes_the_channel_that_is_free_first() {
        let mut channels = Channels::new(3);
        let book = |airtime| channels.book(Time::ZERO, Time(airtime), Time::MAX).unwrap();
        let starts = [9, 5, 1, 2, 7, 1, 1].map(book).map(|starts| starts.0);
        assert_eq!(starts, [0, 0, 0, 1, 3, 5, 6]);
    }
}
