//! Feeney and Nilsson's linear model of a radio's energy: so much a byte, and so much a message.

use crate::units::Bytes;

#[derive(Debug, Clone, Copy)]
pub struct Cost {
    per_byte_nj: u64,
    fixed_nj: u64,
}

pub const SEND_UNICAST: Cost = Cost {
    per_byte_nj: 1_900,
    fixed_nj: 420_000,
};
pub const RECEIVE_UNICAST: Cost = Cost {
    per_byte_nj: 420,
    fixed_nj: 330_000,
};
pub const SEND_BROADCAST: Cost = Cost {
    per_byte_nj: 1_900,
    fixed_nj: 250_000,
};
pub const RECEIVE_BROADCAST: Cost = Cost {
    per_byte_nj: 500,
    fixed_nj: 56_000,
};

impl Cost {
    pub fn nanojoules(self, size: Bytes) -> u64 {
        size.0
            .saturating_mul(self.per_byte_nj)
            .saturating_add(self.fixed_nj)
    }
}
