//! The first event at which two traces part ways.

use std::collections::{BTreeMap, VecDeque};

use crate::{
    event::{Event, Names, What, Word},
    trace::{Trace, TraceError},
};

/// How many of the events before it are kept.
const CONTEXT: usize = 5;

#[derive(Debug, Clone)]
pub struct Divergence {
    /// How many events are alike before it.
    pub alike: u64,
    /// The last of those, in the words of the first trace.
    pub before: Vec<Event>,
    /// What comes next in each. `None` where a trace has no more.
    pub next: [Option<Event>; 2],
}

impl Divergence {
    /// `None` if the events are all alike, or if `stop` said so first. Annotations are passed over.
    pub fn find(a: &Trace, b: &Trace, stop: impl Fn() -> bool) -> Result<Option<Self>, TraceError> {
        let ids: BTreeMap<&String, u16> = a.names.words.iter().zip(0..=u16::MAX).collect();
        let in_a = |word: &String| ids.get(word).copied().unwrap_or(u16::MAX);
        let words: Vec<Word> = b.names.words.iter().map(|word| Word(in_a(word))).collect();
        let translated = |mut event: Event| {
            event.translate(|word| words.get(usize::from(word.0)).copied().unwrap_or(word));
            event
        };
        let mut streams = [a, b].map(EventStream::new);
        let mut alike = 0;
        let mut before = VecDeque::new();
        while !stop() {
            match [streams[0].next()?, streams[1].next()?] {
                [None, None] => break,
                [Some(a), Some(b)] if a == translated(b.clone()) => {
                    before.truncate(CONTEXT - 1);
                    before.push_front(a);
                    alike += 1;
                }
                next => {
                    return Ok(Some(Self {
                        alike,
                        before: before.into_iter().rev().collect(),
                        next,
                    }));
                }
            }
        }
        Ok(None)
    }

    /// The two next events in words, with the detail that tells them apart if words alone do not.
    pub fn describe(&self, traces: [&Trace; 2]) -> [String; 2] {
        let plain = [0, 1].map(|side| {
            self.next[side]
                .as_ref()
                .map_or("(no more events)".into(), |event| line(event, traces[side]))
        });
        let ([Some(a), Some(b)], true) = (&self.next, plain[0] == plain[1]) else {
            return plain;
        };
        let details =
            [(a, traces[0]), (b, traces[1])].map(|(event, trace)| details(event, &trace.names));
        let first = details[0]
            .iter()
            .zip(&details[1])
            .position(|(a, b)| a != b)
            .unwrap_or(0);
        [0, 1].map(|side| {
            format!(
                "{}; {}",
                plain[side],
                details[side].get(first).map_or("", String::as_str)
            )
        })
    }
}

/// What the description of `event` rounds or leaves out, piece by piece.
fn details(event: &Event, names: &Names) -> Vec<String> {
    let What::Program(program) = &event.what else {
        return format!("{:?}", event.what)
            .split(", ")
            .map(|field| format!("exactly, {}", field.trim_end_matches([' ', '}'])))
            .collect();
    };
    let contents = program.slots.iter().map(|slot| {
        slot.item().map_or("an index".into(), |item| {
            format!("item {}", names.item(item))
        })
    });
    let contents = contents
        .enumerate()
        .map(|(slot, content)| format!("slot {slot} has {content}"));
    contents
        .chain(
            program
                .slots
                .iter()
                .map(|slot| format!("exactly, {slot:?}")),
        )
        .collect()
}

/// An event with its exact time.
pub fn line(event: &Event, trace: &Trace) -> String {
    format!(
        "{} s  {}",
        event.time.decimal_secs(),
        event.describe(&trace.names)
    )
}

struct EventStream<'a> {
    trace: &'a Trace,
    next_chunk: usize,
    events: std::vec::IntoIter<Event>,
}

impl<'a> EventStream<'a> {
    fn new(trace: &'a Trace) -> Self {
        Self {
            trace,
            next_chunk: 0,
            events: Vec::new().into_iter(),
        }
    }

    fn next(&mut self) -> Result<Option<Event>, TraceError> {
        loop {
            let event = self.events.find(|event| !event.kind().is_detail());
            if event.is_some() || self.next_chunk == self.trace.chunk_count() {
                return Ok(event);
            }
            let mut events = Vec::new();
            self.trace.read_chunk(self.next_chunk, &mut events)?;
            self.events = events.into_iter();
            self.next_chunk += 1;
        }
    }
}
