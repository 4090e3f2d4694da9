//! The uplink and the pull channels.

use super::settings::{Settings, Sharing};
use crate::{
    event::HostId,
    units::{Bytes, Rate, Time},
};

#[derive(Clone, Copy)]
pub enum Direction {
    Up,
    Down,
}

/// The channels in both directions: one such pair for all hosts, or one for each.
pub struct Links(Vec<[Channels; 2]>);

impl Links {
    pub fn new(settings: &Settings, hosts: u32) -> Self {
        let (pairs, downlink) = match settings.links {
            Sharing::Shared => (
                1,
                Channels::new(settings.pull_channels(), settings.rate_of(1)),
            ),
            Sharing::Own => (
                hosts,
                Channels::new(1, settings.rate_of(settings.pull_channels())),
            ),
        };
        Self(vec![
            [Channels::new(1, settings.uplink), downlink];
            pairs as usize
        ])
    }

    /// The channels between the station and `host`.
    pub fn channels(&mut self, host: HostId, direction: Direction) -> &mut Channels {
        let pair = host.index().min(self.0.len() - 1);
        &mut self.0[pair][direction as usize]
    }
}

/// Equal channels that serve one queue, first come first served.
#[derive(Clone)]
pub struct Channels {
    rate: Rate,
    /// A ring, in rising order from `first` on.
    free_at: Vec<Time>,
    first: usize,
}

impl Channels {
    fn new(count: u32, rate: Rate) -> Self {
        Self {
            rate,
            free_at: vec![Time::ZERO; count as usize],
            first: 0,
        }
    }

    /// Queues `size`, and tells when it will start and end. `None` if it could not start by
    /// `latest`.
    pub fn book(&mut self, now: Time, size: Bytes, latest: Time) -> Option<(Time, Time)> {
        let starts = now.max(*self.free_at.get(self.first)?);
        if starts > latest {
            return None;
        }
        let ends = starts + self.rate.airtime(size);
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
        Some((starts, ends))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// At a byte a nanosecond, the first three take the channels until 9, 5 and 1. The rest follow
    /// on whichever is free first: from 1 to 3, from 3 to 10, from 5 to 6, and from 6.
    #[test]
    fn a_message_takes_the_channel_that_is_free_first() {
        let mut channels = Channels::new(3, Rate(8_000_000_000));
        let book = |size| channels.book(Time::ZERO, Bytes(size), Time::MAX).unwrap();
        let starts = [9, 5, 1, 2, 7, 1, 1].map(book).map(|(starts, _)| starts.0);
        assert_eq!(starts, [0, 0, 0, 1, 3, 5, 6]);
    }
}
