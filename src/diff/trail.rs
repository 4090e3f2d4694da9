//! All that one trace knows about one query.

use std::borrow::Cow;

use crate::{
    event::{Event, HostId, Message, Outcome, Query, QueryId, Source, Tuning, What},
    replay::{Player, Scene},
    trace::{Trace, TraceError},
    units::Time,
};

#[derive(Debug, Clone)]
pub struct Trail {
    pub trace: Trace,
    pub query: Query,
    /// Everything that the query caused.
    pub events: Vec<Event>,
    /// When and how the query ended, unless the trace ends first.
    pub end: Option<(Time, Outcome)>,
    /// How things stood when it was asked.
    pub scene: Scene,
}

impl Trail {
    /// `None` if the trace does not have the query.
    pub fn find(trace: &Trace, id: QueryId) -> Result<Option<Self>, TraceError> {
        let mut player = Player::new(trace.clone());
        let keyframes: Vec<(Time, usize)> = trace.keyframes().collect();
        let passed = keyframes.partition_point(|(time, _)| {
            player.seek(*time);
            player
                .state()
                .scene
                .host(id.host)
                .is_none_or(|host| host.asked <= id.number)
        });
        let mut events = Vec::new();
        let mut chunk = Vec::new();
        let mut end = None;
        for index in passed.checked_sub(1).map_or(0, |last| keyframes[last].1)..trace.chunk_count()
        {
            trace.read_chunk(index, &mut chunk)?;
            events.extend(
                chunk
                    .iter()
                    .filter(|event| event.query() == Some(id))
                    .cloned(),
            );
            // Late replies may lie in the chunk after the one with the answer.
            if end.is_some() {
                break;
            }
            end = events.iter().find_map(|event| match event.what {
                What::Answer { outcome, .. } => Some((event.time, outcome)),
                _ => None,
            });
        }
        let Some(What::Ask(query)) = events.first().map(|event| event.what.clone()) else {
            return Ok(None);
        };
        player.seek(query.asked);
        Ok(Some(Self {
            trace: trace.clone(),
            query,
            events,
            end,
            scene: player.state().scene.clone(),
        }))
    }

    /// How things stand after every event up to and at `time`.
    pub fn scene_at(&self, time: Time) -> Cow<'_, Scene> {
        if time == self.query.asked {
            return Cow::Borrowed(&self.scene);
        }
        let mut player = Player::new(self.trace.clone());
        player.seek(time);
        Cow::Owned(player.state().scene.clone())
    }

    pub fn latency(&self) -> Option<Time> {
        self.end.map(|(time, _)| time - self.query.asked)
    }

    pub fn sends(&self) -> impl DoubleEndedIterator<Item = &Message> {
        self.events
            .iter()
            .filter(|event| matches!(event.what, What::Send(_)))
            .filter_map(Event::message)
    }

    /// The event at which `message` arrived or was lost.
    pub fn fate(&self, message: &Message) -> Option<&Event> {
        self.events
            .iter()
            .find(|event| !matches!(event.what, What::Send(_)) && event.message() == Some(message))
    }

    pub fn tunings(&self) -> impl DoubleEndedIterator<Item = (Time, Tuning)> {
        self.events.iter().filter_map(|event| match event.what {
            What::Tune { tuning, .. } => Some((event.time, tuning)),
            _ => None,
        })
    }

    /// The latency, split along the chain of events that ended the query. The parts add up to it.
    pub fn parts(&self) -> Vec<(String, Time)> {
        let Some((mut time, outcome)) = self.end else {
            return Vec::new();
        };
        let mut at = self.query.id.host;
        let mut parts = Vec::new();
        while time > self.query.asked {
            let is_last = parts.is_empty();
            let (label, since) = match self.arrival(at, time) {
                _ if outcome.source == Source::Failed => {
                    ("waiting in vain".into(), self.query.asked)
                }
                _ if outcome.source == Source::Broadcast && is_last => {
                    ("waiting for broadcast".into(), self.last_tuning(time))
                }
                Some((message, waited)) => {
                    let kind = self.trace.names.word(message.kind);
                    let started = (message.sent + waited).min(time);
                    parts.push((format!("sending {kind}"), time - started));
                    time = started;
                    at = message.from;
                    (format!("queueing {kind}"), message.sent)
                }
                None => self.wait(at, time),
            };
            let since = since.max(self.query.asked);
            parts.push((label, time - since));
            time = since;
        }
        let mut merged: Vec<(String, Time)> = Vec::new();
        for (label, time) in parts
            .into_iter()
            .rev()
            .filter(|(_, time)| *time > Time::ZERO)
        {
            match merged.iter_mut().find(|(other, _)| *other == label) {
                Some((_, sum)) => *sum = *sum + time,
                None => merged.push((label, time)),
            }
        }
        merged
    }

    /// A message that reached `host` just at `time`, one with the item if there is any, and its
    /// wait.
    fn arrival(&self, host: HostId, time: Time) -> Option<(&Message, Time)> {
        let arrivals = self
            .events
            .iter()
            .filter(|event| event.time == time)
            .filter_map(|event| match &event.what {
                What::Arrive {
                    message,
                    waited,
                    hearers,
                    ..
                } if hearers.contains(&host) => Some((message, *waited)),
                _ => None,
            });
        let decided_by_index = self.tunings().any(|(at, _)| at == time);
        // A host that pulls at that instant was not moved by a peer's empty-handed response.
        let names = &self.trace.names;
        let pulls = host == self.query.id.host
            && self.sends().any(|sent| {
                sent.sent == time
                    && sent.from == host
                    && sent.to.is_some_and(|to| names.is_fixed(to))
            });
        arrivals
            .filter(|(message, _)| message.sent < time && !decided_by_index && !pulls)
            .min_by_key(|(message, _)| message.payload.is_none())
    }

    fn last_tuning(&self, before: Time) -> Time {
        self.tunings()
            .map(|(time, _)| time)
            .rfind(|time| *time < before)
            .unwrap_or(self.query.asked)
    }

    /// What `host` was waiting for until `time`, and since when.
    fn wait(&self, host: HostId, time: Time) -> (String, Time) {
        let past = self.events.iter().rev().filter(|event| event.time < time);
        if host != self.query.id.host {
            let reached = |event: &&Event| matches!(&event.what, What::Arrive { hearers, .. } if hearers.contains(&host));
            let arrival = past.clone().find(reached);
            let has_item = arrival
                .and_then(Event::message)
                .is_some_and(|message| message.payload.is_some());
            let label = match self.trace.names.role(host) {
                Some(_) if !has_item => "waiting for the reply to an earlier request",
                _ => "held on the way",
            };
            (
                label.into(),
                arrival.map_or(self.query.asked, |event| event.time),
            )
        } else if self
            .tunings()
            .any(|(at, tuning)| at == time && tuning != Tuning::Index)
        {
            ("waiting for the index".into(), self.last_tuning(time))
        } else {
            let sent = self
                .sends()
                .rfind(|message| message.from == host && message.sent < time);
            (
                if self.scene.pull_channels.is_some() {
                    "waiting for peers"
                } else {
                    "waiting for a time-out"
                }
                .into(),
                sent.map_or(self.query.asked, |message| message.sent),
            )
        }
    }
}
