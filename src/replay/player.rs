//! Moves a state to any time of a trace, forwards or back.

use std::{collections::BTreeMap, sync::Arc};

use super::State;
use crate::{
    event::Event,
    trace::{Direction, Problem, Trace, TraceError},
    units::Time,
};

/// How many decoded chunks a player keeps.
const KEPT_CHUNKS: usize = 3;
/// Where a trace's own keyframes are of no use, one is rebuilt after every so many chunks.
const REBUILT_SPACING: usize = 16;
/// So many chunks are worth a second thread to decode them.
pub(super) const LONG_WAY: usize = 8;

/// The place of the next event to apply.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Cursor {
    chunk: usize,
    event: usize,
}

pub struct Player {
    /// It shrinks to its intact part when the player meets a damaged chunk.
    pub trace: Trace,
    state: State,
    cursor: Cursor,
    /// The time of the last event applied.
    applied: Time,
    /// Decoded chunks by their index, the most recently used last.
    decoded: Vec<(usize, Arc<Vec<Event>>)>,
    keyframes_usable: bool,
    /// Rebuilt keyframes, by the number of chunks before them.
    rebuilt: BTreeMap<usize, (Time, Vec<u8>)>,
}

impl Player {
    pub fn new(trace: Trace) -> Self {
        Self {
            state: State::new(trace.header.hosts),
            trace,
            cursor: Cursor::default(),
            applied: Time::ZERO,
            decoded: Vec::new(),
            keyframes_usable: true,
            rebuilt: BTreeMap::new(),
        }
    }

    pub fn state(&self) -> &State {
        &self.state
    }

    /// Fails if playing has met damage that `opened`, the trace as it was given, did not know of.
    pub fn check(&self, opened: &Trace) -> Result<(), TraceError> {
        match self
            .trace
            .flaw
            .as_ref()
            .filter(|flaw| opened.flaw.as_ref() != Some(flaw))
        {
            Some(flaw) => Err(TraceError::new(&opened.path, Problem::Flawed(flaw.clone()))),
            None => Ok(()),
        }
    }

    /// Makes the state that after every event up to and at `time`.
    pub fn seek(&mut self, time: Time) {
        self.jump_towards(time);
        let way = self.cursor.chunk..self.trace.chunk_reaching(time);
        if way.len() >= LONG_WAY {
            // Damage ends this early, and is met again below.
            let _: Result<(), Option<TraceError>> =
                self.trace.clone().for_each_chunk_of(way, |events| {
                    self.play(events, time).then_some(()).ok_or(None)
                });
        }
        while self.cursor.chunk < self.trace.chunk_count() {
            let events = self.chunk(self.cursor.chunk);
            if !self.play(&events, time) {
                return;
            }
        }
    }

    /// Plays on in the cursor's chunk, which has `events`, up to `time`. Tells whether it got to
    /// the chunk's end.
    fn play(&mut self, events: &[Event], time: Time) -> bool {
        for event in events.iter().skip(self.cursor.event) {
            if event.time > time {
                return false;
            }
            self.state.apply(event);
            self.applied = event.time;
            self.cursor.event += 1;
        }
        self.cursor = Cursor {
            chunk: self.cursor.chunk + 1,
            event: 0,
        };
        if !self.keyframes_usable && self.cursor.chunk.is_multiple_of(REBUILT_SPACING) {
            self.rebuilt.extend(
                self.state
                    .to_keyframe()
                    .map(|bytes| (self.cursor.chunk, (self.applied, bytes))),
            );
        }
        true
    }

    /// Moves to the best place to play on from: here, a keyframe, or the start.
    fn jump_towards(&mut self, time: Time) {
        let hosts = self.trace.header.hosts;
        let overshot = self.applied > time;
        // Playing on through one chunk is quicker than loading a keyframe.
        let helps =
            |at: Time, chunk: usize| at <= time && (overshot || chunk > self.cursor.chunk + 1);
        let stored = self
            .trace
            .keyframes()
            .enumerate()
            .rfind(|(_, (at, chunk))| helps(*at, *chunk));
        let stored = stored
            .filter(|_| self.keyframes_usable)
            .and_then(|(index, (at, chunk))| {
                let state = self
                    .trace
                    .read_keyframe(index)
                    .and_then(|bytes| State::from_keyframe(&bytes, hosts));
                self.keyframes_usable = state.is_some();
                Some((state?, at, chunk))
            });
        let start = stored.or_else(|| {
            let (chunk, (at, bytes)) = self
                .rebuilt
                .iter()
                .rfind(|(chunk, (at, _))| helps(*at, **chunk))?;
            Some((State::from_keyframe(bytes, hosts)?, *at, *chunk))
        });
        if let Some((state, at, chunk)) =
            start.or_else(|| overshot.then(|| (State::new(hosts), Time::ZERO, 0)))
        {
            self.state = state;
            self.applied = at;
            self.cursor = Cursor { chunk, event: 0 };
        }
    }

    fn chunk(&mut self, index: usize) -> Arc<Vec<Event>> {
        let events = match self.decoded.iter().position(|(kept, _)| *kept == index) {
            Some(place) => self.decoded.remove(place).1,
            None => {
                let spare = (self.decoded.len() >= KEPT_CHUNKS).then(|| self.decoded.remove(0).1);
                let mut events = spare.and_then(Arc::into_inner).unwrap_or_default();
                self.trace.read_chunk_or_end(index, &mut events);
                Arc::new(events)
            }
        };
        self.decoded.push((index, events.clone()));
        events
    }

    /// Up to `most` of the events that pass `keep`, from here on in `direction`, the nearest first.
    /// It looks no farther than the neighbouring chunk, so that it is quick enough for every frame.
    pub fn nearby(
        &mut self,
        direction: Direction,
        most: usize,
        keep: impl Fn(&Event) -> bool,
    ) -> Vec<Event> {
        let Cursor { chunk, event } = self.cursor;
        let chunks = match direction {
            Direction::Back => [Some(chunk), chunk.checked_sub(1)],
            Direction::Forward => [Some(chunk), Some(chunk + 1)],
        };
        let mut found = Vec::new();
        for index in chunks.into_iter().flatten() {
            if found.len() == most || index >= self.trace.chunk_count() {
                continue;
            }
            let events = self.chunk(index);
            let room = most - found.len();
            let (past, future) = if index == chunk {
                events.split_at(event.min(events.len()))
            } else {
                (&events[..], &events[..])
            };
            match direction {
                Direction::Back => found.extend(
                    past.iter()
                        .rev()
                        .filter(|event| keep(event))
                        .take(room)
                        .cloned(),
                ),
                Direction::Forward => found.extend(
                    future
                        .iter()
                        .filter(|event| keep(event))
                        .take(room)
                        .cloned(),
                ),
            }
        }
        found
    }
}
