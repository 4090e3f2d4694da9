//! Pairs query k of host h in one trace with the same query in another.

use std::collections::HashMap;

use hashlink::DefaultHashBuilder;

use crate::{
    event::{Event, ItemId, QueryId, Source, What},
    trace::{Trace, TraceError},
    units::Time,
};

/// How many of the largest gains and of the largest losses are kept.
const EXTREMES: usize = 10;

#[derive(Debug, Clone, Default)]
pub struct Pairing {
    /// By the outcome in A, then the outcome in B. The warm-up is left out.
    pub cells: [[Cell; Source::ALL.len()]; Source::ALL.len()],
    /// The queries that went best for B, and those that went worst. Those that only one trace
    /// answered come first, and then the others by their change in latency.
    pub gains: Vec<Pair>,
    pub losses: Vec<Pair>,
    /// Every query whose outcomes differ, the warm-up included, by the time to look at it.
    pub differences: Vec<(Time, QueryId)>,
    /// Queries that ended in only one of the traces.
    pub unpaired: u64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Cell {
    pub queries: u64,
    /// How much later B answered them, in all.
    pub later_ms: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Pair {
    pub query: QueryId,
    pub sides: [Side; 2],
}

/// How a query went in one trace.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Side {
    pub item: ItemId,
    pub asked: Time,
    pub ended: Time,
    pub source: Source,
    warmup: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Unpairable {
    #[error("the seeds differ, so the hosts ask for other things")]
    Seed,
    #[error("the workloads differ: query {0} asks for different items")]
    Workload(String),
    #[error("no query ended in both")]
    NothingShared,
}

/// What became of a query from A to B.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Change {
    /// It failed in A, and B answered it.
    Answered,
    /// A answered it, and it failed in B.
    Failed,
    FailedInBoth,
    /// Both answered it, B so much later.
    LaterMs(f64),
}

impl Side {
    /// `None` if the query failed.
    pub fn latency(&self) -> Option<Time> {
        (self.source != Source::Failed).then(|| self.ended - self.asked)
    }
}

impl Pair {
    pub fn change(&self) -> Change {
        match self.sides.map(|side| side.latency()) {
            [None, Some(_)] => Change::Answered,
            [Some(_), None] => Change::Failed,
            [None, None] => Change::FailedInBoth,
            [Some(_), Some(_)] => Change::LaterMs(self.later_ms()),
        }
    }

    /// How much the change matters. An answer in the place of none outweighs any latency.
    fn weight(&self) -> f64 {
        match self.change() {
            Change::LaterMs(later_ms) => later_ms.abs(),
            _ => f64::INFINITY,
        }
    }

    /// How much later B answered than A.
    pub fn later_ms(&self) -> f64 {
        let [a, b] = self.sides.map(|side| (side.ended - side.asked).millis());
        b - a
    }

    /// When it has ended in both traces; or in A, where the two have drifted apart.
    pub fn time(&self) -> Time {
        let [a, b] = self.sides;
        if a.asked == b.asked {
            a.ended.max(b.ended)
        } else {
            a.ended
        }
    }
}

impl Pairing {
    /// Streams both traces. `carry_on` hears the progress, and can cut the work short.
    pub fn of(
        a: &Trace,
        b: &Trace,
        carry_on: impl Fn(f64) -> bool,
    ) -> Result<Result<Self, Unpairable>, TraceError> {
        if a.header.seed != b.header.seed {
            return Ok(Err(Unpairable::Seed));
        }
        let traces = [a, b];
        let hosts = a.header.hosts.min(b.header.hosts);
        let mut waiting: [HashMap<QueryId, Side, DefaultHashBuilder>; 2] = Default::default();
        let (mut pairing, mut paired, mut read, mut events) =
            (Self::default(), false, [0, 0], Vec::new());
        let total = (a.chunk_count() + b.chunk_count()) as f64;
        while carry_on((read[0] + read[1]) as f64 / total.max(1.0)) {
            // Reading on in the trace that is behind keeps few queries waiting for their twins.
            let left = [0, 1].map(|side| read[side] < traces[side].chunk_count());
            let Some(side) = (0..2)
                .filter(|side| left[*side])
                .min_by_key(|side| waiting[*side].len())
            else {
                break;
            };
            traces[side].read_chunk(read[side], &mut events)?;
            read[side] += 1;
            for (query, this) in events.iter().filter_map(ending) {
                match waiting[1 - side].remove(&query) {
                    Some(twin) if twin.item != this.item => {
                        return Ok(Err(Unpairable::Workload(a.names.query(query))));
                    }
                    Some(twin) => {
                        pairing.add(Pair {
                            query,
                            sides: if side == 0 {
                                [this, twin]
                            } else {
                                [twin, this]
                            },
                        });
                        paired = true;
                    }
                    None if left[1 - side] && query.host.0 < hosts => {
                        waiting[side].insert(query, this);
                    }
                    None => pairing.unpaired += 1,
                }
            }
        }
        pairing.unpaired += (waiting[0].len() + waiting[1].len()) as u64;
        pairing.differences.sort_unstable();
        Ok(if paired {
            Ok(pairing)
        } else {
            Err(Unpairable::NothingShared)
        })
    }

    fn add(&mut self, pair: Pair) {
        let [a, b] = pair.sides;
        if a.source != b.source {
            self.differences.push((pair.time(), pair.query));
        }
        if a.warmup || b.warmup {
            return;
        }
        let cell = &mut self.cells[a.source.index()][b.source.index()];
        cell.queries += 1;
        let extremes = match pair.change() {
            Change::Answered => &mut self.gains,
            Change::Failed => &mut self.losses,
            Change::FailedInBoth => return,
            Change::LaterMs(later_ms) => {
                cell.later_ms += later_ms;
                match later_ms {
                    0.0 => return,
                    ..0.0 => &mut self.gains,
                    _ => &mut self.losses,
                }
            }
        };
        let place = extremes.partition_point(|other| other.weight() >= pair.weight());
        if place < EXTREMES {
            extremes.insert(place, pair);
            extremes.truncate(EXTREMES);
        }
    }

    pub fn queries(&self) -> u64 {
        self.cells
            .as_flattened()
            .iter()
            .map(|cell| cell.queries)
            .sum()
    }

    /// How many of them had another outcome in B.
    pub fn changed(&self) -> u64 {
        self.queries()
            - (0..self.cells.len())
                .map(|source| self.cells[source][source].queries)
                .sum::<u64>()
    }

    /// The outcomes that occur in either trace.
    pub fn sources(&self) -> Vec<Source> {
        let occurs = |source: usize| {
            (0..self.cells.len()).any(|other| {
                self.cells[source][other].queries + self.cells[other][source].queries > 0
            })
        };
        Source::ALL
            .into_iter()
            .filter(|source| occurs(source.index()))
            .collect()
    }
}

fn ending(event: &Event) -> Option<(QueryId, Side)> {
    let What::Answer { query, outcome } = &event.what else {
        return None;
    };
    let side = Side {
        item: query.item,
        asked: query.asked,
        ended: event.time,
        source: outcome.source,
        warmup: query.warmup,
    };
    Some((query.id, side))
}
