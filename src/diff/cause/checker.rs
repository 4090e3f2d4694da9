//! Holds a sentence of [`explain`](super::explain) against the events of the two whole runs.
//!
//! It reads the words as a user does, and shares no code with what wrote them: it has no trails and
//! no scenes, and folds the raw events anew for each question. A reason passes if it is true of the
//! run that it is said of, and false of the other. A sentence that it cannot read fails.

use crate::{
    event::{Event, HostId, Leg, Message, Outcome, Query, QueryId, Source, Tuning, Version, What},
    stories::Recording,
    text,
    units::Time,
};

/// One query in one whole run.
pub struct Truth<'a> {
    run: &'a Recording,
    query: Query,
    ended: Time,
    pub outcome: Outcome,
    /// The query's own events, up to its end.
    story: Vec<&'a Event>,
}

/// What a sentence that has passed amounts to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Finding {
    /// It gives a difference in this form of words.
    Reason(&'static str),
    CannotTell,
    SameSource,
}

/// The words in `text` that stand in the place of each `{}` of `form`.
fn blanks<'a>(form: &str, text: &'a str) -> Option<Vec<&'a str>> {
    let mut fixed = form.split("{}");
    let mut rest = text.strip_prefix(fixed.next()?)?;
    let fixed: Vec<&str> = fixed.collect();
    let mut found = Vec::new();
    for (place, part) in fixed.iter().enumerate() {
        let (blank, after) = match place + 1 == fixed.len() {
            true => (rest.strip_suffix(part)?, ""),
            false => rest.split_once(part)?,
        };
        found.push(blank);
        rest = after;
    }
    rest.is_empty().then_some(found)
}

/// `host 3` or `server 9`, in runs whose hosts have no names.
fn host(who: &str) -> HostId {
    let number = who
        .rsplit(' ')
        .next()
        .and_then(|number| number.parse().ok());
    number.map_or(HostId::STATION, HostId)
}

impl<'a> Truth<'a> {
    pub fn of(run: &'a Recording, id: QueryId) -> Option<Self> {
        let (ended, query, outcome) = run.events.iter().find_map(|event| match event.what {
            What::Answer { query, outcome } if query.id == id => Some((event.time, query, outcome)),
            _ => None,
        })?;
        let story = run.events.iter().filter(|event| event.time <= ended);
        Some(Self {
            run,
            query,
            ended,
            outcome,
            story: story.filter(|event| event.query() == Some(id)).collect(),
        })
    }

    fn past(&self, host: HostId, time: Time) -> impl DoubleEndedIterator<Item = &'a Event> {
        let events = &self.run.events;
        let past = &events[..events.partition_point(|event| event.time <= time)];
        past.iter().filter(move |event| event.host == host)
    }

    /// The stores and evictions of the item at `host`, up to `time`.
    fn changes(&self, host: HostId, time: Time) -> Vec<&'a Event> {
        let changes = self.past(host, time).filter(|event| match event.what {
            What::Store { item, .. } | What::Evict { item, .. } => item == self.query.item,
            _ => false,
        });
        changes.collect()
    }

    fn copy(&self, host: HostId, time: Time) -> Option<Version> {
        match self.changes(host, time).last()?.what {
            What::Store { version, .. } => Some(version),
            _ => None,
        }
    }

    fn can_serve(&self, host: HostId, time: Time) -> bool {
        self.copy(host, time)
            .is_some_and(|copy| time < copy.expires)
    }

    fn kind(&self, message: &Message) -> &str {
        self.run.trace.names.word(message.kind)
    }

    /// The built-in schemes' requests to peers.
    fn is_request(&self, message: &Message) -> bool {
        ["ask", "fetch", "pull", "retry"].contains(&self.kind(message))
            && message.to != Some(HostId::STATION)
            && message.sent < self.ended
    }

    fn requests_from(&self, host: HostId) -> Vec<&'a Message> {
        let sent = self.story.iter().filter_map(|event| match &event.what {
            What::Send(message) if message.from == host && self.is_request(message) => {
                Some(message)
            }
            _ => None,
        });
        sent.collect()
    }

    /// When `host` first heard a request, and from whom.
    fn heard(&self, host: HostId) -> Option<(Time, HostId)> {
        self.story.iter().find_map(|event| match &event.what {
            What::Arrive {
                message, hearers, ..
            } if self.is_request(message) && hearers.contains(&host) => {
                Some((event.time, message.from))
            }
            _ => None,
        })
    }

    fn hops_to(&self, host: HostId) -> Option<u64> {
        if host == self.query.id.host {
            return Some(0);
        }
        Some(self.hops_to(self.heard(host)?.1)? + 1)
    }

    /// Whether `host` was on the request's way to the provider, or is the provider.
    fn leads_through(&self, host: HostId) -> bool {
        let back = |at: &HostId| Some(self.heard(*at).filter(|_| *at != self.query.id.host)?.1);
        std::iter::successors(Some(self.outcome.provider), back).any(|at| at == host)
    }

    /// When each request from `host` was sent, and when it ended.
    fn request_times(&self, host: HostId) -> Vec<Time> {
        let times = self.story.iter().filter_map(|event| {
            let message = event.message()?;
            (message.from == host && self.is_request(message)).then_some(event.time)
        });
        times.collect()
    }

    fn gave(&self, host: HostId) -> Option<Time> {
        let gives = |event: &&&Event| match &event.what {
            What::Serve { .. } => event.host == host,
            What::Send(message) => message.payload.is_some_and(|copy| copy.provider == host),
            _ => false,
        };
        Some(self.story.iter().find(gives)?.time)
    }

    /// When it mattered whether `host` had a copy.
    fn moment(&self, host: HostId) -> Time {
        let heard = self.heard(host).filter(|_| host != self.query.id.host);
        heard.map_or(self.query.asked, |(time, _)| time)
    }

    fn distance(&self, hosts: [HostId; 2], time: Time) -> f64 {
        let leg = |event: &Event| match event.what {
            What::Move(leg) => Some::<Leg>(leg),
            _ => None,
        };
        let [a, b] = hosts.map(|host| self.past(host, time).rev().find_map(leg).unwrap().at(time));
        libm::hypot(a.x - b.x, a.y - b.y)
    }

    fn range(&self, hosts: [HostId; 2]) -> f64 {
        let range = |event: &Event| match event.what {
            What::Join(device) => Some(device.range.0),
            _ => None,
        };
        let [a, b] = hosts.map(|host| self.past(host, Time::MAX).find_map(range).unwrap());
        a.min(b)
    }

    fn has_link(&self, [a, b]: [HostId; 2], time: Time) -> bool {
        let mut past = self
            .run
            .events
            .iter()
            .rev()
            .filter(|event| event.time <= time);
        let state = past.find_map(|event| match event.what {
            What::Link { peer, up } if [[a, b], [b, a]].contains(&[event.host, peer]) => Some(up),
            _ => None,
        });
        state == Some(true)
    }

    /// The last of `host`'s events up to `time` that is one of `either`.
    fn last_of(&self, host: HostId, time: Time, either: [What; 2]) -> Option<&'a Event> {
        self.past(host, time)
            .rfind(|event| either.contains(&event.what))
    }

    fn loses(&self, kind: &str, from: HostId, why: &str) -> bool {
        self.story.iter().any(|event| match &event.what {
            What::Lose {
                message, reason, ..
            } => {
                let reason = self.run.trace.names.word(*reason);
                (self.kind(message), message.from, reason) == (kind, from, why)
            }
            _ => false,
        })
    }

    fn drops(&self, host: HostId, why: &str) -> bool {
        self.story.iter().any(|event| match event.what {
            What::Discard { reason, .. } => {
                event.host == host && self.run.trace.names.word(reason) == why
            }
            _ => false,
        })
    }

    fn tunings(&self) -> Vec<Tuning> {
        let tuning = |event: &&Event| match event.what {
            What::Tune { tuning, .. } => Some(tuning),
            _ => None,
        };
        self.story.iter().filter_map(tuning).collect()
    }

    fn station_has(&self, test: impl Fn(&What) -> bool) -> bool {
        self.past(HostId::STATION, self.query.asked)
            .any(|event| test(&event.what))
    }

    fn is_cut_off(&self) -> bool {
        self.station_has(|what| matches!(what, What::Disconnect(_)))
    }

    fn pull_delay(&self) -> Option<Time> {
        let pull = self.story.iter().find(|event| {
            matches!(event.what, What::Send(message) if message.to == Some(HostId::STATION))
        });
        Some(pull?.time - self.query.asked)
    }

    fn latency(&self) -> Time {
        self.ended - self.query.asked
    }

    fn did(&self, deed: &str) -> bool {
        let Outcome {
            source,
            provider,
            hops,
            ..
        } = self.outcome;
        let Some(whence) = deed.strip_prefix("got it from ") else {
            return match source {
                Source::Local => deed == "had it in its own cache",
                Source::Edge => false,
                Source::Broadcast => deed == "caught it from the broadcast",
                Source::Server => deed == "went to the station" && provider == HostId::STATION,
                Source::Failed => deed == "failed",
                Source::Peer => false,
            };
        };
        let (who, over) = whence.split_once(" over ").unwrap_or((whence, "1 hops"));
        matches!(source, Source::Peer | Source::Edge | Source::Server)
            && host(who) == provider
            && over == format!("{} hops", hops.max(1))
    }
}

/// A form of words, and whether it is true of the far run and false of the near one, given what
/// fills its blanks. `N` stands for the near run's letter.
type Rule = (&'static str, fn(&Truth, &Truth, &[&str]) -> bool);

/// The host named `who` answered in the near run, and had no copy of `item` in the far one.
fn lacks(far: &Truth, near: &Truth, who: &str, item: &str) -> bool {
    let holder = host(who);
    item == far.query.item.0.to_string()
        && near.outcome.provider == holder
        && far.copy(holder, far.moment(holder)).is_none()
}

fn far_changes<'a>(far: &Truth<'a>, who: &str) -> Vec<&'a Event> {
    far.changes(host(who), far.moment(host(who)))
}

/// The store of the copy with which the near run's provider answered.
fn near_store<'a>(near: &Truth<'a>) -> Option<&'a Event> {
    let holder = near.outcome.provider;
    let time = near.gave(holder).unwrap_or(near.query.asked);
    near.changes(holder, time).pop()
}

fn stored_at(near: &Truth, clock: &str) -> bool {
    near_store(near).is_some_and(|store| store.time.clock() == clock)
}

/// The near run's request went from `from` to `to` on its way to the provider, and the far run's
/// never got to `to`.
fn parts_at(far: &Truth, near: &Truth, from: Option<&str>, to: &str) -> bool {
    let sender = near.heard(host(to)).map(|(_, sender)| sender);
    far.heard(host(to)).is_none()
        && near.leads_through(host(to))
        && from.is_none_or(|from| sender == Some(host(from)))
}

/// The times of the far run's requests from the host that reached `to` in the near run.
fn attempts(far: &Truth, near: &Truth, to: &str) -> Vec<Time> {
    let sender = near.heard(host(to));
    sender.map_or(Vec::new(), |(_, sender)| far.request_times(sender))
}

fn is_about(written: &str, value: f64) -> bool {
    let decimals = written
        .split_once('.')
        .map_or(0, |(_, decimals)| decimals.len());
    format!("{value:.decimals$}") == written
}

const RULES: &[Rule] = &[
    (
        "it turned to the station only after {}, against {} in N",
        |far, near, words| {
            let [late, early] = [far, near].map(Truth::pull_delay);
            let written =
                [late, early].map(|delay| delay.map(|delay| text::millis(delay.millis())));
            late > early
                && words[0] != words[1]
                && written == [words[0], words[1]].map(|it| Some(it.into()))
        },
    ),
    (
        "it was still waiting for the broadcast when it gave up",
        |far, _, _| {
            matches!(far.tunings().last(), Some(Tuning::Index | Tuning::Item))
                && far.pull_delay().is_none()
                && far.outcome.source == Source::Failed
        },
    ),
    ("it did not ask its peers", |far, near, _| {
        let asker = far.query.id.host;
        far.requests_from(asker).is_empty() && !near.requests_from(asker).is_empty()
    }),
    ("it has no broadcast", |far, near, _| {
        let airs = |run: &Truth| run.station_has(|what| matches!(what, What::Program(_)));
        !airs(far) && airs(near)
    }),
    ("it has no {}", |far, near, words| {
        host(words[0]) == near.outcome.provider && host(words[0]).0 >= far.run.trace.header.hosts
    }),
    ("it did not listen to the broadcast", |far, near, _| {
        far.tunings().is_empty() && !near.tunings().is_empty()
    }),
    (
        "the reply came while it was still listening to the broadcast",
        |far, near, _| {
            matches!(far.tunings().last(), Some(Tuning::Index | Tuning::Item))
                && (far.outcome.source, near.outcome.source) == (Source::Server, Source::Broadcast)
        },
    ),
    (
        "item {} was not in its station's program",
        |far, near, _| {
            far.tunings().contains(&Tuning::Absent) && !near.tunings().contains(&Tuning::Absent)
        },
    ),
    ("the index put item {} too far ahead", |far, near, _| {
        far.tunings().contains(&Tuning::TooFar) && !near.tunings().contains(&Tuning::TooFar)
    }),
    (
        "it was cut off from the origin, while N was not",
        |far, near, _| far.is_cut_off() && !near.is_cut_off(),
    ),
    ("its deadline is {}, against {} in N", |far, near, words| {
        let has =
            |run: &Truth, value| run.run.trace.header.value("workload.deadline") == Some(value);
        has(far, words[0]) && has(near, words[1]) && near.latency() > far.latency()
    }),
    ("`{}` from {} was lost ({})", |far, near, words| {
        far.loses(words[0], host(words[1]), words[2])
            && !near.loses(words[0], host(words[1]), words[2])
    }),
    ("{} dropped a packet ({})", |far, near, words| {
        far.drops(host(words[0]), words[1]) && !near.drops(host(words[0]), words[1])
    }),
    (
        "`{}` from {} was still queued or on air when it gave up",
        |far, _, words| {
            let is_it = |message: &&Message| {
                far.kind(message) == words[0] && message.from == host(words[1])
            };
            let events = far
                .story
                .iter()
                .filter(|event| event.message().filter(is_it).is_some());
            let (sent, ended): (Vec<&&Event>, Vec<_>) =
                events.partition(|event| matches!(event.what, What::Send(_)));
            far.outcome.source == Source::Failed && sent.len() > ended.len()
        },
    ),
    (
        "the copy at {} had expired at {}, while that in N was valid",
        |far, near, words| {
            let holder = host(words[0]);
            let moment = far.moment(holder);
            let has_expired =
                |copy: Version| copy.expires <= moment && copy.expires.clock() == words[1];
            near.outcome.provider == holder && far.copy(holder, moment).is_some_and(has_expired)
        },
    ),
    (
        "{} had been without item {} since {}, while in N it stored it at {}",
        |far, near, words| {
            let lost = far_changes(far, words[0]).pop().map(|event| event.time);
            lacks(far, near, words[0], words[1])
                && lost.is_some_and(|lost| lost.clock() == words[2])
                && stored_at(near, words[3])
                && near_store(near).map(|store| store.time) > lost
        },
    ),
    (
        "{} evicted item {} at {}, as {}, while in N it still held it",
        |far, near, words| {
            let Some(Event {
                time,
                what: What::Evict { reason, .. },
                ..
            }) = far_changes(far, words[0]).pop()
            else {
                return false;
            };
            lacks(far, near, words[0], words[1])
                && (time.clock().as_str(), far.run.trace.names.word(*reason))
                    == (words[2], words[3])
                && near_store(near).is_some_and(|store| store.time <= *time)
        },
    ),
    (
        "{} got item {} at {} and did not keep it, while in N it did",
        |far, near, words| {
            let holder = host(words[0]);
            let fetch = far.past(holder, far.moment(holder)).find(|event| {
            let is_fetch = matches!(event.what, What::Answer { query, outcome } if query.item == far.query.item && outcome.is_fetch());
            is_fetch && event.time.clock() == words[2]
        });
            let is_unkept = |fetch: &Event| {
                far_changes(far, words[0])
                    .iter()
                    .all(|change| change.time <= fetch.time)
            };
            let kept_for = near_store(near).and_then(Event::query);
            lacks(far, near, words[0], words[1])
                && fetch.is_some_and(|fetch| is_unkept(fetch) && fetch.query() == kept_for)
        },
    ),
    (
        "{} did not hold item {}, while in N it stored it at {}",
        |far, near, words| lacks(far, near, words[0], words[1]) && stored_at(near, words[2]),
    ),
    (
        "{} did not hold item {}, while in N it did; the reason lies before this piece",
        |far, near, words| lacks(far, near, words[0], words[1]),
    ),
    (
        "{} had not hoarded item {}, while in N it held it",
        |far, near, words| {
            lacks(far, near, words[0], words[1])
                && far.is_cut_off()
                && far_changes(far, words[0]).is_empty()
        },
    ),
    (
        "{} had never cached item {}, while in N it stored it at {}",
        |far, near, words| {
            lacks(far, near, words[0], words[1])
                && far_changes(far, words[0]).is_empty()
                && stored_at(near, words[2])
        },
    ),
    (
        "{} had never cached item {}, while in N it held it",
        |far, near, words| {
            lacks(far, near, words[0], words[1]) && far_changes(far, words[0]).is_empty()
        },
    ),
    (
        "its request went only {} {}, while in N it went {} to reach {}",
        |far, near, words| {
            let hosts = (0..far.run.trace.header.hosts).map(HostId);
            let senders = hosts.filter(|host| !far.requests_from(*host).is_empty());
            let depth = senders
                .filter_map(|host| far.hops_to(host))
                .max()
                .map(|hops| hops + 1);
            let needed = near.hops_to(host(words[3]));
            host(words[3]) == near.outcome.provider
                && far.heard(host(words[3])).is_none()
                && (depth, needed) == (words[0].parse().ok(), words[2].parse().ok())
                && depth < needed
        },
    ),
    (
        "{} did not pass the request on, while in N it did",
        |far, near, words| {
            let relay = host(words[0]);
            far.heard(relay).is_some()
                && far.requests_from(relay).is_empty()
                && near.leads_through(relay)
                && !near.requests_from(relay).is_empty()
        },
    ),
    (
        "{} sent the request to {}, while in N it went on to {}",
        |far, near, words| {
            let sent = far.requests_from(host(words[0]));
            parts_at(far, near, Some(words[0]), words[2])
                && sent
                    .iter()
                    .any(|message| message.to == Some(host(words[1])))
                && sent
                    .iter()
                    .all(|message| message.to.is_some_and(|to| to != host(words[2])))
        },
    ),
    (
        "the query ended before its request reached {}",
        |far, near, words| {
            parts_at(far, near, None, words[0]) && !attempts(far, near, words[0]).is_empty()
        },
    ),
    (
        "{} was off the map, while in N it heard the request",
        |far, near, words| {
            let is_away = |time| {
                let last = far.last_of(host(words[0]), time, [What::Leave, What::Enter]);
                last.is_some_and(|event| event.what == What::Leave)
            };
            parts_at(far, near, None, words[0])
                && attempts(far, near, words[0]).into_iter().any(is_away)
        },
    ),
    (
        "{} had been asleep since {}, while in N it heard the request",
        |far, near, words| {
            let is_asleep = |time| {
                let last = far.last_of(host(words[0]), time, [What::Sleep, What::Wake]);
                last.is_some_and(|event| {
                    event.what == What::Sleep && event.time.clock() == words[1]
                })
            };
            parts_at(far, near, None, words[0])
                && attempts(far, near, words[0]).into_iter().any(is_asleep)
        },
    ),
    (
        "{} had no link to {}, while in N it had",
        |far, near, words| {
            let pair = [host(words[0]), host(words[1])];
            parts_at(far, near, Some(words[0]), words[1])
                && attempts(far, near, words[1])
                    .iter()
                    .any(|time| !far.has_link(pair, *time))
        },
    ),
    (
        "{} was out of range, {} m from {}, against {} m in N",
        |far, near, words| {
            let pair = [host(words[2]), host(words[0])];
            let is_beyond = |time| {
                let distance = far.distance(pair, time);
                distance > far.range(pair) && is_about(words[1], distance)
            };
            parts_at(far, near, Some(words[2]), words[0])
                && words[1] != words[3]
                && is_about(words[3], near.distance(pair, near.moment(pair[1])))
                && attempts(far, near, words[0]).into_iter().any(is_beyond)
        },
    ),
    (
        "{} was {} m from {}, and the range is {} m, against {} m in N",
        |far, near, words| {
            let pair = [host(words[2]), host(words[0])];
            let is_between = |time| {
                let distance = far.distance(pair, time);
                (far.range(pair)..=near.range(pair)).contains(&distance)
                    && is_about(words[1], distance)
            };
            parts_at(far, near, Some(words[2]), words[0])
                && is_about(words[3], far.range(pair))
                && is_about(words[4], near.range(pair))
                && attempts(far, near, words[0]).into_iter().any(is_between)
        },
    ),
    (
        "{} did not hear the request from {}, while in N it did; the trace does not tell why",
        |far, near, words| {
            parts_at(far, near, Some(words[1]), words[0])
                && !attempts(far, near, words[0]).is_empty()
        },
    ),
    (
        "{} held item {} and heard the request, but had not sent it when the query ended",
        |far, near, words| {
            let holder = host(words[0]);
            near.outcome.provider == holder
                && far
                    .heard(holder)
                    .is_some_and(|(time, _)| far.can_serve(holder, time))
                && far.gave(holder).is_none()
        },
    ),
    (
        "{} sent item {}, but it had not arrived when the query ended",
        |far, near, words| {
            let holder = host(words[0]);
            let brings = |event: &&Event| match &event.what {
                What::Arrive {
                    message, hearers, ..
                } => {
                    message.payload.is_some_and(|copy| copy.provider == holder)
                        && message.part.index == message.part.last
                        && message.to == Some(far.query.id.host)
                        && hearers.contains(&far.query.id.host)
                        && event.time < far.ended
                        && message.part.last == 0
                }
                _ => false,
            };
            near.leads_through(holder)
                && far.gave(holder).is_some()
                && !far.story.iter().any(brings)
        },
    ),
];

/// Checks `sentence` about the runs `A` and `B`, of which the user has seen what lies from `start`
/// on. An error says what is wrong with it.
pub fn check(sentence: &str, runs: [&Truth; 2], start: Time) -> Result<Finding, &'static str> {
    let [a, b] = runs;
    let by_letter = |letter: &str| if letter == "A" { (a, b) } else { (b, a) };
    let mut sentence = sentence;
    if let Some((rest, drift)) = sentence.split_once(" The runs have drifted apart: ") {
        let words = blanks("{} asked {} later.", drift).ok_or("the drift cannot be read")?;
        let (late, early) = by_letter(words[0]);
        let gap = late.query.asked.0.checked_sub(early.query.asked.0);
        if gap.is_none_or(|gap| text::millis(Time(gap).millis()) != words[1]) {
            return Err("the drift is wrong");
        }
        sentence = rest;
    }
    if a.outcome.source == b.outcome.source {
        return check_same_source(sentence, runs).map(|()| Finding::SameSource);
    }
    let (far, near) = by_letter(&sentence[..1]);
    let other = if sentence.starts_with('A') { "B" } else { "A" };
    let form = format!("{{}} {{}}: {{}}. {other} {{}}.");
    let words = blanks(&form, sentence).ok_or("it has no form that is known")?;
    if !far.did(words[1]) || !near.did(words[3]) {
        return Err("an outcome is wrong");
    }
    let reason = words[2];
    if reason == "the traces do not tell why" {
        return Ok(Finding::CannotTell);
    }
    let form = "the piece {} begins after the query was asked, so it does not tell why";
    if let Some(words) = blanks(form, reason) {
        let is_cut = by_letter(words[0]).0.query.asked < start;
        return is_cut
            .then_some(Finding::CannotTell)
            .ok_or("the piece has the whole query");
    }
    if reason.contains("this piece") && start == Time::ZERO {
        return Err("the traces are whole");
    }
    let reads =
        |(form, holds): &Rule| Some((*form, *holds, blanks(&form.replace('N', other), reason)?));
    let (form, holds, words) = RULES
        .iter()
        .find_map(reads)
        .ok_or("the reason cannot be read")?;
    if holds(far, near, &words) {
        Ok(Finding::Reason(form))
    } else {
        Err("the reason is false, or holds in both runs")
    }
}

fn check_same_source(sentence: &str, [a, b]: [&Truth; 2]) -> Result<(), &'static str> {
    let lead = sentence.split(['.', ',', ':']).next().unwrap_or_default();
    let deeds_are_right = match (lead.strip_prefix("Both "), blanks("A {} and B {}", lead)) {
        (Some("had it in their own cache"), _) => a.outcome.source == Source::Local,
        (Some(deed), _) => a.did(deed) && b.did(deed),
        (None, Some(deeds)) => a.did(deeds[0]) && b.did(deeds[1]),
        (None, None) => false,
    };
    if !deeds_are_right {
        return Err("an outcome is wrong");
    }
    if matches!(a.outcome.source, Source::Local | Source::Failed) {
        return Ok(());
    }
    let lag = text::millis(Time(a.latency().0.abs_diff(b.latency().0)).millis());
    let expected = match a.latency().cmp(&b.latency()) {
        std::cmp::Ordering::Equal => "in the same time".into(),
        std::cmp::Ordering::Less => format!("B took {lag} longer"),
        std::cmp::Ordering::Greater => format!("A took {lag} longer"),
    };
    sentence
        .contains(&expected)
        .then_some(())
        .ok_or("the lag is wrong")
}
