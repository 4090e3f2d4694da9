//! The figures that a study keeps of each run.

use serde::{Deserialize, Serialize, Serializer};

use super::estimate::Estimate;
use crate::text::{self, NOT_AVAILABLE};

/// Each one's key, which is its path in `run --json` where it has one, its label and its unit.
const METRICS: &[[&str; 3]] = &[
    ["latency_ms.mean", "mean latency", "ms"],
    ["latency_ms.p50", "median latency", "ms"],
    ["latency_ms.p90", "p90 latency", "ms"],
    ["latency_ms.p99", "p99 latency", "ms"],
    ["latency_ms.max", "greatest latency", "ms"],
    ["remote_latency_ms.mean", "mean latency off the host", "ms"],
    [
        "latency_by_source_ms.peer.mean",
        "mean latency from peers",
        "ms",
    ],
    [
        "latency_by_source_ms.broadcast.mean",
        "mean latency from the air",
        "ms",
    ],
    [
        "latency_by_source_ms.server.mean",
        "mean latency from the server",
        "ms",
    ],
    ["served.local", "served locally", "%"],
    ["served.peer", "served by peers", "%"],
    ["served.broadcast", "served from the air", "%"],
    ["served.server", "served by the server", "%"],
    ["served.failed", "failed", "%"],
    ["peer_hits.one_hop", "served by neighbours", "%"],
    ["peer_hits.beyond_one_hop", "served by farther peers", "%"],
    ["hops", "hops off the host", ""],
    ["stale.share", "stale answers", "%"],
    ["messages.per_query", "messages a query", ""],
    [
        "messages.per_query_without_hellos",
        "messages a query without hellos",
        "",
    ],
    ["messages.total", "messages", ""],
    ["messages.lost", "messages lost", ""],
    ["messages.dropped", "packets dropped", ""],
    ["messages.bytes", "traffic sent", "B"],
    ["messages.bytes_on_air", "traffic on air", "B"],
    [
        "messages.bytes_on_air_per_query",
        "traffic on air a query",
        "B",
    ],
    ["energy.per_query_mj", "energy a query", "mJ"],
    ["hoarding.hit_ratio", "hit ratio", "%"],
    [
        "hoarding.before_first_miss",
        "queries before the first miss",
        "",
    ],
    ["hoarding.cost", "access cost", ""],
    ["hoarding.planned_cost", "planned access cost", ""],
    ["queries", "queries", ""],
    ["unfinished", "unfinished queries", ""],
    ["simulated_s", "simulated time", "s"],
    ["events", "events", ""],
    ["drift.latency", "drift of latency", "%"],
    ["drift.hits", "drift of cache hits", "%"],
];

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub struct Metric(usize);

impl Metric {
    pub const LATENCY: Self = Self::known("latency_ms.mean");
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

    /// For constants, where a wrong key does not compile.
    pub const fn known(key: &str) -> Self {
        let mut index = 0;
        while !METRICS[index][0].eq_ignore_ascii_case(key) {
            index += 1;
        }
        Self(index)
    }

    pub fn all() -> impl Iterator<Item = Self> {
        (0..METRICS.len()).map(Self)
    }

    /// Its place in [`Self::all`].
    pub fn index(self) -> usize {
        self.0
    }

    pub fn key(self) -> &'static str {
        METRICS[self.0][0]
    }

    pub fn label(self) -> &'static str {
        METRICS[self.0][1]
    }

    pub fn unit(self) -> &'static str {
        METRICS[self.0][2]
    }

    /// The label with the unit.
    pub fn heading(self) -> String {
        if self.unit().is_empty() {
            self.label().into()
        } else {
            format!("{} ({})", self.label(), self.unit())
        }
    }

    /// In the unit that people are shown: files have shares from 0 to 1.
    pub fn in_unit(self, estimate: Estimate) -> Estimate {
        estimate.times(if self.unit() == "%" { 100.0 } else { 1.0 })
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

impl TryFrom<String> for Metric {
    type Error = String;

    fn try_from(key: String) -> Result<Self, String> {
        Self::all()
            .find(|metric| metric.key() == key.trim())
            .ok_or_else(|| {
                format!(
                    "`{key}` is no metric; {}",
                    text::suggest(&key, Self::all().map(Self::key))
                )
            })
    }
}

impl Serialize for Metric {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.key().serialize(serializer)
    }
}
