//! Gathers events for the sink, and gives names their ids.

use std::io;

use crate::{
    event::{Event, HostId, Label, NameTable, Sink, What, Word},
    units::Time,
};

/// Few enough events to stay in the processor's cache.
const BATCH: usize = 64;

pub struct Log<'a> {
    sink: &'a mut dyn Sink,
    events: Vec<Event>,
    words: Vec<&'a str>,
    labels: Vec<&'a str>,
    pub wants_notes: bool,
}

impl<'a> Log<'a> {
    pub fn new(sink: &'a mut dyn Sink, wants_notes: bool) -> Self {
        Self {
            wants_notes,
            sink,
            events: Vec::new(),
            words: Vec::new(),
            labels: Vec::new(),
        }
    }

    /// `what` is called once there is room, so that the event is built in place and not copied there.
    #[inline(always)]
    pub fn push(&mut self, time: Time, host: HostId, what: impl FnOnce() -> What) {
        self.events.extend(std::iter::once_with(|| Event {
            time,
            host,
            what: what(),
        }));
    }

    pub fn is_full(&self) -> bool {
        self.events.len() >= BATCH
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.sink.accept(&mut self.events)
    }

    pub fn word(&mut self, name: &'a str) -> Word {
        Word(id_of(name, &mut self.words, || {
            self.sink.declare(NameTable::Words, name)
        }))
    }

    pub fn label(&mut self, name: &'a str) -> Label {
        Label(id_of(name, &mut self.labels, || {
            self.sink.declare(NameTable::Labels, name)
        }))
    }
}

fn id_of<'a>(name: &'a str, known: &mut Vec<&'a str>, declare: impl FnOnce()) -> u16 {
    let same = |other: &&str| std::ptr::eq(*other, name) || *other == name;
    known.iter().position(same).unwrap_or_else(|| {
        declare();
        known.push(name);
        known.len() - 1
    }) as u16
}
