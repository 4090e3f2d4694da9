//! Finds, in the traces themselves, the queries that the tour shows.

use std::collections::BTreeMap;

use crate::{
    event::{QueryId, Source, What},
    trace::{Trace, TraceError},
    tui::analysis::Story,
    units::Time,
};

/// So many chunks of each trace are searched, however long it is.
const SEARCHED_CHUNKS: usize = 6;
/// Of so many queries that differ, one is sought whose cause lies in the past.
const TRIED_DIFFERENCES: usize = 12;
/// A wait for the broadcast is worth watching from this share of the longest one on.
const WATCHABLE_WAIT: f64 = 0.5;

/// A query for each thing to show, where the runs have one.
#[derive(Debug, Default)]
pub struct Moments {
    /// Where the search began, a third of the way into the runs.
    pub time: Time,
    pub local_hit: Option<QueryId>,
    /// A peer answers in the second run. If possible, the origin does in the first.
    pub peer_hit: Option<QueryId>,
    /// A cache of a fixed network answers in the second run. If possible, a source does in the first.
    pub edge_hit: Option<QueryId>,
    pub broadcast: Option<QueryId>,
    /// A nearer source answers in the last run than in the one before it.
    pub difference: Option<QueryId>,
}

/// The source and the latency of each query.
type Answers = BTreeMap<QueryId, (Source, Time)>;

impl Moments {
    pub fn find(traces: &[Trace]) -> Result<Self, TraceError> {
        let start = traces.iter().map(Trace::start).max().unwrap_or_default();
        let end = traces.iter().map(Trace::end).min().unwrap_or_default();
        let time = start + Time((end - start).0 / 3);
        let answers: Vec<Answers> = traces
            .iter()
            .map(|trace| answers_from(trace, time))
            .collect::<Result<_, _>>()?;
        let first = &answers[0];
        let second = &answers[1.min(answers.len() - 1)];
        let source =
            |answers: &Answers, query: &QueryId| answers.get(query).map(|(source, _)| *source);
        let find = |wanted: Source, in_first: Option<Source>| {
            let fits = |query: &&QueryId| {
                source(second, query) == Some(wanted)
                    && (in_first.is_none() || source(first, query) == in_first)
            };
            second.keys().find(fits).copied()
        };
        Ok(Self {
            time,
            local_hit: find(Source::Local, Some(Source::Local)),
            peer_hit: find(Source::Peer, Some(Source::Server)).or(find(Source::Peer, None)),
            edge_hit: find(Source::Edge, Some(Source::Server)).or(find(Source::Edge, None)),
            broadcast: watchable_wait(second),
            difference: difference(traces, &answers)?,
        })
    }
}

fn answers_from(trace: &Trace, time: Time) -> Result<Answers, TraceError> {
    let mut answers = Answers::new();
    let mut events = Vec::new();
    for chunk in (trace.chunk_reaching(time)..trace.chunk_count()).take(SEARCHED_CHUNKS) {
        trace.read_chunk(chunk, &mut events)?;
        for event in &events {
            if let What::Answer { query, outcome } = &event.what
                && query.asked >= time
            {
                answers.insert(query.id, (outcome.source, event.time - query.asked));
            }
        }
    }
    Ok(answers)
}

fn watchable_wait(answers: &Answers) -> Option<QueryId> {
    let mut waits = answers
        .iter()
        .filter(|(_, (source, _))| *source == Source::Broadcast)
        .map(|(query, (_, latency))| (*query, latency.secs()));
    let longest = waits.clone().map(|(_, wait)| wait).reduce(f64::max)?;
    let (query, _) = waits.find(|(_, wait)| *wait >= longest * WATCHABLE_WAIT)?;
    Some(query)
}

fn difference(traces: &[Trace], answers: &[Answers]) -> Result<Option<QueryId>, TraceError> {
    let [.., before, last] = answers else {
        return Ok(None);
    };
    let gains = last.iter().filter(|(query, (source, _))| {
        let other = before.get(query).map(|(source, _)| *source);
        matches!(source, Source::Peer | Source::Edge) && other > Some(*source)
    });
    let gains: Vec<QueryId> = gains
        .map(|(query, _)| *query)
        .take(TRIED_DIFFERENCES)
        .collect();
    for query in &gains {
        let story = Story::read(&traces[traces.len() - 2..], *query, Some([0, 1]))?;
        let cause = story.explanation.and_then(|why| why.cause);
        let asked = story.trails[0].as_ref().map(|trail| trail.query.asked);
        if cause
            .zip(asked)
            .is_some_and(|(cause, asked)| cause.time < asked)
        {
            return Ok(Some(*query));
        }
    }
    Ok(gains.first().copied())
}
