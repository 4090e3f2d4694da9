//! Records a live run. A second thread encodes and writes, so that the simulation need not wait.

use std::{
    collections::BTreeMap,
    io,
    path::Path,
    sync::mpsc::{Receiver, Sender, SyncSender, channel, sync_channel},
    thread::{self, JoinHandle},
};

use super::State;
use crate::{
    event::{Digester, Event, NameTable, Names, Sink},
    trace::{Header, Summary, Writer},
};

/// Events go to the writer in batches of this many, and this many batches may wait.
const BATCH: usize = 2_048;
const WAITING: usize = 16;

pub struct Recorder {
    /// The values of a user's own metrics, for the footer.
    pub own_metrics: BTreeMap<String, Option<f64>>,
    header: Header,
    names: Names,
    digester: Digester,
    batch: Batch,
    batches: SyncSender<Batch>,
    /// The writer hands each list of events back empty, so that the next needs no fresh memory.
    emptied: Receiver<Vec<Event>>,
    writer_thread: JoinHandle<io::Result<(Writer, State)>>,
}

#[derive(Default)]
struct Batch {
    new_names: Names,
    events: Vec<Event>,
}

impl Recorder {
    /// Starts the trace `path` with the names that are `known` beforehand, which a viewer has at
    /// once.
    pub fn create<'a>(
        path: &Path,
        header: Header,
        known: impl Iterator<Item = (NameTable, &'a str)>,
    ) -> io::Result<Self> {
        let mut writer = Writer::create(path, &header)?;
        let state = State::new(header.hosts);
        known.for_each(|(table, name)| writer.new_names.declare(table, name));
        let names = writer.new_names.clone();
        writer.end_chunk()?;
        let (batches, inbox) = sync_channel(WAITING);
        let (returns, emptied) = channel();
        let writer_thread =
            thread::Builder::new().spawn(move || write(writer, state, inbox, returns))?;
        Ok(Self {
            own_metrics: BTreeMap::new(),
            header,
            names,
            digester: Digester::default(),
            batch: Batch::default(),
            batches,
            emptied,
            writer_thread,
        })
    }

    /// Writes out what is left. The trace gets its footer and its name only if the run `ended`.
    pub fn close(self, ended: bool) -> io::Result<Summary> {
        // If the writer has stopped, joining it tells why.
        let _ = self.batches.send(self.batch);
        drop(self.batches);
        let (mut writer, state) = self
            .writer_thread
            .join()
            .map_err(|_| io::Error::other("the trace's writer failed"))??;
        let mut summary =
            state
                .metrics
                .summary(&self.header, &self.names, self.digester.finish(&self.names));
        summary.metrics = self.own_metrics;
        if ended {
            writer.finish(&summary)
        } else {
            writer.end_chunk()
        }
        .map(|()| summary)
    }
}

fn write(
    mut writer: Writer,
    mut state: State,
    inbox: Receiver<Batch>,
    returns: Sender<Vec<Event>>,
) -> io::Result<(Writer, State)> {
    for mut batch in inbox {
        writer.new_names.append(&batch.new_names);
        for event in &mut batch.events {
            state.apply(event);
            if writer.push(event)? {
                writer.keyframe(&state.to_keyframe().map_err(io::Error::other)?)?;
            }
        }
        batch.events.clear();
        // Nobody takes it if the recorder has been dropped.
        let _ = returns.send(batch.events);
    }
    Ok((writer, state))
}

impl Sink for Recorder {
    fn declare(&mut self, table: NameTable, name: &str) {
        self.names.declare(table, name);
        self.batch.new_names.declare(table, name);
    }

    fn accept(&mut self, events: &mut Vec<Event>) -> io::Result<()> {
        events.iter().for_each(|event| self.digester.absorb(event));
        self.batch.events.append(events);
        if self.batch.events.len() >= BATCH {
            let fresh = |_| Vec::with_capacity(BATCH + BATCH / 4);
            let next = Batch {
                events: self.emptied.try_recv().unwrap_or_else(fresh),
                ..Batch::default()
            };
            self.batches
                .send(std::mem::replace(&mut self.batch, next))
                .map_err(|_| io::Error::other("the writer stopped"))?;
        }
        Ok(())
    }

    fn wants_detail(&self) -> bool {
        true
    }
}
