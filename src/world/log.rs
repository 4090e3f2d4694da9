//! Gathers events for a sink, and gives names their ids.

use std::{borrow::Cow, io};

use crate::{
    event::{Event, HostId, Label, NameTable, Sink, What, Word},
    units::Time,
};

/// Few enough events to stay in the processor's cache.
const BATCH: usize = 64;
/// A scheme that leaks its names may give the same one at ever new addresses.
const MAX_LITERALS: usize = 64;

#[derive(Default)]
pub struct Log {
    events: Vec<Event>,
    words: NameIds,
    labels: NameIds,
}

#[derive(Default)]
struct NameIds {
    names: Vec<Cow<'static, str>>,
    /// The id of each literal that has come. Its address is quicker to compare than its text.
    literals: Vec<(&'static str, u16)>,
    /// How many of the names the sink knows.
    declared: usize,
}

impl Log {
    /// `what` is called once there is room, so that the event is built in place and not copied
    /// there.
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

    /// Hands the new names and events to `sink`.
    pub fn flush(&mut self, sink: &mut dyn Sink) -> io::Result<()> {
        for (table, ids) in [
            (NameTable::Words, &mut self.words),
            (NameTable::Labels, &mut self.labels),
        ] {
            for name in &ids.names[ids.declared..] {
                sink.declare(table, name);
            }
            ids.declared = ids.names.len();
        }
        sink.accept(&mut self.events)
    }

    #[inline]
    pub fn word(&mut self, name: &'static str) -> Word {
        Word(self.words.id_of_literal(name))
    }

    /// The word for a name that comes from the scenario.
    pub fn owned_word(&mut self, name: &str) -> Word {
        Word(self.words.id_of(name, || name.to_owned().into()))
    }

    pub fn label(&mut self, name: &'static str) -> Label {
        Label(self.labels.id_of_literal(name))
    }

    /// The events so far in words, which are then forgotten.
    #[cfg(test)]
    pub fn take_lines(&mut self) -> Vec<String> {
        let mut names = crate::event::Names::default();
        for (table, ids) in [
            (NameTable::Words, &self.words),
            (NameTable::Labels, &self.labels),
        ] {
            for name in &ids.names {
                names.declare(table, name);
            }
        }
        self.events
            .drain(..)
            .map(|event| event.describe(&names))
            .collect()
    }
}

impl NameIds {
    #[inline]
    fn id_of_literal(&mut self, name: &'static str) -> u16 {
        match self
            .literals
            .iter()
            .find(|(known, _)| std::ptr::eq(*known, name))
        {
            Some((_, id)) => *id,
            None => self.add_literal(name),
        }
    }

    #[cold]
    fn add_literal(&mut self, name: &'static str) -> u16 {
        let id = self.id_of(name, || name.into());
        if self.literals.len() < MAX_LITERALS {
            self.literals.push((name, id));
        }
        id
    }

    fn id_of(&mut self, name: &str, keep: impl FnOnce() -> Cow<'static, str>) -> u16 {
        let is_same = |known: &Cow<str>| **known == *name;
        let place = self.names.iter().position(is_same).unwrap_or_else(|| {
            self.names.push(keep());
            self.names.len() - 1
        });
        place as u16
    }
}
