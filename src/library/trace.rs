//! A trace that a program reads: its summary, its events, and its state at a time.

use std::{iter::FusedIterator, path::Path};

use super::{Error, Summary};
use crate::{
    event::{
        self, HostId, ItemId, Point,
        view::{Event, Viewer},
    },
    replay::{Player, summary_of},
    trace,
    units::Time,
};

/// An open `.ctrace` file, of any scheme. Its events stay in the file until they are asked for.
///
/// A trace that was cut short opens up to its last whole chunk, and its summary is not complete.
#[derive(Debug, Clone)]
pub struct Trace(trace::Trace);

impl Trace {
    /// Reads the header and the index, which takes no longer for a long run.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, is no trace, or is of a newer format.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let trace = trace::Trace::open(path.as_ref());
        trace.map(Self).map_err(Error::of_trace)
    }

    /// The name of the scheme that ran.
    pub fn scheme(&self) -> &str {
        &self.0.header.scheme
    }

    /// The time of the last event.
    pub fn end(&self) -> Time {
        self.0.end()
    }

    /// The name that an input file gave `host`, or else its number.
    pub fn host_name(&self, host: HostId) -> String {
        self.0.names.host(host)
    }

    /// The name that an input file gave `item`, or else its number.
    pub fn item_name(&self, item: ItemId) -> String {
        self.0.names.item(item)
    }

    /// The results of the run, as `cooplab info --json` prints them.
    ///
    /// # Errors
    ///
    /// If the trace has no footer, and a chunk that has to be counted is damaged.
    pub fn summary(&self) -> Result<Summary, Error> {
        summary_of(&self.0).map(Summary).map_err(Error::of_trace)
    }

    /// The events in their order. One chunk of them is in memory at a time.
    pub fn events(&self) -> Events<'_> {
        let header = &self.0.header;
        let has_warmup = header.value("workload.warmup").is_some_and(|it| it != "0")
            || header
                .value("workload.warmup_time")
                .is_some_and(|it| it != "0 s");
        Events {
            trace: &self.0,
            viewer: Viewer::new(header.hosts, has_warmup),
            next_chunk: 0,
            chunk: Vec::new(),
            next_event: 0,
        }
    }

    /// How things stand after every event up to and at `time`. A time outside the trace is clamped.
    /// It starts from the nearest keyframe, so a late time takes no longer than an early one.
    ///
    /// # Errors
    ///
    /// If a chunk on the way is damaged.
    pub fn state_at(&self, time: Time) -> Result<Snapshot, Error> {
        let trace = &self.0;
        let time = time.clamp(trace.start(), trace.end());
        let mut player = Player::new(trace.clone());
        player.seek(time);
        player.check(trace).map_err(Error::of_trace)?;
        let state = player.state();
        let hosts = (0..).map(HostId).zip(&state.scene.hosts);
        let hosts = hosts.map(|(id, host)| HostState {
            id,
            place: state.scene.place(id, time),
            is_awake: host.device.is_some() && host.asleep_since.is_none() && !host.is_away,
            cache: host.cache.items().collect(),
        });
        let mut summary = state
            .metrics
            .summary(&trace.header, &trace.names, String::new());
        summary.complete = false;
        Ok(Snapshot {
            time,
            hosts: hosts.collect(),
            summary: Summary(summary),
        })
    }
}

/// The events of a [`Trace`]. A damaged chunk gives one error, and then nothing more.
pub struct Events<'a> {
    trace: &'a trace::Trace,
    viewer: Viewer,
    next_chunk: usize,
    chunk: Vec<event::Event>,
    next_event: usize,
}

impl<'a> Iterator for Events<'a> {
    type Item = Result<Event<'a>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            while let Some(event) = self.chunk.get(self.next_event) {
                self.next_event += 1;
                if let Some(view) = self.viewer.view(event, &self.trace.names) {
                    return Some(Ok(view));
                }
            }
            if self.next_chunk == self.trace.chunk_count() {
                return None;
            }
            if let Err(error) = self.trace.read_chunk(self.next_chunk, &mut self.chunk) {
                self.chunk.clear();
                self.next_chunk = self.trace.chunk_count();
                return Some(Err(Error::of_trace(error)));
            }
            self.next_chunk += 1;
            self.next_event = 0;
        }
    }
}

impl FusedIterator for Events<'_> {}

/// The state of a run at one time.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Snapshot {
    /// The time that it is of.
    pub time: Time,
    /// The hosts and then the servers, in the order of their ids.
    pub hosts: Vec<HostState>,
    /// The built-in metrics so far. It is not complete, and its digest is empty.
    pub summary: Summary,
}

/// One host in a [`Snapshot`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct HostState {
    /// Which host it is.
    pub id: HostId,
    /// Where it is. `None` while it is off the map, and in a scenario without places.
    pub place: Option<Point>,
    /// False while it sleeps or is off the map.
    pub is_awake: bool,
    /// The items in its cache, the least recently stored or hit first.
    pub cache: Vec<ItemId>,
}
