//! How long the queues of a run were, over its length.

use std::{collections::HashSet, ops::Range};

use crate::{
    event::{Event, HostId, Message, Names, NodeRole, QueryId, Tuning, What},
    trace::{Trace, TraceError},
    units::Time,
};

const BUCKETS: usize = 1_024;

/// What queries and messages wait for. A message counts until its transmission ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Queue {
    /// Messages from hosts to a station.
    Uplink,
    /// Messages from a station to one host.
    Pull,
    /// Queries that listen to a broadcast.
    Broadcast,
    /// Messages between hosts.
    Radio,
    /// Messages on the links of a fixed network.
    Wire,
}

impl Queue {
    pub const ALL: [Self; 5] = [
        Self::Uplink,
        Self::Pull,
        Self::Broadcast,
        Self::Radio,
        Self::Wire,
    ];

    /// What a station sends to everyone waits in none.
    pub fn of(message: &Message, names: &Names) -> Option<Self> {
        let role = |node: HostId| match node {
            HostId::STATION => Some(NodeRole::Station),
            node => names.role(node),
        };
        match (role(message.from), message.to.map(role)) {
            (None, None | Some(None)) => Some(Self::Radio),
            (Some(_), None) => None,
            (Some(NodeRole::Station), Some(None)) => Some(Self::Pull),
            (None, Some(Some(NodeRole::Station))) => Some(Self::Uplink),
            _ => Some(Self::Wire),
        }
    }
}

/// The mean length of each queue, in equal buckets of time.
pub struct QueueHistory {
    start: Time,
    width: Time,
    means: Vec<[f64; Queue::ALL.len()]>,
}

/// The queues at one time of the reading.
#[derive(Default)]
struct Lengths {
    since: Time,
    lengths: [usize; Queue::ALL.len()],
    listening: HashSet<QueryId>,
}

impl QueueHistory {
    /// Streams `trace`. `carry_on` hears the progress, and can cut the work short.
    pub fn of(
        trace: &Trace,
        span: Range<Time>,
        carry_on: impl Fn(f64) -> bool,
    ) -> Result<Self, TraceError> {
        let mut history = Self {
            start: span.start,
            width: Time((span.end - span.start).0.div_ceil(BUCKETS as u64).max(1)),
            means: vec![Default::default(); BUCKETS],
        };
        let mut now = Lengths {
            since: span.start,
            ..Lengths::default()
        };
        let mut events = Vec::new();
        let chunks = trace.chunk_count();
        for chunk in (0..chunks).take_while(|chunk| carry_on(*chunk as f64 / chunks as f64)) {
            trace.read_chunk(chunk, &mut events)?;
            for event in &events {
                history.fill(&mut now, event.time.min(span.end));
                now.apply(event, &trace.names);
            }
        }
        Ok(history)
    }

    /// Adds the lengths of `now` to every bucket up to `until`.
    fn fill(&mut self, now: &mut Lengths, until: Time) {
        while now.since < until {
            let bucket = (now.since - self.start).0 / self.width.0;
            let end = until.min(self.start + self.width * (bucket + 1));
            let share = (end - now.since).0 as f64 / self.width.0 as f64;
            for (mean, length) in self.means[bucket as usize].iter_mut().zip(now.lengths) {
                *mean += share * length as f64;
            }
            now.since = end;
        }
    }

    /// The mean length of `queue` in each of so many equal `parts` of the time.
    pub fn means(&self, queue: Queue, parts: usize) -> Vec<f64> {
        let mean = |part: usize| {
            let first = part * BUCKETS / parts;
            let buckets = &self.means[first..((part + 1) * BUCKETS / parts).max(first + 1)];
            let sum: f64 = buckets.iter().map(|means| means[queue as usize]).sum();
            sum / buckets.len() as f64
        };
        (0..parts).map(mean).collect()
    }
}

impl Lengths {
    fn apply(&mut self, event: &Event, names: &Names) {
        match &event.what {
            What::Send(message) => {
                if let Some(queue) = Queue::of(message, names) {
                    self.lengths[queue as usize] += 1;
                }
            }
            What::Arrive { message, .. } | What::Lose { message, .. } => {
                if let Some(queue) = Queue::of(message, names) {
                    self.lengths[queue as usize] = self.lengths[queue as usize].saturating_sub(1);
                }
            }
            What::Tune {
                query,
                tuning: Tuning::Index | Tuning::Item,
            } => _ = self.listening.insert(*query),
            What::Tune { query, .. } => _ = self.listening.remove(query),
            What::Answer { query, .. } => _ = self.listening.remove(&query.id),
            _ => {}
        }
        self.lengths[Queue::Broadcast as usize] = self.listening.len();
    }
}
