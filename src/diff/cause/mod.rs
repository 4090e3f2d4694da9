//! Why one query went differently in two traces, as far as their events tell.
//!
//! A reason is always a difference: it holds in the run whose answer came from farther away, and
//! not in the other. Where the events show no such difference, the sentence says so.

#[cfg(test)]
mod checker;
mod copy;
mod edge;
mod latency;
mod origin;
mod request;
#[cfg(test)]
mod tests;

use super::Trail;
use crate::{
    event::{Event, HostId, Outcome, Source, What},
    text,
    trace::TraceError,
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
    cause: Cause,
    /// Whether it might not have held had the query been asked at another time.
    hangs_on_timing: bool,
}

impl Reason {
    /// The same reason, where it lies in the scheme or the scenario.
    fn timeless(self) -> Self {
        Self {
            hangs_on_timing: false,
            ..self
        }
    }
}

/// One of the two runs of a query that ended in both.
#[derive(Clone, Copy)]
struct Run<'a> {
    trail: &'a Trail,
    side: usize,
    letter: char,
    ended: Time,
    outcome: Outcome,
}

/// The run whose answer came from farther away, or not at all, and the other one.
#[derive(Clone, Copy)]
struct Contrast<'a> {
    far: Run<'a>,
    near: Run<'a>,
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
    let runs = match [0, 1].map(|side| Run::new(trails[side], side, letters[side])) {
        [Some(a), Some(b)] => [a, b],
        [a, _] => {
            let letter = letters[usize::from(a.is_some())];
            return plain(format!("{letter} ends before the query does."));
        }
    };
    let [a, b] = runs;
    let (far, near) = match a
        .outcome
        .source
        .cmp(&b.outcome.source)
        .then(edge::compare(runs))
    {
        std::cmp::Ordering::Equal => return plain(latency::same_source(runs)),
        std::cmp::Ordering::Less => (b, a),
        std::cmp::Ordering::Greater => (a, b),
    };
    let reason = Contrast { far, near }.reason()?;
    let drift = if reason.hangs_on_timing {
        drift(runs)
    } else {
        String::new()
    };
    Ok(Explanation {
        sentence: format!(
            "{} {}: {}. {} {}.{drift}",
            far.letter,
            far.deed(),
            reason.words,
            near.letter,
            near.deed()
        ),
        cause: Some(reason.cause),
    })
}

/// With a closed pace a host waits for each answer, so the same query is asked at different times.
fn drift([a, b]: [Run; 2]) -> String {
    let gap = a.asked().0.abs_diff(b.asked().0);
    if gap == 0 {
        return String::new();
    }
    let late = if b.asked() > a.asked() { b } else { a };
    format!(
        " The runs have drifted apart: {} asked {} later.",
        late.letter,
        text::millis(Time(gap).millis())
    )
}

impl Contrast<'_> {
    fn reason(self) -> Result<Reason, TraceError> {
        let Self { far, near } = self;
        if let Some(run) = [far, near].into_iter().find(Run::lacks_start) {
            let words = format!(
                "the piece {} begins after the query was asked, so it does not tell why",
                run.letter
            );
            let start = run.trail.trace.start();
            return Ok(run.reason(words, start, run.asker()).timeless());
        }
        let fails = far.outcome.source == Source::Failed && near.outcome.source != Source::Local;
        if let Some(reason) = fails.then(|| self.shorter_deadline()).flatten() {
            return Ok(reason);
        }
        let found = match near.outcome.source {
            Source::Local => self.why_no_copy(far.asker(), [far.asked(), near.asked()])?,
            Source::Peer => self.why_not_from_peer()?,
            Source::Edge => self.why_not_from_edge()?,
            Source::Broadcast => self.why_not_on_air(),
            Source::Server | Source::Failed => None,
        };
        Ok(found
            .or_else(|| fails.then(|| self.why_failed()).flatten())
            .unwrap_or_else(|| far.at_asking("the traces do not tell why".into())))
    }

    /// The last loss among the far run's events that pass `keep`, if the near run has none like it.
    fn own_loss(self, keep: impl Fn(&Event) -> bool) -> Option<Reason> {
        let Self { far, near } = self;
        let shared: Vec<Reason> = near.events().filter_map(|event| near.loss(event)).collect();
        far.events()
            .filter(|event| keep(event))
            .filter_map(|event| far.loss(event))
            .rfind(|loss| shared.iter().all(|other| other.words != loss.words))
    }
}

impl<'a> Run<'a> {
    fn new(trail: &'a Trail, side: usize, letter: char) -> Option<Self> {
        let (ended, outcome) = trail.end?;
        Some(Self {
            trail,
            side,
            letter,
            ended,
            outcome,
        })
    }

    fn asker(&self) -> HostId {
        self.trail.query.id.host
    }

    fn asked(&self) -> Time {
        self.trail.query.asked
    }

    fn who(&self, host: HostId) -> String {
        self.trail.trace.names.who(host)
    }

    fn item(&self) -> String {
        self.trail.trace.names.item(self.trail.query.item)
    }

    /// Whether the trace is a piece that has only the end of the query's story.
    fn lacks_start(&self) -> bool {
        self.asked() < self.trail.trace.start()
    }

    /// The query's events up to its end. What came later cannot be a cause.
    fn events(&self) -> impl DoubleEndedIterator<Item = &'a Event> + Clone + use<'a> {
        let ended = self.ended;
        let events = self.trail.events.iter();
        events.filter(move |event| event.time <= ended)
    }

    fn deed(&self) -> String {
        match self.outcome.source {
            Source::Local => "had it in its own cache".into(),
            Source::Broadcast => "caught it from the broadcast".into(),
            Source::Server if self.outcome.provider == HostId::STATION => {
                "went to the station".into()
            }
            Source::Peer | Source::Edge | Source::Server => {
                let whence = self.outcome.whence(&self.trail.trace.names);
                format!("got it from {}", whence.unwrap_or_default())
            }
            Source::Failed => "failed".into(),
        }
    }

    /// A reason that shows in this run at `time` and at `host`.
    fn reason(&self, words: String, time: Time, host: HostId) -> Reason {
        Reason {
            words,
            cause: Cause {
                side: self.side,
                time,
                host,
            },
            hangs_on_timing: true,
        }
    }

    fn at_asking(&self, words: String) -> Reason {
        self.reason(words, self.asked(), self.asker())
    }

    /// `event` as a reason, if a message or a packet was lost in it.
    fn loss(&self, event: &Event) -> Option<Reason> {
        let names = &self.trail.trace.names;
        match &event.what {
            What::Discard { reason, .. } => {
                let who = names.who(event.host);
                let words = format!("{who} dropped a packet ({})", names.word(*reason));
                Some(self.reason(words, event.time, event.host))
            }
            What::Lose {
                message, reason, ..
            } => {
                let words = format!(
                    "`{}` from {} was lost ({})",
                    names.word(message.kind),
                    names.who(message.from),
                    names.word(*reason)
                );
                Some(self.reason(words, event.time, self.asker()))
            }
            _ => None,
        }
    }
}
