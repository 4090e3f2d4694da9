//! A mobility model of your own: hosts shuttle between the west and the east edge, each in its
//! lane.
//!
//! `cargo run --release --example mobility -- view demo --set mobility.model=shuttle`

use cooplab::{Entry, HostId, Leg, Mobility, MobilitySetup, Point, Random, Refusal, Time};

cooplab::settings! {
    pub struct Settings {
        /// The mean time that a crossing takes.
        crossing: Time = "2 min" in "1 s"..="1 d",
    }
}

pub struct Shuttle {
    crossing: Time,
    width: f64,
    /// Where each host will be at the end of its leg, and its own draws.
    hosts: Vec<(Point, Random)>,
}

impl Mobility for Shuttle {
    type Settings = Settings;

    fn new(settings: &Settings, setup: &MobilitySetup) -> Result<Self, Refusal> {
        let host = |host| {
            let mut random = setup.random(HostId(host));
            let y = random.between(0.0, setup.area().y);
            (Point { x: 0.0, y }, random)
        };
        Ok(Self {
            crossing: settings.crossing,
            width: setup.area().x,
            hosts: (0..setup.hosts()).map(host).collect(),
        })
    }

    fn next_leg(&mut self, host: HostId, now: Time) -> (Leg, Option<Time>) {
        let (place, random) = &mut self.hosts[host.index()];
        let from = *place;
        place.x = self.width - place.x;
        let arrives = now + Time::from_secs(self.crossing.secs() * random.between(0.5, 1.5));
        (Leg::walking(from, *place, now..arrives), Some(arrives))
    }
}

pub fn entry() -> Entry {
    Entry::mobility::<Shuttle>("shuttle", "Cross the area from side to side")
}

fn main() -> std::process::ExitCode {
    cooplab::main([entry()])
}
