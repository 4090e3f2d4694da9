//! What a timer of the stations or the wires is for.

use crate::{
    event::HostId,
    world::{Timer, Token},
};

/// A number is a key into a table of whoever has set the timer.
#[derive(Debug, Clone, Copy)]
pub enum Due {
    /// A transfer on an uplink or a pull channel ends.
    Transfer(usize),
    /// A transfer of the station with this number may have had its share of the downlink.
    Share(usize),
    /// Something is due in a broadcast.
    Air(usize),
    /// A message reaches the end of a wire.
    Wire(usize),
    /// The host may have crossed the edge of a cell.
    Coverage(HostId),
}

const KINDS: usize = 8;

impl Due {
    #[inline(always)]
    pub fn timer(self) -> Timer {
        let (kind, key) = match self {
            Self::Transfer(key) => (0, key),
            Self::Share(key) => (1, key),
            Self::Air(key) => (2, key),
            Self::Wire(key) => (3, key),
            Self::Coverage(host) => (4, host.index()),
        };
        Timer::Origin(Token::of(key * KINDS + kind))
    }

    #[inline(always)]
    pub fn of(token: Token) -> Self {
        let key = token.index() / KINDS;
        match token.index() % KINDS {
            0 => Self::Transfer(key),
            1 => Self::Share(key),
            2 => Self::Air(key),
            3 => Self::Wire(key),
            _ => Self::Coverage(HostId(key as u32)),
        }
    }
}
