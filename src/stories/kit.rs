//! Tells a story: these hosts, in these places, ask for these items at these times.

use std::collections::VecDeque;

use tempfile::TempDir;

use crate::{
    audit::audit,
    event::{Event, HostId, ItemId, Leg, Names, Point, QueryId, What},
    lab::{Lab, Run},
    replay::{Player, Recorder},
    scenario::{Draft, Scenario},
    sim::{Entry, Remote, Stop},
    trace::{Header, Summary, Trace, TraceError, Writer, partial_path},
    units::Time,
    world::{Demand, Mobility, Workload, World},
};

/// A preset with `changes` as `--set` takes them.
pub fn scenario(preset: &str, changes: &[impl AsRef<str>]) -> Scenario {
    let mut draft = Draft::load(preset.as_ref()).unwrap();
    changes.iter().for_each(|change| draft.assign(change.as_ref(), "the test").unwrap());
    Lab::default().resolve(&draft).unwrap()
}

/// A trace in a temporary folder, with all its events at hand.
pub struct Recording {
    pub trace: Trace,
    pub events: Vec<Event>,
    _folder: TempDir,
}

impl Recording {
    /// A preset under one scheme.
    pub fn of(preset: &str, scheme: &str, changes: &[impl AsRef<str>]) -> Self {
        let (folder, scheme) = (TempDir::new().unwrap(), Lab::default().scheme(scheme).unwrap());
        let run = Run { scenario: scenario(preset, changes), scheme };
        run.record(&run.path_in(folder.path()), &Remote::default()).unwrap();
        Self::read(Trace::open_checked(&run.path_in(folder.path())).unwrap(), folder)
    }

    /// A trace of any `events`, possible or not, under a footer that says `summary`.
    pub fn forged(header: &Header, names: &Names, events: &[Event], summary: &Summary) -> Self {
        let folder = TempDir::new().unwrap();
        let path = folder.path().join("forged.ctrace");
        let mut writer = Writer::create(&path, header).unwrap();
        writer.new_names = names.clone();
        events.iter().for_each(|event| _ = writer.push(&mut event.clone()).unwrap());
        writer.finish(summary).unwrap();
        Self::read(Trace::open_checked(&path).unwrap(), folder)
    }

    fn read(trace: Trace, folder: TempDir) -> Self {
        let mut events = Vec::new();
        let gather = |chunk: &[Event]| {
            events.extend_from_slice(chunk);
            Ok::<_, TraceError>(())
        };
        trace.for_each_chunk(gather).unwrap();
        Self { trace, events, _folder: folder }
    }

    pub fn summary(&self) -> &Summary {
        self.trace.stored_summary().unwrap()
    }
}

/// Unless changed, the radio and the station are the `coca` preset's: a range of 50 m, 0.448 ms for a
/// request and 8.192 ms for an item between peers, and 4.48 + 16.384 = 20.864 ms for a pull.
pub struct Story {
    scheme: Entry,
    changes: Vec<String>,
    script: Script,
    walks: Walks,
}

#[derive(Default)]
struct Script {
    demands: Vec<VecDeque<Demand>>,
    /// When each host's last demand so far is asked and slept off.
    free_at: Vec<Time>,
    total: u64,
}

#[derive(Default)]
struct Walks(Vec<VecDeque<Leg>>);

impl Story {
    /// Hosts stand in a line, at these metres.
    pub fn new(scheme: &str, line: &[f64]) -> Self {
        Self::with_scheme(Lab::default().scheme(scheme).unwrap(), line)
    }

    /// The last of `line` is a server, which is the origin, and the range is 250 m.
    pub fn with_server(scheme: &str, line: &[f64]) -> Self {
        let hosts = format!("hosts.count={}", line.len() - 1);
        Self::new(scheme, line).set(&[&hosts, "origin.kind=servers", "origin.servers=1", "radio.range=250 m"])
    }

    /// `host` stands here instead of in the line.
    pub fn put(mut self, host: usize, x: f64, y: f64) -> Self {
        self.walks.0[host][0] = Leg::resting(Point { x, y }, Time::ZERO);
        self
    }

    pub fn with_scheme(scheme: Entry, line: &[f64]) -> Self {
        let hosts = line.len();
        Self {
            scheme,
            changes: vec![
                format!("hosts.count={hosts}"),
                "workload.pace=open".into(),
                "workload.warmup=0".into(),
            ],
            script: Script {
                demands: vec![VecDeque::new(); hosts],
                free_at: vec![Time::ZERO; hosts],
                total: 0,
            },
            walks: Walks(
                line.iter().map(|x| [Leg::resting(Point { x: *x, y: 0.0 }, Time::ZERO)].into()).collect(),
            ),
        }
    }

    pub fn set(mut self, changes: &[&str]) -> Self {
        self.changes.extend(changes.iter().map(|change| change.to_string()));
        self
    }

    /// At `seconds`, `host` asks for `item`.
    pub fn ask(mut self, seconds: f64, host: usize, item: u32) -> Self {
        let time = Time::from_secs(seconds);
        let pause = time - std::mem::replace(&mut self.script.free_at[host], time);
        self.script.demands[host].push_back(Demand { pause, item: ItemId(item), sleep: Time::ZERO });
        self.script.total += 1;
        self
    }

    /// From `seconds` on, `host` asks for one of `items` each second.
    pub fn ask_each(self, seconds: f64, host: usize, items: &[u32]) -> Self {
        items
            .iter()
            .zip(0..)
            .fold(self, |story, (item, later)| story.ask(seconds + f64::from(later), host, *item))
    }

    /// After its last query so far, `host` sleeps for `seconds`.
    pub fn then_sleep(mut self, host: usize, seconds: f64) -> Self {
        self.script.demands[host].back_mut().unwrap().sleep = Time::from_secs(seconds);
        self.script.free_at[host] = self.script.free_at[host] + Time::from_secs(seconds);
        self
    }

    /// At `seconds`, `host` is suddenly at `metres`.
    pub fn jump(mut self, seconds: f64, host: usize, metres: f64) -> Self {
        self.walks.0[host].push_back(Leg::resting(Point { x: metres, y: 0.0 }, Time::from_secs(seconds)));
        self
    }

    /// Runs the story, which must pass the audit.
    pub fn tell(self) -> Told {
        let (told, ended) = self.try_to_tell();
        ended.unwrap();
        told
    }

    pub fn try_to_tell(self) -> (Told, Result<(), Stop>) {
        let (folder, run) =
            (TempDir::new().unwrap(), Run { scenario: scenario("coca", &self.changes), scheme: self.scheme });
        let path = run.path_in(folder.path());
        let world = World::with(&run.scenario, Box::new(self.walks), Box::new(self.script));
        let mut recorder = Recorder::create(&path, run.header()).unwrap();
        let ended = run.scheme.simulate(&run.scenario, world, &mut recorder, &Remote::default());
        recorder.close(ended.is_ok()).unwrap();
        let trace = Trace::open_checked(&if ended.is_ok() { path } else { partial_path(&path) }).unwrap();
        assert_eq!(audit(&trace).unwrap().breaches, []);
        (Told(Recording::read(trace, folder)), ended)
    }
}

impl Workload for Script {
    fn next(&mut self, host: HostId) -> Option<Demand> {
        self.demands[host.index()].pop_front()
    }

    fn popularity(&self) -> Vec<f64> {
        Vec::new()
    }

    fn chances(&self, _: HostId, _: &mut [f64]) {}

    fn total(&self) -> u64 {
        self.total
    }
}

impl Mobility for Walks {
    fn next_leg(&mut self, host: HostId, _: Time) -> (Leg, Option<Time>) {
        let legs = &mut self.0[host.index()];
        (legs.pop_front().unwrap(), legs.front().map(|next| next.departs))
    }
}

/// What came of a story.
pub struct Told(pub Recording);

impl Told {
    fn about(&self, host: u32, number: u32) -> impl Iterator<Item = &Event> {
        self.0
            .events
            .iter()
            .filter(move |event| event.query() == Some(QueryId { host: HostId(host), number }))
    }

    /// Like `peer 1 in 8.64 ms`, to the nanosecond.
    pub fn answer(&self, host: u32, number: u32) -> String {
        let answer = self.about(host, number).find_map(|event| match event.what {
            What::Answer { query, outcome } => Some((event.time - query.asked, outcome)),
            _ => None,
        });
        let Some((latency, outcome)) = answer else { return "none".into() };
        let provider = if [HostId(host), HostId::STATION].contains(&outcome.provider) {
            "".into()
        } else {
            format!(" {}", outcome.provider.0)
        };
        format!("{}{provider} in {} ms", outcome.source.name(), latency.decimal(Time::from_millis(1)))
    }

    /// What a query caused to be sent, like `ask 0>all, reply 1>0`.
    pub fn messages(&self, host: u32, number: u32) -> String {
        let names = &self.0.trace.names;
        let sent = self.about(host, number).filter_map(|event| match &event.what {
            What::Send(message) => {
                let to = message.to.map_or("all".into(), |to| names.host(to));
                Some(format!("{} {}>{to}", names.word(message.kind), names.host(message.from)))
            }
            _ => None,
        });
        sent.collect::<Vec<_>>().join(", ")
    }

    /// The sizes of those messages.
    pub fn sizes(&self, host: u32, number: u32) -> Vec<u64> {
        let sends = self.about(host, number).filter(|event| matches!(event.what, What::Send(_)));
        sends.filter_map(|event| Some(event.message()?.bytes.0)).collect()
    }

    /// Like `3 as a replica, 1 as least recently used`.
    pub fn evictions(&self, host: u32) -> String {
        let evictions =
            self.0.events.iter().filter(|event| event.host.0 == host).filter_map(|event| match event.what {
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
        player.state().scene.hosts[host].cache.keys().map(|item| item.0).collect()
    }

    /// The seconds of each event whose description has `words` in it.
    pub fn times(&self, words: &str) -> Vec<f64> {
        let matching =
            self.0.events.iter().filter(|event| event.describe(&self.0.trace.names).contains(words));
        matching.map(|event| event.time.secs()).collect()
    }
}
