//! How a study's plots are labelled and scaled.

use serde::{Deserialize, Serialize};

use super::plot::ScaleKind;
use crate::scenario::choices;

choices! {
    /// The axes that are logarithmic. Under `auto`, they are those whose values span a wide range.
    #[derive(Serialize, Deserialize)]
    #[serde(rename_all = "lowercase")]
    pub enum LogAxes {
        Auto = "auto",
        None = "none",
        X = "x",
        Y = "y",
        Xy = "xy",
    }
}

/// What the user has chosen for the plots.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Style {
    /// The label of the first varied key's axis.
    pub x_label: Option<String>,
    /// The label of the first metric's axis.
    pub y_label: Option<String>,
    pub log: Option<LogAxes>,
}

impl Style {
    pub(super) fn is_default(&self) -> bool {
        *self == Self::default()
    }

    /// The kinds of the x and the y scale.
    pub(super) fn scales(&self) -> [ScaleKind; 2] {
        use ScaleKind::{Fitting, Linear, Logarithmic};
        match self.log {
            None | Some(LogAxes::Auto) => [Fitting, Fitting],
            Some(LogAxes::None) => [Linear, Linear],
            Some(LogAxes::X) => [Logarithmic, Linear],
            Some(LogAxes::Y) => [Linear, Logarithmic],
            Some(LogAxes::Xy) => [Logarithmic, Logarithmic],
        }
    }
}

/// The keys whose names do not read as words once their dots and underscores are gone.
#[rustfmt::skip]
const WORDS: &[(&str, &str)] = &[
    ("cache.spread", "spread of cache capacities"),
    ("cache.weight", "formula of the weight"),
    ("catalog.items", "number of items"),
    ("catalog.size", "item size"),
    ("hoarding.beacon_every", "time between beacons"),
    ("hosts.count", "number of hosts"),
    ("links.connect", "greatest link probability"),
    ("mobility.groups", "number of groups"),
    ("mobility.height", "height of the area"),
    ("mobility.pause", "pause time"),
    ("mobility.spacing", "distance between hosts"),
    ("mobility.speed", "speed"),
    ("mobility.spread", "spread of a group"),
    ("mobility.width", "width of the area"),
    ("origin.disconnect", "time of disconnection"),
    ("origin.kind", "kind of origin"),
    ("origin.servers", "number of servers"),
    ("radio.mac", "MAC"),
    ("radio.mtu", "MTU"),
    ("radio.offer_above", "largest item sent without an offer"),
    ("radio.queue", "queue length"),
    ("radio.rts", "RTS/CTS"),
    ("station.disk_size", "items on air"),
    ("station.downlink", "downlink rate"),
    ("station.push_share", "share of channels that push"),
    ("station.request_size", "request size"),
    ("station.schedule", "broadcast schedule"),
    ("station.threshold", "longest wait for the broadcast, in slots"),
    ("station.uplink", "uplink rate"),
    ("updates.interval", "time between updates"),
    ("updates.report_every", "time between invalidation reports"),
    ("updates.time_to_live", "time to live"),
    ("workload.access_range", "access range"),
    ("workload.askers", "hosts that ask"),
    ("workload.deadline", "query deadline"),
    ("workload.hot_spot", "hot spot"),
    ("workload.queries", "queries per host"),
    ("workload.think", "think time"),
    ("workload.warmup", "warm-up queries per host"),
    ("workload.zipf", "Zipf exponent"),
];

/// A key as a plot names it: `number of hosts` for `hosts.count`, and `hops of coca` for
/// `scheme.coca.hops`.
pub fn key_in_words(key: &str) -> String {
    if let Some((_, words)) = WORDS.iter().find(|(known, _)| *known == key) {
        return (*words).into();
    }
    match key.split('.').collect::<Vec<_>>()[..] {
        ["scheme" | "policy" | "model" | "metric", model, name] => {
            format!("{} of {model}", name.replace('_', " "))
        }
        _ => key.replace(['.', '_'], " "),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lab::Lab;

    #[test]
    fn keys_read_as_words() {
        let keys = ["hosts.count", "cache.capacity", "scheme.core.replace_delay"];
        assert_eq!(
            keys.map(key_in_words),
            ["number of hosts", "cache capacity", "replace delay of core"]
        );
        let lab = Lab::default();
        for (key, _) in WORDS {
            lab.key(key).unwrap();
        }
    }
}
