//! Quantities that carry their unit in their type, and how people write them.

mod amount;
mod error;
mod notation;
mod time;

pub use amount::{Bytes, Capacity, Metres, Rate, Speed};
pub use error::QuantityError;
pub use time::{Moment, Time};
