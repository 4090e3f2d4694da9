//! Who was in contact with whom, and when.

use std::path::Path;

use super::{
    Fault, Format,
    heading::{END, FIRST, SECOND, START, TIME, cell},
    interner::Interner,
    limits, quoted,
    rows::Rows,
    widen,
};
use crate::{event::NameList, text, units::Time};

/// A row of SocioPatterns stands for this long before its time.
const SAMPLED: Time = Time::from_millis(20_000);
/// The ONE's events about messages, which may share a file with those about links.
const OTHER_EVENTS: [&str; 6] = ["C", "S", "DE", "A", "DR", "R"];

#[derive(Debug, Clone)]
pub struct Contacts {
    pub hosts: NameList,
    /// The contacts, by pair and then by time. Those of a pair that overlap or touch are one.
    pub contacts: Vec<Contact>,
    /// How many rows there were.
    pub records: usize,
    pub span: [Time; 2],
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Contact {
    /// Places in the list of hosts, the lower first.
    pub pair: [u32; 2],
    pub starts: Time,
    pub ends: Time,
}

impl Contacts {
    pub fn pairs(&self) -> usize {
        self.contacts.chunk_by(|a, b| a.pair == b.pair).count()
    }

    /// The sum over all contacts.
    pub fn seconds(&self) -> f64 {
        self.contacts
            .iter()
            .map(|contact| u128::from((contact.ends - contact.starts).0))
            .sum::<u128>() as f64
            / 1e9
    }
}

/// The rows so far. Of a `CONN` event only one end is known, and the other is `Time::MAX`.
struct Log {
    hosts: Interner,
    contacts: Vec<Contact>,
    records: usize,
    span: Option<[Time; 2]>,
}

impl Log {
    fn add(&mut self, [a, b]: [&str; 2], starts: Time, ends: Time) -> Result<(), Fault> {
        if starts > ends && starts != Time::MAX {
            return Err(Fault::damaged("the contact ends before it starts"));
        }
        limits::hold(&mut self.records, "contacts")?;
        for time in [starts, ends].into_iter().filter(|time| *time != Time::MAX) {
            widen(&mut self.span, time);
        }
        self.contacts.push(Contact {
            pair: [self.hosts.number_host(a)?, self.hosts.number_host(b)?],
            starts,
            ends,
        });
        Ok(())
    }
}

pub fn read(rows: &mut Rows, path: &Path) -> Result<Contacts, Fault> {
    let mut log = Log {
        hosts: Interner::of_hosts(),
        contacts: Vec::new(),
        records: 0,
        span: None,
    };
    let format = rows.shape.format;
    let heading = rows.shape.heading.clone();
    let mut notation = rows.notation();
    match format {
        Format::OneContacts => rows.each(|cells| match cells {
            [time, event, a, b, state, ..] if event.eq_ignore_ascii_case("conn") => {
                match (notation.time(time)?, state.to_ascii_lowercase().as_str()) {
                    (time, "up") => log.add([a, b], time, Time::MAX),
                    (time, "down") => log.add([a, b], Time::MAX, time),
                    _ => Err(Fault::damaged(format!(
                        "{} is neither up nor down",
                        quoted(state)
                    ))),
                }
            }
            [_, event, ..] if OTHER_EVENTS.contains(event) => Ok(()),
            _ => Err(Fault::damaged("it is not like `10.5 CONN 3 7 up`")),
        }),
        Format::SocioPatterns => {
            let [time, a, b] = heading
                .and_then(|heading| heading.find_all([&TIME, &FIRST, &SECOND]))
                .unwrap_or([0, 1, 2]);
            rows.each(|cells| {
                let ends = notation.time(cell(cells, time, "time")?)?;
                log.add(
                    [cell(cells, a, "host")?, cell(cells, b, "peer")?],
                    ends - SAMPLED,
                    ends,
                )
            })
        }
        _ => {
            let device = (format == Format::HaggleDevice).then(|| device_of(path));
            let named =
                heading.and_then(|heading| heading.find_all([&FIRST, &SECOND, &START, &END]));
            let [a, b, start, end] = named.unwrap_or(if device.is_some() {
                [0, 0, 1, 2]
            } else {
                [0, 1, 2, 3]
            });
            rows.each(|cells| {
                let starts = notation.time(cell(cells, start, "start")?)?;
                let ends = notation.time(cell(cells, end, "end")?)?;
                let host = device
                    .as_deref()
                    .map_or_else(|| cell(cells, a, "host"), Ok)?;
                log.add([host, cell(cells, b, "peer")?], starts, ends)
            })
        }
    }?;
    let span = log.span.ok_or_else(|| Fault::fatal("it has no contacts"))?;
    let (hosts, places) = log.hosts.sorted();
    let mut contacts = log.contacts;
    for Contact { pair, .. } in &mut contacts {
        *pair = pair.map(|host| places[host as usize]);
        pair.sort_unstable();
    }
    contacts.retain(|contact| contact.pair[0] != contact.pair[1]);
    let mut warn = |count: usize, noun: &str, what: &str| {
        rows.report
            .warnings
            .extend((count > 0).then(|| format!("{} {what}", text::counted(count as u64, noun))));
    };
    warn(
        log.records - contacts.len(),
        "row",
        "of a host with itself: left out",
    );
    if format == Format::OneContacts {
        let (unopened, unclosed) = match_ends(&mut contacts, span[1]);
        warn(unopened, "`down`", "of a link that is not up: left out");
        warn(
            unclosed,
            "`up`",
            "without a `down`: closed at the file's last time",
        );
    }
    contacts.sort_unstable();
    contacts.dedup_by(|next, kept| {
        let joins = next.pair == kept.pair && next.starts <= kept.ends;
        kept.ends = if joins {
            kept.ends.max(next.ends)
        } else {
            kept.ends
        };
        joins
    });
    Ok(Contacts {
        hosts,
        contacts,
        records: log.records,
        span,
    })
}

/// A device's own log names it only in its file's name, as `38.dat` does.
fn device_of(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let stem = name.split('.').next().unwrap_or_default();
    let digits = &stem[stem.trim_end_matches(|c: char| c.is_ascii_digit()).len()..];
    if digits.is_empty() {
        "device".into()
    } else {
        digits.into()
    }
}

/// Turns ups and downs into contacts. A link is up for as long as it has had more ups than downs,
/// since each of two devices reports it. Returns how many downs and how many ups had no match.
fn match_ends(events: &mut Vec<Contact>, last: Time) -> (usize, usize) {
    events.sort_unstable_by_key(|event| {
        (
            event.pair,
            event.starts.min(event.ends),
            event.starts == Time::MAX,
        )
    });
    let mut unopened = 0;
    let mut unclosed = 0;
    for of_pair in events.chunk_by_mut(|a, b| a.pair == b.pair) {
        let mut open = Vec::new();
        for at in 0..of_pair.len() {
            if of_pair[at].starts != Time::MAX {
                of_pair[at].ends = last;
                open.push(at);
            } else if let Some(up) = open.pop() {
                of_pair[up].ends = of_pair[at].ends;
            } else {
                unopened += 1;
            }
        }
        unclosed += open.len();
    }
    events.retain(|event| event.starts != Time::MAX);
    (unopened, unclosed)
}
