//! What came of a story, in words that a test can compare.

use super::Recording;
use crate::{
    event::{Event, HostId, QueryId, What},
    replay::Player,
    units::Time,
};

/// What came of a story.
pub struct Told(pub(crate) Recording);

impl Told {
    fn about(&self, host: usize, number: u32) -> impl Iterator<Item = &Event> {
        self.0.events.iter().filter(move |event| {
            event.query()
                == Some(QueryId {
                    host: HostId(host as u32),
                    number,
                })
        })
    }

    /// How the query `number` of `host` ended, like `peer 1 in 8.64 ms`, to the nanosecond.
    pub fn answer(&self, host: usize, number: u32) -> String {
        let answer = self.about(host, number).find_map(|event| match event.what {
            What::Answer { query, outcome } => Some((event.time - query.asked, outcome)),
            _ => None,
        });
        let Some((latency, outcome)) = answer else {
            return "none".into();
        };
        let provider = if [HostId(host as u32), HostId::STATION].contains(&outcome.provider) {
            "".into()
        } else {
            format!(" {}", self.0.trace.names.host(outcome.provider))
        };
        format!(
            "{}{provider} in {} ms",
            outcome.source.name(),
            latency.decimal(Time::from_millis(1))
        )
    }

    /// What a query caused to be sent, like `ask 0>all, reply 1>0`.
    pub fn messages(&self, host: usize, number: u32) -> String {
        let names = &self.0.trace.names;
        let sent = self
            .about(host, number)
            .filter_map(|event| match &event.what {
                What::Send(message) => {
                    let to = message.to.map_or("all".into(), |to| names.host(to));
                    Some(format!(
                        "{} {}>{to}",
                        names.word(message.kind),
                        names.host(message.from)
                    ))
                }
                _ => None,
            });
        sent.collect::<Vec<_>>().join(", ")
    }

    /// The sizes of those messages.
    pub fn sizes(&self, host: usize, number: u32) -> Vec<u64> {
        let sends = self
            .about(host, number)
            .filter(|event| matches!(event.what, What::Send(_)));
        sends
            .filter_map(|event| Some(event.message()?.bytes.0))
            .collect()
    }

    /// What `host` evicted, like `3 as a replica, 1 as least recently used`.
    pub fn evictions(&self, host: usize) -> String {
        let evictions = self
            .0
            .events
            .iter()
            .filter(|event| event.host.index() == host)
            .filter_map(|event| match event.what {
                What::Evict { item, reason, .. } => {
                    Some(format!("{} as {}", item.0, self.0.trace.names.word(reason)))
                }
                _ => None,
            });
        evictions.collect::<Vec<_>>().join(", ")
    }

    /// What `host` holds in the end, the least recently used first.
    pub fn cache(&self, host: usize) -> Vec<u32> {
        let mut player = Player::new(self.0.trace.clone());
        player.seek(Time::MAX);
        player.state().scene.hosts[host]
            .cache
            .items()
            .map(|item| item.0)
            .collect()
    }

    /// The seconds of each event whose description has `words` in it.
    #[cfg(test)]
    pub(crate) fn times(&self, words: &str) -> Vec<f64> {
        let matching = self
            .0
            .events
            .iter()
            .filter(|event| event.describe(&self.0.trace.names).contains(words));
        matching.map(|event| event.time.secs()).collect()
    }
}
