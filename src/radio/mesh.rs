//! A mesh: 802.11 with an interface for each of several channels.

use super::{
    RadioModel,
    dcf::{self, Dcf},
};
use crate::scenario::settings;

pub const MODEL: RadioModel = RadioModel::radio::<Settings>(
    "mesh",
    "802.11 with an interface for each of several channels",
    |scenario| {
        let Settings { channels } = scenario.section("radio");
        Box::new(Dcf::new(scenario, channels as usize))
    },
)
.checked_by(dcf::check);

settings! {
    struct Settings {
        /// The channels of a `mesh`.
        channels: u32 = "3" in "1"..="16",
    }
}
