//! Why one query went differently in two traces, as far as their events tell.

use super::Trail;
use crate::{
    event::{Event, HostId, Outcome, Source, Tuning, What},
    text,
    trace::{Direction, TraceError},
    units::Time,
};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Explanation {
    pub sentence: String,
    pub cause: Option<Cause>,
}

/// The host and the time at which to look for the cause.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Cause {
    /// The trace that has the cause: 0 for A, and 1 for B.
    pub side: usize,
    pub time: Time,
    pub host: HostId,
}

/// Why the farther source had to answer.
struct Reason {
    words: String,
    time: Time,
    host: HostId,
    /// Whether it might not have held had the query been asked at another time.
    hangs_on_timing: bool,
}

/// `letters` name the two traces in the sentence.
pub fn explain(trails: [&Trail; 2], letters: [char; 2]) -> Result<Explanation, TraceError> {
    let plain = |sentence| {
        Ok(Explanation {
            sentence,
            cause: None,
        })
    };
    let [a, b] = trails;
    let items = trails.map(|trail| trail.trace.names.item(trail.query.item));
    if a.query.item != b.query.item || a.trace.header.seed != b.trace.header.seed {
        let [a, b] = letters;
        let [item_a, item_b] = items;
        return plain(format!(
            "These are not the same query: the seeds or workloads differ. {a} asks for item {item_a}, {b} for item {item_b}."
        ));
    }
    let outcomes = match (a.end, b.end) {
        (Some((_, a)), Some((_, b))) => [a, b],
        (end, _) => {
            return plain(format!(
                "{} ends before the query does.",
                letters[usize::from(end.is_some())]
            ));
        }
    };
    if outcomes[0].source == outcomes[1].source {
        return plain(same_source(trails, outcomes, letters));
    }
    let far = usize::from(outcomes[1].source > outcomes[0].source);
    let reason = match outcomes[1 - far].source {
        _ if outcomes[far].source == Source::Failed && !trails[far].scene.disconnected => {
            why_failed(trails[far])
        }
        Source::Local | Source::Peer => why_not_from(outcomes[1 - far].provider, trails[far])?,
        _ => why_not_on_air(trails[far]),
    };
    let [far_did, near_did] = [far, 1 - far]
        .map(|side| format!("{} {}", letters[side], deed(trails[side], outcomes[side])));
    let drift = if reason.hangs_on_timing {
        drift(trails, letters)
    } else {
        String::new()
    };
    Ok(Explanation {
        sentence: format!("{far_did}: {}. {near_did}.{drift}", reason.words),
        cause: Some(Cause {
            side: far,
            time: reason.time,
            host: reason.host,
        }),
    })
}

fn deed(trail: &Trail, outcome: Outcome) -> String {
    match outcome.source {
        Source::Local => "had it in its own cache".into(),
        Source::Broadcast => "took it off the air".into(),
        Source::Server if outcome.provider == HostId::STATION => "went to the station".into(),
        Source::Peer | Source::Server => {
            format!(
                "got it from {}",
                outcome.whence(&trail.trace.names).unwrap_or_default()
            )
        }
        Source::Failed => "failed".into(),
    }
}

/// With a closed pace a host waits for each answer, so the same query is asked at different times.
fn drift([a, b]: [&Trail; 2], letters: [char; 2]) -> String {
    let late = usize::from(b.query.asked > a.query.asked);
    let gap = a.query.asked.0.abs_diff(b.query.asked.0);
    if gap == 0 {
        return String::new();
    }
    let gap = text::millis(Time(gap).millis());
    format!(
        " The runs have drifted apart: {} asked {gap} later, when things stood otherwise.",
        letters[late]
    )
}

fn same_source(trails: [&Trail; 2], outcomes: [Outcome; 2], letters: [char; 2]) -> String {
    let deeds = [0, 1].map(|side| deed(trails[side], outcomes[side]));
    let both = match &deeds {
        _ if outcomes[0].source == Source::Local => {
            return "Both had it in their own cache.".into();
        }
        _ if outcomes[0].source == Source::Failed => {
            let [a, b] = trails.map(|trail| why_failed(trail).words);
            return if a == b {
                format!("Both failed: {a}.")
            } else {
                format!(
                    "Both failed. In {}, {a}; in {}, {b}.",
                    letters[0], letters[1]
                )
            };
        }
        [a, b] if a == b => format!("Both {a}"),
        [a, b] => format!("{} {a} and {} {b}", letters[0], letters[1]),
    };
    let latencies = trails.map(|trail| trail.latency().unwrap_or_default());
    let slow = usize::from(latencies[1] > latencies[0]);
    let quick_parts = trails[1 - slow].parts();
    let in_quick = |label: &str| {
        quick_parts
            .iter()
            .find(|(other, _)| other == label)
            .map_or(Time::ZERO, |(_, time)| *time)
    };
    let worst = trails[slow]
        .parts()
        .into_iter()
        .max_by_key(|(label, time)| *time - in_quick(label));
    match worst.filter(|_| latencies[0] != latencies[1]) {
        None => format!("{both}, in the same time."),
        Some((label, time)) => {
            let [lag, spent, against] = [
                latencies[slow] - latencies[1 - slow],
                time,
                in_quick(&label),
            ]
            .map(|time| text::millis(time.millis()));
            let chancy =
                label.starts_with("queueing") || label.ends_with("index") || label.ends_with("air");
            let mut drift = if chancy {
                drift(trails, letters)
            } else {
                String::new()
            };
            let [a, b] =
                trails.map(|trail| trail.scene.program.as_ref().map(|program| &program.slots));
            if a != b && chancy && label.starts_with("waiting") {
                drift.insert_str(0, " Their stations air different programs.");
            }
            format!(
                "{both}. {} took {lag} longer, above all in {label} ({spent} against {against}).{drift}",
                letters[slow]
            )
        }
    }
}

impl Trail {
    fn reason(&self, words: String) -> Reason {
        Reason {
            words,
            time: self.query.asked,
            host: self.query.id.host,
            hangs_on_timing: true,
        }
    }

    fn loss(&self, event: &Event) -> Option<Reason> {
        let names = &self.trace.names;
        if let What::Discard { reason, .. } = event.what {
            let words = format!(
                "{} dropped a packet ({})",
                names.who(event.host),
                names.word(reason)
            );
            return Some(Reason {
                time: event.time,
                host: event.host,
                ..self.reason(words)
            });
        }
        let What::Lose {
            message, reason, ..
        } = &event.what
        else {
            return None;
        };
        let words = format!(
            "`{}` from {} was lost ({})",
            names.word(message.kind),
            names.who(message.from),
            names.word(*reason)
        );
        Some(Reason {
            time: event.time,
            ..self.reason(words)
        })
    }
}

fn why_failed(trail: &Trail) -> Reason {
    let loss = trail
        .events
        .iter()
        .rev()
        .find_map(|event| trail.loss(event));
    let otherwise = if trail.scene.disconnected {
        "no host within reach gave the item"
    } else {
        "nothing brought the item before the deadline"
    };
    loss.unwrap_or_else(|| trail.reason(otherwise.into()))
}

fn why_not_on_air(trail: &Trail) -> Reason {
    let item = trail.trace.names.item(trail.query.item);
    match (trail.tunings().next_back(), &trail.scene.program) {
        (Some((time, Tuning::Absent)), _) => Reason {
            time,
            ..trail.reason(format!("item {item} was not in its station's program"))
        },
        (Some((time, Tuning::TooFar)), _) => Reason {
            time,
            ..trail.reason(format!("the index put item {item} too far ahead"))
        },
        (_, None) => Reason {
            hangs_on_timing: false,
            ..trail.reason("it has no broadcast".into())
        },
        _ => trail.reason("it did not wait for the broadcast".into()),
    }
}

/// Why `holder`, which had the item in the other trace, did not provide it in `trail`.
fn why_not_from(holder: HostId, trail: &Trail) -> Result<Reason, TraceError> {
    let names = &trail.trace.names;
    let query = trail.query;
    let who = names.who(holder)
        + if holder == query.id.host {
            ", which asked,"
        } else {
            ""
        };
    let item = names.item(query.item);
    let about = |words: String, time: Time| Reason {
        words,
        time,
        host: holder,
        hangs_on_timing: true,
    };
    if holder != query.id.host
        && trail
            .sends()
            .all(|message| [Some(message.from), message.to].contains(&Some(HostId::STATION)))
    {
        return Ok(Reason {
            hangs_on_timing: false,
            ..trail.reason("it did not ask its peers".into())
        });
    }
    let Some(state) = trail.scene.host(holder) else {
        return Ok(trail.reason(format!("it has no {who}")));
    };
    if !state.cache.contains(query.item) {
        let eviction = |event: &Event| match event.what {
            What::Evict { item, reason, .. } if item == query.item && event.host == holder => {
                Some((event.time, reason))
            }
            _ => None,
        };
        return Ok(
            match trail
                .trace
                .find(Direction::Back, query.asked + Time(1), eviction, || false)?
            {
                Some((time, reason)) => about(
                    format!(
                        "{who} evicted item {item} at {}, as {}",
                        time.clock(),
                        names.word(reason)
                    ),
                    time,
                ),
                None if trail.scene.disconnected => {
                    about(format!("{who} had not hoarded item {item}"), query.asked)
                }
                None => about(format!("{who} had not cached item {item} yet"), query.asked),
            },
        );
    }
    if let Some((_, version)) = state
        .cache
        .get(query.item)
        .filter(|(_, version)| !version.is_valid(query.asked))
    {
        return Ok(about(
            format!(
                "the copy at {who} had expired at {}",
                version.expires.clock()
            ),
            version.expires,
        ));
    }
    if state.is_away {
        return Ok(about(format!("{who} was off the map"), query.asked));
    }
    if let Some(since) = state.asleep_since {
        return Ok(about(
            format!("{who} had been asleep since {}", since.clock()),
            since,
        ));
    }
    let from_holder = |event: &&Event| {
        event
            .message()
            .and_then(|message| message.payload)
            .is_some_and(|copy| copy.provider == holder)
    };
    if let Some(last) = trail.events.iter().rfind(from_holder) {
        return Ok(trail
            .loss(last)
            .unwrap_or_else(|| about(format!("the copy from {who} came too late"), last.time)));
    }
    let heard = trail.events.iter().any(
        |event| matches!(&event.what, What::Arrive { hearers, .. } if hearers.contains(&holder)),
    );
    let places = [query.id.host, holder].map(|host| trail.scene.place(host, query.asked));
    let words = match places {
        _ if trail.trace.header.servers > 0
            && trail.sends().all(|message| message.to != Some(holder)) =>
        {
            format!("{who} was not on the request's way")
        }
        _ if heard => format!("{who} held item {item} and heard the request, but did not send it"),
        _ if trail.scene.linked(query.id.host, holder, query.asked) => {
            format!("the request did not reach {who}")
        }
        [Some(here), Some(there)] => {
            format!("{who} was out of range, {:.0} m away", here.distance(there))
        }
        _ => format!("there was no link to {who}"),
    };
    Ok(about(words, query.asked))
}
