//! Events in words.

use super::{
    Ending, Event, HostId, Message, Names, NodeRole, NoteValue, Outcome, Point, Source, Subject,
    Tuning, What,
};
use crate::{
    text,
    units::{Rate, Time},
};

impl Event {
    /// A sentence without the time, such as `host 23 evicts item 64: least recently used`.
    pub fn describe(&self, names: &Names) -> String {
        let who = names.who(self.host);
        match &self.what {
            What::Join(device) => format!(
                "{who} joins{}: range {}, cache {}",
                device
                    .class
                    .map(|class| format!(" as {}", names.word(class)))
                    .unwrap_or_default(),
                device.range,
                device.capacity
            ),
            What::Move(leg) if leg.from == leg.to => {
                format!("{who} rests at ({:.1}, {:.1})", leg.to.x, leg.to.y)
            }
            What::Move(leg) => {
                format!(
                    "{who} heads for ({:.1}, {:.1}), due at {}",
                    leg.to.x,
                    leg.to.y,
                    leg.arrives.clock()
                )
            }
            What::Link { peer, up } => {
                format!(
                    "{who} {} its link to {}",
                    if *up { "gains" } else { "loses" },
                    names.who(*peer)
                )
            }
            What::Install(site) => {
                let place = site.place.filter(|_| site.role == NodeRole::Station);
                let radio = place.map(|Point { x, y }| {
                    format!(" at ({x:.1}, {y:.1}), with a range of {}", site.range)
                });
                let cache = site
                    .has_cache()
                    .then(|| format!(", and has a cache of {}", site.capacity));
                format!(
                    "{who} is a node of the fixed network{}{}",
                    radio.unwrap_or_default(),
                    cache.unwrap_or_default()
                )
            }
            What::Wire(wire) => {
                let rate = wire
                    .bits_per_second
                    .map(|rate| format!(" and a rate of {}", Rate(rate)));
                format!(
                    "{who} is wired to {}, with a delay of {}{}",
                    names.who(wire.peer),
                    text::millis(wire.delay.millis()),
                    rate.unwrap_or_default()
                )
            }
            What::Attach {
                station: Some(station),
                ..
            } => format!("{who} attaches to {}", names.who(*station)),
            What::Attach { station: None, .. } => format!("{who} has no station in range"),
            What::Sleep => format!("{who} falls asleep"),
            What::Wake => format!("{who} wakes"),
            What::Leave => format!("{who} is off the map"),
            What::Enter => format!("{who} comes onto the map"),
            What::Open { pull_channels } => {
                format!(
                    "{who} opens with {}",
                    text::counted((*pull_channels).into(), "pull channel")
                )
            }
            What::Program(program) => format!(
                "{who} starts a program of {} in a cycle of {}",
                text::counted(program.slots.len() as u64, "slot"),
                text::millis(program.cycle().millis())
            ),
            What::Ask(query) => format!(
                "{who} asks for item {} (query {}{})",
                names.item(query.item),
                names.query(query.id),
                if query.warmup { ", warm-up" } else { "" }
            ),
            What::Tune { query, tuning } => {
                format!(
                    "{who} {} (query {})",
                    tuning.describe(),
                    names.query(*query)
                )
            }
            What::Answer { query, outcome } => format!(
                "{who} {} item {} {}after {} (query {}{})",
                if outcome.source == Source::Failed {
                    "gives up on"
                } else {
                    "gets"
                },
                names.item(query.item),
                outcome
                    .whence(names)
                    .map(|whence| format!("from {whence} "))
                    .unwrap_or_default(),
                text::millis((self.time - query.asked).millis()),
                names.query(query.id),
                outcome
                    .stale
                    .map(|age| format!(", stale for {}", text::millis(age.millis())))
                    .unwrap_or_default()
            ),
            What::Send(message) => format!(
                "{who} sends {} to {} ({}{}{})",
                message.title(names),
                message.addressee(names),
                text::bytes(message.bytes.0),
                message
                    .payload
                    .map(|payload| format!(", item {}", names.item(payload.item)))
                    .unwrap_or_default(),
                message
                    .query
                    .map(|query| format!(", query {}", names.query(query)))
                    .unwrap_or_default()
            ),
            What::Arrive {
                message,
                waited,
                hearers,
                ..
            } => format!(
                "{} from {who} reaches {}{}",
                message.title(names),
                names.audience(hearers),
                match *waited {
                    Time::ZERO => String::new(),
                    _ => format!(", after {} in a queue", text::millis(waited.millis())),
                }
            ),
            What::Lose {
                message, reason, ..
            } => {
                let kind = message.title(names);
                let to = message.addressee(names);
                format!("{kind} from {who} to {to} is lost: {}", names.word(*reason))
            }
            What::Store { item, size, .. } => {
                format!(
                    "{who} stores item {} ({})",
                    names.item(*item),
                    text::bytes(size.0)
                )
            }
            What::Evict { item, reason, .. } => {
                format!(
                    "{who} evicts item {}: {}",
                    names.item(*item),
                    names.word(*reason)
                )
            }
            What::Note(note) => format!(
                "{who} notes{}: {} {}",
                note.subject
                    .describe(names)
                    .map(|subject| format!(" on {subject}"))
                    .unwrap_or_default(),
                names.label(note.key),
                note.value
                    .map_or("cleared".into(), |value| value.describe(names))
            ),
            What::Update { item, version } => {
                format!(
                    "{who} updates item {} to version {version}",
                    names.item(*item)
                )
            }
            What::Disconnect(costs) => {
                let plan = costs.planned.map(|cost| {
                    format!(
                        ", with hoards that are planned to cost {}",
                        text::rounded(cost)
                    )
                });
                format!("the hosts are cut off{}", plan.unwrap_or_default())
            }
            What::Serve { item, .. } => format!("{who} serves item {}", names.item(*item)),
            What::Discard { reason, .. } => {
                format!("{who} drops a packet: {}", names.word(*reason))
            }
            What::Frame { kind, to, airtime } => {
                let to = to
                    .map(|to| format!(" to {}", names.who(to)))
                    .unwrap_or_default();
                format!(
                    "{who} airs {}{to} for {}",
                    names.label(*kind),
                    text::millis(airtime.millis())
                )
            }
            What::End(Ending::LastQuery) => "the run ends with its last query".into(),
            What::End(Ending::TimeUp) => "the run's time is up".into(),
            What::End(Ending::Trimmed) => "this piece of the run ends".into(),
        }
    }
}

impl Names {
    /// `hosts 3, 8, 21`, cut short if they are many.
    pub fn audience(&self, hosts: &[HostId]) -> String {
        const SHOWN: usize = 8;
        match hosts {
            [] => "nobody".into(),
            [host] => self.who(*host),
            _ => {
                let shown: Vec<String> = hosts
                    .iter()
                    .take(SHOWN)
                    .map(|host| self.host(*host))
                    .collect();
                let more = if hosts.len() > SHOWN {
                    format!(" and {} more", hosts.len() - SHOWN)
                } else {
                    "".into()
                };
                format!("hosts {}{more}", shown.join(", "))
            }
        }
    }
}

impl Outcome {
    /// Where the item came from, unless the query failed.
    pub(crate) fn whence(&self, names: &Names) -> Option<String> {
        match self.source {
            Source::Local => Some("its own cache".into()),
            Source::Broadcast => Some("the broadcast".into()),
            Source::Peer | Source::Edge | Source::Server if self.hops > 1 => Some(format!(
                "{} over {} hops",
                names.who(self.provider),
                self.hops
            )),
            Source::Peer | Source::Edge | Source::Server => Some(names.who(self.provider)),
            Source::Failed => None,
        }
    }
}

impl Tuning {
    pub fn describe(self) -> &'static str {
        match self {
            Self::Index => "waits for the index",
            Self::Item => "waits for the item's slot",
            Self::Absent => "finds the item not in the broadcast",
            Self::TooFar => "finds the item too far ahead",
        }
    }
}

impl Message {
    /// The message's kind, and which fragment it is.
    pub fn title(&self, names: &Names) -> String {
        let [part, parts] = [self.part.index, self.part.last].map(|index| u64::from(index) + 1);
        format!(
            "`{}`{}",
            names.word(self.kind),
            if parts > 1 {
                format!(" {part}/{parts}")
            } else {
                String::new()
            }
        )
    }

    pub fn addressee(&self, names: &Names) -> String {
        self.to
            .map_or("everyone in range".into(), |to| names.who(to))
    }
}

impl Subject {
    /// `None` for the host itself.
    pub(crate) fn describe(self, names: &Names) -> Option<String> {
        match self {
            Self::Host => None,
            Self::Entry(item) => Some(format!("item {}", names.item(item))),
            Self::Link(peer) => Some(names.who(peer)),
        }
    }
}

impl NoteValue {
    pub fn describe(self, names: &Names) -> String {
        match self {
            Self::Number(number) if number.fract() == 0.0 && number.abs() < 1e15 => {
                format!("{number}")
            }
            Self::Number(number) if (1e-2..1e6).contains(&number.abs()) => text::rounded(number),
            Self::Number(number) => format!("{number:.2e}"),
            Self::Time(time) => time.clock(),
            Self::Text(label) => names.label(label).into(),
        }
    }
}
