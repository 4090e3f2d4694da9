//! The sentences for all pairs of schemes, whole and trimmed, held to the checker.

use std::collections::BTreeMap;

use tempfile::TempDir;

use super::{
    checker::{Finding, Truth, check},
    explain,
};
use crate::{
    diff::Trail,
    event::{HostId, QueryId, What},
    lab::Lab,
    replay::trim,
    scenario::Role,
    stories::{Recording, Story},
    trace::{Piece, Trace},
    units::Time,
};

/// A run, and the middle of it.
struct Sample {
    name: String,
    whole: Recording,
    piece: Trace,
}

/// How often each finding came up, in whole traces and in pieces.
type Findings = [BTreeMap<Finding, usize>; 2];

/// The queries that are checked, and the size of the runs.
#[derive(Clone, Copy)]
struct Effort {
    /// For each pair of runs, whole and trimmed: so many whose outcomes differ.
    differing: usize,
    queries_per_host: u32,
}

const QUICK: Effort = Effort {
    differing: 4,
    queries_per_host: 16,
};

/// A small `demo`, in which caches soon fill.
const SMALL: [&str; 6] = [
    "hosts.count=10",
    "mobility.width=180 m",
    "mobility.height=120 m",
    "catalog.items=30",
    "cache.capacity=3 items",
    "station.disk_size=10",
];

/// Runs of `demo` that reach the other reasons: drift and expiry, and then servers, routes and loss.
const WORLDS: [&[&str]; 3] = [
    &["station.threshold=4", "station.index_interval=3"],
    &[
        "workload.pace=closed",
        "updates.time_to_live=9 s",
        "sleep.probability=0.2",
        "catalog.size=1..9 KiB",
        "mobility.speed=5..15 m/s",
        "workload.deadline=2 s",
    ],
    &[
        "origin.kind=servers",
        "station.push_share=0",
        "radio.mac=dcf",
        "routing.protocol=aodv",
        "workload.deadline=2 s",
    ],
];

/// Each of `variants` is a scheme, and what it changes in `world`.
fn samples(
    world: &[&str],
    variants: &[(&str, &str)],
    effort: Effort,
    folder: &TempDir,
) -> Vec<Sample> {
    let queries = format!("workload.queries={}", effort.queries_per_host);
    let seconds = f64::from(effort.queries_per_host);
    let piece = Piece {
        parent: String::new(),
        from: Time::from_secs(seconds * 0.8),
        to: Time::from_secs(seconds * 1.6),
    };
    let sample = |(place, (scheme, change)): (usize, &(&str, &str))| {
        let own = [queries.as_str(), "workload.warmup=0", change];
        let changes = SMALL
            .iter()
            .chain(world)
            .chain(&own)
            .filter(|it| !it.is_empty());
        let whole = Recording::of("demo", scheme, &changes.collect::<Vec<_>>());
        let path = folder.path().join(format!("{place}.ctrace"));
        trim(&whole.trace, &piece, &path).unwrap();
        Sample {
            name: format!("{scheme} {change}"),
            piece: Trace::open(&path).unwrap(),
            whole,
        }
    };
    variants.iter().enumerate().map(sample).collect()
}

/// Checks every pair of `variants` in `world`.
fn check_pairs(world: &[&str], variants: &[(&str, &str)], effort: Effort) -> Findings {
    let folder = TempDir::new().unwrap();
    let samples = samples(world, variants, effort, &folder);
    let mut findings = Findings::default();
    let mut faults = Vec::new();
    for (is_piece, findings) in [false, true].into_iter().zip(&mut findings) {
        let trace = |sample: &Sample| match is_piece {
            true => sample.piece.clone(),
            false => sample.whole.trace.clone(),
        };
        let endings = samples.iter().map(|sample| {
            let shown = trace(sample).start()..=trace(sample).end();
            let events = sample.whole.events.iter();
            let endings = events.filter_map(|event| match event.what {
                What::Answer { query, outcome } if shown.contains(&event.time) => {
                    Some((query.id, outcome.source))
                }
                _ => None,
            });
            endings.collect::<BTreeMap<_, _>>()
        });
        let endings: Vec<_> = endings.collect();
        let pairs = (0..samples.len()).flat_map(|b| (0..b).map(move |a| [a, b]));
        for (turn, [a, b]) in pairs.enumerate() {
            let shared = endings[a].keys().filter(|id| endings[b].contains_key(id));
            let (differing, alike): (Vec<QueryId>, Vec<_>) =
                shared.partition(|id| endings[a][*id] != endings[b][*id]);
            // Each pair starts elsewhere, so that together they cover the whole run.
            let step = differing.len().div_ceil(effort.differing).max(1);
            let chosen = differing.iter().skip(turn % step).step_by(step);
            for id in chosen.chain(alike.get(turn % alike.len().max(1))) {
                let pair = [&samples[a], &samples[b]];
                let trails = pair.map(|sample| Trail::find(&trace(sample), *id).unwrap().unwrap());
                let sentence = explain(trails.each_ref(), ['A', 'B']).unwrap().sentence;
                let truths = pair.map(|sample| Truth::of(&sample.whole, *id).unwrap());
                match check(&sentence, truths.each_ref(), trails[0].trace.start()) {
                    Ok(finding) => *findings.entry(finding).or_default() += 1,
                    Err(fault) => faults.push(format!(
                        "{} against {}, {id:?}, piece {is_piece}: {fault}: {sentence}",
                        pair[0].name, pair[1].name
                    )),
                }
            }
        }
    }
    let count = faults.len();
    faults.truncate(12);
    assert!(count == 0, "{count} in {world:?}:\n{}", faults.join("\n"));
    findings
}

/// The built-in schemes that suit a run with an origin, or else one without.
fn schemes(role: Role) -> Vec<(&'static str, &'static str)> {
    let lab = Lab::default();
    let suited = |own: Role| own == role || own == Role::CachesAndHoards;
    let schemes = lab.schemes().iter().filter(|scheme| suited(scheme.role));
    schemes.map(|scheme| (scheme.name, "")).collect()
}

/// Saying "cannot tell" is never false, so it must also be rare in whole traces.
fn assert_telling(findings: &Findings, least_forms: usize) {
    for (traces, findings) in ["whole", "piece"].iter().zip(findings) {
        for (finding, count) in findings {
            println!("{traces} {count:6} {finding:?}");
        }
    }
    let [whole, pieces] = findings.each_ref().map(|findings| {
        let reasons = findings
            .iter()
            .filter(|(finding, _)| matches!(finding, Finding::Reason(_)));
        reasons.map(|(_, count)| *count).collect::<Vec<_>>()
    });
    let untold = findings[0].get(&Finding::CannotTell).copied().unwrap_or(0);
    assert!(whole.len() >= least_forms && !pieces.is_empty());
    assert!(untold * 10 <= whole.iter().sum());
}

#[test]
fn every_pair_of_schemes_around_a_station() {
    assert_telling(&check_pairs(WORLDS[0], &schemes(Role::Caches), QUICK), 6);
}

#[test]
fn every_pair_of_schemes_that_drift_apart() {
    assert_telling(&check_pairs(WORLDS[1], &schemes(Role::Caches), QUICK), 8);
}

#[test]
fn every_pair_of_schemes_among_servers() {
    assert_telling(&check_pairs(WORLDS[2], &schemes(Role::Caches), QUICK), 6);
}

const CUT_OFF: &[&str] = &[
    "origin.disconnect=0 s",
    "links.connect=0.3",
    "workload.deadline=1 s",
];

#[test]
fn every_pair_of_hoarding_schemes() {
    assert_telling(&check_pairs(CUT_OFF, &schemes(Role::Hoards), QUICK), 2);
}

const WHAT_IFS: [(&str, &str); 9] = [
    ("coca", ""),
    ("coca", "radio.range=90 m"),
    ("coca", "mobility.speed=20 m/s"),
    ("coca", "cache.capacity=8 items"),
    ("coca", "station.push_share=0"),
    ("coca", "workload.deadline=60 ms"),
    ("coca", "links.connect=0.3"),
    ("coca", "origin.disconnect=10 s"),
    ("coca", "scheme.coca.hops=3"),
];

#[test]
fn every_pair_of_what_ifs() {
    let effort = Effort {
        differing: 12,
        ..QUICK
    };
    assert_telling(&check_pairs(WORLDS[0], &WHAT_IFS, effort), 10);
}

#[test]
#[ignore = "checks five times as many sentences, which takes minutes"]
fn every_pair_in_longer_runs() {
    let effort = Effort {
        differing: 24,
        queries_per_host: 36,
    };
    let worlds = WORLDS.map(|world| (world, schemes(Role::Caches), 6));
    let others = [
        (CUT_OFF, schemes(Role::Hoards), 2),
        (WORLDS[0], WHAT_IFS.to_vec(), 10),
    ];
    for (world, variants, least_forms) in worlds.into_iter().rev().chain(others) {
        let world = [world, &["run.seed=2"]].concat();
        assert_telling(&check_pairs(&world, &variants, effort), least_forms);
    }
}

const FIRST: QueryId = QueryId {
    host: HostId(0),
    number: 0,
};

/// Host 2 holds item 7, and is two hops from host 0 in both runs.
#[test]
fn what_holds_in_both_runs_is_no_cause() {
    let [a, b] = ["coca", "dlru"].map(|scheme| {
        let story = Story::new(scheme, &[0.0, 40.0, 80.0]);
        story.ask(1.0, 2, 7).ask(5.0, 0, 7).tell().0
    });
    let trails = [&a, &b].map(|run| Trail::find(&run.trace, FIRST).unwrap().unwrap());
    let truths = [&a, &b].map(|run| Truth::of(run, FIRST).unwrap());
    let with = |reason: &str| {
        format!("A went to the station: {reason}. B got it from host 2 over 2 hops.")
    };
    let passes = |reason: &str| check(&with(reason), truths.each_ref(), Time::ZERO).is_ok();
    let reason = "its request went only 1 hop, while in B it went 2 to reach host 2";
    assert_eq!(
        explain(trails.each_ref(), ['A', 'B']).unwrap().sentence,
        with(reason)
    );
    assert!(passes(reason));
    for wrong in [
        "host 2 was out of range, 80 m away",
        "host 2 was out of range, 80 m from host 0, against 80 m in B",
        "its request went only 2 hops, while in B it went 2 to reach host 2",
        "it did not ask its peers",
        "host 2 had never cached item 7, while in B it held it",
        "host 2 had been asleep since 00:01.000, while in B it heard the request",
        "the piece A begins after the query was asked, so it does not tell why",
    ] {
        assert!(!passes(wrong), "{wrong}");
    }
}

/// With room for one item, host 0 evicts item 7 for item 8 just after 2 s. The pieces begin at 4 s.
#[test]
fn a_piece_does_not_guess_at_what_came_before_it() {
    let folder = TempDir::new().unwrap();
    let query = QueryId { number: 2, ..FIRST };
    let runs = ["1 item", "2 items"].map(|room| {
        let story = Story::new("nocoop", &[0.0]).set(&[&format!("cache.capacity={room}")]);
        story.ask_each(1.0, 0, &[7, 8]).ask(5.0, 0, 7).tell().0
    });
    let piece = Piece {
        parent: String::new(),
        from: Time::from_secs(4.0),
        to: Time::from_secs(6.0),
    };
    let trails = [0, 1].map(|side| {
        let path = folder.path().join(format!("{side}.ctrace"));
        trim(&runs[side].trace, &piece, &path).unwrap();
        Trail::find(&Trace::open(&path).unwrap(), query)
            .unwrap()
            .unwrap()
    });
    let with =
        |reason: &str| format!("A went to the station: {reason}. B had it in its own cache.");
    assert_eq!(
        explain(trails.each_ref(), ['A', 'B']).unwrap().sentence,
        with("host 0 did not hold item 7, while in B it did; the reason lies before this piece")
    );
    let truths = runs.each_ref().map(|run| Truth::of(run, query).unwrap());
    let guess = with("host 0 had never cached item 7, while in B it held it");
    assert!(check(&guess, truths.each_ref(), piece.from).is_err());
}
