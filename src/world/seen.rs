//! Which floods a host has heard, in a little room for each host that floods.

use std::collections::HashMap;

use hashlink::DefaultHashBuilder;

use crate::event::HostId;

/// The floods of each origin.
#[derive(Default)]
pub struct Seen(HashMap<HostId, SeenFrom, DefaultHashBuilder>);

impl Seen {
    /// Notes a flood, and tells whether it is new.
    pub fn is_new(&mut self, origin: HostId, number: u32) -> bool {
        self.0.entry(origin).or_default().is_new(number)
    }
}

/// The floods of one origin: the greatest number so far, and a bit for it and for each of the 63
/// before it.
#[derive(Debug, Clone, Copy, Default)]
pub struct SeenFrom {
    latest: u32,
    bits: u64,
}

impl SeenFrom {
    /// Notes a flood, and tells whether it is new. One too old to tell is not, so none goes round
    /// for ever.
    #[inline]
    pub fn is_new(&mut self, number: u32) -> bool {
        if number > self.latest {
            self.bits = self.bits.checked_shl(number - self.latest).unwrap_or(0);
            self.latest = number;
        }
        let Some(bit) = 1u64.checked_shl(self.latest - number) else {
            return false;
        };
        let is_new = self.bits & bit == 0;
        self.bits |= bit;
        is_new
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_flood_is_new_once_even_out_of_order() {
        let mut seen = Seen::default();
        let news = [0, 5, 3, 5, 3, 0, 69, 6, 4].map(|number| seen.is_new(HostId(1), number));
        assert_eq!(
            news,
            [true, true, true, false, false, false, true, true, false]
        );
    }
}
