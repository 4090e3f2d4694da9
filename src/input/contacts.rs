//! Who was in contact with whom, and when.

use super::{
    Fault, Options, Report, Role,
    interner::Interner,
    limits,
    options::is_nobody,
    quoted,
    rows::Rows,
    table::{Plan, Record, each_record},
    widen,
};
use crate::{event::NameList, units::Time};

/// A sighting stands for this long before its time, as in SocioPatterns.
const SIGHTING: Time = Time::from_millis(20_000);
/// So many different times show how often a study has looked.
const TIMES_TO_SHOW_A_STEP: usize = 5;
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
    /// How long each row lasts, if the rows are sightings.
    pub sighting: Option<Time>,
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
pub struct Log {
    hosts: Interner,
    contacts: Vec<Contact>,
    records: usize,
    span: Option<[Time; 2]>,
    nobody: Vec<String>,
    /// How many rows were of nobody.
    of_nobody: u64,
    /// Whether the rows are ups and downs.
    has_events: bool,
    sighting: Option<Time>,
}

impl Log {
    pub fn new() -> Self {
        Self {
            hosts: Interner::of_hosts(),
            contacts: Vec::new(),
            records: 0,
            span: None,
            nobody: Vec::new(),
            of_nobody: 0,
            has_events: false,
            sighting: None,
        }
    }

    fn add(&mut self, [a, b]: [&str; 2], starts: Time, ends: Time) -> Result<(), Fault> {
        if starts > ends && starts != Time::MAX {
            return Err(Fault::damaged(
                "the contact ends before it starts (a column of lengths takes links.columns.duration)",
            ));
        }
        if is_nobody(a, &self.nobody) || is_nobody(b, &self.nobody) {
            self.of_nobody += 1;
            return Ok(());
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

    fn add_event(&mut self, pair: [&str; 2], time: Time, state: &str) -> Result<(), Fault> {
        self.has_events = true;
        if state.eq_ignore_ascii_case("up") {
            self.add(pair, time, Time::MAX)
        } else if state.eq_ignore_ascii_case("down") {
            self.add(pair, Time::MAX, time)
        } else {
            Err(Fault::damaged(format!(
                "{} is neither up nor down",
                quoted(state)
            )))
        }
    }

    pub fn read(&mut self, rows: &mut Rows) -> Result<(), Fault> {
        self.nobody = rows.options.nobody().to_vec();
        if let Some(plan) = rows.shape.plan.take() {
            return self.read_table(rows, &plan);
        }
        let mut notation = rows.notation();
        rows.each(|cells| match cells {
            [time, event, a, b, state, ..] if event.eq_ignore_ascii_case("conn") => {
                self.add_event([a, b], notation.time(time)?, state)
            }
            [_, event, ..] if OTHER_EVENTS.contains(event) => Ok(()),
            _ => Err(Fault::damaged("it is not like `10.5 CONN 3 7 up`")),
        })
    }

    fn read_table(&mut self, rows: &mut Rows, plan: &Plan) -> Result<(), Fault> {
        let device = match device_of(rows.own_host) {
            name if rows.options.is_one_of_many || name.parse::<u64>().is_ok() => name,
            _ => "device",
        };
        let sighting = rows.options.sighting.or(plan.scan()).unwrap_or(SIGHTING);
        if plan.scan().is_some() && rows.options.nobody.is_none() {
            self.nobody = vec!["negative".into()];
        }
        self.sighting = (plan.has(Role::Time) && !plan.has(Role::State)).then_some(sighting);
        each_record(rows, plan, |record| {
            let time = record.time(if plan.has(Role::Start) {
                Role::Start
            } else {
                Role::Time
            })?;
            let end = record.optional(Role::End, Record::time)?;
            let duration = record.optional(Role::Duration, Record::time)?;
            let host = if plan.has(Role::A) {
                record.text(Role::A)?
            } else {
                device
            };
            let pair = [host, record.text(Role::B)?];
            match end.or(duration.map(|duration| time + duration)) {
                Some(Time::MAX) => Err(Fault::damaged("its end is beyond the limit of 146 years")),
                Some(end) => self.add(pair, time, end),
                None if plan.has(Role::State) => {
                    self.add_event(pair, time, record.text(Role::State)?)
                }
                None => self.add(pair, time - sighting, time),
            }
        })
    }

    /// Warns if the sightings come in steps of another length than they are taken to last.
    fn check_step(&self, report: &mut Report) {
        let mut times: Vec<u64> = self
            .contacts
            .iter()
            .take(10_000)
            .map(|contact| contact.ends.0)
            .collect();
        times.sort_unstable();
        times.dedup();
        let gaps = || times.windows(2).map(|pair| pair[1] - pair[0]);
        let step = gaps().min().unwrap_or_default();
        let is_regular = times.len() >= TIMES_TO_SHOW_A_STEP && gaps().all(|gap| gap % step == 0);
        if is_regular
            && step != SIGHTING.0
            && gaps().filter(|gap| *gap == step).count() * 2 > times.len()
        {
            let step = Time(step);
            report.warnings.push(format!(
                "its rows come in steps of {step}, but each is taken to last {SIGHTING}; links.sighting settles it"
            ));
        }
    }

    pub fn finish(self, options: &Options, report: &mut Report) -> Result<Contacts, Fault> {
        let span = self
            .span
            .ok_or_else(|| Fault::fatal("it has no contacts"))?;
        if self.sighting == Some(SIGHTING) && options.sighting.is_none() {
            self.check_step(report);
        }
        let (hosts, places) = self.hosts.sorted();
        let mut contacts = self.contacts;
        for Contact { pair, .. } in &mut contacts {
            *pair = pair.map(|host| places[host as usize]);
            pair.sort_unstable();
        }
        contacts.retain(|contact| contact.pair[0] != contact.pair[1]);
        report.count(
            (self.records - contacts.len()) as u64,
            "row",
            "of a host with itself: left out",
        );
        report.count(self.of_nobody, "row", "of nobody: left out");
        if self.has_events {
            let (unopened, unclosed) = match_ends(&mut contacts, span[1]);
            report.count(
                unopened as u64,
                "`down`",
                "of a link that is not up: left out",
            );
            report.count(
                unclosed as u64,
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
            records: self.records,
            span,
            sighting: self.sighting,
        })
    }
}

/// A device's own log names it only in its file's name: by the number that ends it, as in
/// `node38.dat`, or else by all of it.
fn device_of(name: &str) -> &str {
    let stem = name.split('.').next().unwrap_or_default();
    match &stem[stem.trim_end_matches(|c: char| c.is_ascii_digit()).len()..] {
        "" => name,
        digits => digits,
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
