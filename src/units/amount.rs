//! Sizes, rates, lengths and speeds.

use std::{fmt, ops, str::FromStr};

use serde::{Deserialize, Serialize};

use super::{
    QuantityError, Time,
    notation::{Units, from_str_by_parse},
};

const BYTES: Units = Units {
    names: &[
        ("B", 1),
        ("KB", 1_000),
        ("kB", 1_000),
        ("KiB", 1 << 10),
        ("MB", 1_000_000),
        ("MiB", 1 << 20),
        ("GB", 1_000_000_000),
        ("GiB", 1 << 30),
        ("TB", 1_000_000_000_000),
        ("TiB", 1 << 40),
    ],
    usual: "KiB",
};
const RATES: Units = Units {
    names: &[
        ("b/s", 1),
        ("kb/s", 1_000),
        ("Mb/s", 1_000_000),
        ("Gb/s", 1_000_000_000),
        ("bps", 1),
        ("kbps", 1_000),
        ("Mbps", 1_000_000),
        ("Gbps", 1_000_000_000),
    ],
    usual: "Mb/s",
};
const ITEMS: Units = Units {
    names: &[("items", 1), ("item", 1)],
    usual: "items",
};
const LENGTHS: Units = Units {
    names: &[("m", 1), ("km", 1_000)],
    usual: "m",
};
const SPEEDS: Units = Units {
    names: &[("m/s", 36), ("km/h", 10)],
    usual: "m/s",
};

/// A size. Arithmetic saturates.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Bytes(pub u64);

impl ops::Add for Bytes {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl ops::Sub for Bytes {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

/// A data rate, in bits per second.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rate(pub u64);

impl Rate {
    /// How long `size` is on air, rounded up to a whole nanosecond.
    pub fn airtime(self, size: Bytes) -> Time {
        const BIT_NANOS: u64 = 8_000_000_000;
        let rate = self.0.max(1);
        let nanos = size
            .0
            .checked_mul(BIT_NANOS)
            .map(|product| product.div_ceil(rate))
            .unwrap_or_else(|| {
                (u128::from(size.0) * u128::from(BIT_NANOS))
                    .div_ceil(rate.into())
                    .try_into()
                    .unwrap_or(u64::MAX)
            });
        Time(nanos).min(Time::MAX)
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
pub struct Metres(pub f64);

/// A speed, in metres per second.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Speed(pub f64);

/// Reads and writes a quantity with the given units.
macro_rules! notation {
    ($type:ty, whole $units:ident) => {
        notation!($type, |text| $units.whole(text), |value| $units
            .write(value));
    };
    ($type:ty, real $units:ident) => {
        notation!($type, |text| $units.real(text), |value| format!(
            "{value} {}",
            $units.usual
        ));
    };
    ($type:ty, |$text:ident| $read:expr, |$value:ident| $write:expr) => {
        impl $type {
            pub(crate) fn parse($text: &str) -> Result<Self, QuantityError> {
                $read.map(Self)
            }
        }

        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                let $value = self.0;
                f.write_str(&$write)
            }
        }
    };
}

notation!(Bytes, whole BYTES);
notation!(Rate, whole RATES);
notation!(Metres, real LENGTHS);
notation!(Speed, real SPEEDS);
from_str_by_parse!(Bytes, Rate, Capacity);

impl FromStr for Metres {
    type Err = QuantityError;

    fn from_str(text: &str) -> Result<Self, QuantityError> {
        Self::parse(text)
    }
}

impl FromStr for Speed {
    type Err = QuantityError;

    fn from_str(text: &str) -> Result<Self, QuantityError> {
        Self::parse(text)
    }
}

/// What a cache may hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Capacity {
    /// A number of items, whatever their sizes.
    Items(u64),
    /// Items of this size in all.
    Bytes(Bytes),
}

impl Default for Capacity {
    fn default() -> Self {
        Self::Items(0)
    }
}

impl Capacity {
    /// How much of it an item of `size` takes, in its own unit.
    pub(crate) fn room_taken_by(self, size: Bytes) -> f64 {
        match self {
            Self::Items(_) => 1.0,
            Self::Bytes(_) => size.0 as f64,
        }
    }

    /// Whether `items` items of `bytes` in all fit.
    pub fn holds(self, items: usize, bytes: Bytes) -> bool {
        match self {
            Self::Items(most) => items as u64 <= most,
            Self::Bytes(most) => bytes <= most,
        }
    }

    pub(crate) fn parse(text: &str) -> Result<Self, QuantityError> {
        let text = text.trim();
        if text.contains("item") || text == "0" {
            return ITEMS.whole(text).map(Self::Items);
        }
        if text.parse::<f64>().is_ok_and(|number| number > 0.0) {
            return Err(QuantityError::NoCapacityUnit(text.into()));
        }
        BYTES
            .whole(text)
            .map(|size| Self::Bytes(Bytes(size)))
            .map_err(|error| QuantityError::NoCapacity(Box::new(error)))
    }
}

impl fmt::Display for Capacity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Items(items) => f.write_str(&ITEMS.write(*items)),
            Self::Bytes(bytes) => bytes.fmt(f),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn kb_is_a_thousand_and_kib_is_1024() {
        assert_eq!("2KB".parse(), Ok(Bytes(2_000)));
        assert_eq!("1.5 KiB".parse(), Ok(Bytes(1_536)));
        assert_eq!("5 GiB".parse(), Ok(Capacity::Bytes(Bytes(5 << 30))));
        assert_eq!("50items".parse(), Ok(Capacity::Items(50)));
        assert_eq!(Speed::parse("36 km/h"), Ok(Speed(10.0)));
        assert!(
            "1.5 items"
                .parse::<Capacity>()
                .unwrap_err()
                .contains("whole number")
        );
    }

    #[test]
    fn a_quantity_is_written_in_its_largest_whole_unit() {
        assert_eq!(Bytes(2_048).to_string(), "2 KiB");
        assert_eq!(Bytes(3_000).to_string(), "3 KB");
        assert_eq!(Bytes(1_025).to_string(), "1025 B");
        assert_eq!(Rate(500_000).to_string(), "500 kb/s");
    }

    #[test]
    fn airtime_is_bits_over_rate_even_above_4_gib() {
        assert_eq!(Rate(500_000).airtime(Bytes(1_024)), Time(16_384_000));
        assert_eq!(Rate(3).airtime(Bytes(1)), Time(2_666_666_667));
        assert_eq!(
            Rate(1_000_000_000).airtime(Bytes(5_000_000_000)),
            Time::from_millis(40_000)
        );
    }
}
