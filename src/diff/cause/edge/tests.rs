//! The sentences about the caches of a fixed network, held to the raw events.

use std::collections::BTreeSet;

use crate::{
    diff::{Trail, cause::explain},
    event::{Event, HostId, ItemId, Outcome, Query, Source, What},
    stories::Recording,
    units::Time,
};

const SMALL: [&str; 6] = [
    "hosts.count=6",
    "catalog.items=20",
    "workload.queries=25",
    "workload.warmup=0",
    "network.cache=3 items",
    "network.round=10 s",
];

fn answers(run: &Recording) -> impl Iterator<Item = (Query, Outcome)> {
    run.events.iter().filter_map(|event| match event.what {
        What::Answer { query, outcome } => Some((query, outcome)),
        _ => None,
    })
}

/// When `node` stored `item` or else evicted it, up to `time`.
fn changes(run: &Recording, node: HostId, item: ItemId, time: Time) -> Vec<(Time, bool)> {
    let change = |event: &Event| match event.what {
        _ if event.host != node || event.item() != Some(item) || event.time > time => None,
        What::Store { .. } => Some((event.time, true)),
        What::Evict { .. } => Some((event.time, false)),
        _ => None,
    };
    run.events.iter().filter_map(change).collect()
}

/// The form of `reason`, which must be true of the `far` run and of the `node` that answered in the
/// other.
fn checked_form(reason: &str, far: &Recording, query: Query, node: HostId) -> &'static str {
    let of_query = || {
        far.events
            .iter()
            .filter(|event| event.query() == Some(query.id))
    };
    let reached = of_query().find_map(|event| match &event.what {
        What::Arrive {
            message, hearers, ..
        } if message.payload.is_none() && hearers[..] == [node] => Some(event.time),
        _ => None,
    });
    let has_served =
        of_query().any(|event| event.host == node && matches!(event.what, What::Serve { .. }));
    let last = reached.and_then(|time| changes(far, node, query.item, time).pop());
    let lost_at = |words: &str| {
        last.is_some_and(|(time, is_held)| {
            !is_held && reason.contains(&format!("{words} {}", time.clock()))
        })
    };
    // Only these two schemes pass caches by, unless a request crosses a cell to ask another.
    let skips_caches = ["edge", "hashroute"].contains(&&*far.trace.header.scheme)
        || far.trace.header.name == "cells";
    let forms = [
        ("did not reach", reached.is_none()),
        ("had never cached", reached.is_some() && last.is_none()),
        ("evicted item", lost_at("at")),
        ("had been without", lost_at("since")),
        (
            "without asking",
            reached.is_some() && !has_served && skips_caches,
        ),
    ];
    let (form, is_true) = forms
        .into_iter()
        .find(|(form, _)| reason.contains(form))
        .expect(reason);
    assert!(
        is_true && reason.contains(&far.trace.names.who(node)),
        "{reason}"
    );
    form
}

#[test]
fn every_reason_for_a_miss_at_the_edge_is_true() {
    let mut forms = BTreeSet::new();
    for preset in ["wired", "cells"] {
        let changes = [&SMALL[..], &["network.merge=false", "cache.capacity=0"]].concat();
        let runs = ["lce", "lcd", "edge", "hashroute", "nrr", "popular"]
            .map(|scheme| Recording::of(preset, scheme, &changes));
        for (near, far) in runs
            .iter()
            .flat_map(|near| runs.iter().map(move |far| (near, far)))
        {
            let hits = answers(near).filter(|(_, outcome)| outcome.source == Source::Edge);
            let is_missed = |(query, _): &(Query, Outcome)| {
                answers(far).any(|(other, outcome)| {
                    other.id == query.id && outcome.source == Source::Server
                })
            };
            for (query, outcome) in hits.filter(is_missed).step_by(4) {
                let [a, b] =
                    [near, far].map(|run| Trail::find(&run.trace, query.id).unwrap().unwrap());
                let sentence = explain([&a, &b], ['A', 'B']).unwrap().sentence;
                let (_, reason) = sentence.split_once(": ").unwrap();
                let (reason, _) = reason.split_once(". A got it").unwrap();
                forms.insert(checked_form(reason, far, query, outcome.provider));
            }
        }
    }
    assert!(forms.len() >= 4, "{forms:?}");
}
