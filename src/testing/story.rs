//! Tells a story: these hosts, in these places, ask for these items at these times.

use std::{collections::VecDeque, convert::Infallible};

use super::{Fault, Recording, Told, recording::run};
use crate::{
    event::{HostId, ItemId, Leg, Point, Sink},
    lab::{Lab, Run, simulate},
    mobility::{Mobility, MobilitySetup, Movements},
    registry::{Addition, Entry},
    replay::Tally,
    sim::{NewWorkload, ProgressHandle, Setup},
    units::Time,
    workload::{Demand, Workload, WorkloadSetup},
    world::Refusal,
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
/// Unless changed, the radio and the station are the `coca` preset's: a range of 50 m, 0.448 ms for
/// a request and 8.192 ms for an item between peers, and 4.48 + 16.384 = 20.864 ms for a pull.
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
        let scheme = Lab::default()
            .scheme(scheme)
            .expect("there is no such built-in scheme");
        Self::with_scheme(Entry(Addition::Scheme(scheme)), line)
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

    /// Hosts with a scheme of your own stand in a line, at these metres. Given a cache policy
    /// instead, they run `coca` over that.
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
            sleep: Some(Time::ZERO),
            ..Demand::new(ItemId(item)).after(pause)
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
            .sleep = Some(Time::from_secs(seconds));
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

    /// Runs the story as far as it goes. It must keep the rules, pass the audit, and be the same a
    /// second time.
    pub fn try_to_tell(self) -> (Told, Result<(), Fault>) {
        self.attempt().unwrap_or_else(|fault| panic!("{fault}"))
    }

    /// The same, but a story that cannot begin is an error too.
    pub(crate) fn attempt(self) -> Result<(Told, Result<(), Fault>), Fault> {
        let run = run(self.scheme, "coca", &self.changes)?;
        self.check(&run)?;
        let (recording, ended) = Recording::from_setup(&run, self.setup(&run))?;
        let repeats = |()| {
            let mut tally = Tally::new(run.scenario.all_nodes());
            for (table, name) in run.names() {
                tally.declare(table, name);
            }
            simulate(self.setup(&run), &mut tally, &ProgressHandle::default())?;
            let is_same = recording.digest() == Some(&tally.summary(&run.header()).digest);
            is_same
                .then_some(())
                .ok_or_else(|| Fault::new("it is not deterministic: a second run differs"))
        };
        let ended = recording.audit().and(ended).and_then(repeats);
        Ok((Told(recording), ended))
    }

    fn check(&self, run: &Run) -> Result<(), Fault> {
        let items = run.scenario.catalog.items;
        let asked = self
            .script
            .demands
            .iter()
            .flatten()
            .map(|demand| demand.item.0);
        if let Some(item) = asked.max().filter(|item| *item >= items) {
            let problem = format!("the story asks for item {item}, but catalog.items is {items}");
            return Err(Fault::new(problem));
        }
        let places = self.walks.0.len();
        if run.scenario.hosts.count as usize > places {
            let problem = format!("hosts.count is more than the story's {places} places");
            return Err(Fault::new(problem));
        }
        Ok(())
    }

    /// `run`, with the story's walks and queries in the place of its models'.
    fn setup(&self, run: &Run) -> Setup {
        let twin = run
            .models
            .foresees()
            .then(|| Box::new(self.single_setup(run)));
        Setup {
            twin,
            ..self.single_setup(run)
        }
    }

    fn single_setup(&self, run: &Run) -> Setup {
        let script = self.script.clone();
        let walks = || Ok::<_, Infallible>(Box::new(self.walks.clone()) as Box<dyn Mobility>);
        let Ok(movements) = Movements::with(&run.scenario, run.models.mobility.declaration, walks);
        Setup {
            scenario: run.scenario.clone(),
            scheme: run.scheme,
            models: run.models,
            twin: None,
            movements,
            workload: Box::new(script.clone()),
            new_workload: NewWorkload::new(run.models.workload.declaration, move || {
                Ok(Box::new(script.clone()))
            }),
        }
    }
}

const NOT_IN_REGISTRY: &str = "only a story can make its own script";

impl Workload for Script {
    type Settings = ();

    fn new((): &(), _: &WorkloadSetup) -> Result<Self, Refusal> {
        Err(Refusal::new(NOT_IN_REGISTRY))
    }

    fn next(&mut self, host: HostId) -> Option<Demand> {
        self.demands[host.index()].pop_front()
    }

    fn queries(&self, host: HostId) -> Option<u64> {
        Some(
            self.demands
                .get(host.index())
                .map_or(0, |demands| demands.len() as u64),
        )
    }

    /// Neither a station nor a planner is told what a story will ask.
    fn popularity(&self) -> Option<Vec<f64>> {
        Some(Vec::new())
    }

    fn chances(&self, _: HostId, _: &mut [f64]) -> bool {
        true
    }
}

impl Mobility for Walks {
    type Settings = ();

    fn new((): &(), _: &MobilitySetup) -> Result<Self, Refusal> {
        Err(Refusal::new(NOT_IN_REGISTRY))
    }

    fn places_servers(&self) -> bool {
        true
    }

    fn next_leg(&mut self, host: HostId, _: Time) -> (Leg, Option<Time>) {
        let legs = &mut self.0[host.index()];
        (
            legs.pop_front().unwrap_or_default(),
            legs.front().map(|next| next.departs),
        )
    }
}
