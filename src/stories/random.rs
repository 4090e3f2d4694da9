//! What must hold in any scenario, tried on seeded random ones.

use proptest::{
    prelude::*,
    sample::select,
    test_runner::{Config, RngSeed},
};

use super::{Recording, built_in_run};
use crate::{
    audit::audit,
    event::{Event, Kind, What},
    lab::Lab,
    sim::{ProgressHandle, Scope},
};

/// Requests whose items change their sizes, vehicles that come and go, and contacts.
const FILES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/mixed");

pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

/// A scheme, and changes to `demo` that reach into the corners.
pub fn random_runs() -> impl Strategy<Value = (&'static str, Vec<String>)> {
    let choices: &[(&str, &[&str])] = &[
        ("run.seed", &["0", "1", "2", "18446744073709551615"]),
        ("run.duration", &["none", "none", "20 s"]),
        ("hosts.count", &["1", "2", "9", "25"]),
        (
            "cache.capacity",
            &["0", "1 item", "6 items", "9 KiB", "1000 items"],
        ),
        (
            "cache.policy",
            &[
                "lru", "fifo", "lfu", "sieve", "fsr", "belady", "clock", "arc", "slru", "s3fifo",
                "gdsf", "random",
            ],
        ),
        ("updates.interval", &["none", "3 s"]),
        ("updates.time_to_live", &["none", "1 ms", "4 s"]),
        ("updates.report_every", &["none", "2 s"]),
        ("station.links", &["shared", "own", "equal"]),
        ("catalog.items", &["1", "7", "120"]),
        ("catalog.size", &["1 B", "1 KiB", "100 B..12 KiB"]),
        ("workload.queries", &["15", "40"]),
        ("workload.zipf", &["0", "0.8", "3"]),
        ("workload.hot_spot", &["own", "shared"]),
        ("workload.think", &["0 s", "50 ms", "2 s"]),
        ("workload.pace", &["open", "closed"]),
        ("workload.deadline", &["5 ms", "400 ms", "1 min"]),
        ("sleep.probability", &["0", "0.2", "1"]),
        ("sleep.duration", &["0 s", "3 ms", "5 s"]),
        ("mobility.model", &["waypoint", "static", "group"]),
        ("links.connect", &["none", "none", "none", "0.3"]),
        ("origin.disconnect", &["none", "none", "6 s"]),
        ("hoarding.knowledge", &["given", "learnt"]),
        ("mobility.speed", &["1..5 m/s", "300 m/s"]),
        ("radio.range", &["0 m", "70 m", "1 km"]),
        ("radio.rate", &["20 kb/s", "1 Mb/s"]),
        ("radio.mac", &["ideal", "dcf", "mesh"]),
        ("radio.rts", &["false", "true"]),
        ("radio.queue", &["1", "50"]),
        ("routing.protocol", &["shortest", "aodv"]),
        ("station.push_share", &["0", "0.01", "0.5", "1"]),
        ("station.schedule", &["flat", "disks"]),
        ("station.disk_size", &["1", "5", "48"]),
        ("station.index_interval", &["1", "4", "100"]),
        ("station.threshold", &["0", "3", "300"]),
        ("station.analysis_period", &["1", "10"]),
        ("scheme.coca.hops", &["1", "3"]),
        ("scheme.core.hops", &["1", "2"]),
        ("scheme.core.replace_delay", &["0", "1", "10"]),
        ("scheme.dga.hops", &["1", "3"]),
        (
            "scheme.cachepath.delivery",
            &["symmetric", "asymmetric", "ideal"],
        ),
        (
            "scheme.hybridcache.delivery",
            &["symmetric", "asymmetric", "ideal"],
        ),
        ("radio.offer_above", &["0 B", "4 KiB"]),
        ("workload.timing", &["recorded", "order"]),
    ];
    let changes: Vec<_> = choices
        .iter()
        .map(|(key, values)| select(*values).prop_map(move |value| format!("{key}={value}")))
        .collect();
    let servers = [
        "origin.kind=servers",
        "station.push_share=0",
        "updates.report_every=none",
    ];
    let classes = [
        "classes.names=a,b",
        "classes.shares=0.3,0.7",
        "classes.range=2,0.5",
        "classes.rate=0.5,2",
        "classes.cache=0,2",
    ];
    let world_file = select(&[None, None, Some("mobility.file"), Some("links.file")][..]);
    let mixed = (changes, any::<[bool; 3]>(), world_file).prop_map(
        move |(mut changes, [with_servers, with_classes, with_requests], world_file)| {
            if with_servers {
                changes.extend(servers.map(String::from));
            }
            if with_classes {
                changes.extend(classes.map(String::from));
            }
            if with_requests {
                changes.push(format!("workload.file={FILES}/requests.csv"));
            }
            if let Some(key) = world_file {
                let name = if key == "links.file" {
                    "contacts.txt"
                } else {
                    "movement.xml"
                };
                changes.extend([format!("{key}={FILES}/{name}"), "links.connect=none".into()]);
            }
            changes
        },
    );
    (
        select(
            Lab::default()
                .schemes()
                .iter()
                .filter(|scheme| scheme.role.scope() == Scope::Hosts)
                .map(|scheme| scheme.name)
                .collect::<Vec<_>>(),
        ),
        mixed,
    )
}

proptest! {
    #![proptest_config(seeded(900))]

    #[test]
    fn any_run_passes_the_audit_and_has_the_same_figures_untraced((scheme, changes) in random_runs()) {
        let recording = Recording::of("demo", scheme, &changes);
        prop_assert_eq!(audit(&recording.trace).unwrap().breaches, []);
        let run = built_in_run("demo", scheme, &changes);
        prop_assert_eq!(&run.tally(&ProgressHandle::default()).unwrap(), recording.summary());
    }
}

/// Any scheme, and such changes with a fixed network on top.
fn random_networks() -> impl Strategy<Value = (&'static str, Vec<String>)> {
    let choices: &[(&str, &[&str])] = &[
        (
            "network.topology",
            &["grid", "grid", "grid", "line", "tree"],
        ),
        ("network.columns", &["1", "2", "4"]),
        ("network.range", &["auto", "40 m", "150 m"]),
        ("network.cache", &["0", "1 item", "6 items", "9 KiB"]),
        ("network.delay", &["0 s", "2 ms", "300 ms"]),
        ("network.rate", &["none", "200 kb/s"]),
        ("network.source_rate", &["none", "1 Mb/s"]),
        ("network.queue", &["none", "0 B", "4 KiB"]),
        (
            "network.strategy",
            &["none", "lce", "nrr", "hashroute", "popular", "femto"],
        ),
        ("network.merge", &["false", "true"]),
        ("network.overlap", &["false", "true"]),
        ("network.handover", &["resume", "resume", "fail"]),
        ("network.unreached", &["fail", "wait"]),
        ("network.round", &["700 ms", "8 s"]),
        ("station.downlink", &["200 kb/s", "10 Mb/s"]),
        ("station.rate", &["fixed", "shannon"]),
        ("station.bandwidth_mhz", &["0.02", "20"]),
        ("station.shadowing_db", &["0", "8"]),
        ("workload.deadline", &["400 ms", "20 s"]),
    ];
    let change = |&(key, values): &(&'static str, &'static [&'static str])| {
        select(values).prop_map(move |value| format!("{key}={value}"))
    };
    let network: Vec<_> = choices.iter().map(change).collect();
    let schemes = Lab::default().schemes().to_vec();
    let on_nodes = schemes
        .iter()
        .filter(|scheme| scheme.role.scope() != Scope::Hosts);
    let on_nodes = proptest::option::of(select(
        on_nodes.map(|scheme| scheme.name).collect::<Vec<_>>(),
    ));
    (random_runs(), network, on_nodes).prop_map(|((scheme, mut changes), network, on_nodes)| {
        let refused = [
            "origin.kind",
            "links.",
            "updates.report_every",
            "cache.policy=belady",
        ];
        changes.retain(|change| !refused.iter().any(|key| change.starts_with(key)));
        let has_cells = network[0].ends_with("grid");
        changes.extend(network);
        if !has_cells {
            changes.retain(|change| !change.starts_with("mobility.file"));
            changes.push("station.rate=fixed".into());
        }
        (on_nodes.unwrap_or(scheme), changes)
    })
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn any_run_with_a_network_passes_the_audit((scheme, changes) in random_networks()) {
        let recording = Recording::of("demo", scheme, &changes);
        prop_assert_eq!(audit(&recording.trace).unwrap().breaches, []);
        let run = built_in_run("demo", scheme, &changes);
        prop_assert_eq!(&run.tally(&ProgressHandle::default()).unwrap(), recording.summary());
    }
}

/// The events of `kind` under each scheme, as `key` sees them, by host.
fn under_each_scheme<T: Ord>(
    changes: &[&str],
    kind: Kind,
    key: impl Fn(&Event) -> T,
) -> [Vec<(u32, T)>; 3] {
    ["nocoop", "coca", "core"].map(|scheme| {
        let events = Recording::of("demo", scheme, changes).events;
        let mut seen: Vec<_> = events
            .iter()
            .filter(|event| event.kind() == kind)
            .map(|event| (event.host.0, key(event)))
            .collect();
        seen.sort();
        seen
    })
}

#[test]
fn every_scheme_meets_the_same_queries_and_paths() {
    let item = |event: &Event| match event.what {
        What::Ask(query) => (query.id.number, query.item),
        _ => unreachable!(),
    };
    let [a, b, c] = under_each_scheme(&["workload.pace=closed"], Kind::Ask, item);
    assert!(a.len() == 30 * 240 && a == b && a == c);
    for (pace, kind) in [
        ("closed", Kind::Move),
        ("open", Kind::Ask),
        ("open", Kind::Wake),
    ] {
        let changes = [&format!("workload.pace={pace}"), "run.duration=400 s"];
        let [a, b, c] = under_each_scheme(&changes, kind, |event| format!("{event:?}"));
        assert!(
            a.len() > 100 && a == b && a == c,
            "{kind:?} at a pace that is {pace}"
        );
    }
}

#[test]
fn annotations_do_not_enter_the_digest() {
    let [with, without] = ["notes", "events"]
        .map(|detail| Recording::of("demo", "core", &[format!("trace.detail={detail}")]));
    assert!(with.events.len() > without.events.len());
    assert_eq!(with.summary(), without.summary());
}
