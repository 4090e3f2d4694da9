//! The metrics that studies name, and their estimates in words.

use super::estimate::Estimate;
use crate::{
    metrics::{MetricId, Unit},
    text::{self, NOT_AVAILABLE},
};

pub type Metric = MetricId<'static>;

pub const BY_KIND: Metric = Metric::known("messages.by_kind.*");

/// The values of a saved run of format 1, and the first columns of every `runs.csv`. It never
/// grows.
pub const FORMAT_1: [Metric; 37] = [
    Metric::known("latency_ms.mean"),
    Metric::known("latency_ms.p50"),
    Metric::known("latency_ms.p90"),
    Metric::known("latency_ms.p99"),
    Metric::known("latency_ms.max"),
    Metric::known("remote_latency_ms.mean"),
    Metric::known("latency_by_source_ms.peer.mean"),
    Metric::known("latency_by_source_ms.broadcast.mean"),
    Metric::known("latency_by_source_ms.server.mean"),
    Metric::known("served.local"),
    Metric::known("served.peer"),
    Metric::known("served.broadcast"),
    Metric::known("served.server"),
    Metric::known("served.failed"),
    Metric::known("peer_hits.one_hop"),
    Metric::known("peer_hits.beyond_one_hop"),
    Metric::known("hops"),
    Metric::known("stale.share"),
    Metric::known("messages.per_query"),
    Metric::known("messages.per_query_without_hellos"),
    Metric::known("messages.total"),
    Metric::known("messages.lost"),
    Metric::known("messages.dropped"),
    Metric::known("messages.bytes"),
    Metric::known("messages.bytes_on_air"),
    Metric::known("messages.bytes_on_air_per_query"),
    Metric::known("energy.per_query_mj"),
    Metric::known("hoarding.hit_ratio"),
    Metric::known("hoarding.before_first_miss"),
    Metric::known("hoarding.cost"),
    Metric::known("hoarding.planned_cost"),
    Metric::known("queries"),
    Metric::known("unfinished"),
    Metric::known("simulated_s"),
    Metric::known("events"),
    Metric::known("drift.latency"),
    Metric::known("drift.hits"),
];

impl Metric {
    pub const LATENCY: Self = Self::known("latency_ms.mean");
    pub const WITH_FAILURES: Self = Self::known("latency_ms.mean_with_failures");
    pub const STALE: Self = Self::known("stale.share");
    pub const SERVER: Self = Self::known("served.server");
    pub const FAILED: Self = Self::known("served.failed");
    pub const MESSAGES: Self = Self::known("messages.per_query");
    pub const WITHOUT_HELLOS: Self = Self::known("messages.per_query_without_hellos");
    pub const TRAFFIC: Self = Self::known("messages.bytes_on_air_per_query");
    pub const HIT_RATIO: Self = Self::known("hoarding.hit_ratio");
    pub const FIRST_MISS: Self = Self::known("hoarding.before_first_miss");
    pub const COST: Self = Self::known("hoarding.cost");
    pub const LATENCY_DRIFT: Self = Self::known("drift.latency");
    pub const HITS_DRIFT: Self = Self::known("drift.hits");

    /// The metrics that the tables of every sweep have.
    pub fn usual_columns() -> impl Iterator<Item = Self> {
        let is_later = |line: &Self| line.definition().is_column && !FORMAT_1.contains(line);
        FORMAT_1.into_iter().chain(Self::lines().filter(is_later))
    }

    /// The metric by which to name a winner. A scheme must not win on latency by giving up.
    pub fn for_ranking(self) -> Self {
        if self == Self::LATENCY {
            Self::WITH_FAILURES
        } else {
            self
        }
    }

    /// `estimate` in the unit that people are shown. Files have shares from 0 to 1.
    pub fn in_unit(self, estimate: Estimate) -> Estimate {
        let is_share = self.definition().unit == Unit::Share;
        estimate.times(if is_share { 100.0 } else { 1.0 })
    }

    /// `25.4 ± 0.3`, in its unit.
    pub fn show(self, estimate: Option<Estimate>) -> String {
        estimate.map_or(NOT_AVAILABLE.into(), |estimate| {
            self.in_unit(estimate).show()
        })
    }
}

impl Estimate {
    /// The mean and the margin, to the same decimal place.
    pub fn show(self) -> String {
        let mean = text::rounded(self.mean);
        let decimals = mean
            .split_once('.')
            .map_or(0, |(_, decimals)| decimals.len());
        let Some(margin) = self.margin() else {
            return mean;
        };
        // One or two more places, where the margin would read as zero.
        let shows = |decimals: &usize| {
            format!("{margin:.decimals$}").contains(|digit| ('1'..='9').contains(&digit))
        };
        let decimals = (decimals..decimals + 3).find(shows).unwrap_or(decimals);
        format!("{:.decimals$} ± {margin:.decimals$}", self.mean)
    }

    /// `+4.2 ± 0.3%`, of a change in percent.
    pub fn show_percent(self) -> String {
        format!("{}{}%", if self.mean > 0.0 { "+" } else { "" }, self.show())
    }
}
