//! The figures of a summary as named rows, for every table that shows runs side by side.

use std::collections::BTreeSet;

use crate::{
    event::Source,
    text::{self, NOT_AVAILABLE, Table},
    trace::Summary,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    Count,
    Share,
    Millis,
    Seconds,
    Ratio,
    Bytes,
    Joules,
}

impl Unit {
    pub fn show(self, value: Option<f64>) -> String {
        value.map_or(NOT_AVAILABLE.into(), |value| match self {
            Self::Count => text::count(value as u64),
            Self::Share => text::percent(value),
            Self::Millis => text::millis(value),
            Self::Seconds => text::millis(value * 1e3),
            Self::Ratio => text::rounded(value),
            Self::Bytes => text::bytes(value as u64),
            Self::Joules => text::joules(value),
        })
    }

    /// In percentage points for a share, and in percent otherwise.
    pub fn change(self, before: Option<f64>, after: Option<f64>) -> Option<f64> {
        let (before, after) = (before?, after?);
        Some(if self == Self::Share {
            (after - before) * 100.0
        } else {
            text::percent_change(before, after)
        })
    }

    pub fn show_change(self, before: Option<f64>, after: Option<f64>) -> String {
        let suffix = if self == Self::Share { " pt" } else { "%" };
        match self.change(before, after) {
            None => String::new(),
            Some(0.0) => "=".into(),
            Some(change) if !change.is_finite() => "from 0".into(),
            Some(change) if change.abs() < 0.05 => format!("{change:+.3}{suffix}"),
            Some(change) if change.abs() < 99.95 => format!("{change:+.1}{suffix}"),
            Some(change) => format!("{change:+.0}{suffix}"),
        }
    }
}

/// Picks a figure out of a summary.
pub type Figure = fn(&Summary) -> Option<f64>;

/// One figure of several runs.
#[derive(Debug, Clone)]
pub struct Row {
    /// Its path in the JSON of a summary.
    pub key: String,
    pub label: String,
    pub unit: Unit,
    pub values: Vec<Option<f64>>,
}

impl Row {
    /// Whether it is zero or absent in every run, and no part of the usual picture.
    pub fn is_idle(&self) -> bool {
        self.unit != Unit::Share
            && self.key != "queries"
            && !self.key.starts_with("latency_ms")
            && self.is_zero()
            && self.key != "messages.per_query"
    }

    pub fn is_zero(&self) -> bool {
        self.values.iter().all(|value| value.unwrap_or(0.0) == 0.0)
    }
}

pub fn rows(runs: &[&Summary]) -> Vec<Row> {
    use Unit::{Bytes, Count, Joules, Millis, Ratio, Seconds, Share};
    let mut rows = Vec::new();
    let mut add = |key: &str, label: &str, unit, value: &dyn Fn(&Summary) -> Option<f64>| {
        rows.push(Row {
            key: key.into(),
            label: label.into(),
            unit,
            values: runs.iter().map(|run| value(run)).collect(),
        });
    };
    add("queries", "queries", Count, &|run| Some(run.queries as f64));
    add("unfinished", "  unfinished", Count, &|run| {
        Some(run.unfinished as f64)
    });
    for source in Source::ALL {
        let name = source.name();
        add(
            &format!("served.{name}"),
            &format!("  {name}"),
            Share,
            &|run| run.served.shares()[source as usize],
        );
    }
    if runs
        .iter()
        .any(|run| run.peer_hits.beyond_one_hop > Some(0.0))
    {
        add("peer_hits.one_hop", "peers, one hop", Share, &|run| {
            run.peer_hits.one_hop
        });
        add("peer_hits.beyond_one_hop", "  farther", Share, &|run| {
            run.peer_hits.beyond_one_hop
        });
    }
    if runs.iter().any(|run| run.hoarding.is_some()) {
        add("hoarding.hit_ratio", "hit ratio", Share, &|run| {
            run.hoarding.as_ref()?.hit_ratio
        });
        add(
            "hoarding.before_first_miss",
            "before first miss",
            Ratio,
            &|run| run.hoarding.as_ref()?.before_first_miss,
        );
        add(
            "hoarding.never_missed",
            "  hosts with no miss",
            Count,
            &|run| Some(run.hoarding.as_ref()?.never_missed as f64),
        );
        add("hoarding.cost", "access cost", Ratio, &|run| {
            run.hoarding.as_ref()?.cost
        });
        add("hoarding.planned_cost", "  as planned", Ratio, &|run| {
            run.hoarding.as_ref()?.planned_cost
        });
    }
    add("stale.share", "stale answers", Share, &|run| {
        run.stale.share
    });
    add("stale.mean_age_s", "  mean age", Seconds, &|run| {
        run.stale.mean_age_s
    });
    add("latency_ms.mean", "mean latency", Millis, &|run| {
        run.latency_ms.mean
    });
    add("latency_ms.p50", "  p50", Millis, &|run| run.latency_ms.p50);
    add("latency_ms.p90", "  p90", Millis, &|run| run.latency_ms.p90);
    add("latency_ms.p99", "  p99", Millis, &|run| run.latency_ms.p99);
    add("latency_ms.max", "  max", Millis, &|run| run.latency_ms.max);
    add(
        "remote_latency_ms.mean",
        "mean off the host",
        Millis,
        &|run| run.remote_latency_ms.mean,
    );
    add(
        "latency_by_source_ms.peer.mean",
        "  from peers",
        Millis,
        &|run| run.latency_by_source_ms.peer.mean,
    );
    add(
        "latency_by_source_ms.broadcast.mean",
        "  from the air",
        Millis,
        &|run| run.latency_by_source_ms.broadcast.mean,
    );
    add(
        "latency_by_source_ms.server.mean",
        "  from the server",
        Millis,
        &|run| run.latency_by_source_ms.server.mean,
    );
    for class in runs
        .iter()
        .flat_map(|run| run.by_provider_class.keys())
        .collect::<BTreeSet<_>>()
    {
        let (key, of) = (format!("by_provider_class.{class}"), |run: &Summary| {
            run.by_provider_class.get(class).copied()
        });
        add(
            &format!("{key}.share"),
            &format!("served by {class} peers"),
            Share,
            &|run| of(run)?.share,
        );
        add(
            &format!("{key}.mean_ms"),
            "  mean latency",
            Millis,
            &|run| of(run)?.mean_ms,
        );
    }
    add("hops", "hops off the host", Ratio, &|run| run.hops);
    add("messages.per_query", "messages a query", Ratio, &|run| {
        run.messages.per_query
    });
    add("messages.total", "messages", Count, &|run| {
        Some(run.messages.total as f64)
    });
    for kind in runs
        .iter()
        .flat_map(|run| run.messages.by_kind.keys())
        .collect::<BTreeSet<_>>()
    {
        let count =
            |run: &Summary| Some(run.messages.by_kind.get(kind).copied().unwrap_or(0) as f64);
        add(
            &format!("messages.by_kind.{kind}"),
            &format!("  {kind}"),
            Count,
            &count,
        );
    }
    add("messages.lost", "messages lost", Count, &|run| {
        Some(run.messages.lost as f64)
    });
    add("messages.dropped", "packets dropped", Count, &|run| {
        Some(run.messages.dropped as f64)
    });
    add("messages.bytes", "bytes sent", Bytes, &|run| {
        Some(run.messages.bytes as f64)
    });
    add("messages.bytes_on_air", "bytes on air", Bytes, &|run| {
        Some(run.messages.bytes_on_air as f64)
    });
    add("energy.per_query_mj", "energy a query", Joules, &|run| {
        Some(run.energy.per_query_mj? / 1e3)
    });
    rows
}

/// The runs side by side.
pub fn table(runs: &[&Summary]) -> Table {
    let mut table = Table::new(
        1,
        [""].into_iter()
            .chain(runs.iter().map(|run| run.scheme.as_str())),
    );
    for row in rows(runs).iter().filter(|row| !row.is_idle()) {
        table.row(
            [row.label.clone()]
                .into_iter()
                .chain(row.values.iter().map(|value| row.unit.show(*value))),
        );
    }
    let mut add = |label: &str, cell: fn(&Summary) -> String| {
        table.row(
            [label.into()]
                .into_iter()
                .chain(runs.iter().map(|run| cell(run))),
        );
    };
    add("simulated", |run| {
        format!("{} s", text::rounded(run.simulated_s))
    });
    add("events", |run| text::count(run.events));
    add("digest", Summary::short_digest);
    table
}
