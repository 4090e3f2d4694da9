//! The station's keys, and what they must agree on.

use crate::{
    event::{NodeRole, Program},
    scenario::{Auto, Conflict, Scenario, choices, settings},
    text,
    units::{Bytes, Metres, Rate, Time},
};

choices! {
    pub enum Sharing { Shared = "shared", Own = "own", Equal = "equal" }
    pub enum RateModel { Fixed = "fixed", Shannon = "shannon" }
    pub enum Schedule { Flat = "flat", Disks = "disks" }
}

settings! {
    pub struct Settings {
        /// Whether the hosts share one uplink and the pull channels, or each has its `own` at these
        /// rates. With `equal`, all transfers of a station go on at once, in equal shares of its time.
        links: Sharing = "shared",
        /// How many equal channels the downlink is split into.
        channels: u32 = "20" in "1"..="1000000",
        /// The rate of all those channels together.
        downlink: Rate = "10 Mb/s" in "1 b/s"..="1000 Gb/s",
        /// The rate of the uplink.
        uplink: Rate = "100 kb/s" in "1 b/s"..="1000 Gb/s",
        /// The share of the channels that broadcast: 0 is pure pull, 1 pure push, and anything
        /// between is hybrid, rounded to whole channels with at least one of each kind.
        push_share: f64 = "0" in "0"..="1",
        /// `flat` broadcasts each item once per cycle; `disks` broadcasts popular items more often.
        schedule: Schedule = "flat",
        /// How many items a hybrid station broadcasts (DiskSize). Pure push broadcasts all.
        disk_size: u32 = "600" in "1"..="10000000",
        /// How often each disk is broadcast in a cycle, the fastest first.
        disk_speeds: Vec<u32> = "4, 2, 1" in "1"..="100",
        /// The proportions in which the disks share the items.
        disk_shares: Vec<u32> = "1, 2, 3" in "1"..="1000000",
        /// How many of the hottest items go to the slowest disk, as hosts cache them anyway
        /// (Offset). `auto` is as many as a cache holds; either way at most the size of that disk.
        offset: Auto<u32> = "auto",
        /// A host pulls an item that is more than this many item slots beyond the index
        /// (Threshold).
        threshold: u32 = "300",
        /// Item slots between two indexes (IndexInterval).
        index_interval: u32 = "100" in "1"..="4000000000",
        /// What the index takes on air for each item that it lists.
        index_entry: Bytes = "4 B" in "1 B"..="1 MiB",
        /// Cycles between two choices of what to broadcast (AnalysisPeriod).
        analysis_period: u32 = "10" in "1"..="4000000000",
        /// The weight of the latest request in an item's estimated frequency (omega in equation 1).
        recency_weight: f64 = "0.25" in "0"..="1",
        /// The downlink's rate to a host is `fixed` at station.downlink, or is Shannon's capacity at
        /// the host's distance (`shannon`). The broadcast and the uplink always have fixed rates.
        rate: RateModel = "fixed",
        /// For `shannon`: the bandwidth of the downlink, in MHz.
        bandwidth_mhz: f64 = "20" in "0.000001"..="10000",
        /// For `shannon`: the station's transmit power, in dBm.
        power_dbm: f64 = "30" in "-100"..="100",
        /// For `shannon`: the noise and interference over the whole band, in dBm.
        noise_dbm: f64 = "-95" in "-200"..="100",
        /// For `shannon`: the path loss at 1 m, in dB. It is the same at any shorter distance.
        loss_db: f64 = "40" in "0"..="300",
        /// For `shannon`: the path loss grows by 10 times this many dB at ten times the distance.
        loss_exponent: f64 = "3.5" in "0"..="10",
        /// For `shannon`: the standard deviation of log-normal shadowing, in dB; 0 is none.
        shadowing_db: f64 = "0" in "0"..="50",
        /// For `shannon`: a station's shadowing is the same throughout a square with this side.
        shadowing_side: Metres = "25 m" in "0.1 m"..="10000 km",
        /// For `equal`: a transfer's rate is worked out again after this much of its own airtime.
        rate_every: Time = "100 ms" in "1 ms"..="365 d",
    }
}

impl Settings {
    pub fn push_channels(&self) -> u32 {
        match self.push_share {
            0.0 => 0,
            1.0 => self.channels,
            share => ((share * f64::from(self.channels)).round() as u32)
                .min(self.channels - 1)
                .max(1),
        }
    }

    pub fn pull_channels(&self) -> u32 {
        self.channels - self.push_channels()
    }

    /// The rate of `channels` channels that act as one.
    pub fn rate_of(&self, channels: u32) -> Rate {
        self.share_of(self.downlink, channels)
    }

    /// What `channels` channels have of a downlink with the rate `whole`.
    pub fn share_of(&self, whole: Rate, channels: u32) -> Rate {
        Rate((whole.0 * u64::from(channels) / u64::from(self.channels)).max(1))
    }

    /// How many different items the station broadcasts, of a catalogue of `items`.
    pub fn items_on_air(&self, items: u32) -> u32 {
        match self.push_channels() {
            0 => 0,
            all if all == self.channels => items,
            _ => self.disk_size.min(items),
        }
    }
}

pub fn check(scenario: &Scenario) -> Result<(), Conflict> {
    let station: Settings = scenario.section("station");
    if station.channels == 1 && station.push_share > 0.0 && station.push_share < 1.0 {
        let problem =
            "one channel cannot both push and pull; use two or more, or a push share of 0 or 1";
        return Err((&["station.channels", "station.push_share"], problem.into()));
    }
    if station.disk_speeds.len() != station.disk_shares.len() || station.disk_speeds.len() > 16 {
        let problem = "give one speed and one share for each disk, for at most 16 disks";
        return Err((
            &["station.disk_speeds", "station.disk_shares"],
            problem.into(),
        ));
    }
    if !station.disk_speeds.is_sorted_by(|a, b| a >= b) {
        return Err((
            &["station.disk_speeds"],
            "list the fastest disk first, as in [4, 2, 1]".into(),
        ));
    }
    check_cells(scenario, &station)?;
    // At worst every item is on the fastest disk, and an index comes before each.
    let fastest = if station.schedule == Schedule::Disks {
        station.disk_speeds[0]
    } else {
        1
    };
    let max_items = Program::LIMIT / 2 / fastest as usize;
    if station.items_on_air(scenario.catalog.items) as usize > max_items {
        let problem = format!(
            "this broadcast can carry at most {} items",
            text::count(max_items as u64)
        );
        return Err((
            &["station.disk_size", "catalog.items", "station.push_share"],
            problem,
        ));
    }
    Ok(())
}

/// A station that broadcasts keeps a few numbers for each item.
const MAX_STATIONS_TIMES_ITEMS: u64 = 20_000_000;

fn check_cells(scenario: &Scenario, station: &Settings) -> Result<(), Conflict> {
    let sites = scenario.layout.iter().flat_map(|layout| &layout.nodes);
    let stations = sites.filter(|site| site.role == NodeRole::Station).count() as u64;
    // The file of a scenario that is only to be shown has not been read.
    let is_unread = scenario.layout.is_none() && scenario.network.file.is_some();
    if station.rate == RateModel::Shannon && stations == 0 && !is_unread {
        let problem =
            "a rate by distance needs stations with places; set network.topology to \"grid\"";
        return Err((&["station.rate", "network.topology"], problem.into()));
    }
    if station.push_channels() > 0
        && stations * u64::from(scenario.catalog.items) > MAX_STATIONS_TIMES_ITEMS
    {
        let problem = format!(
            "where stations broadcast, the stations times the items are at most {}",
            text::count(MAX_STATIONS_TIMES_ITEMS)
        );
        return Err((&["station.push_share", "catalog.items"], problem));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stories::scenario;

    #[test]
    fn the_push_share_rounds_to_channels_and_hybrid_keeps_one_of_each() {
        let pushing = |share: f64| {
            scenario("coca", &[format!("station.push_share={share}")])
                .section::<Settings>("station")
                .push_channels()
        };
        assert_eq!(
            [0.0, 0.001, 0.3, 0.999, 1.0].map(pushing),
            [0, 1, 6, 19, 20]
        );
    }
}
