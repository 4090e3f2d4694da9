//! The uplink and the pull channels.

use std::{cmp::Reverse, collections::BinaryHeap};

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
    free_at: BinaryHeap<Reverse<Time>>,
}

impl Channels {
    fn new(count: u32, rate: Rate) -> Self {
        Self {
            rate,
            free_at: vec![Reverse(Time::ZERO); count as usize].into(),
        }
    }

    /// Queues `size`, and tells when it will start and end. `None` if it could not start by
    /// `latest`.
    pub fn book(&mut self, now: Time, size: Bytes, latest: Time) -> Option<(Time, Time)> {
        let mut first_free = self.free_at.peek_mut()?;
        let starts = first_free.0.max(now);
        if starts > latest {
            return None;
        }
        first_free.0 = starts + self.rate.airtime(size);
        Some((starts, first_free.0))
    }
}
