//! Tells a story: these hosts, in these places, ask for these items at these times.

use std::collections::VecDeque;

use super::{Fault, Recording, Told, recording::run};
use crate::{
    event::{HostId, ItemId, Leg, Point},
    lab::Lab,
    replay::Tally,
    sim::{Entry, ProgressHandle},
    units::Time,
    world::{Demand, Mobility, Workload, World},
};

/// These hosts, in these places, ask for these items at these times.
///
/// ```
/// use cooplab::testing::Story;
///
/// let told = Story::new("coca", &[0.0, 40.0]).ask(1.0, 1, 7).ask(2.0, 0, 7).tell();
/// assert_eq!(told.answer(0, 0), "peer 1 in 8.64 ms");
/// assert_eq!(told.messages(0, 0), "ask 0>all, reply 1>0");
/// ```
///
/// Unless changed, the radio and the station are the `coca` preset's: a range of 50 m, 0.448 ms for a
/// request and 8.192 ms for an item between peers, and 4.48 + 16.384 = 20.864 ms for a pull.
///
/// It is for tests, so it panics at an unknown scheme, host or key.
#[must_use]
pub struct Story {
    scheme: Entry,
    changes: Vec<String>,
    script: Script,
    walks: Walks,
}

#[derive(Clone)]
struct Script {
    demands: Vec<VecDeque<Demand>>,
    /// When each host's last demand so far is asked and slept off.
    free_at: Vec<Time>,
}

#[derive(Clone)]
struct Walks(Vec<VecDeque<Leg>>);

impl Story {
    /// Hosts with a built-in `scheme` stand in a line, at these metres.
    pub fn new(scheme: &str, line: &[f64]) -> Self {
        Self::with_scheme(
            Lab::default()
                .scheme(scheme)
                .expect("there is no such built-in scheme"),
            line,
        )
    }

    /// The last in the line is a server, which is the origin, and the range is 250 m.
    pub fn with_server(self) -> Self {
        let hosts = format!("hosts.count={}", self.walks.0.len() - 1);
        self.set(&[
            &hosts,
            "origin.kind=servers",
            "origin.servers=1",
            "radio.range=250 m",
        ])
    }

    /// `host` stands here instead of in the line.
    pub fn put(mut self, host: usize, x: f64, y: f64) -> Self {
        self.walks.0[host][0] = Leg::resting(Point { x, y }, Time::ZERO);
        self
    }

    /// Hosts with a scheme of your own stand in a line, at these metres.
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
            },
            walks: Walks(
                line.iter()
                    .map(|x| [Leg::resting(Point { x: *x, y: 0.0 }, Time::ZERO)].into())
                    .collect(),
            ),
        }
    }

    /// Changes keys, as `--set` does.
    pub fn set(mut self, changes: &[&str]) -> Self {
        self.changes
            .extend(changes.iter().map(|change| change.to_string()));
        self
    }

    /// At `seconds`, `host` asks for `item`. Give each host's queries in their order.
    pub fn ask(mut self, seconds: f64, host: usize, item: u32) -> Self {
        let time = Time::from_secs(seconds);
        let pause = time - std::mem::replace(&mut self.script.free_at[host], time);
        self.script.demands[host].push_back(Demand {
            pause,
            item: ItemId(item),
            ..Demand::default()
        });
        self
    }

    /// From `seconds` on, `host` asks for one of `items` each second.
    pub fn ask_each(self, seconds: f64, host: usize, items: &[u32]) -> Self {
        items.iter().zip(0..).fold(self, |story, (item, later)| {
            story.ask(seconds + f64::from(later), host, *item)
        })
    }

    /// After its last query so far, `host` sleeps for `seconds`.
    pub fn then_sleep(mut self, host: usize, seconds: f64) -> Self {
        self.script.demands[host]
            .back_mut()
            .expect("the host has not asked yet")
            .sleep = Time::from_secs(seconds);
        self.script.free_at[host] = self.script.free_at[host] + Time::from_secs(seconds);
        self
    }

    /// At `seconds`, `host` is suddenly at `metres`.
    pub fn jump(mut self, seconds: f64, host: usize, metres: f64) -> Self {
        self.walks.0[host].push_back(Leg::resting(
            Point { x: metres, y: 0.0 },
            Time::from_secs(seconds),
        ));
        self
    }

    /// Runs the story, and panics at any [`Fault`].
    #[track_caller]
    pub fn tell(self) -> Told {
        match self.try_to_tell() {
            (told, Ok(())) => told,
            (_, Err(fault)) => panic!("{fault}"),
        }
    }

    /// Runs the story as far as it goes. It must keep the rules, pass the audit, and be the same a second time.
    pub fn try_to_tell(self) -> (Told, Result<(), Fault>) {
        let run = run(self.scheme, "coca", &self.changes).unwrap_or_else(|fault| panic!("{fault}"));
        let world = || {
            World::with(
                &run.scenario,
                Box::new(self.walks.clone()),
                Box::new(self.script.clone()),
            )
        };
        let (recording, ended) =
            Recording::in_world(&run, world()).unwrap_or_else(|fault| panic!("{fault}"));
        let repeats = |()| {
            let mut tally = Tally::new(run.scenario.nodes());
            run.scheme.simulate(
                &run.scenario,
                world(),
                &mut tally,
                &ProgressHandle::default(),
            )?;
            let is_same = recording.digest() == Some(&tally.summary(&run.header()).digest);
            is_same
                .then_some(())
                .ok_or_else(|| Fault::new("it is not deterministic: a second run differs"))
        };
        let ended = recording.audit().and(ended).and_then(repeats);
        (Told(recording), ended)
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

    fn left(&self, host: HostId) -> u64 {
        self.demands
            .get(host.index())
            .map_or(0, |demands| demands.len() as u64)
    }
}

impl Mobility for Walks {
    fn next_leg(&mut self, host: HostId, _: Time) -> (Leg, Option<Time>) {
        let legs = &mut self.0[host.index()];
        (
            legs.pop_front().unwrap_or_default(),
            legs.front().map(|next| next.departs),
        )
    }
}
