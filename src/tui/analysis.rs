//! What is worked out from the traces in the background: the comparison of two columns, a query's
//! story, the queues over time, and the search for an event.

use super::{
    Column, Error, Runs, Tab,
    column::RunId,
    filter::Filter,
    letter,
    task::{Derived, Task},
};
use crate::{
    diff::{self, Divergence, Explanation, Pair, Pairing, Trail, Unpairable},
    event::{Event, QueryId, What},
    replay::QueueHistory,
    trace::{Direction, Trace, TraceError},
    units::Time,
};

/// An event, and the index of its column.
pub type Found = (usize, Event);

#[derive(Default)]
pub struct Analysis {
    /// The comparison, by the two columns that it is of.
    comparison: Derived<[usize; 2], Comparison>,
    /// Whether the comparison is worth making just for the marks on the timeline.
    marks_differences: bool,
    /// A jump to a difference that waits for the comparison.
    pending_jump: Option<Direction>,
    story: Derived<StoryKey, Story>,
    search: Option<Task<Option<Found>>>,
    /// The search for the end of the warm-up.
    skip: Option<Task<Option<Time>>>,
    /// Each column's queues, by the runs that they are of.
    queues: Derived<Vec<RunId>, Vec<QueueHistory>>,
}

/// The column in focus against its reference.
pub struct Comparison {
    pub pairing: Result<Pairing, Unpairable>,
    pub divergence: Option<Divergence>,
}

/// One query in every column.
pub struct Story {
    pub query: QueryId,
    pub trails: Vec<Option<Trail>>,
    /// Why the query fared as it did in the column in focus and in its reference.
    pub explanation: Option<Explanation>,
}

/// All that a story depends on.
#[derive(Clone, Copy, PartialEq)]
struct StoryKey {
    query: QueryId,
    compared: Option<[usize; 2]>,
    /// The chunks of all traces together, which grow in number while a run goes on.
    chunks: usize,
}

impl Analysis {
    pub fn comparison(&self) -> &Derived<[usize; 2], Comparison> {
        &self.comparison
    }

    pub fn pairing(&self) -> Option<&Pairing> {
        self.comparison.value()?.pairing.as_ref().ok()
    }

    /// The largest gains, and then the largest losses.
    pub fn extremes(&self) -> impl Iterator<Item = &Pair> {
        self.pairing()
            .into_iter()
            .flat_map(|pairing| pairing.gains.iter().chain(&pairing.losses))
    }

    /// The latest story that was read. It may be of a query that is no longer chosen.
    pub fn story(&self) -> Option<&Result<Story, Error>> {
        self.story.ready()
    }

    pub fn is_reading_story(&self) -> bool {
        self.story.working().is_some()
    }

    pub fn is_busy(&self) -> bool {
        self.search.is_some()
            || self.skip.is_some()
            || self.comparison.working().is_some()
            || self.queues.working().is_some()
            || self.is_reading_story()
    }

    pub fn queues(&self) -> &Derived<Vec<RunId>, Vec<QueueHistory>> {
        &self.queues
    }

    /// Takes in the queues once they are read, and starts to read them if `tab` shows them.
    pub fn update_queues(&mut self, runs: &Runs, tab: Tab) {
        let ids: Vec<RunId> = runs.columns().iter().map(|column| column.id).collect();
        if self.queues.key().is_some_and(|key| *key != ids) {
            self.queues = Derived::default();
        }
        let is_wanted = tab == Tab::Air || self.queues.key().is_some();
        let key = (is_wanted && !runs.is_simulating()).then_some(ids);
        self.queues.want(key, |_| {
            let traces = runs.traces();
            let span = runs.start()..runs.end();
            Task::start(move |cancel| {
                let read = |(index, trace): (usize, &Trace)| {
                    QueueHistory::of(trace, span.clone(), |done| {
                        cancel.report((index as f64 + done) / traces.len() as f64);
                        !cancel.is_dropped()
                    })
                };
                traces.iter().enumerate().map(read).collect()
            })
        });
    }

    /// Looks for the time by which a query has been counted in every run that has one.
    pub fn start_skip(&mut self, runs: &Runs) {
        let traces = runs.traces();
        self.skip = Some(Task::start(move |cancel| {
            let counted = |event: &Event| match &event.what {
                What::Answer { query, .. } if !query.warmup => Some(event.time),
                _ => None,
            };
            let mut latest = None;
            for trace in &traces {
                let stop = || cancel.is_dropped();
                latest = latest.max(trace.find(Direction::Forward, Time::ZERO, counted, stop)?);
            }
            Ok(latest)
        }));
    }

    /// The end of the warm-up, if the search for it has just ended.
    pub fn poll_skip(&mut self) -> Option<Result<Option<Time>, Error>> {
        let result = self.skip.as_mut()?.poll()?;
        self.skip = None;
        Some(result)
    }

    /// From now on, makes the comparison on every tab, for the marks on the timeline.
    pub fn mark_differences(&mut self) {
        self.marks_differences = true;
    }

    /// Forgets what was worked out for the former focus.
    pub fn reset(&mut self) {
        self.comparison = Derived::default();
        self.story = Derived::default();
        self.cancel_jump();
    }

    pub fn defer_jump(&mut self, direction: Direction) {
        self.pending_jump = Some(direction);
    }

    pub fn cancel_jump(&mut self) {
        self.pending_jump = None;
    }

    /// Hands out the pending jump once the comparison is there.
    pub fn take_jump(&mut self) -> Option<Direction> {
        self.pending_jump
            .take_if(|_| self.comparison.ready().is_some())
    }

    /// Looks for the event nearest to `from` that passes `filter`.
    pub fn start_search(&mut self, runs: &Runs, filter: Filter, from: Time, direction: Direction) {
        let traces = runs.traces();
        self.search = Some(Task::start(move |cancel| {
            let mut found = Vec::new();
            for (column, trace) in traces.iter().enumerate() {
                let pick = |event: &Event| {
                    filter
                        .passes(event, &trace.names)
                        .then(|| (column, event.clone()))
                };
                found.extend(trace.find(direction, from, pick, || cancel.is_dropped())?);
            }
            Ok(nearest(direction, found))
        }));
    }

    pub fn cancel_search(&mut self) {
        self.search = None;
        self.skip = None;
    }

    /// The result of the search, if it has just ended.
    pub fn poll_search(&mut self) -> Option<Result<Option<Found>, Error>> {
        let result = self.search.as_mut()?.poll()?;
        self.search = None;
        Some(result)
    }

    /// Takes in a finished comparison, and starts one if `tab`, the timeline or a jump needs it.
    pub fn update_comparison(&mut self, runs: &Runs, tab: Tab) {
        let is_wanted = self.marks_differences
            || tab == Tab::Diff
            || self.pending_jump.is_some()
            || self.comparison.ready().is_some();
        let sides = |pair: [usize; 2]| pair.map(|index| &runs.columns()[index]);
        let key = runs
            .compared()
            .filter(|pair| is_wanted && !sides(*pair).into_iter().any(Column::is_simulating));
        self.comparison.want(key, |pair| {
            Comparison::start(sides(*pair).map(|column| column.trace().clone()))
        });
    }

    /// Takes in a finished story, and starts on that of `query` if it is missing.
    pub fn update_story(&mut self, runs: &Runs, query: Option<QueryId>) {
        let chunks = runs
            .columns()
            .iter()
            .map(|column| column.trace().chunk_count());
        let key = query.map(|query| StoryKey {
            query,
            compared: runs.compared(),
            chunks: chunks.sum(),
        });
        self.story.want(key, |&key| {
            let traces = runs.traces();
            Task::start(move |_| Story::read(&traces, key.query, key.compared))
        });
    }
}

/// Of events on one side of the clock, the nearest.
pub fn nearest(direction: Direction, found: Vec<Found>) -> Option<Found> {
    found.into_iter().min_by_key(|(_, event)| match direction {
        Direction::Back => Time::MAX - event.time,
        Direction::Forward => event.time,
    })
}

impl Comparison {
    fn start([a, b]: [Trace; 2]) -> Task<Self> {
        Task::start(move |cancel| {
            let pairing = Pairing::of(&a, &b, |progress| {
                cancel.report(progress);
                !cancel.is_dropped()
            })?;
            let summaries = a.stored_summary().zip(b.stored_summary());
            let same = summaries.is_some_and(|(a, b)| a.digest == b.digest);
            let divergence = Divergence::find(&a, &b, || same || cancel.is_dropped())?;
            Ok(Self {
                pairing,
                divergence,
            })
        })
    }
}

impl Story {
    pub fn read(
        traces: &[Trace],
        query: QueryId,
        compared: Option<[usize; 2]>,
    ) -> Result<Self, TraceError> {
        let trails: Vec<Option<Trail>> = traces
            .iter()
            .map(|trace| Trail::find(trace, query))
            .collect::<Result<_, _>>()?;
        let mut explanation = None;
        if let Some(pair) = compared
            && let [Some(a), Some(b)] = pair.map(|index| &trails[index])
        {
            explanation = Some(diff::explain([a, b], pair.map(letter))?);
        }
        Ok(Self {
            query,
            trails,
            explanation,
        })
    }
}
